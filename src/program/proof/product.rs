//! The product of a proof's graph with the labelled graph of a formula's negation.
//!
//! It has a path for each run that breaks the formula. So the formula holds if it has no accepted path, but for those
//! on which something shrinks for ever.

use super::graph::Graph;
use super::observe::Vocabulary;
use crate::automaton::emptiness::explored::{Explored, Step};
use crate::base::budget::{Budget, Failure, Outcome};
use crate::base::collections::FxMap;
use crate::base::options::{Models, Options};
use crate::base::preprocess::Line;
use crate::decide::sat::shapes::{Labelled, lowered};
use crate::heap::shape::Atoms;
use crate::isomorphism::steps::observable;
use crate::program::view::View;
use crate::syntax::{Formula, Term};
use std::sync::Arc;

pub(super) struct Negation<'a> {
    pub(super) vocabulary: Vocabulary<'a>,
    atoms: Atoms<'a>,
    labelled: Labelled,
    budget: &'a Budget,
}

impl<'a> Negation<'a> {
    /// There is none if the formula has a quantifier over time.
    pub(super) fn of(
        formula: &Formula,
        view: &'a View,
        options: &Options,
        budget: &'a Arc<Budget>,
    ) -> Result<Option<Self>, Failure> {
        let Formula { mut tree, root, .. } = observable(&formula.negated(), budget)?;
        if tree.quantifies_over_time(root) {
            return Ok(None);
        }
        let (names, has_steps) = (tree.vocabulary(root), tree.has_step(root));
        let (atoms, labelled) = lowered(&mut tree, root, options, budget)?;
        let propositions = || names.propositions.iter().map(|&name| (name, tree.text(name)));
        let pointer = |term: &Term| match *term {
            Term::Variable(name) => view.pointers.get(tree.text(name)),
            _ => None,
        };
        let label = |(name, text)| Some((name, view.code.labels.get_index_of::<str>(text)? as u32));
        let vocabulary = Vocabulary {
            pointers: atoms.terms.iter().map(pointer).collect(),
            labels: propositions().filter_map(label).collect(),
            conditions: propositions()
                .filter_map(|(name, text)| Some((name, view.conditions.get(text)?)))
                .collect(),
            has_steps,
            has_quantifier: names.quantifier_depth > 0,
        };
        Ok(Some(Self { vocabulary, atoms, labelled, budget }))
    }

    /// A line on an accepted path of the product, or `None` if the formula holds.
    pub(super) fn accepted_line(&mut self, graph: &Graph, models: Models) -> Outcome<Option<Line>> {
        let (mut explored, mut moves, mut is_admitted) =
            (Explored::new([(0, 0)]), Vec::new(), FxMap::default());
        while let Some(&(state, node)) = explored.frontier() {
            let (expansion, mut steps) = (self.labelled.expansion(node)?, Vec::new());
            for taken in graph.moves(state) {
                let letter = moves.len() as u32;
                moves.push(taken);
                self.budget.spend(4 * (1 + expansion.edges.len()))?;
                let Some((sighting, _)) = taken.seen else {
                    steps.extend(taken.target.map(|target| ((target, node), 0, letter)));
                    continue;
                };
                let mut admits = |guard| -> Outcome<bool> {
                    if let Some(&known) = is_admitted.get(&(sighting, guard, taken.target.is_none())) {
                        return Ok(known);
                    }
                    let (bdds, seen) = (self.labelled.cx.bdds(), &graph.sightings[sighting]);
                    let admits = self.atoms.admits(seen, taken.target.is_some(), guard, bdds)?;
                    is_admitted.insert((sighting, guard, taken.target.is_none()), admits);
                    Ok(admits)
                };
                let Some(target) = taken.target else {
                    if admits(expansion.ends)? {
                        return Ok(Some(taken.line));
                    }
                    continue;
                };
                for edge in &expansion.edges {
                    steps.extend(admits(edge.guard)?.then_some(((target, edge.target), edge.label, letter)));
                }
            }
            explored.expand(steps, self.budget)?;
        }
        if models == Models::Finite {
            return Ok(None);
        }
        let flows =
            |step: &Step| moves[step.letter as usize].seen.map_or(&[][..], |(_, flows)| &graph.flows[flows]);
        let fair = self.labelled.fair_components(&explored.steps, flows)?;
        Ok(fair.first().map(|component| moves[component[0].letter as usize].line))
    }
}
