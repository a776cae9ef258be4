//! Turns pending families into as few acceptance sets as each strongly connected component needs, and
//! drops the states from which no word is accepted.

use super::graph::{Edge, Graph, Marks};
use crate::base::bdd::Bdds;
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use crate::base::graph::Components;
use bitvec::bitvec;
use bitvec::vec::BitVec;
use std::hash::Hash;

/// The edges inside one component, each with its source.
type Inside = [(u32, Edge)];

enum Kind<F> {
    Transient,
    Rejecting,
    /// A cycle is accepting unless one of these is pending all along it.
    Accepting(Vec<F>),
}

/// On entry, an edge's `marks` is a place in `labels`, which lists the families that it leaves pending.
pub(super) fn assign_marks<F: Copy + Ord + Hash>(
    mut graph: Graph,
    labels: &[Vec<F>],
    bdds: &mut Bdds,
) -> Outcome<Graph> {
    let components = graph.components(&bdds.budget)?;
    let (mut kinds, mut useful) =
        (Vec::with_capacity(components.len()), Vec::with_capacity(components.len()));
    let mut inside = Vec::new();
    for component in 0..components.len() {
        inside.clear();
        let mut leads_on = false;
        for source in components.members(component) {
            for &edge in &graph.states[source as usize] {
                match components.of[edge.target as usize] as usize {
                    other if other == component => inside.push((source, edge)),
                    other => leads_on |= useful[other],
                }
            }
        }
        let kind = classify(&inside, labels, &bdds.budget)?;
        useful.push(leads_on || matches!(kind, Kind::Accepting(_)));
        kinds.push(if useful[component] { kind } else { Kind::Transient });
    }
    let needed = |kind: &Kind<F>| match kind {
        Kind::Transient => 0,
        Kind::Rejecting => 1,
        Kind::Accepting(families) => families.len() as u32,
    };
    graph.sets = kinds.iter().map(needed).max().unwrap_or(0);
    if graph.sets > Marks::BITS {
        return Err(Stop::Crowded);
    }
    let (all, mut usual_sets) = (graph.all_marks(), FxMap::default());
    for (component, kind) in kinds.iter().enumerate().rev() {
        let sets = if let Kind::Accepting(families) = kind {
            Some(number(families, all, &mut usual_sets))
        } else {
            None
        };
        for source in components.members(component) {
            for edge in &mut graph.states[source as usize] {
                let pending = &labels[edge.marks as usize];
                edge.marks =
                    sets.as_ref().filter(|_| components.together(source, edge.target)).map_or(0, |sets| {
                        sets.iter()
                            .filter(|(family, _)| pending.binary_search(family).is_ok())
                            .fold(all, |marks, (_, set)| marks & !set)
                    });
            }
        }
    }
    graph.redirected(bdds, |state| useful[components.of[state as usize] as usize].then_some(state))
}

/// Does the same again after a change to the edges.
pub(super) fn tidy(mut graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let mut distinct = FxIndexSet::default();
    graph.states.iter_mut().flatten().for_each(|edge| edge.marks = distinct.insert_full(edge.marks).0 as u32);
    let missing = |marks: Marks| (0..graph.sets).filter(|set| marks >> set & 1 == 0).collect();
    let labels: Vec<Vec<u32>> = distinct.into_iter().map(missing).collect();
    assign_marks(graph, &labels, bdds)
}

fn classify<F: Copy + Ord + Hash>(inside: &Inside, labels: &[Vec<F>], budget: &Budget) -> Outcome<Kind<F>> {
    let mut used: Vec<u32> = inside.iter().map(|(_, edge)| edge.marks).collect();
    used.sort_unstable();
    used.dedup();
    match used[..] {
        [] => return Ok(Kind::Transient),
        [only] => {
            return Ok(if labels[only as usize].is_empty() {
                Kind::Accepting(Vec::new())
            } else {
                Kind::Rejecting
            });
        }
        _ => {}
    }
    let mut pending_on: FxIndexMap<F, BitVec> = FxIndexMap::default();
    for (position, &label) in used.iter().enumerate() {
        budget.spend(labels[label as usize].len())?;
        for &family in &labels[label as usize] {
            pending_on.entry(family).or_insert_with(|| bitvec![0; used.len()]).set(position, true);
        }
    }
    if pending_on.values().any(|labels| labels.all()) {
        return Ok(Kind::Rejecting);
    }
    pending_on
        .sort_by(|a, a_labels, b, b_labels| (b_labels.count_ones(), a).cmp(&(a_labels.count_ones(), b)));
    let mut kept: Vec<(F, BitVec)> = Vec::new();
    for (family, own) in pending_on {
        budget.spend(kept.len() + inside.len() / 4)?;
        let is_implied = kept.iter().any(|(_, harder)| own.iter_ones().all(|label| harder[label]));
        let pending =
            inside.iter().filter(|(_, edge)| labels[edge.marks as usize].binary_search(&family).is_ok());
        if !is_implied && has_cycle(pending.map(|(source, edge)| (*source, edge.target)), budget)? {
            kept.push((family, own));
        }
    }
    Ok(Kind::Accepting(kept.into_iter().map(|(family, _)| family).collect()))
}

fn has_cycle(mut edges: impl Iterator<Item = (u32, u32)> + Clone, budget: &Budget) -> Outcome<bool> {
    if edges.clone().any(|(source, target)| source == target) {
        return Ok(true);
    }
    let mut states = FxIndexSet::default();
    let edges: Vec<[u32; 2]> =
        edges.by_ref().map(|edge| [edge.0, edge.1].map(|state| states.insert_full(state).0 as u32)).collect();
    Ok(Components::new(states.len(), edges.into_iter().map(|[source, target]| (source, target)), budget)?
        .len()
        < states.len())
}

/// A family keeps its set from one component to the next where it can, so that simulation sees more.
fn number<F: Copy + Ord + Hash>(families: &[F], all: Marks, usual: &mut FxMap<F, Marks>) -> Vec<(F, Marks)> {
    let mut families = families.to_vec();
    families.sort_unstable_by_key(|family| (!usual.contains_key(family), *family));
    let mut free = all;
    let mut take = |family: F| {
        let set =
            usual.get(&family).copied().filter(|set| free & set != 0).unwrap_or(free & free.wrapping_neg());
        usual.entry(family).or_insert(set);
        free &= !set;
        (family, set)
    };
    families.into_iter().map(&mut take).collect()
}
