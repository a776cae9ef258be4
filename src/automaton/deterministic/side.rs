//! The deterministic automaton of any formula, by way of its Büchi automaton or that of its negation.

use super::Deterministic;
use crate::automaton::build::build;
use crate::automaton::graph::Graph;
use crate::automaton::reduce::{reduce, with_one_set};
use crate::automaton::safra::{Pruning, parity};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop};
use crate::base::options::{Models, Optimize};
use crate::base::route::Route;
use crate::lnfg::context::Context;
use crate::temporal::Id;

/// One way to a language. Its Büchi automaton outlasts an attempt that runs out of fuel.
pub(crate) struct Side {
    /// `None` if only the Büchi automaton is given.
    formula: Option<Id>,
    /// The language is the complement of the formula's.
    is_negated: bool,
    buchi: Option<Graph>,
    /// The Büchi automaton has turned out to need no Safra trees.
    pub(crate) is_deterministic: bool,
}

impl Side {
    pub(crate) fn new(formula: Id, is_negated: bool) -> Self {
        Self { formula: Some(formula), is_negated, buchi: None, is_deterministic: false }
    }

    /// The graph must be reduced.
    pub(crate) fn of_graph(graph: Graph) -> Self {
        Self { formula: None, is_negated: false, buchi: Some(graph), is_deterministic: false }
    }

    /// The reduced automaton on the words over `letters`.
    pub(in crate::automaton) fn determinized(
        &mut self,
        cx: &mut Context,
        letters: Guard,
        pruning: Pruning,
        level: Optimize,
    ) -> Outcome<Deterministic> {
        let graph = match &self.buchi {
            Some(graph) => graph.clone(),
            None => {
                cx.budget().note(Route::Graph);
                let (graph, _) = build(cx, self.formula.ok_or(Stop::Internal)?, letters)?;
                self.buchi.insert(reduce(graph, cx, self.formula, letters, Optimize::Small)?).clone()
            }
        };
        self.is_deterministic = graph.is_deterministic(cx.bdds())?;
        let automaton = if self.is_deterministic {
            Deterministic::of_buchi(graph, letters, cx.bdds())?.reduced(level, cx.bdds())?
        } else {
            cx.budget().note(Route::Safra);
            // If no prefix affects the language, all states are equivalent, which saves the search for those that are.
            let ignores_prefixes =
                self.formula.is_some_and(|id| cx.store.facts(id).ignores_prefixes(Models::Infinite));
            let (graph, bdds) = (with_one_set(graph, cx, letters)?, cx.bdds());
            let trees = parity(&graph, letters, pruning, bdds)?;
            let mut automaton = Deterministic::of_parity(trees, bdds)?;
            if ignores_prefixes {
                automaton.tags.iter_mut().for_each(|tag| tag.language = 0);
            }
            automaton.reduced(level, bdds)?.with_parity(level, bdds)?
        };
        Ok(if self.is_negated { automaton.complement() } else { automaton })
    }
}
