//! Copies formulas to another store, so that the rest of the first can be dropped.

use super::{END, Id, Pptl, Store};
use crate::base::bdd::{Diagram, Guard, Kind, Residual};
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::FxMap;

struct Transplant<'a> {
    from: &'a Store,
    to: &'a mut Store,
    formulas: FxMap<Id, Id>,
    diagrams: FxMap<Guard, Guard>,
}

impl Store {
    /// A copy of a formula of another store.
    pub(crate) fn copy_of(&mut self, from: &Store, id: Id) -> Outcome<Id> {
        Transplant { from, to: self, formulas: FxMap::default(), diagrams: FxMap::default() }.formula(id)
    }
    /// A copy of a diagram over propositions or over formulas, none of them a state of an automaton.
    pub(crate) fn transplant(&mut self, from: &Store, diagram: Residual) -> Outcome<Residual> {
        Transplant { from, to: self, formulas: FxMap::default(), diagrams: FxMap::default() }.diagram(diagram)
    }
}

impl Transplant<'_> {
    fn diagram<K: Kind>(&mut self, diagram: Diagram<K>) -> Outcome<Diagram<K>> {
        if diagram.is_constant() {
            return Ok(diagram);
        }
        if let Some(&known) = self.diagrams.get(&diagram.cast()) {
            return Ok(known.cast());
        }
        let (variable, (low, high)) = (self.from.bdds.top(diagram), self.from.bdds.branches(diagram));
        let copy = deep(|| {
            let variable =
                if variable < END { variable } else { self.formula(Id::of_variable(variable))?.variable() };
            let (first, high, low) =
                (self.to.bdds.literal((variable, true))?, self.diagram(high)?, self.diagram(low)?);
            self.to.bdds.ite(first, high, low)
        })?;
        self.diagrams.insert(diagram.cast(), copy.cast());
        Ok(copy)
    }

    fn each(&mut self, ids: &[Id]) -> Outcome<Vec<Id>> {
        ids.iter().map(|&id| self.formula(id)).collect()
    }

    fn sorted(&mut self, ids: &[Id]) -> Outcome<Vec<Id>> {
        let mut copies = self.each(ids)?;
        copies.sort_unstable();
        Ok(copies)
    }

    fn formula(&mut self, id: Id) -> Outcome<Id> {
        if let Some(&known) = self.formulas.get(&id) {
            return Ok(known);
        }
        let copy = deep(|| {
            Ok(match self.from[id] {
                Pptl::State(letters) => Pptl::State(self.diagram(letters)?),
                Pptl::Residual(combination) => Pptl::Residual(self.diagram(combination)?),
                Pptl::And(ref operands) => Pptl::And(self.sorted(operands)?.into()),
                Pptl::Or(ref operands) => Pptl::Or(self.sorted(operands)?.into()),
                Pptl::Next(count, a) => Pptl::Next(count, self.formula(a)?),
                Pptl::WeakNext(count, a) => Pptl::WeakNext(count, self.formula(a)?),
                Pptl::Until(a, b) => Pptl::Until(self.formula(a)?, self.formula(b)?),
                Pptl::Release(a, b) => Pptl::Release(self.formula(a)?, self.formula(b)?),
                Pptl::WeakUntil(a, b) => Pptl::WeakUntil(self.formula(a)?, self.formula(b)?),
                Pptl::StrongRelease(a, b) => Pptl::StrongRelease(self.formula(a)?, self.formula(b)?),
                Pptl::Within(count, a, b) => Pptl::Within(count, self.formula(a)?, self.formula(b)?),
                Pptl::Throughout(count, a, b) => Pptl::Throughout(count, self.formula(a)?, self.formula(b)?),
                Pptl::Chop(a, b) => Pptl::Chop(self.formula(a)?, self.formula(b)?),
                Pptl::AllCuts(a, b) => Pptl::AllCuts(self.formula(a)?, self.formula(b)?),
                Pptl::Star(a) => Pptl::Star(self.formula(a)?),
                Pptl::NotStar(a) => Pptl::NotStar(self.formula(a)?),
                Pptl::Prj(ref parts, a) => Pptl::Prj(self.each(parts)?.into(), self.formula(a)?),
                Pptl::NotPrj(ref parts, a) => Pptl::NotPrj(self.each(parts)?.into(), self.formula(a)?),
                Pptl::Minimal(_) | Pptl::Complement(..) => return Err(Stop::Internal),
            })
        })?;
        let copy = self.to.add(copy)?;
        self.formulas.insert(id, copy);
        Ok(copy)
    }
}
