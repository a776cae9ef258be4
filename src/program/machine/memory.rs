//! A configuration of the machine, and checked access to its bytes.
//!
//! A pointer names its object and an offset, and never an address. So an access
//! is checked against the one object that the pointer came from, and one that C does not allow gives its
//! [`Violation`] and changes nothing.

use super::bytes;
use super::code::{Code, Home, Variable};
use super::ids::{ENTRY, FunctionId, OUTERMOST, Register, START, ScopeId, StatementId};
use super::instruction::Operand;
use super::types::TypeId;
use super::word::{Region, WORD_BYTES, Word};
use crate::model::verdict::Violation;

/// An access at a smaller address goes through null, to a field or an element.
pub(crate) const NULL_PAGE: u64 = 1 << 20;
/// The stack of a Linux process has 8 MiB.
pub(crate) const LARGEST_STACK_WORDS: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub(crate) function: FunctionId,
    /// The next instruction.
    pub(crate) place: StatementId,
    pub(crate) scope: ScopeId,
    /// The frame's own registers and variables start at these words of the configuration's.
    pub(crate) registers: u32,
    pub(crate) variables: u32,
    /// The first place at which an iteration has begun since the last step.
    pub(crate) idle_since: StatementId,
}

/// An allocated location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    /// The cell starts at this word of the configuration's `contents`.
    pub(crate) start: u32,
    pub(crate) size: u32,
    pub(crate) shape: Option<TypeId>,
    /// Which of its words is the link that a formula sees.
    pub(crate) link: Option<u32>,
}

/// All that a run's future depends on.
///
/// The frames own stretches of `registers` and of `variables`, in their order, and the top frame's registers are the
/// last. Each cell owns a stretch of `contents`. A freed cell leaves its words there until the configuration is
/// encoded. [`Self::is_well_formed`] checks these invariants.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Configuration {
    /// The first holds the global variables, and the second is that of `main`.
    pub(crate) frames: Vec<Frame>,
    pub(crate) registers: Vec<Word>,
    /// The variables that have an address.
    pub(crate) variables: Vec<Word>,
    /// Location `n` has its cell at place `n - 1`, or `None` if it is free.
    pub(crate) cells: Vec<Option<Cell>>,
    pub(crate) contents: Vec<Word>,
}

impl Frame {
    /// The value of `idle_since` while no iteration has begun. It lies after every statement.
    pub(crate) const NOT_IDLE: StatementId = StatementId::from_raw_unchecked(u32::MAX);
}

impl Cell {
    /// The cell is now used as this type, from the offset on. It keeps the first link that it gets, and is shown as its
    /// largest type.
    pub(crate) fn use_as(&mut self, code: &Code, offset: i64, ty: TypeId) {
        if self.link.is_none()
            && let Some(&Some(link)) = code.links.get(ty.0 as usize)
            && let Ok(offset) = u32::try_from(offset + i64::from(link))
            && offset % WORD_BYTES == 0
            && offset + WORD_BYTES <= self.size
        {
            self.link = Some(offset / WORD_BYTES);
        }
        if self.shape != Some(ty) && offset == 0 {
            let types = &code.types;
            let rank = |ty: TypeId| (types.record(ty).is_some(), types.size(ty) <= self.size, types.size(ty));
            if types.size(ty) > 0 && self.shape.is_none_or(|old| rank(ty) > rank(old)) {
                self.shape = Some(ty);
            }
        }
    }

    pub(crate) fn words(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.size.div_ceil(WORD_BYTES)) as usize
    }
}

impl Configuration {
    pub(crate) fn first(code: &Code) -> Self {
        let mut first = Self::default();
        first.push_frame(code, START);
        first
    }

    /// Whether the invariants of the type hold.
    pub(crate) fn is_well_formed(&self, code: &Code) -> bool {
        let mut registers = 0;
        for frame in &self.frames {
            if frame.registers as usize != registers || frame.variables as usize > self.variables.len() {
                return false;
            }
            registers += code.function(frame.function).registers.len();
        }
        registers == self.registers.len()
            && self.frames.is_sorted_by_key(|frame| frame.variables)
            && self.allocated().all(|(_, cell)| cell.words().end <= self.contents.len())
    }

    /// Returns the size in words, by which work on the configuration is charged.
    pub(crate) fn size(&self) -> usize {
        self.frames.len()
            + self.registers.len()
            + self.variables.len()
            + self.cells.len()
            + self.contents.len()
    }

    /// Whether so many more words of variables fit on the stack. The global ones are not on it.
    pub(crate) fn has_stack_for(&self, words: usize) -> bool {
        let used = self.frames.get(1).map_or(0, |main| self.variables.len() - main.variables as usize);
        used + words < LARGEST_STACK_WORDS
    }

    pub(crate) fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub(crate) fn top_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    /// Begins a call at its first statement, with all its registers and variables 0.
    pub(crate) fn push_frame(&mut self, code: &Code, number: FunctionId) {
        let (function, registers, variables) =
            (code.function(number), self.registers.len(), self.variables.len());
        self.frames.push(Frame {
            function: number,
            place: ENTRY,
            scope: OUTERMOST,
            registers: registers as u32,
            variables: variables as u32,
            idle_since: Frame::NOT_IDLE,
        });
        self.registers.resize(registers + function.registers.len(), Word::ZERO);
        self.variables.resize(variables + function.memory_words as usize, Word::ZERO);
    }

    pub(crate) fn get(&self, operand: Operand) -> Word {
        match operand {
            Operand::Register(register) => self.registers[(self.top().registers + register.raw()) as usize],
            Operand::Local { word, size } => {
                Word::pointer(Region::Variable, self.top().variables + word, size)
            }
            Operand::Constant(word) => word,
        }
    }

    pub(crate) fn set(&mut self, register: Register, value: Word) {
        let place = self.top().registers + register.raw();
        self.registers[place as usize] = value;
    }

    /// The words of a variable, among the registers if it lives in one and else among the variables.
    fn range_of(&self, code: &Code, frame: &Frame, variable: &Variable) -> std::ops::Range<usize> {
        let (start, size) = match variable.home {
            Home::Register(register) => (frame.registers + register.raw(), WORD_BYTES),
            Home::Memory(word) => (frame.variables + word, code.types.size(variable.ty)),
            Home::Indirect(register) => match self.registers[(frame.registers + register.raw()) as usize] {
                address @ Word { region: Region::Variable, .. } => (address.object, address.extent()),
                _ => (0, 0),
            },
        };
        start as usize..(start + size.div_ceil(WORD_BYTES)) as usize
    }

    pub(crate) fn words_of(&self, code: &Code, frame: &Frame, variable: &Variable) -> &[Word] {
        let all = if matches!(variable.home, Home::Register(_)) { &self.registers } else { &self.variables };
        &all[self.range_of(code, frame, variable)]
    }

    /// Fills a variable of the top frame.
    pub(crate) fn fill(&mut self, code: &Code, variable: &Variable, value: Word) {
        let range = self.range_of(code, self.top(), variable);
        match variable.home {
            Home::Register(_) if value.unset != 0 && code.types.pointee(variable.ty).is_some() => {
                self.registers[range].fill(Word::UNSET_POINTER);
            }
            Home::Register(_) => self.registers[range].fill(value),
            Home::Memory(_) => self.variables[range].fill(value),
            Home::Indirect(register) => self.set(register, Word::ZERO),
        }
    }

    /// Makes every pointer to a variable that starts in these words dangle.
    pub(crate) fn end_variables(&mut self, words: std::ops::Range<u32>) {
        for word in self.registers.iter_mut().chain(&mut self.variables).chain(&mut self.contents) {
            if word.region == Region::Variable && words.contains(&word.object) {
                word.region = Region::Ended;
            }
        }
    }

    pub(crate) fn cell(&self, location: u32) -> Option<Cell> {
        self.cells[location as usize - 1]
    }

    pub(crate) fn allocated(&self) -> impl Iterator<Item = (u32, Cell)> {
        (1..).zip(&self.cells).filter_map(|(location, cell)| Some((location, (*cell)?)))
    }

    /// Puts a new cell at the location. A cell that was there, as under `realloc`, keeps its words in `contents`.
    pub(crate) fn allocate(&mut self, location: u32, size: u32, content: Word) {
        debug_assert!(location > 0, "location 0 is null");
        let cell = Cell { start: self.contents.len() as u32, size, shape: None, link: None };
        self.contents.resize(cell.words().end, content);
        self.cells.resize(self.cells.len().max(location as usize), None);
        self.cells[location as usize - 1] = Some(cell);
    }

    pub(crate) fn link(&self, location: u32) -> Option<Word> {
        let cell = self.cell(location)?;
        Some(self.contents[(cell.start + cell.link?) as usize])
    }

    /// The cell that `free` would end, and `None` for null.
    pub(crate) fn freeable(&self, pointer: Word) -> Result<Option<Cell>, Violation> {
        match pointer.region {
            Region::None if !pointer.is_true() => Ok(None),
            Region::Cell if pointer.offset() == 0 => {
                self.cell(pointer.object).map(Some).ok_or(Violation::DoubleFree)
            }
            Region::Unset => Err(Violation::Uninitialized),
            _ => Err(Violation::InvalidAccess),
        }
    }

    /// Frees the cell. Pointers to it keep its location, so that a later use of them is seen.
    pub(crate) fn free(&mut self, pointer: Word) -> Result<(), Violation> {
        if self.freeable(pointer)?.is_some() {
            self.cells[pointer.object as usize - 1] = None;
        }
        Ok(())
    }

    /// The first word of the pointer's object, the pointer's offset in it, and how many bytes follow.
    fn object(&self, pointer: Word) -> Result<(usize, u32, u32), Violation> {
        let (start, extent) = match pointer.region {
            Region::Cell => {
                let cell = self.cell(pointer.object).ok_or(Violation::UseAfterFree)?;
                (cell.start, cell.size)
            }
            Region::Variable | Region::Literal => (pointer.object, pointer.extent()),
            Region::None if pointer.offset().unsigned_abs() < NULL_PAGE => {
                return Err(Violation::NullDereference);
            }
            Region::Unset => return Err(Violation::Uninitialized),
            Region::None | Region::Function | Region::Ended => return Err(Violation::InvalidAccess),
        };
        let offset = u32::try_from(pointer.offset()).map_err(|_| Violation::InvalidAccess)?;
        Ok((start as usize, offset, extent.checked_sub(offset).ok_or(Violation::InvalidAccess)?))
    }

    pub(crate) fn room(&self, pointer: Word) -> Result<u32, Violation> {
        Ok(self.object(pointer)?.2)
    }

    /// The first word of the object that has `size` bytes at the pointer, and their offset in it.
    fn locate(&self, pointer: Word, size: u32) -> Result<(usize, u32), Violation> {
        let (start, offset, room) = self.object(pointer)?;
        if size <= room { Ok((start, offset)) } else { Err(Violation::InvalidAccess) }
    }

    /// The words of the object, and the offset in it.
    pub(crate) fn readable<'a>(
        &'a self,
        code: &'a Code,
        pointer: Word,
        size: u32,
    ) -> Result<(&'a [Word], u32), Violation> {
        let (start, offset) = self.locate(pointer, size)?;
        let words = match pointer.region {
            Region::Cell => &self.contents,
            Region::Variable => &self.variables,
            _ => &code.literals,
        };
        Ok((&words[start..], offset))
    }

    pub(crate) fn writable(&mut self, pointer: Word, size: u32) -> Result<(&mut [Word], u32), Violation> {
        let (start, offset) = self.locate(pointer, size)?;
        match pointer.region {
            Region::Cell => Ok((&mut self.contents[start..], offset)),
            Region::Variable => Ok((&mut self.variables[start..], offset)),
            _ => Err(Violation::InvalidAccess),
        }
    }

    /// Copies bytes as they are, set or not. Returns false if that has taken a pointer apart.
    pub(crate) fn copy(&mut self, code: &Code, to: Word, from: Word, size: u32) -> Result<bool, Violation> {
        let (source, from) = self.readable(code, from, size)?;
        let source =
            source[(from / WORD_BYTES) as usize..(from + size).div_ceil(WORD_BYTES) as usize].to_vec();
        let (target, to) = self.writable(to, size)?;
        Ok(bytes::copy(target, to, &source, from % WORD_BYTES, size))
    }
}
