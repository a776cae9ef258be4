//! The step of a residual. It commutes with `!`, `&` and `|`, so only single formulas need rules.

use super::Residuals;
use crate::FxMap;
use crate::bdd::Bdd;
use crate::budget::{Outcome, Stop, deep};
use crate::temporal::{END, Id, Pptl};

impl Residuals {
    fn known_steps(&mut self) -> &mut FxMap<Bdd, Bdd> {
        self.focus.as_mut().map_or(&mut self.steps, |focus| &mut focus.steps)
    }

    pub(crate) fn step(&mut self, residual: Bdd) -> Outcome<Bdd> {
        if residual.is_constant() {
            return Ok(residual);
        }
        let negated = residual.is_complemented();
        let residual = residual.negated_if(negated);
        if let Some(known) = self.known_steps().get(&residual) {
            return Ok(known.negated_if(negated));
        }
        self.store.budget.charge(if self.focus.is_some() { 0 } else { 24 })?;
        let variable = self.store.bdds.top(residual);
        let step = deep(|| match self.store.bdds.branches(residual) {
            (Bdd::FALSE, Bdd::TRUE) => self.formula_step(Id::of_variable(variable), residual),
            (low, high) => {
                let first = self.store.bdds.literal((variable, true))?;
                let first = self.step(first)?;
                let low = if first == Bdd::TRUE { Bdd::FALSE } else { self.step(low)? };
                let high = if first == Bdd::FALSE { Bdd::FALSE } else { self.step(high)? };
                self.store.bdds.ite(first, high, low)
            }
        })?;
        self.known_steps().insert(residual, step);
        Ok(step.negated_if(negated))
    }

    fn step_of(&mut self, id: Id) -> Outcome<Bdd> {
        let residual = self.lower(id)?;
        self.step(residual)
    }

    /// The step that cannot end, and leaves `residual`.
    fn going_on(&mut self, residual: Bdd) -> Outcome<Bdd> {
        self.store.bdds.node(END, residual, Bdd::FALSE)
    }

    fn formula_step(&mut self, id: Id, itself: Bdd) -> Outcome<Bdd> {
        match self.store[id].clone() {
            Pptl::State(letters) => Ok(self.in_focus(letters)),
            Pptl::Minimal(index) => Ok(self.in_focus(self.minimal[index as usize].step)),
            Pptl::And(operands) => {
                let mut steps = Vec::with_capacity(operands.len());
                for &operand in operands.iter() {
                    match self.step_of(operand)? {
                        Bdd::FALSE => return Ok(Bdd::FALSE),
                        step => steps.push(step),
                    }
                }
                self.store.bdds.all(steps)
            }
            Pptl::Next(..) => {
                let later = self.store.after_nexts(id, 1)?;
                let later = self.lower(later)?;
                self.going_on(later)
            }
            Pptl::Until(a, b) => {
                let (a, b, again) = (self.step_of(a)?, self.step_of(b)?, self.going_on(itself)?);
                let waiting = self.store.bdds.and(a, again)?;
                self.store.bdds.or(b, waiting)
            }
            Pptl::StrongRelease(a, b) => {
                let (a, b, again) = (self.step_of(a)?, self.step_of(b)?, self.going_on(itself)?);
                let released_or_waiting = self.store.bdds.or(a, again)?;
                self.store.bdds.and(b, released_or_waiting)
            }
            Pptl::Chop(left, right) => {
                let left = self.piece(left)?;
                let (inside, ends) = (self.followed_by(left, right)?, self.ends(left)?);
                let right = if ends == Bdd::FALSE {
                    Bdd::FALSE
                } else {
                    self.operand(right).and_then(|right| self.step(right))?
                };
                let crossing = self.store.bdds.and(ends, right)?;
                self.store.bdds.or(inside, crossing)
            }
            Pptl::Star(piece) => {
                let piece = self.piece(piece)?;
                let (inside, ending) = (self.followed_by(piece, id)?, self.store.bdds.literal((END, true))?);
                let endless_piece = if self.patience.is_none() { self.step(piece)? } else { Bdd::FALSE };
                self.store.bdds.any(vec![inside, ending, endless_piece])
            }
            Pptl::Prj(parts, projected) => self.projection_step(&parts, projected),
            _ => Err(Stop::Internal),
        }
    }

    /// The part of the step of `left ; right` in which `left` goes on.
    fn followed_by(&mut self, left: Bdd, right: Id) -> Outcome<Bdd> {
        let step = self.step(left)?;
        self.map_leaves(step, |residuals, _, next| {
            let next = residuals.store.residual(next)?;
            let chop = residuals.store.chop(next, right)?;
            let chop = residuals.lower_derived(chop)?;
            residuals.going_on(chop)
        })
    }

    /// Lowers a formula that a step has built. Minimising it would start a search inside a search.
    fn lower_derived(&mut self, id: Id) -> Outcome<Bdd> {
        match self.store[id] {
            Pptl::Chop(..) | Pptl::Until(..) | Pptl::Prj(..) if !self.lowered.contains_key(&id) => {
                self.store.bdds.literal((id.variable(), true))
            }
            _ => self.lower(id),
        }
    }

    fn projection_step(&mut self, parts: &[Id], projected: Id) -> Outcome<Bdd> {
        let Some((&first, rest)) = parts.split_first() else { return Err(Stop::Internal) };
        let (first, seen) = (self.piece(first)?, self.lower(projected)?);
        let mut ways = Vec::new();
        for (done, then) in [(first, self.store.prj(rest, projected)?), (seen, self.store.chain(parts)?)] {
            let done = self.ends(done)?;
            let then = if done == Bdd::FALSE {
                Bdd::FALSE
            } else {
                self.lower_derived(then).and_then(|then| self.step(then))?
            };
            ways.push(self.store.bdds.and(done, then)?);
        }
        for &(seen_next, letters) in self.successors(seen)?.iter() {
            let seen_next = self.store.residual(seen_next)?;
            let later = self.store.prj(rest, seen_next)?;
            let inside = self.followed_by(first, later)?;
            ways.push(self.store.bdds.and(letters, inside)?);
        }
        self.store.bdds.any(ways)
    }
}
