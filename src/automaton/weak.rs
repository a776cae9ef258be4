//! The minimal weak deterministic automaton, for languages that have one (Dax, Eisinger and Klaedtke;
//! Löding). The subset construction gives a candidate that accepts at least the language.

use super::bisimulation::merge_bisimilar;
use super::graph::{Edge, Graph};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::base::graph::Components;

/// Whether each component has only accepting cycles or none. If not, a [`candidate`] is rarely exact.
pub(super) fn is_weak(graph: &Graph, budget: &Budget) -> Outcome<bool> {
    if graph.sets != 1 {
        return Ok(graph.sets == 0);
    }
    let components = graph.components(budget)?;
    let mut marks = vec![None; components.len()];
    let mut inside = graph.edges().filter(|(source, edge)| components.together(*source, edge.target));
    Ok(inside.all(|(source, edge)| {
        *marks[components.of[source as usize] as usize].get_or_insert(edge.marks) == edge.marks
    }))
}

/// `None` if there are more than `most` subsets.
pub(super) fn candidate(graph: &Graph, most: usize, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    let Some(subsets) = subsets(graph, most, bdds)? else { return Ok(None) };
    let accepting = match graph.sets {
        0 => vec![true; subsets.states.len()],
        _ => on_cycles_accepted_by(&subsets, graph, bdds)?,
    };
    ranked(subsets, &accepting, bdds).map(Some)
}

/// For a graph that is weak and deterministic already, and has marks only inside components.
pub(super) fn minimized(graph: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    let accepts = |edges: &Vec<Edge>| edges.iter().any(|edge| edge.marks == graph.all_marks());
    ranked(Graph { sets: 1, ..graph.clone() }, &graph.states.iter().map(accepts).collect::<Vec<_>>(), bdds)
}

/// The minimal form of a deterministic graph in which a component accepts if one of its states does.
fn ranked(mut subsets: Graph, accepting: &[bool], bdds: &mut Bdds) -> Outcome<Graph> {
    let components = subsets.components(&bdds.budget)?;
    // Equivalent states get the same rank, and an even rank accepts. Rank 1 is that of a missing edge.
    let mut ranks: Vec<u32> = Vec::with_capacity(components.len());
    for component in 0..components.len() {
        let (mut rank, mut has_cycle) = (0, false);
        for state in components.members(component) {
            let mut read = Guard::FALSE;
            for edge in &subsets.states[state as usize] {
                read = bdds.or(read, edge.guard)?;
                match ranks.get(components.of[edge.target as usize] as usize) {
                    Some(&later) => rank = rank.max(later),
                    None => has_cycle = true,
                }
            }
            rank = rank.max(u32::from(read != Guard::TRUE));
        }
        let accepts = components.members(component).any(|state| accepting[state as usize]);
        ranks.push(rank + u32::from(has_cycle && accepts != (rank % 2 == 0)));
    }
    for (edges, &component) in subsets.states.iter_mut().zip(&components.of) {
        edges.iter_mut().for_each(|edge| edge.marks = 1 - ranks[component as usize] % 2);
    }
    merge_bisimilar(subsets, bdds)
}

/// Whether a [`candidate`] accepts a word that `other` does.
pub(super) fn overlaps(candidate: &Graph, other: &Graph, bdds: &mut Bdds) -> Outcome<bool> {
    let on_cycles = on_cycles_accepted_by(candidate, other, bdds)?;
    Ok(candidate.edges().any(|(source, edge)| on_cycles[source as usize] && edge.marks != 0))
}

fn subsets(graph: &Graph, most: usize, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    let mut found = FxIndexSet::from_iter([vec![0]]);
    let mut states = Vec::new();
    while let Some(subset) = found.get_index(states.len()) {
        let leaving = subset.iter().flat_map(|&state: &u32| &graph.states[state as usize]);
        let mut leaving: Vec<Edge> = leaving.map(|&edge| Edge { marks: 0, ..edge }).collect();
        super::graph::merge_parallel(&mut leaving, bdds)?;
        let mut classes: Vec<(Guard, Vec<u32>)> = vec![(Guard::TRUE, Vec::new())];
        for edge in leaving {
            bdds.budget.spend(classes.len())?;
            for class in 0..classes.len() {
                if !bdds.overlap(classes[class].0, !edge.guard)? {
                    classes[class].1.push(edge.target);
                } else if bdds.overlap(classes[class].0, edge.guard)? {
                    let shared = bdds.and(classes[class].0, edge.guard)?;
                    classes[class].0 = bdds.and(classes[class].0, !edge.guard)?;
                    classes.push((shared, [&classes[class].1[..], &[edge.target]].concat()));
                }
            }
            if classes.len() > most + 1 {
                return Ok(None);
            }
        }
        let classes = classes.into_iter().filter(|(_, targets)| !targets.is_empty());
        states.push(
            classes
                .map(|(guard, targets)| Edge { target: found.insert_full(targets).0 as u32, marks: 0, guard })
                .collect(),
        );
        if found.len() > most {
            return Ok(None);
        }
    }
    Ok(Some(Graph { states, sets: 1 }))
}

/// Whether each state of `graph` lies on a cycle of the product that `other` accepts.
fn on_cycles_accepted_by(graph: &Graph, other: &Graph, bdds: &mut Bdds) -> Outcome<Vec<bool>> {
    let (mut pairs, mut edges) = (FxIndexSet::from_iter([(0, 0)]), Vec::new());
    let mut source = 0;
    while let Some(&(own, theirs)) = pairs.get_index(source as usize) {
        for a in &graph.states[own as usize] {
            bdds.budget.spend(other.states[theirs as usize].len())?;
            for b in &other.states[theirs as usize] {
                if bdds.overlap(a.guard, b.guard)? {
                    edges.push((source, pairs.insert_full((a.target, b.target)).0 as u32, b.marks));
                }
            }
        }
        source += 1;
    }
    let components = Components::new(pairs.len(), edges.iter().map(|edge| (edge.0, edge.1)), &bdds.budget)?;
    let mut seen = vec![None; components.len()];
    for &(source, _, marks) in edges.iter().filter(|edge| components.together(edge.0, edge.1)) {
        *seen[components.of[source as usize] as usize].get_or_insert(0) |= marks;
    }
    let mut on_cycles = vec![false; graph.states.len()];
    for (&(own, _), &component) in pairs.iter().zip(&components.of) {
        on_cycles[own as usize] |= seen[component as usize] == Some(other.all_marks());
    }
    Ok(on_cycles)
}
