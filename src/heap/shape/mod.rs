//! Heaps of every size, as finitely many *shapes* \[BBHIMV06\].
//!
//! A shape keeps the locations that are named or shared, and sums up each plain path between them by bounds on its
//! length. It is also lazy: what no atom has asked about stays unknown, and a [`Case`] splits only when one asks.
//! `docs/heaps.md` has the proofs.

mod abstraction;
mod case;
mod evaluate;
mod graph;
mod history;
mod progress;
mod step;

pub(crate) use abstraction::{Flow, Region};
pub(crate) use case::Case;
pub(crate) use graph::{Count, Link, NULL, Shape};
pub(crate) use progress::{Transition, lasting};
pub(crate) use step::{Atoms, Sighting};
