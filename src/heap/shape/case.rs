//! A shape while a step is worked out on it, and the questions that split it.
//!
//! **Contract.** Each memory that lies in a case lies in one of the cases that [`Case::answers`] gives, with the same
//! locations for the old nodes. Answers that need no new node come first, which keeps witnesses small.

use super::abstraction::{Flow, Region};
use super::graph::{Count, Link, NULL, Node, Shape};
use super::history::Moment;
use crate::syntax::Name;
use std::rc::Rc;

/// What an atom needs to know before it has a value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Question {
    /// The value of the term in this slot.
    Value(usize),
    Proposition(Name),
    /// Whether an unknown link is present.
    Allocated(Node),
    /// What the cell holds, as a node.
    Content(Node),
    /// Where the links lead from a present cell: to the first node, to a location without a cell, or round a cycle.
    Destination(Node),
    /// Whether a path has no inner cell.
    Direct(Node),
    RestIsEmpty,
}

/// Atoms are read on the *active* part of the heap. That is all of it, except while the right side of a `becomes` is
/// read, when the cells that stay are the *frame*.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) active: Link,
    pub(super) frame: Link,
    /// Where the location was in the shape that the step began with.
    pub(super) origin: Region,
    /// Where the inner cells of its path were.
    pub(super) inner_origin: Region,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(super) places: Vec<Place>,
    /// The slots of the shape's stack, and then as many for their values in the next state.
    pub(super) stack: Vec<Option<Node>>,
    pub(super) propositions: Vec<(Name, bool)>,
    pub(super) rest: Count,
    pub(super) frame_rest: Count,
    /// The flows that the places do not show: those of removed paths, and the change in the number of cells.
    pub(super) flows: Vec<Flow>,
    /// The last of the states so far, if a witness is sought.
    pub(super) past: Option<Rc<Moment>>,
    pub(super) keeps_past: bool,
}

impl Case {
    pub(crate) fn of(shape: &Shape) -> Self {
        let place = |(node, &active): (Node, &Link)| Place {
            active,
            frame: Link::Absent,
            origin: Region::Node(node),
            inner_origin: Region::Inner(node),
        };
        Self {
            places: shape.links.iter().enumerate().map(place).collect(),
            stack: shape.stack.iter().copied().chain(shape.stack.iter().map(|_| None)).collect(),
            propositions: Vec::new(),
            rest: shape.rest,
            frame_rest: Count::ZERO,
            flows: Vec::new(),
            past: None,
            keeps_past: false,
        }
    }

    /// The link in the active part. Without a rest, an unknown one is absent.
    pub(super) fn link(&self, node: Node) -> Link {
        match self.places[node].active {
            Link::Unknown if self.rest == Count::ZERO => Link::Absent,
            link => link,
        }
    }

    pub(super) fn answers(&self, question: Question) -> Vec<Self> {
        let with = |change: &dyn Fn(&mut Self)| {
            let mut case = self.clone();
            change(&mut case);
            case
        };
        match question {
            Question::Value(slot) => {
                self.with_each_location(true, |case, node| case.stack[slot] = Some(node))
            }
            Question::Proposition(name) => {
                [false, true].map(|truth| with(&|case| case.propositions.push((name, truth)))).into()
            }
            Question::Allocated(node) => {
                let present = self.rest.minus(1).map(|rest| {
                    with(&|case| {
                        (case.places[node].active, case.places[node].frame, case.rest) =
                            (Link::Present, Link::Absent, rest);
                    })
                });
                [with(&|case| case.places[node].active = Link::Absent)].into_iter().chain(present).collect()
            }
            Question::Content(node) => self.contents(node),
            Question::Destination(node) => self.destinations(node),
            Question::Direct(node) => {
                let Link::Path { target, inner } = self.places[node].active else { return Vec::new() };
                let halves = [Count::ZERO, Count { least: 1, ..inner }];
                halves
                    .map(|inner| with(&|case| case.places[node].active = Link::Path { target, inner }))
                    .into()
            }
            Question::RestIsEmpty => [Count::ZERO, Count { least: 1, ..self.rest }]
                .map(|rest| with(&|case| case.rest = rest))
                .into(),
        }
    }

    /// Adds a node for a location that was none, and on no path.
    fn fresh(&mut self, active: Link) -> Node {
        let may_be_framed = !active.is_allocated() && self.frame_rest != Count::ZERO;
        let frame = if may_be_framed { Link::Unknown } else { Link::Absent };
        self.places.push(Place { active, frame, origin: Region::Pool, inner_origin: Region::Pool });
        self.places.len() - 1
    }

    /// Makes a node of an inner cell of the path from `start`, with so many inner cells before and after it.
    fn divide(&mut self, start: Node, (before, after): (Count, Count)) -> Node {
        let (middle, old) = (self.places.len(), &mut self.places[start]);
        let mut new = Place { active: Link::Absent, frame: Link::Absent, origin: old.inner_origin, ..*old };
        for (first, second) in [(&mut old.active, &mut new.active), (&mut old.frame, &mut new.frame)] {
            if let Link::Path { target, .. } = *first {
                (*first, *second) =
                    (Link::Path { target: middle, inner: before }, Link::Path { target, inner: after });
            }
        }
        self.places.push(new);
        middle
    }

    /// A case for each thing that a location can be: a node, an inner cell of a path, or, if asked, anything else.
    fn with_each_location(&self, or_fresh: bool, note: impl Fn(&mut Self, Node)) -> Vec<Self> {
        let mut cases = Vec::new();
        let mut add = |locate: &dyn Fn(&mut Self) -> Node| {
            let mut case = self.clone();
            let node = locate(&mut case);
            note(&mut case, node);
            cases.push(case);
        };
        (NULL..self.places.len()).for_each(|node| add(&|_| node));
        for (start, place) in self.places.iter().enumerate() {
            if let (Link::Path { inner, .. }, _) | (_, Link::Path { inner, .. }) = (place.active, place.frame)
            {
                for around in inner.minus(1).into_iter().flat_map(Count::partitions) {
                    add(&|case| case.divide(start, around));
                }
            }
        }
        if or_fresh {
            add(&|case| case.fresh(Link::Unknown));
        }
        cases
    }

    fn contents(&self, node: Node) -> Vec<Self> {
        let Link::Path { inner, .. } = self.places[node].active else {
            return self.with_each_location(true, |case, target| case.lead(node, target, Count::ZERO));
        };
        if inner.least == 0 {
            return self.answers(Question::Direct(node));
        }
        let mut case = self.clone();
        if let Some(after) = inner.minus(1) {
            case.divide(node, (Count::ZERO, after));
        }
        vec![case]
    }

    /// Gives a present cell a path, whose inner cells were among the rest.
    fn lead(&mut self, node: Node, target: Node, inner: Count) {
        (self.places[node].active, self.places[node].inner_origin) =
            (Link::Path { target, inner }, Region::Pool);
    }

    fn destinations(&self, node: Node) -> Vec<Self> {
        let mut cases = Vec::new();
        for (inner, rest) in self.rest.partitions() {
            let less = Self { rest, ..self.clone() };
            cases.extend(less.with_each_location(false, |case, target| case.lead(node, target, inner)));
            let mut dangling = less.clone();
            let end = dangling.fresh(Link::Absent);
            dangling.lead(node, end, inner);
            cases.push(dangling);
            for (round, rest) in rest.minus(1).into_iter().flat_map(Count::partitions) {
                let mut cyclic = Self { rest, ..self.clone() };
                let entry = cyclic.fresh(Link::Present);
                cyclic.lead(node, entry, inner);
                cyclic.lead(entry, entry, round);
                cases.push(cyclic);
            }
        }
        cases
    }
}
