//! How many locations a formula can follow through time.
//!
//! A program treats all locations alike. So if a model needs k values that a quantifier holds fixed, some
//! renaming of it takes them from the first k locations, and the others stay interchangeable. That fails
//! for a quantifier that is universal, or is needed again and again.

use crate::FxMap;
use crate::budget::deep;
use crate::syntax::{Binary, Junction, Node, NodeId, Quantifier, Tree, Unary};

/// That k, or `None` if there is no bound.
pub(super) fn followed_locations(tree: &Tree, root: NodeId) -> Option<u32> {
    Count { tree, known: FxMap::default() }.of(root, true)
}

struct Count<'a> {
    tree: &'a Tree,
    known: FxMap<(NodeId, bool), Option<u32>>,
}

impl Count<'_> {
    fn of(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        if !self.tree.is_temporal(id) {
            return Some(0);
        }
        if let Some(&known) = self.known.get(&(id, truth)) {
            return known;
        }
        let count = deep(|| self.count(id, truth));
        self.known.insert((id, truth), count);
        count
    }

    fn repeated(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        self.of(id, truth).filter(|&count| count == 0)
    }

    fn count(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        let join = |both: bool, a: u32, b: u32| if both { a.checked_add(b) } else { Some(a.max(b)) };
        match self.tree[id] {
            Node::Quantified(quantifier, _, body) if (quantifier == Quantifier::Exists) == truth => {
                self.of(body, truth)?.checked_add(1)
            }
            Node::Quantified(..) => None,
            Node::Unary(Unary::Not, operand) => self.of(operand, !truth),
            Node::Unary(Unary::Next(_) | Unary::WeakNext(_) | Unary::Fin, operand) => self.of(operand, truth),
            Node::Unary(Unary::Sometimes, operand) if truth => self.of(operand, truth),
            Node::Unary(Unary::Always | Unary::Keep, operand) if !truth => self.of(operand, truth),
            Node::Junction(junction, ref operands) => operands.iter().try_fold(0, |count, &operand| {
                join((junction == Junction::And) == truth, count, self.of(operand, truth)?)
            }),
            Node::Binary(Binary::Implies, a, b) => join(!truth, self.of(a, !truth)?, self.of(b, truth)?),
            Node::Binary(Binary::Chop, a, b) if truth => join(true, self.of(a, truth)?, self.of(b, truth)?),
            Node::Binary(
                operator @ (Binary::Until | Binary::WeakUntil | Binary::Release | Binary::StrongRelease),
                a,
                b,
            ) => {
                let waits = matches!(operator, Binary::Until | Binary::WeakUntil) == truth;
                let (meanwhile, once) = if waits { (a, b) } else { (b, a) };
                self.repeated(meanwhile, truth).and(self.of(once, truth))
            }
            ref node => node
                .operands()
                .try_fold(0, |_, operand| self.repeated(operand, true).and(self.repeated(operand, false))),
        }
    }
}
