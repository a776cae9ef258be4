//! Lowers the syntax tree to PPTL, and gives each proposition and heap atom a number.

use super::derived::{LONG_COUNT, binary, unary};
use super::steps::{at_the_end, becomes};
use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::cost::Cost;
use crate::isomorphism::past::{Tester, needed};
use crate::syntax::{
    Binary, Extent, Junction, NULL, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary,
};
use crate::temporal::{Id, Store};

/// One instance of a quantifier's body takes about this much at least.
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

/// What is known of the states in which a formula is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Anywhere,
    /// The state is the first of the whole interval.
    Start,
    /// Each of the states has a next one.
    GoingOn,
}

pub(crate) struct Lowering {
    atoms: FxIndexSet<NodeId>,
    values: Values,
    timing: Timing,
    pub(super) place: Place,
    lowered: FxMap<(NodeId, Place), Id>,
    /// Each tester comes after those in its operands, but for those that spell out a bounded one.
    pub(crate) testers: Vec<Tester>,
    /// A tester that counts further than this stays bounded.
    pub(crate) longest_spelt: u32,
    /// A formula maps to the letter which says that it held in the state before.
    pub(super) befores: FxMap<Id, Variable>,
    /// Whether the formula has a chop, a star or a projection.
    pub(super) cuts: bool,
    /// Whether the formula in hand is an instance of a quantifier, whose atoms nobody wrote.
    is_instance: bool,
}

impl Lowering {
    pub(crate) fn new(tree: &mut Tree, values: Values, timing: Timing) -> Self {
        let atoms = FxIndexSet::from_iter([tree.add(Node::Constant(true))]);
        let (lowered, testers, befores) = Default::default();
        Self {
            atoms,
            values,
            timing,
            place: Place::Anywhere,
            lowered,
            testers,
            longest_spelt: u32::MAX,
            befores,
            cuts: false,
            is_instance: false,
        }
    }

    /// Numbers these atoms, of which `alive` is the first, before any is lowered. Their formulas get ids in the same
    /// order, since those order the variables of residuals.
    pub(super) fn reserve(&mut self, atoms: &[NodeId], store: &mut Store) -> Outcome<()> {
        for &atom in atoms.iter().skip(1) {
            store.proposition(Variable(self.atoms.insert_full(atom).0 as u32))?;
        }
        Ok(())
    }

    /// Lists the atoms by the number of their letters.
    pub(crate) fn atoms(&self) -> Vec<NodeId> {
        self.atoms.iter().copied().collect()
    }

    pub(super) fn letter(&mut self, tree: &mut Tree, atom: NodeId) -> Variable {
        let letter = Variable(self.atoms.insert_full(atom).0 as u32);
        // A proposition inside a heap atom is not independent of it, so it is a letter too.
        if tree[atom].operands().next().is_some() && !tree.is_temporal(atom) {
            let inner = tree.vocabulary(atom).propositions;
            self.atoms.extend(inner.into_iter().map(|name| tree.add(Node::Proposition(name))));
        }
        letter
    }

    /// Lowers a formula on the whole interval. Its past formulas become the letters of [`Self::testers`].
    pub(crate) fn lower_whole(&mut self, tree: &mut Tree, root: NodeId, store: &mut Store) -> Outcome<Id> {
        let cuts = |id: NodeId| {
            matches!(
                tree[id],
                Node::Binary(Binary::Chop, ..)
                    | Node::Unary(Unary::Star | Unary::Plus, _)
                    | Node::Projection(..)
            )
        };
        self.cuts = tree.has_past(root) && tree.subformulas(root).into_iter().any(cuts);
        let whole = self.lower_at(Place::Start, tree, root, store)?;
        self.testers = needed(store, whole, &self.testers)?;
        self.spell_out_windows(tree, store)?;
        Ok(whole)
    }

    pub(super) fn lower(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        self.lower_at(self.place, tree, node, store)
    }

    pub(super) fn lower_at(
        &mut self,
        place: Place,
        tree: &mut Tree,
        node: NodeId,
        store: &mut Store,
    ) -> Outcome<Id> {
        // Other operators read their operands elsewhere.
        let matters = match place {
            Place::Start => tree.has_past(node) && (tree[node].is_boolean() || tree[node].is_past()),
            _ => tree.has_step(node) && (tree[node].is_boolean() || !tree.is_temporal(node)),
        };
        let place = if matters { place } else { Place::Anywhere };
        if let Some(&known) = self.lowered.get(&(node, place)) {
            return Ok(known);
        }
        let outer = std::mem::replace(&mut self.place, place);
        let id = deep(|| self.build(tree, node, store))?;
        self.place = outer;
        self.lowered.insert((node, place), id);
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
        if self.place == Place::GoingOn {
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
            ref operator if operator.is_past() => self.past(tree, node, store),
            Node::Constant(value) => Ok(if value { Id::TRUE } else { Id::FALSE }),
            // These would be letters that only the theory knows to be constant.
            Node::Relation(Relation::Equal, Term::Number(a), Term::Number(b)) if self.is_instance => {
                Ok(if a == b { Id::TRUE } else { Id::FALSE })
            }
            _ if self.is_instance && needs_null_cell(tree, node) => Ok(Id::FALSE),
            Node::Extent(extent) => match extent {
                Extent::Empty => Ok(Id::EMPTY),
                Extent::More => Ok(Id::MORE),
                Extent::Skip => store.next(1, Id::EMPTY),
                Extent::Length(length) => store.next(length, Id::EMPTY),
                Extent::Finite => store.sometimes(Id::EMPTY),
                Extent::Infinite => store.always(Id::MORE),
            },
            Node::Unary(operator, operand) => {
                if operator == Unary::Keep {
                    self.place = Place::GoingOn;
                }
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
            Node::Binary(Binary::Becomes, old, later) if tree.is_temporal(node) => {
                let cases = becomes::by_frames(tree, old, later, &self.values, &store.budget)?;
                self.lower(tree, cases, store)
            }
            Node::Binary(Binary::Becomes, ..) => self.step(tree, node, store),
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
        let outer = std::mem::replace(&mut self.is_instance, true);
        let instances = values
            .into_iter()
            .map(|value| {
                tree.substitute(body, name, value, &store.budget)
                    .and_then(|instance| self.lower(tree, instance, store))
            })
            .collect();
        self.is_instance = outer;
        instances
    }
}

/// Whether the formula plainly needs a cell at 0.
fn needs_null_cell(tree: &Tree, id: NodeId) -> bool {
    let is_at_null = |id: NodeId| {
        matches!(
            tree[id],
            Node::Alloc(NULL)
                | Node::Cell(NULL)
                | Node::Relation(Relation::PointsTo | Relation::Holds | Relation::Ls, NULL, _)
        )
    };
    match &tree[id] {
        Node::Junction(Junction::Separate, parts) => parts.iter().copied().any(is_at_null),
        _ => is_at_null(id),
    }
}
