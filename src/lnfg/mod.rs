//! From a PPTL formula to its labelled normal form graph.

pub(crate) mod context;
pub(crate) mod finite;
pub(crate) mod graph;
pub(crate) mod normal_form;

/// The fuel for minimising the left side of one chop.
pub(crate) const PATIENCE: u64 = 1_000_000;
