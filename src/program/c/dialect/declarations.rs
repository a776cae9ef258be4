//! Declarations as old C and GNU C write them.

use super::draft::Draft;
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::program::c::keywords::{ANNOTATIONS, MODIFIERS, RECORDS, is_among};
use std::ops::Range;

const MOST_REFUSALS: usize = 50;

fn is_wide(word: &str) -> bool {
    word.starts_with('_')
        && is_among(
            word,
            "__int128 __int128_t __uint128_t __float80 __float128 _Float16 _Float32 _Float32x _Float64 _Float64x _Float128 _Complex __mode__ __vector_size__",
        )
}

/// The declarations and definitions of the file.
fn items(draft: &Draft<'_>) -> Vec<Range<usize>> {
    let (mut items, mut start) = (Vec::new(), 0);
    for place in draft.level(0) {
        let is_body = draft.word(place) == "{"
            && draft.before(place) != "="
            && draft.record_opened_at(place).is_empty();
        if is_body || draft.word(place) == ";" {
            items.push(start..draft.partner(place) + 1);
            start = draft.partner(place) + 1;
        }
    }
    items.push(start..draft.tokens.len());
    items
}

/// System headers declare much with types that the machine lacks. What nothing uses cannot matter.
pub(super) fn drop_unused_wide_types(draft: &mut Draft<'_>) -> Result<(), Error> {
    if !draft.tokens.iter().any(|token| is_wide(&token.text)) {
        return Ok(());
    }
    let (mut seen, mut tainted, mut found) = (FxSet::default(), FxSet::default(), Vec::new());
    for item in items(draft) {
        let words = || item.clone().map(|place| draft.word(place));
        let is_outermost = |&place: &usize| {
            draft.enclosing(place).is_none_or(|open| {
                open + 2 == place && draft.before(place) == "*" && draft.enclosing(open).is_none()
            })
        };
        let declared: Vec<&str> = (item.clone().filter(is_outermost))
            .filter(|&place| {
                draft.is_name(place) && !draft.is_name(place + 1) && draft.word(place + 1) != "*"
            })
            .map(|place| draft.word(place))
            .filter(|name| !is_among(name, RECORDS) && !is_wide(name))
            .collect();
        let is_inert = match words().next_back() {
            Some(";") => !words().any(|word| is_among(word, "= enum _Static_assert")),
            _ => {
                words().next() == Some("static")
                    && !words().any(|word| word.contains("structor") || word == "main")
            }
        };
        let is_tainted = is_inert && words().any(|word| is_wide(word) || tainted.contains(word));
        for &name in &declared {
            if seen.insert(name) && is_tainted {
                tainted.insert(name);
            }
        }
        found.push((item, declared, is_tainted));
    }
    let names_in = |item: &Range<usize>| draft.tokens[item.clone()].iter().map(|token| &*token.text);
    let mut used: FxSet<&str> =
        found.iter().filter(|item| !item.2).flat_map(|item| names_in(&item.0)).collect();
    let mut unused = Vec::new();
    for (item, declared, _) in found.into_iter().rev().filter(|item| item.2) {
        if declared.iter().any(|name| used.contains(name)) {
            used.extend(names_in(&item));
        } else {
            unused.push(item);
        }
    }
    unused.into_iter().for_each(|item| draft.replace(item, "", &[]));
    Ok(())
}

/// Turns `f(a, b) char *b; {` into `f(int a, char *b) {`, and `f(a, b);` into `f();`.
pub(super) fn write_prototypes(draft: &mut Draft<'_>) -> Result<(), Error> {
    for open in draft.level(0).filter(|&place| draft.word(place) == "(").collect::<Vec<_>>() {
        let (names, close) = (draft.arguments(open), draft.partner(open));
        let is_plain = |name: &Range<usize>| {
            name.len() == 1 && draft.is_name(name.start) && !draft.starts_declaration(name.start)
        };
        let is_function = draft.is_name(open.wrapping_sub(1)) && !draft.starts_declaration(open - 1);
        if is_function
            && names.iter().all(is_plain)
            && is_among(draft.word(close + 1), "; ,")
            && !is_initializer(draft, open)
        {
            draft.replace(open + 1..close, "", &[]);
        } else if is_function
            && names.iter().all(is_plain)
            && let Some((declarations, body)) = parameters(draft, &names, close + 1)
        {
            let (mut pattern, mut copies) = (Vec::new(), Vec::new());
            for name in names {
                let declaration = declarations.iter().find(|one| one.0 == draft.word(name.start));
                pattern.push(if declaration.is_some() { "@ @" } else { "int @" });
                copies.extend(declaration.map_or(vec![name], |one| one.1.to_vec()));
            }
            draft.replace(open..body, &format!("( {} )", pattern.join(" , ")), &copies);
        }
    }
    Ok(())
}

fn is_initializer(draft: &Draft<'_>, mut place: usize) -> bool {
    while !matches!(draft.before(place), "" | ";" | "," | "=") {
        place = draft.partner(place - 1).min(place - 1);
    }
    draft.before(place) == "="
}

/// A name, with its specifiers and its declarator.
type Parameter<'a> = (&'a str, [Range<usize>; 2]);

/// The declarations between the `names` of a function's parameters and its body, and where that starts.
fn parameters<'a>(
    draft: &Draft<'a>,
    names: &[Range<usize>],
    mut start: usize,
) -> Option<(Vec<Parameter<'a>>, usize)> {
    let is_parameter = |&place: &usize| {
        names.iter().any(|name| draft.word(name.start) == draft.word(place))
            && !is_among(draft.before(place), RECORDS)
    };
    let mut found = Vec::new();
    while draft.starts_declaration(start) {
        let end = draft.find(start, ";");
        let first = (start..end).find(|place| is_parameter(place) || is_among(draft.word(*place), "* ("))?;
        for declarator in draft.parts(first..end) {
            found.push((draft.word(declarator.clone().find(is_parameter)?), [start..first, declarator]));
        }
        start = end + 1;
    }
    (draft.word(start) == "{").then_some((found, start))
}

/// Adds what a declaration leaves out, and refuses those that have no equivalent.
pub(super) fn complete(draft: &mut Draft<'_>) -> Result<(), Error> {
    let (mut refusals, mut symbols) = (Vec::new(), None);
    for place in 0..draft.tokens.len() {
        implicit_int(draft, place);
        let (word, next) = (draft.word(place), draft.word(place + 1));
        let (what, help) = match word {
            "{" if is_among(draft.record_opened_at(place), "struct union") => {
                semicolons(draft, place);
                continue;
            }
            "{" if is_nested_function(draft, place) => {
                ("a function inside a function", "move it out, or close the function before it with `}`")
            }
            ":" if draft.types.contains(next)
                && [place, place.wrapping_sub(1)].iter().any(|&at| draft.before(at) == "enum") =>
            {
                ("an enum with a type of its own", "leave out the `:` and the type")
            }
            "__int128" | "__int128_t" | "__uint128_t" => ("an integer of 128 bits", "use `long`"),
            "__real__" | "__imag__" | "__real" | "__imag" => {
                ("a complex number", "use a struct of two numbers")
            }
            "__float80" | "__float128" => ("this floating type", "use `double`"),
            "asm" | "__asm" | "__asm__" if next == "(" && draft.word(place + 2).starts_with('"') => {
                if draft.enclosing(place).is_none() && draft.starts_item(place) {
                    ("assembly", "write it in C")
                } else if is_alias(draft, place, &mut symbols) {
                    ("an `asm` label that makes two names one", "use one of the names")
                } else {
                    continue;
                }
            }
            _ => continue,
        };
        if refusals.len() < MOST_REFUSALS {
            refusals.push(draft.refusal(place, what, help));
        }
    }
    Error::all(refusals).map_or(Ok(()), Err)
}

fn implicit_int(draft: &mut Draft<'_>, start: usize) {
    let is_global = draft.enclosing(start).is_none();
    if !draft.starts_item(start) && (is_global || !matches!(draft.before(start), "(" | ",")) {
        return;
    }
    let end = (start..).find(|&place| !is_among(draft.word(place), MODIFIERS)).unwrap_or(start);
    let is_new_type = draft.before(end) == "typedef" && draft.word(end + 1) == ";";
    let is_name = draft.is_name(end)
        && (is_new_type || !draft.starts_declaration(end))
        && is_among(draft.word(end + 1), "( ) [ ; , =");
    let has_modifier = end > start;
    if (has_modifier || is_global) && (is_name || draft.word(end) == "*") {
        let is_inferred = (start..end).any(|place| draft.word(place) == "auto")
            && is_name
            && draft.word(end + 1) == "="
            && draft.word(draft.find(end, ", ;")) == ";";
        draft.insert(end, if is_inferred { "__auto_type" } else { "int" });
    }
    // The parser takes one storage class, and `auto` is the default.
    if let Some(auto) = (start..end).find(|&place| draft.word(place) == "auto") {
        draft.set(auto, "");
    }
}

/// A struct may have a `;` too many at its start, and one too few at its end.
fn semicolons(draft: &mut Draft<'_>, open: usize) {
    let close = draft.partner(open);
    let first = (open + 1..close).find(|&place| draft.word(place) != ";").unwrap_or(close);
    if first > open + 1 {
        draft.replace(open + 1..first, "", &[]);
    }
    if first < close && draft.before(close) != ";" {
        draft.insert(close, ";");
    }
}

fn is_nested_function(draft: &Draft<'_>, brace: usize) -> bool {
    let name = draft.partner(brace.wrapping_sub(1)).wrapping_sub(1);
    draft.before(brace) == ")"
        && draft.is_in_a_block(brace)
        && draft.is_name(name)
        && !is_among(draft.word(name), "if while for switch return sizeof else do")
        && draft.is_declared_at(name)
}

/// A label only names the symbol for the linker, unless something else has that symbol. glibc's labels, which start
/// with an empty string, pick a version of the same function.
fn is_alias(draft: &Draft<'_>, place: usize, symbols: &mut Option<FxSet<String>>) -> bool {
    let is_statement = draft.starts_item(place)
        || draft.closes_head(place - 1)
        || is_among(draft.before(place), ": else do");
    if is_statement || draft.word(place + 2) == "\"\"" {
        return false;
    }
    let symbol: String =
        (place + 2..draft.partner(place + 1)).map(|part| draft.word(part).trim_matches('"')).collect();
    let own = draft.before(if draft.before(place) == ")" { draft.partner(place - 1) } else { place });
    let names = || {
        draft
            .tokens
            .iter()
            .map(|token| token.text.to_string())
            .filter(|name| !is_among(name, ANNOTATIONS))
            .collect()
    };
    symbol != own && !symbols.get_or_insert_with(names).insert(symbol)
}
