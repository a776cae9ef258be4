//! The minimal weak deterministic automaton, for languages that have one [DEK07, Loding01].
//!
//! The subset construction gives a candidate, in which a component accepts if the graph accepts some word
//! that stays in it. So the candidate accepts at least the language, and it is exact unless it
//! [`overlaps`] the negation. Ranking then gives equivalent states the same marks, and bisimulation merges them.
//!
//! For example, `F p` has a state 0 that waits on every letter, and an accepting sink 1. The subsets are
//! `{0}` and `{0, 1}`, of which the second accepts, and that is exact. For `F G p` the candidate is not.

use super::bisimulation::merge_bisimilar;
use super::graph::{Edge, Graph, StateComponents, StateId, merge_parallel};
use super::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};
use std::iter::successors;

/// The rank of the rejecting sink that a missing edge stands for.
const SINK_RANK: u32 = 1;

/// Whether each component has only accepting cycles or none. If not, a [`candidate`] is rarely exact.
pub(super) fn is_weak(graph: &Graph, budget: &Budget) -> Outcome<bool> {
    if graph.sets != 1 {
        return Ok(graph.sets == 0);
    }
    let components = graph.components(budget)?;
    let mut marks = vec![None; components.len()];
    let mut inside = graph.edges().filter(|(source, edge)| components.together(*source, edge.target));
    Ok(inside.all(|(source, edge)| *marks[components.of(source)].get_or_insert(edge.marks) == edge.marks))
}

/// `None` if there are more than `most` subsets.
pub(super) fn candidate(graph: &Graph, most: usize, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    let Some(subsets) = subsets(graph, most, bdds)? else { return Ok(None) };
    let accepting = match graph.sets {
        0 => index_vec![true; subsets.states.len()],
        _ => on_cycles_accepted_by(&subsets, graph, bdds)?,
    };
    ranked(subsets, &accepting, bdds).map(Some)
}

/// For a graph that is weak and deterministic already, and has marks only inside components.
pub(super) fn minimized(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let accepts = |edges: &Vec<Edge>| edges.iter().any(|edge| edge.marks == graph.all_marks());
    let accepting = graph.states.iter().map(accepts).collect();
    ranked(Graph { sets: 1, ..graph.clone() }, &accepting, bdds)
}

/// The minimal form of a deterministic graph in which a component accepts if one of its states does.
///
/// A component gets the least rank that is no lower than those after it and, if it has a cycle, is even just
/// when it accepts. Equivalent states then have the same rank [Loding01].
fn ranked(mut subsets: Graph, accepting: &IndexVec<StateId, bool>, bdds: &mut Bdds) -> Outcome<Graph> {
    let components = subsets.components(&bdds.budget)?;
    let is_even = |rank: u32| rank.is_multiple_of(2);
    let mut ranks: Vec<u32> = Vec::with_capacity(components.len());
    for component in 0..components.len() {
        let (mut rank, mut has_cycle) = (0, false);
        for state in components.members(component) {
            let mut read = Guard::FALSE;
            for edge in &subsets.states[state] {
                read = bdds.or(read, edge.guard)?;
                match ranks.get(components.of(edge.target)) {
                    Some(&later) => rank = rank.max(later),
                    None => has_cycle = true,
                }
            }
            if read != Guard::TRUE {
                rank = rank.max(SINK_RANK);
            }
        }
        let accepts = components.members(component).any(|state| accepting[state]);
        if has_cycle && accepts != is_even(rank) {
            rank += 1;
        }
        ranks.push(rank);
    }
    for (state, edges) in subsets.states.iter_mut_enumerated() {
        let marks = Marks::buchi(is_even(ranks[components.of(state)]));
        edges.iter_mut().for_each(|edge| edge.marks = marks);
    }
    merge_bisimilar(subsets, bdds)
}

/// Whether a [`candidate`] accepts a word that `other` does.
pub(super) fn overlaps(candidate: &Graph, other: &Graph, bdds: &mut Bdds) -> Outcome<bool> {
    let on_cycles = on_cycles_accepted_by(candidate, other, bdds)?;
    Ok(candidate.edges().any(|(source, edge)| on_cycles[source] && edge.marks != Marks::NONE))
}

/// The subset construction, without marks and without the empty subset.
pub(super) fn subsets(graph: &Graph, most: usize, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    Ok(subsets_with_members(graph, most, bdds)?.map(|(subsets, _)| subsets))
}

/// The states in each subset.
type Members = FxIndexSet<Vec<StateId>>;

pub(super) fn subsets_with_members(
    graph: &Graph,
    most: usize,
    bdds: &mut Bdds,
) -> Outcome<Option<(Graph, Members)>> {
    let mut found = FxIndexSet::with_capacity_and_hasher(graph.states.len(), Default::default());
    found.insert(vec![StateId::INITIAL]);
    let (mut states, mut leaving, mut classes, mut links, mut targets) =
        (IndexVec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    while let Some(subset) = found.get_index(states.len()) {
        leaving.clear();
        for &state in subset {
            leaving.extend(graph.states[state].iter().map(|&edge| Edge { marks: Marks::NONE, ..edge }));
        }
        merge_parallel(&mut leaving, bdds)?;
        // A partition of the letters, by the targets that the edges so far give them. Each class has its last
        // target in `links`, beside the place of the one before, so classes share what they have in common.
        links.clear();
        classes.push((Guard::TRUE, None));
        for edge in &leaving {
            bdds.budget.spend(classes.len())?;
            for class in 0..classes.len() {
                let (letters, last) = classes[class];
                if !bdds.overlap(letters, !edge.guard)? {
                    classes[class].1 = Some(links.len());
                    links.push((edge.target, last));
                } else if bdds.overlap(letters, edge.guard)? {
                    classes.push((bdds.and(letters, edge.guard)?, Some(links.len())));
                    classes[class].0 = bdds.and(letters, !edge.guard)?;
                    links.push((edge.target, last));
                }
            }
            if classes.len() > most + 1 {
                return Ok(None);
            }
        }
        let mut edges = Vec::with_capacity(classes.len());
        for (guard, last) in classes.drain(..).filter(|(_, last)| last.is_some()) {
            targets.clear();
            targets.extend(successors(last, |&link: &usize| links[link].1).map(|link| links[link].0));
            targets.reverse();
            let target = found.get_index_of(&targets).unwrap_or_else(|| found.insert_full(targets.clone()).0);
            edges.push(Edge { target: StateId::new(target), marks: Marks::NONE, guard });
        }
        bdds.budget.admit_state(found.len().min(most))?;
        bdds.budget.afford(found.len() * super::graph::state_bytes(edges.len()))?;
        states.push(edges);
        if found.len() > most {
            return Ok(None);
        }
    }
    Ok(Some((Graph { states, sets: 1 }, found)))
}

/// Whether each state of `graph` lies on a cycle of the product that `other` accepts.
fn on_cycles_accepted_by(graph: &Graph, other: &Graph, bdds: &mut Bdds) -> Outcome<IndexVec<StateId, bool>> {
    let mut pairs =
        FxIndexSet::with_capacity_and_hasher(graph.states.len() + other.states.len(), Default::default());
    pairs.insert((StateId::INITIAL, StateId::INITIAL));
    let (mut source, mut edges) =
        (StateId::INITIAL, Vec::with_capacity(graph.edge_count() + other.edge_count()));
    while let Some(&(own, theirs)) = pairs.get_index(source.index()) {
        for a in &graph.states[own] {
            bdds.budget.spend(other.states[theirs].len())?;
            for b in &other.states[theirs] {
                if bdds.overlap(a.guard, b.guard)? {
                    edges.push((source, StateId::new(pairs.insert_full((a.target, b.target)).0), b.marks));
                }
            }
        }
        source += 1;
    }
    let ends = edges.iter().map(|&(source, target, _)| (source, target));
    let components = StateComponents::new(pairs.len(), ends, &bdds.budget)?;
    // `None` for a component without a cycle.
    let mut seen: Vec<Option<Marks>> = vec![None; components.len()];
    for (source, target, marks) in edges {
        if components.together(source, target) {
            let seen = &mut seen[components.of(source)];
            *seen = Some(seen.unwrap_or(Marks::NONE) | marks);
        }
    }
    let mut on_cycles = index_vec![false; graph.states.len()];
    for (pair, &(own, _)) in pairs.iter().enumerate() {
        on_cycles[own] |= seen[components.of(StateId::new(pair))] == Some(other.all_marks());
    }
    Ok(on_cycles)
}

#[cfg(test)]
mod tests {
    use super::{candidate, overlaps};
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn the_candidate_for_a_guarantee_is_exact() {
        let (mut bdds, p) = manager();
        let sometimes = graph(1, &[(0, ANY, 0, &[]), (0, p, 1, &[]), (1, ANY, 1, &[0])]);
        let found = candidate(&sometimes, 8, &mut bdds).unwrap().unwrap();
        assert_eq!(found, graph(1, &[(0, !p, 0, &[]), (0, p, 1, &[]), (1, ANY, 1, &[0])]));
        assert_eq!(overlaps(&found, &graph(0, &[(0, !p, 0, &[])]), &mut bdds), Ok(false));
    }

    #[test]
    fn the_candidate_for_a_persistence_meets_its_negation() {
        let (mut bdds, p) = manager();
        let persists = graph(1, &[(0, ANY, 0, &[]), (0, p, 1, &[]), (1, p, 1, &[0])]);
        let negation = graph(1, &[(0, p, 0, &[]), (0, !p, 0, &[0])]);
        let found = candidate(&persists, 8, &mut bdds).unwrap().unwrap();
        assert_eq!(overlaps(&found, &negation, &mut bdds), Ok(true));
    }
}
