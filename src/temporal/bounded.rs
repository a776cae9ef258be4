//! Untils with a deadline. The deadline stays a number, and counts down as states are read.

use super::{Id, Pptl, Store};
use crate::base::bdd::Residual;
use crate::base::budget::{Outcome, Stop};

impl Store {
    /// `left U[0:count] right`.
    pub(crate) fn within(&mut self, count: u32, left: Id, right: Id) -> Outcome<Id> {
        if count == 0 || right <= Id::FALSE || left == Id::FALSE || left == right {
            return Ok(right);
        }
        self.add(Pptl::Within(count, left, right))
    }

    /// `!(!left U[0:count] !right)`.
    pub(crate) fn throughout(&mut self, count: u32, left: Id, right: Id) -> Outcome<Id> {
        if count == 0 || right <= Id::FALSE || left == Id::TRUE || left == right {
            return Ok(right);
        }
        self.add(Pptl::Throughout(count, left, right))
    }

    /// `left U[first:last] right`.
    pub(crate) fn until_between(&mut self, first: u32, last: u32, left: Id, right: Id) -> Outcome<Id> {
        let Some(slack) = last.checked_sub(first) else { return Ok(Id::FALSE) };
        let goal = self.within(slack, left, right)?;
        let Some(before) = first.checked_sub(1) else { return Ok(goal) };
        let both = [self.throughout(before, Id::FALSE, left)?, self.next(first, goal)?];
        self.and(&both)
    }

    /// Writes the formula as what it asks now and what it leaves for the next state.
    pub(crate) fn unrolled(&mut self, id: Id) -> Outcome<Id> {
        match self[id] {
            Pptl::Within(count, left, right) => {
                let later = self.within(count - 1, left, right).and_then(|later| self.next(1, later))?;
                self.and(&[left, later]).and_then(|waiting| self.or(&[right, waiting]))
            }
            Pptl::Throughout(count, left, right) => {
                let later =
                    self.throughout(count - 1, left, right).and_then(|later| self.weak_next(1, later))?;
                self.or(&[left, later]).and_then(|released| self.and(&[right, released]))
            }
            _ => Err(Stop::Internal),
        }
    }

    /// Whether the first formula implies the second because they differ in their deadlines alone.
    pub(crate) fn is_stricter(&self, strict: Id, lax: Id) -> bool {
        match (&self[strict], &self[lax]) {
            (&Pptl::Within(n, a, b), &Pptl::Within(m, c, d)) => (a, b) == (c, d) && n < m,
            (&Pptl::Throughout(n, a, b), &Pptl::Throughout(m, c, d)) => (a, b) == (c, d) && n > m,
            (_, &Pptl::Within(_, _, goal)) => strict == goal,
            _ => false,
        }
    }

    /// An equivalent residual, without a deadline that another for the same goal makes redundant. Otherwise
    /// `G (p -> F[0:n] q)` would keep one for each `p`. A new deadline is the furthest, so two are compared.
    pub(crate) fn with_fewer_deadlines(&mut self, mut residual: Residual) -> Outcome<Residual> {
        if !self.has_deadlines {
            return Ok(residual);
        }
        let deadline = |variable| match self[Id::of_variable(variable)] {
            Pptl::Within(count, left, right) => Some(((left, right), count, variable)),
            _ => None,
        };
        let mut deadlines: Vec<_> = self.bdds.support(residual)?.into_iter().filter_map(deadline).collect();
        deadlines.sort_unstable();
        for same_goal in deadlines.chunk_by(|a, b| a.0 == b.0) {
            let &[.., (_, _, near), (_, _, far)] = same_goal else { continue };
            let bdds = &mut self.bdds;
            let (met, missed) = (bdds.given(residual, (far, true))?, bdds.given(residual, (far, false))?);
            let (early, late) = (bdds.given(met, (near, true))?, bdds.given(met, (near, false))?);
            let never = bdds.given(missed, (near, false))?;
            if late == never || late == early {
                let deciding = bdds.literal((if late == never { near } else { far }, true))?;
                residual = bdds.ite(deciding, early, never)?;
            }
        }
        Ok(residual)
    }

    pub(crate) fn has_deadline(&self, id: Id) -> bool {
        matches!(self[id], Pptl::Within(..) | Pptl::Throughout(..))
    }
}
