//! The formats of `scanf` (C11 7.21.6.2).

use super::format_lexer::{take, take_count, take_sign};
use crate::program::machine::float::Float;
use crate::program::machine::instruction::Form;
use crate::program::machine::word::Integer;
use std::ops::RangeInclusive;

#[derive(Debug)]
pub(super) enum Conversion {
    Integer(Integer, Form),
    Float(Float),
    Character,
    Word,
    /// What follows the `[`, with the closing `]`.
    Set(Vec<u8>),
}

#[derive(Debug)]
pub(super) enum Directive {
    Space,
    Literal(u8),
    Convert { conversion: Conversion, width: Option<u32>, is_stored: bool },
}

impl Conversion {
    /// The numbers that can be typed in so many characters.
    pub(super) fn range(integer: Integer, form: Form, width: Option<u32>) -> RangeInclusive<i128> {
        let base: i128 = match form {
            Form::Octal => 8,
            Form::Hexadecimal => 16,
            _ => 10,
        };
        let largest = |digits: u32| base.saturating_pow(digits) - 1;
        let width = width.unwrap_or(u32::MAX);
        integer.least().max(-largest(width - 1))..=integer.most().min(largest(width))
    }
}

/// An error names what is not supported.
pub(super) fn directives(mut format: &[u8]) -> Result<Vec<Directive>, &'static str> {
    let (format, mut directives) = (&mut format, Vec::new());
    while let Some(&byte) = format.split_off_first() {
        if byte.is_ascii_whitespace() || byte == b'\x0b' {
            directives.push(Directive::Space);
        } else if byte != b'%' {
            directives.push(Directive::Literal(byte));
        } else if take_sign(format, b'%') {
            directives.extend([Directive::Space, Directive::Literal(byte)]);
        } else {
            let is_stored = !take_sign(format, b'*');
            let width = take_count(format).filter(|&width| width > 0);
            if format.is_empty() {
                break;
            }
            // glibc skips white space, and gives up, at a conversion that it does not know.
            let Some(conversion) = conversion(format, width)? else {
                directives.push(Directive::Space);
                break;
            };
            directives.push(Directive::Convert { conversion, width, is_stored });
        }
    }
    Ok(directives)
}

fn conversion(format: &mut &[u8], width: Option<u32>) -> Result<Option<Conversion>, &'static str> {
    let length = take(format, |byte| b"hlqjztL".contains(byte));
    let bits = match length {
        b"hh" => 8,
        b"h" => 16,
        b"" => 32,
        _ => 64,
    };
    let integer = |signed, form| Conversion::Integer(Integer { bits, signed }, form);
    let Some(&letter) = format.split_off_first() else { return Ok(None) };
    Ok(Some(match letter {
        b'd' | b'i' => integer(true, Form::Signed),
        b'u' => integer(false, Form::Unsigned),
        b'o' => integer(false, Form::Octal),
        b'x' | b'X' => integer(false, Form::Hexadecimal),
        _ if b"aefg".contains(&letter.to_ascii_lowercase()) => match (length, width) {
            (b"" | b"l", None) => Conversion::Float(if bits == 64 { Float::Double } else { Float::Single }),
            _ => return Err("reading a floating-point number with a width, or a `long double`,"),
        },
        b'c' | b's' | b'[' | b'C' | b'S' if bits == 64 || letter.is_ascii_uppercase() => {
            return Err("reading wide characters");
        }
        b'c' if width > Some(1) => return Err("`%c` with a width"),
        b'c' => Conversion::Character,
        b's' => Conversion::Word,
        b'[' => {
            let start = *format;
            take_sign(format, b'^');
            take_sign(format, b']');
            take(format, |&byte| byte != b']');
            if !take_sign(format, b']') {
                return Err("a `%[` without its `]`");
            }
            Conversion::Set(start[..start.len() - format.len()].to_vec())
        }
        b'n' | b'p' | b'm' | b'$' | b'\'' | b'I' | b'*' => return Err("this conversion of input"),
        _ => return Ok(None),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_may_start_with_its_closing_bracket() {
        let found = directives(b"%*3[^]a],").unwrap();
        assert!(matches!(
            &found[..],
            [Directive::Convert { conversion: Conversion::Set(set), width: Some(3), is_stored: false }, Directive::Literal(b',')] if set == b"^]a]"
        ));
    }

    #[test]
    fn a_width_counts_the_sign() {
        assert_eq!(Conversion::range(Integer::INT, Form::Signed, Some(2)), -9..=99);
        assert_eq!(Conversion::range(Integer::CHAR, Form::Signed, None), -128..=127);
    }
}
