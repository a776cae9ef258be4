//! Functions with a variable number of arguments.
//!
//! The caller packs the further arguments into slots of a temporary, and passes its address last. A `va_list` has
//! gcc's size, and its first word is the address of the next slot.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use super::places::Place;
use crate::program::machine::instruction::Operand;
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::{Integer, WORD_BYTES};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

const WORDS_OF_A_LIST: u32 = 3;

impl Lowering {
    fn slot_pointer(&mut self) -> TypeId {
        let void = self.nothing().ty;
        self.pointer_to(void)
    }

    pub(super) fn list_type(&mut self) -> TypeId {
        let pointer = self.slot_pointer();
        self.code.types.add(Type::Array(pointer, Some(WORDS_OF_A_LIST)))
    }

    fn slot_size(&self, ty: TypeId, span: Span) -> Lowered<u32> {
        Ok(self.size_of(ty, span)?.next_multiple_of(WORD_BYTES))
    }

    /// Returns the address of the first slot.
    pub(super) fn pack(&mut self, values: Vec<Value>, span: Span) -> Lowered<Operand> {
        let (mut slots, mut size) = (Vec::new(), 0u32);
        for value in values {
            let mut value = self.as_argument(value, span)?;
            // gcc clears the whole slot, and programs rely on that when they end a list of pointers with a 0.
            if value.known() == Some(0) && self.code.types.integer(value.ty).is_some() {
                value = self.number(0, Integer::LONG);
            }
            slots.push((size, value));
            size = size.saturating_add(self.slot_size(value.ty, span)?);
        }
        let byte = self.integer_type(Integer::CHAR);
        let ty = self.code.types.add(Type::Array(byte, Some(size)));
        let address = self.room_for(ty, span)?;
        for (offset, value) in slots {
            let class = self.class_for("...", 0);
            let slot = self.part_of(Place::Memory { address, ty, class }, offset, value.ty, class);
            self.write(slot, value, span)?;
        }
        Ok(address)
    }

    /// Returns the place where a `va_list` keeps the address of the next slot.
    fn cursor(&mut self, list: &Node<Expression>) -> Lowered<Place> {
        let (value, ty) = (self.value(list)?, self.slot_pointer());
        if self.code.types.pointee(value.ty) != Some(ty) {
            return Err(self.mismatch("a `va_list`", value.ty, list.span));
        }
        Ok(Place::Memory { address: value.operand, ty, class: Class::KEPT })
    }

    pub(super) fn next_argument(&mut self, expression: &Node<VaArgExpression>) -> Lowered<Value> {
        let (cursor, span) = (self.cursor(&expression.node.va_list)?, expression.span);
        let ty = self.type_name(&expression.node.type_name)?;
        let (slot, size) = (self.read(cursor), self.slot_size(ty, span)?);
        let next = self.offset(slot.operand, Operand::number(size.into()), 1);
        self.write(cursor, Value::new(next, slot.ty), span)?;
        let class = self.class_for("...", 0);
        Ok(self.read(Place::Memory { address: slot.operand, ty, class }))
    }

    /// `va_start`, `va_end` and `va_copy`. `None` for any other name.
    pub(super) fn list_call(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        span: Span,
    ) -> Option<Lowered<Value>> {
        let source = match (name, arguments) {
            ("__builtin_va_start", [_, ..]) => self
                .control
                .further_arguments
                .map(Operand::Register)
                .ok_or_else(|| Refusal::new("this function has no `...`", span)),
            ("__builtin_va_copy", [_, source]) => self.cursor(source).map(|from| self.read(from).operand),
            ("__builtin_va_end", [list]) => return Some(self.cursor(list).map(|_| self.nothing())),
            _ => return None,
        };
        Some(source.and_then(|slot| {
            let cursor = self.cursor(&arguments[0])?;
            self.write(cursor, Value::new(slot, cursor.ty()), span)?;
            Ok(self.nothing())
        }))
    }
}
