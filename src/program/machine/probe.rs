//! Evaluates a C expression that a formula quotes, without changing the configuration.

use super::code::{Code, Home};
use super::execution::Execution;
use super::halt::Halt;
use super::ids::{FunctionId, Register};
use super::interpreter::{Machine, Rules};
use super::memory::Configuration;
use super::names::{Namesakes, VariableId};
use super::types::{Class, TypeId};
use super::word::Word;
use crate::base::budget::Outcome;

/// All that the code of an expression depends on in a variable: its type, and its class unless it is in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Kind {
    pub(crate) ty: TypeId,
    pub(crate) class: Option<Class>,
}

impl Kind {
    pub(crate) fn of(code: &Code, id: VariableId) -> Self {
        let variable = code.variable(id);
        Self {
            ty: variable.ty,
            class: (!matches!(variable.home, Home::Register(_))).then_some(variable.class),
        }
    }
}

/// The expression as a function of its variables. It ends in an `Answer`.
#[derive(Clone, Debug)]
pub(crate) struct Variant {
    pub(crate) function: FunctionId,
    /// Each parameter has its kind, and the handle that stands for a variable whose block is not open.
    pub(crate) parameters: Vec<(Kind, Word)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Probe {
    pub(crate) variables: Vec<Namesakes>,
    /// Blocks may give one name several types. There is a variant for each mixture of them that the expression fits.
    pub(crate) variants: Vec<Variant>,
}

impl Probe {
    /// The variant for the variables that its names stand for now, if there is one.
    pub(crate) fn variant(&self, code: &Code, found: &[Option<(usize, VariableId)>]) -> Option<&Variant> {
        self.variants.iter().find(|variant| {
            let mut pairs = found.iter().zip(&variant.parameters);
            pairs.all(|(found, (kind, _))| found.is_none_or(|(_, id)| Kind::of(code, id) == *kind))
        })
    }
}

pub(crate) struct Reading {
    /// The halt is an `Answer` unless the expression has no value.
    pub(crate) halt: Halt,
    /// Whether the answer may depend on a number that was never set.
    pub(crate) is_guessed: bool,
}

impl Machine<'_> {
    pub(crate) fn read(&self, probe: &Probe, configuration: &mut Configuration) -> Outcome<Reading> {
        let found: Vec<_> =
            probe.variables.iter().map(|named| named.find(self.code, configuration)).collect();
        let Some(variant) = probe.variant(self.code, &found) else {
            return Ok(Reading { halt: Halt::Answer(Word::ZERO), is_guessed: false });
        };
        let (frames, registers) = (configuration.frames.len(), configuration.registers.len());
        configuration.push_frame(self.code, variant.function);
        for ((found, &(_, absent)), register) in found.iter().zip(&variant.parameters).zip(0..) {
            let handle = found.map_or(absent, |(depth, id)| configuration.handle_of(self.code, depth, id));
            configuration.set(Register::new(register), handle);
        }
        let mut execution =
            Execution { configuration: std::mem::take(configuration), ..Execution::default() };
        let halt =
            Self { rules: Rules { check_uninitialized: false, ..self.rules }, ..*self }.run(&mut execution);
        *configuration = execution.configuration;
        configuration.frames.truncate(frames);
        configuration.registers.truncate(registers);
        Ok(Reading { halt: halt?, is_guessed: execution.guesses_unset })
    }
}
