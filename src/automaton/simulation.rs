//! Reduction by direct simulation, forward and backward [SB00, CM19].
//!
//! A state simulates another if it can answer each edge of the other, on each letter, by an edge with at
//! least the same marks, to a state that simulates the other's target. States that simulate each other are
//! merged, and an edge loses the letters on which a better one exists.
//!
//! The relation starts with all pairs and only loses those that fail this test, so it always contains the
//! greatest simulation, and ends as that. A state is tested again when the row of a successor has shrunk.
//!
//! For example, let state 0 lead on `p` both to 1, an accepting loop on `p`, and to 2, an accepting loop on
//! every letter. State 2 simulates state 1, so the edge to 1 loses `p`, and state 1 goes with it.

use super::graph::{Edge, Graph, StateId, merge_parallel};
use crate::base::bdd::{Bdds, Guard, Sample};
use crate::base::budget::Outcome;
use bitvec::prelude::*;
use index_vec::{IndexVec, index_vec};

/// So many comparisons of two states or two edges cost one tick.
const PAIRS_IN_A_TICK: usize = 4;
/// So many entries of a row of the relation are read in one tick.
const ENTRIES_IN_A_TICK: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Compares what can follow two states.
    Forward,
    /// Compares what can lead to two states, on the reversed graph.
    Backward,
}

pub(super) struct Simulation {
    /// Row q has the states that simulate q.
    above: BitVec<u64>,
    states: usize,
}

/// The edges of a state, with the sample of each guard at hand.
type Sampled = [(Edge, Sample)];

impl Simulation {
    /// Reads the words themselves, since indexing a bit slice is slow for the innermost loop.
    #[inline]
    pub(super) fn holds(&self, weaker: StateId, stronger: StateId) -> bool {
        let bit = weaker.index() * self.states + stronger.index();
        self.above.as_raw_slice()[bit / 64] >> (bit % 64) & 1 == 1
    }

    #[inline]
    fn dominates(&self, better: &Edge, worse: &Edge) -> bool {
        worse.marks.is_subset(better.marks) && self.holds(worse.target, better.target)
    }

    /// Backward, the edges are reversed ones, and no other state can stand for the initial one.
    pub(super) fn new(graph: &Graph, direction: Direction, bdds: &mut Bdds) -> Outcome<Self> {
        let states = graph.states.len();
        bdds.budget.spend(states * states / PAIRS_IN_A_TICK)?;
        bdds.budget.afford(states * states / 8 + size_of::<(Edge, Sample)>() * graph.size().1)?;
        let mut sampled = Vec::with_capacity(graph.size().1);
        for edge in graph.states.iter().flatten() {
            sampled.push((*edge, bdds.sample(edge.guard)?));
        }
        let mut rest = &sampled[..];
        let sampled: Vec<&Sampled> =
            graph.states.iter().filter_map(|own| rest.split_off(..own.len())).collect();
        let read: Vec<u128> =
            sampled.iter().map(|own| own.iter().fold(0, |read, edge| read | edge.1.bits)).collect();

        let mut relation = Self { above: bitvec![u64, Lsb0; 1; states * states], states };
        let predecessors = graph.predecessors();
        let mut stale = vec![true; states];
        while stale.contains(&true) {
            for turn in 0..states {
                // States are numbered breadth first, so this order tends to visit successors first.
                let weaker = StateId::new(match direction {
                    Direction::Forward => states - 1 - turn,
                    Direction::Backward => turn,
                });
                if std::mem::take(&mut stale[weaker.index()])
                    && relation.narrow(weaker, direction, &sampled, &read, bdds)?
                {
                    for &source in predecessors.of(weaker.raw()) {
                        stale[source as usize] = true;
                    }
                }
            }
        }
        Ok(relation)
    }

    /// Strikes out the states that do not simulate `weaker` after all. Returns whether there were any.
    fn narrow(
        &mut self,
        weaker: StateId,
        direction: Direction,
        edges: &[&Sampled],
        read: &[u128],
        bdds: &mut Bdds,
    ) -> Outcome<bool> {
        bdds.budget.spend(self.states / ENTRIES_IN_A_TICK)?;
        let may_be_replaced = direction == Direction::Forward || weaker != StateId::INITIAL;
        let mut changed = false;
        for stronger in (0..self.states).map(StateId::new) {
            if stronger == weaker || !self.holds(weaker, stronger) {
                continue;
            }
            let simulates = may_be_replaced
                && read[weaker.index()] & !read[stronger.index()] == 0
                && self.answers(edges[stronger.index()], edges[weaker.index()], bdds)?;
            if !simulates {
                self.above.set(weaker.index() * self.states + stronger.index(), false);
                changed = true;
            }
        }
        Ok(changed)
    }

    /// Whether each letter of each challenge has a dominating answer. The samples refute most pairs without
    /// an operation on diagrams.
    fn answers(&self, answers: &Sampled, challenges: &Sampled, bdds: &mut Bdds) -> Outcome<bool> {
        for (challenge, asked) in challenges {
            bdds.budget.spend(1 + answers.len() / PAIRS_IN_A_TICK)?;
            let fitting = || answers.iter().filter(|(answer, _)| self.dominates(answer, challenge));
            let (mut unanswered, mut is_complete) = (asked.bits, asked.is_complete);
            for (_, sample) in fitting() {
                (unanswered, is_complete) = (unanswered & !sample.bits, is_complete && sample.is_complete);
                if unanswered == 0 {
                    break;
                }
            }
            let mut left =
                || fitting().try_fold(challenge.guard, |left, (answer, _)| bdds.and(left, !answer.guard));
            if unanswered != 0 || (!is_complete && left()? != Guard::FALSE) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Leaves a merged state without edges. Returns whether anything changed.
    fn reduce(&self, graph: &mut Graph, bdds: &mut Bdds) -> Outcome<bool> {
        let first_equivalent = |state: StateId| {
            let mut earlier = (0..state.index()).map(StateId::new);
            earlier.find(|&other| self.holds(state, other) && self.holds(other, state)).unwrap_or(state)
        };
        let stand_ins: IndexVec<StateId, StateId> = graph.states.indices().map(first_equivalent).collect();
        let mut changed = false;
        for (state, edges) in graph.states.iter_mut_enumerated() {
            if stand_ins[state] != state {
                edges.clear();
                changed = true;
            }
            edges.iter_mut().for_each(|edge| edge.target = stand_ins[edge.target]);
            merge_parallel(edges, bdds)?;
            bdds.budget.spend(edges.len() * edges.len() / PAIRS_IN_A_TICK)?;
            let count = edges.len();
            for (worse, better) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                if worse != better
                    && self.dominates(&edges[better], &edges[worse])
                    && bdds.overlap(edges[worse].guard, edges[better].guard)?
                {
                    edges[worse].guard = bdds.and(edges[worse].guard, !edges[better].guard)?;
                    changed = true;
                }
            }
            edges.retain(|edge| edge.guard != Guard::FALSE);
        }
        Ok(changed)
    }
}

/// A graph of the same language, or `None` if there is nothing to gain.
pub(super) fn reduce_by_simulation(
    graph: &Graph,
    direction: Direction,
    bdds: &mut Bdds,
) -> Outcome<Option<Graph>> {
    let mut graph = match direction {
        Direction::Forward => graph.clone(),
        Direction::Backward => reversed(graph),
    };
    if !Simulation::new(&graph, direction, bdds)?.reduce(&mut graph, bdds)? {
        return Ok(None);
    }
    if direction == Direction::Backward {
        graph = reversed(&graph);
    }
    graph.redirected(bdds, Some).map(Some)
}

fn reversed(graph: &Graph) -> Graph {
    let mut states = index_vec![Vec::new(); graph.states.len()];
    for (source, edge) in graph.edges() {
        states[edge.target].push(Edge { target: source, ..edge });
    }
    Graph { states, sets: graph.sets }
}

#[cfg(test)]
mod tests {
    use super::{Direction, reduce_by_simulation};
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn an_edge_to_a_simulated_state_goes() {
        let (mut bdds, p) = manager();
        let before = graph(1, &[(0, p, 1, &[]), (0, p, 2, &[]), (1, p, 1, &[0]), (2, ANY, 2, &[0])]);
        let after = graph(1, &[(0, p, 1, &[]), (1, ANY, 1, &[0])]);
        assert_eq!(reduce_by_simulation(&before, Direction::Forward, &mut bdds), Ok(Some(after)));
    }

    #[test]
    fn states_with_the_same_past_merge_only_backward() {
        let (mut bdds, p) = manager();
        let before = graph(0, &[(0, p, 1, &[]), (0, p, 2, &[]), (1, p, 0, &[]), (2, !p, 0, &[])]);
        let after = graph(0, &[(0, p, 1, &[]), (1, ANY, 0, &[])]);
        assert_eq!(reduce_by_simulation(&before, Direction::Forward, &mut bdds), Ok(None));
        assert_eq!(reduce_by_simulation(&before, Direction::Backward, &mut bdds), Ok(Some(after)));
    }
}
