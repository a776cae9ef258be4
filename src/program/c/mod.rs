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
#[allow(dead_code)]
mod headers;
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
use crate::base::collections::FxMap;
use crate::base::error::Error;
use lowering::{Lowering, Names};
use macros::Macros;
use preprocess::Preprocessor;
use std::path::Path;
use tokens::Token;

/// The names at the end of a program, which a quoted condition may use.
#[derive(Clone, Debug)]
pub(super) struct Environment {
    macros: Macros,
    names: Names,
}

/// Headers in quotes are looked for in the `folder`, if there is one.
pub(super) fn read(text: &str, folder: Option<&Path>) -> Result<(Code, Environment), Error> {
    let Preprocessor { sources, macros, output, .. } = Preprocessor::run(text, folder)?;
    let lower = |tokens: &[Token]| {
        parse::with_tree(tokens, &sources, |unit, origins| {
            let code = Code { sources: sources.clone(), ..Code::default() };
            Lowering::new(code, origins, Names::default()).program(unit)
        })
    };
    let (code, names) = lower(&output)
        .or_else(|error| with_tags_as_types(&output).map_or(Err(error), |tokens| lower(&tokens)))?;
    Ok((code, Environment { macros, names }))
}

/// The paper and C++ write `Node *x` for `struct Node *x`. If a program does, this declares those names first.
fn with_tags_as_types(tokens: &[Token]) -> Option<Vec<Token>> {
    let is_definition = |words: &&[Token]| words[0].is("struct") && words[1].is_name() && words[2].is("{");
    let mut tags: FxMap<&str, &Token> =
        tokens.windows(3).filter(is_definition).map(|words| (&*words[1].text, &words[1])).collect();
    let is_use = |words: &&[Token]| {
        [";", "{", "}"].iter().any(|sign| words[0].is(sign)) && (words[2].is("*") || words[2].is_name())
    };
    let declared = parse::type_names(tokens);
    let used = tokens
        .windows(3)
        .filter(is_use)
        .filter_map(|words| tags.remove(&*words[1].text))
        .filter(|tag| !declared.contains(&*tag.text));
    let declarations: Vec<Token> = used
        .flat_map(|tag| ["typedef", "struct", &tag.text, &tag.text, ";"].map(|word| tag.with_text(word)))
        .collect();
    (!declarations.is_empty()).then(|| [&declarations, tokens].concat())
}
