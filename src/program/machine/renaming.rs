//! Symmetry reduction: locations are numbered in the order in which one meets them, so that states which differ
//! only by a renaming become one \[Iosif01\].

use super::memory::Configuration;
use std::collections::VecDeque;

/// The renamings that a formula cannot observe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Symmetry {
    /// So many of the first locations keep their numbers. With `None`, all do.
    pub(crate) pinned: Option<u32>,
    /// Whether the links of leaked cells matter.
    pub(crate) sees_garbage: bool,
}

impl Symmetry {
    /// All locations are alike, and leaked cells are only counted.
    pub(crate) const FULL: Self = Self { pinned: Some(0), sees_garbage: false };
}

/// A renaming of locations. It keeps its lists from one configuration to the next.
#[derive(Default)]
pub(crate) struct Renaming {
    /// The old number of each location from 1 up. A freed location that nothing refers to is left out.
    pub(crate) origins: Vec<u32>,
    /// Each old location has here its new number, or 0 if it has none yet.
    pub(super) numbers: Vec<u32>,
    /// Each old location has here whether a variable reaches it. The list is filled only if something leaks.
    pub(super) is_reached: Vec<bool>,
    pub(crate) leaks: bool,
}

impl Renaming {
    fn number(&mut self, location: u32) {
        if self.numbers[location as usize] == 0 {
            self.origins.push(location);
            self.numbers[location as usize] = self.origins.len() as u32;
        }
    }

    /// Leaves no location numbered.
    pub(super) fn reset(&mut self, old: &Configuration) {
        self.origins.clear();
        self.numbers.clear();
        self.numbers.resize(old.cells.len() + 1, 0);
        self.leaks = false;
    }

    /// Numbers what the variables reach, breadth first, and returns how many cells that is.
    fn reach(&mut self, old: &Configuration, pinned: u32) -> usize {
        self.reset(old);
        self.origins.extend(1..=pinned);
        let (mut pending, mut reached) = (VecDeque::from([&old.registers[..], &old.variables[..]]), 0);
        while let Some(words) = pending.pop_front() {
            for location in words.iter().filter_map(|word| word.cell()) {
                match self.numbers[location as usize] {
                    0 if location > pinned => self.number(location),
                    0 => self.numbers[location as usize] = location,
                    _ => continue,
                }
                if let Some(cell) = old.cell(location) {
                    pending.push_back(&old.contents[cell.words()]);
                    reached += 1;
                }
            }
        }
        reached
    }

    /// The configuration must have forgotten its dead temporaries, and gets a place for each pinned location.
    pub(crate) fn find(&mut self, old: &mut Configuration, symmetry: Symmetry) {
        let pinned = symmetry.pinned.unwrap_or(old.cells.len() as u32);
        old.cells.resize(old.cells.len().max(pinned as usize), None);
        self.leaks = self.reach(old, pinned) < old.cells.iter().flatten().count();
        let mut garbage = Vec::new();
        if self.leaks {
            self.is_reached.clear();
            self.is_reached.extend(self.numbers.iter().map(|&number| number != 0));
            garbage
                .extend(old.allocated().map(|cell| cell.0).filter(|&cell| !self.is_reached[cell as usize]));
        }
        (1..=pinned).for_each(|location| self.numbers[location as usize] = location);
        if symmetry.sees_garbage && self.leaks {
            self.number_garbage(&garbage, |cell| old.link(cell)?.cell());
        } else {
            garbage.into_iter().for_each(|cell| self.number(cell));
        }
    }

    /// Numbers leaked lists, sorted by where they lead, and then cycles. A tie costs only a missed merge.
    fn number_garbage(&mut self, garbage: &[u32], link: impl Fn(u32) -> Option<u32>) {
        let mut is_held = vec![false; self.numbers.len()];
        garbage.iter().filter_map(|&cell| link(cell)).for_each(|content| is_held[content as usize] = true);
        let mut roots: Vec<u32> = garbage.iter().copied().filter(|&cell| !is_held[cell as usize]).collect();
        let mut is_walked = self.is_reached.clone();
        is_walked[0] = true;
        let mut is_measured = is_walked.clone();
        roots.sort_by_cached_key(|&root| {
            let (mut length, mut last) = (0, root);
            while !std::mem::replace(&mut is_measured[last as usize], true) {
                (length, last) = (length + 1, link(last).unwrap_or(0));
            }
            (length, self.numbers[last as usize])
        });
        for mut cell in roots.into_iter().chain(garbage.iter().copied()) {
            while !std::mem::replace(&mut is_walked[cell as usize], true) {
                self.number(cell);
                cell = link(cell).unwrap_or(0);
            }
        }
    }
}
