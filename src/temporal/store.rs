//! The arena. Its constructors apply only laws that hold on every interval, finite or infinite.

use super::facts::Facts;
use crate::base::bdd::{Bdds, Guard, Residual, Variable};
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::FxIndexSet;
use std::sync::Arc;

/// The variable that says that the interval ends here. Propositions come before it in a decision
/// diagram, and one variable for each formula after it.
pub(crate) const END: Variable = Variable(1 << 28);

/// A formula with its facts and negations, without its list of operands.
const FORMULA_BYTES: usize = entry_bytes::<(Pptl, Facts, [Option<Id>; 2])>();
const OPERANDS_IN_A_TICK: usize = 4;

/// What becomes of `&` and `|` of state formulas.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StateFormulas {
    /// State formulas become one diagram, which suits an automaton's guards.
    Merged,
    /// State formulas stay as written, which suits a SAT solver: a diagram can be exponentially larger.
    Apart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(pub(crate) u32);

impl Id {
    pub(crate) const TRUE: Id = Id(0);
    pub(crate) const FALSE: Id = Id(1);
    pub(crate) const MORE: Id = Id(2);
    pub(crate) const EMPTY: Id = Id(3);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn variable(self) -> Variable {
        Variable(END.0 + 1 + self.0)
    }

    pub(crate) fn of_variable(variable: Variable) -> Id {
        Id(variable.0 - END.0 - 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pptl {
    State(Guard),
    And(Arc<[Id]>),
    Or(Arc<[Id]>),
    Next(u32, Id),
    WeakNext(u32, Id),
    Until(Id, Id),
    Release(Id, Id),
    WeakUntil(Id, Id),
    StrongRelease(Id, Id),
    /// `A U[0:n] B`, with n above 0.
    Within(u32, Id, Id),
    /// `!(!A U[0:n] !B)`.
    Throughout(u32, Id, Id),
    Chop(Id, Id),
    /// `!(A ; !B)`: B holds wherever a finite A ends.
    AllCuts(Id, Id),
    Star(Id),
    /// `!(A*)`.
    NotStar(Id),
    Prj(Arc<[Id]>, Id),
    /// `!((parts) prj !Q)`: Q holds on every projection.
    NotPrj(Arc<[Id]>, Id),
    /// A Boolean combination of formulas, over their [`Id::variable`]s.
    Residual(Residual),
    /// A state of a minimal automaton. It has a meaning on finite intervals only.
    Minimal(u32),
    /// A state of the automaton for "not endlessly many finite pieces that satisfy this formula".
    /// It is true of every finite interval, and is never negated.
    Complement(Id, u32),
}

pub(crate) struct Store {
    /// Some formula in the store has a deadline.
    pub(super) has_deadlines: bool,
    /// Whether the rules of the past's testers were added.
    pub(crate) has_testers: bool,
    pub(crate) bdds: Bdds,
    pub(crate) budget: Arc<Budget>,
    state_formulas: StateFormulas,
    formulas: FxIndexSet<Pptl>,
    facts: Vec<Facts>,
    /// Each formula has a negation for any interval, and one for infinite ones.
    pub(super) negations: Vec<[Option<Id>; 2]>,
}

impl std::ops::Index<Id> for Store {
    type Output = Pptl;

    fn index(&self, id: Id) -> &Pptl {
        &self.formulas[id.index()]
    }
}

impl Store {
    pub(crate) fn new(budget: &Arc<Budget>, state_formulas: StateFormulas) -> Outcome<Self> {
        let mut store = Self {
            bdds: Bdds::new(budget),
            budget: budget.clone(),
            state_formulas,
            formulas: FxIndexSet::with_capacity_and_hasher(100, Default::default()),
            facts: Vec::with_capacity(100),
            negations: Vec::with_capacity(100),
            has_deadlines: false,
            has_testers: false,
        };
        for formula in [
            Pptl::State(Guard::TRUE),
            Pptl::State(Guard::FALSE),
            Pptl::Next(1, Id::TRUE),
            Pptl::WeakNext(1, Id::FALSE),
        ] {
            store.add(formula)?;
        }
        Ok(store)
    }

    pub(crate) fn add(&mut self, formula: Pptl) -> Outcome<Id> {
        let width = match &formula {
            Pptl::And(operands) | Pptl::Or(operands) | Pptl::Prj(operands, _) | Pptl::NotPrj(operands, _) => {
                operands.len()
            }
            _ => 0,
        };
        self.budget.spend(1 + width / OPERANDS_IN_A_TICK)?;
        let (index, fresh) = self.formulas.insert_full(formula);
        if fresh {
            self.facts.push(Facts::of(&self.formulas[index], &self.facts));
            self.negations.push([None; 2]);
            self.has_deadlines |= self.has_deadline(Id(index as u32));
            self.budget.reserve(FORMULA_BYTES + width * size_of::<Id>())?;
        }
        Ok(Id(index as u32))
    }

    pub(crate) fn merges_states(&self) -> bool {
        self.state_formulas == StateFormulas::Merged
    }

    pub(crate) fn facts(&self, id: Id) -> Facts {
        self.facts[id.index()]
    }

    pub(crate) fn state(&mut self, letters: Guard) -> Outcome<Id> {
        self.add(Pptl::State(letters))
    }

    pub(crate) fn proposition(&mut self, variable: Variable) -> Outcome<Id> {
        let letters = self.bdds.literal((variable, true))?;
        self.state(letters)
    }

    pub(crate) fn conjuncts(&self, id: Id) -> Arc<[Id]> {
        if let Pptl::And(operands) = &self[id] { operands.clone() } else { Arc::new([id]) }
    }

    pub(crate) fn disjuncts(&self, id: Id) -> Arc<[Id]> {
        if let Pptl::Or(operands) = &self[id] { operands.clone() } else { Arc::new([id]) }
    }

    pub(crate) fn and(&mut self, operands: &[Id]) -> Outcome<Id> {
        self.junction(true, operands)
    }

    pub(crate) fn or(&mut self, operands: &[Id]) -> Outcome<Id> {
        self.junction(false, operands)
    }

    pub(crate) fn junction(&mut self, conjunction: bool, operands: &[Id]) -> Outcome<Id> {
        let (neutral, absorbing) = if conjunction { (Id::TRUE, Id::FALSE) } else { (Id::FALSE, Id::TRUE) };
        let mut flat = Vec::with_capacity(operands.len() + 2);
        for &operand in operands {
            match (&self[operand], conjunction) {
                (Pptl::And(inner), true) | (Pptl::Or(inner), false) => flat.extend_from_slice(inner),
                _ => flat.push(operand),
            }
        }
        let letters = |id: &Id| if let Pptl::State(letters) = self[*id] { Some(letters) } else { None };
        if self.merges_states() && flat.iter().filter_map(letters).nth(1).is_some() {
            let states = flat.iter().filter_map(letters).collect();
            flat.retain(|id| letters(id).is_none());
            let merged = if conjunction { self.bdds.all(states)? } else { self.bdds.any(states)? };
            flat.push(self.state(merged)?);
        }
        flat.retain(|&id| id != neutral);
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => Ok(neutral),
            [only] => Ok(only),
            [first, ..] if first == absorbing => Ok(absorbing),
            _ => self.add(if conjunction { Pptl::And(flat.into()) } else { Pptl::Or(flat.into()) }),
        }
    }

    pub(crate) fn next(&mut self, count: u32, operand: Id) -> Outcome<Id> {
        match self[operand] {
            _ if count == 0 || operand == Id::FALSE => Ok(operand),
            Pptl::Next(more, inner) if count.checked_add(more).is_some() => {
                self.add(Pptl::Next(count + more, inner))
            }
            _ => self.add(Pptl::Next(count, operand)),
        }
    }

    pub(crate) fn weak_next(&mut self, count: u32, operand: Id) -> Outcome<Id> {
        match self[operand] {
            _ if count == 0 || operand == Id::TRUE => Ok(operand),
            Pptl::WeakNext(more, inner) if count.checked_add(more).is_some() => {
                self.add(Pptl::WeakNext(count + more, inner))
            }
            _ => self.add(Pptl::WeakNext(count, operand)),
        }
    }

    /// What a next, strong or weak, asks of the interval that starts `steps` later.
    pub(crate) fn after_nexts(&mut self, id: Id, steps: u32) -> Outcome<Id> {
        match self[id] {
            Pptl::Next(count, operand) => self.next(count - steps, operand),
            Pptl::WeakNext(count, operand) => self.weak_next(count - steps, operand),
            _ => Err(crate::base::budget::Stop::Internal),
        }
    }

    pub(crate) fn until(&mut self, left: Id, right: Id) -> Outcome<Id> {
        if right <= Id::FALSE || left == Id::FALSE || left == right {
            Ok(right)
        } else {
            self.add(Pptl::Until(left, right))
        }
    }

    pub(crate) fn release(&mut self, left: Id, right: Id) -> Outcome<Id> {
        if right <= Id::FALSE || left == Id::TRUE || left == right {
            Ok(right)
        } else {
            self.add(Pptl::Release(left, right))
        }
    }

    pub(crate) fn weak_until(&mut self, left: Id, right: Id) -> Outcome<Id> {
        match (left, right) {
            (Id::TRUE, _) | (_, Id::TRUE) => Ok(Id::TRUE),
            (_, Id::FALSE) => self.always(left),
            _ if left == Id::FALSE || left == right => Ok(right),
            _ => self.add(Pptl::WeakUntil(left, right)),
        }
    }

    pub(crate) fn strong_release(&mut self, left: Id, right: Id) -> Outcome<Id> {
        match (left, right) {
            (Id::FALSE, _) | (_, Id::FALSE) => Ok(Id::FALSE),
            (_, Id::TRUE) => self.sometimes(left),
            _ if left == Id::TRUE || left == right => Ok(right),
            _ => self.add(Pptl::StrongRelease(left, right)),
        }
    }

    pub(crate) fn sometimes(&mut self, operand: Id) -> Outcome<Id> {
        self.until(Id::TRUE, operand)
    }

    pub(crate) fn always(&mut self, operand: Id) -> Outcome<Id> {
        self.release(Id::FALSE, operand)
    }

    pub(crate) fn chop(&mut self, left: Id, right: Id) -> Outcome<Id> {
        match (left, right) {
            (Id::FALSE, _) | (_, Id::FALSE) => Ok(Id::FALSE),
            (Id::TRUE, _) => self.sometimes(right),
            (Id::EMPTY, _) => Ok(right),
            _ => self.add(Pptl::Chop(left, right)),
        }
    }

    pub(crate) fn all_cuts(&mut self, left: Id, right: Id) -> Outcome<Id> {
        match (left, right) {
            (Id::FALSE, _) | (_, Id::TRUE) => Ok(Id::TRUE),
            (Id::TRUE, _) => self.always(right),
            (Id::EMPTY, _) => Ok(right),
            _ => self.add(Pptl::AllCuts(left, right)),
        }
    }

    /// `P1 ; ... ; Pm`.
    pub(crate) fn chain(&mut self, parts: &[Id]) -> Outcome<Id> {
        let Some((&last, others)) = parts.split_last() else { return Ok(Id::EMPTY) };
        others.iter().try_rfold(last, |rest, &part| self.chop(part, rest))
    }

    pub(crate) fn star(&mut self, operand: Id) -> Outcome<Id> {
        match self[operand] {
            Pptl::Star(_) => Ok(operand),
            Pptl::Chop(first, rest) if self[rest] == Pptl::Star(first) => self.or(&[Id::EMPTY, operand]),
            _ if operand == Id::TRUE => Ok(Id::TRUE),
            _ if operand == Id::FALSE || operand == Id::EMPTY => Ok(Id::EMPTY),
            _ => self.add(Pptl::Star(operand)),
        }
    }

    pub(crate) fn prj(&mut self, parts: &[Id], projected: Id) -> Outcome<Id> {
        if parts.is_empty() || projected == Id::FALSE {
            Ok(projected)
        } else {
            self.add(Pptl::Prj(parts.into(), projected))
        }
    }

    pub(crate) fn not_prj(&mut self, parts: &[Id], projected: Id) -> Outcome<Id> {
        if parts.is_empty() || projected == Id::TRUE {
            Ok(projected)
        } else {
            self.add(Pptl::NotPrj(parts.into(), projected))
        }
    }

    /// The formula that a Boolean combination of formulas stands for.
    pub(crate) fn residual(&mut self, combination: Residual) -> Outcome<Id> {
        match (combination, self.bdds.branches(combination)) {
            (Residual::TRUE, _) => Ok(Id::TRUE),
            (Residual::FALSE, _) => Ok(Id::FALSE),
            (_, (Residual::FALSE, Residual::TRUE)) => Ok(Id::of_variable(self.bdds.top(combination))),
            (_, (Residual::TRUE, Residual::FALSE)) if self.bdds.top(combination) == Id::MORE.variable() => {
                Ok(Id::EMPTY)
            }
            _ => self.add(Pptl::Residual(combination)),
        }
    }

    /// Writes the first choice in a [`Pptl::Residual`] with `&` and `|`.
    pub(crate) fn spell_out(&mut self, combination: Residual) -> Outcome<Id> {
        let first = Id::of_variable(self.bdds.top(combination));
        let (low, high) = self.bdds.branches(combination);
        let (if_false, if_true, not_first) = (self.residual(low)?, self.residual(high)?, self.negate(first)?);
        let with = if self.bdds.implies(high, low)? { if_true } else { self.and(&[first, if_true])? };
        let without =
            if self.bdds.implies(low, high)? { if_false } else { self.and(&[not_first, if_false])? };
        self.or(&[with, without])
    }
}
