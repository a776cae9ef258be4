//! Calls that gcc compiles without a prototype. It takes the result for an `int`, and converts no argument.

use super::links::Undeclared;
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use crate::base::preprocess::Unit;
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, WORD_BYTES};
use lang_c::span::Span;

/// The library's functions that return no `int` and that gcc does not know by itself, each with the macro that tells
/// whether it is declared, and the way to have it declared.
const DECLARATIONS: [(&str, &str, &str); 5] = [
    ("strerror strsep strtok strtok_r", "_STRING_H", "include <string.h>"),
    ("strcasestr", "_GNU_SOURCE", "define `_GNU_SOURCE`, and then include <string.h>"),
    (
        "atof atol atoll bsearch div getenv ldiv reallocarray strtod strtof strtol strtoll strtoul strtoull",
        "_STDLIB_H",
        "include <stdlib.h>",
    ),
    ("fopen", "_STDIO_H", "include <stdio.h>"),
    ("difftime", "_TIME_H", "include <time.h>"),
];
/// So many integers and pointers are passed in registers.
const ARGUMENT_REGISTERS: usize = 6;

pub(super) fn of(unit: &Unit) -> Undeclared {
    // A header that was not read may include any other.
    let missing =
        DECLARATIONS.iter().filter(|one| unit.unknown_headers.is_empty() && !unit.macros.has(one.1));
    missing.flat_map(|&(names, _, help)| names.split(' ').map(move |name| (name, help))).collect()
}

impl Lowering {
    /// The result of a library's function that the program itself has not declared.
    pub(super) fn undeclared_result(&mut self, name: &str, result: Value, span: Span) -> Lowered<Value> {
        if self.is_unreachable {
            return Ok(result);
        }
        let help = self.links.undeclared.get(self.links.unit).and_then(|names| names.get(name));
        let Some(&help) = help else { return Ok(result) };
        if self.code.types.integer(result.ty).is_some() {
            let int = self.integer_type(Integer::INT);
            return self.convert(result, int, span);
        }
        let message = format!("`{name}` is not declared here, so a compiler takes its result for an `int`");
        let error = self.error(Refusal::new(message, span).with_help(help));
        self.links.lost_result.get_or_insert(error);
        Ok(result)
    }

    /// Notes that a file gives the parameters of a function here.
    pub(super) fn note_prototype(&mut self, name: &str, span: Span) {
        if !self.is_in_a_function() {
            self.links.prototypes.entry((self.links.unit, name.to_owned())).or_insert(span.start);
        }
    }

    /// A function's body sees all the names of its file, also those that are declared after it.
    pub(super) fn has_prototype(&self, name: &str, span: Span) -> bool {
        let is_prototype = |binding: &Binding| matches!(binding, &Binding::Function(ty) if matches!(self.kind(ty), Type::Function { parameters: Some(_), .. }));
        self.links
            .prototypes
            .get(&(self.links.unit, name.to_owned()))
            .is_some_and(|&start| start <= span.start)
            || self.blocks[1..].iter().filter_map(|block| block.ordinary.get(name)).any(is_prototype)
    }

    /// Leaves the `values` as the `parameters` get them when the call has no prototype.
    pub(super) fn pass_unconverted(
        &mut self,
        values: &mut [Value],
        parameters: &[TypeId],
        span: Span,
    ) -> Lowered<()> {
        let mut registers = 0;
        for (value, &parameter) in values.iter_mut().zip(parameters) {
            *value = self.as_argument(*value, span)?;
            let sizes = [value.ty, parameter].map(|ty| self.code.types.size(ty));
            if self.is_floating(value.ty) || self.is_floating(parameter) {
                if value.ty != parameter {
                    let what =
                        "an argument of another type than its parameter, in a call without a prototype,";
                    return Err(
                        Refusal::unsupported(what, span).with_help("declare the function before the call")
                    );
                }
                continue;
            }
            registers += 1;
            // To set the lower half of a register clears its upper half.
            if self.code.types.integer(value.ty).is_some()
                && sizes[0] < WORD_BYTES
                && sizes[1] == WORD_BYTES
                && registers <= ARGUMENT_REGISTERS
            {
                let unsigned = self.integer_type(Integer::UNSIGNED);
                *value = self.convert(*value, unsigned, span)?;
            }
        }
        Ok(())
    }
}
