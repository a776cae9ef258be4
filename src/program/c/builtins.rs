//! The functions that become instructions of the machine.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use crate::program::machine::code::{Instruction, Operand};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// The help for a call of a function that nothing defines.
pub(super) const LIBRARY: &str = "a program can call its own functions, and malloc, calloc, free, assert, assume, exit, abort, nondet, rand and those that print";

#[derive(Clone, Copy, PartialEq, Eq)]
enum BuiltIn {
    Malloc,
    Calloc,
    Free,
    Assert,
    Assume,
    Fail,
    Exit,
    /// It only evaluates its arguments.
    Print,
    /// From 0 up, or any value of the type.
    Choose {
        integer: Integer,
        is_natural: bool,
    },
    ChoosePointer,
}

fn built_in(name: &str) -> Option<BuiltIn> {
    let any =
        |bits: u8, signed: bool| BuiltIn::Choose { integer: Integer { bits, signed }, is_natural: false };
    Some(match name {
        "malloc" => BuiltIn::Malloc,
        "calloc" => BuiltIn::Calloc,
        "free" => BuiltIn::Free,
        "assert" | "__VERIFIER_assert" => BuiltIn::Assert,
        "assume" | "__VERIFIER_assume" => BuiltIn::Assume,
        "__VERIFIER_error" | "reach_error" => BuiltIn::Fail,
        "exit" | "_Exit" | "abort" => BuiltIn::Exit,
        "printf" | "fprintf" | "puts" | "fputs" | "putchar" | "putc" | "fputc" | "perror" | "fflush"
        | "srand" => BuiltIn::Print,
        "nondet" => any(32, true),
        "rand" => BuiltIn::Choose { integer: Integer::INT, is_natural: true },
        "time" => BuiltIn::Choose { integer: Integer::LONG, is_natural: true },
        _ => match name.strip_prefix("__VERIFIER_nondet_")? {
            "bool" | "_Bool" => any(1, false),
            "char" => any(8, true),
            "uchar" | "u8" => any(8, false),
            "short" => any(16, true),
            "ushort" | "u16" => any(16, false),
            "int" => any(32, true),
            "uint" | "unsigned" | "u32" => any(32, false),
            "long" | "longlong" => any(64, true),
            "ulong" | "ulonglong" | "size_t" => any(64, false),
            "pointer" | "pchar" | "charp" => BuiltIn::ChoosePointer,
            _ => return None,
        },
    })
}

pub(super) fn is_built_in(name: &str) -> bool {
    built_in(name).is_some()
}

/// A task defines `reach_error` only for the sake of compilers.
pub(super) fn overrides_a_definition(name: &str) -> bool {
    built_in(name) == Some(BuiltIn::Fail)
}

impl Lowering {
    /// `None`, and no code, if the name is not built in. It is tried first for a name that the user has not defined,
    /// and for every name that the library calls.
    pub(super) fn built_in_call(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        _is_used: bool,
        span: Span,
    ) -> Option<Lowered<Value>> {
        let function = built_in(name)?;
        Some(self.built_in(function, if function == BuiltIn::Fail { &[] } else { arguments }, span))
    }

    fn built_in(&mut self, function: BuiltIn, arguments: &[Node<Expression>], span: Span) -> Lowered<Value> {
        let (nothing, size) = (self.nothing(), self.integer_type(Integer::SIZE));
        let pointer = self.pointer_to(nothing.ty);
        if let (BuiltIn::Assert | BuiltIn::Assume, [condition]) = (function, arguments) {
            let condition = self.condition(condition)?;
            self.body.unless(
                condition,
                if function == BuiltIn::Assert {
                    Instruction::FailAssertion
                } else {
                    Instruction::DiscardRun
                },
            );
            return Ok(nothing);
        }
        let values = self.values(arguments)?;
        match function {
            BuiltIn::Assert | BuiltIn::Assume => {
                return Err(Refusal::new("this call needs one condition", span));
            }
            BuiltIn::Malloc | BuiltIn::Calloc => {
                let is_zeroed = function == BuiltIn::Calloc;
                let factors = self.converted(values, &[size; 2][..1 + usize::from(is_zeroed)], span)?;
                let (size, count) = (factors[0], factors.get(1).copied().unwrap_or(Operand::number(1)));
                return Ok(Value::new(
                    self.body.compute(|to| Instruction::Allocate { to, count, size, is_zeroed }),
                    pointer,
                ));
            }
            BuiltIn::Free => {
                let cell = self.converted(values, &[pointer], span)?[0];
                self.body.emit(Instruction::Free(cell));
                // It takes its step also when it is called through a pointer.
                if self.links.is_in_the_library() && self.body.function.name == "free" {
                    self.body.emit(Instruction::Step);
                }
                self.step();
            }
            BuiltIn::Fail => self.body.emit(Instruction::ReachError),
            BuiltIn::Exit => self.body.emit(Instruction::End),
            BuiltIn::Print => {}
            BuiltIn::Choose { .. } if values.iter().any(|value| value.known() != Some(0)) => {
                return Err(Refusal::unsupported("an argument other than NULL to this function", span));
            }
            BuiltIn::Choose { integer, is_natural } => {
                return Ok(
                    self.choose(integer, if is_natural { 0 } else { integer.least() }..=integer.most())
                );
            }
            BuiltIn::ChoosePointer => return Ok(Value::new(self.choose_pointer(), pointer)),
        }
        Ok(nothing)
    }
}
