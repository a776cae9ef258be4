//! A transition-based generalized Büchi automaton with decision diagrams for guards.

use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome};
use crate::base::graph::Components;

/// One bit for each acceptance set.
pub(crate) type Marks = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) target: u32,
    pub(crate) marks: Marks,
    pub(crate) guard: Guard,
}

/// State 0 is the initial one.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub(crate) states: Vec<Vec<Edge>>,
    pub(crate) sets: u32,
}

impl Graph {
    pub(crate) fn all_marks(&self) -> Marks {
        Marks::MAX.checked_shr(Marks::BITS - self.sets).unwrap_or(0)
    }

    pub(crate) fn edges(&self) -> impl Iterator<Item = (u32, Edge)> + Clone {
        (0..).zip(&self.states).flat_map(|(source, edges)| edges.iter().map(move |&edge| (source, edge)))
    }

    /// States, then edges: the order in which smaller is better.
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.states.len(), self.states.iter().map(Vec::len).sum())
    }

    pub(crate) fn components(&self, budget: &Budget) -> Outcome<Components> {
        Components::new(self.states.len(), self.edges().map(|(source, edge)| (source, edge.target)), budget)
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
        mut self,
        bdds: &mut Bdds,
        stand_in: impl Fn(u32) -> Option<u32>,
    ) -> Outcome<Self> {
        let mut order = vec![stand_in(0).unwrap_or(0)];
        let mut numbers = vec![u32::MAX; self.states.len()];
        numbers[order[0] as usize] = 0;
        let mut states = Vec::with_capacity(self.states.len());
        while let Some(&old) = order.get(states.len()) {
            let mut edges = std::mem::take(&mut self.states[old as usize]);
            edges.retain_mut(|edge| {
                let Some(target) = stand_in(edge.target).filter(|_| edge.guard != Guard::FALSE) else {
                    return false;
                };
                if numbers[target as usize] == u32::MAX {
                    numbers[target as usize] = order.len() as u32;
                    order.push(target);
                }
                edge.target = numbers[target as usize];
                true
            });
            merge_parallel(&mut edges, bdds)?;
            states.push(edges);
        }
        Ok(Self { states, sets: self.sets })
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
