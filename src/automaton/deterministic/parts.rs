//! The deterministic automata of the formulas that need no Safra trees, straight from their residuals.

use super::condition::{generalized_buchi, recurs};
use super::{Deterministic, Tag};
use crate::automaton::build::build;
use crate::automaton::graph::{Edge, Graph, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::automaton::recurrence::deterministic_recurrence;
use crate::automaton::reduce::reduce;
use crate::base::bdd::{Bdds, Condition, Guard, Residual};
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use crate::base::options::Optimize;
use crate::lnfg::context::Context;
use crate::temporal::Id;
use index_vec::{IndexVec, index_vec};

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

/// The automaton of `G F a & G F b & ...`, from the reduced ones of `F a`, `F b` and so on, each of which must be
/// a guarantee. When one succeeds, the next starts. After the last comes the first again, with the mark [EKS18].
pub(crate) fn in_turn(goals: Vec<Deterministic>, bdds: &mut Bdds) -> Outcome<Deterministic> {
    let (mut states, total) = (IndexVec::new(), goals.iter().map(Deterministic::states).sum::<usize>());
    bdds.budget.admit_state(total)?;
    for goal in goals {
        let (start, next) = (states.next_idx(), StateId::new((states.len() + goal.states()) % total));
        let done = goal.tags.indices().find(|&state| goal.is_sink(state, true));
        let copy = |Edge { target, guard, .. }| match Some(target) == done {
            true => Edge { target: next, marks: Marks::buchi(next == StateId::INITIAL), guard },
            false => Edge { target: start + target, marks: Marks::NONE, guard },
        };
        states.extend(goal.graph.states.into_iter().map(|edges| edges.into_iter().map(copy).collect()));
    }
    recurring(Graph { states, sets: 1 }.redirected(bdds, Some)?, bdds)
}

/// The automaton of `G F goal` that follows all attempts at a bounded goal, unless that takes more than `most` subsets.
pub(crate) fn all_at_once(
    cx: &mut Context,
    goal: Id,
    letters: Guard,
    most: usize,
) -> Outcome<Option<Deterministic>> {
    let (goal, _) = build(cx, goal, letters)?;
    let (goal, bdds) = (reduce(goal, cx, None, letters, Optimize::Small)?, cx.bdds());
    let graph = deterministic_recurrence(&goal, letters, most, bdds)?;
    graph.filter(|graph| graph.edge_count() > 0).map(|graph| recurring(graph, bdds)).transpose()
}

/// `graph` is a complete Büchi automaton whose language no prefix affects, so all its states are equivalent.
fn recurring(graph: Graph, bdds: &mut Bdds) -> Outcome<Deterministic> {
    let tag = Tag { condition: generalized_buchi(graph.sets, bdds)?, language: 0 };
    Deterministic { tags: index_vec![tag; graph.states.len()], graph }.merged(bdds)
}

/// The automaton of `G body` for a guarantee, which holds exactly if some prefix leaves the residual `true`.
///
/// A state has the residual of all instances so far, and that of those which are *owed* [MH84]. When these are met,
/// the edge is a breakpoint: it has the mark, and all present instances become owed.
pub(crate) fn breakpoint(cx: &mut Context, body: Id, letters: Guard) -> Outcome<Deterministic> {
    let mut found = FxIndexSet::from_iter([(Residual::TRUE, Residual::TRUE)]);
    let mut states = IndexVec::new();
    cx.exactly(|cx| {
        let instance = cx.lower(body)?;
        while let Some(&(all, owed)) = found.get_index(states.len()) {
            let all = cx.bdds().and(all, instance)?;
            let (of_all, of_owed) = (cx.successors_on(all, letters)?, cx.successors_on(owed, letters)?);
            cx.budget().spend(of_all.len() * of_owed.len())?;
            let mut edges = Vec::new();
            for (&(all, first), &(owed, second)) in
                of_all.iter().flat_map(|a| of_owed.iter().map(move |b| (a, b)))
            {
                let guard = cx.bdds().and(first, second)?;
                if guard != Guard::FALSE {
                    let is_met = owed == Residual::TRUE && all != Residual::FALSE;
                    let owed = if is_met || all == Residual::FALSE { all } else { owed };
                    let target = StateId::new(found.insert_full((all, owed)).0);
                    edges.push(Edge { target, marks: Marks::buchi(is_met), guard });
                }
            }
            cx.budget().admit_state(states.len() + 1)?;
            cx.budget().charge(state_bytes(edges.len()))?;
            states.push(edges);
        }
        Ok(())
    })?;
    let condition = recurs(0, cx.bdds())?;
    let tags = found.iter().map(|&(all, _)| Tag { condition, language: all.index() as u32 }).collect();
    Ok(Deterministic { graph: Graph { states, sets: 1 }, tags })
}
