//! Finds the header of a table, and its delimiter, below any titles and comments.

use super::cells::Cells;
use super::line_reader::{LineReader, on_line};
use super::source::starts_json;
use crate::base::error::Error;
use crate::base::text::{canonical_name, straighten};
use crate::model::columns::Columns;
use crate::model::field;
use crate::model::field::Field;

/// The search keeps the lines that it reads, so it has to stop somewhere.
const MOST_LINES: usize = 1000;

pub(super) struct Header {
    pub(super) names: Vec<String>,
    pub(super) delimiter: u8,
    line: Vec<u8>,
    number: usize,
    /// How many of the formula's names it has.
    known: usize,
    filled: usize,
    is_comment: bool,
}

/// What follows the mark of a comment, if there is one.
pub(super) fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    match line {
        [b'#', b',' | b';' | b'\t' | b'|', ..] => None,
        _ => line.strip_prefix(b"#").or(line.strip_prefix(b"//")),
    }
}

/// Why JSON cannot follow the line, if it is a Markdown fence or a comment.
fn obstacle_to_json(lines: &LineReader<'_>) -> Option<Error> {
    let line = lines.line.trim_ascii_start();
    let error = if line.starts_with(b"```") || line.starts_with(b"~~~") {
        Error::input("the trace is JSON inside a Markdown fence").with_help("remove the lines of the fence")
    } else if comment(line).is_some() {
        Error::input("the trace is JSON after a comment, but JSON has no comments")
            .with_help("remove the comment")
    } else {
        return None;
    };
    Some(lines.blame(error))
}

/// Whether the line is JSON as far as it goes, which a title such as `[2024-05-01] run` is not.
fn is_json(line: &[u8]) -> bool {
    let text = String::from_utf8_lossy(line);
    let parsed = serde_json::from_str::<serde::de::IgnoredAny>(&straighten(&text));
    starts_json(&text) && parsed.err().is_none_or(|error| error.is_eof())
}

fn is_value(text: &str) -> bool {
    let field = Field::from_text(text);
    // A single letter is more often the name of a column than short for `true`.
    let is_word = text.len() > 1 && (field.truth().is_ok() || field.value().is_ok());
    is_word || matches!(field, Field::Number(_)) || field::heap(text).is_ok()
}

impl Header {
    /// Leaves `lines`, which is at the first line, just after the header.
    pub(super) fn find(lines: &mut LineReader<'_>, columns: Option<&Columns>) -> Result<Self, Error> {
        let needed = columns.map_or(0, |columns| columns.names().count());
        let mut splitters = Vec::from(b"\t;,|".map(Cells::new));
        let (mut best, mut below) = (None::<Self>, Vec::new());
        let obstacle = obstacle_to_json(lines);
        let mut in_preamble = true;
        for _ in 0..MOST_LINES {
            if in_preamble && !lines.line.trim_ascii().is_empty() && obstacle_to_json(lines).is_none() {
                in_preamble = false;
                if let Some(error) = &obstacle
                    && is_json(&lines.line)
                {
                    return Err(error.clone());
                }
            }
            if lines.line.contains(&0) {
                lines.text()?;
            }
            below.push(lines.line.clone());
            let unquoted = lines.line.strip_prefix(b"\"").unwrap_or(&lines.line);
            if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] = *unquoted {
                splitters = vec![Cells::new(delimiter)];
            } else {
                let row = Self::read(lines, &mut splitters, columns)?;
                if needed > 0 && row.known == needed && !row.is_comment {
                    return Ok(row);
                }
                let values = row.names.iter().filter(|name| is_value(name)).count();
                let is_data = values > 0 && row.known == 0;
                if is_data && !row.is_comment && best.as_ref().is_some_and(|best| best.heads(&row)) {
                    break;
                }
                // A column may be called `on`, so one such word does not rule out a header.
                let has_number = row.names.iter().any(|name| name.starts_with(|c: char| c.is_ascii_digit()));
                let may_head = row.known > 0 || (values < row.filled && (values == 0 || !has_number));
                if may_head && best.as_ref().is_none_or(|best| row.rank() > best.rank()) {
                    best = Some(row);
                    below.clear();
                }
            }
            if !lines.advance()? {
                break;
            }
        }
        let header = best.ok_or_else(|| {
            Error::input("the trace is neither JSON nor a table with a header")
                .with_help("start a table with a row that names its columns, such as `req,ack,x`")
        })?;
        lines.put_back(below, header.number + 1);
        Ok(header)
    }

    /// Splits the line by the delimiter that makes the most of it.
    fn read(
        lines: &LineReader<'_>,
        splitters: &mut [Cells],
        columns: Option<&Columns>,
    ) -> Result<Self, Error> {
        let commented = comment(&lines.line);
        let mut best = Self {
            names: Vec::new(),
            delimiter: b',',
            line: lines.line.clone(),
            number: lines.number,
            known: 0,
            filled: 0,
            is_comment: commented.is_some(),
        };
        let is_stated = splitters.len() == 1;
        for cells in splitters {
            cells.start(commented.unwrap_or(&lines.line));
            cells.split()?;
            let names: Vec<String> =
                (0..cells.len()).map(|index| canonical_name(&cells.get(index)).into_owned()).collect();
            let known =
                columns.map_or(0, |columns| columns.names().count() - columns.missing(&names).count());
            if (known, names.len()) > (best.known, best.names.len()) {
                best.delimiter = if names.len() > 1 || is_stated { cells.delimiter } else { b',' };
                best.filled = names.iter().filter(|name| !name.is_empty()).count();
                (best.names, best.known) = (names, known);
            }
        }
        Ok(best)
    }

    /// Some programs write the header as a comment, but a plain row is the likelier one.
    fn rank(&self) -> (bool, usize, bool, usize) {
        (self.filled > 1, self.known, !self.is_comment, self.filled)
    }

    /// Whether the row of values is its own, and not a line like `Run,3` under a title.
    fn heads(&self, row: &Self) -> bool {
        let is_as_wide = self.names.len() == row.names.len();
        (self.known > 0 && !self.is_comment)
            || (is_as_wide && self.filled >= row.filled && self.filled + 1 >= self.names.len())
    }

    pub(super) fn position(&self, name: &str) -> Result<usize, Error> {
        let mut places = (0..self.names.len()).filter(|&index| self.names[index] == name);
        let error = match (places.next(), places.next()) {
            (Some(index), None) => return Ok(index),
            (Some(first), Some(second)) => {
                Error::input(format!("columns {} and {} are both called `{name}`", first + 1, second + 1))
                    .with_help("rename or remove one of them")
            }
            (None, _) => {
                let names: Vec<String> = self.names.iter().map(|name| format!("`{name:.60}`")).collect();
                let mut help = format!("the columns are {}", names.join(", "));
                if let Some(near) = self.names.iter().find(|own| own.to_lowercase() == name.to_lowercase()) {
                    help.push_str(&format!("; `{near}` differs from `{name}` only in letter case"));
                }
                if std::str::from_utf8(&self.line).is_err() {
                    help.push_str("; the header is not UTF-8, so save the file as UTF-8");
                }
                Error::input(format!("the trace has no column `{name}`")).with_help(help)
            }
        };
        Err(self.blame(error))
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        on_line(error, &self.line, self.number)
    }
}
