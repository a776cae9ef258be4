//! Joins the states that come to the first step after a jump back, so that a loop has finitely many.

use super::object::{Kind, SummaryId, Value};
use super::precision::Local;
use super::range::Range;
use super::state::State;
use super::summary::Summaries;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use crate::program::machine::ids::START;

impl State {
    /// The state without all that a join may change. Only states with one outline are joined.
    pub(super) fn outline(&self, summaries: &mut Summaries<'_>) -> Self {
        let (head, mut outline) = ((self.top().function, self.top().place), self.clone());
        for frame in &mut outline.frames {
            let local = |word: Option<u32>, place: u32| Local { head, function: frame.function, word, place };
            for (register, value) in (0..).zip(&mut frame.registers) {
                summaries.precision.blur_local(local(None, register), value);
            }
            let reserved = frame.reserved.iter().map(|&node| (u32::MAX, node));
            for (word, node) in frame.variables.iter().copied().chain(reserved) {
                for slot in &mut outline.nodes[node].slots {
                    summaries.precision.blur_local(local(Some(word), slot.offset), &mut slot.value);
                }
            }
        }
        for (place, value) in (0..).zip(&mut outline.cutpoints) {
            let word = self.entry.map(|entry| entry as u32);
            summaries.precision.blur_local(Local { head, function: START, word, place }, value);
        }
        for node in &mut outline.nodes {
            if node.kind == Kind::Cell {
                *node = summaries.precision.label(node);
            }
            for value in node.values_mut() {
                if let Value::Tree(_, id, _) = value {
                    *id = SummaryId(summaries.get(*id).signature() as u32);
                }
            }
        }
        outline
    }

    /// Covers this state and a new one with its outline. Joining again and again comes to an end.
    pub(super) fn joined(&self, new: &Self, summaries: &mut Summaries<'_>) -> Outcome<Self> {
        summaries.budget.spend(self.size())?;
        // Two numbers stay equal if they are in each of the states: by their symbol, or as constants.
        let identity = |range: Range, symbol: Option<u32>| range.constant().map(Ok).or(symbol.map(Err));
        let (mut joined, mut symbols) = (self.clone(), FxIndexSet::default());
        for (value, new) in joined.values_mut().zip(new.values()) {
            match (value, new) {
                (Value::Number(range, symbol), Value::Number(new_range, new_symbol)) => {
                    let both = identity(*range, *symbol).zip(identity(new_range, new_symbol));
                    *range = summaries.precision.thresholds.widened(*range, new_range);
                    let both = if range.constant().is_none() { both } else { None };
                    *symbol = both.map(|both| symbols.insert_full(both).0 as u32);
                }
                (Value::Tree(_, id, _), Value::Tree(_, new, _)) => *id = summaries.join(*id, new)?,
                _ => {}
            }
        }
        joined.order_symbols();
        Ok(joined)
    }
}
