//! The search for a run that is no model of a formula.

use super::cuts::Cuts;
use super::product::{Pair, Product};
use super::reach::{Reach, restrict};
use super::replay::replay;
use super::space::Space;
use super::subject::Subject;
use crate::automaton::emptiness::search::Search;
use crate::base::budget::{Failure, Outcome};
use crate::base::options::Optimize;
use crate::base::tuning::residuals::PATIENCE;
use crate::decide::trace::observer::Observer;
use crate::decide::trace::{confirm, holds};
use crate::heap::paper_cell_bound;
use crate::isomorphism::Timing;
use crate::isomorphism::past::defined;
use crate::isomorphism::steps::observable;
use crate::isomorphism::steps::picking::with_picking_quantifiers;
use crate::lnfg::context::Context;
use crate::model::claim::{Census, Evidence, Usage};
use crate::model::trace::Trace;
use crate::model::verdict::{Answer, BoundedBy, Statistics, Verdict, Violation};
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::Symmetry;
use crate::syntax::Formula;
use crate::temporal::{StateFormulas, Store, rewrite};

/// The fuel for judging the runs that were cut, beside so many times what the whole runs took.
const FUEL_FOR_CUTS: u64 = 30_000_000;
const TIMES_FOR_CUTS: u64 = 4;

/// The runs of a program within a reach, of which none has a built-in failure.
pub(super) struct Safe<'a> {
    pub(super) space: Space<'a>,
    /// What the budget was charged for the space.
    pub(super) bytes: usize,
    pub(super) reach: Reach,
    /// The fewest locations with which there is a whole run.
    pub(super) fewest: Option<u64>,
    /// The most allocations in one run, if that is known.
    pub(super) most_allocations: Option<u64>,
}

pub(super) struct Property<'a> {
    subject: &'a Subject<'a>,
    formula: Formula,
    negation: Formula,
    /// No run that needs at most so many locations breaks it.
    pub(super) held_up_to: Option<u64>,
    /// The verdict within the last reach that a trial finished: `holds`, or a `fails` that is in doubt.
    finished: Option<(Reach, Verdict)>,
}

impl<'a> Property<'a> {
    pub(super) fn new(subject: &'a Subject<'a>, formula: &Formula) -> Result<Self, Failure> {
        let budget = subject.budget;
        let negation = with_picking_quantifiers(&observable(&formula.negated(), budget)?, budget)?;
        Ok(Self {
            subject,
            formula: observable(formula, budget)?,
            negation,
            held_up_to: None,
            finished: None,
        })
    }

    /// Tries more and more locations, up to `most`, with so much fuel in all.
    pub(super) fn fails_within(&mut self, most: u64, fuel: u64) -> Result<Option<Verdict>, Failure> {
        let done = self.finished.as_ref().map(|(reach, _)| reach.locations);
        self.climb(done, most, fuel, Reach::of)
    }

    /// Tries the reach for more and more of something, above what is `done` and up to `most`.
    fn climb(
        &mut self,
        mut done: Option<u64>,
        mut most: u64,
        fuel: u64,
        reach: impl Fn(u64) -> Reach,
    ) -> Result<Option<Verdict>, Failure> {
        let budget = self.subject.budget;
        let end = budget.ticks().saturating_add(fuel);
        while done < Some(most) && budget.ticks() < end {
            let size = done.map_or(1, |done| done.saturating_add(done.div_ceil(2).max(1))).min(most);
            // Some fuel is kept for a smaller size.
            let (reach, share) = (reach(size), (end - budget.ticks()) / 3 * 2);
            let Some(verdict) = budget.attempt_and_forget(share, || self.search(reach, None))? else {
                most = done.unwrap_or(0).midpoint(size);
                if most == 0 {
                    break;
                }
                continue;
            };
            done = Some(size);
            if verdict.answer == Answer::Holds || (verdict.settled_at.is_some() && verdict.bounded) {
                if verdict.answer == Answer::Holds && reach.steps.is_none() {
                    self.held_up_to = done;
                }
                let is_whole = reach.steps.is_some() && verdict.steps.is_none();
                self.finished = Some((reach, verdict));
                if is_whole {
                    break;
                }
            } else if let Some(verdict) = self.with_all_locations(verdict)? {
                return Ok(Some(verdict));
            }
        }
        Ok(None)
    }

    /// The failure of a trial, if it stays one. A quantifier may see a run otherwise with all the locations.
    fn with_all_locations(&self, verdict: Verdict) -> Result<Option<Verdict>, Failure> {
        let (locations, Some(run)) = (self.subject.locations, verdict.witness) else { return Ok(None) };
        let run = Trace { locations: run.locations.max(Some(locations)), ..run };
        if verdict.settled_at.is_some() {
            return Ok(Some(Verdict { locations: Some(locations), witness: Some(run), ..verdict }));
        }
        if !holds(&self.negation, &run, self.subject.budget)? {
            return Ok(None);
        }
        Ok(Some(Verdict { statistics: verdict.statistics, ..self.failing(run, locations)? }))
    }

    /// The verdict on the `safe` runs. With an `effort` that does not suffice, it is that on fewer of them. It leaves
    /// out the bounds that only the search for built-in failures has met.
    pub(super) fn decide(&mut self, safe: Safe<'a>, effort: Option<u64>) -> Result<Verdict, Failure> {
        let (Reach { locations, steps }, budget) = (safe.reach, self.subject.budget);
        // With a quantifier over time, the states grow fast with N, and most failures need few locations.
        if self.negation.tree.quantifies_over_time(self.negation.root) && steps.is_none() {
            let fuel = effort.map_or(u64::MAX, |effort| effort / 4);
            if let Some(verdict) = self.fails_within(locations - locations.div_ceil(3), fuel)? {
                return Ok(verdict);
            }
        }
        let Some(effort) = effort else { return self.search(safe.reach, Some(safe)) };
        let fewest = safe.fewest.unwrap_or(0).max(1);
        let (reach, others) = (safe.reach, budget.charged().saturating_sub(safe.bytes));
        if let Some(verdict) = budget.attempt_refusable(effort / 3 * 2, || self.search(reach, Some(safe)))? {
            return Ok(verdict);
        }
        budget.refund(budget.charged().saturating_sub(others));
        if steps.is_none() {
            if let Some(verdict) = self.fails_within(locations.saturating_sub(1), effort / 3)? {
                return Ok(verdict);
            }
            match self.finished.take() {
                Some((_, verdict)) if verdict.answer == Answer::Fails => return Ok(verdict),
                Some((reach, verdict)) if reach.locations >= fewest => {
                    return Ok(verdict.also_bounded_by(&[BoundedBy::Locations]));
                }
                _ => {}
            }
        }
        self.finished = None;
        let for_steps = |steps| Reach { locations, steps: Some(steps) };
        let failure = self.climb(None, steps.unwrap_or(u64::MAX), effort / 3, for_steps)?;
        match failure.or(self.finished.take().map(|(_, verdict)| verdict)) {
            Some(verdict) => Ok(verdict),
            None => self.search(reach, None),
        }
    }

    /// The verdict for a whole run that is a model of the negation.
    fn failing(&self, run: Trace, locations: u64) -> Outcome<Verdict> {
        let formula = &self.negation;
        let usage = Census::of(formula, &run.states, self.subject.budget)?.usage(locations);
        let verdict = Evidence::Interval { formula, truth: true, usage }.verdict(Answer::Fails);
        Ok(Verdict { violation: Some(Violation::Property), witness: Some(run), ..verdict })
    }

    /// Looks for a run within the reach that is a model of the negation, and then for a cut one that must become one.
    /// It says nothing of built-in failures.
    fn search(&self, reach: Reach, safe: Option<Safe<'a>>) -> Result<Verdict, Failure> {
        let (negation, locations, began) = (&self.negation, reach.locations, self.subject.budget.ticks());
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
            ..Statistics::default()
        };
        let most_allocations = safe.as_ref().and_then(|safe| safe.most_allocations);
        let known = safe.map(|safe| (safe.space, safe.bytes));
        let sees_garbage = observer.reads_heap() && (options.allow_leaks || known.is_none());
        let mut space = match known {
            // The formula tells no more states apart than the search for built-in failures did.
            Some((space, _)) if pinned == Some(0) && !sees_garbage => space,
            known => {
                budget.refund(known.map_or(0, |(_, bytes)| bytes));
                let (machine, first) = (self.subject.machine(locations), Configuration::first(&view.code));
                Space::new(self.subject, machine, Symmetry { pinned, sees_garbage }, first)?
            }
        };
        restrict(&mut space, reach)?;

        let (depth, has_steps) = (observer.names.quantifier_depth, observer.has_steps);
        let mut product =
            Product::new(space, observer, Context::new(store, options.models, PATIENCE), root, locations)?;
        let mut search = Search::new(Pair::FIRST, options.models);
        let run = search.run(&mut product, budget)?;
        statistics.explored = search.states();
        if let Some(run) = run {
            let witness = replay(&product.space, &run)?;
            confirm(negation, &witness, budget)?;
            return Ok(Verdict { statistics, ..self.failing(witness, locations)? });
        }
        drop(search);
        let space = &product.space;
        let usage = if pinned.is_some() {
            // The product is the same with more locations if each of its states shows the same letter.
            let used = space.states().map(|state| space.locations(state).into()).max();
            // A step also sees the cells that it allocates.
            let new_cells = space.moves.iter().map(|step| space.allocations(step)).fold(1, usize::max);
            Usage {
                locations,
                used,
                quantifier_depth: depth + if has_steps && depth > 0 { new_cells } else { 0 },
            }
        } else {
            // More locations give the formula more instances, which see a run further than this product did.
            Usage { locations, used: most_allocations, quantifier_depth: names.quantifier_depth }
        };
        let mut verdict = Evidence::Runs { usage, bounds: &space.bounds }.verdict(Answer::Holds);
        if space.has_cuts() {
            let fuel = FUEL_FOR_CUTS + TIMES_FOR_CUTS * (budget.ticks() - began);
            let mut cuts = Cuts::new(&mut product, &self.formula);
            match budget.attempt_refusable(fuel, || cuts.failure())? {
                Some(Some(failure)) => verdict = failure,
                judged => verdict.warnings = cuts.warnings(judged.is_some()),
            }
        }
        if verdict.answer == Answer::Holds {
            verdict.warnings.extend(product.space.library_warning());
        }
        let steps = if verdict.bounded_by.contains(&BoundedBy::Steps) { reach.steps } else { None };
        Ok(Verdict { statistics, steps, ..verdict })
    }
}
