//! The rows of a CSV or TSV table as states.

use super::cells::Cells;
use super::doubts::Doubts;
use super::header::Header;
use super::line_reader::LineReader;
use super::marks::{comment, is_rule};
use super::points::Points;
use super::totals::Totals;
use crate::base::error::{Diagnostic, Error};
use crate::model::columns::Columns;
use crate::model::field;
use crate::model::field::Field;
use crate::model::trace::State;

/// Without a limit, one stray quote would take in the rest of a stream.
const LONGEST_QUOTED: usize = 1 << 24;

#[derive(Clone, Copy)]
enum Role {
    Proposition,
    Variable,
    Heap,
    /// The column is compared, and only with numbers.
    Measured,
    Compared,
    /// There is no formula to say.
    Unknown,
}

pub(super) struct Rows {
    header: Header,
    cells: Cells,
    roles: Vec<(usize, Role)>,
    points: Points,
    totals: Totals,
    has_rows: bool,
    /// Whether each row starts with a name that has no column in the header, as R writes it.
    has_row_names: bool,
}

impl Rows {
    pub(super) fn new(
        lines: &mut LineReader<'_>,
        columns: Option<&Columns>,
        doubts: &mut Doubts,
    ) -> Result<Self, Error> {
        let header = Header::find(lines, columns, doubts)?;
        let mut roles = Vec::new();
        if let Some(columns) = columns {
            for name in &columns.propositions {
                roles.push((header.position(name, columns)?, Role::Proposition));
            }
            for name in &columns.variables {
                roles.push((header.position(name, columns)?, Role::Variable));
            }
            for name in columns.compared(&header.names) {
                let role = if columns.is_measured(name) { Role::Measured } else { Role::Compared };
                roles.push((header.position(name, columns)?, role));
            }
            if columns.reads_heap {
                if header.names.iter().any(|name| name == "heap") && !columns.uses("heap") {
                    roles.push((header.position("heap", columns)?, Role::Heap));
                } else {
                    doubts.lack_heap();
                }
            }
        } else {
            let named = (0..header.names.len()).filter(|&index| !header.names[index].is_empty());
            roles.extend(named.map(|index| (index, Role::Unknown)));
        }
        let (cells, points) = (Cells::new(header.delimiter), Points::new(header.delimiter));
        Ok(Self {
            cells,
            header,
            roles,
            points,
            totals: Totals::default(),
            has_rows: false,
            has_row_names: false,
        })
    }

    /// Gives the doubts that a later row could still remove.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.points.warning().into_iter().chain(self.totals.warning())
    }

    /// Whether any text at all would have passed for this table.
    pub(super) fn is_unconfirmed(&self) -> bool {
        self.header.known == 0 && self.header.names.len() == 1
    }

    pub(super) fn next_state(
        &mut self,
        lines: &mut LineReader<'_>,
        doubts: &mut Doubts,
    ) -> Result<Option<State>, Error> {
        let mut empty_line = None;
        while lines.advance()? {
            // In TSV, a line of tabs is a row of blank cells.
            if lines.is_blank() && !(self.cells.delimiter == b'\t' && lines.line.contains(&b'\t')) {
                empty_line.get_or_insert(lines.number);
                continue;
            }
            // Old Windows tools end a file with Ctrl-Z.
            if lines.line == b"\x1a" {
                continue;
            }
            // Markdown demands a rule below the header.
            if !self.has_rows && lines.line.trim_ascii_start().starts_with(b"|") && is_rule(&lines.line) {
                continue;
            }
            self.cells.start(&lines.line);
            if self.is_comment(lines, doubts)? {
                continue;
            }
            let is_quoted = lines.line.starts_with(b"\"");
            self.close_quotes(lines, doubts)?;
            self.cells.split()?;
            if self.cells.is_blank_from(0) {
                skip_blank(lines.number, doubts);
                continue;
            }
            if let Some(number) = empty_line
                && (self.has_rows || self.header.names.len() == 1)
            {
                skip_blank(number, doubts);
            }
            if !std::mem::replace(&mut self.has_rows, true) {
                self.has_row_names = self.starts_with_name(is_quoted, lines, doubts)?;
            }
            self.report_shape(lines, doubts);
            let reads_first = !self.has_row_names && self.roles.iter().any(|&(index, _)| index == 0);
            self.totals.add(&self.cells, lines.number, reads_first);
            return self.state(lines.number).map(Some).map_err(|error| lines.blame(error));
        }
        if self.has_rows {
            return Ok(None);
        }
        let error =
            Error::input("the trace has a header and no rows, but an interval has at least one state");
        Err(self.header.blame(error))
    }

    fn width(&self) -> usize {
        self.header.names.len() + usize::from(self.has_row_names)
    }

    /// A full row is data, whatever it starts with. Prose that is no state may have as many cells by chance.
    fn is_comment(&mut self, lines: &LineReader<'_>, doubts: &mut Doubts) -> Result<bool, Error> {
        let Some(rest) = comment(&lines.line) else { return Ok(false) };
        if self.cells.delimiter == b';' && lines.line.trim_ascii_start().starts_with(b";") {
            return Ok(false);
        }
        self.cells.split()?;
        let (number, is_prose) = (lines.number, rest.first().is_none_or(|byte| b" #".contains(byte)));
        let is_full = self.cells.len() >= self.width();
        if !is_prose && (is_full || self.cells.is_open()) {
            return Ok(false);
        }
        if is_full && self.state(number).is_ok() {
            doubts.add(
                format_args!("line {number} starts like a comment, but is a full row, so it is a state"),
                "remove the line, or put quotes round its first cell",
            );
            return Ok(false);
        }
        if is_full || (!is_prose && self.cells.len() > 1) {
            doubts.add(
                format_args!("line {number} has cells like a row, but is skipped as a comment"),
                "if it is a state, put quotes round its first cell",
            );
        }
        Ok(true)
    }

    /// Whether the first row has one cell too many because it starts with its name.
    fn starts_with_name(
        &self,
        is_quoted: bool,
        lines: &mut LineReader<'_>,
        doubts: &mut Doubts,
    ) -> Result<bool, Error> {
        let width = self.header.names.len();
        if self.cells.len() != width + 1 || self.cells.is_blank_from(width) {
            return Ok(false);
        }
        // R quotes the names of rows and columns, and leaves numbers and truth values bare.
        let is_quoted = is_quoted && self.header.line.starts_with(b"\"");
        if is_quoted && self.cells.get(0) == "1" && !lines.line.ends_with(b"\"") {
            return Ok(true);
        }
        // R counts rows from 1 and pandas from 0. In a single column, `0,5` is likelier a number.
        let second = match &self.cells.get(0)[..] {
            "0" if width > 1 => Some([b'1', self.cells.delimiter]),
            "1" => Some([b'2', self.cells.delimiter]),
            _ => None,
        };
        let has_names = match second {
            Some(second) if !is_quoted => lines.peek()?.is_some_and(|next| next.starts_with(&second)),
            _ => is_quoted,
        };
        if has_names {
            doubts.add(
                "the rows have one cell more than the header, so the first is taken for a row name",
                "if the rows have names, start the header with a delimiter; if not, end it with one",
            );
        }
        Ok(has_names)
    }

    fn report_shape(&self, lines: &LineReader<'_>, doubts: &mut Doubts) {
        let (number, length) = (lines.number, self.cells.len());
        let mut lacking =
            self.header.names.iter().skip(length.saturating_sub(usize::from(self.has_row_names)));
        if lacking.any(|name| !name.is_empty()) {
            doubts.add(
                format_args!("line {number} has too few cells, and the last ones are taken to be missing"),
                "write every delimiter, even before a blank cell",
            );
        }
        // A delimiter inside a cell shifts the rest of the row, which shows only here if the last cell is blank.
        if length > self.width() {
            doubts.add(
                format_args!(
                    "line {number} has more cells than the header, and the blank ones at its end are ignored"
                ),
                "put quotes round a cell that holds the delimiter; if the rows have names, start the header \
                 with a delimiter; if they end with one, end the header with one too",
            );
        }
        if is_rule(&lines.line) {
            doubts.add(
                format_args!("line {number} looks like a rule across the table, but is read as a state"),
                "remove the rule",
            );
        }
        // Where files are joined, a later header may differ by a byte-order mark, by quotes or by padding.
        let has_names =
            self.header.names.iter().enumerate().all(|(index, name)| self.cells.get(index) == *name);
        if has_names || lines.line == self.header.line {
            doubts.add(
                format_args!("line {number} repeats the header, but is read as a state"),
                "remove the line",
            );
        }
    }

    /// Whether the line would have a cell for each column if its quotes meant nothing.
    fn could_be_row(&self, line: &[u8]) -> bool {
        line.split(|&byte| byte == self.cells.delimiter).count() >= self.width()
    }

    /// Many writers of TSV quote nothing, so two stray quotes can enclose whole rows.
    fn close_quotes(&mut self, lines: &mut LineReader<'_>, doubts: &mut Doubts) -> Result<(), Error> {
        let (first, mut length) = (lines.number, 0);
        let starts_in_full_row = self.cells.is_open() && self.could_be_row(&lines.line);
        while self.cells.is_open() {
            if length > LONGEST_QUOTED || !lines.advance()? {
                return Err(Error::input(format!("a quote on line {first} is never closed"))
                    .with_help("close it, and write a quote inside a cell as \"\""));
            }
            if starts_in_full_row && self.could_be_row(&lines.line) {
                doubts.add(
                    format_args!(
                        "line {} has cells like a row, but is read as part of a cell whose quote opens on line {first}",
                        lines.number
                    ),
                    "if it is a state, remove the quote, or write it as \"\" inside a quoted cell",
                );
            }
            length += lines.line.len() + 1;
            self.cells.add(&lines.line);
        }
        Ok(())
    }

    fn state(&mut self, line: usize) -> Result<State, Error> {
        let width = self.width();
        if !self.cells.is_blank_from(width) {
            return Err(Error::input(format!(
                "the row has {} cells, but the header has {width}",
                self.cells.len()
            ))
            .with_help(format!(
                "name column {}, or put quotes round a cell that holds the delimiter; \
                 if the rows have names, start the header with a delimiter",
                width + 1
            )));
        }
        let mut state = State::default();
        for &(index, role) in &self.roles {
            let (name, text) =
                (&self.header.names[index], self.cells.get(index + usize::from(self.has_row_names)));
            let refuse = |problem| Error::input(format!("in column {}, `{name}`, {problem}", index + 1));
            match role {
                Role::Proposition | Role::Measured | Role::Compared if text.is_empty() => {
                    Field::Null.add_to(&mut state.fields, name.clone())
                }
                Role::Proposition => {
                    if cell_field(&text).truth_of(name).map_err(refuse)? {
                        state.props.insert(name.clone());
                    }
                }
                Role::Variable => {
                    state.stack.insert(name.clone(), cell_field(&text).value().map_err(refuse)?);
                }
                Role::Heap => state.heap = field::heap(&text).map_err(refuse)?,
                Role::Measured => {
                    self.points.read(&text, cell_field(&text), line).add_to(&mut state.fields, name.clone());
                }
                Role::Compared => cell_field(&text).add_to(&mut state.fields, name.clone()),
                Role::Unknown => {
                    if name == "heap"
                        && let Ok(heap) = field::heap(&text)
                    {
                        state.heap = heap;
                    } else {
                        cell_field(&text).add_to(&mut state.fields, name.clone());
                    }
                }
            }
        }
        Ok(state)
    }
}

fn skip_blank(number: usize, doubts: &mut Doubts) {
    doubts.add(
        format_args!("line {number} is a blank row, which is skipped"),
        "remove it, or fill it in if it is a state",
    );
}

fn cell_field(text: &str) -> Field {
    scientific(text).map_or_else(|| Field::from_text(text), Field::Number)
}

/// A whole number such as `1.20E+01`. Its units must be written: `1.20E+03` may be 1204, rounded.
fn scientific(text: &str) -> Option<u64> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (whole, decimals) = mantissa.split_once(['.', ','])?;
    let (shifted, fraction) = decimals.split_at_checked(exponent.parse().ok()?)?;
    if whole.len() != 1 || fraction.bytes().any(|digit| digit != b'0') {
        return None;
    }
    format!("{whole}{shifted}").parse().ok()
}
