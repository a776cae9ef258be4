//! Merges states with the same edges, in about linear time.

use super::graph::{Edge, Graph, StateId, merge_parallel};
use super::marks::Marks;
use crate::base::bdd::Bdds;
use crate::base::budget::Outcome;
use crate::base::collections::FxMap;
use crate::base::graph::refine;
use index_vec::IndexVec;

/// The quotient by the coarsest bisimulation that respects marks, found by partition refinement [PT87].
/// It keeps the language, determinism, and marks that are on states.
///
/// A state's signature is its edges with blocks for targets. States are only ever parted for different
/// signatures, so bisimilar ones stay in one block. For example, two states that lead to each other on
/// `p`, with the same marks, both have the signature "on `p` to block 0", and become one state with a loop.
pub(super) fn merge_bisimilar(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let first = bisimilar_states(&graph, |_| 0, bdds)?;
    graph.redirected(bdds, |state| Some(first[state]))
}

/// For each state, the first that is bisimilar to it, where states with different labels are not.
pub(super) fn bisimilar_states(
    graph: &Graph,
    label: impl Fn(StateId) -> usize,
    bdds: &mut Bdds,
) -> Outcome<IndexVec<StateId, StateId>> {
    let count = graph.states.len();
    let predecessors = graph.predecessors();
    let (mut touched, mut edges) = (Vec::new(), Vec::new());
    let blocks = refine(count, &bdds.budget.clone(), |moved, blocks| {
        touched.clear();
        moved.iter().for_each(|&state| touched.extend_from_slice(predecessors.of(state)));
        touched.sort_unstable();
        touched.dedup();
        // The signatures lie side by side, so that none takes an allocation of its own.
        let (mut signatures, mut ends) =
            (Vec::with_capacity(4 * touched.len()), Vec::with_capacity(touched.len()));
        for &state in &touched {
            // A block is a state of the quotient.
            let into_block =
                |&edge: &Edge| Edge { target: StateId::from_raw(blocks[edge.target.index()]), ..edge };
            edges.extend(graph.states[StateId::from_raw(state)].iter().map(into_block));
            merge_parallel(&mut edges, bdds)?;
            signatures.append(&mut edges);
            ends.push(signatures.len());
        }
        let (mut numbers, mut start) =
            (FxMap::with_capacity_and_hasher(touched.len(), Default::default()), 0);
        let sign = |(&state, end): (&u32, usize)| {
            let (signature, fresh) =
                (&signatures[std::mem::replace(&mut start, end)..end], numbers.len() as u32);
            (state, *numbers.entry((label(StateId::from_raw(state)), signature)).or_insert(fresh))
        };
        Ok(touched.iter().zip(ends).map(sign).collect())
    })?;
    let mut first_of_block = vec![StateId::INITIAL; count];
    for state in graph.states.indices().rev() {
        first_of_block[blocks[state.index()] as usize] = state;
    }
    Ok(blocks.iter().map(|&block| first_of_block[block as usize]).collect())
}

/// A state on no cycle is left only once, so its marks mean nothing [SB00]. It can give way to a later state
/// that has the same edges but for those. The language stays the same.
///
/// Components are visited last first, so the targets of such a state have their stand-ins already. For
/// example, a state whose one edge leads on `p` to an accepting loop on `p` gives way to that loop.
pub(super) fn merge_transient(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let mut stand_ins: IndexVec<StateId, StateId> = graph.states.indices().collect();
    let (mut owners, mut changed) =
        (FxMap::with_capacity_and_hasher(graph.states.len(), Default::default()), false);
    for state in (0..components.len()).flat_map(|component| components.members(component)) {
        let edges = &graph.states[state];
        let is_transient = !edges.iter().any(|edge| components.together(state, edge.target));
        let unmarked = |&edge: &Edge| Edge { target: stand_ins[edge.target], marks: Marks::NONE, ..edge };
        let mut signature = edges.iter().map(unmarked).collect();
        merge_parallel(&mut signature, bdds)?;
        let owner = *owners.entry(signature).or_insert(state);
        if is_transient && owner != state {
            stand_ins[state] = owner;
            changed = true;
        }
    }
    if changed { graph.redirected(bdds, |state| Some(stand_ins[state])) } else { Ok(graph) }
}

#[cfg(test)]
mod tests {
    use super::{merge_bisimilar, merge_transient};
    use crate::automaton::testing::{graph, manager};

    #[test]
    fn states_merge_only_if_their_marks_agree() {
        let (mut bdds, p) = manager();
        let same = graph(1, &[(0, p, 1, &[0]), (1, p, 0, &[0])]);
        assert_eq!(merge_bisimilar(same, &mut bdds), Ok(graph(1, &[(0, p, 0, &[0])])));
        let different = graph(1, &[(0, p, 1, &[0]), (1, p, 0, &[])]);
        assert_eq!(merge_bisimilar(different.clone(), &mut bdds), Ok(different));
    }

    #[test]
    fn the_marks_of_a_transient_state_do_not_count() {
        let (mut bdds, p) = manager();
        let before = graph(1, &[(0, p, 1, &[]), (1, p, 1, &[0])]);
        assert_eq!(merge_transient(before, &mut bdds), Ok(graph(1, &[(0, p, 0, &[0])])));
    }
}
