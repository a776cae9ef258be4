//! Gives each proposition and heap atom a number, and writes derived operators with the basic ones.

use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::syntax::{Binary, Extent, Junction, Name, Node, NodeId, Quantifier, Tree, Unary};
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

pub(crate) struct Letters {
    atoms: FxIndexSet<NodeId>,
    values: Values,
    lowered: FxMap<NodeId, Id>,
}

impl Letters {
    pub(crate) fn new(tree: &mut Tree, values: Values) -> Self {
        Self {
            atoms: FxIndexSet::from_iter([tree.add(Node::Constant(true))]),
            values,
            lowered: FxMap::default(),
        }
    }

    pub(crate) fn into_atoms(self) -> Vec<NodeId> {
        self.atoms.into_iter().collect()
    }

    pub(crate) fn lower(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        if let Some(&known) = self.lowered.get(&node) {
            return Ok(known);
        }
        let id = deep(|| self.build(tree, node, store))?;
        self.lowered.insert(node, id);
        Ok(id)
    }

    fn each(&mut self, tree: &mut Tree, nodes: &[NodeId], store: &mut Store) -> Outcome<Vec<Id>> {
        nodes.iter().map(|&node| self.lower(tree, node, store)).collect()
    }

    fn build(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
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
            atom => {
                let letter = Variable(self.atoms.insert_full(node).0 as u32);
                // A proposition inside a heap atom is not independent of it, so it is a letter too.
                if atom.operands().next().is_some() {
                    let inner = tree.vocabulary(node).propositions;
                    self.atoms.extend(inner.into_iter().map(|name| tree.add(Node::Proposition(name))));
                }
                store.proposition(letter)
            }
        }
    }

    fn instances(
        &mut self,
        tree: &mut Tree,
        name: Name,
        body: NodeId,
        store: &mut Store,
    ) -> Outcome<Vec<Id>> {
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
