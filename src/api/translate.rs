//! Formula to generalized Büchi automaton.

use super::automaton::Automaton;
use crate::automaton::deterministic::Guards;
use crate::automaton::{compose, deterministic, hidden, negation, reduce};
use crate::base::bdd::{Guard, Variable};
use crate::base::budget::within_limits;
use crate::base::error::Error;
use crate::base::options::{Letters, Models, Optimize, Options};
use crate::formats::hoa::frozen::Frozen;
use crate::formats::hoa::{header, split_on_alive};
use crate::isomorphism::Isomorphism;
use crate::isomorphism::steps::links::RealWords;
use crate::lnfg::PATIENCE;
use crate::lnfg::context::Context;
use crate::model::claim::Scope;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store, rewrite};
/// Takes the place of [`PATIENCE`] where only a deterministic automaton will do.
const DETERMINISTIC_PATIENCE: u64 = 20_000_000;

/// Compiles a formula to an automaton that accepts its models.
pub fn translate(formula: &Formula, options: &Options) -> Result<Automaton, Error> {
    if options.deterministic && options.models != Models::Finite {
        return Err(Error::input("only finite models always have a deterministic automaton")
            .with_help("add `options.models = finite`"));
    }
    within_limits(options, |budget| {
        let mut store = Store::new(budget, StateFormulas::Merged)?;
        let (mut isomorphism, mut root) = Isomorphism::new(formula, options, &mut store)?;
        let mut hoa = header(&isomorphism, options)?;
        let statistics = isomorphism.statistics(formula, 0);
        let first_hidden = Variable(isomorphism.letters.len() as u32);
        let numbering = isomorphism.numbering();
        let RealWords { letters: real, formula: links } = match options.letters {
            Letters::Exact => isomorphism.real_words(&mut store, root)?,
            Letters::Free => RealWords { letters: Guard::TRUE, formula: None },
        };
        let written = root;
        if options.optimize != Optimize::None && !options.deterministic {
            root = rewrite(&mut store, root, options.models)?;
        }
        if let Some(links) = links {
            root = store.and(&[root, links])?;
        }
        let has_hidden = links.is_some() || numbering.contains(&None);
        let care = store.bdds.exists_from(real, first_hidden, &mut Default::default())?;
        let (mut graph, nodes, mut bdds);
        let mut factors = None;
        if options.deterministic {
            let mut cx = Context::new(store, Models::Finite, DETERMINISTIC_PATIENCE);
            cx.care = care;
            let guards = if has_hidden { Guards::Whole } else { Guards::MayBeFactored };
            (graph, factors) = deterministic::minimal_automaton(&mut cx, root, real, guards)?;
            (nodes, bdds) = (graph.states.len(), cx.store.bdds);
            if has_hidden {
                graph = hidden::determinize(&hidden::hide(graph, &numbering, &mut bdds)?, &mut bdds)?;
            }
        } else {
            let mut cx = Context::new(store, options.models, PATIENCE);
            cx.care = care;
            (graph, nodes) = match links {
                // The letters that link steps are many, and nothing is gained while they show.
                Some(_) => negation::build_either_way(&mut cx, root, real, options.optimize)?,
                None => compose::reduced_automaton(&mut cx, written, root, real, options.optimize)?,
            };
            if has_hidden {
                graph = hidden::hide(graph, &numbering, cx.bdds())?;
                graph = reduce::reduce(graph, &mut cx, None, real, options.optimize)?;
            }
            bdds = cx.store.bdds;
            if options.buchi {
                graph = reduce::to_buchi(&graph, options.optimize, &mut bdds)?;
            }
        }
        if options.models != Models::Infinite && !options.deterministic {
            split_on_alive(&mut graph, &mut bdds)?;
        }
        hoa.name = Some(formula.to_string());
        Ok(Automaton {
            graph: Frozen::new(hoa, graph, factors, &isomorphism.places(), options, &mut bdds)?,
            locations: isomorphism.scope.map(|scope| scope.locations),
            source: (formula.clone(), options.clone()),
            statistics: Statistics { explored: nodes, ..statistics },
            warnings: Vec::from_iter(isomorphism.scope.and_then(Scope::warning)),
        })
    })
}
