//! An automaton as a picture.

use super::{DOT_STYLE, dot_text};
use crate::formats::guards::Notation;
use pptl_hoa::Automaton;

pub(crate) fn automaton_dot(hoa: &Automaton) -> String {
    let notation = Notation::of_formulas(hoa);
    let acceptance = match hoa.sets {
        0 => "every run accepts".to_owned(),
        _ if hoa.states.iter().any(|state| !state.marks.is_empty()) => {
            "a run must visit a double circle again and again".to_owned()
        }
        1 => "a run must take an edge marked {0} again and again".to_owned(),
        sets => format!("a run must take each of the marks 0 to {} again and again", sets - 1),
    };
    let aliases = hoa.aliases.iter().map(|(name, id)| format!("@{name} = {}", notation.definition(*id)));
    let title = dot_text(hoa.name.iter().cloned().chain([acceptance]).chain(aliases));
    let mut dot =
        format!("digraph automaton {{\n  rankdir=LR;\n  labelloc=t;\n  label={title};\n{DOT_STYLE}");
    dot += "  start [shape=none, style=invis, label=\"\", width=0];\n  start -> 0;\n";
    for state in &hoa.states {
        dot += &format!(
            "  {} [shape={}circle];\n",
            state.number,
            if state.marks.is_empty() { "" } else { "double" }
        );
        for edge in &state.edges {
            let marks: Vec<String> = edge.marks.iter().map(u32::to_string).collect();
            let marks = (!marks.is_empty()).then(|| format!("{{{}}}", marks.join(" ")));
            let colour = if marks.is_some() { ", color=\"#1f6fb2\", penwidth=2" } else { "" };
            let label = dot_text([notation.guard(edge.label)].into_iter().chain(marks));
            dot += &format!("  {} -> {} [label={label}{colour}];\n", state.number, edge.target);
        }
    }
    dot + "}\n"
}
