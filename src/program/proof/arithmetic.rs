//! The instructions that compute with numbers and pointers.

use super::doubt::{Attempt, Cause};
use super::interpreter::Interpreter;
use super::object::Value;
use super::range::{Comparison, Range};
use super::run::{Halt, Run, trouble_of};
use crate::model::verdict::Violation;
use crate::program::machine::float::FloatOperation;
use crate::program::machine::ids::Register;
use crate::program::machine::instruction::Operand;
use crate::program::machine::memory::NULL_PAGE;
use crate::program::machine::on_addresses;
use crate::program::machine::word::{Integer, Operator, Region, Word};

/// The reverse of [`Run::word`].
fn value_of(word: Word) -> Value {
    match word.region {
        Region::None => Value::exactly(word.bits),
        Region::Cell | Region::Variable => Value::pointer(word.object as usize, word.offset() as i32),
        _ => Value::Fixed(word),
    }
}

/// No object is at a constant address, or near null. But a choice or an unset number may hit one.
fn may_be_an_address(range: Range) -> bool {
    range.constant().is_none() && range.least.unsigned_abs().max(range.most.unsigned_abs()) >= NULL_PAGE
}

/// Whether two values, of which one is a pointer, are equal, if that does not depend on their offsets.
fn equality(a: Value, b: Value) -> Option<Range> {
    match (a, b) {
        (Value::UnsetPointer, _) | (_, Value::UnsetPointer) => None,
        (Value::Number(range, _), _) | (_, Value::Number(range, _)) => {
            Some(if may_be_an_address(range) { Range::TRUTH } else { Range::ZERO })
        }
        (Value::Dangling, _) | (_, Value::Dangling) => Some(Range::TRUTH),
        _ => None,
    }
}

impl Interpreter<'_> {
    pub(super) fn arithmetic(
        &mut self,
        run: &mut Run,
        to: Register,
        operator: Operator,
        integer: Integer,
        [left, right]: [Operand; 2],
    ) -> Result<Value, Halt> {
        let (a, b) = (self.get(run, left)?, self.get(run, right)?);
        let (Value::Number(left, left_symbol), Value::Number(right, right_symbol)) = (a, b) else {
            return Ok(match (operator, equality(a, b)) {
                (Operator::Equal, Some(range)) => Value::number(range),
                (Operator::Unequal, Some(range)) => {
                    Value::number(Range { least: 1 - range.most, most: 1 - range.least })
                }
                _ => value_of(on_addresses(operator, run.word(a)?, run.word(b)?).map_err(trouble_of)?),
            });
        };
        let Some(if_equal) = operator.compare(0, 0) else {
            return Ok(Value::number(left.apply(operator, integer, right)?));
        };
        if left_symbol.is_some() && left_symbol == right_symbol {
            return Ok(Value::exactly(if_equal.into()));
        }
        let cases = left.compare(operator, integer, right);
        let may_be = |truth: bool| cases.iter().any(|case| case.holds == truth);
        if !may_be(true) || !may_be(false) {
            return Ok(Value::exactly(may_be(true).into()));
        }
        if !self.is_needed(run, to) {
            return Ok(Value::number(Range::TRUTH));
        }
        let case = |Comparison { holds, left, right, are_equal }: Comparison| {
            let mut run = run.clone();
            // Equal numbers share a symbol only if they also share a range.
            let new = if are_equal && left == right { left_symbol } else { right_symbol };
            run.state.refine(left_symbol, left, left_symbol);
            run.state.refine(right_symbol, right, new);
            run.set(to, Value::exactly(holds.into()));
            run
        };
        Err(Halt::Cases(cases.into_iter().map(case).collect()))
    }

    pub(super) fn float(
        &mut self,
        run: &mut Run,
        operation: FloatOperation,
        operands: [Operand; 2],
    ) -> Attempt<Value> {
        let (a, b) = (self.get(run, operands[0])?, self.get(run, operands[1])?);
        match a.constant().zip(b.constant()) {
            Some((a, b)) => Ok(Value::exactly(operation.apply(a, b)?)),
            None if !a.is_number() || !b.is_number() => Err(Cause::Address.into()),
            None if operation.can_fail() => Err(Violation::Overflow.into()),
            None => Ok(Value::ANY),
        }
    }

    pub(super) fn offset(
        &mut self,
        run: &mut Run,
        pointer: Operand,
        index: Operand,
        stride: i64,
    ) -> Result<Value, Halt> {
        let (pointer, index) = (self.get(run, pointer)?, self.exact(run, index)?);
        if pointer.is_number() && pointer.constant().is_none() {
            return Ok(Value::ANY);
        }
        Ok(value_of(run.word(pointer)?.moved(Integer::LONG.value(index) * i128::from(stride))?))
    }

    pub(super) fn within(&mut self, run: &mut Run, index: Operand, length: Operand) -> Attempt<()> {
        let (Value::Number(index, _), Value::Number(length, _)) =
            (self.get(run, index)?, self.get(run, length)?)
        else {
            return Err(Cause::Address.into());
        };
        let is_within = index.compare(Operator::Less, Integer::SIZE, length).iter().all(|case| case.holds);
        if is_within { Ok(()) } else { Err(Violation::InvalidAccess.into()) }
    }
}
