//! "The interval is not cut into endlessly many finite pieces that satisfy A", as a Büchi automaton.
//!
//! This is the slice construction [KW08], on the automaton that reads one piece after
//! another. All attempts to cut the word so far are kept in a row of blocks. When an attempt finishes a
//! piece, it starts a new block just before its own, and an attempt that is in an earlier block already
//! is dropped. The word can be cut endlessly exactly if some line of blocks starts a new block for
//! ever. So the complement guesses a time after which every new block dies, and checks that each does.
//!
//! A block is held as the union of the residuals in it and before it. It is dead when it adds nothing.
//! The pieces are those of `A*`, which cut the same words as those of A and make more blocks dead.
//!
//! Contract: an infinite interval has a run that does not postpone for ever exactly if it has no endless
//! cut. Invariant: each block of a row includes the one before it and adds to it, so a row is short.
//!
//! For example, let A be `p & len(1)`. Pieces are bounded, so the one block is due from the start. It lives
//! while `p` holds, and each of those steps postpones. The first `!p` empties the row, which is `true`.

use super::Item;
use super::unfold::Later;
use crate::base::bdd::{Derivative, Guard, Residual};
use crate::base::budget::Outcome;
use crate::base::cost::Cost;
use crate::base::route::Route;
use crate::base::tuning::forms::BOUND_FUEL;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fate {
    /// It was there at the guess, and may live for ever.
    Free,
    /// It must die, and is waited for after those that are due.
    Doomed,
    /// It must die before the next breakpoint.
    Due,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// No state is read yet, so no piece can end: a piece has a positive length.
    Start,
    /// One state is read. It may still join another complement.
    Newcomer,
    /// The guess is still to come, and must not be put off for ever.
    Waiting,
    /// Every block that starts from now on must die.
    Guessed,
}

type Blocks = Vec<(Residual, Fate)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    phase: Phase,
    /// It is the one that the newcomers for its piece join.
    gathers: bool,
    blocks: Blocks,
}

impl Context {
    pub(super) fn first_complement(&mut self, piece: Id) -> Outcome<Id> {
        self.budget().suspect(Cost::NegatedStar);
        let residual = self.piece(piece)?;
        // Pieces of bounded length need no guess: by König's lemma, all attempts must die together.
        let budget = self.budget().clone();
        let is_bounded = budget.takes(Route::BoundedPieces)
            && budget.attempt(BOUND_FUEL, || self.has_bounded_length(residual))? == Some(true);
        let blocks = vec![(self.pieces(piece)?, if is_bounded { Fate::Due } else { Fate::Free })];
        self.complement(piece, State { phase: Phase::Start, gathers: false, blocks })
    }

    fn pieces(&mut self, piece: Id) -> Outcome<Residual> {
        let star = self.store.star(piece)?;
        self.piece(star)
    }

    fn complement(&mut self, piece: Id, state: State) -> Outcome<Id> {
        if state.blocks.is_empty() {
            return Ok(Id::TRUE);
        }
        debug_assert!(
            state.blocks.windows(2).all(|pair| pair[0].0 != pair[1].0),
            "every block adds something"
        );
        self.budget().charge(size_of_val(&state.blocks[..]))?;
        let state = self.forms.complements.insert_full(state).0 as u32;
        self.store.add(Pptl::Complement(piece, state))
    }

    fn as_complement(&self, id: Id) -> Option<(Id, &State)> {
        let Pptl::Complement(piece, state) = self.store[id] else { return None };
        Some((piece, &self.forms.complements[state as usize]))
    }

    /// Leaves one complement for each piece, where `G !(A*)` would start one in every state. A newcomer
    /// becomes the last block of the row. The row's width is bounded, so only finitely many such blocks
    /// live for ever, and the guess can come after those.
    pub(crate) fn gather_complements(&mut self, items: &mut Vec<Item>) -> Outcome<()> {
        let is_newcomer = |cx: &Self, item: &Item| {
            cx.as_complement(item.formula()).is_some_and(|(_, state)| state.phase == Phase::Newcomer)
        };
        for newcomer in items.extract_if(.., |item| is_newcomer(self, item)).collect::<Vec<_>>() {
            let Some((piece, state)) = self.as_complement(newcomer.formula()) else { continue };
            let (residual, fate) = state.blocks[0];
            let is_host = |item: &mut Item| {
                self.as_complement(item.formula()).is_some_and(|(own, state)| own == piece && state.gathers)
            };
            let hosts: Vec<Item> = items.extract_if(.., is_host).collect();
            let state = match hosts.first().and_then(|host| self.as_complement(host.formula())) {
                Some((_, host)) => {
                    let fate = if host.phase == Phase::Waiting { Fate::Free } else { Fate::Doomed };
                    let State { phase, gathers, mut blocks } = host.clone();
                    blocks.push((residual, fate));
                    let pieces = self.pieces(piece)?;
                    State { phase, gathers, blocks: self.row(pieces, blocks)? }
                }
                None => {
                    let phase = if fate == Fate::Free { Phase::Waiting } else { Phase::Guessed };
                    State { phase, gathers: true, blocks: vec![(residual, fate)] }
                }
            };
            let joined = self.complement(piece, state)?;
            items.push(Item::plain(joined));
            if newcomer.is_flagged() || hosts.iter().any(|host| host.is_flagged()) {
                items.push(Item::flagged(joined));
            }
        }
        Ok(())
    }

    pub(super) fn complement_successors(&mut self, piece: Id, state: u32) -> Outcome<Vec<Later>> {
        let State { phase, gathers, blocks } = self.forms.complements[state as usize].clone();
        let fresh_piece = self.pieces(piece)?;
        let mut later = Vec::new();
        for (guard, leaves) in self.letter_classes(blocks.iter().map(|block| block.0).chain([fresh_piece]))? {
            let next = self.next_blocks(phase, &blocks, &leaves);
            let mut next = self.row(fresh_piece, next)?;
            let mut go = |phase, blocks, postponing| {
                let formula = self.complement(piece, State { phase, gathers, blocks })?;
                later.push(Later { guard, formula, postponing: postponing && formula != Id::TRUE });
                Outcome::Ok(())
            };
            if phase == Phase::Start {
                go(Phase::Newcomer, next, true)?;
                continue;
            }
            if phase != Phase::Guessed && blocks[0].1 == Fate::Free {
                go(Phase::Waiting, next.clone(), true)?;
            }
            let postponing = next.iter().any(|block| block.1 == Fate::Due);
            if !postponing {
                next.iter_mut().filter(|block| block.1 == Fate::Doomed).for_each(|block| block.1 = Fate::Due);
            }
            go(Phase::Guessed, next, postponing)?;
        }
        Ok(later)
    }

    /// The classes of letters that the residuals cannot tell apart, each with a leaf for every residual.
    fn letter_classes(
        &mut self,
        residuals: impl Iterator<Item = Residual>,
    ) -> Outcome<Vec<(Guard, Vec<Derivative>)>> {
        let mut classes = vec![(self.care, Vec::new())];
        for residual in residuals {
            let derivative = self.derivative(residual)?;
            let split = self.split(derivative)?;
            for (letters, leaves) in std::mem::take(&mut classes) {
                self.budget().spend(split.len())?;
                for &(leaf, guard) in split.iter() {
                    let guard = self.bdds().and(letters, guard)?;
                    if guard != Guard::FALSE {
                        classes.push((guard, [&leaves[..], &[leaf]].concat()));
                    }
                }
            }
        }
        Ok(classes)
    }

    /// `leaves` has the derivative of each block, and then that of a fresh piece.
    fn next_blocks(&self, phase: Phase, blocks: &Blocks, leaves: &[Derivative]) -> Blocks {
        let fresh_piece = self.open_leaf(leaves[blocks.len()]).1;
        let (mut next, mut has_split) = (Vec::new(), phase == Phase::Start);
        for (&(_, fate), &leaf) in blocks.iter().zip(leaves) {
            let (ends, going_on) = self.open_leaf(leaf);
            // Only the first block that finishes a piece starts one: later copies would be dead.
            if ends && !has_split {
                has_split = true;
                let is_doomed = phase == Phase::Guessed && fate == Fate::Free;
                next.push((fresh_piece, if is_doomed { Fate::Doomed } else { fate }));
            }
            next.push((going_on, fate));
        }
        next
    }

    /// Joins each block with those before it, and leaves out the dead ones.
    ///
    /// A block must die at the same time whether or not the guess was made. So for one piece, unions are
    /// either always compared by their languages, or never simplified and compared as they stand.
    fn row(&mut self, pieces: Residual, blocks: Blocks) -> Outcome<Blocks> {
        let (mut row, by_language): (Blocks, _) = (Vec::new(), self.is_minimal(pieces));
        for (residual, fate) in blocks {
            let before = row.last().map_or(Residual::FALSE, |block| block.0);
            let mut union = self.bdds().or(before, residual)?;
            if by_language && union != before {
                union = self.grown(before, union)?;
            }
            match row.last_mut() {
                _ if union == before => {}
                // Neighbours that must both die need not be told apart.
                Some(last) if last.1 == fate && fate != Fate::Free => last.0 = union,
                _ => row.push((union, fate)),
            }
        }
        Ok(row)
    }
}
