//! Gives a deterministic automaton the acceptance that was asked for.

use super::Deterministic;
use super::condition::recurs;
use crate::automaton::acceptance::tidy;
use crate::automaton::bisimulation::merge_bisimilar;
use crate::automaton::emerson_lei::{Accepting, Term};
use crate::automaton::graph::{Edge, Graph, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::base::bdd::{Bdds, Condition, Guard, Variable};
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::base::options::Optimize;
use index_vec::IndexVec;

/// A deterministic automaton with as few priorities as its language allows. An edge inside a component is in
/// the one set of its priority, and a run accepts if the least that recurs is even.
pub(crate) struct Coloured(Graph);

fn priority(edge: &Edge) -> Option<u32> {
    edge.marks.sets().next()
}

impl Deterministic {
    /// With an edge for every letter, or without the edges after which no word is accepted.
    fn trimmed(self, is_complete: bool, bdds: &mut Bdds) -> Outcome<Self> {
        let automaton = self.without_sink(bdds)?;
        if is_complete { automaton.with_sink(Guard::TRUE, bdds) } else { Ok(automaton) }
    }

    /// The automaton must be reduced.
    pub(crate) fn coloured(self, is_complete: bool, level: Optimize, bdds: &mut Bdds) -> Outcome<Coloured> {
        let automaton = self.with_parity(level, bdds)?.trimmed(is_complete, bdds)?;
        Ok(Coloured(automaton.decomposed(bdds)?.graph))
    }

    /// The automaton as it is, with one condition for all components. `None` if the sets run out.
    /// The automaton must be reduced.
    pub(crate) fn generic(self, is_complete: bool, bdds: &mut Bdds) -> Outcome<Option<(Graph, Accepting)>> {
        let Self { mut graph, tags } = self.trimmed(is_complete, bdds)?;
        // Each condition has the further marks that reduce the whole to it. The longest come first.
        let mut further: FxIndexMap<Condition, Marks> =
            tags.iter().map(|tag| (tag.condition, Marks::NONE)).collect();
        let mut lengths = FxIndexMap::default();
        for &condition in further.keys() {
            lengths.insert(condition, bdds.support(condition)?.len() as u32);
        }
        further.sort_by(|a, _, b, _| lengths[b].cmp(&lengths[a]));
        let mut whole = further.keys().next().copied().unwrap_or(Condition::FALSE);
        for (&condition, marks) in further.iter_mut().skip(1) {
            if let Some(found) = reducing_to(whole, condition, lengths[&condition], graph.sets, bdds)? {
                *marks = found;
            } else if graph.sets < Marks::MOST_SETS {
                let selector = recurs(graph.sets, bdds)?;
                (whole, *marks) = (bdds.ite(selector, condition, whole)?, Marks::only(graph.sets));
                graph.sets += 1;
            } else {
                return Ok(None);
            }
        }
        let components = graph.components(&bdds.budget)?;
        for (source, edges) in graph.states.iter_mut_enumerated() {
            for edge in edges.iter_mut().filter(|edge| components.together(source, edge.target)) {
                edge.marks = edge.marks | further[&tags[source].condition];
            }
        }
        let accepting = Accepting::of(Term::of(whole, bdds)?, graph.sets);
        Ok(Some((graph, accepting)))
    }
}

/// Sets from `own` to `sets` whose recurring alone among those makes `whole` the same as `part`, if there are any.
fn reducing_to(
    whole: Condition,
    part: Condition,
    own: u32,
    sets: u32,
    bdds: &mut Bdds,
) -> Outcome<Option<Marks>> {
    let mut agree = bdds.ite(whole, part, !part)?;
    for set in (0..own.min(sets)).map(Variable) {
        let (low, high) = (bdds.given(agree, (set, false))?, bdds.given(agree, (set, true))?);
        agree = bdds.and(low, high)?;
    }
    if agree == Condition::FALSE {
        return Ok(None);
    }
    let chosen = bdds.pick(agree).into_iter().filter(|&(_, value)| value);
    Ok(Some(chosen.fold(Marks::NONE, |marks, (Variable(set), _)| marks | Marks::only(set))))
}

impl Coloured {
    pub(crate) fn states(&self) -> usize {
        self.0.states.len()
    }

    fn remarked(
        mut self,
        sets: u32,
        marks: impl Fn(StateId, u32) -> Marks,
        bdds: &mut Bdds,
    ) -> Outcome<Graph> {
        for (source, edges) in self.0.states.iter_mut_enumerated() {
            for edge in edges {
                edge.marks = priority(edge).map_or(Marks::NONE, |priority| marks(source, priority));
            }
        }
        Graph { sets, ..self.0 }.redirected(bdds, Some)
    }

    /// The greatest priority needs no set. Whether even or odd ones accept is chosen for the fewest.
    pub(crate) fn parity(self, bdds: &mut Bdds) -> Outcome<(Graph, Accepting)> {
        let components = self.0.components(&bdds.budget)?;
        let mut has_zero = vec![false; components.len()];
        for (source, edge) in self.0.edges() {
            has_zero[components.of(source)] |= priority(&edge) == Some(0);
        }
        let odd = |state: StateId, own: u32| if has_zero[components.of(state)] { own + 1 } else { own - 1 };
        let priorities = || self.0.edges().filter_map(|(source, edge)| Some((source, priority(&edge)?)));
        let if_even = priorities().map(|(_, own)| own).max().unwrap_or(0);
        let if_odd = priorities().map(|(source, own)| odd(source, own)).max().unwrap_or(0);
        let (is_even, sets) = (if_even <= if_odd, if_even.min(if_odd));
        let marks = |state: StateId, own: u32| {
            let set = if is_even { own } else { odd(state, own) };
            if set == sets { Marks::NONE } else { Marks::only(set) }
        };
        Ok((self.remarked(sets, marks, bdds)?, Accepting::Parity { is_even }))
    }

    /// Each even priority is a pair: it recurs, and no odd one below it does.
    pub(crate) fn rabin(self, bdds: &mut Bdds) -> Outcome<(Graph, Accepting)> {
        let mut even = Vec::from_iter(self.0.edges().filter_map(|(_, edge)| priority(&edge)));
        even.retain(|priority| priority.is_multiple_of(2));
        even.sort_unstable();
        even.dedup();
        let marks = |_, own: u32| {
            let of_pair = |(&good, pair): (&u32, u32)| match good {
                _ if own == good => Marks::only(2 * pair + 1),
                _ if own < good && !own.is_multiple_of(2) => Marks::only(2 * pair),
                _ => Marks::NONE,
            };
            even.iter().zip(0..).map(of_pair).fold(Marks::NONE, |all, marks| all | marks)
        };
        // Some readers take no condition without a pair.
        Ok((self.remarked(2 * even.len().max(1) as u32, marks, bdds)?, Accepting::Rabin))
    }

    /// `None` if no deterministic Büchi automaton has the language [CM99].
    pub(crate) fn buchi(self, bdds: &mut Bdds) -> Outcome<Option<Graph>> {
        if self.0.sets > 2 {
            return Ok(None);
        }
        self.remarked(1, |_, own| Marks::buchi(own == 0), bdds).map(Some)
    }

    /// A Büchi automaton that is deterministic from its first mark on, and good for decision processes [HPSSTW20].
    ///
    /// On an edge of an even priority, a run may guess that none below it is to come. It moves to a copy that has
    /// no such edges, and marks that priority. A strategy can put off the guess until it is in an end component, where
    /// it is right with probability 1. A component needs no copy if it and all after it have only priorities 0 and 1.
    pub(crate) fn limit_deterministic(self, bdds: &mut Bdds) -> Outcome<Graph> {
        let graph = self.0;
        let components = graph.components(&bdds.budget)?;
        let mut guesses = vec![false; components.len()];
        for component in 0..components.len() {
            let mut edges = components.members(component).flat_map(|state| &graph.states[state]);
            guesses[component] =
                edges.any(|edge| priority(edge) > Some(1) || guesses[components.of(edge.target)]);
        }
        let mut found = FxIndexSet::from_iter([(StateId::INITIAL, None)]);
        let mut states = IndexVec::new();
        while let Some(&(state, guess)) = found.get_index(states.len()) {
            bdds.budget.charge(state_bytes(graph.states[state].len()))?;
            let mut edges = Vec::new();
            for edge in &graph.states[state] {
                let mut go = |guess: Option<u32>, accepts: bool| {
                    let target = StateId::new(found.insert_full((edge.target, guess)).0);
                    edges.push(Edge { target, marks: Marks::buchi(accepts), guard: edge.guard });
                };
                let own = priority(edge);
                match guess {
                    Some(_) if own < guess => {}
                    Some(_) => go(guess, own == guess),
                    None if !guesses[components.of(state)] => go(None, own == Some(0)),
                    None => {
                        go(None, false);
                        if own.is_some_and(|own| own.is_multiple_of(2)) {
                            go(own, false);
                        }
                    }
                }
            }
            states.push(edges);
        }
        let mut graph = merge_bisimilar(tidy(Graph { states, sets: 1 }, bdds)?, bdds)?;
        graph.keep_a_set();
        if graph.sets != 1 {
            return Err(Stop::Internal);
        }
        bdds.budget.admit_state(graph.states.len())?;
        Ok(graph)
    }
}
