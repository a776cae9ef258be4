//! Turns a run through renamed configurations into one in which each cell keeps its location and all its data.

use super::snapshots::Snapshots;
use super::space::{Destination, Move, Space};
use crate::automaton::emptiness::explored::Run;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxMap, FxSet};
use crate::model::trace::{State, Trace};
use crate::program::machine::code::Visible;
use crate::program::machine::encoding::encode;

use crate::program::machine::renaming::{Renaming, Sight};
use crate::program::machine::{Halt, Machine, Passage, Pick};
use std::collections::BTreeMap;

/// So much of a source line is shown.
const LONGEST_SOURCE: usize = 120;
/// Dead data mostly repeats soon. A counter that nothing depends on does not, and the loop is closed without it.
const ROUNDS_FOR_DEAD_DATA: usize = 8;

struct Replay<'a> {
    space: &'a Space<'a>,
    /// It forgets no data.
    machine: Machine<'a>,
    state: u32,
    real: Passage,
    /// The real location for each of the renamed state, from 1 up.
    locations: Vec<u32>,
    renaming: Renaming,
    snapshots: Snapshots<'a>,
    visible: FxMap<u32, BTreeMap<&'a str, Visible>>,
}

pub(super) fn replay(space: &Space<'_>, run: &Run) -> Outcome<Trace> {
    let mut replay = Replay {
        space,
        machine: Machine { forgets: false, ..space.machine },
        state: 0,
        real: Passage { configuration: space.configuration(0), ..Passage::default() },
        locations: (1..=space.locations(0)).collect(),
        renaming: Renaming::default(),
        snapshots: Snapshots::new(space.machine.code),
        visible: FxMap::default(),
    };
    let (mut trace, mut moves, mut rounds) = (Trace::default(), &run.stem, FxMap::default());
    let mut before = replay.snapshots.of(&replay.real.configuration);
    // A round of the cycle may permute the locations, so it can take several to close the loop.
    loop {
        for step in moves.iter().map(|&step| &space.moves[step as usize]) {
            let mut state = replay.state(step)?;
            replay.advance(step)?;
            let after = replay.snapshots.of(&replay.real.configuration);
            state.changes = before.changes_to(&after, &space.machine.code.function(step.site.function).name);
            // The failure may be in a function that was entered since the last step.
            let has_failed = matches!(step.destination, Destination::Fault(_));
            state.snapshot = Some(if has_failed { after } else { std::mem::replace(&mut before, after) });
            if !step.is_silent {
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
        let (sight, mut encoded) =
            (Sight { pinned: None, garbage: Some(&self.space.subject.view.links) }, Vec::new());
        encode(&mut self.real.configuration, &mut self.renaming, sight, true, &mut encoded);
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
                encode(&mut renamed, &mut self.renaming, self.space.sight, false, &mut Vec::new());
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
        let (view, code, real) = (self.space.subject.view, self.machine.code, &self.real.configuration);
        let mut state = State {
            props: self.space.labels(step).iter().map(|&label| code.labels[label as usize].clone()).collect(),
            heap: view.heap(real).filter_map(|(cell, link)| Some((cell, link?))).collect(),
            line: Some(step.site.line.number as usize),
            file: code.sources.name(step.site.line.file).map(str::to_owned),
            function: Some(code.function(step.site.function).name.clone()).filter(|name| !name.is_empty()),
            source: code.sources.text(step.site.line).chars().take(LONGEST_SOURCE).collect(),
            ..State::default()
        };
        for condition in &view.conditions {
            if condition.halt(self.machine, real)? == Halt::Answer(true) {
                state.props.insert(condition.text.clone());
            }
        }
        let scope = real.scope_of_main();
        for (&name, &variable) in &*self.visible.entry(scope).or_insert_with(|| code.visible_in(scope)) {
            let (ty, word) = (code.variable(variable).ty, real.visible(code, variable));
            if code.types.pointee(ty).is_some() {
                state.stack.extend(view.location(word).map(|location| (name.to_owned(), location)));
                continue;
            }
            state.stack.extend(view.pointers.get(name).map(|name| (name.clone(), 0)));
            if let Some(integer) = code.types.integer(ty) {
                state.ints.extend(
                    i32::try_from(integer.value(integer.wrap(word.bits)))
                        .ok()
                        .map(|value| (name.to_owned(), value)),
                );
            }
        }
        Ok(state)
    }
}
