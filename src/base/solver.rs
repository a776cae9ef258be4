//! The SAT solver, under the formula's budget, and gates that fold constants.

pub(crate) use batsat::Lit;

use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::FxMap;
use batsat::{Callbacks, SolverInterface, SolverOpts, lbool};
use std::cell::Cell;
use std::sync::Arc;

struct Watchdog {
    budget: Arc<Budget>,
    stopped: Cell<Option<Stop>>,
}

impl Callbacks for Watchdog {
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
        let options = SolverOpts { min_learnts_lim: 5000, ..SolverOpts::default() };
        let mut inner =
            batsat::Solver::new(options, Watchdog { budget: budget.clone(), stopped: Cell::new(None) });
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
        self.grow(128)?;
        Ok(Lit::new(self.inner.new_var_default(), true))
    }

    /// A variable that the solver makes true only when it must.
    pub(crate) fn fresh_reluctant(&mut self) -> Outcome<Lit> {
        self.grow(128)?;
        Ok(Lit::new(self.inner.new_var(lbool::FALSE, true), true))
    }

    pub(crate) fn clause(&mut self, literals: &[Lit]) -> Outcome<()> {
        if !literals.contains(&self.truth) {
            self.grow(32 + 4 * literals.len())?;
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
        if let Some(stop) = self.inner.cb().stopped.take() {
            return Err(stop);
        }
        self.budget.spend_on_credit((self.inner.num_propagations() - before) as usize)?;
        if answer == lbool::UNDEF { Err(Stop::Internal) } else { Ok(answer == lbool::TRUE) }
    }

    pub(crate) fn size(&self) -> u64 {
        self.inner.num_vars().into()
    }

    /// In the last model. A literal that is newer than that is false.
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
        self.grow(64 + 4 * inputs.len())?;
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
