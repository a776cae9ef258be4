//! Turns files as editors save them into clean text.

use crate::base::error::Error;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The most bytes that [`read_text`] takes.
pub(crate) const LARGEST_TEXT: u64 = 1 << 30;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
pub fn read_text(source: impl Read) -> Result<String, Error> {
    let mut bytes = Vec::new();
    as_utf8(source)?.take(LARGEST_TEXT + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > LARGEST_TEXT {
        return Err(Error::limit("the input is larger than the limit of 1 GiB"));
    }
    let text = validated(&bytes)?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

pub(crate) fn unreadable(error: io::Error) -> Error {
    Error::input(format!("cannot read the input: {error}"))
}

/// A stream that recodes UTF-16 and passes anything else through, to be [`validated`].
pub(crate) fn as_utf8(mut source: impl Read) -> Result<impl BufRead, Error> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
    let unmarked = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(Error::input("the input is UTF-32").with_help("save it as UTF-8"));
        }
        [1..=0x7f, 0, ..] | [_, _, 1..=0x7f, 0] => Some(UTF_16LE),
        [0, 1..=0x7f, ..] | [_, _, 0, 1..=0x7f] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked).bom_override(true).strip_bom(true).utf8_passthru(true);
    Ok(BufReader::with_capacity(1 << 16, builder.build(Cursor::new(start).chain(source))))
}

pub(crate) fn validated(bytes: &[u8]) -> Result<&str, Error> {
    let error_at = |offset: usize, message: &str| {
        let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(offset + 200)]);
        Error::input(message).at(&shown, offset..offset).with_help("save the file as UTF-8 text")
    };
    let text = std::str::from_utf8(bytes).map_err(|error| {
        error_at(
            error.valid_up_to(),
            "this byte is not UTF-8, and its encoding (Latin-1, perhaps) cannot be told",
        )
    })?;
    match text.find('\0') {
        Some(offset) => Err(error_at(offset, "the input holds a NUL byte, so it is not text")),
        None => Ok(text),
    }
}

/// White space, or a character that editors insert and do not show.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}')
}

pub(crate) fn is_curly_quote(c: char) -> bool {
    matches!(c, '“' | '”' | '„')
}

/// One spelling for names that look the same, such as `é` as one character and as two.
pub(crate) fn canonical_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { name.into() } else { name.nfc().collect::<String>().into() }
}

/// Undoes a word processor's work on JSON: curly quotes that delimit strings become straight,
/// and unusual blanks between tokens become spaces. Lines and columns stay as they were.
pub(crate) fn straighten(text: &str) -> Cow<'_, str> {
    straighten_around(text, |_| 0)
}

/// As [`straighten`], for HOA, where a quotation mark in a comment delimits nothing.
pub(crate) fn straighten_hoa(text: &str) -> Cow<'_, str> {
    straighten_around(text, hoa_comment_length)
}

/// The bytes of the comment that `text` starts with, if any. Comments nest, and an open one takes the rest.
fn hoa_comment_length(text: &str) -> usize {
    if !text.starts_with("/*") {
        return 0;
    }
    let (mut length, mut depth) = (2, 1usize);
    while depth > 0 {
        match text.as_bytes()[length..] {
            [] => break,
            [b'/', b'*', ..] => (length, depth) = (length + 2, depth + 1),
            [b'*', b'/', ..] => (length, depth) = (length + 2, depth - 1),
            _ => length += 1,
        }
    }
    length
}

fn straighten_around(text: &str, comment_length: impl Fn(&str) -> usize) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let (mut opened_by, mut escaped, mut comment_end) = (None, false, 0);
    let straightened = text.char_indices().map(|(offset, c)| {
        if opened_by.is_none() && offset >= comment_end {
            comment_end = offset + comment_length(&text[offset..]);
        }
        if offset < comment_end {
            return c;
        }
        let quote = c == '"' || is_curly_quote(c);
        match opened_by {
            Some(_) if escaped => escaped = false,
            Some(_) if c == '\\' => escaped = true,
            Some(opener) if c == '"' || (quote && opener != '"') => {
                opened_by = None;
                return '"';
            }
            None if quote => {
                opened_by = Some(c);
                return '"';
            }
            None if !c.is_ascii() && is_blank(c) => return ' ',
            _ => {}
        }
        c
    });
    straightened.collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotation_marks_in_hoa_comments_do_not_count() {
        for comment in ["/* \" */", "/* “ */", "/* /* é */ \" */", "/*/ \" */", "/**//* \"\\*/"] {
            assert_eq!(straighten_hoa(&format!("{comment} “a” \"“b”\"")), format!("{comment} \"a\" \"“b”\""));
        }
        assert_eq!(straighten_hoa("“a” /* “é"), "\"a\" /* “é");
    }

    #[test]
    fn no_comment_starts_in_a_string_or_in_json() {
        assert_eq!(straighten_hoa("“/*” \"/*\" “b”"), "\"/*\" \"/*\" \"b\"");
        assert_eq!(straighten("/* “a” */"), "/* \"a\" */");
    }
}
