//! The preprocessor of C and Promela, with the meaning that gcc 12 gives it on x86-64 Linux.

mod conditions;
mod directives;
mod expansion;
mod features;
mod includes;
mod macros;
mod pragmas;
mod sources;
mod substitution;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;

pub(crate) use macros::Macros;
pub(crate) use sources::{Line, Sources};
pub(crate) use tokens::{Origin, Token, tokens, would_join};

use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::text::raw_byte;
use expansion::Pending;
use includes::OpenFile;
use pragmas::Pragmas;
use std::path::PathBuf;
use std::sync::Arc;

/// The built-in header that [`Settings::implies_headers`] puts before the program.
pub(crate) const IMPLIED_HEADER: &str = "pptl/implied.h";

/// The text that a translation unit starts from.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceFile {
    /// For messages. The caller of the library names the first file there itself.
    pub(crate) name: Option<String>,
    /// For `__FILE__`.
    pub(crate) path: Option<String>,
    pub(crate) text: String,
    /// Where its headers in quotes are looked for first.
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
    /// As after `-D`: `N`, `N=V` or `F(x)=V`.
    pub(crate) definitions: Vec<String>,
    /// As after `-I`.
    pub(crate) folders: Vec<PathBuf>,
    /// The built-in headers, by name and text. In [`Sources`] their names stand in angle brackets.
    pub(crate) headers: &'static [(&'static str, &'static str)],
    /// Reads [`IMPLIED_HEADER`] first, and forgives some slips that gcc refuses.
    pub(crate) implies_headers: bool,
    /// For a text that no compiler would preprocess, or would not preprocess again.
    pub(crate) omits_predefined: bool,
}

#[derive(Debug)]
pub(crate) struct Unit {
    pub(crate) tokens: Vec<Token>,
    /// As they are at the end.
    pub(crate) macros: Macros,
    /// The headers that were taken to be empty, each by its name and its `#include`.
    pub(crate) unknown_headers: Vec<(String, Origin)>,
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    settings: &'a Settings,
    macros: Macros,
    /// The innermost is the last.
    files: Vec<OpenFile>,
    /// What is read before the files go on, in reverse.
    pending: Vec<Pending>,
    /// The macros whose replacements are being read.
    expanding: FxSet<Arc<str>>,
    /// Whether what vanished since the last token had a blank before it.
    owes_blank: bool,
    /// How many lists of tokens are being expanded apart from the files, one inside the other.
    depth: usize,
    read_bytes: usize,
    expanded_bytes: usize,
    counter: u32,
    pragmas: Pragmas,
    unknown_headers: Vec<(String, Origin)>,
}

/// Preprocesses one translation unit. Its file is the first that this adds to the `sources`.
pub(crate) fn preprocess(
    sources: &mut Sources,
    file: &SourceFile,
    settings: &Settings,
) -> Result<Unit, Error> {
    let mut preprocessor = Preprocessor::new(sources, settings, Macros::new(!settings.omits_predefined));
    preprocessor.start(file)?;
    let tokens = preprocessor.run()?;
    Ok(Unit { tokens, macros: preprocessor.macros, unknown_headers: preprocessor.unknown_headers })
}

impl Macros {
    /// Expands a text that is no part of the unit, as if it stood at its end.
    pub(crate) fn expand(&self, input: Vec<Token>, sources: &Sources) -> Result<Vec<Token>, Error> {
        let (mut sources, settings) = (sources.clone(), Settings::default());
        Preprocessor::new(&mut sources, &settings, self.clone()).apart(input, Preprocessor::run)
    }
}

impl<'a> Preprocessor<'a> {
    fn new(sources: &'a mut Sources, settings: &'a Settings, macros: Macros) -> Self {
        Self {
            sources,
            settings,
            macros,
            files: Vec::new(),
            pending: Vec::new(),
            expanding: FxSet::default(),
            owes_blank: false,
            depth: 0,
            read_bytes: 0,
            expanded_bytes: 0,
            counter: 0,
            pragmas: Pragmas::default(),
            unknown_headers: Vec::new(),
        }
    }

    fn run(&mut self) -> Result<Vec<Token>, Error> {
        let mut output = Vec::new();
        while let Some(token) = self.next_expanded()? {
            if token.is("_Pragma") {
                self.pragma_operator(&token)?;
            } else if self.settings.language == Language::Promela {
                output.push(token);
            } else if !token.text.contains(['"', '\'']) && token.text.contains(|c| raw_byte(c).is_some()) {
                let error =
                    self.error("this byte is not UTF-8, and is outside any comment or literal", &token);
                return Err(error.with_help("save the file as UTF-8 text"));
            } else {
                output.push(Token { pack: self.pragmas.pack, ..token.in_plain_spelling() });
            }
        }
        Ok(output)
    }

    /// Whether a slip is passed over if its meaning is plain, though gcc reports it.
    fn is_forgiving(&self) -> bool {
        self.settings.implies_headers || self.settings.language == Language::Promela
    }

    /// For all the files of a unit together, and again for all its expansions.
    fn most_bytes(&self) -> usize {
        match self.settings.language {
            Language::C => 4 << 20,
            Language::Promela => 20 << 20,
        }
    }

    fn error(&self, message: impl Into<String>, at: &Token) -> Error {
        at.origin.point(self.sources, Error::input(message))
    }

    fn limit(&self, message: String, at: &Token) -> Error {
        at.origin.point(self.sources, Error::limit(message))
    }
}
