//! The deterministic automaton of a formula on infinite words, from those of its Boolean parts.
//!
//! Negation is free, so every formula is read as a conjunction or as the negation of one. `G` and `X` are taken
//! apart at `&` too. The parts are multiplied one by one, and each is built only for the letters that the product
//! so far can read.
//!
//! For example, `G (p & (q -> F r)) -> G F s` is the negation of the product of `G p`, `G (q -> F r)` and
//! `F G !s`, which is the negation of `G F s`.

use super::Deterministic;
use super::product::{Connective, Host};
use crate::automaton::product::Start;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::base::tuning::determinization::{SAFETY_FUEL, WIDEST_EQUIVALENCE};
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store, rewrite_with_suspendables_outside};

/// Gives the reduced automaton of a formula that is not taken apart, on the words over some letters.
pub(crate) type Chooser = fn(&mut Context, Id, Guard, Optimize) -> Outcome<Deterministic>;

/// The reduced automaton of the formula on the words over `letters`.
pub(crate) fn composed(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    level: Optimize,
    part: Chooser,
) -> Outcome<Deterministic> {
    let may_rewrite = level != Optimize::None;
    Composer { cx, level, part, may_rewrite, known: FxMap::default() }.automaton(formula, letters)
}

/// An operand of a conjunction.
#[derive(Clone, Copy)]
enum Factor {
    Whole(Id),
    /// Exactly one of the two holds. Spelt out with `&` and `|`, each would run twice.
    Xor(Id, Id),
}

struct Composer<'a> {
    cx: &'a mut Context,
    level: Optimize,
    part: Chooser,
    /// The laws could join again what was taken apart, so the parts of their result are left alone.
    may_rewrite: bool,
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
        let (budget, level) = (self.cx.budget().clone(), self.level);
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
            product = budget.attempt(SAFETY_FUEL, || (self.part)(self.cx, all, letters, level))?;
            if product.is_some() {
                conjuncts.retain(|&part| !self.cx.store.facts(part).is_safety);
            }
        }
        for factor in self.factors(conjuncts)? {
            product = Some(match product {
                None => self.factor(factor, letters)?,
                Some(first) => self.times(first, Connective::And, factor)?,
            });
        }
        product.map_or_else(|| self.unsplit(Id::TRUE, letters), Ok)
    }

    fn unsplit(&mut self, id: Id, letters: Guard) -> Outcome<Deterministic> {
        let store = &mut self.cx.store;
        if store.facts(id).is_safety {
            return (self.part)(self.cx, id, letters, self.level);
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
            return later.delayed(count, letters, self.cx.bdds())?.reduced(self.level, self.cx.bdds());
        }
        (self.part)(self.cx, id, letters, self.level)
    }

    fn factor(&mut self, factor: Factor, letters: Guard) -> Outcome<Deterministic> {
        match factor {
            Factor::Whole(id) => self.automaton(id, letters),
            Factor::Xor(a, b) => {
                let (a, b) = if self.is_suspendable(Factor::Whole(a)) { (b, a) } else { (a, b) };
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
        let suspends = self.is_suspendable(second) && self.cx.budget().takes(Route::Suspension);
        let start = if suspends { Start::WhereAccepting } else { Start::AtOnce };
        let host = Host::new(first, connective, start, self.cx.bdds())?;
        let letters = host.letters(self.cx.bdds())?;
        let second = if letters == Guard::FALSE { Factor::Whole(Id::TRUE) } else { second };
        let guest = self.factor(second, letters)?;
        host.times(guest, self.level, self.cx.bdds())
    }

    fn is_suspendable(&self, factor: Factor) -> bool {
        let ignores_prefixes = |id: Id| self.cx.store.facts(id).ignores_prefixes(Models::Infinite);
        match factor {
            Factor::Whole(id) => ignores_prefixes(id),
            Factor::Xor(a, b) => ignores_prefixes(a) && ignores_prefixes(b),
        }
    }

    /// Finds each `(a | b) & (!a | !b)`, and puts safety first and what no prefix affects last.
    fn factors(&mut self, mut conjuncts: Vec<Id>) -> Outcome<Vec<Factor>> {
        let mut factors = Vec::with_capacity(conjuncts.len());
        let store = &mut self.cx.store;
        let is_choice = |store: &Store, id: Id| matches!(&store[id], Pptl::Or(operands) if operands.len() <= WIDEST_EQUIVALENCE);
        let choices = Vec::from_iter(conjuncts.iter().copied().filter(|&id| is_choice(store, id)));
        for &choice in choices.iter().filter(|_| choices.len() > 1) {
            let operands = store.disjuncts(choice);
            for &a in operands.iter() {
                store.budget.spend(conjuncts.len())?;
                let b = store.or(&Vec::from_iter(operands.iter().copied().filter(|&other| other != a)))?;
                let neither = [store.negate(a)?, store.negate(b)?];
                let pair = [choice, store.or(&neither)?];
                if pair[0] != pair[1] && pair.iter().all(|half| conjuncts.contains(half)) {
                    conjuncts.retain(|id| !pair.contains(id));
                    factors.push(Factor::Xor(a, b));
                }
            }
        }
        factors.extend(conjuncts.into_iter().map(Factor::Whole));
        factors.sort_by_key(|&factor| {
            let (Factor::Whole(id) | Factor::Xor(id, _)) = factor;
            let facts = self.cx.store.facts(id);
            (self.is_suspendable(factor), !facts.is_safety, facts.size)
        });
        Ok(factors)
    }
}

/// Formulas whose conjunction is this one, on infinite intervals.
fn conjuncts(store: &mut Store, id: Id) -> Outcome<Vec<Id>> {
    store.budget.tick()?;
    match store[id].clone() {
        Pptl::And(operands) => {
            let mut parts = Vec::with_capacity(operands.len());
            for &operand in operands.iter() {
                parts.extend(deep(|| conjuncts(store, operand))?);
            }
            Ok(parts)
        }
        Pptl::Release(Id::FALSE, lasting) => under(store, id, lasting, Store::always),
        _ if store.facts(id).is_safety => Ok(vec![id]),
        Pptl::Next(count, later) | Pptl::WeakNext(count, later) => {
            under(store, id, later, |store, part| store.next(count, part))
        }
        // A state formula is cheap to repeat, as in `p -> F q & F r`.
        Pptl::Or(operands) => match operands[..] {
            [state, other] | [other, state] if store.facts(state).is_state => {
                under(store, id, other, |store, part| store.or(&[state, part]))
            }
            _ => Ok(vec![id]),
        },
        _ => Ok(vec![id]),
    }
}

/// The conjuncts of `whole`, which applies an operator that distributes over `&` to `inner`.
fn under(
    store: &mut Store,
    whole: Id,
    inner: Id,
    operator: impl Fn(&mut Store, Id) -> Outcome<Id>,
) -> Outcome<Vec<Id>> {
    let parts = deep(|| conjuncts(store, inner))?;
    if parts.len() == 1 {
        return Ok(vec![whole]);
    }
    parts.into_iter().map(|part| operator(store, part)).collect()
}
