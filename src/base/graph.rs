//! Graph algorithms that several stages share. States are numbered from 0.

use crate::base::budget::{Budget, Outcome};
use petgraph::algo::{TarjanScc, kosaraju_scc};
use petgraph::graph::DiGraph;
use petgraph::visit::{GraphBase, IntoNeighbors, IntoNodeIdentifiers, NodeIndexable};
use std::iter::Copied;
use std::ops::Range;
use std::slice::Iter;

/// petgraph's Tarjan is the faster, but recurses, which a long chain of states would overflow.
const MOST_STATES_FOR_TARJAN: usize = 200;

/// The strongly connected components. An edge never leads to a component with a larger number.
pub(crate) struct Components {
    pub(crate) of: Vec<u32>,
    members: Lists,
}

impl Components {
    pub(crate) fn new(
        states: usize,
        edges: impl Iterator<Item = (u32, u32)>,
        budget: &Budget,
    ) -> Outcome<Self> {
        let mut proper = Vec::with_capacity(4 * states);
        proper.extend(edges.filter(|(source, target)| source != target));
        budget.spend(proper.len())?;
        budget.afford(24 * proper.len() + 64 * states)?;
        let (mut of, mut count) = (vec![0; states], 0);
        let mut number = |component: &[u32]| {
            component.iter().for_each(|&state| of[state as usize] = count);
            count += 1;
        };
        if states <= MOST_STATES_FOR_TARJAN {
            TarjanScc::new().run(&Lists::new(states, proper.iter().copied()), number);
        } else {
            let mut graph = DiGraph::<(), ()>::with_capacity(states, proper.len());
            (0..states).for_each(|_| _ = graph.add_node(()));
            graph.extend_with_edges(proper);
            for component in kosaraju_scc(&graph) {
                number(&Vec::from_iter(component.iter().map(|state| state.index() as u32)));
            }
        }
        let members = Lists::new(count as usize, of.iter().copied().zip(0..states as u32).rev());
        budget.spend(states).map(|()| Self { of, members })
    }

    pub(crate) fn len(&self) -> usize {
        self.members.starts.len() - 1
    }

    pub(crate) fn members(&self, component: usize) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.members.of(component as u32).iter().copied()
    }

    pub(crate) fn together(&self, a: u32, b: u32) -> bool {
        self.of[a as usize] == self.of[b as usize]
    }
}

/// The coarsest partition in which the states of a block have the same signature, as a block number
/// for each state.
///
/// `sign` is given the states that have just moved, at first all, and the current blocks. It returns
/// the signature of each state with an edge to one that moved. Only those are looked at again, so a
/// long chain takes linear time. This is the idea of \[PT87\], without its bound on the worst case.
///
/// **Invariant.** Two states of one block can differ in their signatures only if one of them has an edge
/// to a state that has just moved. So the partition is stable once nothing moves.
///
/// **Example.** On the chain 0 → 1 → 2, with the successor's block as the signature, the first round
/// splits off 2, which has no successor. The second looks at 1 alone, and parts it from 0.
pub(crate) fn refine(
    states: usize,
    budget: &Budget,
    mut sign: impl FnMut(&[u32], &[u32]) -> Outcome<Vec<(u32, u32)>>,
) -> Outcome<Vec<u32>> {
    let (mut blocks, mut sizes) = (vec![0; states], vec![states]);
    let mut moved: Vec<u32> = (0..states as u32).collect();
    while !moved.is_empty() {
        let signed = sign(&moved, &blocks)?;
        budget.spend(1 + 2 * signed.len())?;
        let mut signed: Vec<_> =
            signed.into_iter().map(|(state, signature)| (blocks[state as usize], signature, state)).collect();
        signed.sort_unstable();
        moved.clear();
        for touched in signed.chunk_by(|a, b| a.0 == b.0) {
            let block = touched[0].0 as usize;
            let groups = || touched.chunk_by(|a, b| a.1 == b.1);
            // The untouched states keep the block's number. If there are none, the largest group does.
            let staying = if touched.len() == sizes[block] {
                groups().max_by_key(|group| group.len()).map(|group| group[0].1)
            } else {
                None
            };
            for group in groups().filter(|group| Some(group[0].1) != staying) {
                for &(.., state) in group {
                    blocks[state as usize] = sizes.len() as u32;
                    moved.push(state);
                }
                sizes[block] -= group.len();
                sizes.push(group.len());
            }
        }
    }
    debug_assert_eq!(sizes.iter().sum::<usize>(), states, "each state is in one block");
    Ok(blocks)
}

/// Each state has a list of numbers, and all the lists are in one allocation.
pub(crate) struct Lists {
    starts: Vec<u32>,
    entries: Vec<u32>,
}

impl Lists {
    pub(crate) fn new(states: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; states + 1];
        pairs.clone().for_each(|(state, _)| starts[state as usize] += 1);
        (1..=states).for_each(|state| starts[state] += starts[state - 1]);
        let mut entries = vec![0; starts[states] as usize];
        for (state, entry) in pairs {
            starts[state as usize] -= 1;
            entries[starts[state as usize] as usize] = entry;
        }
        Self { starts, entries }
    }

    pub(crate) fn of(&self, state: u32) -> &[u32] {
        &self.entries[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }
}

// Lists of successors are a graph for petgraph, and far cheaper to build than its own.
impl GraphBase for Lists {
    type NodeId = u32;
    type EdgeId = ();
}

impl NodeIndexable for Lists {
    fn node_bound(&self) -> usize {
        self.starts.len() - 1
    }

    fn to_index(&self, state: u32) -> usize {
        state as usize
    }

    fn from_index(&self, index: usize) -> u32 {
        index as u32
    }
}

impl IntoNodeIdentifiers for &Lists {
    type NodeIdentifiers = Range<u32>;

    fn node_identifiers(self) -> Range<u32> {
        0..self.node_bound() as u32
    }
}

impl<'a> IntoNeighbors for &'a Lists {
    type Neighbors = Copied<Iter<'a, u32>>;

    fn neighbors(self, state: u32) -> Self::Neighbors {
        self.of(state).iter().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;

    #[test]
    fn refinement_joins_the_states_that_are_equally_far_from_the_end() {
        let edges = [(0, 1), (1, 2), (3, 2)];
        let sign = |moved: &[u32], blocks: &[u32]| {
            let touched = edges.iter().filter(|(_, target)| moved.contains(target));
            Ok(touched.map(|&(source, target)| (source, blocks[target as usize])).collect())
        };
        let blocks = refine(4, &Budget::new(&Options::default()), sign).unwrap();
        assert_eq!(blocks[1], blocks[3]);
        assert!(blocks[0] != blocks[1] && blocks[1] != blocks[2] && blocks[0] != blocks[2]);
    }

    #[test]
    fn lists_hold_each_states_entries_latest_first() {
        let lists = Lists::new(3, [(2, 7), (0, 8), (2, 9)].into_iter());
        assert_eq!([lists.of(0), lists.of(1), lists.of(2)], [&[8][..], &[], &[9, 7]]);
    }
}
