//! A trace as a table, a row a state.

use crate::base::error::printable;
use crate::model::snapshot::Snapshot;
use crate::model::trace::{State, Trace};
use crate::syntax::print_name;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// A longer cell pushes the rest of its own row aside, not the whole column.
const WIDEST_COLUMN: usize = 100;

type Column = (&'static str, fn(&State) -> String);

/// A program's run shows what each step changes, since its states are too large to repeat.
const RUN_COLUMNS: [Column; 5] = [
    ("function", |state| state.function.clone().unwrap_or_default()),
    ("line", State::line_text),
    ("source", |state| state.source.clone()),
    ("props", State::props_text),
    ("changes", |state| state.changes.join(" ")),
];

const COLUMNS: [Column; 5] = [
    ("line", State::line_text),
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
    fn line_text(&self) -> String {
        let file = self.file.as_ref().map_or(String::new(), |file| format!("{file}:"));
        self.line.map_or(String::new(), |line| format!("{file}{line}"))
    }

    /// Names the state's place, as in `line 7` or `line 7 of list.c`.
    pub(crate) fn place(&self) -> Option<String> {
        let file = self.file.as_ref().map_or(String::new(), |file| format!(" of {file}"));
        self.line.map(|line| format!("line {line}{file}"))
    }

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
        let first = self.states.first().and_then(|state| state.snapshot.as_ref());
        if self.states.len() > 1 {
            write_snapshot(f, "at the start", first)?;
        }
        for (title, cell) in if first.is_some() { RUN_COLUMNS } else { COLUMNS } {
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
        self.loop_start.iter().try_for_each(|start| writeln!(f, "  then back to state {start}, for ever"))?;
        let last = self.states.last().and_then(|state| state.snapshot.as_ref());
        write_snapshot(f, &format!("in state {}", self.states.len().saturating_sub(1)), last)
    }
}

/// The variables on one line, and each cell on a line of its own.
fn write_snapshot(f: &mut fmt::Formatter<'_>, title: &str, snapshot: Option<&Snapshot>) -> fmt::Result {
    let Some(Snapshot { objects }) = snapshot.filter(|snapshot| !snapshot.objects.is_empty()) else {
        return Ok(());
    };
    let (cells, variables): (Vec<_>, Vec<_>) = objects.iter().partition(|object| object.is_cell);
    let variables = variables.iter().flat_map(|variable| {
        variable.shown_parts().map(|(path, content)| format!("{}{path}={content}", variable.name))
    });
    let variables = spaced(variables);
    if variables.is_empty() && cells.is_empty() {
        return Ok(());
    }
    writeln!(f, "  {}", printable(format!("{title}: {variables}").trim_end()))?;
    for cell in cells {
        let parts = cell.shown_parts().map(|(path, content)| match path.trim_start_matches('.') {
            "" => content.to_string(),
            field => format!("{field}={content}"),
        });
        writeln!(f, "    {} {{{}}}", cell.name, printable(&spaced(parts)))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_write_each_link_once() {
        assert_eq!(chains(&[(1, 0), (2, 1), (3, 2), (4, 2)].into()), "3->2->1->0, 4->2");
        assert_eq!(chains(&[(1, 2), (2, 1), (3, 3)].into()), "1->2->1, 3->3");
    }
}
