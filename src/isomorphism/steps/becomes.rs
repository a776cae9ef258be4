//! `A becomes B`, spelt with `X` and quantifiers over time. `docs/heaps.md` has the argument.
//!
//! If each side has one footprint, the links outside the two footprints are the same. That needs no N. Any other
//! `becomes` first gets the form `A becomes X B`, which no text parses to: there B is read wholly in the next state.
//! That form is a quantifier over time, for it is spelt out frame by frame once the locations are known.

use super::side::Side;
use super::view::folded;
use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::base::cost::Cost;
use crate::isomorphism::Values;
use crate::syntax::{
    Binary, Extent, Formula, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary,
};

/// A formula without `becomes` that is equivalent with so many locations.
pub(crate) fn spelt_out(mut formula: Formula, locations: u64, budget: &Budget) -> Outcome<Formula> {
    let (tree, locations) = (&mut formula.tree, Some(Values::UpTo(locations)));
    formula.root =
        Speller { tree, budget, bound: Vec::new(), locations, known: FxMap::default() }.walk(formula.root)?;
    Ok(formula)
}

/// An equivalent formula for any N, in which only `X` looks at the next heap. The `bound` variables never change.
pub(super) fn with_next(tree: &mut Tree, id: NodeId, bound: &[Name], budget: &Budget) -> Outcome<NodeId> {
    Speller { tree, budget, bound: bound.to_vec(), locations: None, known: FxMap::default() }.walk(id)
}

/// Spells out `old becomes later`, where `later` is an `X`, with a case for each set of locations as the frame.
pub(crate) fn by_frames(
    tree: &mut Tree,
    old: NodeId,
    later: NodeId,
    values: &Values,
    budget: &Budget,
) -> Outcome<NodeId> {
    budget.suspect(Cost::QuantifiersOverTime);
    let count = match values {
        Values::UpTo(last) => *last,
        Values::Listed(values) => values.len() as u64,
    };
    budget.afford(
        2usize.saturating_pow(u32::try_from(count).unwrap_or(u32::MAX)).saturating_mul(entry_bytes::<Node>()),
    )?;
    let locations: Vec<u64> = match values {
        Values::UpTo(last) => (1..=*last).collect(),
        Values::Listed(values) => values.iter().copied().filter(|&value| value != 0).collect(),
    };
    let mut frames: Vec<(Vec<NodeId>, Vec<NodeId>)> = vec![Default::default()];
    for location in locations.into_iter().map(Term::Number) {
        let stays = stays(tree, location);
        let cell = tree.add(Node::Cell(location));
        for smaller in 0..frames.len() {
            let (cells, staying) = &frames[smaller];
            budget.charge((6 + cells.len()) * entry_bytes::<Node>())?;
            frames.push(([cells, &[cell][..]].concat(), [staying, &[stays][..]].concat()));
        }
    }
    let mut cases = Vec::new();
    for (cells, mut demands) in frames {
        let beside =
            |tree: &mut Tree, side: NodeId| tree.join(Junction::Separate, [&[side], &cells[..]].concat());
        demands.push(beside(tree, old));
        let later = tree[later].clone().map_operands(|new| Outcome::Ok(beside(tree, new)))?;
        demands.push(tree.add(later));
        cases.push(tree.join(Junction::And, demands));
    }
    Ok(tree.join(Junction::Or, cases))
}

/// Says that both heaps have the cell, with the same content.
fn stays(tree: &mut Tree, address: Term) -> NodeId {
    let content = tree.fresh_name("v");
    let link = tree.add(Node::Relation(Relation::Holds, address, Term::Variable(content)));
    let both = vec![link, tree.add(Node::Unary(Unary::Next(1), link))];
    let both = tree.join(Junction::And, both);
    tree.add(Node::Quantified(Quantifier::Exists, content, both))
}

struct Speller<'a> {
    tree: &'a mut Tree,
    budget: &'a Budget,
    /// The variables of the quantifiers around the place in hand.
    bound: Vec<Name>,
    locations: Option<Values>,
    /// Results are kept only for places outside every quantifier.
    known: FxMap<NodeId, NodeId>,
}

impl Speller<'_> {
    fn walk(&mut self, id: NodeId) -> Outcome<NodeId> {
        if !self.tree.has_becomes(id) {
            return Ok(id);
        }
        if self.bound.is_empty()
            && let Some(&known) = self.known.get(&id)
        {
            return Ok(known);
        }
        self.budget.charge(entry_bytes::<Node>())?;
        let spelt = deep(|| match self.tree[id].clone() {
            Node::Binary(Binary::Becomes, old, later) if self.tree.is_temporal(id) => self.framed(old, later),
            Node::Binary(Binary::Becomes, old, new) => self.step(old, new),
            Node::Quantified(quantifier, name, body) => {
                self.quantified(quantifier, name, |speller| speller.walk(body))
            }
            node => node.map_operands(|operand| self.walk(operand)).map(|node| self.tree.add(node)),
        })?;
        if self.bound.is_empty() {
            self.known.insert(id, spelt);
        }
        Ok(spelt)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: Name,
        body: impl FnOnce(&mut Self) -> Outcome<NodeId>,
    ) -> Outcome<NodeId> {
        self.bound.push(name);
        let body = deep(|| body(self))?;
        self.bound.pop();
        Ok(self.tree.add(Node::Quantified(quantifier, name, body)))
    }

    fn all(&mut self, operands: Vec<NodeId>) -> NodeId {
        folded(self.tree, Node::Junction(Junction::And, operands.into()))
    }

    fn next(&mut self, operand: NodeId) -> NodeId {
        self.tree.add(Node::Unary(Unary::Next(1), operand))
    }

    fn equal(&mut self, a: Term, b: Term) -> NodeId {
        self.tree.add(Node::Relation(Relation::Equal, a, b))
    }

    fn differ(&mut self, a: Term, b: Term) -> NodeId {
        let equal = self.equal(a, b);
        self.tree.not(equal)
    }

    fn framed(&mut self, old: NodeId, later: NodeId) -> Outcome<NodeId> {
        match &self.locations {
            Some(locations) => by_frames(self.tree, old, later, locations, self.budget),
            None => Ok(self.tree.add(Node::Binary(Binary::Becomes, old, later))),
        }
    }

    fn step(&mut self, old: NodeId, new: NodeId) -> Outcome<NodeId> {
        self.budget.charge(entry_bytes::<Node>())?;
        let sides = [Side::of(self.tree, old, self.budget)?, Side::of(self.tree, new, self.budget)?];
        if let [Some(old), Some(new)] = &sides {
            return self.by_footprints(old, new);
        }
        // `|` and `exists` move out of a side.
        for (place, side) in [old, new].into_iter().enumerate().filter(|&(place, _)| sides[place].is_none()) {
            let with = |speller: &mut Self, side: NodeId| {
                if place == 0 { speller.step(side, new) } else { speller.step(old, side) }
            };
            match self.tree[side].clone() {
                Node::Junction(Junction::Or, cases) => {
                    let cases =
                        cases.iter().map(|&case| deep(|| with(self, case))).collect::<Outcome<_>>()?;
                    return Ok(self.tree.join(Junction::Or, cases));
                }
                Node::Quantified(Quantifier::Exists, name, body) => {
                    let fresh = self.tree.fresh_name("v");
                    let body = self.tree.replace(body, name, Term::Variable(fresh), self.budget)?;
                    return self.quantified(Quantifier::Exists, fresh, |speller| with(speller, body));
                }
                _ => {}
            }
        }
        self.frozen(new, &|speller, new| {
            let later = speller.next(new);
            speller.framed(old, later)
        })
    }

    /// Gives `build` a formula that says in the next state what `new` says with the present stack and propositions.
    fn frozen(
        &mut self,
        new: NodeId,
        build: &dyn Fn(&mut Self, NodeId) -> Outcome<NodeId>,
    ) -> Outcome<NodeId> {
        self.budget.charge(entry_bytes::<Node>() + self.tree.len() / 8)?;
        let names = self.tree.vocabulary(new);
        if let Some(&name) = names.propositions.first() {
            let (proposition, mut cases) = (Node::Proposition(name), Vec::new());
            for truth in [true, false] {
                let fixed = self
                    .tree
                    .rewritten(new, |_, node| if node == proposition { Node::Constant(truth) } else { node });
                let holds = self.tree.add(proposition.clone());
                let case = vec![
                    if truth { holds } else { self.tree.not(holds) },
                    deep(|| self.frozen(fixed, build))?,
                ];
                cases.push(self.all(case));
            }
            return Ok(self.tree.join(Junction::Or, cases));
        }
        for &name in &names.variables {
            if self.bound.contains(&name) {
                continue;
            }
            let value = self.tree.fresh_name("v");
            let fixed = self.tree.replace(new, name, Term::Variable(value), self.budget)?;
            if fixed != new {
                return self.quantified(Quantifier::Exists, value, |speller| {
                    let both = vec![
                        speller.equal(Term::Variable(name), Term::Variable(value)),
                        speller.frozen(fixed, build)?,
                    ];
                    Ok(speller.all(both))
                });
            }
        }
        let mut later = new;
        for name in names.stepped {
            later = self.tree.replace(later, name.next(), Term::Variable(name), self.budget)?;
        }
        build(self, later)
    }

    fn by_footprints(&mut self, old: &Side, new: &Side) -> Outcome<NodeId> {
        let address = self.tree.fresh_name("v");
        let taken = self.tree.add(Node::Alloc(Term::Variable(address)));
        let stays = stays(self.tree, Term::Variable(address));
        let anything = self.tree.add(Node::Constant(true));
        let beside = |tree: &mut Tree, parts: &[NodeId], rest: NodeId| {
            tree.join(Junction::Separate, [parts, &[rest]].concat())
        };
        let mut demands = [&old.conditions[..], &new.conditions].concat();
        demands.push(self.tree.add(Node::Extent(Extent::More)));
        // `left` says that the address is a cell outside the old footprint, and `found` the same of the new one.
        let left = match old.cells(self.tree) {
            Some(cells) => {
                demands.extend(self.allocated(&cells, false));
                self.outside(&cells, address, taken)
            }
            None => {
                demands.push(beside(self.tree, &old.parts, anything));
                beside(self.tree, &old.parts, taken)
            }
        };
        let same_frame = |speller: &mut Self, found: NodeId| {
            // An open side takes whatever the frame does not.
            let closed = [(old, left), (new, found)].into_iter().filter(|(side, _)| !side.is_open);
            let absent = closed.map(|(_, outside)| speller.tree.not(outside)).collect();
            let cases = [speller.all(absent), speller.all(vec![left, found, stays])];
            let each = folded(speller.tree, Node::Junction(Junction::Or, cases.into()));
            folded(speller.tree, Node::Quantified(Quantifier::Forall, address, each))
        };
        if let Some(cells) = new.cells(self.tree) {
            demands.extend(self.allocated(&cells, true));
            let later = self.next(taken);
            let found = self.outside(&cells, address, later);
            demands.push(same_frame(self, found));
        } else {
            let footprint = self.tree.join(Junction::Separate, new.parts.clone());
            demands.push(self.frozen(footprint, &|speller, footprint| {
                let [fits, found] = [anything, taken].map(|rest| {
                    let both = beside(speller.tree, &[footprint], rest);
                    speller.next(both)
                });
                let both = vec![fits, same_frame(speller, found)];
                Ok(speller.all(both))
            })?);
        }
        Ok(self.all(demands))
    }

    /// Says that `taken` holds, and that none of the cells has the address.
    fn outside(&mut self, cells: &[(Term, Option<Term>)], address: Name, taken: NodeId) -> NodeId {
        let others = cells.iter().map(|cell| self.differ(cell.0, Term::Variable(address)));
        let all = others.chain([taken]).collect();
        self.all(all)
    }

    /// Says that the cells differ, and that the present heap or else the next one has them.
    fn allocated(&mut self, cells: &[(Term, Option<Term>)], is_later: bool) -> Vec<NodeId> {
        let mut demands = Vec::new();
        for (place, &(address, content)) in cells.iter().enumerate() {
            demands.extend(cells[..place].iter().map(|other| self.differ(other.0, address)));
            let (mut values, mut body) = (Vec::new(), Vec::new());
            let mut carried = |term: Term| match term {
                Term::Variable(name) if is_later && name.is_next() => term.base(),
                Term::Variable(name) if is_later && !self.bound.contains(&name) => {
                    let value = self.tree.fresh_name("v");
                    values.push(value);
                    body.push(self.equal(term, Term::Variable(value)));
                    Term::Variable(value)
                }
                _ => term,
            };
            let address = carried(address);
            let has = content.map_or(Node::Alloc(address), |content| {
                Node::Relation(Relation::Holds, address, carried(content))
            });
            let has = self.tree.add(has);
            body.push(if is_later { self.next(has) } else { has });
            let body = self.all(body);
            demands.push(
                values.into_iter().rfold(body, |body, value| {
                    self.tree.add(Node::Quantified(Quantifier::Exists, value, body))
                }),
            );
        }
        demands
    }
}
