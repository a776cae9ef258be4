//! Formula to automaton.

use super::automaton::Automaton;
use crate::automaton::strategy::{self, Built, Task};
use crate::base::bdd::{Guard, Variable};
use crate::base::budget::{Budget, Failure, Stop, within_limits};
use crate::base::error::Error;
use crate::base::options::{Alphabet, Letters, Models, Options};
use crate::base::tuning::heap_steps::{EXACT_FUEL, FREE_FUEL};
use crate::formats::hoa::frozen::Frozen;
use crate::formats::hoa::{header, split_on_alive};
use crate::isomorphism::steps::links::RealWords;
use crate::isomorphism::steps::picking::with_stable_variables;
use crate::isomorphism::steps::{normalized, observable};
use crate::isomorphism::{HeapSteps, Isomorphism, choose_scope};
use crate::model::claim::Scope;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store};
use std::iter::successors;
use std::sync::Arc;

/// A try with fewer locations than the default gets this fraction of the fuel.
const PROBE_DIVISOR: u64 = 4;

/// Compiles a formula to an automaton that accepts its models.
pub fn translate(formula: &Formula, options: &Options) -> Result<Automaton, Error> {
    check_shape(options)?;
    within_limits(options, |budget| {
        let has_choice = options.may_free_letters
            && options.letters == Letters::Exact
            && options.locations.is_none()
            && options.alphabet == Alphabet::Atoms;
        if has_choice && counts_locations(&normalized(formula, budget)?) {
            with_chosen_letters(formula, options, budget)
        } else {
            compile(formula, HeapSteps::of(options), options, budget)
        }
    })
}

/// Refuses options that ask for two kinds of automaton.
fn check_shape(options: &Options) -> Result<(), Error> {
    let (message, help) = if options.deterministic && options.limit_deterministic {
        (
            "`options.deterministic = true` and `options.limit_deterministic = true` ask for different automata",
            "give one of them",
        )
    } else if options.acceptance.is_some() && options.limit_deterministic {
        ("a limit-deterministic automaton has Büchi acceptance", "leave out `options.acceptance`")
    } else if options.acceptance.is_some() && options.buchi {
        (
            "`options.buchi = true` and a never claim have Büchi acceptance, and no other",
            "leave out `options.acceptance`, or put the marks on states with `options.state_based = true`",
        )
    } else if options.acceptance.is_some() && !options.deterministic {
        ("only a deterministic automaton has a choice of acceptance", "add `options.deterministic = true`")
    } else {
        return Ok(());
    };
    Err(Error::input(message).with_help(help))
}

pub(super) fn counts_locations(Formula { tree, root, .. }: &Formula) -> bool {
    tree.has_becomes(*root) || tree.quantifies_over_time(*root)
}

/// The letters and their number of locations are those of the usual automaton, so that every kind has one language.
fn with_chosen_letters(
    formula: &Formula,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Automaton, Failure> {
    if !options.determinizes() {
        return exact_or_free(formula, options, budget);
    }
    let usual =
        Options { deterministic: false, limit_deterministic: false, acceptance: None, ..options.clone() };
    let Automaton { source: (_, steps, chosen), warnings, .. } = exact_or_free(formula, &usual, budget)?;
    let options = Options { letters: chosen.letters, locations: chosen.locations, ..options.clone() };
    Ok(Automaton { warnings, ..compile(formula, steps, &options, budget)? })
}

/// An automaton over the formula's own atoms, whose letters are exact if that is soon found.
fn exact_or_free(formula: &Formula, options: &Options, budget: &Arc<Budget>) -> Result<Automaton, Failure> {
    let least = formula.tree.vocabulary(formula.root).constants.into_iter().fold(1, u64::max);
    let searched = with_stable_variables(&normalized(formula, budget)?, budget)?;
    let default = choose_scope(formula, &searched, options, budget)?.map_or(0, |scope| scope.locations);
    // The automaton of the most locations in reach. One hard question to the solver can outlast any fuel, so
    // fewer locations show first whether more are worth a try.
    let climb = |fuel: u64, options: &Options| {
        let counts = successors(Some(least), |count| count.checked_add(1 + count / 4));
        let fewer =
            counts.take_while(|&count| count < default).map(|count| (Some(count), fuel / PROBE_DIVISOR));
        let mut found = None;
        for (locations, fuel) in fewer.chain([(None, fuel)]) {
            let options = Options { locations, ..options.clone() };
            match budget.attempt_and_forget(fuel, || compile(formula, HeapSteps::Atoms, &options, budget)) {
                Ok(None) | Err(Failure::Stopped(Stop::States | Stop::Memory)) => break,
                other => found = other?,
            }
        }
        Ok::<_, Failure>(found)
    };
    if let Some(automaton) = climb(EXACT_FUEL, options)?.filter(|found| found.source.2.locations.is_none()) {
        return Ok(automaton);
    }
    let mut free = Options { letters: Letters::Free, ..options.clone() };
    let mut found = None;
    // A quantifier over time that is no step of the heap is spelt out even with free letters.
    let atomic = observable(formula, budget)?;
    if atomic.tree.quantifies_over_time(atomic.root) {
        found = climb(FREE_FUEL, &free)?;
        free.locations = Some(least);
    }
    let mut automaton = found.map_or_else(|| compile(formula, HeapSteps::Atoms, &free, budget), Ok)?;
    let warning = Error::input(
        "this automaton has free letters: it is right on the words of real intervals, but its emptiness is no verdict",
    );
    let help = "exact letters were not soon found; give `options.locations = N` for them, or `options.letters = free`";
    automaton.warnings.insert(0, warning.with_help(help).into_warning());
    Ok(automaton)
}

fn compile(
    formula: &Formula,
    steps: HeapSteps,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Automaton, Failure> {
    let mut store = Store::new(budget, StateFormulas::Merged)?;
    let (mut isomorphism, root) = Isomorphism::new(formula, steps, options, &mut store)?;
    let mut hoa = header(&isomorphism, options)?;
    let statistics = isomorphism.statistics(formula, 0);
    let first_hidden = Variable(isomorphism.letters.len() as u32);
    let numbering = isomorphism.numbering();
    let places = isomorphism.places();
    let RealWords { letters: real, formula: links } = match options.letters {
        Letters::Exact => isomorphism.real_words(&mut store, root)?,
        Letters::Free => RealWords { letters: Guard::TRUE, formula: None },
    };
    let task = Task { formula: root, real, links, first_hidden, numbering };
    let (Built { mut graph, accepting, factors, nodes, route }, mut bdds) =
        strategy::automaton(store, &task, options)?;
    if options.models != Models::Infinite && factors.is_none() {
        split_on_alive(&mut graph, &mut bdds)?;
    }
    hoa.name = Some(formula.to_string());
    Ok(Automaton {
        graph: Frozen::new(hoa, graph, accepting, factors, &places, options, &mut bdds)?,
        locations: isomorphism.scope.map(|scope| scope.locations),
        source: (formula.clone(), steps, options.clone()),
        statistics: Statistics {
            explored: nodes,
            ran: budget.taken().names(),
            won: Some(route.name()),
            ..statistics
        },
        warnings: Vec::from_iter(isomorphism.scope.and_then(Scope::warning)),
    })
}
