//! What the targets share.

use std::time::Duration;

/// Limits that keep one input short.
pub fn options() -> pptl::Options {
    let mut options = pptl::Options::default();
    (options.timeout, options.max_memory) = (Some(Duration::from_millis(100)), Some(100 << 20));
    options
}

/// An error must be printable, and must not be the product's own fault.
pub fn outcome<T>(result: Result<T, pptl::Error>) -> Option<T> {
    result
        .inspect_err(|error| {
            assert_ne!(error.kind(), pptl::ErrorKind::Internal);
            assert!(error.diagnostic().render("", 1, false).starts_with("error"));
        })
        .ok()
}
