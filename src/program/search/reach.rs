//! How far the runs of a program are followed, and how far a search that is not finished has got.

use super::ids::{INITIAL, StateId};
use super::space::{Destination, Space};
use super::swarm::mixed;
use crate::base::budget::Outcome;
use crate::base::options::Models;
use crate::program::machine::{Execution, Halt, Pick};
use std::collections::VecDeque;

/// A million states of this size fill the memory.
const LARGE_STATE_BYTES: usize = 4096;

/// A run is cut where it would go beyond this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reach {
    pub(super) locations: u64,
    pub(super) steps: Option<u64>,
}

impl Reach {
    pub(super) fn of(locations: u64) -> Self {
        Self { locations, steps: None }
    }
}

/// Gives the states in the order of the fewest steps that lead to them. A silent move is no step.
struct Layers {
    queue: VecDeque<(StateId, u64)>,
    is_met: Vec<bool>,
}

impl Layers {
    fn new() -> Self {
        Self { queue: VecDeque::from([(INITIAL, 0)]), is_met: Vec::new() }
    }

    fn next(&mut self, space: &Space<'_>) -> Option<(StateId, u64)> {
        self.is_met.resize(space.len(), false);
        loop {
            let (state, steps) = self.queue.pop_front()?;
            if !std::mem::replace(&mut self.is_met[state.index()], true) {
                return Some((state, steps));
            }
        }
    }

    fn follow(&mut self, space: &Space<'_>, state: StateId, steps: u64) {
        for step in space.known_moves(state).map(|step| &space.moves[step]) {
            match step.destination {
                Destination::State(target) if step.is_silent => self.queue.push_front((target, steps)),
                Destination::State(target) => self.queue.push_back((target, steps + 1)),
                _ => {}
            }
        }
    }
}

/// The largest K such that each state after at most K steps has its moves. So a leak in step K has been seen too.
pub(super) fn finished_steps(space: &Space<'_>) -> Option<u64> {
    let mut layers = Layers::new();
    while let Some((state, steps)) = layers.next(space) {
        if !space.is_expanded(state) {
            return steps.checked_sub(1);
        }
        layers.follow(space, state, steps);
    }
    None
}

/// Cuts the runs of the space that go beyond the reach. A run may still be longer, by way of states that a short
/// one meets too.
pub(super) fn restrict(space: &mut Space<'_>, reach: Reach) -> Outcome<()> {
    space.cut_beyond(reach.locations);
    let Some(most) = reach.steps else { return Ok(()) };
    let mut layers = Layers::new();
    while let Some((state, steps)) = layers.next(space) {
        if steps > most {
            space.cut_at(state)?;
        } else {
            space.machine.budget.tick()?;
            space.admitted_moves_from(state)?;
            layers.follow(space, state, steps);
        }
    }
    Ok(())
}

/// Whether the known moves make up a whole run of this kind with so many locations: one that ends, or goes round
/// a cycle. It spends nothing, since it is also asked once a limit is reached.
fn has_run(space: &Space<'_>, locations: u64, models: Models) -> bool {
    let (mut is_met, mut is_on_path) = (vec![false; space.len()], vec![false; space.len()]);
    let mut path = vec![(INITIAL, space.known_moves(INITIAL))];
    (is_met[0], is_on_path[0]) = (true, true);
    while let Some((state, steps)) = path.last_mut() {
        let Some(step) = steps.next().map(|step| &space.moves[step]) else {
            is_on_path[state.index()] = false;
            path.pop();
            continue;
        };
        match step.destination {
            _ if space.last_location(step) > locations => {}
            Destination::End if models != Models::Infinite => return true,
            Destination::State(target) if is_on_path[target.index()] && models != Models::Finite => {
                return true;
            }
            Destination::State(target) if !is_met[target.index()] => {
                (is_met[target.index()], is_on_path[target.index()]) = (true, true);
                path.push((target, space.known_moves(target)));
            }
            _ => {}
        }
    }
    false
}

/// Whether a run that is too long for the search comes to its end. The run keeps no states, so large ones cost it
/// nothing. One with small states and no choices does not count, because the search can finish it.
pub(super) fn has_long_run(space: &Space<'_>, fuel: u64) -> bool {
    let (machine, mut picks) = (space.machine, Vec::new());
    let mut execution = Execution { configuration: space.configuration(INITIAL), ..Execution::default() };
    let mut is_costly = machine.budget.charged() / space.len() > LARGE_STATE_BYTES;
    let ends = machine.budget.attempt(fuel, || {
        loop {
            match machine.run(&mut execution)? {
                Halt::Step | Halt::Prepare => execution.restart(),
                Halt::Choice => {
                    machine.picks(&execution.configuration, &mut picks);
                    machine.budget.spend(execution.configuration.cells.len())?;
                    let place = (mixed(machine.budget.ticks(), 0) >> 16) as usize % picks.len().max(1);
                    let Some(&pick) = picks.get(place) else { return Ok(false) };
                    is_costly |= matches!(pick, Pick::Value(_));
                    execution.picks.push(pick);
                }
                halt => return Ok(halt == Halt::End),
            }
        }
    });
    // The search meets a limit again as soon as it goes on.
    matches!(ends, Ok(Some(true))) && is_costly && space.subject.models != Models::Infinite
}

/// The fewest locations with which the known moves make up a whole run that counts, if `most` are enough.
pub(super) fn has_runs_from(space: &Space<'_>, most: u64) -> Option<u64> {
    let has_run = |locations| has_run(space, locations, space.subject.models);
    if !has_run(most) {
        return None;
    }
    let (mut low, mut high) =
        (0, most.min(space.moves.iter().map(|step| space.last_location(step)).max().unwrap_or(0)));
    while low < high {
        let middle = low.midpoint(high);
        if has_run(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}
