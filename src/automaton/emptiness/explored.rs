//! The part of a graph that a breadth-first search has seen, and short runs through it.

use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use crate::base::graph::Components;
use std::collections::VecDeque;
use std::hash::Hash;

/// A step, and its copy in a component.
const STEP_BYTES: usize = 2 * size_of::<Step>();
/// A state of a few words in its table, and the step that found it.
const STATE_BYTES: usize = 64;
/// In choosing a step of a lasso, meeting a need counts for more than closing the cycle.
const WORTH_OF_A_NEED: usize = 2;
const WORTH_OF_CLOSING: usize = 1;

/// An edge. What `label` and `letter` stand for is up to the graph's owner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) source: u32,
    pub(crate) target: u32,
    pub(crate) label: u32,
    pub(crate) letter: u32,
}

/// The letters of a path, and of the cycle that follows it if it is infinite.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) stem: Vec<u32>,
    pub(crate) cycle: Vec<u32>,
}

pub(crate) struct Explored<S> {
    pub(crate) states: FxIndexSet<S>,
    pub(crate) steps: Vec<Step>,
    /// The step by which each state was found.
    found_by: Vec<Option<u32>>,
    expanded: u32,
}

impl<S: Hash + Eq> Explored<S> {
    pub(crate) fn new(initial: impl IntoIterator<Item = S>) -> Self {
        let states = FxIndexSet::from_iter(initial);
        Self { found_by: vec![None; states.len()], states, steps: Vec::new(), expanded: 0 }
    }

    pub(crate) fn expanded(&self) -> u32 {
        self.expanded
    }

    /// The state to expand next.
    pub(crate) fn frontier(&self) -> Option<&S> {
        self.states.get_index(self.expanded as usize)
    }

    /// Gives that state its steps, each a target, a label and a letter.
    pub(crate) fn expand(
        &mut self,
        steps: impl IntoIterator<Item = (S, u32, u32)>,
        budget: &Budget,
    ) -> Outcome<()> {
        for (target, label, letter) in steps {
            let (target, is_new) = self.states.insert_full(target);
            if is_new {
                self.found_by.push(Some(self.steps.len() as u32));
                budget.admit_state(self.states.len())?;
            }
            budget.reserve(if is_new { STATE_BYTES + STEP_BYTES } else { STEP_BYTES })?;
            self.steps.push(Step { source: self.expanded(), target: target as u32, label, letter });
        }
        self.expanded += 1;
        Ok(())
    }

    /// The steps of a shortest path from an initial state.
    pub(crate) fn path_to(&self, state: u32) -> Vec<Step> {
        let step_into = |state: u32| self.found_by[state as usize].map(|step| self.steps[step as usize]);
        let mut path: Vec<Step> =
            std::iter::successors(step_into(state), |step| step_into(step.source)).collect();
        path.reverse();
        path
    }

    /// A run that ends by going round the `component`, by a step that `meets` each of the `needs`.
    pub(crate) fn lasso<N>(
        &self,
        component: &[Step],
        mut needs: Vec<N>,
        meets: impl Fn(&Step, &N) -> bool,
        budget: &Budget,
    ) -> Outcome<Run> {
        let entry = component.first().ok_or(Stop::Internal)?.source;
        let (mut cycle, mut state): (Vec<Step>, _) = (Vec::new(), entry);
        while !needs.is_empty() || state != entry || cycle.is_empty() {
            // Among equally near steps, take the one that meets the most needs.
            let worth = |step: &Step| {
                let met = needs.iter().filter(|need| meets(step, need)).count();
                WORTH_OF_A_NEED * met + if step.target == entry { WORTH_OF_CLOSING } else { 0 }
            };
            let least = if needs.is_empty() { WORTH_OF_CLOSING } else { WORTH_OF_A_NEED };
            let path = nearest(component, state, least, worth, budget)?;
            needs.retain(|need| !path.iter().any(|step| meets(step, need)));
            state = path.last().map_or(state, |step| step.target);
            cycle.extend(path);
        }
        let letters = |steps: Vec<Step>| steps.into_iter().map(|step| step.letter).collect();
        Ok(Run { stem: letters(self.path_to(entry)), cycle: letters(cycle) })
    }
}

/// A shortest path whose last step is worth at least `least`. The steps are sorted by source.
fn nearest(
    steps: &[Step],
    start: u32,
    least: usize,
    worth: impl Fn(&Step) -> usize,
    budget: &Budget,
) -> Outcome<Vec<Step>> {
    let mut found_by = FxMap::from_iter([(start, None)]);
    let mut queue = VecDeque::from([start]);
    while let Some(state) = queue.pop_front() {
        let leaving = &steps[steps.partition_point(|step| step.source < state)
            ..steps.partition_point(|step| step.source <= state)];
        budget.spend(1 + leaving.len())?;
        if let Some(&last) =
            leaving.iter().rev().max_by_key(|step| worth(step)).filter(|step| worth(step) >= least)
        {
            let mut path: Vec<Step> =
                std::iter::successors(Some(last), |step| found_by[&step.source]).collect();
            path.reverse();
            return Ok(path);
        }
        for &step in leaving {
            found_by.entry(step.target).or_insert_with(|| {
                queue.push_back(step.target);
                Some(step)
            });
        }
    }
    Err(Stop::Internal)
}

/// The steps inside each strongly connected component that has any, the nearest component first.
pub(crate) fn cyclic_components(steps: &[Step], budget: &Budget) -> Outcome<Vec<Vec<Step>>> {
    let mut sources: Vec<u32> = steps.iter().map(|step| step.source).collect();
    sources.dedup();
    let place = |state: u32| match sources.get(state as usize) {
        Some(&same) if same == state => Some(state),
        _ => sources.binary_search(&state).ok().map(|place| place as u32),
    };
    let ends = |step: &Step| place(step.source).zip(place(step.target));
    let components = Components::new(sources.len(), steps.iter().filter_map(ends), budget)?;
    let mut inside: FxIndexMap<u32, Vec<Step>> = FxIndexMap::default();
    for step in steps {
        if let Some((source, _)) = ends(step).filter(|&(source, target)| components.together(source, target))
        {
            inside.entry(components.of[source as usize]).or_default().push(*step);
        }
    }
    Ok(inside.into_values().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;

    #[test]
    fn a_lasso_meets_every_need() {
        let budget = Budget::new(&Options::default());
        let mut explored = Explored::new(['s']);
        explored.expand([('t', 0, 10)], &budget).unwrap();
        explored.expand([('t', 0, 11), ('t', 1, 12), ('t', 2, 13)], &budget).unwrap();
        let components = cyclic_components(&explored.steps, &budget).unwrap();
        let run =
            explored.lasso(&components[0], vec![1, 2], |step, &need| step.label == need, &budget).unwrap();
        assert_eq!((run.stem, run.cycle), (vec![10], vec![12, 13]));
    }
}
