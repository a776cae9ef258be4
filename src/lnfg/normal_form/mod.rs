//! Normal forms: a formula as `(ends & empty) | (guard & X obligations) | ...`.
//!
//! Contract [DTZ08]: a one-state interval is a model if its letter is in `ends`. A longer one is if some
//! branch has its first letter, and its rest meets that branch's obligations. Invariant: a branch that puts
//! off an eventuality flags it, as far as the [`Watch`] asks, so that the graph can forbid doing so for ever.
//!
//! For example, `p U q` ends on `q`, and has the branches `q & X {}` and `p & !q & X {p U q, flagged}`.

mod combine;
mod complement;
mod join;
mod sets;
mod unfold;
mod wide;

pub(crate) use sets::{Item, SetId, Sets};
pub(crate) use unfold::Unfolding;

use crate::base::bdd::{Forced, Guard, Literal};
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use crate::base::options::Models;
use crate::lnfg::context::Context;
use crate::lnfg::finite::Letter;
use crate::temporal::{Id, Pptl};
use std::sync::Arc;

/// One disjunct `guard & X next`. The guard is never false: a cycle of such edges would pass for a model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub(crate) guard: Guard,
    pub(crate) next: SetId,
}

pub(crate) type Branches = Arc<[Branch]>;

/// A table entry and the counts of empty [`Branches`].
const BRANCHES_BYTES: usize = 64;

/// How far a chain of `R` is followed for what it imposes, so that a long one stays linear.
const MOST_IMPOSED_LEVELS: usize = 64;

/// Obligations that must not be postponed for ever, and share one acceptance set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Family {
    /// A formula that can only be postponed to itself, such as an until.
    Promise(Id),
    /// The chops with this right side whose left sides can go round a cycle.
    Chops(Id),
    /// The complements of the pieces of one negated star.
    Complements(Id),
}

impl Family {
    /// Whether copies of its members can overlap, so that a node must record which are owed.
    pub(crate) fn is_owed(self) -> bool {
        !matches!(self, Family::Promise(_))
    }
}

/// Which postponed promises a branch records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Watch {
    All,
    /// All, but stop with [`Stop::Crowded`] where that makes too many branches.
    AllUnlessCrowded,
    Only(Option<Family>),
}

impl Watch {
    fn records(self, family: Family) -> bool {
        match self {
            Watch::Only(awaited) => family.is_owed() || awaited == Some(family),
            Watch::All | Watch::AllUnlessCrowded => true,
        }
    }
}

#[derive(Default)]
struct Known {
    /// The guard has the letters for which they were asked.
    branches: FxMap<(Item, Watch, Models, Guard), Branches>,
    /// The obligations whose branches on all letters are too dear.
    wide: FxSet<(Item, Watch)>,
    ends: FxMap<Id, Guard>,
}

#[derive(Default)]
pub(super) struct Tables {
    known: Known,
    /// What is known of all letters, set aside while one is in focus.
    unfocused: Option<Known>,
    obligations: FxMap<Id, SetId>,
    first_letters: FxMap<SetId, Guard>,
    forced: FxMap<Guard, Forced>,
    /// Formulas as rewritten for infinite intervals.
    on_infinite: FxMap<Id, Id>,
    joined: FxMap<Id, Option<Id>>,
    complements: FxIndexSet<complement::State>,
}

impl Context {
    /// Runs `work` with every guard decided by one letter. Also returns the part of it that mattered.
    pub(crate) fn on_letter<T>(
        &mut self,
        letter: Letter,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(T, Vec<Literal>)> {
        self.focus(letter);
        self.forms.unfocused = Some(std::mem::take(&mut self.forms.known));
        let outcome = work(self);
        self.forms.known = self.forms.unfocused.take().unwrap_or_default();
        let consulted = self.unfocus();
        Ok((outcome?, consulted))
    }

    pub(crate) fn family(&mut self, id: Id) -> Outcome<Option<Family>> {
        Ok(match self.store[id] {
            _ if self.models == Models::Finite => None,
            Pptl::Until(..) | Pptl::StrongRelease(..) => Some(Family::Promise(id)),
            Pptl::Chop(left, right) => {
                let left = self.lower(left)?;
                Some(if self.may_cycle(left) { Family::Chops(right) } else { Family::Promise(id) })
            }
            Pptl::Complement(piece, _) => Some(Family::Complements(piece)),
            _ => None,
        })
    }

    /// The conjuncts of a formula, with those that they impose at once in any case: `G F p` brings `F p`.
    /// That makes more sets equal, and more of them subsets of one another.
    pub(crate) fn obligations(&mut self, id: Id) -> Outcome<SetId> {
        if let Some(&known) = self.forms.obligations.get(&id) {
            return Ok(known);
        }
        let mut items = Vec::new();
        for &conjunct in self.store.conjuncts(id).iter().filter(|&&conjunct| conjunct != Id::TRUE) {
            let canonical = self.canonical(conjunct)?;
            if canonical == conjunct {
                items.push(Item::plain(conjunct));
                self.push_imposed(conjunct, &mut items)?;
            } else {
                let set = deep(|| self.obligations(canonical))?;
                items.extend_from_slice(self.sets.items(set));
            }
        }
        let set = self.sets.of(items)?;
        self.forms.obligations.insert(id, set);
        Ok(set)
    }

    fn push_imposed(&mut self, id: Id, items: &mut Vec<Item>) -> Outcome<()> {
        let store = &self.store;
        let is_plain =
            |id: &&Id| !matches!(store[**id], Pptl::Chop(..) | Pptl::AllCuts(..) | Pptl::Complement(..));
        let kept_by = |id: Id| match store[id] {
            Pptl::Release(_, kept) | Pptl::StrongRelease(_, kept) => Some(kept),
            _ => None,
        };
        // Without the lower levels, a chain of `R` has a node for each subset of its links.
        let mut level = kept_by(id);
        for _ in 0..MOST_IMPOSED_LEVELS {
            let Some(kept) = level else { break };
            let conjuncts = store.conjuncts(kept);
            store.budget.spend(conjuncts.len())?;
            items.extend(conjuncts.iter().filter(is_plain).map(|&conjunct| Item::plain(conjunct)));
            level = kept_by(kept);
        }
        Ok(())
    }

    /// Of several deadlines for one goal, only the nearest matters. Without this, each subset of them would be a node.
    pub(crate) fn drop_lax_deadlines(&self, items: &mut Vec<Item>) {
        let deadlines: Vec<Id> =
            items.iter().map(|item| item.formula()).filter(|&id| self.store.has_deadline(id)).collect();
        if deadlines.is_empty() {
            return;
        }
        let all = items.clone();
        let is_lax = |id: Id| all.iter().any(|other| self.store.is_stricter(other.formula(), id));
        items.retain(|item| !deadlines.contains(&item.formula()) || !is_lax(item.formula()));
    }

    /// The one spelling of a chop that its own successors have.
    pub(crate) fn canonical(&mut self, id: Id) -> Outcome<Id> {
        let (Pptl::Chop(left, right) | Pptl::AllCuts(left, right)) = self.store[id] else {
            return Ok(id);
        };
        if let Some(joined) = self.joined_chops(id)? {
            return Ok(joined);
        }
        let left = self.piece(left)?;
        let store = &mut self.store;
        let left = store.residual(left)?;
        if matches!(store[id], Pptl::Chop(..)) {
            store.chop(left, right)
        } else {
            store.all_cuts(left, right)
        }
    }

    /// The letters on which a one-state interval satisfies the formula.
    pub(crate) fn ends(&mut self, id: Id) -> Outcome<Guard> {
        if let Some(&known) = self.forms.known.ends.get(&id) {
            return Ok(known);
        }
        let ends = deep(|| match self.store[id].clone() {
            Pptl::State(letters) => Ok(self.in_focus(letters)),
            Pptl::And(operands) => self.all_end(&operands),
            Pptl::Or(operands) => self.any_ends(&operands),
            Pptl::Next(..) | Pptl::NotStar(_) => Ok(Guard::FALSE),
            Pptl::WeakNext(..) | Pptl::Star(_) | Pptl::Complement(..) => Ok(Guard::TRUE),
            Pptl::Until(_, b) | Pptl::Release(_, b) | Pptl::Within(_, _, b) | Pptl::Throughout(_, _, b) => {
                self.ends(b)
            }
            Pptl::WeakUntil(a, b) => self.any_ends(&[a, b]),
            Pptl::StrongRelease(a, b) | Pptl::Chop(a, b) => self.all_end(&[a, b]),
            Pptl::Prj(parts, projected) => self.all_end(&[&parts[..], &[projected]].concat()),
            Pptl::AllCuts(left, right) => self.ends_unless(&[left], right),
            Pptl::NotPrj(parts, projected) => self.ends_unless(&parts, projected),
            Pptl::Residual(_) | Pptl::Minimal(_) => {
                self.lower(id).and_then(|residual| self.ending_letters(residual))
            }
        })?;
        self.forms.known.ends.insert(id, ends);
        Ok(ends)
    }

    pub(crate) fn all_end(&mut self, ids: &[Id]) -> Outcome<Guard> {
        let mut each = Vec::with_capacity(ids.len());
        for &id in ids {
            match self.ends(id)? {
                Guard::FALSE => return Ok(Guard::FALSE),
                ends => each.push(ends),
            }
        }
        self.bdds().all(each)
    }

    fn any_ends(&mut self, ids: &[Id]) -> Outcome<Guard> {
        let each = ids.iter().map(|&id| self.ends(id)).collect::<Outcome<_>>()?;
        self.bdds().any(each)
    }

    fn ends_unless(&mut self, premises: &[Id], conclusion: Id) -> Outcome<Guard> {
        let (premises, conclusion) = (self.all_end(premises)?, self.ends(conclusion)?);
        self.bdds().or(!premises, conclusion)
    }

    /// The branches of a set of obligations on the `allowed` letters. A flagged member is owed.
    pub(crate) fn branches_of_set(&mut self, set: SetId, allowed: Guard) -> Outcome<Vec<Branch>> {
        let items = self.sets.items(set).to_vec();
        let mut imposed = Vec::new();
        for item in &items {
            self.push_imposed(item.formula(), &mut imposed)?;
        }
        imposed.extend(items.iter().filter(|item| item.is_flagged()).map(|item| Item::plain(item.formula())));
        imposed.sort_unstable();
        let own: Vec<Item> = items.into_iter().filter(|item| imposed.binary_search(item).is_err()).collect();
        self.conjoin(vec![Branch { guard: allowed, next: SetId::EMPTY }], &own)
    }

    fn branches(&mut self, item: Item) -> Outcome<Branches> {
        self.branches_within(item, Guard::TRUE)
    }

    /// Branches on other letters than those `within` may be missing.
    fn branches_within(&mut self, item: Item, within: Guard) -> Outcome<Branches> {
        if let Some(known) = self.forms.known.branches.get(&(item, self.watch, self.models, within)) {
            return Ok(known.clone());
        }
        let branches: Branches = deep(|| self.expand(item, within))?.into();
        let bytes =
            if self.forms.unfocused.is_some() { 0 } else { BRANCHES_BYTES + size_of_val(&branches[..]) };
        self.budget().charge(bytes)?;
        self.forms.known.branches.insert((item, self.watch, self.models, within), branches.clone());
        Ok(branches)
    }

    /// The branch that leaves `id` for the next state, flagged if `postponed` and that is to be recorded.
    fn later(&mut self, guard: Guard, id: Id, postponed: bool) -> Outcome<Vec<Branch>> {
        if id == Id::FALSE || !self.store.bdds.intersects(guard, self.care)? {
            return Ok(Vec::new());
        }
        let mut next = self.obligations(id)?;
        let family = if postponed { self.family(id)? } else { None };
        if family.is_some_and(|family| self.watch.records(family)) {
            let flag = self.sets.of(vec![Item::flagged(id)])?;
            next = self.sets.union(next, flag)?;
        }
        Ok(vec![Branch { guard, next }])
    }

    fn conjuncts(&mut self, id: Id) -> Vec<Item> {
        self.store.conjuncts(id).iter().map(|&conjunct| Item::plain(conjunct)).collect()
    }

    fn expand(&mut self, item: Item, within: Guard) -> Outcome<Vec<Branch>> {
        let id = item.formula();
        match self.store[id].clone() {
            Pptl::State(letters) => {
                let guard = self.in_focus(letters);
                self.later(guard, Id::TRUE, false)
            }
            Pptl::And(_) => {
                let (start, conjuncts) = (self.later(within, Id::TRUE, false)?, self.conjuncts(id));
                self.conjoin(start, &conjuncts)
            }
            Pptl::Or(operands) => self.disjoin(Vec::new(), &operands, within),
            Pptl::Next(..) | Pptl::WeakNext(..) => {
                let later = self.store.after_nexts(id, 1)?;
                self.later(Guard::TRUE, later, false)
            }
            ref until @ (Pptl::Until(a, b) | Pptl::WeakUntil(a, b)) => {
                let (again, meanwhile) =
                    (self.later(within, id, matches!(until, Pptl::Until(..)))?, self.conjuncts(a));
                let waiting = self.conjoin(again, &meanwhile)?;
                self.disjoin(waiting, &[b], within)
            }
            ref release @ (Pptl::Release(a, b) | Pptl::StrongRelease(a, b)) => {
                let again = self.later(within, id, matches!(release, Pptl::StrongRelease(..)))?;
                let (released_or_waiting, kept) = (self.disjoin(again, &[a], within)?, self.conjuncts(b));
                self.conjoin(released_or_waiting, &kept)
            }
            Pptl::Within(..) | Pptl::Throughout(..) => {
                let unrolled = self.store.unrolled(id)?;
                Ok(self.branches_within(Item::plain(unrolled), within)?.to_vec())
            }
            Pptl::Minimal(_) => Err(Stop::Internal),
            _ => {
                let Unfolding { now, later, universal } = self.unfold(id)?;
                let records = item.is_flagged() || !self.family(id)?.is_some_and(Family::is_owed);
                let mut branches = Vec::new();
                for step in later {
                    branches.extend(self.later(step.guard, step.formula, step.postponing && records)?);
                }
                let conjuncts = self.conjuncts(now);
                if universal {
                    self.simplify(branches).and_then(|branches| self.conjoin(branches, &conjuncts))
                } else {
                    self.disjoin(branches, &[now], within)
                }
            }
        }
    }
}
