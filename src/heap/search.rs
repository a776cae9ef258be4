//! Finds a memory state in which some assertions hold and others fail, or the reason that there is none.

use super::encode::Encoding;
use super::entailment::try_entailment;
use super::equalities::try_equalities;
use super::symbolic_state::Frame;
use super::{AssertionId, Assertions, Bound, Evaluator, Memory};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::FxMap;
use crate::syntax::{Name, Term};
use std::sync::Arc;

const MOST_ENCODINGS: usize = 32;
/// The fuel for fewer locations than decide the matter. To show that they are too few can be very hard.
const SMALL_FRAME_FUEL: u64 = 400_000;

/// An assertion, and the value that it must have.
pub(crate) type Claim = (AssertionId, bool);

#[derive(Clone, Debug)]
pub(crate) enum Solution {
    Model(Memory),
    /// The positions of claims that cannot all be met.
    Conflict(Vec<usize>),
}

pub(crate) struct HeapSolver {
    locations: u64,
    budget: Arc<Budget>,
    encodings: FxMap<Frame, Encoding>,
}

impl HeapSolver {
    pub(crate) fn new(locations: u64, budget: &Arc<Budget>) -> Self {
        Self { locations, budget: budget.clone(), encodings: FxMap::default() }
    }

    /// `variables` and `constants` are those of the claims, each once, without 0.
    pub(crate) fn solve(
        &mut self,
        all: &Assertions,
        claims: &[Claim],
        variables: Vec<Name>,
        constants: Vec<u64>,
    ) -> Outcome<Solution> {
        let (budget, locations) = (self.budget.clone(), self.locations);
        budget.spend(claims.len())?;
        if let Some(solution) = try_equalities(all, claims, locations) {
            return Ok(solution);
        }
        let spare = claims.iter().map(|claim| all.traits(claim.0).quantifier_depth).max().unwrap_or(0);
        // Every model is evaluated with the true N, so a small one can stand for the general case.
        let accepts = |memory: &Memory| {
            let domain =
                Memory::representatives(memory.values().chain(constants.iter().copied()), spare, locations);
            Ok(memory.values().all(|value| value <= locations)
                && meets(claims, Evaluator::new(all, memory, &domain, &budget))?)
        };
        let terms = variables
            .iter()
            .map(|&name| Term::Variable(name))
            .chain(constants.iter().map(|&number| Term::Number(number)));
        if let Some(solution) = try_entailment(all, claims, terms, locations, &budget, accepts)? {
            return Ok(solution);
        }
        let bound = Bound::of_assertions(
            all,
            claims.iter().map(|claim| claim.0),
            (variables.len() + constants.len()) as u64,
        );
        let decisive = usize::try_from(if bound.proven { bound.locations.min(locations) } else { locations })
            .unwrap_or(usize::MAX);
        let has_heap = claims.iter().any(|claim| all.traits(claim.0).reads_heap);
        let mut frame = Frame { variables, constants: constants.clone(), has_heap, locations: 0 };
        for extra in std::iter::successors(Some(2usize), |extra| Some(extra.saturating_mul(2))) {
            frame.locations = constants.len().saturating_add(extra).min(decisive);
            let fuel = if frame.locations == decisive { u64::MAX } else { SMALL_FRAME_FUEL };
            match self.solve_in(&frame, all, claims, fuel)? {
                Some(Solution::Model(memory)) if accepts(&memory)? => return Ok(Solution::Model(memory)),
                Some(conflict @ Solution::Conflict(_)) if frame.locations == decisive => return Ok(conflict),
                _ if frame.locations == decisive => break,
                _ => {}
            }
        }
        Err(Stop::Internal)
    }

    fn solve_in(
        &mut self,
        frame: &Frame,
        all: &Assertions,
        claims: &[Claim],
        fuel: u64,
    ) -> Outcome<Option<Solution>> {
        if !self.encodings.contains_key(frame) {
            if self.encodings.len() == MOST_ENCODINGS {
                self.encodings.clear();
            }
            self.encodings.insert(frame.clone(), Encoding::new(frame, &self.budget)?);
        }
        let encoding = self.encodings.get_mut(frame).ok_or(Stop::Internal)?;
        let cells = encoding.state.allocated.clone();
        let assumptions = claims
            .iter()
            .map(|&(id, truth)| encoding.require(all, id, truth, &cells))
            .collect::<Outcome<Vec<_>>>()?;
        let fuel = fuel.saturating_add(encoding.state.solver.size() * 8);
        self.budget.attempt(fuel, || {
            while encoding.state.solver.solve(&assumptions)? {
                let memory = encoding.state.memory();
                if meets(claims, Evaluator::new(all, &memory, &encoding.state.values, &self.budget))? {
                    return Ok(Solution::Model(memory));
                }
                if !encoding.refine(all, &memory)? {
                    return Err(Stop::Internal);
                }
            }
            Ok(Solution::Conflict(
                (0..claims.len())
                    .filter(|&position| encoding.state.solver.is_in_core(assumptions[position]))
                    .collect(),
            ))
        })
    }
}

fn meets(claims: &[Claim], mut evaluator: Evaluator<'_>) -> Outcome<bool> {
    for &(id, truth) in claims {
        if evaluator.holds(id)? != truth {
            return Ok(false);
        }
    }
    Ok(true)
}
