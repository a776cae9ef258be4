//! The deterministic automaton of a formula on infinite words, from those of its Boolean parts.
//!
//! Negation is free, so every formula is read as a conjunction or as the negation of one. `G` and `X` are taken
//! apart at `&` too. The parts are multiplied one by one, and each is built only for the letters that the product
//! so far can read.
//!
//! For example, `G (p & (q -> F r)) -> G F s` is the negation of the product of `G p`, `G (q -> F r)` and
//! `F G !s`, which is the negation of `G F s`.

use super::Deterministic;
use super::factors::{Factor, Recurrences, conjuncts, factors};
use super::parts::in_turn;
use super::product::{Connective, Host};
use crate::automaton::product::Start;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxMap, FxSet};
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::base::tuning::determinization::SAFETY_FUEL;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store, rewrite, rewrite_with_suspendables_outside};

/// Gives the reduced automaton of a formula that is not taken apart, on the words over some letters.
pub(crate) type Chooser = fn(&mut Context, Id, Guard, Optimize) -> Outcome<Deterministic>;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) level: Optimize,
    pub(crate) part: Chooser,
    /// The result need not have a parity condition.
    pub(crate) is_generic: bool,
}

/// The reduced automaton of the formula on the words over `letters`.
pub(crate) fn composed(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    settings: Settings,
) -> Outcome<Deterministic> {
    let may_rewrite = settings.level != Optimize::None;
    let recurrences = Recurrences::new(settings.is_generic);
    Composer { cx, settings, may_rewrite, recurrences, known: FxMap::default() }.automaton(formula, letters)
}

struct Composer<'a> {
    cx: &'a mut Context,
    settings: Settings,
    /// The laws could join again what was taken apart, so the parts of their result are left alone.
    may_rewrite: bool,
    recurrences: Recurrences,
    known: FxMap<(Id, Guard), Deterministic>,
}

impl Composer<'_> {
    fn automaton(&mut self, id: Id, letters: Guard) -> Outcome<Deterministic> {
        let store = &mut self.cx.store;
        let is_negation = match store[id] {
            _ if store.facts(id).is_safety => false,
            _ if store.facts(id).is_guarantee => true,
            Pptl::Or(_) | Pptl::Until(..) | Pptl::StrongRelease(..) | Pptl::Chop(..) => true,
            _ => false,
        };
        let id = if is_negation { store.negate(id)? } else { id };
        let automaton = match self.known.get(&(id, letters)) {
            Some(known) => known.clone(),
            None => {
                let automaton = deep(|| self.conjunction(id, letters))?;
                self.known.insert((id, letters), automaton.clone());
                automaton
            }
        };
        Ok(if is_negation { automaton.complement() } else { automaton })
    }

    fn conjunction(&mut self, id: Id, letters: Guard) -> Outcome<Deterministic> {
        let budget = self.cx.budget().clone();
        let mut conjuncts =
            if budget.allows(Route::Splitting) { conjuncts(&mut self.cx.store, id)? } else { vec![id] };
        if let [only] = conjuncts[..] {
            return self.unsplit(only, letters);
        }
        budget.note(Route::Splitting);
        // The safety parts constrain each other, so their product is often smaller than those on the way to it.
        let store = &mut self.cx.store;
        let safety = Vec::from_iter(conjuncts.iter().copied().filter(|&part| store.facts(part).is_safety));
        let mut product = None;
        if safety.len() > 1 {
            let all = store.and(&safety)?;
            product = budget.attempt(SAFETY_FUEL, || self.safety(all, letters))?;
            if product.is_some() {
                conjuncts.retain(|&part| !self.cx.store.facts(part).is_safety);
            }
        }
        for factor in factors(&mut self.cx.store, conjuncts, &mut self.recurrences)? {
            product = Some(match product {
                None => self.factor(factor, letters)?,
                Some(first) => self.times(first, Connective::And, factor)?,
            });
        }
        product.map_or_else(|| self.unsplit(Id::TRUE, letters), Ok)
    }

    fn part(&mut self, id: Id, letters: Guard) -> Outcome<Deterministic> {
        (self.settings.part)(self.cx, id, letters, self.settings.level)
    }

    /// Residuals seldom gain from the laws. But they drop a later deadline only where it stands alone, and the laws
    /// clear away what speaks of the end beside it, as in `F[0:n] p | wX[n] false`, which is Spot's `F[0:n] p`.
    fn safety(&mut self, mut id: Id, letters: Guard) -> Outcome<Deterministic> {
        if self.may_rewrite && mentions_deadline(&self.cx.store, id)? {
            id = rewrite(&mut self.cx.store, id, Models::Infinite)?;
        }
        self.part(id, letters)
    }

    fn unsplit(&mut self, id: Id, letters: Guard) -> Outcome<Deterministic> {
        let store = &mut self.cx.store;
        if store.facts(id).is_safety {
            return self.safety(id, letters);
        }
        if self.may_rewrite {
            let simpler = rewrite_with_suspendables_outside(store, id)?;
            if simpler != id {
                self.may_rewrite = false;
                let automaton = self.automaton(simpler, letters);
                self.may_rewrite = true;
                return automaton;
            }
        }
        if let Pptl::Next(count, later) | Pptl::WeakNext(count, later) = store[id] {
            let later = self.automaton(later, letters)?;
            return later
                .delayed(count, letters, self.cx.bdds())?
                .reduced(self.settings.level, self.cx.bdds());
        }
        self.part(id, letters)
    }

    fn factor(&mut self, factor: Factor, letters: Guard) -> Outcome<Deterministic> {
        match factor {
            Factor::Whole(id) => self.automaton(id, letters),
            Factor::InTurn(all) => {
                let mut goals = Vec::new();
                for &id in self.cx.store.conjuncts(all).iter() {
                    let Pptl::Release(_, sometimes) = self.cx.store[id] else { return Err(Stop::Internal) };
                    goals.push(self.automaton(sometimes, letters)?);
                }
                in_turn(goals, self.cx.bdds())
            }
            Factor::Xor(a, b) => {
                let (a, b) = if Factor::Whole(a).is_suspendable(&self.cx.store) { (b, a) } else { (a, b) };
                let first = self.automaton(a, letters)?;
                self.times(first, Connective::Xor, Factor::Whole(b))
            }
        }
    }

    fn times(
        &mut self,
        first: Deterministic,
        connective: Connective,
        second: Factor,
    ) -> Outcome<Deterministic> {
        let suspends = second.is_suspendable(&self.cx.store) && self.cx.budget().takes(Route::Suspension);
        let start = if suspends { Start::WhereAccepting } else { Start::AtOnce };
        let host = Host::new(first, connective, start, self.cx.bdds())?;
        let letters = host.letters(self.cx.bdds())?;
        // A second side that reads nothing does not matter, and no construction is meant for an empty alphabet.
        let guest = if letters == Guard::FALSE {
            self.automaton(Id::TRUE, Guard::TRUE)?
        } else {
            self.factor(second, letters)?
        };
        host.times(guest, self.settings.level, self.cx.bdds())
    }
}

/// `safety` must be a safety formula.
fn mentions_deadline(store: &Store, safety: Id) -> Outcome<bool> {
    let (mut seen, mut waiting) = (FxSet::default(), vec![safety]);
    while let Some(id) = waiting.pop() {
        store.budget.tick()?;
        match store[id] {
            _ if store.has_deadline(id) => return Ok(true),
            _ if store.facts(id).is_state || !seen.insert(id) => {}
            Pptl::And(ref operands) | Pptl::Or(ref operands) => waiting.extend_from_slice(operands),
            Pptl::Next(_, later) | Pptl::WeakNext(_, later) => waiting.push(later),
            Pptl::Release(a, b) | Pptl::WeakUntil(a, b) => waiting.extend([a, b]),
            _ => {}
        }
    }
    Ok(false)
}
