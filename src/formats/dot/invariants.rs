//! The invariants of a proof: a frame for each loop and label, and in it one for each case.

use super::{DOT_STYLE, dot_text};
use crate::model::invariant::{Case, Invariant};

pub(crate) fn invariants_dot(invariants: &[Invariant], title: &str) -> String {
    let mut text = format!(
        "digraph invariants {{\n{DOT_STYLE}  rankdir=LR;\n  labelloc=t;\n  label={};\n",
        dot_text([title])
    );
    // Graphviz stacks the outer frames from the bottom up.
    for (place, invariant) in invariants.iter().enumerate().rev() {
        text += &format!("  subgraph cluster_{place} {{\n    label={};\n", dot_text([invariant.heading()]));
        for (number, case) in invariant.drawn.iter().enumerate() {
            text += &case_dot(case, &format!("p{place}c{number}"));
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// A list or a tree is one box, in three dimensions, and its links are one thick arrow.
fn case_dot(case: &Case, id: &str) -> String {
    let names = |root: &str| -> Vec<&str> {
        case.equal.iter().filter(|pair| pair.1 == root).map(|pair| pair.0.as_str()).collect()
    };
    let is_drawn = |name: &str| name == "0" || case.parts.iter().any(|part| part.root == name);
    let others =
        case.equal.iter().filter(|pair| !is_drawn(&pair.1)).map(|(name, same)| format!("{name} = {same}"));
    let caption =
        others.chain(case.conditions()).chain((!case.is_whole).then(|| "and other cells".to_owned()));
    let mut text = format!("    subgraph cluster_{id} {{\n      color=gray; label={};\n", dot_text(caption));
    let node = |name: &str| match case.parts.iter().position(|part| part.root == name) {
        Some(place) => Some(format!("{id}n{place}")),
        None => (name == "0").then(|| format!("{id}null")),
    };
    for (place, part) in case.parts.iter().enumerate() {
        let same = names(&part.root).into_iter().map(|name| format!("{name} = {}", part.root));
        let (shape, label) = (
            if part.is_summary { "box3d" } else { "box" },
            dot_text([part.text.clone()].into_iter().chain(same)),
        );
        text += &format!("      {id}n{place} [shape={shape}, label={label}];\n");
        for (field, target) in part.arrows.iter().filter_map(|(field, target)| Some((field, node(target)?))) {
            let style = if field.is_empty() {
                "penwidth=3".to_owned()
            } else {
                format!("label={}", dot_text([field]))
            };
            text += &format!("      {id}n{place} -> {target} [{style}];\n");
        }
    }
    let null = [names("0"), vec!["0"]].concat().join(" = ");
    let is_pointed_to = case.parts.iter().flat_map(|part| &part.arrows).any(|arrow| arrow.1 == "0");
    if null != "0" || is_pointed_to || case.parts.is_empty() {
        let label = if case.parts.is_empty() && case.is_whole {
            dot_text(["emp", &null])
        } else {
            dot_text([&*null])
        };
        text += &format!("      {id}null [shape=plaintext, style=solid, label={label}];\n");
    }
    text + "    }\n"
}
