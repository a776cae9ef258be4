//! Other spellings of keywords and attributes.

use super::draft::{Draft, is_among};
use crate::base::collections::FxMap;
use crate::base::error::Error;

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
    for place in 0..draft.tokens.len() {
        let word = draft.word(place);
        if let Some(standard) = reserved(word) {
            draft.set(place, standard);
        } else if let Some(standard) = recent(word) {
            let is_ordinary =
                !is_among(draft.before(place), "struct union enum goto . ->") && !draft.is_label(place);
            if is_ordinary && !*is_declared.entry(word).or_insert_with(|| draft.is_declared_at(place)) {
                draft.set(place, standard);
            }
        } else if word == "[" && draft.word(place + 1) == "[" && draft.partner(place) > place {
            attributes(draft, place);
        }
    }
    Ok(())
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
