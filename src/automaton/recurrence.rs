//! The automaton of `G F P` from that of a guarantee P, which a finite prefix makes true [EKS18].
//!
//! `G F P` holds exactly if endlessly many such prefixes occur, and then endlessly many occur that do not
//! overlap. So it is enough to follow one attempt at a time, and to start again when it succeeds.
//!
//! For example, `G F (p & X X q)` waits, reads `p`, any letter and `q`, and is back with a mark. That takes
//! three states, where the labelled graph has one for each set of attempts under way.

use super::acceptance::tidy;
use super::graph::{Edge, Graph, StateId};
use super::marks::Marks;
use super::weak::subsets_with_members;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;

/// Automata for `G F P` on the `letters`. There are none unless `goal`, the automaton of P, accepts in just
/// one state, which accepts every word.
pub(super) fn recurrences(goal: &Graph, letters: Guard, bdds: &mut Bdds) -> Outcome<Vec<Graph>> {
    let Some((mut attempts, done)) = attempts(goal, letters, bdds)? else { return Ok(Vec::new()) };
    // A subset can come with and without `done`.
    let mut found = Vec::from_iter(all_at_once(&attempts, done, 2 * attempts.states.len(), bdds)?);
    for edge in attempts.states.iter_mut().flatten().filter(|edge| edge.target == done) {
        (edge.target, edge.marks) = (StateId::INITIAL, Marks::buchi(true));
    }
    found.push(tidy(attempts, bdds)?);
    Ok(found)
}

/// The deterministic one among the [`recurrences`], unless it takes more than `most` subsets.
pub(super) fn deterministic_recurrence(
    goal: &Graph,
    letters: Guard,
    most: usize,
    bdds: &mut Bdds,
) -> Outcome<Option<Graph>> {
    let Some((attempts, done)) = attempts(goal, letters, bdds)? else { return Ok(None) };
    all_at_once(&attempts, done, most, bdds)
}

/// A graph without marks that can start an attempt at any time, and the state in which one has succeeded.
fn attempts(goal: &Graph, letters: Guard, bdds: &mut Bdds) -> Outcome<Option<(Graph, StateId)>> {
    let cycles = goal.accepting_components(&bdds.budget)?;
    let accepting: Vec<StateId> = goal.states.indices().filter(|&state| cycles[state].is_some()).collect();
    let [done] = accepting[..] else { return Ok(None) };
    let always_accepts = |edge: &Edge| edge.target == done && edge.marks == goal.all_marks();
    if done == StateId::INITIAL
        || !goal.states[done].iter().all(always_accepts)
        || !goal.waits_on(done, letters, bdds)?
    {
        return Ok(None);
    }
    // A new initial state waits, and can start an attempt on each letter.
    let (mut attempts, done) = (Graph { sets: 1, ..goal.clone() }, done + 1);
    attempts.states.insert(StateId::INITIAL, goal.states[StateId::INITIAL].clone());
    attempts.states[done].clear();
    for edge in attempts.states.iter_mut().flatten() {
        (edge.target, edge.marks) = (edge.target + 1, Marks::NONE);
    }
    let waiting = Edge { target: StateId::INITIAL, marks: Marks::NONE, guard: letters };
    attempts.states[StateId::INITIAL].push(waiting);
    Ok(Some((attempts, done)))
}

/// Follows all attempts by the subset construction, and marks each success, if that takes at most `most` states.
///
/// Attempts must be bounded, or one could succeed again and again. A subset then depends on the last few
/// letters only, so every subset accepts the same words, and the run can start in a last component.
fn all_at_once(attempts: &Graph, done: StateId, most: usize, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
    let components = attempts.components(&bdds.budget)?;
    let is_unbounded = |(source, edge): (StateId, Edge)| {
        source != StateId::INITIAL && components.together(source, edge.target)
    };
    if attempts.edges().any(is_unbounded) {
        return Ok(None);
    }
    let Some((mut graph, members)) = subsets_with_members(attempts, most, bdds)? else {
        return Ok(None);
    };
    for edge in graph.states.iter_mut().flatten() {
        edge.marks = Marks::buchi(members[edge.target.index()].contains(&done));
    }
    let start = graph.components(&bdds.budget)?.members(0).min().unwrap_or(StateId::INITIAL);
    let graph =
        graph.redirected(bdds, |state| Some(if state == StateId::INITIAL { start } else { state }))?;
    tidy(graph, bdds).map(Some)
}

#[cfg(test)]
mod tests {
    use super::recurrences;
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn a_success_starts_the_next_attempt() {
        let (mut bdds, p) = manager();
        let falls = graph(0, &[(0, p, 1, &[]), (1, !p, 2, &[]), (2, ANY, 2, &[])]);
        let again = graph(1, &[(0, ANY, 0, &[]), (0, p, 1, &[]), (1, !p, 0, &[0])]);
        assert_eq!(recurrences(&falls, ANY, &mut bdds).unwrap().last(), Some(&again));
    }

    #[test]
    fn an_invariant_is_no_guarantee() {
        let (mut bdds, p) = manager();
        let lasts = graph(0, &[(0, ANY, 1, &[]), (1, p, 1, &[])]);
        assert_eq!(recurrences(&lasts, ANY, &mut bdds), Ok(Vec::new()));
    }
}
