//! The laws that bring suspendable formulas to the outside. Each, like `G F p`, has the same value on
//! every suffix.

use super::{Rewriter, Suspendables};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxSet;
use crate::base::options::Models;
use crate::temporal::{Id, Pptl, Store};

impl Store {
    /// Whether, on infinite intervals, the laws may find a suspendable formula under the outer `&`, `|`, `F` and `G`.
    pub(crate) fn mentions_suspendable(&self, formula: Id) -> Outcome<bool> {
        let (mut seen, mut waiting) = (FxSet::default(), vec![formula]);
        let is_eventual = |&id: &Id| self.facts(id).is_eventual(Models::Infinite);
        let is_universal = |&id: &Id| self.facts(id).is_universal(Models::Infinite);
        while let Some(id) = waiting.pop() {
            self.budget.tick()?;
            match self[id] {
                Pptl::Release(Id::FALSE, a) if self.conjuncts(a).iter().any(is_eventual) => return Ok(true),
                Pptl::Until(Id::TRUE, a) if self.disjuncts(a).iter().any(is_universal) => return Ok(true),
                Pptl::Release(Id::FALSE, a) | Pptl::Until(Id::TRUE, a) => waiting.push(a),
                Pptl::And(ref operands) | Pptl::Or(ref operands) if seen.insert(id) => {
                    waiting.extend_from_slice(operands)
                }
                _ => {}
            }
        }
        Ok(false)
    }
}

impl Rewriter<'_> {
    pub(super) fn is_suspendable(&self, id: Id) -> bool {
        self.store.facts(id).ignores_prefixes(self.models)
    }

    /// `F operand`, by `F (a & L) = F a & L` for a suspendable L, and by `F (a | G b) = F a | F G b`.
    pub(super) fn sometimes_apart(&mut self, operand: Id) -> Outcome<Option<Id>> {
        if self.suspendables == Suspendables::Inside {
            return Ok(None);
        }
        let (mut suspendables, others): (Vec<Id>, Vec<Id>) =
            self.store.conjuncts(operand).iter().partition(|&&id| self.is_suspendable(id));
        if !suspendables.is_empty() {
            let others = self.store.and(&others)?;
            suspendables.push(deep(|| self.sometimes(others))?);
            return self.and(&suspendables).map(Some);
        }
        let gives_suspendable = |&&id: &&Id| {
            self.store.facts(id).is_universal(self.models)
                || self.store.conjuncts(id).iter().any(|&conjunct| self.is_suspendable(conjunct))
        };
        let disjuncts = self.store.disjuncts(operand);
        let (mut goals, others): (Vec<Id>, Vec<Id>) = disjuncts.iter().partition(gives_suspendable);
        if goals.is_empty() || disjuncts.len() == 1 {
            return Ok(None);
        }
        goals.push(self.store.or(&others)?);
        let each = self.each(&goals, |rewriter, goal| deep(|| rewriter.sometimes(goal)))?;
        self.or(&each).map(Some)
    }
}
