#![no_main]

use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(program) = outcome(pptl::Program::parse(text)) else { return };
    let mut options = options();
    options.locations = Some(4);
    let verdict = "G F emp".parse().and_then(|formula| pptl::verify(&program, Some(&formula), &options));
    drop(outcome(verdict).map(|verdict| verdict.to_string()));
});
