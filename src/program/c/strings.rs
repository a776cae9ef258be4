//! What a call of a string function means beyond its body in the library, because of how its arguments are written.

use super::lowering::{Lowered, Lowering, Value};
use super::printing::literal_text;
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::Type;
use crate::program::machine::word::{Integer, Operator};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// These leave a whole string at their first argument, and each finds a length with the library's `__length`.
const STRING_WRITERS: [&str; 6] = ["strcpy", "stpcpy", "strcat", "strncat", "sprintf", "vsprintf"];

impl Lowering {
    /// The library checks a write against the whole object. So this checks an array that is a part of one.
    pub(super) fn check_string_fits(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        values: &[Value],
        span: Span,
    ) -> Lowered<()> {
        let ([target, ..], &[text, ..], true) = (arguments, values, STRING_WRITERS.contains(&name)) else {
            return Ok(());
        };
        if !matches!(target.node, Expression::Member(_) | Expression::BinaryOperator(_)) {
            return Ok(());
        }
        let ty = self.type_of(target)?;
        // A field of length 0 or 1 may be an old way to say that the cell goes on.
        if let Type::Array(_, Some(2..)) = self.kind(ty) {
            let room = self.number(self.code.types.size(ty).into(), Integer::SIZE);
            let length = self.call_library("__length", vec![text, room], span)?;
            self.body.emit(Instruction::Within { index: length.operand, length: room.operand });
        }
        Ok(())
    }

    /// gcc compares two literals by itself, and gives only the sign where glibc gives a difference of characters.
    pub(super) fn as_folded(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        values: &[Value],
        result: Value,
        span: Span,
    ) -> Lowered<Value> {
        let is_folded = match (name, values) {
            ("strcmp", _) => true,
            ("memcmp", [_, _, count]) => count.known() > Some(1),
            _ => false,
        };
        if !is_folded || arguments.iter().take(2).any(|argument| literal_text(argument).is_none()) {
            return Ok(result);
        }
        let zero = self.number(0, Integer::INT);
        let above = self.binary(Operator::Greater, result, zero, span)?;
        let below = self.binary(Operator::Less, result, zero, span)?;
        self.binary(Operator::Subtract, above, below, span)
    }
}
