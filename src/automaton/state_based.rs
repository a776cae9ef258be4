//! Moves the marks of an automaton from its edges to its states, under any condition.
//!
//! A state takes the marks that all its edges out have, or all its edges in, since a cycle through it meets them anyway.
//! Any other mark of an edge is met one step late, in a copy of the target. So a run meets the same sets again and again.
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
    let inside = || graph.edges().filter(|(source, edge)| components.together(*source, edge.target));
    let mut common: IndexVec<StateId, Option<[Marks; 2]>> = index_vec![None; graph.states.len()];
    for (source, edge) in inside() {
        for (state, side) in [(source, 0), (edge.target, 1)] {
            let marks = &mut common[state].get_or_insert([graph.all_marks(); 2])[side];
            *marks = *marks & edge.marks;
        }
    }
    let own = |state: StateId| common[state].map_or(Marks::NONE, |[leaving, entering]| leaving | entering);
    // The copy after an edge must have the marks that its source lacks, and may have those of its source.
    let needed = |source: StateId, edge: &Edge| edge.marks.without(own(source)) | own(edge.target);
    let fits = |source: StateId, edge: &Edge, copy: Marks| {
        needed(source, edge).is_subset(copy) && copy.is_subset(needed(source, edge) | own(source))
    };
    // The edges with the least choice go first, so that the others can share their copies.
    let mut edges = Vec::from_iter(inside());
    edges.sort_by_key(|(source, edge)| own(*source).without(own(edge.target)).sets().count());
    let mut copies: IndexVec<StateId, Vec<Marks>> = index_vec![Vec::new(); graph.states.len()];
    for (source, edge) in edges {
        bdds.budget.spend(copies[edge.target].len())?;
        if !copies[edge.target].iter().any(|&copy| fits(source, &edge, copy)) {
            copies[edge.target].push(needed(source, &edge));
        }
    }
    let entering = |state: StateId| (state, copies[state].first().copied().unwrap_or(Marks::NONE));
    let mut found = FxIndexSet::from_iter([entering(StateId::INITIAL)]);
    let mut states = IndexVec::new();
    while let Some(&(source, marks)) = found.get_index(states.len()) {
        bdds.budget.admit_state(states.len() + 1)?;
        bdds.budget.charge(state_bytes(graph.states[source].len()))?;
        let copy = |edge: &Edge| {
            let fitting = copies[edge.target].iter().find(|&&copy| fits(source, edge, copy));
            let target = fitting.map_or(entering(edge.target), |&copy| (edge.target, copy));
            Edge { target: StateId::new(found.insert_full(target).0), marks, guard: edge.guard }
        };
        states.push(graph.states[source].iter().map(copy).collect());
    }
    merge_bisimilar(Graph { states, sets: graph.sets }, bdds)
}

/// Acts as [`with_marks_on_states`] where only the least set that recurs counts, and gives each state at most one.
pub(super) fn with_priorities_on_states(mut graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    // An edge may as well be in every set above its own, which lets more of them agree.
    let all = graph.all_marks();
    for edge in graph.states.iter_mut().flatten() {
        edge.marks = edge.marks.sets().next().map_or(Marks::NONE, |least| all.without(Marks::all(least)));
    }
    let mut graph = with_marks_on_states(&graph, bdds)?;
    graph.states.iter_mut().flatten().for_each(|edge| edge.marks = edge.marks.lowest());
    merge_bisimilar(graph, bdds)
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
