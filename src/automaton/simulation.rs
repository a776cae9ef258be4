//! Reduction by direct simulation, forward and backward (Somenzi and Bloem; Clemente and Mayr).
//!
//! States that simulate each other are merged, and an edge loses the letters on which a better one exists.

use super::graph::{Edge, Graph, merge_parallel};
use crate::base::bdd::{Bdds, Guard, Sample};
use crate::base::budget::Outcome;
use crate::base::graph::Lists;
use bitvec::prelude::*;

struct Simulation {
    /// Row q has the states that simulate q.
    above: BitVec<u64>,
    states: usize,
}

/// The edges of a state, with the sample of each guard at hand.
type Sampled = [(Edge, Sample)];

impl Simulation {
    /// Reads the words themselves, since indexing a bit slice is slow for the innermost loop.
    #[inline]
    fn holds(&self, weaker: u32, stronger: u32) -> bool {
        let bit = weaker as usize * self.states + stronger as usize;
        self.above.as_raw_slice()[bit / 64] >> (bit % 64) & 1 == 1
    }

    #[inline]
    fn dominates(&self, better: &Edge, worse: &Edge) -> bool {
        worse.marks & !better.marks == 0 && self.holds(worse.target, better.target)
    }

    /// With `backward`, the edges are reversed ones, and no other state can stand for the initial one.
    fn new(graph: &Graph, backward: bool, bdds: &mut Bdds) -> Outcome<Self> {
        let states = graph.states.len();
        bdds.budget.spend(states * states / 4)?;
        bdds.budget.afford(size_of::<(Edge, Sample)>() * graph.size().1)?;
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
        let sources = Lists::new(states, graph.edges().map(|(source, edge)| (edge.target, source)));
        let mut stale = vec![true; states];
        while stale.contains(&true) {
            for weaker in (0..states).map(|turn| if backward { turn } else { states - 1 - turn }) {
                let may_be_replaced = !backward || weaker != 0;
                if std::mem::take(&mut stale[weaker])
                    && relation.narrow(weaker, may_be_replaced, &sampled, &read, bdds)?
                {
                    sources.of(weaker as u32).iter().for_each(|&source| stale[source as usize] = true);
                }
            }
        }
        Ok(relation)
    }

    /// Strikes out the states that do not simulate `weaker` after all. Returns whether there were any.
    fn narrow(
        &mut self,
        weaker: usize,
        may_be_replaced: bool,
        edges: &[&Sampled],
        read: &[u128],
        bdds: &mut Bdds,
    ) -> Outcome<bool> {
        bdds.budget.spend(self.states / 8)?;
        let mut changed = false;
        for stronger in (0..self.states).filter(|&stronger| stronger != weaker) {
            if self.holds(weaker as u32, stronger as u32)
                && !(may_be_replaced
                    && read[weaker] & !read[stronger] == 0
                    && self.answers(edges[stronger], edges[weaker], bdds)?)
            {
                self.above.set(weaker * self.states + stronger, false);
                changed = true;
            }
        }
        Ok(changed)
    }

    fn answers(&self, answers: &Sampled, challenges: &Sampled, bdds: &mut Bdds) -> Outcome<bool> {
        for (challenge, asked) in challenges {
            bdds.budget.spend(1 + answers.len() / 4)?;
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
