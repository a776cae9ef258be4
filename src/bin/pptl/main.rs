//! The `pptl` binary.

use std::process::ExitCode;

/// Small formulas spend a fifth of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(pptl::command::run(std::env::args_os()))
}
