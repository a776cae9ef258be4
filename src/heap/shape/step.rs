//! The cases that a guard over the atoms leaves of a state, and what a step makes of them.
//!
//! **Contract.** If a memory lies in a case, and it and the next one show a letter of the guard, then the next one lies
//! in a case that [`Atoms::successors`] gives.
//!
//! Of the `becomes` atoms that a letter makes true, the first *drives* the step: its left side is taken out, and its
//! right side is read on a new part of which nothing is known. Without one, nothing is known of the next heap. The
//! other such atoms are then compared with the two heaps.

use super::abstraction::{Flow, Region};
use super::case::Case;
use super::evaluate::{Asking, Cells, Part, Pause, Reader};
use super::graph::{Count, Link, NULL, Node, Shape};
use super::history::Change;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::heap::assertion::{AssertionId, Assertions};
use crate::syntax::{self, NodeId, Term, Tree};

/// What it costs to copy a case, beside a tick for each node.
const TICKS_FOR_A_CASE: usize = 6;

#[derive(Clone, Copy)]
enum Atom {
    /// Shapes do not constrain it.
    Free,
    State(AssertionId),
    Becomes(Side, Side),
}

/// A side of a `becomes`.
#[derive(Clone, Copy)]
struct Side {
    whole: AssertionId,
    /// The `C` if the side is `C # true`, and else the side itself.
    core: AssertionId,
}

/// A `becomes` atom with the value that the letter gives it.
#[derive(Clone, Copy)]
struct Claim {
    before: Side,
    after: Side,
    truth: bool,
}

/// A state of a program with its step, as far as they are known.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Sighting {
    pub(crate) shape: Shape,
    pub(crate) propositions: Vec<(syntax::Name, bool)>,
    /// The stack of the next state. It may be left empty.
    pub(crate) later: Vec<Option<Node>>,
    /// The links that the step changes, with what they become.
    pub(crate) changes: Option<Vec<(Node, Link)>>,
}

pub(crate) struct Atoms<'a> {
    assertions: Assertions,
    /// By the number of their letters.
    atoms: Vec<Atom>,
    /// The variables and the constants, in the order of their slots.
    pub(crate) terms: FxIndexSet<Term>,
    budget: &'a Budget,
}

impl<'a> Atoms<'a> {
    pub(crate) fn new(tree: &mut Tree, letters: &[NodeId], budget: &'a Budget) -> Outcome<Self> {
        let (mut assertions, mut atoms, mut terms) =
            (Assertions::default(), Vec::new(), FxIndexSet::default());
        let emp = tree.add(syntax::Node::Emp);
        for &letter in letters {
            let sides = match tree[letter] {
                syntax::Node::HeapStep(body) if tree.is_same_heap(body) => Some([emp, emp]),
                syntax::Node::Binary(syntax::Binary::Becomes, before, after) => Some([before, after]),
                _ => None,
            };
            let mut side = |node| {
                let whole = assertions.of(tree, node, budget)?;
                Outcome::Ok(Side { whole, core: assertions.core(whole).unwrap_or(whole) })
            };
            atoms.push(match sides {
                Some([before, after]) => Atom::Becomes(side(before)?, side(after)?),
                None if tree.is_temporal(letter) || matches!(tree[letter], syntax::Node::HeapStep(_)) => {
                    Atom::Free
                }
                None => Atom::State(assertions.of(tree, letter, budget)?),
            });
            let names = tree.vocabulary(letter);
            terms.extend(names.unknowns().map(|name| Term::Variable(name.base())));
            terms.extend(names.constants.iter().map(|&constant| Term::Number(constant)));
        }
        Ok(Self { assertions, atoms, terms, budget })
    }

    /// Whether some atom says what becomes of the heap.
    pub(crate) fn change_the_heap(&self) -> bool {
        self.atoms.iter().any(|atom| matches!(atom, Atom::Becomes(..)))
    }

    /// The shape in which every memory lies.
    pub(crate) fn first_shape(&self) -> Shape {
        let mut shape = Shape { links: vec![Link::Absent], stack: Vec::new(), rest: Count::ANY };
        for term in &self.terms {
            let is_constant = matches!(term, Term::Number(_));
            shape.stack.push(is_constant.then_some(shape.links.len()));
            shape.links.extend(is_constant.then_some(Link::Unknown));
        }
        shape
    }

    /// Splits the case until `read` has no question left.
    fn settle<T>(&self, case: Case, read: impl Fn(&mut Reader<'_>) -> Asking<T>) -> Outcome<Vec<(Case, T)>> {
        let (mut pending, mut settled) = (vec![case], Vec::new());
        while let Some(case) = pending.pop() {
            let (assertions, terms, budget) = (&self.assertions, &self.terms, self.budget);
            match read(&mut Reader { case: &case, assertions, terms, budget, bound: Vec::new() }) {
                Ok(value) => settled.push((case, value)),
                Err(Pause::Stop(stop)) => return Err(stop),
                Err(Pause::Ask(question)) => {
                    let answers = case.answers(question);
                    budget.spend(answers.len() * (TICKS_FOR_A_CASE + case.places.len()))?;
                    budget.afford(
                        (pending.len() + settled.len()) * (size_of::<Case>() + size_of_val(&case.places[..])),
                    )?;
                    pending.extend(answers.into_iter().rev());
                }
            }
        }
        Ok(settled)
    }

    /// The cases in which the state atoms fit the guard, each with what that asks of the heap's change.
    fn fitting(&self, case: Case, guard: Guard, bdds: &Bdds) -> Outcome<Vec<(Case, Vec<Claim>)>> {
        let (mut pending, mut found) = (vec![(case, guard, Vec::new())], Vec::new());
        while let Some((case, guard, claims)) = pending.pop() {
            if guard.is_constant() {
                found.extend((guard == Guard::TRUE).then_some((case, claims)));
                continue;
            }
            let (atom, (low, high)) = (self.atoms[bdds.top(guard).index()], bdds.branches(guard));
            let valued = match atom {
                Atom::State(assertion) => {
                    self.settle(case, |reader| reader.holds(assertion, &Part::WHOLE))?
                }
                _ => vec![(case, None)],
            };
            for (case, value) in valued.into_iter().rev() {
                for (truth, rest) in [(true, high), (false, low)] {
                    if rest != Guard::FALSE && value != Some(!truth) {
                        self.budget.spend(TICKS_FOR_A_CASE + case.places.len())?;
                        let mut claims = claims.clone();
                        if let Atom::Becomes(before, after) = atom {
                            claims.push(Claim { before, after, truth });
                        }
                        pending.push((case.clone(), rest, claims));
                    }
                }
            }
        }
        Ok(found)
    }

    /// The cases in which a last state can show a letter of the guard.
    pub(crate) fn endings(&self, case: Case, guard: Guard, bdds: &Bdds) -> Outcome<Vec<Case>> {
        Ok(self.fitting(case, guard, bdds)?.into_iter().map(|(case, _)| case).collect())
    }

    pub(crate) fn successors(&self, case: Case, guard: Guard, bdds: &Bdds) -> Outcome<Vec<Case>> {
        let mut successors = Vec::new();
        for (case, mut claims) in self.fitting(case, guard, bdds)? {
            // A side that footprints list tells the most.
            let is_listed = |side: Side| self.assertions.traits(side.whole).enumerable;
            claims.sort_by_key(|claim| (!claim.truth, !is_listed(claim.before), !is_listed(claim.after)));
            match claims.split_first() {
                Some((driver, others)) if driver.truth => {
                    self.drive(case, driver, others, &mut successors)?
                }
                _ => successors.push(case.with_any_heap()),
            }
        }
        successors.iter_mut().for_each(|case| case.advance(&self.terms));
        Ok(successors)
    }

    /// False if no memory of the sighting shows a letter of the guard, with the step or else as a last state.
    pub(crate) fn admits(
        &self,
        sighting: &Sighting,
        has_step: bool,
        guard: Guard,
        bdds: &Bdds,
    ) -> Outcome<bool> {
        let Sighting { shape, propositions, later, changes } = sighting;
        let mut case = Case { propositions: propositions.clone(), ..Case::of(shape) };
        case.stack[shape.stack.len()..].iter_mut().zip(later).for_each(|(slot, &value)| *slot = value);
        // No question divides such a link, so it can be changed after any.
        let is_plain = |link: Link| matches!(link, Link::Absent | Link::Path { inner: Count::ZERO, .. });
        let are_plain = |changes: &&Vec<(Node, Link)>| {
            changes.iter().all(|&(node, new)| is_plain(shape.links[node]) && is_plain(new))
        };
        for (case, claims) in self.fitting(case, guard, bdds)? {
            if !has_step || claims.is_empty() {
                return Ok(true);
            }
            let Some(changes) = changes.as_ref().filter(are_plain) else {
                return Ok(true);
            };
            let left_sides = |reader: &mut Reader<'_>| {
                claims
                    .iter()
                    .map(|claim| reader.models(claim.before.core, &Part::WHOLE))
                    .collect::<Asking<Vec<_>>>()
            };
            let removed =
                changes.iter().map(|change| change.0).filter(|&node| shape.links[node].is_allocated());
            let (removed, mut fitting): (Vec<Node>, _) = (removed.collect(), Vec::new());
            for (case, left_sides) in self.settle(case, left_sides)? {
                let mut patched = Case { rest: Count::ZERO, ..case.framed(&removed) };
                changes.iter().for_each(|&(node, new)| patched.places[node].active = new);
                let pair = Pair::of(&case, &removed, &patched);
                self.compare(patched.committed(&case, &removed), &pair, &claims, &left_sides, &mut fitting)?;
                if !fitting.is_empty() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn drive(&self, case: Case, driver: &Claim, others: &[Claim], successors: &mut Vec<Case>) -> Outcome<()> {
        // All that the left sides ask is asked now, since a removed path can no longer be divided.
        let left_sides = |reader: &mut Reader<'_>| {
            let mut models = |claim: &Claim| reader.models(claim.before.core, &Part::WHOLE);
            let own = models(driver)?;
            if own.as_ref().is_some_and(Vec::is_empty) {
                return Ok((own, Vec::new()));
            }
            Ok((own, others.iter().map(models).collect::<Asking<Vec<_>>>()?))
        };
        for (case, (own, theirs)) in self.settle(case, left_sides)? {
            let is_exact = driver.before.core == driver.before.whole;
            // A witness does best to remove no more than it must.
            let removals = if is_exact || case.keeps_past { own.as_ref() } else { None };
            let Some(removals) = removals else {
                let may_hold = own.is_none_or(|models| !models.is_empty());
                successors.extend(may_hold.then(|| case.with_any_heap()));
                continue;
            };
            for removed in removals {
                let right_side = |reader: &mut Reader<'_>| reader.holds(driver.after.whole, &Part::WHOLE);
                for (patched, truth) in self.settle(case.framed(removed), right_side)? {
                    if truth != Some(false) {
                        let pair = Pair::of(&case, removed, &patched);
                        self.compare(patched.committed(&case, removed), &pair, others, &theirs, successors)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Keeps those cases of the next heap in which the other claims may be right.
    fn compare(
        &self,
        later: Case,
        pair: &Pair,
        claims: &[Claim],
        left_sides: &[Option<Vec<Cells>>],
        successors: &mut Vec<Case>,
    ) -> Outcome<()> {
        let may_be_right = |reader: &mut Reader<'_>| {
            for (claim, befores) in claims.iter().zip(left_sides) {
                if pair.shows(claim, befores.as_deref(), reader)? == Some(!claim.truth) {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        successors
            .extend(self.settle(later, may_be_right)?.into_iter().filter(|case| case.1).map(|case| case.0));
        Ok(())
    }
}

/// How the next heap differs from the present one.
struct Pair {
    /// For each node, the link that the step has removed, and whether it has added a cell there.
    changes: Vec<(Option<Link>, bool)>,
    /// For each node, the link that the step has added there, or else the one that it had.
    links: Vec<Link>,
    /// The nodes that there were when the left sides were read.
    known: usize,
    /// Whether the step may have added cells that no link accounts for.
    adds_unknown: bool,
}

impl Pair {
    fn of(before: &Case, removed: &[Node], patched: &Case) -> Self {
        let change =
            |node| (removed.contains(&node).then(|| before.link(node)), patched.link(node).is_allocated());
        let changes = (0..patched.places.len()).map(change).collect();
        let link = |node| match patched.link(node) {
            link if link.is_allocated() || node >= before.places.len() => link,
            _ => before.link(node),
        };
        let links = (0..patched.places.len()).map(link).collect();
        Self { changes, links, known: before.places.len(), adds_unknown: patched.rest != Count::ZERO }
    }

    /// The value of a `becomes` whose left side has these models. The reader is on the next heap.
    fn shows(
        &self,
        claim: &Claim,
        befores: Option<&[Cells]>,
        reader: &mut Reader<'_>,
    ) -> Asking<Option<bool>> {
        if befores.is_some_and(<[Cells]>::is_empty) {
            return Ok(Some(false));
        }
        let afters = reader.models(claim.after.core, &Part::WHOLE)?;
        if afters.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Some(false));
        }
        let (Some(befores), Some(afters)) = (befores, afters) else { return Ok(None) };
        let is_exact = [claim.before, claim.after].iter().all(|side| side.core == side.whole);
        let mut found = is_exact.then_some(false);
        for (before, after) in
            befores.iter().flat_map(|before| afters.iter().map(move |after| (before, after)))
        {
            match self.have_one_frame(before, after, reader)? {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => found = None,
            }
        }
        Ok(found)
    }

    /// Whether the present heap without the cells `before` is the next heap without the cells `after`.
    fn have_one_frame(&self, before: &[Node], after: &[Node], reader: &Reader<'_>) -> Asking<Option<bool>> {
        // A node that is new, but for the added ones, may be an inner cell of a path that `before` holds or lacks.
        let is_comparable =
            |node: Node| node < self.known || self.changes.get(node).is_some_and(|change| change.1);
        if self.adds_unknown || !after.iter().all(|&node| is_comparable(node)) {
            return Ok(None);
        }
        let mut is_same = Some(true);
        for (node, &(removed, is_added)) in self.changes.iter().enumerate() {
            let (is_before, is_after) = (before.contains(&node), after.contains(&node));
            let old = if is_before { None } else { removed };
            match (old, is_added && !is_after) {
                _ if removed.is_none() && !is_added && is_before != is_after => {
                    // If the path from here was divided since, the sides may hold different pieces of it.
                    return Ok((reader.case.places.len() == self.known).then_some(false));
                }
                (None, false) => {}
                (Some(Link::Path { target, inner: Count::ZERO }), true) if target < self.known => {
                    if reader.content(node, &Part::WHOLE)? != Some(target) {
                        return Ok(Some(false));
                    }
                }
                (Some(_), true) => is_same = None,
                // The inner cells of a removed path and those of an added one may be the same locations.
                _ if node < self.known => return Ok(Some(false)),
                _ => is_same = None,
            }
        }
        // Reading the right side may have divided a path, or given a present cell one.
        let has_the_same_cells = |&node: &Node| match (self.links[node], reader.case.link(node)) {
            (Link::Path { target, .. }, Link::Path { target: now, .. }) if target == now => true,
            (then, now) => then.cells() == Count::ONE && now.cells() == Count::ONE,
        };
        Ok(if after.iter().all(has_the_same_cells) { is_same } else { None })
    }
}

impl Case {
    /// Notes that the inner cells of a path are no longer on it.
    fn release(&mut self, node: Node) {
        if let Link::Path { inner, .. } = self.places[node].active {
            self.flows.extend(Flow::of(self.places[node].inner_origin, Region::Pool, inner));
        }
    }

    fn with_any_heap(mut self) -> Self {
        self.remember(|case| Change::Any(case.places.iter().map(|place| place.active).collect(), case.rest));
        for node in NULL + 1..self.places.len() {
            self.release(node);
            self.places[node].active = Link::Unknown;
        }
        self.flows.extend(Flow::of_balance(Count::ANY, Count::ANY));
        Self { rest: Count::ANY, ..self }
    }

    /// Takes the cells out, and makes the others the frame. Nothing is known of the new active part.
    fn framed(&self, removed: &[Node]) -> Self {
        let mut case = Self { rest: Count::ANY, frame_rest: self.rest, ..self.clone() };
        removed.iter().for_each(|&node| case.release(node));
        for (node, place) in case.places.iter_mut().enumerate().skip(1) {
            place.frame = if removed.contains(&node) { Link::Absent } else { self.link(node) };
            place.active = if place.frame.is_allocated() { Link::Absent } else { Link::Unknown };
        }
        case
    }

    /// Joins the active part and the frame into the next heap.
    fn committed(mut self, before: &Self, removed: &[Node]) -> Self {
        self.remember(|case| Change::Swap {
            removed: removed.iter().map(|&node| (node, before.link(node))).collect(),
            added: (0..case.places.len())
                .map(|node| (node, case.link(node)))
                .filter(|cell| cell.1.is_allocated())
                .collect(),
        });
        let lost = removed.iter().fold(Count::ZERO, |sum, &node| sum.plus(before.link(node).cells()));
        let gained = self.places.iter().fold(self.rest, |sum, place| sum.plus(place.active.cells()));
        self.flows.extend(Flow::of_balance(lost, gained));
        for node in 0..self.places.len() {
            let (link, place) = (self.link(node), &mut self.places[node]);
            let frame = std::mem::replace(&mut place.frame, Link::Absent);
            let frame =
                if frame == Link::Unknown && self.frame_rest == Count::ZERO { Link::Absent } else { frame };
            place.active = if link == Link::Absent { frame } else { link };
        }
        Self { rest: self.rest.plus(self.frame_rest), frame_rest: Count::ZERO, ..self }
    }

    /// Moves on to the next state's stack and propositions.
    fn advance(&mut self, terms: &FxIndexSet<Term>) {
        self.note_state();
        for (slot, term) in terms.iter().enumerate() {
            if matches!(term, Term::Variable(_)) {
                self.stack[slot] = self.stack[terms.len() + slot].take();
            }
        }
        self.propositions.clear();
    }
}
