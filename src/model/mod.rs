//! States, traces and verdicts, as plain data.

pub(crate) mod claim;
pub(crate) mod columns;
pub(crate) mod comparison;
pub(crate) mod decimal;
pub(crate) mod field;
pub(crate) mod invariant;
pub(crate) mod snapshot;
pub(crate) mod trace;
pub(crate) mod verdict;
