//! The shapes that a proof has reached, as text and as a picture.

use crate::base::budget::{Budget, Failure};
use crate::base::error::Error;
use crate::base::options::Options;
use crate::decide::sat::shapes::{self, Finding, Inquiry, Product};
use crate::formats::dot::legend::Legend;
use crate::formats::dot::{DOT_STYLE, dot_text};
use crate::heap::shape::{Count, Link, NULL, Shape};
use crate::isomorphism::choose_scope;
use crate::isomorphism::steps::{normalized, picking};
use crate::syntax::{Formula, Term, Tree};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

pub(super) struct Proof {
    verdict: &'static str,
    /// The variables in the shapes that the formula does not have.
    picked: Vec<String>,
    pub(super) shapes: Vec<Named>,
}

pub(super) struct Named {
    shape: Shape,
    /// For each node, the terms whose value it is, or else a number of its own.
    names: Vec<Vec<String>>,
    successors: BTreeSet<usize>,
}

impl Proof {
    /// Proves the formula valid, or else unsatisfiable.
    pub(super) fn find(formula: &Formula, options: &Options, budget: &Arc<Budget>) -> Result<Self, Failure> {
        let (mut witnesses, mut is_undecided) = (0, false);
        for (question, verdict) in [(&formula.negated(), "valid"), (formula, "unsatisfiable")] {
            let searched = picking::with_stable_variables(&normalized(question, budget)?, budget)?;
            let Some(scope) = choose_scope(question, &searched, options, budget)? else { break };
            let inquiry =
                Inquiry { original: question, searched: &searched, locations: scope.locations, options };
            match shapes::decide(&inquiry, budget, &mut 0, named)? {
                Finding::Refuted(shapes) => {
                    let own = variables(formula);
                    let is_shown = |name: &String| {
                        shapes.iter().flat_map(|named| &named.names).any(|names| names.contains(name))
                    };
                    let picked = variables(&searched)
                        .difference(&own)
                        .filter(|name| is_shown(name))
                        .cloned()
                        .collect();
                    return Ok(Self { verdict, picked, shapes });
                }
                Finding::Model(_) => witnesses += 1,
                Finding::Undecided => is_undecided = true,
                Finding::Inapplicable => {}
            }
        }
        let error = if witnesses == 2 {
            Error::input("this formula is neither valid nor unsatisfiable, so there is no proof to show")
                .with_help("`valid` shows a counterexample, and `sat` a model")
        } else {
            let cause = if is_undecided {
                "they stop after a fixed effort, and know nothing of even or equal lengths, \
                 `preds` and most quantifiers"
            } else {
                "they need `becomes` or `stable(heap)`, and no other quantifier over time"
            };
            Error::input("shapes give no proof that this formula is valid, or that it is unsatisfiable")
                .with_help(format!("{cause}; `sat` and `valid` may still decide it"))
        };
        Err(error.into())
    }

    pub(super) fn to_dot(&self) -> String {
        let mut dot = format!("digraph shapes {{\n  rankdir=LR;\n{DOT_STYLE}");
        // Graphviz stacks clusters from the bottom up.
        for (number, named) in self.shapes.iter().enumerate().rev() {
            let title = dot_text([format!("shape {number}{}", named.steps()), named.rest()]);
            dot += &format!("  subgraph cluster_{number} {{\n    label={title};\n    style=rounded;\n");
            for (node, (link, names)) in named.shape.links.iter().zip(&named.names).enumerate() {
                let style = match link {
                    _ if node == NULL => "shape=plaintext, style=\"\"",
                    Link::Absent => "shape=box, style=dashed",
                    Link::Unknown => "shape=box, style=dotted",
                    Link::Present | Link::Path { .. } => "shape=box",
                };
                dot += &format!("    s{number}n{node} [{style}, label={}];\n", dot_text([names.join(" = ")]));
                if let Link::Path { target, inner } = *link {
                    let bold = format!(" [penwidth=2.5, label=\"{} links\"]", amount(inner, 1));
                    let style = if inner == Count::ZERO { "" } else { &bold };
                    dot += &format!("    s{number}n{node} -> s{number}n{target}{style};\n");
                }
            }
            dot += "  }\n";
        }
        dot + &Legend::default().finish(self.heading())
    }

    fn heading(&self) -> Vec<String> {
        let mut lines = vec![format!("{} for every number of locations", self.verdict)];
        if !self.picked.is_empty() {
            lines.push(format!(
                "{}: fixed values for a quantifier, or for a cell that may change",
                self.picked.join(", ")
            ));
        }
        lines
    }
}

fn variables(Formula { tree, root, .. }: &Formula) -> BTreeSet<String> {
    tree.vocabulary(*root).variables.into_iter().map(|name| tree.text(name).to_owned()).collect()
}

fn named(product: &Product<'_>, tree: &Tree) -> Vec<Named> {
    let name = |shape: &Shape| {
        let mut names = vec![Vec::new(); shape.links.len()];
        for (term, node) in product.atoms.terms.iter().zip(&shape.stack) {
            let text = match *term {
                Term::Variable(name) => tree.text(name).to_owned(),
                Term::Number(number) => number.to_string(),
            };
            node.iter().for_each(|&node| names[node].push(text.clone()));
        }
        names[NULL].push("0".to_owned());
        for (number, names) in (1..).zip(names.iter_mut().filter(|names| names.is_empty())) {
            names.push(format!("#{number}"));
        }
        Named { shape: shape.clone(), names, successors: BTreeSet::new() }
    };
    let mut shapes: Vec<Named> = product.shapes.iter().map(name).collect();
    for (source, target) in product.steps() {
        shapes[source].successors.insert(target);
    }
    shapes
}

/// The count and so many more, as `2`, `1..3` or `2+`.
fn amount(count: Count, more: u32) -> String {
    match count.most {
        None => format!("{}+", count.least + more),
        Some(most) if most == count.least => (most + more).to_string(),
        Some(most) => format!("{}..{}", count.least + more, most + more),
    }
}

impl Named {
    fn rest(&self) -> String {
        match self.shape.rest {
            Count::ONE => "1 other cell".to_owned(),
            Count::ANY if self.shape.links.len() == 1 => "any heap".to_owned(),
            Count::ZERO if self.shape.links.len() == 1 => "no cell".to_owned(),
            Count::ANY => "any other cells".to_owned(),
            Count::ZERO => "no other cell".to_owned(),
            rest => format!("{} other cells", amount(rest, 0)),
        }
    }

    fn steps(&self) -> String {
        let numbers: Vec<String> = self.successors.iter().map(usize::to_string).collect();
        if numbers.is_empty() { String::new() } else { format!(", steps to {}", numbers.join(" ")) }
    }

    fn facts(&self) -> Vec<String> {
        let mut facts: Vec<String> =
            self.names.iter().filter(|names| names.len() > 1).map(|names| names.join(" = ")).collect();
        let name = |node: usize| if node == NULL { "0" } else { &self.names[node][0] };
        for (node, link) in self.shape.links.iter().enumerate().skip(1) {
            facts.push(match *link {
                Link::Unknown => format!("{} may have a cell", name(node)),
                Link::Absent => format!("{} has no cell", name(node)),
                Link::Present => format!("{} -> ?", name(node)),
                Link::Path { target, inner: Count::ZERO } => format!("{} -> {}", name(node), name(target)),
                Link::Path { target, inner } => {
                    format!("{} -({})-> {}", name(node), amount(inner, 1), name(target))
                }
            });
        }
        facts.push(self.rest());
        facts
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.heading().join("\n"))?;
        for (number, named) in self.shapes.iter().enumerate() {
            writeln!(f, "shape {number}{}: {}", named.steps(), named.facts().join(", "))?;
        }
        Ok(())
    }
}
