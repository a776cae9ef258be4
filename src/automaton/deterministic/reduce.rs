//! Makes a deterministic automaton smaller, whatever its condition.
//!
//! Each component keeps only the sets that decide the verdict of its cycles, and none if all cycles agree.
//! States that reach only such components are ranked as in a weak automaton [Loding01], so bisimulation merges
//! all of them that are equivalent. That leaves at most one state that accepts no word, which is a sink.
//!
//! Among the other states, an edge moves on to an equivalent state in a later component [Schewe10]. A run can do
//! so only finitely often, so its verdict is that of its last stretch, which the move does not change.

use super::condition::{Replacement, holds, substituted};
use super::cycles::{Cycle, Search, of_component};
use super::{Deterministic, Tag};
use crate::automaton::bisimulation::bisimilar_states;
use crate::automaton::graph::StateId;
use crate::automaton::marks::Marks;
use crate::base::bdd::{Bdds, Condition};
use crate::base::budget::Outcome;
use crate::base::collections::FxMap;
use crate::base::options::Optimize;
use crate::base::route::Route;
use crate::base::tuning::determinization::{EQUIVALENCE_FUEL, EQUIVALENCE_FUEL_FOR_EACH_EDGE};

impl Deterministic {
    pub(crate) fn reduced(self, level: Optimize, bdds: &mut Bdds) -> Outcome<Self> {
        let mut automaton = self.merged(bdds)?;
        let budget = bdds.budget.clone();
        if level != Optimize::Small
            || automaton.states() == 1
            || automaton.is_weak()
            || !budget.takes(Route::Equivalence)
        {
            return Ok(automaton);
        }
        let fuel = EQUIVALENCE_FUEL + EQUIVALENCE_FUEL_FOR_EACH_EDGE * automaton.graph.edge_count() as u64;
        match budget.attempt(fuel, || automaton.find_equivalent_states(bdds))? {
            Some(true) => automaton.merged(bdds),
            _ => Ok(automaton),
        }
    }

    /// Once the automaton is [`Self::merged`], whether all cycles of each component have one verdict.
    pub(super) fn is_weak(&self) -> bool {
        self.graph.sets == 0
    }

    /// Runs the reductions that are nearly linear.
    pub(super) fn merged(self, bdds: &mut Bdds) -> Outcome<Self> {
        let mut automaton = self.skipping_ahead(bdds)?;
        automaton.localize(bdds)?;
        if automaton.states() == 1 {
            return automaton.redirected(bdds, Some);
        }
        let label = |state: StateId| automaton.tags[state].condition.index();
        let first = bisimilar_states(&automaton.graph, label, bdds)?;
        automaton.redirected(bdds, |state| Some(first[state]))
    }

    /// Leads each edge to the first state with the language of its target in the last component that has one,
    /// unless the edge lies inside that component already.
    fn skipping_ahead(mut self, bdds: &mut Bdds) -> Outcome<Self> {
        let mut latest: FxMap<u32, StateId> =
            self.tags.iter_enumerated().rev().map(|(state, tag)| (tag.language, state)).collect();
        if latest.len() == self.states() {
            return Ok(self);
        }
        let components = self.graph.components(&bdds.budget)?;
        for (state, tag) in self.tags.iter_enumerated() {
            let known = latest.entry(tag.language).or_insert(state);
            if components.of(state) < components.of(*known) {
                *known = state;
            }
        }
        let later: Vec<StateId> = self.tags.iter().map(|tag| latest[&tag.language]).collect();
        for (source, edges) in self.graph.states.iter_mut_enumerated() {
            for edge in edges.iter_mut().filter(|edge| !components.together(source, edge.target)) {
                edge.target = later[edge.target.index()];
            }
        }
        self.redirected(bdds, |state| {
            Some(if components.together(state, later[state.index()]) { state } else { later[state.index()] })
        })
    }

    /// Gives each component its simplest condition, and marks only the edges inside it.
    fn localize(&mut self, bdds: &mut Bdds) -> Outcome<()> {
        let components = self.graph.components(&bdds.budget)?;
        // A component has no rank if it reaches one whose cycles disagree.
        let mut ranks: Vec<Option<u32>> = Vec::with_capacity(components.len());
        let accepts = |rank: u32| Condition::constant(rank.is_multiple_of(2));
        self.graph.sets = 0;
        for component in 0..components.len() {
            let (mut condition, mut kept) = (None, Vec::new());
            if let Some(cycle) = of_component(&self.graph, &components, component) {
                let Tag { condition: written, .. } = self.tags[StateId::from_raw(cycle.steps[0].source)];
                condition = Some(simplest(written, &cycle, &mut kept, bdds)?);
            }
            let mut rank = Some(0);
            for state in components.members(component) {
                for edge in &mut self.graph.states[state] {
                    if let Some(&later) = ranks.get(components.of(edge.target)) {
                        rank = rank.zip(later).map(|(rank, later)| rank.max(later));
                        edge.marks = Marks::NONE;
                    } else {
                        edge.marks = edge.marks.gathered(&kept);
                    }
                }
            }
            rank = match condition {
                Some(own) if !own.is_constant() => None,
                Some(own) => rank.map(|rank| rank + u32::from(own != accepts(rank))),
                None => rank,
            };
            let condition = condition.unwrap_or(rank.map_or(Condition::FALSE, accepts));
            components.members(component).for_each(|state| self.tags[state].condition = condition);
            self.graph.sets = self.graph.sets.max(kept.len() as u32);
            ranks.push(rank);
        }
        Ok(())
    }
}

/// A condition with the same verdict on every cycle in `whole`. Its set n is the old set `kept[n]`.
fn simplest(condition: Condition, whole: &Cycle, kept: &mut Vec<u32>, bdds: &mut Bdds) -> Outcome<Condition> {
    if condition.is_constant() {
        return Ok(condition);
    }
    // For each set, the sets that hold all its edges.
    let (mut above, mut everywhere) = ([u32::MAX; Marks::MOST_SETS as usize], u32::MAX);
    for step in &whole.steps {
        everywhere &= step.label;
        Marks::from_bits(step.label).sets().for_each(|set| above[set as usize] &= step.label);
    }
    let same = |a: u32, b: u32| above[a as usize] >> b & above[b as usize] >> a & 1 == 1;
    let replacement = |set: u32| match set {
        _ if whole.seen >> set & 1 == 0 => Replacement::Constant(false),
        _ if everywhere >> set & 1 == 1 => Replacement::Constant(true),
        _ => {
            let mut met = Marks::from_bits(whole.seen as u32).sets();
            Replacement::Set(met.find(|&other| same(set, other)).unwrap_or(set))
        }
    };
    let condition = substituted(condition, replacement, bdds)?;
    let verdict = holds(condition, whole.seen, bdds);
    if condition.is_constant() || !Search::new(bdds).has_any(whole, condition.negated_if(verdict))? {
        return Ok(Condition::constant(verdict));
    }
    kept.extend(bdds.support(condition)?.into_iter().map(|set| set.0));
    substituted(condition, |set| Replacement::Set(kept.partition_point(|&other| other < set) as u32), bdds)
}
