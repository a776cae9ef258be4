//! Which values `nondet()` and its kin are tried with.
//!
//! A choice that is only compared with constants, or that has few values, is tried in every way that matters.
//! Any other takes *telling* values: a few small ones, and those around the constants that the program compares
//! anything with.

use super::lowering::{Lowering, Value};
use crate::program::machine::code::{Choice, Instruction, Operand};
use crate::program::machine::word::{Integer, Operator};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// A range with at most so many values is tried in full.
const SMALL_RANGE: i128 = 16;
/// A choice that is made again and again gets few values, because they multiply.
const REPEATED: RangeInclusive<i128> = -1..=2;
const MADE_ONCE: RangeInclusive<i128> = -1..=5;
/// So many constants are used, the smallest first.
const MOST_CONSTANTS: usize = 12;

struct Open {
    range: RangeInclusive<i128>,
    is_made_once: bool,
    /// Whether the program has set the range's end, which is then a telling value.
    is_narrowed: bool,
    /// One value for each way that its only use can go.
    decisive: Option<Vec<i128>>,
}

#[derive(Default)]
pub(super) struct Choices {
    all: Vec<Open>,
    constants: BTreeSet<i128>,
}

impl Lowering {
    pub(super) fn choose(&mut self, integer: Integer, range: RangeInclusive<i128>) -> Value {
        let choice = self.choices.all.len();
        let is_made_once = self.control.is_main && self.control.continues.is_empty();
        self.choices.all.push(Open { range, is_made_once, is_narrowed: false, decisive: None });
        let operand = self.body.compute(|to| Instruction::Choose { to, choice });
        Value { operand, ty: self.integer_type(integer), choice: Some(choice) }
    }

    /// Null, or an address at which there is no object. It could also have been that of one.
    pub(super) fn choose_pointer(&mut self) -> Operand {
        self.choose(Integer::SIZE, 0..=Integer::SIZE.most()).operand
    }
}

impl Choices {
    /// Notes that a value, which may be a choice that nothing else sees, is compared with each of the constants.
    pub(super) fn compared(&mut self, choice: Option<usize>, operator: Operator, constants: &[i128]) {
        let Some(open) = choice.map(|choice| &mut self.all[choice]) else {
            self.constants.extend(constants);
            return;
        };
        // The outcomes change only at the constants, so each is had at or beside one, or in the whole range.
        let near = constants.iter().chain([&0]).flat_map(|&constant| [constant, constant + 1, constant - 1]);
        let outcome = |value: i128| match constants {
            [only] => (operator.compare(value, *only) == Some(true)).then_some(0),
            _ => constants.iter().position(|&case| case == value),
        };
        let mut values: Vec<(Option<usize>, i128)> = near
            .map(|value| value.clamp(*open.range.start(), *open.range.end()))
            .map(|value| (outcome(value), value))
            .collect();
        values.sort_by_key(|&(outcome, _)| outcome.unwrap_or(usize::MAX));
        values.dedup_by_key(|&mut (outcome, _)| outcome);
        open.decisive = Some(values.into_iter().map(|(_, value)| value).collect());
    }

    pub(super) fn fits(&self, choice: Option<usize>, integer: Integer) -> bool {
        choice
            .map(|choice| &self.all[choice].range)
            .is_some_and(|range| integer.holds(*range.start()) && integer.holds(*range.end()))
    }

    /// Makes `choice % constant` or `choice & mask` a choice from the range of its results. Returns whether it did.
    pub(super) fn narrow(&mut self, choice: Option<usize>, operator: Operator, constant: i128) -> bool {
        let Some(Open { range, is_narrowed, .. }) = choice.map(|choice| &mut self.all[choice]) else {
            return false;
        };
        if !range.contains(&0) || !range.contains(&constant) || constant <= 0 {
            return false;
        }
        *range = match operator {
            Operator::Remainder => (*range.start()).max(1 - constant)..=constant - 1,
            Operator::And if constant & (constant + 1) == 0 => 0..=constant,
            _ => return false,
        };
        *is_narrowed = true;
        true
    }

    pub(super) fn finish(self) -> Vec<Choice> {
        let mut constants: Vec<i128> = self.constants.into_iter().collect();
        constants.sort_by_key(|constant| constant.unsigned_abs());
        constants.truncate(MOST_CONSTANTS);
        let around: Vec<i128> = constants.iter().flat_map(|&constant| constant - 1..=constant + 1).collect();
        self.all.into_iter().map(|open| open.close(&around)).collect()
    }
}

impl Open {
    fn close(self, around_constants: &[i128]) -> Choice {
        let is_small = self.range.end() - self.range.start() < SMALL_RANGE;
        let is_complete = is_small || self.decisive.is_some();
        let values = self.decisive.unwrap_or_else(|| {
            let small = if is_small {
                self.range.clone()
            } else if self.is_made_once {
                MADE_ONCE
            } else {
                REPEATED
            };
            let mut values: Vec<i128> = small
                .chain(around_constants.iter().copied())
                .chain(self.is_narrowed.then_some(*self.range.end()))
                .filter(|value| self.range.contains(value))
                .collect();
            values.sort_by_key(|&value| (value.unsigned_abs(), value < 0));
            values.dedup();
            values
        });
        Choice { values: values.into_iter().map(|value| value as u64).collect(), is_complete }
    }
}
