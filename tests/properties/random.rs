//! Random formulas and intervals.

use crate::reference::{Formula, Term};
use crate::tape::Tape;
use pptl::{State, Trace};

pub const LOCATIONS: u64 = 2;

pub type Leaf<'a> = &'a dyn Fn(&mut Tape) -> Formula;

pub fn pick<T: Copy>(tape: &mut Tape, choices: &[T]) -> T {
    choices[tape.usize(..choices.len())]
}

/// Shares `size - 1` out between two operands.
fn halves(tape: &mut Tape, size: usize) -> (usize, usize) {
    let left = tape.usize(1..size - 1);
    (left, size - 1 - left)
}

pub fn proposition(tape: &mut Tape) -> Formula {
    Formula::Word(pick(tape, &["a", "b"]))
}

/// Mostly the operators of LTL, where most rewriting happens.
pub fn linear(tape: &mut Tape, size: usize) -> Formula {
    if size == 1 {
        return Formula::Word(pick(tape, &["a", "a", "a", "b", "b", "b", "c", "empty"]));
    }
    if size == 2 || tape.bool() {
        return linear(tape, size - 1).under(pick(tape, &["!", "X", "wX", "F", "F", "G", "G"]));
    }
    let (left, right) = halves(tape, size);
    linear(tape, left).join(pick(tape, &["&", "&", "|", "|", "U", "R", "W", "M"]), linear(tape, right))
}

pub fn temporal(tape: &mut Tape, size: usize, leaf: Leaf<'_>) -> Formula {
    if size == 1 {
        return match tape.u8(..10) {
            0 => Formula::Word(pick(tape, &["true", "false", "empty", "more", "skip", "finite", "inf"])),
            1 => Formula::Len(tape.usize(1..=3)),
            2 => leaf(tape).join("&", Formula::Len(tape.usize(1..=2))),
            _ => leaf(tape),
        };
    }
    if tape.u8(..8) == 7 {
        return past_or_bounded(tape, size, |tape, size| temporal(tape, size, leaf));
    }
    if size == 2 || tape.u8(..5) < 2 {
        let operators =
            ["!", "!", "!", "X", "X[2]", "wX", "F", "G", "fin", "keep", "halt", "*", "*", "*", "+"];
        return temporal(tape, size - 1, leaf).under(pick(tape, &operators));
    }
    let (left, right) = halves(tape, size);
    if tape.u8(..8) == 0 {
        let sizes = if left > 1 && tape.bool() { vec![left / 2, left - left / 2] } else { vec![left] };
        let parts = sizes.into_iter().map(|size| temporal(tape, size, leaf)).collect();
        return Formula::Prj(parts, temporal(tape, right, leaf).into());
    }
    let operator = pick(tape, &["&", "&", "|", "->", "<->", "xor", ";", ";", ";", "U", "R", "W", "M"]);
    temporal(tape, left, leaf).join(operator, temporal(tape, right, leaf))
}

/// One such operator, for a size above 1.
pub fn past_or_bounded(
    tape: &mut Tape,
    size: usize,
    operand: impl Fn(&mut Tape, usize) -> Formula,
) -> Formula {
    if size == 2 || tape.bool() {
        let operators = [
            "Y", "Y", "Z", "O", "H", "F[0:2]", "F[1:3]", "G[0:3]", "G[1:2]", "O[0:0]", "O[0:3]", "O[1:2]",
            "H[0:2]", "H[2:3]",
        ];
        return operand(tape, size - 1).under(pick(tape, &operators));
    }
    let (left, right) = halves(tape, size);
    operand(tape, left).join(
        pick(tape, &["S", "S", "T", "U[0:2]", "U[1:3]", "U[2:2]", "S[0:3]", "S[1:3]", "S[2:2]"]),
        operand(tape, right),
    )
}

pub const TERMS: [Term; 3] = [Term::Variable("x"), Term::Variable("y"), Term::Number(0)];

pub fn relation(tape: &mut Tape, relations: &[&'static str], terms: &[Term]) -> Formula {
    Formula::Relation(pick(tape, relations), pick(tape, terms), pick(tape, terms))
}

pub fn quantified(tape: &mut Tape, terms: &[Term], body: impl Fn(&mut Tape, &[Term]) -> Formula) -> Formula {
    let name = pick(tape, &["u", "v"]);
    let body = body(tape, &[terms, &[Term::Variable(name); 2]].concat());
    Formula::Quantified(pick(tape, &["exists", "forall"]), name, body.into())
}

/// With `counting`, it may have quantifiers and `preds`.
pub fn assertion(tape: &mut Tape, size: usize, terms: &[Term], counting: bool) -> Formula {
    match (size, tape.u8(..8)) {
        (1, 0) => Formula::Word(pick(tape, &["emp", "emp", "true"])),
        (1, 1) => Formula::Alloc(pick(tape, terms)),
        (1, 3) if tape.bool() => Formula::Wildcard(pick(tape, &["|->", "~>"]), pick(tape, terms)),
        (1, 2) if counting => {
            Formula::Preds(pick(tape, terms), pick(tape, &[">=", "<=", "="]), tape.usize(..3))
        }
        (1, _) => relation(tape, &["=", "!=", "|->", "~>", "ls", "lseg"], terms),
        (_, 0 | 1) if counting => {
            quantified(tape, terms, |tape, terms| assertion(tape, size - 1, terms, true))
        }
        (2, _) | (_, 2) => assertion(tape, size - 1, terms, counting).under("!"),
        _ => {
            let (left, right) = halves(tape, size);
            let operator = pick(tape, &["#", "#", "#", "&", "|"]);
            assertion(tape, left, terms, counting).join(operator, assertion(tape, right, terms, counting))
        }
    }
}

/// A side of a `becomes`. Most have footprints, as those that people write do.
pub fn side(tape: &mut Tape, terms: &[Term]) -> Formula {
    let part = |tape: &mut Tape| match tape.u8(..8) {
        0 | 1 => Formula::Word("emp"),
        2 | 3 => Formula::Wildcard("|->", pick(tape, terms)),
        _ => relation(tape, &["|->", "|->", "ls", "lseg"], terms),
    };
    match tape.u8(..16) {
        0..7 => part(tape),
        7..10 => part(tape).join(pick(tape, &["#", "#", "|"]), part(tape)),
        10 => part(tape).join("#", Formula::Word("true")),
        11 => {
            // The random programs have no other label.
            let condition =
                if tape.bool() { Formula::Word("a") } else { relation(tape, &["=", "!="], terms) };
            part(tape).join(pick(tape, &["&", "&", "#", "|"]), condition)
        }
        12 => {
            let content = Term::Variable("t");
            let cell = Formula::Relation(pick(tape, &["|->", "|->", "~>"]), pick(tape, terms), content);
            let body = cell.join("#", side(tape, &[terms, &[content; 3]].concat()));
            Formula::Quantified("exists", "t", body.into())
        }
        kind => {
            let size = tape.usize(1..=3);
            assertion(tape, size, terms, kind == 15)
        }
    }
}

/// A formula that links a state to the next: a step atom, a frame, a step in disguise, a heap step or a `becomes`.
pub fn step(tape: &mut Tape, terms: &[Term]) -> Formula {
    let is_free = |name: &&str| terms.iter().any(|term| matches!(term, Term::Variable(own) if own == name));
    let free: Vec<&'static str> = ["x", "y"].into_iter().filter(is_free).collect();
    let name = pick(tape, &free);
    match tape.u8(..11) {
        8.. => {
            let terms = [terms, &[Term::Next(name)]].concat();
            side(tape, &terms).join("becomes", side(tape, &terms))
        }
        0..4 => {
            let size = tape.usize(1..=3);
            let terms =
                [terms, &[Term::Next(name), Term::Next(name), Term::Next(pick(tape, &free))]].concat();
            let counting = tape.u8(..4) == 0;
            assertion(tape, size, &terms, counting)
        }
        4 => Formula::Stable(if tape.bool() { vec![name] } else { free }),
        5 => Formula::Stable(if tape.bool() { vec!["heap"] } else { vec![name, "heap"] }),
        kind => {
            let (relations, other): (&[_], _) = if kind == 6 {
                (&["="], Term::Variable(name))
            } else {
                (&["~>", "=", "ls"], pick(tape, terms))
            };
            let [now, later] = [other, Term::Variable(pick(tape, &free))]
                .map(|term| Formula::Relation(pick(tape, relations), term, Term::Variable("w")));
            let later = later.under(pick(tape, &["X", "wX"]));
            let body = now.join(pick(tape, &["&", "->", "<->"]), later);
            Formula::Quantified(pick(tape, &["exists", "forall"]), "w", body.into())
        }
    }
}

/// A temporal formula over heap assertions and steps, at times under a quantifier.
pub fn evolution(tape: &mut Tape, terms: &[Term]) -> Formula {
    let body = |tape: &mut Tape, terms: &[Term]| {
        let size = tape.usize(1..=5);
        temporal(tape, size, &|tape| {
            if tape.u8(..3) == 2 {
                return step(tape, terms);
            }
            let size = tape.usize(1..=4);
            assertion(tape, size, terms, true)
        })
    };
    if tape.u8(..5) == 0 { quantified(tape, terms, body) } else { body(tape, terms) }
}

/// One of the three kinds above, for [`LOCATIONS`].
pub fn formula(tape: &mut Tape) -> Formula {
    let size = tape.usize(2..=9);
    match tape.u8(..4) {
        0 => linear(tape, size + 4),
        1 => evolution(tape, &[&TERMS[..], &TERMS[..2], &[Term::Number(1)]].concat()),
        _ => temporal(tape, size, &proposition),
    }
}

pub fn state(tape: &mut Tape, locations: u64) -> State {
    let mut state = State::default();
    state.props.extend(["a", "b", "c"].into_iter().filter(|_| tape.bool()).map(String::from));
    state.stack.extend(["x", "y"].map(|name| (name.to_owned(), tape.u64(..=locations))));
    state.heap.extend((1..=locations).map(|cell| (cell, tape.u64(..=locations))));
    state.heap.retain(|_, _| tape.bool());
    state
}

pub fn trace(tape: &mut Tape) -> Trace {
    let (mut trace, is_lasso) = (Trace::default(), tape.bool());
    trace.locations = Some(LOCATIONS);
    trace.states =
        (0..tape.usize(1..=if is_lasso { 4 } else { 6 })).map(|_| state(tape, LOCATIONS)).collect();
    trace.loop_start = is_lasso.then(|| tape.usize(..trace.states.len()));
    trace
}

pub fn traces(tape: &mut Tape, count: usize) -> Vec<Trace> {
    (0..count).map(|_| trace(tape)).collect()
}
