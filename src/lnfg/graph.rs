//! The labelled normal form graph, built on demand.
//!
//! A node is a set of obligations, and an edge is one branch of its normal form. An edge is labelled
//! with the families that it leaves *pending*. A path that reaches the end is a finite model, and an
//! infinite path is a model if no family is pending for ever.

use crate::base::bdd::Guard;
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::options::Models;
use crate::lnfg::context::Context;
use crate::lnfg::normal_form::{Family, Item, SetId, Watch};
use crate::temporal::Id;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) guard: Guard,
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
    pub(crate) ends: Guard,
    pub(crate) edges: Vec<Edge>,
}

/// Stands for all families when they take turns.
const ROUND: Family = Family::Promise(Id::TRUE);

pub(crate) struct Lnfg {
    /// The first is the root.
    pub(crate) nodes: FxIndexSet<Node>,
    /// Sorted lists of pending families.
    pub(crate) labels: FxIndexSet<Vec<Family>>,
    allowed: Guard,
    watch: Watch,
    arrivals: FxMap<(SetId, Option<Family>), (u32, u32)>,
}

impl Lnfg {
    /// No edge reads a letter outside `allowed`. With [`Watch::Only`], the families take turns, and an
    /// edge is pending unless it completes a round: more nodes, but one acceptance set.
    pub(crate) fn new(cx: &mut Context, formula: Id, allowed: Guard, watch: Watch) -> Outcome<Self> {
        let mut graph = Self {
            nodes: FxIndexSet::default(),
            labels: FxIndexSet::default(),
            allowed,
            watch,
            arrivals: FxMap::default(),
        };
        let root = cx.obligations(formula)?;
        graph.arrive(cx, root, None)?;
        Ok(graph)
    }

    /// The letters that lead from the node to the end.
    pub(crate) fn ends(&self, cx: &mut Context, node: u32) -> Outcome<Guard> {
        if cx.models == Models::Infinite {
            return Ok(Guard::FALSE);
        }
        let items = cx.sets.items(self.nodes[node as usize].obligations);
        let ends = cx.all_end(&items.iter().map(|item| item.formula()).collect::<Vec<_>>())?;
        cx.bdds().and(ends, self.allowed)
    }

    pub(crate) fn expand(&mut self, cx: &mut Context, node: u32) -> Outcome<Expansion> {
        let Node { obligations, awaited } = self.nodes[node as usize];
        cx.watch = if let Watch::Only(_) = self.watch { Watch::Only(awaited) } else { self.watch };
        let ends = self.ends(cx, node)?;
        let branches = cx.branches_of_set(obligations, self.allowed)?;
        cx.budget().charge(64 + 40 * branches.len())?;
        let mut edges = Vec::with_capacity(branches.len());
        for branch in branches {
            debug_assert_ne!(branch.guard, Guard::FALSE);
            let (target, label) = self.arrive(cx, branch.next, awaited)?;
            edges.push(Edge { guard: branch.guard, target, label });
        }
        Ok(Expansion { ends, edges })
    }

    /// The target and the label of an edge that leaves `next`.
    fn arrive(&mut self, cx: &mut Context, next: SetId, awaited: Option<Family>) -> Outcome<(u32, u32)> {
        if let Some(&known) = self.arrivals.get(&(next, awaited)) {
            return Ok(known);
        }
        let (mut arriving, mut members) = (cx.sets.items(next).to_vec(), Vec::new());
        cx.gather_complements(&mut arriving)?;
        for item in arriving {
            members.push((item, cx.family(item.formula())?));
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
        let mut node = Node { obligations: cx.sets.of(items)?, awaited: None };
        if let Watch::Only(_) = self.watch {
            let present = || members.iter().filter_map(|member| member.1);
            let still = awaited.filter(|family| pending.contains(family));
            let in_this_round =
                still.or_else(|| present().filter(|family| awaited.is_some_and(|done| *family > done)).min());
            node.awaited = in_this_round.or_else(|| present().min());
            pending = Vec::from_iter(in_this_round.map(|_| ROUND));
        }
        if !self.nodes.contains(&node) {
            cx.budget().admit_state(self.nodes.len() + 1)?;
        }
        cx.budget().reserve(128 + 8 * pending.len())?;
        let arrival = (self.nodes.insert_full(node).0 as u32, self.labels.insert_full(pending).0 as u32);
        self.arrivals.insert((next, awaited), arrival);
        Ok(arrival)
    }

    /// The expansion of every node.
    pub(crate) fn complete(&mut self, cx: &mut Context) -> Outcome<Vec<Expansion>> {
        let mut expansions = Vec::new();
        while expansions.len() < self.nodes.len() {
            expansions.push(self.expand(cx, expansions.len() as u32)?);
        }
        Ok(expansions)
    }
}
