//! The paper's spelling, and as much of C as the paper's programs need: one struct with one link, and one function.
//! A name is one variable in the whole function.

mod cursor;
mod declarations;
mod expressions;
mod lower;
mod outline;
mod statements;

use super::machine::code::Code;
use crate::base::error::Error;

pub(super) fn read(text: &str) -> Result<Code, Error> {
    Ok(lower::lower(&declarations::read(text)?, text))
}

/// Whether the text has something that only the paper writes, so that this parser's error is the one to show.
pub(super) fn is_spelt_in(text: &str) -> bool {
    let mut cursor = cursor::Cursor::new(text);
    let (mut last, mut is_quoted) = (["", ""], false);
    while let Some(token) = cursor.take(cursor::any_token) {
        let starts_function = matches!(last, ["" | ";" | "}", "function"]) && cursor.peek() == "(";
        if !is_quoted && (starts_function || token == ":=") {
            return true;
        }
        last = [last[1], token];
        is_quoted ^= token == "\"";
    }
    false
}
