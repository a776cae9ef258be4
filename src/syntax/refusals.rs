//! Names the construct of another logic or tool at which reading stopped, and the way out.
//!
//! Only text that has already failed comes here, so no guess can change what a formula means.

use super::parser::shortened;
use crate::base::error::Error;
use std::ops::Range;

/// How many bytes before the failure an expression may start, and after it end.
const REACH: usize = 200;
const WANDS: [&str; 8] = ["-*", "--*", "-∗", "−∗", "−*", "—*", "─∗", "-⊛"];
const SERE_OPERATORS: [&str; 13] =
    ["{", "}", "[*", "[+", "[=", "[->", "[:*", "[:+", "##", "[]->", "[]=>", "<>->", "<>=>"];
const CELL_ARROWS: [&str; 4] = ["|->", "↦", "~>", "↪"];
/// Longer spellings come before their prefixes.
const ARITHMETIC: [&str; 17] =
    ["==", "!=", "<=", ">=", "<<", ">>", "=", "<", ">", "≤", "≥", "≠", "+", "-", "*", "/", "%"];

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

fn first_word(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(is_word_character).len()]
}

fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_word_character).len()..]
}

/// The error for text that cannot be read at `span`, if a known construct stands there.
pub(super) fn foreign(text: &str, span: Range<usize>) -> Option<Error> {
    let (before, rest) = (text[..span.start].trim_end(), &text[span.start..]);
    let error = promela(text)
        .or_else(|| heap(before, rest))
        .or_else(|| strong_word(last_word(before), &text[before.len()..]))
        .or_else(|| strong_word(first_word(rest), &rest[first_word(rest).len()..]))
        .or_else(|| if rest.starts_with('{') { foreign_word(last_word(before)) } else { None })
        .or_else(|| sere(before, rest))
        .or_else(|| bounds(before, rest))
        .or_else(|| if rest.starts_with('[') { foreign_word(last_word(before)) } else { None })
        .or_else(|| if first_word(rest).len() > 1 { foreign_word(first_word(rest)) } else { None })
        .or_else(|| if could_start_formula(rest) { foreign_word(last_word(before)) } else { None })
        .or_else(|| arithmetic(text, span.start))?;
    Some(error.at(text, span))
}

fn could_start_formula(text: &str) -> bool {
    text.starts_with(|c| is_word_character(c) || "([!\"".contains(c)) || text.starts_with("<>")
}

/// The error for a word that is an operator elsewhere.
pub(super) fn foreign_word(word: &str) -> Option<Error> {
    let ours = match word {
        "eventually" => "F",
        "until" | "stronguntil" => "U",
        "weakuntil" => "W",
        "release" => "R",
        "implies" => "->",
        "equivalent" => "<->",
        "once" => return Some(of_a_monitor(word, "`O p`, or `O[0:3] p` for the last three steps")),
        "historically" => return Some(of_a_monitor(word, "`H p`, or `H[0:3] p` for the last three steps")),
        "since" => return Some(of_a_monitor(word, "`S`, as in `p S q` or `p S[0:3] q`")),
        "prev" | "previous" | "yesterday" => {
            return Some(of_a_monitor(word, "`Y p`, or `Z p` if it should hold in the first state"));
        }
        "never" => return Some(of_a_monitor(word, "`G !(p)`")),
        "A" | "E" => {
            let error = Error::input(format!("`{word}` is a name here, and no path quantifier of CTL"));
            return Some(error.with_help(
                "a formula speaks of one path, so leave it out, or put an operator after the name",
            ));
        }
        "AG" | "AF" | "AX" | "EG" | "EF" | "EX" => {
            let error = Error::input(format!("`{word}` is CTL, but a formula here speaks of one path"));
            return Some(
                error.with_help(format!("leave out the path quantifier, and write `{}`", &word[1..])),
            );
        }
        _ => return None,
    };
    let error = Error::input(format!("`{word}` is an operator of Spin, and a name here"));
    Some(error.with_help(format!("write `{ours}`, or use `options.syntax = spin`")))
}

/// PSL's `eventually!` and `until!`, whose `!` would negate the operand if only the word were replaced.
fn strong_word(word: &str, after: &str) -> Option<Error> {
    let ours = match word {
        "eventually" => "`F p`, without the `!`",
        "until" => "`p U q`, without the `!`",
        _ => return None,
    };
    after.starts_with('!').then(|| of_a_monitor(&format!("{word}!"), ours))
}

fn of_a_monitor(word: &str, ours: &str) -> Error {
    Error::input(format!("`{word}` is an operator of other tools, and a name here"))
        .with_help(format!("write {ours}"))
}

/// How Spot's syntax spells a word of PSL that stands just before or at the place where reading stopped.
pub(super) fn spelling_for_spot(text: &str, at: usize) -> Option<String> {
    [last_word(text[..at].trim_end()), first_word(&text[at..])].into_iter().find_map(|word| {
        let spelling = match word {
            "always" => "`G (...)`",
            "never" => "`G !(...)`",
            "eventually" => "`F (...)`",
            "next" => "`X (...)`",
            "until" => "`W`, or `U` for `until!`",
            "once" | "since" | "prev" | "historically" => "`O`, `S`, `Y` or `H` with `options.syntax = pptl`",
            _ => return None,
        };
        Some(format!("`{word}` is a name for Spot; write {spelling}"))
    })
}

fn promela(text: &str) -> Option<Error> {
    let opens_block = |(at, _)| {
        let head = text[..at].trim_end();
        let name = last_word(head);
        let keyword = last_word(head[..head.len() - name.len()].trim_end());
        [name, keyword].iter().any(|word| ["ltl", "init"].contains(word))
            || (name == "never" && ["::", "goto "].iter().any(|sign| text.contains(sign)))
    };
    let has_keyword = ["#define ", "#include ", "proctype "].iter().any(|keyword| text.contains(keyword));
    (has_keyword || text.match_indices('{').any(opens_block)).then(|| {
        Error::input("this is Promela").with_help("use `options.syntax = spin` to read its `ltl` blocks")
    })
}

fn heap(before: &str, rest: &str) -> Option<Error> {
    if WANDS.iter().any(|wand| rest.starts_with(wand)) {
        return Some(Error::input("the magic wand is not part of the logic").with_help(
            "a heap can only be split, with `#`; to say that it contains a part A, write `A # true`",
        ));
    }
    let ends_in_arrow = |text: &str| CELL_ARROWS.iter().any(|arrow| text.trim_end().ends_with(arrow));
    if (ends_in_arrow(before) && rest.starts_with(['(', '{', '[']))
        || (ends_in_arrow(before.trim_end_matches(is_word_character)) && rest.starts_with(','))
    {
        return Some(Error::input("a cell holds one value, and has no fields").with_help("write `x |-> y`"));
    }
    let (owner, after) = match before.strip_suffix("next").and_then(|left| left.trim_end().strip_suffix("->"))
    {
        Some(owner) => (owner.trim_end(), rest),
        None => (before, rest.strip_prefix(".next")?.trim_start()),
    };
    let cell = last_word(owner);
    let left = owner[..owner.len() - cell.len()].trim_end();
    let value = match left.strip_suffix('=') {
        Some(left) => last_word(left.trim_end_matches(['=', '!', ' '])),
        None => first_word(after.trim_start_matches(['=', '!', ' '])),
    };
    let (cell, value) = (shortened(cell), shortened(if value.is_empty() { "y" } else { value }));
    (!cell.is_empty()).then(|| {
        Error::input("a field is no term here")
            .with_help(format!("write `{cell} ~> {value}` to say that the cell at {cell} holds {value}"))
    })
}

fn sere(before: &str, rest: &str) -> Option<Error> {
    let is_suffix_implication = before.ends_with('|') && rest.starts_with("=>");
    (is_suffix_implication || SERE_OPERATORS.iter().any(|operator| rest.starts_with(operator))).then(|| {
        Error::input("this belongs to a regular expression of PSL")
            .with_help("use `options.syntax = spot`, or group with parentheses and write `;`, `*` and `+`")
    })
}

fn bounds(before: &str, rest: &str) -> Option<Error> {
    let inside = before.trim_end_matches(|c: char| c.is_ascii_digit() || " .:,".contains(c));
    let operator = match inside.strip_suffix('[') {
        Some(operator) => operator,
        None if rest.starts_with(['[', '≤']) || rest.starts_with("<=") => before,
        None if rest.starts_with("S[") || rest.starts_with("T[") => &rest[..1],
        None => return None,
    };
    let operator = last_word(operator.trim_end());
    (!operator.is_empty() && operator.chars().all(|c| "FGXURWMVYZOHST".contains(c))).then(|| {
        let other_way = if operator.contains(['Y', 'Z', 'O', 'H', 'S', 'T']) {
            "for two or more steps back, write `O[2:2] O p`"
        } else {
            "for Spot's forms, use `options.syntax = spot`"
        };
        Error::input(format!("`{}` takes no bound of this form", shortened(operator))).with_help(format!(
            "the bounded operators are `X[2] p`, `F[1:3] p`, `G[1:3] p`, `p U[1:3] q`, `O[1:3] p`, `H[1:3] p` and \
             `p S[1:3] q`; {other_way}"
        ))
    })
}

/// What follows a name or a number, with its indices, fields and labels.
fn after_operand(text: &str) -> Option<&str> {
    let mut rest = text.strip_prefix('-').unwrap_or(text);
    loop {
        let word = Some(first_word(rest)).filter(|word| !word.is_empty())?;
        rest = &rest[word.len()..];
        if ["len", "next"].contains(&word) && rest.starts_with('(') {
            rest = rest.split_once(')')?.1;
        } else if rest.starts_with('[') && !word.chars().all(|c| "FGXUwW".contains(c)) {
            rest = rest.split_once(']')?.1;
        }
        match rest.strip_prefix(['.', '@']) {
            Some(field) if !first_word(field).is_empty() => rest = field,
            _ => return Some(rest),
        }
    }
}

/// What follows operands that are joined by arithmetic and comparisons.
fn after_expression(text: &str) -> Option<&str> {
    let mut rest = after_operand(text)?;
    while let Some(right) = ARITHMETIC.iter().find_map(|operator| rest.trim_start().strip_prefix(operator))
        && let Some(after) = after_operand(right.trim_start())
    {
        rest = after;
    }
    Some(rest)
}

fn arithmetic(text: &str, failure: usize) -> Option<Error> {
    let end = (failure + REACH..text.len()).find(|&at| text.is_char_boundary(at)).unwrap_or(text.len());
    let mut starts = (failure.saturating_sub(REACH)..=failure).filter(|&at| text.is_char_boundary(at));
    let expression = starts.find_map(|start| {
        let expression = &text[start..end - after_expression(&text[start..end])?.len()];
        let is_count = text[..start].ends_with(['#', '♯']);
        let is_foreign = expression.contains(['<', '>', '≤', '≥', '+', '-', '/', '%', '[', '@', '.'])
            || (expression.contains('=') && ["true", "false"].contains(&last_word(expression)));
        (start + expression.len() > failure && is_foreign && !is_count).then_some(expression)
    })?;
    // Promela has no decimals.
    let has_decimal =
        expression.split('.').skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_digit()));
    let other_way = if has_decimal { "" } else { ", or use `options.syntax = spin`" };
    Some(Error::input("terms are locations: they have no order, arithmetic, parts or truth values").with_help(format!(
        "write `\"{}\"` to name a proposition, or to compare a column of a trace with a constant{other_way}",
        shortened(expression.trim_matches('\''))
    )))
}
