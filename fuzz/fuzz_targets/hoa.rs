#![no_main]

use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for written in pptl_hoa::read(text).flatten().map(|automaton| automaton.to_string()) {
        assert_eq!(pptl_hoa::read(&written).flatten().map(|again| again.to_string()).next(), Some(written));
    }
    pptl::emptiness(text, &options())
        .into_iter()
        .filter_map(outcome)
        .for_each(|verdict| drop(verdict.to_string()));
});
