//! Concrete intervals: witnesses, recorded traces and runs of programs.

use crate::model::field::Field;
use crate::model::snapshot::Snapshot;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// One state of an interval. Start from `State::default()` and assign to the fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct State {
    /// The propositions that are true.
    pub props: BTreeSet<String>,
    /// The value of each variable. Null is 0.
    pub stack: BTreeMap<String, u64>,
    /// The content of each allocated location.
    pub heap: BTreeMap<u64, u64>,
    /// In a program's run, the line of the next step, or of the failure or the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The header that the line is in, if it is not in the program's own file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The function that the line is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// What the next step changes, in any variable or field, such as `new #2`, `p=#2` or `#2.next=NULL`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<String>,
    /// In a program's run, the integers of `main` and the global ones, as far as they fit.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub ints: BTreeMap<String, i32>,
    /// The fields of a flat state, or the cells of a row. A formula reads those that it names.
    #[serde(flatten)]
    pub fields: BTreeMap<String, Field>,
    /// The text of that line.
    #[serde(skip)]
    pub(crate) source: String,
    /// The input that the next step reads.
    #[serde(skip)]
    pub(crate) input: Vec<u8>,
    #[serde(skip)]
    pub(crate) snapshot: Option<Snapshot>,
}

impl State {
    /// Estimates how much memory the state takes.
    pub(crate) fn bytes(&self) -> usize {
        let names = self.props.iter().chain(self.stack.keys()).chain(self.ints.keys());
        let texts =
            self.fields.values().map(|field| if let Field::Text(text) = field { text.len() } else { 0 });
        let names = names.chain(self.fields.keys()).chain(&self.changes);
        400 + texts.sum::<usize>()
            + self.source.len()
            + 32 * self.heap.len()
            + self.snapshot.as_ref().map_or(0, |snapshot| size_of_val(&snapshot.objects[..]))
            + names.map(|name| 64 + name.len()).sum::<usize>()
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = u64> {
        self.stack.values().chain(self.heap.keys()).chain(self.heap.values()).copied()
    }
}

/// A finite interval, or an infinite one that ends in a loop. `Display` writes a table, and `Serialize`
/// the JSON trace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// The number of locations. By default, the largest number in the trace or the formula.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locations: Option<u64>,
    /// The index of the state that follows the last one, if the interval is infinite.
    #[serde(rename = "loop")]
    pub loop_start: Option<usize>,
    /// A trace has at least one state.
    pub states: Vec<State>,
}

impl Trace {
    /// The text that a program's run reads, with one round of its loop. `None` if it reads none, or bytes that are no text.
    pub(crate) fn input(&self) -> Option<String> {
        let text =
            String::from_utf8(self.states.iter().flat_map(|state| &state.input).copied().collect()).ok()?;
        (!text.is_empty()).then_some(text)
    }

    /// Returns the same interval with the earliest and shortest loop.
    pub(crate) fn shortened(mut self) -> Self {
        let Some(mut start) = self.loop_start else { return self };
        let cycle = &self.states[start..];
        let repeats = |&period: &usize| {
            cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period]
        };
        let period = (1..cycle.len()).find(repeats).unwrap_or(cycle.len());
        while start > 0 && self.states[start - 1] == self.states[start - 1 + period] {
            start -= 1;
        }
        self.states.truncate(start + period);
        Self { loop_start: Some(start), ..self }
    }
}
