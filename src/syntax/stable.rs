//! `stable(x, heap)`, which the tree holds as the formula that it abbreviates, and `!=`.

use super::{Binary, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary};

/// What stays as it is: a variable, or with `None` the heap.
pub(crate) type Kept = Option<Name>;

impl Tree {
    pub(super) fn relation(&mut self, relation: Relation, left: Term, right: Term) -> Node {
        if relation == Relation::Unequal && !left.is_next() && !right.is_next() {
            return Node::Unary(Unary::Not, self.add(Node::Relation(Relation::Equal, left, right)));
        }
        Node::Relation(relation, left, right)
    }

    pub(crate) fn stable(&mut self, kept: &[Kept]) -> NodeId {
        let unchanged = |&kept: &Kept| match kept {
            Some(name) => {
                self.add(Node::Relation(Relation::Equal, Term::Variable(name.next()), Term::Variable(name)))
            }
            None => self.same_heap(),
        };
        let each = kept.iter().map(unchanged).collect();
        let all = self.join(Junction::And, each);
        self.add(Node::Unary(Unary::Keep, all))
    }

    /// `forall a, b: a ~> b <-> X (a ~> b)`.
    fn same_heap(&mut self) -> NodeId {
        let (a, b) = (self.name("a"), self.name("b"));
        let now = self.add(Node::Relation(Relation::Holds, Term::Variable(a), Term::Variable(b)));
        let later = self.add(Node::Unary(Unary::Next(1), now));
        let same = self.add(Node::Binary(Binary::Iff, now, later));
        let inner = self.add(Node::Quantified(Quantifier::Forall, b, same));
        self.add(Node::Quantified(Quantifier::Forall, a, inner))
    }

    /// The arguments of the `stable` that a `keep` of this formula is, if it is one.
    pub(super) fn as_stable(&self, operand: NodeId) -> Option<Vec<Kept>> {
        let kept = |id: NodeId| match self[id] {
            Node::Relation(Relation::Equal, Term::Variable(ahead), Term::Variable(name))
                if !name.is_next() && ahead == name.next() && self.text(name) != "heap" =>
            {
                Some(Some(name))
            }
            _ => self.is_same_heap(id).then_some(None),
        };
        match &self[operand] {
            Node::Junction(Junction::And, parts) => parts.iter().copied().map(kept).collect(),
            _ => Some(vec![kept(operand)?]),
        }
    }

    pub(crate) fn is_same_heap(&self, id: NodeId) -> bool {
        let Node::Quantified(Quantifier::Forall, a, inner) = self[id] else { return false };
        let Node::Quantified(Quantifier::Forall, b, same) = self[inner] else { return false };
        let Node::Binary(Binary::Iff, now, later) = self[same] else { return false };
        [a, b].map(|name| self.text(name)) == ["a", "b"]
            && self[now] == Node::Relation(Relation::Holds, Term::Variable(a), Term::Variable(b))
            && self[later] == Node::Unary(Unary::Next(1), now)
    }
}
