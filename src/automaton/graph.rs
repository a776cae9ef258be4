//! A transition-based generalized Büchi automaton with decision diagrams for guards.

use super::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::graph::{Components, Lists};
use index_vec::{IndexVec, index_vec};

index_vec::define_index_type! {
    /// A state of a [`Graph`].
    pub(crate) struct StateId = u32;
    // The budget admits fewer states than this type can number.
    DISABLE_MAX_INDEX_CHECK = true;
}

impl StateId {
    pub(crate) const INITIAL: Self = Self::from_raw_unchecked(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) target: StateId,
    pub(crate) marks: Marks,
    pub(crate) guard: Guard,
}

/// The memory for a state under construction: its entry in a table, and its edges with two passing copies.
pub(super) fn state_bytes(edges: usize) -> usize {
    entry_bytes::<(StateId, u32)>() + size_of::<Vec<Edge>>() + 3 * size_of::<Edge>() * edges
}

/// A run starts in [`StateId::INITIAL`], and accepts if it takes an edge of each set again and again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Graph {
    pub(crate) states: IndexVec<StateId, Vec<Edge>>,
    pub(crate) sets: u32,
}

impl Graph {
    pub(crate) fn all_marks(&self) -> Marks {
        Marks::all(self.sets)
    }

    /// Each edge with its source.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (StateId, Edge)> + Clone {
        self.states
            .iter_enumerated()
            .flat_map(|(source, edges)| edges.iter().map(move |&edge| (source, edge)))
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.states.iter().map(Vec::len).sum()
    }

    /// States, then edges: the order in which smaller is better.
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.states.len(), self.edge_count())
    }

    pub(super) fn components(&self, budget: &Budget) -> Outcome<StateComponents> {
        let ends = self.edges().map(|(source, edge)| (source, edge.target));
        StateComponents::new(self.states.len(), ends, budget)
    }

    /// For each state, the number of its component, if that has an accepting cycle.
    pub(super) fn accepting_components(&self, budget: &Budget) -> Outcome<IndexVec<StateId, Option<usize>>> {
        let components = self.components(budget)?;
        let mut seen: Vec<Option<Marks>> = vec![None; components.len()];
        for (source, edge) in self.edges().filter(|(source, edge)| components.together(*source, edge.target))
        {
            let seen = &mut seen[components.of(source)];
            *seen = Some(seen.unwrap_or(Marks::NONE) | edge.marks);
        }
        let if_accepting =
            |component: usize| (seen[component] == Some(self.all_marks())).then_some(component);
        Ok(self.states.indices().map(|state| if_accepting(components.of(state))).collect())
    }

    /// Whether the state has a loop for each of the `letters`.
    pub(super) fn waits_on(&self, state: StateId, letters: Guard, bdds: &mut Bdds) -> Outcome<bool> {
        let loops = self.states[state].iter().filter(|edge| edge.target == state);
        let read = bdds.any(loops.map(|edge| edge.guard).collect())?;
        bdds.implies(letters, read)
    }

    /// For each state, the sources of the edges into it.
    pub(super) fn predecessors(&self) -> Lists {
        Lists::new(self.states.len(), self.edges().map(|(source, edge)| (edge.target.raw(), source.raw())))
    }

    /// In a debug build, checks what every reduction promises of its result. It spends no ticks, so that
    /// both builds make the same choices.
    pub(super) fn checked(self) -> Self {
        if cfg!(debug_assertions) {
            assert!(!self.states.is_empty(), "there is no initial state");
            let mut found = 1;
            for (source, edges) in self.states.iter_enumerated() {
                assert!(source.index() < found, "{source:?} comes before every edge into it");
                for edge in edges {
                    assert!(edge.target.index() < self.states.len(), "{edge:?} leads nowhere");
                    assert!(edge.marks.is_subset(self.all_marks()), "{edge:?} is in an unknown set");
                    assert!(edge.guard != Guard::FALSE, "{edge:?} reads no letter");
                    found = found.max(edge.target.index() + 1);
                }
                let ascend = |a: &Edge, b: &Edge| (a.target, a.marks) < (b.target, b.marks);
                assert!(edges.is_sorted_by(ascend), "{source:?} has parallel or unsorted edges");
            }
        }
        self
    }

    pub(crate) fn is_deterministic(&self, bdds: &mut Bdds) -> Outcome<bool> {
        for edges in &self.states {
            let mut taken = Guard::FALSE;
            for edge in edges {
                if bdds.intersects(taken, edge.guard)? {
                    return Ok(false);
                }
                taken = bdds.or(taken, edge.guard)?;
            }
        }
        Ok(true)
    }

    /// Leads every edge to the `stand_in` of its target, or drops it if there is none. What can still be
    /// reached is numbered breadth first.
    pub(crate) fn redirected(
        self,
        bdds: &mut Bdds,
        stand_in: impl Fn(StateId) -> Option<StateId>,
    ) -> Outcome<Self> {
        Ok(self.redirected_with_origins(bdds, stand_in)?.0)
    }

    /// Acts as [`Self::redirected`], and gives the old number of each state.
    pub(super) fn redirected_with_origins(
        mut self,
        bdds: &mut Bdds,
        stand_in: impl Fn(StateId) -> Option<StateId>,
    ) -> Outcome<(Self, IndexVec<StateId, StateId>)> {
        const UNSEEN: StateId = StateId::from_raw_unchecked(u32::MAX);
        let initial = stand_in(StateId::INITIAL).unwrap_or(StateId::INITIAL);
        let mut old_ids: IndexVec<StateId, StateId> = index_vec![initial];
        let mut new_ids: IndexVec<StateId, StateId> = index_vec![UNSEEN; self.states.len()];
        new_ids[initial] = StateId::INITIAL;
        let mut states = IndexVec::with_capacity(self.states.len());
        while let Some(&old) = old_ids.get(states.len()) {
            let mut edges = std::mem::take(&mut self.states[old]);
            edges.retain_mut(|edge| match stand_in(edge.target) {
                Some(target) if edge.guard != Guard::FALSE => {
                    if new_ids[target] == UNSEEN {
                        new_ids[target] = old_ids.push(target);
                    }
                    edge.target = new_ids[target];
                    true
                }
                _ => false,
            });
            merge_parallel(&mut edges, bdds)?;
            states.push(edges);
        }
        Ok((Self { states, sets: self.sets }.checked(), old_ids))
    }

    /// Leads the `letters` that a state does not read to a last state, which has no marks and which no run leaves.
    /// Returns that sink, if there is need of one. It is the initial state if that had no edges.
    pub(super) fn complete(&mut self, letters: Guard, bdds: &mut Bdds) -> Outcome<Option<StateId>> {
        if self.states[StateId::INITIAL].is_empty() {
            self.states.clear();
        }
        let (sink, mut is_needed) = (self.states.next_idx(), self.states.is_empty());
        for edges in &mut self.states {
            let read = bdds.any(edges.iter().map(|edge| edge.guard).collect())?;
            let guard = bdds.and(letters, !read)?;
            if guard != Guard::FALSE {
                edges.push(Edge { target: sink, marks: Marks::NONE, guard });
                is_needed = true;
            }
        }
        if !is_needed {
            return Ok(None);
        }
        let stays = Edge { target: sink, marks: Marks::NONE, guard: letters };
        Ok(Some(self.states.push(if letters == Guard::FALSE { Vec::new() } else { vec![stays] })))
    }

    /// Where every run accepts, says so by a set that has every edge.
    pub(super) fn keep_a_set(&mut self) {
        if self.sets == 0 {
            self.sets = 1;
            self.states.iter_mut().flatten().for_each(|edge| edge.marks = Marks::buchi(true));
        }
    }
}

/// [`Components`] in terms of [`StateId`]. An edge never leads to a component with a larger number.
pub(super) struct StateComponents(Components);

impl StateComponents {
    pub(super) fn new(
        states: usize,
        edges: impl Iterator<Item = (StateId, StateId)>,
        budget: &Budget,
    ) -> Outcome<Self> {
        Components::new(states, edges.map(|(source, target)| (source.raw(), target.raw())), budget).map(Self)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn of(&self, state: StateId) -> usize {
        self.0.of[state.index()] as usize
    }

    pub(super) fn members(&self, component: usize) -> impl Iterator<Item = StateId> {
        self.0.members(component).map(StateId::from_raw)
    }

    pub(super) fn together(&self, a: StateId, b: StateId) -> bool {
        self.0.together(a.raw(), b.raw())
    }
}

/// Sorts the edges, and joins those that differ in their guards alone.
pub(crate) fn merge_parallel(edges: &mut Vec<Edge>, bdds: &mut Bdds) -> Outcome<()> {
    bdds.budget.spend(1 + edges.len())?;
    edges.sort_unstable();
    let mut outcome = Ok(());
    edges.dedup_by(|later, first| {
        let parallel = (later.target, later.marks) == (first.target, first.marks);
        if parallel && outcome.is_ok() {
            outcome = bdds.or(first.guard, later.guard).map(|either| first.guard = either);
        }
        parallel
    });
    outcome
}
