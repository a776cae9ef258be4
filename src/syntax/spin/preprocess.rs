//! Runs the C preprocessor first, as Spin does. A macro can hold operators, so it decides what a block means.

use super::lexer::{Token, tokenize};
use crate::base::error::{Diagnostic, Error};
use crate::base::preprocess::{self, Language, Settings, SourceFile, Sources, preprocess, would_join};
use std::ops::Range;

pub(super) fn preprocessed(text: &str) -> Result<(Vec<Token<'_>>, Vec<Diagnostic>), Error> {
    // Spin takes a bare formula as it stands, so `linux` is a name there.
    let is_file = text.contains("ltl") && has_block(text);
    if !is_file && !text.contains('#') {
        return Ok((
            tokenize(text).map_err(|(message, span)| Error::input(message).at(text, span))?,
            Vec::new(),
        ));
    }
    let settings = Settings {
        language: Language::Promela,
        // Spin asks gcc for `-std=gnu99`.
        definitions: if is_file { vec!["__STDC_VERSION__=199901L".to_owned()] } else { Vec::new() },
        omits_predefined: !is_file,
        ..Settings::default()
    };
    let mut sources = Sources::default();
    let unit =
        preprocess(&mut sources, &SourceFile { text: text.to_owned(), ..SourceFile::default() }, &settings)?;
    let warning = unit.unknown_headers.first().map(|(_, origin)| {
        let warning =
            Error::input("included files are not read, so their macros and `ltl` blocks are unknown")
                .with_help("if they matter, pass the model through `cpp` first");
        origin.point(&sources, warning).into_warning()
    });
    Ok((as_promela(text, &unit.tokens)?, warning.into_iter().collect()))
}

/// Whether the word `ltl` stands outside comments and strings. A text that cannot be split is left to the
/// preprocessor.
fn has_block(text: &str) -> bool {
    tokenize(text).map_or(true, |tokens| tokens.iter().any(|token| token.is("ltl")))
}

/// Writes the tokens out and splits them anew, since `<>` and `[]` are two tokens each in C.
fn as_promela(text: &str, tokens: &[preprocess::Token]) -> Result<Vec<Token<'static>>, Error> {
    let (mut written, mut starts) = (String::new(), Vec::with_capacity(tokens.len()));
    for (place, token) in tokens.iter().enumerate() {
        if token.starts_line {
            written += " \n";
        } else if token.follows_blank || (place > 0 && would_join(&tokens[place - 1], token)) {
            written += " ";
        }
        starts.push(written.len());
        written += &token.text;
    }
    // The part of the file that a byte of the written text came from.
    let source = |offset: usize| {
        let place = starts.partition_point(|&start| start <= offset).saturating_sub(1);
        let (token, inside) = (&tokens[place], offset - starts[place]);
        let whole = token.origin.start as usize..token.origin.end as usize;
        if text[whole.clone()] == *token.text {
            whole.start + inside..whole.start + inside + 1
        } else {
            whole
        }
    };
    let moved = |span: Range<usize>| {
        let (first, last) = (source(span.start), source(span.end - 1));
        if first.start <= last.start { first.start..last.end } else { first }
    };
    let split = tokenize(&written).map_err(|(message, span)| Error::input(message).at(text, moved(span)))?;
    Ok(split
        .into_iter()
        .map(|token| Token { text: token.text.into_owned().into(), span: moved(token.span) })
        .collect())
}
