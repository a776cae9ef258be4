//! Formula to generalized Büchi automaton.

use crate::automaton::{build, deterministic, reduce};
use crate::base::budget::within_limits;
use crate::base::error::{Diagnostic, Error};
use crate::base::options::{Models, Optimize, Options};
use crate::formats::dot::automaton_dot;
use crate::formats::hoa as export;
use crate::formats::never::never_claim;
use crate::isomorphism::Isomorphism;
use crate::lnfg::PATIENCE;
use crate::lnfg::context::Context;
use crate::model::claim::Scope;
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store, rewrite};
use std::fmt;

/// The same where only a deterministic automaton will do.
const DETERMINISTIC_PATIENCE: u64 = 20_000_000;

/// The translation of a formula. `Display` writes it as HOA.
#[derive(Clone, Debug)]
pub struct Automaton {
    hoa: String,
    states: usize,
    edges: usize,
    sets: u32,
    state_based: bool,
    locations: Option<u64>,
    statistics: Statistics,
    warnings: Vec<Diagnostic>,
}

/// Compiles a formula to an automaton that accepts its models.
pub fn translate(formula: &Formula, options: &Options) -> Result<Automaton, Error> {
    if options.deterministic && options.models != Models::Finite {
        return Err(Error::input("only finite models always have a deterministic automaton")
            .with_help("add --models finite"));
    }
    within_limits(options, |budget| {
        let mut store = Store::new(budget, StateFormulas::Merged)?;
        let (mut isomorphism, mut root) = Isomorphism::new(formula, options, &mut store)?;
        let mut hoa = export::header(&isomorphism, options)?;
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
            export::split_on_alive(&mut graph, &mut bdds)?;
        }
        hoa.name = Some(formula.to_string());
        let (hoa, (states, edges)) = (export::text(&mut hoa, &graph, options, &mut bdds)?, graph.size());
        let locations = isomorphism.scope.map(|scope| scope.locations);
        Ok(Automaton {
            hoa,
            states,
            edges,
            sets: graph.sets,
            state_based: options.buchi,
            locations,
            statistics: isomorphism.statistics(formula, nodes),
            warnings: Vec::from_iter(isomorphism.scope.and_then(Scope::warning)),
        })
    })
}

impl Automaton {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The number of edges. One edge may read many letters.
    pub fn edges(&self) -> usize {
        self.edges
    }

    /// The number of acceptance sets, at most 32.
    pub fn acceptance_sets(&self) -> usize {
        self.sets as usize
    }

    /// The number of locations, if the formula speaks of memory.
    pub fn locations(&self) -> Option<u64> {
        self.locations
    }

    /// How much work the translation took.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// What is likely to surprise, such as that the automaton stands for one number of locations only.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A picture, in the language of Graphviz.
    pub fn to_dot(&self) -> String {
        automaton_dot(&self.model())
    }

    /// A never claim for Spin, if the automaton was made with [`Options::buchi`].
    pub fn to_never_claim(&self) -> Option<String> {
        self.state_based.then(|| never_claim(&self.model()))
    }

    /// The text is the most compact form to keep, and the other formats are rarely asked for.
    fn model(&self) -> pptl_hoa::Automaton {
        pptl_hoa::read(&self.hoa).find_map(Result::ok).unwrap_or_default()
    }
}

impl fmt::Display for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.hoa)
    }
}
