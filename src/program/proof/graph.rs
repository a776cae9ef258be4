//! The graph of a proof, which has a path for every run of the program.
//!
//! **Contract.** Once [`Graph::explore`] has returned, the first configuration lies in the first state. If a
//! configuration lies in a state, the machine does not fail on its way to the next step, and the next configuration
//! lies in the target of a move that shows what a formula sees and how the cells flow.

use super::calls::Entry;
use super::doubt::{Attempt, Cause, Trouble};
use super::interpreter::Interpreter;
use super::object::{Kind, Object, Origins, Value};
use super::observe::Vocabulary;
use super::run::{Halt, Run};
use super::state::State;
use crate::base::budget::Stop;
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use crate::base::preprocess::Line;
use crate::heap::shape::{Flow, Region, Sighting};
use crate::model::verdict::Violation;
use crate::program::machine::memory::Frame;
use std::collections::VecDeque;

/// A loop without any split into cases is followed exactly for so many rounds, while it has no more than so many cells.
const MOST_EXACT_ROUNDS: u32 = 1024;
const MOST_EXACT_CELLS: usize = 32;
/// The regions from this one on count as one.
const LAST_REGION: u32 = Origins::BITS - 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Move {
    /// `None` if the run ends.
    pub(super) target: Option<usize>,
    /// Its places among the graph's sightings and flows, if a formula sees it.
    pub(super) seen: Option<(usize, usize)>,
    pub(super) line: Line,
}

#[derive(Clone, Default)]
struct Visit {
    /// The rounds of loops that have been followed exactly, and `None` if the run has split since the last one.
    rounds: Option<u32>,
    moves: Option<Vec<Move>>,
}

#[derive(Default)]
pub(super) struct Graph {
    /// Each has the outline's place among the heads if it is joined. A head that has grown is a new state.
    pub(super) states: FxIndexSet<(State, Option<usize>)>,
    visits: Vec<Visit>,
    outlines: FxMap<State, usize>,
    /// The present state of each head.
    heads: Vec<usize>,
    pub(super) sightings: FxIndexSet<Sighting>,
    pub(super) flows: FxIndexSet<Vec<Flow>>,
    pending: VecDeque<usize>,
    /// Whether pointers that are never read again are cleared at the heads.
    pub(super) forgets_pointers: bool,
    entries: FxIndexMap<State, Entry>,
    /// Each is an entry, and one of its callers that has yet to go on from one of its exits.
    resumptions: FxIndexSet<(usize, usize, usize)>,
    /// The line of a call that is proven apart from its caller.
    pub(super) recursion: Option<Line>,
}

impl State {
    /// The origins of each region, which is a cell or a tree.
    fn regions(&mut self) -> impl Iterator<Item = (u32, &mut Origins)> {
        let regions = self.nodes.iter_mut().flat_map(|Object { kind, slots, origins, .. }| {
            let trees = slots.iter_mut().filter_map(|slot| match &mut slot.value {
                Value::Tree(_, _, origins) => Some(origins),
                _ => None,
            });
            (*kind == Kind::Cell).then_some(origins).into_iter().chain(trees)
        });
        (0..).map(|region: u32| region.min(LAST_REGION)).zip(regions)
    }

    /// Takes the origins out of the state, as the flows of the step that has led to it.
    ///
    /// Each origin has given at least one cell, since no tree is empty or is split after it has been folded.
    fn take_flows(&mut self) -> Vec<Flow> {
        let mut flows = Vec::new();
        for (region, origins) in self.regions() {
            let (to, mut origins) = (Region::Node(region as usize), std::mem::take(origins));
            while origins != 0 {
                let origin = origins.trailing_zeros();
                let from = if origin > LAST_REGION { Region::Pool } else { Region::Node(origin as usize) };
                flows.push(Flow { from, to, is_sure: true });
                origins &= origins - 1;
            }
        }
        self.nodes.iter_mut().for_each(|node| node.origins = 0);
        flows
    }
}

impl Graph {
    pub(super) fn explore(
        &mut self,
        interpreter: &mut Interpreter<'_>,
        vocabulary: Option<&Vocabulary<'_>>,
        forgets_pointers: bool,
    ) -> Attempt<()> {
        *self = Self { forgets_pointers, ..Self::default() };
        self.add(interpreter.first_run()?.state, None, Some(0), interpreter)?;
        while let Some(state) = self.pending.pop_front() {
            if self.present(state) == state {
                self.visits[state].moves = Some(self.expand(state, interpreter, vocabulary)?);
            }
            while let Some((entry, caller, exit)) = self.resumptions.pop() {
                let (caller, exit) = (&self.entries[entry].callers[caller], &self.entries[entry].exits[exit]);
                let (source, mut state) =
                    (caller.source, caller.resumed(exit, interpreter.code, &mut interpreter.summaries)?);
                let top = state.top();
                interpreter.line = interpreter.code.function(top.function).statements[top.place - 1].line;
                interpreter.settle(&mut state)?;
                interpreter.fold(&mut state, self.forgets_pointers)?;
                let taken = Move {
                    target: Some(self.add_head(state, interpreter)?),
                    seen: None,
                    line: interpreter.line,
                };
                self.visits[source].moves.get_or_insert_default().push(taken);
            }
        }
        // Such a recursion overflows the stack, which no proof should hide.
        if let Some(line) = self.recursion
            && self.entries.values().any(|entry| entry.exits.is_empty())
        {
            interpreter.line = line;
            return Err(Cause::Endless.into());
        }
        Ok(())
    }

    /// Returns the state in which the call begins.
    fn call(&mut self, run: Run, source: usize, interpreter: &mut Interpreter<'_>) -> Attempt<usize> {
        self.recursion.get_or_insert(interpreter.line);
        let (mut state, caller) = interpreter.split(run, source, self.forgets_pointers)?;
        interpreter.summaries.budget.charge(self.states[source].0.size() * size_of::<Value>())?;
        let entry = self.entries.entry(state.outline(&mut interpreter.summaries));
        let (number, Entry { callers, exits }) = (entry.index(), entry.or_default());
        self.resumptions.extend((0..exits.len()).map(|exit| (number, callers.len(), exit)));
        callers.push(caller);
        state.entry = Some(number);
        self.add_head(state, interpreter)
    }

    fn leave(&mut self, mut state: State, interpreter: &mut Interpreter<'_>) -> Attempt<()> {
        interpreter.settle(&mut state)?;
        interpreter.fold(&mut state, false)?;
        let (number, outline) =
            (state.entry.ok_or(Stop::Internal)?, state.outline(&mut interpreter.summaries));
        let Entry { callers, exits } = &mut self.entries[number];
        if let Some(old) = exits.get(&outline) {
            state = old.joined(&state, &mut interpreter.summaries)?;
            if state == *old {
                return Ok(());
            }
        }
        let exit = exits.insert_full(outline, state).0;
        self.resumptions.extend((0..callers.len()).map(|caller| (number, caller, exit)));
        Ok(())
    }

    /// The state that has taken this one's place, or itself.
    fn present(&self, state: usize) -> usize {
        self.states[state].1.map_or(state, |head| self.heads[head])
    }

    pub(super) fn moves(&self, state: usize) -> impl Iterator<Item = Move> {
        let moves = self.visits[state].moves.iter().flatten();
        moves.map(|&taken| Move { target: taken.target.map(|target| self.present(target)), ..taken })
    }

    /// The states that paths from the first one lead to. The others were only on the way to them.
    pub(super) fn reachable(&self) -> FxIndexSet<usize> {
        let (mut found, mut done) = (FxIndexSet::from_iter([0]), 0);
        while let Some(&state) = found.get_index(done) {
            found.extend(self.moves(state).filter_map(|taken| taken.target));
            done += 1;
        }
        found
    }

    fn add(
        &mut self,
        state: State,
        head: Option<usize>,
        rounds: Option<u32>,
        interpreter: &Interpreter<'_>,
    ) -> Attempt<usize> {
        let (budget, size) = (interpreter.summaries.budget, state.size());
        let (id, is_new) = self.states.insert_full((state, head));
        if is_new {
            budget.charge(size * size_of::<Value>() * (1 + usize::from(head.is_some())))?;
            budget.admit_state(id + 1)?;
            self.visits.push(Visit { rounds, moves: None });
            // A head waits until all else is done, since it may grow meanwhile.
            if head.is_some() { self.pending.push_back(id) } else { self.pending.push_front(id) }
        }
        Ok(id)
    }

    fn add_head(&mut self, mut state: State, interpreter: &mut Interpreter<'_>) -> Attempt<usize> {
        let head =
            *self.outlines.entry(state.outline(&mut interpreter.summaries)).or_insert(self.heads.len());
        match self.heads.get(head) {
            Some(&old) => state = self.states[old].0.joined(&state, &mut interpreter.summaries)?,
            None => self.heads.push(0),
        }
        let known = self.states.len();
        let id = self.add(state, Some(head), Some(0), interpreter)?;
        // A join covers all that the head has been, and so does an earlier state that equals it.
        if id < known && self.visits[id].moves.is_none() && self.heads[head] != id {
            self.pending.push_back(id);
        }
        self.heads[head] = id;
        Ok(id)
    }

    fn expand(
        &mut self,
        id: usize,
        interpreter: &mut Interpreter<'_>,
        vocabulary: Option<&Vocabulary<'_>>,
    ) -> Attempt<Vec<Move>> {
        let mut run = Run::new(self.states[id].0.clone());
        let (began, mut halted) = (run.state.nodes.len(), Vec::new());
        // A program has no last location, so whatever the pool can fill must count as one with it. A flow back from
        // every region sees to that, also from one that the step frees or loses.
        let mut flows_back = Vec::new();
        let runs = match vocabulary {
            Some(vocabulary) => {
                for (region, origins) in run.state.regions() {
                    *origins = 1 << region;
                    let from = Region::Node(region as usize);
                    flows_back.push(Flow { from, to: Region::Pool, is_sure: false });
                }
                interpreter.look(run, vocabulary, true)?
            }
            None => vec![run],
        };
        for run in runs {
            interpreter.follow(run, |interpreter, run, halt| {
                let line = interpreter.line;
                match (halt, vocabulary) {
                    (Halt::Step, Some(vocabulary)) if vocabulary.has_steps => {
                        let runs = interpreter.look(run, vocabulary, false)?;
                        halted.extend(runs.into_iter().map(|run| (run, Halt::Step, line)));
                    }
                    (Halt::Discarded, _) => interpreter.settle(&mut { run.state })?,
                    (Halt::Trouble(trouble), _) => return Err(trouble),
                    (halt, _) => halted.push((run, halt, line)),
                }
                Ok(interpreter.summaries.budget.afford(halted.len() * began * size_of::<Object>())?)
            })?;
        }
        let rounds = if halted.len() == 1 { self.visits[id].rounds } else { None };
        let mut moves = Vec::new();
        for (run, halt, line) in halted {
            interpreter.line = line;
            if let Halt::Call = halt {
                moves.push(Move { target: Some(self.call(run, id, interpreter)?), seen: None, line });
                continue;
            }
            if let Halt::Return = halt {
                self.leave(run.state, interpreter)?;
                continue;
            }
            let sighting = if matches!(halt, Halt::Prepare) { None } else { vocabulary };
            let sighting = sighting
                .map(|vocabulary| run.sighting(began, vocabulary, &interpreter.summaries))
                .transpose()?;
            let (target, mut flows) = self.arrive(run, &halt, rounds, interpreter)?;
            flows.extend(&flows_back);
            let seen = sighting
                .map(|sighting| (self.sightings.insert_full(sighting).0, self.flows.insert_full(flows).0));
            let taken = Move { target, seen, line };
            if !moves.contains(&taken) {
                moves.push(taken);
            }
        }
        Ok(moves)
    }

    fn arrive(
        &mut self,
        Run { mut state, has_looped, .. }: Run,
        halt: &Halt,
        rounds: Option<u32>,
        interpreter: &mut Interpreter<'_>,
    ) -> Attempt<(Option<usize>, Vec<Flow>)> {
        interpreter.settle(&mut state)?;
        match halt {
            Halt::End if interpreter.rules.check_cleanup && state.may_have_cells() => {
                return Err(Violation::Leak.into());
            }
            Halt::End => return Ok((None, Vec::new())),
            Halt::Step | Halt::Prepare => {}
            _ => return Err(Trouble::Stopped(Stop::Internal)),
        }
        let rounds = rounds.map(|rounds| rounds + u32::from(has_looped));
        let is_exact = rounds.is_some_and(|rounds| rounds <= MOST_EXACT_ROUNDS)
            && state.cells().count() <= MOST_EXACT_CELLS;
        if !has_looped || is_exact {
            let flows = state.take_flows();
            return Ok((Some(self.add(state, None, rounds, interpreter)?), flows));
        }
        interpreter.fold(&mut state, self.forgets_pointers)?;
        let flows = state.take_flows();
        Ok((Some(self.add_head(state, interpreter)?), flows))
    }
}

impl Interpreter<'_> {
    /// Brings a state that has halted into the form in which it is compared, and looks for a leak.
    pub(super) fn settle(&mut self, state: &mut State) -> Attempt<()> {
        state.frames.iter_mut().for_each(|frame| frame.idle_since = Frame::NOT_IDLE);
        self.forget(state);
        state.collect(self.rules.allow_leaks, &mut self.summaries)
    }

    pub(super) fn fold(&mut self, state: &mut State, forgets_pointers: bool) -> Attempt<()> {
        if forgets_pointers {
            self.forget_pointers(state)?;
            state.collect(true, &mut self.summaries)?;
        }
        state.cells().try_for_each(|(_, cell)| self.summaries.precision.note_fields(cell))?;
        state.fold(&self.code.types, &mut self.summaries)?;
        state.collect(true, &mut self.summaries)
    }
}
