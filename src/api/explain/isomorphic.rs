//! The paper's `G`: the same formula with a proposition for each atom, and a key to them.

use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::error::printable;
use crate::isomorphism::steps::becomes::by_frames;
use crate::isomorphism::{Isomorphism, Values};
use crate::syntax::{Binary, Junction, Node, NodeId, Quantifier, Tree};

struct Renaming<'a> {
    tree: &'a mut Tree,
    locations: u64,
    budget: &'a Budget,
    known: FxMap<NodeId, NodeId>,
}

pub(super) fn text(isomorphism: &mut Isomorphism, budget: &Budget) -> Outcome<String> {
    let Isomorphism { tree, root, letters, scope, .. } = isomorphism;
    let (mut key, mut known, mut numbers) = (String::new(), FxMap::default(), 1..);
    for &atom in &letters[1..] {
        if !matches!(tree[atom], Node::Proposition(_)) && !tree.is_temporal(atom) {
            let mut names = numbers.by_ref().map(|number: usize| format!("p{number}"));
            let name = names.find(|name| tree.find_name(name).is_none()).unwrap_or_default();
            key += &format!("// {name} is {}\n", printable(&tree.print(atom)));
            let proposition = Node::Proposition(tree.name(&name));
            known.insert(atom, tree.add(proposition));
        }
    }
    let renamed = Renaming { tree, locations: scope.map_or(0, |scope| scope.locations), budget, known }
        .rename(*root)?;
    budget.charge(tree.printed_size(renamed).saturating_mul(16))?;
    Ok(format!("{}\n{key}", tree.print(renamed)))
}

impl Renaming<'_> {
    fn rename(&mut self, id: NodeId) -> Outcome<NodeId> {
        if let Some(&known) = self.known.get(&id) {
            return Ok(known);
        }
        self.budget.charge(96)?;
        let renamed = deep(|| match self.tree[id].clone() {
            Node::Quantified(quantifier, name, body) => {
                let instance = |value: u64| self.tree.substitute(body, name, value, self.budget);
                let instances = (0..=self.locations).map(instance).collect::<Outcome<_>>()?;
                let junction = if quantifier == Quantifier::Exists { Junction::Or } else { Junction::And };
                let spelt = self.tree.join(junction, instances);
                self.rename(spelt)
            }
            Node::Binary(Binary::Becomes, old, later) if self.tree.is_temporal(id) => {
                let spelt = by_frames(self.tree, old, later, &Values::UpTo(self.locations), self.budget)?;
                self.rename(spelt)
            }
            node => node.map_operands(|operand| self.rename(operand)).map(|node| self.tree.add(node)),
        })?;
        self.known.insert(id, renamed);
        Ok(renamed)
    }
}
