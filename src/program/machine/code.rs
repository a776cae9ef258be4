//! A program as the front end lowers it: its functions, their variables and scopes, and its constants.

use super::float::Float;
use super::ids::{FunctionId, OUTERMOST, Register, ScopeId, StatementId};
use super::instruction::{Access, Instruction};
use super::types::{Class, TypeId, Types};
use super::word::{Integer, Region, WORD_BYTES, Word};
use crate::base::collections::FxIndexSet;
use crate::base::preprocess::{Line, Sources};
use index_vec::IndexVec;
use std::ops::RangeInclusive;

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) instruction: Instruction,
    pub(crate) line: Line,
    /// Variables begin and end as control moves between scopes, however it gets there.
    pub(crate) scope: ScopeId,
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
    /// The variable starts at this word of the function's memory.
    Memory(u32),
    /// The variable is where this register points, whose role is `Pointer`.
    Indirect(Register),
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The name is empty for a compound literal or a struct that a call returns.
    pub(crate) name: String,
    pub(crate) ty: TypeId,
    pub(crate) home: Home,
    pub(crate) class: Class,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The parent has a smaller id than the scope. Only the outermost scope is its own parent.
    pub(crate) parent: ScopeId,
    /// The scope's variables are given by their places among the function's.
    pub(crate) variables: Vec<usize>,
    pub(crate) last_line: Line,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) statements: IndexVec<StatementId, Statement>,
    pub(crate) registers: IndexVec<Register, Role>,
    pub(crate) parameters: Vec<Register>,
    pub(crate) returns_pointer: bool,
    /// A function of C's library takes no steps, and a run shows the line of its call instead.
    pub(crate) is_library: bool,
    pub(crate) memory_words: u32,
    pub(crate) variables: Vec<Variable>,
    pub(crate) scopes: IndexVec<ScopeId, Scope>,
}

impl Function {
    /// Whether control never leaves the statements, each statement is in a scope, and a scope comes after its parent.
    pub(crate) fn is_well_formed(&self) -> bool {
        let is_closed = self.statements.iter_enumerated().all(|(place, statement)| {
            statement.scope < self.scopes.next_idx()
                && statement.instruction.successors(place).all(|next| next < self.statements.next_idx())
        });
        is_closed && self.scopes.iter_enumerated().skip(1).all(|(id, scope)| scope.parent < id)
    }

    /// The scope and those around it, from the inside out.
    pub(crate) fn scopes_around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&inner| (inner != OUTERMOST).then(|| self.scopes[inner].parent))
    }

    pub(crate) fn variables_of(&self, scope: ScopeId) -> impl Iterator<Item = &Variable> {
        self.scopes[scope].variables.iter().map(|&variable| &self.variables[variable])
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
    pub(crate) function: FunctionId,
    pub(crate) register: Register,
    pub(crate) probe: FunctionId,
    pub(crate) parameter: Register,
}

/// A lowered program. Its first function is [`super::ids::START`], and each is [well formed](Function::is_well_formed).
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub(crate) functions: IndexVec<FunctionId, Function>,
    pub(crate) main: FunctionId,
    pub(crate) types: Types,
    pub(crate) literals: Vec<Word>,
    pub(crate) choices: Vec<Choice>,
    /// The sample words of input, as pointers to literals. Null stands for the longest that matters.
    pub(crate) words: Vec<Word>,
    /// Each type has here the offset of the link that a formula sees in it.
    pub(crate) links: Vec<Option<u32>>,
    pub(crate) watches: Vec<Watch>,
    pub(crate) labels: FxIndexSet<String>,
    /// Each class after the fixed ones has here whether its address is taken.
    pub(crate) escapes: Vec<bool>,
    /// The paper's spelling defines that variables start as 0, where C leaves them without a value.
    pub(crate) starts_zeroed: bool,
    pub(crate) sources: Sources,
}

impl Code {
    pub(crate) fn function(&self, number: FunctionId) -> &Function {
        &self.functions[number]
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

    /// Adds a constant of so many zero bytes, and returns its address.
    pub(crate) fn zeros(&mut self, size: u32) -> Word {
        let start = self.literals.len();
        self.literals.resize(start + size.div_ceil(WORD_BYTES) as usize, Word::ZERO);
        Word::pointer(Region::Literal, start as u32, size)
    }

    /// Adds a constant of these bytes, and returns its address.
    pub(crate) fn literal(&mut self, bytes: &[u8]) -> Word {
        let start = Word::pointer(Region::Literal, self.literals.len() as u32, bytes.len() as u32);
        let packed =
            |bytes: &[u8]| bytes.iter().rev().fold(0, |bits, &byte| bits << u8::BITS | u64::from(byte));
        self.literals.extend(bytes.chunks(WORD_BYTES as usize).map(|bytes| Word::number(packed(bytes))));
        start
    }
}
