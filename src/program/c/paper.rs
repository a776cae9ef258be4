//! The paper's spelling, as a rewriting into C. Its liberties that no valid C collides with are open to all programs.

use super::dialect::draft::Draft;
use super::keywords::is_among;
use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::preprocess::Sources;
use crate::base::preprocess::Token;

/// Returns the program in C, and whether it is in the paper's spelling: whether it has `function f(`, `:=` or
/// `new T` where C could not.
pub(super) fn rewrite(tokens: Vec<Token>, sources: &Sources) -> (Vec<Token>, bool) {
    let mut draft = Draft::new(&tokens, sources);
    respell(&mut draft);
    let respelt = draft.finish();
    let is_spelt_in = respelt.is_some();
    let mut tokens = respelt.unwrap_or(tokens);
    let passes = [keep_ints_narrow, declare_tags, add_punctuation];
    for pass in &passes[usize::from(!is_spelt_in)..] {
        let mut draft = Draft::new(&tokens, sources);
        pass(&mut draft);
        tokens = draft.finish().unwrap_or(tokens);
    }
    (tokens, is_spelt_in)
}

fn tags<'a>(draft: &Draft<'a>) -> FxSet<&'a str> {
    let is_tag = |&place: &usize| draft.before(place) == "struct" && is_among(draft.word(place + 1), "{ ;");
    (0..draft.tokens.len()).filter(is_tag).map(|place| draft.word(place)).collect()
}

fn respell(draft: &mut Draft<'_>) {
    let (places, tags) = (0..draft.tokens.len(), tags(draft));
    let has_own_new = places.clone().any(|place| draft.word(place) == "new" && draft.is_declared_at(place));
    for place in places {
        match (draft.word(place), draft.word(place + 1)) {
            (":=", _) => draft.set(place, "="),
            (":", "=") => draft.set(place, ""),
            ("function", _) if is_function(draft, place) => draft.set(place, "void"),
            ("new", _) if !has_own_new && is_among(draft.before(place), "= := ( )") => {
                allocation(draft, place, &tags)
            }
            _ => {}
        }
    }
}

/// Nothing sees the result of the paper's function, so `return` may have a value or none.
fn is_function(draft: &Draft<'_>, place: usize) -> bool {
    let name = place + 1 + usize::from(draft.word(place + 1) == "*");
    matches!(draft.before(place), "" | ";" | "}")
        && draft.enclosing(place).is_none()
        && !draft.types.contains("function")
        && draft.is_name(name)
        && draft.word(name + 1) == "("
}

/// `new T`, `new T()` or `new(T)`.
fn allocation(draft: &mut Draft<'_>, place: usize, tags: &FxSet<&str>) {
    let is_enclosed = draft.word(place + 1) == "(";
    let start = place + 1 + usize::from(is_enclosed);
    let ty = start..start + 1 + usize::from(draft.word(start) == "struct");
    let end = ty.end + if (draft.word(ty.end), draft.word(ty.end + 1)) == ("(", ")") { 2 } else { 0 };
    let is_type = draft.types.contains(draft.word(start)) || tags.contains(draft.word(start));
    if is_type && (!is_enclosed || draft.word(end) == ")") {
        let pattern = "( @ * ) calloc ( 1 , sizeof ( @ ) )";
        draft.replace(place..end + usize::from(is_enclosed), pattern, &[ty.clone(), ty]);
    }
}

/// The least `int` is an `int` for the paper. For C, its digits are too large for one.
fn keep_ints_narrow(draft: &mut Draft<'_>) {
    for place in 1..draft.tokens.len() {
        let is_unary = draft.before(place) == "-"
            && !draft.before(place - 1).ends_with(|c: char| c.is_alphanumeric() || "_)]".contains(c));
        if is_unary && is_among(draft.word(place), "2147483648 0x80000000 0X80000000 020000000000") {
            draft.replace(place - 1..place + 1, "( - 2147483647 - 1 )", &[]);
        }
    }
}

/// The paper and C++ write `Node *x` for `struct Node *x`. If a program does, this declares those names first.
fn declare_tags(draft: &mut Draft<'_>) {
    let (tags, mut seen, mut used) = (tags(draft), FxSet::default(), FxIndexSet::default());
    for place in 0..draft.tokens.len() {
        let (before, word) = (draft.before(place), draft.word(place));
        if !tags.contains(word) || is_among(before, "struct . -> goto") {
            continue;
        }
        let precedes_declarator = draft.word(place + 1) == "*" || draft.is_name(place + 1);
        // C declares a name where it first mentions it, and neither a `*` nor a name can follow there.
        let is_type = if seen.insert(word) {
            precedes_declarator
                || before == "sizeof"
                || (before == "(" && draft.before(place - 1) == "sizeof")
        } else {
            precedes_declarator && is_among(before, "; { }") && !draft.types.contains(word)
        };
        if is_type {
            used.insert(word);
        }
    }
    used.into_iter().for_each(|tag| draft.insert(0, &format!("typedef struct {tag} {tag} ;")));
}

fn add_punctuation(draft: &mut Draft<'_>) {
    for place in 1..=draft.tokens.len() {
        let (before, word) = (draft.before(place), draft.word(place));
        if before == "}" && draft.enclosing(place - 1).is_none() && lacks_semicolon(draft, place) {
            draft.insert(place, ";");
        } else if before == "sizeof" && draft.types.contains(word) && draft.before(place - 1) == "(" {
            let end = place + 1 + usize::from(word == "struct");
            if draft.word(end) == ")" {
                draft.insert(place, "(");
                draft.insert(end, ")");
            }
        } else if before == "else" || draft.closes_head(place - 1) {
            // A declaration may be the whole body of a branch or a loop.
            let start = (place..).step_by(2).find(|&start| !draft.is_label(start)).unwrap_or(place);
            if draft.starts_declaration(start) && (draft.is_name(start + 1) || draft.word(start + 1) == "*") {
                draft.insert(place, "{");
                draft.insert(draft.find(start, ";") + 1, "}");
            }
        }
    }
}

/// Whether a struct ends before this place, and a second type follows it.
fn lacks_semicolon(draft: &Draft<'_>, place: usize) -> bool {
    let start = place + usize::from(is_among(draft.word(place), "typedef extern"));
    let word = draft.word(start);
    let is_type =
        draft.types.contains(word) && (draft.is_name(start + 1) || is_among(draft.word(start + 1), "* {"));
    draft.record_opened_at(draft.partner(place - 1)) == "struct"
        && (word.is_empty() || (is_type && !is_among(word, "const volatile")))
}
