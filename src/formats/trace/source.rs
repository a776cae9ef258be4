//! Tells the forms of a trace apart, and reads those with a state on each line as a stream.

use super::doubts::Doubts;
use super::frame::Frame;
use super::line_reader::LineReader;
use super::marks::starts_json;
use super::rows::Rows;
use super::shape::Shape;
use super::{foreign, json};
use crate::base::error::{Diagnostic, Error};
use crate::base::text::{as_utf8, straighten, unreadable};
use crate::model::columns::Columns;
use crate::model::trace::{State, Trace};
use serde::de::DeserializeOwned;
use std::borrow::Cow;
use std::io::{Cursor, Read};

pub(crate) enum Source<'a> {
    Whole(Trace, Vec<Diagnostic>),
    Lines(Lines<'a>),
}

/// JSON Lines, or the rows of a table.
pub(crate) struct Lines<'a> {
    reader: LineReader<'a>,
    rows: Option<Box<Rows>>,
    doubts: Doubts,
}

impl<'a> Source<'a> {
    /// With `columns`, a table gives only what the formula reads. Without, every column is a flat field.
    pub(crate) fn open(mut source: impl Read + 'a, columns: Option<&Columns>) -> Result<Self, Error> {
        let mut start = Vec::new();
        source.by_ref().take(foreign::SIGNATURE).read_to_end(&mut start).map_err(unreadable)?;
        foreign::refuse_binary(&start)?;
        let mut reader = LineReader::new(as_utf8(Cursor::new(start).chain(source))?);
        if !reader.advance_past_blanks()? {
            return Err(Error::input("the trace is empty, but an interval has at least one state"));
        }
        let (first, mut doubts) = (String::from_utf8_lossy(&reader.line).into_owned(), Doubts::new(columns));
        if !starts_json(&first) {
            foreign::refuse_text(&first)?;
            let rows = match (Rows::new(&mut reader, columns, &mut doubts), foreign::suspect(&first)) {
                (Ok(rows), Some(refusal)) if rows.is_unconfirmed() => return Err(refusal),
                (Err(_), Some(refusal)) if !reader.line.contains(&b',') => return Err(refusal),
                (rows, _) => Some(Box::new(rows?)),
            };
            return Ok(Self::Lines(Lines { reader, rows, doubts }));
        }
        let number = reader.number;
        let is_state = matches!(parse(reader.text()?), Ok(Shape::<json::Outline>::Nested(outline)) if outline.is_state());
        if is_state && (Frame::recognise(&plain(&first)).is_none() || reader.peek()?.is_some()) {
            reader.put_back(vec![first.into_bytes()], number);
            return Ok(Self::Lines(Lines { reader, rows: None, doubts }));
        }
        let whole = reader.rest().and_then(|text| {
            if let Some(frame) = Frame::recognise(&plain(&text)) {
                return frame.read(columns, &mut doubts);
            }
            let json::Read(trace, unknown) = parse(&text)?;
            doubts.ignore(unknown);
            Ok(trace)
        });
        Ok(Self::Whole(whole.map_err(|error| error.starting_on_line(number))?, doubts.warnings()))
    }
}

impl Lines<'_> {
    pub(crate) fn next_state(&mut self) -> Result<Option<State>, Error> {
        if let Some(rows) = &mut self.rows {
            return rows.next_state(&mut self.reader, &mut self.doubts);
        }
        if !self.reader.advance_past_blanks()? {
            return Ok(None);
        }
        let json::Read(state, unknown) = parse(self.reader.text()?.trim_end())
            .map_err(|error| error.starting_on_line(self.reader.number))?;
        self.doubts.ignore(unknown);
        Ok(Some(state))
    }

    pub(crate) fn is_table(&self) -> bool {
        self.rows.is_some()
    }

    /// Whether the last state was `{}`, which is flat, though it has no field to show that.
    pub(crate) fn is_at_empty_object(&self) -> bool {
        self.reader.line.iter().filter(|byte| !byte.is_ascii_whitespace()).eq(b"{}")
    }

    /// Points an error at the state that was read last.
    pub(crate) fn blame(&self, error: Error) -> Error {
        self.reader.blame(error)
    }

    /// What was skipped or assumed so far.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.doubts.warnings();
        warnings.extend(self.rows.iter().flat_map(|rows| rows.warnings()));
        warnings
    }
}

/// Straightens quotes, and writes JSON for the bare `NaN` and `Infinity` that Python writes.
fn plain(text: &str) -> Cow<'_, str> {
    let text = straighten(text);
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text;
    }
    let (mut plain, mut is_quoted, mut is_escaped) = (String::new(), false, false);
    for c in text.chars() {
        plain.push(c);
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        for (bare, json) in [("NaN", "null"), ("-Infinity", "\"-inf\""), ("Infinity", "\"inf\"")] {
            if !is_quoted && plain.ends_with(bare) {
                plain.replace_range(plain.len() - bare.len().., json);
            }
        }
    }
    plain.into()
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    let text = plain(text);
    serde_json::from_str(&text).map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line_start + error.column().saturating_sub(1);
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&message[..], |(message, _)| message);
        let kind = if error.is_data() { "" } else { "the trace is not JSON: " };
        Error::input(format!("{kind}{message}")).at(&text, offset..offset)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_nan_is_null() {
        assert_eq!(plain(r#"["\"NaN", "\\", NaN]"#), r#"["\"NaN", "\\", null]"#);
    }
}
