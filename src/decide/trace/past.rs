//! Writes the values of past formulas into the letters of a known interval.

use super::evaluate::Evaluation;
use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::FxMap;
use crate::isomorphism::past::{Tester, lasting_definitions};
use crate::lnfg::finite::{Letter, value_in};
use crate::temporal::{Id, Pptl, StateFormulas, Store};

/// For a whole word. Where a value differs between the first round of the loop and the second, the loop is
/// unrolled once; from then on it repeats.
pub(super) fn record(
    mut store: Store,
    testers: &[Tester],
    word: &mut Vec<Letter>,
    loop_start: &mut Option<usize>,
) -> Outcome<Store> {
    for tester in testers {
        let mut evaluation = Evaluation::new(store, word, *loop_start);
        let mut operands = Vec::with_capacity(word.len());
        for position in 0..word.len() {
            operands.push((
                evaluation.holds(tester.meanwhile, position)?,
                evaluation.holds(tester.goal, position)?,
            ));
        }
        store = evaluation.into_store();
        let (mut before, mut position) = (false, 0);
        while let Some(&(meanwhile, goal)) = operands.get(position) {
            word[position].set(tester.before.index(), before);
            before = goal || (meanwhile && before);
            if let Some(now) = tester.now {
                word[position].set(now.index(), before);
            }
            position += 1;
            if let Some(start) = *loop_start
                && position == word.len()
                && word[start][tester.before.index()] != before
            {
                store.budget.charge((position - start) * (size_of::<Letter>() + word[start].len() / 8))?;
                word.extend_from_within(start..);
                operands.extend_from_within(start..);
                *loop_start = Some(position);
            }
        }
    }
    Ok(store)
}

/// For a stream, and testers whose operands are state formulas.
pub(crate) struct Recorder {
    /// Its own, since a stream's store is replaced now and then.
    store: Store,
    /// Each tester's letter, and the formula that gives it its value for the next state.
    testers: Vec<(Variable, Id)>,
    definitions: Id,
}

/// The value of each tester's letter in the next state.
pub(crate) type Recollection = Letter;

impl Recorder {
    pub(crate) fn new(from: &Store, testers: &[Tester]) -> Outcome<Self> {
        let mut store = Store::new(&from.budget, StateFormulas::Apart)?;
        let mut copies = Vec::with_capacity(testers.len());
        for &tester in testers {
            let (meanwhile, goal) =
                (store.copy_of(from, tester.meanwhile)?, store.copy_of(from, tester.goal)?);
            copies.push(Tester { meanwhile, goal, ..tester });
        }
        let definitions = lasting_definitions(&mut store, &copies)?;
        let testers = copies
            .iter()
            .map(|tester| Ok((tester.before, tester.value(&mut store)?)))
            .collect::<Outcome<_>>()?;
        Ok(Self { store, testers, definitions })
    }

    /// Completes the letter from what the last state left, and returns what this one leaves.
    pub(crate) fn record(&self, letter: &mut Letter, left: &Recollection) -> Outcome<Recollection> {
        for (place, (variable, _)) in self.testers.iter().enumerate() {
            letter.set(variable.index(), left.get(place).is_some_and(|value| *value));
        }
        let mut known = FxMap::default();
        self.testers.iter().map(|&(_, value)| self.holds(value, letter, &mut known)).collect()
    }

    fn holds(&self, id: Id, letter: &Letter, known: &mut FxMap<Id, bool>) -> Outcome<bool> {
        let (operands, decisive) = match &self.store[id] {
            &Pptl::State(letters) => {
                return Ok(self.store.bdds.evaluate(letters, |variable| value_in(letter, variable)));
            }
            Pptl::And(operands) => (operands, false),
            Pptl::Or(operands) => (operands, true),
            _ => return Err(Stop::Internal),
        };
        if let Some(&value) = known.get(&id) {
            return Ok(value);
        }
        let mut value = !decisive;
        for &operand in operands.iter() {
            if deep(|| self.holds(operand, letter, known))? == decisive {
                value = decisive;
                break;
            }
        }
        known.insert(id, value);
        Ok(value)
    }

    /// What the testers' letters satisfy from the next state on.
    pub(crate) fn future(&self, store: &mut Store, left: &Recollection) -> Outcome<Id> {
        let mut all = vec![store.copy_of(&self.store, self.definitions)?];
        for (&(variable, _), value) in self.testers.iter().zip(left) {
            all.push(store.bdds.literal((variable, *value)).and_then(|literal| store.state(literal))?);
        }
        store.and(&all)
    }
}
