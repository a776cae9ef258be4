//! A formula on a finite interval that arrives one state at a time.

use super::progression::Progression;
use super::spool::Spool;
use crate::base::budget::{Budget, Failure};
use crate::base::options::{Models, Options};
use crate::decide::trace::survey::Survey;
use crate::decide::trace::{Recorded, second_look};
use crate::isomorphism::steps::observable;
use crate::model::claim::Settled;
use crate::model::trace::State;
use crate::model::verdict::Verdict;
use crate::syntax::Formula;
use std::sync::Arc;

/// The fuel for following quantifiers along a live stream: so much at first, and so much more with each state.
const FIRST_CREDIT: u64 = 20_000_000;
const CREDIT_FOR_EACH_STATE: u64 = 2000;

pub(crate) struct Stream {
    formula: Formula,
    survey: Survey,
    models: Models,
    budget: Arc<Budget>,
    engine: Engine,
    /// Whether to look for an early answer after each state.
    is_live: bool,
    answer: Option<(bool, Settled)>,
}

enum Engine {
    /// Each state's letter is known as it arrives.
    Direct(Box<Progression>),
    /// A past formula depends on states that are still to come, so all are kept.
    Whole(Vec<State>),
    /// What a quantifier ranges over depends on states that are still to come.
    Deferred { spool: Spool, watches: Vec<Watch>, credit: u64 },
}

/// Looks for a proof that a deferred formula has the value `truth`.
struct Watch {
    truth: bool,
    /// The formula that must fail for that.
    opposite: Formula,
    /// The refuter is kept with the number of values in use that it was made for.
    refuter: Option<(Progression, usize)>,
}

impl Stream {
    pub(crate) fn new(formula: &Formula, options: &Options, budget: &Arc<Budget>) -> Result<Self, Failure> {
        let formula = &observable(formula, budget)?;
        let survey = Survey::new(formula, options.locations)?;
        let engine = if formula.tree.past_looks_ahead(formula.root) {
            Engine::Whole(Vec::new())
        } else if survey.is_needed_first() {
            let mut watches = Vec::new();
            for (truth, opposite) in [(false, formula.clone()), (true, formula.negated())] {
                if options.stop_when_settled && opposite.tree.picked_values(opposite.root).is_some() {
                    watches.push(Watch { truth, opposite, refuter: None });
                }
            }
            Engine::Deferred { spool: Spool::new(), watches, credit: FIRST_CREDIT }
        } else {
            Engine::Direct(Progression::new(formula, Vec::new(), options.models, budget)?.into())
        };
        Ok(Self {
            formula: formula.clone(),
            survey,
            models: options.models,
            budget: budget.clone(),
            engine,
            is_live: options.stop_when_settled,
            answer: None,
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.survey.states == 0
    }

    /// On a live stream, returns the formula's value once no continuation can change it.
    pub(crate) fn read(&mut self, state: &State) -> Result<Option<bool>, Failure> {
        self.survey.add(state, &self.budget)?;
        if self.answer.is_none() {
            self.answer = self.advance(state)?;
        }
        Ok(self.answer.map(|(truth, _)| truth))
    }

    fn advance(&mut self, state: &State) -> Result<Option<(bool, Settled)>, Failure> {
        let Self { survey, models, budget, .. } = self;
        match &mut self.engine {
            Engine::Direct(progression) => {
                progression.read(state, survey.locations())?;
                let truth = progression.is_model();
                let settled = if self.is_live { progression.settled(truth)? } else { None };
                Ok(settled.map(|settled| (truth, settled)))
            }
            Engine::Whole(states) => {
                budget.charge(state.bytes())?;
                states.push(state.clone());
                Ok(None)
            }
            Engine::Deferred { spool, watches, credit } => {
                spool.push(state)?;
                let (fuel, before) = (*credit + CREDIT_FOR_EACH_STATE, budget.ticks());
                let watched = budget.attempt_refusable(fuel, || {
                    for watch in watches.iter_mut() {
                        if let Some(settled) = watch.read(state, spool, survey, *models, budget)? {
                            return Ok(Some((watch.truth, settled)));
                        }
                    }
                    Ok(None)
                })?;
                *credit = fuel.saturating_sub(budget.ticks() - before);
                if watched.is_none() {
                    // Too costly to follow, so the answer waits for the end.
                    watches.clear();
                }
                Ok(watched.flatten())
            }
        }
    }

    /// Ends the interval, which must have a state.
    pub(crate) fn finish(&mut self) -> Result<Verdict, Failure> {
        let Self { formula, survey, models, budget, .. } = self;
        let spool = match &mut self.engine {
            Engine::Direct(progression) => {
                let (atoms, truth) = (progression.observer.letters.len() - 1, progression.is_model());
                let settled = match self.answer {
                    Some((_, settled)) => Some(settled),
                    None => progression.failed_at()?,
                };
                return Ok(survey.verdict(formula, atoms, truth, settled));
            }
            Engine::Whole(states) => {
                let recorded = Recorded::new(formula, states, None, Some(survey.locations()), budget)?;
                let atoms = recorded.observer.letters.len() - 1;
                return Ok(survey.verdict(formula, atoms, recorded.holds()?, None));
            }
            Engine::Deferred { spool, .. } => spool,
        };
        let mut exact = Progression::new(formula, survey.values(), *models, budget)?;
        let atoms = exact.observer.letters.len() - 1;
        if let Some((truth, settled)) = self.answer {
            return Ok(survey.verdict(formula, atoms, truth, Some(settled)));
        }
        spool.replay(|state| Ok(exact.read(state, survey.locations())?))?;
        if exact.is_model() {
            return Ok(survey.verdict(formula, atoms, true, None));
        }
        let settled = budget.attempt_refusable(second_look(survey.states), || {
            match replayed(formula, spool, survey, *models, budget)? {
                Some(mut refuter) => Ok(refuter.failed_at()?),
                None => Ok(None),
            }
        })?;
        Ok(survey.verdict(formula, atoms, false, settled.flatten()))
    }
}

/// [`Progression::refuting`], after all the states so far.
fn replayed(
    formula: &Formula,
    spool: &mut Spool,
    survey: &Survey,
    models: Models,
    budget: &Arc<Budget>,
) -> Result<Option<Progression>, Failure> {
    let Some(mut refuter) = Progression::refuting(formula, survey, models, budget)? else { return Ok(None) };
    spool.replay(|state| Ok(refuter.read(state, survey.locations())?))?;
    Ok(Some(refuter))
}

impl Watch {
    /// The state is in the spool and the survey already.
    fn read(
        &mut self,
        state: &State,
        spool: &mut Spool,
        survey: &Survey,
        models: Models,
        budget: &Arc<Budget>,
    ) -> Result<Option<Settled>, Failure> {
        let values = survey.census.lasting.len();
        match &mut self.refuter {
            Some((refuter, known)) if *known == values => refuter.read(state, survey.locations())?,
            stale => {
                *stale =
                    replayed(&self.opposite, spool, survey, models, budget)?.map(|refuter| (refuter, values))
            }
        }
        match &mut self.refuter {
            Some((refuter, _)) => Ok(refuter.settled(false)?),
            None => Ok(None),
        }
    }
}
