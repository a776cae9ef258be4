//! Arithmetic and comparisons, on numbers and on pointers. Those of constants are computed here.

use super::lowering::{Lowered, Lowering, Value};
use crate::program::machine::code::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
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
            (None, None, _) => self.arithmetic(operator, left, right, span),
            (Some(target), None, Operator::Add | Operator::Subtract) => {
                let (long, stride) = (self.integer_type(Integer::LONG), self.stride(target, span)?);
                let index = self.convert(right, long, span)?.operand;
                Ok(Value::new(
                    self.offset(
                        left.operand,
                        index,
                        if operator == Operator::Add { stride } else { -stride },
                    ),
                    left.ty,
                ))
            }
            (None, Some(_), Operator::Add) => self.binary(operator, right, left, span),
            (Some(target), Some(_), Operator::Subtract) => {
                let (left, right, stride) = (left.operand, right.operand, self.stride(target, span)?);
                let bytes = self.body.compute(|to| Instruction::Relate { to, operator, left, right });
                let stride = self.number(stride.into(), Integer::LONG);
                self.arithmetic(Operator::Divide, Value::new(bytes, stride.ty), stride, span)
            }
            (own, ..) if operator.is_comparison() => {
                let (ty, int) =
                    (if own.is_some() { left.ty } else { right.ty }, self.integer_type(Integer::INT));
                let [left, right] = [left, right].map(|side| match self.code.types.pointee(side.ty) {
                    Some(_) => Ok(side.operand),
                    None if side.known().is_some() => self.convert(side, ty, span).map(|null| null.operand),
                    None => Err(self.mismatch("a pointer", side.ty, span)),
                });
                let (left, right) = (left?, right?);
                Ok(Value::new(self.body.compute(|to| Instruction::Relate { to, operator, left, right }), int))
            }
            (own, ..) => {
                Err(self.mismatch("an integer", if own.is_some() { left.ty } else { right.ty }, span))
            }
        }
    }

    /// GNU C moves a `void *` by bytes.
    fn stride(&self, target: TypeId, span: Span) -> Lowered<i64> {
        if *self.kind(target) == Type::Void { Ok(1) } else { self.size_of(target, span).map(i64::from) }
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
