//! The product of a program's runs with the labelled graph of a formula, one letter at a time.

use super::machine::Configuration;
use super::space::{Destination, Space};
use crate::automaton::emptiness::search::{self as emptiness, Successors};
use crate::base::bdd::Guard;
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxMap};
use crate::decide::trace::observer::{Observer, Sight};
use crate::heap::{Heap, Memory};
use crate::lnfg::context::Context;
use crate::lnfg::finite::Letter;
use crate::lnfg::graph::{Expansion, Lnfg};
use crate::lnfg::normal_form::{Family, Watch};
use crate::syntax::Name;
use crate::temporal::Id;

pub(super) struct Product<'a> {
    pub(super) space: Space<'a>,
    observer: Observer,
    cx: Context,
    lnfg: Lnfg,
    locations: u64,
    /// The formula's names, each with its number in the program.
    pointers: Vec<(Name, usize)>,
    labels: Vec<(Name, usize)>,
    letters: FxIndexSet<Letter>,
    letter_of_move: FxMap<u32, usize>,
    expansions: FxMap<(u32, usize), Expansion>,
}

impl<'a> Product<'a> {
    pub(super) fn new(
        space: Space<'a>,
        observer: Observer,
        mut cx: Context,
        formula: Id,
        locations: u64,
    ) -> Outcome<Self> {
        let numbered = |names: &FxIndexSet<Name>, own: &FxIndexSet<String>| {
            names
                .iter()
                .filter_map(|&name| Some((name, own.get_index_of(observer.tree.text(name))?)))
                .collect()
        };
        Ok(Self {
            lnfg: Lnfg::new(&mut cx, formula, Guard::TRUE, Watch::All)?,
            pointers: numbered(&observer.names.variables, &space.code.pointers),
            labels: numbered(&observer.names.propositions, &space.code.labels),
            space,
            observer,
            cx,
            locations,
            letters: FxIndexSet::default(),
            letter_of_move: FxMap::default(),
            expansions: FxMap::default(),
        })
    }

    fn memory(&self, configuration: &Configuration) -> Memory {
        let mut memory = Memory::default();
        memory.heap = Heap::new(configuration.heap().collect());
        for &(name, pointer) in &self.pointers {
            memory.set(name, configuration.pointers[pointer].into());
        }
        memory
    }

    fn letter(&mut self, state: u32, step: u32) -> Outcome<usize> {
        if let Some(&known) = self.letter_of_move.get(&step) {
            return Ok(known);
        }
        let (configuration, taken) = (&self.space.states[state as usize].0, &self.space.moves[step as usize]);
        let mut now = self.memory(configuration);
        self.labels.iter().for_each(|(name, label)| now.set_truth(*name, taken.labels.contains(label)));
        // The target's locations are renamed, so a step is taken anew.
        let later = match taken.destination {
            Destination::State { new_cell, .. } if self.observer.has_steps => configuration
                .after(self.space.code, taken.place, new_cell)
                .ok()
                .map(|after| self.memory(&after)),
            _ => None,
        };
        let sight = Sight { now: &now, step: later.as_ref().map(|later| (&now, later)) };
        let (letter, is_new) = self.letters.insert_full(self.observer.letter(sight, self.locations)?);
        self.space.budget.charge(if is_new { 96 + self.observer.letters.len() / 8 } else { 32 })?;
        self.letter_of_move.insert(step, letter);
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

    fn expansion(&mut self, node: u32, letter: usize) -> Outcome<&Expansion> {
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
            let (destination, is_silent) = (taken.destination, self.space.is_silent(taken));
            if let (Destination::State { target, .. }, true) = (destination, is_silent) {
                // It lies on no cycle, so any label will do.
                successors.steps.push(((target, node), 0, step));
                continue;
            }
            let letter = self.letter(state, step)?;
            let Expansion { ends, edges } = self.expansion(node, letter)?;
            match destination {
                Destination::State { target, .. } => successors
                    .steps
                    .extend(edges.iter().map(|edge| ((target, edge.target), edge.label, step))),
                Destination::End if *ends == Guard::TRUE => successors.ending = Some(step),
                _ => {}
            }
        }
        Ok(successors)
    }

    fn labels(&self) -> &FxIndexSet<Vec<Family>> {
        &self.lnfg.labels
    }
}
