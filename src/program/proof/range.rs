//! Ranges of numbers, and C's arithmetic on them \[CC77\].

use crate::model::verdict::Violation;
use crate::program::machine::word::{Integer, Operator};

/// The registers whose 64 bits, read with a sign, lie between two bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Range {
    pub(super) least: i64,
    pub(super) most: i64,
}

/// The least and the greatest value in some integer type.
type Bounds = (i128, i128);

/// One way for a comparison to come out, with the operands that make it so.
pub(super) struct Comparison {
    pub(super) holds: bool,
    pub(super) left: Range,
    pub(super) right: Range,
    pub(super) are_equal: bool,
}

impl Range {
    pub(super) const ANY: Self = Self { least: i64::MIN, most: i64::MAX };
    pub(super) const ZERO: Self = Self::exactly(0);
    pub(super) const TRUTH: Self = Self { least: 0, most: 1 };

    pub(super) const fn exactly(bits: u64) -> Self {
        Self { least: bits as i64, most: bits as i64 }
    }

    /// The registers that hold these values, of a signed or an unsigned type.
    pub(super) fn between((least, most): Bounds) -> Self {
        let is_one_piece = (least > i64::MAX.into()) == (most > i64::MAX.into());
        if is_one_piece { Self { least: least as i64, most: most as i64 } } else { Self::ANY }
    }

    pub(super) fn of(integer: Integer) -> Self {
        Self::between((integer.least(), integer.most()))
    }

    pub(super) fn constant(self) -> Option<u64> {
        (self.least == self.most).then_some(self.least as u64)
    }

    pub(super) fn has(self, value: i64) -> bool {
        (self.least..=self.most).contains(&value)
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let (least, most) = (self.least.max(other.least), self.most.min(other.most));
        (least <= most).then_some(Self { least, most })
    }

    fn bounds(self, integer: Integer) -> Bounds {
        if integer.signed || (self.least < 0) == (self.most < 0) {
            (integer.value(self.least as u64), integer.value(self.most as u64))
        } else {
            (0, u64::MAX.into())
        }
    }

    /// Whether converting to the type changes no register of the range.
    pub(super) fn fits(self, integer: Integer) -> bool {
        Self::of(integer).meet(self) == Some(self)
    }

    /// Converts to the type, modulo its range.
    pub(super) fn wrapped(self, integer: Integer) -> Self {
        match self.constant() {
            Some(bits) => Self::exactly(integer.wrap(bits)),
            None if self.fits(integer) => self,
            None => Self::of(integer),
        }
    }

    /// Covers [`Integer::apply`] for an operator that is no comparison. It fails if that may fail.
    pub(super) fn apply(self, operator: Operator, integer: Integer, other: Self) -> Result<Self, Violation> {
        if let Some((a, b)) = self.constant().zip(other.constant()) {
            return integer.apply(operator, a, b).map(Self::exactly);
        }
        let (a, b) = (self.bounds(integer), other.bounds(integer));
        let has = |(least, most): Bounds, value: i128| (least..=most).contains(&value);
        let corners = |apply: fn(i128, i128) -> i128| {
            let all = [apply(a.0, b.0), apply(a.0, b.1), apply(a.1, b.0), apply(a.1, b.1)];
            all.into_iter().fold((i128::MAX, i128::MIN), |(least, most), one| (least.min(one), most.max(one)))
        };
        let (least, most) = match operator {
            Operator::Add => (a.0 + b.0, a.1 + b.1),
            Operator::Subtract => (a.0 - b.1, a.1 - b.0),
            Operator::Multiply => corners(i128::saturating_mul),
            Operator::Divide | Operator::Remainder if has(b, 0) => return Err(Violation::DivisionByZero),
            Operator::Divide => corners(|a, b| a / b),
            Operator::Remainder if has(a, integer.least()) && has(b, -1) => return Err(Violation::Overflow),
            Operator::Remainder => {
                let largest = b.0.abs().max(b.1.abs()) - 1;
                (a.0.clamp(-largest, 0), a.1.clamp(0, largest))
            }
            Operator::ShiftLeft | Operator::ShiftRight if b.0 < 0 || b.1 >= integer.bits.into() => {
                return Err(Violation::Overflow);
            }
            Operator::ShiftLeft if a.0 < 0 => return Err(Violation::Overflow),
            Operator::ShiftLeft => corners(|a, b| a << b),
            Operator::ShiftRight => corners(|a, b| a >> b),
            Operator::And if a.0 >= 0 && b.0 >= 0 => (0, a.1.min(b.1)),
            Operator::And if a.0 >= 0 || b.0 >= 0 => (0, if a.0 >= 0 { a.1 } else { b.1 }),
            Operator::Or | Operator::Xor if a.0 >= 0 && b.0 >= 0 => {
                (0, (a.1.max(b.1) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            _ => return Ok(Self::of(integer)),
        };
        match integer.holds(least) && integer.holds(most) {
            true => Ok(Self::between((least, most))),
            false if integer.signed => Err(Violation::Overflow),
            false => Ok(Self::of(integer)),
        }
    }

    /// Each pair of operands lies in one of these cases, which has its result.
    pub(super) fn compare(self, operator: Operator, integer: Integer, other: Self) -> Vec<Comparison> {
        let (a, b) = (self.bounds(integer), other.bounds(integer));
        // Each case has the bounds on the difference of the operands.
        let far = 1 << 66;
        let differences: &[Bounds] = match operator {
            Operator::Less | Operator::AtLeast => &[(-far, -1), (0, far)],
            Operator::Greater | Operator::AtMost => &[(-far, 0), (1, far)],
            _ => &[(-far, -1), (0, 0), (1, far)],
        };
        let within = |range: Self, own: Bounds, (least, most): Bounds| {
            let (least, most) = (own.0.max(least), own.1.min(most));
            if least <= most { range.meet(Self::between((least, most))) } else { None }
        };
        let case = |&(least, most): &Bounds| {
            Some(Comparison {
                holds: operator.compare(least + most, 0)?,
                left: within(self, a, (b.0 + least, b.1 + most))?,
                right: within(other, b, (a.0 - most, a.1 - least))?,
                are_equal: least == most,
            })
        };
        differences.iter().filter_map(case).collect()
    }
}

/// The bounds that a growing range may have. There are finitely many, so it stops growing.
pub(super) struct Thresholds(Vec<i64>);

impl Thresholds {
    /// Takes the constants, their neighbours and the limits of the types.
    pub(super) fn new(constants: impl IntoIterator<Item = i64>) -> Self {
        let limits = [i32::MIN.into(), i32::MAX.into(), u32::MAX.into(), i64::MIN, i64::MAX, 0];
        let around = |value: i64| [value.saturating_sub(1), value, value.saturating_add(1)];
        let mut all: Vec<i64> = constants.into_iter().chain(limits).flat_map(around).collect();
        all.sort_unstable();
        all.dedup();
        Self(all)
    }

    /// A constant stays as it is.
    pub(super) fn rounded(&self, range: Range) -> Range {
        if range.constant().is_some() {
            return range;
        }
        Range {
            least: self.0[self.0.partition_point(|&bound| bound <= range.least) - 1],
            most: self.0[self.0.partition_point(|&bound| bound < range.most)],
        }
    }

    /// Covers both ranges, and rounds each bound that has moved.
    pub(super) fn widened(&self, old: Range, new: Range) -> Range {
        let rounded = self.rounded(old.hull(new));
        Range {
            least: if new.least < old.least { rounded.least } else { old.least },
            most: if new.most > old.most { rounded.most } else { old.most },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_cover_what_the_machine_computes() {
        use Operator::*;
        let operators = [
            Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, And, Or, Xor, Equal, Unequal,
            Less, AtMost, Greater, AtLeast,
        ];
        let integers = [Integer::INT, Integer::UNSIGNED, Integer::LONG, Integer::SIZE];
        let mut random = fastrand::Rng::with_seed(1);
        let thresholds = Thresholds::new([7]);
        for _ in 0..100_000 {
            let (operator, integer) = (operators[random.usize(..16)], integers[random.usize(..4)]);
            let mut operand = || {
                let mut values = [0; 3].map(|_| {
                    let near = [0, 0, 0, 31, 1 << 31, 1 << 32, i64::MAX][random.usize(..7)];
                    integer.wrap(near.wrapping_add(random.i64(-4..5)) as u64) as i64
                });
                values.sort_unstable();
                (values[random.usize(..3)], Range { least: values[0], most: values[2] })
            };
            let ((a, left), (b, right)) = (operand(), operand());
            let exact = integer.apply(operator, a as u64, b as u64);
            if operator.is_comparison() {
                let cases = left.compare(operator, integer, right);
                let is_right =
                    |case: &Comparison| exact == Ok(case.holds.into()) && (a == b || !case.are_equal);
                assert!(cases.iter().any(|case| case.left.has(a) && case.right.has(b) && is_right(case)));
            } else if let Ok(range) = left.apply(operator, integer, right) {
                assert!(exact.is_ok_and(|bits| range.has(bits as i64)), "{left:?} {operator:?} {right:?}");
            }
            assert!(left.wrapped(Integer::CHAR).has(Integer::CHAR.wrap(a as u64) as i64));
            let widened = thresholds.widened(left, right);
            assert!(widened.has(a) && widened.has(b) && thresholds.rounded(left).has(a));
        }
    }
}
