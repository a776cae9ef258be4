//! The instructions that read, write and make memory.

use super::arithmetic::SPARE_BITS;
use super::bytes;
use super::execution::{Execution, Pick};
use super::halt::{Halt, Obstacle};
use super::ids::Register;
use super::instruction::Access;
use super::interpreter::Machine;
use super::memory::Configuration;
use super::types::{LARGEST_OBJECT, TypeId};
use super::word::{Integer, Region, WORD_BYTES, Word};
use crate::base::budget::Stop;
use crate::model::verdict::{BoundedBy, Violation};

impl Machine<'_> {
    pub(super) fn load(&self, execution: &mut Execution, to: Register, from: Access) -> Result<(), Halt> {
        let word = self.fetch(execution, to, from, from.bytes())?;
        if word.partly_set != 0 {
            self.read_unset(execution, Some(to))?;
        }
        let value = match (from.integer, word.region) {
            (None, _) if word.unset != 0 => Word { unset: 0, ..Word::UNSET_POINTER },
            (integer, Region::None) => Word::number(integer.unwrap_or(Integer::SIZE).wrap(word.bits)),
            _ => word,
        };
        execution.configuration.set(to, value);
        Ok(())
    }

    /// Reads so many bytes that are meant for a register.
    fn fetch(&self, execution: &mut Execution, to: Register, from: Access, bytes: u32) -> Result<Word, Halt> {
        let configuration = &execution.configuration;
        let (words, offset) = configuration.readable(self.code, configuration.get(from.address), bytes)?;
        let word = bytes::read(words, offset, bytes);
        // A part of a pointer that is copied as dead data would make its cell look lost.
        if word.forgotten != 0
            && (self.is_needed(configuration, to)
                || (!self.liveness.keeps_memory && bytes::splits_a_pointer(words, offset, bytes)))
        {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        if word.unset != 0 {
            self.read_unset(execution, from.integer.map(|_| to))?;
        }
        Ok(word)
    }

    pub(super) fn store(
        &self,
        configuration: &mut Configuration,
        to: Access,
        value: Word,
    ) -> Result<(), Halt> {
        let value = match value.region {
            Region::Unset => Word::UNSET,
            Region::None if self.forgets && !self.liveness.class(self.code.class_of(to)) => Word::FORGOTTEN,
            _ => Word { unset: 0, ..value },
        };
        self.refuse_tag(configuration, to, to.bytes(), u64::MAX >> (u64::BITS - u8::BITS * to.bytes()))?;
        let (words, offset) = configuration.writable(configuration.get(to.address), to.bytes())?;
        if value.region != Region::None && (to.bytes() < WORD_BYTES || offset % WORD_BYTES != 0) {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        bytes::write(words, offset, to.bytes(), value);
        Ok(())
    }

    /// A write to a part of a pointer destroys it. One to its spare bits alone does not, so its cell is not lost.
    fn refuse_tag(
        &self,
        configuration: &Configuration,
        to: Access,
        bytes: u32,
        field: u64,
    ) -> Result<(), Halt> {
        if field.count_ones() > SPARE_BITS.count_ones() {
            return Ok(());
        }
        let (words, offset) = configuration.readable(self.code, configuration.get(to.address), bytes)?;
        let cell = words[(offset / WORD_BYTES) as usize].cell().and_then(|cell| configuration.cell(cell));
        if cell.is_some() && field << (u8::BITS * (offset % WORD_BYTES)) & !SPARE_BITS == 0 {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        Ok(())
    }

    pub(super) fn load_bits(
        &self,
        execution: &mut Execution,
        to: Register,
        from: Access,
        shift: u8,
    ) -> Result<(), Halt> {
        let (field, bytes) = bit_field(from, shift)?;
        let word = self.fetch(execution, to, from, bytes)?;
        if word.region != Region::None {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        if word.unset == 0 && bytes::has_unset_bits(word, field) {
            self.read_unset(execution, Some(to))?;
        }
        let integer = from.integer.unwrap_or(Integer::SIZE);
        execution.configuration.set(to, Word::number(integer.wrap(word.bits >> shift)));
        Ok(())
    }

    pub(super) fn store_bits(
        &self,
        configuration: &mut Configuration,
        to: Access,
        shift: u8,
        value: Word,
    ) -> Result<(), Halt> {
        let (field, bytes) = bit_field(to, shift)?;
        self.refuse_tag(configuration, to, bytes, field)?;
        let (words, offset) = configuration.writable(configuration.get(to.address), bytes)?;
        if value.region != Region::None {
            return Err(Halt::Stuck(Obstacle::UnknownBytes));
        }
        bytes::write_bits(words, offset, bytes, field, value.bits << shift);
        Ok(())
    }

    pub(super) fn shape(&self, configuration: &mut Configuration, pointer: Word, ty: TypeId) {
        if let Some(Some(cell)) =
            pointer.cell().map(|location| &mut configuration.cells[location as usize - 1])
        {
            cell.use_as(self.code, pointer.offset(), ty);
        }
    }

    /// Returns the new cell, or null.
    pub(super) fn allocate(&self, execution: &mut Execution, size: u64, content: Word) -> Result<Word, Halt> {
        let Pick::Cell(location) = execution.pick()? else { return Ok(Word::ZERO) };
        if size > LARGEST_OBJECT.into() {
            return Err(Halt::Cut(BoundedBy::CellSize));
        }
        self.budget.afford(size_of::<Word>() * execution.configuration.size() + 2 * size as usize)?;
        execution.configuration.allocate(location, size as u32, content);
        Ok(Word::pointer(Region::Cell, location, 0))
    }

    /// Acts as glibc's `realloc`, which frees the cell for a size of 0. The new cell may take the old one's location.
    pub(super) fn reallocate(&self, execution: &mut Execution, old: Word, size: u64) -> Result<Word, Halt> {
        let Some(cell) = execution.configuration.freeable(old)? else {
            return self.allocate(execution, size, self.blank());
        };
        let new = if size == 0 { Word::ZERO } else { self.allocate(execution, size, self.blank())? };
        if size > 0 && !new.is_true() {
            return Ok(new);
        }
        let configuration = &mut execution.configuration;
        if new.object != old.object {
            configuration.free(old)?;
        }
        if new.is_true() {
            let kept = configuration.contents[cell.words()].to_vec();
            let (words, _) = configuration.writable(new, 0)?;
            self.budget.spend(kept.len())?;
            bytes::copy(words, 0, &kept, 0, cell.size.min(size as u32));
            let link = cell.link.filter(|&word| u64::from((word + 1) * WORD_BYTES) <= size);
            let moved = configuration.cells[new.object as usize - 1].as_mut().ok_or(Stop::Internal)?;
            (moved.shape, moved.link) = (cell.shape, link);
        }
        Ok(new)
    }

    /// Adds memory to the top frame, and returns its address.
    pub(super) fn reserve(&self, configuration: &mut Configuration, size: u64) -> Result<Word, Halt> {
        let start = configuration.variables.len();
        if (size as i64) < 0 {
            return Err(Violation::InvalidAccess.into());
        }
        if size > LARGEST_OBJECT.into()
            || !configuration.has_stack_for(size.div_ceil(WORD_BYTES.into()) as usize)
        {
            return Err(Halt::Cut(BoundedBy::CellSize));
        }
        let words = (size as u32).div_ceil(WORD_BYTES).max(1) as usize;
        self.budget.afford(size_of::<Word>() * (configuration.size() + words))?;
        configuration.variables.resize(start + words, self.blank());
        Ok(Word::pointer(Region::Variable, start as u32, size as u32))
    }
}

/// The bits of a bit-field, counted from its address, and how many bytes they touch.
pub(crate) fn bit_field(access: Access, shift: u8) -> Result<(u64, u32), Halt> {
    let width = u32::from(access.integer.unwrap_or(Integer::SIZE).bits);
    let end = u32::from(shift) + width;
    if width == 0 || end > u64::BITS {
        return Err(Halt::Stuck(Obstacle::UnknownBytes));
    }
    Ok((u64::MAX >> (u64::BITS - width) << shift, end.div_ceil(u8::BITS)))
}
