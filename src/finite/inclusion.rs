//! Drops from a residual the formulas that others in it make redundant.
//!
//! Of many deadlines only the nearest matters, and of many places in a chain of chops only the furthest.
//! Minimisation would find that too, but only after all their subsets had been built.

use super::Residuals;
use crate::bdd::{Bdd, Literal};
use crate::budget::{Outcome, deep};
use crate::temporal::END;
use crate::{FxMap, FxSet};

/// The fuel that may go into tests that find nothing.
const FIRST_CREDIT: u64 = 100_000;
/// What an implication earns, beside a multiple of what it cost.
const REWARD: u64 = 2000;

pub(super) struct Inclusions {
    credit: u64,
    /// By the variables of the premise and the conclusion. False also while a test is under way.
    implications: FxMap<(u32, u32), bool>,
    /// Whether a part of a step is known to lead to the end of a model, or known not to.
    leads_to_end: FxMap<Bdd, bool>,
    pruned: FxMap<Bdd, Bdd>,
    assumed: FxMap<(Bdd, Literal), Bdd>,
    is_testing: bool,
}

impl Default for Inclusions {
    fn default() -> Self {
        let (implications, leads_to_end, pruned, assumed) = Default::default();
        Self { credit: FIRST_CREDIT, implications, leads_to_end, pruned, assumed, is_testing: false }
    }
}

impl Residuals {
    /// A residual with the finite models of `larger`. It is `smaller` exactly if that has them all.
    pub(crate) fn grown(&mut self, smaller: Bdd, larger: Bdd) -> Outcome<Bdd> {
        let (added, focus) = (self.store.bdds.and(larger, !smaller)?, self.focus.take());
        let grown =
            self.has_model(added).and_then(|grows| if grows { self.pruned(larger) } else { Ok(smaller) });
        self.focus = focus;
        grown
    }

    /// A residual with the same finite models, and often fewer formulas.
    pub(super) fn pruned(&mut self, residual: Bdd) -> Outcome<Bdd> {
        let (variable, (low, high)) = (self.store.bdds.top(residual), self.store.bdds.branches(residual));
        if (low.is_constant() && high.is_constant()) || self.inclusions.credit == 0 {
            return Ok(residual);
        }
        if let Some(&known) = self.inclusions.pruned.get(&residual) {
            return Ok(known);
        }
        self.store.budget.charge(24)?;
        let pruned = deep(|| {
            let (low, high) = (self.pruned(low)?, self.pruned(high)?);
            let (if_false, if_true) =
                (self.assuming(low, (variable, false))?, self.assuming(high, (variable, true))?);
            if self.assuming(high, (variable, false))? == if_false {
                Ok(high)
            } else if self.assuming(low, (variable, true))? == if_true {
                Ok(low)
            } else {
                self.store.bdds.node(variable, if_false, if_true)
            }
        })?;
        self.inclusions.pruned.insert(residual, pruned);
        Ok(pruned)
    }

    /// Gives their values to the formulas that follow from the literal.
    fn assuming(&mut self, residual: Bdd, literal: Literal) -> Outcome<Bdd> {
        if residual.is_constant() {
            return Ok(residual);
        }
        if let Some(&known) = self.inclusions.assumed.get(&(residual, literal)) {
            return Ok(known);
        }
        self.store.budget.charge(32)?;
        self.inclusions.credit = self.inclusions.credit.saturating_sub(1);
        let (variable, (low, high)) = (self.store.bdds.top(residual), self.store.bdds.branches(residual));
        let assumed = deep(|| match literal {
            (premise, true) if self.implies(premise, variable)? => self.assuming(high, literal),
            (conclusion, false) if self.implies(variable, conclusion)? => self.assuming(low, literal),
            _ => {
                let (low, high) = (self.assuming(low, literal)?, self.assuming(high, literal)?);
                self.store.bdds.node(variable, low, high)
            }
        })?;
        self.inclusions.credit += if assumed == residual { 0 } else { 16 };
        self.inclusions.assumed.insert((residual, literal), assumed);
        Ok(assumed)
    }

    fn implies(&mut self, premise: u32, conclusion: u32) -> Outcome<bool> {
        if let Some(&known) = self.inclusions.implications.get(&(premise, conclusion)) {
            return Ok(known);
        }
        self.inclusions.implications.insert((premise, conclusion), false);
        let (budget, credit) = (self.store.budget.clone(), self.inclusions.credit);
        let (before, is_inner) = (budget.ticks(), std::mem::replace(&mut self.inclusions.is_testing, true));
        let has_model = budget.attempt(credit, || {
            let counterexamples = self.store.bdds.cube(&[(premise, true), (conclusion, false)])?;
            self.has_model(counterexamples)
        });
        self.inclusions.is_testing = is_inner;
        let (holds, cost) = (has_model? == Some(false), if is_inner { 0 } else { budget.ticks() - before });
        let credit = &mut self.inclusions.credit;
        *credit = if holds { credit.saturating_add(REWARD + 4 * cost) } else { credit.saturating_sub(cost) };
        self.inclusions.implications.insert((premise, conclusion), holds);
        Ok(holds)
    }

    /// Depth first, through the nodes of the steps.
    fn has_model(&mut self, residual: Bdd) -> Outcome<bool> {
        let (mut pending, mut path, mut seen) =
            (vec![(self.step(residual)?, 0)], Vec::new(), FxSet::default());
        while let Some((diagram, depth)) = pending.pop() {
            self.store.budget.charge(16)?;
            let known = self.inclusions.leads_to_end.get(&diagram).copied();
            if diagram == Bdd::FALSE || known == Some(false) || !seen.insert(diagram) {
                continue;
            }
            path.truncate(depth);
            path.push(diagram);
            let leaf = (self.store.bdds.top(diagram) >= END).then(|| self.open_leaf(diagram));
            match leaf {
                _ if known == Some(true) || leaf.is_some_and(|(ends, _)| ends) => {
                    self.inclusions.leads_to_end.extend(path.into_iter().map(|diagram| (diagram, true)));
                    return Ok(true);
                }
                Some((_, next)) => {
                    pending.push((self.pruned(next).and_then(|next| self.step(next))?, depth + 1))
                }
                None => pending.extend(
                    <[Bdd; 2]>::from(self.store.bdds.branches(diagram)).map(|branch| (branch, depth + 1)),
                ),
            }
        }
        self.inclusions.leads_to_end.extend(seen.into_iter().map(|diagram| (diagram, false)));
        Ok(false)
    }
}
