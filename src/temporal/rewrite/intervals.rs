//! The laws for chop, star and projection, whose operands are read on other intervals than they are.

use super::Rewriter;
use crate::base::budget::{Outcome, deep};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::temporal::{Id, Pptl};

impl Rewriter<'_> {
    fn rewrite_on(&mut self, id: Id, models: Models) -> Outcome<Id> {
        let outer = std::mem::replace(&mut self.models, models);
        let rewritten = self.rewrite(id);
        self.models = outer;
        rewritten
    }

    pub(super) fn rebuild_interval(&mut self, id: Id) -> Outcome<Id> {
        let either_kind = if self.models == Models::Finite { Models::Finite } else { Models::All };
        match self.store[id].clone() {
            Pptl::Chop(left, right) => {
                if let Pptl::Chop(first, second) = self.store[left] {
                    let regrouped = self.store.chain(&[first, second, right])?;
                    return self.rewrite(regrouped);
                }
                let (left, right) = (self.rewrite_on(left, Models::Finite)?, self.rewrite(right)?);
                self.chop(left, right)
            }
            Pptl::Star(piece) => {
                let piece = self.rewrite_on(piece, either_kind)?;
                let simpler = if self.store.facts(piece).is_state {
                    self.store.or(&[Id::EMPTY, piece])?
                } else {
                    self.store.star(piece)?
                };
                if matches!(self.store[simpler], Pptl::Star(_)) { Ok(simpler) } else { self.rewrite(simpler) }
            }
            Pptl::Prj(parts, projected) => {
                let kind =
                    |position: usize| if position + 1 < parts.len() { Models::Finite } else { either_kind };
                let parts = parts
                    .iter()
                    .enumerate()
                    .map(|(position, &part)| self.rewrite_on(part, kind(position)))
                    .collect::<Outcome<Vec<_>>>()?;
                let projected = self.rewrite_on(projected, either_kind)?;
                self.store.prj(&parts, projected)
            }
            Pptl::AllCuts(..) | Pptl::NotStar(_) | Pptl::NotPrj(..) => {
                let positive = self.store.negate(id)?;
                let positive = self.rewrite(positive)?;
                self.not(positive)
            }
            _ => Ok(id),
        }
    }

    /// Turns a chop into operators of LTL as far as its left side allows, since those have more laws and
    /// need no deterministic automaton.
    fn chop(&mut self, left: Id, right: Id) -> Outcome<Id> {
        let is_state = |rewriter: &Self, id: Id| rewriter.store.facts(id).is_state;
        deep(|| match self.store[left].clone() {
            _ if !self.store.budget.takes(Route::ChopLaws) => self.store.chop(left, right),
            _ if right == Id::EMPTY && self.models == Models::Finite => Ok(left),
            _ if is_state(self, left) => self.sometimes(right).and_then(|later| self.and(&[left, later])),
            Pptl::Or(operands) => self
                .each(&operands, |rewriter, operand| rewriter.chop(operand, right))
                .and_then(|chops| self.or(&chops)),
            Pptl::And(operands) if operands.iter().any(|&operand| is_state(self, operand)) => {
                let (mut now, lasting): (Vec<Id>, Vec<Id>) =
                    operands.iter().partition(|&&operand| is_state(self, operand));
                let lasting = self.store.and(&lasting)?;
                now.push(self.chop(lasting, right)?);
                self.and(&now)
            }
            Pptl::Next(count, later) => self.chop(later, right).and_then(|later| self.next(count, later)),
            Pptl::Until(meanwhile, goal) if is_state(self, meanwhile) => {
                self.chop(goal, right).and_then(|goal| self.until(meanwhile, goal))
            }
            Pptl::Release(Id::FALSE, invariant) if is_state(self, invariant) => {
                self.strong_release(right, invariant)
            }
            Pptl::Release(Id::FALSE, invariant) => {
                let disjuncts = self.store.disjuncts(invariant);
                let (states, others): (Vec<Id>, Vec<Id>) =
                    disjuncts.iter().partition(|&&disjunct| is_state(self, disjunct));
                let state = self.store.or(&states)?;
                match others[..] {
                    [Id::EMPTY] => self.until(state, right),
                    [Id::MORE] => self.and(&[state, right]).and_then(|goal| self.sometimes(goal)),
                    _ => self.store.chop(left, right),
                }
            }
            _ => self.store.chop(left, right),
        })
    }
}
