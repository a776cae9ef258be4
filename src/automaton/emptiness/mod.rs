//! Accepted runs: of the labelled graph, of its product with a program, and of any HOA automaton.

pub(crate) mod condition;
pub(crate) mod explored;
pub(crate) mod search;
