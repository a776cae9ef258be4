//! Turns a run through renamed configurations into one in which each cell keeps its location.

use super::Program;
use super::machine::Configuration;
use super::renaming::rename;
use super::space::{Destination, Move, Space};
use crate::automaton::emptiness::explored::Run;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxMap, FxSet};
use crate::model::trace::{State, Trace};

/// So much of a source line is shown.
const LONGEST_SOURCE: usize = 120;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: u32,
    real: Configuration,
    /// The real location for each of the renamed state, from 1 up.
    locations: Vec<u32>,
}

pub(super) fn replay(program: &Program, space: &Space<'_>, run: &Run, locations: u64) -> Outcome<Trace> {
    let first = &space.states[0].0;
    let mut position =
        Position { state: 0, real: first.clone(), locations: (1..=first.cells.len() as u32).collect() };
    let mut trace = Trace { locations: Some(locations), ..Trace::default() };
    let (mut moves, mut rounds) = (&run.stem, FxMap::default());
    // A round of the cycle may permute the locations, so it can take several to close the loop.
    loop {
        for step in moves.iter().map(|&step| &space.moves[step as usize]) {
            if !space.is_silent(step) {
                let state = shown(program, &position.real, step);
                space.budget.charge(state.bytes())?;
                trace.states.push(state);
            }
            position.advance(space, step)?;
        }
        moves = &run.cycle;
        trace.loop_start = rounds.insert(position.clone(), trace.states.len());
        if moves.is_empty() || trace.loop_start.is_some() {
            return Ok(trace.shortened());
        }
    }
}

impl Position {
    fn advance(&mut self, space: &Space<'_>, step: &Move) -> Outcome<()> {
        let Destination::State { target, new_cell } = step.destination else { return Ok(()) };
        if new_cell as usize > self.locations.len() {
            let taken: FxSet<u32> = self.locations.iter().copied().collect();
            self.locations.extend((1..).find(|location| !taken.contains(location)));
        }
        let real_cell = new_cell.checked_sub(1).map_or(0, |index| self.locations[index as usize]);
        let after = |from: &Configuration, cell: u32| {
            from.after(space.code, step.place, cell).map_err(|_| Stop::Internal)
        };
        let origins = rename(after(&space.states[self.state as usize].0, new_cell)?, space.sight).origins;
        let locations = origins.into_iter().map(|origin| self.locations[origin as usize - 1]).collect();
        *self = Self { state: target, real: after(&self.real, real_cell)?, locations };
        Ok(())
    }
}

fn shown(program: &Program, real: &Configuration, step: &Move) -> State {
    let (code, line) = (&program.code, program.code.instructions[step.place].1);
    State {
        fields: Default::default(),
        props: step.labels.iter().map(|&label| code.labels[label].clone()).collect(),
        stack: code.pointers.iter().cloned().zip(real.pointers.iter().map(|&value| value.into())).collect(),
        heap: real.heap().collect(),
        line: Some(line),
        ints: code.ints.iter().cloned().zip(real.ints.iter().copied()).collect(),
        source: program
            .lines
            .get(line - 1)
            .map_or(String::new(), |text| text.chars().take(LONGEST_SOURCE).collect()),
    }
}
