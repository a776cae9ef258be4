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
use crate::isomorphism::steps::{normalized, observable};
use crate::isomorphism::{HeapSteps, Isomorphism, choose_scope};
use crate::model::claim::Scope;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store};
use std::sync::Arc;

/// Compiles a formula to an automaton that accepts its models.
pub fn translate(formula: &Formula, options: &Options) -> Result<Automaton, Error> {
    if options.deterministic && options.models != Models::Finite {
        return Err(Error::input("only finite models always have a deterministic automaton")
            .with_help("add `options.models = finite`"));
    }
    within_limits(options, |budget| {
        let has_choice = options.may_free_letters
            && options.letters == Letters::Exact
            && options.locations.is_none()
            && options.alphabet == Alphabet::Atoms;
        if has_choice && counts_locations(&normalized(formula, budget)?) {
            exact_or_free(formula, options, budget)
        } else {
            compile(formula, HeapSteps::of(options), options, budget)
        }
    })
}

pub(super) fn counts_locations(Formula { tree, root, .. }: &Formula) -> bool {
    tree.has_becomes(*root) || tree.quantifies_over_time(*root)
}

/// An automaton over the formula's own atoms, whose letters are exact if that is soon found.
fn exact_or_free(formula: &Formula, options: &Options, budget: &Arc<Budget>) -> Result<Automaton, Failure> {
    let attempt = |fuel: u64, options: &Options| match budget
        .attempt_and_forget(fuel, || compile(formula, HeapSteps::Atoms, options, budget))
    {
        Err(Failure::Stopped(Stop::States | Stop::Memory)) => Ok(None),
        other => other,
    };
    if let Some(automaton) = attempt(EXACT_FUEL, options)? {
        return Ok(automaton);
    }
    let mut free = Options { letters: Letters::Free, ..options.clone() };
    let mut found = None;
    // A quantifier over time that is no step of the heap is spelt out even with free letters.
    let atomic = observable(formula, budget)?;
    if atomic.tree.quantifies_over_time(atomic.root) {
        let least = formula.tree.vocabulary(formula.root).constants.into_iter().max().unwrap_or(1);
        let mut count = choose_scope(formula, formula, options, budget)?.map_or(0, |scope| scope.locations);
        found = attempt(FREE_FUEL, &free)?;
        while found.is_none() && count > least {
            count = least.max(count / 2);
            free.locations = Some(count);
            found = attempt(FREE_FUEL, &free)?;
        }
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
    let (Built { mut graph, factors, nodes, route }, mut bdds) = strategy::automaton(store, &task, options)?;
    if options.models != Models::Infinite && !options.deterministic {
        split_on_alive(&mut graph, &mut bdds)?;
    }
    hoa.name = Some(formula.to_string());
    Ok(Automaton {
        graph: Frozen::new(hoa, graph, factors, &places, options, &mut bdds)?,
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
