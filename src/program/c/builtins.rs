//! The functions that become instructions of the machine, and the intrinsics that the library is written with.

use super::library_names::{ERRNO, plain_name};
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use super::mathematics::{CHECK_FINITE, MathFunction, math_function};
use super::printing::{Printer, literal_text, printer};
use super::scanning::{Scanner, scanner};
use crate::model::verdict::{BoundedBy, Violation};
use crate::program::machine::float::Float;
use crate::program::machine::instruction::{Form, Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// The help for a call of a function that nothing defines.
pub(super) const LIBRARY: &str = "a program can call its own functions, and the common ones of stdlib.h, stdio.h, string.h, ctype.h and math.h; if another file defines it, name that file too";

const ENOMEM: i128 = 12;

/// The library's functions that write to the program's memory. A call of one takes a step, as an assignment does.
const WRITERS: [&str; 25] = [
    "memcpy",
    "mempcpy",
    "memmove",
    "memset",
    "bcopy",
    "bzero",
    "strcpy",
    "stpcpy",
    "strncpy",
    "strcat",
    "strncat",
    "strtok",
    "strtok_r",
    "strsep",
    "qsort",
    "sprintf",
    "snprintf",
    "vsprintf",
    "vsnprintf",
    "sscanf",
    "vsscanf",
    "posix_memalign",
    "modf",
    "ungetc",
    "fclose",
];

#[derive(Clone, Copy)]
enum BuiltIn {
    Malloc,
    Calloc,
    Realloc,
    Alloca,
    Free,
    Assert,
    Assume,
    FailAssertion,
    ReachError,
    Exit,
    /// Seeding only evaluates its arguments.
    Seed,
    Expect,
    /// A random number is from 0 to `RAND_MAX`.
    Random(Integer),
    Time,
    Nondet,
    Constant(Float, f64),
    Math(MathFunction),
    Print(Printer),
    Scan(Scanner),
}

fn built_in(name: &str) -> Option<BuiltIn> {
    Some(match (name, plain_name(name)) {
        (_, "malloc") => BuiltIn::Malloc,
        (_, "calloc") => BuiltIn::Calloc,
        (_, "realloc") => BuiltIn::Realloc,
        (_, "alloca") => BuiltIn::Alloca,
        (_, "free") => BuiltIn::Free,
        ("assert" | "__VERIFIER_assert" | "__CPROVER_assert", _) => BuiltIn::Assert,
        ("assume" | "__VERIFIER_assume" | "__CPROVER_assume", _) => BuiltIn::Assume,
        ("__assert_fail" | "__builtin_unreachable", _) => BuiltIn::FailAssertion,
        ("__VERIFIER_error" | "reach_error", _) => BuiltIn::ReachError,
        ("__builtin_trap", _) | (_, "exit" | "_Exit" | "_exit" | "quick_exit" | "abort") => BuiltIn::Exit,
        ("srand" | "srandom" | "__builtin_prefetch", _) => BuiltIn::Seed,
        ("__builtin_expect", _) => BuiltIn::Expect,
        ("time", _) => BuiltIn::Time,
        ("rand", _) => BuiltIn::Random(Integer::INT),
        ("random", _) => BuiltIn::Random(Integer::LONG),
        ("__builtin_inf" | "__builtin_huge_val", _) => BuiltIn::Constant(Float::Double, f64::INFINITY),
        ("__builtin_inff" | "__builtin_huge_valf", _) => BuiltIn::Constant(Float::Single, f64::INFINITY),
        ("__builtin_nan", _) => BuiltIn::Constant(Float::Double, f64::NAN),
        ("__builtin_nanf", _) => BuiltIn::Constant(Float::Single, f64::NAN),
        _ if name == "nondet" || name.starts_with("nondet_") || name.starts_with("__VERIFIER_nondet_") => {
            BuiltIn::Nondet
        }
        (_, name) => {
            let other = printer(name).map(BuiltIn::Print).or_else(|| scanner(name).map(BuiltIn::Scan));
            return other.or_else(|| math_function(name).map(BuiltIn::Math));
        }
    })
}

pub(super) fn is_built_in(name: &str) -> bool {
    built_in(name).is_some()
}

/// A task defines `reach_error` only for the sake of compilers.
pub(super) fn overrides_a_definition(name: &str) -> bool {
    matches!(built_in(name), Some(BuiltIn::ReachError))
}

/// The library's functions that this call is lowered with. `None` if it is not built in.
pub(super) fn helpers(
    name: &str,
    arguments: &[Node<Expression>],
    is_used: bool,
) -> Option<Vec<&'static str>> {
    Some(match built_in(name)? {
        BuiltIn::Print(printer) => printer.helpers(arguments, is_used),
        BuiltIn::Scan(scanner) => scanner.helpers(arguments),
        BuiltIn::Math(_) => vec![CHECK_FINITE],
        _ => Vec::new(),
    })
}

impl Lowering {
    /// `None`, and no code, if the name is not built in. It is tried first for a name that the user has not defined,
    /// and for every name that the library calls.
    pub(super) fn built_in_call(
        &mut self,
        name: &str,
        arguments: &[Node<Expression>],
        is_used: bool,
        span: Span,
    ) -> Option<Lowered<Value>> {
        if let Some(function) = built_in(name) {
            return Some(self.built_in(function, name, arguments, is_used, span));
        }
        if self.links.is_in_the_library() {
            let is_intrinsic = self.links.function(name).is_none() && name.starts_with("__");
            return is_intrinsic.then(|| self.intrinsic(name, arguments, span));
        }
        let plain = plain_name(name);
        if let ("puts", [text], false) = (plain, arguments, is_used)
            && literal_text(text).is_some()
        {
            return Some(Ok(self.nothing()));
        }
        self.links.library_function(plain)?;
        let result = self.values(arguments).and_then(|values| {
            let result = self.call_library(plain, values.clone(), span)?;
            self.check_string_fits(plain, arguments, &values, span)?;
            self.as_folded(plain, arguments, &values, result, span)
        });
        if WRITERS.contains(&plain) {
            self.step();
        }
        // The program has a type of its own for the struct that `div` returns.
        Some(result.map(|value| match self.lookup(&format!("{plain}_t")) {
            Some(&Binding::Typedef(ty))
                if self.code.types.record(ty).is_some() && self.code.types.record(value.ty).is_some() =>
            {
                Value { ty, ..value }
            }
            _ => value,
        }))
    }

    fn declared_result(&self, name: &str) -> Option<TypeId> {
        let &Binding::Function(ty) = self.lookup(name)? else { return None };
        if let Type::Function { result, .. } = *self.kind(ty) { Some(result) } else { None }
    }

    fn built_in(
        &mut self,
        function: BuiltIn,
        name: &str,
        arguments: &[Node<Expression>],
        is_used: bool,
        span: Span,
    ) -> Lowered<Value> {
        let (nothing, size) = (self.nothing(), self.integer_type(Integer::SIZE));
        let pointer = self.pointer_to(nothing.ty);
        let values = match (function, arguments) {
            (BuiltIn::Print(printer), _) => return self.print(printer, arguments, is_used, span),
            (BuiltIn::Scan(scanner), _) => return self.scan(scanner, arguments, is_used, span),
            (BuiltIn::Assert | BuiltIn::Assume, [condition, rest @ ..])
                if rest.len() == usize::from(name == "__CPROVER_assert") =>
            {
                let is_assertion = matches!(function, BuiltIn::Assert);
                let condition = self.condition(condition)?;
                self.body.unless(
                    condition,
                    if is_assertion { Instruction::FailAssertion } else { Instruction::DiscardRun },
                );
                return Ok(nothing);
            }
            (BuiltIn::FailAssertion | BuiltIn::ReachError | BuiltIn::Constant(..), _) => Vec::new(),
            _ => self.values(arguments)?,
        };
        match function {
            BuiltIn::Assert | BuiltIn::Assume => {
                return Err(Refusal::new("this call needs one condition", span));
            }
            BuiltIn::Malloc | BuiltIn::Calloc => {
                let is_zeroed = matches!(function, BuiltIn::Calloc);
                let factors = self.converted(values, &[size; 2][..1 + usize::from(is_zeroed)], span)?;
                let (size, count) = (factors[0], factors.get(1).copied().unwrap_or(Operand::number(1)));
                let cell = self.body.compute(|to| Instruction::Allocate { to, count, size, is_zeroed });
                self.set_errno_unless(cell, Operand::number(1), span)?;
                return Ok(Value::new(cell, pointer));
            }
            BuiltIn::Realloc => {
                let given = self.converted(values, &[pointer, size], span)?;
                let cell =
                    self.body.compute(|to| Instruction::Reallocate { to, pointer: given[0], size: given[1] });
                self.set_errno_unless(cell, given[1], span)?;
                return Ok(Value::new(cell, pointer));
            }
            BuiltIn::Alloca => {
                let size = self.converted(values, &[size], span)?[0];
                return Ok(Value::new(self.body.compute(|to| Instruction::Reserve { to, size }), pointer));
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
            BuiltIn::FailAssertion => self.body.emit(Instruction::FailAssertion),
            BuiltIn::ReachError => self.body.emit(Instruction::ReachError),
            BuiltIn::Exit => self.body.emit(Instruction::End),
            BuiltIn::Seed | BuiltIn::Print(_) | BuiltIn::Scan(_) => {}
            BuiltIn::Expect => {
                let long = self.integer_type(Integer::LONG);
                return Ok(Value::new(self.converted(values, &[long; 2], span)?[0], long));
            }
            BuiltIn::Random(integer) => {
                self.converted(values, &[], span)?;
                return Ok(self.choose(integer, 0..=Integer::INT.most()));
            }
            BuiltIn::Time => return self.time(values, span),
            BuiltIn::Nondet => return self.nondet(name, span),
            BuiltIn::Constant(float, value) => {
                let size = if float == Float::Single { size_of::<f32>() } else { size_of::<f64>() };
                return Ok(Value::new(
                    Operand::number(float.bits(value).into()),
                    self.code.types.add(Type::Float(size as u32)),
                ));
            }
            BuiltIn::Math(function) => return self.math_call(function, values, span),
        }
        Ok(nothing)
    }

    /// An allocation that has a `size` and gives no `cell` has failed. Only a program that names `errno` can tell.
    fn set_errno_unless(&mut self, cell: Operand, size: Operand, span: Span) -> Lowered<()> {
        if self.links.library_function(ERRNO).is_none() {
            return Ok(());
        }
        let end = self.body.mark();
        self.body.jump_if(cell, true, end);
        self.body.jump_if(size, false, end);
        let place =
            self.call_library(ERRNO, Vec::new(), span).and_then(|errno| self.target_of(errno, span))?;
        let number = self.number(ENOMEM, Integer::INT);
        self.write(place, number, span)?;
        self.body.land(end);
        Ok(())
    }

    fn time(&mut self, values: Vec<Value>, span: Span) -> Lowered<Value> {
        let now = self.choose(Integer::LONG, 0..=Integer::LONG.most());
        let pointer = self.pointer_to(now.ty);
        let to = Value::new(self.converted(values, &[pointer], span)?[0], pointer);
        if to.known() == Some(0) {
            return Ok(now);
        }
        let (end, now) = (self.body.mark(), Value::new(now.operand, now.ty));
        self.body.jump_if(to.operand, false, end);
        let place = self.target_of(to, span)?;
        self.write(place, now, span)?;
        self.step();
        self.body.land(end);
        Ok(now)
    }

    /// SV-COMP's names say the type. CBMC's mean the declared one, and the name helps if there is none.
    fn nondet(&mut self, name: &str, span: Span) -> Lowered<Value> {
        let any = |bits: u8, signed: bool| Some(Type::Integer(Integer { bits, signed }));
        let named = match name.split_once("nondet_").map_or("int", |parts| parts.1) {
            "bool" | "_Bool" => Some(Type::Bool),
            "char" => any(8, true),
            "uchar" | "u8" | "unsigned_char" => any(8, false),
            "short" => any(16, true),
            "ushort" | "u16" => any(16, false),
            "int" => any(32, true),
            "uint" | "unsigned" | "u32" | "unsigned_int" => any(32, false),
            "long" | "longlong" | "loff_t" => any(64, true),
            "ulong" | "ulonglong" | "size_t" | "u64" | "sector_t" => any(64, false),
            "float" => Some(Type::Float(4)),
            "double" => Some(Type::Float(8)),
            "pointer" | "pchar" | "charp" => Some(Type::Pointer(self.nothing().ty)),
            _ => None,
        };
        let (named, declared) = (named.map(|kind| self.code.types.add(kind)), self.declared_result(name));
        let ty = if name.starts_with("nondet_") { declared.or(named) } else { named.or(declared) };
        let ty = ty
            .ok_or_else(|| Refusal::new(format!("`{name}` needs a declaration that gives its type"), span))?;
        match *self.kind(ty) {
            Type::Bool => Ok(self.choose(Integer::BOOL, 0..=1)),
            Type::Integer(integer) => Ok(self.choose(integer, integer.least()..=integer.most())),
            Type::Float(4) => Ok(self.choose_float(Float::Single)),
            Type::Float(8) => Ok(self.choose_float(Float::Double)),
            Type::Pointer(_) => Ok(Value::new(self.choose_pointer(), ty)),
            _ => Err(Refusal::unsupported("a choice of this type", span)),
        }
    }

    fn intrinsic(&mut self, name: &str, arguments: &[Node<Expression>], span: Span) -> Lowered<Value> {
        let (nothing, size) = (self.nothing(), self.integer_type(Integer::SIZE));
        let values = self.values(arguments)?;
        let has = |this: &Self, names: &[&str]| {
            names.iter().any(|name| this.links.library_function(name).is_some())
        };
        let instruction = match (name, &values[..]) {
            ("__choose", &[least, most]) => {
                let integer = self.common_integer(least, most, span)?;
                let [least, most] = [least, most].map(|end| integer.value(end.known().unwrap_or(0)));
                return Ok(self.choose(integer, least..=most));
            }
            ("__choose_word", []) => {
                if has(self, &["__parse_integer"]) {
                    self.choices.reads_numbers_from_text();
                }
                return Ok(self.choose_word());
            }
            ("__splits_lines", []) => {
                let splits = has(self, &["__token", "strsep", "__scan_text"]);
                return Ok(self.number(splits.into(), Integer::INT));
            }
            ("__room", &[Value { operand: pointer, .. }]) => {
                return Ok(Value::new(self.body.compute(|to| Instruction::Room { to, pointer }), size));
            }
            ("__copy", &[to, from, count]) => Instruction::CopyBytes {
                to: to.operand,
                from: from.operand,
                size: self.convert(count, size, span)?.operand,
            },
            ("__fill", &[to, byte, count]) => Instruction::Fill {
                to: to.operand,
                byte: byte.operand,
                size: self.convert(count, size, span)?.operand,
            },
            ("__echo_character", &[character]) => {
                Instruction::Echo { value: character.operand, form: Form::Byte }
            }
            ("__invalid_access", []) => Instruction::Fail(Violation::InvalidAccess),
            ("__use_after_free", []) => Instruction::Fail(Violation::UseAfterFree),
            ("__cut", []) => Instruction::Cut(BoundedBy::Choices),
            _ => return Err(Refusal::new(format!("`{name}` is not declared"), span)),
        };
        self.body.emit(instruction);
        Ok(nothing)
    }
}
