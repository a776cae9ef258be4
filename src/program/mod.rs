//! Pointer programs, and the check of all their runs.

mod code;
mod coverage;
mod cursor;
mod declarations;
mod expressions;
mod machine;
mod product;
mod renaming;
mod replay;
mod space;
mod statements;

use crate::automaton::emptiness::explored::{Explored, Run};
use crate::automaton::emptiness::search::Search;
use crate::base::budget::{Budget, Failure, Outcome, within_limits};
use crate::base::collections::FxIndexSet;
use crate::base::error::Error;
use crate::base::options::{Models, Optimize, Options};
use crate::decide::trace::observer::Observer;
use crate::decide::trace::{confirm, holds};
use crate::heap::paper_cell_bound;
use crate::isomorphism::Timing;
use crate::isomorphism::past::defined;
use crate::isomorphism::steps::observable;
use crate::isomorphism::steps::picking::with_picking_quantifiers;
use crate::lnfg::PATIENCE;
use crate::lnfg::context::Context;
use crate::model::claim::{Census, Evidence, Usage};
use crate::model::trace::Trace;
use crate::model::verdict::{Answer, Statistics, Verdict, Violation};
use crate::syntax::{Formula, Vocabulary};
use crate::temporal::{StateFormulas, Store, rewrite};
use code::Code;
use coverage::Coverage;
use product::Product;
use renaming::Sight;
use replay::replay;
use space::{Destination, Space};
use std::sync::Arc;

const DEFAULT_LOCATIONS: u64 = 128;
const LARGEST_PROGRAM: usize = 16 << 20;

/// A parsed program: one struct with one link, and one function.
#[derive(Clone, Debug)]
pub struct Program {
    code: Code,
    lines: Vec<String>,
}

impl Program {
    /// Parses a program, in the paper's spelling or in C's.
    pub fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > LARGEST_PROGRAM {
            return Err(Error::limit("the program is longer than the limit of 16 MiB"));
        }
        Ok(Self {
            code: declarations::read(text)?,
            lines: text.lines().map(|line| line.trim().to_owned()).collect(),
        })
    }

    fn check_names(&self, formula: &Formula, names: &Vocabulary) -> Result<(), Error> {
        if let Some(constant) = names.constants.first() {
            let error = Error::input(format!(
                "the formula names the location {constant}, but a program cannot choose its locations"
            ));
            return Err(error.with_help("use a quantifier, as in `exists v: ...`"));
        }
        let require = |used: &FxIndexSet<_>, own: &FxIndexSet<String>, kind: &str| {
            let Some(name) =
                used.iter().map(|&name| formula.tree.text(name)).find(|&name| !own.contains(name))
            else {
                return Ok(());
            };
            let help = match own.iter().map(String::as_str).collect::<Vec<_>>().join(", ") {
                _ if self.code.ints.contains(name) => {
                    "a formula does not see `int`s: test it in the program, and put a label there".to_owned()
                }
                listed if listed.is_empty() => format!("it has no {kind}s at all"),
                listed => format!("its {kind}s are: {listed}"),
            };
            Err(Error::input(format!("the program has no {kind} `{name}`")).with_help(help))
        };
        require(&names.variables, &self.code.pointers, "pointer variable")?;
        require(&names.propositions, &self.code.labels, "label")
    }
}

impl std::str::FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

pub(crate) fn check_runs(
    program: &Program,
    property: Option<&Formula>,
    options: &Options,
) -> Result<Verdict, Error> {
    let property = property.map(|formula| (formula, formula.tree.vocabulary(formula.root)));
    property.iter().try_for_each(|(formula, names)| program.check_names(formula, names))?;
    let locations = options.locations.unwrap_or(DEFAULT_LOCATIONS);
    within_limits(options, |budget| {
        let before = budget.charged();
        let (mut verdict, coverage) = verify_safety(program, locations, options, budget)?;
        let Some(coverage) = coverage else { return Ok(verdict) };
        let models = if property.is_some() { options.models } else { Models::All };
        let warning = coverage.require_a_run(models, locations)?;
        if let Some((formula, _)) = property {
            budget.refund(budget.charged() - before);
            let explored = verdict.statistics.explored;
            verdict = small_heaps_first(program, formula, &coverage, options, budget)?;
            verdict.statistics.explored += explored;
        }
        verdict.warnings.extend(warning);
        Ok(verdict)
    })
}

/// Breadth first, so the first failure has the shortest run. If there is none, also says what was judged.
fn verify_safety(
    program: &Program,
    locations: u64,
    options: &Options,
    budget: &Budget,
) -> Outcome<(Verdict, Option<Coverage>)> {
    let mut space = Space::new(
        &program.code,
        Sight { pinned: Some(0), garbage: false },
        locations,
        options.allow_leaks,
        budget,
    );
    let mut explored = Explored::new([0]);
    let mut statistics = Statistics::default();
    while let Some(&state) = explored.frontier() {
        statistics.explored = explored.states.len();
        let mut steps = Vec::new();
        for step in space.moves_from(state)? {
            match space.moves[step as usize].destination {
                Destination::State { target, .. } => steps.push((target, 0, step)),
                Destination::End => {}
                Destination::Fault(violation) => {
                    let stem = explored
                        .path_to(explored.expanded())
                        .iter()
                        .map(|step| step.letter)
                        .chain([step])
                        .collect();
                    let witness = replay(program, &space, &Run { stem, cycle: Vec::new() }, locations)?;
                    let verdict = Evidence::Fault { locations }.verdict(Answer::Fails);
                    return Ok((
                        Verdict { violation: Some(violation), witness: Some(witness), statistics, ..verdict },
                        None,
                    ));
                }
            }
        }
        explored.expand(steps, budget)?;
    }
    let usage = Usage { locations, used: None, quantifier_depth: 0 };
    let verdict = Evidence::Runs { usage, is_cut: space.is_cut }.verdict(Answer::Holds);
    Ok((Verdict { statistics, ..verdict }, Some(Coverage::of(&space)?)))
}

/// With a quantifier over time, the states grow fast with N, and most failures need few locations.
fn small_heaps_first(
    program: &Program,
    property: &Formula,
    coverage: &Coverage,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Verdict, Failure> {
    let negation = with_picking_quantifiers(&observable(&property.negated(), budget)?, budget)?;
    let locations = options.locations.unwrap_or(DEFAULT_LOCATIONS);
    let mut fewer = 1;
    while fewer < locations && negation.tree.quantifies_over_time(negation.root) {
        let small = Options { locations: Some(fewer), ..options.clone() };
        let verdict = budget
            .attempt_and_forget(u64::MAX, || verify_property(program, &negation, coverage, &small, budget))?;
        if let Some(Verdict { witness: Some(run), statistics, .. }) = verdict {
            let run = Trace { locations: Some(locations), ..run };
            if holds(&negation, &run, budget)? {
                return Ok(Verdict { statistics, ..failing(&negation, run, locations, budget)? });
            }
        }
        fewer += fewer.div_ceil(2);
    }
    verify_property(program, &negation, coverage, options, budget)
}

/// The verdict for a run that is a model of the property's `negation`.
fn failing(negation: &Formula, run: Trace, locations: u64, budget: &Budget) -> Outcome<Verdict> {
    let usage = Census::of(negation, &run.states, budget)?.usage(locations);
    let verdict = Evidence::Interval { formula: negation, truth: true, usage }.verdict(Answer::Fails);
    Ok(Verdict { violation: Some(Violation::Property), witness: Some(run), ..verdict })
}

/// Looks for a run of a program without built-in failures that is a model of the `negation`.
fn verify_property(
    program: &Program,
    negation: &Formula,
    coverage: &Coverage,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Verdict, Failure> {
    let (names, locations) =
        (negation.tree.vocabulary(negation.root), options.locations.unwrap_or(DEFAULT_LOCATIONS));
    // A program treats all locations alike. So if a failing run needs k values that quantifiers hold fixed, some
    // renaming of it takes them from the first k locations, and the others stay interchangeable.
    let mut pinned =
        negation.tree.picked_values(negation.root).filter(|&pinned| u64::from(pinned) <= locations);
    if negation.tree.has_universal_over_time(negation.root) {
        pinned = None;
    }
    let last_value = pinned.map_or(locations, u64::from);
    budget.afford(usize::try_from(last_value).unwrap_or(usize::MAX).saturating_mul(256))?;
    let mut store = Store::new(budget, StateFormulas::Apart)?;
    let (observer, mut root) =
        Observer::new(negation, (0..=last_value).collect(), Timing::Ahead, &mut store)?;
    if options.optimize != Optimize::None {
        root = rewrite(&mut store, root, options.models)?;
    }
    root = defined(&mut store, root, &observer.testers)?;
    let mut statistics = Statistics {
        explored: 0,
        propositions: observer.letters.len() - 1,
        paper_cell_bound: names.has_memory.then(|| paper_cell_bound(&negation.tree, negation.root)),
    };
    let space = Space::new(
        &program.code,
        Sight { pinned, garbage: observer.reads_heap() },
        locations,
        options.allow_leaks,
        budget,
    );
    // A step also sees the cell that it allocates.
    let depth_in_a_state = observer.names.quantifier_depth
        + usize::from(observer.has_steps && observer.names.quantifier_depth > 0);
    let mut product =
        Product::new(space, observer, Context::new(store, options.models, PATIENCE), root, locations)?;
    let mut search = Search::new((0, 0), options.models);
    let run = search.run(&mut product, budget)?;
    statistics.explored = search.states();
    let Some(run) = run else {
        let usage = if pinned.is_some() {
            // The product is the same with more locations if each of its states shows the same letter.
            let used = product.space.states.iter().map(|state| state.0.cells.len() as u64).max();
            Usage { locations, used, quantifier_depth: depth_in_a_state }
        } else {
            // More locations give the formula more instances, which see a run further than this product did.
            Usage { locations, used: coverage.most_allocations, quantifier_depth: names.quantifier_depth }
        };
        let evidence = Evidence::Runs { usage, is_cut: coverage.is_cut || product.space.is_cut };
        return Ok(Verdict { statistics, ..evidence.verdict(Answer::Holds) });
    };
    let witness = replay(program, &product.space, &run, locations)?;
    confirm(negation, &witness, budget)?;
    Ok(Verdict { statistics, ..failing(negation, witness, locations, budget)? })
}
