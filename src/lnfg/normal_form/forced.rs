//! The values that a guard forces, which show in one operation that most pairs of long cubes are disjoint.

use super::Branch;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::lnfg::context::Context;

/// One bit for each of the first variables: whether it must be false, and whether it must be true.
#[derive(Clone, Copy, Default)]
pub(super) struct Forced([u64; 2]);

impl Forced {
    /// If so, the two guards share no letter.
    pub(super) fn contradicts(self, other: Self) -> bool {
        self.0[0] & other.0[1] != 0 || self.0[1] & other.0[0] != 0
    }
}

impl Context {
    pub(super) fn forced_by_each(&mut self, branches: &[Branch]) -> Outcome<Vec<Forced>> {
        branches.iter().map(|branch| self.forced(branch.guard)).collect()
    }

    pub(super) fn forced(&mut self, guard: Guard) -> Outcome<Forced> {
        let Some(bit) = 1u64.checked_shl(self.store.bdds.top(guard).0) else { return Ok(Forced::default()) };
        if let Some(&known) = self.forms.forced.get(&guard) {
            return Ok(known);
        }
        self.budget().charge(entry_bytes::<(Guard, Forced)>())?;
        let forced = deep(|| match self.store.bdds.branches(guard) {
            (low, Guard::FALSE) => self.forced(low).map(|Forced([no, yes])| Forced([no | bit, yes])),
            (Guard::FALSE, high) => self.forced(high).map(|Forced([no, yes])| Forced([no, yes | bit])),
            (low, high) => {
                let (Forced(low), Forced(high)) = (self.forced(low)?, self.forced(high)?);
                Ok(Forced([low[0] & high[0], low[1] & high[1]]))
            }
        })?;
        self.forms.forced.insert(guard, forced);
        Ok(forced)
    }
}
