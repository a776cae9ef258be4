//! The search for a real model that reads a given row of guards. It steps through cases and forgets nothing.

use super::Inquiry;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Failure, Outcome};
use crate::base::collections::{FxMap, FxSet};
use crate::decide::trace::holds;
use crate::heap::shape::{Atoms, Case};
use crate::model::trace::{State, Trace};
use crate::syntax::Tree;
use std::sync::Arc;

/// The fuel for one row of guards, and for each guard in it.
const FUEL: u64 = 300_000;
const FUEL_FOR_A_GUARD: u64 = 100_000;
/// A cycle is followed so often, in the hope that a state comes round again.
const ROUNDS: usize = 5;
/// So many cases that read the whole row are evaluated.
const MOST_EVALUATIONS: usize = 24;

pub(super) struct Witnesses<'a> {
    atoms: &'a Atoms<'a>,
    tree: &'a Tree,
    inquiry: &'a Inquiry<'a>,
    budget: &'a Arc<Budget>,
    /// The rows that have been tried, each with the start of its cycle.
    tried: FxSet<(Vec<Guard>, Option<usize>)>,
    /// Whether a model was found that needs more locations than the options allow. Then nothing will be proven.
    pub(super) has_too_large: bool,
}

impl<'a> Witnesses<'a> {
    pub(super) fn new(
        atoms: &'a Atoms<'a>,
        tree: &'a Tree,
        inquiry: &'a Inquiry<'a>,
        budget: &'a Arc<Budget>,
    ) -> Self {
        Self { atoms, tree, inquiry, budget, tried: FxSet::default(), has_too_large: false }
    }

    pub(super) fn finite(&mut self, stem: Vec<Guard>, last: Guard, bdds: &Bdds) -> Outcome<Option<Trace>> {
        self.along([stem, vec![last]].concat(), None, bdds)
    }

    pub(super) fn infinite(
        &mut self,
        stem: Vec<Guard>,
        cycle: Vec<Guard>,
        bdds: &Bdds,
    ) -> Outcome<Option<Trace>> {
        self.along([&stem[..], &cycle.repeat(ROUNDS), &[Guard::TRUE]].concat(), Some(stem.len()), bdds)
    }

    /// Goes depth first. The last guard is that of the last state.
    fn along(
        &mut self,
        guards: Vec<Guard>,
        cycle_start: Option<usize>,
        bdds: &Bdds,
    ) -> Outcome<Option<Trace>> {
        if !self.tried.insert((guards.clone(), cycle_start)) {
            return Ok(None);
        }
        let found = self.budget.attempt(FUEL + FUEL_FOR_A_GUARD * guards.len() as u64, || {
            let mut pending = vec![(0, Case::for_a_witness(&self.atoms.first_shape()))];
            let (mut seen, mut evaluations) = (FxSet::default(), 0);
            while let Some((position, case)) = pending.pop() {
                if position == guards.len() {
                    evaluations += 1;
                    let model = self.model(&case, cycle_start)?;
                    if model.is_some() || evaluations == MOST_EVALUATIONS {
                        return Ok(model);
                    }
                } else if seen.insert((position, case.abstracted(u32::MAX).0)) {
                    let step = if position + 1 == guards.len() { Atoms::endings } else { Atoms::successors };
                    let later = step(self.atoms, case, guards[position], bdds)?;
                    pending.extend(later.into_iter().rev().map(|case| (position + 1, case)));
                }
            }
            Ok(None)
        })?;
        Ok(found.flatten())
    }

    fn model(&mut self, case: &Case, cycle_start: Option<usize>) -> Outcome<Option<Trace>> {
        let Inquiry { original, locations, options, .. } = *self.inquiry;
        let mut trace = Trace { states: self.states(case)?, ..Trace::default() };
        if let Some(start) = cycle_start {
            // The last state has been read by no guard.
            let period = (trace.states.len() - 1 - start) / ROUNDS;
            let rounds = |count: usize| (0..count).map(|round| start + round * period);
            let mut pairs = rounds(ROUNDS)
                .enumerate()
                .flat_map(|(count, again)| rounds(count).map(move |first| (first, again)));
            let Some((first, again)) =
                pairs.find(|&(first, again)| trace.states[first] == trace.states[again])
            else {
                return Ok(None);
            };
            trace.states.truncate(again);
            trace.loop_start = Some(first);
        }
        let needed = trace.states.iter().flat_map(State::values).max().unwrap_or(0);
        trace.locations = Some(locations.max(needed));
        match holds(original, &trace, self.budget) {
            Ok(true) => {}
            Ok(false) | Err(Failure::Refused(_)) => return Ok(None),
            Err(Failure::Stopped(stop)) => return Err(stop),
        }
        let fits = options.locations.is_none() || needed <= locations;
        self.has_too_large |= !fits;
        Ok(fits.then(|| trace.shortened()))
    }

    /// The states of the case's past, with the original formula's variables. Locations are numbered as they are met.
    fn states(&self, case: &Case) -> Outcome<Vec<State>> {
        let (memories, constants) = case.memories(&self.atoms.terms);
        let (original, mut numbers) = (&self.inquiry.original.tree, FxMap::from_iter([(0, 0)]));
        let names = original.vocabulary(self.inquiry.original.root);
        let mut unused = (1..).filter(|number| !names.constants.contains(number));
        numbers.extend(constants);
        let mut states = Vec::new();
        for memory in memories {
            let (mut state, contents) =
                (State::default(), FxMap::from_iter(memory.heap.cells().iter().copied()));
            let known = |name| self.tree.find_name(original.text(name));
            let values =
                names.variables.iter().map(|&name| (name, known(name).map_or(0, |name| memory.get(name))));
            for mut location in values
                .clone()
                .map(|value| value.1)
                .chain(memory.heap.cells().iter().flat_map(|&cell| <[u64; 2]>::from(cell)))
            {
                while !numbers.contains_key(&location) {
                    numbers.extend(unused.next().map(|number| (location, number)));
                    location = contents.get(&location).copied().unwrap_or(0);
                }
            }
            state.stack.extend(values.map(|(name, value)| (original.text(name).to_owned(), numbers[&value])));
            state.heap.extend(contents.iter().map(|(cell, content)| (numbers[cell], numbers[content])));
            let propositions = names
                .propositions
                .iter()
                .filter(|&&name| known(name).is_some_and(|name| memory.is_true(name)));
            state.props.extend(propositions.map(|&name| original.text(name).to_owned()));
            self.budget.afford(state.bytes() * states.len())?;
            self.budget.spend(8 + 4 * contents.len())?;
            states.push(state);
        }
        Ok(states)
    }
}
