//! The on-the-fly search for a model in a labelled graph.
//!
//! It goes breadth first, which makes witnesses short, and looks for cycles each time that the explored
//! part has doubled, which keeps the total linear.
//!
//! A component has an accepting cycle just when each family is settled by one of its steps [Couvreur99].
//! Every explored step is a step of the whole graph, so a run found early is real, and the last look sees all.
//!
//! For example, of two loops on one state, let the first leave `a` pending and the second `b`. Neither
//! accepts alone, but their component does, and the witness takes both in turn.

use super::explored::{Explored, Run, cyclic_components};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::base::options::Models;
use crate::lnfg::normal_form::Family;
use std::hash::Hash;

/// How many states are expanded before the first look for cycles.
const FIRST_LOOK: u32 = 8;

pub(crate) struct Successors<S> {
    /// A letter with which a model ends here.
    pub(crate) ending: Option<u32>,
    /// Each a target, a label and a letter.
    pub(crate) steps: Vec<(S, u32, u32)>,
}

pub(crate) trait Space {
    type State: Copy + Hash + Eq;

    fn successors(&mut self, state: Self::State) -> Outcome<Successors<Self::State>>;

    /// For each label, the families that it leaves pending.
    fn labels(&self) -> &FxIndexSet<Vec<Family>>;
}

pub(crate) struct Search<S> {
    explored: Explored<S>,
    models: Models,
    next_look: u32,
}

impl<S: Copy + Hash + Eq> Search<S> {
    pub(crate) fn new(initial: S, models: Models) -> Self {
        Self { explored: Explored::new([initial]), models, next_look: FIRST_LOOK }
    }

    pub(crate) fn states(&self) -> usize {
        self.explored.states.len()
    }

    /// An accepted run, or `None` if there is none. If its fuel runs out,
    /// the next call goes on from there.
    pub(crate) fn run(&mut self, space: &mut impl Space<State = S>, budget: &Budget) -> Outcome<Option<Run>> {
        while let Some(&state) = self.explored.frontier() {
            if self.explored.expanded() >= self.next_look {
                if let Some(run) = self.accepting_cycle(space.labels(), budget)? {
                    return Ok(Some(run));
                }
                self.next_look = self.next_look.saturating_mul(2);
            }
            let successors = space.successors(state)?;
            if let Some(last) = successors.ending {
                let path = self.explored.path_to(self.explored.expanded());
                return Ok(Some(Run {
                    stem: path.iter().map(|step| step.letter).chain([last]).collect(),
                    cycle: Vec::new(),
                }));
            }
            self.explored.expand(successors.steps, budget)?;
        }
        self.accepting_cycle(space.labels(), budget)
    }

    fn accepting_cycle(&self, labels: &FxIndexSet<Vec<Family>>, budget: &Budget) -> Outcome<Option<Run>> {
        if self.models == Models::Finite {
            return Ok(None);
        }
        let settles = |label: u32, family: &Family| labels[label as usize].binary_search(family).is_err();
        for component in cyclic_components(&self.explored.steps, budget)? {
            budget.spend(component.len())?;
            // A family that is pending on every step is pending on the first.
            let is_settled = |family| component.iter().any(|step| settles(step.label, family));
            if labels[component[0].label as usize].iter().all(is_settled) {
                let used: FxIndexSet<u32> = component.iter().map(|step| step.label).collect();
                let families: FxIndexSet<Family> =
                    used.iter().flat_map(|&label| &labels[label as usize]).copied().collect();
                let needs = families.into_iter().collect();
                return self
                    .explored
                    .lasso(&component, needs, |step, family| settles(step.label, family), budget)
                    .map(Some);
            }
        }
        Ok(None)
    }
}
