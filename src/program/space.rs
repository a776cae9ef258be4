//! The graph of a program's configurations, up to renaming, built on demand.

use super::code::{Action, Code, Instruction};
use super::machine::{Configuration, FREE, Rest, Route};
use super::renaming::{Renamed, Sight, rename};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::model::verdict::Violation;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) enum Destination {
    /// With the location that the step allocates, or 0.
    State {
        target: u32,
        new_cell: u32,
    },
    End,
    Fault(Violation),
}

#[derive(Debug)]
pub(super) struct Move {
    pub(super) labels: Vec<usize>,
    /// The instruction of the step, the end or the failure.
    pub(super) place: usize,
    pub(super) destination: Destination,
}

pub(super) struct Space<'a> {
    pub(super) code: &'a Code,
    pub(super) sight: Sight,
    pub(super) budget: &'a Budget,
    locations: u64,
    allow_leaks: bool,
    /// The first is that before the opening declarations. Each has the instruction that leaked, if one did.
    pub(super) states: FxIndexSet<(Configuration, Option<usize>)>,
    pub(super) moves: Vec<Move>,
    moves_of: Vec<Option<Range<u32>>>,
    /// Some step would have had another choice with more locations.
    pub(super) is_cut: bool,
}

impl<'a> Space<'a> {
    pub(super) fn new(
        code: &'a Code,
        sight: Sight,
        locations: u64,
        allow_leaks: bool,
        budget: &'a Budget,
    ) -> Self {
        let states = FxIndexSet::from_iter([(rename(Configuration::first(code), sight).configuration, None)]);
        Self {
            code,
            sight,
            budget,
            locations,
            allow_leaks,
            states,
            moves: Vec::new(),
            moves_of: Vec::new(),
            is_cut: false,
        }
    }

    /// Whether the move only helps to set the first state.
    pub(super) fn is_silent(&self, step: &Move) -> bool {
        step.place < self.code.opening && matches!(step.destination, Destination::State { .. })
    }

    /// Empty until [`Self::moves_from`] has been asked.
    pub(super) fn known_moves(&self, state: u32) -> &[Move] {
        let places = self.moves_of.get(state as usize).cloned().flatten().unwrap_or_default();
        &self.moves[places.start as usize..places.end as usize]
    }

    /// Places in [`Self::moves`].
    pub(super) fn moves_from(&mut self, state: u32) -> Outcome<Range<u32>> {
        self.moves_of.resize(self.states.len(), None);
        if let Some(known) = &self.moves_of[state as usize] {
            return Ok(known.clone());
        }
        let (start, (configuration, leak)) = (self.moves.len() as u32, self.states[state as usize].clone());
        let routes = match leak {
            Some(place) => vec![Route { labels: Vec::new(), place, rest: Rest::Fault(Violation::Leak) }],
            None => configuration.routes(self.code, self.budget)?,
        };
        for Route { labels, place, rest } in routes {
            let destinations = match rest {
                Rest::End => vec![Destination::End],
                Rest::Fault(violation) => vec![Destination::Fault(violation)],
                Rest::Step => self.step(&configuration, place)?,
            };
            self.budget.charge(destinations.len() * (96 + 8 * labels.len()))?;
            self.moves.extend(destinations.into_iter().map(|destination| Move {
                labels: labels.clone(),
                place,
                destination,
            }));
        }
        Ok(self.moves_of[state as usize].insert(start..self.moves.len() as u32).clone())
    }

    fn step(&mut self, from: &Configuration, place: usize) -> Outcome<Vec<Destination>> {
        let mut choices = vec![0];
        if let Instruction::Step(Action::Allocate(_)) = self.code.instructions[place].0 {
            // One location that nothing refers to stands for all such.
            let unused =
                Some(from.cells.len() as u32 + 1).filter(|&unused| u64::from(unused) <= self.locations);
            let freed = (1..).zip(&from.cells).filter(|cell| *cell.1 == FREE).map(|cell| cell.0);
            choices = unused.into_iter().chain(freed).collect();
            self.is_cut |= unused.is_none();
        }
        let mut destinations = Vec::with_capacity(choices.len());
        for new_cell in choices {
            self.budget.spend(1 + from.size() / 4)?;
            let Renamed { configuration, leaks, .. } = match from.after(self.code, place, new_cell) {
                Ok(next) => rename(next, self.sight),
                Err(violation) => return Ok(vec![Destination::Fault(violation)]),
            };
            let bytes = 224 + 4 * configuration.size();
            let (target, is_new) =
                self.states.insert_full((configuration, (leaks && !self.allow_leaks).then_some(place)));
            self.budget.reserve(if is_new { bytes } else { 0 })?;
            destinations.push(Destination::State { target: target as u32, new_cell });
        }
        Ok(destinations)
    }
}
