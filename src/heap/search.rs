//! Finds a memory state in which some assertions hold and others fail, or the reason that there is none.

use super::encode::Encoding;
use super::entailment::try_entailment;
use super::equalities::try_equalities;
use super::symbolic_state::Frame;
use super::{AssertionId, Assertions, Bound, Evaluator, Memory};
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::{FxMap, FxSet};
use crate::syntax::{Name, Term};
use std::sync::Arc;

const MOST_ENCODINGS: usize = 32;
/// The fuel for fewer locations than decide the matter. To show that they are too few can be very hard.
const SMALL_FRAME_FUEL: u64 = 400_000;
/// The unnamed locations of the first frame before which the claims with a proven bound are tried alone.
const LARGE_FRAME: usize = 8;
/// Up to this N, once constants have named every location, calls share the frame that pins them all.
const MOST_SHARED_LOCATIONS: u64 = 9;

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
    /// The constants of all calls so far.
    named: FxSet<u64>,
}

impl HeapSolver {
    pub(crate) fn new(locations: u64, budget: &Arc<Budget>) -> Self {
        Self { locations, budget: budget.clone(), encodings: FxMap::default(), named: FxSet::default() }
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
        if let Some(core) = sizes_conflict(all, claims, locations) {
            return Ok(Solution::Conflict(core));
        }
        let has_heap = claims.iter().any(|claim| all.traits(claim.0).reads_heap);
        self.named.extend(&constants);
        if locations <= MOST_SHARED_LOCATIONS
            && !constants.is_empty()
            && (1..=locations).all(|location| self.named.contains(&location))
        {
            let mut frame = Frame {
                variables,
                constants: (1..=locations).collect(),
                has_heap,
                locations: locations as usize,
            };
            frame.variables.sort_unstable_by_key(|name| name.index());
            return self.solve_in(&frame, all, claims, u64::MAX)?.ok_or(Stop::Internal);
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
        let decisive =
            usize::try_from(bound.enough.unwrap_or(locations).min(locations)).unwrap_or(usize::MAX);
        let mut frame = Frame { variables, constants: constants.clone(), has_heap, locations: 0 };
        for extra in std::iter::successors(Some(2usize), |extra| Some(extra.saturating_mul(2))) {
            frame.locations = constants.len().saturating_add(extra).min(decisive);
            if extra == LARGE_FRAME
                && bound.enough.is_none()
                && let Some(core) = self.bounded_conflict(&frame, all, claims)?
            {
                return Ok(Solution::Conflict(core));
            }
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

    /// A conflict that is quickly found among the claims that have a proven bound, and so need no large frame.
    fn bounded_conflict(
        &mut self,
        frame: &Frame,
        all: &Assertions,
        claims: &[Claim],
    ) -> Outcome<Option<Vec<usize>>> {
        let positions: Vec<usize> =
            (0..claims.len()).filter(|&position| !all.traits(claims[position].0).quantifies_heap).collect();
        let bounded: Vec<Claim> = positions.iter().map(|&position| claims[position]).collect();
        let solution = self.budget.clone().attempt(SMALL_FRAME_FUEL, || {
            self.solve(all, &bounded, frame.variables.clone(), frame.constants.clone())
        })?;
        let Some(Solution::Conflict(core)) = solution else { return Ok(None) };
        Ok(Some(core.into_iter().map(|place| positions[place]).collect()))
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
            while encoding.state.solve(&assumptions)? {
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

/// A true claim that needs more cells than there are, or than another allows.
fn sizes_conflict(all: &Assertions, claims: &[Claim], locations: u64) -> Option<Vec<usize>> {
    let size = |position: usize| all.traits(claims[position].0).size;
    let positive = (0..claims.len()).filter(|&position| claims[position].1);
    let largest = positive.clone().max_by_key(|&position| size(position).least)?;
    let smallest = positive.min_by_key(|&position| size(position).most)?;
    if size(largest).least > locations.min(size(largest).most) {
        return Some(vec![largest]);
    }
    (size(largest).least > size(smallest).most).then(|| vec![smallest, largest])
}

fn meets(claims: &[Claim], mut evaluator: Evaluator<'_>) -> Outcome<bool> {
    for &(id, truth) in claims {
        if evaluator.holds(id)? != truth {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Formula;

    /// Solves for the atoms of a conjunction, of which the last `denied` must be false.
    fn solve(text: &str, denied: usize, locations: u64) -> Solution {
        let formula = Formula::parse(text).unwrap();
        let (tree, budget) = (&formula.tree, Budget::new(&Default::default()));
        let (mut all, names) = (Assertions::default(), tree.vocabulary(formula.root));
        let atoms = tree.flattened(crate::syntax::Junction::And, formula.root);
        let claims: Vec<Claim> = atoms
            .iter()
            .enumerate()
            .map(|(position, &atom)| (all.of(tree, atom, &budget).unwrap(), position + denied < atoms.len()))
            .collect();
        let (variables, constants) = (names.unknowns().collect(), names.constants.iter().copied().collect());
        HeapSolver::new(locations, &budget).solve(&all, &claims, variables, constants).unwrap()
    }

    #[test]
    fn constants_get_their_values_back() {
        let Solution::Model(memory) = solve("700 ~> 3 & 3 ~> 700 & preds(700) >= 6", 0, 1000) else {
            panic!("there is a model")
        };
        assert!(memory.heap.cells().contains(&(700, 3)) && memory.heap.cells().contains(&(3, 700)));
    }

    #[test]
    fn a_count_splits_only_if_it_is_large_enough() {
        assert!(matches!(
            solve("preds(x) >= 8 & (preds(x) >= 4 # preds(x) >= 4)", 1, 20),
            Solution::Conflict(_)
        ));
        assert!(matches!(
            solve("preds(x) >= 7 & (preds(x) >= 4 # preds(x) >= 4)", 1, 20),
            Solution::Model(_)
        ));
    }

    #[test]
    fn exact_heaps_share_their_sources() {
        let ring: Vec<String> =
            (0..10).map(|i| format!("(lseg(x{i}, 0) # lseg(x{}, 0))", (i + 1) % 10)).collect();
        assert!(matches!(solve(&ring.join(" & "), 1, 21), Solution::Conflict(_)));
        assert!(matches!(solve(&ring.join(" & "), 2, 21), Solution::Model(_)));
    }

    #[test]
    fn a_large_constant_needs_no_large_frame() {
        assert!(matches!(solve("x = 100000 & forall u: u != x", 0, 100_000), Solution::Conflict(_)));
        assert!(matches!(
            solve("alloc(10000) & preds(10000) = 0 & (exists u: u ~> 10000) & !alloc(10000)", 0, 10_000),
            Solution::Conflict(_)
        ));
    }
}
