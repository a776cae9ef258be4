//! Arithmetic and comparisons, on numbers and on pointers. Operations on constants are computed here.

use super::lowering::{Lowered, Lowering, Value};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::TypeId;
use crate::program::machine::word::{Integer, Operator, Word};
use lang_c::ast::BinaryOperator;
use lang_c::span::Span;

/// The operator, and whether the sign also assigns.
pub(super) fn operator_of(sign: &BinaryOperator) -> Option<(Operator, bool)> {
    use BinaryOperator::*;
    Some(match sign {
        Plus | AssignPlus => (Operator::Add, *sign != Plus),
        Minus | AssignMinus => (Operator::Subtract, *sign != Minus),
        Multiply | AssignMultiply => (Operator::Multiply, *sign != Multiply),
        Divide | AssignDivide => (Operator::Divide, *sign != Divide),
        Modulo | AssignModulo => (Operator::Remainder, *sign != Modulo),
        ShiftLeft | AssignShiftLeft => (Operator::ShiftLeft, *sign != ShiftLeft),
        ShiftRight | AssignShiftRight => (Operator::ShiftRight, *sign != ShiftRight),
        BitwiseAnd | AssignBitwiseAnd => (Operator::And, *sign != BitwiseAnd),
        BitwiseOr | AssignBitwiseOr => (Operator::Or, *sign != BitwiseOr),
        BitwiseXor | AssignBitwiseXor => (Operator::Xor, *sign != BitwiseXor),
        Equals => (Operator::Equal, false),
        NotEquals => (Operator::Unequal, false),
        Less => (Operator::Less, false),
        LessOrEqual => (Operator::AtMost, false),
        Greater => (Operator::Greater, false),
        GreaterOrEqual => (Operator::AtLeast, false),
        Index | LogicalAnd | LogicalOr | Assign => return None,
    })
}

impl Lowering {
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        span: Span,
    ) -> Lowered<Value> {
        match (self.code.types.pointee(left.ty), self.code.types.pointee(right.ty), operator) {
            (None, None, _) => match self.common_floating(left.ty, right.ty) {
                Some(ty) => self.floating_arithmetic(operator, [left, right], ty, span),
                None => self.arithmetic(operator, left, right, span),
            },
            (Some(target), None, Operator::Add | Operator::Subtract) => {
                let sign = if operator == Operator::Add { 1 } else { -1 };
                let index = self.index(right, span)?;
                Ok(Value::new(self.move_by(left.operand, index, sign, target, span)?, left.ty))
            }
            (None, Some(_), Operator::Add) => self.binary(operator, right, left, span),
            (Some(target), Some(_), Operator::Subtract) => {
                let (left, right, stride) = (left.operand, right.operand, self.bytes_in(target, span)?);
                let bytes = self.body.compute(|to| Instruction::Relate { to, operator, left, right });
                self.arithmetic(Operator::Divide, Value::new(bytes, stride.ty), stride, span)
            }
            (own, ..) if operator.is_comparison() => {
                let (ty, int) =
                    (if own.is_some() { left.ty } else { right.ty }, self.integer_type(Integer::INT));
                let [left, right] = [left, right].map(|side| match self.code.types.pointee(side.ty) {
                    Some(_) => Ok(side.operand),
                    None => self.convert(side, ty, span).map(|address| address.operand),
                });
                let (left, right) = (left?, right?);
                Ok(Value::new(self.body.compute(|to| Instruction::Relate { to, operator, left, right }), int))
            }
            (own, ..) => {
                Err(self.mismatch("an integer", if own.is_some() { left.ty } else { right.ty }, span))
            }
        }
    }

    /// Converts an index to a `long`.
    pub(super) fn index(&mut self, value: Value, span: Span) -> Lowered<Value> {
        let (value, long) = (self.promoted(value, span)?.0, self.integer_type(Integer::LONG));
        self.convert(value, long, span)
    }

    /// Moves a pointer by so many elements, backwards if the `sign` is -1.
    pub(super) fn move_by(
        &mut self,
        pointer: Operand,
        index: Value,
        sign: i64,
        element: TypeId,
        span: Span,
    ) -> Lowered<Operand> {
        let size = self.bytes_in(element, span)?;
        let (index, stride) = match size.known() {
            Some(size) => (index, size as i64),
            None => {
                (self.arithmetic(Operator::Multiply, Value::new(index.operand, index.ty), size, span)?, 1)
            }
        };
        Ok(self.offset(pointer, index.operand, sign * stride))
    }

    pub(super) fn offset(&mut self, pointer: Operand, index: Operand, stride: i64) -> Operand {
        if index == Operand::number(0) {
            return pointer;
        }
        if let (Operand::Constant(pointer), Operand::Constant(index)) = (pointer, index)
            && let Ok(moved) = pointer.moved(Integer::LONG.value(index.bits) * i128::from(stride))
        {
            return Operand::Constant(moved);
        }
        self.body.compute(|to| Instruction::Offset { to, pointer, index, stride })
    }

    fn arithmetic(&mut self, operator: Operator, left: Value, right: Value, span: Span) -> Lowered<Value> {
        let (left, right, integer) = if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
            // The count keeps its own type, and any count that is out of range stays so in the other's.
            let (left, integer) = self.promoted(left, span)?;
            (left, self.promoted(right, span)?.0, integer)
        } else {
            let integer = self.common_integer(left, right, span)?;
            let ty = self.integer_type(integer);
            (self.convert(left, ty, span)?, self.convert(right, ty, span)?, integer)
        };
        let ty = self.integer_type(if operator.is_comparison() { Integer::INT } else { integer });
        match (left.known(), right.known()) {
            (Some(a), Some(b)) => {
                // One that fails does so when it runs.
                if let Ok(bits) = integer.apply(operator, a, b) {
                    return Ok(Value::new(Operand::Constant(Word::number(bits)), ty));
                }
            }
            (None, Some(constant)) if self.choices.narrow(left.choice, operator, integer.value(constant)) => {
                return Ok(left);
            }
            _ => {}
        }
        let (left, right) = (left.operand, right.operand);
        Ok(Value::new(
            self.body.compute(|to| Instruction::Arithmetic { to, operator, integer, left, right }),
            ty,
        ))
    }
}
