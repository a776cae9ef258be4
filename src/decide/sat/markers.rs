//! Lets the SAT solver guess where a large chop or star is cut.
//!
//! A chop that is needed at one point of time has one cut, so a fresh proposition can mark it, and its
//! left side becomes plain LTL. The result has the same models, once the markers are forgotten.
//!
//! A formula is read on a *piece*: the states up to the first one in which `going_on` is false.
//!
//! **Invariant.** A marker belongs to one use of one chop or star, which a model needs at most once.
//! Under `G`, two instances could want different cuts, so there the operator stays.
//!
//! **Example.** With the marker `m`, a large `(F p) ; q` becomes `(inside U p) && (inside U (!inside && q))`,
//! where `inside` is `more && m`. As in \[Tseitin68\], a fresh name stands for a choice that the solver makes.

use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::temporal::{Id, Pptl, Store};

/// A smaller operand has a small deterministic automaton, which is better than guessing.
const SMALL_OPERAND: u32 = 24;
/// Each use of a shared subformula is marked on its own, which can take exponential time.
const FUEL: u64 = 5_000_000;

struct Marking<'a> {
    store: &'a mut Store,
    markers: std::ops::RangeFrom<u32>,
    repeated: FxMap<(Id, Id), Id>,
}

/// Markers are numbered from `letters` up.
pub(super) fn with_markers(store: &mut Store, formula: Id, letters: u32) -> Outcome<Id> {
    let budget = store.budget.clone();
    let mut marking = Marking { store, markers: letters.., repeated: FxMap::default() };
    Ok(budget.attempt(FUEL, || marking.on_piece(formula, Id::MORE, true))?.unwrap_or(formula))
}

impl Marking<'_> {
    /// With `once`, a model needs the formula in at most one state of the piece.
    fn on_piece(&mut self, id: Id, going_on: Id, once: bool) -> Outcome<Id> {
        let facts = self.store.facts(id);
        let once = once && facts.cuts;
        if facts.is_state || (going_on == Id::MORE && !once) {
            return Ok(id);
        }
        if once {
            // Each use needs markers of its own, so the result cannot be shared.
            return deep(|| self.build(id, going_on, once));
        }
        if let Some(&known) = self.repeated.get(&(id, going_on)) {
            return Ok(known);
        }
        let marked = deep(|| self.build(id, going_on, once))?;
        self.repeated.insert((id, going_on), marked);
        Ok(marked)
    }

    fn build(&mut self, id: Id, going_on: Id, once: bool) -> Outcome<Id> {
        let (ends, is_whole) = (self.store.negate(going_on)?, going_on == Id::MORE);
        let formula = self.store[id].clone();
        let is_large = |operand: Id| !is_whole || self.store.facts(operand).size > SMALL_OPERAND;
        match formula {
            Pptl::And(ref operands) | Pptl::Or(ref operands) => {
                let each = operands
                    .iter()
                    .map(|&operand| self.on_piece(operand, going_on, once))
                    .collect::<Outcome<Vec<_>>>()?;
                self.store.junction(matches!(formula, Pptl::And(_)), &each)
            }
            Pptl::Next(count, operand) | Pptl::WeakNext(count, operand) => {
                let strong = matches!(formula, Pptl::Next(..));
                (0..count).try_fold(self.on_piece(operand, going_on, once)?, |later, _| {
                    let next = self.store.next(1, later)?;
                    self.store.junction(strong, &[if strong { going_on } else { ends }, next])
                })
            }
            Pptl::Until(a, b) => {
                let (a, b) = (self.on_piece(a, going_on, false)?, self.on_piece(b, going_on, once)?);
                self.store.and(&[a, going_on]).and_then(|a| self.store.until(a, b))
            }
            Pptl::Release(a, b) => {
                let (a, b) = (self.on_piece(a, going_on, once)?, self.on_piece(b, going_on, false)?);
                self.store.or(&[a, ends]).and_then(|a| self.store.release(a, b))
            }
            Pptl::WeakUntil(a, b) | Pptl::StrongRelease(a, b) => {
                let weak = matches!(formula, Pptl::WeakUntil(..));
                let both = self.store.junction(!weak, &[a, b])?;
                let spelt = if weak { self.store.release(b, both)? } else { self.store.until(b, both)? };
                self.on_piece(spelt, going_on, false)
            }
            Pptl::Chop(left, right) if once && is_large(left) => {
                let marker = self.fresh_marker()?;
                let inside = self.store.and(&[going_on, marker])?;
                let cut = [self.store.negate(inside)?, self.on_piece(right, going_on, true)?];
                let cut = self.store.and(&cut)?;
                let both = [self.on_piece(left, inside, true)?, self.store.until(inside, cut)?];
                self.store.and(&both)
            }
            Pptl::Chop(left, right) if is_whole => {
                self.on_piece(right, going_on, once).and_then(|right| self.store.chop(left, right))
            }
            Pptl::Star(piece) if once && is_large(piece) => self.star(piece, going_on, ends),
            _ if is_whole => Ok(id),
            _ => {
                let kept = self.store.or(&[Id::EMPTY, going_on]).and_then(|kept| self.store.always(kept))?;
                let to_the_end = self.store.and(&[id, kept])?;
                self.store.chop(to_the_end, ends).and_then(|to_a_cut| self.store.or(&[to_a_cut, to_the_end]))
            }
        }
    }

    fn fresh_marker(&mut self) -> Outcome<Id> {
        self.store.proposition(Variable(self.markers.next().unwrap_or_default()))
    }

    /// The marker changes its value at each cut.
    fn star(&mut self, piece: Id, going_on: Id, ends: Id) -> Outcome<Id> {
        let marker = self.fresh_marker()?;
        let (mut first, mut at_cuts) = (Id::TRUE, Vec::new());
        for colour in [self.store.negate(marker)?, marker] {
            let inside = self.store.and(&[going_on, colour])?;
            let marked = self.on_piece(piece, inside, true)?;
            let store = &mut *self.store;
            let other = store.negate(colour)?;
            let starts_if_cut = store.or(&[other, ends, marked]).and_then(|starts| store.next(1, starts))?;
            at_cuts.push(store.or(&[colour, starts_if_cut])?);
            first = store.and(&[colour, marked])?;
        }
        let store = &mut *self.store;
        let at_each = store.and(&at_cuts).and_then(|at_cuts| store.or(&[ends, at_cuts]))?;
        let pieces = store.release(ends, at_each).and_then(|later| store.and(&[first, later]))?;
        store.or(&[ends, pieces])
    }
}
