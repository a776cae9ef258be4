//! The condition of an `#if`, in which every number is an `intmax_t` or a `uintmax_t` (C11 6.10.1).

use super::preprocessor::Preprocessor;
use super::tokens::{Token, starts_number};
use crate::base::budget::deep;
use crate::base::error::Error;
use crate::base::text::{shown, source_bytes};

const DEEPEST_CONDITION: usize = 100_000;
const CHOICE: u8 = 2;
const PREFIX: u8 = 13;

#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) bits: u64,
    is_unsigned: bool,
}

impl Number {
    fn signed(value: impl Into<i64>) -> Self {
        Self { bits: value.into() as u64, is_unsigned: false }
    }

    fn value(self) -> i128 {
        if self.is_unsigned { self.bits.into() } else { (self.bits as i64).into() }
    }
}

struct Evaluator<'a> {
    preprocessor: &'a Preprocessor<'a>,
    directive: &'a Token,
    rest: &'a [Token],
}

impl Preprocessor<'_> {
    pub(super) fn holds(&mut self, directive: &Token, condition: &[Token]) -> Result<bool, Error> {
        let tokens = self.apart(condition.to_vec(), Self::condition_tokens)?;
        let mut evaluator = Evaluator { preprocessor: self, directive, rest: &tokens };
        let value = evaluator.operators(0, true, 0)?;
        if evaluator.rest.is_empty() { Ok(value.bits != 0) } else { Err(evaluator.expected("an operator")) }
    }

    /// Expands the condition, and turns each name that is left into a number.
    fn condition_tokens(&mut self) -> Result<Vec<Token>, Error> {
        let mut tokens = Vec::new();
        while let Some(token) = self.next_expanded()? {
            let truth = match &*token.text {
                "defined" => {
                    let operand = if self.is_next("(") {
                        let mut inside = self.parenthesized(&token, 1)?.concat();
                        if inside.len() == 1 { inside.pop() } else { None }
                    } else {
                        self.next_raw(true)?
                    };
                    self.macros.has(&self.macro_name(&token, operand.as_ref())?.text)
                }
                "__has_include" | "__has_include_next" => self.has_include(&token)?,
                "true" => self.settings.implies_headers,
                _ if token.is_name() => false,
                _ => {
                    tokens.push(token.in_plain_spelling());
                    continue;
                }
            };
            tokens.push(token.with_text(if truth { "1" } else { "0" }));
        }
        Ok(tokens)
    }
}

impl Evaluator<'_> {
    fn expected(&self, what: &str) -> Error {
        match self.rest.first() {
            Some(found) => {
                let text: String = shown(&found.text).chars().take(40).collect();
                self.preprocessor.error(format!("expected {what} in this condition, found `{text}`"), found)
            }
            None => self
                .preprocessor
                .error(format!("expected {what} at the end of this condition"), self.directive),
        }
    }

    fn require(&mut self, sign: &str) -> Result<(), Error> {
        match self.rest {
            [next, rest @ ..] if next.is(sign) => self.rest = rest,
            _ => return Err(self.expected(&format!("`{sign}`"))),
        }
        Ok(())
    }

    /// Reads operands joined by operators of level `loosest` or tighter. Only what `counts` must have a value.
    fn operators(&mut self, loosest: u8, counts: bool, depth: usize) -> Result<Number, Error> {
        if depth > DEEPEST_CONDITION {
            let message = format!("this condition nests deeper than the limit of {DEEPEST_CONDITION} levels");
            return Err(self.preprocessor.limit(message, self.directive));
        }
        let inner = |this: &mut Self, loosest, counts| deep(|| this.operators(loosest, counts, depth + 1));
        let [first, rest @ ..] = self.rest else { return Err(self.expected("an integer")) };
        let mut left = if matches!(&*first.text, "(" | "+" | "-" | "~" | "!") {
            self.rest = rest;
            let operand = inner(self, if first.is("(") { 0 } else { PREFIX }, counts)?;
            match &*first.text {
                "(" => self.require(")").map(|()| operand)?,
                "-" => Number { bits: operand.bits.wrapping_neg(), ..operand },
                "~" => Number { bits: !operand.bits, ..operand },
                "!" => Number::signed(operand.bits == 0),
                _ => operand,
            }
        } else {
            let constant =
                if starts_number(&first.text) { integer(&first.text) } else { character(&first.text) };
            let constant = constant.ok_or_else(|| self.expected("an integer"))?;
            self.rest = rest;
            constant
        };
        while let [operator, rest @ ..] = self.rest
            && let Some(level) = level(&operator.text).filter(|&level| level >= loosest)
        {
            self.rest = rest;
            let is_true = left.bits != 0;
            if level == CHOICE {
                let then = inner(self, 0, counts && is_true)?;
                self.require(":")?;
                let otherwise = inner(self, CHOICE, counts && !is_true)?;
                let bits = if is_true { then.bits } else { otherwise.bits };
                left = Number { bits, is_unsigned: then.is_unsigned || otherwise.is_unsigned };
                continue;
            }
            let is_decided = operator.is(if is_true { "||" } else { "&&" });
            let right = inner(self, level + 1, counts && !is_decided)?;
            if counts && right.bits == 0 && (operator.is("/") || operator.is("%")) {
                return Err(self.preprocessor.error("this condition divides by 0", operator));
            }
            left = apply(&operator.text, left, right);
        }
        Ok(left)
    }
}

fn level(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 1,
        "?" => CHOICE,
        "||" => 3,
        "&&" => 4,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "==" | "!=" => 8,
        "<" | "<=" | ">" | ">=" => 9,
        "<<" | ">>" => 10,
        "+" | "-" => 11,
        "*" | "/" | "%" => 12,
        _ => return None,
    })
}

/// Overflow wraps, and a shift by a negative number goes the other way, as in gcc.
fn apply(operator: &str, left: Number, right: Number) -> Number {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let [a, b] = [left, right].map(|operand| Number { is_unsigned, ..operand }.value());
    let value = match operator {
        "," => return right,
        "||" => return Number::signed(a != 0 || b != 0),
        "&&" => return Number::signed(a != 0 && b != 0),
        "==" => return Number::signed(a == b),
        "!=" => return Number::signed(a != b),
        "<" => return Number::signed(a < b),
        "<=" => return Number::signed(a <= b),
        ">" => return Number::signed(a > b),
        ">=" => return Number::signed(a >= b),
        "<<" | ">>" => {
            let (goes_left, places) =
                ((operator == "<<") == (right.value() >= 0), right.value().abs().min(64));
            let shifted = if goes_left { left.value() << places } else { left.value() >> places };
            return Number { bits: shifted as u64, ..left };
        }
        "/" | "%" if b == 0 => return left,
        "/" => a / b,
        "%" => a % b,
        "|" => a | b,
        "^" => a ^ b,
        "&" => a & b,
        "+" => a + b,
        "-" => a - b,
        _ => a.wrapping_mul(b),
    };
    Number { bits: value as u64, is_unsigned }
}

pub(super) fn integer(text: &str) -> Option<Number> {
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(['u', 'l']);
    let suffix = &text[digits.len()..];
    if !["", "u", "l", "ul", "lu", "ll", "ull", "llu"].contains(&suffix) {
        return None;
    }
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x', ..] => (&digits[2..], 16),
        [b'0', b'b', ..] => (&digits[2..], 2),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    Some(Number { bits, is_unsigned: suffix.contains('u') || i64::try_from(bits).is_err() })
}

fn character(text: &str) -> Option<Number> {
    let (prefix, mut rest) = text.strip_suffix('\'')?.split_once('\'')?;
    let mut units: Vec<u32> = Vec::new();
    while !rest.is_empty() {
        let (c, after) = match rest.strip_prefix('\\') {
            Some(escape) if !escape.starts_with(['u', 'U']) => {
                let unit;
                (unit, rest) = escaped_unit(escape)?;
                units.push(unit);
                continue;
            }
            Some(escape) => {
                let (digits, after) =
                    escape[1..].split_at_checked(if escape.starts_with('u') { 4 } else { 8 })?;
                (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, after)
            }
            None => rest.chars().next().map(|c| (c, &rest[c.len_utf8()..]))?,
        };
        if prefix.is_empty() {
            units.extend(source_bytes(&c.to_string()).into_iter().map(u32::from));
        } else {
            units.push(c.into());
        }
        rest = after;
    }
    Some(match (prefix, &units[..]) {
        ("", &[only]) => Number::signed(only as i8),
        ("", [_, ..]) => Number::signed(units.iter().fold(0, |all, unit| (all << 8) | (unit & 0xff)) as i32),
        ("L", &[only]) => Number::signed(only as i32),
        ("u8", &[only @ ..=0xff]) | ("u", &[only @ ..=0xffff]) | ("U", &[only]) => {
            Number { bits: only.into(), is_unsigned: true }
        }
        _ => return None,
    })
}

/// The value of the escape after a backslash, and what follows it.
fn escaped_unit(text: &str) -> Option<(u32, &str)> {
    let first = text.chars().next().filter(char::is_ascii)?;
    let (digits, radix, most) = match first {
        'x' => (&text[1..], 16, usize::MAX),
        '0'..='7' => (text, 8, 3),
        'e' | 'E' => return Some((27, &text[1..])),
        // These seven stand for the codes from 7 on.
        _ => return Some(("abtnvfr".find(first).map_or(first.into(), |place| place as u32 + 7), &text[1..])),
    };
    let (digits, rest) = digits.split_at(digits.chars().take(most).take_while(|c| c.is_digit(radix)).count());
    Some((u32::from_str_radix(digits, radix).ok()?, rest))
}
