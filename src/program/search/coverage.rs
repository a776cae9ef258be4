//! Which runs a search through all of a program's states has judged.

use super::ids::StateId;
use super::space::{Destination, Space};
use crate::base::budget::Outcome;
use crate::base::error::{Diagnostic, Error};
use crate::base::graph::Components;
use crate::base::options::Models;
use crate::model::verdict::{BoundedBy, DEEPEST_CALL};

pub(super) struct Coverage {
    has_finite_run: bool,
    has_infinite_run: bool,
    bounds: Vec<BoundedBy>,
    /// The most allocations in one run. `None` if a run can allocate for ever.
    pub(super) most_allocations: Option<u64>,
}

impl Coverage {
    /// Every state of the space must have its moves.
    pub(super) fn of(space: &Space<'_>) -> Outcome<Self> {
        let steps = |source: u32| {
            space.known_moves(StateId::from_raw(source)).map(|step| &space.moves[step]).filter_map(|step| {
                match step.destination {
                    Destination::State(target) => Some((target.raw(), space.allocations(step) as u64)),
                    _ => None,
                }
            })
        };
        let count = space.len();
        let edges =
            (0..count as u32).flat_map(|source| steps(source).map(move |(target, _)| (source, target)));
        let components = Components::new(count, edges, space.machine.budget)?;
        let (mut has_infinite_run, mut allocates_for_ever) = (false, false);
        let mut most = vec![0; components.len()];
        for component in 0..components.len() {
            for (target, allocations) in components.members(component).flat_map(steps) {
                let later = components.of[target as usize] as usize;
                has_infinite_run |= later == component;
                allocates_for_ever |= later == component && allocations > 0;
                most[component] = most[component].max(most[later] + allocations);
            }
        }
        Ok(Self {
            has_finite_run: space.moves.iter().any(|step| matches!(step.destination, Destination::End)),
            has_infinite_run,
            bounds: space.bounds.clone(),
            most_allocations: if allocates_for_ever { None } else { most.into_iter().max() },
        })
    }

    /// Refuses to call a program correct if every run that counts was cut, and warns if there is none.
    pub(super) fn require_a_run(&self, models: Models, locations: u64) -> Result<Option<Diagnostic>, Error> {
        let Some(warning) = without_a_run(models, self.has_finite_run, self.has_infinite_run) else {
            return Ok(None);
        };
        let kind = kind_of(models);
        if let Some(bound) = self.bounds.iter().min() {
            let none = |how: &str| Error::limit(format!("no {kind}run {how}, so none was judged"));
            return Err(match bound {
                BoundedBy::CallDepth => none(&format!("stays within {DEEPEST_CALL} nested calls"))
                    .with_help("is there a recursion without an end?"),
                BoundedBy::CellSize => none("keeps to cells of at most 1 MiB and a stack of 8 MiB"),
                BoundedBy::Choices => none("is left with the values that choices were tried with")
                    .with_help("compare the choice with a constant near the values that it needs"),
                _ => none(&format!("fits in {locations} locations")).with_help("raise `options.locations`"),
            });
        }
        Ok(Some(warning))
    }
}

fn kind_of(models: Models) -> &'static str {
    match models {
        Models::All => "",
        Models::Finite => "finite ",
        Models::Infinite => "infinite ",
    }
}

/// Warns if there is no run that counts.
pub(super) fn without_a_run(
    models: Models,
    has_finite_run: bool,
    has_infinite_run: bool,
) -> Option<Diagnostic> {
    let message = match (models, has_finite_run, has_infinite_run) {
        (_, false, false) => "`assume` discards every run, so every formula holds".to_owned(),
        (Models::Finite, false, _) | (Models::Infinite, _, false) => {
            format!("the program has no {}run, so every formula holds", kind_of(models))
        }
        _ => return None,
    };
    Some(Error::input(message).into_warning())
}
