//! The SAT solver, under the formula's budget, and gates that fold constants.
//!
//! A gate's literal is equivalent to what the gate says \[Tseitin68\], so it may be negated.

pub(crate) use batsat::Lit;

use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::FxMap;
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use std::cell::Cell;
use std::sync::Arc;

// Sizes inside batsat, whose types are private. They also set the fuel that a definition costs.
/// A variable's value, activity, reason and two watch lists.
pub(crate) const VARIABLE_BYTES: usize = 128;
/// A clause's header and two watches.
const CLAUSE_HEADER_BYTES: usize = 32;
/// An entry in the table of gates, without its inputs.
const GATE_BYTES: usize = 64;
/// How many learnt clauses the solver keeps before it first discards some.
const LEAST_LEARNT_CLAUSES: i32 = 5000;

fn clause_bytes(literals: &[Lit]) -> usize {
    CLAUSE_HEADER_BYTES + size_of_val(literals)
}

/// Holds a running search to the budget.
struct Watchdog {
    budget: Arc<Budget>,
    stopped: Cell<Option<Stop>>,
    /// What is reserved for learnt clauses.
    learnt_bytes: usize,
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.budget.refund(self.learnt_bytes);
    }
}

impl Callbacks for Watchdog {
    fn on_new_clause(&mut self, literals: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            match self.budget.reserve(clause_bytes(literals)) {
                Ok(()) => self.learnt_bytes += clause_bytes(literals),
                Err(stop) => self.stopped.set(Some(stop)),
            }
        }
    }

    fn on_delete_clause(&mut self, literals: &[Lit]) {
        let bytes = clause_bytes(literals).min(self.learnt_bytes);
        self.learnt_bytes -= bytes;
        self.budget.refund(bytes);
    }

    fn stop(&self) -> bool {
        self.stopped.set(self.stopped.get().or_else(|| self.budget.tick().err()));
        self.stopped.get().is_some()
    }
}

pub(crate) struct Solver {
    inner: batsat::Solver<Watchdog>,
    budget: Arc<Budget>,
    truth: Lit,
    gates: FxMap<Vec<Lit>, Lit>,
    scratch: Vec<Lit>,
    bytes: usize,
}

impl Solver {
    pub(crate) fn new(budget: &Arc<Budget>) -> Self {
        let options = SolverOpts { min_learnts_lim: LEAST_LEARNT_CLAUSES, ..SolverOpts::default() };
        let watchdog = Watchdog { budget: budget.clone(), stopped: Cell::new(None), learnt_bytes: 0 };
        let mut inner = batsat::Solver::new(options, watchdog);
        let truth = Lit::new(inner.new_var_default(), true);
        inner.add_clause_reuse(&mut vec![truth]);
        Self { inner, budget: budget.clone(), truth, gates: FxMap::default(), scratch: Vec::new(), bytes: 0 }
    }

    pub(crate) fn constant(&self, value: bool) -> Lit {
        self.truth ^ !value
    }

    /// Never runs out of fuel, so an attempt cannot end with a definition half written.
    fn grow(&mut self, bytes: usize) -> Outcome<()> {
        self.budget.reserve(bytes)?;
        self.bytes += bytes;
        self.budget.spend_on_credit(1 + bytes / 64)
    }

    pub(crate) fn fresh(&mut self) -> Outcome<Lit> {
        self.grow(VARIABLE_BYTES)?;
        Ok(Lit::new(self.inner.new_var_default(), true))
    }

    /// A variable that the solver makes true only when it must.
    pub(crate) fn fresh_reluctant(&mut self) -> Outcome<Lit> {
        self.grow(VARIABLE_BYTES)?;
        Ok(Lit::new(self.inner.new_var(lbool::FALSE, true), true))
    }

    pub(crate) fn clause(&mut self, literals: &[Lit]) -> Outcome<()> {
        if !literals.contains(&self.truth) {
            self.grow(clause_bytes(literals))?;
            self.scratch.clear();
            self.scratch.extend_from_slice(literals);
            self.inner.add_clause_reuse(&mut self.scratch);
        }
        Ok(())
    }

    pub(crate) fn solve(&mut self, assumptions: &[Lit]) -> Outcome<bool> {
        self.budget.spend(8 + assumptions.len())?;
        let before = self.inner.num_propagations();
        let answer = self.inner.solve_limited(assumptions);
        if answer == lbool::FALSE && !self.inner.unsat_core().is_empty() {
            // batsat announces the unsat core as a learnt clause, but does not keep it.
            self.scratch.clear();
            self.scratch.extend_from_slice(self.inner.unsat_core());
            self.inner.cb_mut().on_delete_clause(&self.scratch);
        }
        if let Some(stop) = self.inner.cb().stopped.take() {
            return Err(stop);
        }
        self.budget.spend_on_credit((self.inner.num_propagations() - before) as usize)?;
        if answer == lbool::UNDEF { Err(Stop::Internal) } else { Ok(answer == lbool::TRUE) }
    }

    pub(crate) fn size(&self) -> u64 {
        self.inner.num_vars().into()
    }

    /// Reads the literal in the last model. A literal that is newer than that is false.
    pub(crate) fn value(&self, literal: Lit) -> bool {
        let model = self.inner.get_model();
        model.get(literal.var().idx() as usize).is_some_and(|value| (*value ^ !literal.sign()) == lbool::TRUE)
    }

    /// Whether the last refutation rests on this assumption.
    pub(crate) fn is_in_core(&self, assumption: Lit) -> bool {
        self.inner.unsat_core_contains_lit(!assumption)
    }

    pub(crate) fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Outcome<Lit> {
        let mut inputs: Vec<Lit> = inputs.into_iter().filter(|&input| input != self.truth).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => return Ok(self.truth),
            [only] => return Ok(only),
            _ if inputs[0] == !self.truth || inputs.windows(2).any(|pair| pair[0] == !pair[1]) => {
                return Ok(!self.truth);
            }
            _ => {}
        }
        if let Some(&known) = self.gates.get(&inputs) {
            return Ok(known);
        }
        let output = self.fresh()?;
        inputs.iter().try_for_each(|&input| self.clause(&[!output, input]))?;
        self.clause(&inputs.iter().map(|&input| !input).chain([output]).collect::<Vec<_>>())?;
        self.grow(GATE_BYTES + size_of_val(&inputs[..]))?;
        self.gates.insert(inputs, output);
        Ok(output)
    }

    pub(crate) fn or(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Outcome<Lit> {
        Ok(!self.and(inputs.into_iter().map(|input| !input))?)
    }

    /// True if both literals of some pair are.
    pub(crate) fn any_pair(&mut self, pairs: impl IntoIterator<Item = (Lit, Lit)>) -> Outcome<Lit> {
        let falsity = !self.truth;
        let pairs = pairs.into_iter().filter(|&(a, b)| a != falsity && b != falsity);
        let both = pairs.map(|(a, b)| self.and([a, b])).collect::<Outcome<Vec<_>>>()?;
        self.or(both)
    }

    pub(crate) fn at_most_one(&mut self, literals: &[Lit]) -> Outcome<()> {
        literals.iter().try_fold(!self.truth, |earlier, &literal| {
            self.clause(&[!earlier, !literal])?;
            self.or([earlier, literal])
        })?;
        Ok(())
    }

    pub(crate) fn at_least(&mut self, literals: &[Lit], count: u64) -> Outcome<Lit> {
        if count > literals.len() as u64 {
            return Ok(!self.truth);
        }
        let mut reached: Vec<Lit> = (0..=count).map(|so_far| self.constant(so_far == 0)).collect();
        for &literal in literals {
            for so_far in (1..reached.len()).rev() {
                reached[so_far] =
                    self.any_pair([(reached[so_far], self.truth), (reached[so_far - 1], literal)])?;
            }
        }
        Ok(reached[count as usize])
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.budget.refund(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;

    /// Says that each of seven pigeons has one of six holes to itself.
    fn pigeons(budget: &Arc<Budget>) -> Outcome<Solver> {
        let mut solver = Solver::new(budget);
        let places = (0..7 * 6).map(|_| solver.fresh()).collect::<Outcome<Vec<_>>>()?;
        for pigeon in places.chunks(6) {
            solver.clause(pigeon)?;
        }
        for hole in 0..6 {
            solver.at_most_one(&places.chunks(6).map(|pigeon| pigeon[hole]).collect::<Vec<_>>())?;
        }
        Ok(solver)
    }

    #[test]
    fn learnt_clauses_count_until_the_solver_is_dropped() {
        let budget = Budget::new(&Options::default());
        let mut solver = pigeons(&budget).unwrap();
        let before = budget.charged();
        assert_eq!(solver.solve(&[]), Ok(false));
        assert!(budget.charged() > before);
        drop(solver);
        assert_eq!(budget.charged(), 0);
    }

    #[test]
    fn an_unsat_core_names_the_clash_and_keeps_no_memory() {
        let budget = Budget::new(&Options::default());
        let mut solver = Solver::new(&budget);
        let [a, b, c] = [(); 3].map(|()| solver.fresh().unwrap());
        solver.clause(&[!a, !c]).unwrap();
        let before = budget.charged();
        assert_eq!(solver.solve(&[a, b, c]), Ok(false));
        assert_eq!([a, b, c].map(|literal| solver.is_in_core(literal)), [true, false, true]);
        assert_eq!(budget.charged(), before);
    }
}
