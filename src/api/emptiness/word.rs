//! An accepted word as a trace. The header items of our own files make it an interval with memory.

use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Failure};
use crate::base::collections::FxMap;
use crate::base::options::Options;
use crate::decide::sat::find_model;
use crate::formats::hoa::{ALIVE_ITEM, ATOMS_ITEM, LOCATIONS_ITEM};
use crate::model::trace::{State, Trace};
use crate::syntax::{Formula, Junction, Tree};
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
            trace.loop_start = trace.loop_start.filter(|_| !is_finite);
        }
    }
    let parsed = |number: u64| Some((number, Formula::parse(hoa.propositions.get(number as usize)?).ok()?));
    let atoms: Vec<(u64, Formula)> = numbers(hoa, ATOMS_ITEM).into_iter().filter_map(parsed).collect();
    let mut known: FxMap<&Cube, State> = FxMap::default();
    for cube in &cubes {
        if !known.contains_key(cube) {
            let mut state =
                memory(hoa, &atoms, |proposition| is_true(cube, proposition), trace.locations, budget)?;
            let stated = cube
                .iter()
                .filter(|literal| literal.1)
                .filter_map(|literal| hoa.propositions.get(literal.0.index()));
            state.props = stated.cloned().collect();
            known.insert(cube, state);
        }
        budget.charge(known[cube].bytes())?;
        trace.states.push(known[cube].clone());
    }
    Ok(trace.shortened())
}

/// A stack and a heap that give the atoms their values, or none if the file's claims about them are false.
fn memory(
    hoa: &Automaton,
    atoms: &[(u64, Formula)],
    is_true: impl Fn(u64) -> bool,
    locations: Option<u64>,
    budget: &Arc<Budget>,
) -> Result<State, Failure> {
    let (mut tree, mut literals) = (Tree::default(), Vec::new());
    for (number, atom) in atoms.iter().filter(|(_, atom)| !atom.tree.is_temporal(atom.root)) {
        let node = tree.import(&atom.tree, atom.root);
        literals.push((node, is_true(*number)));
    }
    if literals.is_empty() {
        return Ok(State::default());
    }
    let all = tree.join(Junction::And, literals.iter().map(|literal| literal.0).collect());
    let names = tree.vocabulary(all);
    if names.variables.iter().any(|name| names.propositions.contains(name)) {
        return Ok(State::default());
    }
    for &name in &names.propositions {
        let number = hoa.propositions.iter().position(|proposition| proposition == tree.text(name));
        literals.push((
            tree.add(crate::syntax::Node::Proposition(name)),
            number.is_some_and(|number| is_true(number as u64)),
        ));
    }
    let literals =
        literals.into_iter().map(|(node, value)| if value { node } else { tree.not(node) }).collect();
    let root = tree.join(Junction::And, literals);
    match find_model(&Formula::new(tree, root), &Options { locations, ..Options::default() }, budget) {
        Ok(verdict) => {
            Ok(verdict.witness.and_then(|trace| trace.states.into_iter().next()).unwrap_or_default())
        }
        Err(Failure::Refused(_)) => Ok(State::default()),
        Err(stopped) => Err(stopped),
    }
}
