//! Proofs for heaps of every size: an abstract interpreter over the machine's code, whose states keep the cells that
//! are named or shared and sum up the rest. `docs/proofs.md` has the argument.

mod access;
mod arithmetic;
mod calls;
mod doubt;
mod fold;
mod frames;
mod graph;
mod heads;
mod interpreter;
mod invariants;
mod object;
mod observe;
mod precision;
mod product;
mod range;
mod reach;
mod run;
mod state;
mod summary;
mod surgery;
#[cfg(test)]
mod tests;
mod unfold;

pub(super) use doubt::Doubt;

use super::machine::Machine;
use super::view::View;
use crate::base::budget::{Budget, Failure, Outcome, Stop};
use crate::base::graph::Components;
use crate::base::options::Options;
use crate::base::preprocess::Line;
use crate::model::invariant::Invariant;
use crate::model::verdict::Violation;
use crate::syntax::Formula;
use doubt::{Cause, Trouble};
use graph::Graph;
use interpreter::Interpreter;
use precision::{LEVELS, Precision};
use product::Negation;
use std::sync::Arc;
use summary::Summaries;

/// No run has a built-in failure, or breaks the formula.
pub(super) struct Proof {
    pub(super) states: usize,
    /// If one of these is false, there is no such run.
    pub(super) may_end: bool,
    pub(super) may_go_on: bool,
    pub(super) may_read_unset: bool,
    /// The proof assumes that the stack has room for the recursion on this line.
    pub(super) recursion: Option<Line>,
    /// They are left out unless the options ask for them.
    pub(super) invariants: Vec<Invariant>,
}

/// Tries for a proof with more and more precision, over several turns.
pub(super) struct Prover<'a> {
    machine: Machine<'a>,
    view: &'a View,
    formula: Option<&'a Formula>,
    options: &'a Options,
    budget: &'a Arc<Budget>,
    /// The next of the [`LEVELS`] to try.
    level: usize,
    forgets_pointers: bool,
    sums_up_calls: bool,
    /// The most fuel that has not sufficed for that level.
    lacked: u64,
    pub(super) has_succeeded: bool,
    /// What has stopped the last try that ran to its end, or else the last try.
    pub(super) doubt: Option<Doubt>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(
        machine: Machine<'a>,
        view: &'a View,
        formula: Option<&'a Formula>,
        options: &'a Options,
        budget: &'a Arc<Budget>,
    ) -> Self {
        // A formula may name a pointer that the program is done with.
        let forgets_pointers = formula.is_none();
        Self {
            machine,
            view,
            formula,
            options,
            budget,
            level: 0,
            forgets_pointers,
            sums_up_calls: false,
            lacked: 0,
            has_succeeded: false,
            doubt: None,
        }
    }

    /// Goes on for about so many ticks.
    pub(super) fn run(&mut self, fuel: u64) -> Result<Option<Proof>, Failure> {
        let (budget, end) = (self.budget, self.budget.ticks().saturating_add(fuel));
        while self.level < LEVELS.len() && end.saturating_sub(budget.ticks()) > self.lacked {
            let fuel = end - budget.ticks();
            let summaries = Summaries::new(Precision::new(LEVELS[self.level], self.machine.code), budget);
            let mut interpreter = Interpreter::new(self.machine, summaries, self.formula.is_some());
            interpreter.sums_up_calls = self.sums_up_calls;
            let cause = match budget.attempt_and_forget(fuel, || self.attempt(&mut interpreter)) {
                Ok(Some(Ok(proof))) => {
                    self.has_succeeded = true;
                    return Ok(Some(proof));
                }
                Ok(Some(Err(cause))) => cause,
                Ok(None) | Err(Failure::Stopped(Stop::States | Stop::Memory)) => Cause::Effort,
                Err(failure) => return Err(failure),
            };
            if cause != Cause::Effort || self.doubt.is_none_or(|doubt| doubt.cause == Cause::Effort) {
                self.doubt = Some(Doubt { cause, line: interpreter.line });
            }
            match cause {
                Cause::Effort => self.lacked = fuel,
                Cause::Alarm(Violation::Leak) if self.forgets_pointers => self.forgets_pointers = false,
                Cause::Recursion if !self.sums_up_calls && self.formula.is_none() => {
                    // The depth is no obstacle to the next try, which may lack only the time.
                    self.doubt = Some(Doubt { cause: Cause::Effort, line: interpreter.line });
                    self.sums_up_calls = true;
                }
                _ => (self.level, self.lacked) = (self.level + 1, 0),
            }
        }
        Ok(None)
    }

    fn attempt(&self, interpreter: &mut Interpreter<'a>) -> Result<Result<Proof, Cause>, Failure> {
        let mut negation = match self
            .formula
            .map(|formula| Negation::of(formula, self.view, self.options, self.budget))
            .transpose()?
        {
            Some(None) => return Ok(Err(Cause::Formula)),
            negation => negation.flatten(),
        };
        let mut graph = Graph::default();
        loop {
            match graph.explore(
                interpreter,
                negation.as_ref().map(|negation| &negation.vocabulary),
                self.forgets_pointers,
            ) {
                Ok(()) => break,
                Err(Trouble::Blurred) => interpreter.summaries.clear(),
                Err(Trouble::Doubt(cause)) => return Ok(Err(cause)),
                Err(Trouble::Stopped(stop)) => return Err(stop.into()),
            }
        }
        if let Some(negation) = &mut negation
            && let Some(line) = negation.accepted_line(&graph, self.options.models)?
        {
            interpreter.line = line;
            return Ok(Err(Cause::Alarm(Violation::Property)));
        }
        Ok(Ok(self.proof(&graph, interpreter)?))
    }

    fn proof(&self, graph: &Graph, interpreter: &mut Interpreter<'_>) -> Outcome<Proof> {
        let invariants = match self
            .options
            .invariants
            .then(|| self.budget.uninterrupted(|| Ok(interpreter.invariants(graph))))
            .transpose()?
        {
            Some(Err(Trouble::Stopped(stop))) => return Err(stop),
            Some(found) => found.map_err(|_| Stop::Internal)?,
            None => Vec::new(),
        };
        let states = graph.reachable();
        let moves =
            || states.iter().flat_map(|&state| graph.moves(state).map(move |taken| (state, taken.target)));
        let steps = || moves().filter_map(|(source, target)| Some((source as u32, target? as u32)));
        let components = Components::new(graph.states.len(), steps(), self.budget)?;
        Ok(Proof {
            states: graph.states.len(),
            may_end: moves().any(|(_, target)| target.is_none()),
            may_go_on: steps().any(|(source, target)| components.together(source, target)),
            may_read_unset: interpreter.has_read_unset,
            recursion: graph.recursion,
            invariants,
        })
    }
}
