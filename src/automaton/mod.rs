//! Generalized Büchi automata: their construction from the labelled graph, their reduction, and the search
//! for an accepted run.

mod acceptance;
mod bisimulation;
pub(crate) mod build;
pub(crate) mod compose;
mod cut;
mod degeneralize;
pub(crate) mod deterministic;
pub(crate) mod emptiness;
pub(crate) mod graph;
pub(crate) mod hidden;
pub(crate) mod marks;
pub(crate) mod negation;
mod parity;
mod product;
mod recurrence;
pub(crate) mod reduce;
mod safra;
mod samples;
mod simulation;
#[cfg(test)]
mod testing;
mod weak;
