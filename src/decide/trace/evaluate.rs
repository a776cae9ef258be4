//! The truth of a formula on each suffix of a word that is held in memory, computed on demand.

use crate::base::bdd::Residual;
use crate::base::budget::{Outcome, Stop, deep, entry_bytes};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::graph::{Components, Lists};
use crate::lnfg::context::Context;
use crate::lnfg::finite::{Letter, value_in};
use crate::temporal::{Id, Pptl, Store};

/// What a read leaves in the tables: a position's residual, its right side and its result.
const READ_BYTES: usize = 48;
const KNOWN_BYTES: usize = entry_bytes::<((Id, usize), bool)>();

pub(crate) struct Evaluation<'a> {
    cx: Context,
    word: &'a [Letter],
    loop_start: Option<usize>,
    known: FxMap<(Id, usize), bool>,
    /// The value of a chop is kept under the residual of its left side, and its right side.
    chops: FxMap<(Residual, Id, usize), bool>,
    /// The two sides of a bounded until map to the steps to the state that fulfils it, if one does.
    distances: FxMap<(Id, Id, usize), Option<usize>>,
    reads: FxMap<(Residual, &'a Letter), (bool, Residual)>,
}

impl<'a> Evaluation<'a> {
    pub(crate) fn new(store: Store, word: &'a [Letter], loop_start: Option<usize>) -> Self {
        let (known, chops, distances, reads) = Default::default();
        Self { cx: Context::exact(store), word, loop_start, known, chops, distances, reads }
    }

    pub(super) fn into_store(self) -> Store {
        self.cx.store
    }

    fn after(&self, position: usize, steps: usize) -> Option<usize> {
        match position + steps {
            later if later < self.word.len() => Some(later),
            later => self.loop_start.map(|start| start + (later - start) % (self.word.len() - start)),
        }
    }

    fn read(&mut self, residual: Residual, position: usize) -> Outcome<(bool, Residual)> {
        let key = (residual, &self.word[position]);
        self.cx.budget().charge(READ_BYTES)?;
        if let Some(&known) = self.reads.get(&key) {
            return Ok(known);
        }
        let read = self.cx.read(residual, key.1)?;
        self.reads.insert(key, read);
        Ok(read)
    }

    pub(crate) fn holds(&mut self, id: Id, position: usize) -> Outcome<bool> {
        self.cx.budget().tick()?;
        if let Pptl::State(letters) = self.cx.store[id] {
            return Ok(self
                .cx
                .store
                .bdds
                .evaluate(letters, |variable| value_in(&self.word[position], variable)));
        }
        if let Some(&known) = self.known.get(&(id, position)) {
            return Ok(known);
        }
        let holds = deep(|| self.evaluate(id, position))?;
        self.cx.budget().reserve(KNOWN_BYTES)?;
        self.known.insert((id, position), holds);
        Ok(holds)
    }

    fn evaluate(&mut self, id: Id, position: usize) -> Outcome<bool> {
        let formula = self.cx.store[id].clone();
        match formula {
            Pptl::And(ref operands) | Pptl::Or(ref operands) => {
                let decisive = matches!(formula, Pptl::Or(_));
                for &operand in operands.iter() {
                    if self.holds(operand, position)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Pptl::Next(count, operand) | Pptl::WeakNext(count, operand) => {
                match self.after(position, count as usize) {
                    Some(later) => self.holds(operand, later),
                    None => Ok(matches!(formula, Pptl::WeakNext(..))),
                }
            }
            Pptl::Until(a, b) => self.wait(id, position, [(b, true), (a, false)], false),
            Pptl::WeakUntil(a, b) => self.wait(id, position, [(b, true), (a, false)], true),
            Pptl::Release(a, b) => self.wait(id, position, [(b, false), (a, true)], true),
            Pptl::StrongRelease(a, b) => self.wait(id, position, [(b, false), (a, true)], false),
            Pptl::Within(count, a, b) => {
                Ok(self.distance(a, b, position)?.is_some_and(|steps| steps <= count as usize))
            }
            Pptl::Chop(left, right) => self.chop(left, right, position),
            Pptl::Star(piece) => self.star(id, piece, position),
            Pptl::Prj(..) => {
                let (ends, next) = self.cx.lower(id).and_then(|residual| self.read(residual, position))?;
                self.after(position, 1).map_or(Ok(ends), |later| self.combination(next, later))
            }
            Pptl::AllCuts(..) | Pptl::NotStar(_) | Pptl::NotPrj(..) | Pptl::Throughout(..) => {
                let positive = self.cx.store.negate(id)?;
                Ok(!self.holds(positive, position)?)
            }
            Pptl::Residual(combination) => self.combination(combination, position),
            Pptl::State(_) | Pptl::Minimal(_) | Pptl::Complement(..) => Err(Stop::Internal),
        }
    }

    /// Walks on as `meanwhile U goal` does, and notes the distance for all the way.
    fn distance(&mut self, meanwhile: Id, goal: Id, start: usize) -> Outcome<Option<usize>> {
        let (mut walked, mut position) = (Vec::new(), start);
        let mut distance = loop {
            if let Some(&known) = self.distances.get(&(meanwhile, goal, position)) {
                break known;
            }
            if self.holds(goal, position)? {
                break Some(0);
            }
            walked.push(position);
            match self.after(position, 1) {
                Some(later) if walked.len() <= self.word.len() && self.holds(meanwhile, position)? => {
                    position = later
                }
                _ => break None,
            }
        };
        self.cx.budget().reserve(entry_bytes::<((Id, Id, usize), Option<usize>)>() * walked.len())?;
        for position in walked.into_iter().rev() {
            distance = distance.map(|steps| steps + 1);
            self.distances.insert((meanwhile, goal, position), distance);
        }
        Ok(distance)
    }

    fn combination(&mut self, mut combination: Residual, position: usize) -> Outcome<bool> {
        while !combination.is_constant() {
            let bdds = &self.cx.store.bdds;
            let (first, (low, high)) = (Id::of_variable(bdds.top(combination)), bdds.branches(combination));
            combination = if self.holds(first, position)? { high } else { low };
        }
        Ok(combination == Residual::TRUE)
    }

    /// Walks on until one of the formulas has its value, which is then the result for all the way.
    fn wait(&mut self, id: Id, start: usize, deciding: [(Id, bool); 2], otherwise: bool) -> Outcome<bool> {
        let (mut walked, mut next, mut result) = (Vec::new(), Some(start), None);
        while let Some(position) = next {
            if result.is_some() || walked.len() >= self.word.len() {
                break;
            }
            result = self.known.get(&(id, position)).copied();
            for (formula, value) in deciding {
                if result.is_none() && self.holds(formula, position)? == value {
                    result = Some(value);
                }
            }
            walked.push(position);
            next = self.after(position, 1);
        }
        let result = result.unwrap_or(otherwise);
        self.cx.budget().reserve(KNOWN_BYTES * walked.len())?;
        self.known.extend(walked.into_iter().map(|position| ((id, position), result)));
        Ok(result)
    }

    /// Reads the left side's residual along the word, and tries the right side wherever the left may end.
    /// A residual and a position fix all that follows, so the walk stops when a pair comes round again.
    ///
    /// For `(X p) ; q` on `{} {p} {q}`, the left side may end at 1, where `q` fails, and at 2, where it holds.
    fn chop(&mut self, left: Id, right: Id, start: usize) -> Outcome<bool> {
        let (mut walked, mut next) = (FxIndexSet::default(), Some((self.cx.lower(left)?, start)));
        let mut result = None;
        while let Some((residual, position)) = next {
            if result.is_some() || residual == Residual::FALSE || !walked.insert((residual, position)) {
                break;
            }
            result = self.chops.get(&(residual, right, position)).copied();
            let (ends, rest) = self.read(residual, position)?;
            if result.is_none() && ends && self.holds(right, position)? {
                result = Some(true);
            }
            next = self.after(position, 1).map(|later| (rest, later));
        }
        let result = result.unwrap_or(false);
        self.chops
            .extend(walked.into_iter().map(|(residual, position)| ((residual, right, position), result)));
        Ok(result)
    }

    /// Searches the graph of cuts, and of the states of pieces between them, for a last piece or a cycle.
    ///
    /// Components are settled after those that they lead to. A cycle counts only if it has a cut: otherwise
    /// it is one endless piece, which is judged at the cut where it starts. If each piece takes two steps, a
    /// word of five states has the cuts 0, 2 and 4. The last is the end of the word, so all three are good.
    fn star(&mut self, id: Id, piece: Id, start: usize) -> Outcome<bool> {
        let fresh = self.cx.lower(piece)?;
        // A cut has no residual.
        let mut nodes: FxIndexSet<(Option<Residual>, usize)> = FxIndexSet::from_iter([(None, start)]);
        let (mut edges, mut good) = (Vec::new(), Vec::new());
        while let Some(&(residual, position)) = nodes.get_index(good.len()) {
            let (source, later) = (good.len() as u32, self.after(position, 1));
            let known = if residual.is_none() { self.known.get(&(id, position)).copied() } else { None };
            good.push(match known {
                Some(known) => known,
                None => {
                    residual.is_none()
                        && (later.is_none() || (self.loop_start.is_some() && self.holds(piece, position)?))
                }
            });
            if known.is_none() && !good[source as usize] {
                let (ends, rest) = self.read(residual.unwrap_or(fresh), position)?;
                if ends && residual.is_some() {
                    edges.push((source, nodes.insert_full((None, position)).0 as u32));
                }
                match later {
                    Some(later) if rest != Residual::FALSE => {
                        edges.push((source, nodes.insert_full((Some(rest), later)).0 as u32));
                    }
                    _ => {}
                }
            }
        }
        let components = Components::new(nodes.len(), edges.iter().copied(), self.cx.budget())?;
        let targets = Lists::new(nodes.len(), edges.iter().copied());
        for component in 0..components.len() {
            let members = components.members(component);
            let cuts = members.clone().map(|node| nodes[node as usize]).filter(|node| node.0.is_none());
            let leads_on = |node: u32| {
                good[node as usize] || targets.of(node).iter().any(|&target| good[target as usize])
            };
            let holds = (members.len() > 1 && cuts.clone().next().is_some()) || members.clone().any(leads_on);
            members.for_each(|node| good[node as usize] = holds);
            self.known.extend(cuts.map(|(_, position)| ((id, position), holds)));
        }
        Ok(good[0])
    }
}
