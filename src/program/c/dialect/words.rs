//! Other spellings of keywords, escapes and attributes.

use super::draft::Draft;
use crate::base::collections::FxMap;
use crate::base::error::Error;
use crate::program::c::keywords::is_among;

/// A program has one thread, so a variable of the thread is an ordinary one.
fn reserved(word: &str) -> Option<&'static str> {
    Some(match word {
        "__extension__" | "__thread" | "_Thread_local" => "",
        "__const" | "__const__" => "const",
        "__volatile" | "__volatile__" => "volatile",
        "__signed" | "__signed__" => "signed",
        "__inline" | "__inline__" => "inline",
        "__restrict" | "__restrict__" => "restrict",
        "__alignof" | "__alignof__" => "_Alignof",
        "__typeof" | "__typeof_unqual" | "__typeof_unqual__" => "__typeof__",
        _ => return None,
    })
}

/// Older programs may use these keywords of C23 as names.
fn recent(word: &str) -> Option<&'static str> {
    Some(match word {
        "bool" => "_Bool",
        "true" => "1",
        "false" => "0",
        "nullptr" => "( ( void * ) 0 )",
        "static_assert" => "_Static_assert",
        "alignas" => "_Alignas",
        "alignof" => "_Alignof",
        "thread_local" => "",
        "typeof_unqual" => "__typeof__",
        "constexpr" => "const",
        _ => return None,
    })
}

pub(super) fn respell(draft: &mut Draft<'_>) -> Result<(), Error> {
    let mut is_declared = FxMap::default();
    // No qualifier can stand before these signs, so there it is a name, as it was before C99.
    let restrict_is_a_name = (0..draft.tokens.len())
        .any(|place| draft.word(place) == "restrict" && is_among(draft.word(place + 1), "; = -> :"));
    for place in 0..draft.tokens.len() {
        let word = draft.word(place);
        if word == "restrict" && restrict_is_a_name {
            draft.set(place, super::names::RESTRICT);
        } else if let Some(standard) = reserved(word) {
            draft.set(place, standard);
        } else if let Some(standard) = recent(word) {
            let is_ordinary =
                !is_among(draft.before(place), "struct union enum goto . ->") && !draft.is_label(place);
            if is_ordinary && !*is_declared.entry(word).or_insert_with(|| draft.is_declared_at(place)) {
                draft.set(place, standard);
            }
        } else if word.ends_with(['"', '\'']) && word.contains('\\') {
            draft.respell(place, with_plain_escapes(word));
        } else if word == "[" && draft.word(place + 1) == "[" && draft.partner(place) > place {
            attributes(draft, place);
        }
    }
    Ok(())
}

/// gcc also knows `\e` and `\u00e9`, and takes any other unknown escape for its second character.
fn with_plain_escapes(literal: &str) -> String {
    let (mut plain, mut rest) = (String::new(), literal);
    while let Some((before, escape)) = rest.split_once('\\') {
        plain += before;
        let Some(sign) = escape.chars().next() else { return literal.to_owned() };
        rest = &escape[sign.len_utf8()..];
        match sign {
            'e' | 'E' => plain += "\\033",
            'u' | 'U' => {
                let length = if sign == 'u' { 4 } else { 8 };
                let code = rest.get(..length).and_then(|digits| u32::from_str_radix(digits, 16).ok());
                let Some(letter) = code.and_then(char::from_u32) else { return literal.to_owned() };
                rest = &rest[length..];
                if literal.starts_with(['"', '\'']) || literal.starts_with("u8") {
                    plain.extend(letter.to_string().bytes().map(|byte| format!("\\{byte:03o}")));
                } else {
                    plain.push(letter);
                }
            }
            _ if "abfnrtvx01234567\\'\"?".contains(sign) => plain.extend(['\\', sign]),
            // Written plainly, a digit could lengthen an escape before it.
            _ if sign.is_ascii() => plain += &format!("\\{:03o}", u32::from(sign)),
            _ => plain.push(sign),
        }
    }
    plain + rest
}

/// Only those of GNU can change what a program does: the standard's are hints, and gcc ignores all others.
fn attributes(draft: &mut Draft<'_>, open: usize) {
    let mut kept = Vec::new();
    for attribute in draft.arguments(open + 1) {
        let name = (attribute.start + 1..attribute.end).find(|&place| draft.is_name(place));
        if let Some(name) = name
            && is_among(draft.word(attribute.start), "gnu __gnu__")
        {
            kept.push(name..attribute.end);
        }
    }
    draft.replace(open..draft.partner(open) + 1, &"__attribute__ ( ( @ ) ) ".repeat(kept.len()), &kept);
}
