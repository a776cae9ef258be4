//! Where variables begin and end, and which of them no longer matter.

use super::doubt::{Attempt, Cause};
use super::interpreter::Interpreter;
use super::object::{Kind, Node, Object, Value};
use super::run::{Halt, Run};
use super::state::{Frame, State};
use crate::base::budget::Stop;
use crate::model::verdict::{DEEPEST_CALL, Violation};
use crate::program::machine::OUTER_FRAMES;
use crate::program::machine::code::{Home, Role, Variable};
use crate::program::machine::ids::{OUTERMOST, Register, START, ScopeId};
use crate::program::machine::instruction::Operand;
use crate::program::machine::memory::LARGEST_STACK_WORDS;
use crate::program::machine::types::LARGEST_OBJECT;
use crate::program::machine::word::{Region, WORD_BYTES};

/// A function may have so many calls open at once.
const DEEPEST_RECURSION: usize = 6;

impl Interpreter<'_> {
    pub(super) fn first_run(&mut self) -> Attempt<Run> {
        let mut run = Run::new(State { frames: vec![Frame::new(self.code, START)], ..State::default() });
        for variable in self.code.function(START).variables_of(OUTERMOST) {
            if let Home::Memory(word) = variable.home {
                let node = run.variable(0, word, self.code.types.size(variable.ty))?;
                run.state.nodes[node].ty = Some(variable.ty);
            }
        }
        Ok(run)
    }

    fn begin(&mut self, run: &mut Run, variable: &Variable) -> Attempt<()> {
        let (types, is_zeroed) = (&self.code.types, self.code.starts_zeroed);
        match variable.home {
            Home::Register(register) if is_zeroed => run.set(register, Value::ZERO),
            Home::Register(register) if types.pointee(variable.ty).is_some() => {
                run.set(register, Value::UnsetPointer)
            }
            Home::Register(register) => run.set(register, Value::Unset),
            Home::Indirect(register) => run.set(register, Value::ZERO),
            Home::Memory(word) => {
                let size = types.size(variable.ty);
                let node = run.variable(run.state.frames.len() - 1, word, size)?;
                let new = Object { ty: Some(variable.ty), ..Object::new(Kind::Variable, size, is_zeroed) };
                // What it held stays in a node that nothing leads to, so that a leak is seen.
                let old = std::mem::replace(&mut run.state.nodes[node], new);
                if old.values().any(Value::is_folded) {
                    run.state.add(old);
                }
            }
        }
        Ok(())
    }

    /// Makes the pointers to these variables dangle. Their nodes stay until the run halts, so that a leak is seen.
    fn end(&mut self, run: &mut Run, nodes: &[Node]) -> Attempt<()> {
        if !nodes.is_empty() {
            self.summaries.budget.spend(run.state.size())?;
            run.state.redirect(|node| (!nodes.contains(&node)).then_some(node), &mut self.summaries)?;
        }
        Ok(())
    }

    pub(super) fn change_scope(&mut self, run: &mut Run, scope: ScopeId) -> Attempt<()> {
        let function = self.code.function(run.state.top().function);
        let (mut left, mut entered, mut begun) = (run.state.top().scope, scope, Vec::new());
        while left != entered {
            if entered > left {
                begun.push(entered);
                entered = function.scopes[entered].parent;
                continue;
            }
            for variable in function.variables_of(left) {
                let frame = run.state.top_mut();
                let ended = match variable.home {
                    Home::Memory(word) => {
                        frame.variables.extract_if(.., |other| other.0 == word).map(|other| other.1).collect()
                    }
                    Home::Register(register) | Home::Indirect(register) => {
                        let old = std::mem::replace(&mut frame.registers[register.index()], Value::ZERO);
                        let first = frame.reserved.iter().position(|&node| old.node() == Some(node));
                        let first = if variable.home == Home::Indirect(register) { first } else { None };
                        first.map_or(Vec::new(), |first| frame.reserved.split_off(first))
                    }
                };
                self.end(run, &ended)?;
            }
            left = function.scopes[left].parent;
        }
        run.state.top_mut().scope = scope;
        begun
            .into_iter()
            .flat_map(|scope| function.variables_of(scope))
            .try_for_each(|variable| self.begin(run, variable))
    }

    /// Refuses a stack that the machine would not follow.
    fn check_stack(&self, state: &State) -> Attempt<()> {
        let words = |frame: &Frame| {
            let reserved = frame
                .reserved
                .iter()
                .map(|&node| state.nodes[node].size.div_ceil(WORD_BYTES).max(1) as usize);
            self.code.function(frame.function).memory_words as usize + reserved.sum::<usize>()
        };
        let fits = state.frames[1..].iter().map(words).sum::<usize>() < LARGEST_STACK_WORDS;
        if fits { Ok(()) } else { Err(Cause::Size.into()) }
    }

    pub(super) fn reserve(&mut self, run: &mut Run, size: Operand) -> Result<Value, Halt> {
        let size = u32::try_from(self.exact(run, size)?).ok().filter(|&size| size <= LARGEST_OBJECT);
        let node =
            run.state.add(Object::new(Kind::Variable, size.ok_or(Cause::Size)?, self.code.starts_zeroed));
        run.state.top_mut().reserved.push(node);
        self.check_stack(&run.state)?;
        Ok(Value::pointer(node, 0))
    }

    pub(super) fn call(
        &mut self,
        run: &mut Run,
        to: Register,
        callee: Operand,
        arguments: &[Operand],
    ) -> Result<(), Halt> {
        let callee = match self.get(run, callee)? {
            Value::Fixed(word) if word.region == Region::Function => word.callee(),
            _ => return Err(Violation::InvalidAccess.into()),
        };
        let (function, frames) = (self.code.function(callee), &run.state.frames);
        if function.parameters.len() != arguments.len() {
            return Err(Violation::InvalidAccess.into());
        }
        let open = frames.iter().filter(|frame| frame.function == callee).count();
        if frames.len() > DEEPEST_CALL || open >= DEEPEST_RECURSION {
            return Err(Cause::Recursion.into());
        }
        let values =
            arguments.iter().map(|&argument| self.get(run, argument)).collect::<Attempt<Vec<_>>>()?;
        self.summaries.budget.spend(function.registers.len() / 4)?;
        run.set(to, Value::ZERO);
        run.state.frames.push(Frame::new(self.code, callee));
        self.check_stack(&run.state)?;
        function.variables_of(OUTERMOST).try_for_each(|variable| self.begin(run, variable))?;
        function.parameters.iter().zip(values).for_each(|(&parameter, value)| run.set(parameter, value));
        if open > 0 && self.sums_up_calls { Err(Halt::Call) } else { Ok(()) }
    }

    pub(super) fn leave(&mut self, run: &mut Run, value: Option<Operand>) -> Result<(), Halt> {
        let is_outermost = run.state.frames.len() <= OUTER_FRAMES;
        if is_outermost && run.state.entry.is_none() {
            run.state.top_mut().place -= 1;
            return Err(Halt::End);
        }
        let value = match value {
            Some(value) => self.get(run, value)?,
            None if self.code.function(run.state.top().function).returns_pointer => Value::UnsetPointer,
            None => Value::Unset,
        };
        let frame = run.state.frames.pop().ok_or(Stop::Internal)?;
        if is_outermost {
            run.state.cutpoints.push(value);
        } else {
            run.set(run.state.top().awaited(self.code).ok_or(Stop::Internal)?, value);
        }
        self.end(run, &frame.memory().collect::<Vec<_>>())?;
        if is_outermost { Err(Halt::Return) } else { Ok(()) }
    }

    /// Clears the temporaries that are never read again, and blurs the numbers that nothing depends on.
    pub(super) fn forget(&self, state: &mut State) {
        for Frame { function, place, registers, .. } in &mut state.frames {
            for ((register, role), value) in
                self.code.function(*function).registers.iter_enumerated().zip(registers)
            {
                let is_live = self.liveness.is_live(self.code, *function, *place, register);
                if *role == Role::Temporary && !is_live {
                    *value = Value::Unset;
                } else if value.is_number() && !self.liveness.register(self.code, *function, *place, register)
                {
                    *value = if is_live { Value::ANY } else { Value::Unset };
                }
            }
        }
    }

    /// Clears the pointer variables that are never read again, so that their cells can be folded. One stays if it is
    /// all that keeps a cell from being lost.
    pub(super) fn forget_pointers(&self, state: &mut State) -> Attempt<()> {
        for depth in 0..state.frames.len() {
            let Frame { function, place, .. } = state.frames[depth];
            let declared = &self.code.function(function).variables;
            for variable in declared {
                let Home::Register(register) = variable.home else { continue };
                if self.liveness.is_live(self.code, function, place, register) {
                    continue;
                }
                let old =
                    std::mem::replace(&mut state.frames[depth].registers[register.index()], Value::Unset);
                if old.node().is_some() && !self.rules.allow_leaks {
                    self.summaries.budget.spend(state.size())?;
                    if state.may_leak(&self.summaries) {
                        state.frames[depth].registers[register.index()] = old;
                    }
                }
            }
        }
        Ok(())
    }
}
