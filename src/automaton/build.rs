//! From the labelled normal form graph to an automaton on infinite words.
//!
//! A finite model is a word in which `alive` turns false: the graph's end becomes a state that reads
//! `!alive` for ever.

use super::acceptance::assign_marks;
use super::graph::{Edge, Graph};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop};
use crate::base::options::Models;
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::lnfg::graph::Lnfg;
use crate::lnfg::normal_form::{Family, Watch};
use crate::temporal::Id;

/// The automaton, and the number of nodes that it came from.
pub(crate) fn build(cx: &mut Context, formula: Id, real: Guard) -> Outcome<(Graph, usize)> {
    match build_watching(cx, formula, real, Watch::AllUnlessCrowded) {
        Err(Stop::Crowded) => build_watching(cx, formula, real, Watch::Only(None)),
        built => built,
    }
}

fn build_watching(cx: &mut Context, formula: Id, real: Guard, watch: Watch) -> Outcome<(Graph, usize)> {
    let mut lnfg = Lnfg::new(cx, formula, real, watch)?;
    let expansions = lnfg.complete(cx)?;
    let (models, end) = (cx.models, expansions.len() as u32);
    let bdds = cx.bdds();
    let mut labels: Vec<Vec<Family>> = lnfg.labels.into_iter().collect();
    if models == Models::Finite {
        labels.fill(vec![Family::Promise(Id::EMPTY)]);
    }
    let settled = labels.len() as u32;
    labels.push(Vec::new());
    let mut states = Vec::with_capacity(expansions.len() + 1);
    for expansion in expansions {
        let going_on = expansion.edges.iter().map(|edge| Edge {
            target: edge.target,
            marks: edge.label,
            guard: edge.guard,
        });
        let ending = (expansion.ends != Guard::FALSE).then_some(Edge {
            target: end,
            marks: settled,
            guard: expansion.ends,
        });
        let mut edges: Vec<Edge> = going_on.chain(ending).collect();
        for edge in edges.iter_mut().filter(|_| models != Models::Infinite) {
            edge.guard = bdds.node(ALIVE, Guard::FALSE, edge.guard)?;
        }
        states.push(edges);
    }
    if models != Models::Infinite {
        states.push(vec![Edge { target: end, marks: settled, guard: bdds.literal((ALIVE, false))? }]);
    }
    Ok((assign_marks(Graph { states, sets: 0 }, &labels, bdds)?, end as usize))
}
