//! The search for built-in failures.
//!
//! Two walks take turns on one space, so each state is expanded once. One goes breadth first, and the first
//! failure that it finds has a shortest run. The other finishes all runs with k locations before any with k + 1,
//! so it finds a failure that needs a long run on a small heap, and knows up to which size there is none.
//! Between their turns, random walks go deep into the same space.

use super::ids::{INITIAL, MoveId, StateId};
use super::reach::{Reach, finished_steps, has_long_run, has_runs_from};
use super::replay::replay;
use super::space::{Destination, Space};
use super::subject::Subject;
use super::swarm::Swarm;
use crate::automaton::emptiness::explored::Run;
use crate::base::budget::{Outcome, Stop};
use crate::base::preprocess::Line;
use crate::model::claim::{Evidence, Usage};
use crate::model::verdict::{Answer, BoundedBy, LaterFailure, Statistics, Verdict, Violation};
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::Symmetry;
use crate::program::machine::{Execution, Halt, Machine, Obstacle, Rules};
use std::collections::VecDeque;

/// Once a failure is known, the ticks for finding a shorter run, and for seeing what a leak leads to.
const TICKS_FOR_SHORTER: u64 = 12_000_000;
const TICKS_FOR_WORSE: u64 = 1_000_000;
/// The swarm gets one in so many ticks of a turn.
const SHARE_OF_SWARM: u64 = 8;
/// The search has so many times its effort to find a whole run, before one that it has not kept will do.
const EFFORTS_FOR_A_WHOLE_RUN: u64 = 2;

pub(super) enum Finding {
    Safe,
    Failure(Box<Verdict>),
    Unfinished,
}

/// A move that fails, and the state that it starts in.
#[derive(Clone, Copy)]
struct Fault {
    state: StateId,
    step: MoveId,
    violation: Violation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Breadth,
    SmallHeapsFirst,
    /// The walk goes breadth first, through the states that have been expanded.
    Known,
}

struct Walk {
    order: Order,
    /// The states to expand, by the locations that the run to them needs.
    queues: Vec<VecDeque<StateId>>,
    level: usize,
    /// The state before each, and the move from it.
    found_by: Vec<Option<(StateId, MoveId)>>,
}

impl Walk {
    fn new(order: Order) -> Self {
        Self {
            order,
            queues: vec![VecDeque::from([INITIAL])],
            level: 0,
            found_by: vec![Some((INITIAL, MoveId::default()))],
        }
    }

    fn is_done(&self) -> bool {
        self.level == self.queues.len()
    }

    /// Expands one state.
    fn advance(&mut self, space: &mut Space<'_>) -> Outcome<Option<Fault>> {
        let Some(state) = self.queues.get_mut(self.level).and_then(VecDeque::pop_front) else {
            return Ok(None);
        };
        let known = space.len();
        let steps =
            if self.order == Order::Known { space.known_moves(state) } else { space.moves_from(state)? };
        self.found_by.resize(space.len(), None);
        for step in steps {
            match space.moves[step].destination {
                Destination::Fault(violation) => return Ok(Some(Fault { state, step, violation })),
                Destination::State(target) if self.found_by[target.index()].is_none() => {
                    self.found_by[target.index()] = Some((state, step));
                    let size = if self.order == Order::SmallHeapsFirst {
                        space.locations(target) as usize
                    } else {
                        0
                    };
                    self.queues.resize(self.queues.len().max(size + 1), VecDeque::new());
                    self.queues[self.level.max(size)].push_back(target);
                }
                _ => {}
            }
        }
        while self.queues.get(self.level).is_some_and(VecDeque::is_empty) {
            self.level += 1;
        }
        (known + 1..=space.len()).try_for_each(|count| space.machine.budget.admit_state(count))?;
        Ok(None)
    }

    /// A limit or unknown bytes only end the walk, since this is for when there is a failure to report anyway.
    fn try_for(&mut self, space: &mut Space<'_>, ticks: u64) -> Outcome<Option<Fault>> {
        let end = space.machine.budget.ticks().saturating_add(ticks);
        while !self.is_done() && space.machine.budget.ticks() < end {
            match self.advance(space) {
                Ok(None) => {}
                Err(Stop::States | Stop::Memory) => break,
                Err(Stop::Internal) if space.subject.has_met(Obstacle::UnknownBytes) => break,
                other => return other,
            }
        }
        Ok(None)
    }

    fn run_to(&self, fault: Fault) -> Run {
        let earlier = |&(state, _): &(StateId, MoveId)| {
            if state == INITIAL { None } else { self.found_by[state.index()] }
        };
        let mut stem: Vec<u32> = std::iter::successors(Some((fault.state, fault.step)), earlier)
            .map(|(_, step)| step.raw())
            .collect();
        stem.reverse();
        Run { stem, cycle: Vec::new() }
    }
}

pub(super) struct Safety<'a> {
    pub(super) space: Space<'a>,
    breadth: Walk,
    small: Walk,
    swarm: Swarm,
}

impl<'a> Safety<'a> {
    pub(super) fn new(subject: &'a Subject<'a>) -> Outcome<Self> {
        Self::within(subject, subject.locations)
    }

    /// A failure that random walks with so many locations find in so many ticks. A limit or an obstacle only ends them.
    pub(super) fn deep_failure(
        subject: &'a Subject<'a>,
        locations: u64,
        ticks: u64,
    ) -> Outcome<Option<Verdict>> {
        let (mut deep, end) =
            (Self::within(subject, locations)?, subject.budget.ticks().saturating_add(ticks));
        let found = match deep.swarm.find_fault(&mut deep.space, end) {
            Ok(true) => deep.known_failure(),
            other => other.map(|_| Finding::Unfinished),
        };
        match (found, subject.obstacle.take()) {
            (Ok(Finding::Failure(verdict)), _) => Ok(Some(*verdict)),
            (Ok(_) | Err(Stop::States | Stop::Memory | Stop::Time), _) | (Err(Stop::Internal), Some(_)) => {
                Ok(None)
            }
            (Err(stop), _) => Err(stop),
        }
    }

    fn within(subject: &'a Subject<'a>, locations: u64) -> Outcome<Self> {
        let machine = subject.machine(locations);
        let space = Space::new(subject, machine, Symmetry::FULL, Configuration::first(machine.code))?;
        let (breadth, small) = (Walk::new(Order::Breadth), Walk::new(Order::SmallHeapsFirst));
        Ok(Self { space, breadth, small, swarm: Swarm::default() })
    }

    /// No run that needs at most so many locations has a built-in failure.
    pub(super) fn finished_locations(&self) -> Option<u64> {
        if self.space.subject.obstacle.get().is_some() {
            return None;
        }
        (self.small.level as u64).checked_sub(1)
    }

    /// The largest bound within which an unfinished search has found the program safe, if it knows a whole run.
    pub(super) fn reach(&self) -> Option<Reach> {
        let Subject { locations, effort, budget, .. } = *self.space.subject;
        match (has_runs_from(&self.space, locations), self.finished_locations()) {
            (Some(fewest), Some(finished)) if finished >= fewest.max(1) => Some(Reach::of(finished)),
            (None, _) if budget.ticks() / EFFORTS_FOR_A_WHOLE_RUN < effort => None,
            (None, _) if !has_long_run(&self.space, effort) => None,
            _ => Some(Reach {
                locations,
                steps: Some(finished_steps(&self.space).filter(|&steps| steps > 0)?),
            }),
        }
    }

    /// Goes on for about so many ticks.
    pub(super) fn run(&mut self, ticks: u64) -> Outcome<Finding> {
        let budget = self.space.machine.budget;
        let end = budget.ticks().saturating_add(ticks);
        while !self.breadth.is_done() && !self.small.is_done() {
            if budget.ticks() >= end - ticks / SHARE_OF_SWARM {
                let has_fault = self.swarm.find_fault(&mut self.space, end)?;
                return if has_fault { self.nearest_failure() } else { Ok(Finding::Unfinished) };
            }
            if let Some(fault) = self.breadth.advance(&mut self.space)? {
                return self.failure(fault, self.breadth.run_to(fault));
            }
            if self.small.advance(&mut self.space)?.is_some() {
                return self.nearest_failure();
            }
        }
        Ok(Finding::Safe)
    }

    /// Returns the shortest failing run that is known, or is found soon. Some state must have a failing move.
    fn nearest_failure(&mut self) -> Outcome<Finding> {
        if let Some(shortest) = self.breadth.try_for(&mut self.space, TICKS_FOR_SHORTER)? {
            return self.failure(shortest, self.breadth.run_to(shortest));
        }
        self.known_failure()
    }

    fn known_failure(&mut self) -> Outcome<Finding> {
        let mut known = Walk::new(Order::Known);
        let fault = known.try_for(&mut self.space, u64::MAX)?.ok_or(Stop::Internal)?;
        self.failure(fault, known.run_to(fault))
    }

    fn statistics(&self) -> Statistics {
        Statistics { explored: self.space.len(), ..Statistics::default() }
    }

    /// Gives the verdict once the program is found safe: within a `part` of its runs, or else in all.
    pub(super) fn verdict(&self, part: Option<Reach>) -> Verdict {
        let Reach { locations, steps } = part.unwrap_or(Reach::of(self.space.subject.locations));
        let usage = Usage { locations, used: None, quantifier_depth: 0 };
        let unfinished = part.map(|_| if steps.is_some() { BoundedBy::Steps } else { BoundedBy::Locations });
        let bounds = [&self.space.bounds, unfinished.as_slice()].concat();
        Verdict {
            statistics: self.statistics(),
            steps,
            warnings: self.space.library_warning().into_iter().collect(),
            ..Evidence::Runs { usage, bounds: &bounds }.verdict(Answer::Holds)
        }
    }

    fn failure(&self, fault: Fault, run: Run) -> Outcome<Finding> {
        let (space, mut violation, mut then) = (&self.space, fault.violation, None);
        let step = &space.moves[fault.step];
        if violation == Violation::Leak {
            then = self.after_leak(fault)?;
        } else if violation == Violation::Assertion
            && space.machine.has_ended_unclean(&space.retake(space.configuration(fault.state), step)?)
        {
            (violation, then) = (Violation::Leak, Some((violation, step.site.line)));
        }
        let verdict = Evidence::Fault { locations: space.machine.rules.locations }.verdict(Answer::Fails);
        let (violation, witness) = (Some(violation), Some(replay(space, &run)?));
        Ok(Finding::Failure(Box::new(Verdict {
            violation,
            then: then.map(|(violation, line)| LaterFailure { violation, line: line.number as usize }),
            then_file: then
                .and_then(|(_, line)| space.machine.code.sources.name(line.file))
                .map(str::to_owned),
            witness,
            statistics: self.statistics(),
            ..verdict
        })))
    }

    /// The nearest other failure that the leaking run can go on to, if one is found soon.
    fn after_leak(&self, leak: Fault) -> Outcome<Option<(Violation, Line)>> {
        let strict = self.space.machine;
        let machine =
            Machine { rules: Rules { allow_leaks: true, check_cleanup: false, ..strict.rules }, ..strict };
        let picks = self.space.picks(&self.space.moves[leak.step]).to_vec();
        let mut execution =
            Execution { configuration: self.space.configuration(leak.state), picks, ..Execution::default() };
        match machine.run(&mut execution)? {
            Halt::Step | Halt::Prepare | Halt::Choice => {}
            Halt::Fault(violation) => {
                return Ok(Some((violation, execution.site.line)));
            }
            _ => return Ok(None),
        }
        let mut space = Space::new(self.space.subject, machine, Symmetry::FULL, execution.configuration)?;
        let fault = Walk::new(Order::Breadth).try_for(&mut space, TICKS_FOR_WORSE)?;
        Ok(fault.map(|Fault { step, violation, .. }| (violation, space.moves[step].site.line)))
    }
}
