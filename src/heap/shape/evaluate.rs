//! The value of an assertion on a case, or the question on which it depends.
//!
//! **Contract.** A value that is given is that of every memory in the case. `None` says that shapes cannot tell, as
//! with `preds`, and the caller must allow for both values.

use super::case::{Case, Question};
use super::graph::{Count, Link, NULL, Node};
use crate::base::budget::{Budget, Stop, deep};
use crate::base::collections::FxIndexSet;
use crate::heap::assertion::{Assertion, AssertionId, Assertions, Shape as Footprint};
use crate::syntax::{Name, Term};

/// Why an evaluation has not finished.
pub(super) enum Pause {
    Ask(Question),
    Stop(Stop),
}

pub(super) type Asking<T> = Result<T, Pause>;

fn ask<T>(question: Question) -> Asking<T> {
    Err(Pause::Ask(question))
}

/// The cells of these nodes, with the inner cells of their paths.
pub(super) type Cells = Vec<Node>;

/// A part of the active heap.
#[derive(Clone)]
pub(super) enum Part {
    Only(Cells),
    /// The rest belongs to it.
    Without(Cells),
}

impl Part {
    pub(super) const WHOLE: Self = Self::Without(Vec::new());

    fn has(&self, node: Node) -> bool {
        match self {
            Self::Only(cells) => cells.contains(&node),
            Self::Without(cells) => !cells.contains(&node),
        }
    }

    fn without(&self, taken: &[Node]) -> Self {
        match self {
            Self::Only(cells) => {
                Self::Only(cells.iter().copied().filter(|cell| !taken.contains(cell)).collect())
            }
            Self::Without(cells) => Self::Without([cells, taken].concat()),
        }
    }
}

pub(super) struct Reader<'a> {
    pub(super) case: &'a Case,
    pub(super) assertions: &'a Assertions,
    /// The variables and constants, in the order of their slots.
    pub(super) terms: &'a FxIndexSet<Term>,
    pub(super) budget: &'a Budget,
    pub(super) bound: Vec<(Name, Node)>,
}

impl Reader<'_> {
    fn value(&self, term: Term) -> Asking<Node> {
        if let Some(&(_, node)) = self.bound.iter().rfind(|(name, _)| term == Term::Variable(*name)) {
            return Ok(node);
        }
        if term == Term::Number(0) {
            return Ok(NULL);
        }
        let slot = self.terms.get_index_of(&term.base()).ok_or(Pause::Stop(Stop::Internal))?;
        let slot = if term.is_next() { slot + self.terms.len() } else { slot };
        self.case.stack[slot].map_or(ask(Question::Value(slot)), Ok)
    }

    /// The link of a node that has a cell in the part.
    fn cell(&self, node: Node, part: &Part) -> Asking<Option<Link>> {
        match self.case.link(node) {
            _ if !part.has(node) => Ok(None),
            Link::Unknown => ask(Question::Allocated(node)),
            Link::Absent => Ok(None),
            link => Ok(Some(link)),
        }
    }

    /// What the cell of a node in the part holds.
    pub(super) fn content(&self, node: Node, part: &Part) -> Asking<Option<Node>> {
        match self.cell(node, part)? {
            None => Ok(None),
            Some(Link::Path { target, inner: Count::ZERO }) => Ok(Some(target)),
            Some(_) => ask(Question::Content(node)),
        }
    }

    fn footprint(&self, footprint: Footprint, part: &Part) -> Asking<Option<Cells>> {
        match footprint {
            Footprint::Empty => Ok(Some(Vec::new())),
            Footprint::Cell(address) => {
                let node = self.value(address)?;
                match self.cell(node, part)? {
                    // The cell must be parted from the inner cells of its path.
                    Some(Link::Path { inner, .. }) if inner != Count::ZERO => ask(Question::Content(node)),
                    cell => Ok(cell.map(|_| vec![node])),
                }
            }
            Footprint::PointsTo(address, content) => {
                let node = self.value(address)?;
                if self.cell(node, part)?.is_none() {
                    return Ok(None);
                }
                let wanted = self.value(content)?;
                match self.case.link(node) {
                    Link::Path { target, inner } if target != wanted || inner.least > 0 => Ok(None),
                    _ => Ok((self.content(node, part)? == Some(wanted)).then(|| vec![node])),
                }
            }
            Footprint::Lseg(start, end) if self.value(start)? == self.value(end)? => Ok(Some(Vec::new())),
            Footprint::Ls(start, end) | Footprint::Lseg(start, end) => {
                self.path(self.value(start)?, self.value(end)?, part)
            }
        }
    }

    fn path(&self, mut node: Node, end: Node, part: &Part) -> Asking<Option<Cells>> {
        let mut cells = Vec::new();
        while !cells.contains(&node) {
            match self.cell(node, part)? {
                None => break,
                Some(Link::Path { target, .. }) => cells.push(std::mem::replace(&mut node, target)),
                Some(_) => return ask(Question::Destination(node)),
            }
            if node == end {
                return Ok(Some(cells));
            }
        }
        Ok(None)
    }

    fn is_empty(&self, part: &Part) -> Asking<bool> {
        if (0..self.case.places.len()).any(|node| part.has(node) && self.case.link(node).is_allocated()) {
            return Ok(false);
        }
        match (part, self.case.rest) {
            (Part::Only(_), _) | (_, Count::ZERO) => Ok(true),
            (_, Count { least: 0, .. }) => ask(Question::RestIsEmpty),
            _ => Ok(false),
        }
    }

    pub(super) fn holds(&mut self, id: AssertionId, part: &Part) -> Asking<Option<bool>> {
        self.budget.tick().map_err(Pause::Stop)?;
        let assertions = self.assertions;
        deep(|| {
            Ok(match &assertions[id] {
                Assertion::Constant(truth) => Some(*truth),
                Assertion::Proposition(name) => {
                    let known = self.case.propositions.iter().find(|known| known.0 == *name);
                    Some(known.ok_or(Pause::Ask(Question::Proposition(*name)))?.1)
                }
                Assertion::Equal(a, b) => Some(self.value(*a)? == self.value(*b)?),
                Assertion::Exactly(footprint) => match self.footprint(*footprint, part)? {
                    Some(cells) => Some(self.is_empty(&part.without(&cells))?),
                    None => Some(false),
                },
                Assertion::Contains(Footprint::Cell(address)) => {
                    Some(self.cell(self.value(*address)?, part)?.is_some())
                }
                Assertion::Contains(footprint) => Some(self.footprint(*footprint, part)?.is_some()),
                Assertion::Not(operand) => self.holds(*operand, part)?.map(|truth| !truth),
                Assertion::Iff(a, b) => self.holds(*a, part)?.zip(self.holds(*b, part)?).map(|(a, b)| a == b),
                Assertion::And(operands) => self.some_is(operands, false, part)?.map(|found| !found),
                Assertion::Or(operands) => self.some_is(operands, true, part)?,
                Assertion::Separate { parts, open } => self.separate(parts, *open, part)?,
                Assertion::Exists(name, body) => {
                    self.with_witness(*name, *body, part, Some(false), |this| this.holds(*body, part))?
                }
                _ => None,
            })
        })
    }

    fn some_is(&mut self, operands: &[AssertionId], wanted: bool, part: &Part) -> Asking<Option<bool>> {
        let mut found = Some(false);
        for &operand in operands {
            match self.holds(operand, part)? {
                Some(truth) if truth == wanted => return Ok(Some(true)),
                Some(_) => {}
                None => found = None,
            }
        }
        Ok(found)
    }

    fn separate(&mut self, operands: &[AssertionId], open: bool, part: &Part) -> Asking<Option<bool>> {
        let (first, others) = match operands {
            [] => return Ok(Some(open || self.is_empty(part)?)),
            [last] if !open => return self.holds(*last, part),
            [first, others @ ..] => (*first, others),
        };
        let Some(models) = self.models(first, part)? else { return Ok(None) };
        let mut found = Some(false);
        for cells in models {
            match deep(|| self.separate(others, open, &part.without(&cells)))? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => found = None,
            }
        }
        Ok(found)
    }

    /// All the parts of the `part` that satisfy the assertion, if footprints list them.
    pub(super) fn models(&mut self, id: AssertionId, part: &Part) -> Asking<Option<Vec<Cells>>> {
        self.budget.tick().map_err(Pause::Stop)?;
        let (assertions, mut found) = (self.assertions, Vec::new());
        if !assertions.traits(id).enumerable {
            return Ok(None);
        }
        match &assertions[id] {
            Assertion::Exactly(footprint) => found.extend(self.footprint(*footprint, part)?),
            Assertion::Or(operands) => {
                for &operand in operands {
                    let Some(models) = deep(|| self.models(operand, part))? else { return Ok(None) };
                    found.extend(models);
                }
            }
            Assertion::And(operands) => {
                let listed = operands.iter().find(|&&operand| assertions.traits(operand).enumerable);
                let Some(&listed) = listed else { return Ok(None) };
                let Some(models) = deep(|| self.models(listed, part))? else { return Ok(None) };
                for cells in models {
                    let Some(fails) = self.some_is(operands, false, &Part::Only(cells.clone()))? else {
                        return Ok(None);
                    };
                    found.extend((!fails).then_some(cells));
                }
            }
            Assertion::Separate { parts, .. } => {
                found.push(Vec::new());
                for &operand in parts {
                    for so_far in std::mem::take(&mut found) {
                        let Some(models) = deep(|| self.models(operand, &part.without(&so_far)))? else {
                            return Ok(None);
                        };
                        found.extend(models.into_iter().map(|cells| [&so_far[..], &cells].concat()));
                    }
                }
            }
            Assertion::Exists(name, body) => {
                return self
                    .with_witness(*name, *body, part, Some(found), |this| deep(|| this.models(*body, part)));
            }
            _ => return Ok(None),
        }
        Ok(Some(found))
    }

    /// Reads the body of an `exists` that says that some cell holds its variable, which leaves one value to try.
    /// It gives `otherwise` if there is no such cell.
    fn with_witness<T>(
        &mut self,
        name: Name,
        body: AssertionId,
        part: &Part,
        otherwise: Option<T>,
        read: impl FnOnce(&mut Self) -> Asking<Option<T>>,
    ) -> Asking<Option<T>> {
        let (variable, mut pending, mut inner) =
            (Term::Variable(name), vec![body], vec![Term::Variable(name)]);
        while let Some(id) = pending.pop() {
            self.budget.tick().map_err(Pause::Stop)?;
            match &self.assertions[id] {
                Assertion::And(operands) | Assertion::Separate { parts: operands, .. } => {
                    pending.extend(operands)
                }
                Assertion::Exists(other, body) if *other != name => {
                    inner.push(Term::Variable(*other));
                    pending.push(*body);
                }
                Assertion::Exactly(Footprint::PointsTo(address, content))
                | Assertion::Contains(Footprint::PointsTo(address, content))
                    if *content == variable && !inner.contains(address) =>
                {
                    let Some(content) = self.content(self.value(*address)?, part)? else {
                        return Ok(otherwise);
                    };
                    self.bound.push((name, content));
                    let result = read(self);
                    self.bound.pop();
                    return result;
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
