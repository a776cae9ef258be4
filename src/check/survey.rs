//! Holds the states of a trace against what a formula needs, and notes which values they use.

use crate::budget::{Budget, Failure};
use crate::heap::Memory;
use crate::isomorphism::check_constants;
use crate::syntax::Vocabulary;
use crate::{Error, Formula, FxSet, State};

pub(super) struct Survey {
    pub(super) names: Vocabulary,
    pub(super) states: usize,
    variables: Vec<String>,
    stated_locations: Option<u64>,
    largest: u64,
    /// The locations in the formula, and in the trace if a quantifier reaches over time.
    used: FxSet<u64>,
    /// At least as many as the locations that any one state or the formula uses.
    most_in_a_state: usize,
}

impl Survey {
    pub(super) fn new(formula: &Formula, stated_locations: Option<u64>) -> Result<Self, Error> {
        let names = formula.tree.vocabulary(formula.root);
        stated_locations.map_or(Ok(()), |locations| check_constants(&names, locations))?;
        Ok(Self {
            states: 0,
            variables: names.variables.iter().map(|&name| formula.tree.text(name).to_owned()).collect(),
            stated_locations,
            largest: names.constants.iter().copied().max().unwrap_or(0),
            used: names.constants.iter().copied().collect(),
            most_in_a_state: 0,
            names,
        })
    }

    /// Whether what a quantifier ranges over depends on states that are still to come.
    pub(super) fn is_needed_first(&self) -> bool {
        self.names.quantifies_over_time
            || (self.names.quantifier_depth > 0 && self.stated_locations.is_none())
    }

    pub(super) fn add(&mut self, state: &State, budget: &Budget) -> Result<(), Failure> {
        let index = self.states;
        let refuse = |problem: String| Err(Error::input(format!("state {index} {problem}")).into());
        if let Some(name) = self.variables.iter().find(|name| !state.stack.contains_key(*name)) {
            return refuse(format!("has no value for the variable `{name}` in its `stack`"));
        }
        if state.heap.contains_key(&0) {
            return refuse("has a cell at 0, which is null".to_owned());
        }
        let largest = state.values().max().unwrap_or(0);
        if let Some(locations) = self.stated_locations.filter(|&locations| largest > locations) {
            return refuse(format!("uses {largest}, which is above the number of locations, {locations}"));
        }
        (self.states, self.largest) = (index + 1, self.largest.max(largest));
        if self.names.quantifies_over_time {
            let before = self.used.len();
            self.used.extend(state.values().filter(|&value| value != 0));
            budget.charge(24 * (self.used.len() - before))?;
        } else if self.names.quantifier_depth > 0 {
            let distinct =
                Memory::representatives(state.values().chain(self.used.iter().copied()), 0, u64::MAX);
            self.most_in_a_state = self.most_in_a_state.max(distinct.len() - 1);
        }
        budget.count_progress();
        Ok(budget.spend(8 + state.heap.len())?)
    }

    pub(super) fn locations(&self) -> u64 {
        self.stated_locations.unwrap_or(self.largest)
    }

    /// How many locations the states after the known ones may use. Without quantifiers, any number.
    pub(super) fn future_locations(&self) -> u64 {
        if self.names.quantifier_depth > 0 {
            self.locations()
        } else {
            self.stated_locations.unwrap_or(i64::MAX as u64)
        }
    }

    /// What a quantifier over time has to try.
    pub(super) fn values(&self) -> Vec<u64> {
        Memory::representatives(self.used.iter().copied(), self.names.quantifier_depth, self.locations())
    }

    /// Whether each quantifier has an unused location already, so that more would change nothing.
    pub(super) fn has_spare_locations(&self) -> bool {
        (self.most_in_a_state.max(self.used.len()) + self.names.quantifier_depth) as u64 <= self.locations()
    }
}
