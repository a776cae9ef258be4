//! "The interval is not cut into endlessly many finite pieces that satisfy A", as a Büchi automaton.
//!
//! This is the slice construction of Kähler and Wilke, on the automaton that reads one piece after
//! another. All attempts to cut the word so far are kept in a row of blocks. When an attempt finishes a
//! piece, it starts a new block just before its own, and an attempt that is in an earlier block already
//! is dropped. The word can be cut endlessly exactly if some line of blocks starts a new block for
//! ever. So the monitor guesses a time after which every new block dies, and checks that each does.
//!
//! A block is held as the union of the residuals in it and before it. It is dead when it adds nothing.

use super::NormalForms;
use super::unfold::Later;
use crate::bdd::Bdd;
use crate::budget::Outcome;
use crate::temporal::{Id, Pptl};

const BOUND_FUEL: u64 = 500_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fate {
    /// It was there at the guess, and may live for ever.
    Free,
    /// It must die, and is waited for after those that are due.
    Doomed,
    Due,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// No state is read yet, so no piece can end: a piece has a positive length.
    Start,
    Waiting,
    Guessed,
}

type Blocks = Vec<(Bdd, Fate)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    phase: Phase,
    blocks: Blocks,
}

impl NormalForms {
    pub(super) fn first_monitor(&mut self, piece: Id) -> Outcome<Id> {
        let residual = self.residuals.piece(piece)?;
        // Pieces of bounded length need no guess: by König's lemma, all attempts must die together.
        let is_bounded = self
            .store()
            .budget
            .clone()
            .attempt(BOUND_FUEL, || self.residuals.has_bounded_length(residual))?;
        self.monitor(
            piece,
            Phase::Start,
            vec![(residual, if is_bounded == Some(true) { Fate::Due } else { Fate::Free })],
        )
    }

    fn monitor(&mut self, piece: Id, phase: Phase, blocks: Blocks) -> Outcome<Id> {
        if blocks.is_empty() {
            return Ok(Id::TRUE);
        }
        self.store().budget.charge(8 * blocks.len())?;
        let state = self.monitors.insert_full(State { phase, blocks }).0 as u32;
        self.store().add(Pptl::Monitor(piece, state))
    }

    pub(super) fn monitor_steps(&mut self, piece: Id, state: u32) -> Outcome<Vec<Later>> {
        let State { phase, blocks } = self.monitors[state as usize].clone();
        let fresh_piece = self.residuals.piece(piece)?;
        let mut later = Vec::new();
        for (guard, leaves) in self.joint_steps(blocks.iter().map(|block| block.0).chain([fresh_piece]))? {
            let mut next = self.next_blocks(phase, &blocks, &leaves)?;
            if phase != Phase::Guessed && blocks[0].1 == Fate::Free {
                later.push(Later {
                    guard,
                    formula: self.monitor(piece, Phase::Waiting, next.clone())?,
                    postponing: !next.is_empty(),
                });
            }
            let postponing = next.iter().any(|block| block.1 == Fate::Due);
            if !postponing {
                next.iter_mut().filter(|block| block.1 == Fate::Doomed).for_each(|block| block.1 = Fate::Due);
            }
            later.push(Later { guard, formula: self.monitor(piece, Phase::Guessed, next)?, postponing });
        }
        Ok(later)
    }

    /// The classes of letters that the residuals cannot tell apart, each with a leaf for every residual.
    fn joint_steps(&mut self, residuals: impl Iterator<Item = Bdd>) -> Outcome<Vec<(Bdd, Vec<Bdd>)>> {
        let mut classes = vec![(Bdd::TRUE, Vec::new())];
        for residual in residuals {
            let step = self.residuals.step(residual)?;
            let split = self.residuals.split(step)?;
            for (letters, leaves) in std::mem::take(&mut classes) {
                self.store().budget.spend(split.len())?;
                for &(leaf, guard) in split.iter() {
                    let guard = self.store().bdds.and(letters, guard)?;
                    classes.extend((guard != Bdd::FALSE).then(|| (guard, [&leaves[..], &[leaf]].concat())));
                }
            }
        }
        Ok(classes)
    }

    /// `leaves` has the step of each block, and then that of a fresh piece.
    fn next_blocks(&mut self, phase: Phase, blocks: &Blocks, leaves: &[Bdd]) -> Outcome<Blocks> {
        let fresh_piece = self.residuals.open_leaf(leaves[blocks.len()]).1;
        let (mut next, mut has_split): (Blocks, _) = (Vec::new(), phase == Phase::Start);
        for (&(_, fate), &leaf) in blocks.iter().zip(leaves) {
            let (ends, going_on) = self.residuals.open_leaf(leaf);
            let offspring = if phase == Phase::Guessed && fate == Fate::Free { Fate::Doomed } else { fate };
            let splits = ends && !std::mem::replace(&mut has_split, true);
            for (residual, fate) in
                splits.then_some((fresh_piece, offspring)).into_iter().chain([(going_on, fate)])
            {
                let before = next.last().map_or(Bdd::FALSE, |block| block.0);
                let union = self.store().bdds.or(before, residual)?;
                match next.last_mut() {
                    _ if union == before => {}
                    // Neighbours that must both die need not be told apart.
                    Some(last) if last.1 == fate && fate != Fate::Free => last.0 = union,
                    _ => next.push((union, fate)),
                }
            }
        }
        Ok(next)
    }
}
