//! What the SAT search has learnt: sets of obligations that cannot shed their flags within so many steps.
//!
//! These are the frames of IC3 \[Bradley11\], counted back from the goal.
//!
//! **Invariant.** A lemma blocks every superset of its obligations, on its own level and all lower ones, so
//! it is stored on its highest level only. Learning a lemma removes those that it subsumes.
//!
//! **Example.** With the lemma `{a}` on level 1, the first open level of the state `{a, b}` is 2.

use super::circuit::Circuit;
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::solver::Lit;
use crate::lnfg::context::Context;
use crate::lnfg::normal_form::Item;

/// How many lemmas can be tested against a state for one tick of fuel.
pub(super) const LEMMAS_IN_A_TICK: usize = 16;

/// The obligations are sorted, with one bit for each so that most tests for a subset take one operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Obligations {
    pub(super) items: Box<[Item]>,
    summary: u64,
}

impl Obligations {
    pub(super) fn new(mut items: Vec<Item>) -> Self {
        items.sort_unstable();
        items.dedup();
        Self { summary: Item::summary(&items), items: items.into() }
    }

    pub(super) fn is_subset(&self, other: &Self) -> bool {
        self.summary & !other.summary == 0 && Item::all_among(&self.items, &other.items)
    }

    pub(super) fn has_flag(&self) -> bool {
        self.items.iter().any(|item| item.is_flagged())
    }
}

pub(super) struct Lemma {
    pub(super) blocked: Obligations,
    /// A successor that keeps the lemma from the next level, for as long as nothing blocks it.
    pub(super) escape: Option<Obligations>,
}

/// A lemma of level n has no run of n + 1 steps or fewer to a state without flags. Each has a flag.
#[derive(Default)]
pub(super) struct Frames {
    pub(super) levels: Vec<Vec<Lemma>>,
    /// Each forbids the lemmas of its level and all later ones in the next state.
    switches: Vec<Lit>,
    /// Obligations without a model.
    dead: Vec<Obligations>,
}

impl Frames {
    fn extend_to(&mut self, circuit: &mut Circuit, level: usize) -> Outcome<()> {
        while self.levels.len() <= level {
            let switch = circuit.solver.fresh_reluctant()?;
            if let Some(&before) = self.switches.last() {
                circuit.solver.clause(&[!before, switch])?;
            }
            self.switches.push(switch);
            self.levels.push(Vec::new());
        }
        Ok(())
    }

    /// What a step must meet so that the rest may take `level` steps or fewer.
    pub(super) fn condition(&mut self, circuit: &mut Circuit, level: usize) -> Outcome<Lit> {
        self.extend_to(circuit, level)?;
        debug_assert_eq!(self.switches.len(), self.levels.len(), "each level has one switch");
        Ok(level.checked_sub(1).map_or(circuit.at_breakpoint, |before| self.switches[before]))
    }

    pub(super) fn size(&self) -> usize {
        self.dead.len() + self.levels.iter().map(Vec::len).sum::<usize>()
    }

    pub(super) fn is_dead(&self, state: &Obligations) -> bool {
        self.dead.iter().any(|dead| dead.is_subset(state))
    }

    /// The first level from `least` up at which no lemma blocks the state.
    pub(super) fn first_open_level(&self, state: &Obligations, least: usize) -> usize {
        let blocks = |level: &usize| self.levels[*level].iter().any(|lemma| lemma.blocked.is_subset(state));
        (least..self.levels.len()).rfind(blocks).map_or(least, |level| level + 1)
    }

    /// With no `level`, or no flag, the obligations have no model at all.
    pub(super) fn learn(
        &mut self,
        circuit: &mut Circuit,
        cx: &mut Context,
        blocked: Obligations,
        level: Option<usize>,
    ) -> Outcome<()> {
        let level = if blocked.has_flag() { level } else { None };
        let unflagged =
            || Obligations::new(blocked.items.iter().map(|item| Item::plain(item.formula())).collect());
        let blocked = if level.is_some() { blocked } else { unflagged() };
        let mut clause = Vec::with_capacity(blocked.items.len() + 1);
        for &item in &blocked.items {
            clause.push(!circuit.next(cx, item).map(|gate| circuit.literal(gate))?);
        }
        if let Some(level) = level {
            self.extend_to(circuit, level)?;
            clause.push(!self.switches[level]);
        }
        circuit.forbid_going_on(clause)?;
        cx.budget().spend_on_credit(self.size() / LEMMAS_IN_A_TICK)?;
        cx.budget().reserve(entry_bytes::<Lemma>() + size_of_val(&*blocked.items))?;
        for lemmas in self.levels.iter_mut().take(level.map_or(usize::MAX, |level| level + 1)) {
            lemmas.retain_mut(|lemma| {
                lemma.escape.take_if(|escape| blocked.is_subset(escape));
                !blocked.is_subset(&lemma.blocked)
            });
        }
        match level {
            Some(level) => self.levels[level].push(Lemma { blocked, escape: None }),
            None => self.dead.push(blocked),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::temporal::Id;

    #[test]
    fn a_lemma_blocks_supersets_up_to_its_level() {
        let [a, b] = [Id::EMPTY, Id::MORE].map(Item::flagged);
        let lemma = Lemma { blocked: Obligations::new(vec![a]), escape: None };
        let frames = Frames { levels: vec![Vec::new(), vec![lemma], Vec::new()], ..Frames::default() };
        assert_eq!(frames.first_open_level(&Obligations::new(vec![a, b]), 0), 2);
        assert_eq!(frames.first_open_level(&Obligations::new(vec![b]), 0), 0);
    }
}
