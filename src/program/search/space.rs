//! The graph of a program's configurations, up to renaming and without dead data, built on demand.

use super::ids::{MoveId, Moves, StateId};
use super::subject::Subject;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use crate::base::error::{Diagnostic, Error};
use crate::base::preprocess::Line;
use crate::model::verdict::{BoundedBy, Violation};
use crate::program::machine::encoding::{self, decode, encode};
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::{Renaming, Symmetry};
use crate::program::machine::word::Word;
use crate::program::machine::{Execution, Halt, Machine, Obstacle, Pick, Site};
use index_vec::IndexVec;

/// Beside its numbers, a state takes its entry in the table, its moves' range, and the notes of two searches.
const STATE_BYTES: usize = 128;
/// Keeping so many bytes of states costs a tick, so that a fixed effort also fixes the memory.
const BYTES_IN_A_TICK: usize = 4;
/// After so many choices between two steps, equal executions are merged, so that a row of choices is not exponential.
const FEW_CHOICES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Destination {
    State(StateId),
    End,
    Fault(Violation),
    /// The run goes on beyond a bound. The move has the labels and picks up to there.
    Cut(BoundedBy),
}

#[derive(Debug)]
pub(super) struct Move {
    /// The labels and the picks are places in the space's tables of such lists.
    labels: u32,
    picks: u32,
    /// The step, the end or the failure is at this site.
    pub(super) site: Site,
    /// Whether it shows no state, as when it only helps to set the first.
    pub(super) is_silent: bool,
    pub(super) destination: Destination,
}

pub(super) struct Space<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) machine: Machine<'a>,
    pub(super) symmetry: Symmetry,
    states: FxIndexSet<Box<[u32]>>,
    /// The states that a leaking step leads to, with that step. Their only move is the failure.
    leaked: FxMap<StateId, Site>,
    pub(super) moves: IndexVec<MoveId, Move>,
    moves_of: Vec<Option<Moves>>,
    labels: FxIndexSet<Box<[u32]>>,
    picks: FxIndexSet<Box<[Pick]>>,
    /// What has kept some run out.
    pub(super) bounds: Vec<BoundedBy>,
    /// The first call at which the library has cut a run that it cannot follow.
    given_up: Option<Line>,
    renaming: Renaming,
    encoded: Vec<u32>,
    spare: Vec<Execution>,
}

/// The place of the list in the set, whose first list is the empty one.
fn interned<T: Copy + Eq + std::hash::Hash>(
    set: &mut FxIndexSet<Box<[T]>>,
    list: &[T],
    charged: &mut usize,
) -> u32 {
    if list.is_empty() {
        return 0;
    }
    set.get_index_of(list).unwrap_or_else(|| {
        *charged += STATE_BYTES + size_of_val(list);
        set.insert_full(list.into()).0
    }) as u32
}

impl<'a> Space<'a> {
    /// The configuration becomes the [`super::ids::INITIAL`] state.
    pub(super) fn new(
        subject: &'a Subject<'a>,
        machine: Machine<'a>,
        symmetry: Symmetry,
        mut first: Configuration,
    ) -> Outcome<Self> {
        let mut space = Self {
            subject,
            machine,
            symmetry,
            states: FxIndexSet::default(),
            leaked: FxMap::default(),
            moves: IndexVec::new(),
            moves_of: Vec::new(),
            labels: FxIndexSet::from_iter([Box::default()]),
            picks: FxIndexSet::from_iter([Box::default()]),
            bounds: Vec::new(),
            given_up: None,
            renaming: Renaming::default(),
            encoded: Vec::new(),
            spare: Vec::new(),
        };
        space.state_of(&mut first, Site::default())?;
        Ok(space)
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + Clone + use<> {
        (0..self.len()).map(StateId::new)
    }

    pub(super) fn locations(&self, state: StateId) -> u32 {
        encoding::locations(&self.states[state.index()])
    }

    pub(super) fn is_leaked(&self, state: StateId) -> bool {
        self.leaked.contains_key(&state)
    }

    pub(super) fn labels(&self, step: &Move) -> &[u32] {
        &self.labels[step.labels as usize]
    }

    pub(super) fn picks(&self, step: &Move) -> &[Pick] {
        &self.picks[step.picks as usize]
    }

    pub(super) fn allocations(&self, step: &Move) -> usize {
        self.picks(step).iter().filter(|pick| matches!(pick, Pick::Cell(_))).count()
    }

    /// The largest location that the move allocates, or 0.
    pub(super) fn last_location(&self, step: &Move) -> u64 {
        let location = |pick: &Pick| if let Pick::Cell(cell) = *pick { cell.into() } else { 0 };
        self.picks(step).iter().map(location).max().unwrap_or(0)
    }

    pub(super) fn configuration(&self, state: StateId) -> Configuration {
        let mut configuration = Configuration::default();
        self.load(state, &mut configuration);
        configuration
    }

    pub(super) fn load(&self, state: StateId, into: &mut Configuration) {
        decode(self.machine.code, &self.states[state.index()], into);
    }

    /// Takes a move again. Its locations keep the numbers that they have in the state.
    pub(super) fn retake(&self, from: Configuration, step: &Move) -> Outcome<Configuration> {
        let mut execution =
            Execution { configuration: from, picks: self.picks(step).to_vec(), ..Execution::default() };
        self.machine.run(&mut execution)?;
        Ok(execution.configuration)
    }

    /// A state has no known moves until [`Self::moves_from`] has been asked.
    pub(super) fn known_moves(&self, state: StateId) -> Moves {
        self.moves_of.get(state.index()).cloned().flatten().unwrap_or_default()
    }

    pub(super) fn has_cuts(&self) -> bool {
        self.moves.iter().any(|step| matches!(step.destination, Destination::Cut(_)))
    }

    /// Such a cut counts as a bound on choices, though no other sample would help. So this names its line.
    pub(super) fn library_warning(&self) -> Option<Diagnostic> {
        let warning = Error::input(
            "the built-in library cannot follow this call on some run, so the rest of that run is not checked",
        );
        Some(self.machine.code.sources.point_at_line(warning, self.given_up?).into_warning())
    }

    pub(super) fn is_expanded(&self, state: StateId) -> bool {
        self.moves_of.get(state.index()).is_some_and(Option::is_some)
    }

    /// Acts like [`Self::moves_from`], and counts the new states against the limit.
    pub(super) fn admitted_moves_from(&mut self, state: StateId) -> Outcome<Moves> {
        let known = self.len();
        let steps = self.moves_from(state)?;
        (known + 1..=self.len()).try_for_each(|count| self.machine.budget.admit_state(count))?;
        Ok(steps)
    }

    /// Becomes the space of a machine with at most so many locations.
    pub(super) fn cut_beyond(&mut self, locations: u64) {
        if locations >= self.machine.rules.locations {
            return;
        }
        self.machine.rules.locations = locations;
        for step in self.moves.indices() {
            if self.last_location(&self.moves[step]) > locations {
                self.moves[step].destination = Destination::Cut(BoundedBy::Locations);
                self.bound(BoundedBy::Locations);
            }
        }
    }

    /// Cuts every run as it comes to the state, for having taken too many steps.
    pub(super) fn cut_at(&mut self, state: StateId) -> Outcome<()> {
        let (step, destination) = (self.moves.next_idx(), Destination::Cut(BoundedBy::Steps));
        self.moves.push(Move { labels: 0, picks: 0, site: Site::default(), is_silent: true, destination });
        self.moves_of.resize(self.states.len(), None);
        self.moves_of[state.index()] = Some(Moves::between(step, step + 1));
        self.bound(BoundedBy::Steps);
        self.machine.budget.charge(size_of::<Move>())
    }

    /// Returns the moves from the state, and expands it if they are not known yet.
    pub(super) fn moves_from(&mut self, state: StateId) -> Outcome<Moves> {
        self.moves_of.resize(self.states.len(), None);
        if let Some(known) = &self.moves_of[state.index()] {
            return Ok(known.clone());
        }
        let start = self.moves.next_idx();
        match self.leaked.get(&state) {
            Some(&site) => {
                self.moves.push(Move {
                    labels: 0,
                    picks: 0,
                    site,
                    is_silent: false,
                    destination: Destination::Fault(Violation::Leak),
                });
            }
            None => self.expand(state)?,
        }
        Ok(self.moves_of[state.index()].insert(Moves::between(start, self.moves.next_idx())).clone())
    }

    pub(super) fn bound(&mut self, bound: BoundedBy) {
        if !self.bounds.contains(&bound) {
            self.bounds.push(bound);
        }
    }

    /// Follows every choice from the state to the next step, depth first.
    fn expand(&mut self, state: StateId) -> Outcome<()> {
        let mut execution = self.spare.pop().unwrap_or_default();
        self.load(state, &mut execution.configuration);
        execution.restart();
        let (mut pending, mut picks, mut choices, mut seen) = (Vec::new(), Vec::new(), 0, FxSet::default());
        loop {
            let halt = self.machine.run(&mut execution)?;
            if execution.guesses_unset {
                self.bound(BoundedBy::Unset);
            }
            let size = execution.configuration.size();
            self.machine.budget.spend(size / 3)?;
            if halt == Halt::Choice {
                choices += 1;
                picks.clear();
                let is_new = choices <= FEW_CHOICES
                    || seen.insert((execution.configuration.clone(), execution.labels.clone()));
                if is_new && let Some(bound) = self.machine.picks(&execution.configuration, &mut picks) {
                    match bound {
                        BoundedBy::Locations => self.arrive(&mut execution, Halt::Cut(bound))?,
                        _ => self.bound(bound),
                    }
                }
                let bytes = size_of::<Execution>()
                    + size_of::<Word>() * (size + execution.picks.len() + execution.labels.len());
                self.machine.budget.afford((seen.len() + pending.len() + picks.len()) * bytes)?;
                if let Some((&first, others)) = picks.split_first() {
                    for &pick in others.iter().rev() {
                        let mut other = self.spare.pop().unwrap_or_default();
                        other.fork(&execution, pick);
                        pending.push(other);
                    }
                    execution.picks.push(first);
                    continue;
                }
            }
            self.arrive(&mut execution, halt)?;
            self.spare.push(execution);
            let Some(next) = pending.pop() else { return Ok(()) };
            execution = next;
        }
    }

    fn arrive(&mut self, execution: &mut Execution, halt: Halt) -> Outcome<()> {
        if execution.unset_read.is_some() && self.subject.unset_read.get().is_none() {
            self.subject.unset_read.set(execution.unset_read);
        }
        let destination = match halt {
            Halt::Step | Halt::Prepare => {
                Destination::State(self.state_of(&mut execution.configuration, execution.site)?)
            }
            Halt::End => Destination::End,
            Halt::Fault(violation) => Destination::Fault(violation),
            Halt::Choice | Halt::Discarded => return Ok(()),
            Halt::Cut(bound) => {
                self.bound(bound);
                if bound == BoundedBy::Choices && self.machine.has_given_up(&execution.configuration) {
                    self.given_up.get_or_insert(execution.site.line);
                }
                Destination::Cut(bound)
            }
            // Another run may still fail. But what was forgotten may be known on a second try, so that comes first.
            Halt::Stuck(obstacle) => {
                self.subject.meet(obstacle, execution.site.line);
                return if obstacle == Obstacle::UnknownBytes { Err(Stop::Internal) } else { Ok(()) };
            }
            Halt::Answer(_) | Halt::Stopped(_) => return Err(Stop::Internal),
        };
        let mut bytes = 2 * size_of::<Move>();
        let (labels, picks) = (
            interned(&mut self.labels, &execution.labels, &mut bytes),
            interned(&mut self.picks, &execution.picks, &mut bytes),
        );
        let is_silent = halt == Halt::Prepare;
        self.moves.push(Move { labels, picks, site: execution.site, is_silent, destination });
        self.machine.budget.charge(bytes)
    }

    fn state_of(&mut self, configuration: &mut Configuration, site: Site) -> Outcome<StateId> {
        self.machine.settle(configuration);
        encode(configuration, &mut self.renaming, self.symmetry, &mut self.encoded);
        let has_leaked = self.renaming.leaks && !self.machine.rules.allow_leaks;
        if has_leaked {
            self.encoded.extend([site.function.raw(), site.line.file, site.line.number]);
        }
        let (state, is_new) = self.states.insert_full(self.encoded.as_slice().into());
        if is_new {
            self.leaked.extend(has_leaked.then_some((StateId::new(state), site)));
            let bytes = STATE_BYTES + size_of_val(&self.encoded[..]);
            self.machine.budget.reserve(bytes)?;
            self.machine.budget.spend_on_credit(bytes / BYTES_IN_A_TICK)?;
        }
        Ok(StateId::new(state))
    }
}
