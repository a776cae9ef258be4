//! Finds all the letters that some memory state has, for an automaton's exact labels.

use super::{Atom, Theory};
use crate::base::bdd::{Bdds, Cube, Guard, Variable};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::cost::Cost;
use crate::heap::{Assertion, Evaluator, Memory};
use crate::isomorphism::letters::{Letter, StackSearch};

/// The edges that a layer of a [`StackSearch`] may have, at least and at most.
const LEAST_EFFORT: usize = 1 << 9;
const MOST_EFFORT: usize = 1 << 17;
/// The factor by which that effort rises while it finds new letters, and falls when it does not.
const EFFORT_STEP: usize = 4;

impl Theory {
    /// The letters that exist, but perhaps for some that are not `allowed`.
    pub(crate) fn real_letters(&mut self, bdds: &mut Bdds, allowed: Guard) -> Outcome<Guard> {
        let budget = self.budget.clone();
        let mut groups: FxIndexMap<usize, Vec<Variable>> = FxIndexMap::default();
        self.atoms.iter().for_each(|(&letter, atom)| groups.entry(atom.group).or_default().push(letter));
        let each = groups
            .values()
            .map(|letters| {
                budget.suspecting(Cost::ExactLetters, || self.real_in_group(bdds, letters, allowed))
            })
            .collect::<Outcome<_>>()?;
        bdds.all(each)
    }

    /// Asks the solver for a letter that is still open. A conflict rules out many letters, and the heap of a
    /// model shows many to be real. Each round closes the letter asked for, so none is missed.
    fn real_in_group(&mut self, bdds: &mut Bdds, letters: &[Variable], allowed: Guard) -> Outcome<Guard> {
        let required = required_values(bdds, letters, allowed)?;
        let is_equality =
            |letter: &Variable| matches!(self.assertions[self.atoms[letter].assertion], Assertion::Equal(..));
        let equalities: Vec<Variable> = letters.iter().copied().filter(is_equality).collect();
        // Equalities ignore the heap, so one search finds all their combinations.
        let stacks =
            self.search(&equalities, &required).letters_of(bdds, &Memory::default(), usize::MAX)?.letters;
        if equalities.len() == letters.len() {
            return Ok(stacks);
        }
        let (mut real, mut open) = (Guard::FALSE, bdds.and(allowed, stacks)?);
        let (mut effort, mut wants_true) = (LEAST_EFFORT, false);
        while open != Guard::FALSE {
            let cube = if wants_true { pick_mostly_true(bdds, open) } else { bdds.pick(open) };
            let model = match self.realize(&cube)? {
                Ok(model) => model,
                Err(conflict) => {
                    let impossible = bdds.cube(&conflict)?;
                    open = bdds.and(open, !impossible)?;
                    continue;
                }
            };
            let own = bdds.cube(&self.letter_of(letters, &model)?)?;
            open = bdds.and(open, !own)?;
            let found = self.search(letters, &required).letters_of(bdds, &model, effort)?;
            let left = bdds.and(open, !found.letters)?;
            if left == open {
                effort = LEAST_EFFORT.max(effort / EFFORT_STEP);
            } else if found.was_cut {
                effort = MOST_EFFORT.min(effort * EFFORT_STEP);
            }
            real = bdds.any(vec![real, own, found.letters])?;
            open = left;
            wants_true = !wants_true;
        }
        Ok(real)
    }

    fn search(&self, letters: &[Variable], required: &FxMap<Variable, bool>) -> StackSearch<'_> {
        let letter = |&variable: &Variable| {
            let Atom { assertion, names, .. } = &self.atoms[&variable];
            Letter { variable, assertion: *assertion, names, required: required.get(&variable).copied() }
        };
        let letters: Vec<Letter> = letters.iter().map(letter).collect();
        StackSearch::new(&self.assertions, &letters, self.locations, &self.budget)
    }

    /// The values of the letters in one state.
    fn letter_of(&self, letters: &[Variable], memory: &Memory) -> Outcome<Cube> {
        let names = || letters.iter().map(|letter| &self.atoms[letter].names);
        let constants = names().flat_map(|names| names.constants.iter().copied());
        let spare = names().map(|names| names.quantifier_depth).max().unwrap_or(0);
        let domain = Memory::representatives(memory.values().chain(constants), spare, self.locations);
        let mut evaluator = Evaluator::new(&self.assertions, memory, &domain, &self.budget);
        letters.iter().map(|letter| Ok((*letter, evaluator.holds(self.atoms[letter].assertion)?))).collect()
    }
}

/// The letters that have the same value throughout `allowed`.
fn required_values(bdds: &mut Bdds, letters: &[Variable], allowed: Guard) -> Outcome<FxMap<Variable, bool>> {
    let mut required = FxMap::default();
    if allowed == Guard::FALSE {
        return Ok(required);
    }
    // What every cube has, this one has.
    let candidates: FxMap<Variable, bool> = bdds.pick(allowed).into_iter().collect();
    for &letter in letters {
        if let Some(&value) = candidates.get(&letter) {
            let literal = bdds.literal((letter, value))?;
            if bdds.implies(allowed, literal)? {
                required.insert(letter, value);
            }
        }
    }
    Ok(required)
}

/// Like [`Bdds::pick`], but sets letters true where it can. True atoms ask for richer heaps.
fn pick_mostly_true(bdds: &Bdds, mut guard: Guard) -> Cube {
    let mut cube = Cube::new();
    while !guard.is_constant() {
        let (low, high) = bdds.branches(guard);
        let value = high != Guard::FALSE;
        cube.push((bdds.top(guard), value));
        guard = if value { high } else { low };
    }
    cube
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::base::options::Options;
    use crate::heap::Heap;
    use crate::isomorphism::theory::sorted;
    use crate::syntax::{Formula, Node, NodeId};

    /// The letters of all stacks and heaps.
    fn listed(theory: &Theory, bdds: &mut Bdds) -> Guard {
        let letters: Vec<Variable> = theory.atoms.keys().copied().collect();
        let unknowns = sorted(theory.atoms.values().flat_map(|atom| atom.names.unknowns()));
        let (locations, values) = (theory.locations, theory.locations + 1);
        let mut real = Guard::FALSE;
        for mut code in 0..values.pow(unknowns.len() as u32) * (values + 1).pow(locations as u32) {
            let mut digit = |base: u64| {
                let digit = code % base;
                code /= base;
                digit
            };
            let mut memory = Memory::default();
            unknowns.iter().for_each(|&name| memory.set(name, digit(values)));
            let cells = (1..=locations).map(|location| (location, digit(values + 1)));
            memory.heap = Heap::new(cells.filter(|cell| cell.1 < values).collect());
            let letter = bdds.cube(&theory.letter_of(&letters, &memory).unwrap()).unwrap();
            real = bdds.or(real, letter).unwrap();
        }
        real
    }

    #[test]
    fn the_real_letters_are_those_of_all_states() {
        for text in [
            "x = y & y = z & x = z & z = w",
            "x = 0 & x = y & y = 1 & next(x) = x & next(x) = next(y)",
            "ls(x, 0) & ls(y, 0) & x = y & next(x) = x & alloc(next(x)) & emp",
            "x ~> y & y ~> z & z ~> x & x = 1 & (lseg(x, 0) # lseg(z, 0))",
            "preds(x) >= 2 & alloc(y) & (exists v: v != x & v != y & v != 0 & !alloc(v))",
        ] {
            let formula = Formula::parse(text).unwrap();
            let Node::Junction(_, atoms) = &formula.tree[formula.root] else { panic!("{text}") };
            // Letter 0 is no atom.
            let letters: Vec<NodeId> = [formula.root].into_iter().chain(atoms.iter().copied()).collect();
            for locations in 1..=3 {
                let budget = Budget::new(&Options::default());
                let mut bdds = Bdds::new(&budget);
                let mut theory = Theory::new(&formula.tree, &letters, locations, &budget).unwrap();
                let expected = listed(&theory, &mut bdds);
                let first: Guard = bdds.literal((Variable(1), true)).unwrap();
                for allowed in [Guard::TRUE, first, !first] {
                    let found = theory.real_letters(&mut bdds, allowed).unwrap();
                    let wanted = bdds.and(expected, allowed).unwrap();
                    assert!(bdds.implies(found, expected).unwrap(), "unreal: {text} at {locations}");
                    assert!(bdds.implies(wanted, found).unwrap(), "missed: {text} at {locations}");
                }
            }
        }
    }
}
