//! Finds the steps that no run can take for ever, because something gets shorter.
//!
//! This is the size-change principle \[LJB01\], told of locations. An interval has finitely many, and each is in one
//! region of each state's shape. Take the graph of the regions, with the flows of the steps that recur. From some time
//! on each location moves along it, so in the end it stays within one strongly connected component. Hence a step that
//! is sure to move a location from one component to another does not recur.
//!
//! **Example.** A walk down a list moves a cell from the path ahead of the cursor to the cursor, and nothing leads back.
//! Pushing for ever moves one from the pool to the stack. With a pop in the cycle, the two are one component.

use super::abstraction::{Flow, Region};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::base::graph::Components;

/// A step between two numbered states, each of which has a shape.
#[derive(Clone, Copy)]
pub(crate) struct Transition<'a> {
    pub(crate) source: u32,
    pub(crate) target: u32,
    pub(crate) flows: &'a [Flow],
}

/// For each of the transitions, false if a run that in the end takes no others takes it only finitely often.
pub(crate) fn lasting(transitions: &[Transition<'_>], budget: &Budget) -> Outcome<Vec<bool>> {
    let mut regions = FxIndexSet::default();
    // The regions that every shape has are one for all states. That only adds paths, and the pool needs them: a location
    // may stay there without a flow, or pass through it within one step.
    let mut number = |state: u32, region: Region| {
        let is_own = matches!(region, Region::Node(_) | Region::Inner(_));
        regions.insert_full((is_own.then_some(state), region)).0 as u32
    };
    let mut edges = Vec::new();
    for (place, &Transition { source, target, flows }) in transitions.iter().enumerate() {
        budget.spend(2 * flows.len())?;
        edges.extend(
            flows
                .iter()
                .map(|flow| (number(source, flow.from), number(target, flow.to), flow.is_sure, place)),
        );
    }
    let components = Components::new(regions.len(), edges.iter().map(|edge| (edge.0, edge.1)), budget)?;
    let mut may_last = vec![true; transitions.len()];
    for (from, to, is_sure, place) in edges {
        may_last[place] &= !is_sure || components.together(from, to);
    }
    Ok(may_last)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;

    #[test]
    fn a_push_lasts_only_beside_a_pop() {
        let budget = Budget::new(&Options::default());
        let flow = |from, to, is_sure| Flow { from, to, is_sure };
        let (top, below) = (Region::Node(1), Region::Inner(1));
        let push = [flow(Region::Pool, top, true), flow(top, below, true), flow(below, below, false)];
        let pop = [flow(top, Region::Pool, true), flow(below, top, true), flow(below, below, false)];
        let [push, pop] = [&push, &pop].map(|flows| Transition { source: 0, target: 0, flows });
        assert_eq!(lasting(&[push], &budget), Ok(vec![false]));
        assert_eq!(lasting(&[pop], &budget), Ok(vec![false]));
        assert_eq!(lasting(&[push, pop], &budget), Ok(vec![true, true]));
    }
}
