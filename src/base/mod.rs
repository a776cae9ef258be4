//! What every stage stands on: limits, errors, decision diagrams, SAT and graph algorithms.

pub(crate) mod bdd;
pub(crate) mod budget;
pub(crate) mod collections;
pub(crate) mod cost;
pub(crate) mod error;
pub(crate) mod graph;
pub(crate) mod options;
pub(crate) mod preprocess;
pub(crate) mod route;
pub(crate) mod solver;
mod system;
pub(crate) mod text;
pub(crate) mod tuning;
