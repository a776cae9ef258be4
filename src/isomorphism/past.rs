//! The past as hidden propositions: one *temporal tester* [KPR98] for each past formula.
//!
//! `Y P` becomes a letter y with the definition `!y & G (more -> (P <-> X y))`. `P S Q` is `Q | P & y`, where y is
//! the letter of `Y (P S Q)`. The definitions stand at the top, where they speak of the whole interval, so a chop
//! or a projection reads y like any proposition. Each interval gives these letters exactly one row of values. So
//! the formula and its definitions have the formula's models once the letters are hidden, under negation too.
//!
//! If P and Q are state formulas, the value of y follows from the state before. A deterministic automaton then
//! stays one, and a stream needs one bit for each tester.

use crate::base::bdd::{Literal, Variable};
use crate::base::budget::Outcome;
use crate::base::collections::{FxMap, FxSet};
use crate::temporal::{Id, Pptl, Store};

/// How far back a tester's goal may lie, seen from the state that reads its letter `before`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lookback {
    Unbounded,
    /// The goal lies from 1 to so many steps back.
    AtMost(u32),
    /// The goal lies so many steps back, and `meanwhile` plays no part.
    Exactly(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tester {
    /// True if there is a state before, and `meanwhile S goal` held there. With `Y P`, those are `false` and P.
    pub(crate) before: Variable,
    pub(crate) meanwhile: Id,
    pub(crate) goal: Id,
    /// A letter for `meanwhile S goal` itself, if that depends on later states, which a chop would cut off.
    pub(crate) now: Option<Variable>,
    /// A bounded tester has no exact rule. It is [spelt out](super::window), or the reader of a trace counts for it.
    pub(crate) lookback: Lookback,
}

impl Tester {
    /// The tester of `Y goal`.
    pub(super) fn yesterday(before: Variable, goal: Id) -> Self {
        Self { before, meanwhile: Id::FALSE, goal, now: None, lookback: Lookback::Unbounded }
    }

    /// `meanwhile S goal`, on the whole interval.
    pub(crate) fn value(self, store: &mut Store) -> Outcome<Id> {
        let before = store.proposition(self.before)?;
        let lasting = store.and(&[self.meanwhile, before])?;
        store.or(&[self.goal, lasting])
    }

    /// Returns a formula that has the tester's value on any piece of the interval.
    pub(super) fn present(self, store: &mut Store) -> Outcome<Id> {
        match self.now {
            Some(now) => store.proposition(now),
            None => self.value(store),
        }
    }

    /// The formula that one of its letters reports.
    fn subject(self, store: &mut Store, letter: Variable) -> Outcome<Id> {
        if letter == self.before { self.present(store) } else { self.value(store) }
    }

    /// What must hold in every state so that the literal is true only where it should be.
    fn justification(self, store: &mut Store, (letter, truth): Literal) -> Outcome<Id> {
        let (value, claim) = (self.subject(store, letter)?, store.proposition(letter)?);
        let (value, mut unclaimed) = (signed(store, value, truth)?, signed(store, claim, !truth)?);
        if letter == self.before {
            unclaimed = store.weak_next(1, unclaimed)?;
        }
        store.or(&[unclaimed, value])
    }

    fn letters(self) -> impl Iterator<Item = Variable> {
        [self.before].into_iter().chain(self.now)
    }
}

fn signed(store: &mut Store, id: Id, truth: bool) -> Outcome<Id> {
    if truth { Ok(id) } else { store.negate(id) }
}

/// The testers on which the formula depends. Each must come after those in its operands.
pub(super) fn needed(store: &Store, formula: Id, testers: &[Tester]) -> Outcome<Vec<Tester>> {
    let (mut pending, mut seen, mut letters) = (vec![formula], FxSet::default(), FxSet::default());
    let mut kept = Vec::new();
    for &tester in testers.iter().rev() {
        while let Some(id) = pending.pop() {
            store.budget.tick()?;
            if let Pptl::State(guard) = store[id] {
                letters.extend(store.bdds.support(guard)?);
            }
            let operands = polarities(&store[id], true).into_iter().map(|(operand, _)| operand);
            pending.extend(operands.filter(|&operand| seen.insert(operand)));
        }
        if tester.letters().any(|letter| letters.contains(&letter)) {
            kept.push(tester);
            pending.extend([tester.meanwhile, tester.goal]);
        }
    }
    kept.reverse();
    Ok(kept)
}

/// What holds of the testers' letters in every state. That leaves those of bounded testers partly open.
pub(crate) fn lasting_definitions(store: &mut Store, testers: &[Tester]) -> Outcome<Id> {
    let mut each = Vec::new();
    for &tester in testers {
        for literal in tester.letters().flat_map(|letter| [(letter, false), (letter, true)]) {
            let ruling = match (tester.lookback, literal.1) {
                (Lookback::Unbounded, _) | (Lookback::AtMost(_), true) => tester,
                (Lookback::AtMost(_), false) => Tester::yesterday(tester.before, tester.goal),
                (Lookback::Exactly(_), _) => continue,
            };
            each.push(ruling.justification(store, literal).and_then(|rule| store.always(rule))?);
        }
    }
    store.and(&each)
}

fn at_the_start(store: &mut Store, testers: &[Tester]) -> Outcome<Id> {
    let nothing_before =
        |tester: &Tester| store.proposition(tester.before).and_then(|before| store.negate(before));
    let each = testers.iter().map(nothing_before).collect::<Outcome<Vec<_>>>()?;
    store.and(&each)
}

/// The formula, with definitions that fix the value of each tester's letters. No tester may be bounded.
pub(crate) fn defined(store: &mut Store, formula: Id, testers: &[Tester]) -> Outcome<Id> {
    if testers.is_empty() {
        return Ok(formula);
    }
    let all = [formula, at_the_start(store, testers)?, lasting_definitions(store, testers)?];
    store.and(&all)
}

/// The formula, with only that half of each definition which its use of the letter needs [PG86]. That has a model
/// exactly if [`defined`] has, with the same visible letters.
///
/// Where the store merges state formulas, for an automaton, both halves stay, which keeps it deterministic. Only
/// over a chop or a star is the other half left out there too, since it would ask for a complement in every state.
pub(crate) fn justified(store: &mut Store, formula: Id, testers: &[Tester]) -> Outcome<Id> {
    if testers.is_empty() {
        return Ok(formula);
    }
    store.has_testers = true;
    let owners: FxMap<Variable, Tester> =
        testers.iter().flat_map(|&tester| tester.letters().map(move |letter| (letter, tester))).collect();
    let mut all = vec![formula, at_the_start(store, testers)?];
    let (mut pending, mut seen, mut literals) = (vec![(formula, true)], FxSet::default(), FxSet::default());
    while let Some((id, truth)) = pending.pop() {
        store.budget.tick()?;
        let Pptl::State(letters) = store[id] else {
            pending.extend(polarities(&store[id], truth).into_iter().filter(|&operand| seen.insert(operand)));
            continue;
        };
        for letter in store.bdds.support(letters)? {
            let Some(tester) = owners.get(&letter) else { continue };
            let cuts = store.facts(tester.meanwhile).cuts || store.facts(tester.goal).cuts;
            for value in [true, false] {
                let sought = letters.negated_if(!truth);
                let (with, without) =
                    (store.bdds.given(sought, (letter, value))?, store.bdds.given(sought, (letter, !value))?);
                let is_used = (store.merges_states() && !cuts) || !store.bdds.implies(with, without)?;
                if is_used && literals.insert((letter, value)) {
                    let rule = tester.justification(store, (letter, value))?;
                    all.push(store.always(rule)?);
                    // The literal's negation in its own rule is no use of it.
                    pending.push((tester.subject(store, letter)?, value));
                }
            }
        }
    }
    store.and(&all)
}

/// Each operand, and the value that it needs for the formula to have the value `truth`.
pub(super) fn polarities(formula: &Pptl, truth: bool) -> Vec<(Id, bool)> {
    let all = |ids: &[Id], truth: bool| ids.iter().map(|&id| (id, truth)).collect::<Vec<_>>();
    match *formula {
        Pptl::And(ref operands) | Pptl::Or(ref operands) => all(operands, truth),
        Pptl::Next(_, a) | Pptl::WeakNext(_, a) | Pptl::Star(a) => all(&[a], truth),
        Pptl::Until(a, b) | Pptl::Release(a, b) | Pptl::WeakUntil(a, b) | Pptl::StrongRelease(a, b) => {
            all(&[a, b], truth)
        }
        Pptl::Within(_, a, b) | Pptl::Throughout(_, a, b) | Pptl::Chop(a, b) => all(&[a, b], truth),
        Pptl::AllCuts(left, right) => vec![(left, !truth), (right, truth)],
        Pptl::NotStar(piece) => vec![(piece, !truth)],
        Pptl::Prj(ref parts, projected) => [all(parts, truth), vec![(projected, truth)]].concat(),
        Pptl::NotPrj(ref parts, projected) => [all(parts, !truth), vec![(projected, truth)]].concat(),
        Pptl::State(_) | Pptl::Residual(_) | Pptl::Minimal(_) | Pptl::Complement(..) => Vec::new(),
    }
}
