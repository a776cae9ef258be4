//! The letter that a concrete state shows to a formula.

use crate::base::budget::{Budget, Outcome};
use crate::heap::{AssertionId, Assertions, Evaluator, Heap, Memory};
use crate::isomorphism::past::Tester;
use crate::isomorphism::{Lowering, Timing, Values};
use crate::lnfg::finite::Letter;
use crate::model::trace::State;
use crate::syntax::{Formula, Junction, Node, NodeId, Tree, Vocabulary};
use crate::temporal::{Id, Store};
use std::sync::Arc;

/// One letter is read from these memories.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    pub(crate) now: &'a Memory,
    /// The step leaves or enters that state, as the [`Timing`] says, if there is one.
    pub(crate) step: Option<(&'a Memory, &'a Memory)>,
}

pub(crate) struct Observer {
    pub(crate) has_steps: bool,
    /// The testers' letters are false in [`Self::letter`], for the caller to fill in.
    pub(crate) testers: Vec<Tester>,
    /// The letters, with `false` for those of the testers.
    observed: Vec<NodeId>,
    pub(crate) tree: Tree,
    pub(crate) letters: Vec<NodeId>,
    assertions: Assertions,
    atoms: Vec<AssertionId>,
    /// The place of each atom that has a quantifier, and its constants.
    quantified: Vec<(usize, Vec<u64>)>,
    /// The names are those of all the atoms together.
    pub(crate) names: Vocabulary,
    budget: Arc<Budget>,
}

impl Observer {
    /// Also returns the formula over the letters, which must be `observable`. Its quantifiers over time try the `values`.
    pub(crate) fn new(
        formula: &Formula,
        values: Vec<u64>,
        timing: Timing,
        store: &mut Store,
    ) -> Outcome<(Self, Id)> {
        Self::counting(formula, values, timing, u32::MAX, store)
    }

    /// Makes an observer for a caller that itself counts for the testers whose bound is above `longest_spelt`.
    pub(crate) fn counting(
        formula: &Formula,
        values: Vec<u64>,
        timing: Timing,
        longest_spelt: u32,
        store: &mut Store,
    ) -> Outcome<(Self, Id)> {
        let (mut tree, budget) = (formula.tree.clone(), store.budget.clone());
        let mut lowering = Lowering::new(&mut tree, Values::Listed(values), timing);
        lowering.longest_spelt = longest_spelt;
        let root = lowering.lower_whole(&mut tree, formula.root, store)?;
        let (letters, mut assertions) = (lowering.atoms(), Assertions::default());
        let never = tree.add(Node::Constant(false));
        let observed: Vec<NodeId> =
            letters.iter().map(|&letter| if tree.is_temporal(letter) { never } else { letter }).collect();
        let atoms: Vec<AssertionId> =
            observed.iter().map(|&letter| assertions.of(&tree, letter, &budget)).collect::<Outcome<_>>()?;
        let quantified = (0..atoms.len())
            .filter(|&place| assertions.traits(atoms[place]).quantifier_depth > 0)
            .map(|place| (place, tree.vocabulary(letters[place]).constants.into_iter().collect()))
            .collect();
        let all = tree.join(Junction::And, observed.clone());
        let (names, has_steps) = (tree.vocabulary(all), tree.has_step(all));
        Ok((
            Self {
                names,
                has_steps,
                testers: lowering.testers,
                observed,
                tree,
                letters,
                assertions,
                atoms,
                quantified,
                budget,
            },
            root,
        ))
    }

    pub(crate) fn reads_heap(&self) -> bool {
        self.atoms.iter().any(|&atom| self.assertions.traits(atom).reads_heap)
    }

    /// The memories that an atom reads: the first, and for a step the one after it. `None` if there is no step.
    fn seen_by<'a>(&self, place: usize, sight: Sight<'a>) -> Option<(&'a Memory, &'a Memory)> {
        if self.tree.has_step(self.letters[place]) { sight.step } else { Some((sight.now, sight.now)) }
    }

    pub(crate) fn letter(&self, sight: Sight<'_>, locations: u64) -> Outcome<Letter> {
        let stepped =
            sight.step.into_iter().flat_map(|(before, after)| before.values().chain(after.values()));
        let used = sight.now.values().chain(stepped).chain(self.names.constants.iter().copied());
        let domain = match self.names.quantifier_depth {
            0 => Vec::new(),
            depth => Memory::representatives(used, depth, locations),
        };
        let evaluator = |memory| Evaluator::new(&self.assertions, memory, &domain, &self.budget);
        let (mut now, mut step) =
            (evaluator(sight.now), sight.step.map(|(before, after)| evaluator(before).before(after)));
        let holds = |(&atom, &letter): (&AssertionId, &NodeId)| match &mut step {
            _ if !self.has_steps || !self.tree.has_step(letter) => now.holds(atom),
            Some(step) => step.holds(atom),
            None => Ok(false),
        };
        self.atoms.iter().zip(&self.observed).map(holds).collect()
    }

    /// Whether the sight gives this letter with any number of locations from `locations` up.
    pub(crate) fn always_shows(&self, sight: Sight<'_>, letter: &Letter, locations: u64) -> Outcome<bool> {
        for (place, constants) in &self.quantified {
            let (atom, Some((memory, later))) = (self.atoms[*place], self.seen_by(*place, sight)) else {
                continue;
            };
            let used = || memory.values().chain(later.values()).chain(constants.iter().copied());
            let unused =
                locations.saturating_sub(Memory::representatives(used(), 0, u64::MAX).len() as u64 - 1);
            let depth = self.assertions.traits(atom).quantifier_depth;
            for spare in unused.min(depth as u64) as usize..=depth {
                let domain = Memory::representatives(used(), spare, u64::MAX);
                let mut evaluator =
                    Evaluator::new(&self.assertions, memory, &domain, &self.budget).before(later);
                if evaluator.holds(atom)? != letter[*place] {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(crate) fn memory(&self, state: &State) -> Memory {
        let mut memory = Memory::default();
        memory.heap = Heap::new(state.heap.iter().map(|(&location, &content)| (location, content)).collect());
        for &name in &self.names.variables {
            memory.set(name, state.stack.get(self.tree.text(name)).copied().unwrap_or(0));
        }
        for &name in &self.names.propositions {
            memory.set_truth(name, state.props.contains(self.tree.text(name)));
        }
        memory
    }
}
