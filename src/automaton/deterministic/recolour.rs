//! Drops a state in favour of an equivalent one in its component, and finds new priorities that keep the language.
//!
//! The search is greedy, and need not find the fewest states. Whether given states and edges can carry a
//! parity condition for the language is decided in their product with the old component [BL21]. A letter of a state
//! that lies on no rejecting cycle of the product gets priority 0 and is taken out. One that then lies on no accepting
//! cycle gets priority 1, and so on. If two rounds in a row take nothing out, there is no such condition.
//!
//! Contract: a run whose least recurring priority is n stays among the letters that were left in round n, and takes
//! one of that round again and again. So its cycle in the product has the verdict of n.

use super::Deterministic;
use super::condition::parity;
use super::cycles::Search;
use crate::automaton::emptiness::explored::Step;
use crate::automaton::graph::{Edge, StateComponents, StateId};
use crate::automaton::marks::Marks;
use crate::base::bdd::{Bdds, Condition, Guard};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::graph::Components;
use crate::base::route::Route;
use crate::base::tuning::determinization::{RECOLOURING_FUEL, RECOLOURING_FUEL_FOR_EACH_EDGE};

/// A component, with its states numbered from 0.
struct Component {
    states: Vec<StateId>,
    /// The edges that stay inside.
    edges: Vec<Vec<Edge>>,
    /// The letters that those edges read.
    staying: Vec<Guard>,
    languages: Vec<u32>,
    condition: Condition,
}

/// Fewer states for a component.
struct Colouring {
    /// Each edge leads to the stand-in of its target.
    stand_ins: Vec<usize>,
    /// For each priority, the letters on which each state has it.
    layers: Vec<Vec<Guard>>,
}

/// An edge of the product: a state that is kept, and some of its letters.
type Source = (usize, Guard);

impl Deterministic {
    /// The automaton must be [`Self::merged`], and so is the result.
    pub(super) fn recoloured(mut self, bdds: &mut Bdds) -> Outcome<Self> {
        let budget = bdds.budget.clone();
        let components = self.graph.components(&budget)?;
        let mut stand_ins = Vec::from_iter(self.tags.indices());
        let mut has_changed = false;
        for number in 0..components.len() {
            let Some(component) = self.component(&components, number, bdds)? else { continue };
            if !budget.takes(Route::Recolouring) {
                break;
            }
            let edges: usize = component.edges.iter().map(Vec::len).sum();
            let mut best = None;
            let fuel = RECOLOURING_FUEL + RECOLOURING_FUEL_FOR_EACH_EDGE * edges as u64;
            budget.attempt(fuel, || component.shrink(&mut best, bdds))?;
            let Some(colouring) = best else { continue };
            self.paint(&component, &colouring, bdds)?;
            for (state, &stand_in) in component.states.iter().zip(&colouring.stand_ins) {
                stand_ins[state.index()] = component.states[stand_in];
            }
            has_changed = true;
        }
        if !has_changed {
            return Ok(self);
        }
        self.redirected(bdds, |state| Some(stand_ins[state.index()]))?.merged(bdds)
    }

    /// `None` unless the component has two equivalent states.
    fn component(
        &self,
        components: &StateComponents,
        number: usize,
        bdds: &mut Bdds,
    ) -> Outcome<Option<Component>> {
        let states = Vec::from_iter(components.members(number));
        let languages = Vec::from_iter(states.iter().map(|&state| self.tags[state].language));
        if states.len() < 2 || FxIndexSet::from_iter(&languages).len() == states.len() {
            return Ok(None);
        }
        let inside = |edge: &Edge| {
            states.binary_search(&edge.target).ok().map(|place| Edge { target: StateId::new(place), ..*edge })
        };
        let edges = states.iter().map(|&state| self.graph.states[state].iter().filter_map(inside).collect());
        let edges: Vec<Vec<Edge>> = edges.collect();
        let read = |edges: &Vec<Edge>| bdds.any(edges.iter().map(|edge| edge.guard).collect());
        let staying = edges.iter().map(read).collect::<Outcome<_>>()?;
        Ok(Some(Component { edges, staying, languages, condition: self.tags[states[0]].condition, states }))
    }

    /// Splits the edges inside the component by their new priorities.
    fn paint(&mut self, component: &Component, colouring: &Colouring, bdds: &mut Bdds) -> Outcome<()> {
        let sets = colouring.layers.len() as u32;
        let condition = parity(sets, bdds)?;
        self.graph.sets = self.graph.sets.max(sets);
        for (place, &state) in component.states.iter().enumerate() {
            self.tags[state].condition = condition;
            let edges = &mut self.graph.states[state];
            edges.retain(|edge| component.states.binary_search(&edge.target).is_err());
            for edge in &component.edges[place] {
                for (layer, priority) in colouring.layers.iter().zip(0..) {
                    let (target, guard) =
                        (component.states[edge.target.index()], bdds.and(edge.guard, layer[place])?);
                    edges.push(Edge { target, marks: Marks::only(priority), guard });
                }
            }
        }
        Ok(())
    }
}

impl Component {
    /// `best` keeps what was gained if the fuel runs out.
    fn shrink(&self, best: &mut Option<Colouring>, bdds: &mut Bdds) -> Outcome<()> {
        let count = self.states.len();
        let firsts: FxMap<u32, usize> =
            (0..count).rev().map(|state| (self.languages[state], state)).collect();
        *best = self.colouring(self.languages.iter().map(|language| firsts[language]).collect(), bdds)?;
        // With one spare state, that was nearly the only way to drop it.
        if best.is_some() || count == firsts.len() + 1 {
            return Ok(());
        }
        let mut stand_ins = Vec::from_iter(0..count);
        for dropped in (0..count).rev() {
            for kept in (0..count).filter(|&kept| kept != dropped) {
                bdds.budget.tick()?;
                if self.languages[kept] != self.languages[dropped]
                    || stand_ins[kept] != kept
                    || stand_ins[dropped] != dropped
                {
                    continue;
                }
                let fewer =
                    stand_ins.iter().map(|&state| if state == dropped { kept } else { state }).collect();
                if let Some(colouring) = self.colouring(fewer, bdds)? {
                    stand_ins.clone_from(&colouring.stand_ins);
                    *best = Some(colouring);
                }
            }
        }
        Ok(())
    }

    fn colouring(&self, mut stand_ins: Vec<usize>, bdds: &mut Bdds) -> Outcome<Option<Colouring>> {
        let Some((mut steps, mut sources)) = self.last_of_product(&stand_ins, bdds)? else { return Ok(None) };
        let mut left = self.letters_of(&steps, &sources, bdds)?;
        // A state that the last component of the product lacks is not needed either.
        let is_kept = |state: &usize| left[*state] != Guard::FALSE;
        for stand_in in stand_ins.iter_mut().filter(|stand_in| !is_kept(stand_in)) {
            let is_equivalent = |other: &usize| self.languages[*other] == self.languages[*stand_in];
            let Some(other) = (0..left.len()).filter(is_kept).find(is_equivalent) else { return Ok(None) };
            *stand_in = other;
        }
        let (mut layers, mut idle_rounds) = (Vec::new(), 0);
        while !steps.is_empty() {
            if idle_rounds == 2 || layers.len() as u32 == Marks::MOST_SETS {
                return Ok(None);
            }
            let (search, mut opposed) = (Search::new(bdds), Vec::new());
            let opposite = self.condition.negated_if(layers.len().is_multiple_of(2));
            for cycle in search.cycles(&steps)? {
                opposed.extend(search.greatest(&cycle, opposite)?.into_iter().flat_map(|cycle| cycle.steps));
            }
            let later = self.letters_of(&opposed, &sources, bdds)?;
            idle_rounds = if later == left { idle_rounds + 1 } else { 0 };
            let taken = left.iter().zip(&later).map(|(&left, &later)| bdds.and(left, !later));
            layers.push(taken.collect::<Outcome<Vec<_>>>()?);
            for step in &steps {
                let (state, guard) = &mut sources[step.letter as usize];
                *guard = bdds.and(*guard, later[*state])?;
            }
            steps.retain(|step| sources[step.letter as usize].1 != Guard::FALSE);
            left = later;
        }
        Ok(Some(Colouring { stand_ins, layers }))
    }

    /// For each state, the letters that the steps read there.
    fn letters_of(&self, steps: &[Step], sources: &[Source], bdds: &mut Bdds) -> Outcome<Vec<Guard>> {
        bdds.budget.spend(steps.len())?;
        let mut letters = vec![Guard::FALSE; self.states.len()];
        for step in steps {
            let (state, guard) = sources[step.letter as usize];
            letters[state] = bdds.or(letters[state], guard)?;
        }
        Ok(letters)
    }

    /// The steps of a component that no run leaves, in the product of the new states with the old. Each has
    /// the old marks for its label, and a place among the sources for its letter. `None` if only one side can
    /// leave the component on some letter.
    fn last_of_product(
        &self,
        stand_ins: &[usize],
        bdds: &mut Bdds,
    ) -> Outcome<Option<(Vec<Step>, Vec<Source>)>> {
        let mut pairs = FxIndexSet::from_iter([(stand_ins[0], stand_ins[0])]);
        let (mut steps, mut sources, mut source) = (Vec::new(), Vec::new(), 0);
        while let Some(&(new, old)) = pairs.get_index(source as usize) {
            if self.staying[new] != self.staying[old] {
                return Ok(None);
            }
            for a in &self.edges[new] {
                for b in &self.edges[old] {
                    bdds.budget.tick()?;
                    let guard = bdds.and(a.guard, b.guard)?;
                    if guard != Guard::FALSE {
                        let target =
                            pairs.insert_full((stand_ins[a.target.index()], b.target.index())).0 as u32;
                        steps.push(Step {
                            source,
                            target,
                            label: b.marks.bits(),
                            letter: sources.len() as u32,
                        });
                        sources.push((new, guard));
                    }
                    if guard == a.guard {
                        break;
                    }
                }
            }
            source += 1;
        }
        let components =
            Components::new(pairs.len(), steps.iter().map(|step| (step.source, step.target)), &bdds.budget)?;
        steps.retain(|step| components.of[step.source as usize] == 0);
        Ok(Some((steps, sources)))
    }
}
