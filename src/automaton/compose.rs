//! The automaton of a formula on infinite words, put together from the reduced automata of its parts.
//!
//! A formula is *suspendable* if no prefix affects it, as with `G F p` or `F G p`. The labelled graph watches it
//! in every node, though it matters only where a run ends up. So the formula is rewritten with its suspendable parts
//! outside, and is split at `&` and `|`. The other parts go through the labelled graph.
//!
//! For example, `(p U q) & F G r` is the automaton of `p U q`, whose accepting state alone is multiplied by
//! that of `F G r`.

use super::build::build;
use super::graph::Graph;
use super::product::{Start, product, sum, sum_of_suffixes};
use super::recurrence::recurrences;
use super::reduce::reduce;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, deep};
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::base::tuning::composition::MOST_EDGES_TO_SIMULATE;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store};

/// `None` if the formula has no parts to compose.
pub(super) fn composed(cx: &mut Context, formula: Id, letters: Guard) -> Outcome<Option<Graph>> {
    let store = &cx.store;
    let is_whole = store.conjuncts(formula).iter().all(|&part| is_plain_recurrence(store, part));
    if is_whole || !shows_suspendable(store, formula)? {
        return Ok(None);
    }
    cx.budget().note(Route::Composition);
    Composer { cx }.automaton(formula, letters).map(Some)
}

/// Whether a suspendable formula is among the operands of the outer `&` and `|`.
fn shows_suspendable(store: &Store, id: Id) -> Outcome<bool> {
    store.budget.tick()?;
    if let Pptl::And(operands) | Pptl::Or(operands) = &store[id] {
        for &operand in operands.iter() {
            if deep(|| shows_suspendable(store, operand))? {
                return Ok(true);
            }
        }
    }
    Ok(is_suspendable(store, id))
}

/// Whether some outer `&` has two temporal operands that are not suspendable, of which one shows a suspendable formula.
pub(super) fn needs_whole_product(store: &Store, id: Id) -> Outcome<bool> {
    let (Pptl::And(operands) | Pptl::Or(operands)) = &store[id] else { return Ok(false) };
    let is_factor = |&&operand: &&Id| !is_suspendable(store, operand) && !store.facts(operand).is_state;
    let multiplies = matches!(store[id], Pptl::And(_)) && operands.iter().filter(is_factor).count() > 1;
    for &operand in operands.iter().filter(is_factor) {
        if shows_suspendable(store, operand)? && (multiplies || deep(|| needs_whole_product(store, operand))?)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_suspendable(store: &Store, id: Id) -> bool {
    store.facts(id).ignores_prefixes(Models::Infinite)
}

/// The P of `G F P`.
pub(super) fn recurring(store: &Store, id: Id) -> Option<Id> {
    let Pptl::Release(Id::FALSE, sometimes) = store[id] else { return None };
    if let Pptl::Until(Id::TRUE, goal) = store[sometimes] { Some(goal) } else { None }
}

/// `G F` of a state formula. Any number of these take one state.
fn is_plain_recurrence(store: &Store, id: Id) -> bool {
    recurring(store, id).is_some_and(|goal| store.facts(goal).is_state)
}

/// Each method gives the automaton of a formula on the words over `letters`, and reads no other letter.
struct Composer<'a> {
    cx: &'a mut Context,
}

impl Composer<'_> {
    fn automaton(&mut self, id: Id, letters: Guard) -> Outcome<Graph> {
        deep(|| match self.cx.store[id].clone() {
            _ if is_suspendable(&self.cx.store, id) => self.suspendable(id, letters),
            Pptl::And(operands) => self.conjunction(&operands, letters),
            Pptl::Or(operands) => self.disjunction(&operands, letters),
            _ => self.direct(id, letters),
        })
    }

    fn direct(&mut self, id: Id, letters: Guard) -> Outcome<Graph> {
        let (graph, _) = build(self.cx, id, letters)?;
        reduce(graph, self.cx, Some(id), letters, Optimize::Small)
    }

    fn reduced(&mut self, graph: Graph, letters: Guard) -> Outcome<Graph> {
        let level =
            if graph.edge_count() <= MOST_EDGES_TO_SIMULATE { Optimize::Small } else { Optimize::Fast };
        reduce(graph, self.cx, None, letters, level)
    }

    /// Sorts the operands into those that show no suspendable formula, those that show one, and those that are one.
    fn sorted(&self, operands: &[Id]) -> Outcome<[Vec<Id>; 3]> {
        let (store, mut kinds) = (&self.cx.store, [Vec::new(), Vec::new(), Vec::new()]);
        for &operand in operands {
            let kind = if is_suspendable(store, operand) {
                2
            } else {
                usize::from(shows_suspendable(store, operand)?)
            };
            kinds[kind].push(operand);
        }
        Ok(kinds)
    }

    fn conjunction(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let [plain, mixed, suspendables] = self.sorted(operands)?;
        let (plain, suspendables) = (self.cx.store.and(&plain)?, self.cx.store.and(&suspendables)?);
        let mut graph = self.direct(plain, letters)?;
        for operand in mixed {
            let other = self.automaton(operand, letters)?;
            let both = product(&graph, &other, Start::AtOnce, self.cx.bdds())?;
            graph = self.reduced(both, letters)?;
        }
        if suspendables == Id::TRUE {
            return Ok(graph);
        }
        let both = self.with_suspendable(graph, suspendables)?;
        self.reduced(both, letters)
    }

    /// The suspendable formula is built only for the letters that an accepted run can read for ever.
    fn with_suspendable(&mut self, graph: Graph, suspendable: Id) -> Outcome<Graph> {
        let cycles = graph.accepting_components(self.cx.budget())?;
        let lasting = graph
            .edges()
            .filter(|(source, edge)| cycles[*source].is_some() && cycles[*source] == cycles[edge.target]);
        let letters = self.cx.bdds().any(lasting.map(|(_, edge)| edge.guard).collect())?;
        if letters == Guard::FALSE {
            return Ok(graph);
        }
        let suspendable = self.automaton(suspendable, letters)?;
        product(&graph, &suspendable, Start::WhereAccepting, self.cx.bdds())
    }

    fn disjunction(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let [plain, mixed, suspendables] = self.sorted(operands)?;
        let (plain, suspendables) = (self.cx.store.or(&plain)?, self.cx.store.or(&suspendables)?);
        if suspendables == Id::FALSE && mixed.is_empty() {
            return self.direct(plain, letters);
        }
        let mut parts = Vec::new();
        for part in [plain, suspendables].into_iter().chain(mixed).filter(|&part| part != Id::FALSE) {
            parts.push(self.automaton(part, letters)?);
        }
        let either = sum(&parts, self.cx.bdds())?;
        self.reduced(either, letters)
    }

    fn suspendable(&mut self, id: Id, letters: Guard) -> Outcome<Graph> {
        match self.cx.store[id].clone() {
            Pptl::And(operands) => self.all_suspendables(&operands, letters),
            Pptl::Or(_) | Pptl::Until(Id::TRUE, _) => {
                let mut parts = Vec::new();
                for &operand in self.cx.store.disjuncts(id).iter() {
                    parts.push(match self.cx.store[operand] {
                        Pptl::Until(Id::TRUE, suffix) => self.automaton(suffix, letters)?,
                        _ => self.automaton(operand, letters)?,
                    });
                }
                let either = sum_of_suffixes(&parts, letters, self.cx.bdds())?;
                self.reduced(either, letters)
            }
            _ => match recurring(&self.cx.store, id) {
                Some(goal)
                    if !self.cx.store.facts(goal).is_state && self.cx.budget().takes(Route::Recurrence) =>
                {
                    self.recurrence(id, goal, letters)
                }
                _ => self.direct(id, letters),
            },
        }
    }

    /// The operands that start with `F` go first, since they narrow the letters for the others.
    fn all_suspendables(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let store = &mut self.cx.store;
        let (plain, mut others): (Vec<Id>, Vec<Id>) =
            operands.iter().partition(|&&operand| is_plain_recurrence(store, operand));
        others.sort_by_key(|&operand| !matches!(store[operand], Pptl::Until(..)));
        let plain = store.and(&plain)?;
        let Some((&first, rest)) = others.split_first() else { return self.direct(plain, letters) };
        let mut graph = self.automaton(first, letters)?;
        for &operand in rest.iter().chain([&plain]).filter(|&&operand| operand != Id::TRUE) {
            let both = [self.with_suspendable(graph, operand)?];
            let flat = sum_of_suffixes(&both, letters, self.cx.bdds())?;
            let [both] = both;
            graph = self.reduced(if flat.size() <= both.size() { flat } else { both }, letters)?;
        }
        Ok(graph)
    }

    /// `id` is `G F goal`.
    fn recurrence(&mut self, id: Id, goal: Id, letters: Guard) -> Outcome<Graph> {
        // Without its formula, it is not made deterministic, which could only add states.
        let (goal, _) = build(self.cx, goal, letters)?;
        let goal = self.reduced(goal, letters)?;
        let mut candidates = Vec::new();
        for graph in recurrences(&goal, letters, self.cx.bdds())? {
            candidates.push(self.reduced(graph, letters)?);
        }
        let smallest = candidates.into_iter().min_by_key(|graph| graph.states.len());
        smallest.map_or_else(|| self.direct(id, letters), Ok)
    }
}
