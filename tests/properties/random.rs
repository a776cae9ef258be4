//! Random formulas and intervals.

use crate::reference::{Formula, Term};
use fastrand::Rng;
use pptl::{State, Trace};

pub const LOCATIONS: u64 = 2;

pub type Leaf<'a> = &'a dyn Fn(&mut Rng) -> Formula;

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Shares `size - 1` out between two operands.
fn halves(rng: &mut Rng, size: usize) -> (usize, usize) {
    let left = rng.usize(1..size - 1);
    (left, size - 1 - left)
}

pub fn proposition(rng: &mut Rng) -> Formula {
    Formula::Word(pick(rng, &["a", "b"]))
}

/// Mostly the operators of LTL, where most rewriting happens.
pub fn linear(rng: &mut Rng, size: usize) -> Formula {
    if size == 1 {
        return Formula::Word(pick(rng, &["a", "a", "a", "b", "b", "b", "c", "empty"]));
    }
    if size == 2 || rng.bool() {
        return linear(rng, size - 1).under(pick(rng, &["!", "X", "wX", "F", "F", "G", "G"]));
    }
    let (left, right) = halves(rng, size);
    linear(rng, left).join(pick(rng, &["&", "&", "|", "|", "U", "R", "W", "M"]), linear(rng, right))
}

pub fn temporal(rng: &mut Rng, size: usize, leaf: Leaf<'_>) -> Formula {
    if size == 1 {
        return match rng.u8(..10) {
            0 => Formula::Word(pick(rng, &["true", "false", "empty", "more", "skip", "finite", "inf"])),
            1 => Formula::Len(rng.usize(1..=3)),
            2 => leaf(rng).join("&", Formula::Len(rng.usize(1..=2))),
            _ => leaf(rng),
        };
    }
    if size == 2 || rng.u8(..5) < 2 {
        let operators =
            ["!", "!", "!", "X", "X[2]", "wX", "F", "G", "fin", "keep", "halt", "*", "*", "*", "+"];
        return temporal(rng, size - 1, leaf).under(pick(rng, &operators));
    }
    let (left, right) = halves(rng, size);
    if rng.u8(..8) == 0 {
        let sizes = if left > 1 && rng.bool() { vec![left / 2, left - left / 2] } else { vec![left] };
        let parts = sizes.into_iter().map(|size| temporal(rng, size, leaf)).collect();
        return Formula::Prj(parts, temporal(rng, right, leaf).into());
    }
    let operator = pick(rng, &["&", "&", "|", "->", "<->", "xor", ";", ";", ";", "U", "R", "W", "M"]);
    temporal(rng, left, leaf).join(operator, temporal(rng, right, leaf))
}

pub const TERMS: [Term; 3] = [Term::Variable("x"), Term::Variable("y"), Term::Number(0)];

pub fn relation(rng: &mut Rng, relations: &[&'static str], terms: &[Term]) -> Formula {
    Formula::Relation(pick(rng, relations), pick(rng, terms), pick(rng, terms))
}

pub fn quantified(rng: &mut Rng, terms: &[Term], body: impl Fn(&mut Rng, &[Term]) -> Formula) -> Formula {
    let name = pick(rng, &["u", "v"]);
    let body = body(rng, &[terms, &[Term::Variable(name); 2]].concat());
    Formula::Quantified(pick(rng, &["exists", "forall"]), name, body.into())
}

/// With `counting`, it may have quantifiers and `preds`.
pub fn assertion(rng: &mut Rng, size: usize, terms: &[Term], counting: bool) -> Formula {
    match (size, rng.u8(..8)) {
        (1, 0) => Formula::Word(pick(rng, &["emp", "emp", "true"])),
        (1, 1) => Formula::Alloc(pick(rng, terms)),
        (1, 2) if counting => Formula::Preds(pick(rng, terms), pick(rng, &[">=", "<=", "="]), rng.usize(..3)),
        (1, _) => relation(rng, &["=", "!=", "|->", "~>", "ls", "lseg"], terms),
        (_, 0 | 1) if counting => quantified(rng, terms, |rng, terms| assertion(rng, size - 1, terms, true)),
        (2, _) | (_, 2) => assertion(rng, size - 1, terms, counting).under("!"),
        _ => {
            let (left, right) = halves(rng, size);
            let operator = pick(rng, &["#", "#", "#", "&", "|"]);
            assertion(rng, left, terms, counting).join(operator, assertion(rng, right, terms, counting))
        }
    }
}

/// A temporal formula over heap assertions, at times under a quantifier.
pub fn evolution(rng: &mut Rng, terms: &[Term]) -> Formula {
    let body = |rng: &mut Rng, terms: &[Term]| {
        let size = rng.usize(1..=5);
        temporal(rng, size, &|rng| {
            let size = rng.usize(1..=4);
            assertion(rng, size, terms, true)
        })
    };
    if rng.u8(..5) == 0 { quantified(rng, terms, body) } else { body(rng, terms) }
}

/// One of the three kinds above, for [`LOCATIONS`].
pub fn formula(rng: &mut Rng) -> Formula {
    let size = rng.usize(2..=9);
    match rng.u8(..4) {
        0 => linear(rng, size + 4),
        1 => evolution(rng, &[&TERMS[..], &TERMS[..2], &[Term::Number(1)]].concat()),
        _ => temporal(rng, size, &proposition),
    }
}

pub fn state(rng: &mut Rng, locations: u64) -> State {
    let mut state = State::default();
    state.props.extend(["a", "b", "c"].into_iter().filter(|_| rng.bool()).map(String::from));
    state.stack.extend(["x", "y"].map(|name| (name.to_owned(), rng.u64(..=locations))));
    state.heap.extend((1..=locations).map(|cell| (cell, rng.u64(..=locations))));
    state.heap.retain(|_, _| rng.bool());
    state
}

pub fn trace(rng: &mut Rng) -> Trace {
    let (mut trace, is_lasso) = (Trace::default(), rng.bool());
    trace.locations = Some(LOCATIONS);
    trace.states = (0..rng.usize(1..=if is_lasso { 4 } else { 6 })).map(|_| state(rng, LOCATIONS)).collect();
    trace.loop_start = is_lasso.then(|| rng.usize(..trace.states.len()));
    trace
}

pub fn traces(rng: &mut Rng, count: usize) -> Vec<Trace> {
    (0..count).map(|_| trace(rng)).collect()
}
