//! Labels that are local to a block, that are repeated, or that have no statement.

use super::draft::Draft;
use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::error::Error;
use crate::program::machine::code::Code;
use crate::program::machine::instruction::Instruction;

/// What parts a label's name from the number that makes it unique. No name has it.
const MARK: char = '#';

/// `__label__ a;` makes `a` a label of its block alone.
pub(super) fn rename_local(draft: &mut Draft<'_>) -> Result<(), Error> {
    let mut locals: Vec<(&str, usize)> = Vec::new();
    for place in 0..draft.tokens.len() {
        let word = draft.word(place);
        while locals.pop_if(|local| local.1 < place).is_some() {}
        if let ("__label__", Some(block)) = (word, draft.enclosing(place)) {
            let end = draft.find(place, ";");
            locals.extend((place + 1..end).step_by(2).map(|name| (draft.word(name), draft.partner(block))));
            draft.replace(place..end + usize::from(draft.word(end) == ";"), "", &[]);
        } else if (draft.before(place) == "goto" || draft.is_label(place))
            && let Some((_, block)) = locals.iter().rfind(|local| local.0 == word)
        {
            draft.set(place, &format!("{word}{MARK}{block}"));
        }
    }
    Ok(())
}

/// A label that is only a proposition may stand in many places.
pub(super) fn rename_repeated(draft: &mut Draft<'_>) -> Result<(), Error> {
    let places = 0..draft.tokens.len();
    let targets: FxSet<&str> = places
        .clone()
        .filter(|&place| draft.before(place) == "goto")
        .map(|place| draft.word(place))
        .collect();
    let mut seen = FxSet::default();
    for place in places {
        let word = draft.word(place);
        if draft.is_label(place) && word != "default" && !targets.contains(word) && !seen.insert(word) {
            draft.set(place, &format!("{word}{MARK}{MARK}{place}"));
        }
    }
    Ok(())
}

pub(super) fn add_statements(draft: &mut Draft<'_>) -> Result<(), Error> {
    for place in 1..draft.tokens.len() {
        let is_bare = || draft.word(place) == "}" || draft.starts_declaration(place);
        if draft.before(place) == ":" && is_bare() && draft.ends_label(place - 1) {
            // After `if (c) a:`, an empty statement would take the place of the body.
            let mut start = place;
            while draft.before(start) == ":" && draft.is_name(start.wrapping_sub(2)) {
                start -= 2;
            }
            let is_body =
                draft.closes_head(start.wrapping_sub(1)) || matches!(draft.before(start), "else" | "do");
            if !is_body || draft.word(place) == "}" {
                draft.insert(place, ";");
            }
        }
    }
    Ok(())
}

/// Gives renamed labels their names back, so that those of one name are one proposition.
pub(crate) fn restore(code: &mut Code) {
    let mut labels = FxIndexSet::default();
    let written = |label: &String| label.split(MARK).next().unwrap_or_default().to_owned();
    let numbers: Vec<usize> = code.labels.iter().map(|label| labels.insert_full(written(label)).0).collect();
    for statement in code.functions.iter_mut().flat_map(|function| &mut function.statements) {
        if let Instruction::Label(label) = &mut statement.instruction {
            *label = numbers[*label as usize] as u32;
        }
    }
    code.labels = labels;
}
