//! Judges the runs that were cut, as far as they go.
//!
//! A prefix settles a failure if the graph of the negation accepts all that can follow. Its nodes may do that only
//! jointly, as those of `X p | X !p` do, so this search pairs a state with the *set* of nodes that a prefix leads
//! to. The set says what is left to satisfy, so the monitor is asked only about the shortest prefix for each set
//! and letter. Only the monitor's proof, on the replayed prefix, makes a failure.

use super::ids::{INITIAL, MoveId, StateId};
use super::product::Product;
use super::replay::replay;
use super::runaway::{self, Lap};
use super::space::{Destination, Space};
use crate::automaton::emptiness::explored::Run;
use crate::base::bdd::Guard;
use crate::base::budget::{Failure, Outcome};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxSet};
use crate::base::error::{Diagnostic, Error};
use crate::base::graph::Lists;
use crate::base::options::Models;
use crate::base::preprocess::Line;
use crate::decide::monitor::progression::Progression;
use crate::decide::trace::survey::Survey;
use crate::model::claim::{Evidence, Settled};
use crate::model::trace::Trace;
use crate::model::verdict::{Answer, BoundedBy, Verdict, Violation};
use crate::program::machine::instruction::Instruction;
use crate::syntax::Formula;

/// A prefix in its table.
const PREFIX_BYTES: usize = 64;
/// The state at a cut is tried with and without each label that it has not passed, if there are at most so many.
const MOST_OPEN_LABELS: usize = 6;
/// So many of the last moves before a cut are searched for a pattern.
const LAST_MOVES: usize = 1024;

/// A state of the program, and a place among the sets of nodes. Before the first letter there is no set.
type Prefix = (StateId, Option<u32>);

pub(super) struct Cuts<'a, 'b> {
    product: &'b mut Product<'a>,
    /// The property itself, in its observable form.
    formula: &'b Formula,
    /// Each prefix has the place of the prefix before it, and the move from there.
    prefixes: FxIndexMap<Prefix, (u32, MoveId)>,
    sets: FxIndexSet<Vec<u32>>,
    warnings: FxIndexMap<Line, Diagnostic>,
    /// Whether some prefix could not be put to the monitor.
    has_gaps: bool,
}

/// Gives each state the bound of a cut that its known moves lead to.
fn cuts_ahead(space: &Space<'_>) -> Outcome<Vec<Option<BoundedBy>>> {
    space.machine.budget.spend(space.len() + space.moves.len())?;
    let moves = space
        .states()
        .flat_map(|state| space.known_moves(state).map(move |step| (state, space.moves[step].destination)));
    let (mut ahead, mut pending) = (vec![None; space.len()], Vec::new());
    for (state, destination) in moves.clone() {
        if let Destination::Cut(bound) = destination {
            pending.push((state, bound));
        }
    }
    let backwards = |(state, destination): (StateId, _)| match destination {
        Destination::State(target) => Some((target.raw(), state.raw())),
        _ => None,
    };
    let sources = Lists::new(space.len(), moves.filter_map(backwards));
    while let Some((state, bound)) = pending.pop() {
        if ahead[state.index()].is_none() {
            ahead[state.index()] = Some(bound);
            pending.extend(sources.of(state.raw()).iter().map(|&source| (StateId::from_raw(source), bound)));
        }
    }
    Ok(ahead)
}

/// Whether every prefix goes on to a run that counts.
fn always_goes_on(space: &Space<'_>) -> bool {
    let mut statements = space.machine.code.functions.iter().flat_map(|function| &function.statements);
    space.subject.models == Models::All
        && !statements.any(|statement| matches!(statement.instruction, Instruction::DiscardRun))
}

impl<'a, 'b> Cuts<'a, 'b> {
    /// The search for a whole failing run must have gone through the product.
    pub(super) fn new(product: &'b mut Product<'a>, formula: &'b Formula) -> Self {
        Self {
            product,
            formula,
            prefixes: FxIndexMap::from_iter([((INITIAL, None), (0, MoveId::default()))]),
            sets: FxIndexSet::default(),
            warnings: FxIndexMap::default(),
            has_gaps: false,
        }
    }

    /// `is_finished` says whether [`Self::failure`] came to its end.
    pub(super) fn warnings(self, is_finished: bool) -> Vec<Diagnostic> {
        let mut warnings: Vec<Diagnostic> = self.warnings.into_values().collect();
        if self.has_gaps || !is_finished {
            let message =
                "some runs that were cut could not be judged against this formula, so they are left out";
            warnings.push(Error::input(message).into_warning());
        }
        warnings
    }

    /// The verdict for a prefix of a cut run that settles a failure.
    pub(super) fn failure(&mut self) -> Result<Option<Verdict>, Failure> {
        let (ahead, budget) = (cuts_ahead(&self.product.space)?, self.product.space.subject.budget);
        let (mut asked, mut watched) = (FxSet::default(), FxSet::default());
        let mut place = 0;
        while let Some((&(state, set), _)) = self.prefixes.get_index(place) {
            for step in self.product.space.known_moves(state) {
                budget.spend(4)?;
                let taken = &self.product.space.moves[step];
                let (target, bound) = match taken.destination {
                    Destination::State(target) => (Some(target), ahead[target.index()]),
                    Destination::Cut(bound) => (None, Some(bound)),
                    Destination::End | Destination::Fault(_) => continue,
                };
                let (Some(bound), is_silent, site) = (bound, taken.is_silent, taken.site) else { continue };
                // A move that is cut before the first step might only have helped to set the first state.
                if is_silent || (target.is_none() && set.is_none()) {
                    target.into_iter().try_for_each(|target| self.add((target, set), place, step))?;
                    continue;
                }
                let letter = self.product.letter(state, step)?;
                let (later, may_settle) = self.read(set, letter)?;
                if may_settle
                    && asked.insert((set, letter, target.is_none()))
                    && let Some(verdict) = self.settled_failure(place, step, bound)?
                {
                    return Ok(Some(verdict));
                }
                match (target, later) {
                    (Some(target), Some(_)) => self.add((target, later), place, step)?,
                    (None, _) if watched.insert((runaway::calls(&self.product.space, state)?, site, set)) => {
                        self.watch(place, bound)?
                    }
                    _ => {}
                }
            }
            place += 1;
        }
        Ok(None)
    }

    fn add(&mut self, prefix: Prefix, from: usize, step: MoveId) -> Outcome<()> {
        if !self.prefixes.contains_key(&prefix) {
            self.product.space.subject.budget.charge(PREFIX_BYTES)?;
            self.prefixes.insert(prefix, (from as u32, step));
        }
        Ok(())
    }

    fn nodes(&self, set: Option<u32>) -> Vec<u32> {
        set.map_or(vec![0], |set| self.sets[set as usize].clone())
    }

    /// The set after the letter unless it is empty, and whether a failure could be settled with that letter.
    fn read(&mut self, set: Option<u32>, letter: usize) -> Outcome<(Option<u32>, bool)> {
        let (subject, mut later) = (self.product.space.subject, Vec::new());
        // The run might end here, so that must be a failure too. These graphs do not show whether it is.
        let mut may_end = subject.models == Models::Infinite || self.product.has_steps();
        for node in self.nodes(set) {
            let expansion = self.product.expansion(node, letter)?;
            may_end |= expansion.ends == Guard::TRUE;
            later.extend(expansion.edges.iter().map(|edge| edge.target));
        }
        subject.budget.spend(later.len())?;
        later.sort_unstable();
        later.dedup();
        if later.is_empty() {
            return Ok((None, false));
        }
        let bytes = PREFIX_BYTES + size_of_val(&later[..]);
        let (set, is_new) = self.sets.insert_full(later);
        subject.budget.reserve(if is_new { bytes } else { 0 })?;
        Ok((Some(set as u32), may_end))
    }

    /// The moves of a prefix from its last back, each with the state that it starts in.
    fn moves_back(&self, place: usize) -> impl Iterator<Item = (StateId, MoveId)> {
        let before = |place: usize| (place != 0).then(|| self.prefixes[place]);
        std::iter::successors(before(place), move |&(from, _)| before(from as usize))
            .map(|(from, step)| (self.prefixes.keys()[from as usize].0, step))
    }

    /// Asks the monitor about the prefix and one more move, on the way to a cut for this `bound`.
    fn settled_failure(
        &mut self,
        place: usize,
        last: MoveId,
        bound: BoundedBy,
    ) -> Result<Option<Verdict>, Failure> {
        let mut stem: Vec<u32> =
            [last].into_iter().chain(self.moves_back(place).map(|(_, step)| step)).map(MoveId::raw).collect();
        stem.reverse();
        let space = &self.product.space;
        let (budget, charged) = (space.subject.budget, space.subject.budget.charged());
        let mut run = replay(space, &Run { stem, cycle: Vec::new() })?;
        // Control might pass any other label between a cut and the next step.
        let last = &space.moves[last];
        let mut open = Vec::new();
        if matches!(last.destination, Destination::Cut(_)) {
            let labels = self.product.named_labels().filter(|label| !space.labels(last).contains(label));
            open.extend(labels.map(|label| space.machine.code.labels[label as usize].as_str()));
        }
        let survey = self.survey(&run)?;
        let mut latest: Option<Settled> = None;
        for passed in 0..1 << open.len().min(MOST_OPEN_LABELS) {
            let refuter = Progression::refuting(self.formula, &survey, space.subject.models, budget)?;
            let (Some(mut refuter), Some((last, others)), true) =
                (refuter, run.states.split_last(), open.len() <= MOST_OPEN_LABELS)
            else {
                self.has_gaps = true;
                break;
            };
            let mut last = last.clone();
            last.props
                .extend((0..open.len()).filter(|bit| passed >> bit & 1 == 1).map(|bit| open[bit].to_owned()));
            others.iter().chain([&last]).try_for_each(|state| refuter.read(state, survey.locations()))?;
            let Some(settled) = refuter.failed_at()? else {
                latest = None;
                break;
            };
            latest = Some(Settled(latest.map_or(settled.0, |latest| latest.0.max(settled.0))));
        }
        budget.refund(budget.charged().saturating_sub(charged));
        let Some(settled) = latest else { return Ok(None) };
        run.states.truncate(settled.0 + 1);
        let (locations, doubt) = (space.machine.rules.locations, (!always_goes_on(space)).then_some(bound));
        let verdict = Evidence::CutRun { settled, locations, doubt }.verdict(Answer::Fails);
        Ok(Some(Verdict { violation: Some(Violation::Property), witness: Some(run), ..verdict }))
    }

    fn survey(&self, run: &Trace) -> Result<Survey, Failure> {
        let mut survey = Survey::new(self.formula, run.locations)?;
        run.states.iter().try_for_each(|state| survey.add(state, self.product.space.subject.budget))?;
        Ok(survey)
    }

    /// Warns if the prefix, which is cut next, ends in a pattern that would break the formula if it went on for ever.
    fn watch(&mut self, place: usize, bound: BoundedBy) -> Outcome<()> {
        let (state, set) = self.prefixes.keys()[place];
        let can_grow = matches!(bound, BoundedBy::Locations | BoundedBy::CallDepth);
        if !can_grow || self.product.space.subject.models == Models::Finite {
            return Ok(());
        }
        let mut moves = Vec::new();
        for (state, step) in self.moves_back(place).take(LAST_MOVES).collect::<Vec<_>>() {
            let taken = &self.product.space.moves[step];
            if !taken.is_silent {
                moves.push((state, taken.site, self.product.letter(state, step)?));
            }
        }
        let Some(lap) = Lap::last(&self.product.space, state, &moves, bound)? else { return Ok(()) };
        let nodes = self.nodes(set);
        if !self.warnings.contains_key(&lap.line) && lap.is_accepted_for_ever(self.product, &nodes)? {
            self.warnings.insert(lap.line, lap.warning(&self.product.space));
        }
        Ok(())
    }
}
