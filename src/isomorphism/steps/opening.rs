//! Gives the `exists` around or in a `becomes` a free variable, so that shapes can follow the step.
//!
//! **Contract.** Each model of the formula is one of the result, once the fresh variables have the right values.
//! Nothing links such a variable to the next state. So in each state it can hold a value that fits the step, if any
//! does, and then `exists v: A(v)` and `A(v)` agree. The converse fails under a negation, so a model has to be
//! confirmed.
//!
//! **Example.** `exists m: (c |-> m becomes emp)` gives `c |-> v7 becomes emp`.

use super::at_the_end;
use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::syntax::{Binary, Name, Node, NodeId, Quantifier, Relation, Term, Tree};

/// The formula must be [`super::observable`], and have no quantifier over time.
pub(crate) fn opened(tree: &mut Tree, root: NodeId, budget: &Budget) -> Outcome<NodeId> {
    Opener { tree, budget, known: FxMap::default() }.walk(root)
}

struct Opener<'a> {
    tree: &'a mut Tree,
    budget: &'a Budget,
    known: FxMap<NodeId, NodeId>,
}

impl Opener<'_> {
    fn walk(&mut self, id: NodeId) -> Outcome<NodeId> {
        if !self.tree.has_becomes(id) {
            return Ok(id);
        }
        if let Some(&known) = self.known.get(&id) {
            return Ok(known);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        let opened = deep(|| match self.tree[id].clone() {
            Node::Quantified(Quantifier::Exists, name, body) if self.needs_a_step(body)? => {
                self.with_fresh(name, body).and_then(|body| self.walk(body))
            }
            Node::Quantified(..) => Ok(id),
            Node::Binary(Binary::Becomes, old, new) => {
                let step = Node::Binary(Binary::Becomes, self.side(old)?, self.side(new)?);
                Ok(self.tree.add(step))
            }
            node => node.map_operands(|operand| self.walk(operand)).map(|node| self.tree.add(node)),
        })?;
        self.known.insert(id, opened);
        Ok(opened)
    }

    /// One state can be read both as the last of a piece and as the start of a step. One variable cannot serve both.
    fn needs_a_step(&mut self, id: NodeId) -> Outcome<bool> {
        let last = at_the_end(self.tree, id, self.budget)?;
        Ok(self.tree[last] == Node::Constant(false))
    }

    fn with_fresh(&mut self, name: Name, body: NodeId) -> Outcome<NodeId> {
        let fresh = self.tree.fresh_name("v");
        self.tree.replace(body, name, Term::Variable(fresh), self.budget)
    }

    /// An `exists` for the content of a known cell stays, since shapes read that exactly.
    fn side(&mut self, mut side: NodeId) -> Outcome<NodeId> {
        while let Node::Quantified(Quantifier::Exists, name, body) = self.tree[side] {
            let (parts, free) = (self.tree.subformulas(body), self.tree.vocabulary(side).variables);
            self.budget.spend(parts.len())?;
            let is_known = |address: Term| match address.base() {
                Term::Variable(variable) => free.contains(&variable),
                Term::Number(_) => true,
            };
            let is_content = parts.into_iter().any(|part| {
                matches!(self.tree[part], Node::Relation(Relation::PointsTo | Relation::Holds, address, content)
                    if content == Term::Variable(name) && is_known(address))
            });
            if is_content {
                break;
            }
            side = self.with_fresh(name, body)?;
        }
        Ok(side)
    }
}
