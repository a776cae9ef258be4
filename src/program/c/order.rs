//! Where C leaves the order of evaluation open, it is that of gcc without optimisation.

use super::lowering::{Binding, Lowering, Value};
use super::outline::Uses;
use crate::program::machine::code::Home;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::Operator;
use lang_c::ast::*;
use lang_c::span::Node;

impl Lowering {
    /// gcc turns `total + f()` round, if the operator allows it and the variable needs no conversion.
    pub(super) fn is_read_last(
        &self,
        left: &Node<Expression>,
        operator: Operator,
        [own, other]: [TypeId; 2],
        right: &Node<Expression>,
    ) -> bool {
        use Operator::*;
        let Expression::Identifier(name) = &left.node else { return false };
        let is_in_memory = match self.lookup(&name.node.name) {
            Some(Binding::Variable { variable, .. }) => !matches!(variable.home, Home::Register(_)),
            binding => matches!(binding, Some(Binding::External(_))),
        };
        let commutes = operator.is_comparison() || matches!(operator, Add | Multiply | And | Or | Xor);
        let is_widest = self.code.types.size(own) >= self.code.types.size(other);
        let is_unconverted = match (self.kind(own), self.kind(other)) {
            (Type::Pointer(_), _) => operator.is_comparison(),
            (Type::Integer(integer), Type::Bool | Type::Integer(_)) => is_widest && integer.bits >= 32,
            (Type::Float(_), Type::Float(_)) => is_widest,
            (own, _) => matches!(own, Type::Float(_)),
        };
        is_in_memory && commutes && is_unconverted && Uses::of(right).may_act()
    }

    /// In `a[n++] = f(x)`, gcc evaluates the arguments, finds the place, and only then calls, unless the result has
    /// to be converted. A value that is read waits in the same way. This takes back the code that has to wait.
    pub(super) fn defer(
        &mut self,
        target: &Node<Expression>,
        source: &Node<Expression>,
        value: Value,
    ) -> Vec<Instruction> {
        if matches!(target.node, Expression::Identifier(_)) {
            return Vec::new();
        }
        let mut code = self.body.function.statements.iter().rev().map(|statement| &statement.instruction);
        let count = match (code.next(), code.next()) {
            (Some(Instruction::Read(_)), Some(&Instruction::Call { to, .. }))
                if value.operand == Operand::Register(to) && self.calls_the_program(source) =>
            {
                2
            }
            (Some(&Instruction::Load { to, .. }), _)
                if value.operand == Operand::Register(to)
                    && is_object(source)
                    && Uses::of(target).may_act() =>
            {
                1
            }
            _ => return Vec::new(),
        };
        let Ok(ty) = self.type_of(target) else { return Vec::new() };
        if ty != value.ty && [ty, value.ty].iter().any(|&ty| self.code.types.pointee(ty).is_none()) {
            return Vec::new();
        }
        let statements = &mut self.body.function.statements;
        statements.drain(statements.next_idx() - count..).map(|statement| statement.instruction).collect()
    }

    fn calls_the_program(&self, expression: &Node<Expression>) -> bool {
        let Expression::Call(call) = &expression.node else { return false };
        let Expression::Identifier(name) = &call.node.callee.node else { return true };
        matches!(self.lookup(&name.node.name), Some(Binding::Variable { .. } | Binding::External(_)))
            || self.links.function(&name.node.name).is_some_and(|number| !self.links.is_library(number))
    }
}

fn is_object(expression: &Node<Expression>) -> bool {
    match &expression.node {
        Expression::UnaryOperator(unary) => unary.node.operator.node == UnaryOperator::Indirection,
        Expression::BinaryOperator(binary) => binary.node.operator.node == BinaryOperator::Index,
        other => matches!(other, Expression::Identifier(_) | Expression::Member(_)),
    }
}
