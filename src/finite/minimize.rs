//! Minimal deterministic automata, with all their steps in one shared multi-terminal diagram.

use super::{MinimalState, Residuals};
use crate::bdd::{Bdd, Bdds};
use crate::budget::{Budget, Outcome, deep};
use crate::graph::{Components, Lists, refine};
use crate::temporal::{END, Id, Pptl};
use crate::{FxIndexSet, FxMap};
use bitvec::bitvec;

/// After each failure to minimise, the next try gets less, down to this.
const LEAST_PATIENCE: u64 = 2000;

/// An automaton with fewer states is cheaper to minimise than to prune.
const FEWEST_PRUNED: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Leaf { ends: bool, state: u32 },
    Choice { variable: u32, low: u32, high: u32 },
}

/// The residuals that some word leads to, and which of them are equivalent.
#[derive(Default)]
struct Dfa {
    residuals: FxIndexSet<Bdd>,
    /// Children come before their parents.
    nodes: Vec<Node>,
    roots: Vec<u32>,
    blocks: Vec<u32>,
}

impl Dfa {
    /// A number that equivalent residuals share.
    fn block(&self, residual: Bdd) -> Option<u32> {
        self.residuals.get_index_of(&residual).map(|state| self.blocks[state])
    }

    fn partition(&mut self, budget: &Budget) -> Outcome<()> {
        let (states, nodes) = (self.roots.len(), self.nodes.len());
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
            budget.afford(32 * (shapes.len() + changed.len()))?;
            let mut signed = Vec::new();
            for node in changed {
                budget.tick()?;
                stale.set(node as usize, false);
                let mut class_of = |shape: Node| shapes.insert_full(shape).0 as u32;
                classes[node as usize] = match self.nodes[node as usize] {
                    Node::Leaf { ends, state } => {
                        class_of(Node::Leaf { ends, state: blocks[state as usize] })
                    }
                    Node::Choice { variable, low, high } => {
                        match (classes[low as usize], classes[high as usize]) {
                            (low, high) if low == high => low,
                            (low, high) => class_of(Node::Choice { variable, low, high }),
                        }
                    }
                };
                signed.extend(owners.of(node).iter().map(|&state| (state, classes[node as usize])));
            }
            Ok(signed)
        })?;
        Ok(())
    }

    /// The step of each state, with the `names` of the blocks for next residuals.
    fn steps(&self, bdds: &mut Bdds, names: &[Bdd]) -> Outcome<Vec<Bdd>> {
        let mut diagrams: Vec<Bdd> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            bdds.budget.spend_on_credit(1)?;
            diagrams.push(match *node {
                Node::Leaf { ends, state } => {
                    bdds.node(END, names[self.blocks[state as usize] as usize], Bdd::constant(ends))?
                }
                Node::Choice { variable, low, high } => {
                    bdds.node(variable, diagrams[low as usize], diagrams[high as usize])?
                }
            });
        }
        Ok(self.roots.iter().map(|&root| diagrams[root as usize]).collect())
    }

    /// The first state of each block.
    fn representatives(&self) -> Vec<u32> {
        let mut first = vec![u32::MAX; self.blocks.iter().max().map_or(0, |&last| last as usize + 1)];
        for (state, &block) in self.blocks.iter().enumerate().rev() {
            first[block as usize] = state as u32;
        }
        first
    }

    /// Whether each block lies on a cycle through other blocks.
    fn cyclic_blocks(&self, representatives: &[u32], budget: &Budget) -> Outcome<Vec<bool>> {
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

/// The minimal automaton of a whole formula. Its states are blocks of equivalent residuals.
pub(crate) struct Quotient {
    /// Their leaves are for [`Residuals::open_quotient_leaf`].
    pub(crate) steps: Vec<Bdd>,
    pub(crate) start: usize,
    /// The block without models.
    pub(crate) dead: usize,
}

impl Residuals {
    pub(crate) fn quotient(&mut self, formula: Id) -> Outcome<Quotient> {
        self.outermost = [formula, self.store.negate(formula)?];
        let start = self.lower(formula)?;
        let dfa = self.explore(&[Bdd::FALSE, start], true)?;
        let representatives = dfa.representatives();
        let name = |block: usize| self.store.bdds.literal((Id(block as u32).variable(), true));
        let names = (0..representatives.len()).map(name).collect::<Outcome<Vec<_>>>()?;
        let steps = dfa.steps(&mut self.store.bdds, &names)?;
        let [start, dead] = [start, Bdd::FALSE].map(|seed| dfa.block(seed).unwrap_or(0) as usize);
        Ok(Quotient {
            steps: representatives.into_iter().map(|state| steps[state as usize]).collect(),
            start,
            dead,
        })
    }

    /// Whether the interval may end, and the next block.
    pub(crate) fn open_quotient_leaf(&self, leaf: Bdd) -> (bool, usize) {
        let (ends, name) = self.open_leaf(leaf);
        (ends, Id::of_variable(self.store.bdds.top(name)).index())
    }

    /// Explores from the `seeds`. With `counted`, the residuals count against the limit on states.
    fn explore(&mut self, seeds: &[Bdd], counted: bool) -> Outcome<Dfa> {
        let mut dfa = Dfa { residuals: seeds.iter().copied().collect(), ..Dfa::default() };
        let mut copied = FxMap::default();
        while let Some(&residual) = dfa.residuals.get_index(dfa.roots.len()) {
            if counted {
                self.store.budget.admit_state(dfa.roots.len() + 1)?;
            }
            self.store.budget.afford(64 * dfa.nodes.len())?;
            let step = self.step(residual)?;
            let root = self.copy(step, &mut dfa, &mut copied)?;
            dfa.roots.push(root);
        }
        dfa.partition(&self.store.budget)?;
        Ok(dfa)
    }

    fn copy(&mut self, diagram: Bdd, dfa: &mut Dfa, copied: &mut FxMap<Bdd, u32>) -> Outcome<u32> {
        if let Some(&known) = copied.get(&diagram) {
            return Ok(known);
        }
        self.store.budget.tick()?;
        let variable = self.store.bdds.top(diagram);
        let node = if variable < END {
            let (low, high) = self.store.bdds.branches(diagram);
            deep(|| {
                Ok(Node::Choice {
                    variable,
                    low: self.copy(low, dfa, copied)?,
                    high: self.copy(high, dfa, copied)?,
                })
            })?
        } else {
            let (ends, next) = self.open_leaf(diagram);
            let next = if dfa.residuals.len() < FEWEST_PRUNED { next } else { self.pruned(next)? };
            Node::Leaf { ends, state: dfa.residuals.insert_full(next).0 as u32 }
        };
        dfa.nodes.push(node);
        copied.insert(diagram, dfa.nodes.len() as u32 - 1);
        Ok(dfa.nodes.len() as u32 - 1)
    }

    /// An equivalent state of a minimal automaton, or the residual itself if that would take too long.
    pub(super) fn minimize(&mut self, residual: Bdd) -> Outcome<Bdd> {
        let Some(patience) = self.patience.filter(|_| !residual.is_constant() && !self.is_minimal(residual))
        else {
            return Ok(residual);
        };
        if let Some(&known) = self.minimized.get(&residual) {
            return Ok(known);
        }
        // Steps may ask again meanwhile. And if the fuel of an outer attempt ends first, this stands.
        self.minimized.insert(residual, residual);
        let focus = self.focus.take();
        let minimal = self.store.budget.clone().attempt(patience, || self.replace_by_minimal(residual));
        self.focus = focus;
        let Some(minimal) = minimal? else {
            self.patience = Some((patience / 4).max(LEAST_PATIENCE));
            return Ok(residual);
        };
        self.minimized.insert(residual, minimal);
        Ok(minimal)
    }

    fn replace_by_minimal(&mut self, residual: Bdd) -> Outcome<Bdd> {
        // The store simplifies chops with these, so they keep their identity.
        let familiar = [Bdd::TRUE, Bdd::FALSE, self.lower(Id::EMPTY)?];
        let dfa = self.explore(&[&familiar[..], &[residual]].concat(), false)?;
        let representatives = dfa.representatives();
        let cyclic = dfa.cyclic_blocks(&representatives, &self.store.budget)?;
        let mut names = Vec::with_capacity(representatives.len());
        let mut fresh = Vec::new();
        for (block, &state) in representatives.iter().enumerate() {
            names.push(match familiar.get(state as usize) {
                Some(&itself) => itself,
                None => {
                    let id = self.store.add(Pptl::Minimal((self.minimal.len() + fresh.len()) as u32))?;
                    fresh.push((state as usize, cyclic[block]));
                    self.store.bdds.literal((id.variable(), true))?
                }
            });
        }
        let steps = dfa.steps(&mut self.store.bdds, &names)?;
        let states = fresh.into_iter().map(|(state, cyclic)| MinimalState {
            step: steps[state],
            meaning: dfa.residuals[state],
            cyclic,
        });
        self.minimal.extend(states);
        Ok(dfa.block(residual).map_or(residual, |block| names[block as usize]))
    }
}
