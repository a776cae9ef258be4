//! Calls of the program's own functions, and of those that are built in.

use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use crate::program::machine::code::{Instruction, Operand};
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

const LIBRARY: &str = "a program can call its own functions, and malloc, calloc, free, assert, assume, exit, abort, nondet, rand and those that print";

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

impl Lowering {
    pub(super) fn call(&mut self, call: &Node<CallExpression>, is_used: bool) -> Lowered<Value> {
        let CallExpression { callee, arguments } = &call.node;
        if let Expression::Identifier(name) = &callee.node {
            let name = name.node.name.as_str();
            // A task defines `reach_error` only for the sake of compilers.
            match (self.lookup(name), built_in(name)) {
                (_, Some(BuiltIn::Fail)) => return self.built_in(BuiltIn::Fail, &[], call.span),
                (None | Some(Binding::Function { number: None, .. }), Some(function)) => {
                    return self.built_in(function, arguments, call.span);
                }
                (None | Some(Binding::Function { number: None, .. }), None) => {
                    let refusal = Refusal::unsupported(
                        &format!("a call of `{name}`, which has no body here,"),
                        callee.span,
                    );
                    self.report::<()>(Err(refusal.with_help(LIBRARY)));
                    return self.values(arguments).and(Err(Refusal::new("", call.span)));
                }
                _ => {}
            }
        }
        let callee = self.value(callee)?;
        let Some(Type::Function { result, parameters, is_variadic }) =
            self.code.types.pointee(callee.ty).map(|ty| self.kind(ty).clone())
        else {
            return Err(self.mismatch("a function", callee.ty, call.span));
        };
        let mut values = self.values(arguments)?;
        let parameters = parameters.unwrap_or_else(|| values.iter().map(|value| value.ty).collect());
        // The function cannot get at further arguments, since `va_arg` is refused.
        if is_variadic {
            values.truncate(parameters.len());
        }
        let mut operands = self.converted(values, &parameters, call.span)?;
        if self.code.types.record(result).is_some() {
            operands.insert(0, self.room_for(result, call.span)?);
        }
        let to = self.body.temporary();
        self.body.emit(Instruction::Call { to, callee: callee.operand, arguments: operands.into() });
        if is_used && *self.kind(result) != Type::Void {
            self.body.emit(Instruction::Read(to));
        }
        Ok(Value::new(Operand::Register(to), result))
    }

    /// Reports each argument that is refused.
    fn values(&mut self, arguments: &[Node<Expression>]) -> Lowered<Vec<Value>> {
        let mut values = Vec::new();
        for argument in arguments {
            let value = self.value(argument);
            values.push(self.report(value).ok_or_else(|| Refusal::new("", argument.span)));
        }
        values.into_iter().collect()
    }

    fn converted(&mut self, values: Vec<Value>, parameters: &[TypeId], span: Span) -> Lowered<Vec<Operand>> {
        if values.len() != parameters.len() {
            return Err(Refusal::new(
                format!("this call needs {} arguments, not {}", parameters.len(), values.len()),
                span,
            ));
        }
        values
            .into_iter()
            .zip(parameters)
            .map(|(value, &ty)| Ok(self.convert(value, ty, span)?.operand))
            .collect()
    }

    /// A variable for a struct that is returned, which ends with the full expression.
    fn room_for(&mut self, ty: TypeId, span: Span) -> Lowered<Operand> {
        let size = self.size_of(ty, span)?;
        self.body.open_scope(self.body.line);
        let home = self.body.memory(size);
        let variable = self.body.declare("", ty, home, Class::KEPT, self.body.scope);
        Ok(self.read(self.place_of(&variable, false)).operand)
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
