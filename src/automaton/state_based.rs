//! Moves the marks of an automaton from its edges to its states, under any condition.
//!
//! A run meets the same sets again and again if each mark is met one step late. So a state of the result is a
//! state and the marks of the edge into it, unless each state of its component marks all its edges alike.
//!
//! For example, `G F p` has one state, and a mark on `p`. That gives a state after `p`, which has the mark, and another.

use super::bisimulation::merge_bisimilar;
use super::graph::{Edge, Graph, StateId, state_bytes};
use super::marks::Marks;
use crate::base::bdd::Bdds;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};

/// A graph of the same language, in which all edges of a state have the same marks. It keeps determinism.
pub(super) fn with_marks_on_states(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let mut is_late = vec![false; components.len()];
    let mut leaving: IndexVec<StateId, Option<Marks>> = index_vec![None; graph.states.len()];
    let mut entering = leaving.clone();
    for (source, edge) in graph.edges().filter(|(source, edge)| components.together(*source, edge.target)) {
        is_late[components.of(source)] |= *leaving[source].get_or_insert(edge.marks) != edge.marks;
        entering[edge.target].get_or_insert(edge.marks);
    }
    // Entering as a copy that the component has anyway saves a state.
    let first_copy = |state: StateId| {
        let marks = if is_late[components.of(state)] { entering[state] } else { leaving[state] };
        (state, marks.unwrap_or(Marks::NONE))
    };
    let mut found = FxIndexSet::from_iter([first_copy(StateId::INITIAL)]);
    let mut states = IndexVec::new();
    while let Some(&(state, marks)) = found.get_index(states.len()) {
        bdds.budget.admit_state(states.len() + 1)?;
        bdds.budget.charge(state_bytes(graph.states[state].len()))?;
        let copy = |edge: &Edge| {
            let carries = is_late[components.of(state)] && components.together(state, edge.target);
            let target = if carries { (edge.target, edge.marks) } else { first_copy(edge.target) };
            Edge { target: StateId::new(found.insert_full(target).0), marks, guard: edge.guard }
        };
        states.push(graph.states[state].iter().map(copy).collect());
    }
    merge_bisimilar(Graph { states, sets: graph.sets }, bdds)
}

#[cfg(test)]
mod tests {
    use super::with_marks_on_states;
    use crate::automaton::testing::{graph, manager};

    #[test]
    fn a_mark_is_met_one_step_late() {
        let (mut bdds, p) = manager();
        let before = graph(1, &[(0, !p, 0, &[]), (0, p, 0, &[0])]);
        let after = graph(1, &[(0, !p, 0, &[]), (0, p, 1, &[]), (1, !p, 0, &[0]), (1, p, 1, &[0])]);
        assert_eq!(with_marks_on_states(&before, &mut bdds), Ok(after));
    }
}
