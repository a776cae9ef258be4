//! What a formula's quoted expressions can name.

use super::headers;
use super::lowering::{Binding, Names};
use crate::base::error::{Diagnostic, Error};
use crate::base::preprocess::{Macros, SourceFile, Sources, Token, preprocess};

/// The names at the end of a program, which a quoted condition may use.
#[derive(Clone, Debug)]
pub(crate) struct Environment {
    pub(super) macros: Macros,
    pub(super) names: Names,
    /// What was doubtful in reading it.
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Environment {
    pub(super) fn new(macros: Macros, mut names: Names, warnings: Vec<Diagnostic>) -> Self {
        for (name, value) in [("false", 0), ("true", 1)] {
            names.ordinary.entry(name.to_owned()).or_insert(Binding::Enumerator(value));
        }
        Self { macros, names, warnings }
    }

    /// A condition cannot include a header, so it has `NULL` and its kin in any case.
    pub(super) fn expand(&self, condition: Vec<Token>, sources: &Sources) -> Result<Vec<Token>, Error> {
        let implied =
            preprocess(&mut Sources::default(), &SourceFile::default(), &headers::settings(&[], &[], true))?;
        let mut expanded = Vec::new();
        for token in self.macros.expand(condition, sources)? {
            if self.macros.has(&token.text)
                || self.names.ordinary.contains_key(&*token.text)
                || !implied.macros.has(&token.text)
            {
                expanded.push(token);
            } else {
                expanded.extend(implied.macros.expand(vec![token], sources)?);
            }
        }
        Ok(expanded)
    }
}
