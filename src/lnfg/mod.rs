//! From a PPTL formula to its labelled normal form graph.

pub(crate) mod context;
pub(crate) mod finite;
pub(crate) mod graph;
pub(crate) mod normal_form;
