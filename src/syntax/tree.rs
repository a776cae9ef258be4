//! The syntax tree: an arena in which equal subformulas are one node, and operands come first.

use super::node::{Name, Node, NodeId, Term};
use super::operators::{Junction, Unary};
use crate::base::collections::{FxIndexSet, FxSet};
use bitvec::bitvec;

/// What a node or one of its subformulas is.
#[derive(Clone, Copy, Debug)]
struct Contents {
    temporal: bool,
    step: bool,
    quantifier_over_time: bool,
    past: bool,
    becomes: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    nodes: FxIndexSet<Node>,
    contents: Vec<Contents>,
    names: FxIndexSet<String>,
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Tree {
    pub(crate) fn add(&mut self, node: Node) -> NodeId {
        let temporal = match node {
            Node::Extent(_) | Node::Projection(..) => true,
            Node::Unary(..) | Node::Binary(..) if !node.is_boolean() && !node.is_becomes() => true,
            _ => node.operands().any(|operand| self.is_temporal(operand)),
        };
        let contents = match node {
            Node::HeapStep(_) => Contents {
                temporal: false,
                step: true,
                quantifier_over_time: false,
                past: false,
                becomes: false,
            },
            _ => Contents {
                temporal,
                becomes: node.is_becomes() || node.operands().any(|operand| self.has_becomes(operand)),
                step: node.terms().any(Term::is_next)
                    || (node.is_becomes() && !temporal)
                    || node.operands().any(|operand| self.has_step(operand)),
                past: node.is_past() || node.operands().any(|operand| self.has_past(operand)),
                quantifier_over_time: (temporal
                    && (node.is_becomes() || matches!(node, Node::Quantified(..))))
                    || node.operands().any(|operand| self.quantifies_over_time(operand)),
            },
        };
        let (index, fresh) = self.nodes.insert_full(node);
        if fresh {
            self.contents.push(contents);
        }
        NodeId(index as u32)
    }

    pub(crate) fn not(&mut self, operand: NodeId) -> NodeId {
        self.add(Node::Unary(Unary::Not, operand))
    }

    /// `&` or `|` of any number of operands.
    pub(crate) fn join(&mut self, junction: Junction, operands: Vec<NodeId>) -> NodeId {
        match operands[..] {
            [] => self.add(Node::Constant(junction == Junction::And)),
            [only] => only,
            _ => self.add(Node::Junction(junction, operands.into())),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn is_temporal(&self, id: NodeId) -> bool {
        self.contents[id.index()].temporal
    }

    /// Whether the formula has a term `next(x)`, a `becomes` or a [`Node::HeapStep`].
    pub(crate) fn has_step(&self, id: NodeId) -> bool {
        self.contents[id.index()].step
    }

    /// Whether the formula has a `becomes` outside every [`Node::HeapStep`].
    pub(crate) fn has_becomes(&self, id: NodeId) -> bool {
        self.contents[id.index()].becomes
    }

    /// What keeps the formula from being an operand of `#` or `becomes`, if anything does.
    pub(super) fn beyond_one_heap(&self, id: NodeId) -> Option<&'static str> {
        if self.is_temporal(id) {
            return Some("is temporal");
        }
        self.has_becomes(id).then_some("has a `becomes`")
    }

    pub(crate) fn quantifies_over_time(&self, id: NodeId) -> bool {
        self.contents[id.index()].quantifier_over_time
    }

    pub(crate) fn has_past(&self, id: NodeId) -> bool {
        self.contents[id.index()].past
    }

    /// Whether the value of some past formula depends on later states, as that of `O F p` does.
    pub(crate) fn past_looks_ahead(&self, root: NodeId) -> bool {
        let mut looks_ahead = FxSet::default();
        self.has_past(root)
            && self.subformulas(root).into_iter().any(|id| {
                let node = &self[id];
                let is_future = self.is_temporal(id)
                    && !node.is_past()
                    && !node.is_boolean()
                    && !matches!(node, Node::Quantified(..));
                if is_future
                    || self.has_step(id)
                    || node.operands().any(|operand| looks_ahead.contains(&operand))
                {
                    looks_ahead.insert(id);
                }
                node.is_past() && looks_ahead.contains(&id)
            })
    }

    /// The largest state formulas that are no Boolean combinations.
    pub(crate) fn atoms(&self, root: NodeId) -> Vec<NodeId> {
        let (mut pending, mut seen, mut found) = (vec![root], FxSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if self.is_temporal(id) || self[id].is_boolean() {
                pending.extend(self[id].operands().filter(|&operand| seen.insert(operand)));
            } else {
                found.push(id);
            }
        }
        found
    }

    /// A name that the tree does not have yet.
    pub(crate) fn fresh_name(&mut self, stem: &str) -> Name {
        let mut texts = (self.names.len()..).map(|number| format!("{stem}{number}"));
        let text = texts.find(|text| self.find_name(text).is_none()).unwrap_or_default();
        self.name(&text)
    }

    pub(crate) fn name(&mut self, text: &str) -> Name {
        self.find_name(text).unwrap_or_else(|| Name(self.names.insert_full(text.to_owned()).0 as u32))
    }

    pub(crate) fn find_name(&self, text: &str) -> Option<Name> {
        self.names.get_index_of(text).map(|index| Name(index as u32))
    }

    pub(crate) fn name_count(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn text(&self, name: Name) -> &str {
        &self.names[name.index()]
    }

    /// The operands of nested uses of one junction, from left to right.
    pub(crate) fn flattened(&self, junction: Junction, id: NodeId) -> Vec<NodeId> {
        let (mut flat, mut pending) = (Vec::new(), vec![id]);
        while let Some(id) = pending.pop() {
            match &self[id] {
                Node::Junction(inner, operands) if *inner == junction => {
                    pending.extend(operands.iter().rev())
                }
                _ => flat.push(id),
            }
        }
        flat
    }

    /// Every distinct subformula, operands first.
    pub(crate) fn subformulas(&self, root: NodeId) -> Vec<NodeId> {
        let mut needed = bitvec![0; root.index() + 1];
        needed.set(root.index(), true);
        for index in (0..=root.index()).rev() {
            if needed[index] {
                self.nodes[index].operands().for_each(|operand| needed.set(operand.index(), true));
            }
        }
        needed.iter_ones().map(|index| NodeId(index as u32)).collect()
    }
}
