//! Numbers locations in the order in which one meets them, so that states which differ only by a
//! renaming become one.

use super::machine::{Configuration, FREE};

/// What a formula can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sight {
    /// So many of the first locations keep their numbers. With `None`, all do.
    pub(super) pinned: Option<u32>,
    /// Whether the links in leaked cells matter.
    pub(super) garbage: bool,
}

pub(super) struct Renamed {
    pub(super) configuration: Configuration,
    /// The old number of each location from 1 up.
    pub(super) origins: Vec<u32>,
    pub(super) leaks: bool,
}

struct Numbering<'a> {
    cells: &'a [u32],
    origins: Vec<u32>,
    /// By the old number, and 0 if there is none yet.
    numbers: Vec<u32>,
    visited: Vec<bool>,
}

impl Numbering<'_> {
    fn link(&self, location: u32) -> Option<u32> {
        Some(self.cells[location as usize - 1]).filter(|&content| content != FREE && content != 0)
    }

    fn number(&mut self, location: u32) {
        if self.numbers[location as usize] == 0 {
            self.origins.push(location);
            self.numbers[location as usize] = self.origins.len() as u32;
        }
    }

    fn walk(&mut self, start: u32) {
        let mut next = Some(start).filter(|&start| start != 0);
        while let Some(location) = next.filter(|&location| !self.visited[location as usize]) {
            self.visited[location as usize] = true;
            self.number(location);
            next = self.link(location);
        }
    }

    /// Lists before cycles, and sorted by where they lead. A tie costs only a missed merge.
    fn walk_garbage(&mut self, garbage: &[u32]) {
        let mut is_held = vec![false; self.numbers.len()];
        garbage
            .iter()
            .filter_map(|&cell| self.link(cell))
            .for_each(|content| is_held[content as usize] = true);
        let mut roots: Vec<u32> = garbage.iter().copied().filter(|&cell| !is_held[cell as usize]).collect();
        let mut measured = self.visited.clone();
        roots.sort_by_cached_key(|&root| {
            let (mut length, mut last) = (0, root);
            while !std::mem::replace(&mut measured[last as usize], true) {
                (length, last) = (length + 1, self.link(last).unwrap_or(0));
            }
            (length, self.numbers[last as usize])
        });
        roots.iter().chain(garbage).for_each(|&cell| self.walk(cell));
    }
}

pub(super) fn rename(mut old: Configuration, sight: Sight) -> Renamed {
    let pinned = sight.pinned.unwrap_or(old.cells.len() as u32);
    old.cells.resize(old.cells.len().max(pinned as usize), FREE);
    let slots = old.cells.len() + 1;
    let mut numbering = Numbering {
        cells: &old.cells,
        origins: Vec::with_capacity(slots),
        numbers: vec![0; slots],
        visited: vec![false; slots],
    };
    numbering.visited[0] = true;
    (1..=pinned).for_each(|location| numbering.number(location));
    old.pointers.iter().for_each(|&start| numbering.walk(start));
    let is_lost =
        |&location: &u32| !numbering.visited[location as usize] && old.cells[location as usize - 1] != FREE;
    let garbage: Vec<u32> = (1..slots as u32).filter(is_lost).collect();
    if !sight.garbage {
        garbage.iter().for_each(|&cell| numbering.number(cell));
    } else if !garbage.is_empty() {
        numbering.walk_garbage(&garbage);
    }
    let Numbering { origins, numbers, visited, .. } = numbering;
    let content = |&origin: &u32| match old.cells[origin as usize - 1] {
        FREE => FREE,
        content if visited[origin as usize] => numbers[content as usize],
        _ => 0,
    };
    let cells = origins.iter().map(content).collect();
    old.pointers.iter_mut().for_each(|pointer| *pointer = numbers[*pointer as usize]);
    Renamed { configuration: Configuration { cells, ..old }, origins, leaks: !garbage.is_empty() }
}
