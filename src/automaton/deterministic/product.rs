//! The product of two deterministic automata, with the sets of both side by side.

use super::condition::shifted;
use super::{Deterministic, Tag};
use crate::automaton::graph::{Edge, Graph, StateComponents, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::automaton::product::Start;
use crate::base::bdd::{Bdds, Condition, Guard};
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxIndexSet;
use crate::base::options::Optimize;
use index_vec::IndexVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Xor,
}

/// The first side of a product, and where it needs the second.
pub(super) struct Host {
    automaton: Deterministic,
    connective: Connective,
    /// With these, the second side is suspended [BBDKS13]: it starts anew in each component that needs it.
    components: Option<StateComponents>,
    /// Whether the second side runs beside each state.
    needs_guest: IndexVec<StateId, bool>,
}

impl Host {
    /// The automaton must be reduced. [`Start::WhereAccepting`] is exact if no prefix affects the second language.
    pub(super) fn new(
        automaton: Deterministic,
        connective: Connective,
        start: Start,
        bdds: &Bdds,
    ) -> Outcome<Self> {
        let graph = &automaton.graph;
        let components = if start == Start::AtOnce { None } else { Some(graph.components(&bdds.budget)?) };
        let needs_guest = |state: StateId| match (&components, connective) {
            (None, Connective::And) => !automaton.is_sink(state, false),
            (None, Connective::Xor) => true,
            (Some(components), _) => {
                graph.states[state].iter().any(|edge| components.together(state, edge.target))
                    && (connective == Connective::Xor || automaton.tags[state].condition != Condition::FALSE)
            }
        };
        let needs_guest = graph.states.indices().map(needs_guest).collect();
        Ok(Self { automaton, connective, components, needs_guest })
    }

    /// Whether the second side reads the edge too.
    fn shares(&self, source: StateId, edge: &Edge) -> bool {
        self.needs_guest[edge.target]
            && self.components.as_ref().is_none_or(|components| components.together(source, edge.target))
    }

    /// The letters that the second side has to read.
    pub(super) fn letters(&self, bdds: &mut Bdds) -> Outcome<Guard> {
        let shared = self.automaton.graph.edges().filter(|(source, edge)| self.shares(*source, edge));
        let mut guards = Vec::from_iter(shared.map(|(_, edge)| edge.guard));
        guards.sort_unstable();
        guards.dedup();
        bdds.any(guards)
    }

    /// The reduced product. `guest` must be reduced, and read the [`Self::letters`].
    pub(super) fn times(
        self,
        guest: Deterministic,
        level: Optimize,
        bdds: &mut Bdds,
    ) -> Outcome<Deterministic> {
        let sets = self.automaton.graph.sets + guest.graph.sets;
        if sets <= Marks::MOST_SETS {
            return self.explore(&guest, bdds)?.reduced(level, bdds);
        }
        // A parity condition takes more states, and as few sets as any.
        let start = if self.components.is_some() { Start::WhereAccepting } else { Start::AtOnce };
        let (host, guest) = (self.automaton.with_parity(level, bdds)?, guest.with_parity(level, bdds)?);
        if host.graph.sets + guest.graph.sets > Marks::MOST_SETS {
            return Err(Stop::Crowded);
        }
        Self::new(host, self.connective, start, bdds)?.explore(&guest, bdds)?.reduced(level, bdds)
    }

    fn explore(&self, guest: &Deterministic, bdds: &mut Bdds) -> Outcome<Deterministic> {
        let (host, first_set) = (&self.automaton, self.automaton.graph.sets);
        let is_suspended = self.components.is_some();
        // Once the second side of a conjunction has failed, the first has nothing to add.
        let fails = |state: &StateId| self.connective == Connective::And && guest.is_sink(*state, false);
        let failure = if is_suspended { None } else { guest.tags.indices().find(fails) };
        let entering = |state: StateId| (state, self.needs_guest[state].then_some(StateId::INITIAL));
        let mut pairs = FxIndexSet::from_iter([entering(StateId::INITIAL)]);
        let (mut states, mut tags, mut languages) = (IndexVec::new(), IndexVec::new(), FxIndexSet::default());
        let mut conditions = Vec::with_capacity(guest.states());
        for tag in &guest.tags {
            conditions.push(shifted(tag.condition, first_set, bdds)?);
        }
        while let Some(&(own, theirs)) = pairs.get_index(states.len()) {
            let mut edges = Vec::new();
            let mut number = |pair| StateId::new(pairs.insert_full(pair).0);
            for a in &host.graph.states[own] {
                let (Some(theirs), true) = (theirs, self.shares(own, a)) else {
                    edges.push(Edge { target: number(entering(a.target)), ..*a });
                    continue;
                };
                for b in &guest.graph.states[theirs] {
                    bdds.budget.tick()?;
                    let guard = bdds.and(a.guard, b.guard)?;
                    if guard != Guard::FALSE {
                        let own = if Some(b.target) == failure { StateId::INITIAL } else { a.target };
                        let marks = a.marks | b.marks.shifted(first_set);
                        edges.push(Edge { target: number((own, Some(b.target))), marks, guard });
                    }
                    if guard == a.guard {
                        break;
                    }
                }
            }
            bdds.budget.admit_state(states.len() + 1)?;
            bdds.budget.charge(state_bytes(edges.len()))?;
            states.push(edges);
            let first = host.tags[own].condition;
            let condition = match (theirs.map(|theirs| conditions[theirs.index()]), self.connective) {
                (None, _) => first,
                (Some(second), Connective::And) => bdds.and(first, second)?,
                (Some(second), Connective::Xor) => bdds.ite(first, !second, second)?,
            };
            let other = if is_suspended { None } else { theirs.map(|theirs| guest.tags[theirs].language) };
            let language = languages.insert_full((host.tags[own].language, other)).0 as u32;
            tags.push(Tag { condition, language });
        }
        Ok(Deterministic { graph: Graph { states, sets: first_set + guest.graph.sets }, tags })
    }
}

impl Deterministic {
    /// The reduced automaton of the words that either accepts. Both must be reduced, and read the same letters.
    pub(crate) fn or(self, other: Self, level: Optimize, bdds: &mut Bdds) -> Outcome<Self> {
        let host = Host::new(self.complement(), Connective::And, Start::AtOnce, bdds)?;
        Ok(host.times(other.complement(), level, bdds)?.complement())
    }
}
