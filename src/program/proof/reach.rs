//! Which nodes the variables of a state lead to.

use super::doubt::Attempt;
use super::object::{Kind, Node, Target, Value};
use super::state::{Frame, State};
use super::summary::{Hole, Summaries};
use crate::model::verdict::Violation;

impl State {
    /// The node and the place of the slot whose tree holds the edge that is marked with this slot of that node.
    pub(super) fn holder(
        &self,
        node: Node,
        slot: u32,
        summaries: &Summaries<'_>,
    ) -> Option<(Node, usize, Hole)> {
        let hole = Hole { target: Target::Node(node), back: Some(slot), is_repeated: false };
        let has_hole =
            |value: Value| matches!(value, Value::Tree(_, id, _) if summaries.holes(id).contains(&hole));
        (0..)
            .zip(&self.nodes)
            .find_map(|(holder, object)| Some((holder, object.values().position(has_hole)?, hole)))
    }

    /// The nodes that can be reached in some configuration of the state, or `surely` in all. Their order depends little
    /// on their numbers.
    pub(super) fn reached(&self, surely: bool, summaries: &Summaries<'_>) -> Vec<Node> {
        let (mut found, mut is_found) = (Vec::new(), vec![false; self.nodes.len()]);
        let mut visit = |found: &mut Vec<Node>, node: Node| {
            if !std::mem::replace(&mut is_found[node], true) {
                found.push(node);
            }
        };
        let roots =
            self.frames.iter().flat_map(Frame::memory).chain(self.registers().filter_map(Value::node));
        roots.for_each(|node| visit(&mut found, node));
        let mut done = 0;
        while let Some(&node) = found.get(done) {
            done += 1;
            for slot in &self.nodes[node].slots {
                match slot.value {
                    Value::Pointer(_, Target::Node(target)) => visit(&mut found, target),
                    Value::Tree(_, id, _) => summaries.nodes(id).for_each(|hole| visit(&mut found, hole.0)),
                    Value::Back(_) => {
                        if let Some((holder, place, hole)) = self.holder(node, slot.offset, summaries)
                            && let Value::Tree(edge, id, _) = self.nodes[holder].slots[place].value
                            && (!surely || edge.back.is_some() && summaries.is_reversible(id, hole))
                        {
                            visit(&mut found, holder);
                        }
                    }
                    _ => {}
                }
            }
        }
        found
    }

    /// Whether a node that is not among these is a cell, or holds a tree.
    fn has_cells_beside(&self, nodes: &[Node]) -> bool {
        let has_cells = |node: Node| {
            self.nodes[node].kind == Kind::Cell || self.nodes[node].values().any(Value::is_folded)
        };
        nodes.len() < self.nodes.len()
            && (0..self.nodes.len()).any(|node| has_cells(node) && !nodes.contains(&node))
    }

    pub(super) fn may_have_cells(&self) -> bool {
        self.has_garbage || self.entry.is_some() || self.has_cells_beside(&[])
    }

    pub(super) fn may_leak(&self, summaries: &Summaries<'_>) -> bool {
        self.has_cells_beside(&self.reached(true, summaries))
    }

    /// Drops what cannot be reached, and brings the rest into the order in which states are compared.
    pub(super) fn collect(&mut self, allows_leaks: bool, summaries: &mut Summaries<'_>) -> Attempt<()> {
        summaries.budget.spend(self.size())?;
        if !allows_leaks && self.may_leak(summaries) {
            return Err(Violation::Leak.into());
        }
        let kept = self.reached(false, summaries);
        self.has_garbage |= self.has_cells_beside(&kept);
        self.keep(&kept, summaries)?;
        self.order_symbols();
        Ok(())
    }
}
