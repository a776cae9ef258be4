//! Recognises the assertions that most separation-logic tools are built for.

use super::assertion::{Assertion, AssertionId, Assertions, Shape};
use crate::base::budget::deep;
use crate::syntax::{NULL, Term};

/// A `#`-conjunction of shapes, and equalities that must be true or false.
#[derive(Default)]
pub(super) struct SymbolicHeap {
    pub(super) conditions: Vec<(Term, Term, bool)>,
    pub(super) shapes: Vec<Shape>,
    /// A loose heap allows further cells, or other contents, so its links show only what is allocated.
    pub(super) is_loose: bool,
}

impl SymbolicHeap {
    pub(super) fn of(all: &Assertions, id: AssertionId) -> Option<Self> {
        let mut heap = Self::default();
        heap.add(all, id).then_some(heap)
    }

    fn add(&mut self, all: &Assertions, id: AssertionId) -> bool {
        match &all[id] {
            Assertion::Exactly(Shape::Empty) => true,
            assertion @ (Assertion::Exactly(shape) | Assertion::Contains(shape)) => {
                self.is_loose |=
                    matches!(assertion, Assertion::Contains(_)) || matches!(shape, Shape::Cell(_));
                self.shapes.push(if let Shape::Cell(address) = *shape {
                    Shape::PointsTo(address, NULL)
                } else {
                    *shape
                });
                true
            }
            Assertion::Separate { parts, open } => {
                self.is_loose |= open;
                parts.iter().all(|&part| deep(|| self.add(all, part)))
            }
            Assertion::And(operands) => {
                self.conditions.extend(operands.iter().filter_map(|&operand| equality(all, operand)));
                let spatial: Vec<_> =
                    operands.iter().filter(|&&operand| equality(all, operand).is_none()).collect();
                spatial.len() == 1 && deep(|| self.add(all, *spatial[0]))
            }
            _ => false,
        }
    }
}

pub(super) fn equality(all: &Assertions, id: AssertionId) -> Option<(Term, Term, bool)> {
    let (inner, truth) = if let Assertion::Not(inner) = all[id] { (inner, false) } else { (id, true) };
    if let Assertion::Equal(a, b) = all[inner] { Some((a, b, truth)) } else { None }
}
