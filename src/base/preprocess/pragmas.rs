//! `#pragma` and `_Pragma`. Each is obeyed, refused, or known to leave the meaning of a program alone.

use super::conditions::integer;
use super::macros::Macro;
use super::preprocessor::Preprocessor;
use super::settings::Language;
use super::tokens::{Token, spelling, split};
use crate::base::collections::{FxMap, FxSet};
use crate::base::error::Error;
use crate::base::text::shown;
use std::path::PathBuf;
use std::sync::Arc;

/// Parts of those options of `#pragma GCC optimize` that change arithmetic or layout.
const ACTIVE_OPTIONS: [&str; 6] =
    ["wrapv", "strict-overflow", "pack-struct", "short-", "signed-", "single-precision"];

#[derive(Default)]
pub(super) struct Pragmas {
    pub(super) pack: u8,
    /// What each `pack(push)` saved, with its label.
    packs: Vec<(Option<Arc<str>>, u8)>,
    pushed: FxMap<String, Vec<Option<Arc<Macro>>>>,
    /// The files that are not read again.
    pub(super) once: FxSet<PathBuf>,
}

impl Preprocessor<'_> {
    pub(super) fn pragma_operator(&mut self, operator: &Token) -> Result<(), Error> {
        let written = self.parenthesized(operator, 1)?.concat();
        let text = match &self.expanded(&written)?.0[..] {
            [only] => only.with_text(only.text.trim_start_matches('L')).quoted().map(str::to_owned),
            _ => None,
        };
        let words = text.and_then(|text| split(&text.replace("\\\"", "\"").replace("\\\\", "\\"), 0).ok());
        let words = words.ok_or_else(|| self.error("`_Pragma` takes one string literal", operator))?;
        self.pragma(&words, operator)
    }

    pub(super) fn pragma(&mut self, tokens: &[Token], at: &Token) -> Result<(), Error> {
        let words: Vec<&str> = tokens.iter().map(|token| &*token.text).collect();
        let is_active = |word: &&str| ACTIVE_OPTIONS.iter().any(|option| word.contains(option));
        let is_refused = match words[..] {
            ["once", ..] => {
                self.pragmas.once.extend(self.files.last().and_then(|file| file.identity.clone()));
                false
            }
            ["push_macro", "(", name, ")", ..] => {
                let name = name.trim_matches('"');
                self.pragmas.pushed.entry(name.to_owned()).or_default().push(self.macros.get(name).cloned());
                false
            }
            ["pop_macro", "(", name, ")", ..] => {
                let name = name.trim_matches('"');
                if let Some(definition) = self.pragmas.pushed.get_mut(name).and_then(Vec::pop) {
                    self.macros.set(name.into(), definition);
                }
                false
            }
            ["pack", "(", ..] => {
                if let Some(close) = words.iter().position(|word| *word == ")") {
                    // A label is looked for in all that is saved.
                    self.grow(self.pragmas.packs.len(), at)?;
                    self.pragmas.set_pack(&tokens[2..close]);
                }
                false
            }
            ["GCC", "error", ..] => return Err(self.error(shown(&spelling(tokens)), at)),
            ["GCC", "optimize", ..] => words.iter().any(is_active),
            ["scalar_storage_order", order, ..] => order == "big",
            ["weak" | "redefine_extname", ..] | ["STDC", "FLOAT_CONST_DECIMAL64", "ON", ..] => true,
            _ => false,
        };
        if is_refused && self.settings.language == Language::C {
            return Err(self.error(format!("`#pragma {}` is not supported", shown(&spelling(tokens))), at));
        }
        Ok(())
    }
}

impl Pragmas {
    /// As gcc does on Linux, this expands no macro, and changes nothing if the operands are malformed.
    fn set_pack(&mut self, operands: &[Token]) -> Option<()> {
        let alignment = |token: &Token| {
            u8::try_from(integer(&token.text)?.bits).ok().filter(|bytes| [0, 1, 2, 4, 8, 16].contains(bytes))
        };
        let (action, rest) = match operands {
            [action, rest @ ..] if action.is("push") || action.is("pop") => (action, rest),
            [] | [_] => {
                self.pack = operands.first().map_or(Some(0), alignment)?;
                return Some(());
            }
            _ => return None,
        };
        let (mut label, mut pack) = (None, None);
        for pair in rest.chunks(2) {
            match pair {
                [comma, _] if !comma.is(",") => return None,
                [_, name] if name.is_name() && label.is_none() => label = Some(name.text.clone()),
                [_, number] if action.is("push") && pack.is_none() => pack = Some(alignment(number)?),
                _ => return None,
            }
        }
        if action.is("push") {
            self.packs.push((label, self.pack));
            self.pack = pack.unwrap_or(self.pack);
        } else {
            if let Some(place) = self.packs.iter().rposition(|(saved, _)| label.is_some() && *saved == label)
            {
                self.packs.truncate(place + 1);
            }
            self.pack = self.packs.pop()?.1;
        }
        Some(())
    }
}
