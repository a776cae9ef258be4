//! Numbers, characters and strings as they are written.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use super::places::Place;
use crate::program::machine::code::Operand;
use crate::program::machine::types::{Class, Type};
use crate::program::machine::word::{Integer, Region, WORD_BYTES, Word};
use lang_c::ast::{Constant, FloatFormat, IntegerBase, IntegerSize, StringLiteral};
use lang_c::span::Node;

/// The bytes between the quotation marks. `None` for a wide literal or an escape that is no byte.
pub(super) fn bytes_of(literal: &str) -> Option<Vec<u8>> {
    let mut rest = literal.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])?;
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let digits = |text: &str, radix: u32, most: usize| {
            text.chars().take(most).take_while(|c| c.is_digit(radix)).count()
        };
        let (byte, length) = match escape.bytes().next()? {
            b'x' => {
                let length = digits(&escape[1..], 16, usize::MAX);
                (u8::from_str_radix(&escape[1..=length], 16).ok()?, 1 + length)
            }
            b'0'..=b'7' => {
                let length = digits(escape, 8, 3);
                (u8::from_str_radix(&escape[..length], 8).ok()?, length)
            }
            sign => (
                b"\x07\x08\x1b\x0c\n\r\t\x0b\\'\"?"
                    [b"abefnrtv\\'\"?".iter().position(|&known| known == sign)?],
                1,
            ),
        };
        bytes.push(byte);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Some(bytes)
}

impl Lowering {
    pub(super) fn literal(&mut self, constant: &Node<Constant>) -> Lowered<Value> {
        match &constant.node {
            Constant::Float(float) => {
                let size = if float.suffix.format == FloatFormat::Float {
                    size_of::<f32>()
                } else {
                    size_of::<f64>()
                };
                Ok(Value::new(Operand::number(0), self.code.types.add(Type::Float(size as u32))))
            }
            Constant::Character(written) => match bytes_of(written).as_deref() {
                Some(&[byte]) => Ok(self.number((byte as i8).into(), Integer::INT)),
                _ => Err(Refusal::unsupported("a character of more than one byte", constant.span)),
            },
            Constant::Integer(written) => {
                let radix = match written.base {
                    IntegerBase::Binary => 2,
                    IntegerBase::Octal => 8,
                    IntegerBase::Decimal => 10,
                    IntegerBase::Hexadecimal => 16,
                };
                let too_large = || Refusal::new("this number fits no integer type", constant.span);
                let value = i128::from(u64::from_str_radix(&written.number, radix).map_err(|_| too_large())?);
                let is_allowed = |integer: &Integer| {
                    let has_sign = if integer.signed {
                        !written.suffix.unsigned
                    } else {
                        written.suffix.unsigned || radix != 10
                    };
                    has_sign
                        && (written.suffix.size == IntegerSize::Int || integer.bits == Integer::LONG.bits)
                        && integer.holds(value)
                };
                let types = [Integer::INT, Integer::UNSIGNED, Integer::LONG, Integer::SIZE];
                Ok(self.number(value, types.into_iter().find(is_allowed).ok_or_else(too_large)?))
            }
        }
    }

    pub(super) fn string(&mut self, pieces: &Node<StringLiteral>) -> Lowered<Place> {
        let bytes: Option<Vec<Vec<u8>>> = pieces.node.iter().map(|piece| bytes_of(piece)).collect();
        let mut bytes =
            bytes.ok_or_else(|| Refusal::unsupported("an escape in this string", pieces.span))?.concat();
        bytes.push(0);
        let character = self.integer_type(Integer::CHAR);
        let ty = self.code.types.add(Type::Array(character, Some(bytes.len() as u32)));
        let start =
            Word::pointer(Region::Literal, self.code.literals.len() as u32, self.size_of(ty, pieces.span)?);
        let word = |bytes: &[u8]| {
            Word::number(bytes.iter().rev().fold(0, |bits, &byte| bits << u8::BITS | u64::from(byte)))
        };
        self.code.literals.extend(bytes.chunks(WORD_BYTES as usize).map(word));
        Ok(Place::Memory { address: Operand::Constant(start), ty, class: Class::KEPT })
    }
}
