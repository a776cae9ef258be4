//! What keeps the normal forms of large formulas from growing with cases that cannot occur.
//!
//! A normal form is found once, for all letters, and then serves every node. But a transition relation such as
//! `(p <-> X p) & (q <-> X q) & ...` has a branch for each letter, of which a node allows few. Such a formula is
//! *wide*, and is expanded anew for the letters that its neighbours leave.

use super::{Branch, Branches, Item, SetId};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::route::Route;
use crate::base::tuning::forms::{NARROW_FUEL, SMALLEST_WIDE};
use crate::lnfg::context::Context;
use crate::temporal::Pptl;

const FEWEST_MERGED: usize = 2;

impl Context {
    /// The branches on all letters, or `None` if the obligation is wide.
    pub(super) fn narrow_branches(&mut self, item: Item) -> Outcome<Option<Branches>> {
        // The work on a chop or a star has fuel of its own, and would be lost with the attempt.
        let facts = self.store.facts(item.formula());
        if facts.size < SMALLEST_WIDE
            || !facts.is_ltl
            || !self.store.merges_states()
            || !self.budget().takes(Route::Wide)
        {
            return self.branches(item).map(Some);
        }
        if self.forms.known.wide.contains(&(item, self.watch)) {
            return Ok(None);
        }
        let branches = self.budget().clone().attempt(NARROW_FUEL, || self.branches(item))?;
        if branches.is_none() {
            self.forms.known.wide.insert((item, self.watch));
        }
        Ok(branches)
    }

    /// The letters that some of the branches read.
    pub(super) fn letters_read<'a>(
        &mut self,
        branches: impl IntoIterator<Item = &'a Branch>,
    ) -> Outcome<Guard> {
        self.bdds().any(branches.into_iter().map(|branch| branch.guard).collect())
    }

    /// Puts one state formula in the place of several, so that nodes which allow the same letters are one.
    /// `items` has those of `set`.
    pub(crate) fn merge_states(&mut self, set: SetId, items: &mut Vec<Item>) -> Outcome<()> {
        let is_state = |item: &Item| matches!(self.store[item.formula()], Pptl::State(_));
        if self.store.merges_states() && items.iter().filter(|item| is_state(item)).count() >= FEWEST_MERGED {
            items.retain(|item| !is_state(item));
            let letters = self.first_letters(set)?;
            items.push(Item::plain(self.store.state(letters)?));
        }
        Ok(())
    }

    /// The letters that the state formulas in a set allow.
    fn first_letters(&mut self, set: SetId) -> Outcome<Guard> {
        if let Some(&known) = self.forms.first_letters.get(&set) {
            return Ok(known);
        }
        let letters = |item: &Item| match self.store[item.formula()] {
            Pptl::State(letters) => Some(letters),
            _ => None,
        };
        let each = self.sets.items(set).iter().filter_map(letters).collect();
        let letters = self.bdds().all(each)?;
        self.budget().charge(entry_bytes::<(SetId, Guard)>())?;
        self.forms.first_letters.insert(set, letters);
        Ok(letters)
    }
}
