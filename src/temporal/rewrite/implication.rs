//! A quick test of implication between two formulas. It may miss one, but never claims a false one.

use super::Rewriter;
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::base::tuning::laws::LARGEST_PAIR;
use crate::temporal::{Id, Pptl};

impl Rewriter<'_> {
    pub(super) fn implies(&mut self, a: Id, b: Id) -> Outcome<bool> {
        if a == b || a == Id::FALSE || b == Id::TRUE {
            return Ok(true);
        }
        if let (&Pptl::State(a), &Pptl::State(b)) = (&self.store[a], &self.store[b]) {
            return self.store.bdds.implies(a, b);
        }
        if u64::from(self.store.facts(a).size) * u64::from(self.store.facts(b).size) > LARGEST_PAIR
            || !self.store.budget.takes(Route::ImplicationLaws)
        {
            return Ok(false);
        }
        if let Some(&known) = self.implications.get(&(a, b, self.models)) {
            return Ok(known);
        }
        self.store.budget.charge(entry_bytes::<((Id, Id, Models), bool)>())?;
        let holds =
            deep(|| Ok(self.by_conclusion(a, b)? || self.by_premise(a, b)? || self.by_both(a, b)?))?;
        self.implications.insert((a, b, self.models), holds);
        Ok(holds)
    }

    /// Whether some pair's implication has the value `wanted`.
    fn some_pair(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>, wanted: bool) -> Outcome<bool> {
        for (a, b) in pairs {
            if self.implies(a, b)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn every_pair(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) -> Outcome<bool> {
        Ok(!self.some_pair(pairs, false)?)
    }

    fn by_conclusion(&mut self, a: Id, b: Id) -> Outcome<bool> {
        let lasts = self.store.facts(a).is_universal(self.models);
        Ok(match self.store[b].clone() {
            Pptl::And(operands) => self.every_pair(operands.iter().map(|&operand| (a, operand)))?,
            Pptl::Or(operands) => self.some_pair(operands.iter().map(|&operand| (a, operand)), true)?,
            Pptl::Until(_, y) | Pptl::Within(_, _, y) => self.implies(a, y)?,
            Pptl::WeakUntil(x, y) => self.implies(a, y)? || (lasts && self.implies(a, x)?),
            Pptl::Release(x, y) | Pptl::Throughout(_, x, y) => {
                self.implies(a, y)? && (lasts || self.implies(a, x)?)
            }
            Pptl::StrongRelease(x, y) => self.every_pair([(a, x), (a, y)])?,
            Pptl::WeakNext(_, y) => lasts && self.implies(a, y)?,
            Pptl::Next(_, y) => self.models == Models::Infinite && lasts && self.implies(a, y)?,
            _ => false,
        })
    }

    fn by_premise(&mut self, a: Id, b: Id) -> Outcome<bool> {
        let can_wait = self.store.facts(b).is_eventual(self.models);
        Ok(match self.store[a].clone() {
            Pptl::Or(operands) => self.every_pair(operands.iter().map(|&operand| (operand, b)))?,
            Pptl::And(operands) => self.some_pair(operands.iter().map(|&operand| (operand, b)), true)?,
            Pptl::Release(_, y) | Pptl::Throughout(_, _, y) => self.implies(y, b)?,
            Pptl::StrongRelease(x, y) => self.implies(y, b)? || (can_wait && self.implies(x, b)?),
            Pptl::Until(x, y) | Pptl::Within(_, x, y) => {
                self.implies(y, b)? && (can_wait || self.implies(x, b)?)
            }
            Pptl::WeakUntil(x, y) => self.every_pair([(x, b), (y, b)])?,
            Pptl::Next(_, y) => can_wait && self.implies(y, b)?,
            _ => false,
        })
    }

    fn by_both(&mut self, a: Id, b: Id) -> Outcome<bool> {
        use Pptl::*;
        Ok(match (&self.store[a], &self.store[b]) {
            (&Until(x, y), &(Until(v, _) | WeakUntil(v, _))) | (&WeakUntil(x, y), &WeakUntil(v, _)) => {
                self.every_pair([(x, v), (y, b)])?
            }
            (&StrongRelease(x, _), &(StrongRelease(v, w) | Release(v, w)))
            | (&Release(x, _), &Release(v, w)) => self.every_pair([(x, v), (a, w)])?,
            (&Until(x, y), &(StrongRelease(v, w) | Release(v, w))) | (&WeakUntil(x, y), &Release(v, w)) => {
                self.every_pair([(x, w), (y, v), (y, w)])?
            }
            (&StrongRelease(x, y), &(Until(v, w) | WeakUntil(v, w))) | (&Release(x, y), &WeakUntil(v, w)) => {
                self.every_pair([(y, v), (x, w)])?
            }
            (&Next(n, _), &(Next(m, _) | WeakNext(m, _))) | (&WeakNext(n, _), &WeakNext(m, _)) => {
                let later = (self.store.after_nexts(a, n.min(m))?, self.store.after_nexts(b, n.min(m))?);
                self.implies(later.0, later.1)?
            }
            (&Within(_, x, y), &(Until(v, w) | WeakUntil(v, w))) | (&Release(x, y), &Throughout(_, v, w)) => {
                self.every_pair([(x, v), (y, w)])?
            }
            (&Within(n, x, y), &Within(m, v, w)) | (&Throughout(m, x, y), &Throughout(n, v, w)) => {
                n <= m && self.every_pair([(x, v), (y, w)])?
            }
            (&Chop(x, y), &Chop(v, w)) | (&AllCuts(x, y), &AllCuts(v, w)) => x == v && self.implies(y, w)?,
            _ => false,
        })
    }
}
