//! Verdicts, and the intervals that come with them.

use crate::random::{self, LOCATIONS};
use crate::reference::{Formula, satisfies};
use crate::{ALL_MODELS, for_all, is_among, options, parse};
use pptl::{Alphabet, Models, Options, Trace, Verdict};

fn check(formula: &Formula, trace: &Trace) -> Verdict {
    pptl::check(&parse(formula), trace, &Options::default())
        .unwrap_or_else(|error| panic!("{formula}: {error}"))
}

#[test]
fn sat_and_valid_find_an_interval_whenever_there_is_one() {
    for_all(1500, |mut tape| {
        let (formula, traces) = (random::formula(&mut tape), random::traces(&mut tape, 10));
        let mut options = options(random::pick(&mut tape, &ALL_MODELS), Some(LOCATIONS));
        options.alphabet = random::pick(&mut tape, &[Alphabet::Atoms, Alphabet::Atoms, Alphabet::Equations]);
        for (ask, sought) in [pptl::sat, pptl::valid].into_iter().zip([true, false]) {
            let verdict =
                ask(&parse(&formula), &options).unwrap_or_else(|error| panic!("{formula}: {error}"));
            assert_eq!(verdict.witness.is_some(), verdict.answer.is_yes() == sought);
            let fits =
                |trace: &Trace| is_among(trace, options.models) && satisfies(trace, &formula) == sought;
            let Some(witness) = &verdict.witness else {
                assert!(!traces.iter().any(fits), "{formula} is not {}", verdict.answer);
                continue;
            };
            assert!(fits(witness), "{formula}\n{verdict}");
            let written = Trace::parse(&serde_json::to_string(&verdict).unwrap()).unwrap();
            assert_eq!(check(&formula, &written).answer.is_yes(), sought, "{formula}\n{verdict}");
        }
    });
}

#[test]
fn equiv_tells_which_formula_its_interval_satisfies() {
    for_all(400, |mut tape| {
        let pair = [3, 4].map(|size| random::temporal(&mut tape, size, &random::proposition));
        let verdict = pptl::equiv(&parse(&pair[0]), &parse(&pair[1]), &Options::default()).unwrap();
        let values = |trace: &Trace| pair.each_ref().map(|formula| satisfies(trace, formula));
        match &verdict.witness {
            Some(witness) => {
                assert_eq!(values(witness), [1, 2].map(|which| verdict.satisfies == Some(which)))
            }
            None => {
                assert!(random::traces(&mut tape, 20).iter().map(values).all(|[p, q]| p == q), "{pair:?}")
            }
        }
    });
}

#[test]
fn check_agrees_on_whole_traces_and_on_streams() {
    for_all(1000, |mut tape| {
        let formula = random::formula(&mut tape);
        for trace in random::traces(&mut tape, 4) {
            let is_model = satisfies(&trace, &formula);
            assert_eq!(check(&formula, &trace).answer.is_yes(), is_model, "{formula}\n{trace}");
            if trace.loop_start.is_none() {
                let lines: Vec<String> =
                    trace.states.iter().map(|state| serde_json::to_string(state).unwrap()).collect();
                let options = options(Models::All, Some(LOCATIONS));
                let verdict = pptl::check_stream(&parse(&formula), lines.join("\n").as_bytes(), &options);
                assert_eq!(verdict.unwrap().answer.is_yes(), is_model, "{formula}\n{trace}");
            }
        }
    });
}

#[test]
fn nothing_saves_a_failure_that_is_settled() {
    let mut settled = 0;
    for_all(1000, |mut tape| {
        let (formula, trace) = (random::formula(&mut tape), random::trace(&mut tape));
        let Some(state) = check(&formula, &trace).settled_at else { return };
        let again = &trace.states[trace.loop_start.unwrap_or(trace.states.len())..];
        for mut other in random::traces(&mut tape, 4) {
            other.states.splice(0..0, trace.states.iter().chain(again).take(state + 1).cloned());
            other.loop_start = other.loop_start.map(|start| start + state + 1);
            assert!(!satisfies(&other, &formula), "{formula} is not settled at {state}\n{other}");
        }
        settled += 1;
    });
    assert!(settled > 100);
}
