//! The search that asks the SAT solver for successors and learns lemmas from its unsat cores, after
//! LS4 \[SW12\] and IC3 \[Bradley11\]. The breakpoints are those of \[MH84\].
//!
//! At a *breakpoint* every eventuality gets a flag, which it keeps while it is postponed. The next
//! breakpoint is a state without flags. A model ends, or reaches a breakpoint that asks for no more than
//! an earlier one. A breakpoint from which no other can be reached is dead, and the search backs up.
//!
//! **Contract.** [`Reachability::run`] returns a finite word or a lasso that satisfies the formula and whose
//! letters the theory can realize, or `None` if there is none.
//!
//! **Invariant.** The word leads through the stacked breakpoints in order, and every eventuality that is
//! pending at one is met before the next. So a loop between two of them postpones nothing for ever.
//!
//! **Example.** Take `F p` under the invariant `G !p`, and write `'` for a flag. The round starts from
//! `{F p, F p'}`. On level 0 the successor must have no flag, which needs `p`, so the unsat core `{F p'}`
//! becomes a lemma. Every successor has `F p'` again, so the lemma moves to level 1 and leaves level 0
//! empty. It therefore holds on all levels: `{F p}` is dead, and there is no model.

use super::Word;
use super::frames::{Frames, LEMMAS_IN_A_TICK, Obligations};
use super::markers::with_markers;
use super::transition::{Step, Transitions};
use crate::base::bdd::Cube;
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::collections::FxIndexMap;
use crate::base::options::Models;
use crate::isomorphism::Theory;
use crate::lnfg::context::Context;
use crate::lnfg::normal_form::Item;
use crate::temporal::{Id, Pptl};

/// How many of the latest breakpoints a new one is compared with. Equal ones are always found.
const RECENT: usize = 64;
/// After so many obligations in a row prove necessary, a lemma is taken as it is.
const SHRINKING_PATIENCE: usize = 3;

struct Node {
    state: Obligations,
    /// The node before it, and the letter in between.
    origin: Option<(usize, Cube)>,
}

/// The search from one breakpoint for the next.
#[derive(Default)]
struct Round {
    nodes: Vec<Node>,
    /// Each level lists the nodes to try on it.
    agenda: Vec<Vec<usize>>,
}

pub(super) struct Reachability {
    transitions: Transitions,
    frames: Frames,
    /// Each with the length of the word that leads to it.
    breakpoints: FxIndexMap<Obligations, usize>,
    word: Vec<Cube>,
    round: Round,
    states: usize,
}

impl Reachability {
    pub(super) fn new(cx: &mut Context, formula: Id, letters: u32) -> Outcome<Self> {
        let store = &mut cx.store;
        let formula = with_markers(store, formula, letters)?;
        let (mut invariants, mut first) = (Vec::new(), Vec::new());
        for &conjunct in store.conjuncts(formula).iter() {
            match store[conjunct] {
                Pptl::Release(Id::FALSE, invariant) => invariants.push(invariant),
                _ => first.push(Item::plain(conjunct)),
            }
        }
        let (invariants, ending) = (store.and(&invariants)?, store.sometimes(Id::EMPTY)?);
        if cx.models == Models::Finite {
            first.extend([Item::plain(ending), Item::flagged(ending)]);
        }
        Ok(Self {
            transitions: Transitions::new(cx, invariants)?,
            frames: Frames::default(),
            breakpoints: FxIndexMap::from_iter([(Obligations::new(first), 0)]),
            word: Vec::new(),
            round: Round::default(),
            states: 0,
        })
    }

    pub(super) fn states(&self) -> usize {
        self.states
    }

    /// If the search's fuel runs out, the next call goes on from there.
    pub(super) fn run(&mut self, cx: &mut Context, theory: &mut Theory) -> Outcome<Option<Word>> {
        while let Some((breakpoint, &length)) = self.breakpoints.last() {
            if self.round.nodes.is_empty() {
                let mut items = breakpoint.items.to_vec();
                for item in &breakpoint.items {
                    if cx.family(item.formula())?.is_some() {
                        items.push(Item::flagged(item.formula()));
                    }
                }
                self.word.truncate(length);
                self.add_node(cx, Node { state: Obligations::new(items), origin: None })?;
            }
            let found = self.next_breakpoint(cx, theory)?;
            let nodes = std::mem::take(&mut self.round).nodes;
            let Some((node, Step { letter, next })) = found else {
                self.breakpoints.pop();
                continue;
            };
            // The letters are met from the last to the first.
            self.word.push(letter);
            let mut current = node;
            while let Some((before, letter)) = &nodes[current].origin {
                self.word.push(letter.clone());
                current = *before;
            }
            self.word[length..].reverse();
            let Some(next) = next.map(Obligations::new) else { return Ok(Some(self.model(None))) };
            debug_assert!(!next.has_flag(), "a breakpoint has no flag");
            if let Some(loop_start) = self.loop_start(&next) {
                return Ok(Some(self.model(Some(loop_start))));
            }
            self.breakpoints.insert(next, self.word.len());
        }
        Ok(None)
    }

    /// The place in the word of an earlier breakpoint that asks for all that `next` does.
    fn loop_start(&self, next: &Obligations) -> Option<usize> {
        if let Some(&length) = self.breakpoints.get(next) {
            return Some(length);
        }
        let mut recent = self.breakpoints.iter().rev().take(RECENT);
        recent.find(|(earlier, _)| next.is_subset(earlier)).map(|(_, &length)| length)
    }

    fn model(&mut self, loop_start: Option<usize>) -> Word {
        Word { cubes: std::mem::take(&mut self.word), loop_start }
    }

    fn add_node(&mut self, cx: &mut Context, node: Node) -> Outcome<usize> {
        self.states += 1;
        let budget = &cx.budget();
        budget.admit_state(self.states)?;
        let letter_bytes = node.origin.as_ref().map_or(0, |(_, letter)| size_of_val(&letter[..]));
        budget.reserve(entry_bytes::<Node>() + size_of_val(&*node.state.items) + letter_bytes)?;
        self.round.nodes.push(node);
        Ok(self.round.nodes.len() - 1)
    }

    /// A node of the round, and its step to a breakpoint or the end. `None` if the round's start is dead.
    fn next_breakpoint(&mut self, cx: &mut Context, theory: &mut Theory) -> Outcome<Option<(usize, Step)>> {
        loop {
            let Some((level, node)) =
                self.round.agenda.iter().enumerate().find_map(|(level, nodes)| Some((level, *nodes.last()?)))
            else {
                if !self.round.agenda.is_empty() {
                    self.push_lemmas(cx, theory)?;
                }
                if self.frames.is_dead(&self.round.nodes[0].state) {
                    return Ok(None);
                }
                self.round.agenda.push(vec![0]);
                continue;
            };
            let state = self.round.nodes[node].state.clone();
            cx.budget().spend(1 + self.frames.size() / LEMMAS_IN_A_TICK)?;
            let open = if self.frames.is_dead(&state) {
                usize::MAX
            } else {
                self.frames.first_open_level(&state, level)
            };
            if open > level {
                // Trying it again further from the goal finds runs longer than the number of levels.
                self.round.agenda[level].pop();
                if let Some(nodes) = self.round.agenda.get_mut(open) {
                    nodes.push(node);
                }
                continue;
            }
            let condition = [self.frames.condition(&mut self.transitions.circuit, level)?];
            match self.transitions.successor(cx, theory, &state.items, &condition)? {
                Ok(Step { letter, next: Some(next) }) if next.iter().any(|item| item.is_flagged()) => {
                    debug_assert!(level > 0, "a step on level 0 leaves no flag");
                    let child = self
                        .add_node(cx, Node { state: Obligations::new(next), origin: Some((node, letter)) })?;
                    self.round.agenda[level - 1].push(child);
                }
                Ok(step) => return Ok(Some((node, step))),
                Err(core) => self.block(cx, core, level)?,
            }
        }
    }

    /// Learns a lemma from an unsat core, after dropping the obligations that it does not need.
    fn block(&mut self, cx: &mut Context, mut core: Vec<Item>, level: usize) -> Outcome<()> {
        let condition = [self.frames.condition(&mut self.transitions.circuit, level)?];
        let mut failures = 0;
        for item in core.clone() {
            let rest: Vec<Item> = core.iter().copied().filter(|&other| other != item).collect();
            if rest.len() < core.len() && failures < SHRINKING_PATIENCE {
                match self.transitions.refute(cx, &rest, &condition)? {
                    Some(smaller) => (core, failures) = (smaller, 0),
                    None => failures += 1,
                }
            }
        }
        self.frames.learn(&mut self.transitions.circuit, cx, Obligations::new(core), Some(level))
    }

    /// Moves lemmas up. Once a level is empty, those above it block each other's successors for ever.
    fn push_lemmas(&mut self, cx: &mut Context, theory: &mut Theory) -> Outcome<()> {
        for level in 0..self.round.agenda.len() {
            let condition = [self.frames.condition(&mut self.transitions.circuit, level + 1)?];
            while let Some(place) = self.frames.levels[level].iter().position(|lemma| lemma.escape.is_none())
            {
                let blocked = &self.frames.levels[level][place].blocked;
                match self.transitions.successor(cx, theory, &blocked.items, &condition)? {
                    Ok(step) => {
                        let escape = Obligations::new(step.next.unwrap_or_default());
                        self.frames.levels[level][place].escape = Some(escape);
                    }
                    Err(core) => {
                        let circuit = &mut self.transitions.circuit;
                        self.frames.learn(circuit, cx, Obligations::new(core), Some(level + 1))?;
                    }
                }
            }
            if self.frames.levels[level].is_empty() {
                let lasting: Vec<_> =
                    self.frames.levels[level..].iter_mut().flat_map(std::mem::take).collect();
                let (frames, circuit) = (&mut self.frames, &mut self.transitions.circuit);
                return cx.budget().clone().uninterrupted(|| {
                    lasting.into_iter().try_for_each(|lemma| frames.learn(circuit, cx, lemma.blocked, None))
                });
            }
        }
        Ok(())
    }
}
