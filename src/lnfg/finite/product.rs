//! The conjunction and the disjunction of two deterministic automata, on their multi-terminal diagrams [HJJ95].
//!
//! **Invariant.** State 0 of a [`Component`] has no model, and state 1 has all. So a product need not look at one
//! side where the other has already decided.

use super::dfa::{Dfa, Node};
use crate::base::bdd::Variable;
use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::{FxIndexSet, FxMap};

pub(super) const DEAD: u32 = 0;
const UNIVERSAL: u32 = 1;

/// What one pair of nodes takes while a product is built.
const PAIR_BYTES: usize = entry_bytes::<([u32; 2], u32)>() + entry_bytes::<Node>();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
}

impl Connective {
    /// The state that settles the result, whatever the other side is.
    pub(super) fn absorbing(self) -> u32 {
        if self == Self::And { DEAD } else { UNIVERSAL }
    }
}

/// The automaton of a part of a formula.
pub(crate) struct Component {
    pub(super) dfa: Dfa,
    pub(super) start: u32,
}

impl Component {
    pub(super) fn states(&self) -> usize {
        self.dfa.roots.len()
    }

    pub(super) fn nodes(&self) -> usize {
        self.dfa.nodes.len()
    }

    pub(super) fn last_variable(&self) -> Option<Variable> {
        self.dfa.nodes.iter().map(|node| node.variable()).filter(|&variable| variable != Variable::NONE).max()
    }

    /// The same automaton with one state for each block of its partition, which must be known.
    pub(super) fn merged(self, budget: &Budget) -> Outcome<Self> {
        let Dfa { nodes, roots, blocks, .. } = &self.dfa;
        let (mut kept, mut names) = (Vec::new(), vec![None; blocks.len()]);
        for (state, &block) in (0..).zip(blocks) {
            if names[block as usize].is_none() || state == UNIVERSAL {
                names[block as usize].get_or_insert(kept.len() as u32);
                kept.push(roots[state as usize]);
            }
        }
        if kept.len() == roots.len() {
            return Ok(self);
        }
        budget.spend(nodes.len())?;
        let mut needed = vec![false; nodes.len()];
        kept.iter().for_each(|&root| needed[root as usize] = true);
        for (index, &node) in nodes.iter().enumerate().rev() {
            if let (Node::Choice { low, high, .. }, true) = (node, needed[index]) {
                (needed[low as usize], needed[high as usize]) = (true, true);
            }
        }
        let name = |state: u32| names[blocks[state as usize] as usize].unwrap_or(DEAD);
        let (mut unique, mut copies) = (FxIndexSet::default(), vec![0; nodes.len()]);
        for index in (0..nodes.len()).filter(|&index| needed[index]) {
            copies[index] = match nodes[index] {
                Node::Leaf { ends, state } => Node::Leaf { ends, state: name(state) },
                Node::Choice { variable, low, high } => {
                    Node::Choice { variable, low: copies[low as usize], high: copies[high as usize] }
                }
            }
            .reduced_in(&mut unique);
        }
        let roots = kept.into_iter().map(|root| copies[root as usize]).collect();
        Ok(Self { dfa: Dfa::of(unique, roots), start: name(self.start) })
    }

    /// Its states are the pairs that some word leads to. It need not be minimal.
    pub(super) fn product(&self, other: &Self, connective: Connective, budget: &Budget) -> Outcome<Self> {
        let room = 2 * self.nodes().max(other.nodes());
        let settled = Node::Leaf { ends: connective == Connective::Or, state: connective.absorbing() };
        let mut product = Product {
            sides: [&self.dfa.nodes, &other.dfa.nodes],
            connective,
            settled,
            pairs: FxIndexSet::from_iter([[DEAD; 2], [UNIVERSAL; 2]]),
            nodes: FxIndexSet::with_capacity_and_hasher(room, Default::default()),
            known: FxMap::with_capacity_and_hasher(room, Default::default()),
            budget,
        };
        product.nodes.insert(settled);
        let (start, mut roots) = (product.state([self.start, other.start]), Vec::new());
        while let Some(&[left, right]) = product.pairs.get_index(roots.len()) {
            budget.admit_state(roots.len() + 1)?;
            roots.push(product.node([self.dfa.roots[left as usize], other.dfa.roots[right as usize]])?);
        }
        Ok(Self { dfa: Dfa::of(product.nodes, roots), start })
    }
}

struct Product<'a> {
    sides: [&'a [Node]; 2],
    connective: Connective,
    /// The leaf that leaves the other side nothing to say. It is the first of `nodes`.
    settled: Node,
    pairs: FxIndexSet<[u32; 2]>,
    nodes: FxIndexSet<Node>,
    known: FxMap<(u32, u32), u32>,
    budget: &'a Budget,
}

impl Product<'_> {
    fn state(&mut self, pair: [u32; 2]) -> u32 {
        let absorbing = self.connective.absorbing();
        if pair.contains(&absorbing) { absorbing } else { self.pairs.insert_full(pair).0 as u32 }
    }

    #[inline]
    fn node(&mut self, [left, right]: [u32; 2]) -> Outcome<u32> {
        if self.sides[0][left as usize] == self.settled || self.sides[1][right as usize] == self.settled {
            return Ok(0);
        }
        match self.known.get(&(left, right)) {
            Some(&known) => Ok(known),
            None => self.new_node(left, right),
        }
    }

    fn new_node(&mut self, left: u32, right: u32) -> Outcome<u32> {
        self.budget.tick()?;
        self.budget.afford(PAIR_BYTES * self.known.len())?;
        let node = match (self.sides[0][left as usize], self.sides[1][right as usize]) {
            (Node::Leaf { ends: a, state: first }, Node::Leaf { ends: b, state: second }) => Node::Leaf {
                ends: if self.connective == Connective::And { a && b } else { a || b },
                state: self.state([first, second]),
            },
            (a, b) => {
                let variable = a.variable().min(b.variable());
                let branches = |node: Node, index: u32| match node {
                    Node::Choice { variable: tested, low, high } if tested == variable => (low, high),
                    _ => (index, index),
                };
                let ((a0, a1), (b0, b1)) = (branches(a, left), branches(b, right));
                let (low, high) = deep(|| Ok((self.node([a0, b0])?, self.node([a1, b1])?)))?;
                Node::Choice { variable, low, high }
            }
        };
        let node = node.reduced_in(&mut self.nodes);
        self.known.insert((left, right), node);
        Ok(node)
    }
}
