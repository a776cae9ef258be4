//! The automaton of a formula on infinite words, put together from the reduced automata of its parts.
//!
//! A *limit* is a formula that no prefix affects, such as `G F p` or `F G p`. The labelled graph watches a limit
//! in every node, though it matters only where a run ends up. So the formula is rewritten with its limits
//! outside, and is split at `&` and `|`. The parts without limits go through the labelled graph.
//!
//! For example, `(p U q) & F G r` is the automaton of `p U q`, whose accepting state alone is multiplied by
//! that of `F G r`. Neither construction is always the smaller, so both are tried where both are cheap.

use super::build::build;
use super::graph::Graph;
use super::negation::build_either_way;
use super::product::{Start, product, sum, sum_of_suffixes};
use super::recurrence::recurrences;
use super::reduce::reduce;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::options::{Models, Optimize};
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, Store, rewrite, rewrite_with_limits_outside};

/// For the labelled graph of a formula that can also be composed.
const DIRECT_FUEL: u64 = 100_000;
/// For a second try at it.
const MOST_DIRECT_FUEL: u64 = 16_000_000;
/// For composing, once the first try has failed.
const COMPOSING_FUEL: u64 = 200_000_000;
/// For improving on a known automaton: so much, and so many times what that has cost.
const IMPROVING_FUEL: u64 = 20_000;
const IMPROVING_FACTOR: u64 = 4;
/// An automaton with fewer states is not worth a second construction.
const FEWEST_STATES_TO_IMPROVE: usize = 3;
/// With fewer states, a third construction seldom gains.
const FEWEST_STATES_TO_REWRITE_AGAIN: usize = 6;

/// The parts are reduced already, so simulation on a larger whole seldom pays.
const MOST_EDGES_TO_SIMULATE: usize = 10_000;

/// The reduced automaton of `formula` on the `real` letters, and how many nodes it came from. `written` is the
/// same formula before it was rewritten.
pub(crate) fn reduced_automaton(
    cx: &mut Context,
    written: Id,
    formula: Id,
    real: Guard,
    level: Optimize,
) -> Outcome<(Graph, usize)> {
    let from_graph = |cx: &mut Context, formula: Id| {
        let (graph, nodes) = build_either_way(cx, formula, real, level)?;
        Ok((reduce(graph, cx, Some(formula), real, level)?, nodes))
    };
    if cx.models != Models::Infinite || level != Optimize::Small || !cx.store.mentions_limit(written)? {
        return from_graph(cx, formula);
    }
    let budget = cx.budget().clone();
    let before = budget.ticks();
    let direct = budget.attempt(DIRECT_FUEL, || from_graph(cx, formula))?;
    let Some((mut best, nodes)) = direct else {
        let mut outside = written;
        let composed = optional(cx, COMPOSING_FUEL, |cx| {
            outside = rewrite_with_limits_outside(&mut cx.store, written)?;
            composed(cx, outside, real)
        })?;
        let Some(mut graph) = composed else { return from_graph(cx, formula) };
        // A whole product does not see what its sides have in common, as the labelled graph does.
        if needs_whole_product(&cx.store, outside)? {
            let fuel = MOST_DIRECT_FUEL.min(IMPROVING_FACTOR * (budget.ticks() - before));
            if let Some(direct) = optional(cx, fuel, |cx| Ok(Some(from_graph(cx, formula)?.0)))? {
                keep_smaller(&mut graph, direct);
            }
        }
        let nodes = graph.states.len();
        return Ok((graph, nodes));
    };
    if best.states.len() >= FEWEST_STATES_TO_IMPROVE {
        optional(cx, IMPROVING_FUEL + IMPROVING_FACTOR * (budget.ticks() - before), |cx| {
            let outside = rewrite_with_limits_outside(&mut cx.store, written)?;
            if let Some(graph) = composed(cx, outside, real)? {
                keep_smaller(&mut best, graph);
            }
            // With its limits outside, the formula may have met laws that it missed before.
            if best.states.len() >= FEWEST_STATES_TO_REWRITE_AGAIN {
                let again = rewrite(&mut cx.store, outside, Models::Infinite)?;
                if again != formula {
                    keep_smaller(&mut best, from_graph(cx, again)?.0);
                }
            }
            Ok(None)
        })?;
    }
    Ok((best, nodes))
}

/// Work that can be given up, when it runs out of fuel, of states or of acceptance sets.
fn optional(
    cx: &mut Context,
    fuel: u64,
    work: impl FnOnce(&mut Context) -> Outcome<Option<Graph>>,
) -> Outcome<Option<Graph>> {
    match cx.budget().clone().attempt(fuel, || work(cx)) {
        Err(Stop::Crowded | Stop::States) => Ok(None),
        outcome => outcome.map(Option::flatten),
    }
}

fn keep_smaller(best: &mut Graph, other: Graph) {
    if other.size() < best.size() {
        *best = other;
    }
}

/// `None` if the formula has no parts to compose.
fn composed(cx: &mut Context, formula: Id, letters: Guard) -> Outcome<Option<Graph>> {
    let store = &cx.store;
    let is_whole = store.conjuncts(formula).iter().all(|&part| is_plain_recurrence(store, part));
    if is_whole || !shows_limit(store, formula)? {
        return Ok(None);
    }
    Composer { cx }.automaton(formula, letters).map(Some)
}

/// Whether a limit is among the operands of the outer `&` and `|`.
fn shows_limit(store: &Store, id: Id) -> Outcome<bool> {
    store.budget.tick()?;
    if let Pptl::And(operands) | Pptl::Or(operands) = &store[id] {
        for &operand in operands.iter() {
            if deep(|| shows_limit(store, operand))? {
                return Ok(true);
            }
        }
    }
    Ok(is_limit(store, id))
}

/// Whether some outer `&` has two temporal operands that are no limits, of which one shows a limit.
fn needs_whole_product(store: &Store, id: Id) -> Outcome<bool> {
    let (Pptl::And(operands) | Pptl::Or(operands)) = &store[id] else { return Ok(false) };
    let is_factor = |&&operand: &&Id| !is_limit(store, operand) && !store.facts(operand).is_state;
    let multiplies = matches!(store[id], Pptl::And(_)) && operands.iter().filter(is_factor).count() > 1;
    for &operand in operands.iter().filter(is_factor) {
        if shows_limit(store, operand)? && (multiplies || deep(|| needs_whole_product(store, operand))?) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_limit(store: &Store, id: Id) -> bool {
    store.facts(id).ignores_prefixes(Models::Infinite)
}

/// The P of `G F P`.
fn recurring(store: &Store, id: Id) -> Option<Id> {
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
            _ if is_limit(&self.cx.store, id) => self.limit(id, letters),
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

    /// The operands that show no limit, those that show one, and the limits.
    fn sorted(&self, operands: &[Id]) -> Outcome<[Vec<Id>; 3]> {
        let (store, mut kinds) = (&self.cx.store, [Vec::new(), Vec::new(), Vec::new()]);
        for &operand in operands {
            let kind = if is_limit(store, operand) { 2 } else { usize::from(shows_limit(store, operand)?) };
            kinds[kind].push(operand);
        }
        Ok(kinds)
    }

    fn conjunction(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let [plain, mixed, limits] = self.sorted(operands)?;
        let (plain, limits) = (self.cx.store.and(&plain)?, self.cx.store.and(&limits)?);
        let mut graph = self.direct(plain, letters)?;
        for operand in mixed {
            let other = self.automaton(operand, letters)?;
            let both = product(&graph, &other, Start::AtOnce, self.cx.bdds())?;
            graph = self.reduced(both, letters)?;
        }
        if limits == Id::TRUE {
            return Ok(graph);
        }
        let both = self.with_limit(graph, limits)?;
        self.reduced(both, letters)
    }

    /// The limit is built only for the letters that an accepted run can read for ever.
    fn with_limit(&mut self, graph: Graph, limit: Id) -> Outcome<Graph> {
        let cycles = graph.accepting_components(self.cx.budget())?;
        let lasting = graph
            .edges()
            .filter(|(source, edge)| cycles[*source].is_some() && cycles[*source] == cycles[edge.target]);
        let letters = self.cx.bdds().any(lasting.map(|(_, edge)| edge.guard).collect())?;
        if letters == Guard::FALSE {
            return Ok(graph);
        }
        let limit = self.automaton(limit, letters)?;
        product(&graph, &limit, Start::WhereAccepting, self.cx.bdds())
    }

    fn disjunction(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let [plain, mixed, limits] = self.sorted(operands)?;
        let (plain, limits) = (self.cx.store.or(&plain)?, self.cx.store.or(&limits)?);
        if limits == Id::FALSE && mixed.is_empty() {
            return self.direct(plain, letters);
        }
        let mut parts = Vec::new();
        for part in [plain, limits].into_iter().chain(mixed).filter(|&part| part != Id::FALSE) {
            parts.push(self.automaton(part, letters)?);
        }
        let either = sum(&parts, self.cx.bdds())?;
        self.reduced(either, letters)
    }

    fn limit(&mut self, id: Id, letters: Guard) -> Outcome<Graph> {
        match self.cx.store[id].clone() {
            Pptl::And(operands) => self.all_limits(&operands, letters),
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
                Some(goal) if !self.cx.store.facts(goal).is_state => self.recurrence(id, goal, letters),
                _ => self.direct(id, letters),
            },
        }
    }

    /// Those that start with `F` go first, since they narrow the letters for the others.
    fn all_limits(&mut self, operands: &[Id], letters: Guard) -> Outcome<Graph> {
        let store = &mut self.cx.store;
        let (plain, mut others): (Vec<Id>, Vec<Id>) =
            operands.iter().partition(|&&operand| is_plain_recurrence(store, operand));
        others.sort_by_key(|&operand| !matches!(store[operand], Pptl::Until(..)));
        let plain = store.and(&plain)?;
        let Some((&first, rest)) = others.split_first() else { return self.direct(plain, letters) };
        let mut graph = self.automaton(first, letters)?;
        for &operand in rest.iter().chain([&plain]).filter(|&&operand| operand != Id::TRUE) {
            let both = [self.with_limit(graph, operand)?];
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
