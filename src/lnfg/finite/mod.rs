//! Formulas on finite intervals, where negation is free and every automaton can be deterministic.
//!
//! A *residual* is what the rest of an interval must satisfy: a decision diagram whose variables are
//! formulas, so that equal Boolean combinations are one state. Its *derivative* is a diagram too: first the
//! propositions, then [`END`], under which stands whether the interval may end in this state, and
//! beside which the next residual.
//!
//! Contract [Brzozowski64]: a one-state interval satisfies a residual if the leaf for its letter may end, and
//! a longer one does if its rest satisfies the leaf's residual. For example, the derivative of `p U q` may
//! end and leaves `true` on `q`, leaves `p U q` on `p & !q`, and leaves `false` otherwise.
//!
//! Invariant: a residual tests only variables after [`END`], and what stands under `END` is a constant.

mod compose;
mod derivative;
mod dfa;
mod inclusion;
mod minimize;
mod product;

pub(crate) use compose::Composition;
pub(crate) use minimize::Quotient;

use crate::base::bdd::{Derivative, Diagram, Guard, Kind, Literal, Residual, Variable};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::tuning::residuals::LARGEST_COMBINATION;
use crate::lnfg::context::Context;
use crate::temporal::{END, Id, Pptl};
use bitvec::vec::BitVec;
use std::sync::Arc;

/// A table entry and the counts of an empty [`Split`].
const SPLIT_BYTES: usize = 48;

/// The value of each proposition. Propositions past the end are false.
pub(crate) type Letter = BitVec;

pub(crate) fn value_in(letter: &Letter, variable: Variable) -> bool {
    letter.get(variable.index()).is_some_and(|value| *value)
}

/// The letters that lead to each leaf of a derivative, in the order of the leaves.
pub(crate) type Split = Arc<[(Derivative, Guard)]>;

/// One letter, to which all derivatives are restricted.
struct Focus {
    letter: Letter,
    derivatives: FxMap<Residual, Derivative>,
    consulted: Vec<Literal>,
}

struct MinimalState {
    derivative: Derivative,
    /// One of the residuals that it replaces.
    meaning: Residual,
    /// It lies on a cycle through other states.
    cyclic: bool,
}

pub(super) struct Tables {
    /// The fuel for minimising one subformula. With none, nothing is minimised, and residuals are exact
    /// on infinite intervals too.
    patience: Option<u64>,
    lowered: FxMap<Id, Residual>,
    derivatives: FxMap<Residual, Derivative>,
    splits: FxMap<(Derivative, Variable), Split>,
    minimized: FxMap<Residual, Residual>,
    minimal: Vec<MinimalState>,
    /// A formula and its negation, which the caller is about to minimise anyway.
    outermost: [Id; 2],
    inclusions: inclusion::Inclusions,
    focus: Option<Focus>,
}

impl Tables {
    pub(super) fn new(patience: Option<u64>) -> Self {
        Self {
            patience,
            lowered: FxMap::default(),
            derivatives: FxMap::default(),
            splits: FxMap::default(),
            minimized: FxMap::default(),
            minimal: Vec::new(),
            outermost: [Id::TRUE, Id::FALSE],
            inclusions: Default::default(),
            focus: None,
        }
    }
}

impl Context {
    /// The residual of a formula before any state is read.
    pub(crate) fn lower(&mut self, id: Id) -> Outcome<Residual> {
        if let Some(&known) = self.finite.lowered.get(&id) {
            return Ok(known);
        }
        let residual = deep(|| self.lower_anew(id))?;
        self.finite.lowered.insert(id, residual);
        Ok(residual)
    }

    fn lower_anew(&mut self, id: Id) -> Outcome<Residual> {
        let facts = self.store.facts(id);
        let negative = match self.store[id].clone() {
            Pptl::State(constant) if constant.is_constant() => return Ok(constant.cast()),
            Pptl::Residual(combination) => return Ok(combination),
            Pptl::Complement(..) => return Ok(Residual::TRUE),
            ref junction @ (Pptl::And(ref operands) | Pptl::Or(ref operands))
                if facts.size <= LARGEST_COMBINATION && !facts.is_state =>
            {
                let lowered = operands.iter().map(|&operand| self.lower(operand)).collect::<Outcome<_>>()?;
                return if matches!(junction, Pptl::And(_)) {
                    self.bdds().all(lowered)
                } else {
                    self.bdds().any(lowered)
                };
            }
            Pptl::State(letters) => letters.is_complemented(),
            Pptl::Or(_) | Pptl::WeakNext(..) | Pptl::Release(..) | Pptl::WeakUntil(..) => true,
            Pptl::AllCuts(..) | Pptl::NotStar(_) | Pptl::NotPrj(..) | Pptl::Throughout(..) => true,
            _ => false,
        };
        if negative {
            let positive = self.store.negate(id)?;
            return Ok(!self.lower(positive)?);
        }
        let variable = self.bdds().literal((id.variable(), true))?;
        // Minimising every suffix of a chain of chops would be quadratic.
        let worth_it = match self.store[id] {
            Pptl::Chop(..) => facts.chops_in_a_row.is_power_of_two(),
            Pptl::Until(..) | Pptl::StrongRelease(..) | Pptl::Star(_) | Pptl::Prj(..) => true,
            _ => false,
        };
        if !worth_it || facts.derived || self.finite.outermost.contains(&id) {
            return Ok(variable);
        }
        // Its own derivatives lead back to it.
        self.finite.lowered.insert(id, variable);
        self.minimize(variable)
    }

    /// The residual of an operand of chop or star, minimised if that takes little enough.
    pub(crate) fn operand(&mut self, id: Id) -> Outcome<Residual> {
        let (residual, facts) = (self.lower(id)?, self.store.facts(id));
        if facts.derived || facts.chops_in_a_row > 1 { Ok(residual) } else { self.minimize(residual) }
    }

    /// Like [`Self::operand`], for one that is read from its start to its end with nothing after it.
    pub(crate) fn piece(&mut self, id: Id) -> Outcome<Residual> {
        let residual = self.lower(id)?;
        if self.store.facts(id).derived { Ok(residual) } else { self.minimize(residual) }
    }

    fn minimal_state(&self, residual: Residual) -> Option<&MinimalState> {
        let (low, high) = self.store.bdds.branches(residual);
        if residual.is_constant() || !low.is_constant() || !high.is_constant() {
            return None;
        }
        let Pptl::Minimal(index) = self.store[Id::of_variable(self.store.bdds.top(residual))] else {
            return None;
        };
        self.finite.minimal.get(index as usize)
    }

    pub(crate) fn is_minimal(&self, residual: Residual) -> bool {
        self.minimal_state(residual).is_some()
    }

    /// False only if no word leads from the residual back to it through another.
    pub(crate) fn may_cycle(&self, residual: Residual) -> bool {
        self.minimal_state(residual).is_none_or(|state| state.cyclic)
    }

    pub(crate) fn minimal_meanings(&self) -> Vec<Residual> {
        self.finite.minimal.iter().map(|state| state.meaning).collect()
    }

    /// Restricts derivatives to one letter, until [`Self::unfocus`].
    pub(crate) fn focus(&mut self, letter: Letter) {
        self.finite.focus = Some(Focus { letter, derivatives: FxMap::default(), consulted: Vec::new() });
    }

    /// Returns the part of the letter on which the derivatives taken depended.
    pub(crate) fn unfocus(&mut self) -> Vec<Literal> {
        let mut consulted = self.finite.focus.take().map_or(Vec::new(), |focus| focus.consulted);
        consulted.sort_unstable();
        consulted.dedup();
        consulted
    }

    /// What is left of a diagram once the letter in focus, if there is one, is read.
    pub(crate) fn in_focus<K: Kind>(&mut self, diagram: Diagram<K>) -> Diagram<K> {
        let Some(Focus { letter, consulted, .. }) = &mut self.finite.focus else { return diagram };
        self.store.bdds.descend(diagram, END, |variable| {
            consulted.push((variable, value_in(letter, variable)));
            value_in(letter, variable)
        })
    }

    /// Whether the interval may end with this letter, and the residual if it goes on.
    pub(crate) fn read(&mut self, residual: Residual, letter: &Letter) -> Outcome<(bool, Residual)> {
        self.focus(letter.clone());
        let derivative = self.derivative(residual);
        self.finite.focus = None;
        let (ends, next) = self.open_leaf(derivative?);
        Ok((ends, self.store.with_fewer_deadlines(next)?))
    }

    pub(crate) fn open_leaf(&self, leaf: Derivative) -> (bool, Residual) {
        debug_assert!(self.store.bdds.top(leaf) >= END, "a leaf tests no proposition");
        let (going_on, ending) = self.store.bdds.cofactors(leaf, END);
        (ending == Derivative::TRUE, going_on.cast())
    }

    /// The letters with which the interval may end.
    pub(crate) fn ending_letters(&mut self, residual: Residual) -> Outcome<Guard> {
        let derivative = self.derivative(residual)?;
        self.map_leaves(derivative, |_, ends, _| Ok(Guard::constant(ends)))
    }

    /// Each next residual, `false` among them, and the letters that lead to it.
    pub(crate) fn successors(&mut self, residual: Residual) -> Outcome<Vec<(Residual, Guard)>> {
        let derivative = self.derivative(residual)?;
        let going_on = self.map_leaves(derivative, |_, _, next| Ok(next.cast()))?;
        Ok(self.split(going_on)?.iter().map(|&(next, letters)| (next.cast(), letters)).collect())
    }

    /// Acts as [`Self::successors`] for some of the letters, and drops the deadlines that others make redundant.
    pub(crate) fn successors_on(
        &mut self,
        residual: Residual,
        letters: Guard,
    ) -> Outcome<Vec<(Residual, Guard)>> {
        let derivative = self.derivative(residual)?;
        let derivative = self.bdds().and(derivative, letters.cast())?;
        let going_on =
            self.map_leaves(derivative, |cx, _, next| Ok(cx.store.with_fewer_deadlines(next)?.cast()))?;
        let mut successors = Vec::new();
        for &(next, mut guard) in self.split(going_on)?.iter() {
            if next == Derivative::FALSE {
                guard = self.bdds().and(guard, letters)?;
            }
            if guard != Guard::FALSE {
                successors.push((next.cast(), guard));
            }
        }
        Ok(successors)
    }

    pub(crate) fn split(&mut self, diagram: Derivative) -> Outcome<Split> {
        self.split_before(diagram, END)
    }

    /// Like [`Self::split`], where all that tests only the variables from `cut` on counts as a leaf.
    pub(crate) fn split_before(&mut self, diagram: Derivative, cut: Variable) -> Outcome<Split> {
        let variable = self.store.bdds.top(diagram);
        if variable >= cut {
            return Ok(Arc::new([(diagram, Guard::TRUE)]));
        }
        if let Some(known) = self.finite.splits.get(&(diagram, cut)) {
            return Ok(known.clone());
        }
        let (low, high) = self.store.bdds.branches(diagram);
        let (low, high) = deep(|| Ok((self.split_before(low, cut)?, self.split_before(high, cut)?)))?;
        self.budget().charge(SPLIT_BYTES + size_of_val(&low[..]) + size_of_val(&high[..]))?;
        self.budget().spend(low.len() + high.len())?;
        let (mut low, mut high) = (low.iter().peekable(), high.iter().peekable());
        let mut merged = Vec::with_capacity(low.len() + high.len());
        while let Some(leaf) = low.peek().into_iter().chain(high.peek()).map(|(leaf, _)| *leaf).min() {
            let [if_false, if_true] = [&mut low, &mut high]
                .map(|side| side.next_if(|entry| entry.0 == leaf).map_or(Guard::FALSE, |entry| entry.1));
            merged.push((leaf, self.bdds().node(variable, if_false, if_true)?));
        }
        Ok(self.finite.splits.entry((diagram, cut)).or_insert(merged.into()).clone())
    }

    /// Replaces each leaf of a derivative by what `change` makes of its two parts.
    fn map_leaves<K: Kind>(
        &mut self,
        derivative: Derivative,
        mut change: impl FnMut(&mut Self, bool, Residual) -> Outcome<Diagram<K>>,
    ) -> Outcome<Diagram<K>> {
        self.map_below(derivative, &mut change, &mut FxMap::default())
    }

    fn map_below<K: Kind>(
        &mut self,
        diagram: Derivative,
        change: &mut impl FnMut(&mut Self, bool, Residual) -> Outcome<Diagram<K>>,
        done: &mut FxMap<Derivative, Diagram<K>>,
    ) -> Outcome<Diagram<K>> {
        let variable = self.store.bdds.top(diagram);
        if variable >= END {
            let (ends, next) = self.open_leaf(diagram);
            return change(self, ends, next);
        }
        if let Some(&known) = done.get(&diagram) {
            return Ok(known);
        }
        self.budget().tick()?;
        let (low, high) = self.store.bdds.branches(diagram);
        let (low, high) =
            deep(|| Ok((self.map_below(low, change, done)?, self.map_below(high, change, done)?)))?;
        let mapped = self.bdds().node(variable, low, high)?;
        done.insert(diagram, mapped);
        Ok(mapped)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::base::options::{Models, Options};
    use crate::base::tuning::residuals::PATIENCE;
    use crate::temporal::{StateFormulas, Store};

    fn context() -> (Context, [Id; 2]) {
        let mut store = Store::new(&Budget::new(&Options::default()), StateFormulas::Merged).unwrap();
        let propositions = [0, 1].map(|index| store.proposition(Variable(index)).unwrap());
        (Context::new(store, Models::Finite, PATIENCE), propositions)
    }

    #[test]
    fn an_until_is_met_waits_or_fails() {
        let (mut cx, [p, q]) = context();
        let until = cx.store.until(p, q).and_then(|until| cx.lower(until)).unwrap();
        let mut read = |letter: [bool; 2]| cx.read(until, &letter.into_iter().collect()).unwrap();
        assert_eq!(read([false, true]), (true, Residual::TRUE));
        assert_eq!(read([true, false]), (false, until));
        assert_eq!(read([false, false]), (false, Residual::FALSE));
    }

    #[test]
    fn even_lengths_need_two_states_and_the_dead_one() {
        let (mut cx, _) = context();
        let two = cx.store.next(2, Id::EMPTY).unwrap();
        let even = cx.store.star(two).unwrap();
        assert_eq!(cx.quotient_of_whole(even).unwrap().derivatives.len(), 3);
        let bounded =
            [two, even].map(|id| cx.lower(id).and_then(|residual| cx.has_bounded_length(residual)).unwrap());
        assert_eq!(bounded, [true, false]);
    }

    #[test]
    fn pruning_keeps_the_stronger_conjunct() {
        let (mut cx, [p, q]) = context();
        let both = cx.store.and(&[p, q]).unwrap();
        let [weak, strong] =
            [p, both].map(|id| cx.store.next(1, id).and_then(|next| cx.lower(next)).unwrap());
        let conjunction = cx.bdds().and(weak, strong).unwrap();
        assert_ne!(conjunction, strong);
        assert_eq!(cx.pruned(conjunction).unwrap(), strong);
    }
}
