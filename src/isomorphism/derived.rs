//! The derived operators of the future, written with the basic ones.

use crate::base::budget::{Outcome, Stop};
use crate::base::cost::Cost;
use crate::syntax::{Binary, Unary};
use crate::temporal::{Id, Store};

/// From this count on, the states that do the counting are a likely cost.
pub(super) const LONG_COUNT: u32 = 100;

pub(super) fn unary(store: &mut Store, operator: Unary, operand: Id) -> Outcome<Id> {
    match operator {
        Unary::Not => store.negate(operand),
        Unary::Next(count) => store.next(count, operand),
        Unary::WeakNext(count) => store.weak_next(count, operand),
        Unary::Sometimes => store.sometimes(operand),
        Unary::Always => store.always(operand),
        Unary::SometimesWithin(first, last) => {
            binary(store, Binary::UntilWithin(first, last), Id::TRUE, operand)
        }
        Unary::AlwaysWithin(first, last) => {
            let negated = store.negate(operand)?;
            unary(store, Unary::SometimesWithin(first, last), negated)
                .and_then(|failure| store.negate(failure))
        }
        Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically => Err(Stop::Internal),
        Unary::OnceWithin(..) | Unary::HistoricallyWithin(..) => Err(Stop::Internal),
        Unary::Star => store.star(operand),
        Unary::Plus => store.star(operand).and_then(|star| store.chop(operand, star)),
        Unary::Fin => store.or(&[Id::MORE, operand]).and_then(|last| store.always(last)),
        Unary::Keep => store.or(&[Id::EMPTY, operand]).and_then(|kept| store.always(kept)),
        Unary::Halt => binary(store, Binary::Iff, Id::EMPTY, operand).and_then(|halts| store.always(halts)),
    }
}

pub(super) fn binary(store: &mut Store, operator: Binary, left: Id, right: Id) -> Outcome<Id> {
    match operator {
        Binary::Until => store.until(left, right),
        Binary::Release => store.release(left, right),
        Binary::WeakUntil => store.weak_until(left, right),
        Binary::StrongRelease => store.strong_release(left, right),
        Binary::UntilWithin(first, last) => {
            if last >= LONG_COUNT {
                store.budget.suspect(Cost::Counts);
            }
            store.until_between(first, last, left, right)
        }
        Binary::Since | Binary::Trigger | Binary::SinceWithin(..) | Binary::Becomes => Err(Stop::Internal),
        Binary::Chop => store.chop(left, right),
        Binary::Implies => store.negate(left).and_then(|not_left| store.or(&[not_left, right])),
        Binary::Xor => store.negate(right).and_then(|not_right| binary(store, Binary::Iff, left, not_right)),
        Binary::Iff => {
            let neither = [store.negate(left)?, store.negate(right)?];
            let cases = [store.and(&[left, right])?, store.and(&neither)?];
            store.or(&cases)
        }
    }
}
