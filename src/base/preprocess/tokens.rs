//! The preprocessor's tokens, each with its place in the user's file.

use super::sources::Sources;
use crate::base::error::Error;
use crate::base::text::is_blank;
use std::borrow::Cow;
use std::sync::Arc;

/// Longer signs come before their beginnings.
const SIGNS: [&str; 29] = [
    "%:%:", "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##", "<:", ":>", "<%", "%>", "%:",
];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    pub(crate) file: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub(crate) text: Arc<str>,
    /// A token out of a macro's body has its origin where the macro was used.
    pub(crate) origin: Origin,
    pub(crate) starts_line: bool,
    pub(crate) follows_blank: bool,
    /// Whether it was written after a blank, wherever macros have put it since.
    pub(crate) has_own_blank: bool,
    /// A macro's name inside its own expansion, which stays as it is for good.
    pub(crate) is_final: bool,
    /// The alignment that `#pragma pack` allows here, or 0 for any. A struct has that of its closing brace.
    pub(crate) pack: u8,
}

impl Origin {
    pub(crate) fn point(self, sources: &Sources, error: Error) -> Error {
        sources.point(error, self.file, self.start as usize..self.end as usize)
    }
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(crate) fn is_name(&self) -> bool {
        self.text.starts_with(starts_name) && !self.text.contains(['"', '\''])
    }

    /// Another token in the same place.
    pub(crate) fn with_text(&self, text: impl Into<Arc<str>>) -> Self {
        Self { text: text.into(), is_final: false, ..self.clone() }
    }

    pub(super) fn is_hash(&self) -> bool {
        self.is("#") || self.is("%:")
    }

    pub(super) fn is_paste(&self) -> bool {
        self.is("##") || self.is("%:%:")
    }

    /// What stands between the marks of a string literal.
    pub(super) fn quoted(&self) -> Option<&str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }

    /// Returns the token without digraphs, and without separators between digits.
    pub(super) fn in_plain_spelling(self) -> Self {
        match &*self.text {
            "<:" => self.with_text("["),
            ":>" => self.with_text("]"),
            "<%" => self.with_text("{"),
            "%>" => self.with_text("}"),
            text if starts_number(text) && text.contains('\'') => self.with_text(text.replace('\'', "")),
            _ => self,
        }
    }
}

fn starts_name(c: char) -> bool {
    c == '_' || c == '$' || c.is_alphabetic()
}

fn continues_name(c: char) -> bool {
    c == '$' || unicode_ident::is_xid_continue(c)
}

pub(super) fn starts_number(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

/// A lone mark is a token, as in `#error don't`. It takes the rest of its line, which keeps this linear.
fn literal_length(text: &[u8]) -> usize {
    let mut at = 1;
    loop {
        match text[at..] {
            [] | [b'\n', ..] => return at,
            [b'\\', next, ..] if next != b'\n' => at += 2,
            [next, ..] if next == text[0] => return at + 1,
            _ => at += 1,
        }
    }
}

/// The length of the token that the text starts with.
pub(super) fn token_length(text: &str) -> usize {
    let Some(first) = text.chars().next() else { return 0 };
    let is_number = starts_number(text);
    if is_number || starts_name(first) {
        let continues = |&(at, next): &(usize, char)| match next {
            '.' => is_number,
            '+' | '-' => is_number && text[..at].ends_with(['e', 'E', 'p', 'P']),
            '\'' => is_number && text[at + 1..].starts_with(|c: char| c.is_ascii_hexdigit()),
            _ => at == 0 || continues_name(next),
        };
        let length = text.char_indices().find(|next| !continues(next)).map_or(text.len(), |(at, _)| at);
        let (word, rest) = text.split_at(length);
        let is_prefix = matches!(word, "L" | "u" | "U" | "u8") && rest.starts_with(['"', '\'']);
        return length + if is_prefix { literal_length(rest.as_bytes()) } else { 0 };
    }
    if matches!(first, '"' | '\'') {
        return literal_length(text.as_bytes());
    }
    SIGNS.iter().find(|sign| text.starts_with(**sign)).map_or(first.len_utf8(), |sign| sign.len())
}

/// Whether two tokens would be read otherwise without a blank between them.
pub(crate) fn would_join(left: &Token, right: &Token) -> bool {
    token_length(&format!("{}{}", left.text, right.text)) != left.text.len()
        || (left.is("/") && right.text.starts_with(['/', '*']))
}

/// Joins each line that ends in a backslash to the next. For each joint, this gives its offset in the result,
/// and how many bytes are gone up to there.
fn spliced(text: &str) -> (Cow<'_, str>, Vec<(usize, usize)>) {
    let (mut joined, mut joints, mut copied) = (String::new(), Vec::new(), 0);
    for (at, _) in text.match_indices('\\') {
        if let Some(rest) = text[at + 1..].trim_start_matches([' ', '\t', '\r']).strip_prefix('\n') {
            joined += &text[copied..at];
            copied = text.len() - rest.len();
            joints.push((joined.len(), copied - joined.len()));
        }
    }
    (if joints.is_empty() { text.into() } else { (joined + &text[copied..]).into() }, joints)
}

pub(crate) fn tokens(text: &str, file: u32, sources: &Sources) -> Result<Vec<Token>, Error> {
    split(text, file).map_err(|comment| {
        comment.point(sources, Error::input("this comment is never closed").with_help("end it with `*/`"))
    })
}

/// Fails with the start of a comment that is never closed.
pub(super) fn split(text: &str, file: u32) -> Result<Vec<Token>, Origin> {
    let (text, joints) = spliced(text);
    let written = |offset: usize| {
        let before = &joints[..joints.partition_point(|&(joint, _)| joint <= offset)];
        (offset + before.last().map_or(0, |&(_, gone)| gone)) as u32
    };
    let origin =
        |at: usize, length: usize| Origin { file, start: written(at), end: written(at + length - 1) + 1 };
    let (mut tokens, mut at, mut starts_line, mut follows_blank) = (Vec::new(), 0, true, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let skipped = if let Some(comment) = rest.strip_prefix("/*") {
            Some(comment.find("*/").ok_or_else(|| origin(at, 2))? + "/**/".len())
        } else if rest.starts_with("//") {
            Some(rest.find('\n').unwrap_or(rest.len()))
        } else {
            is_blank(first).then(|| first.len_utf8())
        };
        if let Some(length) = skipped {
            (at, starts_line, follows_blank) = (at + length, starts_line || first == '\n', true);
            continue;
        }
        let length = token_length(rest);
        let (text, origin) = (rest[..length].into(), origin(at, length));
        tokens.push(Token {
            text,
            origin,
            starts_line,
            follows_blank,
            has_own_blank: follows_blank,
            is_final: false,
            pack: 0,
        });
        (at, starts_line, follows_blank) = (at + length, false, false);
    }
    Ok(tokens)
}

pub(crate) fn spelling(tokens: &[Token]) -> String {
    let spaced = |(place, token): (usize, &Token)| {
        format!("{}{}", if place > 0 && token.follows_blank { " " } else { "" }, token.text)
    };
    tokens.iter().enumerate().map(spaced).collect()
}

/// Returns the tokens without the blank before the first.
pub(super) fn trimmed(tokens: &[Token]) -> Vec<Token> {
    let mut tokens = tokens.to_vec();
    if let Some(first) = tokens.first_mut() {
        first.follows_blank = false;
    }
    tokens
}

/// The text as it is written inside a string literal.
pub(super) fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
