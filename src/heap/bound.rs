//! How many locations a formula needs. `docs/heaps.md` gives the argument for each bound.

use super::{AssertionId, Assertions};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxMap, FxSet};
use crate::syntax::{Junction, Node, NodeId, Relation, Tree, Vocabulary};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    /// The default N.
    pub(crate) locations: u64,
    /// A proven number beyond which more locations allow no further combination of truth values.
    pub(crate) enough: Option<u64>,
}

impl Bound {
    /// Gives the bound for assertions that name `terms` variables and constants other than 0 between them.
    pub(super) fn of_assertions(
        assertions: &Assertions,
        ids: impl Iterator<Item = AssertionId> + Clone,
        terms: u64,
    ) -> Self {
        let traits = ids.map(|id| assertions.traits(id));
        let weight = traits.clone().map(|traits| traits.weight).max().unwrap_or(1);
        let depth = traits.clone().map(|traits| traits.quantifier_depth as u64).max().unwrap_or(0);
        let mut spatial = traits.clone().filter(|traits| traits.reads_heap);
        let paths = 2 * terms + 1;
        let for_heap = if spatial.clone().next().is_none() {
            terms.max(1)
        } else if spatial.clone().any(|traits| traits.has_preds) {
            paths.saturating_mul(weight.saturating_add(2)).saturating_add(terms.saturating_mul(weight))
        } else if spatial.clone().all(|traits| traits.combines_symbolic) {
            paths
        } else {
            paths.saturating_mul(weight.saturating_add(1))
        };
        let enough = if spatial.any(|traits| traits.quantifies_heap) {
            None
        } else {
            Some(for_heap.max(terms + depth))
        };
        if traits.clone().all(|traits| !traits.counts) {
            return Self { locations: for_heap, enough };
        }
        let needs = traits.filter(|traits| traits.counts).fold(0, |sum: u64, traits| {
            sum.saturating_add(traits.weight.saturating_add(traits.quantifier_depth as u64) - 1)
        });
        Self { locations: paths.max(terms.saturating_add(needs.max(weight)).saturating_add(1)), enough }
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
        let fitted = |locations: u64| locations.max(least).max(largest_constant).min(i64::MAX as u64);
        // A bound that is too large to be an N proves nothing.
        let enough = bound.enough.filter(|&enough| enough <= i64::MAX as u64);
        Ok(Self {
            locations: fitted(bound.locations),
            enough: if names.quantifies_over_time { None } else { enough.map(fitted) },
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
