//! Copies of a formula, with a variable replaced or in another tree.

use super::node::{Name, Node, NodeId, Term};
use super::tree::Tree;
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxMap;

impl Tree {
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

    /// Puts a term for the free occurrences of `variable`. No quantifier in the formula may bind that term.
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

    /// Changes each subformula, after its operands.
    pub(crate) fn rewritten(
        &mut self,
        root: NodeId,
        mut change: impl FnMut(&mut Self, Node) -> Node,
    ) -> NodeId {
        let mut copies = FxMap::default();
        for id in self.subformulas(root) {
            let Ok(node) =
                self[id].map_operands(|operand| Ok::<_, std::convert::Infallible>(copies[&operand]));
            let node = change(self, node);
            copies.insert(id, self.add(node));
        }
        copies[&root]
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
