//! Reduction by direct simulation, forward and backward (Somenzi and Bloem; Clemente and Mayr).
//!
//! States that simulate each other are merged, and an edge loses the letters on which a better one exists.

use super::graph::{Edge, Graph, merge_parallel};
use crate::bdd::{Bdd, Bdds};
use crate::budget::Outcome;
use crate::graph::Lists;
use bitvec::bitvec;
use bitvec::vec::BitVec;

struct Simulation {
    /// Row q has the states that simulate q.
    above: BitVec,
    states: usize,
}

impl Simulation {
    fn holds(&self, weaker: u32, stronger: u32) -> bool {
        self.above[weaker as usize * self.states + stronger as usize]
    }

    fn dominates(&self, better: &Edge, worse: &Edge) -> bool {
        worse.marks & !better.marks == 0 && self.holds(worse.target, better.target)
    }

    /// With `backward`, the edges are reversed ones, and no other state can stand for the initial one.
    fn new(graph: &Graph, backward: bool, bdds: &mut Bdds) -> Outcome<Self> {
        let states = graph.states.len();
        bdds.budget.spend(states * states / 4)?;
        let mut relation = Self { above: bitvec![1; states * states], states };
        if backward {
            relation.above[1..states].fill(false);
        }
        let sources = Lists::new(states, graph.edges().map(|(source, edge)| (edge.target, source)));
        let mut stale = vec![true; states];
        while stale.contains(&true) {
            for turn in 0..states {
                let weaker = if backward { turn } else { states - 1 - turn };
                if std::mem::take(&mut stale[weaker]) && relation.narrow(graph, weaker, bdds)? {
                    sources.of(weaker as u32).iter().for_each(|&source| stale[source as usize] = true);
                }
            }
        }
        Ok(relation)
    }

    fn narrow(&mut self, graph: &Graph, weaker: usize, bdds: &mut Bdds) -> Outcome<bool> {
        let mut changed = false;
        bdds.budget.spend(self.states / 8)?;
        for stronger in (0..self.states).filter(|&stronger| stronger != weaker) {
            if self.holds(weaker as u32, stronger as u32)
                && !self.answers(&graph.states[stronger], &graph.states[weaker], bdds)?
            {
                self.above.set(weaker * self.states + stronger, false);
                changed = true;
            }
        }
        Ok(changed)
    }

    fn answers(&self, answers: &[Edge], challenges: &[Edge], bdds: &mut Bdds) -> Outcome<bool> {
        for challenge in challenges {
            bdds.budget.spend(1 + answers.len() / 4)?;
            let mut unanswered = challenge.guard;
            for answer in answers.iter().filter(|answer| self.dominates(answer, challenge)) {
                unanswered = bdds.and(unanswered, !answer.guard)?;
                if unanswered == Bdd::FALSE {
                    break;
                }
            }
            if unanswered != Bdd::FALSE {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Leaves a merged state without edges. Returns whether anything changed.
    fn reduce(&self, graph: &mut Graph, bdds: &mut Bdds) -> Outcome<bool> {
        let first_equivalent = |state: u32| {
            (0..state).find(|&other| self.holds(state, other) && self.holds(other, state)).unwrap_or(state)
        };
        let stand_ins: Vec<u32> = (0..self.states as u32).map(first_equivalent).collect();
        let mut changed = (0..).zip(&stand_ins).any(|(state, &stand_in)| state != stand_in);
        for (state, edges) in (0..).zip(&mut graph.states) {
            if stand_ins[state as usize] != state {
                edges.clear();
            }
            edges.iter_mut().for_each(|edge| edge.target = stand_ins[edge.target as usize]);
            merge_parallel(edges, bdds)?;
            bdds.budget.spend(edges.len() * edges.len() / 4)?;
            let count = edges.len();
            for (worse, better) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                if worse != better && self.dominates(&edges[better], &edges[worse]) {
                    let left = bdds.and(edges[worse].guard, !edges[better].guard)?;
                    changed |= std::mem::replace(&mut edges[worse].guard, left) != left;
                }
            }
            edges.retain(|edge| edge.guard != Bdd::FALSE);
        }
        Ok(changed)
    }
}

/// `None` if there is nothing to gain.
pub(super) fn reduce_by_simulation(graph: &Graph, backward: bool, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    let mut graph = if backward { reversed(graph) } else { graph.clone() };
    if !Simulation::new(&graph, backward, bdds)?.reduce(&mut graph, bdds)? {
        return Ok(None);
    }
    if backward { reversed(&graph) } else { graph }.redirected(bdds, Some).map(Some)
}

fn reversed(graph: &Graph) -> Graph {
    let mut states = vec![Vec::new(); graph.states.len()];
    graph
        .edges()
        .for_each(|(source, edge)| states[edge.target as usize].push(Edge { target: source, ..edge }));
    Graph { states, sets: graph.sets }
}
