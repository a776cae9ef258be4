//! A second way to the automaton of a formula with a negated star: complement that of its negation.
//!
//! The labelled graph multiplies the guesses of all complements with each other and with every open chop,
//! before anything is reduced. The negation has plain stars in their place, and often a small automaton. Its
//! deterministic form is reduced first, and only then is one guess added. Either way can be exponentially
//! the better, so they take turns with growing fuel.

use super::acceptance::tidy;
use super::build::build;
use super::degeneralize::degeneralize;
use super::graph::{Edge, Graph, StateId};
use super::marks::Marks;
use super::reduce::reduce;
use super::safra::complement;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Outcome, Stop};
use crate::base::options::{Models, Optimize};
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::temporal::{Id, rewrite};

/// The fuel of the labelled graph and then of the complement, in each round. After the last, the labelled
/// graph has no limit.
const ROUNDS: [(u64, u64); 3] = [(30_000, 1_000_000), (1_000_000, 30_000_000), (100_000_000, 100_000_000)];

/// A negation that takes more fuel, or has more states, is too large to be made deterministic.
const NEGATION_FUEL: u64 = 8_000_000;
const LARGEST_NEGATION: usize = 1500;

/// Like [`build`], by whichever way finishes first.
pub(crate) fn build_either_way(
    cx: &mut Context,
    formula: Id,
    real: Guard,
    level: Optimize,
) -> Outcome<(Graph, usize)> {
    if level == Optimize::None || cx.models == Models::Finite || !cx.store.facts(formula).has_negated_star {
        return build(cx, formula, real);
    }
    let budget = cx.budget().clone();
    for (direct_fuel, complement_fuel) in ROUNDS {
        if let Some(built) = budget.attempt(direct_fuel, || build(cx, formula, real))? {
            return Ok(built);
        }
        cx.start_afresh();
        let complement = budget.attempt(complement_fuel, || complement_of_negation(cx, formula, real));
        cx.start_afresh();
        match complement {
            Ok(Some(Some(built))) => return Ok(built),
            Ok(None) => {}
            // More fuel would not help, and the labelled graph may still keep within the limits.
            Ok(Some(None)) | Err(Stop::Crowded | Stop::States | Stop::Memory) => break,
            Err(stop) => return Err(stop),
        }
    }
    build(cx, formula, real)
}

/// `None` if the negation is too large.
fn complement_of_negation(cx: &mut Context, formula: Id, real: Guard) -> Outcome<Option<(Graph, usize)>> {
    let negation = cx.store.negate(formula)?;
    let negation = rewrite(&mut cx.store, negation, cx.models)?;
    let built = cx.budget().clone().attempt(NEGATION_FUEL, || build(cx, negation, real))?;
    let Some((graph, nodes)) = built.filter(|(graph, _)| graph.states.len() <= LARGEST_NEGATION) else {
        return Ok(None);
    };
    let mut graph = reduce(graph, cx, None, real, Optimize::Small)?;
    if graph.sets > 1 {
        graph = tidy(degeneralize(&graph, cx.bdds())?, cx.bdds())?;
        graph = reduce(graph, cx, None, real, Optimize::Small)?;
    }
    let domain = all_intervals(cx.models, real, cx.bdds())?;
    let complement = complement(&graph, &domain, cx.bdds())?;
    cx.budget().admit_state(complement.states.len())?;
    Ok(Some((complement, nodes)))
}

/// The words that stand for an interval. A finite one has a state, and stays ended.
fn all_intervals(models: Models, real: Guard, bdds: &mut Bdds) -> Outcome<Graph> {
    let to = |target, guard| Edge { target: StateId::new(target), marks: Marks::NONE, guard };
    let mut states = if models == Models::Infinite {
        vec![vec![to(0, real)]]
    } else {
        let (alive, ended) = (bdds.node(ALIVE, Guard::FALSE, real)?, bdds.literal((ALIVE, false))?);
        vec![vec![to(1, alive)], vec![to(1, alive), to(2, ended)], vec![to(2, ended)]]
    };
    states.iter_mut().for_each(|edges| edges.retain(|edge| edge.guard != Guard::FALSE));
    Ok(Graph { states: states.into(), sets: 0 })
}
