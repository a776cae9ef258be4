//! What quantifiers do where they stand: under a negation, `exists` is universal and `forall` existential.

use super::{Binary, Junction, Name, Node, NodeId, Quantifier, Tree, Unary};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::{FxMap, FxSet};

impl Node {
    /// Each operand, and the truth value that it needs for the node to have the value `truth`. An
    /// operand that may need either is listed twice.
    fn polarities(&self, truth: bool) -> Vec<(NodeId, bool)> {
        match *self {
            Node::Unary(Unary::Not, operand) => vec![(operand, !truth)],
            Node::Binary(Binary::Implies, premise, conclusion) => {
                vec![(premise, !truth), (conclusion, truth)]
            }
            Node::Binary(Binary::Iff | Binary::Xor, ..) | Node::Unary(Unary::Halt, _) => {
                self.operands().flat_map(|operand| [(operand, true), (operand, false)]).collect()
            }
            _ => self.operands().map(|operand| (operand, truth)).collect(),
        }
    }
}

fn is_existential(quantifier: Quantifier, truth: bool) -> bool {
    (quantifier == Quantifier::Exists) == truth
}

impl Tree {
    /// Whether some quantifier is universal when the formula has the value `truth`. It looks only into the
    /// subformulas that pass the test.
    fn has_universal(&self, root: NodeId, truth: bool, test: impl Fn(NodeId) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![(root, truth)], FxSet::default());
        while let Some((id, truth)) = pending.pop() {
            if !test(id) {
                continue;
            }
            if let Node::Quantified(quantifier, ..) = self[id]
                && !is_existential(quantifier, truth)
            {
                return true;
            }
            // On a projection, a `becomes` tries each set of locations for its frame.
            if self[id].is_becomes() && self.is_temporal(id) {
                return true;
            }
            pending.extend(self[id].polarities(truth).into_iter().filter(|&operand| seen.insert(operand)));
        }
        false
    }

    /// Whether an interval on which the formula has the value `truth` keeps it when locations are added.
    /// Only a universal quantifier can prevent that, and not those of `stable(heap)`, since new locations have no cells.
    pub(crate) fn survives_more_locations(&self, root: NodeId, truth: bool) -> bool {
        !self.has_universal(root, truth, |id| !self.is_same_heap(id))
    }

    pub(crate) fn has_universal_over_time(&self, root: NodeId) -> bool {
        self.has_universal(root, true, |id| self.is_temporal(id))
    }

    /// The most values that the existential quantifiers over time pick in one model. `None` if there is no
    /// bound, as for one that is needed again and again.
    pub(crate) fn picked_values(&self, root: NodeId) -> Option<u32> {
        Count { tree: self, known: FxMap::default() }.of(root, true)
    }

    /// Spells each quantifier over time out: an existential one over `picked`, and a universal one over
    /// `tried`. The formula must have a number of [`Self::picked_values`].
    pub(crate) fn spell_out_quantifiers(
        &mut self,
        root: NodeId,
        picked: &[u64],
        tried: &[u64],
        budget: &Budget,
    ) -> Outcome<NodeId> {
        Spelling { tree: self, picked, tried, budget, known: FxMap::default() }.of(root, true)
    }
}

struct Count<'a> {
    tree: &'a Tree,
    known: FxMap<(NodeId, bool), Option<u32>>,
}

impl Count<'_> {
    fn of(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        if !self.tree.is_temporal(id) {
            return Some(0);
        }
        if let Some(&known) = self.known.get(&(id, truth)) {
            return known;
        }
        let count = deep(|| self.count(id, truth));
        self.known.insert((id, truth), count);
        count
    }

    /// Counts for a formula that a model may need any number of times.
    fn repeated(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        self.of(id, truth).filter(|&count| count == 0)
    }

    fn count(&mut self, id: NodeId, truth: bool) -> Option<u32> {
        let join = |both: bool, a: u32, b: u32| if both { a.checked_add(b) } else { Some(a.max(b)) };
        match self.tree[id] {
            Node::Quantified(quantifier, _, body) if is_existential(quantifier, truth) => {
                self.of(body, truth)?.checked_add(1)
            }
            Node::Binary(Binary::Becomes, ..) => None,
            Node::Unary(Unary::Not, operand) => self.of(operand, !truth),
            Node::Unary(Unary::Next(_) | Unary::WeakNext(_) | Unary::Fin, operand) => self.of(operand, truth),
            Node::Unary(Unary::Sometimes, operand) if truth => self.of(operand, truth),
            Node::Unary(Unary::Always | Unary::Keep, operand) if !truth => self.of(operand, truth),
            Node::Junction(junction, ref operands) => operands.iter().try_fold(0, |count, &operand| {
                join((junction == Junction::And) == truth, count, self.of(operand, truth)?)
            }),
            Node::Binary(Binary::Implies, a, b) => join(!truth, self.of(a, !truth)?, self.of(b, truth)?),
            Node::Binary(Binary::Chop, a, b) if truth => join(true, self.of(a, truth)?, self.of(b, truth)?),
            Node::Binary(
                operator @ (Binary::Until | Binary::WeakUntil | Binary::Release | Binary::StrongRelease),
                a,
                b,
            ) => {
                let waits = matches!(operator, Binary::Until | Binary::WeakUntil) == truth;
                let (meanwhile, once) = if waits { (a, b) } else { (b, a) };
                self.repeated(meanwhile, truth).and(self.of(once, truth))
            }
            ref node => node
                .polarities(truth)
                .into_iter()
                .try_fold(0, |_, (operand, truth)| self.repeated(operand, truth)),
        }
    }
}

struct Spelling<'a> {
    tree: &'a mut Tree,
    picked: &'a [u64],
    tried: &'a [u64],
    budget: &'a Budget,
    known: FxMap<(NodeId, bool), NodeId>,
}

impl Spelling<'_> {
    fn of(&mut self, id: NodeId, truth: bool) -> Outcome<NodeId> {
        if !self.tree.is_temporal(id) {
            return Ok(id);
        }
        if let Some(&known) = self.known.get(&(id, truth)) {
            return Ok(known);
        }
        self.budget.charge(size_of::<(Node, NodeId, NodeId)>())?;
        let spelt = deep(|| match self.tree[id].clone() {
            Node::Quantified(quantifier, name, body) => self.instances(quantifier, name, body, truth),
            Node::Binary(Binary::Implies, a, b) => {
                let node = Node::Binary(Binary::Implies, self.of(a, !truth)?, self.of(b, truth)?);
                Ok(self.tree.add(node))
            }
            // An operand that is read both ways holds no quantifier, since the picked values are bounded.
            node => {
                let truth = truth != matches!(node, Node::Unary(Unary::Not, _));
                node.map_operands(|operand| self.of(operand, truth)).map(|node| self.tree.add(node))
            }
        })?;
        self.known.insert((id, truth), spelt);
        Ok(spelt)
    }

    fn instances(
        &mut self,
        quantifier: Quantifier,
        name: Name,
        body: NodeId,
        truth: bool,
    ) -> Outcome<NodeId> {
        let mut instances = Vec::new();
        for &value in if is_existential(quantifier, truth) { self.picked } else { self.tried } {
            let instance = self.tree.substitute(body, name, value, self.budget)?;
            instances.push(self.of(instance, truth)?);
        }
        let junction = if quantifier == Quantifier::Exists { Junction::Or } else { Junction::And };
        Ok(self.tree.join(junction, instances))
    }
}

#[cfg(test)]
mod tests {
    use crate::syntax::Formula;

    #[test]
    fn picked_values_add_up_unless_they_repeat() {
        let picks = "(exists v: F x = v)";
        for (text, count) in [
            (format!("{picks} & X {picks}"), Some(2)),
            (format!("{picks} | X {picks}"), Some(1)),
            (format!("!{picks}"), Some(0)),
            (format!("G {picks}"), None),
        ] {
            let formula = Formula::parse(&text).unwrap();
            assert_eq!(formula.tree.picked_values(formula.root), count, "{text}");
        }
    }
}
