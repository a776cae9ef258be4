//! Finds the header of a table, and its delimiter, below any titles and comments.

use super::cells::Cells;
use super::doubts::Doubts;
use super::line_reader::{LineReader, on_line};
use super::marks::{comment, starts_json};
use super::names;
use crate::base::error::Error;
use crate::base::text::{canonical_name, straighten};
use crate::model::columns::Columns;
use crate::model::field;
use crate::model::field::Field;

/// The search keeps the lines that it reads, so it has to stop somewhere.
const MOST_LINES: usize = 1000;
/// A quote that stays open for longer is part of a title.
const TALLEST: usize = 20;

pub(super) struct Header {
    pub(super) names: Vec<String>,
    pub(super) delimiter: u8,
    pub(super) line: Vec<u8>,
    number: usize,
    /// The header's last line has this number.
    end: usize,
    /// How many of the formula's names it has.
    pub(super) known: usize,
    filled: usize,
    is_comment: bool,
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
    let is_word = text.len() > 1 && (field.truth().is_some() || field.value().is_ok());
    is_word || matches!(field, Field::Number(_)) || field::heap(text).is_ok()
}

fn is_number(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && text.replace(',', ".").parse::<f64>().is_ok()
}

/// The lines of the row that starts here, which are several if a quoted cell has a line break.
fn row_lines(lines: &mut LineReader<'_>, splitters: &mut [Cells]) -> Result<Vec<Vec<u8>>, Error> {
    let (mut row, number) = (vec![lines.line.clone()], lines.number);
    let has_odd_quotes = lines.line.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
    if !has_odd_quotes || comment(&lines.line).is_some() {
        return Ok(row);
    }
    for cells in splitters.iter_mut() {
        cells.start(&lines.line);
    }
    if !splitters.iter().any(Cells::is_open) {
        return Ok(row);
    }
    while row.len() < TALLEST && lines.advance()? {
        row.push(lines.line.clone());
        if row.iter().flatten().filter(|&&byte| byte == b'"').count() % 2 == 0 {
            return Ok(row);
        }
    }
    lines.put_back(row.split_off(1), number + 1);
    Ok(row)
}

impl Header {
    /// Leaves `lines`, which is at the first line, just after the header.
    pub(super) fn find(
        lines: &mut LineReader<'_>,
        columns: Option<&Columns>,
        doubts: &mut Doubts,
    ) -> Result<Self, Error> {
        let needed = columns.map_or(0, |columns| columns.names().count());
        let mut splitters = Vec::from(b"\t;,|".map(Cells::new));
        let (mut best, mut below) = (None::<Self>, Vec::new());
        let obstacle = obstacle_to_json(lines);
        let mut in_preamble = true;
        // The number of each row that is no comment, how many cells it fills, and whether all are values.
        let mut passed = Vec::new();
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
            let number = lines.number;
            let parts = row_lines(lines, &mut splitters)?;
            let line = parts.join(&b' ');
            below.extend(parts);
            let unquoted = line.strip_prefix(b"\"").unwrap_or(&line);
            if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..] = *unquoted {
                splitters = vec![Cells::new(delimiter)];
            } else {
                let row = Self { number, end: lines.number, ..Self::read(line, &mut splitters, columns)? };
                let values = row.names.iter().filter(|name| is_value(name)).count();
                let is_covered = !row.is_comment && best.as_ref().is_some_and(|best| best.covers(&row));
                if !row.is_comment && row.filled > 0 {
                    let is_plain = |name: &String| name.is_empty() || is_value(name) || is_number(name);
                    passed.push((number, row.filled, row.names.len() > 1 && row.names.iter().all(is_plain)));
                }
                if is_covered && row.known > 0 && !row.stands_above_values(lines)? {
                    break;
                }
                if needed > 0 && row.known == needed && !row.is_comment {
                    let rival =
                        best.as_ref().filter(|best| best.is_comment && best.names.len() == row.names.len());
                    // Below `#id,event`, the row `a,pay` provides for `"event == pay"` only by the word.
                    if rival.is_some_and(|rival| rival.has_likeliest(columns) && !row.has_likeliest(columns))
                    {
                        break;
                    }
                    if let Some(rival) = rival
                        && row.filled > 1
                        && row.has_values()
                    {
                        doubts.add(
                            format_args!(
                                "line {number} has values, but is taken for the header instead of line {}",
                                rival.number
                            ),
                            "remove the comment, or its mark if it is the header",
                        );
                    }
                    row.report_titles(&passed, doubts);
                    return Ok(row);
                }
                let is_data = values > 0 && row.known == 0;
                if is_data && !row.is_comment && best.as_ref().is_some_and(|best| best.heads(&row)) {
                    break;
                }
                // A column may be called `on`, so one such word does not rule out a header.
                let has_number = row.names.iter().any(|name| name.starts_with(|c: char| c.is_ascii_digit()));
                let may_head =
                    row.known > 0 || (!is_covered && values < row.filled && (values == 0 || !has_number));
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
        lines.put_back(below, header.end + 1);
        header.report_titles(&passed, doubts);
        if header.known == 0 && header.has_values() {
            doubts.add(
                format_args!("line {} has values, but is taken for the header", header.number),
                "start a table with a row that names its columns",
            );
        }
        Ok(header)
    }

    /// A title is certain only if it has words, and is narrower than a header that the formula confirms.
    fn report_titles(&self, passed: &[(usize, usize, bool)], doubts: &mut Doubts) {
        let is_doubtful = self.known == 0 || self.is_comment || self.has_values();
        let mut above = passed.iter().filter(|&&(number, ..)| number < self.number);
        if let Some((number, ..)) =
            above.find(|&&(_, filled, is_data)| is_doubtful || is_data || filled >= self.filled)
        {
            doubts.add(
                format_args!("line {} is taken for the header, so line {number} is skipped", self.number),
                "remove what is above the header, or start it with `#`",
            );
        }
    }

    /// Whether it has each name of the formula, and of each comparison the likelier column.
    fn has_likeliest(&self, columns: Option<&Columns>) -> bool {
        columns.is_some_and(|columns| columns.names().all(|name| self.names.contains(name)))
    }

    fn has_values(&self) -> bool {
        self.names.iter().any(|name| is_value(name) || is_number(name))
    }

    /// Whether it names every column of the row, but for one of row names.
    fn covers(&self, row: &Self) -> bool {
        let has_number = row.names.iter().any(|name| is_number(name));
        let is_as_wide = self.names.len() == row.names.len();
        if self.is_comment {
            return is_as_wide && has_number;
        }
        let lacks_first = if is_as_wide {
            self.names.first().is_some_and(String::is_empty)
        } else {
            self.names.len() + 1 == row.names.len() && has_number
        };
        (is_as_wide || lacks_first) && self.filled + usize::from(lacks_first) >= row.filled
    }

    /// Whether it is all words and the next row is not, as the lower of two header rows is.
    fn stands_above_values(&self, lines: &mut LineReader<'_>) -> Result<bool, Error> {
        if self.has_values() {
            return Ok(false);
        }
        let Some(next) = lines.peek()? else { return Ok(false) };
        Ok(Self::read(next, &mut [Cells::new(self.delimiter)], None)?.has_values())
    }

    /// Splits the line by the delimiter that makes the most of it.
    fn read(line: Vec<u8>, splitters: &mut [Cells], columns: Option<&Columns>) -> Result<Self, Error> {
        let commented = comment(&line);
        let mut best = Self {
            names: Vec::new(),
            delimiter: b',',
            line: line.clone(),
            number: 0,
            end: 0,
            known: 0,
            filled: 0,
            is_comment: commented.is_some(),
        };
        let is_stated = splitters.len() == 1;
        // R puts a space between quoted names.
        let is_spaced =
            !is_stated && line.starts_with(b"\"") && line.windows(3).any(|three| three == b"\" \"");
        let mut space = is_spaced.then(|| Cells::new(b' '));
        for cells in splitters.iter_mut().chain(&mut space) {
            cells.start(commented.unwrap_or(&line));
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

    pub(super) fn position(&self, name: &str, columns: &Columns) -> Result<usize, Error> {
        let mut places = (0..self.names.len()).filter(|&index| self.names[index] == name);
        let error = match (places.next(), places.next()) {
            (Some(index), None) => return Ok(index),
            (Some(first), Some(second)) => {
                Error::input(format!("columns {} and {} are both called `{name}`", first + 1, second + 1))
                    .with_help("rename or remove one of them")
            }
            (None, _) => {
                let is_utf8 = std::str::from_utf8(&self.line).is_ok();
                let more = if is_utf8 { "" } else { "; the header is not UTF-8, so save the file as UTF-8" };
                names::no_column(name, &self.names, columns, more)
            }
        };
        Err(self.blame(error))
    }

    pub(super) fn blame(&self, error: Error) -> Error {
        on_line(error, &self.line, self.number)
    }
}
