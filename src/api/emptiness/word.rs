//! An accepted word as a trace. The header items of our own files make it an interval with memory.

use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Failure};
use crate::base::collections::FxMap;
use crate::base::options::Options;
use crate::decide::sat::find_model;
use crate::formats::hoa::{ALIVE_ITEM, ATOMS_ITEM, LETTERS_ITEM, LOCATIONS_ITEM};
use crate::model::trace::{State, Trace};
use crate::syntax::{Extent, Formula, Junction, Node, NodeId, Tree, Unary};
use pptl_hoa::{Automaton, Value};
use std::sync::Arc;

fn numbers(hoa: &Automaton, item: &str) -> Vec<u64> {
    let values = hoa.headers.iter().filter(|(name, _)| name == item).flat_map(|(_, values)| values);
    let number = |value: &Value| match value {
        Value::Integer(number) => Some(u64::from(*number)),
        Value::Text(digits) => digits.parse().ok(),
        _ => None,
    };
    values.filter_map(number).collect()
}

/// A proposition that a cube leaves open is false.
pub(super) fn as_trace(
    hoa: &Automaton,
    mut cubes: Vec<Cube>,
    loop_start: usize,
    budget: &Arc<Budget>,
) -> Result<Trace, Failure> {
    let is_true = |cube: &Cube, proposition: u64| {
        cube.iter().any(|&(variable, value)| value && u64::from(variable.0) == proposition)
    };
    let mut trace = Trace {
        loop_start: Some(loop_start),
        locations: numbers(hoa, LOCATIONS_ITEM).first().copied(),
        ..Trace::default()
    };
    if let [alive] = numbers(hoa, ALIVE_ITEM)[..] {
        let length = cubes.iter().take_while(|cube| is_true(cube, alive)).count();
        let is_finite =
            (1..=loop_start).contains(&length) && cubes[length..].iter().all(|cube| !is_true(cube, alive));
        // Another tool may have kept the item and changed the language. The word then stays as it is.
        if is_finite || length == cubes.len() {
            cubes.truncate(length);
            cubes.iter_mut().for_each(|cube| cube.retain(|literal| u64::from(literal.0.0) != alive));
            if is_finite {
                trace.loop_start = None;
            }
        }
    }
    let parsed = |number: u64| Some((number, Formula::parse(hoa.propositions.get(number as usize)?).ok()?));
    let atoms: Vec<(u64, Formula)> = numbers(hoa, ATOMS_ITEM).into_iter().filter_map(parsed).collect();
    let mut literals = Literals::new(hoa, &atoms);
    let letters: Vec<NodeId> =
        cubes.iter().map(|cube| literals.letter(|number| is_true(cube, number))).collect();
    let options = Options { locations: trace.locations, ..Options::default() };
    let are_linked =
        atoms.iter().any(|(_, atom)| atom.tree.has_step(atom.root) || atom.tree.is_temporal(atom.root));
    let mut known: FxMap<NodeId, State> = FxMap::default();
    for (cube, &letter) in cubes.iter().zip(&letters) {
        if !are_linked
            && !known.contains_key(&letter)
            && let Some(model) = literals.model(letter, &options, budget)?
        {
            known.insert(letter, model.states.into_iter().next().unwrap_or_default());
        }
        let stated = cube
            .iter()
            .filter(|literal| literal.1)
            .filter_map(|literal| hoa.propositions.get(literal.0.index()));
        let state = State { props: stated.cloned().collect(), ..State::default() };
        budget.charge(state.bytes())?;
        trace.states.push(state);
    }
    if are_linked {
        let word = literals.word(&letters, trace.loop_start);
        if let Some(model) = literals.model(word, &options, budget)? {
            trace = with_memory(&trace, &model, budget)?;
        }
    } else if letters.iter().all(|letter| known.contains_key(letter)) {
        for (state, letter) in trace.states.iter_mut().zip(&letters) {
            budget.charge(known[letter].bytes())?;
            *state = State { props: std::mem::take(&mut state.props), ..known[letter].clone() };
        }
    }
    Ok(trace.shortened())
}

pub(super) fn has_free_letters(hoa: &Automaton) -> bool {
    let is_free = |value: &Value| matches!(value, Value::Word(word) if word == "free");
    hoa.headers.iter().any(|(name, values)| name == LETTERS_ITEM && values.iter().any(is_free))
}

/// The propositions of `word` with the memory of `model`. Two lassos are unrolled until their loops agree.
fn with_memory(word: &Trace, model: &Trace, budget: &Budget) -> Result<Trace, Failure> {
    let position = |trace: &Trace, time: usize| match trace.loop_start {
        Some(start) if time >= start => start + (time - start) % (trace.states.len() - start),
        _ => time,
    };
    let loop_start = word.loop_start.max(model.loop_start);
    let positions = |time: usize| (position(word, time), position(model, time));
    let mut states = Vec::new();
    for time in 0.. {
        let (letter, memory) = positions(time);
        let (Some(letter), Some(memory)) = (word.states.get(letter), model.states.get(memory)) else { break };
        if loop_start.is_some_and(|start| time > start && positions(time) == positions(start)) {
            break;
        }
        budget.charge(letter.bytes() + memory.bytes())?;
        states.push(State { props: letter.props.clone(), ..memory.clone() });
    }
    Ok(Trace { locations: word.locations, loop_start, states })
}

/// Writes letters and words as formulas over a file's atoms.
struct Literals {
    tree: Tree,
    /// The atoms and the propositions inside them, each with its number in the file.
    atoms: Vec<(NodeId, Option<u64>)>,
}

impl Literals {
    fn new(hoa: &Automaton, parsed: &[(u64, Formula)]) -> Self {
        let mut tree = Tree::default();
        let mut atoms: Vec<_> =
            parsed.iter().map(|(number, atom)| (tree.import(&atom.tree, atom.root), Some(*number))).collect();
        let all = tree.join(Junction::And, atoms.iter().map(|atom| atom.0).collect());
        let names = tree.vocabulary(all);
        for &name in &names.propositions {
            let number = hoa.propositions.iter().position(|proposition| proposition == tree.text(name));
            atoms.push((tree.add(Node::Proposition(name)), number.map(|number| number as u64)));
        }
        if names.variables.iter().any(|name| names.propositions.contains(name)) {
            atoms.clear();
        }
        Self { tree, atoms }
    }

    fn letter(&mut self, is_true: impl Fn(u64) -> bool) -> NodeId {
        let literal = |&(atom, number): &(NodeId, Option<u64>)| {
            if number.is_some_and(&is_true) { atom } else { self.tree.not(atom) }
        };
        let literals = self.atoms.iter().map(literal).collect();
        self.tree.join(Junction::And, literals)
    }

    /// A fresh proposition marks each start of the loop. A star would hide later states from the atoms.
    fn word(&mut self, letters: &[NodeId], loop_start: Option<usize>) -> NodeId {
        let Some(start) = loop_start else {
            let Some((&last, before)) = letters.split_last() else {
                return self.tree.join(Junction::Or, Vec::new());
            };
            let empty = self.tree.add(Node::Extent(Extent::Empty));
            let end = self.tree.join(Junction::And, vec![last, empty]);
            return self.followed_by(before, end);
        };
        let name = self.tree.fresh_name("loop");
        let mark = self.tree.add(Node::Proposition(name));
        let cases = vec![self.tree.not(mark), self.followed_by(&letters[start..], mark)];
        let round = self.tree.join(Junction::Or, cases);
        let parts = vec![mark, self.tree.add(Node::Unary(Unary::Always, round))];
        let cycle = self.tree.join(Junction::And, parts);
        self.followed_by(&letters[..start], cycle)
    }

    fn followed_by(&mut self, letters: &[NodeId], rest: NodeId) -> NodeId {
        letters.iter().rfold(rest, |rest, &letter| {
            let later = self.tree.add(Node::Unary(Unary::Next(1), rest));
            self.tree.join(Junction::And, vec![letter, later])
        })
    }

    /// `None` if there are no atoms, or no memory gives them these values.
    fn model(&self, root: NodeId, options: &Options, budget: &Arc<Budget>) -> Result<Option<Trace>, Failure> {
        if self.atoms.is_empty() {
            return Ok(None);
        }
        let mut tree = Tree::default();
        let root = tree.import(&self.tree, root);
        match find_model(&Formula::new(tree, root), options, budget) {
            Ok(verdict) => Ok(verdict.witness),
            Err(Failure::Refused(_)) => Ok(None),
            Err(stopped) => Err(stopped),
        }
    }
}
