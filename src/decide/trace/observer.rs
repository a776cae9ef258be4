//! The letter that a concrete state shows to a formula.

use crate::base::budget::{Budget, Outcome};
use crate::heap::{AssertionId, Assertions, Evaluator, Heap, Memory};
use crate::isomorphism::{Letters, Values};
use crate::lnfg::finite::Letter;
use crate::model::trace::State;
use crate::syntax::{Formula, NodeId, Tree, Vocabulary};
use crate::temporal::{Id, Store};
use std::sync::Arc;

pub(crate) struct Observer {
    pub(crate) tree: Tree,
    pub(crate) letters: Vec<NodeId>,
    assertions: Assertions,
    atoms: Vec<AssertionId>,
    /// The place of each atom that has a quantifier, and its constants.
    quantified: Vec<(usize, Vec<u64>)>,
    /// Those of all the atoms together.
    pub(crate) names: Vocabulary,
    budget: Arc<Budget>,
}

impl Observer {
    /// Also returns the formula over the letters. Its quantifiers over time try the `values`.
    pub(crate) fn new(formula: &Formula, values: Vec<u64>, store: &mut Store) -> Outcome<(Self, Id)> {
        let (mut tree, budget) = (formula.tree.clone(), store.budget.clone());
        let mut letters = Letters::new(&mut tree, Values::Listed(values));
        let root = letters.lower(&mut tree, formula.root, store)?;
        let (letters, mut assertions) = (letters.into_atoms(), Assertions::default());
        let atoms: Vec<AssertionId> =
            letters.iter().map(|&letter| assertions.of(&tree, letter, &budget)).collect::<Outcome<_>>()?;
        let quantified = (0..atoms.len())
            .filter(|&place| assertions.traits(atoms[place]).quantifier_depth > 0)
            .map(|place| (place, tree.vocabulary(letters[place]).constants.into_iter().collect()))
            .collect();
        let all = tree.join(crate::syntax::Junction::And, letters.clone());
        Ok((Self { names: tree.vocabulary(all), tree, letters, assertions, atoms, quantified, budget }, root))
    }

    pub(crate) fn reads_heap(&self) -> bool {
        self.atoms.iter().any(|&atom| self.assertions.traits(atom).reads_heap)
    }

    pub(crate) fn letter(&self, memory: &Memory, locations: u64) -> Outcome<Letter> {
        let used = memory.values().chain(self.names.constants.iter().copied());
        let domain = match self.names.quantifier_depth {
            0 => Vec::new(),
            depth => Memory::representatives(used, depth, locations),
        };
        let mut evaluator = Evaluator::new(&self.assertions, memory, &domain, &self.budget);
        self.atoms.iter().map(|&atom| evaluator.holds(atom)).collect()
    }

    /// Whether the memory shows this letter with any number of locations from `locations` up.
    pub(crate) fn always_shows(&self, memory: &Memory, letter: &Letter, locations: u64) -> Outcome<bool> {
        for (place, constants) in &self.quantified {
            let atom = self.atoms[*place];
            let used = || memory.values().chain(constants.iter().copied());
            let unused =
                locations.saturating_sub(Memory::representatives(used(), 0, u64::MAX).len() as u64 - 1);
            let depth = self.assertions.traits(atom).quantifier_depth;
            for spare in unused.min(depth as u64) as usize..=depth {
                let domain = Memory::representatives(used(), spare, u64::MAX);
                if Evaluator::new(&self.assertions, memory, &domain, &self.budget).holds(atom)?
                    != letter[*place]
                {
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
