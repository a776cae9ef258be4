//! A verdict that is not `bounded` stands for more locations.

use crate::random::{self, TERMS};
use crate::reference::{Formula, Term, satisfies};
use crate::tape::Tape;
use crate::{for_all, options, parse};
use pptl::{Models, State, Trace, Verdict};

fn sat(formula: &Formula, locations: Option<u64>) -> Verdict {
    let verdict = pptl::sat(&parse(formula), &options(Models::All, locations));
    let verdict = verdict.unwrap_or_else(|error| panic!("{formula}: {error}"));
    assert!(verdict.witness.iter().all(|witness| satisfies(witness, formula)), "{formula}\n{verdict}");
    verdict
}

/// Returns whether the verdict made the claim.
fn assert_claim(formula: &Formula, locations: Option<u64>) -> bool {
    let verdict = sat(formula, locations);
    if let (Some(count), false) = (verdict.locations, verdict.bounded) {
        for more in [1, 3] {
            assert_eq!(
                sat(formula, Some(count + more)).answer,
                verdict.answer,
                "{formula} at {count} + {more}"
            );
            // The solver relies on the same bound, and has shortcuts. Under a quantifier it can use neither.
            let tautology = Formula::Alloc(Term::Variable("w")).join("->", Formula::Word("emp").under("!"));
            let hidden = Formula::Quantified("exists", "w", formula.clone().join("&", tautology).into());
            assert_eq!(sat(&hidden, Some(count + more)).answer, verdict.answer, "{formula}");
        }
    }
    !verdict.bounded
}

fn symbolic_heap(tape: &mut Tape, terms: &[Term]) -> Formula {
    let parts = (0..tape.usize(1..=3)).map(|_| random::relation(tape, &["|->", "ls", "lseg", "lseg"], terms));
    let spatial = parts.reduce(|all, part| all.join("#", part)).unwrap();
    if tape.bool() { spatial.join("&", random::relation(tape, &["=", "!=", "!="], terms)) } else { spatial }
}

#[test]
fn symbolic_heaps_are_decided_for_every_number_of_locations() {
    let terms = [&TERMS[..], &[Term::Variable("z")]].concat();
    for_all(400, |mut tape| {
        let [premise, conclusion, other] = [(); 3].map(|()| symbolic_heap(&mut tape, &terms));
        let conclusion = if tape.bool() { conclusion } else { conclusion.join("|", other) };
        assert!(assert_claim(&premise.join("&", conclusion.under("!")), None));
    });
}

#[test]
fn so_are_other_assertions_without_quantifiers() {
    for_all(200, |mut tape| {
        let [p, q] = [5, 4].map(|size| random::assertion(&mut tape, size, &TERMS, false));
        assert!(assert_claim(&p.join("&", q.under("!")), None));
    });
}

#[test]
fn a_claim_at_any_number_of_locations_stands() {
    let mut claims = 0;
    for_all(400, |mut tape| {
        claims += usize::from(assert_claim(&random::evolution(&mut tape, &TERMS), Some(tape.u64(..4))));
    });
    assert!(claims > 100);
}

#[test]
fn unsatisfiable_means_that_no_memory_fits() {
    let mut memories = vec![State::default()];
    for name in ["x", "y"] {
        memories = (0..=3)
            .flat_map(|value| memories.iter().map(move |old| (old.clone(), value)))
            .map(|(mut state, value)| {
                state.stack.insert(name.to_owned(), value);
                state
            })
            .collect();
    }
    for location in 1..=3 {
        for (mut state, content) in
            memories.clone().iter().flat_map(|old| (0..=3).map(|content| (old.clone(), content)))
        {
            state.heap.insert(location, content);
            memories.push(state);
        }
    }
    for_all(200, |mut tape| {
        let formula = match tape.bool() {
            true => symbolic_heap(&mut tape, &TERMS).join("&", symbolic_heap(&mut tape, &TERMS).under("!")),
            false => random::assertion(&mut tape, 7, &TERMS, true),
        };
        let fits = |memory: &State| {
            let mut trace = Trace::default();
            (trace.states, trace.locations) = (vec![memory.clone()], Some(3));
            satisfies(&trace, &formula)
        };
        assert_eq!(sat(&formula, Some(3)).answer.is_yes(), memories.iter().any(fits), "{formula}");
    });
}
