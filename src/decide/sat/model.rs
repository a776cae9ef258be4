//! The search for a real interval, around the search for a word.

use super::shapes::{self, Finding, Inquiry};
use super::symmetry::with_first_state_numbered;
use super::{Search, witness};
use crate::base::budget::{Budget, Failure, Stop};
use crate::base::collections::FxIndexSet;
use crate::base::cost::Cost;
use crate::base::error::Error;
use crate::base::options::{Alphabet, Optimize, Options};
use crate::decide::trace::{confirm, holds};
use crate::isomorphism::steps::links::{self, Pair};
use crate::isomorphism::steps::{self, heap, picking, weakening};
use crate::isomorphism::{Isomorphism, choose_scope};
use crate::model::claim::{Census, Evidence, Scope};
use crate::model::trace::Trace;
use crate::model::verdict::{Answer, Statistics, Verdict};
use crate::syntax::{Formula, Junction, Term};
use crate::temporal::{StateFormulas, Store, rewrite};
use std::sync::Arc;

/// The fuel for each attempt in the first round of [`Finder::small_first`], and its growth in each later one.
const FIRST_FUEL: u64 = 3_000_000;
const FUEL_GROWTH: u64 = 4;
/// A round ends once so many numbers of locations have used up their fuel.
const MOST_STALLED: usize = 2;
/// The fuel for all rounds, unless the number of locations is given. It lasts for about two seconds.
const FIXED_EFFORT: u64 = 100_000_000;

/// With more locations, the pairs of a variable and a location are linked as need arises.
const MOST_LINKED_AT_ONCE: u64 = 64;

/// Which memories a search takes for real.
#[derive(Clone, Copy)]
enum Memories {
    Within(Option<Scope>),
    /// A memory has any number of locations, and atoms with no proven bound are free.
    Unlimited,
}

struct Finder<'a> {
    search: Search,
    original: &'a Formula,
    options: &'a Options,
    budget: &'a Arc<Budget>,
    /// The scope is that of the last search, which the equations alphabet may have narrowed.
    scope: Option<Scope>,
    statistics: Statistics,
    /// No number of locations that was tried, up to this one, has a model.
    refuted_up_to: Option<u64>,
}

/// A search that came to its end with fewer locations than were asked for.
struct Finished {
    scope: Scope,
    witness: Option<Trace>,
}

pub(super) fn find_model_by(
    search: Search,
    formula: &Formula,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Verdict, Failure> {
    let normal = steps::normalized(formula, budget)?;
    let picked = picking::with_stable_variables(&normal, budget)?;
    let scope = choose_scope(formula, &picked, options, budget)?;
    let statistics = Statistics::default();
    let mut finder =
        Finder { search, original: formula, options, budget, scope, statistics, refuted_up_to: None };
    let finding = match scope {
        Some(Scope { locations, .. }) if options.alphabet == Alphabet::Atoms => {
            let inquiry = Inquiry { original: formula, searched: &picked, locations, options };
            shapes::decide(&inquiry, budget, &mut finder.statistics.explored, |_, _| ())?
        }
        _ => Finding::Inapplicable,
    };
    let may_use_fewer = options.alphabet == Alphabet::Atoms || options.locations.is_none();
    // A `becomes` is spelt out by quantifiers over time.
    let counts_locations =
        picked.tree.quantifies_over_time(picked.root) || picked.tree.has_becomes(picked.root);
    let witness = match (finding, scope) {
        (Finding::Refuted(()), Some(scope)) => {
            finder.scope = Some(Scope { enough: Some(0), ..scope });
            None
        }
        (Finding::Model(witness), Some(scope)) => {
            finder.scope = Some(Scope { locations: witness.locations.unwrap_or(scope.locations), ..scope });
            Some(witness)
        }
        (_, Some(scope)) if may_use_fewer && counts_locations => {
            finder.small_first(&picked, scope).map_err(|failure| finder.with_refuted(failure))?
        }
        _ => finder.find(&picked, Memories::Within(scope))?,
    };
    let Finder { scope, statistics, .. } = finder;
    let Some(witness) = witness else {
        let evidence = scope.map_or(Evidence::Propositional, Evidence::Refutation);
        return Ok(Verdict { statistics, ..evidence.verdict(Answer::Unsatisfiable) });
    };
    confirm(formula, &witness, budget)?;
    let census = Census::of(&normal, &witness.states, budget)?;
    let evidence = match scope {
        Some(scope) => {
            Evidence::Interval { formula: &normal, truth: true, usage: census.usage(scope.locations) }
        }
        None => Evidence::Propositional,
    };
    Ok(Verdict { statistics, witness: Some(witness), ..evidence.verdict(Answer::Satisfiable) })
}

impl Finder<'_> {
    /// The cost of quantifiers over time grows fast with N. This tries to refute such a formula by its frame
    /// lemmas, and to find a model with few locations that is one with all of them too. Only the search with all
    /// locations can refute it otherwise. These take turns, with growing fuel.
    ///
    /// Unless N is given, the turns end after [`FIXED_EFFORT`], and the scope shrinks to the largest that was
    /// finished.
    fn small_first(&mut self, formula: &Formula, scope: Scope) -> Result<Option<Trace>, Failure> {
        let budget = self.budget;
        let effort = if self.options.locations.is_none() { FIXED_EFFORT } else { u64::MAX };
        let end = budget.ticks().saturating_add(effort);
        let left = || end.saturating_sub(budget.ticks());
        let observable = steps::observable(formula, budget)?;
        let has_quantifier = observable.tree.quantifies_over_time(observable.root);
        budget.suspect(if has_quantifier { Cost::QuantifiersOverTime } else { Cost::HeapSteps });
        let mut abstraction = None;
        if self.options.alphabet == Alphabet::Atoms {
            abstraction = Some(heap::with_frame_lemmas(&weakening::weakened(observable, budget)?, budget)?);
        }
        let constants = formula.tree.vocabulary(formula.root).constants;
        let mut least = constants.into_iter().max().unwrap_or(1).min(scope.locations);
        let (mut fuel, mut has_small_model) = (FIRST_FUEL, false);
        let mut largest: Option<Finished> = None;
        while left() > 0 {
            if let Some(lemmas) = &abstraction {
                let share = fuel.min(left() / 2);
                match budget.attempt_and_forget(share, || self.find(lemmas, Memories::Unlimited))? {
                    Some(None) => {
                        self.scope = Some(Scope { enough: Some(0), ..scope });
                        return Ok(None);
                    }
                    Some(Some(_)) => abstraction = None,
                    None => {}
                }
            }
            let mut stalled = 0;
            let unresolved = least..=scope.locations;
            for locations in unresolved {
                let is_last_resort = least == scope.locations && abstraction.is_none();
                // What a further round could not do better gets all the fuel now.
                let is_last_round = left() / FUEL_GROWTH < fuel;
                let share = if is_last_resort || is_last_round { left() } else { fuel };
                match self.attempt(formula, Scope { locations, ..scope }, share)? {
                    Some(finished) if locations == scope.locations => return Ok(finished.witness),
                    Some(finished) => {
                        if let Some(small) = &finished.witness {
                            let witness = Trace { locations: Some(scope.locations), ..small.clone() };
                            if holds(self.original, &witness, budget)? {
                                self.scope = Some(scope);
                                return Ok(Some(witness));
                            }
                            has_small_model = true;
                        }
                        if stalled == 0 && !has_small_model {
                            self.refuted_up_to = Some(locations);
                        }
                        if largest.as_ref().is_none_or(|largest| largest.scope.locations < locations) {
                            largest = Some(finished);
                        }
                    }
                    None => stalled += 1,
                }
                if stalled == 0 {
                    least = locations + 1;
                }
                if stalled == MOST_STALLED || left() == 0 {
                    break;
                }
            }
            fuel = fuel.saturating_mul(FUEL_GROWTH);
        }
        if largest.is_none() {
            largest = self.attempt(formula, Scope { locations: least, ..scope }, FIXED_EFFORT)?;
        }
        let Finished { scope, witness } = largest.ok_or_else(|| {
            Error::limit(format!("the fixed effort did not suffice even for N = {least}")).with_help(format!(
                "give `options.locations = {least}` or more, to search without that limit"
            ))
        })?;
        self.scope = Some(scope);
        Ok(witness)
    }

    /// Searches one scope, and yields `None` if the fuel does not suffice.
    fn attempt(&mut self, formula: &Formula, scope: Scope, fuel: u64) -> Result<Option<Finished>, Failure> {
        let budget = self.budget;
        budget.attempt_and_forget(fuel, || {
            let searched = match self.options.alphabet {
                Alphabet::Atoms => with_first_state_numbered(formula, scope.locations, budget)?,
                Alphabet::Equations => formula.clone(),
            };
            let witness = self.find(&searched, Memories::Within(Some(scope)))?;
            Ok(Finished { scope: self.scope.unwrap_or(scope), witness })
        })
    }

    /// Tells how far the search got, where a limit came before the end of the fixed effort.
    fn with_refuted(&self, failure: Failure) -> Failure {
        let is_limit = matches!(failure, Failure::Stopped(Stop::Time | Stop::Memory | Stop::States));
        match self.refuted_up_to {
            Some(held) if is_limit && self.options.locations.is_none() => {
                let more = format!("; there is no witness with N = {held}");
                self.budget.error(failure).continued(&more).having_held(held).into()
            }
            _ => failure,
        }
    }

    /// Links the pairs of terms that words turn out to need, until one is the word of an interval or there is none.
    fn find(&mut self, formula: &Formula, memories: Memories) -> Result<Option<Trace>, Failure> {
        let (options, budget) = (self.options, self.budget);
        let (scope, mut pairs) = match memories {
            Memories::Within(scope) => (scope, first_pairs(formula, scope)),
            Memories::Unlimited => (Some(Scope::UNLIMITED), FxIndexSet::default()),
        };
        loop {
            let charged = budget.charged();
            let mut store = Store::new(budget, StateFormulas::Apart)?;
            let mut linked = formula.clone();
            if !pairs.is_empty() {
                let links = links::formula(&mut linked.tree, pairs.iter().copied());
                linked.root = linked.tree.join(Junction::And, vec![formula.root, links]);
            }
            let (mut isomorphism, mut root) = Isomorphism::within(linked, scope, options, &mut store)?;
            match memories {
                Memories::Within(_) => self.scope = isomorphism.scope,
                Memories::Unlimited => isomorphism.theory.forget_unbounded(),
            }
            if options.optimize != Optimize::None {
                root = rewrite(&mut store, root, options.models)?;
            }
            let letters = isomorphism.letters.len() as u32;
            let (word, explored) =
                (self.search)(store, root, letters, &mut isomorphism.theory, options.models)?;
            self.statistics = isomorphism.statistics(self.original, self.statistics.explored + explored);
            let Some(word) = word else { return Ok(None) };
            let known = pairs.len();
            match witness::interval(&mut isomorphism, &word, budget)? {
                Ok(witness) => return Ok(Some(self.as_written(witness))),
                Err(needed) => pairs.extend(needed),
            }
            if pairs.len() == known {
                return Err(Stop::Internal.into());
            }
            drop(isomorphism);
            budget.refund(budget.charged().saturating_sub(charged));
        }
    }

    /// Gives each state the variables of the original formula, and no others.
    fn as_written(&self, mut witness: Trace) -> Trace {
        let tree = &self.original.tree;
        let variables = tree.vocabulary(self.original.root).variables;
        for state in &mut witness.states {
            let value = |name: &str| (name.to_owned(), state.stack.get(name).copied().unwrap_or(0));
            state.stack = variables.iter().map(|&name| value(tree.text(name))).collect();
        }
        witness.shortened()
    }
}

/// Where quantifiers over time name every location, a step has to carry each variable's very value.
fn first_pairs(formula: &Formula, scope: Option<Scope>) -> FxIndexSet<Pair> {
    let mut pairs = FxIndexSet::default();
    if let Some(scope) = scope
        && formula.tree.quantifies_over_time(formula.root)
        && scope.locations <= MOST_LINKED_AT_ONCE
    {
        for name in formula.tree.vocabulary(formula.root).stepped {
            pairs.extend((0..=scope.locations).map(|value| (name, Term::Number(value))));
        }
    }
    pairs
}
