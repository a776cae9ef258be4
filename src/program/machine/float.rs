//! Floating-point arithmetic as SSE does it. A register holds a number's bit pattern.

use super::word::{Integer, Operator};
use crate::model::verdict::Violation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Float {
    Single,
    Double,
}

/// An operation with one operand ignores the right one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FloatOperation {
    /// One of the four basic operations, or a comparison, which gives an `int`.
    Arithmetic(Float, Operator),
    Negate(Float),
    FromInteger(Integer, Float),
    ToInteger(Float, Integer),
    /// Converts a number from the first precision to the second.
    Resize(Float, Float),
    /// A function of `math.h` on doubles.
    Function(fn(f64, f64) -> f64),
}

impl Float {
    pub(crate) fn value(self, bits: u64) -> f64 {
        match self {
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }

    /// Rounds to this precision.
    pub(crate) fn bits(self, value: f64) -> u64 {
        match self {
            Self::Single => (value as f32).to_bits().into(),
            Self::Double => value.to_bits(),
        }
    }
}

impl FloatOperation {
    pub(crate) fn can_fail(self) -> bool {
        matches!(self, Self::ToInteger(..))
    }

    /// Fails where C leaves the result undefined.
    pub(crate) fn apply(self, left: u64, right: u64) -> Result<u64, Violation> {
        Ok(match self {
            // A double is so much wider that rounding twice gives the single result of a basic operation.
            Self::Arithmetic(float, operator) => match (operator, float.value(left), float.value(right)) {
                (Operator::Add, a, b) => float.bits(a + b),
                (Operator::Subtract, a, b) => float.bits(a - b),
                (Operator::Multiply, a, b) => float.bits(a * b),
                (Operator::Divide, a, b) => float.bits(a / b),
                (_, a, b) => match a.partial_cmp(&b) {
                    Some(order) => (operator.compare(order as i128, 0) == Some(true)).into(),
                    None => (operator == Operator::Unequal).into(),
                },
            },
            Self::Negate(float) => float.bits(-float.value(left)),
            Self::FromInteger(integer, Float::Single) => (integer.value(left) as f32).to_bits().into(),
            Self::FromInteger(integer, Float::Double) => (integer.value(left) as f64).to_bits(),
            Self::ToInteger(float, integer) => match float.value(left) {
                value if !value.is_nan() && integer.holds(value as i128) => value as i128 as u64,
                _ => return Err(Violation::Overflow),
            },
            Self::Resize(from, to) => to.bits(from.value(left)),
            Self::Function(function) => function(f64::from_bits(left), f64::from_bits(right)).to_bits(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_precision_rounds_in_its_own_way() {
        let is_exact = |float: Float| {
            let sum =
                FloatOperation::Arithmetic(float, Operator::Add).apply(float.bits(0.1), float.bits(0.2));
            FloatOperation::Arithmetic(float, Operator::Equal).apply(sum.unwrap(), float.bits(0.3))
        };
        assert_eq!((is_exact(Float::Single), is_exact(Float::Double)), (Ok(1), Ok(0)));
    }

    #[test]
    fn a_conversion_truncates_or_overflows() {
        let to_int =
            |value: f64| FloatOperation::ToInteger(Float::Double, Integer::INT).apply(value.to_bits(), 0);
        assert_eq!(to_int(-2.9), Ok(-2i64 as u64));
        assert_eq!(to_int(3e9), Err(Violation::Overflow));
        assert_eq!(to_int(f64::NAN), Err(Violation::Overflow));
    }
}
