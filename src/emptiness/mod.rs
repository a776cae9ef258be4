//! Accepted runs: of the labelled graph, of its product with a program, and of any HOA automaton.

mod condition;
mod explored;
mod file;
mod search;
mod word;

pub(crate) use explored::{Explored, Run};
pub use file::emptiness;
pub(crate) use search::{Search, Space, Successors};
