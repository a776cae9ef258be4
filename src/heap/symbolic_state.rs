//! A stack and a heap over a few locations, as variables of the SAT solver, and footprints in it.
//!
//! Locations are renumbered. They are interchangeable, so they are numbered in the order in which one meets
//! them, following links from each term in turn. A constant is a variable that differs from 0 and from the
//! other constants, and gets its value back after each solve. Only where constants name nearly every
//! location are they *pinned* to the first ones, since there is then little symmetry to break.
//!
//! **Invariant.** This breaks the symmetry and loses no model: every state can be renamed so that a variable
//! takes a new location only if the one before it has been met, and an unnamed cell holds at most the next
//! location. No assertion can tell the renamed state from the original.
//!
//! **Example.** Without constants, the first variable is 0 or 1. So of all the models of `x -> y # y -> null`,
//! the solver sees only the one with `x = 1` and `y = 2`.

use super::assertion::Shape;
use super::memory::unused_locations;
use super::{Heap, Memory};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::solver::{Lit, Solver, VARIABLE_BYTES};
use crate::syntax::{Name, Term};
use std::sync::Arc;

/// The most locations without a constant in a frame that pins its constants.
const MOST_UNNAMED_WHEN_PINNED: usize = 2;

/// One literal for each value from 0 up. A term has exactly one of them, and a set of cells any but 0.
pub(super) type Row = Arc<[Lit]>;

/// What decides the variables that an encoding needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub(super) variables: Vec<Name>,
    /// The constants leave out 0.
    pub(super) constants: Vec<u64>,
    pub(super) has_heap: bool,
    pub(super) locations: usize,
}

/// The cells that one visits from a start until the next would be the end.
struct Walk {
    visited: Row,
    /// Visited cells that do not hold the end.
    passed: Row,
}

pub(super) struct SymbolicState {
    pub(super) solver: Solver,
    /// The value that each renumbered one stands for in the last model.
    pub(super) values: Vec<u64>,
    pub(super) allocated: Row,
    pub(super) bound: Vec<(Name, Row)>,
    /// The content of each cell, with no literal true if it is not allocated.
    contents: Vec<Row>,
    /// How many locations pinned constants name.
    named: usize,
    /// The constants that are not pinned.
    constants: FxIndexMap<u64, Row>,
    variables: FxMap<Name, Row>,
    propositions: FxIndexMap<Name, Lit>,
    walks: FxIndexMap<(Row, Row), Walk>,
}

impl SymbolicState {
    pub(super) fn new(frame: &Frame, budget: &Arc<Budget>) -> Outcome<Self> {
        let width = frame.locations.saturating_add(1);
        let rows = frame.variables.len() + frame.constants.len() + if frame.has_heap { width } else { 1 };
        budget.afford(width.saturating_mul(rows).saturating_mul(VARIABLE_BYTES))?;
        let solver = Solver::new(budget);
        let none: Row = vec![solver.constant(false); width].into();
        let named = [0].into_iter().chain(frame.constants.iter().copied());
        let is_pinned = frame.locations <= frame.constants.len() + MOST_UNNAMED_WHEN_PINNED;
        let mut state = Self {
            solver,
            values: named.clone().chain(unused_locations(named)).take(width).collect(),
            allocated: none.clone(),
            bound: Vec::new(),
            contents: vec![none; width],
            named: if is_pinned { frame.constants.len() } else { 0 },
            constants: FxIndexMap::default(),
            variables: FxMap::default(),
            propositions: FxIndexMap::default(),
            walks: FxIndexMap::default(),
        };
        let named = state.named;
        let cells = if frame.has_heap { 1..width } else { 0..0 };
        for cell in cells {
            state.contents[cell] = state.row(|state, content| {
                if cell <= named || content <= cell + 1 {
                    state.solver.fresh()
                } else {
                    Ok(state.solver.constant(false))
                }
            })?;
            state.solver.at_most_one(&state.contents[cell])?;
        }
        state.allocated = state.row(|state, cell| {
            if frame.has_heap {
                state.solver.or(state.contents[cell].iter().copied())
            } else {
                Ok(state.solver.constant(false))
            }
        })?;
        let constants = frame.constants[named..].iter().map(|&number| Term::Number(number));
        state.add_terms(constants.chain(frame.variables.iter().map(|&name| Term::Variable(name))))?;
        Ok(state)
    }

    /// Gives each term a value, which may be a new location only if the one before that has been met.
    fn add_terms(&mut self, terms: impl Iterator<Item = Term>) -> Outcome<()> {
        let (width, named) = (self.values.len(), self.named);
        let mut met: Vec<Lit> = (0..width).map(|value| self.solver.constant(value <= named)).collect();
        // The values that a further constant cannot have.
        let mut taken = self.constant_row(|value| value == 0);
        for term in terms {
            let variable = self.fresh_value()?;
            let before = met.clone();
            for value in named + 1..width {
                self.solver.clause(&[!variable[value], before[value - 1]])?;
                let linked = if value > named + 1 {
                    self.contents[value - 1][value]
                } else {
                    self.solver.constant(false)
                };
                let linked = self.solver.and([met[value - 1], linked])?;
                met[value] = self.solver.or([before[value], variable[value], linked])?;
            }
            match term {
                Term::Variable(name) => {
                    self.variables.insert(name, variable);
                }
                Term::Number(number) => {
                    for value in 0..width {
                        self.solver.clause(&[!variable[value], !taken[value]])?;
                    }
                    taken = self.row(|state, value| state.solver.or([taken[value], variable[value]]))?;
                    self.constants.insert(number, variable);
                }
            }
        }
        Ok(())
    }

    /// Looks for a model, and numbers its locations so that each constant has its own value.
    pub(super) fn solve(&mut self, assumptions: &[Lit]) -> Outcome<bool> {
        if !self.solver.solve(assumptions)? {
            return Ok(false);
        }
        if !self.constants.is_empty() {
            let places: FxMap<usize, u64> = self
                .constants
                .iter()
                .filter_map(|(&number, row)| Some((self.chosen(row)?, number)))
                .collect();
            let mut unused = unused_locations(self.constants.keys().copied());
            for (place, value) in self.values.iter_mut().enumerate().skip(1) {
                *value = places.get(&place).copied().or_else(|| unused.next()).unwrap_or(0);
            }
        }
        Ok(true)
    }

    pub(super) fn row(&mut self, mut entry: impl FnMut(&mut Self, usize) -> Outcome<Lit>) -> Outcome<Row> {
        (0..self.values.len()).map(|value| entry(self, value)).collect()
    }

    pub(super) fn fresh_value(&mut self) -> Outcome<Row> {
        let value = self.row(|state, _| state.solver.fresh())?;
        self.solver.clause(&value)?;
        self.solver.at_most_one(&value)?;
        Ok(value)
    }

    pub(super) fn constant_row(&self, has: impl Fn(u64) -> bool) -> Row {
        self.values.iter().map(|&value| self.solver.constant(has(value))).collect()
    }

    pub(super) fn term(&self, term: Term) -> Row {
        let name = match term {
            Term::Variable(name) => name,
            Term::Number(number) => {
                let unpinned = self.constants.get(&number).cloned();
                return unpinned.unwrap_or_else(|| self.constant_row(|value| value == number));
            }
        };
        let bound = self.bound.iter().rfind(|(bound, _)| *bound == name).map(|(_, value)| value);
        bound.unwrap_or_else(|| &self.variables[&name]).clone()
    }

    pub(super) fn proposition(&mut self, name: Name) -> Outcome<Lit> {
        if !self.propositions.contains_key(&name) {
            self.propositions.insert(name, self.solver.fresh()?);
        }
        Ok(self.propositions[&name])
    }

    /// Whether two terms are equal, or a term is among some cells.
    pub(super) fn meet(&mut self, a: &[Lit], b: &[Lit]) -> Outcome<Lit> {
        self.solver.any_pair(a.iter().copied().zip(b.iter().copied()))
    }

    pub(super) fn intersection(&mut self, a: &[Lit], b: &[Lit]) -> Outcome<Row> {
        self.row(|state, cell| state.solver.and([a[cell], b[cell]]))
    }

    pub(super) fn difference(&mut self, a: &[Lit], b: &[Lit]) -> Outcome<Row> {
        self.row(|state, cell| state.solver.and([a[cell], !b[cell]]))
    }

    /// The first `count` of the cells, or all of them if they are fewer.
    pub(super) fn first_cells(&mut self, cells: &[Lit], count: u64) -> Outcome<Row> {
        let count = count.min(cells.len() as u64) as usize;
        // Entry k says that at least k cells came before.
        let mut before: Vec<Lit> = (0..=count).map(|least| self.solver.constant(least == 0)).collect();
        self.row(|state, cell| {
            let is_taken = state.solver.and([cells[cell], !before[count]])?;
            for least in (1..=count).rev() {
                let reaches = state.solver.and([before[least - 1], cells[cell]])?;
                before[least] = state.solver.or([before[least], reaches])?;
            }
            Ok(is_taken)
        })
    }

    /// What the cell at the address holds, and 0 if there is none.
    pub(super) fn content_at(&mut self, address: Term) -> Outcome<Row> {
        let (address, allocated) = (self.term(address), self.allocated.clone());
        let is_missing = !self.meet(&address, &allocated)?;
        self.row(|state, value| {
            let holds = state
                .solver
                .any_pair(address.iter().zip(&state.contents).map(|(&here, row)| (here, row[value])))?;
            if value == 0 { state.solver.or([holds, is_missing]) } else { Ok(holds) }
        })
    }

    /// The cells that hold the value.
    pub(super) fn holding(&mut self, value: &[Lit]) -> Outcome<Row> {
        self.row(|state, cell| state.meet(&state.contents[cell].clone(), value))
    }

    /// Whether the whole heap contains the shape, and where.
    pub(super) fn footprint(&mut self, shape: Shape) -> Outcome<(Lit, Row)> {
        let (start, end) = match shape {
            Shape::Empty => return Ok((self.solver.constant(true), self.constant_row(|_| false))),
            Shape::Cell(a) => (self.term(a), None),
            Shape::PointsTo(a, b) | Shape::Ls(a, b) | Shape::Lseg(a, b) => (self.term(a), Some(self.term(b))),
        };
        let last = if let Some(end) = &end { self.holding(end)? } else { self.allocated.clone() };
        let (Shape::Ls(..) | Shape::Lseg(..), Some(end)) = (shape, end) else {
            return Ok((self.meet(&start, &last)?, start));
        };
        let visited = self.walk(&start, &end, &last)?;
        let arrives = self.meet(&visited, &last)?;
        let empty =
            if let Shape::Lseg(..) = shape { self.meet(&start, &end)? } else { self.solver.constant(false) };
        Ok((
            self.solver.or([empty, arrives])?,
            self.row(|state, cell| state.solver.and([visited[cell], !empty]))?,
        ))
    }

    /// A fixpoint, which [`Self::rule_out_detached_cycles`] makes the least one as need arises.
    fn walk(&mut self, start: &Row, end: &Row, last: &Row) -> Outcome<Row> {
        if let Some(known) = self.walks.get(&(start.clone(), end.clone())) {
            return Ok(known.visited.clone());
        }
        let visited =
            self.row(
                |state, cell| if cell == 0 { Ok(state.solver.constant(false)) } else { state.solver.fresh() },
            )?;
        let passed = self.difference(&visited, last)?;
        for cell in 1..self.values.len() {
            let others = (1..self.values.len()).filter(|&other| other != cell);
            let entered =
                self.solver.any_pair(others.map(|other| (passed[other], self.contents[other][cell])))?;
            let reached = self
                .solver
                .any_pair([(start[cell], self.allocated[cell]), (entered, self.allocated[cell])])?;
            self.solver.clause(&[!reached, visited[cell]])?;
            self.solver.clause(&[reached, !visited[cell]])?;
        }
        // Only a named cell links further up than the next, which rules out most detached cycles at once.
        let jumps = self.solver.or(passed[..=self.named.min(passed.len() - 1)].iter().copied())?;
        let mut starts_here_or_later = self.solver.constant(false);
        for cell in (self.named + 1..self.values.len()).rev() {
            starts_here_or_later = self.solver.or([starts_here_or_later, start[cell]])?;
            let climbs = self.solver.and([passed[cell - 1], self.contents[cell - 1][cell]])?;
            self.solver.clause(&[!visited[cell], starts_here_or_later, jumps, climbs])?;
        }
        self.walks.insert((start.clone(), end.clone()), Walk { visited: visited.clone(), passed });
        Ok(visited)
    }

    /// The renumbered value that a term has in the last model.
    pub(super) fn chosen(&self, row: &[Lit]) -> Option<usize> {
        row.iter().position(|&literal| self.solver.value(literal))
    }

    /// Adds a clause for each walk that, in the last model, visits cells that it cannot reach.
    pub(super) fn rule_out_detached_cycles(&mut self) -> Outcome<bool> {
        let contents: Vec<Option<usize>> = self.contents.iter().map(|row| self.chosen(row)).collect();
        let mut faults = Vec::new();
        for ((start, _), walk) in &self.walks {
            let follow = |from: Option<usize>| {
                std::iter::successors(from, |&cell| {
                    if self.solver.value(walk.passed[cell]) { contents[cell] } else { None }
                })
                .take(contents.len())
            };
            let reached: Vec<usize> = follow(self.chosen(start)).collect();
            let detached = (1..contents.len())
                .find(|cell| self.solver.value(walk.visited[*cell]) && !reached.contains(cell));
            // Each detached cell has a detached predecessor, and a cell has one successor: all lie on cycles.
            faults.extend(detached.map(|cell| {
                (
                    start.clone(),
                    walk.visited.clone(),
                    walk.passed.clone(),
                    follow(Some(cell)).collect::<Vec<_>>(),
                )
            }));
        }
        for (start, visited, passed, cycle) in &faults {
            let (inside, outside): (Vec<usize>, Vec<usize>) =
                (1..contents.len()).partition(|cell| cycle.contains(cell));
            let links = inside.iter().flat_map(|&cell| outside.iter().map(move |&other| (other, cell)));
            let entered = self
                .solver
                .any_pair(links.map(|(other, cell)| (passed[other], self.contents[other][cell])))?;
            let supported = self.solver.or(inside.iter().map(|&cell| start[cell]).chain([entered]))?;
            inside.iter().try_for_each(|&cell| self.solver.clause(&[!visited[cell], supported]))?;
        }
        Ok(!faults.is_empty())
    }

    /// The state in the last model.
    pub(super) fn memory(&self) -> Memory {
        let value = |row: &Row| self.chosen(row).map(|value| self.values[value]);
        let mut memory = Memory::default();
        memory.heap = Heap::new(
            self.values
                .iter()
                .zip(&self.contents)
                .filter_map(|(&cell, row)| Some((cell, value(row)?)))
                .collect(),
        );
        self.variables.iter().for_each(|(&name, row)| memory.set(name, value(row).unwrap_or(0)));
        self.propositions
            .iter()
            .for_each(|(&name, &literal)| memory.set_truth(name, self.solver.value(literal)));
        memory
    }
}
