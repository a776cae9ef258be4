//! The minimal deterministic automaton of a formula's finite models.

use super::graph::{Edge, Graph};
use crate::FxIndexMap;
use crate::bdd::Bdd;
use crate::budget::{Outcome, Stop};
use crate::finite::Residuals;
use crate::isomorphism::ALIVE;
use crate::temporal::Id;

pub(super) fn minimal_automaton(residuals: &mut Residuals, formula: Id, real: Bdd) -> Outcome<Graph> {
    let store = &mut residuals.store;
    let only_real = store.state(real).and_then(|real| store.always(real))?;
    let formula = store.and(&[formula, only_real])?;
    let start = residuals.lower(formula)?;
    let dfa = residuals.explore(&[start, Bdd::FALSE], true)?;
    let block = |residual: Bdd| dfa.block(residual).ok_or(Stop::Internal);
    // A state says whether the word so far is a model, and what the rest of a longer one must satisfy.
    let (dead, mut states) = (block(Bdd::FALSE)?, Vec::new());
    let mut found = FxIndexMap::from_iter([((false, block(start)?), start)]);
    let ended = residuals.store.bdds.literal((ALIVE, false))?;
    while let Some((&(is_model, own_block), &residual)) = found.get_index(states.len()) {
        let step = residuals.step(residual)?;
        let split = residuals.split(step)?;
        residuals.store.budget.charge(64 + 40 * split.len())?;
        let mut state_of = |key: (bool, u32), residual: Bdd| {
            let entry = found.entry(key);
            let target = entry.index() as u32;
            entry.or_insert(residual);
            target
        };
        let mut edges = Vec::with_capacity(split.len() + 1);
        for &(leaf, letters) in split.iter() {
            let (ends, next) = residuals.open_leaf(leaf);
            let key = (ends, block(next)?);
            if key != (false, dead) {
                edges.push(Edge {
                    target: state_of(key, next),
                    marks: 0,
                    guard: residuals.store.bdds.node(ALIVE, Bdd::FALSE, letters)?,
                });
            }
        }
        if is_model {
            edges.push(Edge {
                target: state_of((true, dead), Bdd::FALSE),
                marks: u32::from(own_block == dead),
                guard: ended,
            });
        }
        states.push(edges);
    }
    Graph { states, sets: 1 }.redirected(&mut residuals.store.bdds, Some)
}
