//! Looks for a short lasso with one SAT call for each length: bounded model checking \[BCCZ99\].
//!
//! The rules of the past's testers hold in every state, and start eventualities that nothing may need. A search
//! that goes state by state can then wander for long before it closes a loop, although short models exist.
//!
//! **Contract.** A word that is found is a model whose letters are real. Finding none proves nothing.
//!
//! **Invariant.** The literal of a formula at a point implies that the formula holds there. The point after the
//! last stands for the start of the loop. A chop, a star or a projection is never taken to hold.

use super::Word;
use crate::base::bdd::{Cube, Guard, Variable};
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::solver::{Lit, Solver};
use crate::isomorphism::Theory;
use crate::temporal::{Id, Pptl, Store};

/// A lasso can be unrolled to any greater length, so few lengths need a try.
pub(super) const LENGTHS: [usize; 4] = [4, 8, 16, 32];

struct Unrolling<'a> {
    store: &'a mut Store,
    solver: Solver,
    /// Each point has a literal that says whether the loop starts there.
    starts: Vec<Lit>,
    /// Each implies that its point lies on the loop.
    looping: Vec<Lit>,
    letters: Vec<FxIndexMap<Variable, Lit>>,
    literals: FxMap<(Id, usize), Lit>,
    undefined: Vec<(Id, usize, Lit)>,
}

pub(super) fn find(
    store: &mut Store,
    formula: Id,
    length: usize,
    theory: &mut Theory,
) -> Outcome<Option<Word>> {
    let mut unrolling = Unrolling::new(store, length)?;
    let whole = unrolling.literal(formula, 0)?;
    unrolling.solver.clause(&[whole])?;
    while let Some((id, point, literal)) = unrolling.undefined.pop() {
        if point == length { unrolling.close(id, literal)? } else { unrolling.define(id, point, literal)? }
    }
    unrolling.solve(theory)
}

impl<'a> Unrolling<'a> {
    fn new(store: &'a mut Store, length: usize) -> Outcome<Self> {
        let mut solver = Solver::new(&store.budget);
        let (mut starts, mut looping, mut before) = (Vec::new(), Vec::new(), solver.constant(false));
        for _ in 0..length {
            let (start, inside) = (solver.fresh()?, solver.fresh()?);
            solver.clause(&[!inside, before, start])?;
            starts.push(start);
            looping.push(inside);
            before = inside;
        }
        solver.clause(&starts)?;
        let (literals, undefined) = Default::default();
        Ok(Self {
            store,
            solver,
            starts,
            looping,
            letters: vec![FxIndexMap::default(); length],
            literals,
            undefined,
        })
    }

    fn literal(&mut self, id: Id, point: usize) -> Outcome<Lit> {
        if id == Id::TRUE || id == Id::FALSE {
            return Ok(self.solver.constant(id == Id::TRUE));
        }
        if let Some(&known) = self.literals.get(&(id, point)) {
            return Ok(known);
        }
        self.store.budget.charge(entry_bytes::<((Id, usize), Lit)>())?;
        let literal = self.solver.fresh()?;
        self.literals.insert((id, point), literal);
        self.undefined.push((id, point, literal));
        Ok(literal)
    }

    fn letter(&mut self, variable: Variable, point: usize) -> Outcome<Lit> {
        if !self.letters[point].contains_key(&variable) {
            self.letters[point].insert(variable, self.solver.fresh()?);
        }
        Ok(self.letters[point][&variable])
    }

    /// Makes the literal imply one of the formulas, each at its point.
    fn imply(&mut self, literal: Lit, options: &[(Id, usize)]) -> Outcome<()> {
        let mut clause = vec![!literal];
        for &(id, point) in options {
            clause.push(self.literal(id, point)?);
        }
        self.solver.clause(&clause)
    }

    fn define(&mut self, id: Id, point: usize, literal: Lit) -> Outcome<()> {
        let again = (id, point + 1);
        match self.store[id].clone() {
            Pptl::State(letters) => {
                let (letter, (low, high)) =
                    (self.letter(self.store.bdds.top(letters), point)?, self.store.bdds.branches(letters));
                [(letter, low), (!letter, high)].into_iter().try_for_each(|(unless, rest): (Lit, Guard)| {
                    let rest = self.store.state(rest).and_then(|rest| self.literal(rest, point))?;
                    self.solver.clause(&[!literal, unless, rest])
                })
            }
            Pptl::And(operands) => {
                operands.iter().try_for_each(|&operand| self.imply(literal, &[(operand, point)]))
            }
            Pptl::Or(operands) => {
                self.imply(literal, &operands.iter().map(|&operand| (operand, point)).collect::<Vec<_>>())
            }
            Pptl::Next(..) | Pptl::WeakNext(..) => {
                self.store.after_nexts(id, 1).and_then(|later| self.imply(literal, &[(later, point + 1)]))
            }
            Pptl::Within(..) | Pptl::Throughout(..) => {
                self.store.unrolled(id).and_then(|unrolled| self.imply(literal, &[(unrolled, point)]))
            }
            Pptl::Until(a, b) | Pptl::WeakUntil(a, b) => {
                self.imply(literal, &[(b, point), (a, point)])?;
                self.imply(literal, &[(b, point), again])
            }
            Pptl::Release(a, b) | Pptl::StrongRelease(a, b) => {
                self.imply(literal, &[(b, point)])?;
                self.imply(literal, &[(a, point), again])
            }
            _ => self.imply(literal, &[]),
        }
    }

    /// After the last point, a formula holds at the start of the loop, and an eventuality is met on the loop.
    fn close(&mut self, id: Id, literal: Lit) -> Outcome<()> {
        for point in 0..self.starts.len() {
            let there = self.literal(id, point)?;
            self.solver.clause(&[!literal, !self.starts[point], there])?;
        }
        let (Pptl::Until(_, goal) | Pptl::StrongRelease(goal, _)) = self.store[id] else { return Ok(()) };
        let mut somewhere = vec![!literal];
        for point in 0..self.starts.len() {
            let here = self.solver.fresh()?;
            self.solver.clause(&[!here, self.looping[point]])?;
            self.imply(here, &[(goal, point)])?;
            somewhere.push(here);
        }
        self.solver.clause(&somewhere)
    }

    /// Forbids each letter that the theory refuses, until a model has none. Of several starts, the first counts.
    fn solve(&mut self, theory: &mut Theory) -> Outcome<Option<Word>> {
        'models: while self.solver.solve(&[])? {
            let mut cubes = Vec::new();
            for point in 0..self.letters.len() {
                let values = self.letters[point]
                    .iter()
                    .map(|(&variable, &literal)| (variable, self.solver.value(literal)));
                let mut cube: Cube = values.collect();
                cube.sort_unstable();
                if let Err(conflict) = theory.realize(&cube)? {
                    self.forbid(&conflict)?;
                    continue 'models;
                }
                cubes.push(cube);
            }
            return Ok(Some(Word {
                cubes,
                loop_start: self.starts.iter().position(|&start| self.solver.value(start)),
            }));
        }
        Ok(None)
    }

    fn forbid(&mut self, cube: &Cube) -> Outcome<()> {
        for point in 0..self.letters.len() {
            let differs = |&(variable, value): &_| Ok(self.letter(variable, point)? ^ value);
            let clause = cube.iter().map(differs).collect::<Outcome<Vec<_>>>()?;
            self.solver.clause(&clause)?;
        }
        Ok(())
    }
}
