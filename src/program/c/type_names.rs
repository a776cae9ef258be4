//! Finds the names of types in tokens that have not been parsed yet.

use super::keywords::{ANNOTATIONS, TYPE_WORDS, is_among};
use crate::base::collections::FxSet;
use crate::base::preprocess::Token;

/// Every word that starts a type, in whichever block a `typedef` declares it.
pub(super) fn type_names(tokens: &[Token]) -> FxSet<&str> {
    let mut names: FxSet<&str> = TYPE_WORDS.split(' ').collect();
    // For each open `typedef`: the depth of its braces and of all its brackets, and whether it awaits a name.
    let (mut typedefs, mut braces, mut depth) = (Vec::<(i32, i32, bool)>::new(), 0, 0);
    let mut operand = None;
    for (place, token) in tokens.iter().enumerate() {
        let (word, next) = (&*token.text, tokens.get(place + 1));
        braces += i32::from(word == "{") - i32::from(word == "}");
        depth += i32::from(matches!(word, "(" | "[" | "{")) - i32::from(matches!(word, ")" | "]" | "}"));
        if word == "typedef" {
            typedefs.push((braces, depth, true));
        }
        let Some((_, level, awaits_name)) = typedefs.last_mut().filter(|open| open.0 == braces) else {
            continue;
        };
        if operand.is_some() {
            operand.take_if(|outside| depth <= *outside);
            continue;
        }
        match word {
            ";" => drop(typedefs.pop()),
            "," => *awaits_name |= depth == *level,
            _ if is_among(word, ANNOTATIONS)
                || word.trim_matches('_').starts_with("typeof") && next.is_some_and(|next| next.is("(")) =>
            {
                operand = Some(depth)
            }
            _ if *awaits_name && token.is_name() && word != "typedef" && !names.contains(word) => {
                let is_specifier = is_among(&tokens[place - 1].text, "struct union enum")
                    || next.is_some_and(|next| {
                        next.is("*") || (next.is_name() && !is_among(&next.text, ANNOTATIONS))
                    });
                if !is_specifier {
                    names.insert(word);
                    *awaits_name = false;
                }
            }
            _ => {}
        }
    }
    names
}
