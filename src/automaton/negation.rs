//! A second way to the automaton of a formula with a negated star: complement that of its negation.
//!
//! The labelled graph multiplies the guesses of all complements with each other and with every open chop,
//! before anything is reduced. The negation has plain stars in their place, and often a small automaton. Its
//! deterministic form is reduced first, and only then is one guess added.

use super::build::build;
use super::graph::{Edge, Graph, StateId};
use super::marks::Marks;
use super::reduce::{reduce, with_one_set};
use super::safra::complement;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;
use crate::base::options::{Models, Optimize};
use crate::base::tuning::complement::{LARGEST_NEGATION, NEGATION_FUEL};
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::temporal::{Id, rewrite};

/// The automaton, and the number of nodes that it came from. `None` if the negation is too large.
pub(super) fn complement_of_negation(
    cx: &mut Context,
    formula: Id,
    real: Guard,
) -> Outcome<Option<(Graph, usize)>> {
    let negation = cx.store.negate(formula)?;
    let negation = rewrite(&mut cx.store, negation, cx.models)?;
    let built = cx.budget().clone().attempt(NEGATION_FUEL, || build(cx, negation, real))?;
    let Some((graph, nodes)) = built.filter(|(graph, _)| graph.states.len() <= LARGEST_NEGATION) else {
        return Ok(None);
    };
    let graph = reduce(graph, cx, None, real, Optimize::Small)?;
    let graph = with_one_set(graph, cx, real)?;
    let domain = all_intervals(cx.models, real, cx.bdds())?;
    let complement = complement(&graph, &domain, cx.bdds())?;
    cx.budget().admit_state(complement.states.len())?;
    Ok(Some((complement, nodes)))
}

/// The words that stand for an interval. A finite one has a state, and stays ended.
fn all_intervals(models: Models, real: Guard, bdds: &mut Bdds) -> Outcome<Graph> {
    let to = |target, guard| Edge { target: StateId::new(target), marks: Marks::NONE, guard };
    let mut states = if models == Models::Infinite {
        vec![vec![to(0, real)]]
    } else {
        let (alive, ended) = (bdds.node(ALIVE, Guard::FALSE, real)?, bdds.literal((ALIVE, false))?);
        vec![vec![to(1, alive)], vec![to(1, alive), to(2, ended)], vec![to(2, ended)]]
    };
    states.iter_mut().for_each(|edges| edges.retain(|edge| edge.guard != Guard::FALSE));
    Ok(Graph { states: states.into(), sets: 0 })
}
