//! Tells whether the point in a compared cell such as `1.250` may separate thousands.

use crate::base::error::{Diagnostic, Error};
use crate::model::field::Field;

/// What the compared cells of a table have shown of how it writes numbers.
pub(super) struct Points {
    /// The table comes from where a comma marks decimals, to judge by its delimiter or by a cell.
    has_decimal_commas: bool,
    /// A cell such as `0.5` has shown that a point marks decimals.
    has_decimal_points: bool,
    /// The first cell with two readings, and its line.
    first_doubtful: Option<(usize, String)>,
}

impl Points {
    pub(super) fn new(delimiter: u8) -> Self {
        Self { has_decimal_commas: delimiter == b';', has_decimal_points: false, first_doubtful: None }
    }

    pub(super) fn add(&mut self, text: &str, field: &Field, line: usize) {
        if self.has_decimal_points || !text.contains(['.', ',']) || field.number().is_none() {
            return;
        }
        if text.contains(',') {
            self.has_decimal_commas = true;
        } else if field.may_have_thousands() {
            self.first_doubtful.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            self.has_decimal_points = true;
        }
    }

    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let is_open = self.has_decimal_commas && !self.has_decimal_points;
        let (line, text) = self.first_doubtful.as_ref().filter(|_| is_open)?;
        let message =
            format!("`{text}` on line {line} is read with decimals, but its point may separate thousands");
        Some(Error::input(message).with_help("write numbers without a thousands separator").into_warning())
    }
}
