//! The module `pptl._native`: the library's functions, without the interpreter's lock. The package around it, in
//! `python/pptl`, holds the signatures and the documentation that users see.

mod calls;
mod errors;
mod formula;
mod monitor;
mod options;
mod results;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::calls::{check, decide, emptiness, explain, translate, verify};
    #[pymodule_export]
    use super::formula::Formula;
    #[pymodule_export]
    use super::monitor::Monitor;
    #[pymodule_export]
    use super::results::{Automaton, Verdict};
    use pyo3::prelude::*;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `pptl` command, and returns its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| pptl::command::run(words))
    }
}
