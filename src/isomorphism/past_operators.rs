//! Lowers each past operator to the letter of a [`Tester`], or to an operator that has one.

use super::atoms::{Lowering, Place};
use super::past::{Lookback, Tester};
use crate::base::budget::{Outcome, Stop};
use crate::syntax::{Binary, Junction, Node, NodeId, Tree, Unary};
use crate::temporal::{Id, Store};

impl Lowering {
    pub(super) fn past(&mut self, tree: &mut Tree, node: NodeId, store: &mut Store) -> Outcome<Id> {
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
}
