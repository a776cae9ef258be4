//! Finds the uses of macros, and reads their replacements again (C11 6.10.3.4).
//!
//! A macro is off while its replacement is being read, and its name, if it is met then, is marked and never
//! expanded. That gives what Prosser's hide sets give wherever the standard says what is right. Where a call
//! reaches past the end of a replacement, the standard leaves a choice, and this is gcc's.

use super::macros::Macro;
use super::preprocessor::Preprocessor;
use super::tokens::{Token, escaped, trimmed};
use crate::base::budget::deep;
use crate::base::error::Error;
use std::mem::{replace, take};
use std::sync::Arc;

const DEEPEST_ARGUMENTS: usize = 1000;

pub(super) enum Pending {
    Token(Token),
    /// The blank before something that vanished, which `#` can still show.
    Blank,
    EndOf(Arc<str>),
}

impl Preprocessor<'_> {
    /// The next token as it stands. If it is wanted `for_call`, the end of a file is not passed.
    pub(super) fn next_raw(&mut self, for_call: bool) -> Result<Option<Token>, Error> {
        self.leave_ended();
        let next = match self.pending.pop() {
            Some(Pending::Token(token)) => Some(token),
            _ if self.depth > 0 => None,
            _ => self.next_in_files(for_call)?,
        };
        Ok(next.map(|mut token| {
            token.follows_blank |= take(&mut self.owes_blank);
            token.is_final |= self.expanding.contains(&token.text);
            token
        }))
    }

    fn leave_ended(&mut self) {
        while let Some(mark) = self.pending.pop_if(|next| !matches!(next, Pending::Token(_))) {
            match mark {
                Pending::EndOf(name) => _ = self.expanding.remove(&name),
                _ => self.owes_blank = true,
            }
        }
    }

    /// This looks past no directive, and past the end of no file.
    pub(super) fn is_next(&mut self, text: &str) -> bool {
        self.leave_ended();
        match self.pending.last() {
            Some(Pending::Token(token)) => token.is(text),
            _ => {
                self.depth == 0
                    && self.files.last().and_then(|file| file.peek()).is_some_and(|next| next.is(text))
            }
        }
    }

    pub(super) fn next_expanded(&mut self) -> Result<Option<Token>, Error> {
        while let Some(name) = self.next_raw(false)? {
            let definition = match self.macros.get(&name.text) {
                Some(definition) if !name.is_final => definition.clone(),
                _ => return Ok(Some(name)),
            };
            if definition.is_computed {
                let text = self.computed(&name)?;
                self.grow(text.len(), &name)?;
                return Ok(Some(name.with_text(text)));
            }
            let arguments = match &definition.parameters {
                Some(parameters) if self.is_next("(") => {
                    self.arguments(&name, &definition, parameters.len())?
                }
                Some(_) => return Ok(Some(name)),
                None => Vec::new(),
            };
            let replacement = self.replacement(&name, &definition, &arguments)?;
            self.expanding.insert(name.text.clone());
            self.pending.push(Pending::EndOf(name.text));
            self.pending.extend(replacement.into_iter().rev());
        }
        Ok(None)
    }

    /// Lets `work` read these tokens, and nothing after them.
    pub(super) fn apart<T>(
        &mut self,
        tokens: Vec<Token>,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Some(first) = tokens.first()
            && self.depth > DEEPEST_ARGUMENTS
        {
            return Err(
                self.limit(format!("macros nest deeper than the limit of {DEEPEST_ARGUMENTS} levels"), first)
            );
        }
        let outer = replace(&mut self.pending, tokens.into_iter().rev().map(Pending::Token).collect());
        let owes_blank = take(&mut self.owes_blank);
        self.depth += 1;
        let result = deep(|| work(self));
        self.depth -= 1;
        (self.pending, self.owes_blank) = (outer, owes_blank);
        result
    }

    /// Returns the expanded tokens, and whether a blank is left over at their end.
    pub(super) fn expanded(&mut self, tokens: &[Token]) -> Result<(Vec<Token>, bool), Error> {
        self.apart(trimmed(tokens), |this| {
            let tokens = std::iter::from_fn(|| this.next_expanded().transpose()).collect::<Result<_, _>>()?;
            Ok((tokens, this.owes_blank))
        })
    }

    pub(super) fn grow(&mut self, bytes: usize, at: &Token) -> Result<(), Error> {
        self.expanded_bytes += bytes;
        if self.expanded_bytes > self.most_bytes() {
            let most = self.most_bytes() >> 20;
            return Err(self.limit(format!("macros expand to more than the limit of {most} MiB"), at));
        }
        Ok(())
    }

    /// Reads from the `(` that is next up to its `)`, and splits at commas into at `most` so many parts.
    pub(super) fn parenthesized(&mut self, name: &Token, most: usize) -> Result<Vec<Vec<Token>>, Error> {
        if !self.is_next("(") {
            return Err(self.error(format!("expected `(` after `{}`", name.text), name));
        }
        self.next_raw(true)?;
        let (mut parts, mut part, mut open) = (Vec::new(), Vec::new(), 0usize);
        loop {
            self.grow(1, name)?;
            let Some(token) = self.next_raw(true)? else {
                return Err(self.error(format!("the call of `{}` is never closed", name.text), name));
            };
            match &*token.text {
                ")" if open == 0 => break,
                "," if open == 0 && parts.len() + 1 < most => {
                    parts.push(take(&mut part));
                    continue;
                }
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
            part.push(token);
        }
        parts.push(part);
        Ok(parts)
    }

    /// One for each parameter, but none for a variadic one that is left out.
    fn arguments(
        &mut self,
        name: &Token,
        definition: &Macro,
        wanted: usize,
    ) -> Result<Vec<Vec<Token>>, Error> {
        let mut arguments =
            self.parenthesized(name, if definition.is_variadic { wanted } else { usize::MAX })?;
        let least = wanted - usize::from(definition.is_variadic);
        if least == 0 && matches!(&arguments[..], [only] if only.is_empty()) {
            arguments.clear();
        }
        if !(least..=wanted).contains(&arguments.len()) {
            let (more, plural) =
                (if least < wanted { "at least " } else { "" }, if least == 1 { "" } else { "s" });
            let message =
                format!("`{}` takes {more}{least} argument{plural}, not {}", name.text, arguments.len());
            return Err(self.error(message, name));
        }
        Ok(arguments)
    }

    fn computed(&mut self, name: &Token) -> Result<String, Error> {
        let quoted = |text: &str| format!("\"{text}\"");
        let file = self.files.last();
        let file_name = file.map_or("", |file| &file.presumed_name);
        Ok(match &*name.text {
            "__LINE__" => {
                let line = self.sources.line_at(name.origin.file, name.origin.start);
                line.number.wrapping_add(file.map_or(0, |file| file.line_shift)).to_string()
            }
            "__FILE__" => quoted(file_name),
            "__FILE_NAME__" => quoted(file_name.rsplit('/').next().unwrap_or_default()),
            "__BASE_FILE__" => {
                let base = self.files.first().and_then(|file| self.sources.name(file.id));
                quoted(&escaped(base.unwrap_or(super::includes::UNNAMED)))
            }
            "__INCLUDE_LEVEL__" => self.files.len().saturating_sub(1).to_string(),
            "__COUNTER__" => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
            _ => self.feature(name)?.to_string(),
        })
    }
}
