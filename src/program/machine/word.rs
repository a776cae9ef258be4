//! What a register or eight bytes of memory hold, and C's arithmetic on it.

use super::ids::FunctionId;
use crate::model::verdict::Violation;

pub(crate) const WORD_BYTES: u32 = 8;

/// What a pointer leads into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Region {
    /// Nothing: the word is a number, or null, or an address made of a number.
    #[default]
    None,
    /// The cell whose location is the word's `object`.
    Cell,
    /// The variable that starts at that word of the variables' memory.
    Variable,
    /// The string that starts at that word of the program's literals.
    Literal,
    Function,
    /// A variable whose block has been left.
    Ended,
    /// The word is a pointer that was never set. It is only ever in a register.
    Unset,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    /// A number. A pointer has its offset in the low half, and the size of a variable or string in the high half.
    pub(crate) bits: u64,
    /// In a number in memory, the bits that have no value in bytes that bit-fields have partly set.
    pub(crate) object: u32,
    pub(crate) region: Region,
    /// A bit for each byte that C leaves without a value.
    pub(crate) unset: u8,
    /// A bit for each byte whose value was not kept. Such a byte is 0.
    pub(crate) forgotten: u8,
    /// A bit for each byte that bit-fields have partly set. Each such byte has a byte of `object`, in order.
    pub(crate) partly_set: u8,
}

impl Word {
    pub(crate) const ZERO: Self = Self::number(0);
    pub(crate) const UNSET: Self = Self { unset: u8::MAX, ..Self::ZERO };
    pub(crate) const UNSET_POINTER: Self = Self { region: Region::Unset, ..Self::UNSET };
    pub(crate) const FORGOTTEN: Self = Self { forgotten: u8::MAX, ..Self::ZERO };

    pub(crate) const fn number(bits: u64) -> Self {
        Self { bits, object: 0, region: Region::None, unset: 0, forgotten: 0, partly_set: 0 }
    }

    pub(crate) fn pointer(region: Region, object: u32, extent: u32) -> Self {
        Self { bits: u64::from(extent) << u32::BITS, object, region, ..Self::ZERO }
    }

    pub(crate) fn function(function: FunctionId) -> Self {
        Self::pointer(Region::Function, function.raw(), 0)
    }

    /// Returns the function that the word points to. Its region must be [`Region::Function`].
    pub(crate) fn callee(self) -> FunctionId {
        debug_assert_eq!(self.region, Region::Function);
        FunctionId::from_raw(self.object)
    }

    pub(crate) fn offset(self) -> i64 {
        if self.region == Region::None { self.bits as i64 } else { (self.bits as i32).into() }
    }

    pub(crate) fn extent(self) -> u32 {
        (self.bits >> u32::BITS) as u32
    }

    pub(crate) fn is_true(self) -> bool {
        self.bits != 0 || self.region != Region::None
    }

    /// The location that it points into.
    pub(crate) fn cell(self) -> Option<u32> {
        (self.region == Region::Cell).then_some(self.object)
    }

    /// A pointer may stray from its object, as `container_of` makes it, but not by gigabytes.
    pub(crate) fn moved(self, bytes: i128) -> Result<Self, Violation> {
        let offset = i128::from(self.offset()) + bytes;
        if self.region == Region::None {
            return Ok(Self::number(offset as u64));
        }
        let offset = i32::try_from(offset).map_err(|_| Violation::InvalidAccess)?;
        Ok(Self { bits: u64::from(self.extent()) << u32::BITS | u64::from(offset as u32), ..self })
    }
}

/// An integer type of LP64, or a bit-field. A register holds such a number extended to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Integer {
    pub(crate) bits: u8,
    pub(crate) signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    /// `None` if the operator is no comparison.
    pub(crate) fn compare(self, a: i128, b: i128) -> Option<bool> {
        Some(match self {
            Self::Equal => a == b,
            Self::Unequal => a != b,
            Self::Less => a < b,
            Self::AtMost => a <= b,
            Self::Greater => a > b,
            Self::AtLeast => a >= b,
            _ => return None,
        })
    }

    /// The comparison with its sides exchanged. Any other operator stays as it is.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::Greater => Self::Less,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            other => other,
        }
    }

    pub(crate) fn is_comparison(self) -> bool {
        self.compare(0, 0).is_some()
    }
}

impl Integer {
    pub(crate) const BOOL: Self = Self { bits: 1, signed: false };
    pub(crate) const CHAR: Self = Self { bits: 8, signed: true };
    pub(crate) const INT: Self = Self { bits: 32, signed: true };
    pub(crate) const UNSIGNED: Self = Self { bits: 32, signed: false };
    pub(crate) const LONG: Self = Self { bits: 64, signed: true };
    pub(crate) const SIZE: Self = Self { bits: 64, signed: false };

    pub(crate) fn bytes(self) -> u32 {
        u32::from(self.bits).div_ceil(u8::BITS).next_power_of_two()
    }

    pub(crate) fn least(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub(crate) fn most(self) -> i128 {
        (1 << (self.bits - u8::from(self.signed))) - 1
    }

    pub(crate) fn holds(self, value: i128) -> bool {
        (self.least()..=self.most()).contains(&value)
    }

    /// The value of a register of this type.
    pub(crate) fn value(self, bits: u64) -> i128 {
        if self.signed { (bits as i64).into() } else { bits.into() }
    }

    /// Converts to this type, modulo its range.
    pub(crate) fn wrap(self, bits: u64) -> u64 {
        let spare = u64::BITS - u32::from(self.bits);
        if self.signed { ((bits << spare) as i64 >> spare) as u64 } else { bits << spare >> spare }
    }

    pub(crate) fn can_fail(self, operator: Operator) -> bool {
        match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply => self.signed,
            Operator::Divide | Operator::Remainder | Operator::ShiftLeft | Operator::ShiftRight => true,
            _ => false,
        }
    }

    /// Fails where C leaves the result undefined.
    pub(crate) fn apply(self, operator: Operator, a: u64, b: u64) -> Result<u64, Violation> {
        let (a, b) = (self.value(a), self.value(b));
        let result = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a.wrapping_mul(b),
            Operator::Divide | Operator::Remainder if b == 0 => return Err(Violation::DivisionByZero),
            Operator::Divide => a / b,
            Operator::Remainder if !self.holds(a / b) => return Err(Violation::Overflow),
            Operator::Remainder => a % b,
            Operator::ShiftLeft | Operator::ShiftRight if !(0..self.bits.into()).contains(&b) => {
                return Err(Violation::Overflow);
            }
            Operator::ShiftLeft if a < 0 => return Err(Violation::Overflow),
            // gcc defines a shift into the sign bit, as in `1 << 31`.
            Operator::ShiftLeft if (a as u128) << b >> self.bits == 0 => {
                return Ok(self.wrap((a << b) as u64));
            }
            Operator::ShiftLeft => a << b,
            Operator::ShiftRight => a >> b,
            Operator::And => a & b,
            Operator::Or => a | b,
            Operator::Xor => a ^ b,
            _ => return Ok((operator.compare(a, b) == Some(true)).into()),
        };
        if self.signed && !self.holds(result) {
            Err(Violation::Overflow)
        } else {
            Ok(self.wrap(result as u64))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signed_numbers_overflow_and_unsigned_ones_wrap() {
        let least = Integer::INT.wrap(1 << 31);
        assert_eq!(Integer::INT.apply(Operator::Subtract, least, 1), Err(Violation::Overflow));
        assert_eq!(Integer::INT.apply(Operator::Remainder, least, u64::MAX), Err(Violation::Overflow));
        assert_eq!(Integer::INT.apply(Operator::Divide, 1, 0), Err(Violation::DivisionByZero));
        assert_eq!(Integer::UNSIGNED.apply(Operator::Subtract, 0, 1), Ok(u32::MAX.into()));
        assert_eq!(Integer::SIZE.apply(Operator::Multiply, u64::MAX, u64::MAX), Ok(1));
    }
}
