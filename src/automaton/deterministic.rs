//! The minimal deterministic automaton of a formula's finite models.

use super::graph::{Edge, Graph, StateId, state_bytes};
use super::marks::Marks;
use crate::base::bdd::Guard;
use crate::base::budget::Outcome;
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::temporal::Id;
use index_vec::IndexVec;

/// Accepts each finite model over the `real` letters, with `alive` true, followed by `!alive` for ever.
/// The only marked edge is the loop that reads that tail.
pub(crate) fn minimal_automaton(cx: &mut Context, formula: Id, real: Guard) -> Outcome<Graph> {
    let store = &mut cx.store;
    let only_real = store.state(real).and_then(|real| store.always(real))?;
    let formula = store.and(&[formula, only_real])?;
    let quotient = cx.quotient(formula)?;
    // A state says whether the word so far is a model, and what the rest of a longer one must satisfy.
    let mut found: IndexVec<StateId, (bool, usize)> = IndexVec::new();
    let mut numbers = vec![[None; 2]; quotient.derivatives.len()];
    numbers[quotient.start][0] = Some(found.push((false, quotient.start)));
    let ended = cx.bdds().literal((ALIVE, false))?;
    let mut states = IndexVec::new();
    while let Some(&(is_model, block)) = found.get(states.len()) {
        let split = cx.split(quotient.derivatives[block])?;
        cx.budget().charge(state_bytes(split.len()))?;
        let mut number = |(is_model, block): (bool, usize)| {
            *numbers[block][usize::from(is_model)].get_or_insert_with(|| found.push((is_model, block)))
        };
        let mut edges = Vec::with_capacity(split.len() + 1);
        for &(leaf, letters) in split.iter() {
            let target = cx.open_quotient_leaf(leaf);
            if target != (false, quotient.dead) {
                edges.push(Edge {
                    target: number(target),
                    marks: Marks::NONE,
                    guard: cx.bdds().node(ALIVE, Guard::FALSE, letters)?,
                });
            }
        }
        if is_model {
            let marks = Marks::buchi(block == quotient.dead);
            edges.push(Edge { target: number((true, quotient.dead)), marks, guard: ended });
        }
        edges.sort_unstable();
        states.push(edges);
    }
    Ok(Graph { states, sets: 1 })
}
