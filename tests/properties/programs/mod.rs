//! `verify` beside plain enumeration of the runs of small random programs.

mod runs;
mod source;

use crate::reference::{Formula, satisfies};
use crate::{decided, for_all, modest_options, options, parse, random};
use pptl::{Answer, Models, Program, Violation};
use source::Source;

const LOCATIONS: u64 = 8;

#[test]
fn the_built_in_failure_with_the_shortest_run_is_found() {
    let mut seen = std::collections::HashSet::new();
    for_all(1500, |mut tape| {
        let (source, mut options) = (Source::random(&mut tape), options(Models::All, Some(LOCATIONS)));
        options.allow_leaks = tape.bool();
        let verdict = pptl::verify(&Program::parse(&source.to_string()).unwrap(), None, &options).unwrap();
        let runs = runs::all(&source, options.allow_leaks, LOCATIONS);
        let failures: Vec<_> =
            runs.iter().filter_map(|run| Some((run.trace.states.len(), run.violation?))).collect();
        let found = verdict.witness.as_ref().map(|run| run.states.len());
        assert_eq!(found, failures.iter().map(|failure| failure.0).min(), "{source}{verdict}");
        assert!(
            found.zip(verdict.violation).is_none_or(|failure| failures.contains(&failure)),
            "{source}{verdict}"
        );
        seen.insert(verdict.violation);
    });
    assert_eq!(seen.len(), 6, "{seen:?}");
}

#[test]
fn a_property_holds_exactly_if_every_run_is_a_model() {
    let mut counts = [0, 0];
    for_all(2000, |mut tape| {
        let (source, mut options) = (Source::random(&mut tape), modest_options(Models::All, Some(LOCATIONS)));
        options.allow_leaks = true;
        let runs = runs::all(&source, true, LOCATIONS);
        if runs.iter().any(|run| run.violation.is_some()) {
            return;
        }
        let mut formula = random::evolution(&mut tape, &random::TERMS);
        if tape.bool() {
            formula = Formula::Word("a").join("->", formula).under("G");
        }
        let verdict =
            pptl::verify(&Program::parse(&source.to_string()).unwrap(), Some(&parse(&formula)), &options);
        let Some(verdict) = decided(&format!("{source}{formula}"), verdict) else { return };
        let holds = runs.iter().all(|run| satisfies(&run.trace, &formula));
        assert_eq!(verdict.answer == Answer::Holds, holds, "{source}{formula}\n{verdict}");
        if let Some(run) = &verdict.witness {
            assert_eq!(verdict.violation, Some(Violation::Property));
            assert!(!satisfies(run, &formula), "{source}{formula}\n{verdict}");
            assert_eq!(pptl::check(&parse(&formula), run, &options).unwrap().answer, Answer::Fails);
        }
        counts[usize::from(holds)] += 1;
    });
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}
