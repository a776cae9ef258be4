//! From the labelled normal form graph to an automaton on infinite words.
//!
//! A finite model is a word in which `alive` turns false: the graph's end becomes a state that reads
//! `!alive` for ever.

use super::acceptance::assign_marks;
use super::graph::{Edge, Graph};
use crate::Models;
use crate::bdd::Bdd;
use crate::budget::{Outcome, Stop};
use crate::isomorphism::ALIVE;
use crate::lnfg::Lnfg;
use crate::normal_form::{Family, NormalForms, Watch};
use crate::temporal::Id;

/// The automaton, and the number of nodes that it came from.
pub(super) fn build(forms: &mut NormalForms, formula: Id, real: Bdd) -> Outcome<(Graph, usize)> {
    match build_watching(forms, formula, real, Watch::AllUnlessCrowded) {
        Err(Stop::Crowded) => build_watching(forms, formula, real, Watch::Only(None)),
        built => built,
    }
}

fn build_watching(forms: &mut NormalForms, formula: Id, real: Bdd, watch: Watch) -> Outcome<(Graph, usize)> {
    let mut lnfg = Lnfg::new(forms, formula, real, watch)?;
    let expansions = lnfg.complete(forms)?;
    let (models, end) = (forms.models, expansions.len() as u32);
    let bdds = &mut forms.store().bdds;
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
        let ending = (expansion.ends != Bdd::FALSE).then_some(Edge {
            target: end,
            marks: settled,
            guard: expansion.ends,
        });
        let mut edges: Vec<Edge> = going_on.chain(ending).collect();
        for edge in edges.iter_mut().filter(|_| models != Models::Infinite) {
            edge.guard = bdds.node(ALIVE, Bdd::FALSE, edge.guard)?;
        }
        states.push(edges);
    }
    if models != Models::Infinite {
        states.push(vec![Edge { target: end, marks: settled, guard: bdds.literal((ALIVE, false))? }]);
    }
    Ok((assign_marks(Graph { states, sets: 0 }, &labels, bdds)?, end as usize))
}
