//! The derivative of a residual. It commutes with `!`, `&` and `|`, so only single formulas need rules.
//!
//! `docs/algorithms.md` has the table of rules.

use crate::base::bdd::{Derivative, Guard, Residual};
use crate::base::budget::{Outcome, Stop, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::lnfg::context::Context;
use crate::temporal::{END, Id, Pptl};

impl Context {
    fn known_derivatives(&mut self) -> &mut FxMap<Residual, Derivative> {
        self.finite.focus.as_mut().map_or(&mut self.finite.derivatives, |focus| &mut focus.derivatives)
    }

    pub(crate) fn derivative(&mut self, residual: Residual) -> Outcome<Derivative> {
        if residual.is_constant() {
            return Ok(residual.cast());
        }
        let negated = residual.is_complemented();
        let residual = residual.negated_if(negated);
        if let Some(known) = self.known_derivatives().get(&residual) {
            return Ok(known.negated_if(negated));
        }
        // What is learnt of one letter is dropped with it.
        let bytes = if self.finite.focus.is_some() { 0 } else { entry_bytes::<(Residual, Derivative)>() };
        self.budget().charge(bytes)?;
        let variable = self.store.bdds.top(residual);
        let derivative = deep(|| match self.store.bdds.branches(residual) {
            (Residual::FALSE, Residual::TRUE) => self.formula_derivative(Id::of_variable(variable), residual),
            (low, high) => {
                let first = self.bdds().literal((variable, true))?;
                let first = self.derivative(first)?;
                let low = if first == Derivative::TRUE { Derivative::FALSE } else { self.derivative(low)? };
                let high =
                    if first == Derivative::FALSE { Derivative::FALSE } else { self.derivative(high)? };
                self.bdds().ite(first, high, low)
            }
        })?;
        self.known_derivatives().insert(residual, derivative);
        Ok(derivative.negated_if(negated))
    }

    fn derivative_of(&mut self, id: Id) -> Outcome<Derivative> {
        let residual = self.lower(id)?;
        self.derivative(residual)
    }

    /// The derivative that cannot end, and leaves `residual`.
    fn leaving(&mut self, residual: Residual) -> Outcome<Derivative> {
        self.bdds().node(END, residual.cast(), Derivative::FALSE)
    }

    fn formula_derivative(&mut self, id: Id, itself: Residual) -> Outcome<Derivative> {
        match self.store[id].clone() {
            Pptl::State(letters) => Ok(self.in_focus(letters).cast()),
            Pptl::Minimal(index) => Ok(self.in_focus(self.finite.minimal[index as usize].derivative)),
            Pptl::And(operands) => {
                let mut derivatives = Vec::with_capacity(operands.len());
                for &operand in operands.iter() {
                    match self.derivative_of(operand)? {
                        Derivative::FALSE => return Ok(Derivative::FALSE),
                        derivative => derivatives.push(derivative),
                    }
                }
                self.bdds().all(derivatives)
            }
            Pptl::Next(..) => {
                let later = self.store.after_nexts(id, 1)?;
                let later = self.lower(later)?;
                self.leaving(later)
            }
            Pptl::Within(..) => self.store.unrolled(id).and_then(|unrolled| self.derivative_of(unrolled)),
            Pptl::Until(a, b) => {
                let (a, b, again) = (self.derivative_of(a)?, self.derivative_of(b)?, self.leaving(itself)?);
                let waiting = self.bdds().and(a, again)?;
                self.bdds().or(b, waiting)
            }
            Pptl::StrongRelease(a, b) => {
                let (a, b, again) = (self.derivative_of(a)?, self.derivative_of(b)?, self.leaving(itself)?);
                let released_or_waiting = self.bdds().or(a, again)?;
                self.bdds().and(b, released_or_waiting)
            }
            Pptl::Chop(left, right) => {
                let left = self.piece(left)?;
                let (inside, ends) = (self.followed_by(left, right)?, self.ending_letters(left)?);
                let right = if ends == Guard::FALSE {
                    Derivative::FALSE
                } else {
                    self.operand(right).and_then(|right| self.derivative(right))?
                };
                let crossing = self.bdds().and(ends.cast(), right)?;
                self.bdds().or(inside, crossing)
            }
            Pptl::Star(piece) => {
                let piece = self.piece(piece)?;
                let (inside, ending) = (self.followed_by(piece, id)?, self.bdds().literal((END, true))?);
                let endless_piece =
                    if self.finite.patience.is_none() { self.derivative(piece)? } else { Derivative::FALSE };
                self.bdds().any(vec![inside, ending, endless_piece])
            }
            Pptl::Prj(parts, projected) => self.projection_derivative(&parts, projected),
            _ => Err(Stop::Internal),
        }
    }

    /// The part of the derivative of `left ; right` in which `left` goes on.
    fn followed_by(&mut self, left: Residual, right: Id) -> Outcome<Derivative> {
        let derivative = self.derivative(left)?;
        self.map_leaves(derivative, |cx, _, next| {
            let next = cx.store.with_fewer_deadlines(next).and_then(|next| cx.store.residual(next))?;
            let chop = cx.store.chop(next, right)?;
            let chop = cx.lower_derived(chop)?;
            cx.leaving(chop)
        })
    }

    /// Lowers a formula that a derivative has built. Minimising it would start a search inside a search.
    fn lower_derived(&mut self, id: Id) -> Outcome<Residual> {
        match self.store[id] {
            Pptl::Chop(..) | Pptl::Until(..) | Pptl::Prj(..) if !self.finite.lowered.contains_key(&id) => {
                self.bdds().literal((id.variable(), true))
            }
            _ => self.lower(id),
        }
    }

    /// Three ways [DTZ08]: the first part ends here, the projected formula ends here, or both go on. In the
    /// last, the projected formula reads this state and then waits for the end of the first part.
    fn projection_derivative(&mut self, parts: &[Id], projected: Id) -> Outcome<Derivative> {
        let Some((&first, rest)) = parts.split_first() else { return Err(Stop::Internal) };
        let (first, seen) = (self.piece(first)?, self.lower(projected)?);
        let mut ways = Vec::new();
        for (done, then) in [(first, self.store.prj(rest, projected)?), (seen, self.store.chain(parts)?)] {
            let done = self.ending_letters(done)?;
            let then = if done == Guard::FALSE {
                Derivative::FALSE
            } else {
                self.lower_derived(then).and_then(|then| self.derivative(then))?
            };
            ways.push(self.bdds().and(done.cast(), then)?);
        }
        for &(seen_next, letters) in self.successors(seen)?.iter() {
            let seen_next = self.store.residual(seen_next)?;
            let later = self.store.prj(rest, seen_next)?;
            let inside = self.followed_by(first, later)?;
            ways.push(self.bdds().and(letters.cast(), inside)?);
        }
        self.bdds().any(ways)
    }
}
