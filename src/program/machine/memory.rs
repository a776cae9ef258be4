//! A configuration of the machine, and checked access to its bytes.

use super::code::{Code, Home, OUTERMOST, Operand, Register, START, Variable, Visible};
use super::types::TypeId;
use super::word::{Region, WORD_BYTES, Word};
use crate::model::verdict::Violation;

/// An access at a smaller address goes through null, to a field or an element.
const NULL_PAGE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Frame {
    pub(crate) function: u32,
    /// The next instruction.
    pub(crate) place: u32,
    pub(crate) scope: u32,
    /// Where its own registers and variables start.
    pub(crate) registers: u32,
    pub(crate) variables: u32,
    /// The first place at which an iteration has begun since the last step.
    pub(crate) idle_since: u32,
}

/// An allocated location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    /// Its first word among the configuration's `contents`.
    pub(crate) start: u32,
    pub(crate) size: u32,
    pub(crate) shape: Option<TypeId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Configuration {
    /// The first holds the global variables, and the second is that of `main`.
    pub(crate) frames: Vec<Frame>,
    pub(crate) registers: Vec<Word>,
    /// The variables that have an address.
    pub(crate) variables: Vec<Word>,
    /// For each location from 1 up.
    pub(crate) cells: Vec<Option<Cell>>,
    pub(crate) contents: Vec<Word>,
}

/// The first `bytes` bytes of a word, as a mask of its bytes and as one of its bits.
fn masks(bytes: u32) -> (u8, u64) {
    (u8::MAX >> (WORD_BYTES - bytes), u64::MAX >> (u8::BITS * (WORD_BYTES - bytes)))
}

/// So many bytes from an offset that is a multiple of their number. A part of a pointer has no known value.
pub(crate) fn read(words: &[Word], offset: u32, bytes: u32) -> Word {
    let (word, shift) = (words[(offset / WORD_BYTES) as usize], offset % WORD_BYTES);
    let (byte_mask, bit_mask) = masks(bytes);
    match word.region {
        _ if bytes == WORD_BYTES => word,
        Region::None => Word {
            unset: word.unset >> shift & byte_mask,
            forgotten: word.forgotten >> shift & byte_mask,
            ..Word::number(word.bits >> (u8::BITS * shift) & bit_mask)
        },
        _ => Word { forgotten: byte_mask, ..Word::ZERO },
    }
}

pub(crate) fn write(words: &mut [Word], offset: u32, bytes: u32, value: Word) {
    let (word, shift) = (&mut words[(offset / WORD_BYTES) as usize], offset % WORD_BYTES);
    if bytes == WORD_BYTES {
        *word = value;
        return;
    }
    if word.region != Region::None {
        *word = Word { forgotten: u8::MAX, ..Word::ZERO };
    }
    let ((byte_mask, bit_mask), bit_shift) = (masks(bytes), u8::BITS * shift);
    let merged = |old: u8, new: u8| old & !(byte_mask << shift) | (new & byte_mask) << shift;
    word.bits = word.bits & !(bit_mask << bit_shift) | (value.bits & bit_mask) << bit_shift;
    word.unset = merged(word.unset, value.unset);
    word.forgotten = merged(word.forgotten, value.forgotten);
}

/// The largest piece that can be moved at once, at these offsets and with so many bytes left.
pub(crate) fn piece(offsets: u32, left: u32) -> u32 {
    1 << (offsets | WORD_BYTES).trailing_zeros().min(left.ilog2())
}

impl Cell {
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

    /// In words.
    pub(crate) fn size(&self) -> usize {
        self.frames.len()
            + self.registers.len()
            + self.variables.len()
            + self.cells.len()
            + self.contents.len()
    }

    pub(crate) fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub(crate) fn top_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    pub(crate) fn push_frame(&mut self, code: &Code, number: u32) {
        let (function, registers, variables) =
            (code.function(number), self.registers.len(), self.variables.len());
        self.frames.push(Frame {
            function: number,
            place: 0,
            scope: OUTERMOST,
            registers: registers as u32,
            variables: variables as u32,
            idle_since: u32::MAX,
        });
        self.registers.resize(registers + function.registers.len(), Word::ZERO);
        self.variables.resize(variables + function.memory_words as usize, Word::ZERO);
    }

    pub(crate) fn get(&self, operand: Operand) -> Word {
        match operand {
            Operand::Register(register) => self.registers[(self.top().registers + register) as usize],
            Operand::Local { word, size } => {
                Word::pointer(Region::Variable, self.top().variables + word, size)
            }
            Operand::Constant(word) => word,
        }
    }

    pub(crate) fn set(&mut self, register: Register, value: Word) {
        let place = self.top().registers + register;
        self.registers[place as usize] = value;
    }

    fn range_of(code: &Code, frame: &Frame, variable: &Variable) -> std::ops::Range<usize> {
        let (start, words) = match variable.home {
            Home::Register(register) => (frame.registers + register, 1),
            Home::Memory(word) => (frame.variables + word, code.types.size(variable.ty).div_ceil(WORD_BYTES)),
        };
        start as usize..(start + words) as usize
    }

    pub(crate) fn words_of(&self, code: &Code, frame: &Frame, variable: &Variable) -> &[Word] {
        let all = if matches!(variable.home, Home::Register(_)) { &self.registers } else { &self.variables };
        &all[Self::range_of(code, frame, variable)]
    }

    /// 0 before `main` has begun.
    pub(crate) fn visible(&self, code: &Code, visible: Visible) -> Word {
        let frame = self.frames.get(usize::from(!visible.is_global));
        frame
            .and_then(|frame| self.words_of(code, frame, code.variable(visible)).first().copied())
            .unwrap_or_default()
    }

    pub(crate) fn scope_of_main(&self) -> u32 {
        self.frames.get(1).map_or(OUTERMOST, |main| main.scope)
    }

    /// Fills a variable of the top frame.
    pub(crate) fn fill(&mut self, code: &Code, variable: &Variable, value: Word) {
        let range = Self::range_of(code, self.top(), variable);
        let all = if matches!(variable.home, Home::Register(_)) {
            &mut self.registers
        } else {
            &mut self.variables
        };
        all[range].fill(value);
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

    pub(crate) fn allocate(&mut self, location: u32, size: u32, content: Word) {
        let cell = Cell { start: self.contents.len() as u32, size, shape: None };
        self.contents.resize(cell.words().end, content);
        self.cells.resize(self.cells.len().max(location as usize), None);
        self.cells[location as usize - 1] = Some(cell);
    }

    pub(crate) fn free(&mut self, pointer: Word) -> Result<(), Violation> {
        match pointer.cell() {
            None if !pointer.is_true() => Ok(()),
            Some(location) if pointer.offset() == 0 => {
                self.cells[location as usize - 1].take().map(drop).ok_or(Violation::DoubleFree)
            }
            _ => Err(Violation::InvalidAccess),
        }
    }

    /// The first word of the object that has `size` bytes at the pointer, and their offset in it.
    fn locate(&self, pointer: Word, size: u32) -> Result<(usize, u32), Violation> {
        let (start, extent) = match pointer.region {
            Region::Cell => {
                let cell = self.cell(pointer.object).ok_or(Violation::UseAfterFree)?;
                (cell.start, cell.size)
            }
            Region::Variable | Region::Literal => (pointer.object, pointer.extent()),
            Region::None if pointer.offset().unsigned_abs() < NULL_PAGE => {
                return Err(Violation::NullDereference);
            }
            Region::None | Region::Function | Region::Ended => return Err(Violation::InvalidAccess),
        };
        let offset = u32::try_from(pointer.offset()).ok().filter(|offset| offset + size <= extent);
        Ok((start as usize, offset.ok_or(Violation::InvalidAccess)?))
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

    /// Copies bytes as they are, set or not.
    pub(crate) fn copy(&mut self, code: &Code, to: Word, from: Word, size: u32) -> Result<(), Violation> {
        let (source, from) = self.readable(code, from, size)?;
        let source =
            source[(from / WORD_BYTES) as usize..(from + size).div_ceil(WORD_BYTES) as usize].to_vec();
        let ((target, to), from, mut done) = (self.writable(to, size)?, from % WORD_BYTES, 0);
        while done < size {
            let bytes = piece((to + done) | (from + done), size - done);
            write(target, to + done, bytes, read(&source, from + done, bytes));
            done += bytes;
        }
        Ok(())
    }

    pub(crate) fn clear(&mut self, to: Word, size: u32) -> Result<(), Violation> {
        let ((target, to), mut done) = (self.writable(to, size)?, 0);
        while done < size {
            let bytes = piece(to + done, size - done);
            write(target, to + done, bytes, Word::ZERO);
            done += bytes;
        }
        Ok(())
    }
}
