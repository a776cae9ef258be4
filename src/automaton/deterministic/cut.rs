//! Where to cut the diagrams of a dense deterministic automaton, so that its guards share their factors.
//!
//! An automaton of 256 states can have 65,536 edges, each with a guard of its own, while its diagram has a few
//! thousand nodes. A *cut* parts the variables into earlier and later ones. The guard of an edge is then a sum,
//! over the nodes just below the cut, of the letters that lead to the node and those that lead from it to the
//! target. There are far fewer such factors than guards.

use crate::base::bdd::{Bdds, Derivative, Variable};
use crate::base::budget::Outcome;
use crate::base::collections::FxMap;
use crate::base::route::Route;
use crate::base::tuning::factors::{DENSE_NODES, DENSE_NODES_OF_A_STATE, FACTOR_COST, SAMPLES};
use crate::lnfg::context::Context;
use crate::temporal::END;

/// Each node below the roots, with the first cut that it lies just below. The last is its own variable.
fn first_cuts(bdds: &Bdds, roots: &[Derivative]) -> Outcome<FxMap<Derivative, usize>> {
    let mut cuts: FxMap<Derivative, usize> = FxMap::default();
    let mut pending: Vec<(Derivative, usize)> = roots.iter().map(|&root| (root, 0)).collect();
    while let Some((node, cut)) = pending.pop() {
        bdds.budget.tick()?;
        let (known, variable) = (cuts.len(), bdds.top(node));
        cuts.entry(node).and_modify(|first| *first = cut.min(*first)).or_insert(cut);
        if cuts.len() > known && variable < END {
            let (low, high) = bdds.branches(node);
            pending.extend([low, high].map(|branch| (branch, variable.index() + 1)));
        }
    }
    Ok(cuts)
}

/// The first of the later variables, or `None` if the automaton is not dense, and whole guards read better.
pub(super) fn cheapest_cut(cx: &mut Context, states: &[Derivative]) -> Outcome<Option<Variable>> {
    // The first states are the dead and the initial one, which are seldom typical.
    let sampled = states.iter().rev().step_by(states.len().div_ceil(SAMPLES).max(1));
    let samples = sampled.map(|&state| first_cuts(&cx.store.bdds, &[state])).collect::<Outcome<Vec<_>>>()?;
    let average = samples.iter().map(FxMap::len).sum::<usize>() / samples.len().max(1);
    if average < DENSE_NODES_OF_A_STATE
        || average * states.len() < DENSE_NODES
        || !cx.budget().takes(Route::Factors)
    {
        return Ok(None);
    }
    let all = first_cuts(&cx.store.bdds, states)?;
    let tested = all.keys().map(|&node| cx.store.bdds.top(node)).filter(|&variable| variable < END);
    // One cut is before each variable, and one after the last.
    let cuts = tested.max().map_or(0, Variable::index) + 2;
    // For each cut, how much more than for the one before: the nodes below it in all states, those in the
    // samples, and the leaves of the latter.
    let mut changes = vec![[0.0; 3]; cuts + 1];
    let mut count = |first: usize, last: Variable, column: usize, amount: f64| {
        changes[first][column] += amount;
        changes[cuts.min(last.index().saturating_add(1))][column] -= amount;
    };
    for (&node, &first) in &all {
        count(first, cx.store.bdds.top(node), 0, 1.0);
    }
    for (&node, &first) in samples.iter().flatten() {
        count(first, cx.store.bdds.top(node), 1, 1.0);
        count(first, cx.store.bdds.top(node), 2, cx.split(node)?.len() as f64);
    }
    let scale = states.len() as f64 / samples.len() as f64;
    let (mut sums, mut best) = ([0.0; 3], (f64::INFINITY, 0));
    for (cut, change) in changes[..cuts].iter().enumerate() {
        sums = [0, 1, 2].map(|column| sums[column] + change[column]);
        let [width, sampled, leaves] = sums;
        let cost = scale * leaves + FACTOR_COST * (scale * sampled + width * leaves / sampled);
        if cost < best.0 {
            best = (cost, cut);
        }
    }
    // The first variable is `alive`, which the earlier factor tests.
    Ok(Some(Variable(best.1.max(1) as u32)))
}
