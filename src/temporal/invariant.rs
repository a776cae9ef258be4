//! The letters that a formula allows, as far as its shape shows.

use super::{Id, Pptl, Store};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, deep};

impl Store {
    /// The letters that a model of the formula can have in any state that is of the `kind`: [`Id::MORE`],
    /// [`Id::EMPTY`], or [`Id::TRUE`] for both. There may be more than that.
    pub(crate) fn invariant(&mut self, formula: Id, kind: Id) -> Outcome<Guard> {
        let mut each = Vec::new();
        for &conjunct in self.conjuncts(formula).iter() {
            if let Pptl::Release(Id::FALSE, lasting) = self[conjunct] {
                each.push(self.letters_of(lasting, kind)?);
            }
        }
        self.bdds.all(each)
    }

    /// Acts as [`Self::invariant`] for the first state alone. The result is exact for a state formula.
    pub(crate) fn letters_of(&mut self, id: Id, kind: Id) -> Outcome<Guard> {
        self.budget.tick()?;
        match self[id].clone() {
            Pptl::State(letters) => Ok(letters),
            Pptl::Next(..) if kind == Id::EMPTY => Ok(Guard::FALSE),
            _ if id == Id::EMPTY && kind == Id::MORE => Ok(Guard::FALSE),
            ref junction @ (Pptl::And(ref operands) | Pptl::Or(ref operands)) => {
                let each = operands
                    .iter()
                    .map(|&operand| deep(|| self.letters_of(operand, kind)))
                    .collect::<Outcome<_>>()?;
                if matches!(junction, Pptl::And(_)) { self.bdds.all(each) } else { self.bdds.any(each) }
            }
            _ => Ok(Guard::TRUE),
        }
    }
}
