//! Formula to generalized Büchi automaton.

use super::automaton::Automaton;
use crate::automaton::{build, deterministic, reduce};
use crate::base::budget::within_limits;
use crate::base::error::Error;
use crate::base::options::{Models, Optimize, Options};
use crate::formats::hoa::frozen::Frozen;
use crate::formats::hoa::{header, split_on_alive};
use crate::isomorphism::Isomorphism;
use crate::lnfg::PATIENCE;
use crate::lnfg::context::Context;
use crate::model::claim::Scope;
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
        let real = isomorphism.theory.real_letters(&mut store, root)?;
        let (mut graph, nodes, mut bdds);
        if options.deterministic {
            let mut cx = Context::new(store, Models::Finite, DETERMINISTIC_PATIENCE);
            graph = deterministic::minimal_automaton(&mut cx, root, real)?;
            (nodes, bdds) = (graph.states.len(), cx.store.bdds);
        } else {
            if options.optimize != Optimize::None {
                root = rewrite(&mut store, root, options.models)?;
            }
            let mut cx = Context::new(store, options.models, PATIENCE);
            (graph, nodes) = build::build(&mut cx, root, real)?;
            graph = reduce::reduce(graph, &mut cx, root, real, options.optimize)?;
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
            graph: Frozen::new(hoa, graph, options, &mut bdds)?,
            locations: isomorphism.scope.map(|scope| scope.locations),
            statistics: isomorphism.statistics(formula, nodes),
            warnings: Vec::from_iter(isomorphism.scope.and_then(Scope::warning)),
        })
    })
}
