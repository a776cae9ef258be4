//! The product of a program's runs with the labelled graph of a formula, one letter at a time.

use super::ids::{INITIAL, MoveId, StateId};
use super::space::{Destination, Space};
use crate::automaton::emptiness::search::{self as emptiness, Successors};
use crate::base::bdd::Guard;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::preprocess::Line;
use crate::decide::trace::observer::{Observer, Sight};
use crate::heap::{Heap, Memory};
use crate::lnfg::context::Context;
use crate::lnfg::finite::Letter;
use crate::lnfg::graph::{Expansion, Lnfg};
use crate::lnfg::normal_form::{Family, Watch};
use crate::model::verdict::BoundedBy;
use crate::program::machine::memory::Configuration;
use crate::program::machine::probe::Probe;
use crate::program::view::{Pointer, Seen, truth};
use crate::syntax::Name;
use crate::temporal::Id;

/// What it costs the search to look a step's target up, and to keep both.
const TICKS_FOR_A_STEP: usize = 12;

/// With more conditions that read unset numbers in one state, the verdict is bounded whether they matter or not.
const MOST_GUESSES: usize = 4;

/// A state of the product pairs a state of the program with a node of the formula's graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    state: StateId,
    node: u32,
}

impl Pair {
    pub(super) const FIRST: Self = Self { state: INITIAL, node: 0 };
}

pub(super) struct Product<'a> {
    pub(super) space: Space<'a>,
    observer: Observer,
    cx: Context,
    lnfg: Lnfg,
    locations: u64,
    pointers: Vec<(Name, &'a Pointer)>,
    /// The formula's propositions, each with its number in the program.
    labels: Vec<(Name, u32)>,
    conditions: Vec<(Name, &'a Probe)>,
    letters: FxIndexSet<Letter>,
    letter_of_move: FxMap<MoveId, usize>,
    /// The other letters that a move might show, since conditions have read numbers that were never set.
    rivals_of_move: FxMap<MoveId, Vec<usize>>,
    expansions: FxMap<(u32, usize), Expansion>,
    /// The state whose letters were asked for last, since it mostly has several moves.
    loaded: Option<(StateId, Configuration, Memory)>,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        space: Space<'a>,
        observer: Observer,
        mut cx: Context,
        formula: Id,
        locations: u64,
    ) -> Outcome<Self> {
        let view = space.subject.view;
        let propositions =
            || observer.names.propositions.iter().map(|&name| (name, observer.tree.text(name)));
        let label = |(name, text)| Some((name, view.code.labels.get_index_of::<str>(text)? as u32));
        let condition = |(name, text): (Name, &str)| Some((name, view.conditions.get(text)?));
        let pointer = |&name: &Name| Some((name, view.pointers.get(observer.tree.text(name))?));
        Ok(Self {
            lnfg: Lnfg::new(&mut cx, formula, Guard::TRUE, Watch::All)?,
            pointers: observer.names.variables.iter().filter_map(pointer).collect(),
            labels: propositions().filter_map(label).collect(),
            conditions: propositions().filter_map(condition).collect(),
            space,
            observer,
            cx,
            locations,
            letters: FxIndexSet::default(),
            letter_of_move: FxMap::default(),
            rivals_of_move: FxMap::default(),
            expansions: FxMap::default(),
            loaded: None,
        })
    }

    /// An obstacle ends the search. The `line` is for its message.
    fn seen<T>(&self, seen: Seen<T>, line: Line) -> Outcome<T> {
        seen.map_err(|obstacle| {
            self.space.subject.meet(obstacle, line);
            Stop::Internal
        })
    }

    fn memory(&mut self, configuration: &mut Configuration, line: Line) -> Outcome<Memory> {
        let (view, mut memory, mut is_guessed) = (self.space.subject.view, Memory::default(), false);
        if self.observer.reads_heap() {
            memory.heap = Heap::new(self.seen(view.heap(configuration).collect(), line)?);
        }
        for &(name, pointer) in &self.pointers {
            let (value, guessed) = view.value(pointer, self.space.machine, configuration)?;
            memory.set(name, self.seen(value, line)?);
            is_guessed |= guessed;
        }
        if is_guessed {
            self.space.bound(BoundedBy::Unset);
        }
        Ok(memory)
    }

    pub(super) fn has_steps(&self) -> bool {
        self.observer.has_steps
    }

    /// The program's labels that the formula speaks of.
    pub(super) fn named_labels(&self) -> impl Iterator<Item = u32> {
        self.labels.iter().map(|&(_, label)| label)
    }

    pub(super) fn letter(&mut self, state: StateId, step: MoveId) -> Outcome<usize> {
        if let Some(&known) = self.letter_of_move.get(&step) {
            return Ok(known);
        }
        let line = self.space.moves[step].site.line;
        let (mut configuration, mut now) = match self.loaded.take() {
            Some((loaded, configuration, memory)) if loaded == state => (configuration, memory),
            other => {
                let mut configuration = other.map(|loaded| loaded.1).unwrap_or_default();
                self.space.load(state, &mut configuration);
                self.space.machine.budget.spend(8 + configuration.size() / 2)?;
                let memory = self.memory(&mut configuration, line)?;
                (configuration, memory)
            }
        };
        let (taken, mut guessed) = (&self.space.moves[step], Vec::new());
        self.labels
            .iter()
            .for_each(|(name, label)| now.set_truth(*name, self.space.labels(taken).contains(label)));
        for &(name, condition) in &self.conditions {
            let truth = self.seen(truth(condition, self.space.machine, &mut configuration)?, line)?;
            now.set_truth(name, truth.holds);
            guessed.extend(truth.is_guessed.then_some((name, truth.holds)));
        }
        // The target's locations are renamed, so a step is taken anew.
        let later = match taken.destination {
            Destination::State(_) if self.observer.has_steps => {
                Some(self.memory(&mut self.space.retake(configuration.clone(), taken)?, line)?)
            }
            _ => None,
        };
        let letter = self.interned(&now, later.as_ref())?;
        if guessed.len() > MOST_GUESSES {
            self.space.bound(BoundedBy::Unset);
            guessed.clear();
        }
        for flipped in 1..1 << guessed.len() {
            for (place, &(name, holds)) in guessed.iter().enumerate() {
                now.set_truth(name, holds != (flipped >> place & 1 == 1));
            }
            let rival = self.interned(&now, later.as_ref())?;
            self.rivals_of_move.entry(step).or_default().push(rival);
        }
        self.letter_of_move.insert(step, letter);
        self.loaded = Some((state, configuration, now));
        Ok(letter)
    }

    fn interned(&mut self, now: &Memory, later: Option<&Memory>) -> Outcome<usize> {
        let sight = Sight { now, step: later.map(|later| (now, later)) };
        let (letter, is_new) = self.letters.insert_full(self.observer.letter(sight, self.locations)?);
        self.space.machine.budget.charge(if is_new { 96 + self.observer.letters.len() / 8 } else { 32 })?;
        Ok(letter)
    }

    /// Bounds the verdict if the node would go on otherwise with other values for what was never set.
    fn compare_with_rivals(&mut self, node: u32, letter: usize, step: MoveId) -> Outcome<()> {
        let mut outcomes = FxIndexSet::default();
        for letter in self
            .rivals_of_move
            .get(&step)
            .cloned()
            .into_iter()
            .flat_map(|rivals| [rivals, vec![letter]])
            .flatten()
        {
            let Expansion { ends, edges } = self.expansion(node, letter)?;
            outcomes.insert((*ends, edges.iter().map(|edge| (edge.target, edge.label)).collect::<Vec<_>>()));
        }
        if outcomes.len() > 1 {
            self.space.bound(BoundedBy::Unset);
        }
        Ok(())
    }

    /// The program does not show the letters of the past. The node fixes most of them, and the rest are guessed.
    fn expand(&mut self, node: u32, mut letter: Letter) -> Outcome<Expansion> {
        let fixed = self.lnfg.literals(&self.cx, node);
        let mut guessed = Vec::new();
        for variable in
            self.observer.testers.iter().flat_map(|tester| [tester.before].into_iter().chain(tester.now))
        {
            match fixed.iter().find(|literal| literal.0 == variable) {
                Some(&(_, value)) => letter.set(variable.index(), value),
                None => guessed.push(variable.index()),
            }
        }
        let mut all = Expansion { ends: Guard::FALSE, edges: Vec::new() };
        loop {
            let (one, _) = self.cx.on_letter(letter.clone(), |cx| self.lnfg.expand(cx, node))?;
            all.ends = self.cx.bdds().or(all.ends, one.ends)?;
            all.edges.extend(one.edges);
            // Counts in binary, until every bit has turned false again.
            if guessed.iter().all(|&place| {
                let was = letter[place];
                letter.set(place, !was);
                was
            }) {
                return Ok(all);
            }
        }
    }

    pub(super) fn expansion(&mut self, node: u32, letter: usize) -> Outcome<&Expansion> {
        if !self.expansions.contains_key(&(node, letter)) {
            let expansion = self.expand(node, self.letters[letter].clone())?;
            self.expansions.insert((node, letter), expansion);
        }
        Ok(&self.expansions[&(node, letter)])
    }
}

impl emptiness::Space for Product<'_> {
    type State = Pair;

    fn successors(&mut self, Pair { state, node }: Self::State) -> Outcome<Successors<Self::State>> {
        let mut successors = Successors { ending: None, steps: Vec::new() };
        for step in self.space.moves_from(state)? {
            let taken = &self.space.moves[step];
            let (destination, is_silent) = (taken.destination, taken.is_silent);
            if let (Destination::State(target), true) = (destination, is_silent) {
                // It lies on no cycle, so any label will do.
                successors.steps.push((Pair { state: target, node }, 0, step.raw()));
                continue;
            }
            if matches!(destination, Destination::Fault(_) | Destination::Cut(_)) {
                continue;
            }
            let letter = self.letter(state, step)?;
            self.compare_with_rivals(node, letter, step)?;
            let Expansion { ends, edges } = self.expansion(node, letter)?;
            match destination {
                Destination::State(target) => successors.steps.extend(
                    edges
                        .iter()
                        .map(|edge| (Pair { state: target, node: edge.target }, edge.label, step.raw())),
                ),
                Destination::End if *ends == Guard::TRUE => successors.ending = Some(step.raw()),
                _ => {}
            }
        }
        self.space.machine.budget.spend(TICKS_FOR_A_STEP * (1 + successors.steps.len()))?;
        Ok(successors)
    }

    fn labels(&self) -> &FxIndexSet<Vec<Family>> {
        &self.lnfg.labels
    }
}
