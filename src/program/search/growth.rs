//! What to say at a limit: how far the program held, and what kept growing.

use super::snapshots::Snapshots;
use super::space::Space;
use crate::base::collections::{FxIndexMap, FxSet};
use crate::base::error::{Error, ErrorKind};
use crate::model::snapshot::Content;
use crate::model::verdict::BoundedBy;

/// So many states are looked at, evenly spread, unless they have more words than this together.
const SAMPLES: usize = 256;
const MOST_WORDS: usize = 1 << 20;
/// A number with so many values among the samples counts as growing, and so do calls that nest so deep.
const MANY_VALUES: usize = 24;
const MOST_NAMES: usize = 3;

/// The `bounds` are those that the search has met.
pub(super) fn with_held(error: Error, held: Option<u64>, bounds: &[BoundedBy]) -> Error {
    let Some(held) = held.filter(|&held| held > 0 && error.kind() == ErrorKind::Limit) else { return error };
    let tried =
        if bounds.iter().all(|&bound| bound == BoundedBy::Locations) { "" } else { " that was tried" };
    let plural = if held == 1 { "" } else { "s" };
    error.continued(&format!("; no run{tried} with up to {held} location{plural} fails")).having_held(held)
}

pub(super) fn explained(error: Error, held: Option<u64>, space: &Space<'_>) -> Error {
    if error.kind() != ErrorKind::Limit {
        return error;
    }
    let Sample { numbers, fields, locations, calls } = Sample::of(space);
    let quoted =
        |names: &[String]| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" and ");
    let (mut growing, mut clauses, mut remedies) = (numbers.clone(), Vec::new(), Vec::new());
    if let Some(first) = numbers.first() {
        clauses.push(quoted(&numbers));
        remedies.push(format!(
            "keep it small, as in `while ({} < 10 && nondet())`",
            first.rsplit(':').next().unwrap_or(first)
        ));
    }
    if calls >= MANY_VALUES {
        growing.push("calls".to_owned());
        clauses.push("the depth of calls".to_owned());
    }
    if locations.len() > 2 {
        growing.extend(["heap".to_owned()].into_iter().chain(fields.iter().cloned()));
        clauses.push(if fields.is_empty() {
            "the heap".to_owned()
        } else {
            format!("the heap, with the values of {},", quoted(&fields))
        });
        remedies.push(held.map_or("lower `options.locations`".to_owned(), |held| {
            format!("settle for `options.locations = {held}`")
        }));
    }
    let mut error = with_held(error, held, &space.bounds);
    if !clauses.is_empty() {
        error = error.continued(&format!("; {} kept growing", clauses.join(" and ")));
    }
    remedies.extend(error.diagnostic().help().map(str::to_owned));
    error.with_help(remedies.join(", or ")).with_growing(growing)
}

struct Sample {
    /// The variables and fields with many values, and the fields of cells with several.
    numbers: Vec<String>,
    fields: Vec<String>,
    locations: FxSet<u32>,
    calls: usize,
}

impl Sample {
    fn of(space: &Space<'_>) -> Self {
        let mut values: FxIndexMap<(bool, String), FxSet<i128>> = FxIndexMap::default();
        let (mut snapshots, mut locations, mut calls, mut words) =
            (Snapshots::new(space.machine.code), FxSet::default(), 0, 0);
        for state in space.states().rev().step_by(space.len().div_ceil(SAMPLES) | 1) {
            let configuration = space.configuration(state);
            locations.insert(space.locations(state));
            calls = calls.max(configuration.frames.len());
            for object in snapshots.of(&configuration).objects {
                for (path, content) in &object.parts {
                    let name = if object.is_cell {
                        path.trim_start_matches('.').to_owned()
                    } else {
                        format!("{}{path}", object.name)
                    };
                    if let (Content::Number(number), false) = (content, name.is_empty()) {
                        values.entry((object.is_cell, name)).or_default().insert(*number);
                    }
                }
            }
            words += configuration.size();
            if words > MOST_WORDS {
                break;
            }
        }
        values.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
        let names = |is_wanted: fn(bool, usize) -> bool| {
            values
                .iter()
                .filter(|(key, values)| is_wanted(key.0, values.len()))
                .map(|(key, _)| key.1.clone())
                .take(MOST_NAMES)
                .collect()
        };
        let (numbers, fields) = (
            names(|_, count| count >= MANY_VALUES),
            names(|is_field, count| is_field && (2..MANY_VALUES).contains(&count)),
        );
        Self { numbers, fields, locations, calls }
    }
}
