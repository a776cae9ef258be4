//! The variables that a diagram tests, and the diagram with one of them fixed.

use super::{Bdds, Diagram, Kind, Literal, Variable};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::{FxMap, FxSet};

impl Bdds {
    /// Lists the variables of `f` in ascending order.
    pub(crate) fn support<K: Kind>(&self, f: Diagram<K>) -> Outcome<Vec<Variable>> {
        let (mut pending, mut seen, mut variables) = (vec![f], FxSet::default(), Vec::new());
        while let Some(part) = pending.pop() {
            if !part.is_constant() && seen.insert(part) {
                self.budget.tick()?;
                variables.push(self.top(part));
                let (low, high) = self.branches(part);
                pending.extend([low, high]);
            }
        }
        variables.sort_unstable();
        variables.dedup();
        Ok(variables)
    }

    /// What is left of `f` where the literal holds.
    pub(crate) fn given<K: Kind>(&mut self, f: Diagram<K>, literal: Literal) -> Outcome<Diagram<K>> {
        self.given_below(f, literal, &mut FxMap::default())
    }

    fn given_below<K: Kind>(
        &mut self,
        f: Diagram<K>,
        literal @ (variable, value): Literal,
        known: &mut FxMap<Diagram<K>, Diagram<K>>,
    ) -> Outcome<Diagram<K>> {
        let top = self.top(f);
        if top >= variable {
            let (low, high) = self.cofactors(f, variable);
            return Ok(if value { high } else { low });
        }
        if let Some(&result) = known.get(&f) {
            return Ok(result);
        }
        self.budget.tick()?;
        let (low, high) = self.branches(f);
        let (low, high) =
            deep(|| Ok((self.given_below(low, literal, known)?, self.given_below(high, literal, known)?)))?;
        let result = self.node(top, low, high)?;
        known.insert(f, result);
        Ok(result)
    }
}
