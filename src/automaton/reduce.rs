//! The order in which reductions run. Those that are not linear get fuel in proportion to the automaton.

use super::acceptance::tidy;
use super::bisimulation::{merge_bisimilar, merge_transient};
use super::build::build;
use super::degeneralize::degeneralize;
use super::graph::Graph;
use super::simulation::reduce_by_simulation;
use super::weak;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;
use crate::base::options::{Models, Optimize};
use crate::lnfg::context::Context;
use crate::temporal::Id;

fn fuel(graph: &Graph) -> u64 {
    2_000_000 + 20 * graph.size().1 as u64
}

/// `graph` is the automaton of `formula` on the `real` letters.
pub(crate) fn reduce(
    graph: Graph,
    cx: &mut Context,
    formula: Id,
    real: Guard,
    level: Optimize,
) -> Outcome<Graph> {
    if level == Optimize::None || graph.size() <= (1, 1) {
        return Ok(graph);
    }
    let bdds = cx.bdds();
    let budget = bdds.budget.clone();
    let before = graph.size();
    let mut graph = merge_transient(merge_bisimilar(graph, bdds)?, bdds)?;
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

/// `graph` keeps what was gained if the fuel runs out.
fn simulate(graph: &mut Graph, bdds: &mut Bdds) -> Outcome<()> {
    for round in 0.. {
        // On a deterministic graph, simulation seldom finds more than bisimulation did.
        if graph.is_deterministic(bdds)? {
            break;
        }
        let (before, backward) = (graph.size(), round % 2 == 1);
        if let Some(reduced) = reduce_by_simulation(graph, backward, bdds)? {
            *graph = merge_transient(tidy(reduced, bdds)?, bdds)?;
        }
        if round > 0 && graph.size() >= before {
            break;
        }
    }
    Ok(())
}

fn smaller_weak(graph: &Graph, cx: &mut Context, formula: Id, real: Guard) -> Outcome<Option<Graph>> {
    let (models, bdds, (states, edges)) = (cx.models, cx.bdds(), graph.size());
    if states == 1 {
        return Ok(None);
    }
    let budget = bdds.budget.clone();
    let (is_weak, is_deterministic) = (weak::is_weak(graph, &budget)?, graph.is_deterministic(bdds)?);
    if is_deterministic && !is_weak {
        return Ok(None);
    }
    // Where this gains at all, it does so soon.
    let (most_subsets, fuel_for_each_edge) =
        if is_weak { (16 + 4 * states, 100) } else { (2 + 2 * states, 20) };
    let smaller = budget.attempt(4000 + fuel_for_each_edge * edges as u64, || {
        let bdds = cx.bdds();
        let candidate = match is_deterministic {
            true => Some(weak::minimized(graph, bdds)?),
            false => weak::candidate(graph, most_subsets, bdds)?,
        };
        let Some(candidate) = candidate.filter(|candidate| candidate.size() < graph.size()) else {
            return Ok(None);
        };
        // The subset construction is exact where every run accepts, and on finite words.
        if !is_deterministic && graph.sets > 0 && models != Models::Finite {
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

/// Only reductions that keep the marks on states.
pub(crate) fn to_buchi(graph: &Graph, level: Optimize, bdds: &mut Bdds) -> Outcome<Graph> {
    let mut graph = degeneralize(graph, bdds)?;
    if level != Optimize::None {
        graph = merge_transient(merge_bisimilar(graph, bdds)?, bdds)?;
    }
    if level == Optimize::Small
        && let Some(Some(reduced)) =
            bdds.budget.clone().attempt(fuel(&graph), || reduce_by_simulation(&graph, false, bdds))?
    {
        graph = merge_transient(reduced, bdds)?;
    }
    Ok(graph)
}
