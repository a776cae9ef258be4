//! The truth of `A becomes B` on two heaps. If a side has footprints, each of them fixes the frame.

use super::{Cells, Evaluator, SubHeap, find_in_subsets};
use crate::base::budget::{Outcome, Stop};
use crate::heap::AssertionId;
use bitvec::bitvec;

impl Evaluator<'_> {
    /// Reads the next heap with the present stack and propositions.
    pub(super) fn on_next_heap(&self) -> Outcome<Self> {
        let later = self.later.ok_or(Stop::Internal)?;
        Ok(Self { memory: self.memory, later: Some(later), ..self.in_next_state()? })
    }

    pub(super) fn becomes(&mut self, old: AssertionId, new: AssertionId) -> Outcome<bool> {
        let (assertions, mut next) = (self.assertions, self.on_next_heap()?);
        if assertions.traits(old).enumerable {
            return self.leaves_frame(old, &mut next, new);
        }
        if assertions.traits(new).enumerable {
            return next.leaves_frame(new, self, old);
        }
        // Where more cells harm neither side, the empty frame is the best.
        if assertions.is_open(old) && assertions.is_open(new) {
            return Ok(self.holds_in(old, &mut self.without(&[]))? && next.holds(new)?);
        }
        let shared: Cells = (0..self.heap.cells().len())
            .filter(|&cell| next.position(self.heap.cells()[cell]).is_some())
            .collect();
        let found = find_in_subsets(&shared, |frame| {
            let fits = self.holds_in(old, &mut self.without(&frame))?
                && next.holds_beside(new, frame.iter().map(|&cell| self.heap.cells()[cell]))?;
            Ok(fits.then_some(()))
        })?;
        Ok(found.is_some())
    }

    /// Whether some footprint of `own` leaves a frame beside which the other heap satisfies `theirs`.
    fn leaves_frame(&mut self, own: AssertionId, other: &mut Self, theirs: AssertionId) -> Outcome<bool> {
        for footprint in self.models(own, &mut self.without(&[]))? {
            let frame = self.without(&footprint);
            if other.holds_beside(theirs, frame.has.iter_ones().map(|cell| self.heap.cells()[cell]))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the heap has the frame's links, and the rest of it satisfies the assertion.
    fn holds_beside(&mut self, id: AssertionId, frame: impl Iterator<Item = (u64, u64)>) -> Outcome<bool> {
        self.budget.spend(self.heap.cells().len() / 4)?;
        match frame.map(|link| self.position(link)).collect::<Option<Cells>>() {
            Some(frame) => self.holds_in(id, &mut self.without(&frame)),
            None => Ok(false),
        }
    }

    fn position(&self, link: (u64, u64)) -> Option<usize> {
        self.heap.find(link.0).filter(|&cell| self.heap.cells()[cell] == link)
    }

    fn without(&self, cells: &[usize]) -> SubHeap {
        let len = self.heap.cells().len();
        let mut rest = SubHeap { has: bitvec![1; len], len };
        rest.change(cells, false);
        rest
    }
}
