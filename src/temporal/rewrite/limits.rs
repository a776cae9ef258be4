//! The laws that bring limits to the outside. A limit, such as `G F p`, has the same value on every suffix.

use super::{Limits, Rewriter};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxSet;
use crate::base::options::Models;
use crate::temporal::{Id, Pptl, Store};

impl Store {
    /// Whether, on infinite intervals, the laws may find a limit under the outer `&`, `|`, `F` and `G`.
    pub(crate) fn mentions_limit(&self, formula: Id) -> Outcome<bool> {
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
    pub(super) fn is_limit(&self, id: Id) -> bool {
        self.store.facts(id).ignores_prefixes(self.models)
    }

    /// `F operand`, by `F (a & L) = F a & L` for a limit L, and by `F (a | G b) = F a | F G b`.
    pub(super) fn sometimes_apart(&mut self, operand: Id) -> Outcome<Option<Id>> {
        if self.limits == Limits::Inside {
            return Ok(None);
        }
        let (mut limits, others): (Vec<Id>, Vec<Id>) =
            self.store.conjuncts(operand).iter().partition(|&&id| self.is_limit(id));
        if !limits.is_empty() {
            let others = self.store.and(&others)?;
            limits.push(deep(|| self.sometimes(others))?);
            return self.and(&limits).map(Some);
        }
        let gives_limit = |&&id: &&Id| {
            self.store.facts(id).is_universal(self.models)
                || self.store.conjuncts(id).iter().any(|&conjunct| self.is_limit(conjunct))
        };
        let disjuncts = self.store.disjuncts(operand);
        let (mut goals, others): (Vec<Id>, Vec<Id>) = disjuncts.iter().partition(gives_limit);
        if goals.is_empty() || disjuncts.len() == 1 {
            return Ok(None);
        }
        goals.push(self.store.or(&others)?);
        let each = self.each(&goals, |rewriter, goal| deep(|| rewriter.sometimes(goal)))?;
        self.or(&each).map(Some)
    }
}
