//! The acceptance sets that an edge belongs to.

use std::ops::{BitAnd, BitOr};

/// One bit for each acceptance set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Marks(u32);

impl Marks {
    pub(crate) const MOST_SETS: u32 = u32::BITS;
    pub(crate) const NONE: Self = Self(0);

    /// The marks of an automaton with one set.
    pub(crate) fn buchi(is_accepting: bool) -> Self {
        Self(is_accepting.into())
    }

    pub(crate) fn only(set: u32) -> Self {
        Self(1).shifted(set)
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    /// Has set n if these have set `old[n]`.
    pub(crate) fn gathered(self, old: &[u32]) -> Self {
        Self(old.iter().rfold(0, |bits, &set| bits << 1 | self.0 >> set & 1))
    }

    /// Every set below `sets`.
    pub(crate) fn all(sets: u32) -> Self {
        Self(u32::MAX.checked_shr(Self::MOST_SETS - sets).unwrap_or(0))
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn is_subset(self, other: Self) -> bool {
        self.without(other) == Self::NONE
    }

    /// The same sets, numbered from `first` on. They must still fit.
    pub(crate) fn shifted(self, first: u32) -> Self {
        Self(self.0.checked_shl(first).unwrap_or(0))
    }

    /// Only the set with the least number.
    pub(crate) fn lowest(self) -> Self {
        Self(self.0 & self.0.wrapping_neg())
    }

    /// The first set from `set` on that is not among these.
    pub(crate) fn first_missing_from(self, set: u32) -> u32 {
        set + self.0.checked_shr(set).unwrap_or(0).trailing_ones()
    }

    /// The numbers of the sets, in ascending order.
    pub(crate) fn sets(mut self) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            if self == Self::NONE {
                return None;
            }
            let set = self.0.trailing_zeros();
            self = self.without(self.lowest());
            Some(set)
        })
    }
}

impl BitAnd for Marks {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Marks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[cfg(test)]
impl FromIterator<u32> for Marks {
    fn from_iter<I: IntoIterator<Item = u32>>(sets: I) -> Self {
        Self(sets.into_iter().fold(0, |bits, set| bits | 1 << set))
    }
}

#[cfg(test)]
mod tests {
    use super::Marks;

    #[test]
    fn the_extreme_numbers_of_sets_do_not_overflow() {
        assert_eq!(Marks::all(0), Marks::NONE);
        assert!(Marks::all(32).sets().eq(0..32));
        assert_eq!(Marks::all(32).first_missing_from(32), 32);
        assert_eq!(Marks::from_iter([1, 2, 4]).first_missing_from(1), 3);
    }
}
