//! Floating-point numbers. `float` and `double` are exact, and the value of a `long double` is never known.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use crate::program::machine::float::{Float, FloatOperation};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Operator, WORD_BYTES, Word};
use lang_c::ast::{self, FloatBase, FloatFormat};
use lang_c::span::Span;

pub(super) const FLOAT_BYTES: u32 = 4;
pub(super) const LONG_DOUBLE_BYTES: u32 = 16;
/// So many digits tell any two `long double`s apart.
const DIGITS_OF_A_LONG_DOUBLE: usize = 21;

/// `None` if it has more digits than a `double`.
fn hexadecimal(number: &str) -> Option<f64> {
    let (digits, exponent) = number.split_once(['p', 'P'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let mantissa = u64::from_str_radix(&format!("0{whole}{fraction}"), 16).ok()?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    // Each half is a normal number, so only the second product rounds.
    let exponent = exponent.clamp(-2000, 2000) as i32;
    let value = mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    (mantissa as f64 as u128 == u128::from(mantissa)).then_some(value)
}

/// The `double` that a `long double` literal spells out in full, as gcc's `DBL_MAX` and its kin do.
pub(super) fn spelt_double(literal: &ast::Float) -> Option<f64> {
    let (digits, _) = literal.number.split_once('e')?;
    let (value, places) = (literal.number.parse::<f64>().ok()?, digits.len().checked_sub(2)?);
    let is_long = literal.suffix.format == FloatFormat::LongDouble && !literal.suffix.imaginary;
    let is_full = (DIGITS_OF_A_LONG_DOUBLE..2 * DIGITS_OF_A_LONG_DOUBLE).contains(&places);
    (is_long && is_full && format!("{value:.places$e}").starts_with(digits)).then_some(value)
}

impl Lowering {
    pub(super) fn is_floating(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Float(_))
    }

    /// `None` also for a `long double`.
    fn precision(&self, ty: TypeId) -> Option<Float> {
        match self.kind(ty) {
            Type::Float(FLOAT_BYTES) => Some(Float::Single),
            Type::Float(WORD_BYTES) => Some(Float::Double),
            _ => None,
        }
    }

    pub(super) fn floating(&mut self, bits: u64, size: u32) -> Value {
        Value::new(Operand::Constant(Word::number(bits)), self.code.types.add(Type::Float(size)))
    }

    pub(super) fn floating_literal(&mut self, literal: &ast::Float, span: Span) -> Lowered<Value> {
        let ast::Float { base, number, suffix } = literal;
        let (bits, size) = match (&suffix.format, base) {
            _ if suffix.imaginary => (None, 0),
            (FloatFormat::Float, FloatBase::Decimal) => {
                (number.parse::<f32>().ok().map(|value| value.to_bits().into()), FLOAT_BYTES)
            }
            (FloatFormat::Float, _) => {
                (hexadecimal(number).map(|value| Float::Single.bits(value)), FLOAT_BYTES)
            }
            (FloatFormat::Double, FloatBase::Decimal) => (number.parse().ok().map(f64::to_bits), WORD_BYTES),
            (FloatFormat::Double, _) => (hexadecimal(number).map(f64::to_bits), WORD_BYTES),
            (FloatFormat::LongDouble, _) => {
                let ty = self.code.types.add(Type::Float(LONG_DOUBLE_BYTES));
                return Ok(self.on_floats(None, [], ty));
            }
            (FloatFormat::TS18661Format(_), _) => (None, 0),
        };
        Ok(self.floating(bits.ok_or_else(|| Refusal::unsupported("this number", span))?, size))
    }

    /// Without an operation, the result is not known. One that fails on constants does so when it runs.
    pub(super) fn on_floats<const N: usize>(
        &mut self,
        operation: Option<FloatOperation>,
        operands: [Value; N],
        ty: TypeId,
    ) -> Value {
        let (Some(operation), Some(left), Some(right)) = (operation, operands.first(), operands.last())
        else {
            let unknown = self.body.compute(|to| Instruction::Opaque { to });
            // A conversion to an integer may overflow, so it matters even if its result does not.
            if self.code.types.integer(ty).is_some() {
                let next = self.body.mark();
                self.body.jump_if(unknown, true, next);
                self.body.land(next);
            }
            return Value::new(unknown, ty);
        };
        if let Some(Ok(bits)) = left.known().zip(right.known()).map(|(a, b)| operation.apply(a, b)) {
            return Value::new(Operand::Constant(Word::number(bits)), ty);
        }
        let (left, right) = (left.operand, right.operand);
        Value::new(self.body.compute(|to| Instruction::Float { to, operation, left, right }), ty)
    }

    /// Between two types of numbers, of which one at least is floating.
    pub(super) fn convert_floating(&mut self, value: Value, ty: TypeId) -> Value {
        let (from, to) = (self.precision(value.ty), self.precision(ty));
        let operation = match (self.code.types.integer(value.ty), self.code.types.integer(ty)) {
            (Some(integer), _) => to.map(|to| FloatOperation::FromInteger(integer, to)),
            (_, Some(integer)) => from.map(|from| FloatOperation::ToInteger(from, integer)),
            _ => from.zip(to).map(|(from, to)| FloatOperation::Resize(from, to)),
        };
        self.on_floats(operation, [value], ty)
    }

    pub(super) fn negate_floating(&mut self, value: Value) -> Value {
        self.on_floats(self.precision(value.ty).map(FloatOperation::Negate), [value], value.ty)
    }

    /// The widest floating type of the two, if either is floating.
    pub(super) fn common_floating(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        [a, b].into_iter().filter(|&ty| self.is_floating(ty)).max_by_key(|&ty| self.code.types.size(ty))
    }

    pub(super) fn floating_arithmetic(
        &mut self,
        operator: Operator,
        [left, right]: [Value; 2],
        ty: TypeId,
        span: Span,
    ) -> Lowered<Value> {
        use Operator::*;
        if !operator.is_comparison() && !matches!(operator, Add | Subtract | Multiply | Divide) {
            return Err(self.mismatch("an integer", ty, span));
        }
        let operands = [self.convert(left, ty, span)?, self.convert(right, ty, span)?];
        let operation = self.precision(ty).map(|float| FloatOperation::Arithmetic(float, operator));
        let result = if operator.is_comparison() { self.integer_type(Integer::INT) } else { ty };
        Ok(self.on_floats(operation, operands, result))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hexadecimal_number_is_exact_or_refused() {
        assert_eq!(hexadecimal("1.8p1"), Some(3.0));
        assert_eq!(hexadecimal("1p-1074"), Some(f64::from_bits(1)));
        assert_eq!(hexadecimal("1.fffffffffffffp+1023"), Some(f64::MAX));
        assert_eq!(hexadecimal("1.00000000000001p0"), None);
    }
}
