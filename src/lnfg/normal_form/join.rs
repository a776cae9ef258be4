//! Reads a row of chops with one deterministic automaton, where that is no larger than those of its parts.
//!
//! Each chop of a row guesses where it ends, and has a family of its own. Under `G` the guesses of all copies
//! multiply. Chop is associative on every interval, so the row is also one chop with a longer left side.
//!
//! For example, `A* ; X (p | (B* ; p))` is `(A* ; X (empty | B*)) ; p`.

use crate::base::bdd::Residual;
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxIndexSet;
use crate::base::route::Route;
use crate::base::tuning::forms::{JOINING_FUEL, LARGEST_ROW};
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl};

/// A formula as `prefix ; rest`.
struct Row {
    prefix: Id,
    rest: Id,
    /// The states that the parts of the prefix have, when each is read alone.
    states: usize,
    chops: usize,
}

impl Context {
    /// The same formula with fewer chops, in its canonical spelling, if there is a good one.
    pub(super) fn joined_chops(&mut self, id: Id) -> Outcome<Option<Id>> {
        let (&Pptl::Chop(_, right), facts) = (&self.store[id], self.store.facts(id)) else { return Ok(None) };
        // A solver takes the guesses one at a time, and gains nothing.
        if facts.derived
            || facts.size > LARGEST_ROW
            || !self.store.facts(right).cuts
            || !self.store.merges_states()
            || !self.budget().takes(Route::JoinedChops)
        {
            return Ok(None);
        }
        if let Some(&known) = self.forms.joined.get(&id) {
            return Ok(known);
        }
        let joined = self.join_row(id)?;
        self.forms.joined.insert(id, joined);
        Ok(joined)
    }

    fn join_row(&mut self, id: Id) -> Outcome<Option<Id>> {
        let Row { prefix, rest, states, chops } = self.as_row(id)?;
        if chops < 2 {
            return Ok(None);
        }
        let Some(prefix) = self.budget().clone().attempt(JOINING_FUEL, || self.piece(prefix))? else {
            return Ok(None);
        };
        if self.minimal_states(prefix)?.is_none_or(|joined| joined > states) {
            return Ok(None);
        }
        let prefix = self.store.residual(prefix)?;
        self.store.chop(prefix, rest).map(Some)
    }

    fn as_row(&mut self, id: Id) -> Outcome<Row> {
        let whole = Row { prefix: Id::EMPTY, rest: id, states: 0, chops: 0 };
        deep(|| match self.store[id].clone() {
            Pptl::Chop(left, right) => {
                let piece = self.piece(left)?;
                let Some(states) = self.minimal_states(piece)? else { return Ok(whole) };
                let row = self.as_row(right)?;
                let prefix = self.store.chop(left, row.prefix)?;
                Ok(Row { prefix, states: row.states + states, chops: row.chops + 1, ..row })
            }
            Pptl::Next(count, later) => {
                let row = self.as_row(later)?;
                let states = row.states.saturating_add(count as usize);
                Ok(Row { prefix: self.store.next(count, row.prefix)?, states, ..row })
            }
            Pptl::And(operands) => match operands[..] {
                [now, lasting] | [lasting, now] if self.store.facts(now).is_state => {
                    let row = self.as_row(lasting)?;
                    Ok(Row { prefix: self.store.and(&[now, row.prefix])?, ..row })
                }
                _ => Ok(whole),
            },
            Pptl::Or(operands) => {
                let rows =
                    operands.iter().map(|&operand| self.as_row(operand)).collect::<Outcome<Vec<_>>>()?;
                if rows.iter().any(|row| row.rest != rows[0].rest) {
                    return Ok(whole);
                }
                Ok(Row {
                    prefix: self.store.or(&rows.iter().map(|row| row.prefix).collect::<Vec<_>>())?,
                    rest: rows[0].rest,
                    states: rows.iter().map(|row| row.states).sum(),
                    chops: rows.iter().map(|row| row.chops).sum(),
                })
            }
            _ => Ok(whole),
        })
    }

    /// How many live states the automaton of a residual has, if it is minimal.
    fn minimal_states(&mut self, residual: Residual) -> Outcome<Option<usize>> {
        if !self.is_minimal(residual) {
            return Ok(None);
        }
        let (mut found, mut explored) = (FxIndexSet::from_iter([Residual::FALSE, residual]), 1);
        while let Some(&state) = found.get_index(explored) {
            self.budget().tick()?;
            found.extend(self.successors(state)?.into_iter().map(|(next, _)| next));
            explored += 1;
        }
        Ok(Some(found.len() - 1))
    }
}
