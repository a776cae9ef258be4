//! Satisfiability, and the questions that come down to it.

use crate::base::budget::within_limits;
use crate::base::error::Error;
use crate::base::options::Options;
use crate::decide::sat::find_model;
use crate::decide::trace::holds;
use crate::model::verdict::{Answer, Verdict};
use crate::syntax::Formula;

/// Decides whether the formula has a model.
pub fn sat(formula: &Formula, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| find_model(formula, options, budget))
}

/// Decides whether every interval is a model.
pub fn valid(formula: &Formula, options: &Options) -> Result<Verdict, Error> {
    let verdict = sat(&formula.negated(), options)?;
    Ok(Verdict { answer: if verdict.answer.is_yes() { Answer::Invalid } else { Answer::Valid }, ..verdict })
}

/// Decides whether two formulas have the same models.
pub fn equiv(first: &Formula, second: &Formula, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| {
        let verdict = find_model(&first.differing_from(second)?, options, budget)?;
        let Some(witness) = &verdict.witness else {
            return Ok(Verdict { answer: Answer::Equivalent, ..verdict });
        };
        let satisfies = if holds(first, witness, budget)? { 1 } else { 2 };
        Ok(Verdict { answer: Answer::Different, satisfies: Some(satisfies), ..verdict })
    })
}
