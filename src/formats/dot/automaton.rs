//! An automaton as a picture, with one arrow between two states, short labels, and an end for `alive`.

use super::legend::Legend;
use super::{DOT_STYLE, dot_text, wrapped};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::options::Models;
use crate::formats::guards::{Notation, diagrams};
use crate::formats::hoa::labels::{Label, Labels};
use crate::isomorphism::ALIVE;
use pptl_hoa::Automaton;
use std::collections::BTreeMap;

/// A longer proposition gets a short name.
const LONGEST_PROPOSITION: usize = 16;
/// The work that shortening one guard may take.
const SIMPLIFY_FUEL: u64 = 200_000;
/// Graphviz leaves no room beside the label of a loop. So that breaks after so many characters, and the columns
/// move apart by its width, less that of a state and at least their usual gap. The lengths are in inches.
const LOOP_CHARACTERS: usize = 16;
const CHARACTER_WIDTH: f64 = 0.085;
const STATE_WIDTH: f64 = 0.5;
const USUAL_GAP: f64 = 0.5;

/// A state that a model can reach before it has ended.
struct Drawn {
    number: u32,
    is_accepting: bool,
    may_end: bool,
    /// Each target has a label for each set of marks.
    arrows: BTreeMap<u32, Vec<(Vec<u32>, Label)>>,
}

/// A label is right on the `real` letters, and says what is shortest on the others.
pub(crate) fn automaton_dot(
    hoa: &Automaton,
    models: Models,
    real: Guard,
    bdds: &mut Bdds,
) -> Outcome<String> {
    let first = u32::from(models == Models::Infinite);
    let mut relabelled = Automaton::default();
    let guards = diagrams(hoa, first, bdds)?;
    let mut reached = FxIndexSet::from_iter([0]);
    let mut states = Vec::new();
    while let Some(state) =
        reached.get_index(states.len()).and_then(|&number| hoa.states.get(number as usize))
    {
        let (mut merged, mut may_end) = (BTreeMap::new(), false);
        for edge in &state.edges {
            let (ended, alive) = bdds.cofactors(guards[edge.label.index()], ALIVE);
            may_end |= models != Models::Infinite && ended != Guard::FALSE;
            if alive != Guard::FALSE {
                reached.insert(edge.target);
                let marks = if models == Models::Finite { Vec::new() } else { edge.marks.clone() };
                let guard = merged.entry((edge.target, marks)).or_insert(Guard::FALSE);
                *guard = bdds.or(*guard, alive)?;
            }
        }
        for guard in merged.values_mut() {
            *guard = bdds
                .budget
                .clone()
                .attempt(SIMPLIFY_FUEL, || bdds.simplified(*guard, real))?
                .unwrap_or(*guard);
        }
        let is_accepting = models != Models::Finite && !state.marks.is_empty();
        states.push((Drawn { number: state.number, is_accepting, may_end, arrows: BTreeMap::new() }, merged));
    }
    let numbers = (0..first + hoa.propositions.len() as u32).map(|variable| variable.saturating_sub(first));
    let mut labels = Labels::new(&mut relabelled, bdds, numbers.collect());
    let mut drawn = Vec::new();
    for (mut state, merged) in states {
        for ((target, marks), guard) in merged {
            state.arrows.entry(target).or_default().push((marks, labels.label(guard)?));
        }
        drawn.push(state);
    }
    let cubes = labels.into_cubes();
    relabelled.propositions.clone_from(&hoa.propositions);
    relabelled.headers.clone_from(&hoa.headers);
    let mut notation = Notation::of_formulas(&relabelled);
    let mut notes = caption(hoa, models);
    if real != Guard::TRUE {
        notes.push("impossible letters are left out".to_owned());
    }
    notes.extend(shorten(&mut notation));
    notes.extend(
        relabelled.aliases.iter().map(|(name, id)| format!("@{name} is {}", notation.definition(*id))),
    );
    let mut legend = Legend::default();
    let dot = draw(&drawn, |label| {
        legend.guard(match label {
            Label::Cube(cube) => notation.cube(cubes.literals(cube)),
            Label::Expression(id) => notation.guard(id),
        })
    });
    Ok(dot + &legend.finish(notes))
}

/// The formula, and which runs accept.
fn caption(hoa: &Automaton, models: Models) -> Vec<String> {
    let acceptance = match hoa.sets {
        _ if models == Models::Finite => "a run must reach the end".to_owned(),
        0 => "every infinite run accepts".to_owned(),
        _ if hoa.states.iter().any(|state| !state.marks.is_empty()) => {
            "an infinite run must visit a double circle again and again".to_owned()
        }
        1 => "an infinite run must take {0} again and again".to_owned(),
        sets => format!("an infinite run must take each of {{0}} to {{{}}} again and again", sets - 1),
    };
    hoa.name.iter().cloned().chain([acceptance]).collect()
}

/// Renames the long propositions, and says what each new name is.
fn shorten(notation: &mut Notation<'_>) -> Vec<String> {
    let taken: FxSet<&String> = notation.hoa.propositions.iter().collect();
    let names = (1usize..).map(|number| format!("p{number}")).filter(|name| !taken.contains(name));
    let long = notation.propositions.iter_mut().filter(|text| text.chars().count() > LONGEST_PROPOSITION);
    long.zip(names)
        .map(|(text, name)| format!("{name} is {}", std::mem::replace(text, name.clone())))
        .collect()
}

fn draw(states: &[Drawn], mut text: impl FnMut(Label) -> String) -> String {
    let mut dot = format!("digraph automaton {{\n  rankdir=LR;\n  nodesep=0.4;\n{DOT_STYLE}");
    dot += "  start [shape=none, style=invis, label=\"\", width=0];\n  start -> 0;\n";
    if states.iter().any(|state| state.may_end) {
        dot += "  end [shape=box, peripheries=2, height=0.3, width=0.5];\n";
    }
    let mut widest_loop = 0;
    for Drawn { number, is_accepting, may_end, arrows } in states {
        dot += &format!("  {number} [shape={}circle];\n", if *is_accepting { "double" } else { "" });
        for (target, cases) in arrows {
            let lines = cases.iter().map(|(marks, label)| {
                let marks: Vec<String> = marks.iter().map(u32::to_string).collect();
                if marks.is_empty() {
                    text(*label)
                } else {
                    format!("{}  {{{}}}", text(*label), marks.join(" "))
                }
            });
            let label =
                if target == number { wrapped(lines, LOOP_CHARACTERS, "\\n") } else { dot_text(lines) };
            if target == number {
                let width = |line: &str| line.trim_start_matches("\" + ").trim_matches('"').chars().count();
                widest_loop = label.split("\\n").map(width).fold(widest_loop, usize::max);
            }
            let is_marked = cases.iter().any(|(marks, _)| !marks.is_empty());
            let colour = if is_marked { ", color=\"#1f6fb2\", penwidth=2" } else { "" };
            dot += &format!("  {number} -> {target} [label={label}{colour}];\n");
        }
        if *may_end {
            dot += &format!("  {number} -> end [style=dashed];\n");
        }
    }
    let gap = widest_loop as f64 * CHARACTER_WIDTH - STATE_WIDTH;
    if gap > USUAL_GAP {
        dot += &format!("  ranksep={gap:.2};\n");
    }
    dot
}
