//! Formulas made mostly of steps, which other generators would seldom put side by side.

use crate::automata::assert_languages;
use crate::random::{self, LOCATIONS, TERMS};
use crate::reference::{Formula, Term, satisfies};
use crate::tape::Tape;
use crate::words::{accepts, read};
use crate::{ALL_MODELS, decided, for_all, modest_options, options, parse};
use pptl::{Letters, Models, Options};

fn formula(tape: &mut Tape) -> Formula {
    let size = tape.usize(1..=6);
    random::temporal(tape, size, &|tape| random::step(tape, &TERMS))
}

/// Returns whether the formula was translated within the limits.
fn try_languages(tape: &mut Tape, variants: &[Options]) -> bool {
    let formula = formula(tape);
    let fits = |options| decided(&formula.to_string(), pptl::translate(&parse(&formula), options)).is_some();
    let is_translated = variants.iter().all(fits);
    if is_translated {
        assert_languages(tape, &formula, variants);
    }
    is_translated
}

#[test]
fn exact_and_free_letters_accept_the_models() {
    let mut translated = 0;
    for_all(150, |mut tape| {
        let models = random::pick(&mut tape, &ALL_MODELS);
        let variants = [Letters::Exact, Letters::Free].map(|letters| {
            let mut options = modest_options(models, Some(LOCATIONS));
            options.letters = letters;
            options
        });
        translated += usize::from(try_languages(&mut tape, &variants));
    });
    assert!(translated > 140, "{translated}");
}

#[test]
fn the_deterministic_automaton_accepts_the_models() {
    let mut translated = 0;
    for_all(100, |mut tape| {
        let mut options = modest_options(Models::Finite, Some(LOCATIONS));
        options.deterministic = true;
        options.letters = random::pick(&mut tape, &[Letters::Exact, Letters::Free]);
        translated += usize::from(try_languages(&mut tape, &[options]));
    });
    assert!(translated > 90, "{translated}");
}

#[test]
fn a_formula_that_describes_an_interval_has_a_model() {
    for_all(200, |mut tape| {
        let trace = random::trace(&mut tape);
        let [p, q, r] = [(); 3].map(|()| {
            let part = formula(&mut tape);
            if satisfies(&trace, &part) { part } else { part.under("!") }
        });
        let formula = p.join("&", q).join("&", r);
        let verdict = pptl::sat(&parse(&formula), &options(Models::All, Some(LOCATIONS)));
        let verdict = verdict.unwrap_or_else(|error| panic!("{formula}: {error}"));
        assert!(verdict.witness.is_some_and(|witness| satisfies(&witness, &formula)), "{formula}\n{trace}");
    });
}

/// With these, `translate` names each step of the heap by one proposition.
fn own_atoms() -> Options {
    let mut options = modest_options(Models::All, None);
    options.may_free_letters = true;
    options
}

#[test]
fn exact_letters_over_the_own_atoms_know_what_a_step_means() {
    for (text, has_model) in [
        ("emp becomes x |-> 0", true),
        ("exists v: (v |-> 0 becomes emp)", true),
        ("(emp becomes x |-> 0) & X emp", false),
        ("(a becomes emp) & !a", false),
        ("(emp becomes 1 |-> 0) & X !alloc(1)", false),
        ("emp & exists v: (v |-> 0 becomes emp)", false),
        ("exists v: (v |-> 0 becomes emp) & !alloc(v)", false),
    ] {
        let automaton =
            pptl::translate(&parse(text), &own_atoms()).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(automaton.edges() > 0, has_model, "{text}");
    }
}

#[test]
fn an_automaton_over_the_own_atoms_accepts_the_models() {
    let mut translated = 0;
    for_all(40, |mut tape| {
        let size = tape.usize(1..=3);
        let formula = random::temporal(&mut tape, size, &|tape| {
            let terms = [TERMS[0], TERMS[2]];
            let change = |tape: &mut Tape, terms: &[Term]| {
                random::side(tape, terms).join("becomes", random::side(tape, terms))
            };
            match tape.u8(..4) {
                0 | 1 => change(tape, &terms),
                2 => random::quantified(tape, &terms, change),
                _ => random::step(tape, &terms),
            }
        });
        let Some(automaton) = decided(&formula.to_string(), pptl::translate(&parse(&formula), &own_atoms()))
        else {
            return;
        };
        let (hoa, locations) = (read(&automaton), automaton.locations().unwrap_or(LOCATIONS));
        if locations < LOCATIONS {
            return;
        }
        for mut trace in random::traces(&mut tape, 20) {
            trace.locations = Some(locations);
            assert_eq!(accepts(&hoa, &trace), satisfies(&trace, &formula), "{formula}\n{trace}");
        }
        translated += 1;
    });
    assert!(translated > 30, "{translated}");
}
