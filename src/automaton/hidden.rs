//! Forgets the propositions that only helped to build an automaton.
//!
//! The result accepts a word exactly if some values of the hidden propositions extend it to one that the
//! automaton accepted.

use super::bisimulation::merge_bisimilar;
use super::graph::Graph;
use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Outcome, Stop};

use super::marks::Marks;
use super::weak::subsets;
use crate::base::collections::FxMap;
use crate::isomorphism::ALIVE;

/// Hides the propositions that have no new number.
pub(crate) fn hide(mut graph: Graph, numbering: &[Option<Variable>], bdds: &mut Bdds) -> Outcome<Graph> {
    let mut known = FxMap::default();
    for edge in graph.states.iter_mut().flatten() {
        edge.guard = bdds.renumbered(edge.guard, numbering, &mut known)?;
    }
    Ok(graph)
}

/// The minimal deterministic automaton of the finite models, from any automaton of theirs in which all states
/// are useful, every edge fixes `alive`, and one state reads `!alive` for ever. By the subset construction [RS59].
pub(crate) fn determinize(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let mut graph = subsets(graph, usize::MAX - 1, bdds)?.ok_or(Stop::Internal)?;
    let ended: Guard = bdds.literal((ALIVE, false))?;
    for (state, edges) in graph.states.iter_mut_enumerated() {
        for edge in edges.iter_mut().filter(|edge| edge.target == state && edge.guard == ended) {
            edge.marks = Marks::buchi(true);
        }
    }
    merge_bisimilar(graph, bdds)
}
