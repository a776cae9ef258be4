//! The values and the objects of a proof.

use super::doubt::Attempt;
use super::doubt::Cause;
use super::range::Range;
use crate::program::machine::types::TypeId;
use crate::program::machine::word::{WORD_BYTES, Word};

/// An object that a state keeps apart from all summaries, by its place in the state.
pub(super) type Node = usize;
/// Numbers with one symbol are equal.
pub(super) type Symbol = Option<u32>;
/// A bit for each region of the state before the present step that may have given cells to something.
pub(super) type Origins = u64;

/// A fill of at most so many bytes is kept word by word, like what assignments would have made.
const LARGEST_SPLIT_FILL: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SummaryId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    /// Where in its target the pointer leads.
    pub(super) offset: i32,
    /// A *marked* edge has here the slot of its target that points back, which holds a [`Value::Back`].
    pub(super) back: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Target {
    Node(Node),
    /// In a summary, the cell that holds the pointer.
    Own,
    /// In a summary, the nearest cell above whose edge towards this one binds.
    Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A register that holds a number that was never set, or that is never read again.
    Unset,
    UnsetPointer,
    /// Null is the number 0. In memory, as many of its low bytes count as the slot has. A slot larger than a word holds
    /// zeros, or else any bytes.
    Number(Range, Symbol),
    /// A pointer to a function or into a literal.
    Fixed(Word),
    /// A pointer that is not null and is no longer followed, since its object has ended.
    Dangling,
    Pointer(Edge, Target),
    /// A pointer, with this offset, to the object that holds the one edge that is marked with this slot.
    Back(i32),
    /// In a node, the only pointer from outside to a tree of cells that the summary describes.
    Tree(Edge, SummaryId, Origins),
    /// In a summary, the pointer to a subtree. It binds if the subtree has an anchor that means this cell.
    Child {
        edge: Edge,
        binds: bool,
    },
}

impl Value {
    pub(super) const ANY: Self = Self::number(Range::ANY);
    pub(super) const ZERO: Self = Self::number(Range::ZERO);

    pub(super) const fn number(range: Range) -> Self {
        Self::Number(range, None)
    }

    pub(super) fn exactly(bits: u64) -> Self {
        Self::number(Range::exactly(bits))
    }

    pub(super) fn pointer(node: Node, offset: i32) -> Self {
        Self::Pointer(Edge { offset, back: None }, Target::Node(node))
    }

    pub(super) fn node(self) -> Option<Node> {
        if let Self::Pointer(_, Target::Node(node)) = self { Some(node) } else { None }
    }

    pub(super) fn constant(self) -> Option<u64> {
        if let Self::Number(range, _) = self { range.constant() } else { None }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Number(..))
    }

    /// Whether it leads into a summary.
    pub(super) fn is_folded(self) -> bool {
        matches!(self, Self::Tree(..) | Self::Back(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub(super) offset: u32,
    pub(super) size: u32,
    pub(super) value: Value,
}

impl Slot {
    pub(super) fn end(self) -> u32 {
        self.offset + self.size
    }

    /// The part that lies between two offsets. A pointer has no parts.
    fn within(self, start: u32, end: u32) -> Attempt<Self> {
        let (offset, end) = (self.offset.max(start), self.end().min(end));
        let size = end - offset;
        let value = match self.value.constant() {
            _ if size == self.size => self.value,
            Some(0) => Value::ZERO,
            Some(bits) => Value::exactly(low_bytes(bits >> (u8::BITS * (offset - self.offset)), size)),
            None if self.value.is_number() => Value::ANY,
            None => return Err(Cause::Address.into()),
        };
        Ok(Self { offset, size, value })
    }
}

pub(super) fn low_bytes(bits: u64, bytes: u32) -> u64 {
    if bytes < WORD_BYTES { bits & !(u64::MAX << (u8::BITS * bytes)) } else { bits }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Cell,
    Variable,
    /// A cell that has been freed since the last allocation, so its location is still its own. It has no slots.
    #[default]
    Freed,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Object {
    pub(super) kind: Kind,
    pub(super) size: u32,
    pub(super) ty: Option<TypeId>,
    /// The offset of the link that a formula sees.
    pub(super) link: Option<u32>,
    /// They are sorted and do not overlap. The bytes between them were never set.
    pub(super) slots: Vec<Slot>,
    pub(super) origins: Origins,
}

impl Object {
    /// The origin of a cell that the present step has made.
    pub(super) const FROM_THE_POOL: Origins = 1 << (Origins::BITS - 1);

    pub(super) fn new(kind: Kind, size: u32, is_zeroed: bool) -> Self {
        let slots = if is_zeroed { filled(Value::ZERO, size) } else { Vec::new() };
        Self { kind, size, slots, ..Self::default() }
    }

    /// None of its slots may be folded.
    pub(super) fn free(&mut self) {
        *self = Self { origins: self.origins, ..Self::default() };
    }

    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        self.slots.iter().map(|slot| slot.value)
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.slots.iter_mut().map(|slot| &mut slot.value)
    }

    /// The place of the slot that starts at the offset.
    pub(super) fn place_of(&self, offset: u32) -> Option<usize> {
        self.slots.binary_search_by_key(&offset, |slot| slot.offset).ok()
    }

    /// The places of the slots that have some of these bytes.
    pub(super) fn overlapping(&self, offset: u32, size: u32) -> std::ops::Range<usize> {
        let first = self.slots.partition_point(|slot| slot.end() <= offset);
        let count = self.slots[first..].partition_point(|slot| slot.offset < offset + size);
        first..first + if size == 0 { 0 } else { count }
    }

    /// What so many bytes hold, with offsets that count from the first of them.
    pub(super) fn read(&self, offset: u32, size: u32) -> Attempt<Vec<Slot>> {
        let part = |slot: &Slot| {
            slot.within(offset, offset + size).map(|part| Slot { offset: part.offset - offset, ..part })
        };
        self.slots[self.overlapping(offset, size)].iter().map(part).collect()
    }

    /// Replaces so many bytes, none of which may be folded, by slots such as [`Self::read`] gives.
    pub(super) fn write(&mut self, offset: u32, size: u32, slots: &[Slot]) -> Attempt<()> {
        let (places, end) = (self.overlapping(offset, size), offset + size);
        let old = &self.slots[places.clone()];
        debug_assert!(old.iter().all(|slot| !slot.value.is_folded()));
        if slots
            .iter()
            .any(|slot| !slot.value.is_number() && !(offset + slot.offset).is_multiple_of(WORD_BYTES))
        {
            return Err(Cause::Address.into());
        }
        let before = old.first().filter(|slot| slot.offset < offset).map(|slot| slot.within(0, offset));
        let after = old.last().filter(|slot| slot.end() > end).map(|slot| slot.within(end, u32::MAX));
        let (before, after) = (before.transpose()?, after.transpose()?);
        let moved = slots.iter().map(|&slot| Slot { offset: offset + slot.offset, ..slot });
        self.slots.splice(places, before.into_iter().chain(moved).chain(after));
        Ok(())
    }
}

/// The slots for so many bytes that are all zero, or all unknown.
pub(super) fn filled(value: Value, size: u32) -> Vec<Slot> {
    let stride = if size <= LARGEST_SPLIT_FILL { WORD_BYTES } else { size };
    let slot = |offset: u32| Slot { offset, size: stride.min(size - offset), value };
    (0..size).step_by(stride as usize).map(slot).collect()
}
