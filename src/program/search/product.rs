//! The product of a program's runs with the labelled graph of a formula, one letter at a time.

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
use crate::program::machine::code::Visible;
use crate::program::machine::memory::Configuration;
use crate::program::machine::{Halt, Obstacle};
use crate::syntax::Name;
use crate::temporal::Id;

/// What it costs the search to look a step's target up, and to keep both.
const TICKS_FOR_A_STEP: usize = 12;

pub(super) struct Product<'a> {
    pub(super) space: Space<'a>,
    observer: Observer,
    cx: Context,
    lnfg: Lnfg,
    locations: u64,
    /// For each scope of `main` that has been met, the formula's variables that are pointers there.
    pointers: FxMap<u32, Vec<(Name, Visible)>>,
    /// The formula's propositions, each with its number in the program.
    labels: Vec<(Name, u32)>,
    conditions: Vec<(Name, usize)>,
    letters: FxIndexSet<Letter>,
    letter_of_move: FxMap<u32, usize>,
    expansions: FxMap<(u32, usize), Expansion>,
    /// The state whose letters were asked for last, since it mostly has several moves.
    loaded: Option<(u32, Configuration, Memory)>,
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
        let condition = |(name, text): (Name, &str)| {
            Some((name, view.conditions.iter().position(|condition| condition.text == text)?))
        };
        Ok(Self {
            lnfg: Lnfg::new(&mut cx, formula, Guard::TRUE, Watch::All)?,
            pointers: FxMap::default(),
            labels: propositions().filter_map(label).collect(),
            conditions: propositions().filter_map(condition).collect(),
            space,
            observer,
            cx,
            locations,
            letters: FxIndexSet::default(),
            letter_of_move: FxMap::default(),
            expansions: FxMap::default(),
            loaded: None,
        })
    }

    /// The `line` is for a message.
    fn memory(&mut self, configuration: &Configuration, line: Line) -> Outcome<Memory> {
        let (subject, scope, mut memory) =
            (self.space.subject, configuration.scope_of_main(), Memory::default());
        let (view, code) = (subject.view, &subject.view.code);
        let seen = |location: Option<u64>| {
            location.ok_or(Stop::Internal).inspect_err(|_| subject.meet(Obstacle::PointerToNoCell, line))
        };
        if self.observer.reads_heap() {
            let mut cells = Vec::with_capacity(configuration.cells.len());
            for cell in 1..=configuration.cells.len() as u32 {
                if let Some(link) = view.links.of(configuration, cell) {
                    cells.push((cell.into(), seen(view.location(link))?));
                }
            }
            memory.heap = Heap::new(cells);
        }
        let pointers = self.pointers.entry(scope).or_insert_with(|| {
            let visible = code.visible_in(scope);
            let variables = self
                .observer
                .names
                .variables
                .iter()
                .filter_map(|&name| Some((name, *visible.get(self.observer.tree.text(name))?)));
            variables
                .filter(|&(_, variable)| code.types.pointee(code.variable(variable).ty).is_some())
                .collect()
        });
        self.observer.names.variables.iter().for_each(|&name| memory.set(name, 0));
        for &(name, pointer) in &*pointers {
            memory.set(name, seen(view.location(configuration.visible(code, pointer)))?);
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

    pub(super) fn letter(&mut self, state: u32, step: u32) -> Outcome<usize> {
        if let Some(&known) = self.letter_of_move.get(&step) {
            return Ok(known);
        }
        let line = self.space.moves[step as usize].site.line;
        let (configuration, mut now) = match self.loaded.take() {
            Some((loaded, configuration, memory)) if loaded == state => (configuration, memory),
            other => {
                let mut configuration = other.map(|loaded| loaded.1).unwrap_or_default();
                self.space.load(state, &mut configuration);
                self.space.machine.budget.spend(8 + configuration.size() / 2)?;
                let memory = self.memory(&configuration, line)?;
                (configuration, memory)
            }
        };
        let (subject, taken) = (self.space.subject, &self.space.moves[step as usize]);
        self.labels
            .iter()
            .for_each(|(name, label)| now.set_truth(*name, self.space.labels(taken).contains(label)));
        for &(name, condition) in &self.conditions {
            let halt = subject.view.conditions[condition].halt(self.space.machine, &configuration)?;
            if let Halt::Stuck(obstacle) = halt {
                subject.meet(obstacle, line);
                return Err(Stop::Internal);
            }
            now.set_truth(name, halt == Halt::Answer(true));
        }
        // The target's locations are renamed, so a step is taken anew.
        let later = match taken.destination {
            Destination::State(_) if self.observer.has_steps => {
                Some(self.memory(&self.space.retake(configuration.clone(), taken)?, line)?)
            }
            _ => None,
        };
        let sight = Sight { now: &now, step: later.as_ref().map(|later| (&now, later)) };
        let (letter, is_new) = self.letters.insert_full(self.observer.letter(sight, self.locations)?);
        self.space.machine.budget.charge(if is_new { 96 + self.observer.letters.len() / 8 } else { 32 })?;
        self.letter_of_move.insert(step, letter);
        self.loaded = Some((state, configuration, now));
        Ok(letter)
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
    /// A state of the program, and a node of the graph.
    type State = (u32, u32);

    fn successors(&mut self, (state, node): Self::State) -> Outcome<Successors<Self::State>> {
        let mut successors = Successors { ending: None, steps: Vec::new() };
        for step in self.space.moves_from(state)? {
            let taken = &self.space.moves[step as usize];
            let (destination, is_silent) = (taken.destination, taken.is_silent);
            if let (Destination::State(target), true) = (destination, is_silent) {
                // It lies on no cycle, so any label will do.
                successors.steps.push(((target, node), 0, step));
                continue;
            }
            if matches!(destination, Destination::Fault(_) | Destination::Cut(_)) {
                continue;
            }
            let letter = self.letter(state, step)?;
            let Expansion { ends, edges } = self.expansion(node, letter)?;
            match destination {
                Destination::State(target) => successors
                    .steps
                    .extend(edges.iter().map(|edge| ((target, edge.target), edge.label, step))),
                Destination::End if *ends == Guard::TRUE => successors.ending = Some(step),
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
