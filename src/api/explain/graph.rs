//! The labelled normal form graph of a formula as it was written, as text and as a picture.

use crate::base::bdd::Guard;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use crate::base::error::printable;
use crate::base::options::Models;
use crate::base::tuning::residuals::PATIENCE;
use crate::formats::dot::legend::Legend;
use crate::formats::dot::{DOT_STYLE, dot_text};
use crate::isomorphism::Isomorphism;
use crate::lnfg::context::Context;
use crate::lnfg::graph::Lnfg;
use crate::lnfg::normal_form::{Family, Watch};
use crate::temporal::{Id, Speller, Store};
use std::collections::BTreeMap;
use std::fmt;

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// What each label stands for.
    labels: Vec<String>,
}

pub(super) struct Node {
    formula: String,
    /// The labels of its eventualities.
    labels: String,
    owed: Vec<String>,
    edges: Vec<Edge>,
}

struct Edge {
    guard: String,
    /// The target is `None` if the interval ends.
    target: Option<u32>,
    pending: String,
}

impl Graph {
    pub(super) fn new(
        isomorphism: &mut Isomorphism,
        mut store: Store,
        formula: Id,
        models: Models,
    ) -> Outcome<Self> {
        let real = isomorphism.theory.real_letters(&mut store.bdds, Guard::TRUE)?;
        let mut cx = Context::new(store, models, PATIENCE);
        let mut lnfg = Lnfg::new(&mut cx, formula, real, Watch::All)?;
        let expansions = lnfg.complete(&mut cx)?;
        let families: FxIndexSet<Family> = lnfg.labels.iter().flatten().copied().collect();
        let named = |listed: &[Family]| {
            let numbers = families.iter().zip(1..).filter(|(family, _)| listed.contains(family));
            numbers.map(|(_, number): (_, usize)| format!("l{number}")).collect::<Vec<_>>().join(" ")
        };
        let mut own_families = Vec::new();
        for node in &lnfg.nodes {
            let each =
                cx.sets.items(node.obligations).to_vec().into_iter().map(|item| cx.family(item.formula()));
            own_families.push(each.filter_map(Result::transpose).collect::<Outcome<Vec<_>>>()?);
        }

        let minimal = cx.minimal_meanings();
        let mut speller = Speller::new(&mut cx.store, &mut isomorphism.tree, &isomorphism.letters, minimal);
        let mut nodes = Vec::new();
        for ((node, expansion), own) in lnfg.nodes.iter().zip(expansions).zip(own_families) {
            let (owed, plain): (Vec<_>, Vec<_>) =
                cx.sets.items(node.obligations).iter().partition(|item| item.is_flagged());
            let ending = (expansion.ends != Guard::FALSE).then_some((expansion.ends, None, &[][..]));
            let going_on = expansion
                .edges
                .iter()
                .map(|edge| (edge.guard, Some(edge.target), &lnfg.labels[edge.label as usize][..]));
            let mut edges = Vec::new();
            for (guard, target, pending) in ending.into_iter().chain(going_on) {
                let store = speller.store();
                let guard = store.bdds.simplified(guard, real).and_then(|guard| store.state(guard))?;
                edges.push(Edge { guard: speller.text(guard)?, target, pending: named(pending) });
            }
            nodes.push(Node {
                formula: speller.conjunction(
                    &plain
                        .iter()
                        .map(|item: &crate::lnfg::normal_form::Item| item.formula())
                        .collect::<Vec<_>>(),
                )?,
                labels: named(&own),
                owed: owed.iter().map(|item| speller.text(item.formula())).collect::<Outcome<_>>()?,
                edges,
            });
        }
        let mut meaning = |(family, number): (&Family, usize)| {
            Ok(match *family {
                Family::Promise(promise) => format!("l{number}: {}", speller.text(promise)?),
                Family::Chops(right) => format!("l{number}: the chops that lead to {}", speller.text(right)?),
                Family::Complements(piece) => {
                    format!("l{number}: not endlessly many pieces {}", speller.text(piece)?)
                }
            })
        };
        Ok(Self { nodes, labels: families.iter().zip(1..).map(&mut meaning).collect::<Outcome<_>>()? })
    }

    fn has_end(&self) -> bool {
        self.nodes.iter().flat_map(|node| &node.edges).any(|edge| edge.target.is_none())
    }

    pub(super) fn to_dot(&self) -> String {
        let mut dot = format!("digraph lnfg {{\n  nodesep=0.5;\n{DOT_STYLE}");
        let mut legend = Legend::default();
        dot += "  start [shape=none, style=invis, label=\"\", height=0];\n  start -> 0;\n";
        dot += if self.has_end() { "  end [shape=doublecircle, label=empty];\n" } else { "" };
        for (number, node) in self.nodes.iter().enumerate() {
            let label = dot_text([format!("{number}: {}", node.formula)].into_iter().chain(node.notes()));
            dot += &format!("  {number} [shape=box, style=\"filled,rounded\", label={label}];\n");
            let mut arrows: BTreeMap<String, Vec<&Edge>> = BTreeMap::new();
            for edge in &node.edges {
                arrows.entry(edge.target_name()).or_default().push(edge);
            }
            for (target, edges) in arrows {
                let mut lines = Vec::new();
                for edge in &edges {
                    let note = edge.note().map_or(String::new(), |note| format!("  ({note})"));
                    lines.push(format!(" {}{note} ", legend.guard(edge.guard.clone())));
                }
                let label = dot_text(lines);
                let style =
                    if edges.iter().any(|edge| edge.pending.is_empty()) { "" } else { ", style=dashed" };
                dot += &format!("  {number} -> {target} [label={label}{style}];\n");
            }
        }
        dot + &legend.finish(self.labels.clone())
    }
}

impl Node {
    fn notes(&self) -> impl Iterator<Item = String> {
        let labels = (!self.labels.is_empty()).then(|| format!("labels: {}", self.labels));
        labels.into_iter().chain(self.owed.iter().map(|owed| format!("owed: {owed}")))
    }
}

impl Edge {
    fn note(&self) -> Option<String> {
        (!self.pending.is_empty()).then(|| format!("pending: {}", self.pending))
    }

    fn target_name(&self) -> String {
        self.target.map_or("end".to_owned(), |target| target.to_string())
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, node) in self.nodes.iter().enumerate() {
            writeln!(f, "node {number}: {}", printable(&node.formula))?;
            node.notes().try_for_each(|note| writeln!(f, "  {}", printable(&note)))?;
            for edge in &node.edges {
                let note = edge.note().map_or(String::new(), |note| format!("  ({note})"));
                writeln!(f, "  to {} on {}{note}", edge.target_name(), printable(&edge.guard))?;
            }
        }
        if self.has_end() {
            writeln!(f, "node end: empty")?;
        }
        self.labels.iter().try_for_each(|label| writeln!(f, "label {}", printable(label)))
    }
}
