//! Merges states with the same edges, in about linear time.

use super::graph::{Edge, Graph, merge_parallel};
use crate::base::bdd::Bdds;
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::graph::{Lists, refine};

pub(super) fn merge_bisimilar(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let count = graph.states.len();
    let sources = Lists::new(count, graph.edges().map(|(source, edge)| (edge.target, source)));
    let blocks = refine(count, &bdds.budget.clone(), |moved, blocks| {
        let mut touched: Vec<u32> = moved.iter().flat_map(|&state| sources.of(state)).copied().collect();
        touched.sort_unstable();
        touched.dedup();
        let mut signatures = FxIndexSet::default();
        let sign = |state: u32| {
            let edges = graph.states[state as usize].iter();
            let mut edges: Vec<Edge> =
                edges.map(|&edge| Edge { target: blocks[edge.target as usize], ..edge }).collect();
            merge_parallel(&mut edges, bdds)?;
            Ok((state, signatures.insert_full(edges).0 as u32))
        };
        touched.into_iter().map(sign).collect()
    })?;
    let mut first = vec![0; count];
    (0..count).rev().for_each(|state| first[blocks[state] as usize] = state as u32);
    graph.redirected(bdds, |state| Some(first[blocks[state as usize] as usize]))
}

/// A state on no cycle is left only once, so its marks mean nothing. It can give way to a later state
/// that has the same edges but for those.
pub(super) fn merge_transient(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let mut stand_ins: Vec<u32> = (0..graph.states.len() as u32).collect();
    let (mut owners, mut transient) = (FxMap::default(), Vec::new());
    let mut signature = |state: u32, stand_ins: &[u32]| {
        let edges = graph.states[state as usize].iter();
        let mut edges: Vec<Edge> =
            edges.map(|&edge| Edge { target: stand_ins[edge.target as usize], marks: 0, ..edge }).collect();
        merge_parallel(&mut edges, bdds).map(|()| edges)
    };
    for state in (0..components.len()).flat_map(|component| components.members(component)) {
        let is_transient =
            !graph.states[state as usize].iter().any(|edge| components.together(state, edge.target));
        let owner = *owners.entry(signature(state, &stand_ins)?).or_insert(state);
        if is_transient && owner != state {
            stand_ins[state as usize] = owner;
            transient.push(state);
        }
    }
    if transient.is_empty() {
        Ok(graph)
    } else {
        graph.redirected(bdds, |state| Some(stand_ins[state as usize]))
    }
}
