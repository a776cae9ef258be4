//! Quantifiers over time that a model needs at one point only, so that it picks one value for each.
//!
//! Such a value can be a fresh variable that never changes: `F exists v: x = v & G (y != v)` has a model
//! exactly if `stable(v) & F (x = v & G (y != v))` has. A quantifier whose body fixes its value, as `x = v` or
//! `x ~> v` does, says the same whether it is `exists` or `forall`, so it can always pick.

use super::elimination::definition;
use super::view::{conjuncts, negation};
use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::syntax::{Binary, Formula, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary};

/// Each use of a shared subformula picks on its own, which can take exponential time.
const FUEL: u64 = 100_000;

/// An equivalent formula in which more of the quantifiers that are needed once are existential.
pub(crate) fn with_picking_quantifiers(formula: &Formula, budget: &Budget) -> Outcome<Formula> {
    let mut tree = formula.tree.clone();
    let root =
        budget.attempt(FUEL, || Picker { tree: &mut tree, budget, picked: None }.walk(formula.root, true))?;
    Ok(Formula::new(tree, root.unwrap_or(formula.root)))
}

/// A formula with the same models once its fresh variables are forgotten, and fewer quantifiers over time.
pub(crate) fn with_stable_variables(formula: &Formula, budget: &Budget) -> Outcome<Formula> {
    let mut tree = formula.tree.clone();
    let mut picker = Picker { tree: &mut tree, budget, picked: Some(Vec::new()) };
    let Some(root) = budget.attempt(FUEL, || picker.walk(formula.root, true))? else {
        return Ok(formula.clone());
    };
    let mut parts = vec![root];
    for name in picker.picked.unwrap_or_default() {
        parts.push(tree.stable(&[Some(name)]));
    }
    let root = tree.join(Junction::And, parts);
    Ok(Formula::new(tree, root))
}

struct Picker<'a> {
    tree: &'a mut Tree,
    budget: &'a Budget,
    /// The fresh variables, if quantifiers are to give way to them.
    picked: Option<Vec<Name>>,
}

impl Picker<'_> {
    /// Walks a formula that a model needs to have the value `truth` on at most one interval.
    fn walk(&mut self, id: NodeId, truth: bool) -> Outcome<NodeId> {
        if !self.tree.quantifies_over_time(id) {
            return Ok(id);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        let node = self.tree[id].clone();
        let mut walk = |operand: NodeId, truth: bool| deep(|| self.walk(operand, truth));
        let node = match node {
            Node::Quantified(quantifier, name, body) => {
                return deep(|| self.quantified(id, quantifier, name, body, truth));
            }
            Node::Unary(Unary::Not, operand) => Node::Unary(Unary::Not, walk(operand, !truth)?),
            Node::Unary(Unary::Next(_) | Unary::WeakNext(_) | Unary::Fin, _) | Node::Junction(..) => {
                node.map_operands(|operand| walk(operand, truth))?
            }
            Node::Unary(Unary::Sometimes, _) | Node::Binary(Binary::Chop, ..) if truth => {
                node.map_operands(|operand| walk(operand, truth))?
            }
            Node::Unary(Unary::Always | Unary::Keep, _) if !truth => {
                node.map_operands(|operand| walk(operand, truth))?
            }
            Node::Binary(Binary::Implies, a, b) => {
                Node::Binary(Binary::Implies, walk(a, !truth)?, walk(b, truth)?)
            }
            Node::Binary(operator @ (Binary::Until | Binary::WeakUntil), a, b) if truth => {
                Node::Binary(operator, a, walk(b, truth)?)
            }
            Node::Binary(operator @ (Binary::Release | Binary::StrongRelease), a, b) if !truth => {
                Node::Binary(operator, a, walk(b, truth)?)
            }
            Node::Binary(operator @ (Binary::Iff | Binary::Xor), a, b) => {
                // Each side is needed once, but which way depends on the case.
                let b = if (operator == Binary::Iff) == truth { b } else { negation(self.tree, b) };
                let neither = vec![negation(self.tree, a), negation(self.tree, b)];
                let cases =
                    vec![self.tree.join(Junction::And, vec![a, b]), self.tree.join(Junction::And, neither)];
                let cases = self.tree.join(Junction::Or, cases);
                let cases = deep(|| self.walk(cases, true))?;
                return Ok(if truth { cases } else { self.tree.not(cases) });
            }
            _ => return Ok(id),
        };
        Ok(self.tree.add(node))
    }

    fn quantified(
        &mut self,
        id: NodeId,
        quantifier: Quantifier,
        name: Name,
        body: NodeId,
        truth: bool,
    ) -> Outcome<NodeId> {
        if (quantifier == Quantifier::Exists) != truth {
            return match self.dual(quantifier, name, body) {
                Some(dual) => self.walk(dual, truth),
                None => Ok(id),
            };
        }
        let Some(picked) = &mut self.picked else {
            let body = self.walk(body, truth)?;
            return Ok(self.tree.add(Node::Quantified(quantifier, name, body)));
        };
        let fresh = self.tree.fresh_name("v");
        picked.push(fresh);
        let body = self.tree.replace(body, name, Term::Variable(fresh), self.budget)?;
        self.walk(body, truth)
    }

    /// Returns the same formula with the other quantifier, if its body fixes the value.
    fn dual(&mut self, quantifier: Quantifier, name: Name, body: NodeId) -> Option<NodeId> {
        let sought = if quantifier == Quantifier::Exists { body } else { negation(self.tree, body) };
        let (mut parts, own) = (conjuncts(self.tree, sought), Term::Variable(name));
        let (place, has_value) =
            parts.iter().enumerate().find_map(|(place, &part)| match self.tree[part] {
                Node::Relation(Relation::Holds, address, content) if content == own && address != own => {
                    Some((place, Node::Alloc(address)))
                }
                _ => definition(self.tree, part, name).map(|term| match term.is_next() {
                    true => (place, Node::Relation(Relation::Equal, term, term)),
                    false => (place, Node::Constant(true)),
                }),
            })?;
        // Some value fits and passes, exactly if one fits and none fits and fails.
        let fits = parts.remove(place);
        let passes = self.tree.join(Junction::And, parts);
        let fails = vec![fits, negation(self.tree, passes)];
        let fails = self.tree.join(Junction::And, fails);
        let some_fails = self.tree.add(Node::Quantified(Quantifier::Exists, name, fails));
        let both = vec![self.tree.add(has_value), self.tree.not(some_fails)];
        let exists = self.tree.join(Junction::And, both);
        Some(if quantifier == Quantifier::Exists { exists } else { self.tree.not(exists) })
    }
}
