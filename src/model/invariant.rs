//! What a proof has found to hold at one place of a program.

use serde::Serialize;
use std::fmt;

/// Whenever control comes to a loop or a label, one of the cases holds. `Display` writes it for people.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Invariant {
    /// The line of the loop or the label.
    pub line: usize,
    /// The file of that line, if it is not the program's first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The label, unless it is a loop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Each case as text. What a proof finds, and its notation, may change.
    pub cases: Vec<String>,
    #[serde(skip)]
    pub(crate) drawn: Vec<Case>,
}

/// Some cells, all of which the first leads to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Part {
    pub(crate) root: String,
    pub(crate) text: String,
    /// The names that it points to, each after a field, which is empty for the links of a list or a tree.
    pub(crate) arrows: Vec<(String, String)>,
    /// Whether it may be more than one cell.
    pub(crate) is_summary: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Case {
    /// The names given to cells that no variable points to.
    pub(crate) unnamed: Vec<String>,
    /// Pointers, each with 0 or an earlier name.
    pub(crate) equal: Vec<(String, String)>,
    pub(crate) freed: Vec<String>,
    /// Integers with their least and greatest values.
    pub(crate) numbers: Vec<(String, i64, i64)>,
    pub(crate) parts: Vec<Part>,
    /// Whether the parts are all of the heap.
    pub(crate) is_whole: bool,
}

impl Invariant {
    pub(crate) fn new(line: usize, file: Option<String>, label: Option<String>, drawn: Vec<Case>) -> Self {
        Self { line, file, label, cases: drawn.iter().map(Case::to_string).collect(), drawn }
    }

    /// Says where it holds.
    pub(crate) fn heading(&self) -> String {
        let what = self.label.as_ref().map_or("the loop".to_owned(), |label| format!("`{label}`"));
        let file = self.file.as_ref().map_or(String::new(), |file| format!(" of {file}"));
        format!("at {what} on line {}{file}", self.line)
    }
}

impl fmt::Display for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}:", self.heading())?;
        let mut cases = self.cases.iter().enumerate();
        cases.try_for_each(|(place, case)| writeln!(f, "    {} {case}", if place == 0 { ' ' } else { '|' }))
    }
}

impl Case {
    /// What it says beside the cells and the equal pointers.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = String> {
        let number = |(name, least, most): &(String, i64, i64)| match least == most {
            true => format!("\"{name} == {least}\""),
            false => format!("\"{least} <= {name} && {name} <= {most}\""),
        };
        self.freed.iter().map(|name| format!("!alloc({name})")).chain(self.numbers.iter().map(number))
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts =
            self.parts.iter().map(|part| part.text.as_str()).chain((!self.is_whole).then_some("true"));
        let heap = Some(parts.collect::<Vec<_>>().join(" # ")).filter(|heap| !heap.is_empty());
        let equal = self.equal.iter().map(|(name, same)| format!("{name} = {same}"));
        let all: Vec<String> =
            [heap.unwrap_or("emp".to_owned())].into_iter().chain(equal).chain(self.conditions()).collect();
        match self.unnamed.join(", ") {
            unnamed if unnamed.is_empty() => f.write_str(&all.join(" & ")),
            unnamed => write!(f, "(exists {unnamed}: {})", all.join(" & ")),
        }
    }
}
