//! To state-based Büchi acceptance: a counter waits for the sets in turn, and restarts in each component
//! [BBDKS13].
//!
//! A state of the result is a state and a level. At level n, the run has seen the sets below n since it
//! last accepted or changed component, or it entered the component at that level. The top level accepts.
//!
//! For example, take one state with a loop on `p` in set 0 and a loop on `!p` in set 1. Then `p` leads from
//! level 0 to level 1, and `!p` from there to level 2, which accepts and goes on as level 0 does.

use super::graph::{Edge, Graph, StateId, merge_parallel, state_bytes};
use super::marks::Marks;
use crate::base::bdd::Bdds;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};

/// A graph of the same language with one set, which has all edges of a state or none.
pub(super) fn degeneralize(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    // Entering at a level that the component has anyway saves a copy of the state.
    let mut entry_levels: IndexVec<StateId, u32> = index_vec![graph.sets; graph.states.len()];
    for (_, edge) in graph.edges().filter(|(source, edge)| components.together(*source, edge.target)) {
        let level = &mut entry_levels[edge.target];
        *level = edge.marks.first_missing_from(0).min(*level);
    }
    let mut found = FxIndexSet::from_iter([(StateId::INITIAL, entry_levels[StateId::INITIAL])]);
    let mut states = IndexVec::new();
    while let Some(&(state, level)) = found.get_index(states.len()) {
        bdds.budget.admit_state(states.len() + 1)?;
        bdds.budget.charge(state_bytes(graph.states[state].len()))?;
        let is_accepting = level == graph.sets;
        let awaited = if is_accepting { 0 } else { level };
        let copy = |edge: &Edge| {
            let level = if components.together(state, edge.target) {
                edge.marks.first_missing_from(awaited)
            } else {
                entry_levels[edge.target]
            };
            let target = StateId::new(found.insert_full((edge.target, level)).0);
            Edge { target, marks: Marks::buchi(is_accepting), guard: edge.guard }
        };
        let mut edges = graph.states[state].iter().map(copy).collect();
        merge_parallel(&mut edges, bdds)?;
        states.push(edges);
    }
    Ok(Graph { states, sets: 1 }.checked())
}

#[cfg(test)]
mod tests {
    use super::degeneralize;
    use crate::automaton::testing::{graph, manager};

    #[test]
    fn two_sets_take_three_levels() {
        let (mut bdds, p) = manager();
        let before = graph(2, &[(0, p, 0, &[0]), (0, !p, 0, &[1])]);
        let after = graph(
            1,
            &[
                (0, !p, 0, &[]),
                (0, p, 1, &[]),
                (1, p, 1, &[]),
                (1, !p, 2, &[]),
                (2, !p, 0, &[0]),
                (2, p, 1, &[0]),
            ],
        );
        assert_eq!(degeneralize(&before, &mut bdds), Ok(after));
    }
}
