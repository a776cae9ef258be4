//! What both front ends produce: functions of instructions over registers and memory.

use super::types::{Class, TypeId, Types};
use super::word::{Integer, Operator, Word};
use crate::base::collections::FxIndexSet;
use crate::program::sources::{Line, Sources};
use std::collections::BTreeMap;

/// The function that sets the global variables, which are its own, and then calls `main`.
pub(crate) const START: u32 = 0;
/// The scope of a function's parameters, around all its others.
pub(crate) const OUTERMOST: u32 = 0;
/// Stands for whatever scope is open, in the code of a quoted condition.
pub(crate) const ANY_SCOPE: u32 = u32::MAX;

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
        length: u32,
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
    CopyBytes {
        to: Operand,
        from: Operand,
        size: u32,
    },
    Clear {
        to: Operand,
        size: u32,
    },
    Allocate {
        to: Register,
        count: Operand,
        size: Operand,
        is_zeroed: bool,
    },
    /// A cell takes the type of the first typed pointer to it.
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
    FailAssertion,
    /// It fails an assertion too. SV-COMP, which defines it, also counts it as an end of the program.
    ReachError,
    DiscardRun,
    End,
    /// The value of a quoted condition.
    Answer(Operand),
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
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Empty for a compound literal or a struct that a call returns.
    pub(crate) name: String,
    pub(crate) ty: TypeId,
    pub(crate) home: Home,
    pub(crate) class: Class,
}

impl Variable {
    /// Whether a formula can name it. A static variable has its function's name before its own.
    pub(crate) fn is_visible(&self) -> bool {
        !self.name.is_empty() && !self.name.contains(':')
    }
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

/// A variable of `main` or a global one, by its place among those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Visible {
    pub(crate) is_global: bool,
    pub(crate) variable: usize,
}

/// The values that a call such as `nondet()` is tried with.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub(crate) values: Vec<u64>,
    /// Whether they show every behaviour that any value would.
    pub(crate) is_complete: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub(crate) functions: Vec<Function>,
    pub(crate) main: u32,
    pub(crate) types: Types,
    pub(crate) literals: Vec<Word>,
    pub(crate) choices: Vec<Choice>,
    pub(crate) labels: FxIndexSet<String>,
    /// For each class after the fixed ones, whether its address is taken.
    pub(crate) escapes: Vec<bool>,
    /// The paper's spelling defines that variables start as 0, where C leaves them without a value.
    pub(crate) starts_zeroed: bool,
    /// Where the code of each quoted condition starts in `main`.
    pub(crate) conditions: Vec<u32>,
    pub(crate) sources: Sources,
}

impl Code {
    pub(crate) fn function(&self, number: u32) -> &Function {
        &self.functions[number as usize]
    }

    /// What each name means to a formula while `main` is in this scope: the innermost variable, or else a global
    /// one, or else one whose block is not open and which therefore holds 0.
    pub(crate) fn visible_in(&self, scope: u32) -> BTreeMap<&str, Visible> {
        let (main, start) = (self.function(self.main), self.function(START));
        let local = |variable| Visible { is_global: false, variable };
        let open =
            main.scopes_around(scope).flat_map(|scope| &main.scopes[scope as usize].variables).copied();
        let globals = (0..start.variables.len()).map(|variable| Visible { is_global: true, variable });
        let mut visible = BTreeMap::new();
        for one in open.map(local).chain(globals).chain((0..main.variables.len()).map(local)) {
            visible.entry(self.variable(one).name.as_str()).or_insert(one);
        }
        visible.retain(|_, one| self.variable(*one).is_visible());
        visible
    }

    pub(crate) fn variable(&self, visible: Visible) -> &Variable {
        &self.function(if visible.is_global { START } else { self.main }).variables[visible.variable]
    }

    pub(crate) fn new_class(&mut self) -> Class {
        self.escapes.push(false);
        Class(Class::FIRST_NAMED + self.escapes.len() as u32 - 1)
    }

    pub(crate) fn take_address(&mut self, class: Class) {
        if let Some(named) = class.0.checked_sub(Class::FIRST_NAMED) {
            self.escapes[named as usize] = true;
        }
    }
}
