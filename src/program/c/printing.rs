//! `printf` and its kin, which read what they print.
//!
//! A literal format is followed here, so that only the strings are read. A number that is printed then stays one
//! that nothing depends on. The library follows any other format, and counts the characters.

use super::format_lexer::{take, take_count, take_sign};
use super::literals::bytes_of;
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use crate::model::verdict::Violation;
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::Type;
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

#[derive(Clone, Copy)]
pub(super) struct Printer {
    /// The places of these among the arguments.
    stream: Option<usize>,
    format: usize,
    takes_a_list: bool,
}

pub(super) fn printer(name: &str) -> Option<Printer> {
    let (stream, format) = match name {
        "printf" | "vprintf" => (None, 0),
        "fprintf" | "vfprintf" => (Some(0), 1),
        "dprintf" | "vdprintf" => (None, 1),
        _ => return None,
    };
    Some(Printer { stream, format, takes_a_list: name.starts_with('v') })
}

/// The text of a string literal, up to its first null character.
pub(super) fn literal_text(expression: &Node<Expression>) -> Option<Vec<u8>> {
    let Expression::StringLiteral(pieces) = &expression.node else { return None };
    let pieces: Option<Vec<Vec<u8>>> = pieces.node.iter().map(|piece| bytes_of(piece)).collect();
    Some(pieces?.into_iter().flatten().take_while(|&byte| byte != 0).collect())
}

/// What a format does with an argument that is no floating-point number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Use {
    Number,
    /// Of the string that comes next.
    Precision,
    String {
        precision: Option<u32>,
    },
}

/// `None` if the format has `%n`, wide strings or numbered arguments.
fn uses(mut format: &[u8]) -> Option<Vec<Use>> {
    let (format, mut uses) = (&mut format, Vec::new());
    loop {
        take(format, |&byte| byte != b'%');
        if !take_sign(format, b'%') {
            return Some(uses);
        }
        take(format, |byte| b"-+ #0'I".contains(byte));
        uses.extend(take_sign(format, b'*').then_some(Use::Number));
        take_count(format);
        let has_precision = take_sign(format, b'.');
        let is_given = has_precision && take_sign(format, b'*');
        let precision = (has_precision && !is_given).then(|| take_count(format).unwrap_or(0));
        let is_long = take(format, |byte| b"hlqjztL".contains(byte)).contains(&b'l');
        let conversion = format.split_off_first().copied();
        uses.extend(is_given.then_some(if conversion == Some(b's') { Use::Precision } else { Use::Number }));
        match conversion {
            Some(b's') if !is_long => uses.push(Use::String { precision }),
            Some(b's' | b'S' | b'n' | b'$' | b'0'..=b'9') => return None,
            Some(byte) if b"diouxXbBcCp".contains(&byte) => uses.push(Use::Number),
            // Floating-point numbers are passed apart from the others, and glibc prints what it does not know.
            _ => {}
        }
    }
}

fn is_standard_stream(expression: &Node<Expression>) -> Option<&str> {
    let Expression::Identifier(name) = &expression.node else { return None };
    ["stdout", "stderr"].into_iter().find(|&own| own == name.node.name)
}

impl Printer {
    fn uses(self, arguments: &[Node<Expression>]) -> Option<Vec<Use>> {
        if self.takes_a_list { None } else { uses(&literal_text(arguments.get(self.format)?)?) }
    }

    fn formatter(self) -> &'static str {
        if self.takes_a_list { "__print_list" } else { "__print" }
    }

    pub(super) fn helpers(self, arguments: &[Node<Expression>], is_used: bool) -> Vec<&'static str> {
        let (uses, mut helpers) = (self.uses(arguments), Vec::new());
        let stream = self.stream.and_then(|place| arguments.get(place));
        helpers.extend(
            stream.is_some_and(|stream| is_standard_stream(stream).is_none()).then_some("__check_open"),
        );
        helpers.extend((is_used || uses.is_none()).then_some(self.formatter()));
        helpers.extend(uses.iter().flatten().any(|&one| one != Use::Number).then_some("__length"));
        helpers
    }
}

impl Lowering {
    pub(super) fn print(
        &mut self,
        printer: Printer,
        arguments: &[Node<Expression>],
        is_used: bool,
        span: Span,
    ) -> Lowered<Value> {
        let values = self.values(arguments)?;
        let Some((&format, further)) = values.get(printer.format..).and_then(<[Value]>::split_first) else {
            return Err(Refusal::new("this call needs a format", span));
        };
        if let Some(place) = printer.stream {
            let is_local =
                |name| matches!(self.lookup(name), Some(Binding::Variable { is_global: false, .. }));
            if is_standard_stream(&arguments[place]).is_none_or(is_local) {
                self.call_library("__check_open", vec![values[place]], span)?;
            }
        }
        let uses = if is_used { None } else { printer.uses(arguments) };
        let Some(uses) = uses else {
            let is_counted =
                is_used || !printer.takes_a_list && literal_text(&arguments[printer.format]).is_some();
            let first = [self.number(is_counted.into(), Integer::INT), format];
            return self.call_library(printer.formatter(), [&first, further].concat(), span);
        };
        let given = further.iter().copied().zip(&arguments[printer.format + 1..]);
        let given: Vec<_> =
            given.filter(|(value, _)| !matches!(self.kind(value.ty), Type::Float(_))).collect();
        for (place, &one) in uses.iter().enumerate() {
            let Use::String { precision } = one else { continue };
            match given.get(place) {
                Some((_, argument)) if literal_text(argument).is_some() => {}
                Some(&(text, _)) if self.code.types.pointee(text.ty).is_some() => {
                    // A negative precision is none, and so is the size that it converts to.
                    let most = match place.checked_sub(1) {
                        Some(before) if uses[before] == Use::Precision => given[before].0,
                        _ => self.number(precision.map_or(-1, i128::from), Integer::LONG),
                    };
                    self.call_library("__length", vec![text, most], span)?;
                }
                _ => self.body.emit(Instruction::Fail(Violation::InvalidAccess)),
            }
        }
        Ok(self.nothing())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_says_which_arguments_are_strings() {
        let string = |precision| Use::String { precision };
        let expected =
            [Use::Number, string(Some(3)), Use::Number, Use::Precision, string(None), string(Some(0))];
        assert_eq!(uses(b"%-5lu%%s %f %.3s %*.*s %.s 100%").unwrap(), expected);
        assert_eq!((uses(b"%2$s"), uses(b"%ls"), uses(b"a%n")), (None, None, None));
    }
}
