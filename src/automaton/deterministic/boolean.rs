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
use crate::automaton::compose::recurring;
use crate::automaton::product::Start;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, deep};
use crate::base::collections::{FxMap, FxSet};
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::base::tuning::determinization::{SAFETY_FUEL, WIDEST_EQUIVALENCE};
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store, rewrite, rewrite_with_suspendables_outside};

/// Each formula such as `G F p` that is awaited at once doubles the edges of the whole product. So all conjunctions
/// together get so many, unless one alone may have more.
const MOST_RECURRENCES_IN_ALL: usize = 12;

/// Gives the reduced automaton of a formula that is not taken apart, on the words over some letters.
pub(crate) type Chooser = fn(&mut Context, Id, Guard, Optimize) -> Outcome<Deterministic>;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) level: Optimize,
    pub(crate) part: Chooser,
    /// A conjunction awaits its formulas such as `G F p` in turn if it has more.
    pub(crate) most_recurrences: usize,
}

/// The reduced automaton of the formula on the words over `letters`.
pub(crate) fn composed(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    settings: Settings,
) -> Outcome<Deterministic> {
    let may_rewrite = settings.level != Optimize::None;
    let spare_recurrences = settings.most_recurrences.max(MOST_RECURRENCES_IN_ALL);
    Composer { cx, settings, may_rewrite, spare_recurrences, known: FxMap::default() }
        .automaton(formula, letters)
}

/// An operand of a conjunction.
#[derive(Clone, Copy)]
enum Factor {
    Whole(Id),
    /// The laws would take this formula apart again.
    Part(Id),
    /// Exactly one of the two holds. Spelt out with `&` and `|`, each would run twice.
    Xor(Id, Id),
}

struct Composer<'a> {
    cx: &'a mut Context,
    settings: Settings,
    /// The laws could join again what was taken apart, so the parts of their result are left alone.
    may_rewrite: bool,
    /// So many more formulas such as `G F p` may be awaited at once.
    spare_recurrences: usize,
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
        for factor in self.factors(conjuncts)? {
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
            Factor::Part(id) => self.part(id, letters),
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
        // A second side that reads nothing does not matter, and no construction is meant for an empty alphabet.
        let guest = if letters == Guard::FALSE {
            self.automaton(Id::TRUE, Guard::TRUE)?
        } else {
            self.factor(second, letters)?
        };
        host.times(guest, self.settings.level, self.cx.bdds())
    }

    fn is_suspendable(&self, factor: Factor) -> bool {
        let ignores_prefixes = |id: Id| self.cx.store.facts(id).ignores_prefixes(Models::Infinite);
        match factor {
            Factor::Whole(id) | Factor::Part(id) => ignores_prefixes(id),
            Factor::Xor(a, b) => ignores_prefixes(a) && ignores_prefixes(b),
        }
    }

    /// Safety comes first, since it narrows the letters, and what no prefix affects comes last.
    fn factors(&mut self, mut conjuncts: Vec<Id>) -> Outcome<Vec<Factor>> {
        let mut factors = take_exclusive(&mut self.cx.store, &mut conjuncts)?;
        let (most, spare) = (self.settings.most_recurrences, &mut self.spare_recurrences);
        factors.extend(take_recurrences(&mut self.cx.store, &mut conjuncts, most, spare)?);
        factors.extend(conjuncts.into_iter().map(Factor::Whole));
        factors.sort_by_key(|&factor| {
            let (Factor::Whole(id) | Factor::Part(id) | Factor::Xor(id, _)) = factor;
            let facts = self.cx.store.facts(id);
            (self.is_suspendable(factor), !facts.is_safety, facts.size)
        });
        Ok(factors)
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

/// Takes out each `(a | b) & (!a | !b)`. In one of its halves, `a` or `!a` is a single operand.
fn take_exclusive(store: &mut Store, conjuncts: &mut Vec<Id>) -> Outcome<Vec<Factor>> {
    let is_choice =
        |id: &Id| matches!(&store[*id], Pptl::Or(operands) if operands.len() <= WIDEST_EQUIVALENCE);
    let (choices, mut factors) = (Vec::from_iter(conjuncts.iter().copied().filter(is_choice)), Vec::new());
    if choices.len() < 2 {
        return Ok(factors);
    }
    for choice in choices {
        let operands = store.disjuncts(choice);
        for &a in operands.iter() {
            store.budget.spend(conjuncts.len())?;
            let b = store.or(&Vec::from_iter(operands.iter().copied().filter(|&other| other != a)))?;
            let neither = [store.negate(a)?, store.negate(b)?];
            let halves = [choice, store.or(&neither)?];
            if halves.iter().all(|half| conjuncts.contains(half)) {
                conjuncts.retain(|id| !halves.contains(id));
                factors.push(Factor::Xor(a, b));
            }
        }
    }
    Ok(factors)
}

/// Takes out `G F p & G F q & ...` as `G F (p & F (q & ...))`, if it has more operands than `most`, or than
/// are `spare`. Otherwise it uses those up.
fn take_recurrences(
    store: &mut Store,
    conjuncts: &mut Vec<Id>,
    most: usize,
    spare: &mut usize,
) -> Outcome<Option<Factor>> {
    let goal = |store: &Store, id: Id| recurring(store, id).filter(|&goal| store.facts(goal).is_state);
    let goals = Vec::from_iter(conjuncts.iter().filter_map(|&id| goal(store, id)));
    if goals.len() < 2 {
        return Ok(None);
    }
    if goals.len() <= most.min(*spare) {
        *spare -= goals.len();
        return Ok(None);
    }
    conjuncts.retain(|&id| goal(store, id).is_none());
    let row = goals
        .iter()
        .try_rfold(Id::TRUE, |rest, &goal| store.and(&[goal, rest]).and_then(|both| store.sometimes(both)))?;
    Ok(Some(Factor::Part(store.always(row)?)))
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
