//! Attacks on the verdicts for every size of heap. Neither oracle uses shapes: one is a known model with more locations,
//! and the other is the equations alphabet.

use crate::random::{self, TERMS, pick};
use crate::reference::{Formula, Term, satisfies};
use crate::tape::Tape;
use crate::{decided, for_all, modest_options, parse};
use pptl::{Alphabet, Models, State, Trace};

const STEP_TERMS: [Term; 7] =
    [TERMS[0], TERMS[1], TERMS[0], TERMS[1], TERMS[2], Term::Next("x"), Term::Next("y")];

/// Whether it is claimed that there is no model with any number of locations. With one location, the bounded search
/// that follows the shapes costs little.
fn is_refuted_for_every_size(formula: &Formula) -> bool {
    let verdict = pptl::sat(&parse(formula), &modest_options(Models::All, Some(1)));
    decided(&formula.to_string(), verdict).is_some_and(|verdict| !verdict.answer.is_yes() && !verdict.bounded)
}

fn joined(operator: &'static str, parts: impl IntoIterator<Item = Formula>) -> Formula {
    parts.into_iter().reduce(|all, part| all.join(operator, part)).unwrap()
}

fn interval(states: &[&State], locations: u64) -> Trace {
    let mut trace = Trace::default();
    (trace.states, trace.locations) = (states.iter().copied().cloned().collect(), Some(locations));
    trace
}

/// The state after a statement or two of a pointer program.
fn changed(tape: &mut Tape, state: &State, locations: u64) -> State {
    let mut next = state.clone();
    for _ in 0..tape.usize(1..=2) {
        let [name, other] = pick(tape, &[["x", "y"], ["y", "x"]]);
        let (own, other, any) = (state.stack[name], state.stack[other], tape.u64(..=locations));
        let content = state.heap.get(&own).copied().unwrap_or(0);
        let vacant = (1..=locations).find(|cell| !next.heap.contains_key(cell)).unwrap_or(0);
        let (value, cell) = match tape.u8(..8) {
            0 => (content, None),
            1 => (other, None),
            2 | 3 => (vacant, Some((vacant, Some(own)))),
            4 => (content, Some((own, None))),
            5 => (content, Some((own, Some(other)))),
            6 => (own, Some((own, Some(any)))),
            _ => (any, None),
        };
        next.stack.insert(name.to_owned(), value);
        match cell {
            Some((cell @ 1.., Some(content))) => _ = next.heap.insert(cell, content),
            Some((cell, _)) => _ = next.heap.remove(&cell),
            None => {}
        }
    }
    next
}

/// A run that starts on a list or a ring. A lasso comes back by the way that it went, or all at once.
fn run(tape: &mut Tape, locations: u64) -> Trace {
    let (mut state, length) = (State::default(), tape.u64(..=locations));
    state.heap.extend((1..=length).map(|cell| (cell, cell - 1)));
    if length > 0 && tape.u8(..4) == 3 {
        state.heap.insert(1, tape.u64(..=locations));
    }
    state.stack.extend([("x".to_owned(), length), ("y".to_owned(), tape.u64(..=length))]);
    let mut trace = interval(&[&state], locations);
    for _ in 0..tape.usize(1..=3) {
        state = changed(tape, &state, locations);
        trace.states.push(state.clone());
    }
    if tape.u8(..3) > 0 {
        let start = tape.usize(..trace.states.len() - 1);
        if tape.bool() {
            let way_back = trace.states[start + 1..trace.states.len() - 1].iter().rev();
            trace.states.extend(way_back.cloned().collect::<Vec<_>>());
        }
        trace.loop_start = Some(start);
    }
    trace
}

/// The first of some random formulas that the interval satisfies, or else `true`.
fn true_of(tape: &mut Tape, trace: &Trace, draw: impl Fn(&mut Tape) -> Formula) -> Formula {
    (0..60).map(|_| draw(tape)).find(|formula| satisfies(trace, formula)).unwrap_or(Formula::Word("true"))
}

fn as_it_is(trace: &Trace, formula: Formula) -> Formula {
    if satisfies(trace, &formula) { formula } else { formula.under("!") }
}

fn list_assertion(tape: &mut Tape) -> Formula {
    let side = random::side(tape, &TERMS);
    if tape.u8(..3) == 2 { side.join("#", Formula::Word("true")) } else { side }
}

/// A `becomes` whose sides describe the cells that the step changes, and at times some that it does not.
fn change(tape: &mut Tape, now: &State, next: &State, locations: u64) -> Formula {
    let (mut old, mut new) = (now.clone(), now.clone());
    new.heap = next.heap.clone();
    let widest = if tape.u8(..4) == 3 { tape.u64(..=locations) } else { 0 };
    for (cell, content) in &now.heap {
        if *cell > widest && next.heap.get(cell) == Some(content) {
            old.heap.remove(cell);
            new.heap.remove(cell);
        }
    }
    let sides = [old, new].map(|part| {
        true_of(tape, &interval(&[&part, next], locations), |tape| random::side(tape, &STEP_TERMS))
    });
    joined("becomes", sides)
}

/// Says what the step does to the heap and the variables, and how it stands to another `becomes`.
fn description(tape: &mut Tape, now: &State, next: &State, locations: u64) -> Formula {
    let step = interval(&[now, next], locations);
    let mut parts = vec![change(tape, now, next, locations)];
    for name in ["x", "y"] {
        parts.push(true_of(tape, &step, |tape| {
            Formula::Relation(pick(tape, &["=", "~>"]), pick(tape, &TERMS), Term::Next(name))
        }));
    }
    let other = changed(tape, now, locations);
    parts.extend(match tape.u8(..4) {
        0 | 1 => None,
        2 => Some(change(tape, now, next, locations)),
        _ => Some(as_it_is(&step, change(tape, now, &other, locations))),
    });
    joined("&", parts)
}

#[test]
fn no_description_of_a_run_is_refuted_for_every_size() {
    const LOCATIONS: u64 = 5;
    let mut refuted = 0;
    for_all(150, |mut tape| {
        let trace = run(&mut tape, LOCATIONS);
        let states: Vec<&State> =
            trace.states.iter().chain(trace.loop_start.map(|at| &trace.states[at])).collect();
        let mut steps = Vec::new();
        for pair in states.windows(2) {
            let fact = true_of(&mut tape, &interval(pair, LOCATIONS), list_assertion);
            steps.push(fact.join("&", description(&mut tape, pair[0], pair[1], LOCATIONS)));
        }
        // The steps come in the order of the run, so that the shapes must have this very run.
        let skip = |step: &Formula| step.clone().join("&", Formula::Word("skip"));
        let (stem, cycle) = steps.split_at(trace.loop_start.unwrap_or(steps.len()));
        let end = match cycle {
            [] => Formula::Word("empty")
                .join("&", true_of(&mut tape, &interval(&states[steps.len()..], LOCATIONS), list_assertion)),
            _ => joined(";", cycle.iter().map(skip)).under("*").join("&", Formula::Word("inf")),
        };
        let formula = joined(";", stem.iter().map(skip).chain([end]));
        assert!(satisfies(&trace, &formula), "{formula}\n{trace}");
        assert!(!is_refuted_for_every_size(&formula), "{formula}\n{trace}");
        // A search that never refutes would pass so far.
        let lie = true_of(&mut tape, &trace, |tape| list_assertion(tape).under("X").under("!"));
        refuted += usize::from(is_refuted_for_every_size(&formula.join("&", lie.under("!"))));
    });
    assert!(refuted > 30, "{refuted}");
}

/// Takes `count` steps by one statement, or as many as it can, and says what each of them does.
fn repeated(tape: &mut Tape, trace: &mut Trace, count: usize, locations: u64) -> Formula {
    let ([name, other], kind) = (pick(tape, &[["x", "y"], ["x", "y"], ["x", "y"], ["y", "x"]]), tape.u8(..8));
    let (own, next, theirs) = (Term::Variable(name), Term::Next(name), Term::Variable(other));
    let (emp, cell) = (|| Formula::Word("emp"), |a, b| Formula::Relation("|->", a, b));
    let mut now = trace.states.last().unwrap().clone();
    let kind = if now.heap.is_empty() { 0 } else { kind };
    let action = match kind {
        0 => emp().join("becomes", cell(next, own)),
        1 | 2 => cell(own, next).join("becomes", emp()),
        3 => cell(own, next).join("becomes", cell(own, theirs)),
        _ => emp().join("becomes", emp()).join("&", Formula::Relation("~>", own, next)),
    };
    let mut length = Formula::Word("empty");
    for _ in 0..count {
        let (own, theirs) = (now.stack[name], now.stack[other]);
        let vacant = (1..=locations).find(|cell| !now.heap.contains_key(cell));
        let Some(value) = (if kind == 0 { vacant } else { now.heap.get(&own).copied() }) else { break };
        match kind {
            0 => _ = now.heap.insert(value, own),
            1 | 2 => _ = now.heap.remove(&own),
            3 => _ = now.heap.insert(own, theirs),
            _ => {}
        }
        now.stack.insert(name.to_owned(), value);
        trace.states.push(now.clone());
        length = length.under("X");
    }
    action.join("&", Formula::Relation("=", Term::Next(other), theirs)).under("keep").join("&", length)
}

/// Says which lists and rings the last state has at its variables.
fn survey(trace: &Trace, locations: u64) -> Formula {
    let (last, [x, y, null]) = (interval(&[trace.states.last().unwrap()], locations), TERMS);
    let lists = [(x, null), (x, x), (x, y), (y, null)]
        .map(|(start, end)| Formula::Relation("ls", start, end).join("#", Formula::Word("true")));
    let equalities = [(x, y), (x, null), (y, null)].map(|(a, b)| Formula::Relation("=", a, b));
    let facts = equalities.into_iter().chain(lists).chain([Formula::Word("emp")]);
    joined("&", facts.map(|fact| as_it_is(&last, fact)))
}

/// Short runs neither build a list that is longer than the precision, nor walk into a ring that has no name.
#[test]
fn no_long_run_of_a_few_loops_is_refuted_for_every_size() {
    const LOCATIONS: u64 = 6;
    let (mut cases, mut refuted) = (0, 0);
    for_all(60, |mut tape| {
        let (mut state, length) = (State::default(), if tape.bool() { tape.u64(2..=LOCATIONS) } else { 0 });
        state.heap.extend((1..=length).map(|cell| (cell, cell - 1)));
        if length > 0 && tape.bool() {
            state.heap.insert(1, tape.u64(1..=length));
        }
        state.stack.extend([("x".to_owned(), length), ("y".to_owned(), 0)]);
        let (mut trace, mut loops) = (interval(&[&state], LOCATIONS), Vec::new());
        for _ in 0..tape.usize(2..=3) {
            let (facts, count) = (survey(&trace, LOCATIONS), tape.usize(1..=6));
            loops.push(facts.join("&", repeated(&mut tape, &mut trace, count, LOCATIONS)));
        }
        let (run, end) = (joined(";", loops), survey(&trace, LOCATIONS));
        let formula = run.clone().join(";", end.clone());
        assert!(satisfies(&trace, &formula), "{formula}\n{trace}");
        assert!(!is_refuted_for_every_size(&formula), "{formula}\n{trace}");
        // From the empty heap there is only one run.
        if length == 0 {
            cases += 1;
            refuted += usize::from(is_refuted_for_every_size(&run.join(";", end.under("!"))));
        }
    });
    assert!(refuted * 2 > cases, "{refuted} {cases}");
}

/// A start, a few statements of which each step takes one, and something that might happen.
fn specification(tape: &mut Tape) -> Formula {
    const STATEMENTS: [[&str; 2]; 2] = [["x", "y"], ["y", "x"]];
    let statement = |tape: &mut Tape| {
        let [name, other] = pick(tape, &STATEMENTS);
        let (own, next, theirs) = (Term::Variable(name), Term::Next(name), Term::Variable(other));
        let (emp, cell) = (Formula::Word("emp"), |a, b| Formula::Relation("|->", a, b));
        let stays = emp.clone().join("becomes", emp.clone());
        let action = match tape.u8(..8) {
            0 => emp.join("becomes", cell(next, own)),
            1 => cell(own, next).join("becomes", emp),
            2 => stays.join("&", Formula::Relation("~>", own, next)),
            3 => stays.join("&", Formula::Relation("=", next, pick(tape, &TERMS))),
            4 => cell(own, next).join("becomes", cell(own, pick(tape, &TERMS))),
            5 => Formula::Wildcard("|->", own)
                .join("becomes", cell(own, next).join("#", cell(next, pick(tape, &TERMS)))),
            _ => random::side(tape, &STEP_TERMS).join("becomes", random::side(tape, &STEP_TERMS)),
        };
        action.join("&", Formula::Relation("=", Term::Next(other), pick(tape, &[theirs, theirs, own])))
    };
    let steps = match tape.u8(..6) {
        0 => Formula::Stable(vec!["y", "heap"])
            .join("&", Formula::Relation("~>", TERMS[0], Term::Next("x")).under("keep")),
        1..4 => statement(tape).under("keep"),
        _ => statement(tape).join("|", statement(tape)).under("keep"),
    };
    let start =
        if tape.bool() { random::relation(tape, &["ls", "lseg"], &TERMS) } else { list_assertion(tape) };
    let goal = match tape.u8(..4) {
        0 => Formula::Word("inf"),
        1 => start.clone().under("!").under("F"),
        2 => {
            list_assertion(tape).under(pick(tape, &["X[2]", "F"])).join("&", Formula::Word("more").under("X"))
        }
        _ => {
            let size = tape.usize(2..=4);
            random::temporal(tape, size, &list_assertion)
        }
    };
    joined("&", [start, steps, goal])
}

#[test]
fn a_refutation_for_every_size_stands_as_the_locations_rise() {
    let (mut compared, mut skipped) = (0, 0);
    for_all(120, |mut tape| {
        let formula = specification(&mut tape);
        if !is_refuted_for_every_size(&formula) {
            return;
        }
        for locations in 2..=3 {
            let mut options = modest_options(Models::All, Some(locations));
            (options.alphabet, options.cells) = (Alphabet::Equations, Some(locations));
            match decided(&formula.to_string(), pptl::sat(&parse(&formula), &options)) {
                Some(verdict) => {
                    assert!(!verdict.answer.is_yes(), "{formula}\n{verdict}");
                    compared += 1;
                }
                None => skipped += 1,
            }
        }
    });
    assert!(compared > 50 && skipped * 10 <= compared, "{compared} {skipped}");
}
