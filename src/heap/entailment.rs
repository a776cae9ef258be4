//! A fast first try for one symbolic heap, some negated ones, and equalities: the usual entailment.
//!
//! It reasons on the *links* of the positive heap, not on cells, so N plays no part. Once it is settled
//! which terms are equal, the smallest model has one cell for each link. If a negated heap holds of
//! that, it holds of every model, unless it reads a segment as one cell, or passes through a segment on
//! its way to an end that could lie inside it. A refutation here therefore stands for every N. A model
//! is only a candidate, for the caller to evaluate, and claims of other kinds are ignored. Further positive
//! heaps add necessary conditions: their links start at different cells, and exact ones share their *sources*,
//! the cells that no cell points to.
//!
//! The fragment is that of \[BCO04\], and the solver guesses the equalities as in \[NR13\].
//!
//! **Invariant.** Every model of the claims gives an assignment that meets the clauses. Transitivity, and
//! that a walk has no detached cycle, are added only when an assignment breaks them.
//!
//! **Example.** Assume `lseg(x, y) # lseg(y, z)` and deny `lseg(x, z)`. With three different terms, the
//! denied segment runs along both links. But `z` is not allocated, so it may lie inside the first: the
//! candidate `x -> z -> y -> z` is a model. With `null` for `z` there is no such place, and no model.

use super::assertion::Shape;
use super::memory::unused_locations;
use super::symbolic_heap::{SymbolicHeap, equality};
use super::{Assertion, Assertions, Claim, Heap, Memory, Solution};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxIndexSet;
use crate::base::solver::{Lit, Solver, VARIABLE_BYTES};
use crate::syntax::{NULL, Term};
use std::sync::Arc;

/// Each ordered pair of terms takes half of a solver variable.
const PAIR_BYTES: usize = VARIABLE_BYTES / 2;

/// Terms are places in [`Entailment::terms`].
#[derive(Clone, Copy)]
struct Link {
    from: usize,
    to: usize,
    is_segment: bool,
    /// False for an empty `lseg`.
    present: Lit,
}

struct Entailment<'a> {
    solver: Solver,
    budget: &'a Budget,
    terms: FxIndexSet<Term>,
    equal: Vec<Vec<Lit>>,
    links: Vec<Link>,
    /// Each negated link has its start and the positive links that it runs along.
    walks: Vec<(usize, Vec<Lit>)>,
    /// If the literal is true, putting the term inside the link breaks a negated heap.
    insertions: Vec<(Lit, usize, usize)>,
}

/// Returns `None` if this method cannot tell. `terms` are all those of the claims.
pub(super) fn try_entailment(
    all: &Assertions,
    claims: &[Claim],
    terms: impl Iterator<Item = Term>,
    locations: u64,
    budget: &Arc<Budget>,
    mut accepts: impl FnMut(&Memory) -> Outcome<bool>,
) -> Outcome<Option<Solution>> {
    let mut problem = Entailment::new([NULL].into_iter().chain(terms).collect(), budget)?;
    let positive = claims
        .iter()
        .enumerate()
        .filter(|(_, claim)| claim.1)
        .filter_map(|(position, claim)| Some((position, SymbolicHeap::of(all, claim.0)?)));
    let premise = positive.min_by_key(|(_, heap)| (heap.is_loose, std::cmp::Reverse(heap.shapes.len())));
    if let Some((position, heap)) = &premise {
        if heap.shapes.iter().filter(|shape| !matches!(shape, Shape::Lseg(..))).count() as u64 > locations {
            return Ok(Some(Solution::Conflict(vec![*position])));
        }
        problem.assume(heap)?;
    }
    let is_exact = premise.as_ref().is_some_and(|(_, heap)| !heap.is_loose);
    let mut assumptions = Vec::with_capacity(claims.len());
    for (position, &(id, truth)) in claims.iter().enumerate() {
        let is_premise = premise.as_ref().is_some_and(|premise| premise.0 == position);
        assumptions.push(match (equality(all, id), SymbolicHeap::of(all, id)) {
            (Some((a, b, sign)), _) => problem.condition((a, b, sign == truth)),
            (_, Some(heap)) if !truth && is_exact && !heap.is_loose => problem.may_fail(&heap)?,
            (_, Some(heap)) if truth && !is_premise => problem.may_hold(&heap, is_exact && !heap.is_loose)?,
            _ => problem.solver.constant(true),
        });
    }
    while problem.solver.solve(&assumptions)? {
        if problem.add_transitivity()? {
            continue;
        }
        for mut memory in problem.candidates() {
            for &(id, truth) in claims {
                if let Assertion::Proposition(name) = all[id] {
                    memory.set_truth(name, truth);
                }
            }
            if accepts(&memory)? {
                return Ok(Some(Solution::Model(memory)));
            }
        }
        if !problem.rule_out_detached_cycles()? {
            return Ok(None);
        }
    }
    let core = (0..claims.len()).filter(|&position| problem.solver.is_in_core(assumptions[position]));
    Ok(Some(Solution::Conflict(core.chain(premise.map(|(position, _)| position)).collect())))
}

impl<'a> Entailment<'a> {
    fn new(terms: FxIndexSet<Term>, budget: &'a Arc<Budget>) -> Outcome<Self> {
        budget.afford(terms.len() * terms.len() * PAIR_BYTES)?;
        let mut solver = Solver::new(budget);
        let mut equal = vec![vec![solver.constant(true); terms.len()]; terms.len()];
        for (a, b) in (0..terms.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let both_constant = matches!((terms[a], terms[b]), (Term::Number(_), Term::Number(_)));
            equal[a][b] = if both_constant { solver.constant(false) } else { solver.fresh()? };
            equal[b][a] = equal[a][b];
        }
        Ok(Self {
            solver,
            budget,
            terms,
            equal,
            links: Vec::new(),
            walks: Vec::new(),
            insertions: Vec::new(),
        })
    }

    fn place(&self, term: Term) -> usize {
        self.terms.get_index_of(&term).unwrap_or(0)
    }

    fn condition(&self, (a, b, truth): (Term, Term, bool)) -> Lit {
        self.equal[self.place(a)][self.place(b)] ^ !truth
    }

    fn links_of(&self, heap: &SymbolicHeap) -> Vec<Link> {
        let link = |shape: &Shape| {
            let (Shape::PointsTo(a, b) | Shape::Ls(a, b) | Shape::Lseg(a, b)) = *shape else { return None };
            let present = if let Shape::Lseg(..) = shape {
                self.condition((a, b, false))
            } else {
                self.solver.constant(true)
            };
            Some(Link {
                from: self.place(a),
                to: self.place(b),
                is_segment: !matches!(shape, Shape::PointsTo(..)),
                present,
            })
        };
        heap.shapes.iter().filter_map(link).collect()
    }

    fn assume(&mut self, heap: &SymbolicHeap) -> Outcome<()> {
        self.links = self.links_of(heap);
        self.require_consistent(self.solver.constant(true), heap)
    }

    /// If `guard` is true, the conditions hold, and the links start at different locations.
    fn require_consistent(&mut self, guard: Lit, heap: &SymbolicHeap) -> Outcome<()> {
        for &condition in &heap.conditions {
            self.solver.clause(&[!guard, self.condition(condition)])?;
        }
        let links = self.links_of(heap);
        for (position, link) in links.iter().enumerate() {
            self.solver.clause(&[!guard, !link.present, !self.equal[link.from][0]])?;
            for other in &links[..position] {
                self.solver.clause(&[
                    !guard,
                    !link.present,
                    !other.present,
                    !self.equal[link.from][other.from],
                ])?;
            }
        }
        Ok(())
    }

    /// A literal that can be true if `heap` holds together with the positive heap.
    fn may_hold(&mut self, heap: &SymbolicHeap, both_exact: bool) -> Outcome<Lit> {
        let holds = self.solver.fresh()?;
        self.require_consistent(holds, heap)?;
        if both_exact {
            let (ours, theirs) = (self.links.clone(), self.links_of(heap));
            for link in ours.iter().chain(&theirs) {
                let (here, there) = (self.is_source(link.from, &ours)?, self.is_source(link.from, &theirs)?);
                self.solver.clause(&[!holds, !here, there])?;
                self.solver.clause(&[!holds, here, !there])?;
            }
        }
        Ok(holds)
    }

    /// Whether the term is a cell without a predecessor in an exact heap. No cell inside a segment is one.
    fn is_source(&mut self, term: usize, links: &[Link]) -> Outcome<Lit> {
        self.budget.spend(links.len())?;
        let starts =
            self.solver.any_pair(links.iter().map(|link| (link.present, self.equal[link.from][term])))?;
        let ends =
            self.solver.any_pair(links.iter().map(|link| (link.present, self.equal[link.to][term])))?;
        self.solver.and([starts, !ends])
    }

    /// A literal that is true if some model of the positive heap is not one of `heap`.
    fn may_fail(&mut self, heap: &SymbolicHeap) -> Outcome<Lit> {
        let links = self.links.clone();
        let mut failures: Vec<Lit> =
            heap.conditions.iter().map(|&condition| !self.condition(condition)).collect();
        let mut users = vec![Vec::new(); links.len()];
        for wanted in self.links_of(heap) {
            let used = self.walk(wanted)?;
            let last = used.iter().zip(&links).filter(|(_, link)| wanted.is_segment || !link.is_segment);
            let arrives =
                self.solver.any_pair(last.map(|(&used, link)| (used, self.equal[link.to][wanted.to])))?;
            failures.push(self.solver.and([wanted.present, !arrives])?);
            let end_is_allocated = self
                .solver
                .any_pair(links.iter().map(|link| (link.present, self.equal[link.from][wanted.to])))?;
            for (position, link) in links.iter().enumerate() {
                users[position].push(used[position]);
                if link.is_segment && wanted.is_segment {
                    let inside = self.solver.and([
                        used[position],
                        !self.equal[link.to][wanted.to],
                        !self.equal[wanted.to][0],
                        !end_is_allocated,
                    ])?;
                    self.insertions.push((inside, position, wanted.to));
                    failures.push(inside);
                }
            }
        }
        for (link, users) in links.iter().zip(users) {
            failures.push(self.solver.and(users.iter().map(|&user| !user).chain([link.present]))?);
            failures.push(self.solver.at_least(&users, 2)?);
        }
        self.solver.or(failures)
    }

    /// The positive links that a negated one runs along, as a fixpoint that may not yet be the least.
    fn walk(&mut self, wanted: Link) -> Outcome<Vec<Lit>> {
        self.budget.spend(self.links.len() * self.links.len())?;
        let first = self
            .links
            .iter()
            .map(|link| self.solver.and([wanted.present, link.present, self.equal[link.from][wanted.from]]));
        let first = first.collect::<Outcome<Vec<_>>>()?;
        if !wanted.is_segment {
            return Ok(first);
        }
        let used = self.links.iter().map(|_| self.solver.fresh()).collect::<Outcome<Vec<_>>>()?;
        for (position, link) in self.links.iter().enumerate() {
            let others = self.links.iter().enumerate().filter(|(other, _)| *other != position);
            let entered = self
                .solver
                .any_pair(others.map(|(other, before)| (used[other], self.equal[before.to][link.from])))?;
            let later = self.solver.and([entered, link.present, !self.equal[link.from][wanted.to]])?;
            self.solver.clause(&[!first[position], used[position]])?;
            self.solver.clause(&[!later, used[position]])?;
            self.solver.clause(&[first[position], later, !used[position]])?;
        }
        self.walks.push((wanted.from, used.clone()));
        Ok(used)
    }

    fn is_equal(&self, a: usize, b: usize) -> bool {
        self.solver.value(self.equal[a][b])
    }

    /// Adds the instances of transitivity that the last model breaks.
    fn add_transitivity(&mut self) -> Outcome<bool> {
        let mut added = false;
        for middle in 0..self.terms.len() {
            let neighbours: Vec<usize> =
                (0..self.terms.len()).filter(|&other| self.is_equal(middle, other)).collect();
            self.budget.spend((self.terms.len() + neighbours.len() * neighbours.len()) / 8)?;
            for (&a, &b) in
                neighbours.iter().flat_map(|a| neighbours.iter().filter(move |b| *b < a).map(move |b| (a, b)))
            {
                if !self.is_equal(a, b) {
                    let [x, y, z] = [self.equal[a][middle], self.equal[middle][b], self.equal[a][b]];
                    [[!x, !y, z], [!x, y, !z], [x, !y, !z]]
                        .iter()
                        .try_for_each(|clause| self.solver.clause(clause))?;
                    added = true;
                }
            }
        }
        Ok(added)
    }

    /// Forbids cycles that a walk of the last model uses but never enters. False if there are none.
    fn rule_out_detached_cycles(&mut self) -> Outcome<bool> {
        let mut added = false;
        for (start, used) in self.walks.clone() {
            let links = &self.links;
            let leaving = |term: usize| {
                (0..links.len())
                    .find(|&link| self.solver.value(used[link]) && self.is_equal(links[link].from, term))
            };
            let follow = |first: Option<usize>| {
                std::iter::successors(first, |&link| leaving(links[link].to))
                    .take(links.len())
                    .collect::<Vec<_>>()
            };
            let reached = follow(leaving(start));
            let cycle = follow(
                (0..links.len()).find(|link| self.solver.value(used[*link]) && !reached.contains(link)),
            );
            let (inside, outside): (Vec<usize>, Vec<usize>) =
                (0..links.len()).partition(|link| cycle.contains(link));
            let entries = inside.iter().flat_map(|&link| outside.iter().map(move |&other| (other, link)));
            let entries =
                entries.map(|(other, link)| (used[other], self.equal[links[other].to][links[link].from]));
            let starts = inside.iter().map(|&link| (used[link], self.equal[start][links[link].from]));
            let supported = self.solver.any_pair(entries.chain(starts))?;
            // With a support in this very model, the clause would not be news.
            added |= !inside.is_empty() && !self.solver.value(supported);
            inside.iter().try_for_each(|&link| self.solver.clause(&[!used[link], supported]))?;
        }
        Ok(added)
    }

    /// The smallest model, then that with longer segments, then those with a term inside a segment.
    fn candidates(&self) -> impl Iterator<Item = Memory> {
        let constant = |term: &Term| if let Term::Number(number) = term { Some(*number) } else { None };
        let mut unused = unused_locations(self.terms.iter().filter_map(constant));
        let mut values: Vec<u64> = Vec::new();
        let mut stack = Memory::default();
        for (place, term) in self.terms.iter().enumerate() {
            let class = || (0..self.terms.len()).filter(move |&other| self.is_equal(place, other));
            let known = class().find_map(|other| constant(&self.terms[other]).or(values.get(other).copied()));
            values.push(known.or_else(|| unused.next()).unwrap_or(0));
            if let Term::Variable(name) = term {
                stack.set(*name, values[place]);
            }
        }
        let longer: Vec<Option<u64>> = self
            .links
            .iter()
            .map(|link| if link.is_segment && self.solver.value(link.present) { unused.next() } else { None })
            .collect();
        let with_one = |position: usize, middle: Option<u64>| {
            (0..longer.len()).map(|link| if link == position { middle } else { None }).collect()
        };
        let inserted = self.insertions.iter().filter(|insertion| self.solver.value(insertion.0));
        let mut middles: Vec<Vec<Option<u64>>> = vec![vec![None; longer.len()], longer.clone()];
        middles.extend(inserted.map(|&(_, position, term)| with_one(position, Some(values[term]))));
        middles.into_iter().map(move |middles| {
            let present = self.links.iter().zip(middles).filter(|(link, _)| self.solver.value(link.present));
            let cells = present.flat_map(|(link, middle)| {
                let (from, to) = (values[link.from], values[link.to]);
                [Some((from, middle.unwrap_or(to))), middle.map(|middle| (middle, to))]
            });
            let mut memory = stack.clone();
            memory.heap = Heap::new(cells.flatten().collect());
            memory
        })
    }
}
