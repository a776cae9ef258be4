//! Separation logic on one memory state. Nothing here knows of time.

mod assertion;
mod bound;
mod encode;
mod entailment;
mod equalities;
mod evaluate;
mod memory;
mod search;
pub(crate) mod shape;
mod symbolic_heap;
mod symbolic_state;

pub(crate) use assertion::{Assertion, AssertionId, Assertions};
pub(crate) use bound::{Bound, paper_cell_bound};
pub(crate) use evaluate::Evaluator;
pub(crate) use memory::{Heap, Memory};
pub(crate) use search::{Claim, HeapSolver, Solution};
