//! Satisfiability, and the questions that come down to it.

use crate::base::budget::within_limits;
use crate::base::error::Error;
use crate::base::options::{Models, Options};
use crate::decide::sat::find_model;
use crate::decide::trace::holds;
use crate::model::verdict::{Answer, Verdict};
use crate::syntax::{Binary, Formula, Node, Unary};

/// The work that [`differs_on_infinite`] may do.
const SECOND_OPINION_FUEL: u64 = 300_000;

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

/// Whether the formulas are plain LTL, and it is quick to tell that [`Models::Infinite`] would give the other
/// answer, as most LTL tools do. `verdict` is what [`sat`], [`valid`] or [`equiv`] said of `formulas`.
pub fn differs_on_infinite(verdict: &Verdict, formulas: &[&Formula], options: &Options) -> bool {
    let rests_on_finite = verdict.witness.as_ref().is_some_and(|witness| witness.loop_start.is_none());
    let is_temporal = formulas.iter().any(|formula| formula.tree.is_temporal(formula.root));
    if !rests_on_finite || !is_temporal || !formulas.iter().all(|formula| is_plain_ltl(formula)) {
        return false;
    }
    let options = Options { models: Models::Infinite, progress: None, ..options.clone() };
    let second = within_limits(&options, |budget| {
        let witnessed = match (verdict.answer, formulas) {
            (Answer::Satisfiable, &[formula]) => formula.clone(),
            (Answer::Invalid, [formula]) => formula.negated(),
            (Answer::Different, [first, second]) => first.differing_from(second)?,
            _ => return Ok(None),
        };
        budget.attempt_refusable(SECOND_OPINION_FUEL, || find_model(&witnessed, &options, budget))
    });
    matches!(second, Ok(Some(verdict)) if verdict.answer == Answer::Unsatisfiable)
}

/// Whether nothing in the formula shows that its author had finite intervals or heaps in mind.
fn is_plain_ltl(formula: &Formula) -> bool {
    formula.tree.subformulas(formula.root).into_iter().all(|id| match &formula.tree[id] {
        Node::Unary(unary, _) => !matches!(
            unary,
            Unary::WeakNext(_) | Unary::Star | Unary::Plus | Unary::Fin | Unary::Keep | Unary::Halt
        ),
        Node::Binary(binary, ..) => *binary != Binary::Chop,
        node => node.is_boolean() || matches!(node, Node::Constant(_) | Node::Proposition(_)),
    })
}
