//! The functions of `math.h` that the machine computes.

use super::library_names::ERRNO;
use super::lowering::{Lowered, Lowering, Value};
use crate::program::machine::float::FloatOperation;
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::Type;
use lang_c::span::Span;

/// The library's check that a result has not set `errno`.
pub(super) const CHECK_FINITE: &str = "__check_finite";

#[derive(Clone, Copy)]
pub(super) struct MathFunction {
    function: fn(f64, f64) -> f64,
    arity: usize,
    is_single: bool,
}

pub(super) fn math_function(name: &str) -> Option<MathFunction> {
    let single = || Some(MathFunction { is_single: true, ..on_doubles(name.strip_suffix('f')?)? });
    on_doubles(name).or_else(single)
}

fn on_doubles(name: &str) -> Option<MathFunction> {
    let (arity, function): (usize, fn(f64, f64) -> f64) = match name {
        "fabs" => (1, |x, _| x.abs()),
        "floor" => (1, |x, _| x.floor()),
        "ceil" => (1, |x, _| x.ceil()),
        "round" => (1, |x, _| x.round()),
        "rint" | "nearbyint" => (1, |x, _| x.round_ties_even()),
        "trunc" => (1, |x, _| x.trunc()),
        "sqrt" => (1, |x, _| x.sqrt()),
        "cbrt" => (1, |x, _| x.cbrt()),
        "exp" => (1, |x, _| x.exp()),
        "exp2" => (1, |x, _| x.exp2()),
        "log" => (1, |x, _| x.ln()),
        "log2" => (1, |x, _| x.log2()),
        "log10" => (1, |x, _| x.log10()),
        "sin" => (1, |x, _| x.sin()),
        "cos" => (1, |x, _| x.cos()),
        "tan" => (1, |x, _| x.tan()),
        "asin" => (1, |x, _| x.asin()),
        "acos" => (1, |x, _| x.acos()),
        "atan" => (1, |x, _| x.atan()),
        "sinh" => (1, |x, _| x.sinh()),
        "cosh" => (1, |x, _| x.cosh()),
        "tanh" => (1, |x, _| x.tanh()),
        "pow" => (2, f64::powf),
        "atan2" => (2, f64::atan2),
        "hypot" => (2, f64::hypot),
        "fmod" => (2, |x, y| x % y),
        "fmin" => (2, f64::min),
        "fmax" => (2, f64::max),
        "copysign" => (2, f64::copysign),
        _ => return None,
    };
    Some(MathFunction { function, arity, is_single: false })
}

impl Lowering {
    pub(super) fn math_call(&mut self, math: MathFunction, values: Vec<Value>, span: Span) -> Lowered<Value> {
        let [single, double] =
            [size_of::<f32>(), size_of::<f64>()].map(|size| self.code.types.add(Type::Float(size as u32)));
        let own = if math.is_single { single } else { double };
        let operands = self.converted(values, &[own; 2][..math.arity], span)?;
        let values = operands.into_iter().map(|operand| Value::new(operand, own)).collect();
        let operands = self.converted(values, &[double; 2][..math.arity], span)?;
        let (operation, left, right) =
            (FloatOperation::Function(math.function), operands[0], operands[math.arity - 1]);
        let result =
            Value::new(self.body.compute(|to| Instruction::Float { to, operation, left, right }), double);
        let result = self.convert(result, own, span)?;
        if self.links.library_function(ERRNO).is_some() && self.links.library_function(CHECK_FINITE).is_some()
        {
            self.call_library(CHECK_FINITE, vec![result], span)?;
        }
        Ok(result)
    }
}
