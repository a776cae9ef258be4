//! Turns a run through renamed configurations into one in which each cell keeps its location and all its data.

use super::ids::{INITIAL, MoveId, StateId};
use super::snapshots::{Snapshots, lasting_calls};
use super::space::{Destination, Move, Space};
use crate::automaton::emptiness::explored::Run;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxMap, FxSet};
use crate::model::trace::{State, Trace};
use crate::program::machine::encoding::encode;
use crate::program::view::truth;

use crate::program::machine::renaming::{Renaming, Symmetry};
use crate::program::machine::{Execution, Halt, Machine, Pick};

/// So much of a source line is shown.
const LONGEST_SOURCE: usize = 120;
/// Dead data mostly repeats soon. A counter that nothing depends on does not, and the loop is closed without it.
const ROUNDS_FOR_DEAD_DATA: usize = 8;

struct Replay<'a> {
    space: &'a Space<'a>,
    /// This machine forgets no data.
    machine: Machine<'a>,
    state: StateId,
    real: Execution,
    /// The real location for each of the renamed state, from 1 up.
    locations: Vec<u32>,
    renaming: Renaming,
    snapshots: Snapshots<'a>,
}

pub(super) fn replay(space: &Space<'_>, run: &Run) -> Outcome<Trace> {
    let mut replay = Replay {
        space,
        machine: Machine { forgets: false, ..space.machine },
        state: INITIAL,
        real: Execution { configuration: space.configuration(INITIAL), ..Execution::default() },
        locations: (1..=space.locations(INITIAL)).collect(),
        renaming: Renaming::default(),
        snapshots: Snapshots::new(space.machine.code),
    };
    let (mut trace, mut moves, mut rounds) = (Trace::default(), &run.stem, FxMap::default());
    let mut before = replay.snapshots.of(&replay.real.configuration);
    // A round of the cycle may permute the locations, so it can take several to close the loop.
    loop {
        for step in moves.iter().map(|&step| &space.moves[MoveId::from_raw(step)]) {
            let mut state = replay.state(step)?;
            let frames = replay.real.configuration.frames.clone();
            replay.advance(step)?;
            let lasting = lasting_calls(&frames, &replay.real.configuration.frames);
            let after = replay.snapshots.of(&replay.real.configuration);
            state.input = std::mem::take(&mut replay.real.input);
            state.changes = before.changes_to(&after, &space.machine.code.function(step.site.function).name);
            // The failure may be in a function that was entered since the last step.
            let has_failed = matches!(step.destination, Destination::Fault(_));
            state.snapshot =
                Some(if has_failed { after } else { std::mem::replace(&mut before, after).outside(lasting) });
            if step.is_silent {
                replay.real.input = state.input;
            } else {
                space.machine.budget.charge(state.bytes())?;
                trace.states.push(state);
            }
        }
        moves = &run.cycle;
        let data = if rounds.len() < ROUNDS_FOR_DEAD_DATA { replay.data() } else { Vec::new() };
        trace.loop_start = rounds.insert((replay.state, replay.locations.clone(), data), trace.states.len());
        if moves.is_empty() || trace.loop_start.is_some() {
            let largest = trace.states.iter().flat_map(State::values).max();
            return Ok(
                Trace { locations: largest.max(Some(space.machine.rules.locations)), ..trace }.shortened()
            );
        }
    }
}

impl Replay<'_> {
    fn data(&mut self) -> Vec<u32> {
        let (symmetry, mut encoded) = (Symmetry { pinned: None, sees_garbage: true }, Vec::new());
        encode(&mut self.real.configuration, &mut self.renaming, symmetry, &mut encoded);
        encoded
    }

    fn advance(&mut self, step: &Move) -> Outcome<()> {
        if self.space.is_leaked(self.state) || matches!(step.destination, Destination::Cut(_)) {
            return Ok(());
        }
        self.real.restart();
        for &pick in self.space.picks(step) {
            self.real.picks.push(match pick {
                Pick::Value(_) => pick,
                Pick::Cell(cell) => {
                    if cell as usize > self.locations.len() {
                        let taken: FxSet<u32> = self.locations.iter().copied().collect();
                        self.locations.extend((1..).find(|location| !taken.contains(location)));
                    }
                    Pick::Cell(self.locations[cell as usize - 1])
                }
            });
        }
        // The search has dropped data and renamed cells, and this run has not. They must still agree.
        match (self.machine.run(&mut self.real)?, step.destination) {
            (Halt::End, Destination::End) => {}
            (Halt::Fault(real), Destination::Fault(found)) if real == found => {}
            (Halt::Step | Halt::Prepare, Destination::State(target)) => {
                self.machine.settle(&mut self.real.configuration);
                let mut renamed = self.space.retake(self.space.configuration(self.state), step)?;
                self.space.machine.settle(&mut renamed);
                encode(&mut renamed, &mut self.renaming, self.space.symmetry, &mut Vec::new());
                self.locations =
                    self.renaming.origins.iter().map(|&origin| self.locations[origin as usize - 1]).collect();
                self.state = target;
            }
            _ => return Err(Stop::Internal),
        }
        Ok(())
    }

    /// The state that the move starts in.
    fn state(&mut self, step: &Move) -> Outcome<State> {
        let (view, code, real) = (self.space.subject.view, self.machine.code, &mut self.real.configuration);
        let mut state = State {
            props: self.space.labels(step).iter().map(|&label| code.labels[label as usize].clone()).collect(),
            heap: view.heap(real).flatten().collect(),
            line: Some(step.site.line.number as usize),
            file: code.sources.name(step.site.line.file).map(str::to_owned),
            function: Some(code.function(step.site.function).name.clone()).filter(|name| !name.is_empty()),
            source: code.sources.text(step.site.line).chars().take(LONGEST_SOURCE).collect(),
            ..State::default()
        };
        for (text, condition) in &view.conditions {
            if truth(condition, self.machine, real)?.is_ok_and(|truth| truth.holds) {
                state.props.insert(text.clone());
            }
        }
        for (name, namesakes) in &view.shown {
            let found = namesakes.find(code, real);
            let ty = code.variable(found.map_or(namesakes.0[0], |(_, id)| id)).ty;
            if code.types.pointee(ty).is_some() {
                state.stack.extend(view.variable(namesakes, real).map(|location| (name.clone(), location)));
            } else if let Some(integer) = code.types.integer(ty) {
                let bits = found.map_or(0, |(depth, id)| real.value_of(code, depth, id).bits);
                state.ints.extend(
                    i32::try_from(integer.value(integer.wrap(bits))).map(|value| (name.clone(), value)),
                );
            }
        }
        for (text, pointer) in &view.pointers {
            state
                .stack
                .extend(view.value(pointer, self.machine, real)?.0.map(|location| (text.clone(), location)));
        }
        Ok(state)
    }
}
