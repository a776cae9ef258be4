//! C's conversions between types (C11 6.3).

use super::lowering::{Lowered, Lowering, Refusal, Value};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Operator, Word};
use lang_c::span::Span;

impl Value {
    /// Returns the value's bits, if it is a number or an address that is known before the program runs.
    pub(super) fn known(self) -> Option<u64> {
        self.operand.known()
    }
}

impl Lowering {
    pub(super) fn mismatch(&self, wanted: &str, found: TypeId, span: Span) -> Refusal {
        let found = match self.kind(found) {
            Type::Float(_) => "a floating-point number",
            Type::Void => "no value",
            Type::Bool | Type::Integer(_) => "an integer",
            Type::Pointer(_) | Type::Array(..) | Type::VariableArray(..) | Type::Function { .. } => {
                "a pointer"
            }
            Type::Record(_) => "a struct",
        };
        Refusal::new(format!("expected {wanted}, found {found}"), span)
    }

    pub(super) fn convert(&mut self, value: Value, ty: TypeId, span: Span) -> Lowered<Value> {
        let operand = match (self.kind(value.ty).clone(), self.kind(ty).clone()) {
            (_, Type::Array(..) | Type::VariableArray(..)) => {
                return Err(Refusal::new("an array cannot be assigned to", span));
            }
            (_, Type::Void) => value.operand,
            _ if value.ty == ty => return Ok(value),
            (_, Type::Bool) => self.truth(value, span)?.operand,
            (Type::Bool, Type::Integer(Integer { bits: 2.., .. })) => return Ok(Value { ty, ..value }),
            (Type::Integer(own), Type::Integer(new)) if new.holds(own.least()) && new.holds(own.most()) => {
                return Ok(Value { ty, ..value });
            }
            (Type::Integer(_), Type::Integer(new)) if self.choices.fits(value.choice, new) => {
                return Ok(Value { ty, ..value });
            }
            // A 64-bit integer holds a pointer as it is.
            (Type::Pointer(_), Type::Integer(Integer { bits: 64, .. })) => value.operand,
            (Type::Bool | Type::Integer(_) | Type::Pointer(_), Type::Integer(integer)) => match value.known()
            {
                Some(bits) => Operand::Constant(Word::number(integer.wrap(bits))),
                None => self.body.compute(|to| Instruction::Convert { to, from: value.operand, integer }),
            },
            (Type::Bool | Type::Integer(_) | Type::Float(_), Type::Float(_))
            | (Type::Float(_), Type::Integer(_)) => {
                return Ok(self.convert_floating(value, ty));
            }
            (Type::Bool | Type::Integer(_) | Type::Pointer(_), Type::Pointer(target)) => {
                self.shape(value.operand, target);
                value.operand
            }
            (_, Type::Record(_)) => return Err(self.mismatch("a struct of the same type", value.ty, span)),
            (_, Type::Pointer(_)) => return Err(self.mismatch("a pointer", value.ty, span)),
            _ => return Err(self.mismatch("a number", value.ty, span)),
        };
        Ok(Value::new(operand, ty))
    }

    /// Tells the machine that what the pointer leads to, which may be a cell, is used as this type.
    pub(super) fn shape(&mut self, pointer: Operand, ty: TypeId) {
        if matches!(pointer, Operand::Register(_)) && self.code.types.size(ty) > 0 {
            self.body.emit(Instruction::Shape { pointer, ty });
        }
    }

    pub(super) fn has_just_shaped(&self, record: Value) -> bool {
        matches!(self.body.function.statements.last().map(|last| &last.instruction),
            Some(&Instruction::Shape { pointer, ty }) if (pointer, ty) == (record.operand, record.ty))
    }

    /// 1 or 0, as an `int`.
    pub(super) fn truth(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let zero = self.number(0, Integer::INT);
        self.binary(Operator::Unequal, value, zero, span)
    }

    /// The integer promotion, which changes no value.
    pub(super) fn promoted(&mut self, value: Value, span: Span) -> Lowered<(Value, Integer)> {
        let own =
            self.code.types.integer(value.ty).ok_or_else(|| self.mismatch("an integer", value.ty, span))?;
        // gcc computes with a wide bit-field in its own width.
        let integer = if own.bits < Integer::INT.bits { Integer::INT } else { own };
        Ok((Value { ty: self.integer_type(integer), ..value }, integer))
    }

    /// The type that the usual arithmetic conversions lead to.
    pub(super) fn common_integer(&mut self, a: Value, b: Value, span: Span) -> Lowered<Integer> {
        let (a, b) = (self.promoted(a, span)?.1, self.promoted(b, span)?.1);
        Ok(if (a.bits, !a.signed) >= (b.bits, !b.signed) { a } else { b })
    }
}
