//! The truth of an assertion in a concrete state. Footprints make `#` of lists take linear time; only
//! parts without one need a search through subsets.

mod becomes;

use super::assertion::Shape;
use super::{Assertion, AssertionId, Assertions, Heap, Memory};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxSet;
use crate::syntax::{Name, Term};
use bitvec::bitvec;
use bitvec::vec::BitVec;

/// Up to this many values, trying them all is cheaper than finding those that matter.
const SMALL_DOMAIN: usize = 8;

/// Positions in the list of the heap's cells.
pub(super) type Cells = Vec<usize>;

/// A part of the heap.
#[derive(Clone)]
pub(super) struct SubHeap {
    has: BitVec,
    len: usize,
}

impl SubHeap {
    fn change(&mut self, cells: &[usize], present: bool) {
        cells.iter().for_each(|&cell| self.has.set(cell, present));
        self.len = if present { self.len + cells.len() } else { self.len - cells.len() };
    }
}

pub(crate) struct Evaluator<'a> {
    assertions: &'a Assertions,
    memory: &'a Memory,
    /// The heap is that of `memory`, except on the right of a `becomes`.
    heap: &'a Heap,
    /// The next state, for steps. Without it, `next(x)` is a variable of `memory`.
    later: Option<&'a Memory>,
    /// The values that quantifiers try.
    domain: &'a [u64],
    budget: &'a Budget,
    pub(super) bound: Vec<(Name, u64)>,
    whole: SubHeap,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(
        assertions: &'a Assertions,
        memory: &'a Memory,
        domain: &'a [u64],
        budget: &'a Budget,
    ) -> Self {
        let len = memory.heap.cells().len();
        Self {
            assertions,
            memory,
            heap: &memory.heap,
            later: None,
            domain,
            budget,
            bound: Vec::new(),
            whole: SubHeap { has: bitvec![1; len], len },
        }
    }

    pub(crate) fn before(self, later: &'a Memory) -> Self {
        Self { later: Some(later), ..self }
    }

    pub(crate) fn holds(&mut self, id: AssertionId) -> Outcome<bool> {
        let mut whole = std::mem::replace(&mut self.whole, SubHeap { has: BitVec::new(), len: 0 });
        let holds = self.holds_in(id, &mut whole);
        self.whole = whole;
        holds
    }

    pub(super) fn sub_heap(&self, cells: &[usize]) -> SubHeap {
        let mut part = SubHeap { has: bitvec![0; self.heap.cells().len()], len: 0 };
        part.change(cells, true);
        part
    }

    fn value(&self, term: Term) -> u64 {
        if let Some(later) = self.later
            && term.is_next()
        {
            return later.value(term.base());
        }
        let bound = self.bound.iter().rfind(|(name, _)| term == Term::Variable(*name));
        bound.map_or_else(|| self.memory.value(term), |(_, value)| *value)
    }

    fn holds_in(&mut self, id: AssertionId, heap: &mut SubHeap) -> Outcome<bool> {
        self.budget.tick()?;
        let assertions = self.assertions;
        deep(|| {
            Ok(match &assertions[id] {
                Assertion::Constant(value) => *value,
                Assertion::Proposition(name) => self.memory.is_true(*name),
                Assertion::Equal(a, b) => self.value(*a) == self.value(*b),
                Assertion::Exactly(shape) => {
                    self.footprint(*shape, heap)?.is_some_and(|cells| cells.len() == heap.len)
                }
                Assertion::Contains(shape) => self.footprint(*shape, heap)?.is_some(),
                Assertion::Preds(term, comparison, count) => {
                    self.budget.spend(heap.len / 8)?;
                    let (value, cells) = (self.value(*term), self.heap.cells());
                    value != 0
                        && comparison.holds(
                            heap.has.iter_ones().filter(|&cell| cells[cell].1 == value).count() as u64,
                            *count,
                        )
                }
                Assertion::Later(operand) => self.in_next_state()?.holds(*operand)?,
                Assertion::Becomes(old, new) => self.becomes(*old, *new)?,
                Assertion::Not(operand) => !self.holds_in(*operand, heap)?,
                Assertion::Iff(a, b) => self.holds_in(*a, heap)? == self.holds_in(*b, heap)?,
                Assertion::And(operands) => !self.some_is(operands, false, heap)?,
                Assertion::Or(operands) => self.some_is(operands, true, heap)?,
                Assertion::Separate { parts, open } => self.separate(parts, *open, heap)?.is_some(),
                Assertion::Exists(name, body) => {
                    self.for_some_value(*name, *body, |evaluator| evaluator.holds_in(*body, heap))?
                }
            })
        })
    }

    fn some_is(&mut self, operands: &[AssertionId], wanted: bool, heap: &mut SubHeap) -> Outcome<bool> {
        for &operand in operands {
            if self.holds_in(operand, heap)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_some_value(
        &mut self,
        name: Name,
        body: AssertionId,
        mut test: impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let mut representatives = Vec::new();
        let values =
            if self.domain.len() > SMALL_DOMAIN && self.collect_compared(name, body, &mut representatives)? {
                // The domain is mostly sorted, so the scan is rare.
                representatives
                    .retain(|value| self.domain.binary_search(value).is_ok() || self.domain.contains(value));
                representatives.sort_unstable();
                representatives.dedup();
                representatives.extend(self.domain.iter().find(|value| !representatives.contains(value)));
                &representatives[..]
            } else {
                self.domain
            };
        for &value in values {
            self.bound.push((name, value));
            let found = test(self);
            self.bound.pop();
            if found? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the values that the body compares the variable with, as a content or in an equality. All others
    /// then give the body the same truth on each part of the heap. False if the body may use it in another way.
    ///
    /// In `a ~> b <-> X (a ~> b)`, the values of `b` that matter are what `a` holds now and next.
    fn collect_compared(&self, name: Name, body: AssertionId, values: &mut Vec<u64>) -> Outcome<bool> {
        let variable = Term::Variable(name);
        let (mut pending, mut seen) = (vec![body], FxSet::default());
        while let Some(id) = pending.pop() {
            self.budget.tick()?;
            if !seen.insert(id) {
                continue;
            }
            match self.assertions[id] {
                Assertion::Equal(a, b) if a == variable && b != variable => values.push(self.value(b)),
                Assertion::Equal(a, b) if b == variable && a != variable => values.push(self.value(a)),
                Assertion::Exactly(shape) | Assertion::Contains(shape) => match shape {
                    Shape::Cell(a) | Shape::PointsTo(a, _) if a == variable => return Ok(false),
                    Shape::Ls(a, b) | Shape::Lseg(a, b) if a == variable || b == variable => {
                        return Ok(false);
                    }
                    Shape::PointsTo(a, b) if b == variable => {
                        let heap = self.heap;
                        values.extend(heap.find(self.value(a)).map(|cell| heap.cells()[cell].1));
                    }
                    _ => {}
                },
                Assertion::Preds(term, ..) if term == variable => return Ok(false),
                Assertion::Exists(..) => return Ok(false),
                Assertion::Later(operand) => {
                    if !self.in_next_state()?.collect_compared(name, operand, values)? {
                        return Ok(false);
                    }
                }
                Assertion::Becomes(old, new) => {
                    if !self.on_next_heap()?.collect_compared(name, new, values)? {
                        return Ok(false);
                    }
                    pending.push(old);
                }
                Assertion::Not(operand) => pending.push(operand),
                Assertion::Iff(a, b) => pending.extend([a, b]),
                Assertion::And(ref parts)
                | Assertion::Or(ref parts)
                | Assertion::Separate { ref parts, .. } => pending.extend(parts),
                Assertion::Constant(_)
                | Assertion::Proposition(_)
                | Assertion::Equal(..)
                | Assertion::Preds(..) => {}
            }
        }
        Ok(true)
    }

    fn in_next_state(&self) -> Outcome<Self> {
        let later = self.later.ok_or(crate::base::budget::Stop::Internal)?;
        Ok(Self { bound: self.bound.clone(), ..Self::new(self.assertions, later, self.domain, self.budget) })
    }

    fn footprint(&self, shape: Shape, heap: &SubHeap) -> Outcome<Option<Cells>> {
        let cells = self.heap.cells();
        let find = |location: u64| self.heap.find(location).filter(|&cell| heap.has[cell]);
        Ok(match shape {
            Shape::Empty => Some(Vec::new()),
            Shape::Cell(a) => find(self.value(a)).map(|cell| vec![cell]),
            Shape::PointsTo(a, b) => {
                find(self.value(a)).filter(|&cell| cells[cell].1 == self.value(b)).map(|cell| vec![cell])
            }
            Shape::Lseg(a, b) if self.value(a) == self.value(b) => Some(Vec::new()),
            Shape::Ls(a, b) | Shape::Lseg(a, b) => {
                let end = self.value(b);
                // A longer walk has gone round a cycle that misses the end.
                let walk = std::iter::successors(find(self.value(a)), |&cell| {
                    let content = cells[cell].1;
                    if content == end { None } else { find(content) }
                });
                let path: Cells = walk.take(heap.len).collect();
                self.budget.spend(path.len() / 8)?;
                path.last().is_some_and(|&last| cells[last].1 == end).then_some(path)
            }
        })
    }

    /// Cells for each part, last part first, if the heap can be shared out.
    pub(super) fn separate(
        &mut self,
        parts: &[AssertionId],
        open: bool,
        heap: &mut SubHeap,
    ) -> Outcome<Option<Vec<Cells>>> {
        let Some((&first, rest)) = parts.split_first() else {
            return Ok((open || heap.len == 0).then(Vec::new));
        };
        if rest.is_empty() && !open {
            return Ok(self.holds_in(first, heap)?.then(|| vec![Vec::new()]));
        }
        let with_first_on = |evaluator: &mut Self, cells: Cells, heap: &mut SubHeap| {
            heap.change(&cells, false);
            let others = deep(|| evaluator.separate(rest, open, heap));
            heap.change(&cells, true);
            Ok(others?.map(|shares| shares.into_iter().chain([cells]).collect()))
        };
        if self.assertions.traits(first).enumerable {
            for cells in self.models(first, heap)? {
                if let Some(shares) = with_first_on(self, cells, heap)? {
                    return Ok(Some(shares));
                }
            }
            return Ok(None);
        }
        let available: Cells = heap.has.iter_ones().collect();
        find_in_subsets(&available, |cells| {
            self.budget.spend(cells.len() / 4)?;
            if self.holds_in(first, &mut self.sub_heap(&cells))? {
                with_first_on(self, cells, heap)
            } else {
                Ok(None)
            }
        })
    }

    /// The parts of the heap that satisfy an enumerable assertion.
    fn models(&mut self, id: AssertionId, heap: &mut SubHeap) -> Outcome<Vec<Cells>> {
        self.budget.tick()?;
        let (assertions, mut found) = (self.assertions, Vec::new());
        deep(|| {
            match &assertions[id] {
                Assertion::Exactly(shape) => found.extend(self.footprint(*shape, heap)?),
                Assertion::Or(operands) => {
                    for &operand in operands {
                        found.extend(self.models(operand, heap)?);
                    }
                }
                Assertion::And(operands) => {
                    for &narrowest in
                        operands.iter().find(|&&operand| assertions.traits(operand).enumerable).into_iter()
                    {
                        let others: Vec<_> =
                            operands.iter().copied().filter(|&operand| operand != narrowest).collect();
                        for cells in self.models(narrowest, heap)? {
                            if !self.some_is(&others, false, &mut self.sub_heap(&cells))? {
                                found.push(cells);
                            }
                        }
                    }
                }
                Assertion::Separate { parts, .. } => {
                    found.push(Vec::new());
                    for &part in parts {
                        for so_far in std::mem::take(&mut found) {
                            heap.change(&so_far, false);
                            let additions = self.models(part, heap);
                            heap.change(&so_far, true);
                            found.extend(additions?.into_iter().map(|cells| [&so_far[..], &cells].concat()));
                        }
                    }
                }
                Assertion::Exists(name, body) => {
                    self.for_some_value(*name, *body, |evaluator| {
                        evaluator.models(*body, heap).map(|more| found.extend(more)).map(|()| false)
                    })?;
                }
                _ => return Err(crate::base::budget::Stop::Internal),
            }
            Ok(())
        })?;
        found.dedup();
        Ok(found)
    }
}

/// The first result that the test gives for a subset. The smallest and the largest are the likeliest.
fn find_in_subsets<T>(
    available: &[usize],
    mut test: impl FnMut(Cells) -> Outcome<Option<T>>,
) -> Outcome<Option<T>> {
    for size in
        (0..=available.len()).map(|turn| if turn % 2 == 0 { turn / 2 } else { available.len() - turn / 2 })
    {
        let mut chosen: Vec<usize> = (0..size).collect();
        loop {
            if let Some(found) = test(chosen.iter().map(|&position| available[position]).collect())? {
                return Ok(Some(found));
            }
            let Some(moved) = (0..size).rfind(|&place| chosen[place] + size - place < available.len()) else {
                break;
            };
            let start = chosen[moved] + 1;
            chosen[moved..].iter_mut().zip(start..).for_each(|(position, next)| *position = next);
        }
    }
    Ok(None)
}
