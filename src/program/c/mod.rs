//! The front end for C: a preprocessor, the `lang-c` parser, and one pass that checks types and writes code.

mod calls;
mod choices;
pub(super) mod conditions;
mod control;
mod conversions;
mod declarations;
mod declarators;
mod dialect;
mod expressions;
mod functions;
#[allow(dead_code)]
mod headers;
mod initializers;
mod literals;
mod lowering;
mod macros;
mod operators;
mod paper;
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
    let (tokens, starts_zeroed) = paper::rewrite(output, &sources);
    let tokens = dialect::rewrite(tokens, &sources)?;
    let (mut code, names) = parse::with_tree(&tokens, &sources, |unit, origins| {
        let code = Code { sources: sources.clone(), starts_zeroed, ..Code::default() };
        Lowering::new(code, origins, Names::default()).program(unit)
    })?;
    dialect::labels::restore(&mut code);
    Ok((code, Environment { macros, names }))
}
