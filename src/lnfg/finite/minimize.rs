//! Explores the automaton of a residual, and puts the states of the minimal one in its place.
//!
//! The result has the same finite models, and says nothing of infinite ones. Invariant: the derivative of a
//! minimal state leads only to states of its automaton, or to `true`, `false` and `empty`. For example,
//! `len(2)* | len(4)*` has four residuals, which fall into two blocks [Moore56]: even and odd.

use super::MinimalState;
use super::dfa::{Dfa, Node};
use super::product::Component;
use crate::base::bdd::{Derivative, Residual};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::route::Route;
use crate::base::tuning::residuals::{FEWEST_PRUNED, LEAST_PATIENCE, PATIENCE_DIVISOR};
use crate::lnfg::context::Context;
use crate::temporal::{END, Id, Pptl};

/// What an exploration is of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    /// The whole formula, whose residuals count against the limit on states.
    Formula,
    Operand,
}

/// The minimal automaton of a whole formula. Its states are blocks of equivalent residuals.
pub(crate) struct Quotient {
    /// Their leaves are for [`Context::open_quotient_leaf`].
    pub(crate) derivatives: Vec<Derivative>,
    pub(crate) start: usize,
    /// The block without models.
    pub(crate) dead: usize,
}

impl Context {
    fn lower_outermost(&mut self, formula: Id) -> Outcome<Residual> {
        self.finite.outermost = [formula, self.store.negate(formula)?];
        self.lower(formula)
    }

    /// What stands for the blocks in the leaves of a [`Quotient`].
    pub(super) fn block_names(&mut self, blocks: usize) -> Outcome<Vec<Residual>> {
        (0..blocks).map(|block| self.bdds().literal((Id(block as u32).variable(), true))).collect()
    }

    /// The minimal automaton of a formula that is not taken apart.
    pub(super) fn component(&mut self, formula: Id) -> Outcome<Component> {
        let mut dfa = Dfa::seeded([Residual::FALSE, Residual::TRUE]);
        let start = dfa.residuals.insert_full(self.lower_outermost(formula)?).0 as u32;
        self.explore(&mut dfa, Scope::Formula)?;
        Component { dfa, start }.merged(self.budget())
    }

    /// Explores the residuals of the whole formula, and minimises once.
    pub(crate) fn quotient_of_whole(&mut self, formula: Id) -> Outcome<Quotient> {
        let start = self.lower_outermost(formula)?;
        let mut dfa = Dfa::seeded([Residual::FALSE, start]);
        self.explore(&mut dfa, Scope::Formula)?;
        let representatives = dfa.representatives();
        let names = self.block_names(representatives.len())?;
        let derivatives = dfa.derivatives(self.bdds(), |state| names[dfa.blocks[state as usize] as usize])?;
        let [start, dead] = [start, Residual::FALSE].map(|seed| dfa.block(seed).unwrap_or(0) as usize);
        Ok(Quotient {
            derivatives: representatives.into_iter().map(|state| derivatives[state as usize]).collect(),
            start,
            dead,
        })
    }

    /// True only if every long enough word leads from the residual to `false`.
    pub(crate) fn has_bounded_length(&mut self, residual: Residual) -> Outcome<bool> {
        let focus = self.finite.focus.take();
        let bounded = self.reaches_no_cycle(residual, &mut FxMap::default());
        self.finite.focus = focus;
        bounded
    }

    fn reaches_no_cycle(&mut self, residual: Residual, known: &mut FxMap<Residual, bool>) -> Outcome<bool> {
        if let Some(&is_done) = known.get(&residual) {
            return Ok(is_done);
        }
        known.insert(residual, false);
        for &(next, _) in self.successors(residual)?.iter().filter(|(next, _)| *next != Residual::FALSE) {
            self.budget().tick()?;
            if !deep(|| self.reaches_no_cycle(next, known))? {
                return Ok(false);
            }
        }
        known.insert(residual, true);
        Ok(true)
    }

    /// Whether the interval may end, and the next block.
    pub(crate) fn open_quotient_leaf(&self, leaf: Derivative) -> (bool, usize) {
        let (ends, name) = self.open_leaf(leaf);
        (ends, Id::of_variable(self.store.bdds.top(name)).index())
    }

    /// Explores from the residuals that `dfa` has.
    fn explore(&mut self, dfa: &mut Dfa, scope: Scope) -> Outcome<()> {
        let mut copied = FxMap::default();
        while let Some(&residual) = dfa.residuals.get_index(dfa.roots.len()) {
            if scope == Scope::Formula {
                self.budget().admit_state(dfa.roots.len() + 1)?;
            }
            self.budget().afford(64 * dfa.nodes.len())?;
            let derivative = self.derivative(residual)?;
            let derivative = self.store.bdds.and(derivative, self.care.cast())?;
            let root = self.copy(derivative, dfa, &mut copied)?;
            dfa.roots.push(root);
        }
        dfa.partition(self.budget())
    }

    fn copy(
        &mut self,
        diagram: Derivative,
        dfa: &mut Dfa,
        copied: &mut FxMap<Derivative, u32>,
    ) -> Outcome<u32> {
        if let Some(&known) = copied.get(&diagram) {
            return Ok(known);
        }
        self.budget().tick()?;
        let variable = self.store.bdds.top(diagram);
        let node = if variable < END {
            let (low, high) = self.store.bdds.branches(diagram);
            deep(|| {
                Ok(Node::Choice {
                    variable,
                    low: self.copy(low, dfa, copied)?,
                    high: self.copy(high, dfa, copied)?,
                })
            })?
        } else {
            let (ends, next) = self.open_leaf(diagram);
            let next = if dfa.residuals.len() < FEWEST_PRUNED { next } else { self.pruned(next)? };
            Node::Leaf { ends, state: dfa.residuals.insert_full(next).0 as u32 }
        };
        dfa.nodes.push(node);
        copied.insert(diagram, dfa.nodes.len() as u32 - 1);
        Ok(dfa.nodes.len() as u32 - 1)
    }

    /// An equivalent state of a minimal automaton, or the residual itself if that would take too long.
    pub(super) fn minimize(&mut self, residual: Residual) -> Outcome<Residual> {
        let Some(patience) = self.finite.patience else { return Ok(residual) };
        if residual.is_constant() || self.is_minimal(residual) || !self.budget().takes(Route::MinimalOperands)
        {
            return Ok(residual);
        }
        if let Some(&known) = self.finite.minimized.get(&residual) {
            return Ok(known);
        }
        // Derivatives may ask again meanwhile. And if the fuel of an outer attempt ends first, this stands.
        self.finite.minimized.insert(residual, residual);
        // The store simplifies chops with these, so they keep their identity.
        let familiar = [Residual::TRUE, Residual::FALSE, self.lower(Id::EMPTY)?];
        let (mut dfa, focus) =
            (Dfa::seeded(familiar.into_iter().chain([residual])), self.finite.focus.take());
        let minimal = self
            .budget()
            .clone()
            .attempt(patience, || self.replace_by_minimal(residual, &familiar, &mut dfa));
        self.finite.focus = focus;
        let Some(minimal) = minimal? else {
            self.finite.patience = Some((patience / PATIENCE_DIVISOR).max(LEAST_PATIENCE));
            // Trying again from each of its successors would be quadratic.
            for successor in dfa.residuals {
                self.finite.minimized.entry(successor).or_insert(successor);
            }
            return Ok(residual);
        };
        self.finite.minimized.insert(residual, minimal);
        Ok(minimal)
    }

    fn replace_by_minimal(
        &mut self,
        residual: Residual,
        familiar: &[Residual],
        dfa: &mut Dfa,
    ) -> Outcome<Residual> {
        self.explore(dfa, Scope::Operand)?;
        let representatives = dfa.representatives();
        let cyclic = dfa.cyclic_blocks(&representatives, self.budget())?;
        let mut names = Vec::with_capacity(representatives.len());
        let mut fresh = Vec::new();
        for (block, &state) in representatives.iter().enumerate() {
            names.push(match familiar.get(state as usize) {
                Some(&itself) => itself,
                None => {
                    let id =
                        self.store.add(Pptl::Minimal((self.finite.minimal.len() + fresh.len()) as u32))?;
                    fresh.push((state as usize, cyclic[block]));
                    self.bdds().literal((id.variable(), true))?
                }
            });
        }
        let derivatives = dfa.derivatives(self.bdds(), |state| names[dfa.blocks[state as usize] as usize])?;
        let states = fresh.into_iter().map(|(state, cyclic)| MinimalState {
            derivative: derivatives[state],
            meaning: dfa.residuals[state],
            cyclic,
        });
        self.finite.minimal.extend(states);
        Ok(dfa.block(residual).map_or(residual, |block| names[block as usize]))
    }
}
