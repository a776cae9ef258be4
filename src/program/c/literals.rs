//! Numbers, characters and strings as they are written.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use super::places::Place;
use crate::base::text::{raw_byte, source_bytes};
use crate::program::machine::instruction::Operand;
use crate::program::machine::types::{Class, Type};
use crate::program::machine::word::Integer;
use lang_c::ast::{Constant, IntegerBase, IntegerSize, StringLiteral};
use lang_c::span::{Node, Span};

/// The type of the characters of a literal with this prefix.
fn character_type(literal: &str) -> Integer {
    match literal.split(['"', '\'']).next() {
        Some("L") => Integer::INT,
        Some("U") => Integer::UNSIGNED,
        Some("u") => Integer { bits: 16, signed: false },
        _ => Integer::CHAR,
    }
}

/// What stands between the quotation marks, in characters of this type. An escape that is too large for one is cut.
fn characters(literal: &str, integer: Integer) -> Option<Vec<u64>> {
    let mut rest = literal.split_once(['"', '\''])?.1.strip_suffix(['"', '\''])?;
    let mut all = Vec::new();
    loop {
        let (plain, escape) =
            rest.split_once('\\').map_or((rest, None), |(plain, escape)| (plain, Some(escape)));
        match integer.bits {
            8 => all.extend(source_bytes(plain).into_iter().map(u64::from)),
            _ if plain.chars().any(|c| raw_byte(c).is_some()) => return None,
            16 => all.extend(plain.encode_utf16().map(u64::from)),
            _ => all.extend(plain.chars().map(u64::from)),
        }
        let Some(escape) = escape else { return Some(all) };
        let digits = |text: &str, radix: u32, most: usize| {
            let digits = text.chars().take(most).map_while(|c| c.to_digit(radix));
            digits.fold((0u64, 0), |(value, count), digit| {
                (value.wrapping_mul(radix.into()) + u64::from(digit), count + 1)
            })
        };
        let (value, length) = match escape.bytes().next()? {
            b'x' => {
                let (value, length) = digits(&escape[1..], 16, usize::MAX);
                (value, 1 + length)
            }
            b'0'..=b'7' => digits(escape, 8, 3),
            sign => {
                let known = b"abfnrtv\\'\"?".iter().position(|&known| known == sign)?;
                (b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[known].into(), 1)
            }
        };
        all.push(Integer { signed: false, ..integer }.wrap(value));
        rest = &escape[length..];
    }
}

/// `None` for a wide literal.
pub(super) fn bytes_of(literal: &str) -> Option<Vec<u8>> {
    if character_type(literal) != Integer::CHAR {
        return None;
    }
    Some(characters(literal, Integer::CHAR)?.into_iter().map(|byte| byte as u8).collect())
}

impl Lowering {
    pub(super) fn literal(&mut self, constant: &Node<Constant>) -> Lowered<Value> {
        match &constant.node {
            Constant::Float(literal) => self.floating_literal(literal, constant.span),
            Constant::Character(written) => {
                let integer = character_type(written);
                let (bits, ty) = match (characters(written, integer).as_deref(), integer) {
                    (Some(&[byte]), Integer::CHAR) => (integer.wrap(byte), Integer::INT),
                    (Some(bytes @ [_, ..]), Integer::CHAR) => {
                        (bytes.iter().fold(0, |bits, byte| bits << u8::BITS | byte), Integer::INT)
                    }
                    (Some(&[.., last]), _) => (last, integer),
                    _ => return Err(Refusal::unsupported("this character", constant.span)),
                };
                Ok(self.number(ty.value(ty.wrap(bits)), ty))
            }
            Constant::Integer(written) if written.suffix.imaginary => {
                Err(Refusal::unsupported("an imaginary number", constant.span))
            }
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
        let integer = pieces
            .node
            .iter()
            .map(|piece| character_type(piece))
            .max_by_key(|integer| integer.bits)
            .unwrap_or(Integer::CHAR);
        let all: Option<Vec<_>> = pieces.node.iter().map(|piece| characters(piece, integer)).collect();
        let all =
            all.ok_or_else(|| Refusal::unsupported("a character in this string", pieces.span))?.concat();
        let bytes = all
            .iter()
            .flat_map(|character| character.to_le_bytes().into_iter().take(integer.bytes() as usize));
        self.stored_string(bytes.collect(), integer, pieces.span)
    }

    /// `__func__`.
    pub(super) fn function_name(&mut self, span: Span) -> Lowered<Place> {
        // The initialiser of a static variable is lowered while its function is set aside.
        let name = self.body.function.name.clone() + &self.start.function.name;
        self.stored_string(name.into_bytes(), Integer::CHAR, span)
    }

    /// Adds the closing zero.
    fn stored_string(&mut self, mut bytes: Vec<u8>, integer: Integer, span: Span) -> Lowered<Place> {
        bytes.resize(bytes.len() + integer.bytes() as usize, 0);
        let character = self.integer_type(integer);
        let ty = self.code.types.add(Type::Array(character, Some(bytes.len() as u32 / integer.bytes())));
        // A string that is too large for an object is refused here.
        self.size_of(ty, span)?;
        let stored = self.links.strings.entry((self.links.unit, bytes));
        let start = *stored.or_insert_with_key(|(_, bytes)| self.code.literal(bytes));
        Ok(Place::Memory { address: Operand::Constant(start), ty, class: Class::KEPT })
    }
}
