//! Reads the lines of the open files, and obeys their directives.

use super::macros::Macro;
use super::preprocessor::Preprocessor;
use super::settings::Language;
use super::tokens::{Token, spelling, starts_number};
use crate::base::error::Error;
use crate::base::text::shown;
use std::sync::Arc;

/// An open `#if`.
pub(super) struct Conditional {
    directive: Token,
    is_active: bool,
    /// Whether a later branch may no longer be taken.
    is_settled: bool,
}

impl Preprocessor<'_> {
    /// The next token that is neither skipped nor in a directive.
    pub(super) fn next_in_files(&mut self, for_call: bool) -> Result<Option<Token>, Error> {
        while let Some(file) = self.files.last_mut() {
            let is_active = file.conditionals.last().is_none_or(|conditional| conditional.is_active);
            match file.tokens.next() {
                Some(hash) if hash.starts_line && hash.is_hash() => {
                    let length = file.tokens.as_slice().iter().take_while(|token| !token.starts_line).count();
                    let line: Vec<Token> = file.tokens.by_ref().take(length).collect();
                    if let [directive, rest @ ..] = &line[..]
                        && !self.conditional(directive, rest, is_active)?
                        && is_active
                    {
                        self.directive(directive, rest)?;
                    }
                }
                Some(token) if is_active => return Ok(Some(token)),
                Some(_) => {}
                None if for_call => break,
                None => {
                    if let Some(Conditional { directive, .. }) = file.conditionals.pop() {
                        return Err(
                            self.error(format!("this `#{}` has no `#endif`", directive.text), &directive)
                        );
                    }
                    self.files.pop();
                }
            }
        }
        Ok(None)
    }

    /// Returns whether the directive is `#if` or one of its kin.
    fn conditional(&mut self, directive: &Token, rest: &[Token], is_read: bool) -> Result<bool, Error> {
        let is_settled = match &*directive.text {
            "if" | "ifdef" | "ifndef" => !is_read,
            kind @ ("elif" | "elifdef" | "elifndef" | "else" | "endif") => {
                let Some(open) = self.files.last_mut().and_then(|file| file.conditionals.pop()) else {
                    return Err(self.error(format!("this `#{kind}` has no `#if`"), directive));
                };
                if open.directive.is("else") && kind != "endif" && !self.is_forgiving() {
                    return Err(self.error(format!("this `#{kind}` comes after an `#else`"), directive));
                }
                open.is_settled
            }
            _ => return Ok(false),
        };
        let is_active = match &*directive.text {
            "endif" => return Ok(true),
            _ if is_settled => false,
            "else" => true,
            "if" | "elif" => self.holds(directive, rest)?,
            kind => {
                self.macros.has(&self.macro_name(directive, rest.first())?.text) != kind.ends_with("ndef")
            }
        };
        let conditional =
            Conditional { directive: directive.clone(), is_active, is_settled: is_settled || is_active };
        if let Some(file) = self.files.last_mut() {
            file.conditionals.push(conditional);
        }
        Ok(true)
    }

    pub(super) fn macro_name<'t>(&self, after: &Token, name: Option<&'t Token>) -> Result<&'t Token, Error> {
        let missing = || self.error(format!("expected the name of a macro after `{}`", after.text), after);
        name.filter(|name| name.is_name()).ok_or_else(missing)
    }

    fn directive(&mut self, directive: &Token, rest: &[Token]) -> Result<(), Error> {
        match &*directive.text {
            "define" => {
                let name = self.macro_name(directive, rest.first())?;
                let definition = Macro::read(&rest[1..]).map_err(|fault| self.error(fault, name))?;
                self.macros.set(name.text.clone(), Some(Arc::new(definition)));
            }
            "undef" => self.macros.set(self.macro_name(directive, rest.first())?.text.clone(), None),
            "include" | "include_next" | "import" => self.include(directive, rest)?,
            "error" => return Err(self.error(format!("#error {}", shown(&spelling(rest))), directive)),
            "pragma" => self.pragma(rest, directive)?,
            "line" => {
                let operands = self.expanded(rest)?.0;
                self.renumber(operands.first(), operands.get(1), rest.last().unwrap_or(directive))?;
            }
            // A file that has been preprocessed before has these markers of lines.
            number if starts_number(number) => {
                self.renumber(Some(directive), rest.first(), rest.last().unwrap_or(directive))?;
            }
            "warning" | "ident" | "sccs" => {}
            _ if self.settings.language == Language::Promela => {}
            other => return Err(self.error(format!("`#{}` is no directive", shown(other)), directive)),
        }
        Ok(())
    }

    /// This changes `__LINE__` and `__FILE__`. Messages and runs still point into the text that was read.
    fn renumber(&mut self, number: Option<&Token>, name: Option<&Token>, last: &Token) -> Result<(), Error> {
        let Some(number) = number.and_then(|number| number.text.parse::<u32>().ok()) else {
            return if self.is_forgiving() {
                Ok(())
            } else {
                Err(self.error("expected the number of a line", last))
            };
        };
        let next_line = self.sources.line_at(last.origin.file, last.origin.end).number + 1;
        if let Some(file) = self.files.last_mut() {
            file.line_shift = number.wrapping_sub(next_line);
            if let Some(name) = name.and_then(Token::quoted) {
                name.clone_into(&mut file.presumed_name);
            }
        }
        Ok(())
    }
}
