//! Each stage of the translation, for people to read.

mod graph;
mod isomorphic;
mod shapes;

use super::translate::counts_locations;
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, within_limits};
use crate::base::error::Error;
use crate::base::options::{Alphabet, Letters, Models, Options};
use crate::isomorphism::steps::normalized;
use crate::isomorphism::{HeapSteps, Isomorphism};
use crate::lnfg::context::Context;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{Id, Speller, StateFormulas, Store};
use std::fmt;

/// A stage of the translation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The formula as it was read.
    Parsed,
    /// The formula with equations over a vector of cells for its heap atoms.
    Restricted,
    /// The PPTL formula, and what its propositions stand for.
    Isomorphic,
    /// The formula as a choice between ending now and each way to go on.
    NormalForm,
    /// The labelled normal form graph.
    Lnfg,
    /// The shapes that prove the formula valid or unsatisfiable for every number of locations.
    Shapes,
}

/// One stage of one formula. `Display` writes it as text.
#[derive(Clone, Debug)]
pub struct Explanation {
    text: String,
    dot: Option<String>,
    statistics: Statistics,
}

impl Explanation {
    /// A picture in the language of Graphviz, for [`Stage::Lnfg`] and [`Stage::Shapes`].
    pub fn to_dot(&self) -> Option<String> {
        self.dot.clone()
    }

    /// How much work the stage took.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Shows what a stage makes of a formula. The text of every stage but the graph and the shapes parses as a formula.
pub fn explain(formula: &Formula, stage: Stage, options: &Options) -> Result<Explanation, Error> {
    let alphabet = match stage {
        Stage::Parsed => Alphabet::Atoms,
        Stage::Restricted => Alphabet::Equations,
        _ => options.alphabet,
    };
    within_limits(options, |budget| {
        if stage == Stage::Shapes {
            let proof = shapes::Proof::find(formula, options, budget)?;
            let statistics = Statistics { explored: proof.shapes.len(), ..Statistics::default() };
            return Ok(Explanation { text: proof.to_string(), dot: Some(proof.to_dot()), statistics });
        }
        let has_guards = matches!(stage, Stage::NormalForm | Stage::Lnfg);
        let mut store =
            Store::new(budget, if has_guards { StateFormulas::Merged } else { StateFormulas::Apart })?;
        let mut lettered = Options { alphabet, ..options.clone() };
        // Spelt out cell by cell, a step of the heap is unreadable and slow, so only a given N asks for that.
        let keeps_steps = alphabet == Alphabet::Atoms
            && (options.locations.is_none() || stage == Stage::Parsed)
            && counts_locations(&normalized(formula, budget)?);
        if keeps_steps {
            lettered.letters = Letters::Free;
        }
        let (mut isomorphism, root) =
            Isomorphism::new(formula, HeapSteps::of(&lettered), &lettered, &mut store)?;
        if HeapSteps::of(&lettered) == HeapSteps::Atoms {
            // The solver sees one heap at a time.
            isomorphism.theory.forget_steps();
        }
        let (mut dot, mut nodes) = (None, 0);
        let text = match stage {
            Stage::Parsed => {
                budget.charge(formula.tree.printed_size(formula.root).saturating_mul(16))?;
                format!("{formula}\n")
            }
            Stage::Restricted => {
                budget.charge(isomorphism.tree.printed_size(isomorphism.root).saturating_mul(16))?;
                isomorphism.tree.print(isomorphism.root) + "\n"
            }
            Stage::Isomorphic => isomorphic::text(&mut isomorphism, budget)?,
            Stage::NormalForm => normal_form(&mut isomorphism, store, root, options.models)?,
            Stage::Lnfg | Stage::Shapes => {
                let graph = graph::Graph::new(&mut isomorphism, store, root, options.models)?;
                (dot, nodes) = (Some(graph.to_dot()), graph.nodes.len());
                graph.to_string()
            }
        };
        Ok(Explanation { text, dot, statistics: isomorphism.statistics(formula, nodes) })
    })
}

/// The complete normal form, in which no two guards share a letter.
fn normal_form(
    isomorphism: &mut Isomorphism,
    mut store: Store,
    formula: Id,
    models: Models,
) -> Outcome<String> {
    let real = isomorphism.theory.real_letters(&mut store.bdds, Guard::TRUE)?;
    let mut cx = Context::exact(store);
    let residual = cx.lower(formula)?;
    let ends = if models == Models::Infinite { Guard::FALSE } else { cx.ending_letters(residual)? };
    let mut branches = vec![(ends, Id::EMPTY)];
    for &(next, guard) in cx.successors(residual)?.iter() {
        let store = &mut cx.store;
        branches.push((guard, store.residual(next).and_then(|next| store.next(1, next))?));
    }
    let mut speller = Speller::new(&mut cx.store, &mut isomorphism.tree, &isomorphism.letters, Vec::new());
    let mut lines = Vec::new();
    for (guard, rest) in branches {
        let store = speller.store();
        let guard = store.bdds.simplified(guard, real).and_then(|guard| store.state(guard))?;
        if guard != Id::FALSE && rest != Id::FALSE {
            lines.push(speller.conjunction(&[guard, rest])?);
        }
    }
    Ok(if lines.is_empty() { "false\n".to_owned() } else { format!("  {}\n", lines.join("\n| ")) })
}
