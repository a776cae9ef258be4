//! The check of all runs of a program: first for built-in failures, and then against a formula.
//!
//! The searches take turns, each twice as long as the last, until one finds a failure or all states are known. If the
//! user has not chosen the locations, they stop after a fixed effort, and the verdict is that of what they finished.
//! After each turn a proof for heaps of every size has one.

mod coverage;
mod cuts;
mod growth;
mod ids;
mod product;
mod property;
mod reach;
mod replay;
mod runaway;
mod safety;
mod snapshots;
mod space;
mod subject;
mod swarm;
#[cfg(test)]
mod tests;

use super::machine::Obstacle;
use super::machine::liveness::Liveness;
use super::machine::samples::samples;
use super::parsed::Program;
use super::proof::{Proof, Prover};
use crate::base::budget::{Failure, Stop, within_limits};
use crate::base::error::{Error, ErrorKind};
use crate::base::options::{Models, Options};
use crate::model::claim::Evidence;
use crate::model::trace::Trace;
use crate::model::verdict::{Answer, BoundedBy, Statistics, Verdict};
use crate::program::view::View;
use crate::syntax::Formula;
use coverage::Coverage;
use property::{Property, Safe};
use reach::{Reach, has_runs_from};
use safety::{Finding, Safety};
use std::cell::Cell;
use subject::Subject;

const DEFAULT_LOCATIONS: u64 = 128;
/// After an alarm of the proof, a failing run is looked for with so many locations, for one part in so many of the last
/// proof's effort. The first search keeps the run short if it can.
const DEEP_SEARCHES: [(u64, u64); 2] = [(512, 4), (4096, 1)];
/// The ticks for built-in failures, and again for a formula, unless the user has chosen the locations. They take two or
/// three seconds.
const EFFORT: u64 = 120_000_000;
/// The effort lasts for four turns, of 1, 2, 4 and 8 parts.
const PARTS_OF_EFFORT: u64 = 15;
/// The search has one part in so many of its effort before a proof is first tried. That finds most failures, and
/// finishes most programs with few states.
const PARTS_FOR_A_GLANCE: u64 = 500;
/// Once the verdict is known to be bounded, a proof gets one part in so many of the effort.
const PARTS_FOR_A_LAST_PROOF: u64 = 3;
/// A trial of the formula, and one of a proof, gets one tick for so many of the turn before it.
const SHARE_OF_TRIALS: u64 = 4;

pub(crate) fn check_runs(
    program: &Program,
    property: Option<&Formula>,
    options: &Options,
) -> Result<Verdict, Error> {
    let mut verdict = check_with_effort(program, property, options, EFFORT)?;
    verdict.warnings.extend_from_slice(&program.environment.warnings);
    Ok(verdict)
}

fn check_with_effort(
    program: &Program,
    property: Option<&Formula>,
    options: &Options,
    effort: u64,
) -> Result<Verdict, Error> {
    let locations = options.locations.unwrap_or(DEFAULT_LOCATIONS);
    let view = View::new(program, property, options.link.as_deref(), locations)?;
    within_limits(options, |budget| {
        let mut keeps_memory = false;
        loop {
            let liveness = Liveness::of(&view.code, keeps_memory, budget)?;
            let subject = Subject {
                view: &view,
                samples: samples(&view.code, &liveness, budget)?,
                liveness,
                options,
                locations,
                models: if property.is_some() { options.models } else { Models::All },
                effort,
                budget,
                obstacle: Cell::default(),
                unset_read: Cell::default(),
            };
            let result = check(&subject, property);
            let has_failed = result.as_ref().is_ok_and(|verdict| verdict.answer == Answer::Fails);
            let obstacle = if has_failed { None } else { subject.obstacle.get() };
            match obstacle {
                Some((Obstacle::UnknownBytes, _)) if !std::mem::replace(&mut keeps_memory, true) => {
                    budget.refund(budget.charged())
                }
                Some((obstacle, line)) => return Err(subject.obstacle_error(obstacle, line).into()),
                None => {
                    let mut verdict = result?;
                    verdict.input = verdict.witness.as_ref().and_then(Trace::input);
                    verdict.warnings.extend(subject.unset_warning());
                    return Ok(verdict);
                }
            }
        }
    })
}

/// How the turns of the searches end.
enum Ending {
    Failure(Box<Verdict>),
    /// There is no built-in failure: within this part of the runs, or else in any.
    Safe(Option<Reach>),
    Proven(Proof),
}

fn check(subject: &Subject<'_>, formula: Option<&Formula>) -> Result<Verdict, Failure> {
    let machine = subject.machine(subject.locations);
    let mut prover = Prover::new(machine, subject.view, formula, subject.options, subject.budget);
    let verdict = search(subject, formula, &mut prover);
    let is_wanted = match &verdict {
        Ok(verdict) => {
            verdict.answer == Answer::Holds
                && (verdict.bounded || subject.options.invariants && !prover.has_succeeded)
        }
        // Every run that counts was cut, or a limit of states was met, which need not stop a proof.
        Err(Failure::Refused(error)) => error.kind() == ErrorKind::Limit,
        Err(_) => false,
    };
    if !is_wanted || subject.obstacle.get().is_some() {
        return verdict;
    }
    let fuel = subject.effort / PARTS_FOR_A_LAST_PROOF;
    let verdict = match (prover.run(fuel), verdict) {
        (Ok(Some(proof)), _) => return Ok(proven(subject, proof, 0)),
        (Ok(None), verdict) => verdict,
        // A bounded verdict is worth more than a time limit met after it.
        (Err(Failure::Stopped(Stop::Time)), verdict) | (Err(_), verdict @ Err(_)) => return verdict,
        (Err(failure), Ok(_)) => return Err(failure),
    };
    let Some(doubt) = prover.doubt else { return verdict };
    let is_of_size = |bound: &BoundedBy| matches!(bound, BoundedBy::Locations | BoundedBy::Steps);
    // Without a verdict, every run may have needed more cells than it had.
    let may_need_cells = verdict.as_ref().map_or(true, |verdict| verdict.bounded_by.iter().any(is_of_size));
    if doubt.is_of_a_built_in_failure() && subject.fixed_effort().is_some() && may_need_cells {
        for (locations, parts) in DEEP_SEARCHES {
            if let Some(failure) = Safety::deep_failure(subject, locations, fuel / parts)? {
                return Ok(failure);
            }
        }
    }
    Ok(subject.with_doubt(verdict?, doubt))
}

fn proven(subject: &Subject<'_>, proof: Proof, searched: usize) -> Verdict {
    let no_run = coverage::without_a_run(subject.models, proof.may_end, proof.may_go_on);
    let stack = proof.recursion.map(|line| {
        let warning = Error::input(
            "the proof assumes that the stack has room for this recursion, and does not show that it ends",
        );
        subject.view.code.sources.point_at_line(warning, line).into_warning()
    });
    Verdict {
        statistics: Statistics { explored: searched + proof.states, ..Statistics::default() },
        warnings: no_run.into_iter().chain(stack).collect(),
        invariants: proof.invariants,
        ..Evidence::Proof { locations: subject.locations }.verdict(Answer::Holds)
    }
}

fn search(
    subject: &Subject<'_>,
    formula: Option<&Formula>,
    prover: &mut Prover<'_>,
) -> Result<Verdict, Failure> {
    let mut property = formula.map(|formula| Property::new(subject, formula)).transpose()?;
    let (budget, before) = (subject.budget, subject.budget.charged());
    let mut safety = Safety::new(subject)?;
    let part = match take_turns(subject, &mut safety, &mut property, prover) {
        Ok(Ending::Failure(verdict)) => return Ok(*verdict),
        Ok(Ending::Proven(proof)) => return Ok(proven(subject, proof, safety.space.len())),
        Ok(Ending::Safe(part)) => part,
        Err(failure) => {
            let held = property.map_or(safety.finished_locations(), |property| property.held_up_to);
            let held = held.filter(|&held| has_runs_from(&safety.space, held).is_some());
            return Err(growth::explained(budget.error(failure), held, &safety.space).into());
        }
    };
    let coverage = if part.is_none() { Some(Coverage::of(&safety.space)?) } else { None };
    let mut verdict = safety.verdict(part);
    if let Some(mut property) = property {
        let reach = part.unwrap_or(Reach::of(subject.locations));
        let fewest = has_runs_from(&safety.space, reach.locations);
        let most_allocations = coverage.as_ref().and_then(|coverage| coverage.most_allocations);
        let (space, bytes) = (safety.space, budget.charged().saturating_sub(before));
        let decided =
            property.decide(Safe { space, bytes, reach, fewest, most_allocations }, subject.fixed_effort());
        let mut decided = decided.map_err(|failure| {
            let held = property.held_up_to.filter(|&held| fewest.is_some_and(|fewest| fewest <= held));
            growth::with_held(budget.error(failure), held, &verdict.bounded_by)
        })?;
        decided.statistics.explored += verdict.statistics.explored;
        if decided.answer == Answer::Fails {
            return Ok(decided);
        }
        verdict = Verdict {
            steps: decided.steps.or(verdict.steps),
            ..decided.also_bounded_by(&verdict.bounded_by)
        };
    }
    if let Some(coverage) = coverage {
        verdict.warnings.extend(coverage.require_a_run(subject.models, subject.locations)?);
    }
    Ok(verdict)
}

fn take_turns(
    subject: &Subject<'_>,
    safety: &mut Safety<'_>,
    property: &mut Option<Property<'_>>,
    prover: &mut Prover<'_>,
) -> Result<Ending, Failure> {
    let (first, mut spent) = (subject.effort / PARTS_OF_EFFORT, 0_u64);
    let (mut turn, mut proof) = (subject.effort / PARTS_FOR_A_GLANCE, None);
    loop {
        let limit = match safety.run(turn) {
            Ok(Finding::Failure(_)) if proof.is_some() => return Err(Stop::Internal.into()),
            Ok(Finding::Failure(verdict)) => return Ok(Ending::Failure(verdict)),
            Ok(Finding::Safe) => {
                // The search of a formula on runs that were cut may take long, and would end in a bound.
                if proof.is_none() && !safety.space.bounds.is_empty() {
                    proof = prover.run(first)?;
                }
                return Ok(proof.map_or(Ending::Safe(None), Ending::Proven));
            }
            Ok(Finding::Unfinished) => None,
            // A formula may still fail on a small heap, which needs fewer states.
            Err(Stop::States) => Some(Stop::States),
            Err(stop) => return Err(stop.into()),
        };
        if let (Some(property), Some(finished)) = (property.as_mut(), safety.finished_locations()) {
            match property.fails_within(finished, turn / SHARE_OF_TRIALS) {
                Ok(Some(verdict)) => return Ok(Ending::Failure(Box::new(verdict))),
                // What stops only the formula leaves a built-in failure to be found. Without one, it comes up again.
                Ok(None) | Err(Failure::Stopped(Stop::States | Stop::Memory)) => {}
                Err(Failure::Stopped(Stop::Internal))
                    if subject.obstacle.get().is_some() && !subject.has_met(Obstacle::UnknownBytes) => {}
                Err(failure) => return Err(failure),
            }
        }
        if proof.is_none() && subject.obstacle.get().is_none() {
            proof = prover.run(turn.max(first).min(subject.effort) / SHARE_OF_TRIALS)?;
        }
        // Only a real run can warn of a read of what was never set, so the search gets a whole turn to find one.
        let may_warn = turn < first && limit.is_none() && subject.unset_read.get().is_none();
        if let Some(proof) = proof.take_if(|proof| !(proof.may_read_unset && may_warn)) {
            return Ok(Ending::Proven(proof));
        }
        limit.map_or(Ok(()), Err)?;
        spent = spent.saturating_add(turn);
        turn = turn.saturating_mul(2).max(first);
        if subject.fixed_effort().is_some_and(|effort| spent >= effort) {
            if let Some((obstacle, line)) = subject.obstacle.get() {
                return Err(subject.obstacle_error(obstacle, line).into());
            }
            if let Some(reach) = safety.reach() {
                return Ok(Ending::Safe(Some(reach)));
            }
        }
    }
}
