//! Summaries of recursive calls, each on the part of the heap that it can reach \[RBRSW05\].
//!
//! A call is proven apart from its caller. Its state has only the global variables that it may name and what it can
//! reach. The objects among those that the caller's side points to are its *cutpoints*. The call keeps hold of them,
//! so that each state in which it returns can be put back into the state of each caller.

use super::doubt::{Attempt, Cause};
use super::interpreter::Interpreter;
use super::object::{Kind, Node, Object, Value};
use super::run::Run;
use super::state::{Frame, State};
use super::summary::Summaries;
use crate::base::budget::Stop;
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::program::machine::code::Code;
use crate::program::machine::ids::FunctionId;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::word::Region;

/// A call may have so many cutpoints that are cells.
const MOST_CUTPOINTS: usize = 6;

/// A caller's state without the part that it has handed to a call.
pub(super) struct Caller {
    /// The state of the graph whose move has made the call.
    pub(super) source: usize,
    rest: State,
    cutpoints: Vec<Node>,
}

/// The calls that begin in states with one outline.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) callers: Vec<Caller>,
    /// The states in which they return, by their outlines. The result follows the cutpoints.
    pub(super) exits: FxIndexMap<State, State>,
}

/// The first word and the size of each global variable that a call of the function may name.
fn named_globals(code: &Code, function: FunctionId) -> FxIndexSet<(u32, u32)> {
    let (mut functions, mut globals, mut done) =
        (FxIndexSet::from_iter([function]), FxIndexSet::default(), 0);
    while let Some(&function) = functions.get_index(done) {
        done += 1;
        for instruction in code.function(function).statements.iter().map(|statement| &statement.instruction) {
            match instruction {
                Instruction::Call { callee, .. } => match callee.function() {
                    Some(callee) => _ = functions.insert(callee),
                    None => functions.extend(code.functions.indices()),
                },
                Instruction::Echo { .. } => continue,
                _ => {}
            }
            globals.extend(instruction.operands().filter_map(|operand| match operand {
                Operand::Constant(word) if word.region == Region::Variable => {
                    Some((word.object, word.extent()))
                }
                _ => None,
            }));
        }
    }
    globals
}

impl Interpreter<'_> {
    /// Parts a run that has just pushed a frame into the state of the call and that of its caller.
    pub(super) fn split(
        &mut self,
        mut run: Run,
        source: usize,
        forgets_pointers: bool,
    ) -> Attempt<(State, Caller)> {
        let globals = named_globals(self.code, run.state.top().function);
        self.summaries.budget.spend(self.code.function(run.state.top().function).statements.len())?;
        globals.iter().try_for_each(|&(word, size)| run.variable(0, word, size).map(drop))?;
        let mut rest = run.state;
        // The call may allocate, and would not tell the caller's side.
        rest.let_freed_cells_dangle(&mut self.summaries)?;
        self.settle(&mut rest)?;
        self.fold(&mut rest, forgets_pointers)?;

        let mut start = Frame { reserved: Vec::new(), ..rest.frames[0].clone() };
        start.registers.fill(Value::Unset);
        start.variables.retain(|variable| globals.iter().any(|global| global.0 == variable.0));
        let frames = vec![start, rest.frames.pop().ok_or(Stop::Internal)?];
        let mut call = State { frames, nodes: rest.nodes.clone(), ..State::default() };
        let local = call.reached(false, &self.summaries);
        local.iter().for_each(|&node| rest.nodes[node] = Object::default());

        let mut held: Vec<Node> = rest.frames.iter().flat_map(Frame::memory).collect();
        for value in rest.values() {
            match value {
                Value::Tree(_, id, _) => held.extend(self.summaries.nodes(id).map(|hole| hole.0)),
                _ => held.extend(value.node()),
            }
        }
        let cutpoints: Vec<Node> = local.iter().copied().filter(|node| held.contains(node)).collect();
        if cutpoints.iter().filter(|&&node| call.nodes[node].kind == Kind::Cell).count() > MOST_CUTPOINTS {
            return Err(Cause::Cutpoints.into());
        }
        call.cutpoints = cutpoints.iter().map(|&node| Value::pointer(node, 0)).collect();
        call.keep(&local, &mut self.summaries)?;
        self.fold(&mut call, false)?;
        Ok((call, Caller { source, rest, cutpoints }))
    }
}

impl Caller {
    /// The caller's state once the call has returned in this exit.
    pub(super) fn resumed(&self, exit: &State, code: &Code, summaries: &mut Summaries<'_>) -> Attempt<State> {
        let (mut state, mut exit) = (self.rest.clone(), exit.clone());
        summaries.budget.spend(state.size() + exit.size())?;
        exit.redirect(|node| Some(self.rest.nodes.len() + node), summaries)?;
        // The two sides have numbered their symbols apart.
        for value in exit.values_mut() {
            if let Value::Number(_, symbol) = value {
                *symbol = None;
            }
        }
        let new = |node: Node| match self.cutpoints.iter().position(|&other| other == node) {
            Some(place) => exit.cutpoints[place].node(),
            None => Some(node),
        };
        state.redirect(new, summaries)?;
        for node in state.frames.iter_mut().flat_map(Frame::memory_mut) {
            *node = new(*node).ok_or(Stop::Internal)?;
        }
        let to = state.top().awaited(code).ok_or(Stop::Internal)?;
        state.top_mut().registers[to.index()] = exit.cutpoints[self.cutpoints.len()];
        state.nodes.append(&mut exit.nodes);
        state.has_garbage |= exit.has_garbage;
        Ok(state)
    }
}
