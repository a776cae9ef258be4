//! Which letters some memory state has.
//!
//! Atoms fall into groups that share no name, and of which only one reads the heap. Each group is
//! decided on its own.

mod real_letters;

use super::steps::links::Pair;
use crate::base::bdd::{Bdds, Cube, Guard, Variable};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::cost::Cost;
use crate::heap::{Assertion, AssertionId, Assertions, Claim, HeapSolver, Memory, Solution};
use crate::syntax::{NULL, Name, Node, NodeId, Term, Tree, Vocabulary};
use petgraph::unionfind::UnionFind;
use std::sync::Arc;

/// An atom with its share of a group. This sets its cost in fuel too.
const ATOM_BYTES: usize = 512;
/// A remembered realization, without its literals.
const REALIZATION_BYTES: usize = 256;
/// A literal of a remembered cube, and about one value or cell of its model.
const LITERAL_BYTES: usize = size_of::<(Variable, bool)>() + size_of::<(u64, u64)>();

struct Atom {
    assertion: AssertionId,
    names: Vocabulary,
    group: usize,
    has_step: bool,
}

/// The letters from here up stand for equalities that no formula has; see [`Theory::equality`].
const FIRST_EXTRA: u32 = 1 << 27;

/// A state, or literals that no state has together.
pub(crate) type Realization = Result<Memory, Cube>;

pub(crate) struct Theory {
    assertions: Assertions,
    /// The atoms are found by their letter. A proposition that no heap atom mentions is not here.
    atoms: FxIndexMap<Variable, Atom>,
    /// Each variable maps to its group.
    groups: FxMap<Name, usize>,
    extras: FxMap<(Name, Term), Variable>,
    solver: HeapSolver,
    locations: u64,
    budget: Arc<Budget>,
    solved: FxMap<Cube, Realization>,
}

impl Theory {
    pub(crate) fn new(
        tree: &Tree,
        letters: &[NodeId],
        locations: u64,
        budget: &Arc<Budget>,
    ) -> Outcome<Self> {
        let (mut assertions, mut atoms) = (Assertions::default(), FxIndexMap::default());
        let numbered = || (0..).map(Variable).zip(letters.iter().copied()).skip(1);
        let is_proposition =
            |node: NodeId| matches!(tree[node], Node::Proposition(_)) || tree.is_temporal(node);
        let mut add = |atoms: &mut FxIndexMap<Variable, Atom>, letter: Variable, node: NodeId| {
            atoms.insert(
                letter,
                Atom {
                    assertion: assertions.of(tree, node, budget)?,
                    names: tree.vocabulary(node),
                    group: 0,
                    has_step: tree.has_step(node),
                },
            );
            budget.charge(ATOM_BYTES)
        };
        numbered()
            .filter(|(_, node)| !is_proposition(*node))
            .try_for_each(|(letter, node)| add(&mut atoms, letter, node))?;
        let entangled: crate::base::collections::FxSet<Name> =
            atoms.values().flat_map(|atom| atom.names.propositions.iter().copied()).collect();
        let is_entangled =
            |node: NodeId| matches!(tree[node], Node::Proposition(name) if entangled.contains(&name));
        numbered()
            .filter(|(_, node)| is_entangled(*node))
            .try_for_each(|(letter, node)| add(&mut atoms, letter, node))?;
        if !atoms.is_empty() {
            let heap = atoms.len() + tree.name_count();
            let mut groups = UnionFind::new(heap + 1);
            for (position, atom) in atoms.values().enumerate() {
                let names = atom
                    .names
                    .variables
                    .iter()
                    .chain(&atom.names.propositions)
                    .map(|name| atoms.len() + name.index());
                for shared in names.chain(assertions.traits(atom.assertion).reads_heap.then_some(heap)) {
                    groups.union(position, shared);
                }
            }
            atoms
                .values_mut()
                .enumerate()
                .for_each(|(position, atom)| atom.group = groups.find_mut(position));
        }
        let variables =
            atoms.values().flat_map(|atom| atom.names.variables.iter().map(|&name| (name, atom.group)));
        Ok(Self {
            groups: variables.collect(),
            extras: FxMap::default(),
            assertions,
            atoms,
            solver: HeapSolver::new(locations, budget),
            locations,
            budget: budget.clone(),
            solved: FxMap::default(),
        })
    }

    /// Leaves the atoms with a quantifier or `preds` free, since they have no proven bound. With unlimited
    /// locations, a conflict among the others stands for every number of them.
    pub(crate) fn forget_unbounded(&mut self) {
        self.atoms.retain(|_, atom| !self.assertions.traits(atom.assertion).counts);
    }

    /// Leaves the step atoms free.
    pub(crate) fn forget_steps(&mut self) {
        self.atoms.retain(|_, atom| !atom.has_step);
    }

    pub(crate) fn group_of(&self, variable: Name) -> usize {
        self.groups.get(&variable).copied().unwrap_or(usize::MAX)
    }

    /// The variables that some atom has a `next` of.
    pub(crate) fn stepped(&self) -> Vec<Name> {
        sorted(self.atoms.values().flat_map(|atom| atom.names.stepped.iter().copied()))
    }

    /// Lists the constants, including 0.
    pub(crate) fn constants(&self) -> Vec<u64> {
        sorted(self.atoms.values().flat_map(|atom| atom.names.constants.iter().copied()).chain([0]))
    }

    /// Lists, for each group with a step, all the pairs whose equality a step carries to the next state.
    pub(super) fn pairs(&self) -> Vec<Vec<Pair>> {
        let mut groups: FxIndexMap<usize, Vec<Name>> = FxIndexMap::default();
        self.stepped().into_iter().for_each(|name| groups.entry(self.group_of(name)).or_default().push(name));
        let pairs = |(group, names): (usize, Vec<Name>)| {
            let atoms = || self.atoms.values().filter(move |atom| atom.group == group);
            let mut others: Vec<Term> =
                sorted(atoms().flat_map(|atom| atom.names.constants.iter().copied().map(Term::Number)));
            // Where only variables are compared, null is a value like any other.
            let compares_variables = |atom: &Atom| matches!(self.assertions[atom.assertion], Assertion::Equal(a, b) if a != NULL && b != NULL);
            if !atoms().all(compares_variables) {
                others.push(NULL);
            }
            let mut pairs = Vec::new();
            for name in names {
                pairs.extend(others.iter().map(|&other| (name, other)));
                others.push(Term::Variable(name));
            }
            pairs
        };
        groups.into_iter().map(pairs).collect()
    }

    /// A letter for `variable = other`, in the variable's group.
    pub(crate) fn equality(&mut self, variable: Name, other: Term) -> Outcome<Variable> {
        if let Some(&known) = self.extras.get(&(variable, other)) {
            return Ok(known);
        }
        self.budget.charge(ATOM_BYTES)?;
        let (letter, mut names) = (Variable(FIRST_EXTRA + self.extras.len() as u32), Vocabulary::default());
        names.variables.insert(variable);
        match other {
            Term::Variable(name) => names.variables.extend([name]),
            Term::Number(0) => {}
            Term::Number(number) => names.constants.extend([number]),
        }
        let assertion = self.assertions.equality(Term::Variable(variable), other);
        self.atoms.insert(letter, Atom { assertion, names, group: self.group_of(variable), has_step: false });
        self.extras.insert((variable, other), letter);
        Ok(letter)
    }

    pub(crate) fn is_trivial(&self) -> bool {
        self.atoms.is_empty()
    }

    pub(crate) fn propositions_true_in(&self, memory: &Memory) -> impl Iterator<Item = Variable> {
        let is_true = |atom: &Atom| matches!(self.assertions[atom.assertion], Assertion::Proposition(name) if memory.is_true(name));
        self.atoms.iter().filter(move |(_, atom)| is_true(atom)).map(|(&letter, _)| letter)
    }

    pub(crate) fn realize(&mut self, cube: &Cube) -> Outcome<Realization> {
        let mut memory = Memory::default();
        let parts = self.realize_groups(cube)?;
        Ok(parts.map(|parts| {
            parts.iter().for_each(|(_, part)| memory.absorb(part));
            memory
        }))
    }

    /// Like [`Self::realize`], with a memory for each group that the cube speaks of.
    pub(crate) fn realize_groups(&mut self, cube: &Cube) -> Outcome<Result<Vec<(usize, Memory)>, Cube>> {
        let mut groups: FxIndexMap<usize, Cube> = FxIndexMap::default();
        let constrained = if self.is_trivial() { &[] } else { &cube[..] };
        for &literal in constrained {
            if let Some(atom) = self.atoms.get(&literal.0) {
                groups.entry(atom.group).or_default().push(literal);
            }
        }
        let mut parts = Vec::with_capacity(groups.len());
        for (group, literals) in groups {
            match self.realize_group(literals)? {
                Ok(part) => parts.push((group, part)),
                Err(conflict) => return Ok(Err(conflict)),
            }
        }
        Ok(Ok(parts))
    }

    fn realize_group(&mut self, literals: Cube) -> Outcome<Realization> {
        if let Some(known) = self.solved.get(&literals) {
            return Ok(known.clone());
        }
        let atoms = || literals.iter().map(|literal| &self.atoms[&literal.0]);
        let claims: Vec<Claim> =
            atoms().zip(&literals).map(|(atom, literal)| (atom.assertion, literal.1)).collect();
        let variables = sorted(atoms().flat_map(|atom| atom.names.unknowns()));
        let constants = sorted(atoms().flat_map(|atom| atom.names.constants.iter().copied()));
        let solve = || self.solver.solve(&self.assertions, &claims, variables, constants);
        let realization =
            match self.budget.suspecting(Cost::HeapAtoms, || self.budget.uninterrupted(solve))? {
                Solution::Model(memory) => Ok(memory),
                Solution::Conflict(positions) => {
                    Err(positions.into_iter().map(|position| literals[position]).collect())
                }
            };
        self.budget.reserve(REALIZATION_BYTES + LITERAL_BYTES * literals.len())?;
        Ok(self.solved.entry(literals).or_insert(realization).clone())
    }

    /// A cube inside `guard` that some state has. `possible` shrinks by each conflict found.
    pub(crate) fn pick(
        &mut self,
        bdds: &mut Bdds,
        guard: Guard,
        possible: &mut Guard,
    ) -> Outcome<Option<Cube>> {
        loop {
            let candidates = bdds.and(guard, *possible)?;
            if candidates == Guard::FALSE {
                return Ok(None);
            }
            let cube = bdds.pick(candidates);
            let Err(conflict) = self.realize(&cube)? else { return Ok(Some(cube)) };
            let impossible = bdds.cube(&conflict)?;
            *possible = bdds.and(*possible, !impossible)?;
        }
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
