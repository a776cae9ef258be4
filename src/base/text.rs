//! Turns files as editors save them into clean text.

use crate::base::error::Error;
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// The most bytes that [`read_text`] takes.
pub(crate) const LARGEST_TEXT: u64 = 1 << 30;

/// A byte that is not UTF-8 is kept as the private-use character this far above it.
const RAW_BYTES: u32 = 0x10_ff00;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
pub fn read_text(source: impl Read) -> Result<String, Error> {
    Ok(with_plain_line_ends(validated(&read_bytes(source)?)?))
}

/// Reads a C program as [`read_text`] does, but in any code page. A byte that is not UTF-8 becomes the
/// private-use character U+10FF00 + byte, which is that byte again in a string literal of the program.
pub fn read_source(source: impl Read) -> Result<String, Error> {
    let raw = |byte: u8| char::from_u32(RAW_BYTES + u32::from(byte));
    let mut text = String::new();
    for chunk in read_bytes(source)?.utf8_chunks() {
        for c in chunk.valid().chars() {
            if raw_byte(c).is_some() {
                // Such a character of the file itself must not be taken for one byte.
                text.extend(c.to_string().bytes().filter_map(raw));
            } else {
                text.push(c);
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(raw));
    }
    Ok(with_plain_line_ends(validated(text.as_bytes())?))
}

/// The byte that [`read_source`] made this character of, if it did.
pub(crate) fn raw_byte(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(RAW_BYTES)?).ok().filter(|byte| !byte.is_ascii())
}

/// The bytes that [`read_source`] made this text of.
#[allow(dead_code)]
pub(crate) fn source_bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match raw_byte(c) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// A text of [`read_source`] for people, with U+FFFD for each byte that is not UTF-8.
pub(crate) fn shown(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.replace(|c| raw_byte(c).is_some(), "\u{fffd}").into() }
}

fn read_bytes(source: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    as_utf8(source)?.take(LARGEST_TEXT + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > LARGEST_TEXT {
        return Err(Error::limit("the input is larger than the limit of 1 GiB"));
    }
    Ok(bytes)
}

fn with_plain_line_ends(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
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

/// Acts as [`straighten`] for HOA, where a quotation mark in a comment delimits nothing.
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
    fn a_source_keeps_its_bytes() {
        let bytes = [b"caf\xe9 \xd6\xd0 ", "é\u{10ffe9}\u{10ff41}".as_bytes()].concat();
        let text = read_source(&bytes[..]).unwrap();
        assert_eq!(source_bytes(&text), bytes);
        assert!(shown(&text).starts_with("caf\u{fffd} \u{fffd}\u{fffd} é"));
    }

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
