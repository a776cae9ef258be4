//! What both front ends produce: functions of instructions over registers and memory.

use super::float::{Float, FloatOperation};
use super::types::{Class, TypeId, Types};
use super::word::{Integer, Operator, Region, WORD_BYTES, Word};
use crate::base::collections::FxIndexSet;
use crate::base::preprocess::{Line, Sources};
use crate::model::verdict::{BoundedBy, Violation};
use std::ops::RangeInclusive;

/// The function that sets the global variables, which are its own, and then calls `main`.
pub(crate) const START: u32 = 0;
/// The scope of a function's parameters, around all its others.
pub(crate) const OUTERMOST: u32 = 0;

pub(crate) type Register = u32;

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

    /// Its bits, if it is a constant that is no pointer.
    pub(crate) fn as_number(self) -> Option<u64> {
        match self {
            Self::Constant(word) if word.region == Region::None => Some(word.bits),
            _ => None,
        }
    }

    /// Its bits, if it is a number that is known before the program runs.
    pub(crate) fn known(self) -> Option<u64> {
        match self {
            Self::Constant(word) if word.region == Region::None => Some(word.bits),
            _ => None,
        }
    }

    /// The function that it names, if that is known before the program runs.
    pub(crate) fn function(self) -> Option<u32> {
        match self {
            Self::Constant(word) if word.region == Region::Function => Some(word.object),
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
    /// With its place among the program's choices.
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
    Jump(u32),
    Branch {
        condition: Operand,
        jumps_if: bool,
        target: u32,
    },
    Label(u32),
    /// An iteration of a loop begins.
    Enter,
    /// The iteration that began at this place ends. It takes a step if it has taken none.
    Repeat(u32),
    /// Time moves on to the next state.
    Step,
    /// Like a step, but it only helps to set the first state.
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
    /// It fails an assertion too. SV-COMP, which defines it, also counts it as an end of the program.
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

    /// All that it reads.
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

    /// Where control can go on in the same function, if the instruction stands at `place`.
    pub(crate) fn successors(&self, place: u32) -> impl Iterator<Item = u32> + use<> {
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

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) instruction: Instruction,
    pub(crate) line: Line,
    /// Variables begin and end as control moves between scopes, however it gets there.
    pub(crate) scope: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Temporary,
    Number,
    /// A variable that keeps its cell reachable, even if it is never read again.
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    Register(Register),
    /// From this word of the function's memory on.
    Memory(u32),
    /// Where this register, whose role is `Pointer`, points.
    Indirect(Register),
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Empty for a compound literal or a struct that a call returns.
    pub(crate) name: String,
    pub(crate) ty: TypeId,
    pub(crate) home: Home,
    pub(crate) class: Class,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// It has a smaller number, but for the outermost scope.
    pub(crate) parent: u32,
    /// Places among the function's variables.
    pub(crate) variables: Vec<usize>,
    pub(crate) last_line: Line,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) statements: Vec<Statement>,
    pub(crate) registers: Vec<Role>,
    pub(crate) parameters: Vec<Register>,
    pub(crate) returns_pointer: bool,
    /// A function of C's library takes no steps, and a run shows the line of its call instead.
    pub(crate) is_library: bool,
    pub(crate) memory_words: u32,
    pub(crate) variables: Vec<Variable>,
    pub(crate) scopes: Vec<Scope>,
}

impl Function {
    /// The scope and those around it, from the inside out.
    pub(crate) fn scopes_around(&self, scope: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(scope), |&inner| {
            (inner != OUTERMOST).then(|| self.scopes[inner as usize].parent)
        })
    }

    pub(crate) fn variables_of(&self, scope: u32) -> impl Iterator<Item = &Variable> {
        self.scopes[scope as usize].variables.iter().map(|&variable| &self.variables[variable])
    }
}

/// What a choice can be.
#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Integers(RangeInclusive<i128>),
    Floats(Float),
    /// Any word of input. The code's `words` stand for them.
    Words,
}

impl Domain {
    /// Whether it has only numbers of this type.
    pub(crate) fn fits(&self, integer: Integer) -> bool {
        matches!(self, Self::Integers(range) if integer.holds(*range.start()) && integer.holds(*range.end()))
    }
}

/// A call such as `nondet()`.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub(crate) domain: Domain,
    /// Whether it stands in `main`, outside its loops.
    pub(crate) is_made_once: bool,
    /// Whether the program has set the end of its range, as in `rand() % 10`.
    pub(crate) is_narrowed: bool,
}

/// A register that a formula reads in every state, as a parameter of the function that evaluates a quoted expression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watch {
    pub(crate) function: u32,
    pub(crate) register: Register,
    pub(crate) probe: u32,
    pub(crate) parameter: Register,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub(crate) functions: Vec<Function>,
    pub(crate) main: u32,
    pub(crate) types: Types,
    pub(crate) literals: Vec<Word>,
    pub(crate) choices: Vec<Choice>,
    /// The sample words of input, as pointers to literals. Null stands for the longest that matters.
    pub(crate) words: Vec<Word>,
    /// For each type, the offset of the link that a formula sees in it.
    pub(crate) links: Vec<Option<u32>>,
    pub(crate) watches: Vec<Watch>,
    pub(crate) labels: FxIndexSet<String>,
    /// For each class after the fixed ones, whether its address is taken.
    pub(crate) escapes: Vec<bool>,
    /// The paper's spelling defines that variables start as 0, where C leaves them without a value.
    pub(crate) starts_zeroed: bool,
    pub(crate) sources: Sources,
}

impl Code {
    pub(crate) fn function(&self, number: u32) -> &Function {
        &self.functions[number as usize]
    }

    pub(crate) fn new_class(&mut self) -> Class {
        self.escapes.push(false);
        Class(Class::FIRST_NAMED + self.escapes.len() as u32 - 1)
    }

    /// Whether a plain pointer can lead to the class.
    pub(crate) fn escapes(&self, class: Class) -> bool {
        class.0.checked_sub(Class::FIRST_NAMED).is_none_or(|named| self.escapes[named as usize])
    }

    /// All numbers of one size that a plain pointer can lead to are one class.
    pub(crate) fn class_of(&self, access: Access) -> Class {
        match access.integer {
            Some(_) if !self.escapes(access.class) => access.class,
            Some(integer) if access.class != Class::KEPT => Class(Class::PLAIN.0 + integer.bytes().ilog2()),
            _ => Class::KEPT,
        }
    }

    pub(crate) fn take_address(&mut self, class: Class) {
        if let Some(named) = class.0.checked_sub(Class::FIRST_NAMED) {
            self.escapes[named as usize] = true;
        }
    }
}
