//! Ties the terms `next(x)` of one letter to the variables of the next.
//!
//! No atom changes its value when the locations that no constant names are renamed. So a row of letters is that
//! of a real interval exactly if, from each letter to the next, the same *pairs* are equal: `next(x) = next(y)`
//! where then `x = y`, and `next(x) = c` where then `x = c`. Each state can then be renamed to fit the one before.
//! Atoms in different groups of the theory are renamed apart, so pairs stay within a group.
//!
//! The letters `x = y & next(x) = x & next(y) = y` and `x != y` are both real, but cannot follow one another:
//! the first makes `next(x) = next(y)`.

use super::at_the_end;
use super::becomes::spelt_out;
use crate::base::bdd::{Guard, Literal, Variable};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::cost::Cost;
use crate::isomorphism::{Isomorphism, Theory};
use crate::syntax::{Binary, Extent, Formula, Junction, Name, Node, NodeId, Relation, Term, Tree, Unary};
use crate::temporal::{Id, Store};
use std::sync::Arc;

/// A variable, and another one or a constant.
pub(crate) type Pair = (Name, Term);

/// The equality of a pair in the present state, and the step atom for it in the next.
fn equalities(tree: &mut Tree, (variable, other): Pair) -> [NodeId; 2] {
    let ahead = if let Term::Variable(name) = other { Term::Variable(name.next()) } else { other };
    [(variable, other), (variable.next(), ahead)]
        .map(|(variable, other)| tree.add(Node::Relation(Relation::Equal, Term::Variable(variable), other)))
}

/// A formula that holds of every interval, and links the pairs once its atoms are letters.
pub(crate) fn formula(tree: &mut Tree, pairs: impl Iterator<Item = Pair>) -> NodeId {
    let link = |pair: Pair| {
        let [now, ahead] = equalities(tree, pair);
        let later = tree.add(Node::Unary(Unary::Next(1), now));
        tree.add(Node::Binary(Binary::Iff, ahead, later))
    };
    let links = pairs.map(link).collect();
    let all = tree.join(Junction::And, links);
    tree.add(Node::Unary(Unary::Keep, all))
}

/// The letters of a pair's [`equalities`].
type Link = [Variable; 2];

pub(crate) struct RealWords {
    pub(crate) letters: Guard,
    /// What links each letter to the next, if there are steps.
    pub(crate) formula: Option<Id>,
}

impl Isomorphism {
    /// Finds the words of real intervals, but for some that are no models of `root`. May add hidden letters.
    pub(crate) fn real_words(&mut self, store: &mut Store, root: Id) -> Outcome<RealWords> {
        let Some(definitions) = self.define_heap_steps(store)? else { return self.linked_words(store, root) };
        let root = store.and(&[root, definitions])?;
        let words = self.linked_words(store, root)?;
        let formula = store.and(&[words.formula.unwrap_or(Id::TRUE), definitions])?;
        Ok(RealWords { formula: Some(formula), ..words })
    }

    /// Says what each heap step that is a letter means, by hidden letters for the cells.
    fn define_heap_steps(&mut self, store: &mut Store) -> Outcome<Option<Id>> {
        let (budget, mut definitions) = (store.budget.clone(), Vec::new());
        for letter in self.letters.clone() {
            if let Node::HeapStep(body) = self.tree[letter] {
                definitions.push(self.tree.add(Node::Binary(Binary::Iff, letter, body)));
            }
        }
        if definitions.is_empty() {
            return Ok(None);
        }
        let all = self.tree.join(Junction::And, definitions);
        let root = self.tree.add(Node::Unary(Unary::Keep, all));
        let spelt = spelt_out(Formula::new(self.tree.clone(), root), self.locations(), &budget)?;
        self.tree = spelt.tree;
        let lowered = self.lowering.lower(&mut self.tree, spelt.root, store)?;
        self.renew_theory(&budget)?;
        Ok(Some(lowered))
    }

    /// Takes in the letters that have been added. Heap steps stay free, for their definitions alone are to bind them.
    fn renew_theory(&mut self, budget: &Arc<Budget>) -> Outcome<()> {
        self.letters = self.lowering.atoms();
        // A theory leaves a temporal formula's letter free.
        let free = self.tree.add(Node::Extent(Extent::More));
        let known =
            |&letter: &NodeId| if matches!(self.tree[letter], Node::HeapStep(_)) { free } else { letter };
        let letters = Vec::from_iter(self.letters.iter().map(known));
        self.theory = Theory::new(&self.tree, &letters, self.locations(), budget)?;
        Ok(())
    }

    fn linked_words(&mut self, store: &mut Store, root: Id) -> Outcome<RealWords> {
        let budget = store.budget.clone();
        if self.tree.quantifies_over_time(self.root) {
            budget.suspect(Cost::ExactQuantifiers);
        }
        let pairs = self.theory.pairs();
        if !self.letters.iter().any(|&letter| self.is_step(letter)) {
            let allowed =
                if self.theory.is_trivial() { Guard::TRUE } else { store.invariant(root, Id::TRUE)? };
            return Ok(RealWords {
                formula: None,
                letters: self.theory.real_letters(&mut store.bdds, allowed)?,
            });
        }
        budget.suspect(Cost::ExactSteps);
        let mut step_letters = Vec::new();
        for (letter, atom) in (0..).map(Variable).zip(self.letters.clone()) {
            if self.is_step(atom) {
                let last = at_the_end(&mut self.tree, atom, &budget)?;
                step_letters.push((letter, self.lowering.lower(&mut self.tree, last, store)?));
            }
        }
        let mut link = |pair: Pair| -> Link {
            let atoms = equalities(&mut self.tree, pair);
            atoms.map(|atom| self.lowering.letter(&mut self.tree, atom))
        };
        let groups: Vec<Vec<Link>> =
            pairs.into_iter().map(|pairs| pairs.into_iter().map(&mut link).collect()).collect();
        self.renew_theory(&budget)?;

        let allowed = store.invariant(root, Id::MORE)?;
        let going_on = self.theory.real_letters(&mut store.bdds, allowed)?;
        let last = self.last_letters(store, root, &step_letters)?;
        let mut steps = vec![store.state(going_on)?, Id::MORE];
        for links in &groups {
            let mut ways = Vec::new();
            add_ways(store, links, going_on, [Guard::TRUE; 2], &mut ways)?;
            steps.push(store.or(&ways)?);
        }
        let ending = [store.state(last)?, Id::EMPTY];
        let cases = [store.and(&ending)?, store.and(&steps)?];
        let each_state = store.or(&cases)?;
        Ok(RealWords { formula: Some(store.always(each_state)?), letters: store.bdds.or(going_on, last)? })
    }

    /// The shown step atoms that have a fixed value in the last state, by their places.
    pub(crate) fn values_at_the_end(&mut self, budget: &Budget) -> Outcome<Vec<Literal>> {
        let mut values = Vec::new();
        for (place, atom) in (1..).map(Variable).zip(Vec::from_iter(self.shown())) {
            if self.is_step(atom) {
                let last = at_the_end(&mut self.tree, atom, budget)?;
                if let Node::Constant(value) = self.tree[last] {
                    values.push((place, value));
                }
            }
        }
        Ok(values)
    }

    fn is_step(&self, letter: NodeId) -> bool {
        self.tree.has_step(letter) && !self.tree.is_temporal(letter)
    }

    /// In the last state, each step atom has the value of a plain state formula.
    fn last_letters(
        &mut self,
        store: &mut Store,
        root: Id,
        step_letters: &[(Variable, Id)],
    ) -> Outcome<Guard> {
        let allowed = store.invariant(root, Id::EMPTY)?;
        let mut plain = Theory::new(&self.tree, &self.letters, self.locations(), &store.budget)?;
        plain.forget_steps();
        let mut constraints = vec![plain.real_letters(&mut store.bdds, allowed)?];
        for &(letter, at_the_end) in step_letters {
            let (letter, value) =
                (store.bdds.literal((letter, true))?, store.letters_of(at_the_end, Id::EMPTY)?);
            constraints.push(store.bdds.ite(letter, value, !value)?);
        }
        store.bdds.all(constraints)
    }
}

/// Adds `ahead & X now` for each way in which the pairs can be equal. `so_far` has those two cubes for the
/// links before these, and `letters` are the real ones that fit them.
fn add_ways(
    store: &mut Store,
    links: &[Link],
    letters: Guard,
    so_far: [Guard; 2],
    ways: &mut Vec<Id>,
) -> Outcome<()> {
    let Some((link, rest)) = links.split_last() else {
        let (now, ahead) = (store.state(so_far[0])?, store.state(so_far[1])?);
        let later = store.next(1, now)?;
        ways.push(store.and(&[ahead, later])?);
        return Ok(());
    };
    for is_equal in [false, true] {
        let [now, ahead] =
            [store.bdds.literal((link[0], is_equal))?, store.bdds.literal((link[1], is_equal))?];
        let fitting = store.bdds.and(letters, ahead)?;
        if fitting != Guard::FALSE {
            let cubes = [store.bdds.and(so_far[0], now)?, store.bdds.and(so_far[1], ahead)?];
            deep(|| add_ways(store, rest, fitting, cubes, ways))?;
        }
    }
    Ok(())
}
