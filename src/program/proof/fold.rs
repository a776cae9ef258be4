//! Puts into summaries the cells that no variable names and that one edge leads to.
//!
//! Two pointers that lead to and fro count as one marked edge, so a doubly linked list, or a tree with parent pointers,
//! is a tree too \[HLRSV13\]. Which pairs are marked and which cells are folded bears only on whether a proof is found.

use super::doubt::Attempt;
use super::doubt::Cause;
use super::object::{Edge, Kind, Node, Object, Slot, Target, Value};
use super::state::State;
use super::summary::Summaries;
use crate::program::machine::types::Types;
use crate::program::machine::word::WORD_BYTES;

/// A state may keep so many cells that no variable leads to directly.
const MOST_SHARED_CELLS: usize = 12;
/// A field whose name has one of these is taken for the one that leads back.
const BACKWARD_NAMES: [&str; 7] = ["prev", "pred", "parent", "father", "back", "up", "before"];

impl State {
    pub(super) fn fold(&mut self, types: &Types, summaries: &mut Summaries<'_>) -> Attempt<()> {
        let is_named = self.named(|variable| variable.size <= WORD_BYTES);
        let is_stale: Vec<bool> = self
            .nodes
            .iter()
            .zip(&is_named)
            .map(|(node, is_named)| node.kind == Kind::Freed && !is_named)
            .collect();
        self.redirect(|node| (!is_stale[node]).then_some(node), summaries)?;
        self.mark(types);
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            summaries.budget.spend(self.nodes.len() * self.size() / 8)?;
            for node in (0..self.nodes.len()).rev().filter(|&node| !is_named[node]) {
                has_shrunk |= self.nodes[node].kind == Kind::Cell && self.fold_cell(node, summaries)?;
            }
        }
        self.unmark();
        let is_named = self.named(|_| true);
        if self.cells().filter(|cell| !is_named[cell.0]).count() > MOST_SHARED_CELLS {
            return Err(Cause::Sharing.into());
        }
        Ok(())
    }

    /// For each node, whether a register points to it, or a variable that counts.
    fn named(&self, counts: impl Fn(&Object) -> bool) -> Vec<bool> {
        let variables = self.nodes.iter().filter(|node| node.kind == Kind::Variable && counts(node));
        let mut is_named = vec![false; self.nodes.len()];
        let values = self.registers().chain(variables.flat_map(Object::values));
        values.filter_map(Value::node).for_each(|node| is_named[node] = true);
        is_named
    }

    /// Marks pairs of pointers of one type between two cells.
    pub(super) fn mark(&mut self, types: &Types) {
        let describe = |cell: &Object, slot: &Slot| {
            let field = cell.ty.and_then(|ty| types.part_at(ty, slot.offset));
            let name = field.as_ref().map_or(String::new(), |field| field.0.to_lowercase());
            let name = name.rsplit('.').next().unwrap_or_default();
            let is_backward = BACKWARD_NAMES.iter().any(|word| name.contains(word));
            (
                field.and_then(|field| types.pointee(field.1)),
                (cell.link != Some(slot.offset), is_backward, slot.offset),
            )
        };
        let mut pairs = Vec::new();
        for (node, cell) in self.cells() {
            for (place, slot) in cell.slots.iter().enumerate() {
                let is_other_cell = |&target: &Node| target != node && self.nodes[target].kind == Kind::Cell;
                let Some(target) = slot.value.node().filter(is_other_cell) else { continue };
                let other = &self.nodes[target];
                for (back, reverse) in
                    other.slots.iter().enumerate().filter(|slot| slot.1.value.node() == Some(node))
                {
                    let (there, here) = (describe(cell, slot), describe(other, reverse));
                    if there.0 == here.0 && there.1 < here.1 {
                        pairs.push((there.1.1 == here.1.1, node, place, target, back));
                    }
                }
            }
        }
        // The pairs that their names speak for come first.
        pairs.sort_unstable();
        for (_, node, place, target, back) in pairs {
            let (slot, reverse) = (self.nodes[node].slots[place], self.nodes[target].slots[back]);
            if let Value::Pointer(Edge { offset, back: None }, to) = slot.value
                && let Value::Pointer(Edge { offset: back_offset, back: None }, _) = reverse.value
            {
                self.nodes[node].slots[place].value =
                    Value::Pointer(Edge { offset, back: Some(reverse.offset) }, to);
                self.nodes[target].slots[back].value = Value::Back(back_offset);
            }
        }
    }

    /// The node and the place of the slot that has the only edge to the node from outside its own trees.
    fn only_entry(&self, node: Node, summaries: &Summaries<'_>) -> Option<(Node, usize)> {
        let mut entry = None;
        for (other, object) in self.nodes.iter().enumerate().filter(|other| other.0 != node) {
            for (place, value) in object.values().enumerate() {
                let edges = match value {
                    Value::Tree(_, id, _) => {
                        let holes = summaries.nodes(id).filter(|hole| hole.0 == node);
                        holes.map(|hole| 1 + usize::from(hole.1.is_repeated)).sum()
                    }
                    _ => usize::from(value.node() == Some(node)),
                };
                if edges > 1 || edges == 1 && entry.replace((other, place)).is_some() {
                    return None;
                }
            }
        }
        entry
    }

    /// Returns whether the cell could be folded. Its node is then left empty, with nothing pointing to it.
    fn fold_cell(&mut self, node: Node, summaries: &mut Summaries<'_>) -> Attempt<bool> {
        let Some((holder, place)) = self.only_entry(node, summaries) else { return Ok(false) };
        let Some(lower) = summaries.tree_of(node, &self.nodes[node])? else { return Ok(false) };
        let cell = std::mem::take(&mut self.nodes[node]);
        let origins = cell.values().fold(cell.origins, |all, value| match value {
            Value::Tree(_, _, own) => all | own,
            _ => all,
        });
        let entry = &mut self.nodes[holder].slots[place].value;
        *entry = match *entry {
            Value::Tree(edge, upper, own) => {
                Value::Tree(edge, summaries.plug(upper, node, lower)?, own | origins)
            }
            Value::Pointer(edge, Target::Node(_)) => Value::Tree(edge, lower, origins),
            other => other,
        };
        Ok(true)
    }
}
