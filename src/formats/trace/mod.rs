//! Traces as people keep them, and as tables.

mod cells;
mod doubts;
mod foreign;
mod frame;
mod header;
mod json;
mod line_reader;
mod marks;
mod names;
mod points;
mod rows;
mod shape;
mod source;
mod table;
mod totals;

pub(crate) use source::{Lines, Source};

use crate::base::error::Error;
use crate::formats::dot::trace_dot;
use crate::model::trace::Trace;

impl Trace {
    /// Reads a JSON trace, the witness in a JSON verdict, an array of states, JSON Lines, CSV or TSV.
    pub fn parse(text: &str) -> Result<Self, Error> {
        match Source::open(text.as_bytes(), None)? {
            Source::Whole(trace, _) => Ok(trace),
            Source::Lines(mut lines) => {
                let states =
                    std::iter::from_fn(|| lines.next_state().transpose()).collect::<Result<_, _>>()?;
                Ok(Self { states, ..Self::default() })
            }
        }
    }

    /// A picture of each state's stack and heap, in the language of Graphviz.
    pub fn to_dot(&self) -> String {
        trace_dot(self, "", None)
    }
}
