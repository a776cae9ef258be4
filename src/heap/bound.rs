//! How many locations a formula needs. `docs/heaps.md` gives the argument for each bound.

use super::{AssertionId, Assertions};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxMap, FxSet};
use crate::syntax::{Junction, Node, NodeId, Relation, Tree, Vocabulary};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) locations: u64,
    /// More locations allow no further combination of truth values. Otherwise the number is a guess.
    pub(crate) proven: bool,
}

impl Bound {
    /// For assertions that name `terms` variables and constants other than 0 between them.
    pub(super) fn of_assertions(
        assertions: &Assertions,
        ids: impl Iterator<Item = AssertionId> + Clone,
        terms: u64,
    ) -> Self {
        let traits = ids.map(|id| assertions.traits(id));
        let weight = traits.clone().map(|traits| traits.weight).max().unwrap_or(1);
        let locations = if traits.clone().any(|traits| traits.counts) {
            let counting = traits.filter(|traits| traits.counts);
            let needs = counting.fold(0, |sum: u64, traits| {
                sum.saturating_add(traits.weight.saturating_add(traits.quantifier_depth as u64) - 1)
            });
            return Self {
                locations: (2 * terms + 1).max(terms.saturating_add(needs.max(weight)).saturating_add(1)),
                proven: false,
            };
        } else if traits.clone().all(|traits| !traits.reads_heap) {
            terms.max(1)
        } else if traits.clone().all(|traits| traits.combines_symbolic) {
            2 * terms + 1
        } else {
            (2 * terms + 1).saturating_mul(weight.saturating_add(1))
        };
        Self { locations, proven: true }
    }

    pub(crate) fn of_formula(
        tree: &Tree,
        root: NodeId,
        names: &Vocabulary,
        budget: &Budget,
    ) -> Outcome<Self> {
        let (mut assertions, mut atoms) = (Assertions::default(), Vec::new());
        for atom in tree.atoms(root) {
            atoms.push(assertions.of(tree, atom, budget)?);
        }
        let rigid = if names.quantifies_over_time { names.quantifier_depth } else { 0 };
        let terms = (names.unknowns().count() + names.constants.len() + rigid) as u64;
        let bound = Self::of_assertions(&assertions, atoms.into_iter(), terms);
        let largest_constant = names.constants.iter().copied().max().unwrap_or(0);
        let least = if names.quantifies_over_time { 2 * terms + 1 } else { 0 };
        Ok(Self {
            locations: bound.locations.max(least).max(largest_constant).min(i64::MAX as u64),
            proven: bound.proven && !names.quantifies_over_time,
        })
    }
}

fn largest_state_formulas(tree: &Tree, root: NodeId) -> Vec<NodeId> {
    let (mut pending, mut seen, mut found) = (vec![root], FxSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        if tree.is_temporal(id) {
            pending.extend(tree[id].operands().filter(|&operand| seen.insert(operand)));
        } else {
            found.push(id);
        }
    }
    found
}

/// The paper's number of cells: the largest sum of size and free variables of one state formula.
/// Each derived heap atom is given the size of `|->`.
pub(crate) fn paper_cell_bound(tree: &Tree, root: NodeId) -> u64 {
    let mut sizes: FxMap<NodeId, u64> = FxMap::default();
    for id in tree.subformulas(root) {
        let operands = tree[id].operands().map(|operand| sizes[&operand]);
        let size = match tree[id] {
            Node::Relation(Relation::Equal | Relation::Unequal, ..) => 0,
            Node::Relation(..) | Node::Cell(_) | Node::Emp | Node::Alloc(_) => 1,
            Node::Preds(.., count) => count,
            Node::Junction(Junction::Separate, _) => operands.fold(0, u64::saturating_add),
            _ => operands.max().unwrap_or(0),
        };
        sizes.insert(id, size);
    }
    let cells = |id: NodeId| sizes[&id].saturating_add(tree.vocabulary(id).variables.len() as u64);
    largest_state_formulas(tree, root).into_iter().map(cells).max().unwrap_or(0)
}
