//! The small machine that both spellings are lowered to. It runs from one step to the next, and halts in between
//! wherever there is a choice.

pub(super) mod builder;
pub(super) mod code;
pub(super) mod encoding;
mod frames;
pub(super) mod memory;
pub(super) mod needs;
pub(super) mod renaming;
pub(super) mod types;
pub(super) mod word;

use super::sources::Line;
use crate::base::budget::{Budget, Outcome, Stop};
use crate::model::verdict::{BoundedBy, Violation};
use code::{ANY_SCOPE, Access, Code, Instruction, Operand, Register};
use memory::Configuration;
use needs::Needs;
use types::{Class, LARGEST_OBJECT};
use word::{Integer, Operator, Region, WORD_BYTES, Word};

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
    /// It needs bytes that were forgotten, or that are part of a pointer or of a floating-point number.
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
    Answer(bool),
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
}

impl Passage {
    /// Starts anew from the same configuration.
    pub(super) fn restart(&mut self) {
        self.labels.clear();
        self.picks.clear();
        (self.used, self.unset_read) = (0, None);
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
        (self.used, self.unset_read) = (other.used, other.unset_read);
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
                Err(halt) => return Ok(halt),
            }
        }
    }

    /// The ways to go on from a [`Halt::Choice`], and the bound that keeps others out.
    pub(super) fn picks(&self, from: &Configuration, picks: &mut Vec<Pick>) -> Option<BoundedBy> {
        let frame = from.top();
        picks.clear();
        if let Instruction::Choose { choice, .. } =
            self.code.function(frame.function).statements[frame.place as usize].instruction
        {
            let choice = &self.code.choices[choice];
            picks.extend(choice.values.iter().copied().map(Pick::Value));
            return (!choice.is_complete).then_some(BoundedBy::Choices);
        }
        // One location that nothing refers to stands for all such.
        let unused =
            Some(from.cells.len() as u32 + 1).filter(|&unused| u64::from(unused) <= self.rules.locations);
        let freed = (1..).zip(&from.cells).filter(|cell| cell.1.is_none()).map(|cell| cell.0);
        picks.extend(unused.into_iter().chain(freed).map(Pick::Cell));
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

    fn advance(&self, passage: &mut Passage) -> Result<(), Halt> {
        self.budget.tick()?;
        let frame = *passage.configuration.top();
        let statement = &self.code.function(frame.function).statements[frame.place as usize];
        passage.site = Site { function: frame.function, line: statement.line };
        if statement.scope != frame.scope && statement.scope != ANY_SCOPE {
            self.change_scope(passage, statement.scope)?;
        }
        let configuration = &mut passage.configuration;
        configuration.top_mut().place += 1;
        match statement.instruction {
            Instruction::Copy { to, from } => {
                configuration.set(to, Word { unset: 0, ..configuration.get(from) })
            }
            Instruction::Convert { to, from, integer } => {
                configuration.set(to, Word::number(integer.wrap(configuration.get(from).bits)));
            }
            Instruction::Arithmetic { to, operator, integer, left, right } => {
                let result =
                    integer.apply(operator, configuration.get(left).bits, configuration.get(right).bits)?;
                configuration.set(to, Word::number(result));
            }
            Instruction::Relate { to, operator, left, right } => {
                configuration.set(to, relate(operator, configuration.get(left), configuration.get(right))?);
            }
            Instruction::Offset { to, pointer, index, stride } => {
                let bytes = Integer::LONG.value(configuration.get(index).bits) * i128::from(stride);
                configuration.set(to, configuration.get(pointer).moved(bytes)?);
            }
            Instruction::Within { index, length } if configuration.get(index).bits >= length.into() => {
                return Err(Violation::InvalidAccess.into());
            }
            Instruction::Within { .. } => {}
            Instruction::Unset(register) => {
                configuration.set(
                    register,
                    Word { unset: self.blank().unset, ..configuration.get(Operand::Register(register)) },
                );
            }
            Instruction::Read(register) => {
                let word = configuration.get(Operand::Register(register));
                self.note_read(passage, word)?;
            }
            Instruction::Load { to, from } => self.load(passage, to, from)?,
            Instruction::Store { to, from } => self.store(configuration, to, configuration.get(from))?,
            Instruction::CopyBytes { to, from, size } => {
                self.budget.spend((size / WORD_BYTES) as usize)?;
                configuration.copy(self.code, configuration.get(to), configuration.get(from), size)?;
            }
            Instruction::Clear { to, size } => {
                self.budget.spend((size / WORD_BYTES) as usize)?;
                configuration.clear(configuration.get(to), size)?;
            }
            Instruction::Allocate { to, count, size, is_zeroed } => {
                let size = configuration.get(count).bits.saturating_mul(configuration.get(size).bits);
                self.allocate(passage, to, size, is_zeroed)?;
            }
            Instruction::Shape { pointer, ty } => {
                let pointer = configuration.get(pointer);
                if let Some(location) = pointer.cell().filter(|_| pointer.offset() == 0)
                    && let Some(cell) = &mut configuration.cells[location as usize - 1]
                {
                    cell.shape.get_or_insert(ty);
                }
            }
            Instruction::Free(pointer) => configuration.free(configuration.get(pointer))?,
            Instruction::Choose { to, choice } if !self.is_needed(configuration, to) => {
                configuration.set(to, Word::number(self.code.choices[choice].values[0]));
            }
            Instruction::Choose { to, .. } => {
                let Pick::Value(value) = passage.pick()? else { return Err(Stop::Internal.into()) };
                passage.configuration.set(to, Word::number(value));
            }
            Instruction::Call { to, callee, ref arguments } => {
                self.call(configuration, to, callee, arguments)?
            }
            Instruction::Return(value) => self.leave(passage, value)?,
            Instruction::Jump(target) => configuration.top_mut().place = target,
            Instruction::Branch { condition, jumps_if, target } => {
                if configuration.get(condition).is_true() == jumps_if {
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
            Instruction::DiscardRun => return Err(Halt::Discarded),
            Instruction::End => return Err(self.end(configuration)),
            Instruction::Answer(value) => return Err(Halt::Answer(configuration.get(value).is_true())),
        }
        Ok(())
    }

    fn note_read(&self, passage: &mut Passage, word: Word) -> Result<(), Violation> {
        if word.unset != 0 {
            if self.rules.check_uninitialized {
                return Err(Violation::Uninitialized);
            }
            passage.unset_read.get_or_insert(passage.site.line);
        }
        Ok(())
    }

    fn load(&self, passage: &mut Passage, to: Register, from: Access) -> Result<(), Halt> {
        let (configuration, bytes) =
            (&passage.configuration, from.integer.map_or(WORD_BYTES, Integer::bytes));
        let (words, offset) = configuration.readable(self.code, configuration.get(from.address), bytes)?;
        let word = memory::read(words, aligned(offset, bytes)?, bytes);
        let is_unknown = word.forgotten != 0 || (from.integer.is_some() && word.region != Region::None);
        if is_unknown && from.class != Class::FLOAT && self.is_needed(configuration, to) {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        self.note_read(passage, word)?;
        let value = match from.integer {
            Some(integer) => Word::number(integer.wrap(word.bits)),
            None => Word { unset: 0, forgotten: 0, ..word },
        };
        passage.configuration.set(to, value);
        Ok(())
    }

    fn store(&self, configuration: &mut Configuration, to: Access, value: Word) -> Result<(), Violation> {
        let bytes = to.integer.map_or(WORD_BYTES, Integer::bytes);
        let is_kept = self.needs.class(to.class) || (!self.forgets && to.class != Class::FLOAT);
        let value =
            if is_kept { Word { unset: 0, ..value } } else { Word { forgotten: u8::MAX, ..Word::ZERO } };
        let (words, offset) = configuration.writable(configuration.get(to.address), bytes)?;
        memory::write(words, aligned(offset, bytes)?, bytes, value);
        Ok(())
    }

    fn allocate(&self, passage: &mut Passage, to: Register, size: u64, is_zeroed: bool) -> Result<(), Halt> {
        let size = u32::try_from(size).ok().filter(|&size| size <= LARGEST_OBJECT);
        let pointer = match passage.pick()? {
            Pick::Cell(location) => {
                let size = size.ok_or(Halt::Cut(BoundedBy::CellSize))?;
                self.budget.afford(size_of::<Word>() * passage.configuration.size() + 2 * size as usize)?;
                passage.configuration.allocate(
                    location,
                    size,
                    if is_zeroed { Word::ZERO } else { self.blank() },
                );
                Word::pointer(Region::Cell, location, 0)
            }
            Pick::Value(_) => Word::ZERO,
        };
        passage.configuration.set(to, pointer);
        Ok(())
    }
}

fn aligned(offset: u32, bytes: u32) -> Result<u32, Violation> {
    if offset & (bytes - 1) == 0 { Ok(offset) } else { Err(Violation::InvalidAccess) }
}

fn relate(operator: Operator, a: Word, b: Word) -> Result<Word, Halt> {
    let is_one_object = (a.region, a.object) == (b.region, b.object);
    let result = match operator {
        _ if is_one_object => Integer::LONG.apply(operator, a.offset() as u64, b.offset() as u64)?,
        Operator::Equal => 0,
        Operator::Unequal => 1,
        _ => return Err(Halt::Stuck(Obstacle::UnrelatedPointers)),
    };
    Ok(Word::number(result))
}
