//! Formulas on finite intervals, where negation is free and every automaton can be deterministic.
//!
//! A *residual* is what the rest of an interval must satisfy: a decision diagram whose variables are
//! formulas, so that equal Boolean combinations are one state. Its *step* is a diagram too: first the
//! propositions, then [`END`], under which stands whether the interval may end in this state, and
//! beside which the next residual.

mod dfa;
mod inclusion;
mod minimize;
mod step;

use crate::FxMap;
use crate::bdd::{Bdd, Literal};
use crate::budget::{Outcome, deep};
use crate::temporal::{END, Id, Pptl, Store};
use bitvec::vec::BitVec;
use std::rc::Rc;

/// A larger `&` or `|` gets a variable of its own, as its diagram could be huge.
const LARGEST_COMBINATION: u32 = 400;

/// The value of each proposition. Those past its end are false.
pub(crate) type Letter = BitVec;

pub(crate) fn value_in(letter: &Letter, variable: u32) -> bool {
    letter.get(variable as usize).is_some_and(|value| *value)
}

/// The letters that lead to each leaf of a step, in the order of the leaves.
pub(crate) type Split = Rc<[(Bdd, Bdd)]>;

/// One letter, to which all steps are restricted.
struct Focus {
    letter: Letter,
    steps: FxMap<Bdd, Bdd>,
    consulted: Vec<Literal>,
}

struct MinimalState {
    step: Bdd,
    /// One of the residuals that it replaces.
    meaning: Bdd,
    /// It lies on a cycle through other states.
    cyclic: bool,
}

pub(crate) struct Residuals {
    pub(crate) store: Store,
    /// The fuel for minimising one subformula. With none, nothing is minimised, and residuals are exact
    /// on infinite intervals too.
    patience: Option<u64>,
    lowered: FxMap<Id, Bdd>,
    steps: FxMap<Bdd, Bdd>,
    splits: FxMap<Bdd, Split>,
    minimized: FxMap<Bdd, Bdd>,
    minimal: Vec<MinimalState>,
    /// A formula and its negation, which the caller is about to minimise anyway.
    outermost: [Id; 2],
    inclusions: inclusion::Inclusions,
    focus: Option<Focus>,
}

impl Residuals {
    pub(crate) fn new(store: Store, patience: Option<u64>) -> Self {
        Self {
            store,
            patience,
            lowered: FxMap::default(),
            steps: FxMap::default(),
            splits: FxMap::default(),
            minimized: FxMap::default(),
            minimal: Vec::new(),
            outermost: [Id::TRUE, Id::FALSE],
            inclusions: Default::default(),
            focus: None,
        }
    }

    /// The residual of a formula before any state is read.
    pub(crate) fn lower(&mut self, id: Id) -> Outcome<Bdd> {
        if let Some(&known) = self.lowered.get(&id) {
            return Ok(known);
        }
        let residual = deep(|| self.lower_anew(id))?;
        self.lowered.insert(id, residual);
        Ok(residual)
    }

    fn lower_anew(&mut self, id: Id) -> Outcome<Bdd> {
        let facts = self.store.facts(id);
        let negative = match self.store[id].clone() {
            Pptl::State(constant) if constant.is_constant() => return Ok(constant),
            Pptl::Residual(combination) => return Ok(combination),
            Pptl::Monitor(..) => return Ok(Bdd::TRUE),
            ref junction @ (Pptl::And(ref operands) | Pptl::Or(ref operands))
                if facts.size <= LARGEST_COMBINATION && !facts.is_state =>
            {
                let lowered = operands.iter().map(|&operand| self.lower(operand)).collect::<Outcome<_>>()?;
                return if matches!(junction, Pptl::And(_)) {
                    self.store.bdds.all(lowered)
                } else {
                    self.store.bdds.any(lowered)
                };
            }
            Pptl::State(letters) => letters.is_complemented(),
            Pptl::Or(_) | Pptl::WeakNext(..) | Pptl::Release(..) | Pptl::WeakUntil(..) => true,
            Pptl::AllCuts(..) | Pptl::NotStar(_) | Pptl::NotPrj(..) => true,
            _ => false,
        };
        if negative {
            let positive = self.store.negate(id)?;
            return Ok(!self.lower(positive)?);
        }
        let variable = self.store.bdds.literal((id.variable(), true))?;
        // Minimising every suffix of a chain of chops would be quadratic.
        let worth_it = match self.store[id] {
            Pptl::Chop(..) => facts.chops_in_a_row.is_power_of_two(),
            Pptl::Until(..) | Pptl::StrongRelease(..) | Pptl::Star(_) | Pptl::Prj(..) => true,
            _ => false,
        };
        if !worth_it || facts.derived || self.outermost.contains(&id) {
            return Ok(variable);
        }
        // Its own steps lead back to it.
        self.lowered.insert(id, variable);
        self.minimize(variable)
    }

    /// The residual of an operand of chop or star, minimised if that takes little enough.
    pub(crate) fn operand(&mut self, id: Id) -> Outcome<Bdd> {
        let (residual, facts) = (self.lower(id)?, self.store.facts(id));
        if facts.derived || facts.chops_in_a_row > 1 { Ok(residual) } else { self.minimize(residual) }
    }

    /// Like [`Self::operand`], for one that is read from its start to its end with nothing after it.
    pub(crate) fn piece(&mut self, id: Id) -> Outcome<Bdd> {
        let residual = self.lower(id)?;
        if self.store.facts(id).derived { Ok(residual) } else { self.minimize(residual) }
    }

    fn minimal_state(&self, residual: Bdd) -> Option<&MinimalState> {
        let (low, high) = self.store.bdds.branches(residual);
        if residual.is_constant() || !low.is_constant() || !high.is_constant() {
            return None;
        }
        let Pptl::Minimal(index) = self.store[Id::of_variable(self.store.bdds.top(residual))] else {
            return None;
        };
        self.minimal.get(index as usize)
    }

    pub(crate) fn is_minimal(&self, residual: Bdd) -> bool {
        self.minimal_state(residual).is_some()
    }

    /// False only if no word leads from the residual back to it through another.
    pub(crate) fn may_cycle(&self, residual: Bdd) -> bool {
        self.minimal_state(residual).is_none_or(|state| state.cyclic)
    }

    pub(crate) fn minimal_meanings(&self) -> Vec<Bdd> {
        self.minimal.iter().map(|state| state.meaning).collect()
    }

    /// Restricts steps to one letter, until [`Self::unfocus`].
    pub(crate) fn focus(&mut self, letter: Letter) {
        self.focus = Some(Focus { letter, steps: FxMap::default(), consulted: Vec::new() });
    }

    /// Returns the part of the letter on which the steps taken depended.
    pub(crate) fn unfocus(&mut self) -> Vec<Literal> {
        let mut consulted = self.focus.take().map_or(Vec::new(), |focus| focus.consulted);
        consulted.sort_unstable();
        consulted.dedup();
        consulted
    }

    /// What is left of a diagram once the letter in focus, if there is one, is read.
    pub(crate) fn in_focus(&mut self, diagram: Bdd) -> Bdd {
        let Some(Focus { letter, consulted, .. }) = &mut self.focus else { return diagram };
        self.store.bdds.descend(diagram, END, |variable| {
            consulted.push((variable, value_in(letter, variable)));
            value_in(letter, variable)
        })
    }

    /// Whether the interval may end with this letter, and the residual if it goes on.
    pub(crate) fn read(&mut self, residual: Bdd, letter: &Letter) -> Outcome<(bool, Bdd)> {
        self.focus(letter.clone());
        let step = self.step(residual);
        self.focus = None;
        Ok(self.open_leaf(step?))
    }

    pub(crate) fn open_leaf(&self, leaf: Bdd) -> (bool, Bdd) {
        let (going_on, ending) = self.store.bdds.cofactors(leaf, END);
        (ending == Bdd::TRUE, going_on)
    }

    /// The letters with which the interval may end.
    pub(crate) fn ends(&mut self, residual: Bdd) -> Outcome<Bdd> {
        let step = self.step(residual)?;
        self.map_leaves(step, |_, ends, _| Ok(Bdd::constant(ends)))
    }

    /// Each next residual, `false` among them, and the letters that lead to it.
    pub(crate) fn successors(&mut self, residual: Bdd) -> Outcome<Split> {
        let step = self.step(residual)?;
        let going_on = self.map_leaves(step, |_, _, next| Ok(next))?;
        self.split(going_on)
    }

    pub(crate) fn split(&mut self, diagram: Bdd) -> Outcome<Split> {
        let variable = self.store.bdds.top(diagram);
        if variable >= END {
            return Ok(Rc::new([(diagram, Bdd::TRUE)]));
        }
        if let Some(known) = self.splits.get(&diagram) {
            return Ok(known.clone());
        }
        let (low, high) = self.store.bdds.branches(diagram);
        let (low, high) = deep(|| Ok((self.split(low)?, self.split(high)?)))?;
        self.store.budget.charge(48 + 8 * (low.len() + high.len()))?;
        self.store.budget.spend(low.len() + high.len())?;
        let (mut low, mut high) = (low.iter().peekable(), high.iter().peekable());
        let mut merged = Vec::with_capacity(low.len() + high.len());
        while let Some(leaf) = low.peek().into_iter().chain(high.peek()).map(|(leaf, _)| *leaf).min() {
            let [if_false, if_true] = [&mut low, &mut high]
                .map(|side| side.next_if(|entry| entry.0 == leaf).map_or(Bdd::FALSE, |entry| entry.1));
            merged.push((leaf, self.store.bdds.node(variable, if_false, if_true)?));
        }
        Ok(self.splits.entry(diagram).or_insert(merged.into()).clone())
    }

    /// Replaces each leaf of a step by what `change` makes of its two parts.
    fn map_leaves(
        &mut self,
        step: Bdd,
        mut change: impl FnMut(&mut Self, bool, Bdd) -> Outcome<Bdd>,
    ) -> Outcome<Bdd> {
        self.map_below(step, &mut change, &mut FxMap::default())
    }

    fn map_below(
        &mut self,
        diagram: Bdd,
        change: &mut impl FnMut(&mut Self, bool, Bdd) -> Outcome<Bdd>,
        done: &mut FxMap<Bdd, Bdd>,
    ) -> Outcome<Bdd> {
        let variable = self.store.bdds.top(diagram);
        if variable >= END {
            let (ends, next) = self.open_leaf(diagram);
            return change(self, ends, next);
        }
        if let Some(&known) = done.get(&diagram) {
            return Ok(known);
        }
        self.store.budget.tick()?;
        let (low, high) = self.store.bdds.branches(diagram);
        let (low, high) =
            deep(|| Ok((self.map_below(low, change, done)?, self.map_below(high, change, done)?)))?;
        let mapped = self.store.bdds.node(variable, low, high)?;
        done.insert(diagram, mapped);
        Ok(mapped)
    }
}
