//! The check of a program's runs.
use crate::base::error::Error;
use crate::base::options::Options;
use crate::model::verdict::Verdict;
use crate::program::{Program, check_runs};
use crate::syntax::Formula;

/// Decides whether no run of the program has a built-in failure, and each is a model of the `property`.
pub fn verify(program: &Program, property: Option<&Formula>, options: &Options) -> Result<Verdict, Error> {
    let mut verdict = check_runs(program, property, options)?;
    verdict.warnings.extend(property.and_then(Formula::warning_about_the_past));
    Ok(verdict)
}
