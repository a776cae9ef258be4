//! The deterministic automata of the formulas that need no Safra trees, straight from their residuals.

use super::Deterministic;
use super::condition::recurs;
use crate::automaton::graph::{Edge, Graph, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::base::bdd::{Condition, Guard, Residual};
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use crate::lnfg::context::Context;
use crate::temporal::Id;
use index_vec::IndexVec;

/// The minimal automaton of a safety formula. A word fails it exactly if some prefix leaves the residual `false`.
pub(crate) fn safety(cx: &mut Context, formula: Id, letters: Guard) -> Outcome<Deterministic> {
    let mut residuals = FxIndexSet::default();
    let mut states = IndexVec::new();
    cx.exactly(|cx| {
        residuals.insert(cx.lower(formula)?);
        while let Some(&residual) = residuals.get_index(states.len()) {
            let edge = |(next, guard)| Edge {
                target: StateId::new(residuals.insert_full(next).0),
                marks: Marks::NONE,
                guard,
            };
            let edges = Vec::from_iter(cx.successors_on(residual, letters)?.into_iter().map(edge));
            cx.budget().admit_state(states.len() + 1)?;
            cx.budget().charge(state_bytes(edges.len()))?;
            states.push(edges);
        }
        Ok(())
    })?;
    let lives = |state: StateId| Condition::constant(residuals[state.index()] != Residual::FALSE);
    Deterministic::new(Graph { states, sets: 0 }, lives).merged(cx.bdds())
}

/// The automaton of `G F goal` for a guarantee: that of `F goal`, which starts again with a mark on success [EKS18].
pub(crate) fn restarting(cx: &mut Context, goal: Id, letters: Guard) -> Outcome<Deterministic> {
    let failure = cx.store.negate(goal)?;
    let never = cx.store.always(failure)?;
    let mut automaton = safety(cx, never, letters)?.complement();
    let done = automaton.tags.indices().find(|&state| automaton.is_sink(state, true));
    for edge in automaton.graph.states.iter_mut().flatten().filter(|edge| Some(edge.target) == done) {
        (edge.target, edge.marks) = (StateId::INITIAL, Marks::buchi(true));
    }
    automaton.graph.sets = 1;
    let condition = recurs(0, cx.bdds())?;
    automaton.tags.iter_mut().for_each(|tag| (tag.condition, tag.language) = (condition, 0));
    automaton.redirected(cx.bdds(), Some)?.merged(cx.bdds())
}
