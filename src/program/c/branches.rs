//! The expressions that have control flow inside: `&&`, `||`, `?:` and blocks.

use super::lowering::{Lowered, Lowering, Refusal, Value};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Class, Type, TypeId};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

impl Lowering {
    /// `left || right` if `decisive` is true, and `left && right` if not.
    pub(super) fn logical(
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

    pub(super) fn either(&mut self, conditional: &ConditionalExpression, span: Span) -> Lowered<Value> {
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
        let is_untyped = |value: Value| {
            self.code.types.pointee(value.ty).is_some_and(|target| *self.kind(target) == Type::Void)
        };
        Ok(match (self.kind(a.ty), self.kind(b.ty)) {
            (Type::Void, _) => a.ty,
            (_, Type::Void) => b.ty,
            (Type::Record(_), _) => a.ty,
            (Type::Pointer(_), Type::Pointer(_)) if is_untyped(a) && a.known() == Some(0) => b.ty,
            (Type::Pointer(_), _) if is_untyped(b) && b.known() != Some(0) => b.ty,
            (Type::Pointer(_), _) => a.ty,
            (_, Type::Pointer(_)) => b.ty,
            (Type::Float(_), _) | (_, Type::Float(_)) => self.common_floating(a.ty, b.ty).unwrap_or(a.ty),
            _ => self.common_integer(a, b, span).map(|integer| self.integer_type(integer))?,
        })
    }

    /// GNU C's `({ ...; value; })`.
    pub(super) fn block_value(&mut self, block: &Node<Statement>) -> Lowered<Value> {
        let (Statement::Compound(items), true) = (&block.node, self.is_in_a_function()) else {
            return Err(Refusal::unsupported("a block here", block.span));
        };
        let to = self.body.temporary();
        // A struct outlives the block, up to the end of the full expression.
        self.body.open_scope(self.body.line);
        let outer = self.body.scope;
        self.in_a_block(block.span, |this| {
            let Some((Node { node: BlockItem::Statement(last), .. }, earlier)) = items.split_last() else {
                items.iter().for_each(|item| this.item(item));
                return Ok(this.nothing());
            };
            earlier.iter().for_each(|item| this.item(item));
            let mut last = last;
            while let Statement::Labeled(labelled) = &last.node {
                this.label(&labelled.node.label)?;
                last = &labelled.node.statement;
            }
            let Statement::Expression(Some(last)) = &last.node else {
                this.statement(last);
                return Ok(this.nothing());
            };
            let value = this.value(last)?;
            if this.code.types.record(value.ty).is_some() {
                let home = this.body.memory(this.size_of(value.ty, last.span)?);
                let variable = this.body.declare("", value.ty, home, Class::KEPT, outer);
                let place = this.place_of(&variable, false);
                this.write(place, value, last.span)?;
                return Ok(this.read(place));
            }
            this.body.emit(Instruction::Copy { to, from: value.operand });
            Ok(Value::new(Operand::Register(to), value.ty))
        })
    }
}
