//! `&` and `|` of normal forms.

use super::{Branch, Item, SetId, Watch};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop};
use crate::lnfg::context::Context;
use crate::temporal::Id;

/// Comparing branches is quadratic, so longer lists are only merged.
const MOST_COMPARED: usize = 2000;
/// With more postponed promises than this on one branch, their subsets are what makes a list long.
const MOST_PROMISES: usize = 12;
const COMPARISONS_IN_A_TICK: usize = 8;

impl Context {
    pub(super) fn disjoin(&mut self, mut branches: Vec<Branch>, operands: &[Id]) -> Outcome<Vec<Branch>> {
        for &operand in operands {
            branches.extend_from_slice(&self.branches(Item::plain(operand))?);
        }
        self.simplify(branches)
    }

    pub(super) fn conjoin(&mut self, mut branches: Vec<Branch>, operands: &[Item]) -> Outcome<Vec<Branch>> {
        let (mut guards, mut sets, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for &operand in operands {
            let factor = self.branches(operand)?;
            match factor[..] {
                [] => return Ok(Vec::new()),
                [Branch { guard, next }] => {
                    if guard != Guard::TRUE {
                        guards.push(guard);
                    }
                    if next != SetId::EMPTY {
                        sets.push(next);
                    }
                }
                _ => choices.push(factor),
            }
        }
        // The factors without a choice go first: they cut the others down.
        if !guards.is_empty() || !sets.is_empty() {
            let guard = self.bdds().all(guards)?;
            if guard == Guard::FALSE {
                return Ok(Vec::new());
            }
            let next = match sets[..] {
                [only] => only,
                _ => self.sets.of(sets.iter().flat_map(|&set| self.sets.items(set)).copied().collect())?,
            };
            branches = self.product(&branches, &[Branch { guard, next }])?;
        }
        choices.iter().try_fold(branches, |branches, factor| self.product(&branches, factor))
    }

    fn product(&mut self, left: &[Branch], right: &[Branch]) -> Outcome<Vec<Branch>> {
        if let [Branch { guard: Guard::TRUE, next: SetId::EMPTY }] = left {
            return Ok(right.to_vec());
        }
        let mut product = Vec::with_capacity(left.len() + right.len());
        for a in left {
            self.budget().spend(right.len())?;
            self.budget().afford(2 * size_of_val(&product[..]))?;
            for b in right {
                let guard = self.bdds().and(a.guard, b.guard)?;
                if guard != Guard::FALSE {
                    product.push(Branch { guard, next: self.sets.union(a.next, b.next)? });
                }
            }
        }
        let product = self.simplify(product)?;
        let crowded = |branch: &Branch| {
            self.sets.items(branch.next).iter().filter(|item| item.is_flagged()).count() > MOST_PROMISES
        };
        if self.watch == Watch::AllUnlessCrowded
            && product.len() > 1 << MOST_PROMISES
            && product.iter().any(crowded)
        {
            return Err(Stop::Crowded);
        }
        Ok(product)
    }

    /// Merges branches with the same obligations, and takes from each the letters on which another asks
    /// for less. That keeps the language, and makes many automata deterministic.
    pub(super) fn simplify(&mut self, mut branches: Vec<Branch>) -> Outcome<Vec<Branch>> {
        if branches.len() < 2 {
            return Ok(branches);
        }
        let (bdds, sets) = (&mut self.store.bdds, &self.sets);
        branches.sort_unstable_by_key(|branch| (sets.items(branch.next).len(), branch.next, branch.guard));
        let mut merged: Vec<Branch> = Vec::with_capacity(branches.len());
        let compares = branches.len() <= MOST_COMPARED;
        for same in branches.chunk_by(|a, b| a.next == b.next) {
            let (next, mut guard) = match same {
                [only] => (only.next, only.guard),
                _ => (same[0].next, bdds.any(same.iter().map(|branch| branch.guard).collect())?),
            };
            if compares {
                bdds.budget.spend(merged.len() / COMPARISONS_IN_A_TICK)?;
                for easier in merged.iter().filter(|earlier| sets.is_subset(earlier.next, next)) {
                    if bdds.intersects(guard, easier.guard)? {
                        guard = bdds.and(guard, !easier.guard)?;
                    }
                }
            }
            if guard != Guard::FALSE {
                merged.push(Branch { guard, next });
            }
        }
        Ok(merged)
    }
}
