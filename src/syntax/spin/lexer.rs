//! Promela's tokens. Any character makes one, since only the `ltl` blocks of a file are parsed.

use crate::base::error::Error;
use crate::base::text::is_blank;
use std::borrow::Cow;
use std::ops::Range;

const LONG_SYMBOLS: [&str; 15] =
    ["<->", "->", "<>", "[]", "&&", "||", "/\\", "\\/", "==", "!=", "<=", ">=", "<<", ">>", "??"];

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) text: Cow<'a, str>,
    /// A token out of a macro has the span where the macro was used.
    pub(super) span: Range<usize>,
}

impl Token<'_> {
    pub(super) fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub(super) fn is_word(&self) -> bool {
        !self.is_number() && self.text.chars().all(is_word_character)
    }

    pub(super) fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    pub(super) fn error(&self, text: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(text, self.span.clone())
    }
}

fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Fails with a message and its place.
pub(super) fn tokenize(text: &str) -> Result<Vec<Token<'_>>, (&'static str, Range<usize>)> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if is_blank(first) {
            start += first.len_utf8();
        } else if let Some(next_line) = rest.strip_prefix("\\\n").or(rest.strip_prefix("\\\r\n")) {
            start = text.len() - next_line.len();
        } else if rest.starts_with("//") {
            start += line_length(rest);
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = ("this comment is never closed", start..start + 2);
            start += comment.find("*/").ok_or(unclosed)? + "/**/".len();
        } else {
            let unclosed = ("this C code is never closed", start..start + 1);
            let span = start..start + token_length(first, rest).ok_or(unclosed)?;
            start = span.end;
            tokens.push(Token { text: text[span.clone()].into(), span });
        }
    }
    Ok(tokens)
}

/// A backslash joins a line to the next, even in a comment.
fn line_length(text: &str) -> usize {
    let mut ends = text.match_indices('\n').map(|(at, _)| at);
    ends.find(|&at| !text[..at].ends_with('\\')).unwrap_or(text.len())
}

fn token_length(first: char, rest: &str) -> Option<usize> {
    if is_word_character(first) {
        let word = rest.find(|c| !is_word_character(c)).unwrap_or(rest.len());
        let is_embedded_c = &rest[..word] == "c_expr" && rest[word..].trim_start().starts_with(['{', '[']);
        return if is_embedded_c { braced_length(rest) } else { Some(word) };
    }
    Some(match rest.as_bytes() {
        [b'"', ..] => string_length(rest),
        [b'\'', b'\\', _, b'\'', ..] => 4,
        [b'\'', _, b'\'', ..] => 3,
        // The line goes on, and this is no `/\`.
        [b'/', b'\\', b'\n', ..] => 1,
        _ => LONG_SYMBOLS
            .iter()
            .find(|symbol| rest.starts_with(**symbol))
            .map_or(first.len_utf8(), |s| s.len()),
    })
}

/// A string that is left open ends with its line.
fn string_length(text: &str) -> usize {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        match c {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '"' => return at + 1,
            '\n' => return at,
            _ => {}
        }
    }
    text.len()
}

/// Up to the brace that closes the first one.
fn braced_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    for (at, brace) in text.match_indices(['{', '}']) {
        depth = if brace == "{" { depth + 1 } else { depth.checked_sub(1)? };
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}
