//! To state-based Büchi acceptance: a counter waits for the sets in turn, and restarts in each component.

use super::graph::{Edge, Graph, merge_parallel};
use crate::base::bdd::Bdds;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;

/// All edges of an accepting state have the one mark.
pub(super) fn degeneralize(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let advance = |level: u32, marks: u32| level + marks.checked_shr(level).unwrap_or(0).trailing_ones();
    // Entering at a level that the component has anyway saves a copy of the state.
    let mut entry_levels = vec![graph.sets; graph.states.len()];
    for (_, edge) in graph.edges().filter(|(source, edge)| components.together(*source, edge.target)) {
        let level = &mut entry_levels[edge.target as usize];
        *level = advance(0, edge.marks).min(*level);
    }
    let (mut found, mut states) = (FxIndexSet::from_iter([(0, entry_levels[0])]), Vec::new());
    while let Some(&(state, level)) = found.get_index(states.len()) {
        bdds.budget.admit_state(states.len() + 1)?;
        bdds.budget.charge(64 + 40 * graph.states[state as usize].len())?;
        let accepting = level == graph.sets;
        let mut copy = |edge: &Edge| {
            let stays = components.together(state, edge.target);
            let level = if stays {
                advance(if accepting { 0 } else { level }, edge.marks)
            } else {
                entry_levels[edge.target as usize]
            };
            Edge {
                target: found.insert_full((edge.target, level)).0 as u32,
                marks: accepting.into(),
                guard: edge.guard,
            }
        };
        let mut edges = graph.states[state as usize].iter().map(&mut copy).collect();
        merge_parallel(&mut edges, bdds)?;
        states.push(edges);
    }
    Ok(Graph { states, sets: 1 })
}
