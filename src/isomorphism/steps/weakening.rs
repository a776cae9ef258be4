//! Drops the quantifiers over time. The result follows from the formula, so refuting it refutes the formula.
//!
//! **Example.** `(alloc(0)) prj stable(heap)` gives `(alloc(0)) prj keep(true)`.

use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::syntax::{Binary, Formula, Node, NodeId, Tree, Unary};

pub(crate) fn weakened(mut formula: Formula, budget: &Budget) -> Outcome<Formula> {
    formula.root =
        Weakener { tree: &mut formula.tree, budget, known: FxMap::default() }.walk(formula.root, true)?;
    Ok(formula)
}

struct Weakener<'a> {
    tree: &'a mut Tree,
    budget: &'a Budget,
    known: FxMap<(NodeId, bool), NodeId>,
}

impl Weakener<'_> {
    /// A formula that has the value `truth` wherever this one has.
    fn walk(&mut self, id: NodeId, truth: bool) -> Outcome<NodeId> {
        if !self.tree.quantifies_over_time(id) {
            return Ok(id);
        }
        if let Some(&known) = self.known.get(&(id, truth)) {
            return Ok(known);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        let node = deep(|| match self.tree[id].clone() {
            // The operands of `<->`, `xor` and `halt` may need either value.
            Node::Quantified(..)
            | Node::Binary(Binary::Becomes | Binary::Iff | Binary::Xor, ..)
            | Node::Unary(Unary::Halt, _) => Ok(Node::Constant(truth)),
            Node::Unary(Unary::Not, operand) => Ok(Node::Unary(Unary::Not, self.walk(operand, !truth)?)),
            Node::Binary(Binary::Implies, premise, conclusion) => {
                Ok(Node::Binary(Binary::Implies, self.walk(premise, !truth)?, self.walk(conclusion, truth)?))
            }
            node => node.map_operands(|operand| self.walk(operand, truth)),
        })?;
        Ok(*self.known.entry((id, truth)).or_insert(self.tree.add(node)))
    }
}
