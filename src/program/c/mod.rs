//! The front end for C: a preprocessor, the `lang-c` parser, and one pass that checks types and writes code.

mod calls;
mod choices;
pub(super) mod conditions;
mod control;
mod conversions;
mod declarations;
mod declarators;
mod expressions;
mod functions;
mod initializers;
mod literals;
mod lowering;
mod macros;
mod operators;
mod parse;
mod places;
mod preprocess;
mod statements;
mod tokens;

use super::machine::code::Code;
use crate::base::error::Error;
use lowering::{Lowering, Names};
use macros::Macros;
use preprocess::Preprocessor;
use std::path::Path;

/// The names at the end of a program, which a quoted condition may use.
#[derive(Clone, Debug)]
pub(super) struct Environment {
    macros: Macros,
    names: Names,
}

/// Headers in quotes are looked for in the `folder`, if there is one.
pub(super) fn read(text: &str, folder: Option<&Path>) -> Result<(Code, Environment), Error> {
    let Preprocessor { sources, macros, output, .. } = Preprocessor::run(text, folder)?;
    parse::with_tree(&output, &sources, |unit, origins| {
        let code = Code { sources: sources.clone(), ..Code::default() };
        let (code, names) = Lowering::new(code, origins, Names::default()).program(unit)?;
        Ok((code, Environment { macros, names }))
    })
}
