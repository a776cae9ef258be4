//! The one place that decides what a verdict may claim. An engine hands in what it has shown, as
//! [`Evidence`], and gets the verdict back. `docs/heaps.md` proves each rule.

use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxSet;
use crate::base::error::{Diagnostic, Error};
use crate::model::trace::State;
use crate::model::verdict::{Answer, BoundedBy, Statistics, Verdict};
use crate::syntax::Formula;

/// The memories that a search went through.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub(crate) locations: u64,
    /// The most cells in a heap, if the equations alphabet limits them.
    pub(crate) cells: Option<u64>,
    /// Every memory state has the letter of one with so many locations, if that is proven.
    pub(crate) enough: Option<u64>,
}

/// A proof that a prefix decides a formula, whatever follows and with any further locations. It holds the
/// prefix's last state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settled(pub(crate) usize);

pub(crate) enum Evidence<'a> {
    /// Locations played no part.
    Propositional,
    /// No interval within the scope is a model.
    Refutation(Scope),
    /// The formula has the value `truth` on one interval.
    Interval { formula: &'a Formula, truth: bool, usage: Usage },
    /// The first states of a trace decide the formula.
    Prefix { settled: Settled, locations: Option<u64> },
    /// The first states of a run that was cut decide the formula. With a `doubt`, they might not go on to a run that
    /// counts, and what lies beyond that bound would tell.
    CutRun { settled: Settled, locations: u64, doubt: Option<BoundedBy> },
    /// One run of a program has a built-in failure. It stays a run when locations are added.
    Fault { locations: u64 },
    /// The summaries of a proof cover every run of a program, with any number of locations, and none fails.
    Proof { locations: u64 },
    /// Every run of a program passed, but for any that these bounds kept out.
    Runs { usage: Usage, bounds: &'a [BoundedBy] },
}

/// How many locations some intervals leave for quantifiers to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage {
    pub(crate) locations: u64,
    /// The most that one quantifier's body can see in use. `None` if no bound is known.
    pub(crate) used: Option<u64>,
    pub(crate) quantifier_depth: usize,
}

impl Usage {
    /// Whether each nested quantifier has an unused location to try, so that more would show it nothing new.
    fn has_spares(self) -> bool {
        let fits = |used: u64| used.saturating_add(self.quantifier_depth as u64) <= self.locations;
        self.quantifier_depth == 0 || self.used.is_some_and(fits)
    }
}

impl Scope {
    /// This scope has as many locations as a formula can name.
    pub(crate) const UNLIMITED: Self = Self { locations: i64::MAX as u64, cells: None, enough: None };
    fn shortfalls(self) -> Vec<BoundedBy> {
        let is_enough = |count: u64| self.enough.is_some_and(|enough| count >= enough);
        let mut shortfalls = Vec::new();
        if !is_enough(self.locations) {
            shortfalls.push(BoundedBy::Locations);
        }
        if self.cells.is_some_and(|cells| cells < self.locations && !is_enough(cells)) {
            shortfalls.push(BoundedBy::Cells);
        }
        shortfalls
    }

    /// Warns of an automaton that more locations or cells might change.
    pub(crate) fn warning(self) -> Option<Diagnostic> {
        let locations = self.locations;
        let message = match self.cells {
            Some(cells) => {
                format!("this automaton stands for N = {locations} locations and K = {cells} cells only")
            }
            None if self.shortfalls().is_empty() => return None,
            None => format!("this automaton stands for N = {locations} locations only"),
        };
        Some(Error::input(message).with_help("with more, it might accept other words").into_warning())
    }
}

impl Evidence<'_> {
    /// The answer, with all that this evidence lets it claim.
    pub(crate) fn verdict(self, answer: Answer) -> Verdict {
        let unless = |stands: bool| if stands { Vec::new() } else { vec![BoundedBy::Locations] };
        let mut settled_at = None;
        let (locations, bounded_by) = match self {
            Self::Propositional => (None, Vec::new()),
            Self::Refutation(scope) => (Some(scope.locations), scope.shortfalls()),
            Self::Interval { formula, truth, usage } => {
                let stands = usage.has_spares() || formula.tree.survives_more_locations(formula.root, truth);
                (Some(usage.locations), unless(stands))
            }
            Self::Prefix { settled: Settled(state), locations } => {
                if answer == Answer::Fails {
                    settled_at = Some(state);
                }
                (locations, Vec::new())
            }
            Self::CutRun { settled: Settled(state), locations, doubt } => {
                settled_at = Some(state);
                (Some(locations), doubt.into_iter().collect())
            }
            Self::Fault { locations } | Self::Proof { locations } => (Some(locations), Vec::new()),
            Self::Runs { usage, bounds } => {
                let mut bounds = [&unless(usage.has_spares()), bounds].concat();
                bounds.sort();
                bounds.dedup();
                (Some(usage.locations), bounds)
            }
        };
        Verdict {
            answer,
            locations,
            bounded: !bounded_by.is_empty(),
            bounded_by,
            steps: None,
            unproven: None,
            invariants: Vec::new(),
            input: None,
            satisfies: None,
            settled_at,
            violation: None,
            then: None,
            then_file: None,
            witness: None,
            statistics: Statistics::default(),
            warnings: Vec::new(),
        }
    }
}

impl Verdict {
    /// Marks an answer that also rests on a search which these bounds kept runs out of.
    pub(crate) fn also_bounded_by(mut self, bounds: &[BoundedBy]) -> Self {
        self.bounded_by.extend(bounds);
        self.bounded_by.sort();
        self.bounded_by.dedup();
        Self { bounded: !self.bounded_by.is_empty(), ..self }
    }
}

/// Counts the locations that the quantifiers of a formula can see in use, state by state.
pub(crate) struct Census {
    quantifier_depth: usize,
    over_time: bool,
    /// The formula's constants, and the locations of every state if a quantifier reaches over time.
    pub(crate) lasting: FxSet<u64>,
    most_at_once: usize,
    /// With steps, an atom sees two states at once.
    sees_two_states: bool,
    largest: u64,
}

impl Census {
    pub(crate) fn new(formula: &Formula) -> Self {
        let names = formula.tree.vocabulary(formula.root);
        Self {
            sees_two_states: formula.tree.has_step(formula.root) && !names.quantifies_over_time,
            largest: names.constants.iter().copied().max().unwrap_or(0),
            quantifier_depth: names.quantifier_depth,
            over_time: names.quantifies_over_time,
            lasting: names.constants.iter().copied().collect(),
            most_at_once: names.constants.len(),
        }
    }

    pub(crate) fn of(formula: &Formula, states: &[State], budget: &Budget) -> Outcome<Self> {
        let mut census = Self::new(formula);
        states.iter().try_for_each(|state| census.add(state, budget))?;
        Ok(census)
    }

    pub(crate) fn add(&mut self, state: &State, budget: &Budget) -> Outcome<()> {
        // A `becomes` on a projection binds no variable, but takes its frames from the lasting locations.
        if self.quantifier_depth == 0 && !self.over_time {
            return Ok(());
        }
        let is_new = |value: &u64| *value != 0 && !self.lasting.contains(value);
        let new: FxSet<u64> = state.values().filter(is_new).collect();
        self.most_at_once = self.most_at_once.max(self.lasting.len() + new.len());
        self.largest = new.iter().copied().fold(self.largest, u64::max);
        if self.over_time {
            budget.charge(3 * size_of::<u64>() * new.len())?;
            self.lasting.extend(new);
        }
        Ok(())
    }

    pub(crate) fn usage(&self, locations: u64) -> Usage {
        let used = self.largest.min(self.most_at_once as u64 * if self.sees_two_states { 2 } else { 1 });
        Usage { locations, used: Some(used), quantifier_depth: self.quantifier_depth }
    }
}
