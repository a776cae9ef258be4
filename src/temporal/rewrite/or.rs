//! The laws that merge or drop the operands of `|`.

use super::{Rewriter, Suspendables};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxIndexMap;
use crate::base::options::Models;
use crate::base::route::Route;
use crate::base::tuning::laws::MOST_COMPARED;
use crate::temporal::{Id, Pptl};

/// What operands must share to be merged into one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Next,
    /// `G F _`.
    Recurrence,
    /// `a U _`, `a W _` and `G a`.
    WaitingUnder(Id),
    /// `_ R b` and `_ M b`.
    Keeping(Id),
    /// `A ; _`.
    After(Id),
    Alone(Id),
}

impl Rewriter<'_> {
    pub(super) fn or(&mut self, operands: &[Id]) -> Outcome<Id> {
        let plain = self.store.or(operands)?;
        let Pptl::Or(operands) = self.store[plain].clone() else { return Ok(plain) };
        if let Some(shorter) = self.without_repeated(&operands)? {
            return deep(|| self.or(&shorter));
        }
        let Some(operands) = self.without_stronger(&operands)? else { return Ok(Id::TRUE) };
        let mut groups: FxIndexMap<Shape, Vec<Id>> = FxIndexMap::default();
        for &operand in &operands {
            groups.entry(self.shape(operand)).or_default().push(operand);
        }
        if groups.len() == operands.len() || !self.store.budget.takes(Route::MergingLaws) {
            return self.postponing_suspendables(operands);
        }
        deep(|| {
            let merged =
                groups.iter().map(|(&shape, group)| self.merge(shape, group)).collect::<Outcome<Vec<_>>>()?;
            let whole = self.store.or(&merged)?;
            if self.store.disjuncts(whole).len() < operands.len() { self.or(&[whole]) } else { Ok(whole) }
        })
    }

    /// `a | (b & (a | c))` is `a | (b & c)`. `None` if no operand is repeated in this way.
    fn without_repeated(&mut self, operands: &[Id]) -> Outcome<Option<Vec<Id>>> {
        let is_operand = |id: &Id| operands.binary_search(id).is_ok();
        let mut shorter: Option<Vec<Id>> = None;
        for (position, &operand) in operands.iter().enumerate() {
            let Pptl::And(conjuncts) = self.store[operand].clone() else { continue };
            let repeats =
                |&id: &Id| matches!(&self.store[id], Pptl::Or(inner) if inner.iter().any(is_operand));
            if conjuncts.iter().any(repeats) && self.store.budget.takes(Route::AbsorptionLaws) {
                let conjuncts = self.each(&conjuncts, |rewriter, conjunct| {
                    let mut others = rewriter.store.disjuncts(conjunct).to_vec();
                    others.retain(|id| !is_operand(id));
                    rewriter.store.or(&others)
                })?;
                shorter.get_or_insert_with(|| operands.to_vec())[position] = deep(|| self.and(&conjuncts))?;
            }
        }
        Ok(shorter)
    }

    /// Drops each operand that implies another. `None` if two of them leave nothing out.
    fn without_stronger(&mut self, operands: &[Id]) -> Outcome<Option<Vec<Id>>> {
        let mut kept = operands.to_vec();
        if operands.len() > MOST_COMPARED {
            return Ok(Some(kept));
        }
        for (position, &operand) in operands.iter().enumerate() {
            for &other in &operands[..position] {
                if self.cover_everything(operand, other)? {
                    return Ok(None);
                }
            }
            for index in 0..kept.len() {
                if kept[index] != operand && self.implies(operand, kept[index])? {
                    kept.retain(|&id| id != operand);
                    break;
                }
            }
        }
        Ok(Some(kept))
    }

    fn shape(&self, id: Id) -> Shape {
        match self.store[id] {
            Pptl::Next(..) | Pptl::WeakNext(..) => Shape::Next,
            Pptl::Release(Id::FALSE, inner) if matches!(self.store[inner], Pptl::Until(Id::TRUE, _)) => {
                Shape::Recurrence
            }
            _ if self.suspendables == Suspendables::Outside && self.is_suspendable(id) => Shape::Alone(id),
            Pptl::Until(left, _) | Pptl::WeakUntil(left, _) | Pptl::Release(Id::FALSE, left) => {
                Shape::WaitingUnder(left)
            }
            Pptl::Release(_, right) | Pptl::StrongRelease(_, right) => Shape::Keeping(right),
            Pptl::Chop(left, _) => Shape::After(left),
            _ => Shape::Alone(id),
        }
    }

    fn merge(&mut self, shape: Shape, group: &[Id]) -> Outcome<Id> {
        if let [only] = group {
            return Ok(*only);
        }
        let weak = group.iter().any(|&id| {
            matches!(self.store[id], Pptl::WeakNext(..) | Pptl::WeakUntil(..) | Pptl::Release(..))
        });
        let nexts = |id: &Id| {
            if let Pptl::Next(count, _) | Pptl::WeakNext(count, _) = self.store[*id] { count } else { 0 }
        };
        let shared_nexts = group.iter().map(nexts).min().unwrap_or(0);
        let differing = self.each(group, |rewriter, id| match (shape, &rewriter.store[id]) {
            (Shape::Next, _) => rewriter.store.after_nexts(id, shared_nexts),
            (Shape::Recurrence, &Pptl::Release(_, sometimes)) => Ok(sometimes),
            (_, &(Pptl::Release(left, _) | Pptl::StrongRelease(left, _))) => Ok(left),
            (_, &(Pptl::Until(_, right) | Pptl::WeakUntil(_, right) | Pptl::Chop(_, right))) => Ok(right),
            _ => Ok(id),
        })?;
        let either = self.or(&differing)?;
        match shape {
            Shape::Next if weak => self.weak_next(shared_nexts, either),
            Shape::Next => self.next(shared_nexts, either),
            Shape::Recurrence => self.store.always(either),
            Shape::WaitingUnder(left) if weak => self.store.weak_until(left, either),
            Shape::WaitingUnder(left) => self.store.until(left, either),
            Shape::Keeping(right) if weak => self.store.release(either, right),
            Shape::Keeping(right) => self.store.strong_release(either, right),
            Shape::After(left) => self.store.chop(left, either),
            Shape::Alone(_) => Ok(either),
        }
    }

    /// Two laws whose duals would make automata larger: `F G a | G F b` needs one wait, not two, and
    /// `G (a & F G b)` needs to see `F G b` only once.
    pub(super) fn with_suspendables_placed(&mut self, id: Id) -> Outcome<Id> {
        let is_suspendable = |id: &Id| self.is_suspendable(*id);
        match self.store[id].clone() {
            _ if self.suspendables == Suspendables::Outside
                || !self.store.budget.allows(Route::GatheringLaws) =>
            {
                Ok(id)
            }
            Pptl::Or(operands) if self.store.merges_states() => {
                let (suspendables, mut others): (Vec<Id>, Vec<Id>) =
                    operands.iter().copied().partition(is_suspendable);
                let goal = |&suspendable: &Id| {
                    if let Pptl::Until(Id::TRUE, goal) = self.store[suspendable] { goal } else { suspendable }
                };
                let goals: Vec<Id> = suspendables.iter().map(goal).collect();
                if goals == suspendables {
                    return Ok(id);
                }
                self.store.budget.note(Route::GatheringLaws);
                others.push(self.store.or(&goals).and_then(|goal| self.store.sometimes(goal))?);
                self.store.or(&others)
            }
            Pptl::Release(Id::FALSE, lasting) => {
                let (mut suspendables, others): (Vec<Id>, Vec<Id>) =
                    self.store.conjuncts(lasting).iter().copied().partition(is_suspendable);
                if !suspendables.is_empty() {
                    self.store.budget.note(Route::GatheringLaws);
                }
                suspendables.push(self.store.and(&others).and_then(|others| self.store.always(others))?);
                self.store.and(&suspendables)
            }
            _ => Ok(id),
        }
    }

    /// Moves operands such as `G F p`, which no prefix affects, under a temporal operator beside them.
    /// The automaton then does not watch them in the meantime.
    fn postponing_suspendables(&mut self, mut operands: Vec<Id>) -> Outcome<Id> {
        let is_suspendable = |id: &Id| self.is_suspendable(*id);
        let is_host = |id: &Id| {
            !is_suspendable(id)
                && match self.store[*id] {
                    Pptl::Next(..) => self.models == Models::Infinite,
                    Pptl::WeakNext(..)
                    | Pptl::Release(..)
                    | Pptl::WeakUntil(..)
                    | Pptl::Until(Id::TRUE, _) => true,
                    _ => false,
                }
        };
        let mut suspendables: Vec<Id> = operands.iter().copied().filter(is_suspendable).collect();
        if suspendables.is_empty()
            || self.suspendables == Suspendables::Outside
            || !self.store.merges_states()
            || !self.store.budget.takes(Route::PostponingLaws)
        {
            return self.store.or(&operands);
        }
        let Some(host) = operands.iter().copied().find(is_host) else { return self.store.or(&operands) };
        operands.retain(|id| *id != host && !suspendables.contains(id));
        let mut with_suspendables = |rewriter: &mut Self, inner: Id| {
            suspendables.push(inner);
            deep(|| rewriter.or(&suspendables))
        };
        operands.push(match self.store[host] {
            Pptl::Next(count, later) | Pptl::WeakNext(count, later) => {
                with_suspendables(self, later).and_then(|later| self.weak_next(count, later))?
            }
            Pptl::Release(left, right) => {
                with_suspendables(self, right).and_then(|right| self.store.release(left, right))?
            }
            Pptl::WeakUntil(left, right) => {
                with_suspendables(self, left).and_then(|left| self.store.weak_until(left, right))?
            }
            Pptl::Until(left, right) => {
                with_suspendables(self, right).and_then(|right| self.store.until(left, right))?
            }
            _ => with_suspendables(self, host)?,
        });
        self.store.or(&operands)
    }
}
