//! Which letters some memory state has.
//!
//! Atoms fall into groups that share no name, and of which only one reads the heap. Each group is
//! decided on its own.

use super::letters::{Letter, StackSearch};
use super::steps::links::Pair;
use crate::base::bdd::{Bdds, Cube, Guard, Variable};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::cost::Cost;
use crate::heap::{Assertion, AssertionId, Assertions, Claim, Evaluator, HeapSolver, Memory, Solution};
use crate::syntax::{NULL, Name, Node, NodeId, Term, Tree, Vocabulary};
use petgraph::unionfind::UnionFind;
use std::sync::Arc;

/// An atom with its share of a group. This sets its cost in fuel too.
const ATOM_BYTES: usize = 512;
/// A remembered realization, without its literals.
const REALIZATION_BYTES: usize = 256;
/// A literal of a remembered cube, and about one value or cell of its model.
const LITERAL_BYTES: usize = size_of::<(Variable, bool)>() + size_of::<(u64, u64)>();

/// The edges that a layer of a [`StackSearch`] may have, at least and at most.
const LEAST_EFFORT: usize = 1 << 9;
const MOST_EFFORT: usize = 1 << 17;
/// The factor by which that effort rises while it finds new letters, and falls when it does not.
const EFFORT_STEP: usize = 4;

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
    /// By letter. A proposition that no heap atom mentions is not here.
    atoms: FxIndexMap<Variable, Atom>,
    /// Of each variable.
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

    /// With 0.
    pub(crate) fn constants(&self) -> Vec<u64> {
        sorted(self.atoms.values().flat_map(|atom| atom.names.constants.iter().copied()).chain([0]))
    }

    /// For each group with a step, all the pairs whose equality a step carries to the next state.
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

    /// The letters that exist, but perhaps for some that are not `allowed`.
    pub(crate) fn real_letters(&mut self, bdds: &mut Bdds, allowed: Guard) -> Outcome<Guard> {
        let budget = self.budget.clone();
        let mut groups: FxIndexMap<usize, Vec<Variable>> = FxIndexMap::default();
        self.atoms.iter().for_each(|(&letter, atom)| groups.entry(atom.group).or_default().push(letter));
        let each = groups
            .values()
            .map(|letters| {
                budget.suspecting(Cost::ExactLetters, || self.real_in_group(bdds, letters, allowed))
            })
            .collect::<Outcome<_>>()?;
        bdds.all(each)
    }

    /// Asks the solver for a letter that is still open. A conflict rules out many letters, and the heap of a
    /// model shows many to be real. Each round closes the letter asked for, so none is missed.
    fn real_in_group(&mut self, bdds: &mut Bdds, letters: &[Variable], allowed: Guard) -> Outcome<Guard> {
        let required = required_values(bdds, letters, allowed)?;
        let is_equality =
            |letter: &Variable| matches!(self.assertions[self.atoms[letter].assertion], Assertion::Equal(..));
        let equalities: Vec<Variable> = letters.iter().copied().filter(is_equality).collect();
        // Equalities ignore the heap, so one search finds all their combinations.
        let stacks =
            self.search(&equalities, &required).letters_of(bdds, &Memory::default(), usize::MAX)?.letters;
        if equalities.len() == letters.len() {
            return Ok(stacks);
        }
        let (mut real, mut open) = (Guard::FALSE, bdds.and(allowed, stacks)?);
        let (mut effort, mut wants_true) = (LEAST_EFFORT, false);
        while open != Guard::FALSE {
            let cube = if wants_true { pick_mostly_true(bdds, open) } else { bdds.pick(open) };
            let model = match self.realize(&cube)? {
                Ok(model) => model,
                Err(conflict) => {
                    let impossible = bdds.cube(&conflict)?;
                    open = bdds.and(open, !impossible)?;
                    continue;
                }
            };
            let own = bdds.cube(&self.letter_of(letters, &model)?)?;
            open = bdds.and(open, !own)?;
            let found = self.search(letters, &required).letters_of(bdds, &model, effort)?;
            let left = bdds.and(open, !found.letters)?;
            if left == open {
                effort = LEAST_EFFORT.max(effort / EFFORT_STEP);
            } else if found.was_cut {
                effort = MOST_EFFORT.min(effort * EFFORT_STEP);
            }
            real = bdds.any(vec![real, own, found.letters])?;
            open = left;
            wants_true = !wants_true;
        }
        Ok(real)
    }

    fn search(&self, letters: &[Variable], required: &FxMap<Variable, bool>) -> StackSearch<'_> {
        let letter = |&variable: &Variable| {
            let Atom { assertion, names, .. } = &self.atoms[&variable];
            Letter { variable, assertion: *assertion, names, required: required.get(&variable).copied() }
        };
        let letters: Vec<Letter> = letters.iter().map(letter).collect();
        StackSearch::new(&self.assertions, &letters, self.locations, &self.budget)
    }

    /// The values of the letters in one state.
    fn letter_of(&self, letters: &[Variable], memory: &Memory) -> Outcome<Cube> {
        let names = || letters.iter().map(|letter| &self.atoms[letter].names);
        let constants = names().flat_map(|names| names.constants.iter().copied());
        let spare = names().map(|names| names.quantifier_depth).max().unwrap_or(0);
        let domain = Memory::representatives(memory.values().chain(constants), spare, self.locations);
        let mut evaluator = Evaluator::new(&self.assertions, memory, &domain, &self.budget);
        letters.iter().map(|letter| Ok((*letter, evaluator.holds(self.atoms[letter].assertion)?))).collect()
    }
}

/// The letters that have the same value throughout `allowed`.
fn required_values(bdds: &mut Bdds, letters: &[Variable], allowed: Guard) -> Outcome<FxMap<Variable, bool>> {
    let mut required = FxMap::default();
    if allowed == Guard::FALSE {
        return Ok(required);
    }
    // What every cube has, this one has.
    let candidates: FxMap<Variable, bool> = bdds.pick(allowed).into_iter().collect();
    for &letter in letters {
        if let Some(&value) = candidates.get(&letter) {
            let literal = bdds.literal((letter, value))?;
            if bdds.implies(allowed, literal)? {
                required.insert(letter, value);
            }
        }
    }
    Ok(required)
}

/// Like [`Bdds::pick`], but sets letters true where it can. True atoms ask for richer heaps.
fn pick_mostly_true(bdds: &Bdds, mut guard: Guard) -> Cube {
    let mut cube = Cube::new();
    while !guard.is_constant() {
        let (low, high) = bdds.branches(guard);
        let value = high != Guard::FALSE;
        cube.push((bdds.top(guard), value));
        guard = if value { high } else { low };
    }
    cube
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::Options;
    use crate::heap::Heap;
    use crate::syntax::Formula;

    /// The letters of all stacks and heaps.
    fn listed(theory: &Theory, bdds: &mut Bdds) -> Guard {
        let letters: Vec<Variable> = theory.atoms.keys().copied().collect();
        let unknowns = sorted(theory.atoms.values().flat_map(|atom| atom.names.unknowns()));
        let (locations, values) = (theory.locations, theory.locations + 1);
        let mut real = Guard::FALSE;
        for mut code in 0..values.pow(unknowns.len() as u32) * (values + 1).pow(locations as u32) {
            let mut digit = |base: u64| {
                let digit = code % base;
                code /= base;
                digit
            };
            let mut memory = Memory::default();
            unknowns.iter().for_each(|&name| memory.set(name, digit(values)));
            let cells = (1..=locations).map(|location| (location, digit(values + 1)));
            memory.heap = Heap::new(cells.filter(|cell| cell.1 < values).collect());
            let letter = bdds.cube(&theory.letter_of(&letters, &memory).unwrap()).unwrap();
            real = bdds.or(real, letter).unwrap();
        }
        real
    }

    #[test]
    fn the_real_letters_are_those_of_all_states() {
        for text in [
            "x = y & y = z & x = z & z = w",
            "x = 0 & x = y & y = 1 & next(x) = x & next(x) = next(y)",
            "ls(x, 0) & ls(y, 0) & x = y & next(x) = x & alloc(next(x)) & emp",
            "x ~> y & y ~> z & z ~> x & x = 1 & (lseg(x, 0) # lseg(z, 0))",
            "preds(x) >= 2 & alloc(y) & (exists v: v != x & v != y & v != 0 & !alloc(v))",
        ] {
            let formula = Formula::parse(text).unwrap();
            let Node::Junction(_, atoms) = &formula.tree[formula.root] else { panic!("{text}") };
            // Letter 0 is no atom.
            let letters: Vec<NodeId> = [formula.root].into_iter().chain(atoms.iter().copied()).collect();
            for locations in 1..=3 {
                let budget = Budget::new(&Options::default());
                let mut bdds = Bdds::new(&budget);
                let mut theory = Theory::new(&formula.tree, &letters, locations, &budget).unwrap();
                let expected = listed(&theory, &mut bdds);
                let first: Guard = bdds.literal((Variable(1), true)).unwrap();
                for allowed in [Guard::TRUE, first, !first] {
                    let found = theory.real_letters(&mut bdds, allowed).unwrap();
                    let wanted = bdds.and(expected, allowed).unwrap();
                    assert!(bdds.implies(found, expected).unwrap(), "unreal: {text} at {locations}");
                    assert!(bdds.implies(wanted, found).unwrap(), "missed: {text} at {locations}");
                }
            }
        }
    }
}
