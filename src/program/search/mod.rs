//! The check of all runs of a program: first for built-in failures, and then against a formula.

mod coverage;
mod growth;
mod product;
mod property;
mod replay;
mod safety;
mod snapshots;
mod space;
mod view;

use super::Program;
use super::machine::needs::Needs;
use super::machine::{Machine, Obstacle, Rules};
use crate::base::budget::{Budget, Failure, Stop, within_limits};
use crate::base::error::{Diagnostic, Error};
use crate::base::options::{Models, Options};
use crate::base::preprocess::Line;
use crate::model::verdict::{Answer, Verdict};
use crate::syntax::Formula;
use coverage::Coverage;
use property::{Property, Safe};
use safety::{Finding, Safety};
use std::cell::Cell;
use std::sync::Arc;
use view::View;

const DEFAULT_LOCATIONS: u64 = 128;
/// After so many ticks without an end to the search for built-in failures, the formula is tried on small heaps.
const FIRST_TURN: u64 = 8_000_000;

/// What all searches of one check share.
struct Subject<'a> {
    view: &'a View,
    needs: Needs,
    options: &'a Options,
    locations: u64,
    budget: &'a Arc<Budget>,
    /// The first that any run has met. While there is one, nothing can be said to hold.
    obstacle: Cell<Option<(Obstacle, Line)>>,
    unset_read: Cell<Option<Line>>,
}

impl Subject<'_> {
    fn machine(&self, locations: u64) -> Machine<'_> {
        let Options { allow_leaks, check_uninitialized, check_cleanup, malloc_may_fail, .. } = *self.options;
        let rules = Rules { locations, allow_leaks, check_uninitialized, check_cleanup, malloc_may_fail };
        Machine { code: &self.view.code, needs: &self.needs, rules, forgets: true, budget: self.budget }
    }

    fn meet(&self, obstacle: Obstacle, line: Line) {
        self.obstacle.set(self.obstacle.get().or(Some((obstacle, line))));
    }

    fn unset_warning(&self) -> Option<Diagnostic> {
        let warning = Error::input(
            "a run reads a value here that was never set; it counts as 0, and `options.check_uninitialized` makes it a failure",
        );
        Some(self.view.code.sources.point_at_line(warning, self.unset_read.get()?).into_warning())
    }

    fn obstacle_error(&self, obstacle: Obstacle, line: Line) -> Error {
        let place = match self.view.code.sources.name(line.file) {
            Some(file) => format!("on line {} of {file}", line.number),
            None => format!("on line {}", line.number),
        };
        match obstacle {
            Obstacle::UnknownBytes => Error::limit(format!(
                "{place} a run reads the bytes of a pointer or a floating-point number as something else"
            )),
            Obstacle::UnrelatedPointers => {
                Error::limit(format!("{place} a run orders or subtracts pointers into different objects"))
                    .with_help("C does not say what that gives")
            }
            Obstacle::PointerToNoCell => Error::limit(format!(
                "{place} a pointer that the formula sees leads to no cell, so its quantifiers would miss it"
            ))
            .with_help("leave out the quantifiers, or speak of that pointer in a quoted condition"),
        }
    }
}

pub(crate) fn check_runs(
    program: &Program,
    property: Option<&Formula>,
    options: &Options,
) -> Result<Verdict, Error> {
    let locations = options.locations.unwrap_or(DEFAULT_LOCATIONS);
    let view = View::new(program, property, options.link.as_deref(), locations)?;
    within_limits(options, |budget| {
        let mut keeps_memory = false;
        loop {
            let needs = Needs::of(&view.code, keeps_memory, budget)?;
            let subject = Subject {
                view: &view,
                needs,
                options,
                locations,
                budget,
                obstacle: Cell::default(),
                unset_read: Cell::default(),
            };
            let result = check(&subject, property);
            let has_failed = result.as_ref().is_ok_and(|verdict| verdict.answer == Answer::Fails);
            match subject.obstacle.get().filter(|_| !has_failed) {
                Some((Obstacle::UnknownBytes, _)) if !std::mem::replace(&mut keeps_memory, true) => {
                    budget.refund(budget.charged())
                }
                Some((obstacle, line)) => return Err(subject.obstacle_error(obstacle, line).into()),
                None => {
                    let mut verdict = result?;
                    verdict.warnings.extend(subject.unset_warning());
                    return Ok(verdict);
                }
            }
        }
    })
}

fn check(subject: &Subject<'_>, formula: Option<&Formula>) -> Result<Verdict, Failure> {
    let (budget, before) = (subject.budget, subject.budget.charged());
    let mut property = formula.map(|formula| Property::new(subject, formula));
    let mut safety = Safety::new(subject)?;
    let mut turn = FIRST_TURN;
    loop {
        let finding = safety.run(budget.ticks().saturating_add(turn));
        let is_unfinished = matches!(finding, Ok(Finding::Unfinished) | Err(Stop::States));
        if let (Some(property), Some(held), true) = (&mut property, safety.held_up_to(), is_unfinished)
            && let Ok(Some(verdict)) = property.fails_within(held, turn)
        {
            return Ok(verdict);
        }
        match finding {
            Ok(Finding::Unfinished) => turn = turn.saturating_mul(2),
            Ok(Finding::Failure(verdict)) => return Ok(*verdict),
            Ok(Finding::Safe) => break,
            Err(stop) => {
                let held = property.map_or(safety.held_up_to(), |property| property.held_up_to);
                return Err(growth::explained(budget.error(stop.into()), held, &safety.space).into());
            }
        }
    }
    let coverage = Coverage::of(&safety.space)?;
    let warning = coverage.require_a_run(
        if property.is_some() { subject.options.models } else { Models::All },
        subject.locations,
    )?;
    let mut verdict = safety.verdict();
    if let Some(mut property) = property {
        let bounds = coverage.bounds.clone();
        let safe = Safe { space: safety.space, bytes: budget.charged() - before, coverage };
        let explored = verdict.statistics.explored;
        verdict = property
            .decide(safe)
            .map_err(|failure| growth::with_held(budget.error(failure), property.held_up_to, &bounds))?;
        verdict.statistics.explored += explored;
    }
    verdict.warnings.extend(warning);
    Ok(verdict)
}
