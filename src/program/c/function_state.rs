//! What the pass knows of the function that it is in: its result, its loops and the targets of its jumps.

use crate::base::collections::FxIndexMap;
use crate::program::machine::builder::Mark;
use crate::program::machine::ids::{FunctionId, Register};
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::TypeId;
use lang_c::span::Span;

pub(super) struct Target {
    pub(super) mark: Mark,
    pub(super) is_placed: bool,
    pub(super) first_use: Span,
}

#[derive(Default)]
pub(super) struct Switch {
    /// Each case has its lowest and its highest value.
    pub(super) cases: Vec<([i128; 2], Mark)>,
    pub(super) default: Option<Mark>,
}

#[derive(Default)]
pub(super) struct Control {
    /// `None` outside functions.
    pub(super) function: Option<FunctionId>,
    pub(super) has_compound_literal: bool,
    pub(super) result: Option<TypeId>,
    /// The address at which the function leaves a struct that it returns.
    pub(super) destination: Option<Register>,
    /// The address of the arguments that `...` stands for.
    pub(super) further_arguments: Option<Register>,
    pub(super) is_main: bool,
    /// What follows an assignment here.
    pub(super) step: Option<Instruction>,
    /// How many loops are around this point, with their conditions.
    pub(super) loops: usize,
    pub(super) breaks: Vec<Mark>,
    pub(super) continues: Vec<Mark>,
    pub(super) switches: Vec<Switch>,
    pub(super) labels: FxIndexMap<String, Target>,
}

impl Control {
    pub(super) fn new(result: TypeId, is_main: bool) -> Self {
        Self { result: Some(result), is_main, step: Some(Instruction::Step), ..Self::default() }
    }
}
