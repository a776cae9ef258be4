//! Tells whether the mark in a measurement such as `1.250` or `1,250` is a decimal one, or separates thousands.

use crate::base::error::{Diagnostic, Error};
use crate::model::field::Field;

/// What the cells that are compared with numbers have shown of how a table writes those.
#[derive(Default)]
pub(super) struct Points {
    /// Spreadsheets delimit cells by semicolons where a comma marks decimals.
    has_semicolons: bool,
    /// A cell such as `0,5` has shown that a comma marks decimals.
    has_decimal_commas: bool,
    has_decimal_points: bool,
    /// The first cell like `1,250` that was read with decimals, and its line.
    doubtful_comma: Option<(usize, String)>,
    doubtful_point: Option<(usize, String)>,
}

impl Points {
    pub(super) fn new(delimiter: u8) -> Self {
        Self { has_semicolons: delimiter == b';', ..Self::default() }
    }

    fn expects_commas(&self) -> bool {
        self.has_semicolons || self.has_decimal_commas
    }

    /// Gives the field to compare. A `1,250` stays as it is, to be refused, unless decimal commas are expected.
    pub(super) fn read(&mut self, text: &str, field: Field, line: usize) -> Field {
        if field.is_ambiguous_number() {
            if self.expects_commas() && !self.has_decimal_points {
                self.doubtful_comma.get_or_insert_with(|| (line, text.to_owned()));
                return Field::Text(text.replace(',', "."));
            }
        } else if field.may_have_thousands() {
            self.doubtful_point.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            self.has_decimal_commas |=
                !self.has_decimal_commas && text.contains(',') && field.number().is_some();
            self.has_decimal_points |=
                !self.has_decimal_points && text.contains('.') && field.number().is_some();
        }
        field
    }

    /// A mark is certain once a cell has shown that it marks decimals, and none that the other mark does.
    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let commas_are_certain = self.has_decimal_commas && !self.has_decimal_points;
        let points_are_certain =
            !self.has_decimal_commas && (self.has_decimal_points || !self.has_semicolons);
        let comma = if commas_are_certain { None } else { self.doubtful_comma.as_ref() };
        let point = if points_are_certain { None } else { self.doubtful_point.as_ref() };
        let (line, text) = point.or(comma)?;
        let message =
            format!("`{text}` on line {line} is read with decimals, but its mark may separate thousands");
        Some(Error::input(message).with_help("write numbers without a thousands separator").into_warning())
    }
}
