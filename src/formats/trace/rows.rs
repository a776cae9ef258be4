//! The rows of a CSV or TSV table as states.

use super::cells::Cells;
use super::header::{Header, comment};
use super::line_reader::LineReader;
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
    /// There is no formula to say.
    Unknown,
}

pub(super) struct Rows {
    header: Header,
    cells: Cells,
    roles: Vec<(usize, Role)>,
    has_rows: bool,
    pub(super) warning: Option<Diagnostic>,
}

impl Rows {
    pub(super) fn new(lines: &mut LineReader<'_>, columns: Option<&Columns>) -> Result<Self, Error> {
        let header = Header::find(lines, columns)?;
        let (mut roles, mut warning) = (Vec::new(), None);
        if let Some(columns) = columns {
            for name in &columns.propositions {
                roles.push((header.position(name)?, Role::Proposition));
            }
            for name in &columns.variables {
                roles.push((header.position(name)?, Role::Variable));
            }
            for name in columns.compared(&header.names) {
                roles.push((header.position(name)?, Role::Unknown));
            }
            if columns.reads_heap {
                if header.names.iter().any(|name| name == "heap") && !columns.uses("heap") {
                    roles.push((header.position("heap")?, Role::Heap));
                } else {
                    let error = Error::input("the table has no column for the heap, so every heap is empty")
                        .with_help("add a column `heap`, with cells such as `1->2->0, 4->2` or `emp`");
                    warning = Some(error.into_warning());
                }
            }
        } else {
            let named = (0..header.names.len()).filter(|&index| !header.names[index].is_empty());
            roles.extend(named.map(|index| (index, Role::Unknown)));
        }
        Ok(Self { cells: Cells::new(header.delimiter), header, roles, has_rows: false, warning })
    }

    pub(super) fn next_state(&mut self, lines: &mut LineReader<'_>) -> Result<Option<State>, Error> {
        while lines.advance_past_blanks()? {
            self.cells.start(&lines.line);
            if self.is_comment(&lines.line)? {
                continue;
            }
            self.close_quotes(lines)?;
            self.cells.split()?;
            // Old Windows tools end a file with Ctrl-Z.
            if !self.cells.is_blank_from(0) && lines.line != b"\x1a" {
                self.has_rows = true;
                return self.state().map(Some).map_err(|error| lines.blame(error));
            }
        }
        if self.has_rows {
            return Ok(None);
        }
        let error =
            Error::input("the trace has a header and no rows, but an interval has at least one state");
        Err(self.header.blame(error))
    }

    /// A full row that starts with `#12` or `#N/A` is data.
    fn is_comment(&mut self, line: &[u8]) -> Result<bool, Error> {
        let Some(rest) = comment(line) else { return Ok(false) };
        self.cells.split()?;
        let is_full = self.cells.len() == self.header.names.len();
        let is_cell = rest.first().is_some_and(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
        Ok(!(is_full && is_cell))
    }

    fn close_quotes(&mut self, lines: &mut LineReader<'_>) -> Result<(), Error> {
        let (first, mut length) = (lines.number, 0);
        while self.cells.is_open() {
            if length > LONGEST_QUOTED || !lines.advance()? {
                return Err(Error::input(format!("a quote on line {first} is never closed"))
                    .with_help("close it, and write a quote inside a cell as \"\""));
            }
            length += lines.line.len() + 1;
            self.cells.add(&lines.line);
        }
        Ok(())
    }

    fn state(&self) -> Result<State, Error> {
        let width = self.header.names.len();
        if !self.cells.is_blank_from(width) {
            return Err(Error::input(format!(
                "the row has {} cells, but the header has {width}",
                self.cells.len()
            ))
            .with_help(format!(
                "name column {}, or put quotes round a cell that holds the delimiter",
                width + 1
            )));
        }
        let mut state = State::default();
        for &(index, role) in &self.roles {
            let (name, text) = (&self.header.names[index], self.cells.get(index));
            let refuse = |problem| Error::input(format!("in column {}, `{name}`, {problem}", index + 1));
            match role {
                Role::Proposition if text.is_empty() => Field::Null.add_to(&mut state.fields, name.clone()),
                Role::Proposition => {
                    if cell_field(&text).truth().map_err(refuse)? {
                        state.props.insert(name.clone());
                    }
                }
                Role::Variable => {
                    state.stack.insert(name.clone(), cell_field(&text).value().map_err(refuse)?);
                }
                Role::Heap => state.heap = field::heap(&text).map_err(refuse)?,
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
