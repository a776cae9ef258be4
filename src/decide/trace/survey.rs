//! Holds the states of a trace against what a formula needs, and notes which values they use.

use crate::base::budget::{Budget, Failure};
use crate::base::error::Error;
use crate::heap::{Memory, paper_cell_bound};
use crate::isomorphism::check_constants;
use crate::model::claim::{Census, Evidence, Settled};
use crate::model::trace::State;
use crate::model::verdict::{Answer, Statistics, Verdict};
use crate::syntax::{Formula, Vocabulary};

pub(crate) struct Survey {
    pub(crate) names: Vocabulary,
    pub(crate) states: usize,
    variables: Vec<String>,
    stated_locations: Option<u64>,
    largest: u64,
    pub(crate) census: Census,
}

impl Survey {
    pub(crate) fn new(formula: &Formula, stated_locations: Option<u64>) -> Result<Self, Error> {
        let names = formula.tree.vocabulary(formula.root);
        stated_locations.map_or(Ok(()), |locations| check_constants(&names, locations))?;
        Ok(Self {
            states: 0,
            variables: names.variables.iter().map(|&name| formula.tree.text(name).to_owned()).collect(),
            stated_locations,
            largest: names.constants.iter().copied().max().unwrap_or(0),
            census: Census::new(formula),
            names,
        })
    }

    /// Whether what a quantifier ranges over depends on states that are still to come.
    pub(crate) fn is_needed_first(&self) -> bool {
        self.names.quantifies_over_time
            || (self.names.quantifier_depth > 0 && self.stated_locations.is_none())
    }

    pub(crate) fn add(&mut self, state: &State, budget: &Budget) -> Result<(), Failure> {
        let index = self.states;
        let refuse = |problem: String| Err(Error::input(format!("state {index} {problem}")).into());
        if let Some(name) = self.variables.iter().find(|name| !state.stack.contains_key(*name)) {
            return refuse(format!("has no value for the variable `{name}`"));
        }
        if state.heap.contains_key(&0) {
            return refuse("has a cell at 0, which is null".to_owned());
        }
        let largest = state.values().max().unwrap_or(0);
        if let Some(locations) = self.stated_locations.filter(|&locations| largest > locations) {
            return refuse(format!("uses {largest}, which is above the number of locations, {locations}"));
        }
        (self.states, self.largest) = (index + 1, self.largest.max(largest));
        self.census.add(state, budget)?;
        budget.count_progress();
        Ok(budget.spend(8 + state.heap.len())?)
    }

    pub(crate) fn locations(&self) -> u64 {
        self.stated_locations.unwrap_or(self.largest)
    }

    /// What a quantifier over time has to try.
    pub(crate) fn values(&self) -> Vec<u64> {
        let used = self.census.lasting.iter().copied();
        Memory::representatives(used, self.names.quantifier_depth, self.locations())
    }

    /// The verdict that the formula, with so many `atoms`, has the value `truth` on the surveyed states.
    pub(crate) fn verdict(
        &self,
        formula: &Formula,
        atoms: usize,
        truth: bool,
        settled: Option<Settled>,
    ) -> Verdict {
        let locations = self.names.has_memory.then(|| self.locations());
        let evidence = match (settled, locations) {
            (Some(settled), _) => Evidence::Prefix { settled, locations },
            (None, Some(locations)) => {
                Evidence::Interval { formula, truth, usage: self.census.usage(locations) }
            }
            (None, None) => Evidence::Propositional,
        };
        let statistics = Statistics {
            explored: self.states,
            propositions: atoms,
            paper_cell_bound: locations.map(|_| paper_cell_bound(&formula.tree, formula.root)),
            ..Statistics::default()
        };
        Verdict { statistics, ..evidence.verdict(if truth { Answer::Holds } else { Answer::Fails }) }
    }
}
