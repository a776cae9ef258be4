//! The syntax tree: an arena in which equal subformulas are one node, and operands come first.

use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use bitvec::bitvec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Name {
    /// Set in the name of the term `next(x)`, which the heap solver takes for one more variable.
    const NEXT: u32 = 1 << 31;

    /// The same for `x` and `next(x)`.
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

/// An atom with two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `x = y`.
    Equal,
    /// `x != y`. With a term `next(x)` it is false in the last state, as `x = y` is. Without one it is built as
    /// the negation of `x = y`.
    Unequal,
    /// `x |-> y`.
    PointsTo,
    /// `x ~> y`.
    Holds,
    /// `ls(x, y)`.
    Ls,
    /// `lseg(x, y)`.
    Lseg,
}

/// How `preds` is compared with a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// `>=`.
    AtLeast,
    /// `<=`.
    AtMost,
    /// `=`.
    Exactly,
}

impl Comparison {
    pub(crate) fn holds(self, count: u64, bound: u64) -> bool {
        match self {
            Self::AtLeast => count >= bound,
            Self::AtMost => count <= bound,
            Self::Exactly => count == bound,
        }
    }
}

/// What a formula without operands says of an interval's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Extent {
    /// `empty`.
    Empty,
    /// `more`.
    More,
    /// `skip`.
    Skip,
    /// `finite`.
    Finite,
    /// `inf`.
    Infinite,
    /// `len(n)`.
    Length(u32),
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unary {
    /// `!P`.
    Not,
    /// `X[n] P`.
    Next(u32),
    /// `wX[n] P`.
    WeakNext(u32),
    /// `F P`.
    Sometimes,
    /// `G P`.
    Always,
    /// `P*`.
    Star,
    /// `P+`.
    Plus,
    /// `fin(P)`.
    Fin,
    /// `keep(P)`.
    Keep,
    /// `halt(P)`.
    Halt,
    /// `F[m:n] P`.
    SometimesWithin(u32, u32),
    /// `G[m:n] P`.
    AlwaysWithin(u32, u32),
    /// `Y P`.
    Yesterday,
    /// `Z P`.
    WeakYesterday,
    /// `O P`.
    Once,
    /// `H P`.
    Historically,
    /// `O[m:n] P`.
    OnceWithin(u32, u32),
    /// `H[m:n] P`.
    HistoricallyWithin(u32, u32),
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// `P U Q`.
    Until,
    /// `P R Q`.
    Release,
    /// `P W Q`.
    WeakUntil,
    /// `P M Q`.
    StrongRelease,
    /// `P xor Q`.
    Xor,
    /// `P -> Q`.
    Implies,
    /// `P <-> Q`.
    Iff,
    /// `P ; Q`.
    Chop,
    /// `P U[m:n] Q`.
    UntilWithin(u32, u32),
    /// `P S Q`.
    Since,
    /// `P T Q`.
    Trigger,
    /// `P S[m:n] Q`.
    SinceWithin(u32, u32),
}

/// An associative operator, with any number of operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Junction {
    /// `P & Q`.
    And,
    /// `P | Q`.
    Or,
    /// `P # Q`.
    Separate,
}

/// A quantifier over values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// `exists`.
    Exists,
    /// `forall`.
    Forall,
}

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

    fn map_terms(self, mut change: impl FnMut(Term) -> Term) -> Node {
        match self {
            Node::Relation(relation, left, right) => Node::Relation(relation, change(left), change(right)),
            Node::Alloc(term) => Node::Alloc(change(term)),
            Node::Cell(term) => Node::Cell(change(term)),
            Node::Preds(term, comparison, count) => Node::Preds(change(term), comparison, count),
            other => other,
        }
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

/// The names and numbers in a formula, in the order of their first use.
#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    pub(crate) propositions: FxIndexSet<Name>,
    /// Only those with a free occurrence.
    pub(crate) variables: FxIndexSet<Name>,
    /// The variables x of the terms `next(x)`.
    pub(crate) stepped: FxIndexSet<Name>,
    /// Without 0.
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

/// What a node or one of its subformulas is.
#[derive(Clone, Copy, Debug)]
struct Contents {
    temporal: bool,
    step: bool,
    quantifier_over_time: bool,
    past: bool,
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
            Node::Unary(..) | Node::Binary(..) if !node.is_boolean() => true,
            _ => node.operands().any(|operand| self.is_temporal(operand)),
        };
        let contents = match node {
            Node::HeapStep(_) => {
                Contents { temporal: false, step: true, quantifier_over_time: false, past: false }
            }
            _ => Contents {
                temporal,
                step: node.terms().any(Term::is_next)
                    || node.operands().any(|operand| self.has_step(operand)),
                past: node.is_past() || node.operands().any(|operand| self.has_past(operand)),
                quantifier_over_time: (temporal && matches!(node, Node::Quantified(..)))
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

    /// Whether the formula has a term `next(x)` or a [`Node::HeapStep`].
    pub(crate) fn has_step(&self, id: NodeId) -> bool {
        self.contents[id.index()].step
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

    pub(crate) fn reads_heap(&self, root: NodeId) -> bool {
        self.subformulas(root).into_iter().any(|id| match self[id] {
            Node::Relation(relation, ..) => !matches!(relation, Relation::Equal | Relation::Unequal),
            ref node => matches!(node, Node::Emp | Node::Cell(_) | Node::Alloc(_) | Node::Preds(..)),
        })
    }

    pub(crate) fn vocabulary(&self, root: NodeId) -> Vocabulary {
        let mut found =
            Vocabulary { quantifies_over_time: self.quantifies_over_time(root), ..Vocabulary::default() };
        self.collect(root, &mut Vec::new(), &mut FxSet::default(), &mut found);
        found
    }

    fn collect(
        &self,
        id: NodeId,
        bound: &mut Vec<Name>,
        seen: &mut crate::base::collections::FxSet<NodeId>,
        found: &mut Vocabulary,
    ) {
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

    /// Puts `value` for the free occurrences of `variable`.
    pub(crate) fn substitute(
        &mut self,
        id: NodeId,
        variable: Name,
        value: u64,
        budget: &Budget,
    ) -> Outcome<NodeId> {
        self.replace(id, variable, Term::Number(value), budget)
    }

    /// Likewise for a term, which no quantifier in the formula may bind.
    pub(crate) fn replace(
        &mut self,
        id: NodeId,
        variable: Name,
        value: Term,
        budget: &Budget,
    ) -> Outcome<NodeId> {
        budget.tick()?;
        let node = self[id].clone();
        if matches!(node, Node::Quantified(_, name, _) if name == variable) {
            return Ok(id);
        }
        let node = node.map_operands(|operand| deep(|| self.replace(operand, variable, value, budget)))?;
        let before = self.len();
        let changed =
            self.add(node.map_terms(|term| if term == Term::Variable(variable) { value } else { term }));
        budget.charge(96 * (self.len() - before))?;
        Ok(changed)
    }

    /// Copies a formula from another tree.
    pub(crate) fn import(&mut self, other: &Tree, root: NodeId) -> NodeId {
        let mut copies = FxMap::default();
        for id in other.subformulas(root) {
            let mut rename = |name: Name| {
                let copy = self.name(other.text(name));
                if name.is_next() { copy.next() } else { copy }
            };
            let Ok(node) =
                other[id].map_operands(|operand| Ok::<_, std::convert::Infallible>(copies[&operand]));
            let node = match node {
                Node::Proposition(name) => Node::Proposition(rename(name)),
                Node::Quantified(quantifier, name, body) => Node::Quantified(quantifier, rename(name), body),
                node => node.map_terms(|term| match term {
                    Term::Variable(name) => Term::Variable(rename(name)),
                    number => number,
                }),
            };
            copies.insert(id, self.add(node));
        }
        copies[&root]
    }
}
