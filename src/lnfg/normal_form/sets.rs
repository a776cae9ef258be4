//! Interned sets of obligations.

use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::FxIndexSet;
use crate::temporal::Id;
use std::sync::Arc;

const ITEMS_IN_A_TICK: usize = 8;

/// An obligation, or a flag on one. On a branch a flag says "postponed", and in a node "owed". A set
/// with a flag also has its obligation, so a subset always asks for less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Item(u32);

impl Item {
    pub(crate) fn plain(id: Id) -> Self {
        Self(id.0 << 1)
    }

    pub(crate) fn flagged(id: Id) -> Self {
        Self(id.0 << 1 | 1)
    }

    pub(crate) fn formula(self) -> Id {
        Id(self.0 >> 1)
    }

    pub(crate) fn is_flagged(self) -> bool {
        self.0 & 1 == 1
    }

    /// One bit for each item. A subset has no bit that its superset lacks.
    pub(crate) fn summary(items: &[Item]) -> u64 {
        items.iter().fold(0, |summary, item| summary | 1 << (item.0.wrapping_mul(0x9e37_79b9) >> 26))
    }

    /// Both lists are sorted.
    pub(crate) fn all_among(items: &[Item], others: &[Item]) -> bool {
        let mut others = others.iter();
        items.iter().all(|item| others.find(|other| *other >= item) == Some(item))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SetId(u32);

impl SetId {
    pub(crate) const EMPTY: SetId = SetId(0);
}

pub(crate) struct Sets {
    sets: FxIndexSet<Box<[Item]>>,
    /// One bit for each item, so that most tests for a subset take one operation.
    summaries: Vec<u64>,
    scratch: Vec<Item>,
    budget: Arc<Budget>,
}

impl Sets {
    pub(crate) fn new(budget: &Arc<Budget>) -> Self {
        let mut sets = FxIndexSet::with_capacity_and_hasher(50, Default::default());
        sets.insert(Box::default());
        let mut summaries = Vec::with_capacity(sets.capacity());
        summaries.push(0);
        Self { sets, summaries, scratch: Vec::with_capacity(16), budget: budget.clone() }
    }

    pub(crate) fn items(&self, set: SetId) -> &[Item] {
        &self.sets[set.0 as usize]
    }

    pub(crate) fn of(&mut self, mut items: Vec<Item>) -> Outcome<SetId> {
        items.sort_unstable();
        items.dedup();
        self.scratch = items;
        self.intern_scratch()
    }

    fn intern_scratch(&mut self) -> Outcome<SetId> {
        debug_assert!(self.scratch.is_sorted_by(|a, b| a < b), "a set is sorted, without repetition");
        self.budget.spend(1 + self.scratch.len() / ITEMS_IN_A_TICK)?;
        if let Some(index) = self.sets.get_index_of(&self.scratch[..]) {
            return Ok(SetId(index as u32));
        }
        self.budget.reserve(entry_bytes::<(Box<[Item]>, u64)>() + size_of_val(&self.scratch[..]))?;
        self.summaries.push(Item::summary(&self.scratch));
        Ok(SetId(self.sets.insert_full(self.scratch[..].into()).0 as u32))
    }

    pub(super) fn union(&mut self, a: SetId, b: SetId) -> Outcome<SetId> {
        if self.is_subset(a, b) {
            return Ok(b);
        }
        if self.is_subset(b, a) {
            return Ok(a);
        }
        let (mut a, mut b) = (&self.sets[a.0 as usize][..], &self.sets[b.0 as usize][..]);
        self.scratch.clear();
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            self.scratch.push(x.min(y));
            (a, b) = (&a[usize::from(x <= y)..], &b[usize::from(y <= x)..]);
        }
        self.scratch.extend(a.iter().chain(b));
        self.intern_scratch()
    }

    #[inline]
    pub(super) fn is_subset(&self, a: SetId, b: SetId) -> bool {
        if self.summaries[a.0 as usize] & !self.summaries[b.0 as usize] != 0 {
            return false;
        }
        a == b || Item::all_among(self.items(a), self.items(b))
    }
}
