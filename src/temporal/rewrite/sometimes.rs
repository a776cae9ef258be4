//! The laws for `F`, and so for `G`.

use super::Rewriter;
use crate::base::budget::{Outcome, deep};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::temporal::{Id, Pptl};

impl Rewriter<'_> {
    pub(super) fn sometimes(&mut self, operand: Id) -> Outcome<Id> {
        if self.store.facts(operand).is_eventual(self.models) {
            return Ok(operand);
        }
        if let Some(&known) = self.eventually.get(&(operand, self.models)) {
            return Ok(known);
        }
        self.eventually.insert((operand, self.models), self.store.sometimes(operand)?);
        let simplest = self.sometimes_anew(operand)?;
        self.eventually.insert((operand, self.models), simplest);
        Ok(simplest)
    }

    fn sometimes_anew(&mut self, operand: Id) -> Outcome<Id> {
        if let Some(apart) = self.sometimes_apart(operand)? {
            return Ok(apart);
        }
        if !self.store.budget.takes(Route::SometimesLaws) {
            return self.store.sometimes(operand);
        }
        let disjuncts = self.store.disjuncts(operand);
        let goals = self.each(&disjuncts, Self::goal)?;
        if goals[..] != disjuncts[..] {
            let goal = self.or(&goals)?;
            // `|` may have put back together what was just taken apart.
            if self.store.facts(goal).size < self.store.facts(operand).size {
                return self.until(Id::TRUE, goal);
            }
            if goal != operand {
                return if self.store.facts(goal).is_eventual(self.models) {
                    Ok(goal)
                } else {
                    self.store.sometimes(goal)
                };
            }
        }
        match self.store[operand] {
            Pptl::Next(count, later) => self.until(Id::TRUE, later).and_then(|later| self.next(count, later)),
            Pptl::Release(Id::FALSE, lasting) => self.in_the_end(lasting),
            _ => self.store.sometimes(operand),
        }
    }

    /// A simpler formula that holds at some time exactly when this one does.
    fn goal(&mut self, id: Id) -> Outcome<Id> {
        match self.store[id] {
            Pptl::Until(_, b) => Ok(b),
            Pptl::StrongRelease(a, b) => self.and(&[a, b]),
            Pptl::WeakUntil(a, b) => self.goal_of_waiting(a, b),
            Pptl::Release(a, b) if a != Id::FALSE => {
                self.and(&[a, b]).and_then(|both| self.goal_of_waiting(b, both))
            }

            Pptl::Next(_, later)
                if self.models == Models::Infinite && self.store.facts(later).is_universal(self.models) =>
            {
                deep(|| self.goal(later))
            }
            Pptl::Release(Id::FALSE, lasting) => {
                let in_the_end = self.in_the_end(lasting)?;
                Ok(if let Pptl::Until(Id::TRUE, goal) = self.store[in_the_end] { goal } else { in_the_end })
            }
            _ => Ok(id),
        }
    }

    /// The goal of `meanwhile W end`.
    fn goal_of_waiting(&mut self, meanwhile: Id, end: Id) -> Outcome<Id> {
        let ways = [self.always(meanwhile)?, end];
        let goals = self.each(&ways, |rewriter, way| deep(|| rewriter.goal(way)))?;
        self.or(&goals)
    }

    /// `F G lasting`.
    fn in_the_end(&mut self, lasting: Id) -> Outcome<Id> {
        let conjuncts = self.store.conjuncts(lasting);
        let unshifted = self.each(&conjuncts, |rewriter, conjunct| match rewriter.store[conjunct] {
            Pptl::Next(_, later) if rewriter.models == Models::Infinite => Ok(later),
            Pptl::Release(_, kept) if conjuncts.len() > 1 => Ok(kept),
            _ => Ok(conjunct),
        })?;
        if unshifted[..] != conjuncts[..] {
            let lasting = self.and(&unshifted)?;
            let always = self.always(lasting)?;
            return self.until(Id::TRUE, always);
        }
        // A disjunct that stays true, or that is true whenever it will be, can be taken out.
        let separable = |id: &Id| {
            let facts = self.store.facts(*id);
            facts.is_eventual(self.models) || facts.is_universal(self.models)
        };
        let (mut alternatives, rest): (Vec<Id>, Vec<Id>) =
            self.store.disjuncts(lasting).iter().copied().partition(separable);
        if alternatives.is_empty() || alternatives.len() + rest.len() == 1 {
            let always = self.store.always(lasting)?;
            return self.store.sometimes(always);
        }
        alternatives.push(self.store.or(&rest)?);
        let alternatives = self.each(&alternatives, |rewriter, alternative| {
            let always = rewriter.always(alternative)?;
            rewriter.until(Id::TRUE, always)
        })?;
        self.or(&alternatives)
    }
}
