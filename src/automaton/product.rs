//! The intersection and the union of automata on infinite words.

use super::acceptance::tidy;
use super::graph::{Edge, Graph, StateId, state_bytes};
use super::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};

/// When the second automaton of a product starts to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    AtOnce,
    /// Anew in each accepting component of the first, and nowhere else. This is suspension [BBDKS13]. It is
    /// exact if no prefix affects the second language, since a run stays in its last component.
    WhereAccepting,
}

/// Accepts the words that both do. Stops with [`Stop::Crowded`] if the sets run out.
pub(super) fn product(first: &Graph, second: &Graph, start: Start, bdds: &mut Bdds) -> Outcome<Graph> {
    let sets = first.sets + second.sets;
    if sets > Marks::MOST_SETS {
        return Err(Stop::Crowded);
    }
    let cycles = first.accepting_components(&bdds.budget)?;
    let entering = |state: StateId| {
        (state, (start == Start::AtOnce || cycles[state].is_some()).then_some(StateId::INITIAL))
    };
    let mut pairs = FxIndexSet::from_iter([entering(StateId::INITIAL)]);
    let mut states = IndexVec::new();
    while let Some(&(own, theirs)) = pairs.get_index(states.len()) {
        let mut edges = Vec::new();
        let mut number = |pair| StateId::new(pairs.insert_full(pair).0);
        for a in &first.states[own] {
            let is_shared = start == Start::AtOnce || cycles[own] == cycles[a.target];
            let (Some(theirs), true) = (theirs, is_shared) else {
                edges.push(Edge { target: number(entering(a.target)), ..*a });
                continue;
            };
            bdds.budget.spend(second.states[theirs].len())?;
            for b in &second.states[theirs] {
                let guard = bdds.and(a.guard, b.guard)?;
                if guard != Guard::FALSE {
                    let marks = a.marks | b.marks.shifted(first.sets);
                    edges.push(Edge { target: number((a.target, Some(b.target))), marks, guard });
                }
            }
        }
        bdds.budget.admit_state(states.len() + 1)?;
        bdds.budget.charge(state_bytes(edges.len()))?;
        states.push(edges);
    }
    tidy(Graph { states, sets }, bdds)
}

/// Accepts the words that some part does: a new initial state has the edges of all initial states.
pub(super) fn sum(parts: &[Graph], bdds: &mut Bdds) -> Outcome<Graph> {
    let mut whole = Graph { states: index_vec![Vec::new()], sets: most_sets(parts) };
    for part in parts {
        let initial = append(&mut whole, part, bdds)?;
        let edges = whole.states[initial].clone();
        whole.states[StateId::INITIAL].extend(edges);
    }
    tidy(whole, bdds)
}

/// Accepts the words with a suffix that some part accepts, provided that no prefix affects that language.
///
/// Then only the accepting components of the parts matter. One state, the hub, waits on all `letters`, and
/// can jump to any state of these. An initial state that accepts and can wait serves as the hub. For
/// example, `G F p | F G q` needs two states: that of `G F p`, which can jump to that of `G q`.
pub(super) fn sum_of_suffixes(parts: &[Graph], letters: Guard, bdds: &mut Bdds) -> Outcome<Graph> {
    let waiting = Edge { target: StateId::INITIAL, marks: Marks::NONE, guard: letters };
    let mut whole = Graph { states: index_vec![vec![waiting]], sets: most_sets(parts).max(1) };
    let mut initials = Vec::with_capacity(parts.len());
    for part in parts {
        initials.push(append(&mut whole, part, bdds)?);
    }
    let cycles = whole.accepting_components(&bdds.budget)?;
    let mut hub = StateId::INITIAL;
    for initial in initials.into_iter().filter(|&initial| cycles[initial].is_some()) {
        if whole.waits_on(initial, letters, bdds)? {
            hub = initial;
            break;
        }
    }
    let mut jumps = Vec::new();
    for (state, edges) in whole.states.iter_mut_enumerated() {
        edges.retain(|edge| cycles[state] == cycles[edge.target]);
        if cycles[state].is_some() && cycles[state] != cycles[hub] {
            jumps.extend(edges.iter().map(|&edge| Edge { marks: Marks::NONE, ..edge }));
        }
    }
    whole.states[hub].extend(jumps);
    let whole = whole.redirected(bdds, |state| Some(if state == StateId::INITIAL { hub } else { state }))?;
    tidy(whole, bdds)
}

fn most_sets(parts: &[Graph]) -> u32 {
    parts.iter().map(|part| part.sets).max().unwrap_or(0)
}

/// Adds a copy of `part`, whose edges are in all the sets that it lacks. Returns its initial state.
fn append(whole: &mut Graph, part: &Graph, bdds: &Bdds) -> Outcome<StateId> {
    let (initial, lacking) = (whole.states.next_idx(), whole.all_marks().without(part.all_marks()));
    for edges in &part.states {
        bdds.budget.admit_state(whole.states.len() + 1)?;
        bdds.budget.charge(state_bytes(edges.len()))?;
        let copy = |edge: &Edge| Edge { target: initial + edge.target, marks: edge.marks | lacking, ..*edge };
        whole.states.push(edges.iter().map(copy).collect());
    }
    Ok(initial)
}

#[cfg(test)]
mod tests {
    use super::{Start, product, sum_of_suffixes};
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn a_suspended_automaton_does_not_run_while_the_other_waits() {
        let (mut bdds, p) = manager();
        let sometimes = graph(1, &[(0, !p, 0, &[]), (0, p, 1, &[]), (1, ANY, 1, &[0])]);
        let persists = graph(1, &[(0, ANY, 0, &[]), (0, !p, 1, &[]), (1, !p, 1, &[0])]);
        let both =
            graph(1, &[(0, !p, 0, &[]), (0, p, 1, &[]), (1, ANY, 1, &[]), (1, !p, 2, &[]), (2, !p, 2, &[0])]);
        assert_eq!(product(&sometimes, &persists, Start::WhereAccepting, &mut bdds), Ok(both));
    }

    #[test]
    fn a_recurrence_serves_as_the_hub() {
        let (mut bdds, p) = manager();
        let parts = [graph(0, &[(0, !p, 0, &[])]), graph(1, &[(0, !p, 0, &[]), (0, p, 0, &[0])])];
        let either = graph(1, &[(0, !p, 0, &[]), (0, p, 0, &[0]), (0, !p, 1, &[]), (1, !p, 1, &[0])]);
        assert_eq!(sum_of_suffixes(&parts, ANY, &mut bdds), Ok(either));
    }
}
