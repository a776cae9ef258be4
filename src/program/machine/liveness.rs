//! Liveness finds the data that cannot matter any more, so that states which differ only in it become one.
//!
//! This is the backward analysis of strongly live variables \[GMW81\], over registers,
//! joined with one bit for each class of memory. A value is *needed* if it can flow into a condition,
//! an address or an operation that could fail.
//!
//! For registers the result is exact enough to rely on. For memory it assumes that a field is read as the field
//! that it was written as, which a cast can break. So the machine marks what it forgets, and reports a needed
//! read of it, and the check starts again with all memory kept. It also does that if a dead number meets a pointer that
//! is held in an integer, and then the operands of all such arithmetic are needed.

use super::code::{Code, Function, Role};
use super::ids::{ENTRY, FunctionId, Register, StatementId};
use super::instruction::{Instruction, Operand};
use super::memory::Configuration;
use super::types::Class;
use super::word::{Region, WORD_BYTES, Word};
use crate::base::budget::{Budget, Outcome};
use bitvec::prelude::*;
use index_vec::IndexVec;

type Registers = BitSlice<u64>;

pub(crate) struct Liveness {
    /// Each function has a row of whole words for each statement: the registers needed just before it.
    registers: IndexVec<FunctionId, Vec<u64>>,
    /// These rows hold the registers that are read again at all. A pointer in one of those is not lost yet.
    live: IndexVec<FunctionId, Vec<u64>>,
    classes: Vec<bool>,
    pub(crate) keeps_memory: bool,
    /// Each function has here whether some caller needs its result.
    results: IndexVec<FunctionId, bool>,
    /// Whether a call through a pointer has been seen, which could be a call of any function.
    calls_unknown: bool,
    has_grown: bool,
}

fn row_words(function: &Function) -> usize {
    function.registers.len().div_ceil(u64::BITS as usize)
}

impl Liveness {
    pub(crate) fn of(code: &Code, keeps_memory: bool, budget: &Budget) -> Outcome<Self> {
        debug_assert!(code.functions.iter().all(Function::is_well_formed));
        let table = |function: &Function| row_words(function) * function.statements.len();
        budget.charge(2 * size_of::<u64>() * code.functions.iter().map(table).sum::<usize>())?;
        let mut classes = vec![keeps_memory; Class::FIRST_NAMED as usize + code.escapes.len()];
        classes[Class::KEPT.0 as usize] = true;
        let mut liveness = Self {
            registers: code.functions.iter().map(|function| vec![0; table(function)]).collect(),
            live: code
                .functions
                .iter()
                .map(|function| live_registers(function, budget))
                .collect::<Outcome<_>>()?,
            classes,
            keeps_memory,
            results: code.functions.iter().map(|function| function.returns_pointer).collect(),
            calls_unknown: false,
            has_grown: true,
        };
        while std::mem::take(&mut liveness.has_grown) {
            code.functions.indices().try_for_each(|function| liveness.sweep(code, function, budget))?;
        }
        Ok(liveness)
    }

    fn row(&self, code: &Code, function: FunctionId, place: StatementId) -> &[u64] {
        let words = row_words(code.function(function));
        &self.registers[function][words * place.index()..][..words]
    }

    /// Whether the register is needed just before the statement at `place`.
    pub(crate) fn register(
        &self,
        code: &Code,
        function: FunctionId,
        place: StatementId,
        register: Register,
    ) -> bool {
        code.function(function).registers[register] == Role::Pointer
            || Registers::from_slice(self.row(code, function, place))[register.index()]
    }

    /// Whether the register may be read again, for whatever purpose, from the statement at `place` on.
    pub(crate) fn is_live(
        &self,
        code: &Code,
        function: FunctionId,
        place: StatementId,
        register: Register,
    ) -> bool {
        let row = &self.live[function][row_words(code.function(function)) * place.index()..];
        row[register.index() / 64] >> (register.index() % 64) & 1 == 1
    }

    pub(crate) fn class(&self, class: Class) -> bool {
        self.classes[class.0 as usize]
    }

    /// Clears the temporaries that are not needed, and the `numbers` too if asked.
    pub(crate) fn forget(&self, code: &Code, configuration: &mut Configuration, numbers: bool) {
        for frame in &configuration.frames {
            let (function, needed) =
                (code.function(frame.function), self.row(code, frame.function, frame.place));
            let live = &self.live[frame.function][needed.len() * frame.place.index()..];
            let words = &mut configuration.registers[frame.registers as usize..];
            for (register, (role, word)) in function.registers.iter().zip(words).enumerate() {
                let has = |row: &[u64]| row[register / 64] >> (register % 64) & 1 == 1;
                let is_dead_number = numbers && !has(needed) && word.region == Region::None;
                match role {
                    Role::Temporary if !has(live) => *word = Word::ZERO,
                    Role::Temporary | Role::Number if is_dead_number => word.bits = 0,
                    _ => {}
                }
            }
        }
    }

    /// One backward pass over a function.
    fn sweep(&mut self, code: &Code, number: FunctionId, budget: &Budget) -> Outcome<()> {
        let function = code.function(number);
        let words = row_words(function);
        let join = |into: &mut [u64], from: &[u64]| into.iter_mut().zip(from).for_each(|(a, b)| *a |= b);
        // A formula reads its variables in every state.
        let mut watched = vec![0; words];
        for watch in code.watches.iter().filter(|watch| watch.function == number) {
            Registers::from_slice_mut(&mut watched).set(watch.register.index(), true);
        }
        let mut needed = vec![0; words];
        for (place, statement) in function.statements.iter_enumerated().rev() {
            budget.spend(1 + words / 8)?;
            needed.fill(0);
            for successor in statement.instruction.successors(place) {
                join(&mut needed, self.row(code, number, successor));
            }
            self.step_back(code, number, &statement.instruction, Registers::from_slice_mut(&mut needed));
            join(&mut needed, &watched);
            let row = &mut self.registers[number][words * place.index()..][..words];
            self.has_grown |= *row != *needed;
            row.copy_from_slice(&needed);
        }
        Ok(())
    }

    /// Turns what is needed after the instruction into what is needed before it.
    fn step_back(
        &mut self,
        code: &Code,
        function: FunctionId,
        instruction: &Instruction,
        needed: &mut Registers,
    ) {
        let roles = &code.function(function).registers;
        let is_wanted = instruction
            .result()
            .is_some_and(|to| needed.replace(to.index(), false) || roles[to] == Role::Pointer);
        let mut need = |operand: Operand| {
            if let Operand::Register(register) = operand {
                needed.set(register.index(), true);
            }
        };
        let mut raise = |flag: &mut bool| self.has_grown |= !std::mem::replace(flag, true);
        match *instruction {
            Instruction::Read(_) | Instruction::Echo { .. } => {}
            Instruction::Copy { .. } | Instruction::Convert { .. } if !is_wanted => {}
            Instruction::Arithmetic { integer, left, right, .. }
                if self.keeps_memory
                    && integer.bytes() == WORD_BYTES
                    && left.known().is_none()
                    && right.known().is_none() =>
            {
                instruction.operands().for_each(need);
            }
            Instruction::Arithmetic { operator, integer, .. }
                if !is_wanted && !integer.can_fail(operator) => {}
            Instruction::Float { operation, .. } if !is_wanted && !operation.can_fail() => {}
            Instruction::Load { from, .. } | Instruction::LoadBits { from, .. } => {
                need(from.address);
                if is_wanted {
                    raise(&mut self.classes[code.class_of(from).0 as usize]);
                }
            }
            Instruction::Store { to, .. } if !self.classes[code.class_of(to).0 as usize] => need(to.address),
            Instruction::Return(_) if !self.calls_unknown && !self.results[function] => {}
            Instruction::Call { callee: Operand::Constant(callee), ref arguments, .. }
                if callee.region == Region::Function =>
            {
                if is_wanted {
                    raise(&mut self.results[callee.callee()]);
                }
                for (&argument, &parameter) in
                    arguments.iter().zip(&code.function(callee.callee()).parameters)
                {
                    if self.register(code, callee.callee(), ENTRY, parameter) {
                        need(argument);
                    }
                }
            }
            Instruction::Call { .. } => {
                raise(&mut self.calls_unknown);
                instruction.operands().for_each(need);
            }
            _ => instruction.operands().for_each(need),
        }
    }
}

/// Plain liveness, with a row for each statement.
fn live_registers(function: &Function, budget: &Budget) -> Outcome<Vec<u64>> {
    let words = row_words(function);
    let (mut table, mut row, mut has_grown) =
        (vec![0; words * function.statements.len()], vec![0; words], true);
    while std::mem::take(&mut has_grown) {
        for (place, statement) in function.statements.iter_enumerated().rev() {
            budget.spend(1 + words / 8)?;
            row.fill(0);
            for successor in statement.instruction.successors(place) {
                row.iter_mut()
                    .zip(&table[words * successor.index()..])
                    .for_each(|(own, later)| *own |= later);
            }
            let live = Registers::from_slice_mut(&mut row);
            statement.instruction.result().into_iter().for_each(|to| live.set(to.index(), false));
            for operand in statement.instruction.operands() {
                if let Operand::Register(register) = operand {
                    live.set(register.index(), true);
                }
            }
            has_grown |= table[words * place.index()..][..words] != *row;
            table[words * place.index()..][..words].copy_from_slice(&row);
        }
    }
    Ok(table)
}
