//! Finds a cycle that meets any acceptance condition, by the generic check of Baier, Blahoudek,
//! Duret-Lutz, Klein, Müller and Strejček. It is polynomial on Rabin, Streett and parity conditions.

use super::explored::{Step, cyclic_components};
use crate::base::budget::{Budget, Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use pptl_hoa::{Expression, ExpressionId, Expressions, Recurrence};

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

    pub(crate) fn search(&mut self, steps: &[Step], condition: ExpressionId) -> Outcome<Option<Accepting>> {
        for component in cyclic_components(steps, self.budget)? {
            let mut counts: FxMap<u32, usize> = FxMap::default();
            self.budget.spend(component.len())?;
            component
                .iter()
                .flat_map(|step| &self.marks[step.label as usize])
                .for_each(|&set| *counts.entry(set).or_default() += 1);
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
                return disjuncts
                    .into_iter()
                    .find_map(|disjunct| deep(|| self.search_component(component, disjunct)).transpose())
                    .transpose();
            }
            Expression::And(conjuncts) => conjuncts,
            _ => vec![condition],
        };
        let forced = conjuncts.iter().filter_map(|&conjunct| {
            if let Expression::Atom(atom) = self.arena[conjunct] { Some(atom) } else { None }
        });
        let forced: Vec<Recurrence> = forced.filter(|atom| !atom.infinitely_often).collect();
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

    fn simplify(
        &mut self,
        id: ExpressionId,
        value: &impl Fn(Recurrence) -> Option<bool>,
    ) -> Outcome<ExpressionId> {
        self.budget.charge(48)?;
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
