//! The `pptl` binary.

mod command;

use std::process::ExitCode;

/// Small formulas spend a fifth of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(command::run(std::env::args_os()))
}
