//! The library, as another crate sees it.

mod automata;
mod bibliography;
mod formulas;
mod layers;
mod limits;
mod monitor;
mod released;
mod released_393a0ae;
