//! The nodes of the syntax tree, and the names and terms in them.

use super::operators::{Binary, Comparison, Extent, Junction, Quantifier, Relation, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(pub(super) u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Name {
    /// This bit is set in the name of the term `next(x)`, which the heap solver takes for one more variable.
    const NEXT: u32 = 1 << 31;

    /// The index is the same for `x` and `next(x)`.
    pub(crate) fn index(self) -> usize {
        self.base().0 as usize
    }

    pub(crate) fn next(self) -> Self {
        Self(self.0 | Self::NEXT)
    }

    pub(crate) fn is_next(self) -> bool {
        self.0 & Self::NEXT != 0
    }

    /// The `x` of `next(x)`, or else the name itself.
    pub(crate) fn base(self) -> Self {
        Self(self.0 & !Self::NEXT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    Variable(Name),
    Number(u64),
}

impl Term {
    pub(crate) fn is_next(self) -> bool {
        matches!(self, Term::Variable(name) if name.is_next())
    }

    pub(crate) fn base(self) -> Self {
        if let Term::Variable(name) = self { Term::Variable(name.base()) } else { self }
    }
}

pub(crate) const NULL: Term = Term::Number(0);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    Proposition(Name),
    Relation(Relation, Term, Term),
    Emp,
    Alloc(Term),
    /// `x |-> -`.
    Cell(Term),
    /// A quantified formula that looks one state ahead, taken as one atom. No text parses to it.
    HeapStep(NodeId),
    Preds(Term, Comparison, u64),
    Extent(Extent),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    Junction(Junction, Box<[NodeId]>),
    Quantified(Quantifier, Name, NodeId),
    Projection(Box<[NodeId]>, NodeId),
}

impl Node {
    pub(crate) fn operands(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        let (many, few): (&[NodeId], _) = match self {
            Node::Unary(_, operand) | Node::Quantified(_, _, operand) | Node::HeapStep(operand) => {
                (&[], [Some(*operand), None])
            }
            Node::Binary(_, left, right) => (&[], [Some(*left), Some(*right)]),
            Node::Junction(_, operands) => (operands, [None, None]),
            Node::Projection(parts, projected) => (parts, [Some(*projected), None]),
            _ => (&[], [None, None]),
        };
        many.iter().copied().chain(few.into_iter().flatten())
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> + use<> {
        let terms = match *self {
            Node::Relation(_, left, right) => [Some(left), Some(right)],
            Node::Alloc(term) | Node::Cell(term) | Node::Preds(term, ..) => [Some(term), None],
            _ => [None, None],
        };
        terms.into_iter().flatten()
    }

    pub(crate) fn map_operands<E>(
        &self,
        mut change: impl FnMut(NodeId) -> Result<NodeId, E>,
    ) -> Result<Node, E> {
        let mut all =
            |operands: &[NodeId]| operands.iter().map(|&operand| change(operand)).collect::<Result<_, E>>();
        Ok(match self {
            Node::Junction(junction, operands) => Node::Junction(*junction, all(operands)?),
            Node::Projection(parts, projected) => Node::Projection(all(parts)?, change(*projected)?),
            Node::Unary(operator, operand) => Node::Unary(*operator, change(*operand)?),
            Node::Binary(operator, left, right) => Node::Binary(*operator, change(*left)?, change(*right)?),
            Node::Quantified(quantifier, name, body) => Node::Quantified(*quantifier, *name, change(*body)?),
            Node::HeapStep(step) => Node::HeapStep(change(*step)?),
            leaf => leaf.clone(),
        })
    }

    pub(super) fn map_terms(self, mut change: impl FnMut(Term) -> Term) -> Node {
        match self {
            Node::Relation(relation, left, right) => Node::Relation(relation, change(left), change(right)),
            Node::Alloc(term) => Node::Alloc(change(term)),
            Node::Cell(term) => Node::Cell(change(term)),
            Node::Preds(term, comparison, count) => Node::Preds(change(term), comparison, count),
            other => other,
        }
    }

    pub(crate) fn is_becomes(&self) -> bool {
        matches!(self, Node::Binary(Binary::Becomes, ..))
    }

    pub(crate) fn is_past(&self) -> bool {
        matches!(
            self,
            Node::Unary(Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically, _)
                | Node::Unary(Unary::OnceWithin(..) | Unary::HistoricallyWithin(..), _)
                | Node::Binary(Binary::Since | Binary::Trigger | Binary::SinceWithin(..), ..)
        )
    }

    /// Whether the operator is one of `!`, `&`, `|`, `xor`, `->` and `<->`.
    pub(crate) fn is_boolean(&self) -> bool {
        matches!(
            self,
            Node::Unary(Unary::Not, _)
                | Node::Binary(Binary::Xor | Binary::Implies | Binary::Iff, ..)
                | Node::Junction(Junction::And | Junction::Or, _)
        )
    }
}
