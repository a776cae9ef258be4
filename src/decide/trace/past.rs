//! Writes the values of past formulas into the letters of a known interval.

use super::evaluate::Evaluation;
use crate::base::budget::{Budget, Outcome, Stop, deep};
use crate::base::collections::FxMap;
use crate::isomorphism::past::{Lookback, Tester, lasting_definitions};
use crate::lnfg::finite::{Letter, value_in};
use crate::temporal::{Id, Pptl, StateFormulas, Store};
use std::collections::VecDeque;

/// What a tester keeps of the states so far. A step takes constant time, whatever the bound.
struct History {
    lookback: Lookback,
    /// The latest goal counts in so many more states.
    left: u32,
    /// An exact delay keeps the goal's values that are still to be reported, from the oldest on.
    delayed: VecDeque<bool>,
}

impl History {
    fn new(lookback: Lookback) -> Self {
        Self { lookback, left: 0, delayed: VecDeque::new() }
    }

    /// The value of the tester's letter `before` in the next state.
    fn before(&self) -> bool {
        self.left > 0
    }

    fn step(&mut self, meanwhile: bool, goal: bool, budget: &Budget) -> Outcome<()> {
        self.left = match self.lookback {
            Lookback::Unbounded => u32::from(goal || (meanwhile && self.before())),
            Lookback::AtMost(steps) if goal => steps,
            Lookback::AtMost(_) if meanwhile => self.left.saturating_sub(1),
            Lookback::AtMost(_) => 0,
            Lookback::Exactly(steps) => {
                if self.delayed.len() == self.delayed.capacity() {
                    budget.afford(self.delayed.len().saturating_mul(2))?;
                }
                self.delayed.push_back(goal);
                u32::from(self.delayed.len() == steps as usize && self.delayed.pop_front() == Some(true))
            }
        };
        Ok(())
    }
}

/// Records the testers' letters on a whole word. Its loop is unrolled until a tester enters one round as it entered
/// the round before; from then on its values repeat.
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
        let (mut history, mut position, mut left_at_start) = (History::new(tester.lookback), 0, 0);
        // A delay reports the states before the loop for that much longer.
        let delay = if let Lookback::Exactly(steps) = tester.lookback { steps as usize } else { 0 };
        let earliest_start = loop_start.unwrap_or(0) + delay;
        while let Some(&(meanwhile, goal)) = operands.get(position) {
            if *loop_start == Some(position) {
                left_at_start = history.left;
            }
            word[position].set(tester.before.index(), history.before());
            history.step(meanwhile, goal, &store.budget)?;
            if let Some(now) = tester.now {
                word[position].set(now.index(), history.before());
            }
            position += 1;
            if let Some(start) = *loop_start
                && position == word.len()
                && (start < earliest_start || history.left != left_at_start)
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

/// A recorder serves a stream, and testers whose operands are state formulas.
pub(crate) struct Recorder {
    /// The recorder has its own store, since a stream's store is replaced now and then.
    store: Store,
    testers: Vec<Tester>,
    histories: Vec<History>,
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
        let histories = copies.iter().map(|tester| History::new(tester.lookback)).collect();
        Ok(Self { store, testers: copies, histories, definitions })
    }

    /// Completes the letter from the states before it, and returns what this one leaves.
    pub(crate) fn record(&mut self, letter: &mut Letter) -> Outcome<Recollection> {
        for (tester, history) in self.testers.iter().zip(&self.histories) {
            letter.set(tester.before.index(), history.before());
        }
        let mut known = FxMap::default();
        for (place, tester) in self.testers.iter().enumerate() {
            let meanwhile = self.holds(tester.meanwhile, letter, &mut known)?;
            let goal = self.holds(tester.goal, letter, &mut known)?;
            self.histories[place].step(meanwhile, goal, &self.store.budget)?;
        }
        Ok(self.histories.iter().map(History::before).collect())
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
        for (tester, value) in self.testers.iter().zip(left) {
            all.push(store.bdds.literal((tester.before, *value)).and_then(|literal| store.state(literal))?);
        }
        store.and(&all)
    }
}
