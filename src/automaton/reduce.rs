//! The order in which reductions run. Those that are not linear get fuel in proportion to the automaton.

use super::acceptance::tidy;
use super::bisimulation::{merge_bisimilar, merge_transient};
use super::build::build;
use super::degeneralize::degeneralize;
use super::graph::Graph;
use super::simulation::{Direction, reduce_by_simulation};
use super::weak;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::base::tuning::reductions::{
    EFFORT_IF_WEAK, EFFORT_OTHERWISE, MOST_WEAK_FUEL_FOR_TICKS, SIMULATION_FUEL,
    SIMULATION_FUEL_FOR_EACH_EDGE, WEAK_FUEL, WEAK_FUEL_FOR_EACH_TICK,
};
use crate::lnfg::context::Context;
use crate::temporal::Id;

fn fuel(graph: &Graph) -> u64 {
    SIMULATION_FUEL + SIMULATION_FUEL_FOR_EACH_EDGE * graph.edge_count() as u64
}

/// A graph of the same language with no more states. `graph` is the automaton of `formula`, if one is given, on the `real` letters.
pub(crate) fn reduce(
    graph: Graph,
    cx: &mut Context,
    formula: Option<Id>,
    real: Guard,
    level: Optimize,
) -> Outcome<Graph> {
    if level == Optimize::None || graph.size() <= (1, 1) {
        return Ok(graph);
    }
    let bdds = cx.bdds();
    let budget = bdds.budget.clone();
    let before = graph.size();
    let mut graph = merged(graph, bdds)?;
    if graph.size() < before {
        graph = tidy(graph, bdds)?;
    }
    if level == Optimize::Small {
        budget.attempt(fuel(&graph), || simulate(&mut graph, bdds))?;
        if let Some(weak) = smaller_weak(&graph, cx, formula, real)? {
            graph = weak;
        }
    }
    Ok(graph)
}

/// Runs the reductions that are linear, or nearly so.
fn merged(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let graph = if bdds.budget.takes(Route::Bisimulation) { merge_bisimilar(graph, bdds)? } else { graph };
    without_transient(graph, bdds)
}

fn without_transient(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    if bdds.budget.takes(Route::Transient) { merge_transient(graph, bdds) } else { Ok(graph) }
}

/// `graph` keeps what was gained if the fuel runs out.
fn simulate(graph: &mut Graph, bdds: &mut Bdds) -> Outcome<()> {
    for round in 0.. {
        // On a deterministic graph, simulation seldom finds more than bisimulation did.
        if graph.is_deterministic(bdds)? {
            break;
        }
        let before = graph.size();
        let (route, direction) = if round % 2 == 0 {
            (Route::Simulation, Direction::Forward)
        } else {
            (Route::BackwardSimulation, Direction::Backward)
        };
        if bdds.budget.takes(route)
            && let Some(reduced) = reduce_by_simulation(graph, direction, bdds)?
        {
            *graph = without_transient(tidy(reduced, bdds)?, bdds)?;
        }
        if round > 0 && graph.size() >= before {
            break;
        }
    }
    Ok(())
}

/// The minimal weak deterministic automaton of the language, if one is soon found and is smaller.
fn smaller_weak(graph: &Graph, cx: &mut Context, formula: Option<Id>, real: Guard) -> Outcome<Option<Graph>> {
    let (models, bdds, (states, edges)) = (cx.models, cx.bdds(), graph.size());
    if states == 1 {
        return Ok(None);
    }
    let budget = bdds.budget.clone();
    let (is_weak, is_deterministic) = (weak::is_weak(graph, &budget)?, graph.is_deterministic(bdds)?);
    if (is_deterministic && !is_weak) || !budget.takes(Route::Weak) {
        return Ok(None);
    }
    let effort = if is_weak { EFFORT_IF_WEAK } else { EFFORT_OTHERWISE };
    let most_subsets = effort.subsets + effort.subsets_for_each_state * states;
    let for_guards =
        if is_weak { MOST_WEAK_FUEL_FOR_TICKS.min(WEAK_FUEL_FOR_EACH_TICK * budget.ticks()) } else { 0 };
    let smaller = budget.attempt(WEAK_FUEL + for_guards + effort.fuel_for_each_edge * edges as u64, || {
        let bdds = cx.bdds();
        let candidate = match is_deterministic {
            true => Some(weak::minimized(graph, bdds)?),
            // Nothing could confirm the candidate.
            false if formula.is_none() && graph.sets > 0 && models != Models::Finite => None,
            false => weak::candidate(graph, most_subsets, bdds)?,
        };
        let Some(candidate) = candidate.filter(|candidate| candidate.size() < graph.size()) else {
            return Ok(None);
        };
        // The subset construction is exact where every run accepts, on finite words, and for an obligation.
        let is_obligation =
            models == Models::Infinite && formula.is_some_and(|id| cx.store.facts(id).is_obligation);
        if !is_deterministic && graph.sets > 0 && models != Models::Finite && !is_obligation {
            let Some(formula) = formula else { return Ok(None) };
            let negation = cx.store.negate(formula)?;
            let (negation, _) = build(cx, negation, real)?;
            if weak::overlaps(&candidate, &negation, cx.bdds())? {
                return Ok(None);
            }
        }
        tidy(candidate, cx.bdds()).map(Some)
    });
    Ok(smaller?.flatten())
}

/// A reduced graph of the same language with at most one set, as Safra's trees need it. `graph` is reduced.
pub(super) fn with_one_set(graph: Graph, cx: &mut Context, real: Guard) -> Outcome<Graph> {
    if graph.sets <= 1 {
        return Ok(graph);
    }
    let graph = tidy(degeneralize(&graph, cx.bdds())?, cx.bdds())?;
    reduce(graph, cx, None, real, Optimize::Small)
}

/// Only reductions that keep the marks on states.
pub(crate) fn to_buchi(graph: &Graph, level: Optimize, bdds: &mut Bdds) -> Outcome<Graph> {
    let mut graph = degeneralize(graph, bdds)?;
    if level != Optimize::None {
        graph = merged(graph, bdds)?;
    }
    if level == Optimize::Small
        && bdds.budget.takes(Route::Simulation)
        && let Some(Some(reduced)) = bdds
            .budget
            .clone()
            .attempt(fuel(&graph), || reduce_by_simulation(&graph, Direction::Forward, bdds))?
    {
        graph = without_transient(reduced, bdds)?;
    }
    Ok(graph)
}
