//! Why the machine stops running.

use super::word::Word;
use crate::base::budget::Stop;
use crate::model::verdict::{BoundedBy, Violation};

/// What keeps the machine from telling what a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// The run needs bytes that were forgotten, or the address of a pointer, or an opaque value.
    UnknownBytes,
    /// The run orders or subtracts pointers into different objects.
    UnrelatedPointers,
    /// A formula with a quantifier sees a pointer to a variable, which is none of the locations.
    PointerToNoCell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Step,
    Prepare,
    /// The machine goes on once it is given one of [`super::Machine::picks`].
    Choice,
    End,
    Discarded,
    Fault(Violation),
    Cut(BoundedBy),
    Stuck(Obstacle),
    Answer(Word),
    Stopped(Stop),
}

impl From<Violation> for Halt {
    fn from(violation: Violation) -> Self {
        Self::Fault(violation)
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
