//! A concrete state, and the values that a quantifier must try on it.

use crate::base::collections::{FxMap, FxSet};
use crate::syntax::{Name, Term};

/// Cells as (location, content), sorted by location.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Heap(Vec<(u64, u64)>);

impl Heap {
    /// The locations must differ.
    pub(crate) fn new(mut cells: Vec<(u64, u64)>) -> Self {
        cells.sort_unstable();
        Self(cells)
    }

    pub(crate) fn cells(&self) -> &[(u64, u64)] {
        &self.0
    }

    /// The position of a location in [`Self::cells`].
    #[inline]
    pub(super) fn find(&self, location: u64) -> Option<usize> {
        // Most heaps have no gaps.
        let guess = location.wrapping_sub(self.0.first()?.0) as usize;
        if self.0.get(guess).is_some_and(|cell| cell.0 == location) {
            return Some(guess);
        }
        self.0.binary_search_by_key(&location, |cell| cell.0).ok()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    /// Missing variables are 0.
    stack: FxMap<Name, u64>,
    /// The true ones.
    propositions: FxSet<Name>,
    pub(crate) heap: Heap,
}

impl Memory {
    pub(crate) fn get(&self, name: Name) -> u64 {
        self.stack.get(&name).copied().unwrap_or(0)
    }

    pub(crate) fn lookup(&self, name: Name) -> Option<u64> {
        self.stack.get(&name).copied()
    }

    /// The renaming must be one-to-one, and leave 0 as it is.
    pub(crate) fn renamed(&self, rename: impl Fn(u64) -> u64) -> Self {
        Self {
            stack: self.stack.iter().map(|(&name, &value)| (name, rename(value))).collect(),
            propositions: self.propositions.clone(),
            heap: Heap::new(
                self.heap.0.iter().map(|&(cell, content)| (rename(cell), rename(content))).collect(),
            ),
        }
    }

    pub(crate) fn set(&mut self, name: Name, value: u64) {
        self.stack.insert(name, value);
    }

    pub(crate) fn is_true(&self, proposition: Name) -> bool {
        self.propositions.contains(&proposition)
    }

    pub(crate) fn set_truth(&mut self, proposition: Name, truth: bool) {
        if truth {
            self.propositions.insert(proposition);
        } else {
            self.propositions.remove(&proposition);
        }
    }

    pub(crate) fn value(&self, term: Term) -> u64 {
        match term {
            Term::Variable(name) => self.get(name),
            Term::Number(number) => number,
        }
    }

    /// Adds a memory that sets other names, and has no cells if this one has any.
    pub(crate) fn absorb(&mut self, other: &Memory) {
        self.stack.extend(&other.stack);
        self.propositions.extend(&other.propositions);
        self.heap.0.extend(&other.heap.0);
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = u64> {
        self.stack
            .values()
            .copied()
            .chain(self.heap.0.iter().flat_map(|&(location, content)| [location, content]))
    }

    /// Values out of `0..=locations` that stand for all of them: 0, the `used` ones, and `spare` others.
    /// Nothing can tell two unused values apart, so one for each nested quantifier is enough.
    pub(crate) fn representatives(used: impl Iterator<Item = u64>, spare: usize, locations: u64) -> Vec<u64> {
        let mut values: Vec<u64> = used.chain([0]).filter(|&value| value <= locations).collect();
        values.sort_unstable();
        values.dedup();
        let unused: Vec<u64> =
            (1..=locations).filter(|value| values.binary_search(value).is_err()).take(spare).collect();
        values.extend(unused);
        values
    }
}

/// The locations from 1 up that are not among `taken`.
pub(super) fn unused_locations(taken: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
    let taken: FxSet<u64> = taken.collect();
    (1..).filter(move |location| !taken.contains(location))
}
