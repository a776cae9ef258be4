//! The combinations of equalities that some stack has, without listing them.
//!
//! Variables get values one by one. All that matters of the earlier ones is which of those that are
//! still compared with a later one are equal, so a chain of equalities takes linear time.
//!
//! **Invariant.** Values that no constant names are renumbered in the order of their first use, so stacks
//! that differ by a renaming share one entry of the table.
//!
//! **Example.** For the letters `x = y`, `y = z` and `x = z` and at least three values, the result allows
//! every combination but the three in which exactly two hold.

use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::syntax::Term;

/// An entry of [`Search::known`], without its values. This sets its cost in fuel too.
const ENTRY_BYTES: usize = 64;

/// Terms are numbered with the constants first. A value is the number of its constant, or else any
/// larger number.
struct Search {
    constants: usize,
    /// How many values no constant names.
    unnamed: u64,
    /// For each term, its equalities with itself and earlier terms: the letter and the other term.
    equalities: Vec<Vec<(Variable, usize)>>,
    last_needed: Vec<usize>,
    known: FxMap<(usize, Vec<(usize, usize)>), Guard>,
}

pub(super) fn possible_equalities(
    bdds: &mut Bdds,
    equalities: &[(Variable, Term, Term)],
    locations: u64,
) -> Outcome<Guard> {
    let mut terms: FxIndexSet<Term> = equalities.iter().flat_map(|&(_, a, b)| [a, b]).collect();
    let is_variable = |term: &Term| matches!(term, Term::Variable(_));
    terms.sort_by(|a, b| is_variable(a).cmp(&is_variable(b)));
    let constants = terms.iter().filter(|term| !is_variable(term)).count();
    let mut search = Search {
        constants,
        unnamed: (locations.saturating_add(1)).saturating_sub(constants as u64),
        equalities: vec![Vec::new(); terms.len()],
        last_needed: vec![0; terms.len()],
        known: FxMap::default(),
    };
    for &(letter, a, b) in equalities {
        let [a, b] = [a, b].map(|term| terms.get_index_of(&term).unwrap_or(0));
        search.equalities[a.max(b)].push((letter, a.min(b)));
        search.last_needed[a.min(b)] = search.last_needed[a.min(b)].max(a.max(b));
    }
    search.from(bdds, 0, Vec::new())
}

impl Search {
    /// `earlier` has the value of each variable before `term` that is still needed.
    fn from(&mut self, bdds: &mut Bdds, term: usize, earlier: Vec<(usize, usize)>) -> Outcome<Guard> {
        if term == self.equalities.len() {
            return Ok(Guard::TRUE);
        }
        let key = (term, earlier);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        bdds.budget.charge(ENTRY_BYTES + size_of_val(&key.1[..]))?;
        let fresh = key.1.iter().map(|entry| entry.1 + 1).max().unwrap_or(0).max(self.constants);
        let has_fresh = ((fresh - self.constants) as u64) < self.unnamed;
        let mut cases = Vec::new();
        let choices = if term < self.constants { term..term + 1 } else { 0..fresh + usize::from(has_fresh) };
        for value in choices {
            let mut values = key.1.clone();
            if term >= self.constants {
                values.push((term, value));
            }
            let value_of =
                |other: usize| values.iter().find(|entry| entry.0 == other).map_or(other, |entry| entry.1);
            let cube = bdds.cube(
                &self.equalities[term]
                    .iter()
                    .map(|&(letter, other)| (letter, value_of(other) == value))
                    .collect::<Vec<_>>(),
            )?;
            values.retain(|entry| self.last_needed[entry.0] > term);
            let mut renamed = FxIndexSet::default();
            for entry in values.iter_mut().filter(|entry| entry.1 >= self.constants) {
                entry.1 = self.constants + renamed.insert_full(entry.1).0;
            }
            let rest = deep(|| self.from(bdds, term + 1, values))?;
            cases.push(bdds.and(cube, rest)?);
        }
        let possible = bdds.any(cases)?;
        self.known.insert(key, possible);
        Ok(possible)
    }
}
