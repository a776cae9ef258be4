//! Reads an interval state by state, keeping only what the rest of it must satisfy: formula progression,
//! which is the derivative [Brzozowski64] on one letter at a time.
//!
//! After `req`, the residual of `G (req -> X ack)` is `ack & G (req -> X ack)`. After a state without `ack`
//! it is `false`, and the failure is settled. A residual may have no model without being `false`, so the
//! search for models is asked about it too.

use crate::base::bdd::Residual;
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::options::Models;
use crate::decide::sat::search;
use crate::decide::trace::observer::{Observer, Sight};
use crate::decide::trace::past::{Recollection, Recorder};
use crate::decide::trace::survey::Survey;
use crate::heap::Memory;
use crate::isomorphism::{Theory, Timing};
use crate::lnfg::context::Context;
use crate::lnfg::finite::Letter;
use crate::model::claim::{Scope, Settled};
use crate::model::trace::State;
use crate::syntax::Formula;
use crate::temporal::{Id, StateFormulas, Store};
use std::sync::Arc;

/// What was computed for earlier letters is dropped once it takes about this much memory.
const CACHE_BYTES: usize = 8 << 20;
/// The fuel for showing that one residual has no model.
const REFUTATION_FUEL: u64 = 500_000;
/// The fuel for such proofs along a live stream: so much at first, and so much more with each state.
const FIRST_CREDIT: i64 = 5_000_000;
const CREDIT_FOR_EACH_STATE: i64 = 50;
/// Such proofs know all about a window of the past up to this bound. Of a longer one they know only the next
/// value, so that their number does not grow with the bound.
const LONGEST_SPELT: u32 = 8;

/// Whether the word so far is a model, and what the rest of a longer one must satisfy.
type Standing = (bool, Residual);

pub(crate) struct Progression {
    cx: Context,
    budget: Arc<Budget>,
    pub(crate) observer: Observer,
    models: Models,
    standing: Standing,
    recorder: Option<Recorder>,
    recollection: Recollection,
    /// The last state, if the formula has steps.
    before: Option<Memory>,
    position: usize,
    /// The first state whose letter more locations might change. Nothing is settled from there on.
    first_fickle: Option<usize>,
    reads: FxMap<Residual, FxMap<Letter, Standing>>,
    /// Where each standing was first reached, since the cache was last dropped.
    firsts: FxIndexMap<(Standing, Recollection), usize>,
    /// Whether each standing that was looked into is known to leave no model.
    hopeless: FxMap<(Standing, Recollection), bool>,
    credit: i64,
    failed_at: Option<Settled>,
    /// What the budget held before any cache.
    charged_at_first: usize,
    /// What it may hold before the cache is dropped.
    most_charged: usize,
}

impl Progression {
    /// Quantifiers over time try the `values`. If there are any, only [`Self::is_model`] has a meaning.
    pub(crate) fn new(
        formula: &Formula,
        values: Vec<u64>,
        models: Models,
        budget: &Arc<Budget>,
    ) -> Outcome<Self> {
        let mut store = Store::new(budget, StateFormulas::Apart)?;
        let (observer, root) =
            Observer::counting(formula, values, Timing::Behind, LONGEST_SPELT, &mut store)?;
        let recorder =
            if observer.testers.is_empty() { None } else { Some(Recorder::new(&store, &observer.testers)?) };
        let mut cx = Context::exact(store);
        Ok(Self {
            recorder,
            recollection: Recollection::new(),
            standing: (false, cx.lower(root)?),
            cx,
            observer,
            models,
            before: None,
            position: 0,
            first_fickle: None,
            reads: FxMap::default(),
            firsts: FxIndexMap::default(),
            hopeless: FxMap::default(),
            credit: FIRST_CREDIT,
            failed_at: None,
            charged_at_first: budget.charged(),
            most_charged: 2 * budget.charged() + CACHE_BYTES,
            budget: budget.clone(),
        })
    }

    /// Follows a formula without quantifiers over time that fails only where `formula` does, with the
    /// surveyed locations or more. `None` if there is no such formula.
    ///
    /// A universal quantifier tries the values in use, which are fewer than all. An existential one also
    /// tries as many unused values as a model can pick: any model can be renamed to pick those.
    pub(crate) fn refuting(
        formula: &Formula,
        survey: &Survey,
        models: Models,
        budget: &Arc<Budget>,
    ) -> Outcome<Option<Self>> {
        if formula.tree.past_looks_ahead(formula.root) {
            return Ok(None);
        }
        let Some(spare) = formula.tree.picked_values(formula.root) else { return Ok(None) };
        let used = &survey.census.lasting;
        let mut tried: Vec<u64> = used.iter().copied().chain([0]).collect();
        tried.sort_unstable();
        let unused = (1..=i64::MAX as u64).rev().filter(|value| !used.contains(value)).take(spare as usize);
        let picked: Vec<u64> = tried.iter().copied().chain(unused).collect();
        let mut tree = formula.tree.clone();
        let root = tree.spell_out_quantifiers(formula.root, &picked, &tried, budget)?;
        Self::new(&Formula::new(tree, root), Vec::new(), models, budget).map(Some)
    }

    /// Whether the states so far are a model.
    pub(crate) fn is_model(&self) -> bool {
        self.standing.0
    }

    /// Whether further states would change nothing.
    pub(crate) fn is_decided(&self) -> bool {
        self.position > 0 && matches!(self.standing, (true, Residual::TRUE) | (false, Residual::FALSE))
    }

    pub(crate) fn read(&mut self, state: &State, locations: u64) -> Outcome<()> {
        if self.is_decided() {
            return Ok(());
        }
        let memory = self.observer.memory(state);
        let sight = Sight { now: &memory, step: self.before.as_ref().map(|before| (before, &memory)) };
        let mut letter = self.observer.letter(sight, locations)?;
        if self.first_fickle.is_none() && !self.observer.always_shows(sight, &letter, locations)? {
            self.first_fickle = Some(self.position);
        }
        if let Some(recorder) = &mut self.recorder {
            self.recollection = recorder.record(&mut letter)?;
        }
        if self.observer.has_steps {
            self.before = Some(memory);
        }
        self.read_letter(&letter)
    }

    /// The letter must not depend on the number of locations.
    pub(crate) fn read_letter(&mut self, letter: &Letter) -> Outcome<()> {
        let residual = self.standing.1;
        self.standing = match self.reads.get(&residual).and_then(|reads| reads.get(letter)) {
            Some(&known) => known,
            None => {
                self.budget.charge(
                    entry_bytes::<(Residual, FxMap<Letter, Standing>, Letter, Standing)>() + letter.len() / 8,
                )?;
                let read = self.cx.read(residual, letter)?;
                *self.reads.entry(residual).or_default().entry(letter.clone()).or_insert(read)
            }
        };
        if self.first_fickle.is_none() {
            let known = self.firsts.len();
            self.firsts.entry((self.standing, self.recollection.clone())).or_insert(self.position);
            self.budget
                .reserve((self.firsts.len() - known) * entry_bytes::<(Standing, Recollection, usize)>())?;
        }
        self.position += 1;
        self.credit += CREDIT_FOR_EACH_STATE;
        if self.budget.charged() > self.most_charged { self.drop_cache() } else { Ok(()) }
    }

    fn drop_cache(&mut self) -> Outcome<()> {
        self.failed_at()?;
        self.budget.refund(self.budget.charged().saturating_sub(self.charged_at_first));
        let mut store = Store::new(&self.budget, StateFormulas::Apart)?;
        self.standing.1 = store.transplant(&self.cx.store, self.standing.1)?;
        self.cx = Context::exact(store);
        (self.reads, self.firsts, self.hopeless) = Default::default();
        self.most_charged = 2 * self.budget.charged() + CACHE_BYTES;
        Ok(())
    }

    /// A proof that the formula has the value `truth` whatever follows, if one is cheap enough to look for
    /// after every state.
    pub(crate) fn settled(&mut self, truth: bool) -> Outcome<Option<Settled>> {
        let (is_model, residual) = self.standing;
        let opposite = (is_model != truth, residual.negated_if(truth));
        let can_afford = self.credit > 0 || residual.is_constant();
        if self.first_fickle.is_some()
            || !can_afford
            || !self.is_hopeless((opposite, self.recollection.clone()))?
        {
            return Ok(None);
        }
        if truth { Ok(Some(Settled(self.position - 1))) } else { self.failed_at() }
    }

    /// The first state that is shown to leave the formula no model.
    pub(crate) fn failed_at(&mut self) -> Outcome<Option<Settled>> {
        let Some(last) = self.firsts.len().checked_sub(1) else { return Ok(self.failed_at) };
        let (mut low, mut high) =
            (0, self.firsts.get_index_of(&(self.standing, self.recollection.clone())).unwrap_or(last));
        if self.failed_at.is_none() && self.is_hopeless(self.firsts.keys()[high].clone())? {
            while low < high {
                let middle = low.midpoint(high);
                if self.is_hopeless(self.firsts.keys()[middle].clone())? {
                    high = middle
                } else {
                    low = middle + 1
                }
            }
            self.failed_at = Some(Settled(self.firsts[high]));
        }
        Ok(self.failed_at)
    }

    /// True only if no continuation, with any number of locations, gives a model.
    fn is_hopeless(&mut self, standing: (Standing, Recollection)) -> Outcome<bool> {
        let (is_model, residual) = standing.0;
        if is_model || residual.is_constant() {
            return Ok(!is_model && residual == Residual::FALSE);
        }
        if let Some(&known) = self.hopeless.get(&standing) {
            return Ok(known);
        }
        let Observer { tree, letters, .. } = &self.observer;
        let (charged, ticks) = (self.budget.charged(), self.budget.ticks());
        let found = self.budget.attempt(REFUTATION_FUEL, || {
            let mut store = Store::new(&self.budget, StateFormulas::Apart)?;
            let rest = store.transplant(&self.cx.store, residual).and_then(|rest| store.residual(rest))?;
            let past = match &self.recorder {
                Some(recorder) => recorder.future(&mut store, &standing.1)?,
                None => Id::TRUE,
            };
            let rest = store.and(&[rest, past])?;
            let mut theory = Theory::new(tree, letters, Scope::UNLIMITED.locations, &self.budget)?;
            theory.forget_unbounded();
            theory.forget_steps();
            search(store, rest, letters.len() as u32, &mut theory, self.models)
        })?;
        self.budget.refund(self.budget.charged().saturating_sub(charged));
        self.credit -= (self.budget.ticks() - ticks) as i64;
        Ok(*self.hopeless.entry(standing).or_insert(matches!(found, Some((None, _)))))
    }
}
