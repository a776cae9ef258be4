//! The rows of a program's run: which states are drawn, and how the one that fails stands out.

use super::scene::Scene;
use super::snapshot::objects;
use super::trace::{caption, row};
use super::{FAULT_COLOUR, dot_text, wrapped};
use crate::model::snapshot::Snapshot;
use crate::model::trace::{State, Trace};
use crate::model::verdict::Violation;
use std::collections::BTreeSet;

/// A run of so many states is drawn whole.
const SHORT_RUN: usize = 14;
/// Of a longer run, so many states are drawn at its start and at that of its loop, and so many at its end.
const FIRST_STATES: usize = 3;
const LAST_STATES: usize = 6;
/// So many more are drawn for the cells that they free, and again for the propositions that they bring.
const SALIENT_STATES: usize = 3;
const MOST_CHANGES: usize = 6;
const CAPTION_CHARACTERS: usize = 40;

const KEY: [&str; 2] = [
    "A state shows the memory before its line runs, or as a failure leaves it.",
    "Yellow is new since the state before.",
];

/// Lists the rows from the top down.
pub(super) fn run_rows(trace: &Trace, violation: Option<Violation>) -> Vec<String> {
    let (mut rows, mut next) = (Vec::new(), 0);
    for index in drawn_states(trace) {
        // A note for one state would save nothing.
        match index - next {
            0 => {}
            1 => rows.push(state_row(trace, next, None)),
            count => {
                let text = format!("{count} states left out: {next} to {}", index - 1);
                let note = format!(
                    "    s{next} [shape=plaintext, style=\"\", fontcolor=\"#606060\", label=\"{text}\"];\n"
                );
                rows.push(format!(
                    "  subgraph cluster_{next} {{\n    label=\"\";\n    style=invis;\n{note}  }}\n"
                ));
            }
        }
        next = index + 1;
        rows.push(state_row(trace, index, if next == trace.states.len() { violation } else { None }));
    }
    let key = format!(
        "shape=plaintext, style=\"\", fontsize=11, fontcolor=\"#606060\", label={}",
        wrapped(KEY, 80, "\\n")
    );
    rows.push(format!(
        "  subgraph cluster_key {{\n    label=\"\";\n    style=invis;\n    key [{key}];\n  }}\n"
    ));
    rows
}

fn drawn_states(trace: &Trace) -> BTreeSet<usize> {
    let (states, count) = (&trace.states, trace.states.len());
    if count <= SHORT_RUN {
        return (0..count).collect();
    }
    let mut drawn: BTreeSet<usize> = (0..FIRST_STATES).chain(count - LAST_STATES..count).collect();
    if let Some(start) = trace.loop_start {
        drawn.extend(start.saturating_sub(1)..count.min(start + FIRST_STATES));
    }
    // A pointer that dangles at the end is explained by the step that freed its cell.
    let dangling = states[count - 1].snapshot.iter().flat_map(Snapshot::dangling);
    let freeing: BTreeSet<usize> = dangling.filter_map(|cell| freed_in(states, cell)).collect();
    drawn.extend(freeing.into_iter().rev().take(SALIENT_STATES));
    let mut known = BTreeSet::new();
    let mut brings_a_proposition = |state: &State| {
        let before = known.len();
        known.extend(state.props.iter().cloned());
        known.len() > before
    };
    drawn.extend((0..count).filter(|&index| brings_a_proposition(&states[index])).take(SALIENT_STATES));
    drawn
}

/// The last of the states whose step frees the cell.
fn freed_in(states: &[State], cell: &str) -> Option<usize> {
    states
        .iter()
        .rposition(|state| state.changes.iter().any(|change| change.strip_prefix("freed ") == Some(cell)))
}

/// Explains the violation to a reader who does not know the word. No one state is at fault for a property.
fn meaning(violation: Violation) -> Option<&'static str> {
    Some(match violation {
        Violation::NullDereference => "it follows a null pointer",
        Violation::UseAfterFree => "it uses a cell that has been freed",
        Violation::DoubleFree => "it frees a cell that has been freed",
        Violation::Assertion => "an assertion fails",
        Violation::Overflow => "a number leaves its range",
        Violation::Leak => "a cell is never freed",
        Violation::InvalidAccess => "it uses or frees memory that it may not",
        Violation::Uninitialized => "it uses a value that was never set",
        Violation::DivisionByZero => "it divides by 0",
        Violation::Property => return None,
    })
}

fn changes_text(state: &State) -> String {
    let shown = state.changes[..state.changes.len().min(MOST_CHANGES)].join(", ");
    match state.changes.len() {
        0 => shown,
        count if count <= MOST_CHANGES => format!("changes: {shown}"),
        count => format!("changes: {shown}, and {} more", count - MOST_CHANGES),
    }
}

/// The `violation` is that of this very state.
fn state_row(trace: &Trace, index: usize, violation: Option<Violation>) -> String {
    let (state, fault) = (&trace.states[index], violation.zip(violation.and_then(meaning)));
    // The state that fails shows the memory as the failure leaves it, so its changes are made already.
    let changes = if fault.is_some() { String::new() } else { changes_text(state) };
    let props =
        if state.props.is_empty() { String::new() } else { format!("true here: {}", state.props_text()) };
    let label = wrapped(caption(trace, index, [props, changes]), CAPTION_CHARACTERS, "\\l");
    let mut body =
        format!("    s{index} [shape=plaintext, style=\"\", width=5.3, label={label} + \"\\l\"];\n");
    if let Some(snapshot) = &state.snapshot {
        // In the state that fails, yellow would look like the cause.
        let before = if fault.is_some() { None } else { index.checked_sub(1) };
        let earlier = before.and_then(|before| trace.states[before].snapshot.as_ref());
        let past = &trace.states[..index + usize::from(fault.is_some())];
        let scene = Scene::of(snapshot, earlier, violation == Some(Violation::Leak));
        body += &objects(index, &scene, |cell| freed_in(past, cell));
    }
    let Some((violation, meaning)) = fault else { return row(trace, index, &body) };
    let place = state.place().map_or(String::new(), |place| format!(" on {place}"));
    let heading = dot_text([format!("{violation}{place}:"), meaning.to_owned()]);
    format!(
        "  subgraph cluster_{index} {{\n    label={heading};\n    fontname=\"Helvetica-Bold\";\n    fontsize=17;\n    \
         fontcolor=\"{FAULT_COLOUR}\";\n    style=\"rounded,filled\";\n    fillcolor=\"#fff3f1\";\n    \
         color=\"{FAULT_COLOUR}\";\n    penwidth=3;\n{body}  }}\n"
    )
}
