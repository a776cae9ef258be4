//! The preprocessor's tokens, each with its place in the user's file.

use crate::base::error::Error;
use crate::base::text::is_blank;
use crate::program::sources::Sources;
use std::sync::Arc;

/// Longer signs come before their beginnings.
const SIGNS: [&str; 23] = [
    "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", "##",
];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    pub(super) file: u32,
    pub(super) start: u32,
    pub(super) end: u32,
}

/// The macros whose expansion made a token, the innermost first.
#[derive(Debug)]
pub(super) struct Ancestry {
    pub(super) name: Arc<str>,
    pub(super) outer: Option<Arc<Ancestry>>,
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) text: Arc<str>,
    pub(super) origin: Origin,
    pub(super) starts_line: bool,
    pub(super) follows_blank: bool,
    pub(super) ancestry: Option<Arc<Ancestry>>,
}

impl Origin {
    pub(super) fn point(self, sources: &Sources, error: Error) -> Error {
        sources.point(error, self.file, self.start as usize..self.end as usize)
    }
}

impl Token {
    pub(super) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(super) fn is_name(&self) -> bool {
        self.text.starts_with(|c: char| c == '_' || c.is_alphabetic()) && !self.text.ends_with(['"', '\''])
    }

    /// Another token in the same place.
    pub(super) fn with_text(&self, text: impl Into<Arc<str>>) -> Self {
        Self { text: text.into(), ..self.clone() }
    }
}

/// The length of a backslash and the line's end, which join two lines, if the text starts with them.
fn splice(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('\\')?.trim_start_matches([' ', '\t', '\r']).strip_prefix('\n')?;
    Some(text.len() - rest.len())
}

/// The length of the text up to the first `end` that no backslash escapes, or else up to the line's end.
fn until(text: &str, end: char) -> usize {
    let mut rest = text;
    while let Some(next) = rest.chars().next().filter(|&next| next != end && next != '\n') {
        let is_escape = next == '\\' && end != '\n' && rest[1..].starts_with(['\\', end]);
        rest = &rest[splice(rest).unwrap_or(next.len_utf8() + usize::from(is_escape))..];
    }
    text.len() - rest.len()
}

fn token_length(text: &str, first: char) -> usize {
    let is_number =
        first.is_ascii_digit() || (first == '.' && text[1..].starts_with(|c: char| c.is_ascii_digit()));
    if is_number || first == '_' || first.is_alphabetic() {
        let continues = |&(at, next): &(usize, char)| match next {
            '.' => is_number,
            '+' | '-' => is_number && text[..at].ends_with(['e', 'E', 'p', 'P']),
            _ => at == 0 || unicode_ident::is_xid_continue(next),
        };
        return text.char_indices().find(|next| !continues(next)).map_or(text.len(), |(at, _)| at);
    }
    if matches!(first, '"' | '\'') {
        let inside = until(&text[1..], first);
        // A lone mark is a token, as in `#error don't`. It takes the rest of its line, which keeps this linear.
        return inside + if text[1 + inside..].starts_with(first) { 2 } else { 1 };
    }
    SIGNS.iter().find(|sign| text.starts_with(**sign)).map_or(first.len_utf8(), |sign| sign.len())
}

pub(super) fn tokens(text: &str, file: u32, sources: &Sources) -> Result<Vec<Token>, Error> {
    let (mut tokens, mut at, mut starts_line, mut follows_blank) = (Vec::new(), 0, true, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let skipped = if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Error::input("this comment is never closed").with_help("end it with `*/`");
            Some(
                comment.find("*/").ok_or_else(|| sources.point(unclosed(), file, at..at + 2))? + "/**/".len(),
            )
        } else if rest.starts_with("//") {
            Some(until(rest, '\n'))
        } else {
            splice(rest).or(is_blank(first).then(|| first.len_utf8()))
        };
        if let Some(length) = skipped {
            (at, starts_line, follows_blank) = (at + length, starts_line || first == '\n', true);
            continue;
        }
        let written = &rest[..token_length(rest, first)];
        let origin = Origin { file, start: at as u32, end: (at + written.len()) as u32 };
        let text = if written.contains('\n') {
            written.replace("\\\r\n", "").replace("\\\n", "").into()
        } else {
            written.into()
        };
        tokens.push(Token { text, origin, starts_line, follows_blank, ancestry: None });
        (at, starts_line, follows_blank) = (at + written.len(), false, false);
    }
    Ok(tokens)
}
