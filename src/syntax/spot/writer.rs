//! Builds the tree, and keeps it to a size that can be printed.

use super::lexer::Count;
use super::sere::{Sere, SereId, Seres};
use crate::base::error::Error;
use crate::syntax::resolve::LARGEST_EXPANSION;
use crate::syntax::{Binary, Extent, Formula, Junction, Node, NodeId, Tree, Unary};

/// Counts and nested SEREs are written out, so a short text can ask for any amount of work.
const MOST_STEPS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Writer {
    pub(super) tree: Tree,
    pub(super) seres: Seres,
    /// The symbols of each node, with shared operands counted each time.
    sizes: Vec<usize>,
    steps: usize,
    /// This fuel was spent on the automata of weak closures.
    pub(super) fuel_spent: u64,
}

impl Writer {
    pub(super) fn finish(self, root: NodeId) -> Result<Formula, Error> {
        if self.size(root) > LARGEST_EXPANSION {
            return Err(too_large());
        }
        Ok(Formula::new(self.tree, root))
    }

    pub(super) fn step(&mut self) -> Result<(), Error> {
        self.steps += 1;
        if self.steps > MOST_STEPS { Err(too_large()) } else { Ok(()) }
    }

    pub(super) fn size(&self, id: NodeId) -> usize {
        self.sizes[id.index()]
    }

    pub(super) fn add(&mut self, node: Node) -> NodeId {
        let size = node.operands().fold(1, |size: usize, operand| size.saturating_add(self.size(operand)));
        let id = self.tree.add(node);
        self.sizes.resize(self.tree.len(), size);
        id
    }

    pub(super) fn constant(&mut self, value: bool) -> NodeId {
        self.add(Node::Constant(value))
    }

    pub(super) fn empty(&mut self) -> NodeId {
        self.add(Node::Extent(Extent::Empty))
    }

    pub(super) fn not(&mut self, operand: NodeId) -> NodeId {
        match self.tree[operand] {
            Node::Constant(value) => self.constant(!value),
            Node::Unary(Unary::Not, inner) => inner,
            _ => self.add(Node::Unary(Unary::Not, operand)),
        }
    }

    pub(super) fn and(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.join(Junction::And, left, right)
    }

    pub(super) fn or(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.join(Junction::Or, left, right)
    }

    fn join(&mut self, junction: Junction, left: NodeId, right: NodeId) -> NodeId {
        let neutral = self.constant(junction == Junction::And);
        if left == neutral || left == right {
            right
        } else if right == neutral {
            left
        } else {
            self.add(Node::Junction(junction, [left, right].into()))
        }
    }

    pub(super) fn chop(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.add(Node::Binary(Binary::Chop, left, right))
    }

    pub(super) fn next(&mut self, count: u32, strong: bool, operand: NodeId) -> NodeId {
        let operator = if strong { Unary::Next(count) } else { Unary::WeakNext(count) };
        if count == 0 { operand } else { self.add(Node::Unary(operator, operand)) }
    }

    /// Spot's `G[m:n]`, or else its `F[m:n]`. They nest weak nexts, or strong ones if written with `!]`.
    pub(super) fn bounded(&mut self, always: bool, count: Count, strong: bool, operand: NodeId) -> NodeId {
        let Some(last) = count.most else {
            let later = self.add(Node::Unary(if always { Unary::Always } else { Unary::Sometimes }, operand));
            return self.next(count.least, strong, later);
        };
        if count.least == last {
            return self.next(last, strong, operand);
        }
        let operator = if always { Unary::AlwaysWithin } else { Unary::SometimesWithin };
        let within = self.add(Node::Unary(operator(count.least, last), operand));
        // Our `G[m:n]` is weak and our `F[m:n]` is strong. The other two also speak of the length.
        if always != strong {
            return within;
        }
        let constant = self.constant(strong);
        let length = self.next(last, strong, constant);
        if always { self.and(within, length) } else { self.or(within, length) }
    }

    pub(super) fn letter(&mut self, boolean: NodeId) -> SereId {
        match self.tree[boolean] {
            Node::Constant(true) => SereId::ANY_LETTER,
            Node::Constant(false) => SereId::NOTHING,
            _ => self.seres.letter(boolean),
        }
    }

    /// The Boolean formula that the SERE is, if it is one.
    pub(super) fn boolean(&mut self, sere: SereId) -> Option<NodeId> {
        match self.seres[sere] {
            Sere::Nothing => Some(self.constant(false)),
            Sere::AnyLetter => Some(self.constant(true)),
            Sere::Letter(boolean) => Some(boolean),
            _ => None,
        }
    }
}

fn too_large() -> Error {
    Error::limit("with its SEREs written out, the formula is over the limit on its size")
        .with_help("lower the counts, or repeat a Boolean formula, whose count stays a number")
}
