//! Readers and writers of automata, traces and verdicts.

pub(crate) mod dot;
pub(crate) mod guards;
pub(crate) mod hoa;
pub(crate) mod never;
pub(crate) mod trace;
mod verdict;
