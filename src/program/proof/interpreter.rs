//! Runs the machine's instructions on states of a proof.
//!
//! The contract of each instruction is the same. Take a configuration that lies in the state, and let the machine run
//! the instruction with any choice, and with 0 or any other value for a number that was never set. Then either the
//! proof meets trouble here, or the machine does not fail, and its next configuration lies in one of the results.
//! Leaks are the exception: a cell that is lost stays lost, so they are looked for only where the run halts.

use super::doubt::{Attempt, Cause, Trouble};
use super::object::Value;
use super::range::Range;
use super::run::{Halt, Run};
use super::summary::Summaries;
use crate::base::preprocess::Line;
use crate::model::verdict::{BoundedBy, Violation};
use crate::program::machine::code::{Code, Domain, Function, Home, Role};
use crate::program::machine::ids::{FunctionId, Register, StatementId};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::liveness::Liveness;
use crate::program::machine::word::{Integer, WORD_BYTES};
use crate::program::machine::{Machine, Rules};

pub(super) struct Interpreter<'a> {
    pub(super) code: &'a Code,
    pub(super) liveness: &'a Liveness,
    pub(super) rules: Rules,
    pub(super) summaries: Summaries<'a>,
    /// Whether a formula looks at the states.
    pub(super) is_watched: bool,
    /// Whether a recursive call is proven apart from its caller.
    pub(super) sums_up_calls: bool,
    /// The last line of the program's own code that was run.
    pub(super) line: Line,
    pub(super) has_read_unset: bool,
    /// If this is set, it collects the runs as they begin an iteration or pass a label.
    pub(super) visits: Option<Vec<((FunctionId, StatementId), Run)>>,
}

fn is_a_loop_or_a_label(function: &Function, place: StatementId) -> bool {
    let is_label =
        |place: StatementId| matches!(function.statements[place].instruction, Instruction::Label(_));
    // Each label follows an `Enter` of its own, for the loops that a `goto` may make.
    is_label(place)
        || matches!(function.statements[place].instruction, Instruction::Enter) && !is_label(place + 1)
}

impl<'a> Interpreter<'a> {
    pub(super) fn new(machine: Machine<'a>, summaries: Summaries<'a>, is_watched: bool) -> Self {
        let Machine { code, liveness, rules, .. } = machine;
        Self {
            code,
            liveness,
            rules,
            summaries,
            is_watched,
            sums_up_calls: false,
            line: Line::default(),
            has_read_unset: false,
            visits: None,
        }
    }

    /// Follows a run through all its cases until they halt, and shows each to `halted`.
    pub(super) fn follow(
        &mut self,
        run: Run,
        mut halted: impl FnMut(&mut Self, Run, Halt) -> Attempt<()>,
    ) -> Attempt<()> {
        let mut pending = vec![run];
        while let Some(mut run) = pending.pop() {
            let halt = loop {
                if let Err(halt) = self.advance(&mut run) {
                    break halt;
                }
            };
            match halt {
                Halt::Cases(cases) => {
                    self.summaries.budget.spend(cases.len() * run.state.size() / 2)?;
                    self.summaries.budget.afford(pending.len() * run.state.size() * size_of::<Value>())?;
                    pending.extend(cases.into_iter().rev());
                }
                Halt::Trouble(trouble @ (Trouble::Stopped(_) | Trouble::Blurred)) => return Err(trouble),
                halt => halted(self, run, halt)?,
            }
        }
        Ok(())
    }

    /// All that the register can hold, by its type if it is an integer variable.
    fn values_of(&self, function: FunctionId, register: Register) -> Range {
        let variables = &self.code.function(function).variables;
        let variable = variables.iter().find(|variable| variable.home == Home::Register(register));
        variable.and_then(|variable| self.code.types.integer(variable.ty)).map_or(Range::ANY, Range::of)
    }

    /// A number that was never set is read as any number.
    pub(super) fn get(&mut self, run: &mut Run, operand: Operand) -> Attempt<Value> {
        match operand {
            Operand::Register(register) => {
                let mut value = run.state.top().registers[register.index()];
                if value == Value::Unset {
                    self.read_unset()?;
                    value = Value::number(self.values_of(run.state.top().function, register));
                }
                value = run.with_symbol(value);
                run.set(register, value);
                Ok(value)
            }
            Operand::Local { word, size } => {
                Ok(Value::pointer(run.variable(run.state.frames.len() - 1, word, size)?, 0))
            }
            Operand::Constant(word) => run.constant(word),
        }
    }

    pub(super) fn exact(&mut self, run: &mut Run, operand: Operand) -> Result<u64, Halt> {
        let value = self.get(run, operand)?;
        run.exact(value)
    }

    pub(super) fn read_unset(&mut self) -> Result<(), Violation> {
        self.has_read_unset = true;
        if self.rules.check_uninitialized { Err(Violation::Uninitialized) } else { Ok(()) }
    }

    /// Whether anything depends on the register that the running instruction sets.
    pub(super) fn is_needed(&self, run: &Run, register: Register) -> bool {
        let frame = run.state.top();
        self.liveness.register(self.code, frame.function, frame.place, register)
    }

    fn advance(&mut self, run: &mut Run) -> Result<(), Halt> {
        self.summaries.budget.spend(2)?;
        let (code, frame) = (self.code, run.state.top());
        let (number, place, idle_since) = (frame.function, frame.place, frame.idle_since);
        let function = code.function(number);
        let statement = &function.statements[place];
        if !function.is_library {
            self.line = statement.line;
        }
        if statement.scope != frame.scope {
            self.change_scope(run, statement.scope)?;
        }
        if let Some(visits) = &mut self.visits
            && is_a_loop_or_a_label(function, place)
        {
            visits.push(((number, place), run.clone()));
        }
        run.state.top_mut().place += 1;
        if let Some(value) = self.compute(run, &statement.instruction)? {
            statement.instruction.result().into_iter().for_each(|to| run.set(to, value));
            return Ok(());
        }
        let jump = |run: &mut Run, target: StatementId| {
            run.has_looped |= target <= place && !function.is_library;
            run.state.top_mut().place = target;
        };
        match statement.instruction {
            Instruction::Within { index, length } => self.within(run, index, length)?,
            Instruction::Unset(_) if code.starts_zeroed => {}
            Instruction::Unset(register) => {
                let is_pointer = function.registers[register] == Role::Pointer;
                run.set(register, if is_pointer { Value::UnsetPointer } else { Value::Unset });
            }
            Instruction::Read(register) => {
                if matches!(run.state.top().registers[register.index()], Value::Unset | Value::UnsetPointer) {
                    self.read_unset()?;
                }
            }
            Instruction::Store { to, from } => self.store(run, to, from)?,
            Instruction::StoreBits { to, from, shift } => self.store_bits(run, to, from, shift)?,
            Instruction::CopyBytes { to, from, size } => self.copy_bytes(run, to, from, size)?,
            Instruction::Fill { to, byte, size } => self.fill(run, to, byte, size)?,
            Instruction::Shape { pointer, ty } => self.shape(run, pointer, ty)?,
            Instruction::Free(pointer) => self.free(run, pointer)?,
            Instruction::Call { to, callee, ref arguments } => self.call(run, to, callee, arguments)?,
            Instruction::Return(value) => self.leave(run, value)?,
            Instruction::Jump(target) => jump(run, target),
            Instruction::Branch { condition, jumps_if, target } => {
                let condition = self.get(run, condition)?;
                if run.truth(condition)? == jumps_if {
                    jump(run, target);
                }
            }
            Instruction::Label(label) => {
                if let Err(position) = run.labels.binary_search(&label) {
                    run.labels.insert(position, label);
                }
            }
            Instruction::Enter => run.state.top_mut().idle_since = idle_since.min(place),
            Instruction::Repeat(head) if idle_since > head => {}
            Instruction::Repeat(_) | Instruction::Step => return Err(Halt::Step),
            Instruction::Prepare => return Err(Halt::Prepare),
            Instruction::Echo { .. } => {}
            Instruction::FailAssertion | Instruction::ReachError => return Err(Violation::Assertion.into()),
            Instruction::Fail(violation) => return Err(violation.into()),
            Instruction::Cut(BoundedBy::CellSize) => return Err(Cause::Size.into()),
            Instruction::Cut(_) => return Err(Cause::Input.into()),
            Instruction::DiscardRun | Instruction::End => {
                run.state.top_mut().place = place;
                return Err(if matches!(statement.instruction, Instruction::End) {
                    Halt::End
                } else {
                    Halt::Discarded
                });
            }
            Instruction::Answer(value) => return Err(Halt::Answer(self.get(run, value)?)),
            _ => return Err(crate::base::budget::Stop::Internal.into()),
        }
        Ok(())
    }

    /// The value of an instruction that sets a register at once, and `None` for any other.
    fn compute(&mut self, run: &mut Run, instruction: &Instruction) -> Result<Option<Value>, Halt> {
        Ok(Some(match *instruction {
            Instruction::Copy { from, .. } => self.get(run, from)?,
            Instruction::Convert { to, from, integer } => match self.get(run, from)? {
                value @ Value::Number(range, _) if range.fits(integer) => value,
                Value::Number(range, _) => Value::number(range.wrapped(integer)),
                pointer if integer.bytes() == WORD_BYTES => pointer,
                _ => self.opaque(run, to)?,
            },
            Instruction::Arithmetic { to, operator, integer, left, right } => {
                self.arithmetic(run, to, operator, integer, [left, right])?
            }
            Instruction::Relate { to, operator, left, right } => {
                self.arithmetic(run, to, operator, Integer::SIZE, [left, right])?
            }
            Instruction::Float { operation, left, right, .. } => self.float(run, operation, [left, right])?,
            Instruction::Opaque { to } => self.opaque(run, to)?,
            Instruction::Offset { pointer, index, stride, .. } => self.offset(run, pointer, index, stride)?,
            Instruction::Load { to, from } => self.load(run, to, from)?,
            Instruction::LoadBits { from, shift, .. } => self.load_bits(run, from, shift)?,
            Instruction::Room { pointer, .. } => self.room(run, pointer)?,
            Instruction::Reserve { size, .. } => self.reserve(run, size)?,
            Instruction::Allocate { to, count, size, is_zeroed } => {
                let size = self.exact(run, count)?.saturating_mul(self.exact(run, size)?);
                self.allocate(run, to, size, is_zeroed, None)?
            }
            Instruction::Reallocate { to, pointer, size } => self.reallocate(run, to, pointer, size)?,
            Instruction::Choose { choice, .. } => match &self.code.choices[choice].domain {
                Domain::Integers(range) => Value::number(Range::between((*range.start(), *range.end()))),
                Domain::Floats(_) => Value::ANY,
                Domain::Words => return Err(Cause::Input.into()),
            },
            _ => return Ok(None),
        }))
    }

    fn opaque(&self, run: &Run, to: Register) -> Attempt<Value> {
        if self.is_needed(run, to) { Err(Cause::Address.into()) } else { Ok(Value::ANY) }
    }
}
