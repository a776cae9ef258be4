//! `&` and `|` of normal forms.

use super::{Branch, Item, SetId, Watch};
use crate::base::bdd::{Forced, Guard};
use crate::base::budget::{Outcome, Stop};
use crate::base::route::Route;
use crate::base::tuning::forms::{FEWEST_TO_SCREEN, MOST_COMPARED};
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl};

/// With more postponed promises than this on one branch, their subsets are what makes a list long.
const MOST_PROMISES: usize = 12;
const COMPARISONS_IN_A_TICK: usize = 8;

impl Context {
    /// Branches on other letters than those `within` may be missing.
    pub(super) fn disjoin(
        &mut self,
        mut branches: Vec<Branch>,
        operands: &[Id],
        within: Guard,
    ) -> Outcome<Vec<Branch>> {
        let mut wide = Vec::new();
        for operand in operands.iter().map(|&operand| Item::plain(operand)) {
            match self.narrow_branches(operand)? {
                Some(narrow) if within == Guard::TRUE => branches.extend_from_slice(&narrow),
                Some(narrow) => {
                    branches.extend(self.product(&[Branch { guard: within, next: SetId::EMPTY }], &narrow)?)
                }
                None => wide.push(operand),
            }
        }
        for operand in wide {
            let settled = self.letters_read(branches.iter().filter(|branch| branch.next == SetId::EMPTY))?;
            let open = self.bdds().and(within, !settled)?;
            branches.extend_from_slice(&self.branches_within(operand, open)?);
        }
        self.simplify(branches)
    }

    pub(super) fn conjoin(&mut self, mut branches: Vec<Branch>, operands: &[Item]) -> Outcome<Vec<Branch>> {
        let (mut guards, mut sets, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        let mut wide = Vec::new();
        for &operand in operands {
            let Some(factor) = self.narrow_branches(operand)? else {
                wide.push(operand);
                continue;
            };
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
        for factor in choices {
            branches = self.product(&branches, &factor)?;
        }
        // Invariants cut the others down too.
        wide.sort_by_key(|item| !matches!(self.store[item.formula()], Pptl::Release(..)));
        for operand in wide {
            let within = self.letters_read(&branches)?;
            let factor = self.branches_within(operand, within)?;
            branches = self.product(&branches, &factor)?;
        }
        Ok(branches)
    }

    fn forced(&mut self, guard: Guard) -> Outcome<Forced> {
        self.store.bdds.forced(guard, &mut self.forms.forced)
    }

    fn forced_by_each(&mut self, branches: &[Branch]) -> Outcome<Vec<Forced>> {
        branches.iter().map(|branch| self.forced(branch.guard)).collect()
    }

    fn product(&mut self, left: &[Branch], right: &[Branch]) -> Outcome<Vec<Branch>> {
        if let [Branch { guard: Guard::TRUE, next: SetId::EMPTY }] = left {
            return Ok(right.to_vec());
        }
        let mut product = Vec::with_capacity(left.len() + right.len());
        let screens =
            left.len().min(right.len()).pow(2) >= FEWEST_TO_SCREEN && self.budget().takes(Route::Screening);
        let forced = if screens { self.forced_by_each(right)? } else { Vec::new() };
        for a in left {
            let own = if screens { self.forced(a.guard)? } else { Forced::default() };
            self.budget().spend(right.len())?;
            self.budget().afford(2 * size_of_val(&product[..]))?;
            for (position, b) in right.iter().enumerate() {
                if screens && own.contradicts(forced[position]) {
                    continue;
                }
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
        let sets = &self.sets;
        branches.sort_unstable_by_key(|branch| (sets.items(branch.next).len(), branch.next, branch.guard));
        let mut merged: Vec<Branch> = Vec::with_capacity(branches.len());
        let compares = branches.len() <= MOST_COMPARED;
        let screens =
            compares && branches.len() >= FEWEST_TO_SCREEN && self.store.budget.takes(Route::Screening);
        let mut forced: Vec<Forced> = Vec::new();
        for same in branches.chunk_by(|a, b| a.next == b.next) {
            let (next, mut guard) = match same {
                [only] => (only.next, only.guard),
                _ => (same[0].next, self.letters_read(same)?),
            };
            // What is left of the guard forces no less.
            let own = if screens { self.forced(guard)? } else { Forced::default() };
            let (bdds, sets) = (&mut self.store.bdds, &self.sets);
            if compares {
                bdds.budget.spend(merged.len() / COMPARISONS_IN_A_TICK)?;
                for (position, easier) in merged.iter().enumerate() {
                    if screens && own.contradicts(forced[position]) {
                        continue;
                    }
                    if sets.is_subset(easier.next, next) && bdds.intersects(guard, easier.guard)? {
                        guard = bdds.and(guard, !easier.guard)?;
                    }
                }
            }
            if guard != Guard::FALSE {
                merged.push(Branch { guard, next });
                if screens {
                    forced.push(self.forced(guard)?);
                }
            }
        }
        Ok(merged)
    }
}
