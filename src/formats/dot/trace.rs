//! A trace as a picture: a row for each state, with cells as boxes and links as arrows.

use super::run::run_rows;
use super::{DOT_STYLE, dot_text};
use crate::model::trace::{State, Trace};
use crate::model::verdict::Violation;
use std::collections::BTreeSet;

/// The `violation` is how the trace fails, if it is a program's run.
pub(crate) fn trace_dot(trace: &Trace, title: &str, violation: Option<Violation>) -> String {
    let mut dot = format!("digraph trace {{\n  rankdir=LR;\n  nodesep=0.12;\n  ranksep=0.35;\n{DOT_STYLE}");
    dot += &format!("  labelloc=t;\n  label={};\n", dot_text([title]));
    let rows = if trace.states.iter().any(|state| state.snapshot.is_some()) {
        run_rows(trace, violation)
    } else {
        (0..trace.states.len()).map(|index| plain_row(trace, index)).collect()
    };
    // Graphviz stacks the clusters of a graph that runs from left to right upwards.
    dot.extend(rows.into_iter().rev());
    dot + "}\n"
}

/// The lines that name a state, with those of the `details` that are not empty.
pub(super) fn caption(trace: &Trace, index: usize, details: [String; 2]) -> Vec<String> {
    let state = &trace.states[index];
    let mut lines = vec![format!(
        "state {index}{}",
        if trace.loop_start == Some(index) { ", start of the loop" } else { "" }
    )];
    let function = state.function.as_ref().map_or(String::new(), |function| format!("{function}, "));
    lines.extend(state.place().map(|place| format!("{function}{place}: {}", state.source)));
    lines.extend(details.into_iter().filter(|text| !text.is_empty()));
    if index + 1 == trace.states.len() {
        lines.extend(trace.loop_start.map(|start| format!("then back to state {start}")));
    }
    lines
}

/// The frame of a row, which is blue in the loop.
pub(super) fn row(trace: &Trace, index: usize, body: &str) -> String {
    let colour = if trace.loop_start.is_some_and(|start| index >= start) { "#1f6fb2" } else { "#b0b0b0" };
    format!(
        "  subgraph cluster_{index} {{\n    label=\"\";\n    style=rounded;\n    color=\"{colour}\";\n{body}  }}\n"
    )
}

fn plain_row(trace: &Trace, index: usize) -> String {
    let state = &trace.states[index];
    let ints = state.ints_text().collect::<Vec<_>>().join(" ");
    let label = dot_text(caption(trace, index, [state.props_text(), ints]));
    let title = format!("    s{index} [shape=plaintext, style=\"\", label={label}];\n");
    row(trace, index, &(title + &memory(index, state)))
}

fn memory(index: usize, state: &State) -> String {
    let mut dot = String::new();
    let held: BTreeSet<u64> = state.heap.values().chain(state.stack.values()).copied().collect();
    for value in state.values().collect::<BTreeSet<u64>>() {
        let look = match value {
            0 => "shape=plaintext, style=\"\", label=null".to_owned(),
            _ if state.heap.contains_key(&value) => format!("shape=box, label={value}"),
            _ => format!("shape=box, style=dashed, label={value}"),
        };
        dot += &format!("    s{index}_{value} [{look}, width=0.4, height=0.3];\n");
        if !held.contains(&value) {
            dot += &format!("    s{index} -> s{index}_{value} [style=invis, minlen=2];\n");
        }
    }
    for (number, (name, value)) in state.stack.iter().enumerate() {
        let variable = format!("s{index}_v{number}");
        dot += &format!(
            "    {variable} [shape=plain, style=\"\", fontcolor=\"#a03020\", label={}];\n",
            dot_text([name])
        );
        dot += &format!(
            "    s{index} -> {variable} [style=invis];\n    {variable} -> s{index}_{value} [color=\"#a03020\"];\n"
        );
    }
    for (location, content) in &state.heap {
        dot += &format!("    s{index}_{location} -> s{index}_{content};\n");
    }
    dot
}
