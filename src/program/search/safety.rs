//! The search for built-in failures.
//!
//! Two walks take turns on one space, so each state is expanded once. One goes breadth first, and the first
//! failure that it finds has a shortest run. The other finishes all runs with k locations before any with k + 1,
//! so it finds a failure that needs a long run on a small heap, and knows up to which size there is none.

use super::Subject;
use super::replay::replay;
use super::space::{Destination, Space};
use crate::automaton::emptiness::explored::Run;
use crate::base::budget::{Outcome, Stop};
use crate::model::claim::{Evidence, Usage};
use crate::model::verdict::{Answer, LaterFailure, Statistics, Verdict, Violation};
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::Sight;
use crate::program::machine::{Halt, Machine, Passage, Rules};
use std::collections::VecDeque;

/// Once a failure is known, the ticks for finding a shorter run, and for seeing what a leak leads to.
const TICKS_FOR_SHORTER: u64 = 6_000_000;
const TICKS_FOR_WORSE: u64 = 500_000;

pub(super) enum Finding {
    Safe,
    Failure(Box<Verdict>),
    Unfinished,
}

/// A move that fails, and the state that it starts in.
#[derive(Clone, Copy)]
struct Fault {
    state: u32,
    step: u32,
    violation: Violation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Breadth,
    SmallHeapsFirst,
    /// Breadth first, through the states that have been expanded.
    Known,
}

struct Walk {
    order: Order,
    /// The states to expand, by the locations that the run to them needs.
    queues: Vec<VecDeque<u32>>,
    level: usize,
    /// The level at which a run first ended or met a known state, as an infinite one must.
    has_runs_from: Option<usize>,
    /// The state before each, and the move from it.
    found_by: Vec<Option<(u32, u32)>>,
}

impl Walk {
    fn new(order: Order) -> Self {
        Self {
            order,
            queues: vec![VecDeque::from([0])],
            level: 0,
            has_runs_from: None,
            found_by: vec![Some((0, 0))],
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
            match space.moves[step as usize].destination {
                Destination::Fault(violation) => return Ok(Some(Fault { state, step, violation })),
                Destination::State(target) if self.found_by[target as usize].is_none() => {
                    self.found_by[target as usize] = Some((state, step));
                    let size = if self.order == Order::SmallHeapsFirst {
                        space.locations(target) as usize
                    } else {
                        0
                    };
                    self.queues.resize(self.queues.len().max(size + 1), VecDeque::new());
                    self.queues[self.level.max(size)].push_back(target);
                }
                Destination::State(_) | Destination::End => {
                    self.has_runs_from = self.has_runs_from.or(Some(self.level));
                }
            }
        }
        while self.queues.get(self.level).is_some_and(VecDeque::is_empty) {
            self.level += 1;
        }
        (known + 1..=space.len()).try_for_each(|count| space.machine.budget.admit_state(count))?;
        Ok(None)
    }

    /// A limit only ends the walk, since this is for when there is a failure to report anyway.
    fn try_for(&mut self, space: &mut Space<'_>, ticks: u64) -> Outcome<Option<Fault>> {
        let end = space.machine.budget.ticks().saturating_add(ticks);
        while !self.is_done() && space.machine.budget.ticks() < end {
            match self.advance(space) {
                Ok(None) => {}
                Err(Stop::States | Stop::Memory | Stop::Internal) => break,
                other => return other,
            }
        }
        Ok(None)
    }

    fn run_to(&self, fault: Fault) -> Run {
        let earlier = |&(state, _): &(u32, u32)| self.found_by[state as usize].filter(|_| state != 0);
        let mut stem: Vec<u32> =
            std::iter::successors(Some((fault.state, fault.step)), earlier).map(|(_, step)| step).collect();
        stem.reverse();
        Run { stem, cycle: Vec::new() }
    }
}

pub(super) struct Safety<'a> {
    pub(super) space: Space<'a>,
    breadth: Walk,
    small: Walk,
}

impl<'a> Safety<'a> {
    pub(super) fn new(subject: &'a Subject<'a>) -> Outcome<Self> {
        let machine = subject.machine(subject.locations);
        let mut space = Space::new(subject, machine, Sight::BLIND, Configuration::first(machine.code))?;
        space.keeps_unset = true;
        Ok(Self { space, breadth: Walk::new(Order::Breadth), small: Walk::new(Order::SmallHeapsFirst) })
    }

    /// No run that needs at most so many locations has a built-in failure.
    pub(super) fn held_up_to(&self) -> Option<u64> {
        let held = self
            .small
            .level
            .checked_sub(1)
            .filter(|&held| self.small.has_runs_from.is_some_and(|first| first <= held))?;
        self.space.subject.obstacle.get().is_none().then_some(held as u64)
    }

    /// Goes on until the budget has counted so many ticks.
    pub(super) fn run(&mut self, until: u64) -> Outcome<Finding> {
        while !self.breadth.is_done() && !self.small.is_done() {
            if self.space.machine.budget.ticks() >= until {
                return Ok(Finding::Unfinished);
            }
            if let Some(fault) = self.breadth.advance(&mut self.space)? {
                return self.failure(fault, self.breadth.run_to(fault));
            }
            if let Some(found) = self.small.advance(&mut self.space)? {
                let mut known = Walk::new(Order::Known);
                let (fault, walk) = match self.breadth.try_for(&mut self.space, TICKS_FOR_SHORTER)? {
                    Some(shortest) => (shortest, &self.breadth),
                    None => known
                        .try_for(&mut self.space, u64::MAX)?
                        .map_or((found, &self.small), |shorter| (shorter, &known)),
                };
                return self.failure(fault, walk.run_to(fault));
            }
        }
        Ok(Finding::Safe)
    }

    fn statistics(&self) -> Statistics {
        Statistics { explored: self.space.len(), ..Statistics::default() }
    }

    /// For a search that has found the program safe.
    pub(super) fn verdict(&self) -> Verdict {
        let usage = Usage { locations: self.space.subject.locations, used: None, quantifier_depth: 0 };
        Verdict {
            statistics: self.statistics(),
            ..Evidence::Runs { usage, bounds: &self.space.bounds }.verdict(Answer::Holds)
        }
    }

    fn failure(&self, fault: Fault, run: Run) -> Outcome<Finding> {
        let (space, mut violation, mut then) = (&self.space, fault.violation, None);
        let step = &space.moves[fault.step as usize];
        if violation == Violation::Leak {
            then = self.after_leak(fault)?;
        } else if violation == Violation::Assertion
            && space.machine.has_ended_unclean(&space.retake(space.configuration(fault.state), step)?)
        {
            (violation, then) =
                (Violation::Leak, Some(LaterFailure { violation, line: step.site.line.number as usize }));
        }
        let verdict = Evidence::Fault { locations: space.subject.locations }.verdict(Answer::Fails);
        let (violation, witness) = (Some(violation), Some(replay(space, &run)?));
        Ok(Finding::Failure(Box::new(Verdict {
            violation,
            then,
            witness,
            statistics: self.statistics(),
            ..verdict
        })))
    }

    /// The nearest other failure that the leaking run can go on to, if one is found soon.
    fn after_leak(&self, leak: Fault) -> Outcome<Option<LaterFailure>> {
        let strict = self.space.machine;
        let machine =
            Machine { rules: Rules { allow_leaks: true, check_cleanup: false, ..strict.rules }, ..strict };
        let picks = self.space.picks(&self.space.moves[leak.step as usize]).to_vec();
        let mut passage =
            Passage { configuration: self.space.configuration(leak.state), picks, ..Passage::default() };
        match machine.run(&mut passage)? {
            Halt::Step | Halt::Prepare | Halt::Choice => {}
            Halt::Fault(violation) => {
                return Ok(Some(LaterFailure { violation, line: passage.site.line.number as usize }));
            }
            _ => return Ok(None),
        }
        let mut space = Space::new(self.space.subject, machine, Sight::BLIND, passage.configuration)?;
        let fault = Walk::new(Order::Breadth).try_for(&mut space, TICKS_FOR_WORSE)?;
        Ok(fault.map(|Fault { step, violation, .. }| LaterFailure {
            violation,
            line: space.moves[step as usize].site.line.number as usize,
        }))
    }
}
