//! Chooses the variables and cells of a state that a picture has room for, and those that should catch the eye.

use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use crate::model::snapshot::{Content, Object, Snapshot};

const MOST_VARIABLES: usize = 12;
const MOST_CELLS: usize = 9;

pub(super) struct Scene<'a> {
    /// The variables that are drawn, and then the cells.
    pub(super) drawn: Vec<&'a Object>,
    pub(super) hidden_variables: Vec<&'a Object>,
    pub(super) hidden_cells: Vec<&'a Object>,
    /// The cells that no variable leads to, if they were asked for.
    pub(super) lost: FxSet<&'a str>,
    /// The objects of the state before, by their names.
    earlier: Option<FxMap<&'a str, &'a Object>>,
}

/// The name of each object maps to those of its neighbours.
type Links<'a> = FxMap<&'a str, Vec<&'a str>>;

/// The objects that these lead to, and they themselves, with the nearest first.
fn reached<'a>(from: impl IntoIterator<Item = &'a str>, links: &Links<'a>) -> FxIndexSet<&'a str> {
    let (mut found, mut next) = (FxIndexSet::from_iter(from), 0);
    while let Some(&name) = found.get_index(next) {
        found.extend(links.get(name).into_iter().flatten());
        next += 1;
    }
    found
}

impl<'a> Scene<'a> {
    pub(super) fn of(snapshot: &'a Snapshot, earlier: Option<&'a Snapshot>, finds_lost: bool) -> Self {
        let all = |snapshot: &'a Snapshot| snapshot.objects.iter().map(|object| &**object);
        let name = |object: &'a Object| object.name.as_str();
        let mut links = Links::default();
        all(snapshot).for_each(|object| links.entry(name(object)).or_default().extend(object.targets()));
        let held: FxSet<&str> = all(snapshot).flat_map(Object::targets).collect();
        let (cells, mut variables): (Vec<_>, Vec<_>) = all(snapshot).partition(|object| object.is_cell);
        variables.retain(|variable| variable.shown_parts().next().is_some() || held.contains(name(variable)));

        let mut lost = Vec::new();
        if finds_lost {
            let reachable = reached(variables.iter().copied().map(name), &links);
            lost.extend(cells.iter().copied().map(name).filter(|cell| !reachable.contains(cell)));
        }
        // The variables of the outermost and the innermost calls say most.
        let mut hidden_variables = Vec::new();
        if variables.len() > MOST_VARIABLES + 1 {
            hidden_variables
                .extend(variables.drain(MOST_VARIABLES / 2..variables.len() - MOST_VARIABLES / 2));
        }
        let earlier = earlier.map(|earlier| all(earlier).map(|object| (name(object), object)).collect());
        let mut scene = Self {
            drawn: variables,
            hidden_variables,
            hidden_cells: Vec::new(),
            lost: FxSet::default(),
            earlier,
        };

        let is_salient = |cell: &&'a Object| {
            cell.parts.iter().any(|part| scene.has_changed(cell, part))
                || cell.targets().any(|target| !links.contains_key(target))
        };
        let salient = cells.iter().copied().filter(is_salient).map(name);
        let first = lost.iter().copied().take(MOST_CELLS / 3).chain(salient.take(MOST_CELLS / 3));
        let seeds: Vec<&str> = first.chain(scene.drawn.iter().rev().copied().map(name)).collect();
        // The cell before one of interest matters as much as the cell after it.
        for cell in &cells {
            cell.targets().for_each(|target| links.entry(target).or_default().push(&cell.name));
        }
        let near = reached(seeds, &links);
        let mut ranked = cells.clone();
        ranked.sort_by_key(|cell| near.get_index_of(name(cell)).unwrap_or(usize::MAX));
        let room = if cells.len() > MOST_CELLS + 1 { MOST_CELLS } else { cells.len() };
        let chosen: FxSet<&str> = ranked.into_iter().take(room).map(name).collect();
        for cell in cells {
            if chosen.contains(name(cell)) { &mut scene.drawn } else { &mut scene.hidden_cells }.push(cell);
        }
        scene.lost.extend(lost);
        scene
    }

    /// Whether the part has a value that it did not have in the state before.
    pub(super) fn has_changed(&self, object: &Object, part: &(String, Content)) -> bool {
        let Some(earlier) = &self.earlier else { return false };
        let is_kept = |old: &&Object| std::ptr::eq(*old, object) || old.parts.contains(part);
        let is_namesake = self.drawn.iter().filter(|other| other.name == object.name).count() > 1;
        part.1 != Content::Unset && !is_namesake && !earlier.get(object.name.as_str()).is_some_and(is_kept)
    }
}
