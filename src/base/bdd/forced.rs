//! The values that a guard forces, which show in one operation that most pairs of long cubes are disjoint.

use super::{Bdds, Guard};
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;

/// One bit for each of the first variables: whether it must be false, and whether it must be true.
#[derive(Clone, Copy, Default)]
pub(crate) struct Forced([u64; 2]);

impl Forced {
    /// If so, the two guards share no letter.
    pub(crate) fn contradicts(self, other: Self) -> bool {
        self.0[0] & other.0[1] != 0 || self.0[1] & other.0[0] != 0
    }
}

impl Bdds {
    /// `known` has earlier results.
    pub(crate) fn forced(&self, guard: Guard, known: &mut FxMap<Guard, Forced>) -> Outcome<Forced> {
        let Some(bit) = 1u64.checked_shl(self.top(guard).0) else { return Ok(Forced::default()) };
        if let Some(&known) = known.get(&guard) {
            return Ok(known);
        }
        self.budget.charge(entry_bytes::<(Guard, Forced)>())?;
        let forced = deep(|| match self.branches(guard) {
            (low, Guard::FALSE) => self.forced(low, known).map(|Forced([no, yes])| Forced([no | bit, yes])),
            (Guard::FALSE, high) => self.forced(high, known).map(|Forced([no, yes])| Forced([no, yes | bit])),
            (low, high) => {
                let (Forced(low), Forced(high)) = (self.forced(low, known)?, self.forced(high, known)?);
                Ok(Forced([low[0] & high[0], low[1] & high[1]]))
            }
        })?;
        known.insert(guard, forced);
        Ok(forced)
    }
}
