//! The error for a name that no column of a table or a data frame has.

use crate::base::error::Error;
use crate::model::columns::Columns;

/// The text `more` ends the help.
pub(super) fn no_column(name: &str, names: &[String], columns: &Columns, more: &str) -> Error {
    let shown: Vec<String> = names.iter().map(|name| format!("`{name:.60}`")).collect();
    let mut help = format!("the columns are {}", shown.join(", "));
    if let Some(near) = names.iter().find(|own| own.to_lowercase() == name.to_lowercase()) {
        help.push_str(&format!("; `{near}` differs from `{name}` only in letter case"));
    }
    if let Some(column) = columns.equated_with(name).find(|&other| names.contains(other)) {
        help.push_str(&format!(
            "; if `{name}` is a value, put the whole comparison in double quotes, as in `\"{column} == {name}\"`"
        ));
    }
    if name.contains(['<', '>', '=']) {
        help.push_str(
            "; a comparison has one of the signs `==`, `!=`, `<`, `<=`, `>` and `>=`, so join two as in \
             `\"n > 1\" & \"n < 5\"`, and put a word with such a sign in single quotes",
        );
    }
    Error::input(format!("the trace has no column `{name}`")).with_help(help + more)
}
