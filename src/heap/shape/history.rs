//! From the steps that a case has taken, without any abstraction, to memories.
//!
//! What is asked late holds of earlier states too, so the heaps are made from the last one backwards. Each count takes
//! its least value. Nothing is claimed of the result: the caller evaluates its formula on it.

use super::case::Case;
use super::graph::{Count, Link, Node, Shape};
use crate::base::collections::FxIndexSet;
use crate::heap::{Heap, Memory};
use crate::syntax::{Name, Term};
use std::collections::BTreeMap;
use std::rc::Rc;

/// What a step has done to the heap.
#[derive(Clone, Debug)]
pub(super) enum Change {
    /// The next heap is unrelated to this one, which has these links and this rest.
    Any(Vec<Link>, Count),
    Swap {
        removed: Vec<(Node, Link)>,
        added: Vec<(Node, Link)>,
    },
}

/// A state that has been left.
#[derive(Clone, Debug)]
pub(super) struct Moment {
    earlier: Option<Rc<Moment>>,
    stack: Vec<Option<Node>>,
    propositions: Vec<(Name, bool)>,
    change: Change,
}

/// A node is its own location. Inner cells and the rest take locations from `first_unnamed` up.
struct Cells {
    contents: BTreeMap<u64, u64>,
    first_unnamed: u64,
}

impl Cells {
    /// Adds a cell that holds the content, and returns its location.
    fn unnamed(&mut self, content: u64) -> u64 {
        let location =
            (self.first_unnamed..).find(|location| !self.contents.contains_key(location)).unwrap_or(0);
        self.contents.insert(location, content);
        location
    }

    fn add(&mut self, node: Node, link: Link) {
        let content = match link {
            Link::Unknown | Link::Absent => return,
            Link::Present => 0,
            Link::Path { target, inner } => {
                (0..inner.least).fold(target as u64, |next, _| self.unnamed(next))
            }
        };
        self.contents.insert(node as u64, content);
    }

    fn remove(&mut self, node: Node, link: Link) {
        let mut next = self.contents.remove(&(node as u64));
        while let (Link::Path { target, .. }, Some(inner)) = (link, next)
            && inner != target as u64
        {
            next = self.contents.remove(&inner);
        }
    }

    fn undo(&mut self, change: &Change) {
        match change {
            Change::Any(links, rest) => {
                self.contents.clear();
                links.iter().enumerate().for_each(|(node, &link)| self.add(node, link));
                for _ in 0..rest.least {
                    self.unnamed(0);
                }
            }
            Change::Swap { removed, added } => {
                added.iter().for_each(|&(node, link)| self.remove(node, link));
                removed.iter().for_each(|&(node, link)| self.add(node, link));
            }
        }
    }
}

impl Case {
    /// A case that keeps its past.
    pub(crate) fn for_a_witness(first: &Shape) -> Self {
        Self { keeps_past: true, ..Self::of(first) }
    }

    /// Notes what the present step does to the heap.
    pub(super) fn remember(&mut self, change: impl FnOnce(&Self) -> Change) {
        if self.keeps_past {
            let (change, earlier) = (change(self), self.past.take());
            self.past =
                Some(Rc::new(Moment { earlier, stack: Vec::new(), propositions: Vec::new(), change }));
            self.flows.clear();
        }
    }

    /// Notes the stack and the propositions of the state that is left, once no atom will ask about them any more.
    pub(super) fn note_state(&mut self) {
        if let Some(moment) = self.past.as_mut().map(Rc::make_mut) {
            (moment.stack, moment.propositions) = (self.stack.clone(), self.propositions.clone());
        }
    }

    /// A memory for each state so far, and the location that stands for each constant.
    pub(crate) fn memories(&self, terms: &FxIndexSet<Term>) -> (Vec<Memory>, Vec<(u64, u64)>) {
        let last = Moment {
            earlier: self.past.clone(),
            stack: self.stack.clone(),
            propositions: self.propositions.clone(),
            change: Change::Any(self.places.iter().map(|place| place.active).collect(), self.rest),
        };
        let mut cells = Cells { contents: BTreeMap::new(), first_unnamed: self.places.len() as u64 };
        let mut memories = Vec::new();
        for moment in std::iter::successors(Some(&last), |moment| moment.earlier.as_deref()) {
            cells.undo(&moment.change);
            let mut memory = Memory::default();
            memory.heap = Heap::new(cells.contents.iter().map(|(&cell, &content)| (cell, content)).collect());
            for (term, value) in terms.iter().zip(&moment.stack) {
                if let Term::Variable(name) = *term {
                    memory.set(name, value.unwrap_or(0) as u64);
                }
            }
            moment.propositions.iter().for_each(|&(name, truth)| memory.set_truth(name, truth));
            memories.push(memory);
        }
        memories.reverse();
        let constant = |(term, value): (&Term, &Option<Node>)| match *term {
            Term::Number(number) => Some(((*value)? as u64, number)),
            Term::Variable(_) => None,
        };
        (memories, terms.iter().zip(&self.stack).filter_map(constant).collect())
    }
}

impl Drop for Moment {
    /// Dropping a long past by recursion would overflow the stack.
    fn drop(&mut self) {
        let mut earlier = self.earlier.take();
        while let Some(mut moment) = earlier.and_then(Rc::into_inner) {
            earlier = moment.earlier.take();
        }
    }
}
