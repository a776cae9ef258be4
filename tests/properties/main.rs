//! Seeded property tests, which hold the product against an evaluator written from the definitions.

mod automata;
mod bounds;
mod claims;
mod deterministic;
mod past;
mod programs;
mod random;
mod reference;
// Only a build with debug assertions has the switches.
#[cfg(debug_assertions)]
mod routes;
mod shapes;
mod specifications;
mod steps;
mod syntax;
mod tape;
mod verdicts;
mod words;

use pptl::{Models, Options};
use tape::for_all;

const ALL_MODELS: [Models; 3] = [Models::All, Models::Finite, Models::Infinite];

fn options(models: Models, locations: Option<u64>) -> Options {
    let mut options = Options::default();
    (options.models, options.locations) = (models, locations);
    options
}

/// For formulas with quantifiers over time, of which a rare one is too hard. That then ends soon, at a limit.
fn modest_options(models: Models, locations: Option<u64>) -> Options {
    let mut options = options(models, locations);
    options.max_memory = Some(64 << 20);
    options
}

/// `None` at a limit. A test that uses this counts the cases that were decided.
fn decided<T>(subject: &str, result: Result<T, pptl::Error>) -> Option<T> {
    match result {
        Err(error) if error.kind() == pptl::ErrorKind::Limit => None,
        result => Some(result.unwrap_or_else(|error| panic!("{subject}: {error}"))),
    }
}

fn parse(formula: impl ToString) -> pptl::Formula {
    let text = formula.to_string();
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn is_among(trace: &pptl::Trace, models: Models) -> bool {
    models != if trace.loop_start.is_some() { Models::Finite } else { Models::Infinite }
}
