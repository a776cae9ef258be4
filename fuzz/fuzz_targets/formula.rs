#![no_main]

use pptl::Formula;
use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(formula) = outcome(pptl::read_text(bytes).and_then(|text| Formula::parse(&text))) else {
        return;
    };
    let printed = formula.to_string();
    assert_eq!(Formula::parse(&printed).map(|again| again.to_string()), Ok(printed));
    let verdict = outcome(pptl::sat(&formula, &options()));
    let automaton = outcome(pptl::translate(&formula, &options()));
    if let (Some(verdict), Some(automaton)) = (verdict, automaton) {
        assert_eq!(verdict.answer.is_yes(), automaton.edges() > 0);
        assert!(pptl_hoa::read(&automaton.to_string()).all(|read| read.is_ok()));
    }
});
