//! Numbers as they are written, which compare exactly at any size.

use std::cmp::Ordering;

/// The number `0.digits` times ten to the `exponent`. Each number has one form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    sign: i8,
    exponent: i64,
    /// Neither the first nor the last is a zero.
    digits: String,
}

impl Decimal {
    /// Reads `-1.5`, `1,5`, `1e+05`, `0x1f` and `inf`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (sign, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => (-1, rest),
            None => (1, text.strip_prefix('+').unwrap_or(text)),
        };
        if text.eq_ignore_ascii_case("inf") || text.eq_ignore_ascii_case("infinity") {
            return Some(Self { sign, exponent: i64::MAX, digits: "1".to_owned() });
        }
        if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            return Self::from_digits(sign, &u128::from_str_radix(digits, 16).ok()?.to_string(), "", 0);
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        Self::from_digits(sign, whole, decimals, exponent.parse().ok()?)
    }

    fn from_digits(sign: i8, whole: &str, decimals: &str, exponent: i32) -> Option<Self> {
        let all = [whole, decimals].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let significant = all.trim_start_matches('0');
        if significant.is_empty() {
            return Some(Self { sign: 0, exponent: 0, digits: String::new() });
        }
        let exponent = i64::from(exponent) + significant.len() as i64 - decimals.len() as i64;
        Some(Self { sign, exponent, digits: significant.trim_end_matches('0').to_owned() })
    }

    /// Returns the number's value, if that is a whole number from 0 up that fits.
    pub(crate) fn whole(&self) -> Option<u64> {
        if self.sign <= 0 {
            return (self.sign == 0).then_some(0);
        }
        let zeros = u32::try_from(self.exponent.checked_sub(self.digits.len() as i64)?).ok()?;
        self.digits.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?)
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let size = (self.exponent, &self.digits).cmp(&(other.exponent, &other.digits));
        self.sign.cmp(&other.sign).then(if self.sign < 0 { size.reverse() } else { size })
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal;

    #[test]
    fn numbers_are_in_their_order() {
        let rising = "-inf -1e30 -10 -9.5 -0.01 0 1e-999 .05 0.3 0.30000000000000001 1 1,5 0x1f 1e+05 \
                      9007199254740992 9007199254740993 18446744073709551616 18446744073709551617 1e999 inf";
        let numbers: Vec<_> = rising.split(' ').map(|text| Decimal::parse(text).unwrap()).collect();
        for (i, first) in numbers.iter().enumerate() {
            for (j, second) in numbers.iter().enumerate() {
                assert_eq!(first.compare(second), i.cmp(&j), "{first:?} {second:?}");
            }
        }
    }

    #[test]
    fn a_number_has_one_form() {
        for (text, value) in [("-0.0", 0), ("1.0", 1), ("1e+05", 100_000), ("012.50E1", 125), ("100e-2", 1)] {
            assert_eq!(Decimal::parse(text), Decimal::parse(&value.to_string()));
            assert_eq!(Decimal::parse(text).unwrap().whole(), Some(value));
        }
        for text in ["", ".", "e5", "1e", "--1", "1.2.3", "nan", "5 ms"] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
    }
}
