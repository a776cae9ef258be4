//! The order in which reductions run. Those that are not linear get fuel in proportion to the automaton.

use super::acceptance::tidy;
use super::bisimulation::{merge_bisimilar, merge_transient};
use super::build::build;
use super::degeneralize::degeneralize;
use super::graph::Graph;
use super::simulation::reduce_by_simulation;
use super::weak;
use crate::bdd::{Bdd, Bdds};
use crate::budget::Outcome;
use crate::normal_form::NormalForms;
use crate::temporal::Id;
use crate::{Models, Optimize};

fn fuel(graph: &Graph) -> u64 {
    2_000_000 + 20 * graph.size().1 as u64
}

/// `graph` is the automaton of `formula` on the `real` letters.
pub(super) fn reduce(
    graph: Graph,
    forms: &mut NormalForms,
    formula: Id,
    real: Bdd,
    level: Optimize,
) -> Outcome<Graph> {
    if level == Optimize::None || graph.size() <= (1, 1) {
        return Ok(graph);
    }
    let bdds = &mut forms.store().bdds;
    let budget = bdds.budget.clone();
    let before = graph.size();
    let mut graph = merge_transient(merge_bisimilar(graph, bdds)?, bdds)?;
    if graph.size() < before {
        graph = tidy(graph, bdds)?;
    }
    if level == Optimize::Small {
        budget.attempt(fuel(&graph), || simulate(&mut graph, bdds))?;
        if let Some(Some(weak)) =
            budget.attempt(fuel(&graph), || smaller_weak(&graph, forms, formula, real))?
        {
            graph = weak;
        }
    }
    Ok(graph)
}

/// `graph` keeps what was gained if the fuel runs out.
fn simulate(graph: &mut Graph, bdds: &mut Bdds) -> Outcome<()> {
    loop {
        let before = graph.size();
        for backward in [false, true] {
            if backward && graph.is_deterministic(bdds)? {
                return Ok(());
            }
            for generous in [true, false] {
                let marked = if generous { with_transient_marks(graph, bdds)? } else { None };
                if (marked.is_some() || !generous)
                    && let Some(reduced) =
                        reduce_by_simulation(marked.as_ref().unwrap_or(graph), backward, bdds)?
                {
                    *graph = merge_transient(tidy(reduced, bdds)?, bdds)?;
                }
            }
        }
        if graph.size() >= before {
            return Ok(());
        }
    }
}

/// The marks of an edge between components are free, and each choice shows other simulations. This one
/// gives them all, unless there is nothing to give.
fn with_transient_marks(graph: &Graph, bdds: &Bdds) -> Outcome<Option<Graph>> {
    if graph.sets == 0 {
        return Ok(None);
    }
    let (components, mut marked) = (graph.components(&bdds.budget)?, graph.clone());
    for (source, edges) in (0..).zip(&mut marked.states) {
        edges
            .iter_mut()
            .filter(|edge| !components.together(source, edge.target))
            .for_each(|edge| edge.marks = graph.all_marks());
    }
    Ok((components.len() > 1).then_some(marked))
}

fn smaller_weak(graph: &Graph, forms: &mut NormalForms, formula: Id, real: Bdd) -> Outcome<Option<Graph>> {
    let (models, bdds) = (forms.models, &mut forms.store().bdds);
    let most_subsets = match (weak::is_weak(graph, &bdds.budget)?, graph.states.len()) {
        (true, states) => 16 + 4 * states,
        _ if graph.is_deterministic(bdds)? => return Ok(None),
        (false, states) => 2 + 2 * states,
    };
    let Some(candidate) = weak::candidate(graph, most_subsets, bdds)? else { return Ok(None) };
    let tidied = tidy(candidate.clone(), bdds)?;
    if tidied.size() >= graph.size() {
        return Ok(None);
    }
    // The subset construction is exact where every run accepts, and on finite words.
    if graph.sets > 0 && models != Models::Finite {
        let negation = forms.store().negate(formula)?;
        let (negation, _) = build(forms, negation, real)?;
        if weak::overlaps(&candidate, &negation, &mut forms.store().bdds)? {
            return Ok(None);
        }
    }
    Ok(Some(tidied))
}

/// Only reductions that keep the marks on states.
pub(super) fn to_buchi(graph: &Graph, level: Optimize, bdds: &mut Bdds) -> Outcome<Graph> {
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
