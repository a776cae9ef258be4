//! Takes a formula apart into the factors of a product of deterministic automata.

use crate::automaton::compose::recurring;
use crate::base::budget::{Outcome, deep};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::base::tuning::determinization::{
    MOST_GENERIC_ATTEMPTS, MOST_GENERIC_RECURRENCES, MOST_RECURRENCES, MOST_RECURRENCES_IN_ALL,
    WIDEST_EQUIVALENCE,
};
use crate::temporal::{Id, Pptl, Store};

/// An operand of a conjunction.
#[derive(Clone, Copy)]
pub(super) enum Factor {
    Whole(Id),
    /// A conjunction of formulas `G F goal` with guarantees for goals, which are awaited one after the other.
    InTurn(Id),
    /// Exactly one of the two holds. Spelt out with `&` and `|`, each would run twice.
    Xor(Id, Id),
}

impl Factor {
    pub(super) fn is_suspendable(self, store: &Store) -> bool {
        let ignores_prefixes = |id: Id| store.facts(id).ignores_prefixes(Models::Infinite);
        match self {
            Self::Whole(id) | Self::InTurn(id) => ignores_prefixes(id),
            Self::Xor(a, b) => ignores_prefixes(a) && ignores_prefixes(b),
        }
    }
}

/// Decides which formulas `G F goal` are awaited at once. Each of those doubles the edges, and multiplies the states
/// by those of its goal. Awaited in turn, their states only add up, but a generic condition can save none of them.
pub(super) struct Recurrences {
    is_generic: bool,
    /// So many more may be awaited at once, in all conjunctions together.
    spare: usize,
}

impl Recurrences {
    pub(super) fn new(is_generic: bool) -> Self {
        Self {
            is_generic,
            spare: if is_generic { MOST_GENERIC_RECURRENCES } else { MOST_RECURRENCES_IN_ALL },
        }
    }

    /// Takes out those that are awaited in turn.
    fn take(&mut self, store: &mut Store, conjuncts: &mut Vec<Id>) -> Outcome<Option<Factor>> {
        let facts = |id: Id| recurring(store, id).map(|goal| store.facts(goal));
        let all = Vec::from_iter(
            conjuncts.iter().copied().filter(|&id| facts(id).is_some_and(|goal| goal.is_guarantee)),
        );
        let mut taken =
            Vec::from_iter(all.iter().copied().filter(|&id| facts(id).is_some_and(|goal| !goal.is_state)));
        let most = if self.is_generic { self.spare } else { self.spare.min(MOST_RECURRENCES) };
        if all.len() > most || !(self.is_generic || taken.is_empty()) {
            taken.clone_from(&all);
        } else if taken.len() <= MOST_GENERIC_ATTEMPTS {
            taken.clear();
        }
        if all.len() > 1 {
            self.spare -= all.len() - taken.len();
        }
        if taken.len() < 2 || !store.budget.takes(Route::Recurrence) {
            return Ok(None);
        }
        conjuncts.retain(|id| !taken.contains(id));
        Ok(Some(Factor::InTurn(store.and(&taken)?)))
    }
}

/// Safety comes first, since it narrows the letters, and what no prefix affects comes last.
pub(super) fn factors(
    store: &mut Store,
    mut conjuncts: Vec<Id>,
    recurrences: &mut Recurrences,
) -> Outcome<Vec<Factor>> {
    let mut factors = take_exclusive(store, &mut conjuncts)?;
    factors.extend(recurrences.take(store, &mut conjuncts)?);
    factors.extend(conjuncts.into_iter().map(Factor::Whole));
    factors.sort_by_key(|&factor| {
        let (Factor::Whole(id) | Factor::InTurn(id) | Factor::Xor(id, _)) = factor;
        (factor.is_suspendable(store), !store.facts(id).is_safety, store.facts(id).size)
    });
    Ok(factors)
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

/// Formulas whose conjunction is this one, on infinite intervals.
pub(super) fn conjuncts(store: &mut Store, id: Id) -> Outcome<Vec<Id>> {
    store.budget.tick()?;
    match store[id].clone() {
        Pptl::And(operands) => {
            let mut parts = Vec::with_capacity(operands.len());
            for &operand in operands.iter() {
                parts.extend(deep(|| conjuncts(store, operand))?);
            }
            Ok(parts)
        }
        Pptl::Release(Id::FALSE, lasting) => match recurring(store, id).map(|goal| &store[goal]) {
            // `G F X p` is `G F p`, and must count as a goal of one step if p is one.
            Some(&(Pptl::Next(_, later) | Pptl::WeakNext(_, later))) => {
                let sooner = store.sometimes(later).and_then(|sometimes| store.always(sometimes))?;
                deep(|| conjuncts(store, sooner))
            }
            _ => under(store, id, lasting, Store::always),
        },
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
