//! Hands preprocessed tokens to the `lang-c` parser, and leads its places back to the user's file.

use super::attributes::prepare;
use super::dialect::names::{Decode, encoded};
use super::keywords::is_among;
use super::type_names::type_names;
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::preprocess::Sources;
use crate::base::preprocess::{Origin, Token};
use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use lang_c::span::Span;

// The parser recurses, copies a bracket's tree once for each bracket around it, and reads a type inside a type
// several times over. So it gets a large stack, and input whose nesting has been measured.
const STACK_BYTES: usize = 8 << 20;
const STACK_BYTES_FOR_A_LEVEL: usize = 128 << 10;
const DEEPEST_BRACKET: usize = 128;
const DEEPEST_TYPE: usize = 6;
const LONGEST_CHAIN: usize = 4000;
/// After an error in the operand, the parser tries each `--` before it again as two signs.
const MOST_INCREMENTS: usize = 8;

/// The other keywords that a name or a `*` may follow.
const OTHER_WORDS: &str = "case do else extern goto inline register return sizeof static typedef";

/// The text that the parser reads, with where each of its tokens came from.
#[derive(Clone, Default)]
pub(super) struct Origins {
    starts: Vec<usize>,
    origins: Vec<Origin>,
}

impl Origins {
    fn index(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    pub(super) fn at(&self, offset: usize) -> Origin {
        self.origins.get(self.index(offset)).copied().unwrap_or_default()
    }

    /// A span can end in the blank after its last token, or just after that blank.
    pub(super) fn last(&self, span: Span) -> Origin {
        self.at(span.end.saturating_sub(1).max(span.start))
    }

    pub(super) fn of(&self, span: Span) -> Origin {
        let (first, last) = (self.at(span.start), self.last(span));
        Origin { end: if first.file == last.file { last.end.max(first.end) } else { first.end }, ..first }
    }
}

/// Parses, and lets `work` use the tree, all on a stack that is large enough for the tree's depth.
pub(super) fn with_tree<T>(
    tokens: &[Token],
    sources: &Sources,
    work: impl FnOnce(&TranslationUnit, Origins) -> Result<T, Error>,
) -> Result<T, Error> {
    let tree = tree(tokens, sources)?;
    stacker::grow(tree.stack_bytes, || work(&tree.unit, tree.origins.clone()))
}

/// Whatever walks it needs [`with_stack_for`].
pub(super) struct Tree {
    pub(super) unit: TranslationUnit,
    pub(super) origins: Origins,
    stack_bytes: usize,
}

impl Drop for Tree {
    fn drop(&mut self) {
        stacker::grow(self.stack_bytes, || self.unit.0.clear());
    }
}

pub(super) fn with_stack_for<T>(trees: &[Tree], work: impl FnOnce() -> T) -> T {
    stacker::grow(trees.iter().map(|tree| tree.stack_bytes).max().unwrap_or(STACK_BYTES), work)
}

pub(super) fn tree(tokens: &[Token], sources: &Sources) -> Result<Tree, Error> {
    let type_names = type_names(tokens);
    let tokens =
        &prepare(tokens, &type_names).map_err(|(error, token)| token.origin.point(sources, error))?;
    let depth =
        check_nesting(tokens, &type_names).map_err(|(error, token)| token.origin.point(sources, error))?;
    let (mut text, mut origins, mut is_encoded) = (String::new(), Origins::default(), false);
    for token in tokens {
        origins.starts.push(text.len());
        origins.origins.push(token.origin);
        let name = encoded(token);
        is_encoded |= name.is_some();
        text += name.as_deref().unwrap_or(&token.text);
        text.push(' ');
    }
    let stack_bytes = STACK_BYTES + depth * STACK_BYTES_FOR_A_LEVEL;
    stacker::grow(stack_bytes, || match parse_preprocessed(&Config::with_gcc(), text) {
        Ok(mut parsed) => {
            if is_encoded {
                parsed.unit.decode();
            }
            Ok(Tree { unit: parsed.unit, origins, stack_bytes })
        }
        Err(error) => {
            let found =
                if error.offset >= error.source.len() { tokens.len() } else { origins.index(error.offset) };
            Err(explained(&error, tokens, found, &type_names, sources))
        }
    })
}

/// What is open inside one pair of brackets. Each count bounds how deep the tree gets there.
#[derive(Clone, Copy, Default)]
struct Level {
    /// In the brackets around it.
    outside: usize,
    statements: usize,
    operands: usize,
    types: usize,
    /// The `++` and `--` since the last operand.
    increments: usize,
}

/// Returns a bound on the depth of the tree.
fn check_nesting<'a>(tokens: &'a [Token], type_names: &FxSet<&str>) -> Result<usize, (Error, &'a Token)> {
    let (mut level, mut outer, mut deepest) = (Level::default(), Vec::new(), 0);
    for (place, token) in tokens.iter().enumerate() {
        let next = tokens.get(place + 1).map_or("", |next| &next.text);
        match &*token.text {
            bracket @ ("(" | "[" | "{") => {
                let before = &tokens[place.saturating_sub(2)..place];
                let opens_a_type = match bracket {
                    "{" => before.iter().any(|word| word.is("struct") || word.is("union") || word.is("enum")),
                    _ => type_names.contains(next),
                };
                level.operands += 1;
                outer.push(level);
                let outside = level.outside + level.statements + level.operands;
                level = Level { outside, types: level.types + usize::from(opens_a_type), ..Level::default() };
            }
            ")" | "]" => level = outer.pop().unwrap_or_default(),
            "}" => {
                level = outer.pop().unwrap_or_default();
                if next != "else" && tokens.get(place + 1).is_some_and(|next| next.is_name() || next.is("{"))
                {
                    (level.statements, level.operands) = (0, 0);
                }
            }
            ";" => {
                (level.statements, level.operands) = (if next == "else" { level.statements } else { 0 }, 0)
            }
            "," => level.operands = 0,
            "if" | "while" | "for" | "do" | "switch" | "?" | ":" => level.statements += 1,
            _ => level.operands += 1,
        }
        if token.is("++") || token.is("--") {
            level.increments += 1;
        } else if token.is_name() && !token.is("sizeof") || token.is(";") {
            level.increments = 0;
        }
        deepest = deepest.max(level.outside + level.statements + level.operands);
        let message = match level {
            _ if outer.len() > DEEPEST_BRACKET => {
                format!("brackets nest deeper than the limit of {DEEPEST_BRACKET} levels")
            }
            Level { types, .. } if types > DEEPEST_TYPE => {
                format!("types nest deeper than the limit of {DEEPEST_TYPE} levels")
            }
            Level { increments, .. } if increments > MOST_INCREMENTS => {
                format!("an operand has more than the limit of {MOST_INCREMENTS} increments")
            }
            _ if deepest > LONGEST_CHAIN => {
                format!("a statement is longer than the limit of {LONGEST_CHAIN} tokens")
            }
            _ => continue,
        };
        return Err((Error::limit(message), token));
    }
    Ok(deepest)
}

/// The parser lists every sign that could follow. This picks what a person most likely forgot.
fn explained(
    error: &SyntaxError,
    tokens: &[Token],
    found: usize,
    type_names: &FxSet<&str>,
    sources: &Sources,
) -> Error {
    let (last, token) = (found.checked_sub(1).map(|last| &tokens[last]), tokens.get(found));
    let line = |token: &Token| sources.line_at(token.origin.file, token.origin.start);
    let starts_line = token.zip(last).is_none_or(|(token, last)| line(token) != line(last));
    let starts_statement =
        found < 2 || [";", "{", "}", "(", ","].iter().any(|sign| tokens[found - 2].is(sign));
    if let Some(name) = last.filter(|last| last.is_name() && !type_names.contains(&*last.text))
        && token.is_some_and(Token::is_name)
        && starts_statement
        && !starts_line
    {
        return name.origin.point(sources, Error::input(format!("`{}` is no known type", name.text)));
    }
    // Outside functions, the parser stops at the unknown name itself.
    if let Some(name) = token.filter(|token| token.is_name() && !type_names.contains(&*token.text))
        && last.is_none_or(|last| last.is(";") || last.is("}") && starts_line)
        && tokens.get(found + 1).is_some_and(|next| next.is_name() || next.is("*"))
        && !is_among(&name.text, OTHER_WORDS)
    {
        return name.origin.point(sources, Error::input(format!("`{}` is no known type", name.text)));
    }
    let can_end = [";", ")", "]", "}"].into_iter().find(|sign| error.expected.contains(sign));
    let can_start = error.expected.contains("sizeof");
    let shown = token.map_or("the end of the program".to_owned(), |token| format!("`{}`", token.text));
    let message = match can_end {
        _ if token.is_none() && error.expected.contains("}") => format!("expected `}}`, found {shown}"),
        _ if can_start => format!("expected an expression, found {shown}"),
        Some(sign) => format!("expected `{sign}`, found {shown}"),
        None => format!("did not expect {shown} here"),
    };
    let mut error = Error::input(message);
    match token {
        Some(token) if !token.text.is_ascii() && !token.is_name() => {
            error = error.with_help("outside strings and comments, write C in ASCII")
        }
        Some(token) if token.is_name() && !starts_line => {
            error = error.with_help("if it names a type, declare that with `typedef` first")
        }
        _ => {}
    }
    // What is missing at the end of a line belongs there.
    let origin = match (last, token) {
        (Some(last), _) if token.is_none() || (starts_line && can_end == Some(";") && !can_start) => {
            Origin { start: last.origin.end, ..last.origin }
        }
        (_, token) => token.map(|token| token.origin).unwrap_or_default(),
    };
    origin.point(sources, error)
}
