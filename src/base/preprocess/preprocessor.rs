//! The state of the preprocessor, and its loop over the tokens of a unit.

use super::expansion::Pending;
use super::includes::OpenFile;
use super::macros::Macros;
use super::pragmas::Pragmas;
use super::settings::{Language, Settings, SourceFile};
use super::sources::Sources;
use super::tokens::{Origin, Token};
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::text::raw_byte;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Unit {
    pub(crate) tokens: Vec<Token>,
    /// The macros are those that are defined at the end of the unit.
    pub(crate) macros: Macros,
    /// The headers that were taken to be empty, each by its name and its `#include`.
    pub(crate) unknown_headers: Vec<(String, Origin)>,
}

pub(super) struct Preprocessor<'a> {
    pub(super) sources: &'a mut Sources,
    pub(super) settings: &'a Settings,
    pub(super) macros: Macros,
    /// The innermost is the last.
    pub(super) files: Vec<OpenFile>,
    /// What is read before the files go on, in reverse.
    pub(super) pending: Vec<Pending>,
    /// The macros whose replacements are being read.
    pub(super) expanding: FxSet<Arc<str>>,
    /// Whether what vanished since the last token had a blank before it.
    pub(super) owes_blank: bool,
    /// How many lists of tokens are being expanded apart from the files, one inside the other.
    pub(super) depth: usize,
    pub(super) read_bytes: usize,
    pub(super) expanded_bytes: usize,
    pub(super) counter: u32,
    pub(super) pragmas: Pragmas,
    pub(super) unknown_headers: Vec<(String, Origin)>,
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
    pub(super) fn new(sources: &'a mut Sources, settings: &'a Settings, macros: Macros) -> Self {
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

    pub(super) fn run(&mut self) -> Result<Vec<Token>, Error> {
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
    pub(super) fn is_forgiving(&self) -> bool {
        self.settings.implies_headers || self.settings.language == Language::Promela
    }

    /// This bound holds for all the files of a unit together, and again for all its expansions.
    pub(super) fn most_bytes(&self) -> usize {
        match self.settings.language {
            Language::C => 4 << 20,
            Language::Promela => 20 << 20,
        }
    }

    pub(super) fn error(&self, message: impl Into<String>, at: &Token) -> Error {
        at.origin.point(self.sources, Error::input(message))
    }

    pub(super) fn limit(&self, message: String, at: &Token) -> Error {
        at.origin.point(self.sources, Error::limit(message))
    }
}
