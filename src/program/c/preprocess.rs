//! The preprocessor's directives: definitions, conditionals and included files.

use super::conditions::is_true_for_the_preprocessor;
use super::macros::{Macros, spelling};
use super::tokens::{Token, tokens};
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::text::read_text;
use crate::program::sources::Sources;
use std::path::{Path, PathBuf};

const PRELUDE: &str = include_str!("prelude.h");
const DEEPEST_INCLUDE: usize = 64;
/// For the program and all that it includes.
const MOST_BYTES: u64 = 4 << 20;
/// What an `#include` counts as, however short its file is.
const BYTES_OF_AN_INCLUDE: u64 = 1 << 10;
/// People write these in quotes too, and a compiler finds them.
const STANDARD_HEADERS: &str = "assert.h ctype.h errno.h inttypes.h limits.h malloc.h math.h stdbool.h stddef.h stdint.h stdio.h stdlib.h string.h time.h";

/// An open `#if`.
struct Conditional {
    directive: Token,
    is_active: bool,
    /// Whether a later branch may no longer be taken.
    is_settled: bool,
}

#[derive(Default)]
pub(super) struct Preprocessor {
    pub(super) sources: Sources,
    pub(super) macros: Macros,
    pub(super) output: Vec<Token>,
    bytes: u64,
    depth: usize,
    /// The files with `#pragma once`.
    once: FxSet<PathBuf>,
}

/// Where a file is, if it may include others.
#[derive(Clone, Copy, Default)]
struct Whereabouts<'a> {
    folder: Option<&'a Path>,
    path: Option<&'a Path>,
}

impl Preprocessor {
    pub(super) fn run(text: &str, folder: Option<&Path>) -> Result<Self, Error> {
        let mut this = Self::default();
        this.count(text.len() as u64)?;
        let own = this.sources.add(None, text);
        let prelude = this.sources.add(Some("<built-in>".to_owned()), PRELUDE);
        this.file(PRELUDE, prelude, Whereabouts::default())?;
        this.file(text, own, Whereabouts { folder, path: None })?;
        Ok(this)
    }

    fn count(&mut self, bytes: u64) -> Result<(), Error> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes > MOST_BYTES {
            return Err(Error::limit(format!(
                "the program and its headers are longer than the limit of {} MiB",
                MOST_BYTES >> 20
            )));
        }
        Ok(())
    }

    fn error(&self, message: impl Into<String>, at: &Token) -> Error {
        at.origin.point(&self.sources, Error::input(message))
    }

    fn file(&mut self, text: &str, file: u32, whereabouts: Whereabouts<'_>) -> Result<(), Error> {
        let (mut open, mut pending) = (Vec::<Conditional>::new(), Vec::new());
        for line in tokens(text, file, &self.sources)?.chunk_by(|_, next| !next.starts_line) {
            let is_active = open.last().is_none_or(|conditional| conditional.is_active);
            match line {
                [hash, directive, rest @ ..] if hash.is("#") => {
                    let expanded = self.macros.expand(std::mem::take(&mut pending), &self.sources)?;
                    self.output.extend(expanded);
                    if !self.conditional(directive, rest, &mut open)? && is_active {
                        self.directive(directive, rest, whereabouts)?;
                    }
                }
                [hash] if hash.is("#") => {}
                _ if is_active => pending.extend_from_slice(line),
                _ => {}
            }
        }
        if let Some(Conditional { directive, .. }) = open.last() {
            return Err(self.error(format!("this `#{}` has no `#endif`", directive.text), directive));
        }
        let expanded = self.macros.expand(pending, &self.sources)?;
        self.output.extend(expanded);
        Ok(())
    }

    /// Returns whether the directive is `#if` or one of its kin.
    fn conditional(
        &mut self,
        directive: &Token,
        rest: &[Token],
        open: &mut Vec<Conditional>,
    ) -> Result<bool, Error> {
        let is_settled = match &*directive.text {
            "if" | "ifdef" | "ifndef" => open.last().is_some_and(|outer| !outer.is_active),
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                open.pop()
                    .ok_or_else(|| self.error(format!("this `#{}` has no `#if`", directive.text), directive))?
                    .is_settled
            }
            _ => return Ok(false),
        };
        let is_active = match &*directive.text {
            "endif" => return Ok(true),
            _ if is_settled => false,
            "else" => true,
            "if" | "elif" => self.evaluate(directive, rest)?,
            kind => self.macros.has(&self.name(directive, rest)?.text) != kind.ends_with("ndef"),
        };
        open.push(Conditional {
            directive: directive.clone(),
            is_active,
            is_settled: is_settled || is_active,
        });
        Ok(true)
    }

    fn name<'a>(&self, directive: &Token, rest: &'a [Token]) -> Result<&'a Token, Error> {
        let missing =
            || self.error(format!("expected the name of a macro after `{}`", directive.text), directive);
        rest.first().filter(|name| name.is_name()).ok_or_else(missing)
    }

    fn evaluate(&mut self, directive: &Token, mut rest: &[Token]) -> Result<bool, Error> {
        let mut condition = Vec::new();
        while let [token, later @ ..] = rest {
            rest = later;
            if !token.is("defined") {
                condition.push(token.clone());
                continue;
            }
            let parentheses = usize::from(rest.first().is_some_and(|next| next.is("(")));
            let is_defined = self.macros.has(&self.name(token, &rest[parentheses..])?.text);
            condition.push(token.with_text(if is_defined { "1" } else { "0" }));
            rest = rest.get(1 + 2 * parentheses..).unwrap_or_default();
        }
        let mut condition = self.macros.expand(condition, &self.sources)?;
        // Names that are left count as 0, and all numbers are as wide as can be.
        for token in &mut condition {
            if token.is_name() {
                *token = token.with_text(if token.is("true") { "1L" } else { "0L" });
            } else if token.text.starts_with(|c: char| c.is_ascii_digit()) && !token.text.contains(['l', 'L'])
            {
                *token = token.with_text(format!("{}L", token.text));
            }
        }
        is_true_for_the_preprocessor(&condition, directive, &self.sources)
    }

    fn directive(
        &mut self,
        directive: &Token,
        rest: &[Token],
        whereabouts: Whereabouts<'_>,
    ) -> Result<(), Error> {
        match &*directive.text {
            "define" => {
                let name = self.name(directive, rest)?;
                self.macros
                    .define(name, &rest[1..])
                    .ok_or_else(|| self.error("the parameters of this macro are malformed", name))?;
            }
            "undef" => self.macros.remove(&self.name(directive, rest)?.text),
            "include" => self.include(directive, rest, whereabouts.folder)?,
            "error" => return Err(self.error(format!("#error {}", spelling(rest)), directive)),
            "pragma" if rest.first().is_some_and(|word| word.is("once")) => {
                self.once.extend(whereabouts.path.map(Path::to_owned));
            }
            "pragma" | "warning" | "line" => {}
            // A file that has been preprocessed before has these markers of lines.
            number if number.starts_with(|c: char| c.is_ascii_digit()) => {}
            other => return Err(self.error(format!("`#{other}` is no directive"), directive)),
        }
        Ok(())
    }

    fn include(&mut self, directive: &Token, rest: &[Token], folder: Option<&Path>) -> Result<(), Error> {
        let is_plain = rest.first().is_some_and(|first| !first.is_name());
        let written = spelling(&if is_plain {
            rest.to_vec()
        } else {
            self.macros.expand(rest.to_vec(), &self.sources)?
        });
        let (name, at) = (written.trim_matches(['"', '<', '>']), rest.first().unwrap_or(directive));
        let own = folder
            .filter(|_| written.starts_with('"'))
            .and_then(|folder| folder.join(name).canonicalize().ok());
        let Some(path) = own.filter(|path| path.is_file()) else {
            if !written.starts_with('<') && !STANDARD_HEADERS.split(' ').any(|standard| standard == name) {
                return Err(self.error(format!("the header `{name}` was not found beside the program"), at));
            }
            if name == "assert.h" {
                self.macros.remove("assert");
                if self.macros.has("NDEBUG") {
                    self.macros
                        .define(&at.with_text("assert"), &tokens("(...) ((void)0)", 0, &self.sources)?);
                }
            }
            return Ok(());
        };
        if self.once.contains(&path) {
            return Ok(());
        }
        if self.depth == DEEPEST_INCLUDE {
            let message = format!("headers nest deeper than the limit of {DEEPEST_INCLUDE} levels");
            return Err(at.origin.point(&self.sources, Error::limit(message)));
        }
        self.count(path.metadata().map_or(0, |file| file.len()).max(BYTES_OF_AN_INCLUDE))?;
        let unreadable =
            |cause: &dyn std::fmt::Display| self.error(format!("cannot read `{name}`: {cause}"), at);
        let file = std::fs::File::open(&path).map_err(|cause| unreadable(&cause))?;
        let text = read_text(file).map_err(|cause| unreadable(&cause))?;
        let file = self.sources.add(Some(name.to_owned()), &text);
        self.depth += 1;
        self.file(&text, file, Whereabouts { folder: path.parent(), path: Some(&path) })?;
        self.depth -= 1;
        Ok(())
    }
}
