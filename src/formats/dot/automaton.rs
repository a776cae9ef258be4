//! An automaton as a picture, with one arrow between two states, short labels, and an end for `alive`.

use super::legend::Legend;
use super::{DOT_STYLE, dot_text, wrapped};
use crate::automaton::emerson_lei::{Accepting, Term};
use crate::base::bdd::{Bdds, Guard, Literal};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::options::Models;
use crate::formats::guards::{Notation, diagrams};
use crate::formats::hoa::labels::{Label, Labels};
use crate::isomorphism::ALIVE;
use pptl_hoa::{Automaton, Edge, State};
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
    /// The sets that hold the state itself.
    marks: Vec<u32>,
    may_end: bool,
    /// The state in which an interval with steps ends, which leads straight to the end.
    last: Option<Label>,
    /// Each target has a label for each set of marks.
    arrows: BTreeMap<u32, Vec<(Vec<u32>, Label)>>,
}

/// What a picture may take for granted.
pub(crate) struct KnownLetters {
    /// A label is right on these letters, and says what is shortest on the others.
    pub(crate) real: Guard,
    /// The values of step atoms in a last state. They say that there is no step, not that something changes.
    pub(crate) at_the_end: Vec<Literal>,
}

pub(crate) fn automaton_dot(
    hoa: &Automaton,
    accepting: &Accepting,
    models: Models,
    letters: &KnownLetters,
    bdds: &mut Bdds,
) -> Outcome<String> {
    let first = u32::from(models == Models::Infinite);
    let mut relabelled = Automaton::default();
    let guards = diagrams(hoa, first, bdds)?;
    let real = letters.real;
    let parts = |edge: &Edge, bdds: &Bdds| bdds.cofactors(guards[edge.label.index()], ALIVE);
    // Only the sink of a complete automaton reads both values of `alive` for ever.
    let is_sink = |state: &State, bdds: &Bdds| {
        let reads = |value: bool| {
            let letters = |edge: &Edge| if value { parts(edge, bdds).1 } else { parts(edge, bdds).0 };
            state.edges.iter().any(|edge| letters(edge) != Guard::FALSE)
        };
        state.edges.iter().all(|edge| edge.target == state.number) && reads(true) && reads(false)
    };
    let ends = |state: &State, bdds: &Bdds| {
        let is_end = |edge: &Edge| {
            parts(edge, bdds).0 != Guard::FALSE && !is_sink(&hoa.states[edge.target as usize], bdds)
        };
        models != Models::Infinite && state.edges.iter().any(is_end)
    };
    let has_steps = !letters.at_the_end.is_empty();
    let mut reached = FxIndexSet::from_iter([0]);
    let mut states = Vec::new();
    while let Some(state) =
        reached.get_index(states.len()).and_then(|&number| hoa.states.get(number as usize))
    {
        let (mut merged, mut last) = (BTreeMap::new(), Guard::FALSE);
        for edge in &state.edges {
            let (alive, target) = (parts(edge, bdds).1, &hoa.states[edge.target as usize]);
            if has_steps && ends(target, bdds) {
                last = bdds.or(last, alive)?;
            }
            let goes_on = target.edges.iter().any(|edge| parts(edge, bdds).1 != Guard::FALSE);
            // A complete automaton has edges for the impossible letters too.
            if bdds.intersects(alive, real)? && (goes_on || !has_steps) {
                reached.insert(edge.target);
                let marks = if models == Models::Finite { Vec::new() } else { edge.marks.clone() };
                let guard = merged.entry((edge.target, marks)).or_insert(Guard::FALSE);
                *guard = bdds.or(*guard, alive)?;
            }
        }
        for guard in merged.values_mut() {
            *guard = shortest(*guard, real, bdds)?;
        }
        let mut real_last = real;
        for &literal in &letters.at_the_end {
            (last, real_last) = (bdds.given(last, literal)?, bdds.given(real_last, literal)?);
        }
        let drawn = Drawn {
            number: state.number,
            marks: if models == Models::Finite { Vec::new() } else { state.marks.clone() },
            may_end: !has_steps && ends(state, bdds),
            last: None,
            arrows: BTreeMap::new(),
        };
        states.push((drawn, merged, shortest(last, real_last, bdds)?));
    }
    let numbers = (0..first + hoa.propositions.len() as u32).map(|variable| variable.saturating_sub(first));
    let mut labels = Labels::new(&mut relabelled, bdds, numbers.collect());
    let mut drawn = Vec::new();
    for (mut state, merged, last) in states {
        for ((target, marks), guard) in merged {
            state.arrows.entry(target).or_default().push((marks, labels.label(guard)?));
        }
        if last != Guard::FALSE {
            state.last = Some(labels.label(last)?);
        }
        drawn.push(state);
    }
    let cubes = labels.into_cubes();
    relabelled.propositions.clone_from(&hoa.propositions);
    relabelled.headers.clone_from(&hoa.headers);
    let mut notation = Notation::of_formulas(&relabelled);
    let mut notes = caption(hoa, accepting, models);
    if real != Guard::TRUE {
        notes.push("impossible letters are left out".to_owned());
    }
    if drawn.iter().any(|state| state.last.is_some()) {
        notes.push("a solid arrow reads a state and its step; a dashed one reads the last state".to_owned());
    }
    notes.extend(shorten(&mut notation));
    notes.extend(
        relabelled.aliases.iter().map(|(name, id)| format!("@{name} is {}", notation.definition(*id))),
    );
    let mut legend = Legend::default();
    let dot = draw(&drawn, accepting.term(hoa.sets) == Term::Inf(0), |label| {
        legend.guard(match label {
            Label::Cube(cube) => notation.cube(cubes.literals(cube)),
            Label::Expression(id) => notation.guard(id),
        })
    });
    Ok(dot + &legend.finish(notes))
}

fn shortest(guard: Guard, real: Guard, bdds: &mut Bdds) -> Outcome<Guard> {
    Ok(bdds.budget.clone().attempt(SIMPLIFY_FUEL, || bdds.simplified(guard, real))?.unwrap_or(guard))
}

/// The formula, and which runs accept.
fn caption(hoa: &Automaton, accepting: &Accepting, models: Models) -> Vec<String> {
    let is_state_based = hoa.states.iter().any(|state| !state.marks.is_empty());
    let (meet, last) = (if is_state_based { "visit" } else { "take" }, hoa.sets.saturating_sub(1));
    let acceptance = match (accepting, accepting.term(hoa.sets)) {
        _ if models == Models::Finite => "a run must reach the end".to_owned(),
        (_, Term::And(operands)) if operands.is_empty() => "every infinite run accepts".to_owned(),
        (_, Term::Or(operands)) if operands.is_empty() => "no infinite run accepts".to_owned(),
        (_, Term::Inf(0)) if is_state_based => {
            "an infinite run must visit a double circle again and again".to_owned()
        }
        (_, Term::Inf(0)) => "an infinite run must take {0} again and again".to_owned(),
        (_, Term::Fin(0)) => format!("an infinite run must {meet} {{0}} only finitely often"),
        (Accepting::GeneralizedBuchi, _) => {
            format!("an infinite run must {meet} each of {{0}} to {{{last}}} again and again")
        }
        (Accepting::Parity { is_even }, _) => format!(
            "the least mark that an infinite run meets again and again must be {}; no mark counts as {}",
            if *is_even { "even" } else { "odd" },
            hoa.sets
        ),
        (_, term) => format!(
            "an infinite run must satisfy {term}, where Inf(n) meets {{n}} again and again and Fin(n) does not"
        ),
    };
    hoa.name.iter().cloned().chain([acceptance]).collect()
}

/// Writes relations as people do and renames the long propositions. Says what each new name is.
fn shorten(notation: &mut Notation<'_>) -> Vec<String> {
    let taken: FxSet<&String> = notation.hoa.propositions.iter().collect();
    let mut names = (1usize..).map(|number| format!("p{number}")).filter(|name| !taken.contains(name));
    let mut notes = Vec::new();
    for (text, number) in notation.propositions.iter_mut().zip(0..) {
        let atom = &notation.hoa.propositions[number as usize];
        let is_enclosed = *text == format!("({atom})");
        let bare = if is_enclosed { atom.clone() } else { text.clone() };
        if bare.chars().count() > LONGEST_PROPOSITION {
            *text = names.next().unwrap_or_default();
            notes.push(format!("{text} is {bare}"));
        } else if is_enclosed && !bare.contains('"') {
            let negation = match bare.split(' ').collect::<Vec<_>>()[..] {
                [left, "=", right] => format!("{left} != {right}"),
                [_, "|->" | "~>", _] => format!("!{text}"),
                _ => continue,
            };
            notation.negations.insert(number, negation);
            *text = bare;
        }
    }
    notes
}

fn braced(marks: &[u32]) -> String {
    format!("{{{}}}", Vec::from_iter(marks.iter().map(u32::to_string)).join(" "))
}

/// A state with a mark is a double circle if that alone accepts, which `is_buchi` says.
fn draw(states: &[Drawn], is_buchi: bool, mut text: impl FnMut(Label) -> String) -> String {
    let mut dot = format!("digraph automaton {{\n  rankdir=LR;\n  nodesep=0.4;\n{DOT_STYLE}");
    dot += "  start [shape=none, style=invis, label=\"\", width=0];\n  start -> 0;\n";
    if states.iter().any(|state| state.may_end || state.last.is_some()) {
        dot += "  end [shape=box, peripheries=2, height=0.3, width=0.5];\n";
    }
    let mut widest_loop = 0;
    for Drawn { number, marks, may_end, last, arrows } in states {
        dot += &match marks[..] {
            [] => format!("  {number} [shape=circle];\n"),
            _ if is_buchi => format!("  {number} [shape=doublecircle];\n"),
            _ => format!("  {number} [shape=circle, label=\"{number}\\n{}\"];\n", braced(marks)),
        };
        for (target, cases) in arrows {
            let lines = cases.iter().map(|(marks, label)| {
                if marks.is_empty() { text(*label) } else { format!("{}  {}", text(*label), braced(marks)) }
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
        if let Some(last) = last {
            dot += &format!("  {number} -> end [style=dashed, label={}];\n", dot_text([text(*last)]));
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
