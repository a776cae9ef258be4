//! The values that flags take. Python's keyword arguments take the same.

use crate::{Acceptance, Alphabet, Letters, Models, Optimize, Stage, Syntax};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::time::Duration;

pub type Words<T> = &'static [(&'static str, T)];

pub const MODELS: Words<Models> =
    &[("all", Models::All), ("finite", Models::Finite), ("infinite", Models::Infinite)];
pub const ACCEPTANCES: Words<Acceptance> =
    &[("parity", Acceptance::Parity), ("rabin", Acceptance::Rabin), ("generic", Acceptance::Generic)];
pub const ALPHABETS: Words<Alphabet> = &[("atoms", Alphabet::Atoms), ("equations", Alphabet::Equations)];
pub const LETTERS: Words<Letters> = &[("exact", Letters::Exact), ("free", Letters::Free)];
pub const SYNTAXES: Words<Syntax> =
    &[("pptl", Syntax::Pptl), ("spot", Syntax::Spot), ("spin", Syntax::Spin), ("lbt", Syntax::Lbt)];
pub const LEVELS: Words<Optimize> =
    &[("none", Optimize::None), ("fast", Optimize::Fast), ("small", Optimize::Small)];
pub const STAGES: Words<Stage> = &[
    ("parsed", Stage::Parsed),
    ("restricted", Stage::Restricted),
    ("isomorphic", Stage::Isomorphic),
    ("normal-form", Stage::NormalForm),
    ("lnfg", Stage::Lnfg),
    ("shapes", Stage::Shapes),
];

pub(super) fn one_of<T: Copy + Send + Sync>(words: Words<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words.iter().map(|word| word.0)).try_map(move |given| {
        words.iter().find(|word| word.0 == given).map(|word| word.1).ok_or("unknown value")
    })
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0, such as 2.5")
}

pub fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or("expected a size, such as 500M or 2G")
}
