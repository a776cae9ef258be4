//! Finds the data that cannot matter any more, so that states which differ only in it become one.
//!
//! This is the backward analysis of strongly live variables \[GMW81\], over registers,
//! joined with one bit for each class of memory. A value is *needed* if it can flow into a condition,
//! an address or an operation that could fail.
//!
//! For registers the result is exact enough to rely on. For memory it assumes that a field is read as the field
//! that it was written as, which a cast can break. So the machine marks what it forgets, and reports a needed
//! read of it, and the check starts again with all memory kept.

use super::code::{Code, Function, Instruction, Operand, Register, Role};
use super::memory::Configuration;
use super::types::Class;
use super::word::{Region, Word};
use crate::base::budget::{Budget, Outcome};
use bitvec::prelude::*;

type Registers = BitSlice<u64>;

pub(crate) struct Needs {
    /// For each function, a row of whole words for each statement: the registers needed just before it.
    registers: Vec<Vec<u64>>,
    classes: Vec<bool>,
    /// For each function, whether some caller needs its result.
    results: Vec<bool>,
    /// Whether a call through a pointer has been seen, which could be a call of any function.
    calls_unknown: bool,
    has_grown: bool,
}

fn row_words(function: &Function) -> usize {
    function.registers.len().div_ceil(u64::BITS as usize)
}

impl Needs {
    pub(crate) fn of(code: &Code, keeps_memory: bool, budget: &Budget) -> Outcome<Self> {
        let table = |function: &Function| row_words(function) * function.statements.len();
        budget.charge(size_of::<u64>() * code.functions.iter().map(table).sum::<usize>())?;
        let named = code.escapes.iter().map(|&escapes| escapes || keeps_memory);
        let mut needs = Self {
            registers: code.functions.iter().map(|function| vec![0; table(function)]).collect(),
            classes: [true, false].into_iter().chain(named).collect(),
            results: code.functions.iter().map(|function| function.returns_pointer).collect(),
            calls_unknown: false,
            has_grown: true,
        };
        while std::mem::take(&mut needs.has_grown) {
            (0..code.functions.len() as u32).try_for_each(|function| needs.sweep(code, function, budget))?;
        }
        Ok(needs)
    }

    fn row(&self, code: &Code, function: u32, place: u32) -> &[u64] {
        let words = row_words(code.function(function));
        &self.registers[function as usize][words * place as usize..][..words]
    }

    /// Whether the register is needed just before the statement at `place`.
    pub(crate) fn register(&self, code: &Code, function: u32, place: u32, register: Register) -> bool {
        code.function(function).registers[register as usize] == Role::Pointer
            || Registers::from_slice(self.row(code, function, place))[register as usize]
    }

    pub(crate) fn class(&self, class: Class) -> bool {
        self.classes[class.0 as usize]
    }

    /// Clears the temporaries that are not needed, and the `numbers` too if asked.
    pub(crate) fn forget(&self, code: &Code, configuration: &mut Configuration, numbers: bool) {
        for frame in &configuration.frames {
            let needed = Registers::from_slice(self.row(code, frame.function, frame.place));
            let words = &mut configuration.registers[frame.registers as usize..];
            for (register, (role, word)) in
                code.function(frame.function).registers.iter().zip(words).enumerate()
            {
                match role {
                    Role::Temporary if !needed[register] => *word = Word::ZERO,
                    Role::Number if numbers && !needed[register] => word.bits = 0,
                    _ => {}
                }
            }
        }
    }

    /// One backward pass over a function.
    fn sweep(&mut self, code: &Code, number: u32, budget: &Budget) -> Outcome<()> {
        let function = code.function(number);
        let words = row_words(function);
        let join = |into: &mut [u64], from: &[u64]| into.iter_mut().zip(from).for_each(|(a, b)| *a |= b);
        // A formula reads its conditions in every state.
        let mut watched = vec![0; words];
        for &entry in code.conditions.iter().filter(|_| number == code.main) {
            join(&mut watched, self.row(code, number, entry));
        }
        let mut needed = vec![0; words];
        for (place, statement) in function.statements.iter().enumerate().rev() {
            budget.spend(1 + words / 8)?;
            needed.fill(0);
            for successor in successors(&statement.instruction, place as u32).into_iter().flatten() {
                join(&mut needed, self.row(code, number, successor));
            }
            self.step_back(code, number, &statement.instruction, Registers::from_slice_mut(&mut needed));
            join(&mut needed, &watched);
            let row = &mut self.registers[number as usize][words * place..][..words];
            self.has_grown |= *row != *needed;
            row.copy_from_slice(&needed);
        }
        Ok(())
    }

    /// Turns what is needed after the instruction into what is needed before it.
    fn step_back(&mut self, code: &Code, function: u32, instruction: &Instruction, needed: &mut Registers) {
        let roles = &code.function(function).registers;
        let is_wanted = result(instruction)
            .is_some_and(|to| needed.replace(to as usize, false) || roles[to as usize] == Role::Pointer);
        let mut need = |operand: Operand| {
            if let Operand::Register(register) = operand {
                needed.set(register as usize, true);
            }
        };
        let mut raise = |flag: &mut bool| self.has_grown |= !std::mem::replace(flag, true);
        match *instruction {
            Instruction::Copy { from, .. } | Instruction::Convert { from, .. } if is_wanted => need(from),
            Instruction::Arithmetic { operator, integer, .. }
                if !is_wanted && !integer.can_fail(operator) => {}
            Instruction::Arithmetic { left: a, right: b, .. }
            | Instruction::Allocate { count: a, size: b, .. }
            | Instruction::Relate { left: a, right: b, .. }
            | Instruction::Offset { pointer: a, index: b, .. }
            | Instruction::CopyBytes { to: a, from: b, .. } => [a, b].into_iter().for_each(need),
            Instruction::Within { index: operand, .. }
            | Instruction::Clear { to: operand, .. }
            | Instruction::Shape { pointer: operand, .. }
            | Instruction::Free(operand)
            | Instruction::Branch { condition: operand, .. }
            | Instruction::Answer(operand) => need(operand),
            Instruction::Load { from, .. } => {
                need(from.address);
                if is_wanted && from.class != Class::FLOAT {
                    raise(&mut self.classes[from.class.0 as usize]);
                }
            }
            Instruction::Store { to, from } => {
                need(to.address);
                if self.class(to.class) {
                    need(from);
                }
            }
            Instruction::Return(Some(value)) if self.calls_unknown || self.results[function as usize] => {
                need(value)
            }
            Instruction::Call { callee: Operand::Constant(callee), ref arguments, .. }
                if callee.region == Region::Function =>
            {
                if is_wanted {
                    raise(&mut self.results[callee.object as usize]);
                }
                for (&argument, &parameter) in arguments.iter().zip(&code.function(callee.object).parameters)
                {
                    if self.register(code, callee.object, 0, parameter) {
                        need(argument);
                    }
                }
            }
            Instruction::Call { callee, ref arguments, .. } => {
                raise(&mut self.calls_unknown);
                arguments.iter().copied().chain([callee]).for_each(need);
            }
            _ => {}
        }
    }
}

fn successors(instruction: &Instruction, place: u32) -> [Option<u32>; 2] {
    match *instruction {
        Instruction::Jump(target) => [Some(target), None],
        Instruction::Branch { target, .. } => [Some(target), Some(place + 1)],
        Instruction::Return(_)
        | Instruction::FailAssertion
        | Instruction::ReachError
        | Instruction::DiscardRun
        | Instruction::End
        | Instruction::Answer(_) => [None, None],
        _ => [Some(place + 1), None],
    }
}

fn result(instruction: &Instruction) -> Option<Register> {
    match *instruction {
        Instruction::Copy { to, .. }
        | Instruction::Convert { to, .. }
        | Instruction::Arithmetic { to, .. }
        | Instruction::Relate { to, .. }
        | Instruction::Offset { to, .. }
        | Instruction::Load { to, .. }
        | Instruction::Allocate { to, .. }
        | Instruction::Choose { to, .. }
        | Instruction::Call { to, .. } => Some(to),
        _ => None,
    }
}
