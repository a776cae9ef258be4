//! The atoms of one state.

use super::{Formula, Term};
use pptl::State;
use std::collections::BTreeMap;

/// The values of the quantified variables, the innermost last.
pub type Bindings = Vec<(&'static str, u64)>;

/// `None` if the formula is not an atom. `next` is the interval's second state, if it has one.
pub fn atom(formula: &Formula, state: &State, next: Option<&State>, bound: &Bindings) -> Option<bool> {
    let looks_ahead = match formula {
        Formula::Relation(_, a, b) => matches!(a, Term::Next(_)) || matches!(b, Term::Next(_)),
        Formula::Alloc(a) | Formula::Wildcard(_, a) | Formula::Preds(a, ..) => matches!(a, Term::Next(_)),
        _ => false,
    };
    if looks_ahead && next.is_none() {
        return Some(false);
    }
    let value = |term: &Term| match *term {
        Term::Number(number) => number,
        Term::Variable(name) => bound
            .iter()
            .rfind(|binding| binding.0 == name)
            .map_or_else(|| state.stack[name], |binding| binding.1),
        Term::Next(name) => next.unwrap().stack[name],
    };
    let heap = &state.heap;
    Some(match formula {
        Formula::Word("emp") => heap.is_empty(),
        Formula::Word(name) if name.len() == 1 => state.props.contains(*name),
        Formula::Word(name @ ("p3" | "p4" | "p5" | "p6" | "p7" | "p8" | "p9")) => state.props.contains(*name),
        Formula::Alloc(a) => heap.contains_key(&value(a)),
        Formula::Relation(relation, a, b) => related(relation, value(a), value(b), heap),
        Formula::Wildcard(relation, a) => heap.values().any(|&b| related(relation, value(a), b, heap)),
        Formula::Preds(a, sign, count) => {
            let holding = heap.values().filter(|&&content| content == value(a)).count();
            value(a) != 0
                && match *sign {
                    ">=" => holding >= *count,
                    "<=" => holding <= *count,
                    _ => holding == *count,
                }
        }
        _ => return None,
    })
}

fn related(relation: &str, a: u64, b: u64, heap: &BTreeMap<u64, u64>) -> bool {
    match relation {
        "=" => a == b,
        "!=" => a != b,
        "~>" => heap.get(&a) == Some(&b),
        "|->" => heap.get(&a) == Some(&b) && heap.len() == 1,
        "lseg" if a == b => heap.is_empty(),
        "ls" | "lseg" => {
            let mut rest = heap.clone();
            rest.remove(&a)
                .is_some_and(|next| if next == b { rest.is_empty() } else { related("ls", next, b, &rest) })
        }
        _ => unreachable!("{relation}"),
    }
}

/// Every way to share the heap out between two states.
pub fn splits(state: &State) -> impl Iterator<Item = [State; 2]> {
    (0..1usize << state.heap.len()).map(move |choice| {
        [0, 1].map(|side| {
            let mut part = state.clone();
            let cells = state.heap.iter().enumerate().filter(|(place, _)| choice >> place & 1 == side);
            part.heap = cells.map(|(_, (&location, &content))| (location, content)).collect();
            part
        })
    })
}
