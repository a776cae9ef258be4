//! The program under a check, its options, and what its runs have met so far.

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error};
use crate::base::options::{Models, Options};
use crate::base::preprocess::Line;
use crate::model::verdict::{Unproven, Verdict};
use crate::program::machine::liveness::Liveness;
use crate::program::machine::samples::Samples;
use crate::program::machine::{Machine, Obstacle, Rules};
use crate::program::proof::Doubt;
use crate::program::view::View;
use std::cell::Cell;
use std::sync::Arc;

/// What all searches of one check share.
pub(super) struct Subject<'a> {
    pub(super) view: &'a View,
    pub(super) liveness: Liveness,
    pub(super) samples: Vec<Samples>,
    pub(super) options: &'a Options,
    pub(super) locations: u64,
    /// The runs that count. Without a formula, all do.
    pub(super) models: Models,
    pub(super) effort: u64,
    pub(super) budget: &'a Arc<Budget>,
    /// The first that any run has met, or unknown bytes. While there is one, nothing can be said to hold.
    pub(super) obstacle: Cell<Option<(Obstacle, Line)>>,
    pub(super) unset_read: Cell<Option<Line>>,
}

impl Subject<'_> {
    pub(super) fn machine(&self, locations: u64) -> Machine<'_> {
        let Options { allow_leaks, check_uninitialized, check_cleanup, malloc_may_fail, .. } = *self.options;
        let rules = Rules { locations, allow_leaks, check_uninitialized, check_cleanup, malloc_may_fail };
        Machine {
            code: &self.view.code,
            liveness: &self.liveness,
            samples: &self.samples,
            rules,
            forgets: true,
            budget: self.budget,
        }
    }

    pub(super) fn meet(&self, obstacle: Obstacle, line: Line) {
        // Unknown bytes end a search and may be known on a second try, so no other obstacle must hide them.
        if self.obstacle.get().is_none() || (obstacle == Obstacle::UnknownBytes && !self.has_met(obstacle)) {
            self.obstacle.set(Some((obstacle, line)));
        }
    }

    pub(super) fn has_met(&self, obstacle: Obstacle) -> bool {
        self.obstacle.get().is_some_and(|(met, _)| met == obstacle)
    }

    /// `None` if the searches go on to their end.
    pub(super) fn fixed_effort(&self) -> Option<u64> {
        self.options.locations.is_none().then_some(self.effort)
    }

    pub(super) fn unset_warning(&self) -> Option<Diagnostic> {
        let warning = Error::input(
            "a run reads a value here that was never set; it counts as 0, and `options.check_uninitialized` makes it a failure",
        );
        Some(self.view.code.sources.point_at_line(warning, self.unset_read.get()?).into_warning())
    }

    /// Adds what has stopped the proof. A verdict that stands without one only lacks its invariants.
    pub(super) fn with_doubt(&self, mut verdict: Verdict, Doubt { cause, line }: Doubt) -> Verdict {
        let (sources, reason) = (&self.view.code.sources, cause.reason());
        if verdict.bounded {
            let file = sources.name(line.file).map(str::to_owned);
            verdict.unproven = Some(Unproven { reason, line: line.number as usize, file });
        } else {
            let warning = Error::input(format!(
                "the search went through every run, but there are no invariants: the proof stopped here, because {reason}"
            ));
            verdict.warnings.push(sources.point_at_line(warning, line).into_warning());
        }
        verdict
    }

    pub(super) fn obstacle_error(&self, obstacle: Obstacle, line: Line) -> Error {
        let place = match self.view.code.sources.name(line.file) {
            Some(file) => format!("on line {} of {file}", line.number),
            None => format!("on line {}", line.number),
        };
        match obstacle {
            Obstacle::UnknownBytes => Error::limit(format!(
                "{place} a run depends on the address in a pointer, or on a value that cannot be computed, such as a `long double`"
            )),
            Obstacle::UnrelatedPointers => {
                Error::limit(format!("{place} a run orders or subtracts pointers into different objects"))
                    .with_help("C does not say what that gives")
            }
            Obstacle::PointerToNoCell => Error::limit(format!(
                "{place} a pointer that the formula sees leads to no cell, so its quantifiers would miss it"
            ))
            .with_help("leave out the quantifiers, or speak of that pointer in a quoted condition"),
        }
    }
}
