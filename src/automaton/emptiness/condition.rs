//! Finds a cycle that meets any acceptance condition, by the generic check of [BBDKMS19]. It is polynomial
//! on Rabin, Streett and parity conditions.
//!
//! A cycle through every step of a component meets all the `Inf` atoms that any cycle there does. If that
//! cycle fails, an accepting one must avoid the steps of some `Fin` atom. Each recursive call has fewer steps
//! or fewer atoms, and between them the calls keep every accepting cycle.
//!
//! For example, take `Fin(0) & Inf(1)` on a state with a loop marked `{0 1}` and a loop marked `{1}`. Both
//! together fail `Fin(0)`, so the first is removed. On what is left the condition is `Inf(1)`, which holds.

use super::explored::{Step, cyclic_components};
use crate::base::budget::{Budget, Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use pptl_hoa::{Expression, ExpressionId, Expressions, Recurrence};

/// An expression of the arena, and its places in lists of operands.
const EXPRESSION_BYTES: usize = size_of::<Expression<Recurrence>>() + 4 * size_of::<ExpressionId>();

pub(crate) struct Conditions<'a> {
    pub(crate) arena: Expressions<Recurrence>,
    /// The sorted marks of each label.
    pub(crate) marks: &'a FxIndexSet<Vec<u32>>,
    pub(crate) budget: &'a Budget,
}

/// Steps that form a component, and the `Inf` atoms that a cycle through it has to meet.
pub(crate) type Accepting = (Vec<Step>, Vec<Recurrence>);

impl Conditions<'_> {
    /// Whether the step is one of those that the atom speaks of.
    pub(crate) fn concerns(&self, step: &Step, atom: &Recurrence) -> bool {
        self.marks[step.label as usize].binary_search(&atom.set).is_ok() != atom.complemented
    }

    /// `None` just when no cycle of the steps, which are sorted by source, meets the condition.
    pub(crate) fn search(&mut self, steps: &[Step], condition: ExpressionId) -> Outcome<Option<Accepting>> {
        for component in cyclic_components(steps, self.budget)? {
            let mut counts: FxMap<u32, usize> = FxMap::default();
            self.budget.spend(component.len())?;
            for &set in component.iter().flat_map(|step| &self.marks[step.label as usize]) {
                *counts.entry(set).or_default() += 1;
            }
            let never = |atom: Recurrence| {
                counts.get(&atom.set).copied().unwrap_or(0)
                    == if atom.complemented { component.len() } else { 0 }
            };
            let narrowed = self.simplify(condition, &|atom| never(atom).then_some(!atom.infinitely_often))?;
            if let Some(found) = self.search_component(&component, narrowed)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Each atom of the condition concerns some step of the component.
    fn search_component(
        &mut self,
        component: &[Step],
        condition: ExpressionId,
    ) -> Outcome<Option<Accepting>> {
        let with_every_step = self.simplify(condition, &|atom| Some(atom.infinitely_often))?;
        let (infinite, finite): (Vec<Recurrence>, Vec<Recurrence>) =
            self.atoms(condition).into_iter().partition(|atom| atom.infinitely_often);
        if self.arena[with_every_step] == Expression::Constant(true) {
            return Ok(Some((component.to_vec(), infinite)));
        }
        let Some(&first) = finite.first() else { return Ok(None) };
        let conjuncts = match self.arena[condition].clone() {
            Expression::Or(disjuncts) => {
                for disjunct in disjuncts {
                    if let Some(found) = deep(|| self.search_component(component, disjunct))? {
                        return Ok(Some(found));
                    }
                }
                return Ok(None);
            }
            Expression::And(conjuncts) => conjuncts,
            _ => vec![condition],
        };
        // A `Fin` that is a conjunct has to hold. Any other is tried both ways.
        let mut forced = Vec::new();
        for conjunct in conjuncts {
            if let Expression::Atom(atom) = self.arena[conjunct]
                && !atom.infinitely_often
            {
                forced.push(atom);
            }
        }
        let avoided = if forced.is_empty() { &[first][..] } else { &forced };
        self.budget.spend(component.len() * avoided.len())?;
        let others: Vec<Step> = component
            .iter()
            .copied()
            .filter(|step| !avoided.iter().any(|atom| self.concerns(step, atom)))
            .collect();
        match deep(|| self.search(&others, condition))? {
            None if forced.is_empty() => {
                let without = self.simplify(condition, &|atom| (atom == first).then_some(false))?;
                deep(|| self.search_component(component, without))
            }
            found => Ok(found),
        }
    }

    fn atoms(&self, condition: ExpressionId) -> FxIndexSet<Recurrence> {
        let (mut pending, mut atoms) = (vec![condition], FxIndexSet::default());
        while let Some(id) = pending.pop() {
            match &self.arena[id] {
                Expression::And(operands) | Expression::Or(operands) => pending.extend(operands.iter().rev()),
                Expression::Atom(atom) => atoms.extend([*atom]),
                _ => {}
            }
        }
        atoms
    }

    /// Puts in the atoms that have a `value`, and flattens the rest.
    fn simplify(
        &mut self,
        id: ExpressionId,
        value: &impl Fn(Recurrence) -> Option<bool>,
    ) -> Outcome<ExpressionId> {
        self.budget.charge(EXPRESSION_BYTES)?;
        let (operands, is_conjunction) = match self.arena[id].clone() {
            Expression::Constant(_) => return Ok(id),
            Expression::Atom(atom) => {
                return Ok(value(atom).map_or(id, |value| self.arena.add(Expression::Constant(value))));
            }
            Expression::Not(_) => return Err(Stop::Internal),
            Expression::And(operands) => (operands, true),
            Expression::Or(operands) => (operands, false),
        };
        let mut kept = Vec::new();
        for operand in operands {
            let operand = deep(|| self.simplify(operand, value))?;
            match (&self.arena[operand], is_conjunction) {
                (Expression::Constant(value), _) if *value == is_conjunction => {}
                (Expression::Constant(_), _) => return Ok(operand),
                (Expression::And(inner), true) | (Expression::Or(inner), false) => kept.extend(inner),
                _ => kept.push(operand),
            }
        }
        Ok(if is_conjunction { self.arena.all(kept) } else { self.arena.any(kept) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;

    /// The labels of the loops that `Fin(0) & Inf(1)` accepts together, on one state.
    fn accepted(loops: [Vec<u32>; 2]) -> Option<Vec<u32>> {
        let mut arena = Expressions::default();
        let atoms = [(false, 0), (true, 1)].map(|(infinitely_often, set)| {
            arena.add(Expression::Atom(Recurrence { infinitely_often, set, complemented: false }))
        });
        let condition = arena.all(atoms.into());
        let steps = [0, 1].map(|label| Step { source: 0, target: 0, label, letter: 0 });
        let (marks, budget) = (FxIndexSet::from_iter(loops), Budget::new(&Options::default()));
        let found = Conditions { arena, marks: &marks, budget: &budget }.search(&steps, condition).unwrap();
        found.map(|(steps, _)| steps.iter().map(|step| step.label).collect())
    }

    #[test]
    fn a_cycle_avoids_what_must_be_finite() {
        assert_eq!(accepted([vec![0, 1], vec![1]]), Some(vec![1]));
        assert_eq!(accepted([vec![0, 1], vec![]]), None);
    }
}
