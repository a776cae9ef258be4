//! Gives each proposition and heap atom a number, and writes derived operators with the basic ones.

use super::steps::at_the_end;
use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::cost::Cost;
use crate::syntax::{Binary, Extent, Junction, Name, Node, NodeId, Quantifier, Relation, Tree, Unary};
use crate::temporal::{Id, Store};

/// About the least that one instance of a quantifier's body takes.
const INSTANCE_BYTES: usize = 256;

/// The first proposition is kept for automata, to say that a finite model has not yet ended.
pub(crate) const ALIVE: Variable = Variable(0);

/// What a quantifier over a temporal body ranges over.
pub(crate) enum Values {
    UpTo(u64),
    Listed(Vec<u64>),
}

/// Which state's letter holds a step atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    /// The state that the step leaves.
    Ahead,
    /// The state that it enters, which suits a reader that cannot wait for the next state.
    Behind,
}

/// A count from which its states are a likely cost.
const LONG_COUNT: u32 = 100;

pub(crate) struct Lowering {
    atoms: FxIndexSet<NodeId>,
    values: Values,
    timing: Timing,
    /// Whether the formula in hand is read only where there is a next state.
    goes_on: bool,
    lowered: FxMap<(NodeId, bool), Id>,
}

impl Lowering {
    pub(crate) fn new(tree: &mut Tree, values: Values, timing: Timing) -> Self {
        let atoms = FxIndexSet::from_iter([tree.add(Node::Constant(true))]);
        Self { atoms, values, timing, goes_on: false, lowered: FxMap::default() }
    }

    /// By the number of their letters.
    pub(crate) fn atoms(&self) -> Vec<NodeId> {
        self.atoms.iter().copied().collect()
    }

    pub(super) fn letter(&mut self, tree: &mut Tree, atom: NodeId) -> Variable {
        let letter = Variable(self.atoms.insert_full(atom).0 as u32);
        // A proposition inside a heap atom is not independent of it, so it is a letter too.
        if tree[atom].operands().next().is_some() {
            let inner = tree.vocabulary(atom).propositions;
            self.atoms.extend(inner.into_iter().map(|name| tree.add(Node::Proposition(name))));
        }
        letter
    }

    pub(crate) fn lower(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        let goes_on =
            self.goes_on && tree.has_step(node) && (tree[node].is_boolean() || !tree.is_temporal(node));
        if let Some(&known) = self.lowered.get(&(node, goes_on)) {
            return Ok(known);
        }
        let outer = std::mem::replace(&mut self.goes_on, goes_on);
        let id = deep(|| self.build(tree, node, store))?;
        self.goes_on = outer;
        self.lowered.insert((node, goes_on), id);
        Ok(id)
    }

    /// A step atom is its letter where the interval goes on, and a plain state formula where it ends. That keeps it
    /// inside the piece of a chop or a star.
    fn step(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        let mut ahead = match tree[node] {
            Node::Relation(Relation::Unequal, a, b) => {
                let equal = tree.add(Node::Relation(Relation::Equal, a, b));
                store.proposition(self.letter(tree, equal)).and_then(|equal| store.negate(equal))?
            }
            _ => store.proposition(self.letter(tree, node))?,
        };
        if !tree.has_step(node) {
            return Ok(ahead);
        }
        if self.timing == Timing::Behind {
            ahead = store.next(1, ahead)?;
        }
        if self.goes_on {
            return Ok(ahead);
        }
        let last = at_the_end(tree, node, &store.budget).and_then(|last| self.lower(tree, last, store))?;
        let cases = [store.and(&[Id::MORE, ahead])?, store.and(&[Id::EMPTY, last])?];
        store.or(&cases)
    }

    fn each(&mut self, tree: &mut Tree, nodes: &[NodeId], store: &mut Store) -> Outcome<Vec<Id>> {
        nodes.iter().map(|&node| self.lower(tree, node, store)).collect()
    }

    fn build(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        if let Node::Extent(Extent::Length(LONG_COUNT..))
        | Node::Unary(Unary::Next(LONG_COUNT..) | Unary::WeakNext(LONG_COUNT..), _) = tree[node]
        {
            store.budget.suspect(Cost::Counts);
        }
        match tree[node].clone() {
            Node::Constant(value) => Ok(if value { Id::TRUE } else { Id::FALSE }),
            Node::Extent(extent) => match extent {
                Extent::Empty => Ok(Id::EMPTY),
                Extent::More => Ok(Id::MORE),
                Extent::Skip => store.next(1, Id::EMPTY),
                Extent::Length(length) => store.next(length, Id::EMPTY),
                Extent::Finite => store.sometimes(Id::EMPTY),
                Extent::Infinite => store.always(Id::MORE),
            },
            Node::Unary(operator, operand) => {
                self.goes_on |= operator == Unary::Keep;
                self.lower(tree, operand, store).and_then(|operand| unary(store, operator, operand))
            }
            Node::Binary(Binary::Chop, ..) => {
                // Grouped to the left, each chop of a chain would carry all the earlier ones.
                let (mut first, mut later) = (node, Vec::new());
                while let Node::Binary(Binary::Chop, left, right) = tree[first] {
                    later.push(right);
                    first = left;
                }
                later.push(first);
                later.reverse();
                self.each(tree, &later, store).and_then(|parts| store.chain(&parts))
            }
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.lower(tree, left, store)?, self.lower(tree, right, store)?);
                binary(store, operator, left, right)
            }
            Node::Junction(junction @ (Junction::And | Junction::Or), _) => {
                let operands = self.each(tree, &tree.flattened(junction, node), store)?;
                store.junction(junction == Junction::And, &operands)
            }
            Node::Projection(parts, projected) => {
                let (parts, projected) =
                    (self.each(tree, &parts, store)?, self.lower(tree, projected, store)?);
                store.prj(&parts, projected)
            }
            Node::Quantified(quantifier, name, body) if tree.is_temporal(body) => {
                let instances = self.instances(tree, name, body, store)?;
                store.junction(quantifier == Quantifier::Forall, &instances)
            }
            _ => self.step(tree, node, store),
        }
    }

    fn instances(
        &mut self,
        tree: &mut Tree,
        name: Name,
        body: NodeId,
        store: &mut Store,
    ) -> Outcome<Vec<Id>> {
        store.budget.suspect(Cost::QuantifiersOverTime);
        let values = match &self.values {
            Values::Listed(values) => values.clone(),
            Values::UpTo(last) => {
                store.budget.afford(
                    usize::try_from(*last).map_err(|_| Stop::Memory)?.saturating_mul(INSTANCE_BYTES),
                )?;
                (0..=*last).collect()
            }
        };
        values
            .into_iter()
            .map(|value| {
                tree.substitute(body, name, value, &store.budget)
                    .and_then(|instance| self.lower(tree, instance, store))
            })
            .collect()
    }
}

fn unary(store: &mut Store, operator: Unary, operand: Id) -> Outcome<Id> {
    match operator {
        Unary::Not => store.negate(operand),
        Unary::Next(count) => store.next(count, operand),
        Unary::WeakNext(count) => store.weak_next(count, operand),
        Unary::Sometimes => store.sometimes(operand),
        Unary::Always => store.always(operand),
        Unary::Star => store.star(operand),
        Unary::Plus => store.star(operand).and_then(|star| store.chop(operand, star)),
        Unary::Fin => store.or(&[Id::MORE, operand]).and_then(|last| store.always(last)),
        Unary::Keep => store.or(&[Id::EMPTY, operand]).and_then(|kept| store.always(kept)),
        Unary::Halt => binary(store, Binary::Iff, Id::EMPTY, operand).and_then(|halts| store.always(halts)),
    }
}

fn binary(store: &mut Store, operator: Binary, left: Id, right: Id) -> Outcome<Id> {
    match operator {
        Binary::Until => store.until(left, right),
        Binary::Release => store.release(left, right),
        Binary::WeakUntil => store.weak_until(left, right),
        Binary::StrongRelease => store.strong_release(left, right),
        Binary::Chop => store.chop(left, right),
        Binary::Implies => store.negate(left).and_then(|not_left| store.or(&[not_left, right])),
        Binary::Xor => store.negate(right).and_then(|not_right| binary(store, Binary::Iff, left, not_right)),
        Binary::Iff => {
            let neither = [store.negate(left)?, store.negate(right)?];
            let cases = [store.and(&[left, right])?, store.and(&neither)?];
            store.or(&cases)
        }
    }
}
