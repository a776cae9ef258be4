//! Tells the forms of a trace apart, and reads those with a state on each line as a stream.

use super::json;
use super::line_reader::LineReader;
use super::rows::Rows;
use super::shape::Shape;
use crate::base::error::{Diagnostic, Error};
use crate::base::text::{as_utf8, is_blank, straighten};
use crate::model::columns::Columns;
use crate::model::trace::{State, Trace};
use serde::de::DeserializeOwned;
use std::io::Read;

pub(crate) enum Source<'a> {
    Whole(Trace, Option<Diagnostic>),
    Lines(Lines<'a>),
}

/// JSON Lines, or the rows of a table.
pub(crate) struct Lines<'a> {
    reader: LineReader<'a>,
    rows: Option<Box<Rows>>,
    warning: Option<Diagnostic>,
}

impl<'a> Source<'a> {
    /// With `columns`, a table gives only what the formula reads. Without, every column is a flat field.
    pub(crate) fn open(source: impl Read + 'a, columns: Option<&Columns>) -> Result<Self, Error> {
        let mut reader = LineReader::new(as_utf8(source)?);
        if !reader.advance_past_blanks()? {
            return Err(Error::input("the trace is empty, but an interval has at least one state"));
        }
        if !starts_json(&String::from_utf8_lossy(&reader.line)) {
            let mut rows = Box::new(Rows::new(&mut reader, columns)?);
            return Ok(Self::Lines(Lines { reader, warning: rows.warning.take(), rows: Some(rows) }));
        }
        let number = reader.number;
        if let Ok(Shape::<json::Outline>::Nested(outline)) = parse(reader.text()?)
            && outline.is_state()
        {
            let first = std::mem::take(&mut reader.line);
            reader.put_back(vec![first], number);
            return Ok(Self::Lines(Lines { reader, rows: None, warning: None }));
        }
        let whole = reader.rest().and_then(|text| parse(&text));
        let json::Read(trace, unknown) = whole.map_err(|error| error.starting_on_line(number))?;
        Ok(Self::Whole(trace, unknown.map(ignored)))
    }
}

/// A table may start with a bracket too, as in `[ms],req`.
pub(super) fn starts_json(line: &str) -> bool {
    let mut marks = line.chars().filter(|&c| !is_blank(c));
    match marks.next() {
        Some('[') => !marks.next().is_some_and(char::is_alphabetic),
        first => first == Some('{'),
    }
}

impl Lines<'_> {
    pub(crate) fn next_state(&mut self) -> Result<Option<State>, Error> {
        if let Some(rows) = &mut self.rows {
            return rows.next_state(&mut self.reader);
        }
        if !self.reader.advance_past_blanks()? {
            return Ok(None);
        }
        let json::Read(state, unknown) = parse(self.reader.text()?.trim_end())
            .map_err(|error| error.starting_on_line(self.reader.number))?;
        if self.warning.is_none() {
            self.warning = unknown.map(ignored);
        }
        Ok(Some(state))
    }

    pub(crate) fn is_table(&self) -> bool {
        self.rows.is_some()
    }

    /// Points an error at the state that was read last.
    pub(crate) fn blame(&self, error: Error) -> Error {
        self.reader.blame(error)
    }

    pub(crate) fn warning(&self) -> Option<Diagnostic> {
        self.warning.clone()
    }
}

fn ignored(field: String) -> Diagnostic {
    Error::input(format!("the trace has a field `{field}`, which is ignored"))
        .with_help("a trace has `states`, `loop` and `locations`, and a state `props`, `stack` and `heap`")
        .into_warning()
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    let text = straighten(text);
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
