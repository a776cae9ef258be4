//! Formula to generalized Büchi automaton.

use super::automaton::Automaton;
use crate::automaton::strategy::{self, Built, Task};
use crate::base::bdd::{Guard, Variable};
use crate::base::budget::within_limits;
use crate::base::error::Error;
use crate::base::options::{Letters, Models, Options};
use crate::formats::hoa::frozen::Frozen;
use crate::formats::hoa::{header, split_on_alive};
use crate::isomorphism::Isomorphism;
use crate::isomorphism::steps::links::RealWords;
use crate::model::claim::Scope;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store};

/// Compiles a formula to an automaton that accepts its models.
pub fn translate(formula: &Formula, options: &Options) -> Result<Automaton, Error> {
    if options.deterministic && options.models != Models::Finite {
        return Err(Error::input("only finite models always have a deterministic automaton")
            .with_help("add `options.models = finite`"));
    }
    within_limits(options, |budget| {
        let mut store = Store::new(budget, StateFormulas::Merged)?;
        let (mut isomorphism, root) = Isomorphism::new(formula, options, &mut store)?;
        let mut hoa = header(&isomorphism, options)?;
        let statistics = isomorphism.statistics(formula, 0);
        let first_hidden = Variable(isomorphism.letters.len() as u32);
        let numbering = isomorphism.numbering();
        let RealWords { letters: real, formula: links } = match options.letters {
            Letters::Exact => isomorphism.real_words(&mut store, root)?,
            Letters::Free => RealWords { letters: Guard::TRUE, formula: None },
        };
        let task = Task { formula: root, real, links, first_hidden, numbering };
        let (Built { mut graph, factors, nodes, route }, mut bdds) =
            strategy::automaton(store, &task, options)?;
        if options.models != Models::Infinite && !options.deterministic {
            split_on_alive(&mut graph, &mut bdds)?;
        }
        hoa.name = Some(formula.to_string());
        Ok(Automaton {
            graph: Frozen::new(hoa, graph, factors, &isomorphism.places(), options, &mut bdds)?,
            locations: isomorphism.scope.map(|scope| scope.locations),
            source: (formula.clone(), options.clone()),
            statistics: Statistics {
                explored: nodes,
                ran: budget.taken().names(),
                won: Some(route.name()),
                ..statistics
            },
            warnings: Vec::from_iter(isomorphism.scope.and_then(Scope::warning)),
        })
    })
}
