//! A shape, and the set of memories that it stands for.

/// A location that a shape keeps, by its place among the shape's links. Different nodes are different locations.
pub(crate) type Node = usize;
pub(crate) const NULL: Node = 0;

/// Bounds on a number of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Count {
    pub(crate) least: u32,
    /// `None` if there is no bound.
    pub(crate) most: Option<u32>,
}

impl Count {
    pub(crate) const ZERO: Self = Self::exactly(0);
    pub(crate) const ONE: Self = Self::exactly(1);
    pub(crate) const ANY: Self = Self::at_least(0);

    pub(crate) const fn exactly(count: u32) -> Self {
        Self { least: count, most: Some(count) }
    }

    pub(crate) const fn at_least(least: u32) -> Self {
        Self { least, most: None }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let most = self.most.zip(other.most).and_then(|(a, b)| a.checked_add(b));
        Self { least: self.least.saturating_add(other.least), most }
    }

    /// What is left once so many cells are taken, or `None` if there are never so many.
    pub(super) fn minus(self, count: u32) -> Option<Self> {
        let most = match self.most {
            Some(most) => Some(most.checked_sub(count)?),
            None => None,
        };
        Some(Self { least: self.least.saturating_sub(count), most })
    }

    /// Pairs of counts that cover each way to part the cells in two, and no other.
    pub(super) fn partitions(self) -> Vec<(Self, Self)> {
        let exact = 0..self.most.map_or(self.least, |most| most + 1);
        let pairs = exact.filter_map(|first| Some((Self::exactly(first), self.minus(first)?)));
        pairs.chain(self.most.is_none().then_some((Self::at_least(self.least), Self::ANY))).collect()
    }

    /// Forgets how far a count lies beyond the precision.
    pub(super) fn widened(self, precision: u32) -> Self {
        Self { least: self.least.min(precision), most: self.most.filter(|&most| most < precision) }
    }
}

/// What is known of the cell at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    /// If there is a cell, it counts among the rest.
    Unknown,
    Absent,
    /// There is a cell, and it may hold anything.
    Present,
    /// The links lead to the target through so many inner cells. An inner cell is no node, and is on no other path.
    Path {
        target: Node,
        inner: Count,
    },
}

impl Link {
    pub(super) fn is_allocated(self) -> bool {
        matches!(self, Self::Present | Self::Path { .. })
    }

    /// The cells that it accounts for.
    pub(super) fn cells(self) -> Count {
        match self {
            Self::Unknown | Self::Absent => Count::ZERO,
            Self::Present => Count::ONE,
            Self::Path { inner, .. } => inner.plus(Count::ONE),
        }
    }
}

/// A memory *lies in* a shape if the nodes can be given different locations so that all of this is true of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// The first is that of null, which is absent.
    pub(crate) links: Vec<Link>,
    /// The value of each variable and constant, where it is known.
    pub(crate) stack: Vec<Option<Node>>,
    /// The cells that no link accounts for. They may hold anything, the inner cells of paths too.
    pub(crate) rest: Count,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partitions_cover_each_split_of_a_count_and_no_other() {
        let has =
            |count: Count, cells: u32| count.least <= cells && count.most.is_none_or(|most| cells <= most);
        for count in [Count::ZERO, Count::ANY, Count::at_least(3), Count { least: 1, most: Some(3) }] {
            for (a, b) in (0..6).flat_map(|a| (0..6).map(move |b| (a, b))) {
                let ways =
                    count.partitions().into_iter().filter(|&(first, second)| has(first, a) && has(second, b));
                assert_eq!(ways.count(), usize::from(has(count, a + b)), "{count:?} {a} {b}");
            }
        }
    }
}
