//! Small graphs over one proposition `p`, for the tests of the algorithms.

use super::graph::{Edge, Graph, StateId};
use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::Budget;
use crate::base::options::Options;

pub(super) const ANY: Guard = Guard::TRUE;

/// A manager, and the guard `p`.
pub(super) fn manager() -> (Bdds, Guard) {
    let mut bdds = Bdds::new(&Budget::new(&Options::default()));
    let p = bdds.literal((Variable(0), true)).unwrap();
    (bdds, p)
}

/// Each edge is a source, a guard, a target and marks.
pub(super) fn graph(sets: u32, edges: &[(usize, Guard, usize, &[u32])]) -> Graph {
    let count = edges.iter().map(|&(source, _, target, _)| source.max(target) + 1).max().unwrap_or(1);
    let mut states = index_vec::index_vec![Vec::new(); count];
    for &(source, guard, target, marks) in edges {
        let edge = Edge { target: StateId::new(target), marks: marks.iter().copied().collect(), guard };
        states[StateId::new(source)].push(edge);
    }
    Graph { states, sets }
}
