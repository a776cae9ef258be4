//! The value of an expression, with its side effects in order.

use super::conversions::floating_point;
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use super::operators::operator_of;
use super::places::Place;
use crate::program::machine::code::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Operator, Word};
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
            Expression::SizeOfVal(operand) => {
                self.type_of(&operand.node.0).and_then(|ty| self.size(ty, span))
            }
            Expression::UnaryOperator(unary) => self.unary(&unary.node, span),
            Expression::BinaryOperator(binary) => self.infix(&binary.node, span),
            Expression::Conditional(conditional) => self.either(&conditional.node, span),
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?;
                if *self.kind(ty) == Type::Void {
                    return self.effect(&cast.node.expression).map(|()| self.nothing());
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
        let typed = self.dry_run(|this| match this.try_place(expression, false)? {
            Some(place) => Ok(place.ty()),
            None => Ok(this.value(expression)?.ty),
        });
        Ok(typed?.0)
    }

    pub(super) fn try_constant(&mut self, expression: &Node<Expression>) -> Lowered<Option<i128>> {
        let (value, has_code) = self.dry_run(|this| this.value(expression))?;
        Ok(self
            .code
            .types
            .integer(value.ty)
            .zip(value.known())
            .filter(|_| !has_code)
            .map(|(integer, bits)| integer.value(bits)))
    }

    pub(super) fn constant(&mut self, expression: &Node<Expression>) -> Lowered<i128> {
        self.try_constant(expression)?
            .ok_or_else(|| Refusal::new("expected an integer constant", expression.span))
    }

    fn size(&mut self, ty: TypeId, span: Span) -> Lowered<Value> {
        Ok(self.number(self.size_of(ty, span)?.into(), Integer::SIZE))
    }

    fn offset_of(&mut self, expression: &OffsetOfExpression) -> Lowered<Value> {
        let (mut ty, mut sum) = (self.type_name(&expression.type_name)?, self.number(0, Integer::SIZE));
        let first = OffsetMember::Member(expression.designator.node.base.clone());
        let span = expression.designator.span;
        for member in
            [&first].into_iter().chain(expression.designator.node.members.iter().map(|one| &one.node))
        {
            let offset = match (member, self.kind(ty).clone()) {
                (OffsetMember::Member(name), _) => {
                    let missing =
                        || Refusal::new(format!("this type has no field `{}`", name.node.name), name.span);
                    let field = self.code.types.field(ty, &name.node.name).ok_or_else(missing)?;
                    ty = field.ty;
                    self.number(field.offset.into(), Integer::SIZE)
                }
                (OffsetMember::Index(index), Type::Array(element, _)) => {
                    ty = element;
                    let (index, size) = (self.value(index)?, self.size(element, span)?);
                    self.binary(Operator::Multiply, index, size, span)?
                }
                _ => return Err(Refusal::new("there is no such member", span)),
            };
            sum = self.binary(Operator::Add, sum, offset, span)?;
        }
        Ok(sum)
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
            // The sign of a floating-point number is as unknown as the rest of it.
            Plus | Minus if matches!(self.kind(value.ty), Type::Float(_)) => return Ok(value),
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
                let (left, right) = self.both(left, right)?;
                self.binary(operator, left, right, span)
            }
            (None, BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr) => {
                self.logical(lhs, rhs, sign.node == BinaryOperator::LogicalOr)
            }
            (update, _) => {
                let (value, place) = (self.value(rhs), self.place(lhs));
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

    /// `left || right` if `decisive` is true, and `left && right` if not.
    fn logical(
        &mut self,
        left: &Node<Expression>,
        right: &Node<Expression>,
        decisive: bool,
    ) -> Lowered<Value> {
        let first = self.value(left).and_then(|value| self.truth(value, left.span))?;
        match first.known() {
            Some(bits) if (bits != 0) == decisive => return self.type_of(right).map(|_| first),
            Some(_) => return self.value(right).and_then(|value| self.truth(value, right.span)),
            None => {}
        }
        let (to, end) = (self.body.temporary(), self.body.mark());
        self.body.emit(Instruction::Copy { to, from: first.operand });
        self.body.jump_if(first.operand, decisive, end);
        let second = self.value(right).and_then(|value| self.truth(value, right.span))?;
        self.body.emit(Instruction::Copy { to, from: second.operand });
        self.body.land(end);
        Ok(Value::new(Operand::Register(to), first.ty))
    }

    fn either(&mut self, conditional: &ConditionalExpression, span: Span) -> Lowered<Value> {
        let ConditionalExpression { condition, then_expression, else_expression } = conditional;
        let condition = self.condition(condition)?;
        if let Operand::Constant(word) = condition {
            let (taken, other) = if word.is_true() {
                (then_expression, else_expression)
            } else {
                (else_expression, then_expression)
            };
            let (value, (other, _)) = (self.value(taken)?, self.dry_run(|this| this.value(other))?);
            let ty = self.common_type(value, other, span)?;
            return self.convert(value, ty, span);
        }
        // The first value is converted last, when the type of the second is known.
        let (otherwise, conversion, end, to) =
            (self.body.mark(), self.body.mark(), self.body.mark(), self.body.temporary());
        self.body.jump_if(condition, false, otherwise);
        let first = self.value(then_expression)?;
        self.body.emit(Instruction::Jump(conversion));
        self.body.land(otherwise);
        let second = self.value(else_expression)?;
        let ty = self.common_type(first, second, span)?;
        let from = self.convert(second, ty, span)?.operand;
        self.body.emit(Instruction::Copy { to, from });
        self.body.emit(Instruction::Jump(end));
        self.body.land(conversion);
        let from = self.convert(first, ty, span)?.operand;
        self.body.emit(Instruction::Copy { to, from });
        self.body.land(end);
        Ok(Value::new(Operand::Register(to), ty))
    }

    fn common_type(&mut self, a: Value, b: Value, span: Span) -> Lowered<TypeId> {
        Ok(match (self.kind(a.ty), self.kind(b.ty)) {
            (Type::Void | Type::Record(_), _) => a.ty,
            (_, Type::Void) => b.ty,
            (Type::Pointer(_), Type::Pointer(_)) if a.known().is_some() => b.ty,
            (Type::Pointer(_), _) => a.ty,
            (_, Type::Pointer(_)) => b.ty,
            (Type::Float(_), _) | (_, Type::Float(_)) => return Err(floating_point(span)),
            _ => self.common_integer(a, b, span).map(|integer| self.integer_type(integer))?,
        })
    }

    /// GNU C's `({ ...; value; })`.
    fn block_value(&mut self, block: &Node<Statement>) -> Lowered<Value> {
        let (Statement::Compound(items), true) = (&block.node, self.is_in_a_function()) else {
            return Err(Refusal::unsupported("a block here", block.span));
        };
        let to = self.body.temporary();
        self.in_a_block(block.span, |this| {
            let last = items.last().and_then(|last| match &last.node {
                BlockItem::Statement(Node { node: Statement::Expression(value), .. }) => value.as_ref(),
                _ => None,
            });
            items[..items.len() - usize::from(last.is_some())].iter().for_each(|item| this.item(item));
            let Some(last) = last else { return Ok(this.nothing()) };
            let value = this.value(last)?;
            if this.code.types.is_aggregate(value.ty) {
                return Err(Refusal::unsupported("a block whose value is a struct", last.span));
            }
            this.body.emit(Instruction::Copy { to, from: value.operand });
            Ok(Value::new(Operand::Register(to), value.ty))
        })
    }
}
