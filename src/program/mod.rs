//! Pointer programs, and the check of all their runs. The front end, `c`, writes code for a
//! `machine`, whose states a `search` goes through.

mod c;
mod machine;
mod parsed;
mod reader;
mod search;

pub use parsed::Program;
pub use reader::ProgramReader;
pub(crate) use search::check_runs;
