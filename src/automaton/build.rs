//! From the labelled normal form graph to an automaton on infinite words.
//!
//! A finite model is a word in which `alive` turns false: the graph's end becomes a state that reads
//! `!alive` for ever.

use super::acceptance::{LabelId, Labels, PendingEdge, assign_marks};
use super::graph::{Graph, StateId};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::lnfg::graph::Lnfg;
use crate::lnfg::normal_form::{Family, Watch};
use crate::temporal::Id;
use index_vec::IndexVec;

/// The automaton, and the number of nodes that it came from.
pub(crate) fn build(cx: &mut Context, formula: Id, real: Guard) -> Outcome<(Graph, usize)> {
    if cx.budget().takes(Route::Marks) {
        match build_watching(cx, formula, real, Watch::AllUnlessCrowded) {
            // There are too few acceptance sets for all eventualities, so they are watched one at a time.
            Err(Stop::Crowded) => {}
            built => return built,
        }
    }
    build_watching(cx, formula, real, Watch::Only(None))
}

fn build_watching(cx: &mut Context, formula: Id, real: Guard, watch: Watch) -> Outcome<(Graph, usize)> {
    let mut lnfg = Lnfg::new(cx, formula, real, watch)?;
    let expansions = lnfg.complete(cx)?;
    let (models, end) = (cx.models, StateId::new(expansions.len()));
    let bdds = cx.bdds();
    let mut labels: Labels<Family> = lnfg.labels.into_iter().collect();
    if models == Models::Finite {
        // The end is pending on every edge before it.
        labels.raw.fill(vec![Family::Promise(Id::EMPTY)]);
    }
    let settled = labels.push(Vec::new());
    let mut states = IndexVec::with_capacity(expansions.len() + 1);
    for expansion in expansions {
        let mut edges = Vec::with_capacity(expansion.edges.len() + 1);
        edges.extend(expansion.edges.iter().map(|edge| PendingEdge {
            target: StateId::from_raw(edge.target),
            label: LabelId::from_raw(edge.label),
            guard: edge.guard,
        }));
        if expansion.ends != Guard::FALSE {
            edges.push(PendingEdge { target: end, label: settled, guard: expansion.ends });
        }
        if models != Models::Infinite {
            for edge in &mut edges {
                edge.guard = bdds.node(ALIVE, Guard::FALSE, edge.guard)?;
            }
        }
        states.push(edges);
    }
    if models != Models::Infinite {
        states.push(vec![PendingEdge { target: end, label: settled, guard: bdds.literal((ALIVE, false))? }]);
    }
    Ok((assign_marks(states, &labels, bdds)?, end.index()))
}
