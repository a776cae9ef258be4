//! Any assertion as clauses over a [`SymbolicState`].
//!
//! A `#` or `exists` that must hold gets a fresh set of cells or a fresh value. An `exists` that must
//! fail is tried on every value. A `#` that must fail is tried on the footprints of its parts, and where
//! they have none it becomes a *lazy constraint*: each model that breaks it yields a lemma against one split.
//! Any split is a sound instance, so the greedy one, in which a part that counts takes the first cells that
//! serve it, is refuted at once. That one lemma often replaces one for each subset.
//!
//! **Invariant.** The clauses allow every state that meets the claims, so a refutation is final. A model is
//! final once `refine` adds nothing. Finitely many cells suffice by \[CYO01\].
//!
//! **Example.** To deny `x -> y # A`, the first part has the one footprint `{x}`. So the clause says that
//! `x -> y` fails on that cell, or `A` fails on the others.

use super::assertion::Shape;
use super::symbolic_state::{Frame, Row, SymbolicState};
use super::{Assertion, AssertionId, Assertions, Evaluator, Memory};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::solver::Lit;
use crate::syntax::{Comparison, Name, Term};
use std::sync::Arc;

/// The most combinations of footprints that one negated `#` spells out.
const MOST_FOOTPRINTS: usize = 64;

type Bound = Vec<(Name, Row)>;

#[derive(Clone)]
struct LazyConstraint {
    /// Claims that the cells cannot be shared out among the parts.
    claim: Lit,
    parts: Vec<AssertionId>,
    open: bool,
    cells: Row,
    bound: Bound,
}

pub(super) struct Encoding {
    pub(super) state: SymbolicState,
    budget: Arc<Budget>,
    lazy_constraints: Vec<LazyConstraint>,
    known: FxMap<(AssertionId, bool, Row, Bound), Lit>,
}

impl Encoding {
    pub(super) fn new(frame: &Frame, budget: &Arc<Budget>) -> Outcome<Self> {
        Ok(Self {
            state: SymbolicState::new(frame, budget)?,
            budget: budget.clone(),
            lazy_constraints: Vec::new(),
            known: FxMap::default(),
        })
    }

    /// A literal that, if true, gives the assertion the value `truth` on the cells.
    pub(super) fn require(
        &mut self,
        all: &Assertions,
        id: AssertionId,
        truth: bool,
        cells: &Row,
    ) -> Outcome<Lit> {
        self.budget.spend(cells.len())?;
        let key = (id, truth, cells.clone(), self.state.bound.clone());
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let literal = deep(|| self.encode(all, id, truth, cells))?;
        self.known.insert(key, literal);
        Ok(literal)
    }

    fn encode(&mut self, all: &Assertions, id: AssertionId, truth: bool, cells: &Row) -> Outcome<Lit> {
        let state = &mut self.state;
        let holds = match &all[id] {
            Assertion::Constant(value) => state.solver.constant(*value),
            Assertion::Proposition(name) => state.proposition(*name)?,
            Assertion::Equal(a, b) => state.meet(&state.term(*a), &state.term(*b))?,
            assertion @ (Assertion::Exactly(shape) | Assertion::Contains(shape)) => {
                let (fits, footprint) = state.footprint(*shape)?;
                let mut stray = state.difference(&footprint, cells)?.to_vec();
                if matches!(assertion, Assertion::Exactly(_)) {
                    stray.extend(state.difference(cells, &footprint)?.iter());
                }
                state.solver.and(stray.into_iter().map(|cell| !cell).chain([fits]))?
            }
            Assertion::Preds(term, comparison, count) => {
                let value = state.term(*term);
                let holding =
                    state.holding(&value).and_then(|holding| state.intersection(&holding, cells))?;
                let least = state
                    .solver
                    .at_least(&holding, if *comparison == Comparison::AtMost { 0 } else { *count })?;
                let too_many = state.solver.at_least(
                    &holding,
                    if *comparison == Comparison::AtLeast { u64::MAX } else { count + 1 },
                )?;
                state.solver.and([!value[0], least, !too_many])?
            }
            Assertion::Later(_) | Assertion::Becomes(..) => return Err(crate::base::budget::Stop::Internal),
            Assertion::Not(operand) => return self.require(all, *operand, !truth, cells),
            Assertion::Iff(a, b) => {
                let mut case = |first: bool| {
                    Ok((self.require(all, *a, first, cells)?, self.require(all, *b, first == truth, cells)?))
                };
                let cases = [case(true)?, case(false)?];
                return self.state.solver.any_pair(cases);
            }
            junction @ (Assertion::And(operands) | Assertion::Or(operands)) => {
                let each = operands
                    .iter()
                    .map(|&operand| self.require(all, operand, truth, cells))
                    .collect::<Outcome<Vec<_>>>()?;
                return if matches!(junction, Assertion::And(_)) == truth {
                    self.state.solver.and(each)
                } else {
                    self.state.solver.or(each)
                };
            }
            Assertion::Separate { parts, open } if truth => return self.share_out(all, parts, *open, cells),
            Assertion::Separate { parts, open } => {
                return self.refute(all, parts, *open, cells, MOST_FOOTPRINTS);
            }
            Assertion::Exists(name, body) => {
                let values = match holder(all, *body, *name) {
                    Some(address) => vec![state.content_at(address)?],
                    None if truth => vec![state.fresh_value()?],
                    None => {
                        state.values.iter().map(|&value| state.constant_row(|other| other == value)).collect()
                    }
                };
                let mut each = Vec::new();
                for value in values {
                    self.state.bound.push((*name, value));
                    let instance = self.require(all, *body, truth, cells);
                    self.state.bound.pop();
                    each.push(instance?);
                }
                return self.state.solver.and(each);
            }
        };
        Ok(holds ^ !truth)
    }

    /// Sets of cells among which are all that satisfy the assertion, if there are at most `most`.
    fn footprints(&mut self, all: &Assertions, id: AssertionId, most: usize) -> Outcome<Option<Vec<Row>>> {
        self.budget.tick()?;
        let found = match &all[id] {
            Assertion::Exactly(shape) => vec![self.state.footprint(*shape)?.1],
            Assertion::And(operands) => {
                match operands.iter().find(|&&operand| all.traits(operand).enumerable) {
                    Some(&narrowest) => return deep(|| self.footprints(all, narrowest, most)),
                    None => return Ok(None),
                }
            }
            assertion @ (Assertion::Or(operands) | Assertion::Separate { parts: operands, open: false }) => {
                let is_choice = matches!(assertion, Assertion::Or(_));
                let mut found = if is_choice { Vec::new() } else { vec![self.state.constant_row(|_| false)] };
                for &operand in operands {
                    let Some(theirs) = deep(|| self.footprints(all, operand, most))? else { return Ok(None) };
                    if found.len() > most {
                        return Ok(None);
                    }
                    if is_choice {
                        found.extend(theirs);
                        continue;
                    }
                    let pairs = found.iter().flat_map(|a| theirs.iter().map(move |b| (a, b)));
                    found = pairs
                        .map(|(a, b)| self.state.row(|state, cell| state.solver.or([a[cell], b[cell]])))
                        .collect::<Outcome<_>>()?;
                }
                found
            }
            _ => return Ok(None),
        };
        Ok((found.len() <= most).then_some(found))
    }

    fn share_out(
        &mut self,
        all: &Assertions,
        parts: &[AssertionId],
        open: bool,
        cells: &Row,
    ) -> Outcome<Lit> {
        let (mut left, mut each) = (cells.clone(), Vec::new());
        for (position, &part) in parts.iter().enumerate() {
            let wanted = match self.footprints(all, part, 1)?.and_then(|mut only| only.pop()) {
                _ if position + 1 == parts.len() && !open => left.clone(),
                Some(footprint) => footprint,
                None => self.state.row(|state, _| state.solver.fresh())?,
            };
            let share = self.state.intersection(&wanted, &left)?;
            each.push(self.require(all, part, true, &share)?);
            left = self.state.difference(&left, &wanted)?;
        }
        self.state.solver.and(each)
    }

    fn refute(
        &mut self,
        all: &Assertions,
        parts: &[AssertionId],
        open: bool,
        cells: &Row,
        most: usize,
    ) -> Outcome<Lit> {
        let Some((&first, rest)) = parts.split_first() else { return Ok(self.state.solver.constant(false)) };
        if rest.is_empty() && !open {
            return self.require(all, first, false, cells);
        }
        let Some(footprints) = self.footprints(all, first, most)? else {
            let claim = self.state.solver.fresh_reluctant()?;
            self.lazy_constraints.push(LazyConstraint {
                claim,
                parts: parts.to_vec(),
                open,
                cells: cells.clone(),
                bound: self.state.bound.clone(),
            });
            self.refute_greedy_split(all, claim, parts, open, cells)?;
            return Ok(claim);
        };
        let mut each = Vec::new();
        for footprint in &footprints {
            let (share, left) =
                (self.state.intersection(cells, footprint)?, self.state.difference(cells, footprint)?);
            let failures = [
                self.require(all, first, false, &share)?,
                deep(|| self.refute(all, rest, open, &left, most / footprints.len()))?,
            ];
            each.push(self.state.solver.or(failures)?);
        }
        self.state.solver.and(each)
    }

    /// Makes `claim` deny the split in which each part in turn takes its greedy share. One part that has none
    /// takes what is left.
    fn refute_greedy_split(
        &mut self,
        all: &Assertions,
        claim: Lit,
        parts: &[AssertionId],
        open: bool,
        cells: &Row,
    ) -> Outcome<()> {
        let (mut left, mut shares, mut others) = (cells.clone(), Vec::new(), Vec::new());
        for &part in parts {
            match self.greedy_share(all, part, &left)? {
                Some(share) => {
                    left = self.state.difference(&left, &share)?;
                    shares.push((part, share));
                }
                None => others.push(part),
            }
        }
        match (&others[..], shares.last_mut()) {
            (&[other], Some(_)) => shares.push((other, left)),
            ([], Some(_)) if open => {}
            ([], Some((_, last))) => {
                *last = self.state.row(|state, cell| state.solver.or([last[cell], left[cell]]))?
            }
            _ => return Ok(()),
        }
        let mut clause = vec![!claim];
        for (part, share) in shares {
            clause.push(self.require(all, part, false, &share)?);
        }
        self.state.solver.clause(&clause)
    }

    /// The first cells among `left` that satisfy a lower bound on `preds`, or `!emp`.
    fn greedy_share(&mut self, all: &Assertions, part: AssertionId, left: &Row) -> Outcome<Option<Row>> {
        let state = &mut self.state;
        Ok(match all[part] {
            Assertion::Preds(term, Comparison::AtLeast | Comparison::Exactly, count) => {
                let holding = state.holding(&state.term(term))?;
                let holding = state.intersection(&holding, left)?;
                Some(state.first_cells(&holding, count)?)
            }
            Assertion::Not(operand) if matches!(all[operand], Assertion::Exactly(Shape::Empty)) => {
                Some(state.first_cells(left, 1)?)
            }
            _ => None,
        })
    }

    /// Adds clauses against whatever is false in the last model, whose state is `memory`. False if nothing is.
    pub(super) fn refine(&mut self, all: &Assertions, memory: &Memory) -> Outcome<bool> {
        let mut refined = self.state.rule_out_detached_cycles()?;
        let (budget, values) = (self.budget.clone(), self.state.values.clone());
        let claimed: Vec<LazyConstraint> = self
            .lazy_constraints
            .iter()
            .filter(|constraint| self.state.solver.value(constraint.claim))
            .cloned()
            .collect();
        for constraint in claimed {
            let mut evaluator = Evaluator::new(all, memory, &values, &budget);
            evaluator.bound = constraint
                .bound
                .iter()
                .map(|(name, row)| (*name, values[self.state.chosen(row).unwrap_or(0)]))
                .collect();
            let present = constraint
                .cells
                .iter()
                .zip(&values)
                .filter(|(literal, _)| self.state.solver.value(**literal));
            let mut heap = evaluator
                .sub_heap(&present.filter_map(|(_, &cell)| memory.heap.find(cell)).collect::<Vec<_>>());
            let Some(shares) = evaluator.separate(&constraint.parts, constraint.open, &mut heap)? else {
                continue;
            };
            let locations =
                |share: &Vec<usize>| share.iter().map(|&cell| memory.heap.cells()[cell].0).collect();
            let outer = std::mem::replace(&mut self.state.bound, constraint.bound.clone());
            let refuted = self.refute_split(all, &constraint, shares.iter().rev().map(locations).collect());
            self.state.bound = outer;
            refuted?;
            refined = true;
        }
        Ok(refined)
    }

    fn refute_split(
        &mut self,
        all: &Assertions,
        constraint: &LazyConstraint,
        shares: Vec<Vec<u64>>,
    ) -> Outcome<()> {
        let (mut left, mut clause) = (constraint.cells.clone(), vec![!constraint.claim]);
        for (position, (&part, share)) in constraint.parts.iter().zip(shares).enumerate() {
            let takes_all = position + 1 == constraint.parts.len() && !constraint.open;
            let wanted = self.state.constant_row(|cell| takes_all || share.contains(&cell));
            let share = self.state.intersection(&left, &wanted)?;
            clause.push(self.require(all, part, false, &share)?);
            left = self.state.difference(&left, &wanted)?;
        }
        self.state.solver.clause(&clause)
    }
}

/// An address that holds the variable wherever the assertion is true, so that only one value need be tried.
fn holder(all: &Assertions, id: AssertionId, variable: Name) -> Option<Term> {
    match all[id] {
        Assertion::Exactly(Shape::PointsTo(address, content))
        | Assertion::Contains(Shape::PointsTo(address, content)) => {
            (content == Term::Variable(variable) && address != content).then_some(address)
        }
        Assertion::And(ref parts) | Assertion::Separate { ref parts, .. } => {
            parts.iter().find_map(|&part| deep(|| holder(all, part, variable)))
        }
        Assertion::Exists(inner, body) if inner != variable => {
            deep(|| holder(all, body, variable)).filter(|&address| address != Term::Variable(inner))
        }
        _ => None,
    }
}
