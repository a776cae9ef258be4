//! The labelled normal form graph, built on demand.
//!
//! A node is a set of obligations, and an edge is one branch of its normal form. An edge is labelled
//! with the families that it leaves *pending*. A path that reaches the end is a finite model, and an
//! infinite path is a model if no family is pending for ever.
//!
//! The graph is that of [DTZ08], with the breakpoints of [MH84]. Invariant: a member of a family is flagged
//! as *owed* in a node if it continues one that was there at the family's last breakpoint. An edge that
//! leaves nothing owed is the next breakpoint, so each member is discharged if breakpoints recur.
//!
//! For example, `G (len(2)* ; p)` starts a chop in every state, and some chop may always be open. Asking
//! for a node without chops would lose models. Asking that the owed ones finish does not.

use crate::base::bdd::{Guard, Literal};
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::options::Models;
use crate::lnfg::context::Context;
use crate::lnfg::normal_form::{Family, Item, SetId, Watch};
use crate::temporal::{Id, Pptl};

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

/// An expansion and an edge, with what the searches keep beside them. They also set the fuel that a node costs.
const EXPANSION_BYTES: usize = 64;
const EDGE_BYTES: usize = 40;
const ARRIVAL_BYTES: usize = entry_bytes::<Node>() + entry_bytes::<((SetId, Option<Family>), (u32, u32))>();

/// The family that the next node waits for when families take turns, unless the edge completes a round.
fn next_in_round(
    awaited: Option<Family>,
    pending: &[Family],
    present: impl Iterator<Item = Family>,
) -> Option<Family> {
    let awaited = awaited?;
    if pending.contains(&awaited) { Some(awaited) } else { present.filter(|&family| family > awaited).min() }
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
            nodes: FxIndexSet::with_capacity_and_hasher(14, Default::default()),
            labels: FxIndexSet::default(),
            allowed,
            watch,
            arrivals: FxMap::with_capacity_and_hasher(14, Default::default()),
        };
        let root = cx.obligations(formula)?;
        graph.arrive(cx, root, None)?;
        Ok(graph)
    }

    /// The propositions whose value the node asks for outright.
    pub(crate) fn literals(&self, cx: &Context, node: u32) -> Vec<Literal> {
        let literal = |item: &Item| {
            let Pptl::State(letters) = cx.store[item.formula()] else { return None };
            let (low, high) = cx.store.bdds.branches(letters);
            (low.is_constant() && high == !low).then(|| (cx.store.bdds.top(letters), high == Guard::TRUE))
        };
        cx.sets.items(self.nodes[node as usize].obligations).iter().filter_map(literal).collect()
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
        cx.budget().charge(EXPANSION_BYTES + EDGE_BYTES * branches.len())?;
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
        cx.drop_lax_deadlines(&mut arriving);
        cx.merge_states(next, &mut arriving)?;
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
                // A breakpoint. Nothing of this family is owed any more, so all of it becomes owed.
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
            let in_this_round = next_in_round(awaited, &pending, present());
            node.awaited = in_this_round.or_else(|| present().min());
            pending = if in_this_round.is_some() { vec![ROUND] } else { Vec::new() };
        }
        if !self.nodes.contains(&node) {
            cx.budget().admit_state(self.nodes.len() + 1)?;
        }
        cx.budget().reserve(ARRIVAL_BYTES + size_of_val(&pending[..]))?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_waits_for_each_family_in_order() {
        let [a, b, c] = [4, 5, 6].map(|id| Family::Promise(Id(id)));
        let next = |awaited, pending: &[Family]| next_in_round(Some(awaited), pending, [c, a, b].into_iter());
        assert_eq!(next(a, &[a, b]), Some(a));
        assert_eq!(next(a, &[c]), Some(b));
        assert_eq!(next(c, &[a, b]), None);
    }
}
