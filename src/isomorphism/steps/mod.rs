//! Formulas that link one state to the next.
//!
//! A *step atom* is a state formula with a term `next(x)`. It gets a letter like any other atom, read with
//! `next(x)` as one more variable, and `links` ties that variable to the next letter. A *heap step* is a
//! quantified formula that looks one state ahead at the heap, such as the body of `stable(heap)`. On a known
//! interval it is one atom over two memory states. Any other quantifier over time is spelt out, value by value.
//! A `becomes` is an atom over two memory states too, until a search spells it out.
//! `docs/heaps.md` has the proofs.

pub(crate) mod becomes;
mod elimination;
pub(crate) mod heap;
pub(crate) mod links;
pub(crate) mod opening;
pub(crate) mod picking;
mod side;
mod view;
pub(crate) mod weakening;

use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::syntax::{Extent, Formula, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary};

/// Taking `<->` apart can be exponential, so each quantifier gets only so much fuel.
const ELIMINATION_FUEL: u64 = 200_000;

/// An equivalent formula in which quantifiers over time are steps where they can be, and no step atom is read
/// on a projection.
pub(crate) fn normalized(formula: &Formula, budget: &Budget) -> Outcome<Formula> {
    let mut tree = formula.tree.clone();
    if !tree.quantifies_over_time(formula.root) && !tree.has_step(formula.root) {
        return Ok(Formula::new(tree, formula.root));
    }
    let mut rewriter = Rewriter { tree: &mut tree, budget, bound: Vec::new(), known: FxMap::default() };
    let root = rewriter.normalize(formula.root)?;
    Ok(Formula::new(tree, root))
}

/// Like [`normalized`], with each heap step as one atom. That suits any reader of real intervals.
pub(crate) fn observable(formula: &Formula, budget: &Budget) -> Outcome<Formula> {
    heap::with_atoms(normalized(formula, budget)?, budget)
}

/// What a step atom says in the last state of an interval, where it has no next state to read.
pub(super) fn at_the_end(tree: &mut Tree, id: NodeId, budget: &Budget) -> Outcome<NodeId> {
    budget.tick()?;
    let node = match tree[id].clone() {
        Node::Unary(Unary::Next(_), _) | Node::Extent(Extent::More) => Node::Constant(false),
        Node::Unary(Unary::WeakNext(_), _) | Node::Extent(Extent::Empty) => Node::Constant(true),
        node if node.is_becomes() => Node::Constant(false),
        Node::HeapStep(body) => return deep(|| at_the_end(tree, body, budget)),
        _ if !tree.has_step(id) && !tree.is_temporal(id) => return Ok(id),
        node if node.terms().next().is_some() => Node::Constant(false),
        node => node.map_operands(|operand| deep(|| at_the_end(tree, operand, budget)))?,
    };
    Ok(view::folded(tree, node))
}

/// The step atom as `more & ahead | empty & ...`, where `ahead` stands for it in any state but the last.
pub(super) fn by_cases(tree: &mut Tree, atom: NodeId, ahead: NodeId, budget: &Budget) -> Outcome<NodeId> {
    let last = at_the_end(tree, atom, budget)?;
    let cases = [(Extent::More, ahead), (Extent::Empty, last)].map(|(extent, then)| {
        let extent = tree.add(Node::Extent(extent));
        view::folded(tree, Node::Junction(Junction::And, [extent, then].into()))
    });
    Ok(view::folded(tree, Node::Junction(Junction::Or, cases.into())))
}

/// Takes each step atom [`by_cases`], after which it may be rewritten as if every state had a next one.
pub(super) fn with_cases(mut formula: Formula, budget: &Budget) -> Outcome<Formula> {
    let tree = &mut formula.tree;
    let atoms = tree.atoms(formula.root).into_iter().filter(|&atom| tree.has_step(atom));
    let mut copies: FxMap<NodeId, NodeId> = atoms.map(|atom| (atom, atom)).collect();
    for id in tree.subformulas(formula.root) {
        if copies.contains_key(&id) {
            copies.insert(id, by_cases(tree, id, id, budget)?);
        } else if tree.has_step(id) && (tree.is_temporal(id) || tree[id].is_boolean()) {
            let copy = tree[id]
                .map_operands(|operand| Outcome::Ok(copies.get(&operand).copied().unwrap_or(operand)))?;
            copies.insert(id, tree.add(copy));
        }
    }
    formula.root = copies.get(&formula.root).copied().unwrap_or(formula.root);
    Ok(formula)
}

struct Rewriter<'a> {
    tree: &'a mut Tree,
    budget: &'a Budget,
    /// The variables of the quantifiers around the place in hand. They keep their values over time.
    bound: Vec<Name>,
    /// Results are kept only for places outside every quantifier.
    known: FxMap<NodeId, NodeId>,
}

impl Rewriter<'_> {
    fn normalize(&mut self, id: NodeId) -> Outcome<NodeId> {
        if !self.tree.is_temporal(id) {
            return Ok(id);
        }
        if self.bound.is_empty()
            && let Some(&known) = self.known.get(&id)
        {
            return Ok(known);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        let normal = deep(|| self.rebuild(id))?;
        if self.bound.is_empty() {
            self.known.insert(id, normal);
        }
        Ok(normal)
    }

    fn rebuild(&mut self, id: NodeId) -> Outcome<NodeId> {
        let node = match self.tree[id].clone() {
            Node::Quantified(quantifier, name, body) => {
                self.bound.push(name);
                let (body, budget, depth) = (self.normalize(body)?, self.budget, self.bound.len());
                let eliminated =
                    budget.attempt(ELIMINATION_FUEL, || self.quantify(quantifier, name, body))?;
                self.bound.truncate(depth - 1);
                let eliminated =
                    eliminated.unwrap_or_else(|| self.tree.add(Node::Quantified(quantifier, name, body)));
                // A heap step stays whole, to become one atom.
                let is_heap_step =
                    heap::looks_one_ahead(self.tree, id) && self.tree.quantifies_over_time(eliminated);
                return Ok(if is_heap_step { id } else { eliminated });
            }
            Node::Projection(parts, projected) => {
                let parts = parts.iter().map(|&part| self.normalize(part)).collect::<Outcome<_>>()?;
                let projected = becomes::with_next(self.tree, projected, &self.bound, self.budget)?;
                Node::Projection(parts, self.without_steps(projected)?)
            }
            node => node.map_operands(|operand| self.normalize(operand))?,
        };
        Ok(self.tree.add(node))
    }

    /// On a projection the next state is not the next letter. So there `A(next(x))` becomes
    /// `exists v: X (x = v) & A(v)`.
    fn without_steps(&mut self, id: NodeId) -> Outcome<NodeId> {
        if !self.tree.has_step(id) {
            return Ok(id);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        if (self.tree.is_temporal(id) && !self.tree[id].is_becomes()) || self.tree[id].is_boolean() {
            let node = self.tree[id].clone().map_operands(|operand| deep(|| self.without_steps(operand)))?;
            return Ok(self.tree.add(node));
        }
        let mut ahead = id;
        for variable in self.tree.vocabulary(id).stepped {
            let value = self.tree.fresh_name("v");
            let now = self.tree.replace(ahead, variable.next(), Term::Variable(value), self.budget)?;
            let same = self.tree.add(Node::Relation(
                Relation::Equal,
                Term::Variable(variable),
                Term::Variable(value),
            ));
            let later = self.tree.add(Node::Unary(Unary::Next(1), same));
            let both = self.tree.join(Junction::And, vec![later, now]);
            ahead = self.tree.add(Node::Quantified(Quantifier::Exists, value, both));
        }
        by_cases(self.tree, id, ahead, self.budget)
    }
}
