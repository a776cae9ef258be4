//! The meaning of formulas, straight from the definitions. It shares no logic with the product: it has
//! its own tree, tries every cut of an interval, and every split of a heap.

mod formula;
mod heap;
mod interval;

pub use formula::{Formula, Term};
pub use interval::satisfies;
