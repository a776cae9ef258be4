//! The text under a picture, which defines the short names in it.

use super::{LINE_CHARACTERS, wrapped};
use crate::base::collections::FxIndexSet;

/// A longer guard would push the states apart.
const LONGEST_GUARD: usize = 40;

#[derive(Default)]
pub(crate) struct Legend {
    guards: FxIndexSet<String>,
}

impl Legend {
    /// The guard, or its number in the legend if it is long.
    pub(crate) fn guard(&mut self, text: String) -> String {
        if text.chars().count() <= LONGEST_GUARD {
            return text;
        }
        format!("[{}]", self.guards.insert_full(text).0 + 1)
    }

    /// The end of the graph, with the `notes` and then the long guards.
    pub(crate) fn finish(self, mut notes: Vec<String>) -> String {
        notes.extend(self.guards.iter().zip(1usize..).map(|(text, number)| format!("[{number}] is {text}")));
        format!("  label={};\n}}\n", wrapped(notes, LINE_CHARACTERS * 4 / 5, "\\l") + " + \"\\l\"")
    }
}
