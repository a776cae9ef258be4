//! The minimal automaton of a Boolean combination, from the minimal automata of its parts [HJJ95, BLTV20].
//!
//! The residuals of a whole specification can be many more than its states, since they keep apart what only the
//! meaning of the parts makes equal. Minimising after each product finds that early. But a part can also be far
//! larger than the whole, as in `G (p -> X[30] q) & G !p`. So composing and exploring the whole take turns, with
//! growing shares of fuel.
//!
//! **Example.** `G (p & (q -> X r)) & F s` has the parts `G p`, `G (q -> X r)` and `F s`. `G p` has the fewest
//! states, so it is joined first, and the letters without `p` are never looked at again.

use super::Tables;
use super::minimize::Quotient;
use super::product::{Component, Connective, DEAD};
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::FxMap;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store};
use std::collections::VecDeque;
use std::rc::Rc;

/// The fuel of the first turn at composing.
const FIRST_SHARE: u64 = 1 << 17;
/// Each turn gets so many times the fuel of the last.
const GROWTH: u64 = 4;
/// Exploring the whole gets this fraction of a share. Its steps are slower, and it wins less often.
const WHOLE_DIVISOR: u64 = 8;
/// One operand gets at most this fraction of such a turn.
const PATIENCE_DIVISOR: u64 = 4;
/// Automata with fewer nodes are joined to each other first, which saves passes over a large one.
const SMALL_NODES: usize = 256;

/// What outlasts a turn.
#[derive(Default)]
struct Composition {
    finished: FxMap<Id, Rc<Component>>,
    /// For each junction under way, the automata that are still to be joined.
    unjoined: FxMap<Id, VecDeque<Rc<Component>>>,
}

/// Two or more formulas that the connective joins to this one, on every interval.
fn parts(store: &mut Store, id: Id) -> Outcome<Option<(Connective, Vec<Id>)>> {
    let (connective, operands) = match store[id].clone() {
        Pptl::And(operands) => (Connective::And, operands.to_vec()),
        Pptl::Or(operands) => (Connective::Or, operands.to_vec()),
        Pptl::Release(Id::FALSE, body) => {
            let each = store.conjuncts(body).iter().map(|&part| store.always(part)).collect::<Outcome<_>>();
            (Connective::And, each?)
        }
        Pptl::Until(Id::TRUE, goal) => {
            let each =
                store.disjuncts(goal).iter().map(|&part| store.sometimes(part)).collect::<Outcome<_>>();
            (Connective::Or, each?)
        }
        // Over a bare junction, a row of nexts would be copied to each of its depths.
        ref next @ (Pptl::Next(count, later) | Pptl::WeakNext(count, later))
            if matches!(store[later], Pptl::Release(..) | Pptl::Until(..)) =>
        {
            let Some((connective, operands)) = parts(store, later)? else { return Ok(None) };
            let delay = if matches!(next, Pptl::Next(..)) { Store::next } else { Store::weak_next };
            (connective, operands.into_iter().map(|part| delay(store, count, part)).collect::<Outcome<_>>()?)
        }
        _ => return Ok(None),
    };
    Ok((operands.len() > 1).then_some((connective, operands)))
}

/// The parts of the formula, and theirs as long as the connective is the same.
fn flattened_parts(store: &mut Store, id: Id) -> Outcome<Option<(Connective, Vec<Id>)>> {
    let Some((connective, operands)) = parts(store, id)? else { return Ok(None) };
    let mut flat = Vec::new();
    for operand in operands {
        match parts(store, operand)? {
            Some((inner, operands)) if inner == connective => flat.extend(operands),
            _ => flat.push(operand),
        }
    }
    Ok(Some((connective, flat)))
}

impl Context {
    /// The minimal automaton of the formula's finite models. It may forget all that was derived before.
    pub(crate) fn quotient(&mut self, formula: Id) -> Outcome<Quotient> {
        if !self.has_many_parts(formula)? {
            return self.quotient_of_whole(formula);
        }
        let (budget, patience) = (self.budget().clone(), self.finite.patience);
        let (mut composition, mut share) = (Composition::default(), FIRST_SHARE);
        loop {
            let composed = budget.attempt(share, || self.compose(formula, &mut composition));
            // A turn that is cut short leaves operands marked as not worth minimising.
            self.finite = Tables::new(patience);
            match composed {
                Ok(Some(whole)) => return self.quotient_of_component(&whole),
                Ok(None) => {}
                Err(Stop::States | Stop::Memory) => {
                    drop(composition);
                    return self.quotient_of_whole(formula);
                }
                Err(stop) => return Err(stop),
            }
            // Minimising the part that composing is stuck on must not take all of this turn too.
            let fuel = share / WHOLE_DIVISOR;
            self.finite.patience = patience.map(|patience| patience.min(fuel / PATIENCE_DIVISOR));
            match budget.attempt(fuel, || self.quotient_of_whole(formula)) {
                Ok(Some(quotient)) => return Ok(quotient),
                Ok(None) | Err(Stop::States) => self.finite = Tables::new(patience),
                Err(stop) => return Err(stop),
            }
            share = share.saturating_mul(GROWTH);
        }
    }

    /// With only two, exploring the whole is their product already.
    fn has_many_parts(&mut self, formula: Id) -> Outcome<bool> {
        Ok(match parts(&mut self.store, formula)?.as_ref().map(|(_, operands)| &operands[..]) {
            Some(&[a, b]) => parts(&mut self.store, a)?.is_some() || parts(&mut self.store, b)?.is_some(),
            other => other.is_some(),
        })
    }

    fn quotient_of_component(&mut self, whole: &Component) -> Outcome<Quotient> {
        let names = self.block_names(whole.states())?;
        let derivatives = whole.dfa.derivatives(self.bdds(), |state| names[state as usize])?;
        Ok(Quotient { derivatives, start: whole.start as usize, dead: DEAD as usize })
    }

    fn compose(&mut self, id: Id, composition: &mut Composition) -> Outcome<Rc<Component>> {
        if let Some(known) = composition.finished.get(&id) {
            return Ok(known.clone());
        }
        let component = match flattened_parts(&mut self.store, id)? {
            None => Rc::new(self.component(id)?),
            Some((connective, operands)) => deep(|| self.join(id, connective, &operands, composition))?,
        };
        self.budget().reserve(size_of_val(&component.dfa.nodes[..]))?;
        composition.finished.insert(id, component.clone());
        Ok(component)
    }

    fn join(
        &mut self,
        id: Id,
        connective: Connective,
        operands: &[Id],
        composition: &mut Composition,
    ) -> Outcome<Rc<Component>> {
        if !composition.unjoined.contains_key(&id) {
            let mut components = Vec::with_capacity(operands.len());
            for &operand in operands {
                let component = self.compose(operand, composition)?;
                if component.start == connective.absorbing() {
                    return Ok(component);
                }
                components.push(component);
            }
            // By what they are, so that the order in which they were written does not matter.
            components.sort_by_cached_key(|component| (component.states(), component.last_variable()));
            composition.unjoined.insert(id, components.into());
        }
        let (queue, budget) = (composition.unjoined.entry(id).or_default(), self.budget());
        while queue.len() > 1 && queue[0].start != connective.absorbing() {
            let is_small = |place: usize| queue.get(place).is_some_and(|next| next.nodes() < SMALL_NODES);
            let place = usize::from(!is_small(0) && is_small(1) && is_small(2));
            let mut product = queue[place].product(&queue[place + 1], connective, budget)?;
            product.dfa.partition(budget)?;
            queue[place + 1] = Rc::new(product.merged(budget)?);
            queue.remove(place);
        }
        composition.unjoined.remove(&id).and_then(|mut queue| queue.pop_front()).ok_or(Stop::Internal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::bdd::Variable;
    use crate::base::budget::Budget;
    use crate::base::options::{Models, Options};
    use crate::lnfg::PATIENCE;
    use crate::temporal::StateFormulas;

    #[test]
    fn a_part_that_is_far_larger_than_the_whole_is_not_built() {
        let mut store = Store::new(&Budget::new(&Options::default()), StateFormulas::Merged).unwrap();
        let [p, q, r] = [1, 2, 3].map(|index| store.proposition(Variable(index)).unwrap());
        let (not_p, later) = (store.negate(p).unwrap(), store.next(40, q).unwrap());
        let response = store.or(&[not_p, later]).unwrap();
        let parts = [store.always(response), store.always(not_p), store.sometimes(r)].map(Result::unwrap);
        let formula = store.and(&parts).unwrap();
        let quotient = Context::new(store, Models::Finite, PATIENCE).quotient(formula).unwrap();
        assert_eq!(quotient.derivatives.len(), 3);
    }
}
