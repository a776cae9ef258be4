//! From any condition to parity, by the alternating cycle decomposition [CCF21, CDMRS22].
//!
//! Each component has a tree of cycles. The children of a cycle are the greatest cycles inside it with the other
//! verdict. A state of the result is a state and a branch of the cycles through it. An edge gets the depth of the
//! deepest cycle of the branch that holds it as its priority, and the branch moves on to another child of that cycle.
//! It passes no child that holds the edge, so a run comes to rest below the least cycle that holds all that recurs.
//!
//! Contract: the least priority that recurs is even exactly if the run accepts, and no parity automaton for the
//! language has fewer priorities. If the states can carry a parity condition as they are, none is added.
//!
//! For example, `G F p & G F q` has one state, and a root with two rejecting children: the loops without `p`, and
//! those without `q`. So the result has two states, which wait for `p` and for `q`.

use super::condition::{Seen, holds, parity};
use super::cycles::{Cycle, Search, of_component};
use super::{Deterministic, Tag};
use crate::automaton::graph::{Edge, Graph, StateComponents, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::base::bdd::Bdds;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxIndexSet;
use crate::base::options::Optimize;
use index_vec::IndexVec;
use std::collections::VecDeque;
use std::ops::Range;

/// A cycle in the tree of its component.
struct Node {
    /// A root is its own parent.
    parent: usize,
    children: Range<usize>,
    priority: u32,
    seen: Seen,
    /// The states are sorted.
    states: Vec<u32>,
}

impl Node {
    fn has_state(&self, state: StateId) -> bool {
        self.states.binary_search(&state.raw()).is_ok()
    }

    fn has_edge(&self, source: StateId, edge: &Edge) -> bool {
        Seen::from(edge.marks.bits()) & !self.seen == 0
            && self.has_state(source)
            && self.has_state(edge.target)
    }
}

struct Forest {
    nodes: Vec<Node>,
    /// A component without cycles has no tree.
    roots: Vec<Option<usize>>,
}

impl Forest {
    fn new(automaton: &Deterministic, components: &StateComponents, bdds: &Bdds) -> Outcome<Self> {
        let mut forest = Self { nodes: Vec::new(), roots: vec![None; components.len()] };
        let search = Search::new(bdds);
        for component in 0..components.len() {
            let Some(whole) = of_component(&automaton.graph, components, component) else { continue };
            let condition = automaton.tags[StateId::from_raw(whole.steps[0].source)].condition;
            let (root, priority) = (forest.nodes.len(), u32::from(!holds(condition, whole.seen, bdds)));
            forest.roots[component] = Some(root);
            forest.add(root, priority, &whole, bdds)?;
            let mut pending = VecDeque::from([(root, whole)]);
            while let Some((node, cycle)) = pending.pop_front() {
                let (first, priority) = (forest.nodes.len(), forest.nodes[node].priority + 1);
                for child in search.greatest(&cycle, condition.negated_if(!priority.is_multiple_of(2)))? {
                    forest.add(node, priority, &child, bdds)?;
                    pending.push_back((forest.nodes.len() - 1, child));
                }
                forest.nodes[node].children = first..forest.nodes.len();
            }
        }
        Ok(forest)
    }

    fn add(&mut self, parent: usize, priority: u32, cycle: &Cycle, bdds: &Bdds) -> Outcome<()> {
        if priority >= Marks::MOST_SETS {
            return Err(Stop::Crowded);
        }
        bdds.budget.charge(size_of::<Node>() + size_of_val(&cycle.steps[..]))?;
        let mut states = Vec::from_iter(cycle.steps.iter().map(|step| step.source));
        states.dedup();
        self.nodes.push(Node { parent, children: 0..0, priority, seen: cycle.seen, states });
        Ok(())
    }

    /// The end of the first branch below `node` for the state.
    fn first_leaf(&self, mut node: usize, state: StateId) -> usize {
        while let Some(child) =
            self.nodes[node].children.clone().find(|&child| self.nodes[child].has_state(state))
        {
            node = child;
        }
        node
    }

    /// The priority of an edge inside a component, and the branch after it.
    fn step(&self, leaf: usize, source: StateId, edge: &Edge) -> (u32, usize) {
        let (mut node, mut left) = (leaf, None);
        while !self.nodes[node].has_edge(source, edge) {
            (node, left) = (self.nodes[node].parent, Some(node));
        }
        let Node { priority, ref children, .. } = self.nodes[node];
        let next = left.map_or(children.start, |left| left + 1);
        let mut in_turn = (next..children.end).chain(children.start..next);
        let child = in_turn.find(|&child| self.nodes[child].has_edge(source, edge));
        (priority, self.first_leaf(child.unwrap_or(node), edge.target))
    }
}

impl Deterministic {
    /// An edge inside a component is in the one set of its priority, and any other edge in none.
    pub(super) fn decomposed(&self, bdds: &mut Bdds) -> Outcome<Self> {
        let components = self.graph.components(&bdds.budget)?;
        let forest = Forest::new(self, &components, bdds)?;
        let sets = forest.nodes.iter().map(|node| node.priority + 1).max().unwrap_or(0);
        let condition = parity(sets, bdds)?;
        let entering = |state: StateId| {
            (state, forest.roots[components.of(state)].map(|root| forest.first_leaf(root, state)))
        };
        let mut found = FxIndexSet::from_iter([entering(StateId::INITIAL)]);
        let (mut states, mut tags) = (IndexVec::new(), IndexVec::new());
        while let Some(&(source, leaf)) = found.get_index(states.len()) {
            let edges = &self.graph.states[source];
            bdds.budget.admit_state(states.len() + 1)?;
            bdds.budget.charge(state_bytes(edges.len()))?;
            bdds.budget.spend(edges.len())?;
            let copy = |edge: &Edge| {
                let (marks, target) = match leaf {
                    Some(leaf) if components.together(source, edge.target) => {
                        let (priority, leaf) = forest.step(leaf, source, edge);
                        (Marks::only(priority), (edge.target, Some(leaf)))
                    }
                    _ => (Marks::NONE, entering(edge.target)),
                };
                Edge { target: StateId::new(found.insert_full(target).0), marks, guard: edge.guard }
            };
            states.push(edges.iter().map(copy).collect());
            tags.push(Tag { condition, ..self.tags[source] });
        }
        Self { graph: Graph { states, sets }, tags }.redirected(bdds, Some)
    }

    /// Whether some tree has a cycle with two children. A language of one state then takes several with parity.
    pub(crate) fn has_branching_tree(&self, bdds: &Bdds) -> Outcome<bool> {
        let (components, search) = (self.graph.components(&bdds.budget)?, Search::new(bdds));
        for component in 0..components.len() {
            let mut next = of_component(&self.graph, &components, component);
            while let Some(cycle) = next {
                let condition = self.tags[StateId::from_raw(cycle.steps[0].source)].condition;
                let opposite = condition.negated_if(holds(condition, cycle.seen, bdds));
                let mut children = search.greatest(&cycle, opposite)?;
                if children.len() > 1 {
                    return Ok(true);
                }
                next = children.pop();
            }
        }
        Ok(false)
    }

    /// A reduced automaton whose states can carry a parity condition. The automaton must be reduced.
    pub(super) fn with_parity(self, level: Optimize, bdds: &mut Bdds) -> Outcome<Self> {
        if self.is_weak() {
            return Ok(self);
        }
        let automaton = self.decomposed(bdds)?.merged(bdds)?;
        if level == Optimize::Small { automaton.recoloured(bdds) } else { Ok(automaton) }
    }
}
