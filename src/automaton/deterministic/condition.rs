//! Acceptance conditions as decision diagrams. Variable n says that set n is met again and again.

use crate::base::bdd::{Bdds, Condition, Variable};
use crate::base::budget::Outcome;
use crate::base::collections::FxMap;

/// One bit for each set that a cycle meets. Two automata side by side have up to 64.
pub(super) type Seen = u64;

pub(super) fn recurs(set: u32, bdds: &mut Bdds) -> Outcome<Condition> {
    bdds.literal((Variable(set), true))
}

pub(super) fn generalized_buchi(sets: u32, bdds: &mut Bdds) -> Outcome<Condition> {
    (0..sets).try_rfold(Condition::TRUE, |rest, set| bdds.node(Variable(set), Condition::FALSE, rest))
}

/// The least set that recurs is even, where every edge of a cycle is in some set.
pub(super) fn parity(sets: u32, bdds: &mut Bdds) -> Outcome<Condition> {
    let verdict = |set: u32| Condition::constant(set.is_multiple_of(2));
    let last = sets.saturating_sub(1);
    (0..last).try_rfold(verdict(last), |rest, set| bdds.node(Variable(set), rest, verdict(set)))
}

pub(super) fn holds(condition: Condition, seen: Seen, bdds: &Bdds) -> bool {
    bdds.evaluate(condition, |set| seen >> set.0 & 1 == 1)
}

/// What takes the place of a set in a condition.
#[derive(Clone, Copy)]
pub(super) enum Replacement {
    Constant(bool),
    Set(u32),
}

pub(super) fn substituted(
    condition: Condition,
    replacement: impl Fn(u32) -> Replacement,
    bdds: &mut Bdds,
) -> Outcome<Condition> {
    substituted_below(condition, &replacement, &mut FxMap::default(), bdds)
}

fn substituted_below(
    condition: Condition,
    replacement: &impl Fn(u32) -> Replacement,
    known: &mut FxMap<Condition, Condition>,
    bdds: &mut Bdds,
) -> Outcome<Condition> {
    if condition.is_constant() {
        return Ok(condition);
    }
    if let Some(&result) = known.get(&condition) {
        return Ok(result);
    }
    let (low, high) = bdds.branches(condition);
    let result = match replacement(bdds.top(condition).0) {
        Replacement::Constant(value) => {
            substituted_below(if value { high } else { low }, replacement, known, bdds)?
        }
        Replacement::Set(set) => {
            let low = substituted_below(low, replacement, known, bdds)?;
            let high = substituted_below(high, replacement, known, bdds)?;
            let set = recurs(set, bdds)?;
            bdds.ite(set, high, low)?
        }
    };
    known.insert(condition, result);
    Ok(result)
}

/// The same condition on sets that are numbered from `first` on.
pub(super) fn shifted(condition: Condition, first: u32, bdds: &mut Bdds) -> Outcome<Condition> {
    substituted(condition, |set| Replacement::Set(first + set), bdds)
}

/// The greatest subsets of `seen` that satisfy the condition: the children in Zielonka's tree.
pub(super) fn greatest_models(condition: Condition, seen: Seen, bdds: &Bdds) -> Outcome<Vec<Seen>> {
    let removals = least_removals(condition, seen, &mut FxMap::default(), bdds)?;
    Ok(removals.into_iter().map(|removed| seen & !removed).collect())
}

fn least_removals(
    condition: Condition,
    seen: Seen,
    known: &mut FxMap<Condition, Vec<Seen>>,
    bdds: &Bdds,
) -> Outcome<Vec<Seen>> {
    if condition.is_constant() {
        return Ok(if condition == Condition::TRUE { vec![0] } else { Vec::new() });
    }
    let (bit, (low, high)) = (1 << bdds.top(condition).0, bdds.branches(condition));
    if seen & bit == 0 {
        return least_removals(low, seen, known, bdds);
    }
    if let Some(removals) = known.get(&condition) {
        return Ok(removals.clone());
    }
    let mut removals = least_removals(high, seen, known, bdds)?;
    let mut without = least_removals(low, seen, known, bdds)?;
    bdds.budget.spend(1 + removals.len() * without.len() / 8)?;
    bdds.budget.afford(size_of::<Seen>() * known.len() * (removals.len() + without.len()))?;
    without.retain(|&removed| !removals.iter().any(|&fewer| fewer & !removed == 0));
    removals.extend(without.into_iter().map(|removed| removed | bit));
    known.insert(condition, removals.clone());
    Ok(removals)
}

#[cfg(test)]
mod tests {
    use super::{greatest_models, holds, parity};
    use crate::automaton::testing::manager;

    #[test]
    fn the_children_of_a_parity_condition_form_a_chain() {
        let (mut bdds, _) = manager();
        let condition = parity(4, &mut bdds).unwrap();
        assert!(holds(condition, 0b1101, &bdds) && !holds(condition, 0b1110, &bdds));
        assert_eq!(greatest_models(!condition, 0b1111, &bdds), Ok(vec![0b1110]));
        assert_eq!(greatest_models(condition, 0b1110, &bdds), Ok(vec![0b1100]));
    }
}
