//! A trace as a picture: a row for each state, with cells as boxes and links as arrows.

use super::snapshot::objects;
use super::{DOT_STYLE, dot_text};
use crate::model::trace::{State, Trace};
use std::collections::BTreeSet;

pub(crate) fn trace_dot(trace: &Trace, title: &str) -> String {
    let mut dot = format!("digraph trace {{\n  rankdir=LR;\n  nodesep=0.12;\n  ranksep=0.35;\n{DOT_STYLE}");
    dot += &format!("  labelloc=t;\n  label={};\n", dot_text([title]));
    // Graphviz stacks the clusters of a graph that runs from left to right upwards.
    for (index, state) in trace.states.iter().enumerate().rev() {
        let mut title = vec![format!(
            "state {index}{}",
            if trace.loop_start == Some(index) { ", start of the loop" } else { "" }
        )];
        let function = state.function.as_ref().map_or(String::new(), |function| format!("{function}, "));
        title.extend(state.line.map(|line| format!("{function}line {line}: {}", state.source)));
        let ints = state.ints_text().filter(|_| state.snapshot.is_none()).collect::<Vec<_>>().join(" ");
        title.extend([state.props_text(), ints].into_iter().filter(|text| !text.is_empty()));
        title.extend(
            trace
                .loop_start
                .filter(|_| index + 1 == trace.states.len())
                .map(|start| format!("then back to state {start}")),
        );
        let colour = if trace.loop_start.is_some_and(|start| index >= start) { "#1f6fb2" } else { "#b0b0b0" };
        dot += &format!(
            "  subgraph cluster_{index} {{\n    label=\"\";\n    style=rounded;\n    color=\"{colour}\";\n"
        );
        dot += &format!("    s{index} [shape=plaintext, style=\"\", label={}];\n", dot_text(title));
        dot += &state
            .snapshot
            .as_ref()
            .map_or_else(|| memory(index, state), |snapshot| objects(index, snapshot));
        dot += "  }\n";
    }
    dot + "}\n"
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
