//! Seeded property tests, which hold the product against an evaluator written from the definitions.

mod automata;
mod bounds;
mod claims;
mod programs;
mod random;
mod reference;
mod syntax;
mod verdicts;
mod words;

use fastrand::Rng;
use pptl::{Models, Options};

const ALL_MODELS: [Models; 3] = [Models::All, Models::Finite, Models::Infinite];

/// `PPTL_SEED` picks other cases, and `PPTL_ROUNDS` multiplies their number.
fn cases(count: u64) -> impl Iterator<Item = Rng> {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let seed: u64 = setting("PPTL_SEED", 0);
    (0..count * setting("PPTL_ROUNDS", 1)).map(move |case| Rng::with_seed((seed << 32) + case))
}

fn options(models: Models, locations: Option<u64>) -> Options {
    let mut options = Options::default();
    (options.models, options.locations) = (models, locations);
    options
}

fn parse(formula: impl ToString) -> pptl::Formula {
    let text = formula.to_string();
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn is_among(trace: &pptl::Trace, models: Models) -> bool {
    models != if trace.loop_start.is_some() { Models::Finite } else { Models::Infinite }
}
