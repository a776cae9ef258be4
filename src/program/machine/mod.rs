//! The small machine that both spellings are lowered to. It runs from one step to the next, and halts in between
//! wherever there is a choice.

mod access;
mod arithmetic;
pub(super) mod builder;
pub(super) mod bytes;
pub(super) mod code;
pub(super) mod encoding;
pub(super) mod float;
mod frames;
pub(super) mod memory;
pub(super) mod names;
pub(super) mod needs;
pub(super) mod probe;
pub(super) mod renaming;
mod samples;
pub(super) mod types;
pub(super) mod word;

use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::preprocess::Line;
use crate::model::verdict::{BoundedBy, Violation};
use arithmetic::{on_addresses, relate};
use code::{Code, Domain, Form, Instruction, Operand, Register, Role};
use memory::{Configuration, Frame};
use needs::Needs;
use word::{Integer, Region, WORD_BYTES, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rules {
    pub(super) locations: u64,
    pub(super) allow_leaks: bool,
    pub(super) check_uninitialized: bool,
    pub(super) check_cleanup: bool,
    pub(super) malloc_may_fail: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) function: u32,
    pub(super) line: Line,
}

/// How one choice is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pick {
    Value(u64),
    /// The location of a new cell.
    Cell(u32),
}

/// What keeps the machine from telling what a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// It needs bytes that were forgotten, or the address of a pointer, or an opaque value.
    UnknownBytes,
    /// It orders or subtracts pointers into different objects.
    UnrelatedPointers,
    /// A formula with a quantifier sees a pointer to a variable, which is none of the locations.
    PointerToNoCell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Step,
    Prepare,
    /// It goes on once it is given one of [`Machine::picks`].
    Choice,
    End,
    Discarded,
    Fault(Violation),
    Cut(BoundedBy),
    Stuck(Obstacle),
    Answer(Word),
    Stopped(Stop),
}

impl From<Violation> for Halt {
    fn from(violation: Violation) -> Self {
        Self::Fault(violation)
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// A configuration on its way to the next step.
#[derive(Clone, Debug, Default)]
pub(super) struct Passage {
    pub(super) configuration: Configuration,
    /// Those passed so far, sorted.
    pub(super) labels: Vec<u32>,
    pub(super) picks: Vec<Pick>,
    /// How many of the picks have been used.
    pub(super) used: usize,
    /// Where it halted.
    pub(super) site: Site,
    /// The first read of something that C leaves without a value.
    pub(super) unset_read: Option<Line>,
    /// Whether something may depend on a number that was read without a value, and taken as 0.
    pub(super) guesses_unset: bool,
    /// The text that has been read. Only a machine that forgets nothing notes it.
    pub(super) input: Vec<u8>,
}

impl Passage {
    /// Starts anew from the same configuration.
    pub(super) fn restart(&mut self) {
        self.labels.clear();
        self.picks.clear();
        (self.used, self.unset_read, self.guesses_unset) = (0, None, false);
        self.configuration.frames.iter_mut().for_each(|frame| frame.idle_since = u32::MAX);
    }

    /// Becomes a copy of the other that goes on with this pick, in the lists that it has.
    pub(super) fn fork(&mut self, other: &Self, pick: Pick) {
        let (own, theirs) = (&mut self.configuration, &other.configuration);
        own.frames.clone_from(&theirs.frames);
        own.registers.clone_from(&theirs.registers);
        own.variables.clone_from(&theirs.variables);
        own.cells.clone_from(&theirs.cells);
        own.contents.clone_from(&theirs.contents);
        self.labels.clone_from(&other.labels);
        self.picks.clone_from(&other.picks);
        self.picks.push(pick);
        (self.used, self.unset_read, self.guesses_unset) =
            (other.used, other.unset_read, other.guesses_unset);
    }

    /// Without a pick, control stays at the instruction that asks.
    fn pick(&mut self) -> Result<Pick, Halt> {
        let Some(&pick) = self.picks.get(self.used) else {
            self.configuration.top_mut().place -= 1;
            return Err(Halt::Choice);
        };
        self.used += 1;
        Ok(pick)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Machine<'a> {
    pub(super) code: &'a Code,
    pub(super) needs: &'a Needs,
    pub(super) rules: Rules,
    /// A search forgets dead data. A run that is shown keeps it.
    pub(super) forgets: bool,
    pub(super) budget: &'a Budget,
}

impl Machine<'_> {
    pub(super) fn run(&self, passage: &mut Passage) -> Outcome<Halt> {
        loop {
            match self.advance(passage) {
                Ok(()) => {}
                Err(Halt::Stopped(stop)) => return Err(stop),
                Err(halt) => {
                    passage.site = self.own_site(passage);
                    return Ok(halt);
                }
            }
        }
    }

    /// The passage's site, or the call that has led from the program's own code into the library.
    fn own_site(&self, passage: &Passage) -> Site {
        let is_own = |function: u32| !self.code.function(function).is_library;
        match passage.configuration.frames.iter().rfind(|frame| is_own(frame.function)) {
            Some(frame) if !is_own(passage.site.function) => {
                let call =
                    &self.code.function(frame.function).statements[frame.place.saturating_sub(1) as usize];
                Site { function: frame.function, line: call.line }
            }
            _ => passage.site,
        }
    }

    /// The ways to go on from a [`Halt::Choice`], and the bound that keeps others out.
    pub(super) fn picks(&self, from: &Configuration, picks: &mut Vec<Pick>) -> Option<BoundedBy> {
        let (frame, mut resized) = (from.top(), None);
        picks.clear();
        match self.code.function(frame.function).statements[frame.place as usize].instruction {
            Instruction::Choose { choice, .. } => {
                let samples = &self.needs.samples[choice];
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
    pub(super) fn settle(&self, configuration: &mut Configuration) {
        let frame = configuration.top_mut();
        let statement = &self.code.function(frame.function).statements[frame.place as usize];
        if let (Instruction::Jump(target), true) = (&statement.instruction, statement.scope == frame.scope) {
            frame.place = *target;
        }
        self.needs.forget(self.code, configuration, self.forgets);
    }

    /// What a variable or a cell starts with.
    fn blank(&self) -> Word {
        if self.code.starts_zeroed { Word::ZERO } else { Word::UNSET }
    }

    /// For the register that the running instruction sets.
    fn is_needed(&self, configuration: &Configuration, register: Register) -> bool {
        let frame = configuration.top();
        self.needs.register(self.code, frame.function, frame.place, register)
    }

    /// Whether an operand of the frame's next instruction is a number that the search may have forgotten.
    fn is_dead(&self, frame: Frame, operand: Operand, value: Word) -> bool {
        let Operand::Register(register) = operand else { return false };
        value.region == Region::None && !self.needs.register(self.code, frame.function, frame.place, register)
    }

    fn advance(&self, passage: &mut Passage) -> Result<(), Halt> {
        self.budget.tick()?;
        let frame = *passage.configuration.top();
        let statement = &self.code.function(frame.function).statements[frame.place as usize];
        passage.site = Site { function: frame.function, line: statement.line };
        if statement.scope != frame.scope {
            self.change_scope(passage, statement.scope)?;
        }
        let configuration = &mut passage.configuration;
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
                let is_pointer =
                    self.code.function(frame.function).registers[register as usize] == Role::Pointer;
                configuration.set(register, if is_pointer { Word::UNSET_POINTER } else { Word::UNSET });
            }
            Instruction::Read(register) => {
                let word = configuration.get(Operand::Register(register));
                if word.unset != 0 {
                    self.read_unset(passage, (word.region == Region::None).then_some(register))?;
                }
            }
            Instruction::Load { to, from } => self.load(passage, to, from)?,
            Instruction::Store { to, from } => self.store(configuration, to, configuration.get(from))?,
            Instruction::LoadBits { to, from, shift } => self.load_bits(passage, to, from, shift)?,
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
                let cell = self.allocate(passage, size, if is_zeroed { Word::ZERO } else { self.blank() })?;
                passage.configuration.set(to, cell);
            }
            Instruction::Reallocate { to, pointer, size } => {
                let (old, size) = (configuration.get(pointer), number(configuration, size)?);
                let cell = self.reallocate(passage, old, size)?;
                passage.configuration.set(to, cell);
            }
            Instruction::Shape { pointer, ty } => self.shape(configuration, configuration.get(pointer), ty),
            Instruction::Free(pointer) => configuration.free(configuration.get(pointer))?,
            Instruction::Choose { to, choice } => self.choose(passage, to, choice)?,
            Instruction::Call { to, callee, ref arguments } => {
                self.call(configuration, to, callee, arguments)?
            }
            Instruction::Return(value) => self.leave(passage, value)?,
            Instruction::Jump(target) => configuration.top_mut().place = target,
            Instruction::Branch { condition, jumps_if, target } => {
                if truth(configuration.get(condition))? == jumps_if {
                    configuration.top_mut().place = target;
                }
            }
            Instruction::Label(label) => {
                if let Err(position) = passage.labels.binary_search(&label) {
                    passage.labels.insert(position, label);
                }
            }
            Instruction::Enter => configuration.top_mut().idle_since = frame.idle_since.min(frame.place),
            Instruction::Repeat(head) if frame.idle_since > head => {}
            Instruction::Repeat(_) | Instruction::Step => return Err(Halt::Step),
            Instruction::Prepare => return Err(Halt::Prepare),
            Instruction::FailAssertion | Instruction::ReachError => return Err(Violation::Assertion.into()),
            Instruction::Echo { .. } if self.forgets => {}
            Instruction::Echo { value, form } => {
                passage.input.extend(typed(configuration.get(value).bits, form))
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
    fn read_unset(&self, passage: &mut Passage, number: Option<Register>) -> Result<(), Violation> {
        if self.rules.check_uninitialized {
            return Err(Violation::Uninitialized);
        }
        passage.unset_read = passage.unset_read.or(Some(self.own_site(passage).line));
        passage.guesses_unset |=
            number.is_some_and(|register| self.is_needed(&passage.configuration, register));
        Ok(())
    }

    fn opaque(&self, configuration: &mut Configuration, to: Register) -> Result<(), Halt> {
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
    fn choose(&self, passage: &mut Passage, to: Register, choice: usize) -> Result<(), Halt> {
        let is_needed = self.is_needed(&passage.configuration, to);
        let pick =
            if is_needed { passage.pick()? } else { Pick::Value(self.needs.samples[choice].values[0]) };
        let value = match (pick, &self.code.choices[choice].domain) {
            (Pick::Value(word), Domain::Words) => self.code.words[word as usize],
            (Pick::Value(bits), _) => Word::number(bits),
            (Pick::Cell(_), _) => return Err(Stop::Internal.into()),
        };
        passage.configuration.set(to, value);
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
