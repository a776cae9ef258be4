//! Pointer programs, and the check of all their runs. The front end, `c`, writes code for a
//! `machine`, whose states a `search` goes through, and a `proof` sums up.

mod c;
mod links;
mod machine;
mod parsed;
mod proof;
mod reader;
mod search;
mod view;

pub use parsed::Program;
pub use reader::ProgramReader;
pub(crate) use search::check_runs;
