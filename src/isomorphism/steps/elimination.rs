//! Removes the quantifiers over time that are steps in disguise. Each rule is an equivalence, for any N.
//!
//! 1. A quantifier moves inwards as far as it can.
//! 2. Under one next, `x = v` becomes `next(x) = v`.
//! 3. If then `v` is read in the present state alone, and a conjunct says `v = t`, the term t takes its place.
//!
//! So `forall v: x = v -> wX (x = v)` is `!exists v: x = v & next(x) != v`, and that is `!(next(x) != x)`.

use super::Rewriter;
use super::view::{as_junction, conjuncts, negation};
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::syntax::{Extent, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary};

/// The term that a formula `v = t` or `t = v` gives for `v`.
pub(super) fn definition(tree: &Tree, id: NodeId, variable: Name) -> Option<Term> {
    let own = Term::Variable(variable);
    match tree[id] {
        Node::Relation(Relation::Equal, a, b) if a == own && b != own => Some(b),
        Node::Relation(Relation::Equal, a, b) if b == own && a != own => Some(a),
        _ => None,
    }
}

impl Rewriter<'_> {
    pub(super) fn quantify(
        &mut self,
        quantifier: Quantifier,
        variable: Name,
        body: NodeId,
    ) -> Outcome<NodeId> {
        if quantifier == Quantifier::Exists {
            return self.exists(variable, body);
        }
        let counterexample = negation(self.tree, body);
        let exists = self.exists(variable, counterexample)?;
        Ok(negation(self.tree, exists))
    }

    fn mentions(&self, id: NodeId, variable: Name) -> Outcome<bool> {
        self.budget.spend(1 + self.tree.len() / 64)?;
        Ok(self.tree.vocabulary(id).variables.contains(&variable))
    }

    fn exists(&mut self, variable: Name, body: NodeId) -> Outcome<NodeId> {
        if !self.mentions(body, variable)? {
            return Ok(body);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        deep(|| match as_junction(self.tree, body) {
            _ if !self.tree.is_temporal(body) && !self.tree.has_step(body) => {
                Ok(self.tree.add(Node::Quantified(Quantifier::Exists, variable, body)))
            }
            Some((Junction::Or, cases)) => {
                let cases =
                    cases.into_iter().map(|case| self.exists(variable, case)).collect::<Outcome<_>>()?;
                Ok(self.tree.join(Junction::Or, cases))
            }
            Some(_) => self.exists_in_conjunction(variable, body),
            None => self.exists_under_operator(variable, body),
        })
    }

    fn exists_under_operator(&mut self, variable: Name, body: NodeId) -> Outcome<NodeId> {
        let (inner, quantifier) = match self.tree[body] {
            Node::Unary(Unary::Not, inner) => (inner, Quantifier::Forall),
            _ => (body, Quantifier::Exists),
        };
        match (self.tree[inner].clone(), quantifier) {
            (Node::Unary(operator @ (Unary::Next(_) | Unary::WeakNext(_) | Unary::Fin), operand), _)
            | (Node::Unary(operator @ Unary::Sometimes, operand), Quantifier::Exists)
            | (Node::Unary(operator @ (Unary::Always | Unary::Keep), operand), Quantifier::Forall) => {
                let operand = self.quantify(quantifier, variable, operand)?;
                let moved = self.tree.add(Node::Unary(operator, operand));
                Ok(if inner == body { moved } else { self.tree.not(moved) })
            }
            _ => Ok(self.tree.add(Node::Quantified(Quantifier::Exists, variable, body))),
        }
    }

    fn exists_in_conjunction(&mut self, variable: Name, body: NodeId) -> Outcome<NodeId> {
        let (mut inside, mut outside) = (Vec::new(), Vec::new());
        for conjunct in conjuncts(self.tree, body) {
            if self.mentions(conjunct, variable)? { inside.push(conjunct) } else { outside.push(conjunct) }
        }
        let scope = self.tree.join(Junction::And, inside.clone());
        outside.push(match inside[..] {
            [only] => self.exists(variable, only)?,
            _ => match self.in_the_present(scope, variable)? {
                Some(present) => self.substituted(variable, present)?,
                None => self.tree.add(Node::Quantified(Quantifier::Exists, variable, scope)),
            },
        });
        Ok(self.tree.join(Junction::And, outside))
    }

    /// `exists variable: body`, for a body that reads the variable in the present state alone.
    fn substituted(&mut self, variable: Name, body: NodeId) -> Outcome<NodeId> {
        let mut parts = conjuncts(self.tree, body);
        let is_captured = |term: Term| {
            let binds = |id: NodeId| matches!(self.tree[id], Node::Quantified(_, name, _) if term.base() == Term::Variable(name));
            self.tree.subformulas(body).into_iter().any(binds)
        };
        let definitions = (0..parts.len())
            .filter_map(|place| Some((place, definition(self.tree, parts[place], variable)?)));
        let Some((place, term)) =
            definitions.filter(|&(_, term)| !is_captured(term)).min_by_key(|(_, term)| term.is_next())
        else {
            return Ok(self.tree.add(Node::Quantified(Quantifier::Exists, variable, body)));
        };
        parts.remove(place);
        if term.is_next() {
            parts.push(self.tree.add(Node::Extent(Extent::More)));
        }
        let rest = self.tree.join(Junction::And, parts);
        self.tree.replace(rest, variable, term, self.budget)
    }

    /// An equivalent formula in which no temporal operator stands over the variable, if rule 2 gives one.
    fn in_the_present(&mut self, id: NodeId, variable: Name) -> Outcome<Option<NodeId>> {
        if !self.tree.is_temporal(id) || !self.mentions(id, variable)? {
            return Ok(Some(id));
        }
        if let Some((junction, operands)) = as_junction(self.tree, id) {
            return self
                .joined(junction, operands, |rewriter, operand| rewriter.in_the_present(operand, variable));
        }
        let (inner, is_negated) = match self.tree[id] {
            Node::Unary(Unary::Not, inner) => (inner, true),
            _ => (id, false),
        };
        let (later, is_negated) = match self.tree[inner] {
            Node::Unary(Unary::Next(1), later) => (later, is_negated),
            Node::Unary(Unary::WeakNext(1), later) => (negation(self.tree, later), !is_negated),
            _ => return Ok(None),
        };
        let stepped = self.stepped(later, variable)?;
        Ok(stepped.map(|stepped| if is_negated { negation(self.tree, stepped) } else { stepped }))
    }

    /// `X later`, with steps in the place of the parts that have the variable.
    fn stepped(&mut self, later: NodeId, variable: Name) -> Outcome<Option<NodeId>> {
        if !self.mentions(later, variable)? {
            return Ok(Some(self.tree.add(Node::Unary(Unary::Next(1), later))));
        }
        if let Some((junction, operands)) = as_junction(self.tree, later) {
            return self.joined(junction, operands, |rewriter, operand| rewriter.stepped(operand, variable));
        }
        let (atom, relation) = match self.tree[later] {
            Node::Unary(Unary::Not, atom) => (atom, Relation::Unequal),
            _ => (later, Relation::Equal),
        };
        let Node::Relation(Relation::Equal, a, b) = self.tree[atom] else { return Ok(None) };
        if a.is_next() || b.is_next() {
            return Ok(None);
        }
        let [a, b] = [a, b].map(|term| match term {
            Term::Variable(name) if !self.bound.contains(&name) => Term::Variable(name.next()),
            rigid => rigid,
        });
        if a.is_next() || b.is_next() {
            return Ok(Some(self.tree.add(Node::Relation(relation, a, b))));
        }
        let more = self.tree.add(Node::Extent(Extent::More));
        Ok(Some(self.tree.join(Junction::And, vec![more, later])))
    }

    fn joined(
        &mut self,
        junction: Junction,
        operands: Vec<NodeId>,
        change: impl Fn(&mut Self, NodeId) -> Outcome<Option<NodeId>>,
    ) -> Outcome<Option<NodeId>> {
        let mut changed = Vec::with_capacity(operands.len());
        for operand in operands {
            let Some(operand) = deep(|| change(self, operand))? else { return Ok(None) };
            changed.push(operand);
        }
        Ok(Some(self.tree.join(junction, changed)))
    }
}
