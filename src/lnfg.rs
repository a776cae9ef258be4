//! The labelled normal form graph, built on demand.
//!
//! A node is a set of obligations, and an edge is one branch of its normal form. An edge is labelled
//! with the families that it leaves *pending*. A path that reaches the end is a finite model, and an
//! infinite path is a model if no family is pending for ever.

use crate::bdd::Bdd;
use crate::budget::Outcome;
use crate::normal_form::{Family, Item, NormalForms, SetId, Watch};
use crate::temporal::Id;
use crate::{FxIndexSet, FxMap, Models};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) guard: Bdd,
    pub(crate) target: u32,
    /// A place in [`Lnfg::labels`].
    pub(crate) label: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub(crate) obligations: SetId,
    /// With [`Watch::Only`], the family whose turn it is.
    awaited: Option<Family>,
}

#[derive(Debug)]
pub(crate) struct Expansion {
    /// The letters that lead to the end.
    pub(crate) ends: Bdd,
    pub(crate) edges: Vec<Edge>,
}

/// Stands for all families when they take turns.
const ROUND: Family = Family::Promise(Id::TRUE);

pub(crate) struct Lnfg {
    /// The first is the root.
    pub(crate) nodes: FxIndexSet<Node>,
    /// Sorted lists of pending families.
    pub(crate) labels: FxIndexSet<Vec<Family>>,
    allowed: Bdd,
    watch: Watch,
    arrivals: FxMap<(SetId, Option<Family>), (u32, u32)>,
}

impl Lnfg {
    /// No edge reads a letter outside `allowed`. With [`Watch::Only`], the families take turns, and an
    /// edge is pending unless it completes a round: more nodes, but one acceptance set.
    pub(crate) fn new(forms: &mut NormalForms, formula: Id, allowed: Bdd, watch: Watch) -> Outcome<Self> {
        let mut graph = Self {
            nodes: FxIndexSet::default(),
            labels: FxIndexSet::default(),
            allowed,
            watch,
            arrivals: FxMap::default(),
        };
        let root = forms.obligations(formula)?;
        graph.arrive(forms, root, None)?;
        Ok(graph)
    }

    /// The letters that lead from the node to the end.
    pub(crate) fn ends(&self, forms: &mut NormalForms, node: u32) -> Outcome<Bdd> {
        if forms.models == Models::Infinite {
            return Ok(Bdd::FALSE);
        }
        let items = forms.sets.items(self.nodes[node as usize].obligations);
        let ends = forms.all_end(&items.iter().map(|item| item.formula()).collect::<Vec<_>>())?;
        forms.store().bdds.and(ends, self.allowed)
    }

    pub(crate) fn expand(&mut self, forms: &mut NormalForms, node: u32) -> Outcome<Expansion> {
        let Node { obligations, awaited } = self.nodes[node as usize];
        forms.watch = if let Watch::Only(_) = self.watch { Watch::Only(awaited) } else { self.watch };
        let ends = self.ends(forms, node)?;
        let branches = forms.branches_of_set(obligations, self.allowed)?;
        forms.store().budget.charge(64 + 40 * branches.len())?;
        let mut edges = Vec::with_capacity(branches.len());
        for branch in branches {
            debug_assert_ne!(branch.guard, Bdd::FALSE);
            let (target, label) = self.arrive(forms, branch.next, awaited)?;
            edges.push(Edge { guard: branch.guard, target, label });
        }
        Ok(Expansion { ends, edges })
    }

    /// The target and the label of an edge that leaves `next`.
    fn arrive(
        &mut self,
        forms: &mut NormalForms,
        next: SetId,
        awaited: Option<Family>,
    ) -> Outcome<(u32, u32)> {
        if let Some(&known) = self.arrivals.get(&(next, awaited)) {
            return Ok(known);
        }
        let (mut arriving, mut members) = (forms.sets.items(next).to_vec(), Vec::new());
        forms.gather_monitors(&mut arriving)?;
        for item in arriving {
            members.push((item, forms.family(item.formula())?));
        }
        let mut pending: Vec<Family> =
            members.iter().filter(|(item, _)| item.is_flagged()).filter_map(|member| member.1).collect();
        pending.sort_unstable();
        pending.dedup();
        let mut items = Vec::with_capacity(members.len());
        for &(item, family) in &members {
            match family.filter(|family| family.is_owed()) {
                // Nothing of this family is owed any more, so all of it becomes owed.
                Some(family) if pending.binary_search(&family).is_err() => {
                    items.extend([item, Item::flagged(item.formula())])
                }
                None if item.is_flagged() => {}
                _ => items.push(item),
            }
        }
        let mut node = Node { obligations: forms.sets.of(items)?, awaited: None };
        if let Watch::Only(_) = self.watch {
            let present = || members.iter().filter_map(|member| member.1);
            let still = awaited.filter(|family| pending.contains(family));
            let in_this_round =
                still.or_else(|| present().filter(|family| awaited.is_some_and(|done| *family > done)).min());
            node.awaited = in_this_round.or_else(|| present().min());
            pending = Vec::from_iter(in_this_round.map(|_| ROUND));
        }
        if !self.nodes.contains(&node) {
            forms.store().budget.admit_state(self.nodes.len() + 1)?;
        }
        forms.store().budget.reserve(128 + 8 * pending.len())?;
        let arrival = (self.nodes.insert_full(node).0 as u32, self.labels.insert_full(pending).0 as u32);
        self.arrivals.insert((next, awaited), arrival);
        Ok(arrival)
    }

    /// The expansion of every node.
    pub(crate) fn complete(&mut self, forms: &mut NormalForms) -> Outcome<Vec<Expansion>> {
        let mut expansions = Vec::new();
        while expansions.len() < self.nodes.len() {
            expansions.push(self.expand(forms, expansions.len() as u32)?);
        }
        Ok(expansions)
    }
}
