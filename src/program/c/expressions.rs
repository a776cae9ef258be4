//! The value of an expression, with its side effects in order.

use super::floats::spelt_double;
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use super::operators::operator_of;
use super::places::Place;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Operator, WORD_BYTES, Word};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

impl Lowering {
    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Lowered<Value> {
        let span = expression.span;
        self.count_work(span)?;
        if let Expression::Identifier(name) = &expression.node
            && let Some(Binding::Variable { variable, known: Some(bits), .. }) = self.lookup(&name.node.name)
        {
            return Ok(Value::new(Operand::Constant(Word::number(*bits)), variable.ty));
        }
        if let Some(place) = self.try_place(expression, false)? {
            return Ok(self.read(place));
        }
        match &expression.node {
            Expression::Identifier(name) => self.named(&name.node.name, span),
            Expression::Constant(constant) => self.literal(constant),
            Expression::Call(call) => self.call(call, true),
            Expression::SizeOfTy(operand) => {
                self.type_name(&operand.node.0).and_then(|ty| self.size(ty, span))
            }
            Expression::SizeOfVal(operand) => self
                .evaluated_type_of(&operand.node.0, Self::has_variable_size)
                .and_then(|ty| self.size(ty, span)),
            Expression::AlignOf(operand) => self.alignment_of(&operand.node.0),
            Expression::GenericSelection(selection) => {
                self.selected(&selection.node).and_then(|selected| self.value(selected))
            }
            Expression::UnaryOperator(unary) => self.unary(&unary.node, span),
            Expression::BinaryOperator(binary) => self.infix(&binary.node, span),
            Expression::Conditional(conditional) => self.either(&conditional.node, span),
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?;
                if *self.kind(ty) == Type::Void {
                    return self.effect(&cast.node.expression).map(|()| self.nothing());
                }
                if let Expression::Constant(constant) = &cast.node.expression.node
                    && let Constant::Float(literal) = &constant.node
                    && let Some(value) = spelt_double(literal)
                {
                    let value = self.floating(value.to_bits(), WORD_BYTES);
                    return self.convert(value, ty, span);
                }
                self.value(&cast.node.expression).and_then(|value| self.convert(value, ty, span))
            }
            Expression::Comma(operands) => {
                let Some((last, earlier)) = operands.split_last() else { return Ok(self.nothing()) };
                earlier.iter().try_for_each(|operand| self.effect(operand))?;
                self.value(last)
            }
            Expression::Statement(block) => self.block_value(block),
            Expression::OffsetOf(offset) => self.offset_of(&offset.node),
            Expression::VaArg(argument) => self.next_argument(argument),
            _ => Err(Refusal::unsupported("this kind of expression", span)),
        }
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &Node<Expression>) -> Lowered<()> {
        let in_use = self.body.in_use;
        match &expression.node {
            Expression::Identifier(name) if name.node.name == "skip" && self.lookup("skip").is_none() => {
                self.step()
            }
            // As in `(void) unused;`, which reads nothing.
            Expression::Identifier(name) if self.lookup(&name.node.name).is_some() => {}
            Expression::Call(call) => drop(self.call(call, false)?),
            Expression::Comma(operands) => operands.iter().try_for_each(|operand| self.effect(operand))?,
            _ => drop(self.value(expression)?),
        }
        self.body.in_use = in_use;
        Ok(())
    }

    pub(super) fn condition(&mut self, expression: &Node<Expression>) -> Lowered<Operand> {
        let value = self.value(expression)?;
        // A branch tests any scalar, but a choice should know that it is only tested.
        if value.choice.is_none()
            && matches!(self.kind(value.ty), Type::Bool | Type::Integer(_) | Type::Pointer(_))
        {
            return Ok(value.operand);
        }
        Ok(self.truth(value, expression.span)?.operand)
    }

    /// An array keeps its type here.
    pub(super) fn type_of(&mut self, expression: &Node<Expression>) -> Lowered<TypeId> {
        Ok(self.dry_run(|this| this.unconverted_type(expression))?.0)
    }

    /// Evaluates the expression, but reads no object that it names.
    pub(super) fn unconverted_type(&mut self, expression: &Node<Expression>) -> Lowered<TypeId> {
        if let Some(place) = self.try_place(expression, false)? {
            return Ok(place.ty());
        }
        if let Expression::Identifier(name) = &expression.node
            && let Some(&Binding::Function(ty)) = self.lookup(&name.node.name)
        {
            return Ok(ty);
        }
        Ok(self.value(expression)?.ty)
    }

    pub(super) fn try_constant(&mut self, expression: &Node<Expression>) -> Lowered<Option<i128>> {
        let (value, has_code) = self.dry_run(|this| this.value(expression))?;
        if has_code {
            return Ok(None);
        }
        Ok(self.code.types.integer(value.ty).zip(value.known()).map(|(integer, bits)| integer.value(bits)))
    }

    pub(super) fn constant(&mut self, expression: &Node<Expression>) -> Lowered<i128> {
        self.try_constant(expression)?
            .ok_or_else(|| Refusal::new("expected an integer constant", expression.span))
    }

    /// A name that is no object.
    fn named(&mut self, name: &str, span: Span) -> Lowered<Value> {
        let binding = self.lookup(name).cloned();
        match (&binding, self.links.function(name)) {
            (&Some(Binding::Function(ty)), Some(number)) => {
                return self.function_value(number, Some(ty), span);
            }
            (None, Some(number)) => return self.function_value(number, None, span),
            _ => {}
        }
        match binding {
            Some(Binding::Enumerator(value)) => Ok(self.number(value, Integer::INT)),
            Some(Binding::Wide(value, ty)) => Ok(Value::new(Operand::number(value), ty)),
            Some(Binding::Refused(cause)) => Err(cause.at(span)),
            Some(Binding::Broken) => Err(Refusal::new("", span)),
            None if matches!(name, "null" | "nil" | "nullptr") => {
                let Value { operand, ty, .. } = self.nothing();
                Ok(Value::new(operand, self.pointer_to(ty)))
            }
            None if !super::builtins::is_built_in(name) => {
                Err(Refusal::new(format!("`{name}` is not declared"), span))
            }
            _ => Err(Refusal::unsupported(&format!("`{name}` as a value"), span)
                .with_help("write a function of your own that calls it")),
        }
    }

    fn unary(&mut self, unary: &UnaryOperatorExpression, span: Span) -> Lowered<Value> {
        use UnaryOperator::*;
        let sign = &unary.operator.node;
        match sign {
            Address => return self.address(&unary.operand),
            PreIncrement | PreDecrement | PostIncrement | PostDecrement => {
                let operator = if matches!(sign, PreIncrement | PostIncrement) {
                    Operator::Add
                } else {
                    Operator::Subtract
                };
                let (place, one) = (self.place(&unary.operand)?, self.number(1, Integer::INT));
                let (old, new) = self.update(place, operator, one, span)?;
                return Ok(if matches!(sign, PreIncrement | PreDecrement) { new } else { old });
            }
            _ => {}
        }
        let value = self.value(&unary.operand)?;
        let (operator, constant) = match sign {
            Plus if self.is_floating(value.ty) => return Ok(value),
            Minus if self.is_floating(value.ty) => return Ok(self.negate_floating(value)),
            Minus if self.code.types.integer(value.ty).is_none() => {
                return Err(self.mismatch("a number", value.ty, span));
            }
            Plus => return Ok(self.promoted(value, span)?.0),
            Minus => (Operator::Subtract, 0),
            Complement => (Operator::Xor, -1),
            _ => (Operator::Equal, 0),
        };
        let constant = self.number(constant, Integer::INT);
        self.binary(operator, constant, value, span)
    }

    /// Returns the values before and after.
    fn update(
        &mut self,
        place: Place,
        operator: Operator,
        change: Value,
        span: Span,
    ) -> Lowered<(Value, Value)> {
        let old = self.read(place);
        let old = Value::new(self.body.compute(|to| Instruction::Copy { to, from: old.operand }), old.ty);
        let new = self.binary(operator, old, change, span)?;
        let new = self.write(place, new, span)?;
        self.step();
        Ok((old, new))
    }

    fn infix(&mut self, binary: &BinaryOperatorExpression, span: Span) -> Lowered<Value> {
        let BinaryOperatorExpression { operator: sign, lhs, rhs } = binary;
        match (operator_of(&sign.node), &sign.node) {
            (Some((operator, false)), _) => {
                let (left, right) = (self.value(lhs), self.value(rhs));
                let (mut left, right) = self.both(left, right)?;
                if self.is_read_last(lhs, operator, [left.ty, right.ty], rhs) {
                    left = self.value(lhs)?;
                }
                self.binary(operator, left, right, span)
            }
            (None, BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr) => {
                self.logical(lhs, rhs, sign.node == BinaryOperator::LogicalOr)
            }
            (update, _) => {
                let value = self.value(rhs);
                let deferred = match value {
                    Ok(value) if update.is_none() => self.defer(lhs, rhs, value),
                    _ => Vec::new(),
                };
                let place = self.place(lhs);
                deferred.into_iter().for_each(|instruction| self.body.emit(instruction));
                let (place, value) = self.both(place, value)?;
                if let Some((operator, _)) = update {
                    return Ok(self.update(place, operator, value, span)?.1);
                }
                let stored = self.write(place, value, span)?;
                self.step();
                Ok(stored)
            }
        }
    }

    /// If both are refused, both are reported.
    fn both<A, B>(&mut self, first: Lowered<A>, second: Lowered<B>) -> Lowered<(A, B)> {
        match (first, second) {
            (first @ Err(_), Err(second)) => {
                self.report(first);
                Err(second)
            }
            (first, second) => Ok((first?, second?)),
        }
    }
}
