//! Finds and opens files.

use super::directives::Conditional;
use super::features;
use super::preprocessor::Preprocessor;
use super::settings::{IMPLIED_HEADER, Language, SourceFile};
use super::tokens::{Token, escaped, spelling, tokens};
use crate::base::error::Error;
use crate::base::text::{read_source, shown};
use std::io::Read;
use std::path::{Path, PathBuf};

const DEEPEST_INCLUDE: usize = 64;
/// What an `#include` counts as, however short its file is.
const BYTES_OF_AN_INCLUDE: usize = 1 << 10;
pub(super) const UNNAMED: &str = "<stdin>";

#[derive(Default)]
pub(super) struct OpenFile {
    pub(super) id: u32,
    pub(super) tokens: std::vec::IntoIter<Token>,
    pub(super) conditionals: Vec<Conditional>,
    /// What `__FILE__` has between its marks.
    pub(super) presumed_name: String,
    /// What `#line` adds to the number of a line, with wrapping.
    pub(super) line_shift: u32,
    /// What `#pragma once` knows it by.
    pub(super) identity: Option<PathBuf>,
    folder: Option<PathBuf>,
    /// The first of the settings' folders that `#include_next` tries, if this is a header.
    next_folder: Option<usize>,
}

struct HeaderName {
    text: String,
    is_quoted: bool,
}

enum Found {
    File { path: PathBuf, next_folder: usize },
    BuiltIn(&'static str),
}

impl OpenFile {
    pub(super) fn peek(&self) -> Option<&Token> {
        self.tokens.as_slice().first()
    }
}

impl Preprocessor<'_> {
    /// Opens the file, and on top of it what is read before it.
    pub(super) fn start(&mut self, file: &SourceFile) -> Result<(), Error> {
        let identity = match (&file.folder, file.path.as_ref().and_then(|name| Path::new(name).file_name())) {
            (Some(folder), Some(name)) => folder.join(name).canonicalize().ok(),
            _ => None,
        };
        let presumed_name = escaped(file.path.as_deref().unwrap_or(UNNAMED));
        let own = OpenFile { presumed_name, identity, folder: file.folder.clone(), ..OpenFile::default() };
        self.open(file.name.clone(), &file.text, own)?;
        // The last is on top, so they are opened in reverse. Each has a text of its own, which a comment or a
        // backslash cannot leave.
        for definition in self.settings.definitions.iter().rev() {
            let definition = definition.lines().next().unwrap_or_default();
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            self.open(
                Some("<command line>".to_owned()),
                &format!("#define {name} {value}"),
                OpenFile::default(),
            )?;
        }
        if self.settings.implies_headers
            && let Some(text) = self.built_in(IMPLIED_HEADER)
        {
            self.open(Some("<built-in>".to_owned()), text, OpenFile::default())?;
        }
        Ok(())
    }

    fn open(&mut self, name: Option<String>, text: &str, file: OpenFile) -> Result<(), Error> {
        self.count(text.len())?;
        let id = self.sources.add(name, text);
        self.files.push(OpenFile { id, tokens: tokens(text, id, self.sources)?.into_iter(), ..file });
        Ok(())
    }

    fn count(&mut self, bytes: usize) -> Result<(), Error> {
        self.read_bytes += bytes;
        if self.read_bytes > self.most_bytes() {
            let most = self.most_bytes() >> 20;
            return Err(Error::limit(format!(
                "the program and its headers are longer than the limit of {most} MiB"
            )));
        }
        Ok(())
    }

    fn built_in(&self, name: &str) -> Option<&'static str> {
        self.settings.headers.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
    }

    fn header_name(&mut self, after: &Token, written: &[Token]) -> Result<HeaderName, Error> {
        let is_computed = written.first().is_some_and(Token::is_name);
        let tokens = if is_computed { self.expanded(written)?.0 } else { written.to_vec() };
        if let Some(text) = tokens.first().and_then(Token::quoted) {
            return Ok(HeaderName { text: text.to_owned(), is_quoted: true });
        }
        match spelling(&tokens).strip_prefix('<').and_then(|rest| rest.split_once('>')) {
            Some((text, _)) => Ok(HeaderName { text: text.trim().to_owned(), is_quoted: false }),
            None => Err(self.error(format!("expected `\"FILE\"` or `<FILE>` after `{}`", after.text), after)),
        }
    }

    /// `goes_on` is for `#include_next`.
    fn find(&self, name: &HeaderName, goes_on: bool) -> Option<Found> {
        let file = self.files.last()?;
        // What a built-in header includes is the library's own business.
        if file.folder.is_none() && file.identity.is_some() {
            return self.built_in(&name.text).map(Found::BuiltIn);
        }
        let resumed = if goes_on { file.next_folder } else { None };
        let beside = if name.is_quoted && resumed.is_none() { file.folder.as_ref() } else { None };
        let listed = self.settings.folders.iter().zip(1..).skip(resumed.unwrap_or(0));
        for (folder, next_folder) in beside.map(|folder| (folder, 0)).into_iter().chain(listed) {
            let path = folder.join(&name.text);
            if path.is_file() {
                return Some(Found::File { path, next_folder });
            }
        }
        self.built_in(&name.text).map(Found::BuiltIn)
    }

    /// Reads the operand of `__has_include` or `__has_include_next`.
    pub(super) fn has_include(&mut self, operator: &Token) -> Result<bool, Error> {
        let written = self.parenthesized(operator, 1)?.concat();
        let name = self.header_name(operator, &written)?;
        self.grow(BYTES_OF_AN_INCLUDE, operator)?;
        Ok(self.find(&name, operator.is("__has_include_next")).is_some()
            || features::is_system_header(&name.text))
    }

    pub(super) fn include(&mut self, directive: &Token, rest: &[Token]) -> Result<(), Error> {
        if self.settings.language == Language::Promela {
            self.unknown_headers.push((spelling(rest), directive.origin));
            return Ok(());
        }
        let (name, at) = (self.header_name(directive, rest)?, rest.first().unwrap_or(directive));
        let Some(found) = self.find(&name, directive.is("include_next")) else {
            let text = shown(&name.text).into_owned();
            if name.is_quoted && !features::is_system_header(&text) {
                let others = if self.settings.folders.is_empty() { "" } else { " or in a folder of headers" };
                return Err(
                    self.error(format!("the header `{text}` was not found beside the program{others}"), at)
                );
            }
            let end = rest.last().map_or(at.origin.end, |last| last.origin.end);
            self.unknown_headers.push((text, super::Origin { end, ..at.origin }));
            return Ok(());
        };
        let identity = match &found {
            Found::File { path, .. } => path.canonicalize().unwrap_or_else(|_| path.clone()),
            Found::BuiltIn(_) => PathBuf::from(format!("<{}>", name.text)),
        };
        if self.pragmas.once.contains(&identity) {
            return Ok(());
        }
        if directive.is("import") {
            self.pragmas.once.insert(identity.clone());
        }
        if self.files.iter().filter(|file| file.next_folder.is_some()).count() == DEEPEST_INCLUDE {
            return Err(
                self.limit(format!("headers nest deeper than the limit of {DEEPEST_INCLUDE} levels"), at)
            );
        }
        let identity = Some(identity);
        match found {
            Found::BuiltIn(text) => self.open(
                Some(format!("<{}>", name.text)),
                text,
                OpenFile { identity, ..OpenFile::default() },
            ),
            Found::File { path, next_folder } => {
                let unreadable = |cause: &dyn std::fmt::Display| {
                    self.error(format!("cannot read `{}`: {cause}", name.text), at)
                };
                let file = std::fs::File::open(&path).map_err(|cause| unreadable(&cause))?;
                // Even in UTF-16, a file that is cut here is over the limit.
                let text = read_source(file.take(2 * self.most_bytes() as u64 + 4))
                    .map_err(|cause| unreadable(&cause))?;
                self.count(BYTES_OF_AN_INCLUDE.saturating_sub(text.len()))?;
                let spelt = path.to_string_lossy();
                let file = OpenFile {
                    presumed_name: escaped(spelt.strip_prefix("./").unwrap_or(&spelt)),
                    identity,
                    folder: path.parent().map(Path::to_owned),
                    next_folder: Some(next_folder),
                    ..OpenFile::default()
                };
                self.open(Some(name.text), &text, file)
            }
        }
    }
}
