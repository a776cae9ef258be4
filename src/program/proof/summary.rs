//! Summaries: regular sets of trees of cells, whose leaves may point to nodes \[HHRSV12\].
//!
//! A summary is a grammar. Each rule is a cell with, for each of its children, the rules that may stand there. All the
//! trees of one rule have one [`Signature`], and so point to the same nodes.
//!
//! The abstraction is in [`Summaries::reduce`], which merges rules that have one *name*: the same cell but for blurred
//! numbers, and the same signature in each child. Merging only adds trees, and there are finitely many names.

use super::object::{Node, Object, SummaryId, Target, Value};
use super::precision::Precision;
use crate::base::budget::{Budget, Outcome, Stop};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use std::rc::Rc;

/// The pointers from a tree to one target outside it, with one mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Hole {
    pub(super) target: Target,
    pub(super) back: Option<u32>,
    /// Whether there are several. Otherwise there is exactly one.
    pub(super) is_repeated: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Signature {
    holes: Vec<Hole>,
    /// These two only keep trees apart. Nothing is concluded from them.
    cells: u32,
    colours: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub(super) cell: Object,
    /// The rules that may stand at each [`Value::Child`] of the cell, in the order of the slots.
    pub(super) children: Vec<Vec<usize>>,
}

/// Any rules. Some may yield no tree, and the trees of one may differ in their signatures.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Grammar {
    pub(super) rules: Vec<Rule>,
    pub(super) roots: Vec<usize>,
}

/// A grammar in which each rule is used, yields a tree, and has a name of its own.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Summary {
    pub(super) grammar: Grammar,
    /// The signature of each rule. The roots all have the same.
    signatures: Vec<usize>,
}

impl Summary {
    pub(super) fn signature(&self) -> usize {
        self.signatures[self.grammar.roots[0]]
    }
}

/// An operation whose result is remembered.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Fold(Object, Node),
    Plug(SummaryId, Node, SummaryId),
    Relabel(SummaryId, Vec<Option<Node>>),
    Join(SummaryId, SummaryId),
    Subtree(SummaryId, usize, usize, Option<Node>),
}

pub(super) struct Summaries<'a> {
    pub(super) precision: Precision,
    pub(super) budget: &'a Budget,
    all: FxIndexSet<Rc<Summary>>,
    signatures: FxIndexSet<Signature>,
    labels: FxIndexSet<Object>,
    colours: FxIndexSet<Vec<Value>>,
    /// A name is a label and the signatures of the children. Each has its own signature here.
    names: FxIndexMap<(usize, Vec<usize>), usize>,
    pub(super) results: FxMap<Operation, Option<SummaryId>>,
}

/// Adds to a sorted set, and returns whether that has changed it.
fn insert(set: &mut Vec<usize>, member: usize) -> bool {
    set.binary_search(&member).map_err(|place| set.insert(place, member)).is_err()
}

impl<'a> Summaries<'a> {
    pub(super) fn new(precision: Precision, budget: &'a Budget) -> Self {
        let (all, signatures, labels, colours, names, results) = Default::default();
        Self { precision, budget, all, signatures, labels, colours, names, results }
    }

    /// Forgets all summaries, for when the precision has changed.
    pub(super) fn clear(&mut self) {
        (self.all, self.signatures, self.labels, self.colours, self.names, self.results) = Default::default();
    }

    pub(super) fn get(&self, id: SummaryId) -> Rc<Summary> {
        self.all[id.0 as usize].clone()
    }

    pub(super) fn holes(&self, id: SummaryId) -> &[Hole] {
        &self.signatures[self.all[id.0 as usize].signature()].holes
    }

    pub(super) fn holes_of_rule(&self, summary: &Summary, rule: usize) -> &[Hole] {
        &self.signatures[summary.signatures[rule]].holes
    }

    /// The nodes that every tree of the summary points to. None points to any other.
    pub(super) fn nodes(&self, id: SummaryId) -> impl Iterator<Item = (Node, Hole)> {
        self.holes(id).iter().filter_map(|&hole| match hole.target {
            Target::Node(node) => Some((node, hole)),
            _ => None,
        })
    }

    fn name(&mut self, label: usize, below: Vec<usize>) -> usize {
        let key = (label, below);
        if let Some(known) = self.names.get_index_of(&key) {
            return known;
        }
        let (cell, level) = (&self.labels[label], self.precision.level);
        let mut signature = Signature { cells: 1, ..Signature::default() };
        let mut children = key.1.iter().map(|&child| &self.signatures[child]);
        for value in cell.values() {
            match value {
                Value::Pointer(edge, target) if target != Target::Own => {
                    signature.holes.push(Hole { target, back: edge.back, is_repeated: false });
                }
                Value::Child { binds, .. } => {
                    let Some(child) = children.next() else { break };
                    signature
                        .holes
                        .extend(child.holes.iter().filter(|hole| !binds || hole.target != Target::Anchor));
                    signature.cells = level.counted(signature.cells + child.cells);
                    signature.colours |= child.colours;
                }
                _ => {}
            }
        }
        signature.holes.sort_unstable();
        signature.holes.dedup_by(|next, kept| {
            let is_same = (next.target, next.back) == (kept.target, kept.back);
            kept.is_repeated |= is_same;
            is_same
        });
        if level.has_colours {
            let is_data = |value: &Value| value.is_number() && *value != Value::ZERO;
            let colour = self.colours.insert_full(cell.values().filter(is_data).collect()).0;
            signature.colours |= 1 << (colour % u64::BITS as usize);
        }
        self.names.insert_full(key, self.signatures.insert_full(signature).0).0
    }

    /// Returns a summary for each signature among the grammar's trees. Together they have all those trees.
    pub(super) fn reduce(&mut self, grammar: &Grammar) -> Outcome<Vec<SummaryId>> {
        let label = |rule: &Rule| self.labels.insert_full(self.precision.label(&rule.cell)).0;
        let labels: Vec<usize> = grammar.rules.iter().map(label).collect();
        // The names of each rule's trees are found from the leaves up. The children in `merged` are names.
        let mut names = vec![Vec::new(); labels.len()];
        let mut merged: FxMap<usize, Rule> = FxMap::default();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (place, rule) in grammar.rules.iter().enumerate().rev() {
                let groups: Vec<_> = rule.children.iter().map(|rules| self.grouped(rules, &names)).collect();
                let ways = groups.iter().fold(1_usize, |ways, group| ways.saturating_mul(group.len()));
                self.budget.spend(ways.saturating_add(1).saturating_mul(8).min(u32::MAX as usize))?;
                for mut way in 0..ways {
                    let pick = |group: &'_ Vec<(usize, Vec<usize>)>| {
                        let chosen = way % group.len();
                        way /= group.len();
                        chosen
                    };
                    let picks: Vec<usize> = groups.iter().map(pick).collect();
                    let chosen = || groups.iter().zip(&picks).map(|(group, &pick)| &group[pick]);
                    let name = self.name(labels[place], chosen().map(|group| group.0).collect());
                    let new = || Rule { cell: rule.cell.clone(), children: vec![Vec::new(); groups.len()] };
                    let kept = merged.entry(name).or_insert_with(new);
                    for (children, group) in kept.children.iter_mut().zip(chosen()) {
                        group.1.iter().for_each(|&child| _ = insert(children, child));
                    }
                    if insert(&mut names[place], name) {
                        has_grown = true;
                        self.widen(&mut kept.cell, &rule.cell);
                    }
                }
            }
        }
        let roots = self.grouped(&grammar.roots, &names);
        roots.into_iter().map(|(_, roots)| self.intern(&roots, &merged)).collect()
    }

    /// Acts as [`Self::reduce`] where all the trees have one signature.
    pub(super) fn reduce_to_one(&mut self, grammar: &Grammar) -> Outcome<SummaryId> {
        match self.reduce(grammar)?[..] {
            [only] => Ok(only),
            _ => Err(Stop::Internal),
        }
    }

    /// The names of these rules, by their signatures.
    fn grouped(&self, rules: &[usize], names: &[Vec<usize>]) -> Vec<(usize, Vec<usize>)> {
        let mut groups: Vec<(usize, Vec<usize>)> = Vec::new();
        for &name in rules.iter().flat_map(|&rule| &names[rule]) {
            match groups.iter_mut().find(|group| group.0 == self.names[name]) {
                Some(group) => _ = insert(&mut group.1, name),
                None => groups.push((self.names[name], vec![name])),
            }
        }
        groups
    }

    /// Makes a cell cover another with its label.
    fn widen(&self, kept: &mut Object, other: &Object) {
        for (kept, slot) in kept.values_mut().zip(&other.slots) {
            if let (Value::Number(old, _), Value::Number(new, _)) = (*kept, slot.value) {
                let is_blurred = self.precision.is_blurred(other, slot.offset);
                *kept = Value::number(if is_blurred {
                    self.precision.thresholds.rounded(old.hull(new))
                } else {
                    old
                });
            }
        }
    }

    /// Keeps the rules that the roots use, in the order of their names, so that equal summaries are one.
    fn intern(&mut self, roots: &[usize], merged: &FxMap<usize, Rule>) -> Outcome<SummaryId> {
        let (mut used, mut pending) = (roots.to_vec(), roots.to_vec());
        while let Some(name) = pending.pop() {
            pending
                .extend(merged[&name].children.iter().flatten().filter(|&&child| insert(&mut used, child)));
        }
        // A child's name is mostly older than its parent's, and `reduce` is quickest with children last.
        let places = |names: &[usize]| -> Vec<usize> {
            names.iter().map(|&name| used.len() - 1 - used.partition_point(|&other| other < name)).collect()
        };
        let rule = |name: &usize| Rule {
            cell: merged[name].cell.clone(),
            children: merged[name].children.iter().map(|names| places(names)).collect(),
        };
        let grammar = Grammar { rules: used.iter().rev().map(rule).collect(), roots: places(roots) };
        let bytes =
            grammar.rules.iter().map(|rule| 2 * size_of::<Rule>() + size_of_val(&rule.cell.slots[..])).sum();
        let signatures = used.iter().rev().map(|&name| self.names[name]).collect();
        let (id, is_new) = self.all.insert_full(Rc::new(Summary { grammar, signatures }));
        self.budget.charge(if is_new { bytes } else { 0 })?;
        Ok(SummaryId(id as u32))
    }
}
