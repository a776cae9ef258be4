//! Where variables begin and end: blocks, calls and the end of the run.
//!
//! When a variable ends, every pointer to it becomes [`Region::Ended`], so none leads to a later variable in the
//! same words. If the program's own variable held a cell, the machine looks for a leak at once, and so reports the
//! line that lost the cell.

use super::code::Home;
use super::execution::Execution;
use super::halt::Halt;
use super::ids::{OUTERMOST, Register, ScopeId};
use super::instruction::{Instruction, Operand};
use super::interpreter::Machine;
use super::memory::Configuration;
use super::renaming::{Renaming, Symmetry};
use super::word::{Region, Word};
use crate::base::budget::{Outcome, Stop};
use crate::model::verdict::{BoundedBy, DEEPEST_CALL, Violation};

/// The frames of the global variables and of `main`.
pub(crate) const OUTER_FRAMES: usize = 2;

fn holds_a_cell(words: &[Word]) -> bool {
    words.iter().any(|word| word.region == Region::Cell)
}

impl Machine<'_> {
    /// Ends the variables of the scopes that control leaves, and begins those of the scopes that it enters.
    pub(super) fn change_scope(&self, execution: &mut Execution, scope: ScopeId) -> Result<(), Halt> {
        let configuration = &mut execution.configuration;
        let frame = *configuration.top();
        let function = self.code.function(frame.function);
        let (mut left, mut entered, mut dropped_at) = (frame.scope, scope, None);
        // A parent has the smaller number, so the two meet at the innermost scope around both.
        while left != entered {
            self.budget.tick()?;
            if entered > left {
                function
                    .variables_of(entered)
                    .for_each(|variable| configuration.fill(self.code, variable, self.blank()));
                entered = function.scopes[entered].parent;
                continue;
            }
            for variable in function.variables_of(left) {
                if holds_a_cell(configuration.words_of(self.code, &frame, variable)) {
                    dropped_at = Some(function.scopes[left].last_line);
                }
                match variable.home {
                    Home::Register(_) => {}
                    Home::Memory(word) => {
                        self.budget.spend(configuration.size() / 8)?;
                        configuration.end_variables(frame.variables + word..frame.variables + word + 1);
                    }
                    Home::Indirect(register) => {
                        let address = configuration.get(Operand::Register(register));
                        if address.region == Region::Variable {
                            self.release(configuration, address.object)?;
                        }
                    }
                }
                configuration.fill(self.code, variable, Word::ZERO);
            }
            left = function.scopes[left].parent;
        }
        configuration.top_mut().scope = scope;
        if let Some(line) = dropped_at
            && !function.is_library
            && self.leaks(configuration)?
        {
            execution.site.line = line;
            return Err(Violation::Leak.into());
        }
        Ok(())
    }

    /// Ends the stack's memory from this word on.
    fn release(&self, configuration: &mut Configuration, start: u32) -> Outcome<()> {
        if configuration.variables.len() > start as usize {
            configuration.variables.truncate(start as usize);
            self.budget.spend(configuration.size() / 8)?;
            configuration.end_variables(start..u32::MAX);
        }
        Ok(())
    }

    /// Pushes the callee's frame. The caller's place must be just after its `Call`, where [`Self::leave`] looks.
    pub(super) fn call(
        &self,
        configuration: &mut Configuration,
        to: Register,
        callee: Operand,
        arguments: &[Operand],
    ) -> Result<(), Halt> {
        let callee = configuration.get(callee);
        let function = match callee.region {
            Region::Function => self.code.function(callee.callee()),
            Region::Unset => return Err(Violation::Uninitialized.into()),
            _ if callee.is_true() => return Err(Violation::InvalidAccess.into()),
            _ => return Err(Violation::NullDereference.into()),
        };
        if function.parameters.len() != arguments.len() {
            return Err(Violation::InvalidAccess.into());
        }
        if configuration.frames.len() > DEEPEST_CALL {
            return Err(Halt::Cut(BoundedBy::CallDepth));
        }
        if !configuration.has_stack_for(function.memory_words as usize) {
            return Err(Halt::Cut(BoundedBy::CellSize));
        }
        let words = function.registers.len() + function.memory_words as usize;
        self.budget.afford(size_of::<Word>() * (configuration.size() + words))?;
        self.budget.spend(words / 8)?;
        let values: Vec<Word> = arguments.iter().map(|&argument| configuration.get(argument)).collect();
        configuration.set(to, Word::ZERO);
        configuration.push_frame(self.code, callee.callee());
        function
            .variables_of(OUTERMOST)
            .for_each(|variable| configuration.fill(self.code, variable, self.blank()));
        for (&parameter, value) in function.parameters.iter().zip(values) {
            configuration.set(parameter, Word { unset: 0, ..value });
        }
        debug_assert!(configuration.is_well_formed(self.code));
        Ok(())
    }

    /// Pops the top frame and hands its result to the caller. A return from `main` ends the run instead.
    pub(super) fn leave(&self, execution: &mut Execution, value: Option<Operand>) -> Result<(), Halt> {
        let configuration = &mut execution.configuration;
        let frame = *configuration.top();
        if configuration.frames.len() <= OUTER_FRAMES {
            // The variables of `main` are still there in the last state.
            configuration.top_mut().place -= 1;
            return Err(self.end(configuration));
        }
        let function = self.code.function(frame.function);
        let missing = if function.returns_pointer { Word::UNSET_POINTER } else { Word::UNSET };
        let value = value.map_or(missing, |value| Word { unset: 0, ..configuration.get(value) });
        let (registers, variables) = (frame.registers as usize, frame.variables as usize);
        let drops = holds_a_cell(&configuration.registers[registers..])
            || holds_a_cell(&configuration.variables[variables..]);
        configuration.frames.pop();
        let caller = configuration.top();
        let Instruction::Call { to, .. } =
            self.code.function(caller.function).statements[caller.place - 1].instruction
        else {
            return Err(Stop::Internal.into());
        };
        configuration.set(to, value);
        configuration.registers.truncate(registers);
        self.release(configuration, frame.variables)?;
        debug_assert!(configuration.is_well_formed(self.code));
        // What the library loses shows at the next step.
        if drops && !function.is_library && self.leaks(configuration)? {
            return Err(Violation::Leak.into());
        }
        Ok(())
    }

    pub(super) fn end(&self, configuration: &mut Configuration) -> Halt {
        match self.leaks(configuration) {
            Err(stop) => stop.into(),
            Ok(leaks) if leaks || self.is_unclean(configuration) => Violation::Leak.into(),
            Ok(_) => Halt::End,
        }
    }

    /// Whether a run that has just failed an assertion has ended the program with cells that it had to free.
    pub(crate) fn has_ended_unclean(&self, configuration: &Configuration) -> bool {
        let frame = configuration.top();
        let last = &self.code.function(frame.function).statements[frame.place - 1];
        matches!(last.instruction, Instruction::ReachError) && self.is_unclean(configuration)
    }

    fn is_unclean(&self, configuration: &Configuration) -> bool {
        self.rules.check_cleanup && configuration.allocated().next().is_some()
    }

    fn leaks(&self, configuration: &mut Configuration) -> Outcome<bool> {
        if self.rules.allow_leaks || configuration.cells.is_empty() {
            return Ok(false);
        }
        self.budget.spend(configuration.size() / 2)?;
        // A call's result that is about to be read must stay without a value.
        let registers = configuration.registers.clone();
        let mut renaming = Renaming::default();
        self.liveness.forget(self.code, configuration, false);
        renaming.find(configuration, Symmetry::FULL);
        configuration.registers = registers;
        Ok(renaming.leaks)
    }
}
