//! The ids of a space's states and moves. The budget admits fewer of either than 32 bits can number.

use std::ops::Range;

index_vec::define_index_type! {
    /// A state of a space.
    pub(super) struct StateId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = StateId::from_raw(0);
}

index_vec::define_index_type! {
    /// A move of a space.
    pub(super) struct MoveId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = MoveId::from_raw(0);
}

/// Every run of a space starts in this state.
pub(super) const INITIAL: StateId = StateId::from_raw_unchecked(0);

/// The moves from one state, whose ids follow each other.
#[derive(Clone, Default)]
pub(super) struct Moves(Range<u32>);

impl Moves {
    pub(super) fn between(first: MoveId, end: MoveId) -> Self {
        Self(first.raw()..end.raw())
    }
}

impl Iterator for Moves {
    type Item = MoveId;

    fn next(&mut self) -> Option<MoveId> {
        self.0.next().map(MoveId::from_raw)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Moves {}
