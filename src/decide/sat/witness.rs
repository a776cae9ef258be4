//! From a word over the letters to a real interval.
//!
//! Each state is found under the equalities that the step before it has promised, and is then renamed to have
//! the promised values. A loop is followed until the same values come round. If a state cannot keep a promise,
//! the unsat core names pairs that the search has to link (counterexample-guided refinement, [CGJLV00]).

use super::Word;
use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxIndexMap, FxMap, FxSet};
use crate::heap::Memory;
use crate::isomorphism::Isomorphism;
use crate::isomorphism::steps::links::Pair;
use crate::model::trace::Trace;
use crate::syntax::{Name, Term};

/// The values that a step has given to variables of the next state.
type Promises = Vec<(Name, u64)>;

/// The interval, or pairs whose equality the word does not carry from one state to the next.
pub(super) fn interval(
    isomorphism: &mut Isomorphism,
    word: &Word,
    budget: &Budget,
) -> Outcome<Result<Trace, Vec<Pair>>> {
    let (stepped, constants) = (isomorphism.theory.stepped(), isomorphism.theory.constants());
    let mut trace = Trace { locations: isomorphism.scope.map(|scope| scope.locations), ..Trace::default() };
    let (mut position, mut promises) = (0, Promises::new());
    let mut rounds: FxMap<Promises, usize> = FxMap::default();
    while let Some(cube) = word.cubes.get(position) {
        if word.loop_start == Some(position) {
            trace.loop_start = rounds.insert(promises.clone(), trace.states.len());
            if trace.loop_start.is_some() {
                break;
            }
        }
        let memory = match keeping(isomorphism, cube, &promises, &constants)? {
            Ok(memory) => memory,
            Err(pairs) => return Ok(Err(pairs)),
        };
        promises = stepped.iter().filter_map(|&name| Some((name, memory.lookup(name.next())?))).collect();
        let state = isomorphism.state(cube, &memory);
        budget.charge(state.bytes())?;
        trace.states.push(state);
        position += 1;
        if position == word.cubes.len() {
            position = word.loop_start.unwrap_or(position);
        }
    }
    Ok(Ok(trace))
}

/// A memory in which the cube holds and the variables have the promised values.
fn keeping(
    isomorphism: &mut Isomorphism,
    cube: &Cube,
    promises: &Promises,
    constants: &[u64],
) -> Outcome<Result<Memory, Vec<Pair>>> {
    let theory = &mut isomorphism.theory;
    let (mut literals, mut pairs) = (cube.clone(), FxMap::default());
    let mut holders: FxMap<usize, FxIndexMap<u64, Term>> = FxMap::default();
    for &(name, value) in promises {
        let of_constants = || constants.iter().map(|&constant| (constant, Term::Number(constant))).collect();
        let holders = holders.entry(theory.group_of(name)).or_insert_with(of_constants);
        let compared: Vec<(Term, bool)> = match holders.get(&value) {
            Some(&holder) => vec![(holder, true)],
            None => holders.values().map(|&holder| (holder, false)).collect(),
        };
        holders.entry(value).or_insert(Term::Variable(name));
        for (other, is_equal) in compared {
            let letter = theory.equality(name, other)?;
            literals.push((letter, is_equal));
            pairs.insert(letter, (name, other));
        }
    }
    let parts = match theory.realize_groups(&literals)? {
        Ok(parts) => parts,
        Err(core) => {
            return Ok(Err(core.iter().filter_map(|literal| pairs.get(&literal.0).copied()).collect()));
        }
    };
    let mut memory = Memory::default();
    for (group, part) in parts {
        let kept = promises.iter().filter(|(name, _)| theory.group_of(*name) == group);
        let fixed = constants.iter().map(|&constant| (constant, constant));
        memory.absorb(&renamed(
            &part,
            kept.map(|&(name, value)| (part.get(name), value)).chain(fixed).collect(),
        ));
    }
    Ok(Ok(memory))
}

/// Extends the renaming to a one-to-one map. A location keeps its number if that is free.
fn renamed(memory: &Memory, mut renaming: FxMap<u64, u64>) -> Memory {
    let mut taken: FxSet<u64> = renaming.values().copied().collect();
    let mut others: Vec<u64> = memory.values().filter(|value| !renaming.contains_key(value)).collect();
    others.sort_unstable();
    others.dedup();
    let (staying, moving): (Vec<u64>, Vec<u64>) = others.into_iter().partition(|&value| taken.insert(value));
    renaming.extend(staying.into_iter().map(|value| (value, value)));
    renaming.extend(moving.into_iter().zip((1..).filter(|value| !taken.contains(value))));
    memory.renamed(|value| renaming[&value])
}
