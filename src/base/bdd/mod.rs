//! Binary decision diagrams with complemented edges, in the order of the variables' numbers [Bryant86, BRB90].
//!
//! One manager serves one formula and is dropped whole, so nothing is collected. Its tables start small,
//! and running out of memory is an ordinary [`Stop`](crate::base::budget::Stop).

mod cover;
mod diagram;
mod factor;
mod forced;
mod manager;
mod sample;
mod support;

pub(crate) use diagram::{Condition, Cube, Derivative, Diagram, Guard, Kind, Literal, Residual, Variable};
pub(crate) use forced::Forced;
pub(crate) use manager::Bdds;
pub(crate) use sample::Sample;
