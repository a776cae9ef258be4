//! A deterministic automaton with all its derivatives in one multi-terminal diagram, and its equivalent states.

use crate::base::bdd::{Bdds, Derivative, Residual, Variable};
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::FxIndexSet;
use crate::base::graph::{Components, Lists, refine};
use crate::temporal::END;
use bitvec::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Leaf { ends: bool, state: u32 },
    Choice { variable: Variable, low: u32, high: u32 },
}

impl Node {
    pub(super) fn variable(self) -> Variable {
        match self {
            Self::Leaf { .. } => Variable::NONE,
            Self::Choice { variable, .. } => variable,
        }
    }

    /// The number of this function among `nodes`, which get it if it is new.
    #[inline]
    pub(super) fn reduced_in(self, nodes: &mut FxIndexSet<Node>) -> u32 {
        match self {
            Self::Choice { low, high, .. } if low == high => low,
            _ => nodes.insert_full(self).0 as u32,
        }
    }
}

/// The states that some word leads to, and which of them are equivalent.
#[derive(Default)]
pub(super) struct Dfa {
    /// What each state stands for. A product has none.
    pub(super) residuals: FxIndexSet<Residual>,
    /// Children come before their parents.
    pub(super) nodes: Vec<Node>,
    pub(super) roots: Vec<u32>,
    pub(super) blocks: Vec<u32>,
}

impl Dfa {
    pub(super) fn seeded(seeds: impl IntoIterator<Item = Residual>) -> Self {
        Self { residuals: seeds.into_iter().collect(), ..Self::default() }
    }

    pub(super) fn of(nodes: FxIndexSet<Node>, roots: Vec<u32>) -> Self {
        Self { nodes: nodes.into_iter().collect(), roots, ..Self::default() }
    }

    /// A number that equivalent residuals share.
    pub(super) fn block(&self, residual: Residual) -> Option<u32> {
        self.residuals.get_index_of(&residual).map(|state| self.blocks[state])
    }

    /// Gives two states the same block exactly if they have the same finite models [Moore56].
    ///
    /// Invariant: two nodes have the same class if they are one function from letters to "may end" and a
    /// block. When states move, only the nodes above their leaves are classified again.
    pub(super) fn partition(&mut self, budget: &Budget) -> Outcome<()> {
        let (states, nodes) = (self.roots.len(), self.nodes.len());
        debug_assert!(states >= self.residuals.len(), "every residual is explored");
        let numbered = || self.nodes.iter().zip(0..);
        // States follow the nodes, as the "children" of leaves and the "parents" of roots.
        let parents = numbered().flat_map(|(node, index)| match *node {
            Node::Leaf { state, .. } => [Some((nodes as u32 + state, index)), None],
            Node::Choice { low, high, .. } => [Some((low, index)), Some((high, index))],
        });
        let parents = Lists::new(nodes + states, parents.flatten());
        let owners = Lists::new(nodes, self.roots.iter().copied().zip(0..));
        let (mut classes, mut stale) = (vec![0; nodes], bitvec![0; nodes]);
        let mut shapes = FxIndexSet::default();
        self.blocks = refine(states, budget, |moved, blocks| {
            let mut pending: Vec<u32> =
                moved.iter().flat_map(|&state| parents.of(nodes as u32 + state)).copied().collect();
            let mut changed = Vec::new();
            while let Some(node) = pending.pop() {
                if !stale.replace(node as usize, true) {
                    changed.push(node);
                    pending.extend(parents.of(node));
                }
            }
            changed.sort_unstable();
            budget.afford(entry_bytes::<Node>() * (shapes.len() + changed.len()))?;
            let mut signed = Vec::new();
            for node in changed {
                budget.tick()?;
                stale.set(node as usize, false);
                classes[node as usize] = match self.nodes[node as usize] {
                    Node::Leaf { ends, state } => Node::Leaf { ends, state: blocks[state as usize] },
                    Node::Choice { variable, low, high } => {
                        Node::Choice { variable, low: classes[low as usize], high: classes[high as usize] }
                    }
                }
                .reduced_in(&mut shapes);
                signed.extend(owners.of(node).iter().map(|&state| (state, classes[node as usize])));
            }
            Ok(signed)
        })?;
        Ok(())
    }

    /// The derivative of each state, with the `name` of each next state for its residual.
    pub(super) fn derivatives(
        &self,
        bdds: &mut Bdds,
        name: impl Fn(u32) -> Residual,
    ) -> Outcome<Vec<Derivative>> {
        let mut diagrams: Vec<Derivative> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            bdds.budget.spend_on_credit(1)?;
            diagrams.push(match *node {
                Node::Leaf { ends, state } => {
                    bdds.node(END, name(state).cast(), Derivative::constant(ends))?
                }
                Node::Choice { variable, low, high } => {
                    bdds.node(variable, diagrams[low as usize], diagrams[high as usize])?
                }
            });
        }
        Ok(self.roots.iter().map(|&root| diagrams[root as usize]).collect())
    }

    /// The first state of each block.
    pub(super) fn representatives(&self) -> Vec<u32> {
        let mut first = vec![u32::MAX; self.blocks.iter().max().map_or(0, |&last| last as usize + 1)];
        for (state, &block) in self.blocks.iter().enumerate().rev() {
            first[block as usize] = state as u32;
        }
        first
    }

    /// Whether each block lies on a cycle through other blocks.
    pub(super) fn cyclic_blocks(&self, representatives: &[u32], budget: &Budget) -> Outcome<Vec<bool>> {
        let blocks = representatives.len() as u32;
        let inside = self.nodes.iter().zip(blocks..).flat_map(|(node, from)| match *node {
            Node::Leaf { state, .. } => [(from, self.blocks[state as usize]); 2],
            Node::Choice { low, high, .. } => [(from, blocks + low), (from, blocks + high)],
        });
        let outside = representatives
            .iter()
            .zip(0..)
            .map(|(&state, block)| (block, blocks + self.roots[state as usize]));
        let components = Components::new(blocks as usize + self.nodes.len(), inside.chain(outside), budget)?;
        let mut blocks_in = vec![0; components.len()];
        let of_blocks = &components.of[..blocks as usize];
        of_blocks.iter().for_each(|&component| blocks_in[component as usize] += 1);
        Ok(of_blocks.iter().map(|&component| blocks_in[component as usize] > 1).collect())
    }
}
