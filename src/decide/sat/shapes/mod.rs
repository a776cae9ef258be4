//! The search for a model through shapes, which covers every number of locations at once.
//!
//! The product of the labelled graph with the shapes has a path for each model. So if it has no accepted path but those
//! on which something shrinks for ever, there is no model. A path that is left is followed again without abstraction,
//! and counts only if that gives a real model. If none does, the counts are kept with twice the precision.

mod labelled;
mod product;
#[cfg(test)]
mod tests;
mod witness;

pub(crate) use labelled::{Labelled, lowered};
pub(crate) use product::Product;

use crate::base::budget::{Budget, Failure, Outcome};
use crate::base::options::Options;
use crate::isomorphism::steps::{observable, opening};
use crate::model::trace::Trace;
use crate::syntax::{Formula, Tree};
use product::Ending;
use std::sync::Arc;
use witness::Witnesses;

/// The ticks for all of the search, which take about two seconds.
const FUEL: u64 = 100_000_000;
/// A search that has cost so many ticks is not repeated with more precision.
const MOST_FOR_A_COARSER_SEARCH: u64 = FUEL / 16;
/// Cells are counted up to so many at most.
const FINEST_PRECISION: u32 = 1024;

pub(crate) enum Finding<T> {
    /// There is no model, with any number of locations. It holds what the caller has made of the proof.
    Refuted(T),
    /// A model of the original formula, which has been evaluated.
    Model(Trace),
    Undecided,
    /// The formula does not say what becomes of the heap, or has another quantifier over time.
    Inapplicable,
}

/// What is asked of the shapes.
pub(crate) struct Inquiry<'a> {
    pub(crate) original: &'a Formula,
    /// It is normalized, and has a model exactly if the original has.
    pub(crate) searched: &'a Formula,
    /// A witness has so many locations. Unless the options fix them, it may have more.
    pub(crate) locations: u64,
    pub(crate) options: &'a Options,
}

/// Adds the states that it reaches to `explored`.
pub(crate) fn decide<T>(
    inquiry: &Inquiry<'_>,
    budget: &Arc<Budget>,
    explored: &mut usize,
    keep: impl FnOnce(&Product<'_>, &Tree) -> T,
) -> Result<Finding<T>, Failure> {
    let Formula { mut tree, root, .. } = observable(inquiry.searched, budget)?;
    if tree.quantifies_over_time(root) || !tree.has_step(root) || !tree.reads_heap(root) {
        return Ok(Finding::Inapplicable);
    }
    let found = budget.attempt_and_forget(FUEL, || {
        let root = opening::opened(&mut tree, root, budget)?;
        let (atoms, labelled) = lowered(&mut tree, root, inquiry.options, budget)?;
        if !atoms.change_the_heap() {
            return Ok(Finding::Inapplicable);
        }
        let (mut product, witnesses) =
            (Product::new(&atoms, labelled), Witnesses::new(&atoms, &tree, inquiry, budget));
        Ok(match refine(&mut product, witnesses, budget, explored)? {
            Ending::Refuted => Finding::Refuted(keep(&product, &tree)),
            Ending::Model(witness) => Finding::Model(witness),
            Ending::Doubtful => Finding::Undecided,
        })
    })?;
    Ok(found.unwrap_or(Finding::Undecided))
}

fn refine(
    product: &mut Product<'_>,
    mut witnesses: Witnesses<'_>,
    budget: &Budget,
    explored: &mut usize,
) -> Outcome<Ending> {
    let mut precision = 1;
    loop {
        let start = budget.ticks();
        let ending = product.search(precision, &mut witnesses);
        *explored += product.states();
        // At precision 1 a shape cannot even tell a path of two links from a longer one.
        let is_affordable = precision == 1
            || budget.ticks() - start < MOST_FOR_A_COARSER_SEARCH && precision < FINEST_PRECISION;
        match ending? {
            Ending::Doubtful if is_affordable && product.has_widened && !witnesses.has_too_large => {
                precision *= 2
            }
            ending => return Ok(ending),
        }
    }
}
