//! From a case back to a shape, of which there are finitely many for each precision.
//!
//! **Contract.** Each memory of the case lies in the shape, and each of its locations has moved along one of the flows.
//! An inner cell of a removed path may take two: into the pool, and out of it again.

use super::case::Case;
use super::graph::{Count, Link, NULL, Node, Shape};

/// The regions of a shape part the locations among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Region {
    Node(Node),
    /// The inner cells of the path from this node.
    Inner(Node),
    /// All other locations, with or without a cell.
    Pool,
    /// These two part the locations a second time, and only by their number: as many as there are cells are occupied.
    Occupied,
    Vacant,
}

/// Over a step, locations may move from a region of the old shape to one of the new.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Flow {
    pub(crate) from: Region,
    pub(crate) to: Region,
    /// Whether at least one does.
    pub(crate) is_sure: bool,
}

impl Flow {
    /// How the number of cells changes, if a step removes and adds so many.
    pub(super) fn of_balance(removed: Count, added: Count) -> impl Iterator<Item = Self> {
        let excess = |from, to, more: Count, fewer: Count| {
            let is_sure = fewer.most.is_some_and(|most| more.least > most);
            more.most.is_none_or(|most| most > fewer.least).then_some(Self { from, to, is_sure })
        };
        let gain = excess(Region::Vacant, Region::Occupied, added, removed);
        gain.into_iter().chain(excess(Region::Occupied, Region::Vacant, removed, added))
    }

    pub(super) fn of(from: Region, to: Region, locations: Count) -> Option<Self> {
        (locations != Count::ZERO).then_some(Self { from, to, is_sure: locations.least > 0 })
    }
}

impl Case {
    /// The nodes that the stack reaches, and whether each is the value of a term or the target of several paths.
    fn marked(&self) -> Vec<Option<bool>> {
        let mut marks = vec![None; self.places.len()];
        marks[NULL] = Some(true);
        for &start in self.stack.iter().flatten() {
            let mut node = start;
            while marks[node].is_none() {
                marks[node] = Some(false);
                let Link::Path { target, .. } = self.link(node) else { break };
                node = target;
            }
            // The walk has ended at a node that it or another has met before, or at one without a path.
            (marks[start], marks[node]) = (Some(true), Some(true));
        }
        marks
    }

    /// Drops the nodes that the stack does not reach, joins the paths through unmarked ones, and widens the counts.
    /// Nodes are numbered as they are met, so equal shapes are equal values.
    pub(crate) fn abstracted(&self, precision: u32) -> (Shape, Vec<Flow>) {
        let (marks, mut flows) = (self.marked(), self.flows.clone());
        let (mut numbers, mut links) = (vec![None; self.places.len()], vec![Link::Absent]);
        let mut regions = vec![(Region::Pool, Region::Pool); self.places.len()];
        numbers[NULL] = Some(NULL);
        for &start in self.stack.iter().flatten() {
            let mut node = start;
            while numbers[node].is_none() {
                let number = links.len();
                (numbers[node], regions[node]) =
                    (Some(number), (Region::Node(number), Region::Inner(number)));
                let mut link = self.link(node);
                while let Link::Path { target, inner } = link
                    && marks[target] == Some(false)
                    && let later @ Link::Path { target: further, .. } = self.link(target)
                {
                    regions[target] = (Region::Inner(number), Region::Inner(number));
                    link = Link::Path { target: further, inner: inner.plus(later.cells()) };
                }
                if let Link::Path { target, inner } = link {
                    link = Link::Path {
                        target: numbers[target].unwrap_or(number + 1),
                        inner: inner.widened(precision),
                    };
                    node = target;
                }
                links.push(link);
            }
        }
        let mut rest = self.rest;
        for (node, (place, &(own, inner))) in self.places.iter().zip(&regions).enumerate().skip(1) {
            flows.extend(Flow::of(place.origin, own, Count::ONE));
            if let Link::Path { inner: count, .. } = place.active {
                flows.extend(Flow::of(place.inner_origin, inner, count));
            }
            if marks[node].is_none() {
                rest = rest.plus(place.active.cells());
            }
        }
        flows.sort_unstable();
        flows.dedup();
        let stack = self.stack[..self.stack.len() / 2].iter().map(|value| numbers[(*value)?]).collect();
        (Shape { links, stack, rest: rest.widened(precision) }, flows)
    }
}
