//! The product of the labelled graph with the shapes of one precision, breadth first.

use super::labelled::Labelled;
use super::witness::Witnesses;
use crate::automaton::emptiness::explored::{Explored, Run, Step};
use crate::base::bdd::Guard;
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::options::Models;
use crate::heap::shape::{Atoms, Case, Flow, Shape};
use crate::lnfg::normal_form::Family;
use crate::model::trace::Trace;
use std::sync::Arc;

/// So many states are expanded before the first look for cycles. The next looks come as that number doubles.
const FIRST_LOOK: u32 = 32;
/// So many accepted paths are followed at one precision, of each kind.
const MOST_CANDIDATES: usize = 12;

pub(super) enum Ending {
    Refuted,
    Model(Trace),
    /// An accepted path is left, and no model was found along it.
    Doubtful,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    shape: usize,
    node: u32,
}

pub(crate) struct Product<'a> {
    pub(crate) atoms: &'a Atoms<'a>,
    labelled: Labelled,
    budget: Arc<Budget>,
    /// All that the last search has reached. The first stands for every memory.
    pub(crate) shapes: FxIndexSet<Shape>,
    /// What a step reads, and how it moves locations. The letter of a step is a place here.
    moves: FxIndexSet<(Guard, Vec<Flow>)>,
    /// For a shape and a guard, each next shape with its move.
    successors: FxMap<(usize, Guard), Vec<(usize, u32)>>,
    explored: Explored<State>,
    /// Whether the last search has lost anything that more precision would keep.
    pub(super) has_widened: bool,
}

impl<'a> Product<'a> {
    pub(super) fn new(atoms: &'a Atoms<'a>, labelled: Labelled) -> Self {
        let (shapes, moves, successors) = Default::default();
        let (budget, explored) = (labelled.cx.budget().clone(), Explored::new([]));
        Self { atoms, labelled, budget, shapes, moves, successors, explored, has_widened: false }
    }

    pub(super) fn states(&self) -> usize {
        self.explored.states.len()
    }

    /// The steps of the last search, each from one of the [`Self::shapes`] to another.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (usize, usize)> {
        let shape = |state: u32| self.explored.states[state as usize].shape;
        self.explored.steps.iter().map(move |step| (shape(step.source), shape(step.target)))
    }

    pub(super) fn search(&mut self, precision: u32, witnesses: &mut Witnesses<'_>) -> Outcome<Ending> {
        self.shapes = FxIndexSet::from_iter([self.atoms.first_shape()]);
        (self.explored, self.has_widened) = (Explored::new([State { shape: 0, node: 0 }]), false);
        self.successors.clear();
        let (mut endings, mut next_look) = (0, FIRST_LOOK);
        while let Some(&State { shape, node }) = self.explored.frontier() {
            let expansion = self.labelled.expansion(node)?;
            if !self
                .atoms
                .endings(Case::of(&self.shapes[shape]), expansion.ends, self.labelled.cx.bdds())?
                .is_empty()
            {
                let stem = self
                    .guards(self.explored.path_to(self.explored.expanded()).iter().map(|step| step.letter));
                if let Some(witness) = witnesses.finite(stem, expansion.ends, self.labelled.cx.bdds())? {
                    return Ok(Ending::Model(witness));
                }
                endings += 1;
                if endings == MOST_CANDIDATES {
                    return Ok(Ending::Doubtful);
                }
            }
            let mut steps = Vec::new();
            for edge in &expansion.edges {
                let step = |&(shape, letter): &(usize, u32)| {
                    (State { shape, node: edge.target }, edge.label, letter)
                };
                steps.extend(self.successors(shape, edge.guard, precision)?.iter().map(step));
            }
            self.explored.expand(steps, &self.budget)?;
            if self.explored.expanded() == next_look {
                next_look = next_look.saturating_mul(2);
                if let model @ Ending::Model(_) = self.look_for_cycles(witnesses)? {
                    return Ok(model);
                }
            }
        }
        Ok(match self.look_for_cycles(witnesses)? {
            Ending::Refuted if endings > 0 => Ending::Doubtful,
            ending => ending,
        })
    }

    fn successors(&mut self, shape: usize, guard: Guard, precision: u32) -> Outcome<&[(usize, u32)]> {
        if !self.successors.contains_key(&(shape, guard)) {
            let mut found = FxIndexSet::default();
            for case in
                self.atoms.successors(Case::of(&self.shapes[shape]), guard, self.labelled.cx.bdds())?
            {
                let (next, flows) = case.abstracted(precision);
                self.has_widened = self.has_widened || case.abstracted(u32::MAX).0 != next;
                let bytes = entry_bytes::<Shape>() + size_of_val(&next.links[..]) + size_of_val(&flows[..]);
                self.budget.spend(4 * next.links.len())?;
                if found.insert((
                    self.shapes.insert_full(next).0,
                    self.moves.insert_full((guard, flows)).0 as u32,
                )) {
                    self.budget.charge(bytes)?;
                }
            }
            self.successors.insert((shape, guard), found.into_iter().collect());
        }
        Ok(&self.successors[&(shape, guard)])
    }

    fn guards(&self, letters: impl IntoIterator<Item = u32>) -> Vec<Guard> {
        letters.into_iter().map(|letter| self.moves[letter as usize].0).collect()
    }

    /// `Refuted` if the steps so far hold no infinite model.
    fn look_for_cycles(&mut self, witnesses: &mut Witnesses<'_>) -> Outcome<Ending> {
        let flows = |step: &Step| &self.moves[step.letter as usize].1[..];
        let components = if self.labelled.cx.models == Models::Finite {
            Vec::new()
        } else {
            self.labelled.fair_components(&self.explored.steps, flows)?
        };
        // The shortest accepting cycle may itself be one that must end, so others are led through one more step.
        let tours =
            (0..MOST_CANDIDATES).flat_map(|turn| components.iter().map(move |component| (component, turn)));
        for (component, turn) in tours.take(MOST_CANDIDATES) {
            let families = component.iter().flat_map(|step| self.labelled.pending(step));
            let mut needs: Vec<_> =
                families.copied().collect::<FxIndexSet<_>>().into_iter().map(Some).collect();
            let detour = component[turn * component.len().div_ceil(MOST_CANDIDATES) % component.len()];
            needs.extend((turn > 0).then_some(None));
            let meets = |step: &Step, need: &Option<Family>| match need {
                Some(family) => self.labelled.settles(step, family),
                None => (step.source, step.letter) == (detour.source, detour.letter),
            };
            let Run { stem, cycle } = self.explored.lasso(component, needs, meets, &self.budget)?;
            let (stem, cycle) = (self.guards(stem), self.guards(cycle));
            if let Some(witness) = witnesses.infinite(stem, cycle, self.labelled.cx.bdds())? {
                return Ok(Ending::Model(witness));
            }
        }
        Ok(if components.is_empty() { Ending::Refuted } else { Ending::Doubtful })
    }
}
