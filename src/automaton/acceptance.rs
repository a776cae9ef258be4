//! Turns pending families into as few acceptance sets as each strongly connected component needs, and
//! drops the states from which no word is accepted.

//!
//! A cycle of the labelled graph accepts unless some family is pending on all of its edges. So a family
//! becomes the set of the edges on which it is not pending. A run ends in one component, so components can
//! use the same sets for different families [SB00].
//!
//! For example, let a state have three loops, on which `{a, b}`, `{a}` and nothing are pending. Every edge
//! that settles `a` settles `b`, so one set is enough, and only the third loop is in it.

use super::graph::{Edge, Graph, StateComponents, StateId};
use super::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use bitvec::bitvec;
use bitvec::vec::BitVec;
use index_vec::{IndexVec, index_vec};
use std::hash::Hash;

index_vec::define_index_type! {
    /// A place in [`Labels`].
    pub(super) struct LabelId = u32;
}

/// Sorted lists of the families that an edge can leave pending.
pub(super) type Labels<F> = IndexVec<LabelId, Vec<F>>;

/// An edge that has no marks yet.
#[derive(Clone, Copy)]
pub(super) struct PendingEdge {
    pub(super) target: StateId,
    pub(super) label: LabelId,
    pub(super) guard: Guard,
}

/// The edges inside one component, each with its source.
type Inside = [(StateId, PendingEdge)];

enum Kind<F> {
    Transient,
    Rejecting,
    /// A cycle is accepting unless one of these is pending all along it.
    Accepting(Vec<F>),
}

impl<F> Kind<F> {
    fn sets_needed(&self) -> u32 {
        match self {
            Self::Transient => 0,
            Self::Rejecting => 1,
            Self::Accepting(families) => families.len() as u32,
        }
    }
}

/// A graph with the same accepting cycles, in which only edges inside a component have marks, and every
/// state but the initial one leads to an accepting cycle. Stops with [`Stop::Crowded`] if the sets run out.
pub(super) fn assign_marks<F: Copy + Ord + Hash>(
    mut pending: IndexVec<StateId, Vec<PendingEdge>>,
    labels: &Labels<F>,
    bdds: &mut Bdds,
) -> Outcome<Graph> {
    let ends = pending
        .iter_enumerated()
        .flat_map(|(source, edges)| edges.iter().map(move |edge| (source, edge.target)));
    let components = StateComponents::new(pending.len(), ends, &bdds.budget)?;
    let mut kinds = Vec::with_capacity(components.len());
    let mut useful: Vec<bool> = Vec::with_capacity(components.len());
    let mut inside = Vec::new();
    for component in 0..components.len() {
        inside.clear();
        let mut leads_on = false;
        for source in components.members(component) {
            for &edge in &pending[source] {
                match components.of(edge.target) {
                    other if other == component => inside.push((source, edge)),
                    other => leads_on |= useful[other],
                }
            }
        }
        let kind = classify(&inside, labels, &bdds.budget)?;
        useful.push(leads_on || matches!(kind, Kind::Accepting(_)));
        kinds.push(if useful[component] { kind } else { Kind::Transient });
    }
    let sets = kinds.iter().map(Kind::sets_needed).max().unwrap_or(0);
    if sets > Marks::MOST_SETS {
        return Err(Stop::Crowded);
    }

    let mut graph = Graph { states: index_vec![Vec::new(); pending.len()], sets };
    let (all, mut usual_sets) = (graph.all_marks(), FxMap::default());
    for (component, kind) in kinds.iter().enumerate().rev() {
        let numbered = match kind {
            Kind::Accepting(families) => Some(number(families, all, &mut usual_sets)),
            Kind::Transient | Kind::Rejecting => None,
        };
        for source in components.members(component) {
            let marked = |PendingEdge { target, label, guard }| {
                let marks = match &numbered {
                    Some(numbered) if components.together(source, target) => {
                        all.without(sets_of(&labels[label], numbered))
                    }
                    _ => Marks::NONE,
                };
                Edge { target, marks, guard }
            };
            graph.states[source] = std::mem::take(&mut pending[source]).into_iter().map(marked).collect();
        }
    }
    graph.redirected(bdds, |state| useful[components.of(state)].then_some(state))
}

/// The sets that stand for some of the sorted `families`.
fn sets_of<F: Ord>(families: &[F], numbered: &[(F, Marks)]) -> Marks {
    let listed = numbered.iter().filter(|(family, _)| families.binary_search(family).is_ok());
    listed.fold(Marks::NONE, |marks, (_, set)| marks | *set)
}

/// Does the same again after a change to the edges, with each missing set as a pending family.
pub(super) fn tidy(graph: Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let (all, mut distinct) = (graph.all_marks(), FxIndexSet::default());
    let mut labelled = |Edge { target, marks, guard }| PendingEdge {
        target,
        label: LabelId::new(distinct.insert_full(marks).0),
        guard,
    };
    let pending =
        graph.states.into_iter().map(|edges| edges.into_iter().map(&mut labelled).collect()).collect();
    let labels: Labels<u32> = distinct.into_iter().map(|marks| all.without(marks).sets().collect()).collect();
    assign_marks(pending, &labels, bdds)
}

/// A family needs no set if no cycle keeps it pending, or if it is pending only where a kept one is.
fn classify<F: Copy + Ord + Hash>(inside: &Inside, labels: &Labels<F>, budget: &Budget) -> Outcome<Kind<F>> {
    let mut used: Vec<LabelId> = inside.iter().map(|(_, edge)| edge.label).collect();
    used.sort_unstable();
    used.dedup();
    match used[..] {
        [] => return Ok(Kind::Transient),
        [only] if labels[only].is_empty() => return Ok(Kind::Accepting(Vec::new())),
        [_] => return Ok(Kind::Rejecting),
        _ => {}
    }
    let mut pending_on: FxIndexMap<F, BitVec> = FxIndexMap::default();
    for (position, &label) in used.iter().enumerate() {
        budget.spend(labels[label].len())?;
        for &family in &labels[label] {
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
        let pending = inside.iter().filter(|(_, edge)| labels[edge.label].binary_search(&family).is_ok());
        if !is_implied && has_cycle(pending.map(|(source, edge)| (*source, edge.target)), budget)? {
            kept.push((family, own));
        }
    }
    Ok(Kind::Accepting(kept.into_iter().map(|(family, _)| family).collect()))
}

fn has_cycle(edges: impl Iterator<Item = (StateId, StateId)> + Clone, budget: &Budget) -> Outcome<bool> {
    if edges.clone().any(|(source, target)| source == target) {
        return Ok(true);
    }
    let mut states = FxIndexSet::default();
    let mut renumber = |state: StateId| StateId::new(states.insert_full(state).0);
    let edges: Vec<_> = edges.map(|(source, target)| (renumber(source), renumber(target))).collect();
    let components = StateComponents::new(states.len(), edges.into_iter(), budget)?;
    Ok(components.len() < states.len())
}

/// A family keeps its set from one component to the next where it can, so that simulation sees more.
fn number<F: Copy + Ord + Hash>(families: &[F], all: Marks, usual: &mut FxMap<F, Marks>) -> Vec<(F, Marks)> {
    let mut families = families.to_vec();
    families.sort_unstable_by_key(|family| (!usual.contains_key(family), *family));
    let mut free = all;
    let mut take = |family: F| {
        let set = match usual.get(&family) {
            Some(&set) if set.is_subset(free) => set,
            _ => free.lowest(),
        };
        usual.entry(family).or_insert(set);
        free = free.without(set);
        (family, set)
    };
    families.into_iter().map(&mut take).collect()
}

#[cfg(test)]
mod tests {
    use super::tidy;
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn an_implied_set_and_a_useless_state_go() {
        let (mut bdds, p) = manager();
        let before = graph(2, &[(0, p, 0, &[0, 1]), (0, !p, 0, &[1]), (0, p, 1, &[]), (1, ANY, 1, &[0])]);
        assert_eq!(tidy(before, &mut bdds), Ok(graph(1, &[(0, !p, 0, &[]), (0, p, 0, &[0])])));
    }
}
