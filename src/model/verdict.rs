//! What the commands that decide something return.

use crate::base::error::Diagnostic;
use crate::model::invariant::Invariant;
use crate::model::trace::Trace;
use serde::{Serialize, Serializer};
use std::fmt;

/// The result word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Answer {
    /// The formula has a model.
    Satisfiable,
    /// The formula has no model.
    Unsatisfiable,
    /// Every interval is a model.
    Valid,
    /// Some interval is no model.
    Invalid,
    /// The two formulas have the same models.
    Equivalent,
    /// Some interval satisfies just one of them.
    Different,
    /// The trace, or every run of the program, is a model.
    Holds,
    /// The trace, or some run of the program, is no model.
    Fails,
    /// The automaton accepts a word.
    Nonempty,
    /// The automaton accepts no word.
    Empty,
}

impl Answer {
    /// Whether the answer to the question is yes.
    pub fn is_yes(self) -> bool {
        matches!(self, Self::Satisfiable | Self::Valid | Self::Equivalent | Self::Holds | Self::Nonempty)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Satisfiable => "satisfiable",
            Self::Unsatisfiable => "unsatisfiable",
            Self::Valid => "valid",
            Self::Invalid => "invalid",
            Self::Equivalent => "equivalent",
            Self::Different => "different",
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Nonempty => "nonempty",
            Self::Empty => "empty",
        })
    }
}

impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How a run of a program fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Violation {
    /// The run reads or writes through null.
    NullDereference,
    /// The run reads or writes a freed cell.
    UseAfterFree,
    /// The run frees a freed cell.
    DoubleFree,
    /// An `assert` is false.
    Assertion,
    /// A signed integer leaves its range, or is shifted too far.
    Overflow,
    /// A cell becomes unreachable, or is left at the end when [`check_cleanup`](crate::Options::check_cleanup) is set.
    Leak,
    /// The run is no model of the formula.
    Property,
    /// The run leaves an array or a cell, uses a variable that has ended, or frees what `malloc` did not give.
    InvalidAccess,
    /// The run uses a pointer that was never set, or, if that is checked, reads anything that C leaves without a value.
    Uninitialized,
    /// The run divides by 0.
    DivisionByZero,
}

/// A failure that a leaking run can go on to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LaterFailure {
    /// What goes wrong.
    pub violation: Violation,
    /// Where it does.
    pub line: usize,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NullDereference => "null-dereference",
            Self::UseAfterFree => "use-after-free",
            Self::DoubleFree => "double-free",
            Self::Assertion => "assertion",
            Self::Overflow => "overflow",
            Self::Leak => "leak",
            Self::Property => "property",
            Self::InvalidAccess => "invalid-access",
            Self::Uninitialized => "uninitialized",
            Self::DivisionByZero => "division-by-zero",
        })
    }
}

impl Serialize for Violation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A run with more open calls is cut.
pub(crate) const DEEPEST_CALL: usize = 1000;

/// What a verdict might change with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BoundedBy {
    /// More locations.
    Locations,
    /// A longer vector of cells in the equations alphabet.
    Cells,
    /// Calls that nest more than 1,000 deep.
    CallDepth,
    /// Cells of more than 1 MiB, or a stack of more than 8 MiB.
    CellSize,
    /// Other values for a program's choices of numbers.
    Choices,
    /// Other values for what a program never set.
    Unset,
    /// Runs of a program that are longer than [`Verdict::steps`].
    Steps,
}

/// What has kept a bounded verdict on a program from being a proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Unproven {
    /// It completes "the proof stopped, because". Its words may change.
    pub reason: String,
    /// Where the proof stopped.
    pub line: usize,
    /// The file of that line, if it is not the program's first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

/// How much work a result took. The numbers are the same on every run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// The states built or read on the way.
    pub explored: usize,
    /// The propositions and heap atoms.
    pub propositions: usize,
    /// The number of cells that the paper would use, if the formula speaks of memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paper_cell_bound: Option<u64>,
    /// The laws, constructions and reductions that a translation tried. Their names may change.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ran: Vec<&'static str>,
    /// The construction whose automaton a translation kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub won: Option<&'static str>,
}

/// An answer and its evidence. `Display` writes it for people, and `Serialize` as the JSON verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The result word.
    #[serde(rename = "result")]
    pub answer: Answer,
    /// The number of locations, if it plays a part.
    pub locations: Option<u64>,
    /// False only if the answer is known to stand for every larger number of locations.
    pub bounded: bool,
    /// Why it is bounded.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bounded_by: Vec<BoundedBy>,
    /// With [`BoundedBy::Steps`], every run was judged for so many first steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<u64>,
    /// Why a program that holds within the bounds was not proven for heaps of every size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unproven: Option<Unproven>,
    /// What the proof of a program has found at each loop and label that a run can reach, if
    /// [`invariants`](crate::Options::invariants) is set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub invariants: Vec<Invariant>,
    /// With [`Answer::Different`], the witness satisfies this formula: 1 or 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub satisfies: Option<u8>,
    /// After this state nothing could have saved a failing trace, not even more locations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settled_at: Option<usize>,
    /// A failing program goes wrong in this way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub violation: Option<Violation>,
    /// After a leak, the run can go on to this worse failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub then: Option<LaterFailure>,
    /// The file of that failure's line, if it is not the program's first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub then_file: Option<String>,
    /// The run of a failing program reads this text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// A model, a counterexample, an accepted word or a failing run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Trace>,
    /// How much work it took.
    #[serde(skip)]
    pub statistics: Statistics,
    /// What was odd about a trace or a program.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
}
