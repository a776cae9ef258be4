#![no_main]

use pptl_fuzz::{options, outcome};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for text in ["G (req -> F ack) ; idle*", "G (forall v: alloc(v) -> wX (lseg(top, v) # true))"] {
        outcome(text.parse().and_then(|formula| pptl::check_stream(&formula, bytes, &options())));
    }
});
