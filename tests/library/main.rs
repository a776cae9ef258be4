//! The library, as another crate sees it.

mod automata;
mod formulas;
mod layers;
mod limits;
mod monitor;
mod released;
