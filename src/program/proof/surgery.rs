//! Puts summaries together and takes them apart. Each operation builds a grammar with exactly the trees that it should
//! give, and leaves it to [`Summaries::reduce`] to add more.

use super::doubt::Attempt;
use super::doubt::Cause;
use super::object::{Edge, Node, Object, SummaryId, Target, Value};
use super::summary::{Grammar, Hole, Operation, Rule, Summaries, Summary};
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxIndexSet;

/// What becomes of a pointer while a summary is copied.
enum Leaf<'a> {
    Value(Value),
    /// It leads to a subtree with one of these roots.
    Subtree(&'a [usize]),
}

impl Grammar {
    /// Adds the trees of some rules of a summary, and returns their roots. `leaf` is told of each pointer, and whether
    /// that lies below an edge that binds.
    fn copy<'a>(
        &mut self,
        summary: &Summary,
        roots: &[usize],
        mut leaf: impl FnMut(Edge, Target, bool) -> Leaf<'a>,
    ) -> Vec<usize> {
        let (first, mut found) = (self.rules.len(), FxIndexSet::default());
        let roots = roots.iter().map(|&root| first + found.insert_full((root, false)).0).collect();
        while let Some(&(rule, is_bound)) = found.get_index(self.rules.len() - first) {
            let old = &summary.grammar.rules[rule];
            let (mut cell, mut children, mut below) = (old.cell.clone(), Vec::new(), old.children.iter());
            for value in cell.values_mut() {
                match *value {
                    Value::Child { binds, .. } => {
                        let copied = |&child: &usize| first + found.insert_full((child, is_bound || binds)).0;
                        children.push(below.next().into_iter().flatten().map(copied).collect());
                    }
                    Value::Pointer(edge, target) => match leaf(edge, target, is_bound) {
                        Leaf::Value(new) => *value = new,
                        Leaf::Subtree(roots) => {
                            *value = Value::Child { edge, binds: false };
                            children.push(roots.to_vec());
                        }
                    },
                    _ => {}
                }
            }
            self.rules.push(Rule { cell, children });
        }
        roots
    }

    fn copy_whole(&mut self, summary: &Summary) -> Vec<usize> {
        self.copy(summary, &summary.grammar.roots, |edge, target, _| {
            Leaf::Value(Value::Pointer(edge, target))
        })
    }
}

/// A tree, cut at one cell. The cell is to be a node.
pub(super) struct Cut {
    /// The part above the cell, unless that is the root.
    pub(super) above: Option<SummaryId>,
    pub(super) cell: Object,
}

impl Summaries<'_> {
    /// `build` gives nothing if the operation is impossible.
    fn remembered(
        &mut self,
        operation: Operation,
        build: impl FnOnce(&Self) -> Option<Grammar>,
    ) -> Outcome<Option<SummaryId>> {
        self.budget.spend(2)?;
        if let Some(&known) = self.results.get(&operation) {
            return Ok(known);
        }
        let result = build(self).map(|grammar| self.reduce_to_one(&grammar)).transpose()?;
        self.budget.charge(2 * size_of::<Operation>())?;
        self.results.insert(operation, result);
        Ok(result)
    }

    fn built(&mut self, operation: Operation, build: impl FnOnce(&Self) -> Grammar) -> Outcome<SummaryId> {
        self.remembered(operation, |summaries| Some(build(summaries)))?.ok_or(Stop::Internal)
    }

    /// The trees that the node and its own trees make up. There are none if a pointer to the node lies where an anchor
    /// would mean another cell.
    pub(super) fn tree_of(&mut self, node: Node, cell: &Object) -> Outcome<Option<SummaryId>> {
        let mut cell = Object { origins: 0, ..cell.clone() };
        for value in cell.values_mut() {
            *value = match *value {
                Value::Number(range, _) => Value::number(range),
                Value::Tree(edge, id, _) => Value::Tree(edge, id, 0),
                Value::Pointer(edge, target) if target == Target::Node(node) => {
                    Value::Pointer(edge, Target::Own)
                }
                other => other,
            };
        }
        self.remembered(Operation::Fold(cell.clone(), node), |summaries| {
            let (mut grammar, mut children, mut is_captured) = (Grammar::default(), Vec::new(), false);
            for value in cell.values_mut() {
                let Value::Tree(edge, id, _) = *value else { continue };
                let (summary, mut binds) = (summaries.get(id), false);
                children.push(grammar.copy(&summary, &summary.grammar.roots, |edge, target, is_bound| {
                    let is_anchor = target == Target::Node(node);
                    binds |= is_anchor;
                    is_captured |= is_anchor && is_bound;
                    Leaf::Value(Value::Pointer(edge, if is_anchor { Target::Anchor } else { target }))
                }));
                *value = Value::Child { edge, binds };
            }
            grammar.roots = vec![grammar.rules.len()];
            grammar.rules.push(Rule { cell, children });
            (!is_captured).then_some(grammar)
        })
    }

    /// Puts the trees of `lower` where those of `upper` have their only pointer to the node.
    pub(super) fn plug(&mut self, upper: SummaryId, node: Node, lower: SummaryId) -> Outcome<SummaryId> {
        self.built(Operation::Plug(upper, node, lower), |summaries| {
            let (mut grammar, upper) = (Grammar::default(), summaries.get(upper));
            let lower = grammar.copy_whole(&summaries.get(lower));
            grammar.roots = grammar.copy(&upper, &upper.grammar.roots, |edge, target, _| match target {
                Target::Node(other) if other == node => Leaf::Subtree(&lower),
                _ => Leaf::Value(Value::Pointer(edge, target)),
            });
            grammar
        })
    }

    /// Gives the nodes other numbers. Pointers to one that gets none dangle, and must not be marked.
    pub(super) fn relabel(
        &mut self,
        id: SummaryId,
        new: impl Fn(Node) -> Option<Node>,
    ) -> Outcome<SummaryId> {
        if self.nodes(id).all(|(node, _)| new(node) == Some(node)) {
            return Ok(id);
        }
        self.built(Operation::Relabel(id, self.nodes(id).map(|(node, _)| new(node)).collect()), |summaries| {
            let (mut grammar, summary) = (Grammar::default(), summaries.get(id));
            grammar.roots = grammar.copy(&summary, &summary.grammar.roots, |edge, target, _| {
                Leaf::Value(match target {
                    Target::Node(node) => {
                        new(node).map_or(Value::Dangling, |node| Value::Pointer(edge, Target::Node(node)))
                    }
                    _ => Value::Pointer(edge, target),
                })
            });
            grammar
        })
    }

    /// Covers two summaries that have one signature.
    pub(super) fn join(&mut self, old: SummaryId, new: SummaryId) -> Outcome<SummaryId> {
        if old == new {
            return Ok(old);
        }
        self.built(Operation::Join(old, new), |summaries| {
            let mut grammar = Grammar::default();
            grammar.roots = [old, new].map(|id| grammar.copy_whole(&summaries.get(id))).concat();
            grammar
        })
    }

    /// The cell of a rule that has no free anchor, as the given node. Its children become trees.
    fn cell_of(&mut self, id: SummaryId, rule: usize, node: Node) -> Outcome<Object> {
        let summary = self.get(id);
        let Rule { cell, children } = &summary.grammar.rules[rule];
        let (mut cell, mut child) = (cell.clone(), 0);
        for value in cell.values_mut() {
            match *value {
                Value::Pointer(edge, Target::Own) => *value = Value::Pointer(edge, Target::Node(node)),
                Value::Child { edge, binds } => {
                    let subtree =
                        self.built(Operation::Subtree(id, rule, child, binds.then_some(node)), |_| {
                            let mut grammar = Grammar::default();
                            grammar.roots =
                                grammar.copy(&summary, &children[child], |edge, target, is_bound| {
                                    let is_free = target == Target::Anchor && !is_bound;
                                    Leaf::Value(Value::Pointer(
                                        edge,
                                        if is_free { Target::Node(node) } else { target },
                                    ))
                                });
                            grammar
                        })?;
                    *value = Value::Tree(edge, subtree, 0);
                    child += 1;
                }
                _ => {}
            }
        }
        Ok(cell)
    }

    /// Each tree of the summary is one of these, cut at its root.
    pub(super) fn cut_root(&mut self, id: SummaryId, node: Node) -> Outcome<Vec<Cut>> {
        let summary = self.get(id);
        let cut = |&root: &usize| Ok(Cut { above: None, cell: self.cell_of(id, root, node)? });
        summary.grammar.roots.iter().map(cut).collect()
    }

    /// Each tree of the summary is one of these, cut at the cell that holds the marked edge of the hole.
    pub(super) fn cut_holder(&mut self, id: SummaryId, hole: Hole, node: Node) -> Attempt<Vec<Cut>> {
        let (summary, mut cuts) = (self.get(id), Vec::new());
        let is_hole = |value: Value| matches!(value, Value::Pointer(edge, target) if (target, edge.back) == (hole.target, hole.back));
        for (holder, rule) in summary.grammar.rules.iter().enumerate() {
            if !rule.cell.values().any(is_hole) {
                continue;
            }
            if self.holes_of_rule(&summary, holder).iter().any(|hole| hole.target == Target::Anchor) {
                return Err(Cause::Sharing.into());
            }
            let cell = self.cell_of(id, holder, node)?;
            let above = self.reduce(&self.above(&summary, hole, holder, node))?;
            let root = summary.grammar.roots.contains(&holder).then_some(None);
            cuts.extend(
                above.into_iter().map(Some).chain(root).map(|above| Cut { above, cell: cell.clone() }),
            );
        }
        Ok(cuts)
    }

    /// Which child of the rule, and which of its slots, leads on to the hole.
    fn towards(&self, summary: &Summary, rule: &Rule, hole: Hole) -> Option<(usize, usize)> {
        let slots = (0..).zip(rule.cell.values()).filter(|slot| matches!(slot.1, Value::Child { .. }));
        let mut children = slots.map(|slot| slot.0).enumerate();
        children.find(|&(child, _)| self.holes_of_rule(summary, rule.children[child][0]).contains(&hole))
    }

    /// The trees in which the rule `holder` stands below the root, with a pointer to the node in its place.
    fn above(&self, summary: &Summary, hole: Hole, holder: usize, node: Node) -> Grammar {
        // Each rule on the way has a twin whose child is further on the way, and one whose child is the holder.
        let old = &summary.grammar.rules;
        let twins = |rules: &[usize]| -> Vec<usize> {
            rules.iter().flat_map(|rule| [old.len() + 2 * rule, old.len() + 2 * rule + 1]).collect()
        };
        let barren = Rule { cell: Object::default(), children: vec![Vec::new()] };
        let mut rules = old.clone();
        for rule in old {
            let (mut further, mut last) = (barren.clone(), barren.clone());
            if let Some((child, slot)) = self.towards(summary, rule, hole) {
                further = rule.clone();
                further.children[child] = twins(&rule.children[child]);
                if let (Value::Child { edge, .. }, true) =
                    (rule.cell.slots[slot].value, rule.children[child].contains(&holder))
                {
                    last = rule.clone();
                    last.children.remove(child);
                    last.cell.slots[slot].value = Value::Pointer(edge, Target::Node(node));
                }
            }
            rules.extend([further, last]);
        }
        Grammar { rules, roots: twins(&summary.grammar.roots) }
    }

    /// Whether pointers lead back from the holder of the hole to the root, in every tree.
    pub(super) fn is_reversible(&self, id: SummaryId, hole: Hole) -> bool {
        let summary = self.get(id);
        summary.grammar.rules.iter().all(|rule| {
            self.towards(&summary, rule, hole).is_none_or(|(_, slot)| {
                matches!(rule.cell.slots[slot].value, Value::Child { edge: Edge { back: Some(_), .. }, .. })
            })
        })
    }
}
