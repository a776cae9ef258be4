#![no_main]

use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(program) = outcome(pptl::Program::parse(text)) else { return };
    let mut options = options();
    options.locations = Some(4);
    // The length picks the flags, so that the input stays a plain program.
    (options.malloc_may_fail, options.check_cleanup) = (text.len() % 4 == 1, text.len() % 4 == 2);
    for formula in [None, "G F emp".parse().ok(), r#"G F "p && p->next""#.parse().ok()] {
        let verdict = outcome(pptl::verify(&program, formula.as_ref(), &options));
        drop(verdict.map(|verdict| (verdict.to_string(), verdict.to_dot())));
    }
});
