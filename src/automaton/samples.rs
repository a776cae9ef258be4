//! A guess at which states of a Büchi automaton accept all the words of which others, from sample words.
//!
//! A sample is a word that ends in a loop, and is kept as the set of the states that accept it. The guess
//! never denies an inclusion that holds. It may claim one that does not, so its user checks the result, and
//! each word on which that fails becomes a sample. There are only so many sets of states, so this ends.
//!
//! Invariant: with each sample, every suffix of it is one. For example, let state 0 accept `G p` and state 1
//! `G F p`. They seem equal until a sample has both `p` and `!p` in its loop.

use super::emptiness::explored::{Explored, Step, cyclic_components};
use super::graph::{Graph, StateId};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::FxIndexSet;
use crate::base::graph::{Components, Lists};
use index_vec::{IndexVec, index_vec};

/// So many of the shortest loops are tried unasked.
const FIRST_LOOPS: usize = 40;
/// Letters are put before the samples until there are this many.
const MOST_GROWN: usize = 1024;
/// So many missed words are learnt at once.
const MOST_MISSED: usize = 8;
/// A missed word is usually short, so the product is searched a few times while it grows.
const FIRST_LOOK: u32 = 1000;
const GROWTH_BETWEEN_LOOKS: u32 = 8;
const EDGES_IN_A_TICK: usize = 8;

/// The bits of a label in the product with a complement.
const OWN_MARK: u32 = 1;
const OTHER_MARK: u32 = 2;

/// One bit for each sample.
pub(super) type Signature = Vec<u64>;

/// The words that an automaton and its supposed complement were found to share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Missed {
    Nothing,
    NewSamples,
    /// The guess was right on them, so it is not to blame.
    OldSamples,
}

pub(super) struct Samples<'a> {
    graph: &'a Graph,
    /// The classes of letters that no guard tells apart.
    letters: Vec<Guard>,
    /// For each class, the edges that read it, in the order of their sources.
    reading: Vec<Vec<Step>>,
    /// For each sample, whether each state accepts it.
    samples: FxIndexSet<Vec<bool>>,
    /// So many samples have had each letter put before them.
    grown: usize,
}

impl<'a> Samples<'a> {
    /// `graph` has at most one set.
    pub(super) fn new(graph: &'a Graph, bdds: &mut Bdds) -> Outcome<Self> {
        let mut letters = vec![Guard::TRUE];
        for guard in graph.edges().map(|(_, edge)| edge.guard).collect::<FxIndexSet<_>>() {
            for class in std::mem::take(&mut letters) {
                bdds.budget.tick()?;
                letters.extend([bdds.and(class, guard)?, bdds.and(class, !guard)?]);
            }
            letters.retain(|&class| class != Guard::FALSE);
        }
        let reading = edges_by_letter(graph, &letters, OWN_MARK, bdds)?;
        let mut samples = Self { graph, letters, reading, samples: FxIndexSet::default(), grown: 0 };
        let mut loops = vec![Vec::new()];
        for index in 0..FIRST_LOOPS {
            let count = samples.letters.len();
            let cycle = [&loops[index / count][..], &[(index % count) as u32]].concat();
            samples.learn(&[], &cycle, &bdds.budget)?;
            loops.push(cycle);
        }
        Ok(samples)
    }

    /// The samples that each state accepts.
    pub(super) fn signatures(&mut self, budget: &Budget) -> Outcome<IndexVec<StateId, Signature>> {
        while self.grown < self.samples.len() && self.samples.len() < MOST_GROWN {
            for letter in 0..self.letters.len() {
                self.prepend(letter as u32, self.grown, budget)?;
            }
            self.grown += 1;
        }
        let mut signatures = index_vec![vec![0; self.samples.len().div_ceil(64)]; self.graph.states.len()];
        for (index, sample) in self.samples.iter().enumerate() {
            budget.spend(1 + sample.len() / EDGES_IN_A_TICK)?;
            for (signature, &accepts) in signatures.iter_mut().zip(sample) {
                signature[index / 64] |= u64::from(accepts) << (index % 64);
            }
        }
        Ok(signatures)
    }

    /// Learns words that both the graph and its supposed `complement` accept.
    pub(super) fn learn_from(&mut self, complement: &Graph, bdds: &mut Bdds) -> Outcome<Missed> {
        let others = edges_by_letter(complement, &self.letters, OTHER_MARK, bdds)?;
        let (budget, mut product) = (&bdds.budget, Explored::new([(0, 0)]));
        let (charged, mut next_look) = (budget.charged(), FIRST_LOOK);
        let missed = loop {
            let frontier = product.frontier().copied();
            if frontier.is_none() || product.expanded() >= next_look {
                next_look = next_look.saturating_mul(GROWTH_BETWEEN_LOOKS);
                let mut missed = cyclic_components(&product.steps, budget)?;
                missed.retain(|steps| {
                    steps.iter().fold(0, |marks, step| marks | step.label) == OWN_MARK | OTHER_MARK
                });
                if frontier.is_none() || !missed.is_empty() {
                    break missed;
                }
            }
            let (own, other) = frontier.ok_or(Stop::Internal)?;
            let mut steps = Vec::new();
            for (own_edges, other_edges) in self.reading.iter().zip(&others) {
                for a in leaving(own_edges, own) {
                    let pair = |b: &Step| ((a.target, b.target), a.label | b.label, a.letter);
                    steps.extend(leaving(other_edges, other).iter().map(pair));
                }
            }
            budget.spend(others.len() + steps.len())?;
            product.expand(steps, budget)?;
        };
        // The product is freed before anything else of that size is built.
        budget.refund(budget.charged().saturating_sub(charged));
        let has = |step: &Step, mark: &u32| step.label & mark != 0;
        let before = self.samples.len();
        for component in missed.iter().take(MOST_MISSED) {
            let run = product.lasso(component, vec![OWN_MARK, OTHER_MARK], has, budget)?;
            self.learn(&run.stem, &run.cycle, budget)?;
        }
        Ok(match missed[..] {
            [] => Missed::Nothing,
            _ if self.samples.len() > before => Missed::NewSamples,
            _ => Missed::OldSamples,
        })
    }

    fn learn(&mut self, stem: &[u32], cycle: &[u32], budget: &Budget) -> Outcome<()> {
        let mut sample = self.samples.insert_full(self.accepting_loop(cycle, budget)?).0;
        for &letter in stem.iter().chain(cycle).rev() {
            sample = self.prepend(letter, sample, budget)?;
        }
        Ok(())
    }

    /// Adds the sample that has the letter before another, and returns its place.
    fn prepend(&mut self, letter: u32, sample: usize, budget: &Budget) -> Outcome<usize> {
        let (edges, after) = (&self.reading[letter as usize], &self.samples[sample]);
        budget.spend(1 + edges.len() / EDGES_IN_A_TICK)?;
        let mut before = vec![false; after.len()];
        edges.iter().for_each(|edge| before[edge.source as usize] |= after[edge.target as usize]);
        Ok(self.samples.insert_full(before).0)
    }

    /// Whether each state accepts the endless repetition of `cycle`. A node is a state at a place in it.
    fn accepting_loop(&self, cycle: &[u32], budget: &Budget) -> Outcome<Vec<bool>> {
        let states = self.graph.states.len();
        let node = |state: u32, place: usize| (place % cycle.len() * states) as u32 + state;
        let steps = cycle.iter().enumerate().flat_map(|(place, &letter)| {
            let edges = self.reading[letter as usize].iter();
            edges.map(move |edge| (node(edge.source, place), node(edge.target, place + 1), edge.label))
        });
        let nodes = states * cycle.len();
        let components = Components::new(nodes, steps.clone().map(|(from, to, _)| (from, to)), budget)?;
        let sources = Lists::new(nodes, steps.clone().map(|(from, to, _)| (to, from)));
        let on_cycles = steps.filter(|&(from, to, label)| label == OWN_MARK && components.together(from, to));
        let (mut pending, mut accepts): (Vec<u32>, _) =
            (on_cycles.map(|step| step.0).collect(), vec![false; nodes]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut accepts[node as usize], true) {
                pending.extend(sources.of(node));
            }
        }
        accepts.truncate(states);
        Ok(accepts)
    }
}

/// For each class of letters, the edges that read some of it. An accepting one has the label `mark`.
fn edges_by_letter(graph: &Graph, letters: &[Guard], mark: u32, bdds: &mut Bdds) -> Outcome<Vec<Vec<Step>>> {
    let mut reading = vec![Vec::new(); letters.len()];
    for (source, edge) in graph.edges() {
        bdds.budget.spend(letters.len())?;
        let label = if edge.marks == graph.all_marks() { mark } else { 0 };
        for (&class, letter) in letters.iter().zip(0..) {
            if bdds.intersects(class, edge.guard)? {
                reading[letter as usize].push(Step {
                    source: source.raw(),
                    target: edge.target.raw(),
                    label,
                    letter,
                });
            }
        }
    }
    Ok(reading)
}

fn leaving(edges: &[Step], state: u32) -> &[Step] {
    &edges[edges.partition_point(|edge| edge.source < state)
        ..edges.partition_point(|edge| edge.source <= state)]
}

#[cfg(test)]
mod tests {
    use super::{Missed, Samples};
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn a_word_that_no_short_loop_shows_is_learnt() {
        let (mut bdds, p) = manager();
        // The only word has `p` in every eighth state.
        let edges: Vec<_> = (0..8).map(|n| (n, if n == 0 { p } else { !p }, (n + 1) % 8, &[][..])).collect();
        let (rare, budget) = (graph(0, &edges), bdds.budget.clone());
        let mut samples = Samples::new(&rare, &mut bdds).unwrap();
        assert!(samples.signatures(&budget).unwrap().iter().all(|signature| signature == &[0]));
        assert_eq!(samples.learn_from(&graph(0, &[(0, ANY, 0, &[])]), &mut bdds), Ok(Missed::NewSamples));
        assert!(samples.signatures(&budget).unwrap().iter().all(|signature| signature[0].count_ones() == 1));
        assert_eq!(samples.learn_from(&graph(0, &[(0, p, 0, &[])]), &mut bdds), Ok(Missed::Nothing));
    }
}
