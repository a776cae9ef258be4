//! Rewrites a formula to one with the same models and, as a rule, a smaller automaton.
//!
//! Many laws of LTL fail on finite intervals, and a part of a formula may be read on finite intervals
//! when the whole is not. So the rewriter always knows on which intervals the part in hand is read.
//! Laws are written for `|`, `U`, `W` and `X` only: those for `&`, `R`, `M` and `wX` follow by negation.
//! Most come from [EH00], from [SB00], and from Spot's manual of operators.
//!
//! Invariant: operands are rewritten first, and each constructor of `Rewriter` returns a formula that agrees
//! with the plain one on the intervals in hand. For example, `p U F q` becomes `F q` everywhere, but
//! `X G F p` loses its `X` only on infinite intervals.

mod implication;
mod intervals;
mod or;
mod sometimes;
mod suspendable;

use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::options::Models;
use crate::base::route::Route;
use crate::base::tuning::laws::{FUEL_FOR_EACH_PART, LEAST_FUEL};
use crate::temporal::{Id, Pptl, Store};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Strength {
    /// `U`: the right side must come.
    Strong,
    /// `W`: it need not.
    Weak,
}

/// Where the formulas go that no prefix affects, such as `G F p`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Suspendables {
    /// Under the operators beside them, which suits the labelled graph.
    Inside,
    /// Each on its own, and out of `F` and `G`, which suits products of automata.
    Outside,
}

/// A formula that agrees with `formula` on the intervals of `models`; itself, if the fuel runs out.
pub(crate) fn rewrite(store: &mut Store, formula: Id, models: Models) -> Outcome<Id> {
    rewrite_placing(store, formula, models, Suspendables::Inside)
}

/// Acts as [`rewrite`] on infinite intervals, with [`Suspendables::Outside`].
pub(crate) fn rewrite_with_suspendables_outside(store: &mut Store, formula: Id) -> Outcome<Id> {
    rewrite_placing(store, formula, Models::Infinite, Suspendables::Outside)
}

fn rewrite_placing(
    store: &mut Store,
    formula: Id,
    models: Models,
    suspendables: Suspendables,
) -> Outcome<Id> {
    if !store.budget.takes(Route::Laws) {
        return Ok(formula);
    }
    let implications = FxMap::with_capacity_and_hasher(100, Default::default());
    let (budget, fuel) = (store.budget.clone(), LEAST_FUEL + FUEL_FOR_EACH_PART * formula.index() as u64);
    let mut rewriter = Rewriter {
        store,
        models,
        suspendables,
        rewritten: FxMap::with_capacity_and_hasher(28, Default::default()),
        eventually: FxMap::default(),
        implications,
    };
    Ok(budget.attempt(fuel, || rewriter.rewrite(formula))?.unwrap_or(formula))
}

struct Rewriter<'a> {
    store: &'a mut Store,
    models: Models,
    suspendables: Suspendables,
    rewritten: FxMap<(Id, Models), Id>,
    /// What `F` made of each operand. While that is being found, it is the plain `F`.
    eventually: FxMap<(Id, Models), Id>,
    implications: FxMap<(Id, Id, Models), bool>,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, id: Id) -> Outcome<Id> {
        if self.store.facts(id).is_state {
            return Ok(id);
        }
        if let Some(&known) = self.rewritten.get(&(id, self.models)) {
            return Ok(known);
        }
        let rewritten = deep(|| self.rebuild(id).and_then(|rebuilt| self.with_suspendables_placed(rebuilt)))?;
        self.rewritten.insert((id, self.models), rewritten);
        Ok(rewritten)
    }

    fn rebuild(&mut self, id: Id) -> Outcome<Id> {
        let binary = |rewriter: &mut Self, a: Id, b: Id, build: fn(&mut Self, Id, Id) -> Outcome<Id>| {
            let (a, b) = (rewriter.rewrite(a)?, rewriter.rewrite(b)?);
            build(rewriter, a, b)
        };
        match self.store[id].clone() {
            Pptl::And(operands) => {
                self.each(&operands, Self::rewrite).and_then(|operands| self.and(&operands))
            }
            Pptl::Or(operands) => self.each(&operands, Self::rewrite).and_then(|operands| self.or(&operands)),
            Pptl::Next(count, operand) => self.rewrite(operand).and_then(|operand| self.next(count, operand)),
            Pptl::WeakNext(count, operand) => {
                self.rewrite(operand).and_then(|operand| self.weak_next(count, operand))
            }
            Pptl::Until(a, b) => binary(self, a, b, Self::until),
            Pptl::Release(a, b) => binary(self, a, b, Self::release),
            Pptl::WeakUntil(a, b) => binary(self, a, b, Self::weak_until),
            Pptl::StrongRelease(a, b) => binary(self, a, b, Self::strong_release),
            Pptl::Within(count, a, b) => {
                let (a, b) = (self.rewrite(a)?, self.rewrite(b)?);
                self.store.within(count, a, b)
            }
            Pptl::Throughout(count, a, b) => {
                let (a, b) = (self.rewrite(a)?, self.rewrite(b)?);
                self.store.throughout(count, a, b)
            }
            _ => self.rebuild_interval(id),
        }
    }

    fn each(
        &mut self,
        operands: &[Id],
        mut change: impl FnMut(&mut Self, Id) -> Outcome<Id>,
    ) -> Outcome<Vec<Id>> {
        operands.iter().map(|&operand| change(self, operand)).collect()
    }

    fn not(&mut self, id: Id) -> Outcome<Id> {
        self.store.negate_on(id, self.models)
    }

    fn dual(&mut self, a: Id, b: Id, build: fn(&mut Self, Id, Id) -> Outcome<Id>) -> Outcome<Id> {
        let (a, b) = (self.not(a)?, self.not(b)?);
        let built = build(self, a, b)?;
        self.not(built)
    }

    fn and(&mut self, operands: &[Id]) -> Outcome<Id> {
        let negated = self.each(operands, Self::not)?;
        let built = self.or(&negated)?;
        self.not(built)
    }

    fn release(&mut self, a: Id, b: Id) -> Outcome<Id> {
        self.dual(a, b, Self::until)
    }

    fn strong_release(&mut self, a: Id, b: Id) -> Outcome<Id> {
        self.dual(a, b, Self::weak_until)
    }

    fn always(&mut self, operand: Id) -> Outcome<Id> {
        self.release(Id::FALSE, operand)
    }

    fn next(&mut self, count: u32, operand: Id) -> Outcome<Id> {
        if self.models == Models::Infinite && self.store.facts(operand).ignores_prefixes(self.models) {
            return Ok(operand);
        }
        self.store.next(count, operand)
    }

    fn weak_next(&mut self, count: u32, operand: Id) -> Outcome<Id> {
        if self.models == Models::Infinite {
            self.next(count, operand)
        } else {
            self.store.weak_next(count, operand)
        }
    }

    /// Whether `a | b` always holds.
    fn cover_everything(&mut self, a: Id, b: Id) -> Outcome<bool> {
        let not_a = self.not(a)?;
        self.implies(not_a, b)
    }

    fn until(&mut self, a: Id, b: Id) -> Outcome<Id> {
        deep(|| {
            if self.store.facts(b).is_eventual(self.models) || self.implies(a, b)? {
                return Ok(b);
            }
            if a == Id::TRUE || self.cover_everything(a, b)? {
                return self.sometimes(b);
            }
            if let Some(shorter) = self.without_repetition(a, b, Strength::Strong)? {
                return Ok(shorter);
            }
            let disjuncts = self.store.disjuncts(b);

            if let Some(&forever) =
                disjuncts.iter().find(|&&disjunct| self.store[disjunct] == Pptl::Release(Id::FALSE, a))
            {
                let others: Vec<Id> =
                    disjuncts.iter().copied().filter(|&disjunct| disjunct != forever).collect();
                return self.store.or(&others).and_then(|others| self.weak_until(a, others));
            }
            self.store.until(a, b)
        })
    }

    fn weak_until(&mut self, a: Id, b: Id) -> Outcome<Id> {
        deep(|| {
            if b == Id::FALSE {
                return self.always(a);
            }
            if self.implies(a, b)? {
                return Ok(b);
            }
            if self.cover_everything(a, b)? {
                return Ok(Id::TRUE);
            }
            if self.store.facts(a).is_universal(self.models) {
                return self.or(&[a, b]);
            }
            if self.store.facts(b).is_eventual(self.models) {
                return self.always(a).and_then(|forever| self.or(&[forever, b]));
            }
            self.without_repetition(a, b, Strength::Weak)?.map_or_else(|| self.store.weak_until(a, b), Ok)
        })
    }

    /// The laws that `a U b` and `a W b` share.
    fn without_repetition(&mut self, a: Id, b: Id, strength: Strength) -> Outcome<Option<Id>> {
        if !self.store.budget.takes(Route::UntilLaws) {
            return Ok(None);
        }
        let weak = strength == Strength::Weak;
        let waits_under = match self.store[b] {
            Pptl::Until(left, _) if !weak => Some(left),
            Pptl::WeakUntil(left, _) | Pptl::Release(Id::FALSE, left) => Some(left),
            _ => None,
        };
        if let Some(left) = waits_under
            && self.implies(a, left)?
        {
            return Ok(Some(b));
        }
        let ends_in = match self.store[a] {
            Pptl::WeakUntil(_, right) if weak => Some(right),
            Pptl::Until(_, right) => Some(right),
            _ => None,
        };
        if let Some(right) = ends_in
            && self.implies(right, b)?
        {
            return self.or(&[a, b]).map(Some);
        }
        if let (&Pptl::Next(n, _), &Pptl::Next(m, _), Models::Infinite) =
            (&self.store[a], &self.store[b], self.models)
        {
            let (a, b) = (self.store.after_nexts(a, n.min(m))?, self.store.after_nexts(b, n.min(m))?);
            let later = if weak { self.weak_until(a, b)? } else { self.until(a, b)? };
            return self.next(n.min(m), later).map(Some);
        }
        Ok(None)
    }
}
