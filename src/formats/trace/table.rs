//! A trace as a table, a row a state.

use crate::base::error::printable;
use crate::model::trace::{State, Trace};
use crate::syntax::print_name;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// A longer cell pushes the rest of its own row aside, not the whole column.
const WIDEST_COLUMN: usize = 100;

type Column = (&'static str, fn(&State) -> String);

const COLUMNS: [Column; 6] = [
    ("line", |state| state.line.map_or(String::new(), |line| line.to_string())),
    ("source", |state| state.source.clone()),
    ("props", State::props_text),
    ("stack", |state| {
        spaced(state.stack.iter().map(|(name, value)| format!("{name}={value}")).chain(state.ints_text()))
    }),
    ("fields", |state| spaced(state.fields.iter().map(|(name, field)| format!("{name}={field}")))),
    ("heap", |state| chains(&state.heap)),
];

fn spaced(words: impl Iterator<Item = String>) -> String {
    words.collect::<Vec<_>>().join(" ")
}

impl State {
    pub(crate) fn props_text(&self) -> String {
        spaced(self.props.iter().map(|name| print_name(name).into_owned()))
    }

    pub(crate) fn ints_text(&self) -> impl Iterator<Item = String> {
        self.ints.iter().map(|(name, value)| format!("{name}={value}"))
    }
}

/// Each link once, as in `3->2->1->0, 4->2`.
fn chains(heap: &BTreeMap<u64, u64>) -> String {
    let held: BTreeSet<u64> = heap.values().copied().collect();
    let (mut unwritten, mut chains) = (heap.clone(), Vec::new());
    for &start in heap.keys().filter(|cell| !held.contains(cell)).chain(heap.keys()) {
        let path: Vec<String> = std::iter::successors(Some(start), |cell| unwritten.remove(cell))
            .map(|cell| cell.to_string())
            .collect();
        chains.extend((path.len() > 1).then(|| path.join("->")));
    }
    chains.join(", ")
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let marked =
            |index: usize| format!("{index}{}", if self.loop_start == Some(index) { " loop" } else { "" });
        let mut columns = vec![("state", (0..self.states.len()).map(marked).collect::<Vec<_>>())];
        for (title, cell) in COLUMNS {
            let cells: Vec<String> = self.states.iter().map(|state| printable(&cell(state))).collect();
            let is_expected = title == if self.locations.is_some() { "heap" } else { "props" };
            if is_expected || cells.iter().any(|cell| !cell.is_empty()) {
                let nothing = if title == "heap" { "emp" } else { "-" };
                let filled = |cell: String| if cell.is_empty() { nothing.to_owned() } else { cell };
                columns.push((title, cells.into_iter().map(filled).collect()));
            }
        }
        let widths: Vec<usize> = (columns.iter())
            .map(|(title, cells)| {
                cells.iter().map(|cell| cell.width()).fold(title.len(), usize::max).min(WIDEST_COLUMN)
            })
            .collect();
        for row in 0..=self.states.len() {
            let mut padding = 0;
            for ((title, cells), width) in columns.iter().zip(&widths) {
                let cell = row.checked_sub(1).map_or(*title, |state| &cells[state]);
                write!(f, "{:padding$}  {cell}", "")?;
                padding = width.saturating_sub(cell.width());
            }
            writeln!(f)?;
        }
        match self.loop_start {
            Some(start) => writeln!(f, "  then back to state {start}, for ever"),
            None => Ok(()),
        }
    }
}
