//! Gives each proposition and heap atom a number, and writes derived operators with the basic ones.

use super::steps::at_the_end;
use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop, deep};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::cost::Cost;
use crate::isomorphism::past::{Lookback, Tester, needed};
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
pub(super) const LONG_COUNT: u32 = 100;

/// What is known of the states in which a formula is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Anywhere,
    /// The first one of the whole interval.
    Start,
    /// They have a next one.
    GoingOn,
}

pub(crate) struct Lowering {
    atoms: FxIndexSet<NodeId>,
    values: Values,
    timing: Timing,
    place: Place,
    lowered: FxMap<(NodeId, Place), Id>,
    /// Each comes after those in its operands, but for those that spell out a bounded one.
    pub(crate) testers: Vec<Tester>,
    /// A tester that counts further than this stays bounded.
    pub(crate) longest_spelt: u32,
    /// For a formula, the letter which says that it held in the state before.
    befores: FxMap<Id, Variable>,
    /// Whether the formula has a chop, a star or a projection.
    cuts: bool,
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

    /// By the number of their letters.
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

    /// For a formula on the whole interval. Its past formulas become the letters of [`Self::testers`].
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

    fn lower_at(&mut self, place: Place, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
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

    fn past(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
        let basic = match tree[node] {
            // An operand that the first state never reads is lowered all the same, so that its atoms are letters.
            Node::Unary(Unary::Yesterday, operand) => {
                let goal = self.lower_at(Place::Anywhere, tree, operand, store)?;
                if self.place == Place::Start || goal == Id::FALSE {
                    return Ok(Id::FALSE);
                }
                if !self.befores.contains_key(&goal) {
                    let before = self.letter(tree, node);
                    self.testers.push(Tester::yesterday(before, goal));
                    self.befores.insert(goal, before);
                }
                return store.proposition(self.befores[&goal]);
            }
            Node::Binary(Binary::Since, meanwhile, goal) => {
                let meanwhile = self.lower_at(Place::Anywhere, tree, meanwhile, store)?;
                let goal = self.lower(tree, goal, store)?;
                if self.place == Place::Start || goal == Id::TRUE || goal == Id::FALSE {
                    return Ok(goal);
                }
                return self.since(tree, node, meanwhile, goal, store);
            }
            Node::Unary(Unary::OnceWithin(steps @ 1.., last), operand) if steps == last => {
                let goal = self.lower_at(Place::Anywhere, tree, operand, store)?;
                if self.place == Place::Start || goal == Id::FALSE {
                    return Ok(Id::FALSE);
                }
                let before = self.letter(tree, node);
                self.testers
                    .push(Tester { lookback: Lookback::Exactly(steps), ..Tester::yesterday(before, goal) });
                return store.proposition(before);
            }
            Node::Binary(Binary::SinceWithin(0, last), left, right) => {
                let meanwhile = self.lower_at(Place::Anywhere, tree, left, store)?;
                let goal = self.lower(tree, right, store)?;
                if self.place == Place::Start || goal == Id::TRUE || goal == Id::FALSE {
                    return Ok(goal);
                }
                let mut value = goal;
                if last > 0 {
                    let shorter = tree.add(Node::Binary(Binary::SinceWithin(0, last - 1), left, right));
                    let earlier = tree.add(Node::Unary(Unary::Yesterday, shorter));
                    // The conjunction keeps it apart from the letter of a `Y` that the formula itself has.
                    let earlier = tree.add(Node::Junction(Junction::And, [earlier].into()));
                    let before = self.letter(tree, earlier);
                    let tester =
                        Tester { before, meanwhile, goal, now: None, lookback: Lookback::AtMost(last) };
                    self.testers.push(tester);
                    value = tester.value(store)?;
                }
                if self.cuts && !store.facts(value).is_state {
                    return self.since(tree, node, Id::FALSE, value, store);
                }
                return Ok(value);
            }
            Node::Binary(Binary::SinceWithin(first, last), meanwhile, goal) => {
                let lasting = tree.add(Node::Unary(Unary::HistoricallyWithin(0, first - 1), meanwhile));
                let recent = tree.add(Node::Binary(Binary::SinceWithin(0, last - first), meanwhile, goal));
                let delayed = tree.add(Node::Unary(Unary::OnceWithin(first, first), recent));
                Node::Junction(Junction::And, [lasting, delayed].into())
            }
            Node::Unary(Unary::OnceWithin(first, last), goal) => {
                Node::Binary(Binary::SinceWithin(first, last), tree.add(Node::Constant(true)), goal)
            }
            Node::Unary(Unary::Once, goal) => {
                Node::Binary(Binary::Since, tree.add(Node::Constant(true)), goal)
            }
            Node::Unary(operator, operand) => {
                let dual = match operator {
                    Unary::Historically => Unary::Once,
                    Unary::HistoricallyWithin(first, last) => Unary::OnceWithin(first, last),
                    _ => Unary::Yesterday,
                };
                let negated = tree.not(operand);
                Node::Unary(Unary::Not, tree.add(Node::Unary(dual, negated)))
            }
            Node::Binary(_, left, right) => {
                let since = Node::Binary(Binary::Since, tree.not(left), tree.not(right));
                Node::Unary(Unary::Not, tree.add(since))
            }
            _ => return Err(Stop::Internal),
        };
        let basic = tree.add(basic);
        self.lower(tree, basic, store)
    }

    /// Adds the tester of a since, which `Y (P S Q)` shares.
    fn since(
        &mut self,
        tree: &mut Tree,
        node: NodeId,
        meanwhile: Id,
        goal: Id,
        store: &mut Store,
    ) -> Outcome<Id> {
        let before = tree.add(Node::Unary(Unary::Yesterday, node));
        let before = self.letter(tree, before);
        let looks_ahead = !store.facts(meanwhile).is_state || !store.facts(goal).is_state;
        let now = (self.cuts && looks_ahead).then(|| self.letter(tree, node));
        let tester = Tester { before, meanwhile, goal, now, lookback: Lookback::Unbounded };
        let value = tester.present(store)?;
        self.testers.push(tester);
        self.befores.insert(value, before);
        Ok(value)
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
        Unary::SometimesWithin(first, last) => {
            binary(store, Binary::UntilWithin(first, last), Id::TRUE, operand)
        }
        Unary::AlwaysWithin(first, last) => {
            let negated = store.negate(operand)?;
            unary(store, Unary::SometimesWithin(first, last), negated)
                .and_then(|failure| store.negate(failure))
        }
        Unary::Yesterday | Unary::WeakYesterday | Unary::Once | Unary::Historically => Err(Stop::Internal),
        Unary::OnceWithin(..) | Unary::HistoricallyWithin(..) => Err(Stop::Internal),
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
        Binary::UntilWithin(first, last) => {
            if last >= LONG_COUNT {
                store.budget.suspect(Cost::Counts);
            }
            store.until_between(first, last, left, right)
        }
        Binary::Since | Binary::Trigger | Binary::SinceWithin(..) => Err(Stop::Internal),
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
