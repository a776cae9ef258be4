//! Verdicts on formulas: their value on a trace, then satisfiability, then monitoring. Each uses those before.

pub(crate) mod monitor;
pub(crate) mod sat;
pub(crate) mod trace;
