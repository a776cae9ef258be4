//! The minimal deterministic automaton of a formula's finite models.

use super::graph::{Edge, Graph};
use crate::bdd::Bdd;
use crate::budget::Outcome;
use crate::finite::Residuals;
use crate::isomorphism::ALIVE;
use crate::temporal::Id;

pub(super) fn minimal_automaton(residuals: &mut Residuals, formula: Id, real: Bdd) -> Outcome<Graph> {
    let store = &mut residuals.store;
    let only_real = store.state(real).and_then(|real| store.always(real))?;
    let formula = store.and(&[formula, only_real])?;
    let quotient = residuals.quotient(formula)?;
    // A state says whether the word so far is a model, and what the rest of a longer one must satisfy.
    let (mut found, mut numbers) = (vec![(false, quotient.start)], vec![[None; 2]; quotient.steps.len()]);
    numbers[quotient.start][0] = Some(0);
    let (ended, mut states) = (residuals.store.bdds.literal((ALIVE, false))?, Vec::new());
    while let Some(&(is_model, block)) = found.get(states.len()) {
        let split = residuals.split(quotient.steps[block])?;
        residuals.store.budget.charge(64 + 40 * split.len())?;
        let mut number = |(is_model, block): (bool, usize)| {
            *numbers[block][usize::from(is_model)].get_or_insert_with(|| {
                found.push((is_model, block));
                found.len() as u32 - 1
            })
        };
        let mut edges = Vec::with_capacity(split.len() + 1);
        for &(leaf, letters) in split.iter() {
            let target = residuals.open_quotient_leaf(leaf);
            if target != (false, quotient.dead) {
                edges.push(Edge {
                    target: number(target),
                    marks: 0,
                    guard: residuals.store.bdds.node(ALIVE, Bdd::FALSE, letters)?,
                });
            }
        }
        edges.extend(is_model.then(|| Edge {
            target: number((true, quotient.dead)),
            marks: u32::from(block == quotient.dead),
            guard: ended,
        }));
        edges.sort_unstable();
        states.push(edges);
    }
    Ok(Graph { states, sets: 1 })
}
