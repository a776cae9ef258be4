//! A run of the machine from one step to the next, with the choices that it makes on the way.

use super::halt::Halt;
use super::ids::FunctionId;
use super::memory::{Configuration, Frame};
use crate::base::preprocess::Line;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) function: FunctionId,
    pub(crate) line: Line,
}

/// How one choice is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pick {
    Value(u64),
    /// The location of a new cell.
    Cell(u32),
}

/// A configuration on its way to the next step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Execution {
    pub(crate) configuration: Configuration,
    /// Control has passed these labels since the last step. They are sorted.
    pub(crate) labels: Vec<u32>,
    pub(crate) picks: Vec<Pick>,
    /// How many of the picks have been used.
    pub(crate) used: usize,
    /// The machine has halted at this site.
    pub(crate) site: Site,
    /// The first read of something that C leaves without a value.
    pub(crate) unset_read: Option<Line>,
    /// Whether something may depend on a number that was read without a value, and taken as 0.
    pub(crate) guesses_unset: bool,
    /// The text that has been read. Only a machine that forgets nothing notes it.
    pub(crate) input: Vec<u8>,
}

impl Execution {
    /// Starts anew from the same configuration.
    pub(crate) fn restart(&mut self) {
        self.labels.clear();
        self.picks.clear();
        (self.used, self.unset_read, self.guesses_unset) = (0, None, false);
        self.configuration.frames.iter_mut().for_each(|frame| frame.idle_since = Frame::NOT_IDLE);
    }

    /// Becomes a copy of the other that goes on with this pick, in the lists that it has.
    pub(crate) fn fork(&mut self, other: &Self, pick: Pick) {
        let (own, theirs) = (&mut self.configuration, &other.configuration);
        own.frames.clone_from(&theirs.frames);
        own.registers.clone_from(&theirs.registers);
        own.variables.clone_from(&theirs.variables);
        own.cells.clone_from(&theirs.cells);
        own.contents.clone_from(&theirs.contents);
        self.labels.clone_from(&other.labels);
        self.picks.clone_from(&other.picks);
        self.picks.push(pick);
        (self.used, self.unset_read, self.guesses_unset) =
            (other.used, other.unset_read, other.guesses_unset);
    }

    /// Without a pick, control stays at the instruction that asks.
    pub(super) fn pick(&mut self) -> Result<Pick, Halt> {
        let Some(&pick) = self.picks.get(self.used) else {
            self.configuration.top_mut().place -= 1;
            return Err(Halt::Choice);
        };
        self.used += 1;
        Ok(pick)
    }
}
