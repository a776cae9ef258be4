//! The code that makes a choice: of an integer, a floating-point number, a word or a pointer.

use super::lowering::{Lowering, Value};
use crate::program::machine::code::Domain;
use crate::program::machine::float::Float;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::Type;
use crate::program::machine::word::Integer;
use std::ops::RangeInclusive;

impl Lowering {
    fn choice(&mut self, domain: Domain) -> (Operand, usize) {
        let is_made_once = self.control.is_main && self.control.loops == 0;
        let choice = self.choices.add(domain, is_made_once);
        (self.body.compute(|to| Instruction::Choose { to, choice }), choice)
    }

    pub(super) fn choose(&mut self, integer: Integer, range: RangeInclusive<i128>) -> Value {
        let (operand, choice) = self.choice(Domain::Integers(range));
        Value { choice: Some(choice), ..Value::new(operand, self.integer_type(integer)) }
    }

    pub(super) fn choose_float(&mut self, float: Float) -> Value {
        let size = if float == Float::Single { size_of::<f32>() } else { size_of::<f64>() };
        Value::new(self.choice(Domain::Floats(float)).0, self.code.types.add(Type::Float(size as u32)))
    }

    /// A pointer to a sample word, or null for the longest that matters.
    pub(super) fn choose_word(&mut self) -> Value {
        let character = self.integer_type(Integer::CHAR);
        Value::new(self.choice(Domain::Words).0, self.pointer_to(character))
    }

    /// Null, or an address at which there is no object. It could also have been that of one.
    pub(super) fn choose_pointer(&mut self) -> Operand {
        self.choose(Integer::SIZE, 0..=Integer::SIZE.most()).operand
    }
}
