//! Writes formulas of the store as syntax trees, for people to read.

use super::{Id, Pptl, Store};
use crate::base::bdd::{Guard, Literal, Residual};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::syntax::{Binary, Extent, Junction, Node, NodeId, Tree, Unary};

pub(crate) struct Speller<'a> {
    store: &'a mut Store,
    tree: &'a mut Tree,
    /// What each proposition stands for.
    letters: &'a [NodeId],
    /// What each [`Pptl::Minimal`] stands for.
    minimal: Vec<Residual>,
    spelt: FxMap<Id, NodeId>,
    duals: FxMap<NodeId, NodeId>,
}

impl<'a> Speller<'a> {
    pub(crate) fn new(
        store: &'a mut Store,
        tree: &'a mut Tree,
        letters: &'a [NodeId],
        minimal: Vec<Residual>,
    ) -> Self {
        Self { store, tree, letters, minimal, spelt: FxMap::default(), duals: FxMap::default() }
    }

    pub(crate) fn store(&mut self) -> &mut Store {
        self.store
    }

    pub(crate) fn text(&mut self, id: Id) -> Outcome<String> {
        self.conjunction(&[id])
    }

    /// Keeps the order of the conjuncts.
    pub(crate) fn conjunction(&mut self, conjuncts: &[Id]) -> Outcome<String> {
        let stated: Vec<Id> = conjuncts.iter().copied().filter(|&conjunct| conjunct != Id::TRUE).collect();
        let nodes = self
            .nodes(&stated)?
            .into_iter()
            .flat_map(|node| self.tree.flattened(Junction::And, node))
            .collect();
        let node = self.tree.join(Junction::And, nodes);
        self.store.budget.charge(self.tree.printed_size(node).saturating_mul(16))?;
        Ok(self.tree.print(node))
    }

    fn node(&mut self, id: Id) -> Outcome<NodeId> {
        if let Some(&known) = self.spelt.get(&id) {
            return Ok(known);
        }
        let node = deep(|| self.build(id))?;
        self.spelt.insert(id, node);
        Ok(node)
    }

    fn nodes(&mut self, ids: &[Id]) -> Outcome<Vec<NodeId>> {
        ids.iter().map(|&id| self.node(id)).collect()
    }

    fn build(&mut self, id: Id) -> Outcome<NodeId> {
        let node = match self.store[id].clone() {
            Pptl::State(letters) => return self.letters(letters),
            Pptl::And(operands) => Node::Junction(Junction::And, self.nodes(&operands)?.into()),
            Pptl::Or(operands) => Node::Junction(Junction::Or, self.nodes(&operands)?.into()),
            _ if id == Id::MORE => Node::Extent(Extent::More),
            _ if id == Id::EMPTY => Node::Extent(Extent::Empty),
            Pptl::Next(1, Id::EMPTY) => Node::Extent(Extent::Skip),
            Pptl::Next(count, Id::EMPTY) => Node::Extent(Extent::Length(count)),
            Pptl::Next(count, operand) => Node::Unary(Unary::Next(count), self.node(operand)?),
            Pptl::WeakNext(count, operand) => Node::Unary(Unary::WeakNext(count), self.node(operand)?),
            Pptl::Until(Id::TRUE, operand) => Node::Unary(Unary::Sometimes, self.node(operand)?),
            Pptl::Release(Id::FALSE, operand) => Node::Unary(Unary::Always, self.node(operand)?),
            Pptl::Until(a, b) => Node::Binary(Binary::Until, self.node(a)?, self.node(b)?),
            Pptl::Release(a, b) => Node::Binary(Binary::Release, self.node(a)?, self.node(b)?),
            Pptl::WeakUntil(a, b) => Node::Binary(Binary::WeakUntil, self.node(a)?, self.node(b)?),
            Pptl::StrongRelease(a, b) => Node::Binary(Binary::StrongRelease, self.node(a)?, self.node(b)?),
            Pptl::Chop(a, b) => Node::Binary(Binary::Chop, self.node(a)?, self.node(b)?),
            Pptl::Within(count, Id::TRUE, b) => Node::Unary(Unary::SometimesWithin(0, count), self.node(b)?),
            Pptl::Within(count, a, b) => {
                Node::Binary(Binary::UntilWithin(0, count), self.node(a)?, self.node(b)?)
            }
            Pptl::Throughout(count, Id::FALSE, b) => {
                Node::Unary(Unary::AlwaysWithin(0, count), self.node(b)?)
            }
            Pptl::Throughout(..) => {
                Node::Unary(Unary::Not, self.store.negate(id).and_then(|within| self.node(within))?)
            }
            Pptl::Star(piece) => Node::Unary(Unary::Star, self.node(piece)?),
            Pptl::Prj(parts, projected) => {
                Node::Projection(self.nodes(&parts)?.into(), self.node(projected)?)
            }
            // What these hold on their right may be a complement, which the store cannot negate.
            Pptl::AllCuts(a, b) => {
                let chop = Node::Binary(Binary::Chop, self.node(a)?, self.negation(b)?);
                Node::Unary(Unary::Not, self.tree.add(chop))
            }
            Pptl::NotPrj(parts, projected) => {
                let projection = Node::Projection(self.nodes(&parts)?.into(), self.negation(projected)?);
                Node::Unary(Unary::Not, self.tree.add(projection))
            }
            Pptl::NotStar(piece) => {
                Node::Unary(Unary::Not, self.store.star(piece).and_then(|star| self.node(star))?)
            }
            Pptl::Residual(combination) => match self.store.spell_out(combination)? {
                spelt if spelt != id => return self.node(spelt),
                _ => {
                    let opposite = self.store.residual(!combination).and_then(|state| self.node(state))?;
                    return Ok(self.not(opposite));
                }
            },
            Pptl::Minimal(state) => {
                return self.store.residual(self.minimal[state as usize]).and_then(|id| self.node(id));
            }
            Pptl::Complement(piece, state) => {
                let text = format!("not endlessly many pieces {}, state {state}", self.text(piece)?);
                Node::Proposition(self.tree.name(&text))
            }
        };
        Ok(self.tree.add(node))
    }

    /// Writes `!F !P` as `G P`, and `!(P U Q)` as `!P R !Q`.
    fn not(&mut self, node: NodeId) -> NodeId {
        if let Some(&known) = self.duals.get(&node) {
            return known;
        }
        let dual = deep(|| match self.tree[node].clone() {
            Node::Junction(junction @ (Junction::And | Junction::Or), operands)
                if self.tree.is_temporal(node) =>
            {
                let dual = if junction == Junction::And { Junction::Or } else { Junction::And };
                Node::Junction(dual, operands.iter().map(|&operand| self.not(operand)).collect())
            }
            Node::Unary(Unary::Not, operand) => self.tree[operand].clone(),
            Node::Unary(Unary::Sometimes, operand) => Node::Unary(Unary::Always, self.not(operand)),
            Node::Unary(Unary::Always, operand) => Node::Unary(Unary::Sometimes, self.not(operand)),
            Node::Binary(Binary::Until, a, b) => Node::Binary(Binary::Release, self.tree.not(a), self.not(b)),
            _ => Node::Unary(Unary::Not, node),
        });
        let dual = self.tree.add(dual);
        self.duals.insert(node, dual);
        dual
    }

    fn negation(&mut self, id: Id) -> Outcome<NodeId> {
        if self.store.facts(id).derived {
            return self.node(id).map(|node| self.not(node));
        }
        self.store.negate(id).and_then(|negated| self.node(negated))
    }

    fn letters(&mut self, letters: Guard) -> Outcome<NodeId> {
        let mut disjuncts = Vec::new();
        for cube in self.store.bdds.cover(letters)? {
            let literal = |(variable, value): Literal| {
                let atom = self.letters[variable.index()];
                if value { atom } else { self.tree.not(atom) }
            };
            let conjuncts = cube.into_iter().map(literal).collect();
            disjuncts.push(self.tree.join(Junction::And, conjuncts));
        }
        Ok(self.tree.join(Junction::Or, disjuncts))
    }
}
