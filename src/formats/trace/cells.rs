//! Splits one row of a table into cells.

use crate::base::error::Error;
use crate::base::text::is_blank;
use csv::{ByteRecord, Position, Reader, ReaderBuilder};
use std::borrow::Cow;
use std::io::{Cursor, SeekFrom};

/// The reader is given a row at a time, so that it never waits for the next one.
pub(super) struct Cells {
    pub(super) delimiter: u8,
    reader: Reader<Cursor<Vec<u8>>>,
    record: ByteRecord,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    Bare,
    Quoted,
    AfterQuote,
}

impl Cells {
    pub(super) fn new(delimiter: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        let reader = builder.from_reader(Cursor::default());
        Self { delimiter, reader, record: ByteRecord::new(), place: Place::Start }
    }

    pub(super) fn start(&mut self, line: &[u8]) {
        self.reader.get_mut().get_mut().clear();
        self.place = Place::Start;
        self.add(line);
    }

    /// Drops the padding before each cell, which would hide an opening quote from the reader.
    pub(super) fn add(&mut self, line: &[u8]) {
        let row = self.reader.get_mut().get_mut();
        for &byte in line {
            self.place = match (self.place, byte) {
                (Place::Quoted, b'"') => Place::AfterQuote,
                (Place::Quoted, _) | (Place::Start | Place::AfterQuote, b'"') => Place::Quoted,
                _ if byte == self.delimiter => Place::Start,
                (Place::Start, b' ' | b'\t') => continue,
                _ => Place::Bare,
            };
            row.push(byte);
        }
        row.push(b'\n');
    }

    /// Whether a quoted cell goes on in the next line.
    pub(super) fn is_open(&self) -> bool {
        self.place == Place::Quoted
    }

    pub(super) fn split(&mut self) -> Result<(), Error> {
        self.reader
            .seek_raw(SeekFrom::Start(0), Position::new())
            .and_then(|()| self.reader.read_byte_record(&mut self.record))
            .map(drop)
            .map_err(|error| Error::input(format!("cannot read the row: {error}")))
    }

    pub(super) fn len(&self) -> usize {
        self.record.len()
    }

    /// Blank beyond the end of the row. Bytes of a legacy code page become U+FFFD.
    pub(super) fn get(&self, index: usize) -> Cow<'_, str> {
        match String::from_utf8_lossy(self.record.get(index).unwrap_or_default()) {
            Cow::Borrowed(text) => text.trim_matches(is_blank).into(),
            Cow::Owned(text) => text.trim_matches(is_blank).to_owned().into(),
        }
    }

    pub(super) fn is_blank_from(&self, start: usize) -> bool {
        (start..self.len()).all(|index| self.get(index).is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quoted_cell_keeps_its_delimiters_and_line_ends() {
        let mut cells = Cells::new(b',');
        cells.start(br#"a ,  "b,""c"#);
        assert!(cells.is_open());
        cells.add(br#"d", "#);
        assert!(!cells.is_open());
        cells.split().unwrap();
        assert_eq!([0, 1, 2].map(|index| cells.get(index)), ["a", "b,\"c\nd", ""]);
        assert!(cells.len() == 3 && cells.is_blank_from(2) && !cells.is_blank_from(1));
    }
}
