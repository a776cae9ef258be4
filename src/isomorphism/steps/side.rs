//! The sides of a `becomes` that have one footprint.

use crate::base::budget::{Budget, Outcome};
use crate::syntax::{Junction, Node, NodeId, Relation, Term, Tree};

/// A side of a `becomes` as conditions that ignore the heap, and a `#` of atoms with one footprint each.
#[derive(Default)]
pub(super) struct Side {
    pub(super) conditions: Vec<NodeId>,
    pub(super) parts: Vec<NodeId>,
    /// The side allows further cells, as `# true` does.
    pub(super) is_open: bool,
}

impl Side {
    pub(super) fn of(tree: &mut Tree, id: NodeId, budget: &Budget) -> Outcome<Option<Self>> {
        let (mut side, mut pending) = (Self::default(), vec![id]);
        while let Some(id) = pending.pop() {
            budget.spend(1 + tree.len() / 64)?;
            match tree[id].clone() {
                _ if !tree.reads_heap(id) => {
                    side.conditions.push(id);
                    side.is_open = true;
                }
                Node::Emp => {}
                Node::Cell(_) | Node::Relation(Relation::PointsTo | Relation::Ls | Relation::Lseg, ..) => {
                    side.parts.push(id)
                }
                Node::Alloc(address) => {
                    side.parts.push(tree.add(Node::Cell(address)));
                    side.is_open = true;
                }
                Node::Relation(Relation::Holds, address, content) => {
                    side.parts.push(tree.add(Node::Relation(Relation::PointsTo, address, content)));
                    side.is_open = true;
                }
                Node::Junction(Junction::Separate, parts) => pending.extend(parts.iter().rev()),
                Node::Junction(Junction::And, operands) => {
                    let (spatial, pure): (Vec<_>, Vec<_>) =
                        operands.iter().partition(|&&operand| tree.reads_heap(operand));
                    let [only] = spatial[..] else { return Ok(None) };
                    side.conditions.extend(pure);
                    pending.push(only);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(side))
    }

    /// The address of each part and any content that it names, if all parts are single cells.
    pub(super) fn cells(&self, tree: &Tree) -> Option<Vec<(Term, Option<Term>)>> {
        let cell = |&part: &NodeId| match tree[part] {
            Node::Cell(address) => Some((address, None)),
            Node::Relation(Relation::PointsTo, address, content) => Some((address, Some(content))),
            _ => None,
        };
        self.parts.iter().map(cell).collect()
    }
}
