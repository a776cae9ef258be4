//! Handles to diagrams. One manager holds four kinds, and the types keep them apart.

use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;

/// A variable of the diagrams. The first ones are the propositions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(pub(crate) u32);

impl Variable {
    /// Comes after every variable, and stands at the top of a constant.
    pub(crate) const NONE: Self = Self(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable and its value.
pub(crate) type Literal = (Variable, bool);

/// Literals in the order of their variables.
pub(crate) type Cube = Vec<Literal>;

/// What the variables of a diagram stand for.
pub(crate) trait Kind: Copy + Debug + Ord + Hash {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum OverLetters {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum OverFormulas {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum OverBoth {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum OverSets {}

impl Kind for OverSets {}
impl Kind for OverLetters {}
impl Kind for OverFormulas {}
impl Kind for OverBoth {}

/// A set of letters.
pub(crate) type Guard = Diagram<OverLetters>;

/// A Boolean combination of formulas: what the rest of an interval must satisfy.
pub(crate) type Residual = Diagram<OverFormulas>;

/// A derivative says for each letter whether the interval may end with it, and the residual if it goes on.
pub(crate) type Derivative = Diagram<OverBoth>;

/// An acceptance condition, whose variables say which sets a run meets again and again.
pub(crate) type Condition = Diagram<OverSets>;

/// Twice the number of a node, and 1 more if the edge to it is complemented.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Diagram<K>(pub(super) u32, PhantomData<K>);

impl<K: Kind> Diagram<K> {
    pub(crate) const TRUE: Self = Self::of(0);
    pub(crate) const FALSE: Self = Self::of(1);

    pub(super) const fn of(edge: u32) -> Self {
        Self(edge, PhantomData)
    }

    pub(crate) fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// Of a function and its negation, exactly one is complemented.
    pub(crate) fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, negate: bool) -> Self {
        Self::of(self.0 ^ u32::from(negate))
    }

    /// A small number that no other function of the manager has.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the same function as another kind, which must allow its variables.
    pub(crate) fn cast<Other: Kind>(self) -> Diagram<Other> {
        Diagram::of(self.0)
    }
}

impl<K: Kind> std::ops::Not for Diagram<K> {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}
