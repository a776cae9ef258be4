//! Drops from a residual the formulas that others in it make redundant.
//!
//! Of many deadlines only the nearest matters, and of many places in a chain of chops only the furthest.
//! Minimisation would find that too, but only after all their subsets had been built.
//!
//! The idea is that of antichains [DDHR06]. For example, `X (p & q) & X p` becomes `X (p & q)`, because
//! `X (p & q) & !X p` has no finite model. Invariant: an implication is recorded as true only after such a
//! search has finished, so running out of credit loses pruning and never a model.

use crate::base::bdd::{Derivative, Literal, Residual, Variable};
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::base::collections::{FxMap, FxSet};
use crate::base::route::Route;
use crate::base::tuning::residuals::{FIRST_CREDIT, REWARD, REWARD_FOR_EACH_TICK, REWARD_FOR_PRUNING};
use crate::lnfg::context::Context;
use crate::temporal::END;

pub(super) struct Inclusions {
    credit: u64,
    /// By the variables of the premise and the conclusion. False also while a test is under way.
    implications: FxMap<(Variable, Variable), bool>,
    /// Whether a part of a derivative is known to lead to the end of a model, or known not to.
    leads_to_end: FxMap<Derivative, bool>,
    pruned: FxMap<Residual, Residual>,
    assumed: FxMap<(Residual, Literal), Residual>,
    is_testing: bool,
}

impl Default for Inclusions {
    fn default() -> Self {
        let (implications, leads_to_end, pruned, assumed) = Default::default();
        Self { credit: FIRST_CREDIT, implications, leads_to_end, pruned, assumed, is_testing: false }
    }
}

impl Context {
    /// A residual with the finite models of `larger`. It is `smaller` exactly if that has them all.
    pub(crate) fn grown(&mut self, smaller: Residual, larger: Residual) -> Outcome<Residual> {
        let (added, focus) = (self.bdds().and(larger, !smaller)?, self.finite.focus.take());
        let grown =
            self.has_model(added).and_then(|grows| if grows { self.pruned(larger) } else { Ok(smaller) });
        self.finite.focus = focus;
        grown
    }

    /// A residual with the same finite models, and often fewer formulas.
    pub(super) fn pruned(&mut self, residual: Residual) -> Outcome<Residual> {
        let (variable, (low, high)) = (self.store.bdds.top(residual), self.store.bdds.branches(residual));
        if (low.is_constant() && high.is_constant())
            || self.finite.inclusions.credit == 0
            || !self.budget().takes(Route::Pruning)
        {
            return Ok(residual);
        }
        if let Some(&known) = self.finite.inclusions.pruned.get(&residual) {
            return Ok(known);
        }
        self.budget().charge(entry_bytes::<(Residual, Residual)>())?;
        let pruned = deep(|| {
            let (low, high) = (self.pruned(low)?, self.pruned(high)?);
            let (if_false, if_true) =
                (self.assuming(low, (variable, false))?, self.assuming(high, (variable, true))?);
            if self.assuming(high, (variable, false))? == if_false {
                Ok(high)
            } else if self.assuming(low, (variable, true))? == if_true {
                Ok(low)
            } else {
                self.bdds().node(variable, if_false, if_true)
            }
        })?;
        self.finite.inclusions.pruned.insert(residual, pruned);
        Ok(pruned)
    }

    /// Gives their values to the formulas that follow from the literal.
    fn assuming(&mut self, residual: Residual, literal: Literal) -> Outcome<Residual> {
        if residual.is_constant() {
            return Ok(residual);
        }
        if let Some(&known) = self.finite.inclusions.assumed.get(&(residual, literal)) {
            return Ok(known);
        }
        self.budget().charge(entry_bytes::<((Residual, Literal), Residual)>())?;
        self.finite.inclusions.credit = self.finite.inclusions.credit.saturating_sub(1);
        let (variable, (low, high)) = (self.store.bdds.top(residual), self.store.bdds.branches(residual));
        let assumed = deep(|| match literal {
            (premise, true) if self.implies(premise, variable)? => self.assuming(high, literal),
            (conclusion, false) if self.implies(variable, conclusion)? => self.assuming(low, literal),
            _ => {
                let (low, high) = (self.assuming(low, literal)?, self.assuming(high, literal)?);
                self.bdds().node(variable, low, high)
            }
        })?;
        if assumed != residual {
            self.finite.inclusions.credit += REWARD_FOR_PRUNING;
        }
        self.finite.inclusions.assumed.insert((residual, literal), assumed);
        Ok(assumed)
    }

    fn implies(&mut self, premise: Variable, conclusion: Variable) -> Outcome<bool> {
        if let Some(&known) = self.finite.inclusions.implications.get(&(premise, conclusion)) {
            return Ok(known);
        }
        self.finite.inclusions.implications.insert((premise, conclusion), false);
        let (budget, credit) = (self.budget().clone(), self.finite.inclusions.credit);
        let (before, is_inner) =
            (budget.ticks(), std::mem::replace(&mut self.finite.inclusions.is_testing, true));
        let has_model = budget.attempt(credit, || {
            let counterexamples = self.bdds().cube(&[(premise, true), (conclusion, false)])?;
            self.has_model(counterexamples)
        });
        self.finite.inclusions.is_testing = is_inner;
        let (holds, cost) = (has_model? == Some(false), if is_inner { 0 } else { budget.ticks() - before });
        let credit = &mut self.finite.inclusions.credit;
        *credit = if holds {
            credit.saturating_add(REWARD + REWARD_FOR_EACH_TICK * cost)
        } else {
            credit.saturating_sub(cost)
        };
        self.finite.inclusions.implications.insert((premise, conclusion), holds);
        Ok(holds)
    }

    /// Depth first, through the nodes of the derivatives.
    fn has_model(&mut self, residual: Residual) -> Outcome<bool> {
        let (mut pending, mut path, mut seen) =
            (vec![(self.derivative(residual)?, 0)], Vec::new(), FxSet::default());
        while let Some((diagram, depth)) = pending.pop() {
            self.budget().charge(size_of::<(Derivative, usize)>())?;
            let known = self.finite.inclusions.leads_to_end.get(&diagram).copied();
            if diagram == Derivative::FALSE || known == Some(false) || !seen.insert(diagram) {
                continue;
            }
            path.truncate(depth);
            path.push(diagram);
            let is_leaf = self.store.bdds.top(diagram) >= END;
            if known == Some(true) || (is_leaf && self.open_leaf(diagram).0) {
                self.finite.inclusions.leads_to_end.extend(path.into_iter().map(|diagram| (diagram, true)));
                return Ok(true);
            }
            if is_leaf {
                let next = self.pruned(self.open_leaf(diagram).1)?;
                pending.push((self.derivative(next)?, depth + 1));
            } else {
                let (low, high) = self.store.bdds.branches(diagram);
                pending.extend([(low, depth + 1), (high, depth + 1)]);
            }
        }
        self.finite.inclusions.leads_to_end.extend(seen.into_iter().map(|diagram| (diagram, false)));
        Ok(false)
    }
}
