//! Runs instructions until the machine halts.

use super::arithmetic::{on_addresses, relate};
use super::code::{Code, Domain, Role};
use super::execution::{Execution, Pick, Site};
use super::halt::{Halt, Obstacle};
use super::ids::{FunctionId, Register};
use super::instruction::{Form, Instruction, Operand};
use super::liveness::Liveness;
use super::memory::{Configuration, Frame};
use super::samples::Samples;
use super::word::{Integer, Region, WORD_BYTES, Word};
use super::{bytes, types};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::model::verdict::{BoundedBy, Violation};

/// The library's function whose cut only stands for the values that are not sampled.
const SAMPLED: &str = "__sampled";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rules {
    pub(crate) locations: u64,
    pub(crate) allow_leaks: bool,
    pub(crate) check_uninitialized: bool,
    pub(crate) check_cleanup: bool,
    pub(crate) malloc_may_fail: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Machine<'a> {
    pub(crate) code: &'a Code,
    pub(crate) liveness: &'a Liveness,
    /// The sampled values of each of the code's choices.
    pub(crate) samples: &'a [Samples],
    pub(crate) rules: Rules,
    /// A search forgets dead data. A run that is shown keeps it.
    pub(crate) forgets: bool,
    pub(crate) budget: &'a Budget,
}

impl Machine<'_> {
    pub(crate) fn run(&self, execution: &mut Execution) -> Outcome<Halt> {
        loop {
            match self.advance(execution) {
                Ok(()) => {}
                Err(Halt::Stopped(stop)) => return Err(stop),
                Err(halt) => {
                    execution.site = self.own_site(execution);
                    return Ok(halt);
                }
            }
        }
    }

    /// The execution's site, or the call that has led from the program's own code into the library.
    fn own_site(&self, execution: &Execution) -> Site {
        let is_own = |function: FunctionId| !self.code.function(function).is_library;
        match execution.configuration.frames.iter().rfind(|frame| is_own(frame.function)) {
            Some(frame) if !is_own(execution.site.function) => {
                let call =
                    &self.code.function(frame.function).statements[frame.place.index().saturating_sub(1)];
                Site { function: frame.function, line: call.line }
            }
            _ => execution.site,
        }
    }

    /// Whether a run that has just been cut is in a function of the library that cannot go on.
    pub(crate) fn has_given_up(&self, configuration: &Configuration) -> bool {
        let function = self.code.function(configuration.top().function);
        function.is_library && function.name != SAMPLED
    }

    /// The ways to go on from a [`Halt::Choice`], and the bound that keeps others out.
    pub(crate) fn picks(&self, from: &Configuration, picks: &mut Vec<Pick>) -> Option<BoundedBy> {
        let (frame, mut resized) = (from.top(), None);
        picks.clear();
        match self.code.function(frame.function).statements[frame.place].instruction {
            Instruction::Choose { choice, .. } => {
                let samples = &self.samples[choice];
                picks.extend(samples.values.iter().copied().map(Pick::Value));
                return (!samples.is_complete).then_some(BoundedBy::Choices);
            }
            Instruction::Reallocate { pointer, .. } => resized = from.get(pointer).cell(),
            _ => {}
        }
        // One location that nothing refers to stands for all such.
        let unused =
            Some(from.cells.len() as u32 + 1).filter(|&unused| u64::from(unused) <= self.rules.locations);
        let freed = (1..).zip(&from.cells).filter(|cell| cell.1.is_none()).map(|cell| cell.0);
        picks.extend(unused.into_iter().chain(freed).chain(resized).map(Pick::Cell));
        picks.extend(self.rules.malloc_may_fail.then_some(Pick::Value(0)));
        unused.is_none().then_some(BoundedBy::Locations)
    }

    /// Brings a configuration after a step into the form in which it is compared: past a jump, and without dead data.
    pub(crate) fn settle(&self, configuration: &mut Configuration) {
        let frame = configuration.top_mut();
        let statement = &self.code.function(frame.function).statements[frame.place];
        if let (Instruction::Jump(target), true) = (&statement.instruction, statement.scope == frame.scope) {
            frame.place = *target;
        }
        self.liveness.forget(self.code, configuration, self.forgets);
    }

    /// What a variable or a cell starts with.
    pub(super) fn blank(&self) -> Word {
        if self.code.starts_zeroed { Word::ZERO } else { Word::UNSET }
    }

    /// Whether anything depends on the register that the running instruction sets.
    pub(super) fn is_needed(&self, configuration: &Configuration, register: Register) -> bool {
        let frame = configuration.top();
        self.liveness.register(self.code, frame.function, frame.place, register)
    }

    /// Whether an operand of the frame's next instruction is a number that the search may have forgotten.
    fn is_dead(&self, frame: Frame, operand: Operand, value: Word) -> bool {
        let Operand::Register(register) = operand else { return false };
        value.region == Region::None
            && !self.liveness.register(self.code, frame.function, frame.place, register)
    }

    fn advance(&self, execution: &mut Execution) -> Result<(), Halt> {
        self.budget.tick()?;
        let frame = *execution.configuration.top();
        let statement = &self.code.function(frame.function).statements[frame.place];
        execution.site = Site { function: frame.function, line: statement.line };
        if statement.scope != frame.scope {
            self.change_scope(execution, statement.scope)?;
        }
        let configuration = &mut execution.configuration;
        configuration.top_mut().place += 1;
        match statement.instruction {
            Instruction::Copy { to, from } => {
                configuration.set(to, Word { unset: 0, ..configuration.get(from) })
            }
            Instruction::Convert { to, from, integer } => match configuration.get(from) {
                Word { region: Region::None, bits, .. } => {
                    configuration.set(to, Word::number(integer.wrap(bits)))
                }
                pointer if integer.bytes() == WORD_BYTES => {
                    configuration.set(to, Word { unset: 0, ..pointer })
                }
                _ => self.opaque(configuration, to)?,
            },
            Instruction::Arithmetic { to, operator, integer, left, right } => {
                let (a, b) = (configuration.get(left), configuration.get(right));
                let result = match (a.region, b.region) {
                    (Region::None, Region::None) => Word::number(integer.apply(operator, a.bits, b.bits)?),
                    // What becomes of the pointer depends on the number, even if nothing reads the result.
                    _ if self.is_dead(frame, left, a) || self.is_dead(frame, right, b) => {
                        return Err(Halt::Stuck(Obstacle::UnknownBytes));
                    }
                    _ => on_addresses(operator, a, b)?,
                };
                configuration.set(to, result);
            }
            Instruction::Float { to, operation, left, right } => {
                let result = operation.apply(number(configuration, left)?, number(configuration, right)?)?;
                configuration.set(to, Word::number(result));
            }
            Instruction::Opaque { to } => self.opaque(configuration, to)?,
            Instruction::Relate { to, operator, left, right } => {
                configuration.set(to, relate(operator, configuration.get(left), configuration.get(right))?);
            }
            Instruction::Offset { to, pointer, index, stride } => {
                let bytes = Integer::LONG.value(number(configuration, index)?) * i128::from(stride);
                configuration.set(to, configuration.get(pointer).moved(bytes)?);
            }
            Instruction::Within { index, length } => {
                if number(configuration, index)? >= number(configuration, length)? {
                    return Err(Violation::InvalidAccess.into());
                }
            }
            Instruction::Unset(_) if self.code.starts_zeroed => {}
            Instruction::Unset(register) => {
                let is_pointer = self.code.function(frame.function).registers[register] == Role::Pointer;
                configuration.set(register, if is_pointer { Word::UNSET_POINTER } else { Word::UNSET });
            }
            Instruction::Read(register) => {
                let word = configuration.get(Operand::Register(register));
                if word.unset != 0 {
                    self.read_unset(execution, (word.region == Region::None).then_some(register))?;
                }
            }
            Instruction::Load { to, from } => self.load(execution, to, from)?,
            Instruction::Store { to, from } => self.store(configuration, to, configuration.get(from))?,
            Instruction::LoadBits { to, from, shift } => self.load_bits(execution, to, from, shift)?,
            Instruction::StoreBits { to, from, shift } => {
                self.store_bits(configuration, to, shift, configuration.get(from))?;
            }
            Instruction::CopyBytes { to, from, size } => {
                let size = self.byte_count(configuration, size)?;
                if !configuration.copy(self.code, configuration.get(to), configuration.get(from), size)? {
                    return Err(Halt::Stuck(Obstacle::UnknownBytes));
                }
            }
            Instruction::Fill { to, byte, size } => {
                let (size, byte) = (self.byte_count(configuration, size)?, number(configuration, byte)?);
                let (words, offset) = configuration.writable(configuration.get(to), size)?;
                bytes::fill(words, offset, byte as u8, size);
            }
            Instruction::Room { to, pointer } => {
                configuration.set(to, Word::number(configuration.room(configuration.get(pointer))?.into()));
            }
            Instruction::Reserve { to, size } => {
                let address = self.reserve(configuration, number(configuration, size)?)?;
                configuration.set(to, address);
            }
            Instruction::Allocate { to, count, size, is_zeroed } => {
                let size = number(configuration, count)?.saturating_mul(number(configuration, size)?);
                let cell =
                    self.allocate(execution, size, if is_zeroed { Word::ZERO } else { self.blank() })?;
                execution.configuration.set(to, cell);
            }
            Instruction::Reallocate { to, pointer, size } => {
                let (old, size) = (configuration.get(pointer), number(configuration, size)?);
                let cell = self.reallocate(execution, old, size)?;
                execution.configuration.set(to, cell);
            }
            Instruction::Shape { pointer, ty } => self.shape(configuration, configuration.get(pointer), ty),
            Instruction::Free(pointer) => configuration.free(configuration.get(pointer))?,
            Instruction::Choose { to, choice } => self.choose(execution, to, choice)?,
            Instruction::Call { to, callee, ref arguments } => {
                self.call(configuration, to, callee, arguments)?
            }
            Instruction::Return(value) => self.leave(execution, value)?,
            Instruction::Jump(target) => configuration.top_mut().place = target,
            Instruction::Branch { condition, jumps_if, target } => {
                if truth(configuration.get(condition))? == jumps_if {
                    configuration.top_mut().place = target;
                }
            }
            Instruction::Label(label) => {
                if let Err(position) = execution.labels.binary_search(&label) {
                    execution.labels.insert(position, label);
                }
            }
            Instruction::Enter => configuration.top_mut().idle_since = frame.idle_since.min(frame.place),
            Instruction::Repeat(head) if frame.idle_since > head => {}
            Instruction::Repeat(_) | Instruction::Step => return Err(Halt::Step),
            Instruction::Prepare => return Err(Halt::Prepare),
            Instruction::FailAssertion | Instruction::ReachError => return Err(Violation::Assertion.into()),
            Instruction::Echo { .. } if self.forgets => {}
            Instruction::Echo { value, form } => {
                execution.input.extend(typed(configuration.get(value).bits, form))
            }
            Instruction::Fail(violation) => return Err(violation.into()),
            Instruction::Cut(bound) => return Err(Halt::Cut(bound)),
            Instruction::DiscardRun => return Err(Halt::Discarded),
            Instruction::End => return Err(self.end(configuration)),
            Instruction::Answer(value) => return Err(Halt::Answer(configuration.get(value))),
        }
        Ok(())
    }

    /// Notes a read of what was never set. A `number` is taken as 0, while a pointer fails only when it is used.
    pub(super) fn read_unset(
        &self,
        execution: &mut Execution,
        number: Option<Register>,
    ) -> Result<(), Violation> {
        if self.rules.check_uninitialized {
            return Err(Violation::Uninitialized);
        }
        execution.unset_read = execution.unset_read.or(Some(self.own_site(execution).line));
        execution.guesses_unset |=
            number.is_some_and(|register| self.is_needed(&execution.configuration, register));
        Ok(())
    }

    pub(super) fn opaque(&self, configuration: &mut Configuration, to: Register) -> Result<(), Halt> {
        if self.is_needed(configuration, to) {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        configuration.set(to, Word::ZERO);
        Ok(())
    }

    /// The size of a range of memory, whose words are paid for here. No object has room for the largest.
    fn byte_count(&self, configuration: &Configuration, size: Operand) -> Result<u32, Halt> {
        let size = number(configuration, size)?.min(u64::from(types::LARGEST_OBJECT) + 1) as u32;
        self.budget.spend((size / WORD_BYTES) as usize)?;
        Ok(size)
    }

    /// A choice that nothing depends on takes its first sample.
    fn choose(&self, execution: &mut Execution, to: Register, choice: usize) -> Result<(), Halt> {
        let is_needed = self.is_needed(&execution.configuration, to);
        let pick = if is_needed { execution.pick()? } else { Pick::Value(self.samples[choice].values[0]) };
        let value = match (pick, &self.code.choices[choice].domain) {
            (Pick::Value(word), Domain::Words) => self.code.words[word as usize],
            (Pick::Value(bits), _) => Word::number(bits),
            (Pick::Cell(_), _) => return Err(Stop::Internal.into()),
        };
        execution.configuration.set(to, value);
        Ok(())
    }
}

fn number(configuration: &Configuration, operand: Operand) -> Result<u64, Halt> {
    match configuration.get(operand) {
        Word { region: Region::None, bits, .. } => Ok(bits),
        _ => Err(Halt::Stuck(Obstacle::UnknownBytes)),
    }
}

fn truth(word: Word) -> Result<bool, Violation> {
    if word.region == Region::Unset { Err(Violation::Uninitialized) } else { Ok(word.is_true()) }
}

fn typed(bits: u64, form: Form) -> Vec<u8> {
    match form {
        Form::Byte => vec![bits as u8],
        Form::Signed => (bits as i64).to_string().into(),
        Form::Unsigned => bits.to_string().into(),
        Form::Octal => format!("{bits:o}").into(),
        Form::Hexadecimal => format!("{bits:x}").into(),
        Form::Float(float) => float.value(bits).to_string().into(),
    }
}
