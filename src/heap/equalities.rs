//! Claims that only compare terms, decided in linear time by the classes of terms that must be equal.
//!
//! **Invariant.** Each term but the root of its class keeps the equality by which it was reached, so the
//! equalities on the path between two terms explain why they are equal.
//!
//! **Example.** In `x = y, y = z, z = w, x != z`, the unsat core is the path from `x` to `z` and the
//! disequality. It leaves out `z = w`.

use super::assertion::Assertion;
use super::memory::unused_locations;
use super::{Assertions, Claim, Memory, Solution};
use crate::base::collections::FxIndexSet;
use crate::base::graph::Lists;
use crate::syntax::{NULL, Term};

/// `None` if there is a claim of another kind, or more classes than values.
pub(super) fn try_equalities(all: &Assertions, claims: &[Claim], locations: u64) -> Option<Solution> {
    let mut terms = FxIndexSet::from_iter([NULL]);
    let sides = |claim: &Claim| {
        if let Assertion::Equal(a, b) = all[claim.0] {
            Some([a, b].map(|term| terms.insert_full(term).0))
        } else {
            None
        }
    };
    let pairs: Vec<[usize; 2]> = claims.iter().map(sides).collect::<Option<_>>()?;
    let equal = (0..claims.len()).filter(|&claim| claims[claim].1);
    let incident =
        Lists::new(terms.len(), equal.flat_map(|claim| pairs[claim].map(|term| (term as u32, claim as u32))));
    let across = |claim: usize, term: usize| pairs[claim][usize::from(pairs[claim][0] == term)];
    let constant = |term: usize| if let Term::Number(number) = terms[term] { Some(number) } else { None };
    let mut unused = unused_locations((0..terms.len()).filter_map(constant));
    // Each class is a tree of equalities, with its constant at the root if it has one.
    let (mut values, mut reached_by) = (vec![None; terms.len()], vec![None; terms.len()]);
    for root in (0..terms.len()).filter(|&term| constant(term).is_some()).chain(0..terms.len()) {
        let mut class = if values[root].is_none() { vec![root] } else { Vec::new() };
        let value =
            *values[root].get_or_insert_with(|| constant(root).or_else(|| unused.next()).unwrap_or(0));
        let mut done = 0;
        while let Some(&term) = class.get(done) {
            for claim in incident.of(term as u32).iter().map(|&claim| claim as usize) {
                let other = across(claim, term);
                if values[other].replace(value).is_none() {
                    reached_by[other] = Some(claim);
                    class.push(other);
                }
            }
            done += 1;
        }
    }
    let reasons = |term: usize| {
        let step = |term: usize| reached_by[term].map(|claim| (claim, across(claim, term)));
        std::iter::successors(step(term), move |&(_, nearer)| step(nearer))
            .map(|(claim, _)| claim)
            .collect::<Vec<_>>()
    };
    if let Some(clash) =
        (0..terms.len()).find(|&term| constant(term).is_some_and(|number| values[term] != Some(number)))
    {
        return Some(Solution::Conflict(reasons(clash)));
    }
    if let Some(broken) = (0..claims.len())
        .find(|&claim| !claims[claim].1 && values[pairs[claim][0]] == values[pairs[claim][1]])
    {
        let [mut left, mut right] = pairs[broken].map(reasons);
        while !left.is_empty() && left.last() == right.last() {
            left.pop();
            right.pop();
        }
        return Some(Solution::Conflict([left, right, vec![broken]].concat()));
    }
    let mut memory = Memory::default();
    for (term, value) in terms.iter().zip(values) {
        if let Term::Variable(name) = term {
            memory.set(*name, value.filter(|&value| value <= locations)?);
        }
    }
    Some(Solution::Model(memory))
}
