//! Untils with a deadline. The deadline stays a number, and counts down as states are read.

use super::{Id, Pptl, Store};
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

    /// The same formula, as what it asks now and what it leaves for the next state.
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

    pub(crate) fn has_deadline(&self, id: Id) -> bool {
        matches!(self[id], Pptl::Within(..) | Pptl::Throughout(..))
    }
}
