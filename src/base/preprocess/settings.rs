//! What the preprocessor is given: a file, and how to read it.

use std::path::PathBuf;

/// The built-in header that [`Settings::implies_headers`] puts before the program.
pub(crate) const IMPLIED_HEADER: &str = "pptl/implied.h";

/// The text that a translation unit starts from.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceFile {
    /// Messages give this name. The caller of the library names the first file there itself.
    pub(crate) name: Option<String>,
    /// `__FILE__` expands to this path.
    pub(crate) path: Option<String>,
    pub(crate) text: String,
    /// Headers in quotes are looked for in this folder first.
    pub(crate) folder: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Language {
    #[default]
    C,
    /// No header is read, and tokens keep their spelling.
    Promela,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) language: Language,
    /// Each definition is written as after `-D`: `N`, `N=V` or `F(x)=V`.
    pub(crate) definitions: Vec<String>,
    /// Headers are looked for in these folders, as with `-I`.
    pub(crate) folders: Vec<PathBuf>,
    /// The built-in headers, by name and text. In [`super::Sources`] their names stand in angle brackets.
    pub(crate) headers: &'static [(&'static str, &'static str)],
    /// Reads [`IMPLIED_HEADER`] first, and forgives some slips that gcc refuses.
    pub(crate) implies_headers: bool,
    /// No macro is predefined in a text that no compiler would preprocess, or would not preprocess again.
    pub(crate) omits_predefined: bool,
}
