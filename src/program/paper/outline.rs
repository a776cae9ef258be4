//! What the parser makes of a program: a flat list of instructions, with its expressions in one arena.

use crate::base::collections::FxIndexSet;
use crate::program::machine::word::Operator;

/// A variable, or null, and how many links are followed from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Path {
    pub(super) variable: Option<usize>,
    pub(super) links: usize,
}

impl Path {
    pub(super) const NULL: Path = Path { variable: None, links: 0 };
}

pub(super) type ExpressionId = usize;

/// An `int`, which as a condition is true unless it is 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Expression {
    Number(i32),
    Variable(usize),
    Binary(Operator, ExpressionId, ExpressionId),
    Same(Path, Path),
    Not(ExpressionId),
    And(ExpressionId, ExpressionId),
    Or(ExpressionId, ExpressionId),
    Nondet,
}

/// What takes one step.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Skip,
    Count(usize, ExpressionId),
    Copy { to: Path, from: Path },
    Allocate { to: Path, is_zeroed: bool },
    Free(Path),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Step(Action),
    /// A declaration without an initialiser.
    DeclareInt(usize),
    DeclarePointer(usize),
    Label(usize),
    Jump(usize),
    /// Goes on if the condition holds, and jumps if not.
    Branch(ExpressionId, usize),
    Assert(ExpressionId),
    Assume(ExpressionId),
    /// An iteration of a loop begins.
    Enter,
    /// The one that began at this place ends.
    Repeat(usize),
    End,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Outline {
    pub(super) name: String,
    pub(super) field: Option<String>,
    /// Whether the function is the paper's, whose variables are defined to start as 0.
    pub(super) starts_zeroed: bool,
    /// Each with its line.
    pub(super) instructions: Vec<(Instruction, usize)>,
    /// So many of the first instructions only set the first state.
    pub(super) opening: usize,
    pub(super) expressions: Vec<Expression>,
    pub(super) pointers: FxIndexSet<String>,
    pub(super) ints: FxIndexSet<String>,
    pub(super) labels: FxIndexSet<String>,
}
