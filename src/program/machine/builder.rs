//! Writes one function, with jumps to places that are not known yet.

use super::code::{Function, Home, Role, Scope, Statement, Variable};
use super::ids::{ENTRY, OUTERMOST, Register, ScopeId, StatementId};
use super::instruction::{Instruction, Operand};
use super::types::{Class, TypeId};
use super::word::WORD_BYTES;
use crate::base::preprocess::Line;
use index_vec::{IndexVec, index_vec};

/// A place in the code. Jumps hold marks until [`Builder::finish`].
pub(crate) type Mark = StatementId;

#[derive(Default)]
pub(crate) struct Builder {
    pub(crate) function: Function,
    pub(crate) line: Line,
    pub(crate) scope: ScopeId,
    /// So many of the temporaries hold something. Setting it back frees the later ones.
    pub(crate) in_use: usize,
    temporaries: Vec<Register>,
    marks: IndexVec<Mark, StatementId>,
    /// The statements before this one are finished.
    first: StatementId,
}

impl Builder {
    pub(crate) fn new(name: &str) -> Self {
        Self::resume(Function {
            name: name.to_owned(),
            scopes: index_vec![Scope::default()],
            ..Function::default()
        })
    }

    /// Adds code after the end of a finished function.
    pub(crate) fn resume(function: Function) -> Self {
        Self { first: function.statements.next_idx(), function, scope: OUTERMOST, ..Self::default() }
    }

    pub(crate) fn here(&self) -> StatementId {
        self.function.statements.next_idx()
    }

    pub(crate) fn emit(&mut self, instruction: Instruction) {
        self.function.statements.push(Statement { instruction, line: self.line, scope: self.scope });
    }

    /// Emits an instruction that sets a new temporary.
    pub(crate) fn compute(&mut self, instruction: impl FnOnce(Register) -> Instruction) -> Operand {
        let to = self.temporary();
        self.emit(instruction(to));
        Operand::Register(to)
    }

    pub(crate) fn register(&mut self, role: Role) -> Register {
        self.function.registers.push(role)
    }

    pub(crate) fn temporary(&mut self) -> Register {
        if self.in_use == self.temporaries.len() {
            let register = self.register(Role::Temporary);
            self.temporaries.push(register);
        }
        self.in_use += 1;
        self.temporaries[self.in_use - 1]
    }

    pub(crate) fn memory(&mut self, size: u32) -> Home {
        let word = self.function.memory_words;
        // Even an empty struct has an address of its own.
        self.function.memory_words = word.saturating_add(size.div_ceil(WORD_BYTES).max(1));
        Home::Memory(word)
    }

    pub(crate) fn declare(
        &mut self,
        name: &str,
        ty: TypeId,
        home: Home,
        class: Class,
        scope: ScopeId,
    ) -> Variable {
        let variable = Variable { name: name.to_owned(), ty, home, class };
        self.function.scopes[scope].variables.push(self.function.variables.len());
        self.function.variables.push(variable.clone());
        variable
    }

    pub(crate) fn open_scope(&mut self, last_line: Line) {
        self.scope =
            self.function.scopes.push(Scope { parent: self.scope, variables: Vec::new(), last_line });
    }

    pub(crate) fn mark(&mut self) -> Mark {
        self.marks.push(ENTRY)
    }

    /// Makes the mark stand for the next instruction.
    pub(crate) fn land(&mut self, mark: Mark) {
        self.marks[mark] = self.here();
    }

    pub(crate) fn jump_if(&mut self, condition: Operand, jumps_if: bool, target: Mark) {
        self.emit(Instruction::Branch { condition, jumps_if, target });
    }

    /// Emits `otherwise` so that it runs only if the condition is false.
    pub(crate) fn unless(&mut self, condition: Operand, otherwise: Instruction) {
        let over = self.mark();
        self.jump_if(condition, true, over);
        self.emit(otherwise);
        self.land(over);
    }

    /// Begins an iteration of a loop. Iterations in the library are no steps.
    pub(crate) fn enter(&mut self) {
        if !self.function.is_library {
            self.emit(Instruction::Enter);
        }
    }

    /// Ends an iteration of the loop whose `Enter` stands at `head`.
    pub(crate) fn repeat(&mut self, head: Mark) {
        if !self.function.is_library {
            self.emit(Instruction::Repeat(head));
        }
        self.emit(Instruction::Jump(head));
    }

    pub(crate) fn finish(mut self) -> Function {
        for statement in &mut self.function.statements[self.first..] {
            if let Instruction::Jump(target)
            | Instruction::Branch { target, .. }
            | Instruction::Repeat(target) = &mut statement.instruction
            {
                *target = self.marks[*target];
            }
        }
        self.function
    }
}
