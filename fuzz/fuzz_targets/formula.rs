#![no_main]

use pptl::{ErrorKind, Formula, Syntax};
use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = outcome(pptl::read_text(bytes)) else { return };
    for syntax in [Syntax::Pptl, Syntax::Spot, Syntax::Spin, Syntax::Lbt] {
        if let Some(formula) = outcome(Formula::parse_as(&text, syntax)) {
            examine(&formula, syntax);
        }
    }
});

fn examine(formula: &Formula, syntax: Syntax) {
    let printed = formula.to_string();
    match Formula::parse(&printed) {
        // A SERE with its counts written out can be past the limits on a text.
        Err(error) if syntax == Syntax::Spot && error.kind() == ErrorKind::Limit => return,
        again => assert_eq!(again.map(|again| again.to_string()), Ok(printed)),
    }
    let verdict = outcome(pptl::sat(formula, &options()));
    let automaton = outcome(pptl::translate(formula, &options()));
    if let (Some(verdict), Some(automaton)) = (verdict, automaton) {
        assert_eq!(verdict.answer.is_yes(), automaton.edges() > 0);
        assert!(pptl_hoa::read(&automaton.to_string()).all(|read| read.is_ok()));
    }
}
