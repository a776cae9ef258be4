//! Every kind of deterministic automaton accepts exactly the models, and is of that kind.

use crate::automata::{alphabet, assert_languages, nested_negated_star, with_suspendables};
use crate::random::{self, LOCATIONS, TERMS, pick};
use crate::reference::Formula;
use crate::tape::Tape;
use crate::words::read;
use crate::{ALL_MODELS, decided, for_all, modest_options, options, parse};
use pptl::{Acceptance, Letters, Models, Optimize, Options};
use pptl_hoa::Automaton;
use std::collections::BTreeSet;

/// Any flags that go together, except those that a language may not allow.
fn any_shape(tape: &mut Tape, mut options: Options) -> Options {
    (options.state_based, options.complete) = (tape.u8(..3) == 0, tape.u8(..3) == 0);
    options.optimize = pick(tape, &[Optimize::Small, Optimize::Small, Optimize::Fast, Optimize::None]);
    match tape.u8(..6) {
        0 => options.buchi = tape.bool(),
        1 => (options.limit_deterministic, options.buchi) = (true, tape.bool()),
        _ => {
            let kinds = [None, Some(Acceptance::Parity), Some(Acceptance::Rabin), Some(Acceptance::Generic)];
            (options.deterministic, options.acceptance) = (true, pick(tape, &kinds));
        }
    }
    options
}

/// The states that a mark leads to, and those after them.
fn after_marks(hoa: &Automaton) -> BTreeSet<u32> {
    let marked = hoa.states.iter().flat_map(|state| {
        state.edges.iter().filter(|edge| !state.marks.is_empty() || !edge.marks.is_empty())
    });
    let (mut pending, mut reached) = (Vec::from_iter(marked.map(|edge| edge.target)), BTreeSet::new());
    while let Some(state) = pending.pop() {
        if reached.insert(state) {
            pending.extend(hoa.states[state as usize].edges.iter().map(|edge| edge.target));
        }
    }
    reached
}

fn assert_shape(formula: &Formula, options: &Options) {
    let hoa = read(&pptl::translate(&parse(formula), options).unwrap());
    let (alphabet, settled, case) = (alphabet(&hoa), after_marks(&hoa), format!("{formula}\n{options:?}"));
    for state in &hoa.states {
        let on_states = options.state_based || options.buchi;
        assert!(state.edges.iter().all(|edge| !on_states || edge.marks.is_empty()), "{case}");
        assert!(on_states || state.marks.is_empty(), "{case}");
        let has_no_choice =
            options.deterministic || (options.limit_deterministic && settled.contains(&state.number));
        for (readable, _) in &alphabet {
            let count = state.edges.iter().filter(|edge| readable[edge.label.index()]).count();
            assert!((count <= 1 || !has_no_choice) && (count >= 1 || !options.complete), "{case}");
        }
        for edge in state.edges.iter().filter(|_| options.models != Models::Infinite) {
            let read = alphabet.iter().filter(|(readable, _)| readable[edge.label.index()]);
            assert_eq!(BTreeSet::from_iter(read.map(|(_, letter)| letter[0])).len(), 1, "{case}");
        }
    }
    let name = hoa.acceptance_name.first().map_or("", String::as_str);
    match options.acceptance {
        Some(Acceptance::Rabin) => assert_eq!(name, "Rabin"),
        Some(Acceptance::Parity) => assert_eq!(name, "parity"),
        None if options.limit_deterministic => assert_eq!(name, "Buchi"),
        None if options.deterministic && options.models != Models::Finite => assert_eq!(name, "parity"),
        _ => {}
    }
}

fn assert_every_shape(count: u32, models: &[Models], formula: impl Fn(&mut Tape) -> Formula) {
    for_all(count, |mut tape| {
        let (formula, models) = (formula(&mut tape), pick(&mut tape, models));
        let variants = [(); 3].map(|()| any_shape(&mut tape, options(models, None)));
        assert_languages(&mut tape, &formula, &variants);
        variants.iter().for_each(|options| assert_shape(&formula, options));
    });
}

#[test]
fn every_shape_accepts_the_models() {
    assert_every_shape(600, &ALL_MODELS, |tape| {
        let size = tape.usize(2..=9);
        if tape.bool() {
            random::linear(tape, size + 4)
        } else {
            random::temporal(tape, size, &random::proposition)
        }
    });
}

#[test]
fn a_combination_of_suspendable_formulas_accepts_the_models() {
    assert_every_shape(300, &[Models::Infinite, Models::All], |tape| {
        let parts = tape.usize(1..=3);
        with_suspendables(tape, parts)
    });
}

/// Assumptions and guarantees such as `G (p -> F q)`, as specifications have them.
pub fn with_responses(tape: &mut Tape) -> Formula {
    let [a, b, c] = [(); 3].map(|()| {
        let [request, meanwhile, goal] = [1, 1, 2].map(|size| random::linear(tape, size));
        let answer = meanwhile.join(pick(tape, &["U", "W", "&"]), goal.under(pick(tape, &["F", "X", "!"])));
        request.join("->", answer).under("G")
    });
    a.join(pick(tape, &["->", "<->", "&"]), b.join(pick(tape, &["&", "|"]), c))
}

#[test]
fn a_specification_accepts_the_models() {
    assert_every_shape(200, &[Models::Infinite], with_responses);
}

#[test]
fn a_negated_star_accepts_the_models() {
    assert_every_shape(40, &[Models::Infinite], nested_negated_star);
}

#[test]
fn the_past_accepts_the_models() {
    assert_every_shape(150, &[Models::Infinite, Models::All], crate::past::formula);
}

#[test]
fn heap_atoms_and_steps_accept_the_models() {
    let mut translated = 0;
    for_all(120, |mut tape| {
        let options = modest_options(pick(&mut tape, &[Models::Infinite, Models::All]), Some(LOCATIONS));
        let mut options = any_shape(&mut tape, options);
        options.max_states = Some(2000);
        options.letters = pick(&mut tape, &[Letters::Exact, Letters::Free]);
        let formula = random::evolution(&mut tape, &TERMS);
        if decided(&formula.to_string(), pptl::translate(&parse(&formula), &options)).is_some() {
            assert_languages(&mut tape, &formula, &[options]);
            translated += 1;
        }
    });
    assert!(translated > 100, "{translated}");
}
