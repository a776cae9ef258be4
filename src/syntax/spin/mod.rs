//! Spin's syntax: a bare formula, or the `ltl` blocks of a Promela file.

mod lexer;
mod parser;
mod preprocess;

use super::{Formula, LARGEST_FORMULA};
use crate::base::error::{Diagnostic, Error};
use lexer::Token;

/// One `ltl` block of a Promela file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LtlBlock {
    /// The name that Spin knows it by, which is `ltl_0`, `ltl_1` and so on if it has none.
    pub name: String,
    /// What stands between the braces.
    pub text: String,
    /// The block's meaning. The place of an error or a warning is one in the whole file.
    pub formula: Result<Formula, Error>,
}

impl LtlBlock {
    /// The blocks of a Promela file, with its macros expanded. A bare formula has none.
    pub fn read_all(text: &str) -> Result<Vec<Self>, Error> {
        let (tokens, warnings) = preprocessed(text)?;
        blocks(text, &tokens, &warnings)
    }
}

/// Reads a bare formula, or a file with one block.
pub(super) fn parse(text: &str) -> Result<Formula, Error> {
    let (tokens, warnings) = preprocessed(text)?;
    let mut blocks = blocks(text, &tokens, &warnings)?;
    match blocks.len() {
        0 => Ok(Formula { warnings, ..parser::parse(text, &tokens, text.trim_end().len())? }),
        1 => blocks.remove(0).formula,
        count => Err(Error::input(format!("there are {count} `ltl` blocks here, and one formula is wanted"))),
    }
}

fn preprocessed(text: &str) -> Result<(Vec<Token<'_>>, Vec<Diagnostic>), Error> {
    if text.len() > LARGEST_FORMULA {
        return Err(Error::limit("the text is longer than the limit of 16 MiB"));
    }
    preprocess::preprocessed(text)
}

fn blocks(text: &str, tokens: &[Token<'_>], warnings: &[Diagnostic]) -> Result<Vec<LtlBlock>, Error> {
    let (mut blocks, mut unnamed, mut rest) = (Vec::new(), 0, tokens);
    while let Some(start) = rest.iter().position(|token| token.is("ltl")) {
        let (name, opening, inside) = match &rest[start + 1..] {
            [opening, inside @ ..] if opening.is("{") => {
                unnamed += 1;
                (format!("ltl_{}", unnamed - 1), opening, inside)
            }
            [name, opening, inside @ ..] if name.is_word() && opening.is("{") => {
                (name.text.to_string(), opening, inside)
            }
            _ => return Err(rest[start].error(text, "expected `ltl NAME { FORMULA }`")),
        };
        let Some(length) = inside.iter().position(|token| token.is("}")) else {
            return Err(opening.error(text, "this `{` is never closed"));
        };
        let closing = &inside[length].span;
        // A block that a macro made has no text of its own but the use of that macro.
        let source = text.get(opening.span.end..closing.start).unwrap_or(&text[closing.clone()]);
        let formula = parser::parse(text, &inside[..length], closing.start)
            .map(|formula| Formula { warnings: warnings.to_vec(), ..formula });
        blocks.push(LtlBlock { name, text: source.trim().to_owned(), formula });
        rest = &inside[length..];
    }
    let is_model = tokens.iter().any(|token| ["proctype", "D_proctype"].contains(&&*token.text))
        || tokens.windows(2).any(|pair| pair[0].is("init") && pair[1].is("{"));
    if blocks.is_empty() && is_model {
        return Err(Error::input("this Promela model has no `ltl` block").with_help(
            "add one, as in `ltl safe { [] (n <= 1) }`; if an included file has it, run `cpp` first",
        ));
    }
    Ok(blocks)
}
