//! Takes a cell out of a summary, so that an instruction can use it.

use super::doubt::Attempt;
use super::object::{Edge, Node, Object, Target, Value};
use super::state::State;
use super::summary::Summaries;
use super::surgery::Cut;
use crate::base::budget::Stop;

impl State {
    /// Returns states that together cover this one, and in which a folded slot holds a pointer to a node.
    pub(super) fn unfold(
        &self,
        node: Node,
        place: usize,
        summaries: &mut Summaries<'_>,
    ) -> Attempt<Vec<Self>> {
        let (slot, new) = (self.nodes[node].slots[place], self.nodes.len());
        let (holder, place, hole) = match slot.value {
            Value::Back(_) => {
                let (holder, place, hole) =
                    self.holder(node, slot.offset, summaries).ok_or(Stop::Internal)?;
                (holder, place, Some(hole))
            }
            _ => (node, place, None),
        };
        let Value::Tree(edge, id, origins) = self.nodes[holder].slots[place].value else {
            return Err(Stop::Internal.into());
        };
        let cuts = match hole {
            Some(hole) => summaries.cut_holder(id, hole, new)?,
            None => summaries.cut_root(id, new)?,
        };
        summaries.budget.spend(cuts.len() * self.size())?;
        let case = |Cut { above, mut cell }: Cut| {
            let mut state = self.clone();
            for value in cell.values_mut() {
                if let Value::Tree(_, _, own) = value {
                    *own = origins;
                }
            }
            state.add(Object { origins, ..cell });
            state.nodes[holder].slots[place].value = above
                .map_or(Value::Pointer(edge, Target::Node(new)), |above| Value::Tree(edge, above, origins));
            state.unmark();
            state
        };
        Ok(cuts.into_iter().map(case).collect())
    }

    /// Turns each marked edge between nodes into two plain pointers.
    pub(super) fn unmark(&mut self) {
        for node in 0..self.nodes.len() {
            for place in 0..self.nodes[node].slots.len() {
                if let Value::Pointer(Edge { offset, back: Some(back) }, Target::Node(target)) =
                    self.nodes[node].slots[place].value
                    && let Some(back) = self.nodes[target].place_of(back)
                    && let Value::Back(back_offset) = self.nodes[target].slots[back].value
                {
                    self.nodes[node].slots[place].value = Value::pointer(target, offset);
                    self.nodes[target].slots[back].value = Value::pointer(node, back_offset);
                }
            }
        }
    }
}
