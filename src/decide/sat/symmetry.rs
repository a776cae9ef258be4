//! Breaks the symmetry of locations in the first state of a model.
//!
//! Renaming the locations that no constant names takes a model to a model. So the first state may be numbered
//! in the order in which one meets its locations, following links from each variable in turn. Of the 720 lists
//! of six cells, only `1 -> 2 -> ... -> 6` is left.

use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::isomorphism::steps::becomes::spelt_out;
use crate::syntax::{Binary, Formula, Junction, Node, NodeId, Relation, Term};

/// The formula, and that its first state is numbered so. It has a model exactly if the formula has.
pub(super) fn with_first_state_numbered(
    formula: &Formula,
    locations: u64,
    budget: &Budget,
) -> Outcome<Formula> {
    let (mut tree, names) = (formula.tree.clone(), formula.tree.vocabulary(formula.root));
    let count = usize::try_from(locations).unwrap_or(usize::MAX);
    let reads_heap = tree.reads_heap(formula.root);
    let for_each = names.variables.len().saturating_add(if reads_heap { count } else { 0 });
    budget.charge(count.saturating_mul(for_each.max(1)).saturating_mul(entry_bytes::<Node>()))?;
    let unnamed: Vec<Term> =
        (1..=locations).filter(|value| !names.constants.contains(value)).map(Term::Number).collect();
    let mut demands = vec![formula.root];
    if reads_heap {
        for (place, &cell) in unnamed.iter().enumerate() {
            for &too_far in unnamed.iter().skip(place + 2) {
                let link = tree.add(Node::Relation(Relation::Holds, cell, too_far));
                demands.push(tree.not(link));
            }
        }
    }
    // Whether each location has been met from the variables so far.
    let mut met: Vec<NodeId> = vec![tree.add(Node::Constant(false)); unnamed.len()];
    for &variable in &names.variables {
        let before = met.clone();
        for (place, &location) in unnamed.iter().enumerate() {
            let here = tree.add(Node::Relation(Relation::Equal, Term::Variable(variable), location));
            let mut ways = vec![before[place], here];
            if place > 0 {
                demands.push(tree.add(Node::Binary(Binary::Implies, here, before[place - 1])));
            }
            if place > 0 && reads_heap {
                let link = tree.add(Node::Relation(Relation::Holds, unnamed[place - 1], location));
                ways.push(tree.join(Junction::And, vec![met[place - 1], link]));
            }
            met[place] = tree.join(Junction::Or, ways);
        }
    }
    let root = tree.join(Junction::And, demands);
    // The search links more pairs at once if it sees the quantifiers.
    spelt_out(Formula::new(tree, root), locations, budget)
}
