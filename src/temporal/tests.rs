//! The store's own laws, on formulas over two propositions.

use super::{Id, Pptl, StateFormulas, Store};
use crate::base::bdd::{Guard, Variable};
use crate::base::budget::{Budget, Outcome};
use crate::base::options::{Models, Options};

fn with_two_propositions(state_formulas: StateFormulas) -> Outcome<(Store, Id, Id)> {
    let mut store = Store::new(&Budget::new(&Options::default()), state_formulas)?;
    let (p, q) = (store.proposition(Variable(1))?, store.proposition(Variable(2))?);
    Ok((store, p, q))
}

#[test]
fn a_conjunction_ignores_order_and_repetition() -> Outcome<()> {
    let (mut store, p, q) = with_two_propositions(StateFormulas::Merged)?;
    let (a, b) = (store.sometimes(p)?, store.always(q)?);
    assert_eq!(store.and(&[a, b])?, store.and(&[b, Id::TRUE, a, b])?);
    assert_eq!((store.and(&[a, Id::FALSE])?, store.or(&[])?), (Id::FALSE, Id::FALSE));
    Ok(())
}

#[test]
fn state_formulas_merge_only_on_request() -> Outcome<()> {
    for kind in [StateFormulas::Merged, StateFormulas::Apart] {
        let (mut store, p, q) = with_two_propositions(kind)?;
        let both = store.and(&[p, q])?;
        assert_eq!(matches!(store[both], Pptl::State(_)), kind == StateFormulas::Merged);
        assert!(store.facts(both).is_state);
    }
    Ok(())
}

#[test]
fn negation_gives_the_dual_operator() -> Outcome<()> {
    let (mut store, p, q) = with_two_propositions(StateFormulas::Merged)?;
    let (not_p, not_q) = (store.negate(p)?, store.negate(q)?);
    for (formula, dual) in [
        (store.until(p, q)?, store.release(not_p, not_q)?),
        (store.weak_until(p, q)?, store.strong_release(not_p, not_q)?),
        (store.within(3, p, q)?, store.throughout(3, not_p, not_q)?),
        (store.next(2, p)?, store.weak_next(2, not_p)?),
        (Id::MORE, Id::EMPTY),
    ] {
        assert_eq!((store.negate(formula)?, store.negate(dual)?), (dual, formula));
    }
    let next = store.next(1, p)?;
    assert_eq!(store.negate_on(next, Models::Infinite)?, store.next(1, not_p)?);
    Ok(())
}

#[test]
fn a_nearer_deadline_is_stricter() -> Outcome<()> {
    let (mut store, p, q) = with_two_propositions(StateFormulas::Merged)?;
    let (near, far, other) = (store.within(2, p, q)?, store.within(5, p, q)?, store.within(5, q, p)?);
    assert!(store.is_stricter(near, far) && !store.is_stricter(far, near) && !store.is_stricter(near, other));
    assert_eq!((store.within(0, p, q)?, store.until_between(3, 2, p, q)?), (q, Id::FALSE));
    Ok(())
}

#[test]
fn a_recurrence_is_eventual_and_universal() -> Outcome<()> {
    let (mut store, p, _) = with_two_propositions(StateFormulas::Merged)?;
    let (sometimes, always) = (store.sometimes(p)?, store.always(p)?);
    let recurring = store.always(sometimes)?;
    let classes = [p, sometimes, always, recurring].map(|id| {
        (store.facts(id).is_eventual(Models::Infinite), store.facts(id).is_universal(Models::Infinite))
    });
    assert_eq!(classes, [(false, false), (true, false), (false, true), (true, true)]);
    Ok(())
}

#[test]
fn an_invariant_of_steps_spares_the_last_state() -> Outcome<()> {
    let (mut store, p, _) = with_two_propositions(StateFormulas::Merged)?;
    let kept = store.or(&[Id::EMPTY, p]).and_then(|step| store.always(step))?;
    assert_eq!(store.invariant(kept, Id::MORE)?, store.letters_of(p, Id::TRUE)?);
    assert_eq!(store.invariant(kept, Id::EMPTY)?, Guard::TRUE);
    Ok(())
}

#[test]
fn a_copy_is_the_same_formula_in_its_new_store() -> Outcome<()> {
    let (mut from, p, q) = with_two_propositions(StateFormulas::Merged)?;
    from.sometimes(q)?;
    let original = from.until(p, q).and_then(|until| from.star(until))?;
    let (mut to, p, q) = with_two_propositions(StateFormulas::Merged)?;
    let expected = to.until(p, q).and_then(|until| to.star(until))?;
    assert_ne!(original, expected);
    assert_eq!(to.copy_of(&from, original)?, expected);
    Ok(())
}
