//! What a formula speaks of: its names, its numbers and the heap.

use super::node::{Name, Node, NodeId, Term};
use super::operators::{Junction, Relation};
use super::tree::Tree;
use crate::base::budget::deep;
use crate::base::collections::{FxIndexSet, FxSet};

/// A table starts with room for so many nodes, as it may be for a small part of a large tree.
const SMALL_FORMULA: usize = 56;

/// The names and numbers in a formula, in the order of their first use.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    pub(crate) propositions: FxIndexSet<Name>,
    /// Only variables with a free occurrence are listed.
    pub(crate) variables: FxIndexSet<Name>,
    /// The variables x of the terms `next(x)`.
    pub(crate) stepped: FxIndexSet<Name>,
    /// The constants leave out 0.
    pub(crate) constants: FxIndexSet<u64>,
    pub(crate) quantifier_depth: usize,
    pub(crate) quantifies_over_time: bool,
    /// Whether anything in the formula speaks of the stack or the heap.
    pub(crate) has_memory: bool,
}

impl Vocabulary {
    /// The variables and the terms `next(x)`, which a solver gives a value each.
    pub(crate) fn unknowns(&self) -> impl Iterator<Item = Name> {
        self.variables.iter().copied().chain(self.stepped.iter().map(|name| name.next()))
    }
}

impl Tree {
    pub(crate) fn reads_heap(&self, root: NodeId) -> bool {
        self.subformulas(root).into_iter().any(|id| match self[id] {
            Node::Relation(relation, ..) => !matches!(relation, Relation::Equal | Relation::Unequal),
            ref node => {
                node.is_becomes()
                    || matches!(node, Node::Emp | Node::Cell(_) | Node::Alloc(_) | Node::Preds(..))
            }
        })
    }

    pub(crate) fn vocabulary(&self, root: NodeId) -> Vocabulary {
        let mut found =
            Vocabulary { quantifies_over_time: self.quantifies_over_time(root), ..Vocabulary::default() };
        self.collect(
            root,
            &mut Vec::new(),
            &mut FxSet::with_capacity_and_hasher(self.len().min(SMALL_FORMULA), Default::default()),
            &mut found,
        );
        found
    }

    fn collect(&self, id: NodeId, bound: &mut Vec<Name>, seen: &mut FxSet<NodeId>, found: &mut Vocabulary) {
        // What is free in a node depends on the quantifiers around it.
        if bound.is_empty() && !seen.insert(id) {
            return;
        }
        let node = &self[id];
        for term in node.terms() {
            match term {
                Term::Variable(name) if name.is_next() => {
                    found.variables.insert(name.base());
                    found.stepped.insert(name.base());
                }
                Term::Variable(name) if !bound.contains(&name) => found.variables.extend([name]),
                Term::Number(number) if number != 0 => found.constants.extend([number]),
                _ => {}
            }
        }
        found.has_memory |= node.terms().next().is_some()
            || node.is_becomes()
            || matches!(node, Node::Emp | Node::Quantified(..) | Node::Junction(Junction::Separate, _));
        let outer = bound.len();
        match *node {
            Node::Proposition(name) => found.propositions.extend([name]),
            Node::Quantified(_, name, _) => {
                bound.push(name);
                found.quantifier_depth = found.quantifier_depth.max(bound.len());
            }
            _ => {}
        }
        node.operands().for_each(|operand| deep(|| self.collect(operand, bound, seen, found)));
        bound.truncate(outer);
    }
}
