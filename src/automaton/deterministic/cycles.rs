//! The greatest cycles that satisfy a condition [CCF21]. A cycle here is any strongly connected set of edges.
//!
//! If a cycle fails, each one inside it that does not meets fewer sets, and those are among the greatest models
//! of the condition. So the search drops the edges of the other sets, and goes on in the components that are left.
//!
//! Invariant: a cycle that is found has every edge that its sets allow among its states. So its sets and one
//! of its states identify it.

use super::condition::{Seen, greatest_models, holds};
use crate::automaton::emptiness::explored::{Step, cyclic_components};
use crate::automaton::graph::{Graph, StateComponents};
use crate::base::bdd::{Bdds, Condition};
use crate::base::budget::Outcome;
use crate::base::collections::FxSet;

/// So many steps are looked at in one tick.
const STEPS_IN_A_TICK: usize = 4;

#[derive(Clone)]
pub(super) struct Cycle {
    /// The steps are sorted by source, and there is at least one.
    pub(super) steps: Vec<Step>,
    pub(super) seen: Seen,
}

impl Cycle {
    pub(super) fn has_state(&self, state: u32) -> bool {
        self.steps.binary_search_by_key(&state, |step| step.source).is_ok()
    }

    fn contains(&self, other: &Self) -> bool {
        other.seen & !self.seen == 0 && self.has_state(other.steps[0].source)
    }
}

/// The edges inside a component, each labelled with its marks. `None` if there are none.
pub(super) fn of_component(graph: &Graph, components: &StateComponents, component: usize) -> Option<Cycle> {
    let (mut steps, mut seen) = (Vec::new(), 0);
    for source in components.members(component) {
        for edge in graph.states[source].iter().filter(|edge| components.of(edge.target) == component) {
            let label = edge.marks.bits();
            steps.push(Step { source: source.raw(), target: edge.target.raw(), label, letter: 0 });
            seen |= Seen::from(label);
        }
    }
    (!steps.is_empty()).then_some(Cycle { steps, seen })
}

pub(super) struct Search<'a> {
    pub(super) bdds: &'a Bdds,
    /// The sets that hold a step.
    pub(super) marks: fn(&Step) -> Seen,
}

impl<'a> Search<'a> {
    /// For steps whose labels are their marks.
    pub(super) fn new(bdds: &'a Bdds) -> Self {
        Self { bdds, marks: |step| step.label.into() }
    }

    /// The components of the steps, which are sorted by source.
    pub(super) fn cycles(&self, steps: &[Step]) -> Outcome<Vec<Cycle>> {
        self.bdds.budget.spend(1 + steps.len() / STEPS_IN_A_TICK)?;
        let cycle = |steps: Vec<Step>| Cycle {
            seen: steps.iter().fold(0, |seen, step| seen | (self.marks)(step)),
            steps,
        };
        Ok(cyclic_components(steps, &self.bdds.budget)?.into_iter().map(cycle).collect())
    }

    pub(super) fn has_any(&self, whole: &Cycle, condition: Condition) -> Outcome<bool> {
        Ok(holds(condition, whole.seen, self.bdds) || !self.inside(whole, condition, 1)?.is_empty())
    }

    /// The greatest cycles in `whole` that satisfy the condition.
    pub(super) fn greatest(&self, whole: &Cycle, condition: Condition) -> Outcome<Vec<Cycle>> {
        if holds(condition, whole.seen, self.bdds) {
            return Ok(vec![whole.clone()]);
        }
        self.inside(whole, condition, usize::MAX)
    }

    /// Ends early once `enough` cycles are found. `whole` itself fails the condition.
    fn inside(&self, whole: &Cycle, condition: Condition, enough: usize) -> Outcome<Vec<Cycle>> {
        let (mut found, mut visited, mut pending) = (Vec::<Cycle>::new(), FxSet::default(), Vec::new());
        self.descend(whole, condition, &mut pending)?;
        while found.len() < enough
            && let Some(cycle) = pending.pop()
        {
            self.bdds.budget.spend(1 + found.len())?;
            if !visited.insert((cycle.seen, cycle.steps[0].source))
                || found.iter().any(|other| other.contains(&cycle))
            {
                continue;
            }
            if holds(condition, cycle.seen, self.bdds) {
                found.retain(|other| !cycle.contains(other));
                found.push(cycle);
            } else {
                self.descend(&cycle, condition, &mut pending)?;
            }
        }
        Ok(found)
    }

    fn descend(&self, cycle: &Cycle, condition: Condition, pending: &mut Vec<Cycle>) -> Outcome<()> {
        for allowed in greatest_models(condition, cycle.seen, self.bdds)? {
            self.bdds.budget.spend(cycle.steps.len() / STEPS_IN_A_TICK)?;
            self.bdds.budget.afford(size_of_val(&cycle.steps[..]) * (1 + pending.len()))?;
            let steps = cycle.steps.iter().filter(|step| (self.marks)(step) & !allowed == 0);
            pending.extend(self.cycles(&Vec::from_iter(steps.copied()))?);
        }
        Ok(())
    }
}
