//! Deterministic automata: the minimal one of the finite models, and those on infinite words.
//!
//! On infinite words, an automaton is built from its parts with any Emerson-Lei condition, so that negation
//! is free and products add no states for acceptance. Only then does it get the acceptance that was asked for.

pub(crate) mod boolean;
mod condition;
mod cut;
mod cycles;
mod decomposition;
mod equivalence;
mod factors;
pub(crate) mod finite;
pub(crate) mod forms;
pub(crate) mod parts;
mod product;
mod recolour;
mod reduce;
pub(crate) mod side;

use super::graph::{Edge, Graph, StateId};
use super::hidden::hide;
use super::marks::Marks;
use super::parity::Parity;
use crate::base::bdd::{Bdds, Condition, Guard, Variable};
use crate::base::budget::Outcome;
use crate::isomorphism::ALIVE;
use index_vec::IndexVec;

/// What is known of a state beside its edges.
#[derive(Clone, Copy, Debug)]
struct Tag {
    /// A run that stays in the state's component accepts if the marks that it meets again and again satisfy this.
    /// All states of a component have the same condition, and components may use one set for different ends.
    condition: Condition,
    /// States with the same number are known to accept the same words.
    language: u32,
}

/// Every state has exactly one edge for each of the letters that the automaton was built for.
#[derive(Clone, Debug)]
pub(crate) struct Deterministic {
    graph: Graph,
    tags: IndexVec<StateId, Tag>,
}

impl Deterministic {
    fn new(graph: Graph, condition: impl Fn(StateId) -> Condition) -> Self {
        let tag = |state: StateId| Tag { condition: condition(state), language: state.raw() };
        Self { tags: graph.states.indices().map(tag).collect(), graph }
    }

    /// `graph` is a deterministic generalized Büchi automaton, which may lack edges.
    pub(crate) fn of_buchi(graph: Graph, letters: Guard, bdds: &mut Bdds) -> Outcome<Self> {
        let condition = condition::generalized_buchi(graph.sets, bdds)?;
        Self::new(graph, |_| condition).with_sink(letters, bdds)
    }

    fn of_parity(parity: Parity, bdds: &mut Bdds) -> Outcome<Self> {
        let graph = parity.with_one_set_each(bdds)?;
        let condition = condition::parity(graph.sets, bdds)?;
        Ok(Self::new(graph, |_| condition))
    }

    pub(crate) fn states(&self) -> usize {
        self.tags.len()
    }

    pub(crate) fn complement(mut self) -> Self {
        self.tags.iter_mut().for_each(|tag| tag.condition = !tag.condition);
        self
    }

    /// Whether no run leaves the state, and all get this verdict.
    fn is_sink(&self, state: StateId, accepts: bool) -> bool {
        self.tags[state].condition == Condition::constant(accepts)
            && self.graph.states[state].iter().all(|edge| edge.target == state)
    }

    /// Whether a word is accepted only by reaching a sink. The automaton must be reduced.
    pub(crate) fn is_guarantee(&self) -> bool {
        self.tags
            .iter_enumerated()
            .all(|(state, tag)| tag.condition == Condition::FALSE || self.is_sink(state, true))
    }

    fn add_state(&mut self, edges: Vec<Edge>, condition: Condition) -> StateId {
        let language = self.tags.iter().map(|tag| tag.language + 1).max().unwrap_or(0);
        self.tags.push(Tag { condition, language });
        self.graph.states.push(edges)
    }

    /// Leads the `letters` that a state does not read to a rejecting sink.
    fn with_sink(mut self, letters: Guard, bdds: &mut Bdds) -> Outcome<Self> {
        if let Some(sink) = self.graph.complete(letters, bdds)? {
            let edges = self.graph.states.pop().unwrap_or_default();
            self.tags.truncate(sink.index());
            self.add_state(edges, Condition::FALSE);
        }
        Ok(self)
    }

    /// Drops the edges after which no word is accepted. The automaton must be reduced, and is then incomplete.
    fn without_sink(self, bdds: &mut Bdds) -> Outcome<Self> {
        let sink = self.tags.indices().find(|&state| self.is_sink(state, false));
        self.redirected(bdds, |state| (Some(state) != sink).then_some(state))
    }

    /// Acts as [`Graph::redirected`].
    fn redirected(self, bdds: &mut Bdds, stand_in: impl Fn(StateId) -> Option<StateId>) -> Outcome<Self> {
        let (graph, origins) = self.graph.redirected_with_origins(bdds, stand_in)?;
        Ok(Self { graph, tags: origins.iter().map(|&origin| self.tags[origin]).collect() })
    }

    /// The same words with `alive` always true. The automaton must be reduced.
    pub(crate) fn always_alive(self, bdds: &mut Bdds) -> Outcome<Self> {
        let mut automaton = self.without_sink(bdds)?;
        for edge in automaton.graph.states.iter_mut().flatten() {
            edge.guard = bdds.node(ALIVE, Guard::FALSE, edge.guard)?;
        }
        automaton.with_sink(Guard::TRUE, bdds)
    }

    /// Acts as [`hide`] on a reduced automaton. `None` if the result is not deterministic.
    pub(crate) fn hiding(self, numbering: &[Option<Variable>], bdds: &mut Bdds) -> Outcome<Option<Self>> {
        let Self { graph, tags } = self.without_sink(bdds)?;
        let hidden = Self { graph: hide(graph, numbering, bdds)?, tags }.redirected(bdds, Some)?;
        if !hidden.graph.is_deterministic(bdds)? {
            return Ok(None);
        }
        hidden.with_sink(Guard::TRUE, bdds).map(Some)
    }

    /// Reads any `count` of the `letters` first.
    fn delayed(mut self, count: u32, letters: Guard, bdds: &mut Bdds) -> Outcome<Self> {
        let first_free = self.tags.iter().map(|tag| tag.language + 1).max().unwrap_or(0);
        let start = self.tags.next_idx();
        for step in 0..count {
            bdds.budget.admit_state(self.states() + 1)?;
            bdds.budget.charge(super::graph::state_bytes(1))?;
            let target = if step + 1 == count { StateId::INITIAL } else { self.tags.next_idx() + 1 };
            self.graph.states.push(vec![Edge { target, marks: Marks::NONE, guard: letters }]);
            self.tags.push(Tag { condition: Condition::FALSE, language: first_free + step });
        }
        // The old and the new initial state change places.
        let swapped = |state: StateId| match state {
            StateId::INITIAL => start,
            _ if state == start => StateId::INITIAL,
            _ => state,
        };
        self.graph.states.iter_mut().flatten().for_each(|edge| edge.target = swapped(edge.target));
        self.graph.states.swap(StateId::INITIAL, start);
        self.tags.swap(StateId::INITIAL, start);
        Ok(self)
    }
}
