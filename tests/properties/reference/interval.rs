//! Formulas on finite intervals and on lassos.

use super::Formula;
use super::heap::{self, Bindings};
use pptl::{State, Trace};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// A finite piece of a lasso is tried up to so many steps past the lasso's own states. That is far more
/// than the small formulas of these tests can count.
const HORIZON: usize = 18;

/// The numbers of states in the trace.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Interval {
    stem: Vec<usize>,
    /// Empty if the interval is finite.
    cycle: Vec<usize>,
}

impl Interval {
    fn is_finite(&self) -> bool {
        self.cycle.is_empty()
    }

    fn ends_at(&self, point: usize) -> bool {
        self.is_finite() && point + 1 == self.stem.len()
    }

    fn last_cut(&self) -> usize {
        if self.is_finite() { self.stem.len() - 1 } else { self.stem.len() + self.cycle.len() + HORIZON }
    }

    /// The earliest point with the same suffix.
    fn folded(&self, point: usize) -> usize {
        point.checked_sub(self.stem.len()).map_or(point, |past| self.stem.len() + past % self.cycle.len())
    }

    fn picked(&self, points: impl IntoIterator<Item = usize>) -> Self {
        let at = |point| *self.stem.iter().chain(&self.cycle).nth(self.folded(point)).unwrap();
        Self { stem: points.into_iter().map(at).collect(), cycle: Vec::new() }
    }

    fn from(&self, point: usize) -> Self {
        let mut cycle = self.cycle.clone();
        cycle.rotate_left(self.folded(point).saturating_sub(self.stem.len()));
        Self { stem: self.stem.get(point..).unwrap_or_default().to_vec(), cycle }
    }

    /// Those of the points that the interval has.
    fn among(&self, points: RangeInclusive<usize>) -> Vec<usize> {
        points.filter(|&point| !self.is_finite() || point < self.stem.len()).collect()
    }

    fn suffixes(&self) -> Vec<Self> {
        (0..self.stem.len() + self.cycle.len()).map(|point| self.from(point)).collect()
    }
}

struct Judge<'a> {
    states: &'a [State],
    /// On which past formulas are judged.
    whole: Interval,
    locations: u64,
    bound: Bindings,
    known: FxHashMap<(*const Formula, bool, Bindings, Interval), bool>,
}

pub fn satisfies(trace: &Trace, formula: &Formula) -> bool {
    let (mut states, mut start) = (trace.states.clone(), trace.loop_start.unwrap_or(trace.states.len()));
    // Each level of the past tells one more round of the loop from those after it.
    for _ in 0..formula.past_depth() {
        let round = start..states.len();
        start = round.end;
        states.extend_from_within(round);
    }
    let whole = Interval { stem: (0..start).collect(), cycle: (start..states.len()).collect() };
    Judge::new(&states, whole.clone(), trace.locations.unwrap_or(0), Vec::new()).holds(formula, &whole)
}

/// The bounds in a spelling such as `F[1:3]`.
pub(super) fn bounds(operator: &str) -> RangeInclusive<usize> {
    let (first, last) = operator[2..operator.len() - 1].split_once(':').unwrap();
    first.parse().unwrap()..=last.parse().unwrap()
}

impl<'a> Judge<'a> {
    fn new(states: &'a [State], whole: Interval, locations: u64, bound: Bindings) -> Self {
        Self { states, whole, locations, bound, known: FxHashMap::default() }
    }

    /// The formula's values on the whole interval, from the first state of `on` back to the start.
    fn history(&mut self, formula: &Formula, on: &Interval) -> Vec<bool> {
        let now = on.picked([0]).stem[0];
        (0..=now).rev().map(|point| self.holds(formula, &self.whole.from(point))).collect()
    }

    fn remembered(&mut self, formula: &Formula, starred: bool, on: &Interval) -> bool {
        let key = (formula as *const _, starred, self.bound.clone(), on.clone());
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let value = if starred { self.star(formula, on) } else { self.judge(formula, on) };
        self.known.insert(key, value);
        value
    }

    fn holds(&mut self, formula: &Formula, on: &Interval) -> bool {
        self.remembered(formula, false, on)
    }

    fn judge(&mut self, formula: &Formula, on: &Interval) -> bool {
        let states = self.states;
        let at = |point| &states[on.picked([point]).stem[0]];
        let (first, next) = (at(0), (!on.ends_at(0)).then(|| at(1)));
        match formula {
            Formula::Word("true") => true,
            Formula::Word("false") => false,
            Formula::Word("empty") => on.ends_at(0),
            Formula::Word("more") => !on.ends_at(0),
            Formula::Word("skip") => on.ends_at(1),
            Formula::Word("finite") => on.is_finite(),
            Formula::Word("inf") => !on.is_finite(),
            Formula::Len(steps) => on.ends_at(*steps),
            Formula::Stable(names) => (1..=on.last_cut()).all(|point| {
                names.iter().all(|&name| match name {
                    "heap" => at(point).heap == first.heap,
                    _ => at(point).stack[name] == first.stack[name],
                })
            }),
            Formula::Unary(operator, p) => self.unary(operator, p, on),
            Formula::Binary("#", p, q) => heap::splits(first)
                .any(|[left, right]| self.holds_of(p, left, next) && self.holds_of(q, right, next)),
            Formula::Binary("becomes", p, q) => next.is_some_and(|later| {
                heap::splits(first).any(|[old, frame]| {
                    // The right side is read with the present stack and propositions.
                    let mut new = first.clone();
                    new.heap = later.heap.clone();
                    frame.heap.iter().all(|(cell, content)| new.heap.remove(cell) == Some(*content))
                        && self.holds_of(p, old, next)
                        && self.holds_of(q, new, next)
                })
            }),
            Formula::Binary(operator, p, q) => self.binary(operator, p, q, on),
            Formula::Prj(parts, q) => self.project(parts, q, &[0], on),
            Formula::Quantified(quantifier, name, body) => {
                let mut values = 0..=self.locations;
                let instance = |value| {
                    self.bound.push((name, value));
                    let holds = self.holds(body, on);
                    self.bound.pop();
                    holds
                };
                if *quantifier == "exists" { values.any(instance) } else { values.all(instance) }
            }
            _ => heap::atom(formula, first, next, &self.bound).unwrap(),
        }
    }

    /// Reads a state formula on a state with a part of some heap. `next` gives the values of its terms `next(x)`.
    fn holds_of(&self, formula: &Formula, part: State, next: Option<&State>) -> bool {
        let states: Vec<State> = [part].into_iter().chain(next.cloned()).collect();
        let on = Interval { stem: (0..states.len()).collect(), cycle: Vec::new() };
        Judge::new(&states, on.clone(), self.locations, self.bound.clone()).holds(formula, &on)
    }

    fn unary(&mut self, operator: &str, p: &Formula, on: &Interval) -> bool {
        match operator {
            "!" => !self.holds(p, on),
            "X" => !on.ends_at(0) && self.holds(p, &on.from(1)),
            "X[2]" => !on.ends_at(0) && self.unary("X", p, &on.from(1)),
            "wX" => on.ends_at(0) || self.holds(p, &on.from(1)),
            "F" => on.suffixes().iter().any(|rest| self.holds(p, rest)),
            "G" => on.suffixes().iter().all(|rest| self.holds(p, rest)),
            "fin" => on.suffixes().iter().all(|rest| !rest.ends_at(0) || self.holds(p, rest)),
            "keep" => on.suffixes().iter().all(|rest| rest.ends_at(0) || self.holds(p, rest)),
            "halt" => on.suffixes().iter().all(|rest| rest.ends_at(0) == self.holds(p, rest)),
            "Y" => self.history(p, on).get(1) == Some(&true),
            "Z" => self.history(p, on).get(1) != Some(&false),
            "O" => self.history(p, on).contains(&true),
            "H" => !self.history(p, on).contains(&false),
            _ if operator.starts_with("O[") => {
                let history = self.history(p, on);
                bounds(operator).any(|back| history.get(back) == Some(&true))
            }
            _ if operator.starts_with("H[") => {
                let history = self.history(p, on);
                bounds(operator).all(|back| history.get(back) != Some(&false))
            }
            _ if operator.starts_with("F[") => {
                on.among(bounds(operator)).into_iter().any(|point| self.holds(p, &on.from(point)))
            }
            _ if operator.starts_with("G[") => {
                on.among(bounds(operator)).into_iter().all(|point| self.holds(p, &on.from(point)))
            }
            "*" => self.remembered(p, true, on),
            "+" => self.cuts(p, on).into_iter().any(|cut| self.remembered(p, true, &on.from(cut))),
            _ => unreachable!("{operator}"),
        }
    }

    fn binary(&mut self, operator: &str, p: &Formula, q: &Formula, on: &Interval) -> bool {
        match operator {
            "&" => self.holds(p, on) && self.holds(q, on),
            "|" => self.holds(p, on) || self.holds(q, on),
            "->" => !self.holds(p, on) || self.holds(q, on),
            "<->" => self.holds(p, on) == self.holds(q, on),
            "xor" => self.holds(p, on) != self.holds(q, on),
            ";" => self.cuts(p, on).into_iter().any(|cut| self.holds(q, &on.from(cut))),
            "U" | "W" => {
                let stop = on.suffixes().into_iter().find(|rest| self.holds(q, rest) || !self.holds(p, rest));
                stop.map_or(operator == "W", |rest| self.holds(q, &rest))
            }
            "S" | "T" => {
                let (sought, mut both) =
                    (operator == "S", self.history(p, on).into_iter().zip(self.history(q, on)));
                both.find(|&(p, q)| q == sought || p != sought).map_or(!sought, |(_, q)| q)
            }
            _ if operator.starts_with("S[") => {
                let (p, q) = (self.history(p, on), self.history(q, on));
                bounds(operator).any(|back| q.get(back) == Some(&true) && !p[..back].contains(&false))
            }
            _ if operator.starts_with("U[") => on.among(bounds(operator)).into_iter().any(|goal| {
                self.holds(q, &on.from(goal)) && (0..goal).all(|point| self.holds(p, &on.from(point)))
            }),
            "R" | "M" => {
                let stop = on.suffixes().into_iter().find(|rest| !self.holds(q, rest) || self.holds(p, rest));
                stop.map_or(operator == "R", |rest| self.holds(q, &rest))
            }
            _ => unreachable!("{operator}"),
        }
    }

    /// The points at which a prefix that satisfies `p` ends.
    fn cuts(&mut self, p: &Formula, on: &Interval) -> Vec<usize> {
        (0..=on.last_cut()).filter(|&cut| self.holds(p, &on.picked(0..=cut))).collect()
    }

    fn star(&mut self, p: &Formula, on: &Interval) -> bool {
        if on.is_finite() {
            let mut cuts = self.cuts(p, on).into_iter();
            return on.ends_at(0) || cuts.any(|cut| cut > 0 && self.remembered(p, true, &on.from(cut)));
        }
        // Pieces that outnumber the points of the lasso come back to a point, and so can go on for ever.
        let mut reached = BTreeSet::from([0]);
        for _ in on.suffixes() {
            for point in std::mem::take(&mut reached) {
                if self.holds(p, &on.from(point)) {
                    return true;
                }
                let cuts = self.cuts(p, &on.from(point)).into_iter().filter(|&cut| cut > 0);
                reached.extend(cuts.map(|cut| on.folded(point + cut)));
            }
        }
        !reached.is_empty()
    }

    /// `points` are the distinct ones that the earlier parts ended at.
    fn project(&mut self, parts: &[Formula], q: &Formula, points: &[usize], on: &Interval) -> bool {
        let (&last, earlier) = points.split_last().unwrap();
        let rest = on.from(last);
        let reaches_the_end = match parts {
            [] => on.ends_at(last),
            [only] => !on.is_finite() && self.holds(only, &rest),
            _ => false,
        };
        if reaches_the_end
            && (1..=points.len()).any(|count| self.holds(q, &on.picked(points[..count].to_vec())))
        {
            return true;
        }
        let Some((part, later)) = parts.split_first() else {
            let stem = [on.picked(earlier.to_vec()).stem, rest.stem].concat();
            return self.holds(q, &Interval { stem, cycle: rest.cycle });
        };
        self.cuts(part, &rest).into_iter().any(|cut| {
            let points: Vec<usize> = points.iter().copied().chain((cut > 0).then_some(last + cut)).collect();
            self.project(later, q, &points, on)
        })
    }
}
