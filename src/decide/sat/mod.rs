//! The search for a model.
//!
//! Two searches take turns, with shares of fuel that grow by half in each round. The one through the labelled graph
//! gives the shortest witnesses. The one that draws successors from a SAT solver copes with large formulas.
//! With the past, a third looks for short lassos.

mod circuit;
mod explicit;
mod frames;
mod lasso;
mod markers;
mod model;
mod reachability;
pub(crate) mod shapes;
mod symmetry;
#[cfg(test)]
mod tests;
mod transition;
mod witness;

use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Failure, Outcome, Stop};
use crate::base::options::{Models, Options};
use crate::base::tuning::residuals::PATIENCE;
use crate::isomorphism::Theory;
use crate::lnfg::context::Context;
use crate::model::verdict::Verdict;
use crate::syntax::Formula;
use crate::temporal::{Id, Store};
use explicit::Explicit;
use reachability::Reachability;
use std::sync::Arc;

const FIRST_SHARE: u64 = 100_000;
/// How much more fuel the SAT search gets. Its ticks are cheaper, and it wins on most large formulas.
const SOLVER_SHARES: u64 = 16;
const LASSO_SHARES: u64 = 8;

/// A model, as what each of its states must satisfy.
pub(crate) struct Word {
    cubes: Vec<Cube>,
    loop_start: Option<usize>,
}

/// Finds a model of a formula over so many letters, and counts the states explored.
type Search = fn(Store, Id, u32, &mut Theory, Models) -> Outcome<(Option<Word>, usize)>;

pub(crate) fn find_model(
    formula: &Formula,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Verdict, Failure> {
    model::find_model_by(search, formula, options, budget)
}

/// The [`Search`] in which the two take turns.
pub(crate) fn search(
    store: Store,
    root: Id,
    letters: u32,
    theory: &mut Theory,
    models: Models,
) -> Outcome<(Option<Word>, usize)> {
    let budget = store.budget.clone();
    // Along a long count, each step of the solver costs more than the one before.
    let solver_shares = if store.facts(root).counts_far { 1 } else { SOLVER_SHARES };
    let seeks_lassos = store.has_testers && models != Models::Finite && !store.facts(root).counts_far;
    let mut lengths = if seeks_lassos { &lasso::LENGTHS[..] } else { &[] };
    let mut cx = Context::new(store, models, PATIENCE);
    let (mut explicit, mut symbolic): (Option<Explicit>, Option<Reachability>) = (None, None);
    for share in std::iter::successors(Some(FIRST_SHARE), |share| share.checked_add(share / 2)) {
        let mut word = budget.attempt(share, || match &mut explicit {
            Some(explicit) => explicit.run(&mut cx, theory),
            unstarted => unstarted.insert(Explicit::new(&mut cx, root)?).run(&mut cx, theory),
        })?;
        if word.is_none() {
            let symbolic = match &mut symbolic {
                Some(symbolic) => symbolic,
                unstarted => unstarted.insert(Reachability::new(&mut cx, root, letters)?),
            };
            word = budget.attempt(share.saturating_mul(solver_shares), || symbolic.run(&mut cx, theory))?;
        }
        while let (None, [length, longer @ ..]) = (&word, lengths) {
            let find = || lasso::find(&mut cx.store, root, *length, theory);
            let Some(found) = budget.attempt(share.saturating_mul(LASSO_SHARES), find)? else { break };
            (word, lengths) = (found.map(Some), longer);
        }
        if let Some(word) = word {
            return Ok((
                word,
                explicit.map_or(0, |search| search.states()) + symbolic.map_or(0, |search| search.states()),
            ));
        }
    }
    Err(Stop::Internal)
}
