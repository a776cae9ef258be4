//! Warnings about text that a neighbouring tool reads in another way. Each shows how to write both readings.

use super::lexer::spot_reading;
use super::parser::{Parsed, Phrase};
use super::{Binary, Extent, Formula, Node, Unary};
use crate::base::collections::FxSet;
use crate::base::error::{Diagnostic, Error};
use crate::base::options::Models;

pub(super) const MOST_WARNINGS: usize = 10;
/// Spot reads either of these after a letter as a negation.
const OVERBARS: [char; 2] = ['\u{304}', '\u{305}'];

impl Formula {
    /// What is likely to surprise only if these are the intervals that count, beyond [`Self::warnings`].
    pub fn warnings_on(&self, models: Models) -> &[Diagnostic] {
        if models == Models::Infinite { &self.warnings_if_infinite } else { &[] }
    }

    /// Warns in a check of a trace or a program. Outside every future operator, a past one sees only the first state,
    /// while other monitors judge such a formula in the last state, or in each.
    pub(crate) fn warning_about_the_past(&self) -> Option<Diagnostic> {
        let (mut pending, mut seen) = (vec![self.root], FxSet::default());
        while let Some(id) = pending.pop() {
            let node = &self.tree[id];
            if node.is_past() {
                let message = "a past operator outside every future one is judged in the first state, which has no past";
                let help = "write `fin(...)` around the formula to judge it in the last state, or `G (...)` for each state";
                return Some(Error::input(message).with_help(help).into_warning());
            }
            if node.is_boolean() || matches!(node, Node::Quantified(..)) {
                pending.extend(node.operands().filter(|&operand| seen.insert(operand)));
            }
        }
        None
    }
}

fn warning(message: String, help: String) -> Option<Error> {
    Some(Error::input(message).with_help(help))
}

/// `name` is bare, and as it was written.
pub(super) fn about_proposition(name: &str) -> Option<Error> {
    let (theirs, ours) = match name {
        "tt" => ("a constant", "true"),
        "ff" => ("a constant", "false"),
        "last" | "LAST" => ("the last state", "empty"),
        _ if name.contains(OVERBARS) => {
            let plain = name.replace(OVERBARS, "");
            return warning(
                format!("`{name}` is read as a name of its own, but Spot would read `!{plain}`"),
                format!(
                    "write `\"{name}\"` for the name or `!{plain}` for the negation, or use `options.syntax = spot`"
                ),
            );
        }
        _ => {
            if !name.contains(char::is_lowercase) {
                return None;
            }
            let reading = spot_reading(name)?;
            return warning(
                format!("`{name}` is read as one name, but Spot would read `{reading}`"),
                format!("write `\"{name}\"` for the name, or `{reading}` for the operator"),
            );
        }
    };
    warning(
        format!("`{name}` is read as a proposition, but other tools read it as {theirs}"),
        format!("write `\"{name}\"` for the proposition, or `{ours}` for {theirs}"),
    )
}

pub(super) fn about_variable(name: &str) -> Option<Error> {
    let (theirs, ours) = match name {
        "nullptr" => ("the null pointer", "`null`"),
        "_" => ("any value", "`x |-> -`, `x ~> -` or an `exists`"),
        _ => return None,
    };
    warning(
        format!("`{name}` is read as a variable, but other tools read it as {theirs}"),
        format!("write {ours} for {theirs}, or give the variable another name"),
    )
}

/// Warns of `plain` with a prime, in a formula that also has it without.
pub(super) fn about_prime(plain: &str, is_variable: bool) -> Option<Error> {
    let is_cell = plain.strip_prefix('h').is_some_and(|number| number.parse::<u64>().is_ok());
    let help = match is_variable {
        true if is_cell => return None,
        true => format!("write `next({plain})` for the next value, or give the variable another name"),
        false => format!("write `X {plain}` for the next value, or `\"{plain}'\"` for the name"),
    };
    warning(format!("`{plain}'` is unrelated to `{plain}`, but other tools read it as the next value"), help)
}

/// A formula that cuts its interval has finite pieces to speak of, and is no other tool's text.
pub(super) fn warnings_if_infinite(text: &str, parsed: &Parsed<'_>) -> Vec<Diagnostic> {
    let cuts = parsed.phrases.iter().any(|(phrase, _)| {
        matches!(
            phrase,
            Phrase::Binary(Binary::Chop, ..)
                | Phrase::Unary(Unary::Star | Unary::Plus, _)
                | Phrase::Projection(..)
        )
    });
    let mut seen = FxSet::default();
    let warnings = parsed.phrases.iter().filter_map(|(phrase, span)| match phrase {
        Phrase::Leaf(Node::Extent(extent)) if !cuts && seen.insert(*extent) => {
            Some(about_extent(*extent, &text[span.clone()])?.at(text, span.clone()).into_warning())
        }
        _ => None,
    });
    warnings.collect()
}

fn about_extent(extent: Extent, word: &str) -> Option<Error> {
    if !matches!(extent, Extent::Empty | Extent::Skip | Extent::Finite) || !word.is_ascii() {
        return None;
    }
    warning(
        format!("`{word}` speaks of the interval's length, and is false on every infinite one"),
        format!(
            "write `\"{word}\"` for a proposition, or let finite intervals count with `options.models = all`"
        ),
    )
}

pub(super) fn about_plain_next() -> Error {
    Error::input("`X` is strong, just like `X[!]`, but Spot's plain `X` is weak").with_help(
        "write `wX` for the weak next and `X[!]` for the strong one, or use `options.syntax = spot`",
    )
}

pub(super) fn about_xor() -> Error {
    Error::input("`|` binds tighter than `xor` here, but looser in Spot")
        .with_help("add parentheses: `(a | b) xor c` is the reading here, and `a | (b xor c)` is Spot's")
}

pub(super) fn about_always() -> Error {
    Error::input("`always` binds tighter than an arrow here, but looser in PSL")
        .with_help("add parentheses: `(always a) -> b` is the reading here, and `always (a -> b)` is PSL's")
}
