//! Generalized Büchi automata: their construction from the labelled graph, their reduction, and the search
//! for an accepted run.

mod acceptance;
mod bisimulation;
mod build;
mod compose;
mod cut;
mod degeneralize;
pub(crate) mod deterministic;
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
mod simulation;
pub(crate) mod strategy;
#[cfg(test)]
mod testing;
mod weak;
