//! Tells a JSON trace from JSON Lines, and reads the lines as a stream.

use super::json;
use crate::text::{LARGEST_TEXT, as_utf8, is_blank, read_text, straighten, unreadable, validated};
use crate::{Diagnostic, Error, FxMap, State, Trace};
use serde::de::{DeserializeOwned, IgnoredAny};
use std::io::{BufRead, Read};

pub(crate) enum Source<'a> {
    Whole(Trace, Option<Diagnostic>),
    Lines(Lines<'a>),
}

pub(crate) struct Lines<'a> {
    reader: Box<dyn BufRead + 'a>,
    line: Vec<u8>,
    /// That of `line`, from 1.
    number: usize,
    line_is_unread: bool,
    pub(crate) warning: Option<Diagnostic>,
}

impl<'a> Source<'a> {
    pub(crate) fn open(source: impl Read + 'a) -> Result<Self, Error> {
        let reader = Box::new(as_utf8(source)?);
        let mut lines = Lines { reader, line: Vec::new(), number: 0, line_is_unread: false, warning: None };
        if !lines.advance()? {
            return Err(Error::input("the trace is empty, but an interval has at least one state"));
        }
        let is_state = |keys: FxMap<String, IgnoredAny>| {
            ["states", "witness", "result"].iter().all(|&key| !keys.contains_key(key))
        };
        if parse(lines.text()?).is_ok_and(is_state) {
            return Ok(Self::Lines(Lines { line_is_unread: true, ..lines }));
        }
        let whole = read_text(lines.line.chain(lines.reader)).and_then(|text| parse(&text));
        let json::Read(trace, unknown) = whole.map_err(|error| error.starting_on_line(lines.number))?;
        Ok(Self::Whole(trace, unknown.map(ignored)))
    }
}

impl Lines<'_> {
    /// Goes to the next line that is not blank, if there is one.
    fn advance(&mut self) -> Result<bool, Error> {
        loop {
            self.line.clear();
            self.number += 1;
            if self.read_line()? == 0 {
                return Ok(false);
            }
            if !self.text()?.chars().all(is_blank) {
                return Ok(true);
            }
        }
    }

    /// A line ends with LF, CRLF or CR.
    fn read_line(&mut self) -> Result<usize, Error> {
        loop {
            let buffer = self.reader.fill_buf().map_err(unreadable)?;
            let taken = match (self.line.last(), buffer.first()) {
                (Some(b'\r'), Some(b'\n')) => 1,
                (Some(b'\r' | b'\n'), _) | (_, None) => return Ok(self.line.len()),
                _ => buffer
                    .iter()
                    .position(|byte| matches!(byte, b'\r' | b'\n'))
                    .map_or(buffer.len(), |end| end + 1),
            };
            self.line.extend_from_slice(&buffer[..taken]);
            self.reader.consume(taken);
            if self.line.len() as u64 > LARGEST_TEXT {
                return Err(Error::limit("a line of the trace is longer than the limit of 1 GiB"));
            }
            if self.line.ends_with(b"\n") {
                return Ok(self.line.len());
            }
        }
    }

    fn text(&self) -> Result<&str, Error> {
        validated(&self.line).map_err(|error| error.starting_on_line(self.number))
    }

    pub(crate) fn next_state(&mut self) -> Result<Option<State>, Error> {
        if !std::mem::take(&mut self.line_is_unread) && !self.advance()? {
            return Ok(None);
        }
        let json::Read(state, unknown) =
            parse(self.text()?.trim_end()).map_err(|error| error.starting_on_line(self.number))?;
        if self.warning.is_none() {
            self.warning = unknown.map(ignored);
        }
        Ok(Some(state))
    }

    /// Points an error at the state that was read last.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let text = String::from_utf8_lossy(&self.line);
        error.at(&text, 0..text.len()).starting_on_line(self.number)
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
