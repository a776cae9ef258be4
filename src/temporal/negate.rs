//! Negation, pushed down to the state formulas.

use super::{Id, Pptl, Store};
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::options::Models;

impl Store {
    pub(crate) fn negate(&mut self, id: Id) -> Outcome<Id> {
        self.negate_on(id, Models::All)
    }

    /// On infinite intervals both nexts mean the same, and only the strong one is used.
    pub(super) fn negate_on(&mut self, id: Id, models: Models) -> Outcome<Id> {
        let kind = usize::from(models == Models::Infinite);
        if let Some(known) = self.negations[id.index()][kind] {
            return Ok(known);
        }
        let negation = deep(|| self.dual(id, models))?;
        self.negations[id.index()][kind] = Some(negation);
        // A formula's negation must stay a formula, even if a residual says the same.
        if !matches!(self[id], Pptl::Residual(_)) {
            self.negations[negation.index()][kind].get_or_insert(id);
        }
        Ok(negation)
    }

    fn dual(&mut self, id: Id, models: Models) -> Outcome<Id> {
        let binary = |a: Id, b: Id, build: fn(&mut Self, Id, Id) -> Outcome<Id>, store: &mut Self| {
            let (a, b) = (store.negate_on(a, models)?, store.negate_on(b, models)?);
            build(store, a, b)
        };
        match self[id].clone() {
            Pptl::State(letters) => self.state(!letters),
            ref junction @ (Pptl::And(ref operands) | Pptl::Or(ref operands)) => {
                let negated = operands
                    .iter()
                    .map(|&operand| self.negate_on(operand, models))
                    .collect::<Outcome<Vec<_>>>()?;
                self.junction(matches!(junction, Pptl::Or(_)), &negated)
            }
            ref next @ (Pptl::Next(count, operand) | Pptl::WeakNext(count, operand)) => {
                let negated = self.negate_on(operand, models)?;
                let weak = matches!(next, Pptl::Next(..)) && models != Models::Infinite;
                if weak { self.weak_next(count, negated) } else { self.next(count, negated) }
            }
            Pptl::Until(a, b) => binary(a, b, Self::release, self),
            Pptl::Release(a, b) => binary(a, b, Self::until, self),
            Pptl::WeakUntil(a, b) => binary(a, b, Self::strong_release, self),
            Pptl::StrongRelease(a, b) => binary(a, b, Self::weak_until, self),
            ref bounded @ (Pptl::Within(count, a, b) | Pptl::Throughout(count, a, b)) => {
                let (a, b) = (self.negate_on(a, models)?, self.negate_on(b, models)?);
                if matches!(bounded, Pptl::Within(..)) {
                    self.throughout(count, a, b)
                } else {
                    self.within(count, a, b)
                }
            }
            Pptl::Chop(left, right) => {
                self.negate_on(right, models).and_then(|right| self.all_cuts(left, right))
            }
            Pptl::AllCuts(left, right) => {
                self.negate_on(right, models).and_then(|right| self.chop(left, right))
            }
            Pptl::Star(piece) => self.add(Pptl::NotStar(piece)),
            Pptl::NotStar(piece) => self.star(piece),
            Pptl::Prj(parts, projected) => {
                self.negate(projected).and_then(|projected| self.not_prj(&parts, projected))
            }
            Pptl::NotPrj(parts, projected) => {
                self.negate(projected).and_then(|projected| self.prj(&parts, projected))
            }
            Pptl::Residual(combination) => self.residual(!combination),
            Pptl::Minimal(_) => {
                self.bdds.literal((id.variable(), false)).and_then(|literal| self.residual(literal))
            }
            Pptl::Complement(..) => Err(Stop::Internal),
        }
    }
}
