//! A formula on one recorded interval. Heap atoms are evaluated on the heaps themselves.
use crate::base::budget::{Budget, Failure, Stop};
use crate::decide::trace::evaluate::Evaluation;
use crate::decide::trace::observer::Observer;
use crate::decide::trace::survey::Survey;
use crate::isomorphism::Timing;
use crate::isomorphism::steps::observable;
use crate::lnfg::finite::Letter;
use crate::model::trace::{State, Trace};
use crate::syntax::Formula;
use crate::temporal::{Id, StateFormulas, Store};
use std::sync::Arc;

/// A letter of the word and the overhead of its allocation, without its bits.
const LETTER_BYTES: usize = 48;

pub(crate) mod evaluate;
pub(crate) mod observer;
pub(crate) mod past;
pub(crate) mod survey;

/// The fuel for evaluating a witness once more, and for finding where a failure was settled.
pub(crate) fn second_look(states: usize) -> u64 {
    5_000_000 + 1000 * states as u64
}

pub(crate) fn holds(formula: &Formula, trace: &Trace, budget: &Arc<Budget>) -> Result<bool, Failure> {
    Recorded::new(&observable(formula, budget)?, &trace.states, trace.loop_start, trace.locations, budget)?
        .holds()
}

/// Refuses a witness that is no model, unless it takes too long to tell.
pub(crate) fn confirm(formula: &Formula, witness: &Trace, budget: &Arc<Budget>) -> Result<(), Failure> {
    let evaluate = || {
        holds(formula, witness, budget)
            .map_err(|failure| if let Failure::Stopped(stop) = failure { stop } else { Stop::Internal })
    };
    if budget.attempt(second_look(witness.states.len()), evaluate)? == Some(false) {
        Err(Stop::Internal.into())
    } else {
        Ok(())
    }
}

/// A trace as the letters of a formula.
pub(crate) struct Recorded {
    pub(crate) survey: Survey,
    pub(crate) observer: Observer,
    pub(crate) store: Store,
    pub(crate) root: Id,
    pub(crate) word: Vec<Letter>,
    /// The past may have unrolled the trace's loop.
    pub(crate) loop_start: Option<usize>,
}

impl Recorded {
    pub(crate) fn new(
        formula: &Formula,
        states: &[impl std::borrow::Borrow<State>],
        mut loop_start: Option<usize>,
        locations: Option<u64>,
        budget: &Arc<Budget>,
    ) -> Result<Self, Failure> {
        let mut survey = Survey::new(formula, locations)?;
        states.iter().try_for_each(|state| survey.add(state.borrow(), budget))?;
        let mut store = Store::new(budget, StateFormulas::Apart)?;
        let (observer, root) = Observer::counting(formula, survey.values(), Timing::Ahead, 0, &mut store)?;
        let mut word = Vec::with_capacity(states.len());
        for (index, state) in states.iter().enumerate() {
            let now = observer.memory(state.borrow());
            let next = states.get(index + 1).or(loop_start.map(|start| &states[start]));
            let later =
                if observer.has_steps { next.map(|next| observer.memory(next.borrow())) } else { None };
            let sight = observer::Sight { now: &now, step: later.as_ref().map(|later| (&now, later)) };
            word.push(observer.letter(sight, survey.locations())?);
            budget.charge(LETTER_BYTES + observer.letters.len() / 8)?;
        }
        let store = past::record(store, &observer.testers, &mut word, &mut loop_start)?;
        Ok(Self { survey, observer, store, root, word, loop_start })
    }

    pub(crate) fn holds(self) -> Result<bool, Failure> {
        Ok(Evaluation::new(self.store, &self.word, self.loop_start).holds(self.root, 0)?)
    }
}
