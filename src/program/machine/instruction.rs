//! The machine's instructions, and what each reads, sets and goes on to.

use super::float::{Float, FloatOperation};
use super::ids::{FunctionId, Register, StatementId};
use super::types::{Class, TypeId};
use super::word::{Integer, Operator, Region, WORD_BYTES, Word};
use crate::model::verdict::{BoundedBy, Violation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Register(Register),
    /// The address of the variable that starts at this word of the function's memory.
    Local {
        word: u32,
        size: u32,
    },
    Constant(Word),
}

impl Operand {
    pub(crate) fn number(value: i128) -> Self {
        Self::Constant(Word::number(value as u64))
    }

    /// Returns the operand's bits, if it is a number that is known before the program runs.
    pub(crate) fn known(self) -> Option<u64> {
        match self {
            Self::Constant(word) if word.region == Region::None => Some(word.bits),
            _ => None,
        }
    }

    /// The function that it names, if that is known before the program runs.
    pub(crate) fn function(self) -> Option<FunctionId> {
        match self {
            Self::Constant(word) if word.region == Region::Function => Some(word.callee()),
            _ => None,
        }
    }
}

/// A scalar in memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) address: Operand,
    /// `None` for a pointer.
    pub(crate) integer: Option<Integer>,
    pub(crate) class: Class,
}

impl Access {
    pub(crate) fn pointer(address: Operand) -> Self {
        Self { address, integer: None, class: Class::KEPT }
    }

    pub(crate) fn bytes(self) -> u32 {
        self.integer.map_or(WORD_BYTES, Integer::bytes)
    }
}

/// How a value that the program reads is typed in.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    Byte,
    Signed,
    Unsigned,
    Octal,
    Hexadecimal,
    Float(Float),
}

#[derive(Clone, Debug)]
pub(crate) enum Instruction {
    Copy {
        to: Register,
        from: Operand,
    },
    Convert {
        to: Register,
        from: Operand,
        integer: Integer,
    },
    Arithmetic {
        to: Register,
        operator: Operator,
        integer: Integer,
        left: Operand,
        right: Operand,
    },
    Float {
        to: Register,
        operation: FloatOperation,
        left: Operand,
        right: Operand,
    },
    /// A value that the machine cannot compute. It is an obstacle if anything depends on it.
    Opaque {
        to: Register,
    },
    /// Compares two pointers, or subtracts them in bytes.
    Relate {
        to: Register,
        operator: Operator,
        left: Operand,
        right: Operand,
    },
    /// Moves a pointer by `index`, a `long`, times `stride` bytes.
    Offset {
        to: Register,
        pointer: Operand,
        index: Operand,
        stride: i64,
    },
    /// Fails unless the index, a `long`, is from 0 to `length - 1`.
    Within {
        index: Operand,
        length: Operand,
    },
    /// Control passes a declaration without an initialiser. The register keeps its bits, but counts as not set.
    Unset(Register),
    /// The program reads this register, so it should have been set.
    Read(Register),
    Load {
        to: Register,
        from: Access,
    },
    Store {
        to: Access,
        from: Operand,
    },
    /// A bit-field is as wide as the access's integer, and starts at bit `shift` from its address. Its class is `KEPT`.
    LoadBits {
        to: Register,
        from: Access,
        shift: u8,
    },
    StoreBits {
        to: Access,
        from: Operand,
        shift: u8,
    },
    /// The two ranges may overlap.
    CopyBytes {
        to: Operand,
        from: Operand,
        size: Operand,
    },
    Fill {
        to: Operand,
        byte: Operand,
        size: Operand,
    },
    /// The bytes from a pointer to the end of its object.
    Room {
        to: Register,
        pointer: Operand,
    },
    /// Memory on the stack. It ends with the call, or with the `Indirect` variable that holds it.
    Reserve {
        to: Register,
        size: Operand,
    },
    Reallocate {
        to: Register,
        pointer: Operand,
        size: Operand,
    },
    Allocate {
        to: Register,
        count: Operand,
        size: Operand,
        is_zeroed: bool,
    },
    /// The program uses what the pointer leads to as this type.
    Shape {
        pointer: Operand,
        ty: TypeId,
    },
    Free(Operand),
    /// Makes the choice that has this place among the program's choices.
    Choose {
        to: Register,
        choice: usize,
    },
    Call {
        to: Register,
        callee: Operand,
        arguments: Box<[Operand]>,
    },
    Return(Option<Operand>),
    Jump(StatementId),
    Branch {
        condition: Operand,
        jumps_if: bool,
        target: StatementId,
    },
    Label(u32),
    /// An iteration of a loop begins.
    Enter,
    /// The iteration that began at this place ends. It takes a step if it has taken none.
    Repeat(StatementId),
    /// Time moves on to the next state.
    Step,
    /// This instruction halts like a step, but only helps to set the first state.
    Prepare,
    /// Adds a value to the text that the run has read. Nothing depends on that.
    Echo {
        value: Operand,
        form: Form,
    },
    Fail(Violation),
    /// The run is not followed further.
    Cut(BoundedBy),
    FailAssertion,
    /// `reach_error` fails an assertion. SV-COMP, which defines it, also counts it as an end of the program.
    ReachError,
    DiscardRun,
    End,
    /// The value of a quoted expression.
    Answer(Operand),
}

impl Instruction {
    /// The register that it sets.
    pub(crate) fn result(&self) -> Option<Register> {
        use Instruction::*;
        match *self {
            Copy { to, .. }
            | Convert { to, .. }
            | Arithmetic { to, .. }
            | Float { to, .. }
            | Opaque { to }
            | Relate { to, .. }
            | Offset { to, .. }
            | Load { to, .. }
            | LoadBits { to, .. }
            | Room { to, .. }
            | Reserve { to, .. }
            | Allocate { to, .. }
            | Reallocate { to, .. }
            | Choose { to, .. }
            | Call { to, .. } => Some(to),
            _ => None,
        }
    }

    /// Lists all operands that the instruction reads.
    pub(crate) fn operands(&self) -> impl Iterator<Item = Operand> {
        use Instruction::*;
        let fixed = match *self {
            CopyBytes { to: a, from: b, size: c } | Fill { to: a, byte: b, size: c } => {
                [Some(a), Some(b), Some(c)]
            }
            Arithmetic { left: a, right: b, .. }
            | Float { left: a, right: b, .. }
            | Relate { left: a, right: b, .. }
            | Offset { pointer: a, index: b, .. }
            | Within { index: a, length: b }
            | Store { to: Access { address: a, .. }, from: b }
            | StoreBits { to: Access { address: a, .. }, from: b, .. }
            | Allocate { count: a, size: b, .. }
            | Reallocate { pointer: a, size: b, .. } => [Some(a), Some(b), None],
            Copy { from: a, .. }
            | Convert { from: a, .. }
            | Load { from: Access { address: a, .. }, .. }
            | LoadBits { from: Access { address: a, .. }, .. }
            | Room { pointer: a, .. }
            | Reserve { size: a, .. }
            | Shape { pointer: a, .. }
            | Free(a)
            | Call { callee: a, .. }
            | Return(Some(a))
            | Branch { condition: a, .. }
            | Echo { value: a, .. }
            | Answer(a) => [Some(a), None, None],
            Read(register) => [Some(Operand::Register(register)), None, None],
            Opaque { .. }
            | Unset(_)
            | Choose { .. }
            | Return(None)
            | Jump(_)
            | Label(_)
            | Enter
            | Repeat(_)
            | Step
            | Prepare
            | Fail(_)
            | Cut(_)
            | FailAssertion
            | ReachError
            | DiscardRun
            | End => [None; 3],
        };
        let arguments = if let Call { arguments, .. } = self { &arguments[..] } else { &[] };
        fixed.into_iter().flatten().chain(arguments.iter().copied())
    }

    /// Lists where control can go on in the same function, if the instruction stands at `place`.
    pub(crate) fn successors(&self, place: StatementId) -> impl Iterator<Item = StatementId> + use<> {
        use Instruction::*;
        let places = match *self {
            Jump(target) => [Some(target), None],
            Branch { target, .. } => [Some(target), Some(place + 1)],
            Return(_) | Fail(_) | Cut(_) | FailAssertion | ReachError | DiscardRun | End | Answer(_) => {
                [None, None]
            }
            _ => [Some(place + 1), None],
        };
        places.into_iter().flatten()
    }
}
