//! Spots a row of totals, which a spreadsheet puts below the states.

use super::cells::Cells;
use crate::base::error::{Diagnostic, Error};

const LABELS: [&str; 9] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "average",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "total général",
];

#[derive(Default)]
pub(super) struct Totals {
    /// The line of the first row with one of the [`LABELS`].
    labelled: Option<usize>,
    /// So many rows have started with a number or a time.
    numbered: usize,
    /// The line of the first row that did not.
    unnumbered: Option<usize>,
    /// The first column is not one of numbers or times with a few others at its end.
    is_mixed: bool,
}

impl Totals {
    /// If the formula `reads_first` column, it judges that column's words and blanks itself.
    pub(super) fn add(&mut self, cells: &Cells, line: usize, reads_first: bool) {
        let label =
            (0..cells.len()).map(|index| cells.get(index)).find(|cell| !cell.is_empty()).unwrap_or_default();
        if LABELS.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word)) {
            self.labelled.get_or_insert(line);
        }
        if self.is_mixed || reads_first {
            return;
        }
        if cells.get(0).trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) {
            self.numbered += 1;
            self.is_mixed = self.unnumbered.is_some();
        } else {
            self.unnumbered.get_or_insert(line);
            self.is_mixed = self.numbered < 2;
        }
    }

    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let line = if self.is_mixed { self.labelled? } else { self.labelled.or(self.unnumbered)? };
        let message = format!("line {line} looks like a row of totals, but is read as a state");
        Some(Error::input(message).with_help("remove the line if it is no state").into_warning())
    }
}
