//! What stops a proof. None of it is a verdict.

use crate::base::budget::Stop;
use crate::base::preprocess::Line;
use crate::model::verdict::Violation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The summaries allow this failure. No run need have it.
    Alarm(Violation),
    /// The program looks at the bytes of a pointer, or at a value that cannot be computed.
    Address,
    /// An index or a size has too many values.
    Size,
    /// The program reads a word, or something else of which only samples are known.
    Input,
    /// A recursion goes deep, under a formula.
    Recursion,
    /// A recursive call has no way to return.
    Endless,
    /// The callers of a recursive call keep too many pointers into what it can reach.
    Cutpoints,
    /// Too many cells have several pointers to them.
    Sharing,
    /// A quoted expression of the formula cannot be evaluated on summaries, or the formula quantifies over time.
    Formula,
    Effort,
}

impl Cause {
    /// Completes "the proof stopped, because".
    pub(crate) fn reason(self) -> String {
        match self {
            Self::Alarm(Violation::Property) => "its summaries allow a run that breaks the formula",
            Self::Alarm(violation) => return format!("its summaries do not rule out `{violation}`"),
            Self::Address => "it does not follow the bytes of a pointer, or a value that cannot be computed",
            Self::Size => "an index or a size has too many values",
            Self::Input => "only samples are known of what is read",
            Self::Recursion => "it follows a deep recursion only if that returns and there is no formula",
            Self::Endless => "its summaries allow a recursive call that cannot return",
            Self::Cutpoints => "the callers of a recursion keep too many pointers into what it can reach",
            Self::Sharing => "the heap has more sharing than its summaries of lists and trees can hold",
            Self::Formula => "it cannot evaluate the formula on summaries",
            Self::Effort => "it needs more states than its effort allows",
        }
        .to_owned()
    }
}

/// Why an operation on a state has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trouble {
    Doubt(Cause),
    /// A field has had too many values. The summaries that tell them apart are out of date, so the proof starts anew.
    Blurred,
    Stopped(Stop),
}

pub(super) type Attempt<T> = Result<T, Trouble>;

impl From<Cause> for Trouble {
    fn from(cause: Cause) -> Self {
        Self::Doubt(cause)
    }
}

impl From<Violation> for Trouble {
    fn from(violation: Violation) -> Self {
        Self::Doubt(Cause::Alarm(violation))
    }
}

impl From<Stop> for Trouble {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Doubt {
    pub(crate) cause: Cause,
    pub(crate) line: Line,
}

impl Doubt {
    pub(crate) fn is_of_a_built_in_failure(self) -> bool {
        matches!(self.cause, Cause::Alarm(violation) if violation != Violation::Property)
    }
}
