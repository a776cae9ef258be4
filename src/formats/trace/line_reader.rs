//! Numbered lines of a stream, each handed over as soon as it ends.

use crate::base::error::Error;
use crate::base::text::{LARGEST_TEXT, is_blank, unreadable, validated};
use std::collections::VecDeque;
use std::io::{BufRead, Read};

pub(super) struct LineReader<'a> {
    reader: Box<dyn BufRead + 'a>,
    /// The line is kept without its ending.
    pub(super) line: Vec<u8>,
    /// The number of `line` counts from 1.
    pub(super) number: usize,
    unread: VecDeque<Vec<u8>>,
    after_cr: bool,
}

impl<'a> LineReader<'a> {
    pub(super) fn new(reader: impl BufRead + 'a) -> Self {
        Self {
            reader: Box::new(reader),
            line: Vec::new(),
            number: 0,
            unread: VecDeque::new(),
            after_cr: false,
        }
    }

    /// Goes to the next line, if there is one. A line ends with LF, CRLF or CR.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        self.number += 1;
        if let Some(line) = self.unread.pop_front() {
            self.line = line;
            return Ok(true);
        }
        self.line.clear();
        loop {
            let buffer = self.reader.fill_buf().map_err(unreadable)?;
            if buffer.is_empty() {
                return Ok(!self.line.is_empty());
            }
            // The LF of a CRLF is dropped only now, since a live pipe may never send one.
            if std::mem::take(&mut self.after_cr) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
            let length = end.unwrap_or(buffer.len());
            self.line.extend_from_slice(&buffer[..length]);
            self.after_cr = buffer.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if self.line.len() as u64 > LARGEST_TEXT {
                return Err(Error::limit("a line of the trace is longer than the limit of 1 GiB"));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    pub(super) fn advance_past_blanks(&mut self) -> Result<bool, Error> {
        while self.advance()? {
            if !self.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn is_blank(&self) -> bool {
        let is_plainly_filled = self.line.first().is_some_and(u8::is_ascii_graphic);
        !is_plainly_filled && String::from_utf8_lossy(&self.line).chars().all(is_blank)
    }

    /// Makes `lines` the next ones, the first of them with this number.
    pub(super) fn put_back(&mut self, lines: Vec<Vec<u8>>, number: usize) {
        for line in lines.into_iter().rev() {
            self.unread.push_front(line);
        }
        self.number = number - 1;
    }

    /// The next line that is not blank, which stays unread.
    pub(super) fn peek(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let (line, number) = (std::mem::take(&mut self.line), self.number);
        let next = if self.advance_past_blanks()? { Some(self.line.clone()) } else { None };
        let mut passed = vec![Vec::new(); self.number - number - 1];
        passed.extend(next.clone());
        self.put_back(passed, number + 1);
        self.line = line;
        Ok(next)
    }

    pub(super) fn text(&self) -> Result<&str, Error> {
        validated(&self.line).map_err(|error| error.starting_on_line(self.number))
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        on_line(error, &self.line, self.number)
    }

    /// This line and all that follow.
    pub(super) fn rest(mut self) -> Result<String, Error> {
        self.line.push(if self.after_cr { b'\r' } else { b'\n' });
        crate::base::text::read_text(self.line.chain(self.reader))
    }
}

/// Points an error at a whole line.
pub(super) fn on_line(error: Error, line: &[u8], number: usize) -> Error {
    let text = String::from_utf8_lossy(line);
    error.at(&text, 0..text.len()).starting_on_line(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_ending_counts_once_even_across_reads() {
        let mut lines = LineReader::new(std::io::BufReader::with_capacity(1, &b"a\r\nb\r \nc"[..]));
        let mut found = Vec::new();
        while lines.advance_past_blanks().unwrap() {
            found.push((lines.number, lines.line.clone()));
        }
        assert_eq!(found, [(1, b"a".to_vec()), (2, b"b".to_vec()), (4, b"c".to_vec())]);
    }
}
