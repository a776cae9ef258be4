//! Deterministic parity automata: their reduction, and the Büchi automaton of what they reject.
//!
//! A run accepts if the least priority that it meets again and again is even. Each edge first gets the least
//! priority that keeps the verdict of every cycle [CM99]. That depends on the verdicts alone, so states which
//! differ only in how they came by them become bisimilar, and are merged.
//!
//! For example, let two states lead to each other with priorities 3 and 6. The one cycle rejects, so both
//! edges get priority 1, and the states merge into one with a loop.

use super::acceptance::tidy;
use super::bisimulation::{merge_bisimilar, merge_transient};
use super::graph::{Edge, Graph, StateComponents, StateId, state_bytes};
use super::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};

#[derive(Clone, Copy)]
pub(super) struct ParityEdge {
    pub(super) source: StateId,
    pub(super) target: StateId,
    pub(super) priority: u32,
    pub(super) guard: Guard,
}

#[derive(Clone)]
pub(super) struct Parity {
    pub(super) states: usize,
    pub(super) edges: Vec<ParityEdge>,
}

fn priority(edge: &Edge) -> u32 {
    edge.marks.first_missing_from(0)
}

impl Parity {
    /// A Büchi automaton for the words that have a run, and a rejecting one.
    pub(super) fn complement(mut self, bdds: &mut Bdds) -> Outcome<Graph> {
        loop {
            self.lower_priorities(&bdds.budget)?;
            let graph = self.as_graph(bdds)?;
            let merged = merge_transient(merge_bisimilar(graph.clone(), bdds)?, bdds)?;
            if merged.states.len() == graph.states.len() {
                return rejected_words(&graph, bdds);
            }
            let edges = merged.edges().map(|(source, edge)| ParityEdge {
                source,
                target: edge.target,
                priority: priority(&edge),
                guard: edge.guard,
            });
            self = Self { states: merged.states.len(), edges: edges.collect() };
        }
    }

    /// The same automaton, with each edge in the one set of its priority.
    pub(super) fn with_one_set_each(mut self, bdds: &mut Bdds) -> Outcome<Graph> {
        self.lower_priorities(&bdds.budget)?;
        let mut graph = self.as_graph(bdds)?;
        if graph.sets == Marks::MOST_SETS {
            return Err(Stop::Crowded);
        }
        graph.sets += 1;
        graph.states.iter_mut().flatten().for_each(|edge| edge.marks = Marks::only(priority(edge)));
        Ok(graph)
    }

    /// Peels the edges of the least priority off each component, until no cycle is left. Afterwards an edge
    /// of priority n above 0 lies on a cycle that has no lower one.
    fn lower_priorities(&mut self, budget: &Budget) -> Outcome<()> {
        let (edges, mut lowered) = (&mut self.edges, Vec::new());
        lowered.resize(edges.len(), 0);
        let mut left: Vec<usize> = (0..edges.len()).collect();
        while !left.is_empty() {
            budget.spend(left.len())?;
            let ends = left.iter().map(|&index| (edges[index].source, edges[index].target));
            let components = StateComponents::new(self.states, ends, budget)?;
            left.retain(|&index| components.together(edges[index].source, edges[index].target));
            let mut least = vec![u32::MAX; components.len()];
            for edge in left.iter().map(|&index| edges[index]) {
                let least = &mut least[components.of(edge.source)];
                *least = edge.priority.min(*least);
            }
            left.retain(|&index| {
                let least = least[components.of(edges[index].source)];
                lowered[index] += (lowered[index] ^ least) & 1;
                edges[index].priority != least
            });
        }
        edges.iter_mut().zip(lowered).for_each(|(edge, priority)| edge.priority = priority);
        Ok(())
    }

    /// An edge is in as many sets as its priority says, so that the reductions which respect marks apply.
    fn as_graph(&self, bdds: &mut Bdds) -> Outcome<Graph> {
        let sets = self.edges.iter().map(|edge| edge.priority).max().unwrap_or(0);
        if sets > Marks::MOST_SETS {
            return Err(Stop::Crowded);
        }
        let mut states = index_vec![Vec::new(); self.states];
        for &ParityEdge { source, target, priority, guard } in &self.edges {
            states[source].push(Edge { target, marks: Marks::all(priority), guard });
        }
        Graph { states, sets }.redirected(bdds, Some)
    }
}

/// A run guesses the odd priority that is the least from now on, and moves to a copy without the lower ones.
/// A component whose own least priority is 1 needs no copy for that.
fn rejected_words(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let mut has_zero = vec![false; components.len()];
    for (source, edge) in graph.edges().filter(|(source, edge)| components.together(*source, edge.target)) {
        has_zero[components.of(source)] |= priority(&edge) == 0;
    }
    let mut found = FxIndexSet::from_iter([(StateId::INITIAL, 0)]);
    let mut states = IndexVec::new();
    while let Some(&(state, guess)) = found.get_index(states.len()) {
        bdds.budget.charge(state_bytes(graph.states[state].len()))?;
        let mut edges = Vec::new();
        for edge in graph.states[state].iter().filter(|edge| priority(edge) >= guess) {
            let mut go = |guess, accepts| {
                let target = StateId::new(found.insert_full((edge.target, guess)).0);
                edges.push(Edge { target, marks: Marks::buchi(accepts), guard: edge.guard });
            };
            match (guess, priority(edge)) {
                (0, 1) if !has_zero[components.of(state)] => go(0, true),
                (0, own) => {
                    go(0, false);
                    if own % 2 == 1 {
                        go(own, false);
                    }
                }
                (_, own) => go(guess, own == guess),
            }
        }
        states.push(edges);
    }
    tidy(Graph { states, sets: 1 }, bdds)
}

#[cfg(test)]
mod tests {
    use super::{Parity, ParityEdge};
    use crate::automaton::graph::StateId;
    use crate::automaton::testing::{graph, manager};
    use crate::base::bdd::Guard;

    fn parity(states: usize, edges: &[(usize, Guard, usize, u32)]) -> Parity {
        let edge = |&(source, guard, target, priority)| {
            let [source, target] = [source, target].map(StateId::new);
            ParityEdge { source, target, priority, guard }
        };
        Parity { states, edges: edges.iter().map(edge).collect() }
    }

    #[test]
    fn states_on_one_rejecting_cycle_merge() {
        let (mut bdds, p) = manager();
        let complement = parity(2, &[(0, p, 1, 3), (1, p, 0, 6)]).complement(&mut bdds);
        assert_eq!(complement, Ok(graph(0, &[(0, p, 0, &[])])));
    }

    #[test]
    fn the_complement_of_a_recurrence_guesses() {
        let (mut bdds, p) = manager();
        let complement = parity(1, &[(0, p, 0, 2), (0, !p, 0, 5)]).complement(&mut bdds);
        assert_eq!(complement, Ok(graph(1, &[(0, Guard::TRUE, 0, &[]), (0, !p, 1, &[]), (1, !p, 1, &[0])])));
    }
}
