//! The instructions that read, write, make and free memory.

use super::doubt::{Attempt, Cause};
use super::interpreter::Interpreter;
use super::object::{Kind, Node, Object, Slot, Value, filled, low_bytes};
use super::range::Range;
use super::run::{Halt, Run, trouble_of};
use crate::model::verdict::Violation;
use crate::program::machine::ids::Register;
use crate::program::machine::instruction::{Access, Operand};
use crate::program::machine::memory::{Cell, NULL_PAGE};
use crate::program::machine::types::{LARGEST_OBJECT, TypeId};
use crate::program::machine::word::{Integer, Region, WORD_BYTES};
use crate::program::machine::{bit_field, bytes};

/// Where a pointer leads: into a node, or into the literal that starts at a word.
#[derive(Clone, Copy)]
enum Place {
    Node(Node),
    Literal(usize),
}

/// The object of a pointer, the pointer's offset in it, and how many bytes follow.
fn object(run: &Run, pointer: Value) -> Attempt<(Place, u32, u32)> {
    let (place, offset, size) = match (pointer, pointer.node()) {
        (Value::Pointer(edge, _), Some(node)) if run.state.nodes[node].kind != Kind::Freed => {
            (Place::Node(node), edge.offset.into(), run.state.nodes[node].size)
        }
        (Value::Fixed(word), _) if word.region == Region::Literal => {
            (Place::Literal(word.object as usize), word.offset(), word.extent())
        }
        (Value::Pointer(..) | Value::Dangling, _) => return Err(Violation::UseAfterFree.into()),
        (Value::UnsetPointer, _) => return Err(Violation::Uninitialized.into()),
        (Value::Number(range, _), _)
            if range.constant().is_some() && range.least.unsigned_abs() < NULL_PAGE =>
        {
            return Err(Violation::NullDereference.into());
        }
        _ => return Err(Violation::InvalidAccess.into()),
    };
    let offset =
        u32::try_from(offset).ok().filter(|&offset| offset <= size).ok_or(Violation::InvalidAccess)?;
    Ok((place, offset, size - offset))
}

/// What the slots hold as one scalar of so many bytes, and whether some of those were never set.
pub(super) fn scalar(slots: &[Slot], size: u32) -> Attempt<(Value, bool)> {
    if let [only] = slots
        && only.size == size
    {
        return Ok((only.value, false));
    }
    if !slots.iter().all(|slot| slot.value.is_number()) {
        return Err(Cause::Address.into());
    }
    let is_unset = slots.iter().map(|slot| slot.size).sum::<u32>() < size;
    let part = |slot: &Slot| Some(low_bytes(slot.value.constant()?, slot.size) << (u8::BITS * slot.offset));
    let bits = if is_unset { None } else { slots.iter().map(part).sum::<Option<u64>>() };
    Ok((bits.map_or(Value::ANY, Value::exactly), is_unset))
}

impl Interpreter<'_> {
    /// Unfolds the slots among so many bytes of a node.
    fn open(&mut self, run: &Run, node: Node, offset: u32, size: u32) -> Result<(), Halt> {
        let object = &run.state.nodes[node];
        match object.overlapping(offset, size).find(|&place| object.slots[place].value.is_folded()) {
            Some(place) => Err(run.again(run.state.unfold(node, place, &mut self.summaries)?)),
            None => Ok(()),
        }
    }

    /// The object that has so many bytes at the address, none of them folded, and their offset.
    fn locate(&mut self, run: &mut Run, address: Operand, size: u64) -> Result<(Place, u32), Halt> {
        let pointer = self.get(run, address)?;
        let (place, offset, room) = object(run, pointer)?;
        if size > room.into() {
            return Err(Violation::InvalidAccess.into());
        }
        if let Place::Node(node) = place {
            self.open(run, node, offset, size as u32)?;
        }
        Ok((place, offset))
    }

    fn writable(&mut self, run: &mut Run, address: Operand, size: u64) -> Result<(Node, u32), Halt> {
        match self.locate(run, address, size)? {
            (Place::Node(node), offset) => Ok((node, offset)),
            (Place::Literal(_), _) => Err(Violation::InvalidAccess.into()),
        }
    }

    fn read(&self, run: &mut Run, (place, offset): (Place, u32), size: u32) -> Attempt<Vec<Slot>> {
        let start = match place {
            Place::Node(node) => return run.state.nodes[node].read(offset, size),
            Place::Literal(start) => start,
        };
        self.summaries.budget.spend(size as usize / 2)?;
        let piece = |done: u32| {
            let size = WORD_BYTES.min(size - done);
            let value = run.constant(bytes::read(&self.code.literals[start..], offset + done, size))?;
            Ok(Slot { offset: done, size, value })
        };
        (0..size).step_by(WORD_BYTES as usize).map(piece).collect()
    }

    pub(super) fn load(&mut self, run: &mut Run, to: Register, from: Access) -> Result<Value, Halt> {
        let size = from.bytes();
        let (place, offset) = self.locate(run, from.address, size.into())?;
        let (value, is_unset) = scalar(&self.read(run, (place, offset), size)?, size)?;
        if is_unset {
            self.read_unset()?;
        }
        let Value::Number(range, _) = value else { return Ok(value) };
        if is_unset && from.integer.is_none() {
            return Ok(Value::UnsetPointer);
        }
        let integer = from.integer.unwrap_or(Integer::SIZE);
        let value = if range.fits(integer) { value } else { Value::number(range.wrapped(integer)) };
        // The slot gets the symbol too, so that a test of the register also tells about the memory.
        if let Place::Node(node) = place
            && let Some(place) = run.state.nodes[node].place_of(offset)
            && run.state.nodes[node].slots[place].size == size
            && u32::from(integer.bits) == u8::BITS * size
            && value.constant().is_none()
            && self.is_needed(run, to)
        {
            let value = run.with_symbol(value);
            run.state.nodes[node].slots[place].value = value;
            return Ok(value);
        }
        Ok(value)
    }

    pub(super) fn store(&mut self, run: &mut Run, to: Access, from: Operand) -> Result<(), Halt> {
        let (value, size) = (self.get(run, from)?, to.bytes());
        let (node, offset) = self.writable(run, to.address, size.into())?;
        let value = match value {
            Value::Number(..) if !self.liveness.class(self.code.class_of(to)) => Some(Value::ANY),
            Value::Number(..) => Some(value),
            _ if size < WORD_BYTES => return Err(Cause::Address.into()),
            Value::UnsetPointer => None,
            _ => Some(value),
        };
        let slot = value.map(|value| Slot { offset: 0, size, value });
        Ok(run.change(node).write(offset, size, slot.as_slice())?)
    }

    pub(super) fn load_bits(&mut self, run: &mut Run, from: Access, shift: u8) -> Result<Value, Halt> {
        let (_, size) = bit_field(from, shift).map_err(trouble_of)?;
        let place = self.locate(run, from.address, size.into())?;
        let (value, is_unset) = scalar(&self.read(run, place, size)?, size)?;
        if is_unset {
            self.read_unset()?;
        }
        let integer = from.integer.unwrap_or(Integer::SIZE);
        match value.constant() {
            Some(bits) => Ok(Value::exactly(integer.wrap(bits >> shift))),
            None if value.is_number() => Ok(Value::number(Range::of(integer))),
            None => Err(Cause::Address.into()),
        }
    }

    pub(super) fn store_bits(
        &mut self,
        run: &mut Run,
        to: Access,
        from: Operand,
        shift: u8,
    ) -> Result<(), Halt> {
        let ((field, size), new) = (bit_field(to, shift).map_err(trouble_of)?, self.get(run, from)?);
        let (node, offset) = self.writable(run, to.address, size.into())?;
        let (old, is_unset) = scalar(&run.state.nodes[node].read(offset, size)?, size)?;
        // The other bits now count as set, with any value. So a read of them must be reported here.
        if is_unset {
            self.read_unset()?;
        }
        if !old.is_number() || !new.is_number() {
            return Err(Cause::Address.into());
        }
        let bits = old.constant().zip(new.constant()).map(|(old, new)| old & !field | new << shift & field);
        let slot = Slot { offset: 0, size, value: bits.map_or(Value::ANY, Value::exactly) };
        Ok(run.change(node).write(offset, size, &[slot])?)
    }

    pub(super) fn copy_bytes(
        &mut self,
        run: &mut Run,
        to: Operand,
        from: Operand,
        size: Operand,
    ) -> Result<(), Halt> {
        let size = self.exact(run, size)?;
        let (source, (node, offset)) = (self.locate(run, from, size)?, self.writable(run, to, size)?);
        let slots = self.read(run, source, size as u32)?;
        self.summaries.budget.spend(slots.len())?;
        Ok(run.change(node).write(offset, size as u32, &slots)?)
    }

    pub(super) fn fill(
        &mut self,
        run: &mut Run,
        to: Operand,
        byte: Operand,
        size: Operand,
    ) -> Result<(), Halt> {
        let (size, byte) = (self.exact(run, size)?, self.get(run, byte)?);
        let (node, offset) = self.writable(run, to, size)?;
        let value = match byte.constant() {
            Some(0) => Value::ZERO,
            _ if byte.is_number() => Value::ANY,
            _ => return Err(Cause::Address.into()),
        };
        Ok(run.change(node).write(offset, size as u32, &filled(value, size as u32))?)
    }

    pub(super) fn room(&mut self, run: &mut Run, pointer: Operand) -> Attempt<Value> {
        let pointer = self.get(run, pointer)?;
        Ok(Value::exactly(object(run, pointer)?.2.into()))
    }

    pub(super) fn shape(&mut self, run: &mut Run, pointer: Operand, ty: TypeId) -> Attempt<()> {
        let pointer = self.get(run, pointer)?;
        match (pointer, pointer.node().map(|node| run.change(node))) {
            (Value::Pointer(edge, _), Some(object)) if object.kind == Kind::Cell => {
                let link = object.link.map(|offset| offset / WORD_BYTES);
                let mut cell = Cell { start: 0, size: object.size, shape: object.ty, link };
                cell.use_as(self.code, edge.offset.into(), ty);
                (object.ty, object.link) = (cell.shape, cell.link.map(|word| word * WORD_BYTES));
            }
            // Its location may have a cell again, which would get a link.
            (Value::Dangling, _) if self.is_watched => return Err(Cause::Formula.into()),
            _ => {}
        }
        Ok(())
    }

    /// The cell that `free` would end, with none of its slots folded, and `None` for null.
    fn freeable(&mut self, run: &mut Run, pointer: Operand) -> Result<Option<Node>, Halt> {
        let pointer = self.get(run, pointer)?;
        match pointer.node().map(|node| (node, &run.state.nodes[node])) {
            Some((node, cell)) if cell.kind == Kind::Cell && pointer == Value::pointer(node, 0) => {
                self.open(run, node, 0, cell.size).map(|()| Some(node))
            }
            Some((_, Object { kind: Kind::Freed, .. })) => Err(Violation::DoubleFree.into()),
            _ if pointer.constant() == Some(0) => Ok(None),
            _ if pointer == Value::Dangling => Err(Violation::DoubleFree.into()),
            _ if pointer == Value::UnsetPointer => Err(Violation::Uninitialized.into()),
            _ => Err(Violation::InvalidAccess.into()),
        }
    }

    pub(super) fn free(&mut self, run: &mut Run, pointer: Operand) -> Result<(), Halt> {
        if let Some(node) = self.freeable(run, pointer)? {
            run.change(node).free();
        }
        Ok(())
    }

    /// Makes a cell, which takes the contents of an `old` one if there is one. That is freed.
    pub(super) fn allocate(
        &mut self,
        run: &mut Run,
        to: Register,
        size: u64,
        is_zeroed: bool,
        old: Option<Node>,
    ) -> Result<Value, Halt> {
        let size = u32::try_from(size).ok().filter(|&size| size <= LARGEST_OBJECT).ok_or(Cause::Size)?;
        let failed = self.rules.malloc_may_fail.then(|| run.clone());
        let mut cell = Object::new(Kind::Cell, size, is_zeroed || self.code.starts_zeroed);
        cell.origins = if self.is_watched { Object::FROM_THE_POOL } else { 0 };
        if let Some(old) = old.map(|node| run.change(node)) {
            let kept = old.size.min(size);
            cell.write(0, kept, &old.read(0, kept)?)?;
            (cell.ty, cell.link) = (old.ty, old.link.filter(|link| link + WORD_BYTES <= size));
            old.free();
        }
        let pointer = Value::pointer(run.state.add(cell), 0);
        run.state.let_freed_cells_dangle(&mut self.summaries)?;
        let Some(mut failed) = failed else { return Ok(pointer) };
        failed.set(to, Value::ZERO);
        run.set(to, pointer);
        Err(Halt::Cases(vec![run.clone(), failed]))
    }

    pub(super) fn reallocate(
        &mut self,
        run: &mut Run,
        to: Register,
        pointer: Operand,
        size: Operand,
    ) -> Result<Value, Halt> {
        match (self.exact(run, size)?, self.freeable(run, pointer)?) {
            (0, Some(old)) => {
                run.change(old).free();
                Ok(Value::ZERO)
            }
            (size, old) => self.allocate(run, to, size, false, old),
        }
    }
}
