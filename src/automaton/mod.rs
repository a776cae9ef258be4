//! Automata on infinite words: generalized Büchi ones from the labelled graph, deterministic ones, their
//! reduction, and the search for an accepted run.

mod acceptance;
mod bisimulation;
mod build;
mod compose;
mod degeneralize;
pub(crate) mod deterministic;
pub(crate) mod emerson_lei;
pub(crate) mod emptiness;
pub(crate) mod graph;
mod hidden;
pub(crate) mod marks;
mod negation;
mod parity;
mod product;
mod recurrence;
mod reduce;
mod safra;
mod samples;
mod shape;
mod simulation;
mod state_based;
pub(crate) mod strategy;
#[cfg(test)]
mod testing;
mod weak;
