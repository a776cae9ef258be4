//! The minimal deterministic automaton of a formula's finite models.

use super::cut::cheapest_cut;
use crate::automaton::graph::{Edge, Graph, StateId, state_bytes};
use crate::automaton::marks::Marks;
use crate::base::bdd::Guard;
use crate::base::budget::Outcome;
use crate::isomorphism::ALIVE;
use crate::lnfg::context::Context;
use crate::lnfg::finite::Quotient;
use crate::temporal::END;
use index_vec::IndexVec;

/// The form of the guards that the caller can take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guards {
    Whole,
    /// The guards of a dense automaton come in factors; see [`cut`](super::cut).
    MayBeFactored,
}

/// For each edge of a graph in turn, a second guard that its letters must also satisfy. The edges of such a
/// graph that have one source, one target and one value of `alive` are neighbours, and stand for a single edge.
pub(crate) struct LaterFactors(pub(crate) Vec<Guard>);

/// Accepts each word of the `quotient`, with `alive` true, followed by `!alive` for ever.
/// The only marked edge is the loop that reads that tail.
pub(crate) fn minimal_automaton(
    cx: &mut Context,
    quotient: &Quotient,
    guards: Guards,
) -> Outcome<(Graph, Option<LaterFactors>)> {
    let cut = if guards == Guards::Whole { None } else { cheapest_cut(cx, &quotient.derivatives)? };
    // A state says whether the word so far is a model, and what the rest of a longer one must satisfy.
    let mut found: IndexVec<StateId, (bool, usize)> = IndexVec::new();
    let mut numbers = vec![[None; 2]; quotient.derivatives.len()];
    numbers[quotient.start][0] = Some(found.push((false, quotient.start)));
    let ended = cx.bdds().literal((ALIVE, false))?;
    let (mut states, mut factors, mut terms) = (IndexVec::new(), Vec::new(), Vec::new());
    while let Some(&(is_model, block)) = found.get(states.len()) {
        let mut number = |(is_model, block): (bool, usize)| {
            *numbers[block][usize::from(is_model)].get_or_insert_with(|| found.push((is_model, block)))
        };
        for &(rest, earlier) in cx.split_before(quotient.derivatives[block], cut.unwrap_or(END))?.iter() {
            let guard = cx.bdds().node(ALIVE, Guard::FALSE, earlier)?;
            let (whole, split) = ([(rest, Guard::TRUE)], cut.map(|_| cx.split(rest)).transpose()?);
            let leaves = split.as_deref().unwrap_or(&whole);
            cx.budget().afford(state_bytes(terms.len() + leaves.len()))?;
            for &(leaf, later) in leaves {
                let target = cx.open_quotient_leaf(leaf);
                if target != (false, quotient.dead) {
                    terms.push((Edge { target: number(target), marks: Marks::NONE, guard }, later));
                }
            }
        }
        if is_model {
            let marks = Marks::buchi(block == quotient.dead);
            terms.push((Edge { target: number((true, quotient.dead)), marks, guard: ended }, Guard::TRUE));
        }
        cx.budget().charge(state_bytes(terms.len()))?;
        if cut.is_some() {
            // Stable, so that the edge which reads `!alive` stays the last to its target.
            terms.sort_by_key(|(edge, _)| edge.target);
        } else {
            terms.sort_unstable();
        }
        if cut.is_some() {
            factors.extend(terms.iter().map(|&(_, later)| later));
        }
        states.push(terms.drain(..).map(|(edge, _)| edge).collect());
    }
    Ok((Graph { states, sets: 1 }, cut.map(|_| LaterFactors(factors))))
}
