//! The minimal automaton of a Boolean combination, from the minimal automata of its parts [HJJ95, BLTV20].
//!
//! The residuals of a whole specification can be many more than its states, since they keep apart what only the
//! meaning of the parts makes equal. Minimising after each product finds that early.
//!
//! **Example.** `G (p & (q -> X r)) & F s` has the parts `G p`, `G (q -> X r)` and `F s`. `G p` has the fewest
//! states, so it is joined first, and the letters without `p` are never looked at again.

use super::minimize::Quotient;
use super::product::{Component, Connective, DEAD};
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::FxMap;
use crate::base::tuning::products::SMALL_NODES;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store};
use std::collections::VecDeque;
use std::rc::Rc;

/// The products so far, which outlast an attempt that runs out of fuel.
#[derive(Default)]
pub(crate) struct Composition {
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
    /// With only two, exploring the whole is their product already.
    pub(crate) fn has_many_parts(&mut self, formula: Id) -> Outcome<bool> {
        Ok(match parts(&mut self.store, formula)?.as_ref().map(|(_, operands)| &operands[..]) {
            Some(&[a, b]) => parts(&mut self.store, a)?.is_some() || parts(&mut self.store, b)?.is_some(),
            other => other.is_some(),
        })
    }

    pub(crate) fn quotient_of_component(&mut self, whole: &Component) -> Outcome<Quotient> {
        let names = self.block_names(whole.states())?;
        let derivatives = whole.dfa.derivatives(self.bdds(), |state| names[state as usize])?;
        Ok(Quotient { derivatives, start: whole.start as usize, dead: DEAD as usize })
    }

    pub(crate) fn compose(&mut self, id: Id, composition: &mut Composition) -> Outcome<Rc<Component>> {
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
