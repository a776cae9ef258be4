//! The search for a run that is no model of a formula.

use super::Subject;
use super::coverage::Coverage;
use super::product::Product;
use super::replay::replay;
use super::space::Space;
use crate::automaton::emptiness::search::Search;
use crate::base::budget::{Failure, Outcome};
use crate::base::options::Optimize;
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
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::Sight;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store, rewrite};

/// All runs of a program, of which none has a built-in failure.
pub(super) struct Safe<'a> {
    pub(super) space: Space<'a>,
    /// What the budget was charged for the space.
    pub(super) bytes: usize,
    pub(super) coverage: Coverage,
}

pub(super) struct Property<'a> {
    subject: &'a Subject<'a>,
    formula: &'a Formula,
    /// No run that needs at most so many locations breaks it.
    pub(super) held_up_to: Option<u64>,
}

impl<'a> Property<'a> {
    pub(super) fn new(subject: &'a Subject<'a>, formula: &'a Formula) -> Self {
        Self { subject, formula, held_up_to: None }
    }

    fn negation(&self) -> Result<Formula, Failure> {
        let budget = self.subject.budget;
        Ok(with_picking_quantifiers(&observable(&self.formula.negated(), budget)?, budget)?)
    }

    /// Tries more and more locations, up to `most`, each with so much fuel.
    pub(super) fn fails_within(&mut self, most: u64, fuel: u64) -> Result<Option<Verdict>, Failure> {
        let (negation, budget) = (self.negation()?, self.subject.budget);
        let mut tried = self.held_up_to;
        while tried < Some(most) {
            let fewer = tried.map_or(1, |held| held + held.div_ceil(2).max(1)).min(most);
            tried = Some(fewer);
            match budget.attempt_and_forget(fuel, || self.search(&negation, fewer, None))? {
                None => break,
                Some(Verdict { witness: Some(run), statistics, .. }) => {
                    // A quantifier may see the run otherwise with all the locations.
                    let run = Trace { locations: run.locations.max(Some(self.subject.locations)), ..run };
                    if holds(&negation, &run, budget)? {
                        return Ok(Some(Verdict { statistics, ..self.failing(&negation, run)? }));
                    }
                }
                Some(_) if self.held_up_to.is_some() || fewer <= 1 => self.held_up_to = tried,
                Some(_) => {}
            }
        }
        Ok(None)
    }

    pub(super) fn decide(&mut self, safe: Safe<'a>) -> Result<Verdict, Failure> {
        let (negation, locations) = (self.negation()?, self.subject.locations);
        // With a quantifier over time, the states grow fast with N, and most failures need few locations.
        if negation.tree.quantifies_over_time(negation.root)
            && let Some(verdict) = self.fails_within(locations - locations.div_ceil(3), u64::MAX)?
        {
            return Ok(verdict);
        }
        self.search(&negation, locations, Some(safe))
    }

    /// The verdict for a run that is a model of the `negation`.
    fn failing(&self, negation: &Formula, run: Trace) -> Outcome<Verdict> {
        let usage = Census::of(negation, &run.states, self.subject.budget)?.usage(self.subject.locations);
        let verdict = Evidence::Interval { formula: negation, truth: true, usage }.verdict(Answer::Fails);
        Ok(Verdict { violation: Some(Violation::Property), witness: Some(run), ..verdict })
    }

    /// Looks for a run that is a model of the `negation`. An answer of `holds` is fit to show only if the program is `safe`.
    fn search(&self, negation: &Formula, locations: u64, safe: Option<Safe<'a>>) -> Result<Verdict, Failure> {
        let (Subject { options, budget, view, .. }, names) =
            (self.subject, negation.tree.vocabulary(negation.root));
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
        let (known, coverage) = safe.map(|safe| ((safe.space, safe.bytes), safe.coverage)).unzip();
        let garbage =
            (observer.reads_heap() && (options.allow_leaks || known.is_none())).then_some(&view.links);
        let space = match known {
            // The formula tells no more states apart than the search for built-in failures did.
            Some((space, _)) if pinned == Some(0) && garbage.is_none() => space,
            known => {
                budget.refund(known.map_or(0, |(_, bytes)| bytes));
                let (machine, first) = (self.subject.machine(locations), Configuration::first(&view.code));
                Space::new(self.subject, machine, Sight { pinned, garbage }, first)?
            }
        };

        let (depth, has_steps) = (observer.names.quantifier_depth, observer.has_steps);
        let mut product =
            Product::new(space, observer, Context::new(store, options.models, PATIENCE), root, locations)?;
        let mut search = Search::new((0, 0), options.models);
        let run = search.run(&mut product, budget)?;
        statistics.explored = search.states();
        let space = &product.space;
        let Some(run) = run else {
            let usage = if pinned.is_some() {
                // The product is the same with more locations if each of its states shows the same letter.
                let used = (0..space.len() as u32).map(|state| space.locations(state).into()).max();
                // A step also sees the cells that it allocates.
                let new_cells = space.moves.iter().map(|step| space.allocations(step)).fold(1, usize::max);
                Usage {
                    locations,
                    used,
                    quantifier_depth: depth + if has_steps && depth > 0 { new_cells } else { 0 },
                }
            } else {
                // More locations give the formula more instances, which see a run further than this product did.
                Usage {
                    locations,
                    used: coverage.as_ref().and_then(|coverage| coverage.most_allocations),
                    quantifier_depth: names.quantifier_depth,
                }
            };
            let bounds =
                [coverage.as_ref().map_or(&[][..], |coverage| &coverage.bounds), &space.bounds].concat();
            return Ok(Verdict {
                statistics,
                ..Evidence::Runs { usage, bounds: &bounds }.verdict(Answer::Holds)
            });
        };
        let witness = replay(space, &run)?;
        confirm(negation, &witness, budget)?;
        Ok(Verdict { statistics, ..self.failing(negation, witness)? })
    }
}
