//! Swarm testing: deep random walks through a program's states, for a failure that lies behind too many choices
//! for a search in breadth.
//!
//! Such a failure mostly needs one thing done again and again, as a push is until an array is full. So a walk has a
//! *bias*, a random ranking of the ways to make each choice, and keeps it for long. Tests that differ in what they
//! leave out find more than those that mix everything evenly.

use super::ids::INITIAL;
use super::space::{Destination, Move, Space};
use crate::base::budget::Outcome;
use crate::base::collections::FxSet;
use crate::program::machine::Pick;

/// A walk makes from the first to the second power of 2 moves.
const LENGTHS: (u64, u64) = (9, 14);
/// A walk changes its bias about so often on the way, and also in a cycle, of which it meets at most so many.
const CHANGES: u64 = 2;
const MOST_CYCLES: usize = 16;
/// On the large heaps that a walk comes to, a recursion without steps can make one move take for ever.
const TICKS_FOR_A_LAST_MOVE: u64 = 4_000_000;

/// The walks are seeded, so they are the same on every run.
#[derive(Default)]
pub(super) struct Swarm {
    seed: u64,
}

/// Each bit of the result depends on all bits of both numbers.
pub(super) fn mixed(a: u64, b: u64) -> u64 {
    let stir = |bits: u64| (bits ^ bits >> 32).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    stir(stir(stir(a) ^ b)) >> 1
}

fn rank(bias: u64, space: &Space<'_>, step: &Move) -> u64 {
    let value = |pick: &Pick| if let Pick::Value(value) = *pick { Some(value) } else { None };
    space.picks(step).iter().filter_map(value).fold(mixed(bias, step.site.line.number.into()), mixed)
}

impl Swarm {
    fn random(&mut self) -> u64 {
        self.seed += 1;
        mixed(self.seed, 0) >> 16
    }

    /// Walks until the budget has counted so many ticks. True as soon as a state with a failing move is expanded.
    pub(super) fn find_fault(&mut self, space: &mut Space<'_>, until: u64) -> Outcome<bool> {
        let budget = space.machine.budget;
        let fuel = until.saturating_sub(budget.ticks()).saturating_add(TICKS_FOR_A_LAST_MOVE);
        let found = budget.attempt(fuel, || {
            while budget.ticks() < until {
                if self.walk(space, until)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })?;
        Ok(found == Some(true))
    }

    fn walk(&mut self, space: &mut Space<'_>, until: u64) -> Outcome<bool> {
        let length = 1 << (LENGTHS.0 + self.random() % (LENGTHS.1 - LENGTHS.0 + 1));
        let (mut state, mut bias, mut met, mut cycles) = (INITIAL, self.random(), FxSet::default(), 0);
        for _ in 0..length {
            let is_cycle = !met.insert(state);
            cycles += usize::from(is_cycle);
            if is_cycle || self.random() % length < CHANGES {
                bias = self.random();
            }
            let steps = space.admitted_moves_from(state)?;
            space.machine.budget.spend(4 + steps.len())?;
            let mut best = None;
            for step in steps.map(|step| &space.moves[step]) {
                match step.destination {
                    Destination::Fault(_) => return Ok(true),
                    Destination::State(target) if space.is_leaked(target) => best = Some((u64::MAX, target)),
                    Destination::State(target) => best = best.max(Some((rank(bias, space, step), target))),
                    Destination::End | Destination::Cut(_) => {}
                }
            }
            match best {
                Some((_, target)) if cycles < MOST_CYCLES && space.machine.budget.ticks() < until => {
                    state = target
                }
                _ => break,
            }
        }
        Ok(false)
    }
}
