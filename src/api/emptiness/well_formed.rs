//! What the reader guarantees of a model, checked of one that may have been built by hand.

use crate::base::collections::FxSet;
use crate::base::error::Error;
use pptl_hoa::{Automaton, Expression, Expressions};

pub(super) fn check(hoa: &Automaton) -> Result<(), Error> {
    let refuse = |fault: &str| Err(Error::input(format!("the automaton {fault}")));
    let mut edges = hoa.states.iter().flat_map(|state| &state.edges);
    if !operands_come_first(&hoa.labels)
        || !operands_come_first(&hoa.conditions)
        || hoa.acceptance.index() >= hoa.conditions.iter().len()
        || edges.any(|edge| edge.label.index() >= hoa.labels.iter().len())
    {
        return refuse("uses an expression that is not its own");
    }
    let count = hoa.propositions.len();
    if hoa.labels.iter().any(|label| matches!(label, Expression::Atom(number) if *number as usize >= count)) {
        return refuse("uses a proposition that it does not declare");
    }
    if hoa.conditions.iter().any(|condition| matches!(condition, Expression::Not(_))) {
        return refuse("has a negation in its acceptance condition");
    }
    let mut listed = FxSet::default();
    match hoa.states.iter().find(|state| !listed.insert(state.number)) {
        Some(state) => refuse(&format!("lists state {} twice", state.number)),
        None => Ok(()),
    }
}

fn operands_come_first<A>(arena: &Expressions<A>) -> bool {
    arena.iter().enumerate().all(|(index, expression)| match expression {
        Expression::Constant(_) | Expression::Atom(_) => true,
        Expression::Not(operand) => operand.index() < index,
        Expression::And(operands) | Expression::Or(operands) => {
            operands.iter().all(|operand| operand.index() < index)
        }
    })
}
