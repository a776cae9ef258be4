//! Which states of a deterministic automaton accept the same words.
//!
//! Two states differ exactly if their runs on one word can reach a cycle of pairs on which the verdicts differ.
//! Only the pairs that could be equivalent are explored: those that bisimulation does not tell apart when it
//! ignores the marks and knows only the weak states, which are minimal already.
//!
//! For example, the two states of `G (p -> F q) & G F q` differ in their marks, but no cycle of pairs does.

use super::Deterministic;
use super::condition::{Seen, shifted};
use super::cycles::Search;
use crate::automaton::bisimulation::bisimilar_states;
use crate::automaton::emptiness::explored::Step;
use crate::automaton::graph::{Edge, Graph, StateId};
use crate::automaton::marks::Marks;
use crate::base::bdd::{Bdds, Forced};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use crate::base::graph::Lists;
use crate::base::route::Route;
use crate::base::tuning::forms::FEWEST_TO_SCREEN;
use index_vec::{IndexVec, index_vec};

type Pairs = FxIndexSet<(StateId, StateId)>;

impl Deterministic {
    /// Gives equivalent states the same language, and says whether any were not known to be.
    /// The automaton must be [`Self::merged`].
    pub(super) fn find_equivalent_states(&mut self, bdds: &mut Bdds) -> Outcome<bool> {
        let mut pairs = self.candidates(bdds)?;
        let candidates = pairs.len();
        if candidates == 0 {
            return Ok(false);
        }
        let steps = self.explore(&mut pairs, bdds)?;
        let differs = self.differing(&pairs, &steps, bdds)?;
        // The pairs of a state with its first equivalent come before its others.
        let mut renamed: FxMap<u32, u32> = FxMap::default();
        for (&(first, second), _) in
            pairs.iter().zip(differs).take(candidates).filter(|(_, differs)| !differs)
        {
            let language = self.tags[first].language;
            let language = renamed.get(&language).copied().unwrap_or(language);
            renamed.entry(self.tags[second].language).or_insert(language);
        }
        for tag in &mut self.tags {
            tag.language = renamed.get(&tag.language).copied().unwrap_or(tag.language);
        }
        Ok(!renamed.is_empty())
    }

    /// The pairs that may be equivalent, with one state for each known language.
    fn candidates(&self, bdds: &mut Bdds) -> Outcome<Pairs> {
        let is_weak = self.weak_states();
        let mut languages = FxIndexMap::default();
        for (state, tag) in self.tags.iter_enumerated().filter(|&(state, _)| !is_weak[state]) {
            languages.entry(tag.language).or_insert(state);
        }
        let mut pairs = Pairs::default();
        if languages.len() < 2 {
            return Ok(pairs);
        }
        let unmarked =
            |edges: &Vec<Edge>| edges.iter().map(|&edge| Edge { marks: Marks::NONE, ..edge }).collect();
        let unmarked = Graph { states: self.graph.states.iter().map(unmarked).collect(), sets: 0 };
        let label = |state: StateId| if is_weak[state] { 1 + state.index() } else { 0 };
        let blocks = bisimilar_states(&unmarked, label, bdds)?;
        let mut states = Vec::from_iter(languages.into_values());
        states.sort_unstable_by_key(|&state| (blocks[state], state));
        for block in states.chunk_by(|&a, &b| blocks[a] == blocks[b]) {
            for (place, &second) in block.iter().enumerate() {
                bdds.budget.spend(place)?;
                pairs.extend(block[..place].iter().map(|&first| (first, second)));
            }
        }
        Ok(pairs)
    }

    /// Whether each state reaches only components whose cycles agree.
    fn weak_states(&self) -> IndexVec<StateId, bool> {
        let (predecessors, mut is_weak) = (self.graph.predecessors(), index_vec![true; self.states()]);
        let mixed = self.tags.indices().filter(|&state| !self.tags[state].condition.is_constant());
        let mut pending = Vec::from_iter(mixed);
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut is_weak[state], false) {
                pending.extend(predecessors.of(state.raw()).iter().map(|&source| StateId::from_raw(source)));
            }
        }
        is_weak
    }

    /// Adds the pairs that follow, but for those known to be equivalent. A step has the marks of the first
    /// side for its label, and those of the second for its letter.
    fn explore(&self, pairs: &mut Pairs, bdds: &mut Bdds) -> Outcome<Vec<Step>> {
        let (mut steps, mut source, mut known) = (Vec::new(), 0, FxMap::default());
        // Most pairs of edges share no letter, and the values that they force show that at once.
        let mut states: IndexVec<StateId, Vec<(Edge, Forced)>> = IndexVec::with_capacity(self.states());
        let screens = self.graph.edge_count() >= FEWEST_TO_SCREEN && bdds.budget.takes(Route::Screening);
        for edges in &self.graph.states {
            let screened = |&edge: &Edge| {
                Ok((edge, if screens { bdds.forced(edge.guard, &mut known)? } else { Forced::default() }))
            };
            states.push(edges.iter().map(screened).collect::<Outcome<_>>()?);
        }
        while let Some(&(first, second)) = pairs.get_index(source as usize) {
            for (a, own) in &states[first] {
                bdds.budget.spend(states[second].len())?;
                for (b, other) in &states[second] {
                    if !own.contradicts(*other)
                        && self.tags[a.target].language != self.tags[b.target].language
                        && bdds.overlap(a.guard, b.guard)?
                    {
                        let target = pairs.insert_full((a.target, b.target)).0 as u32;
                        steps.push(Step { source, target, label: a.marks.bits(), letter: b.marks.bits() });
                    }
                }
            }
            bdds.budget.afford(size_of_val(&steps[..]))?;
            source += 1;
        }
        Ok(steps)
    }

    fn differing(&self, pairs: &Pairs, steps: &[Step], bdds: &mut Bdds) -> Outcome<Vec<bool>> {
        let marks = |step: &Step| Seen::from(step.label) | Seen::from(step.letter) << Marks::MOST_SETS;
        let mut pending = Vec::new();
        for cycle in (Search { bdds, marks }).cycles(steps)? {
            let pair = cycle.steps[0].source;
            let (first, second) = pairs[pair as usize];
            let theirs = shifted(self.tags[second].condition, Marks::MOST_SETS, bdds)?;
            let disagree = bdds.ite(self.tags[first].condition, !theirs, theirs)?;
            if (Search { bdds, marks }).has_any(&cycle, disagree)? {
                pending.push(pair);
            }
        }
        let sources = Lists::new(pairs.len(), steps.iter().map(|step| (step.target, step.source)));
        let mut differs = vec![false; pairs.len()];
        while let Some(pair) = pending.pop() {
            if !std::mem::replace(&mut differs[pair as usize], true) {
                pending.extend(sources.of(pair));
            }
        }
        Ok(differs)
    }
}
