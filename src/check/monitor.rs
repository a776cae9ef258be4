//! Reads a word letter by letter, keeping only what the rest of it must satisfy.

use super::observer::Observer;
use super::survey::Survey;
use crate::bdd::Bdd;
use crate::budget::{Budget, Outcome};
use crate::finite::{Letter, Residuals};
use crate::isomorphism::Theory;
use crate::temporal::{Id, Store};
use crate::{FxIndexMap, FxMap, Models, decide};
use std::rc::Rc;

/// What was computed for earlier letters is dropped once it takes about this much memory.
const CACHE_BYTES: usize = 8 << 20;
/// The fuel for showing that one residual has no model.
const REFUTATION_FUEL: u64 = 500_000;

/// Whether the word so far is a model, and what the rest of a longer one must satisfy.
type Standing = (bool, Bdd);

pub(super) struct Monitor<'a> {
    residuals: Residuals,
    budget: Rc<Budget>,
    observer: &'a Observer,
    /// `None` if the observer's letters leave out values that later states may use.
    future_locations: Option<u64>,
    models: Models,
    standing: Standing,
    position: usize,
    reads: FxMap<Bdd, FxMap<Letter, Standing>>,
    /// Where each standing was first reached, since the cache was last dropped.
    firsts: FxIndexMap<Standing, usize>,
    settled_at: Option<usize>,
    /// What the budget held before any cache, and what it may hold before the cache is dropped.
    charged: (usize, usize),
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        store: Store,
        formula: Id,
        observer: &'a Observer,
        survey: &Survey,
        models: Models,
    ) -> Outcome<Self> {
        let budget = store.budget.clone();
        let mut residuals = Residuals::new(store, None);
        let lists_all =
            !survey.names.quantifies_over_time || survey.values().len() as u64 > survey.locations();
        Ok(Self {
            standing: (false, residuals.lower(formula)?),
            residuals,
            observer,
            future_locations: lists_all.then(|| survey.future_locations()),
            models,
            position: 0,
            reads: FxMap::default(),
            firsts: FxIndexMap::default(),
            settled_at: None,
            charged: (budget.charged(), 2 * budget.charged() + CACHE_BYTES),
            budget,
        })
    }

    pub(super) fn may_end(&self) -> bool {
        self.standing.0
    }

    /// Whether further letters would change nothing.
    pub(super) fn is_decided(&self) -> bool {
        self.position > 0 && matches!(self.standing, (true, Bdd::TRUE) | (false, Bdd::FALSE))
    }

    pub(super) fn read(&mut self, letter: &Letter) -> Outcome<()> {
        let residual = self.standing.1;
        self.standing = match self.reads.get(&residual).and_then(|reads| reads.get(letter)) {
            Some(&known) => known,
            None => {
                self.budget.charge(256 + letter.len() / 8)?;
                let read = self.residuals.read(residual, letter)?;
                *self.reads.entry(residual).or_default().entry(letter.clone()).or_insert(read)
            }
        };
        self.firsts.entry(self.standing).or_insert(self.position);
        self.position += 1;
        if self.budget.charged() > self.charged.1 { self.drop_cache() } else { Ok(()) }
    }

    fn drop_cache(&mut self) -> Outcome<()> {
        self.settled_at()?;
        self.budget.refund(self.budget.charged() - self.charged.0);
        let mut store = Store::new(&self.budget, false)?;
        self.standing.1 = store.transplant(&self.residuals.store, self.standing.1)?;
        (self.residuals, self.reads, self.firsts) =
            (Residuals::new(store, None), FxMap::default(), FxIndexMap::default());
        self.charged.1 = 2 * self.budget.charged() + CACHE_BYTES;
        Ok(())
    }

    /// The first state that is shown to leave the formula no model.
    pub(super) fn settled_at(&mut self) -> Outcome<Option<usize>> {
        if self.settled_at.is_none() && !self.firsts.is_empty() && self.is_hopeless(self.standing)? {
            let (mut low, mut high) = (0, self.firsts.get_index_of(&self.standing).unwrap_or(0));
            while low < high {
                let middle = low.midpoint(high);
                if self.is_hopeless(self.firsts.keys()[middle])? { high = middle } else { low = middle + 1 }
            }
            self.settled_at = Some(self.firsts[high]);
        }
        Ok(self.settled_at)
    }

    fn is_hopeless(&self, (may_end, residual): Standing) -> Outcome<bool> {
        let Some(locations) = self.future_locations.filter(|_| !may_end && !residual.is_constant()) else {
            return Ok(!may_end && residual == Bdd::FALSE);
        };
        let Observer { tree, letters, .. } = self.observer;
        let before = self.budget.charged();
        let found = self.budget.attempt(REFUTATION_FUEL, || {
            let mut store = Store::new(&self.budget, false)?;
            let rest =
                store.transplant(&self.residuals.store, residual).and_then(|rest| store.residual(rest))?;
            let mut theory = Theory::new(tree, letters, locations, &self.budget)?;
            decide::search(store, rest, letters.len() as u32, &mut theory, self.models)
        })?;
        self.budget.refund(self.budget.charged().saturating_sub(before));
        Ok(matches!(found, Some((None, _))))
    }
}
