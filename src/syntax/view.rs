//! Inspects formulas, and compares them by structure.

use super::Formula;
use super::build::Term;
use super::{Binary, Comparison, Extent, Junction, Node, NodeId, Quantifier, Relation, Tree, Unary, node};
use crate::base::collections::FxMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The top operator of a formula, with its operands. Each variant has a constructor on [`Formula`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// `true` or `false`.
    Constant(bool),
    /// A proposition, by its name.
    Proposition(&'a str),
    /// `emp`.
    Emp,
    /// An atom with two terms.
    Relation(Relation, Term<'a>, Term<'a>),
    /// `alloc(x)`.
    Alloc(Term<'a>),
    /// `x |-> -`.
    Cell(Term<'a>),
    /// `preds(x)` compared with a number.
    Preds(Term<'a>, Comparison, u64),
    /// A statement about the interval's length.
    Extent(Extent),
    /// An operator with one operand. `x != y` is the negation of `x = y`, and `stable` is a `keep`.
    Unary(Unary, Subformula<'a>),
    /// An operator with two operands.
    Binary(Binary, Subformula<'a>, Subformula<'a>),
    /// `&`, `|` or `#` of two or more operands.
    Junction(Junction, Vec<Subformula<'a>>),
    /// A quantifier, its variable and its body.
    Quantified(Quantifier, &'a str, Subformula<'a>),
    /// `(P, ...) prj Q`.
    Projection(Vec<Subformula<'a>>, Subformula<'a>),
}

/// A part of a [`Formula`], borrowed from it.
#[derive(Clone, Copy)]
pub struct Subformula<'a> {
    tree: &'a Tree,
    id: NodeId,
}

impl<'a> Subformula<'a> {
    /// The top operator, with its operands.
    pub fn view(self) -> View<'a> {
        let tree = self.tree;
        let part = |id| Self { tree, id };
        let term = |term| match term {
            node::Term::Variable(name) if name.is_next() => Term::Next(tree.text(name)),
            node::Term::Variable(name) => Term::Variable(tree.text(name)),
            node::Term::Number(number) => Term::Number(number),
        };
        match tree[self.id] {
            Node::Constant(value) => View::Constant(value),
            Node::Proposition(name) => View::Proposition(tree.text(name)),
            Node::Emp => View::Emp,
            Node::Relation(relation, left, right) => View::Relation(relation, term(left), term(right)),
            Node::Alloc(cell) => View::Alloc(term(cell)),
            Node::Cell(cell) => View::Cell(term(cell)),
            Node::HeapStep(step) => part(step).view(),
            Node::Preds(cell, comparison, count) => View::Preds(term(cell), comparison, count),
            Node::Extent(extent) => View::Extent(extent),
            Node::Unary(operator, operand) => View::Unary(operator, part(operand)),
            Node::Binary(operator, left, right) => View::Binary(operator, part(left), part(right)),
            Node::Junction(junction, _) => View::Junction(junction, self.operands().collect()),
            Node::Quantified(quantifier, name, body) => {
                View::Quantified(quantifier, tree.text(name), part(body))
            }
            Node::Projection(ref parts, projected) => {
                View::Projection(parts.iter().copied().map(part).collect(), part(projected))
            }
        }
    }

    /// The operands from left to right, whatever the operator.
    pub fn operands(self) -> impl Iterator<Item = Subformula<'a>> {
        let tree = self.tree;
        tree[self.id].operands().map(move |id| Self { tree, id })
    }

    /// A copy that stands alone. A variable that was bound outside it is free in the copy.
    pub fn to_formula(self) -> Formula {
        let mut tree = Tree::default();
        let root = tree.import(self.tree, self.id);
        Formula::new(tree, root)
    }
}

impl fmt::Display for Subformula<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.tree.print(self.id))
    }
}

impl fmt::Debug for Subformula<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Subformula({self})")
    }
}

impl Formula {
    /// The whole formula as a part of itself, where a walk starts.
    pub fn as_subformula(&self) -> Subformula<'_> {
        Subformula { tree: &self.tree, id: self.root }
    }

    /// The top operator, with its operands.
    pub fn view(&self) -> View<'_> {
        self.as_subformula().view()
    }

    /// The propositions, in the order of their first use.
    pub fn propositions(&self) -> Vec<&str> {
        self.tree.vocabulary(self.root).propositions.iter().map(|&name| self.tree.text(name)).collect()
    }

    /// The free variables, in the order of their first use.
    pub fn variables(&self) -> Vec<&str> {
        self.tree.vocabulary(self.root).variables.iter().map(|&name| self.tree.text(name)).collect()
    }
}

/// Formulas are compared by structure: spelling and `let` do not count, but order, grouping and the names of bound
/// variables do.
impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        // In one tree, equal formulas are one node.
        let mut tree = Tree::default();
        tree.import(&self.tree, self.root) == tree.import(&other.tree, other.root)
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Ids depend on the order of building, so a node is hashed by its text and its operands' digests.
        let mut digests: FxMap<NodeId, u64> = FxMap::default();
        for id in self.tree.subformulas(self.root) {
            let mut hasher = DefaultHasher::new();
            let view = Subformula { tree: &self.tree, id }.view();
            std::mem::discriminant(&view).hash(&mut hasher);
            match view {
                View::Unary(operator, _) => operator.hash(&mut hasher),
                View::Binary(operator, ..) => operator.hash(&mut hasher),
                View::Junction(junction, _) => junction.hash(&mut hasher),
                View::Quantified(quantifier, name, _) => (quantifier, name).hash(&mut hasher),
                View::Projection(..) => {}
                _ => self.tree.print(id).hash(&mut hasher),
            }
            for operand in self.tree[id].operands() {
                digests[&operand].hash(&mut hasher);
            }
            digests.insert(id, hasher.finish());
        }
        digests[&self.root].hash(state);
    }
}
