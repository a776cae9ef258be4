//! Blocks, conditionals, loops and `return`.

use super::lowering::{Lowered, Lowering, Refusal};
use super::places::Place;
use crate::program::machine::builder::Mark;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Class, Type};
use lang_c::ast::*;
use lang_c::span::Node;

impl Lowering {
    pub(super) fn item(&mut self, item: &Node<BlockItem>) {
        match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::StaticAssert(assertion) => self.static_assertion(assertion),
            BlockItem::Statement(statement) => self.statement(statement),
        }
    }

    pub(super) fn statement(&mut self, statement: &Node<Statement>) {
        let span = statement.span;
        self.body.line = self.line(span);
        match &statement.node {
            Statement::Labeled(labelled) => {
                self.full(span, |this| this.label(&labelled.node.label));
                self.statement(&labelled.node.statement);
            }
            Statement::Compound(items) => {
                self.in_a_block(span, |this| items.iter().for_each(|item| this.item(item)))
            }
            Statement::Expression(expression) => self.evaluate(expression.as_deref()),
            Statement::If(conditional) => {
                self.in_an_implied_block(span, |this| this.conditional(&conditional.node))
            }
            Statement::Switch(switch) => self.in_an_implied_block(span, |this| this.switch(&switch.node)),
            Statement::While(Node { node: repetition, .. }) => self.in_an_implied_block(span, |this| {
                this.repetition(Some(&repetition.expression), &repetition.statement, None, None)
            }),
            Statement::DoWhile(Node { node: repetition, .. }) => self.in_an_implied_block(span, |this| {
                this.repetition(None, &repetition.statement, None, Some(&repetition.expression))
            }),
            Statement::For(Node { node: repetition, .. }) => self.in_a_block(span, |this| {
                match &repetition.initializer.node {
                    ForInitializer::Empty => {}
                    ForInitializer::Expression(expression) => this.evaluate(Some(expression)),
                    ForInitializer::Declaration(declaration) => this.declaration(declaration),
                    ForInitializer::StaticAssert(assertion) => this.static_assertion(assertion),
                }
                this.repetition(
                    repetition.condition.as_deref(),
                    &repetition.statement,
                    repetition.step.as_deref(),
                    None,
                );
            }),
            Statement::Goto(label) => self.goto(label),
            Statement::Continue | Statement::Break => {
                let marks = if matches!(statement.node, Statement::Break) {
                    &self.control.breaks
                } else {
                    &self.control.continues
                };
                let target =
                    marks.last().copied().ok_or_else(|| Refusal::new("this stands outside every loop", span));
                self.report(target).into_iter().for_each(|target| self.body.emit(Instruction::Jump(target)));
            }
            Statement::Return(value) => drop(self.full(span, |this| this.give_back(value.as_deref()))),
            Statement::Asm(_) => drop(self.report::<()>(Err(Refusal::unsupported("assembly", span)))),
        }
    }

    pub(super) fn substatement(&mut self, statement: &Node<Statement>) {
        match statement.node {
            Statement::Compound(_) => self.statement(statement),
            _ => self.in_an_implied_block(statement.span, |this| this.statement(statement)),
        }
    }

    fn evaluate(&mut self, expression: Option<&Node<Expression>>) {
        if let Some(expression) = expression {
            self.full(expression.span, |this| this.effect(expression));
        }
    }

    fn jump_unless(&mut self, condition: Option<&Node<Expression>>, target: Mark) {
        if let Some(condition) = condition {
            self.full(condition.span, |this| {
                this.condition(condition).map(|truth| this.body.jump_if(truth, false, target))
            });
        }
    }

    fn conditional(&mut self, conditional: &IfStatement) {
        let (otherwise, end) = (self.body.mark(), self.body.mark());
        self.jump_unless(Some(&conditional.condition), otherwise);
        self.substatement(&conditional.then_statement);
        self.body.emit(Instruction::Jump(end));
        self.body.land(otherwise);
        conditional.else_statement.iter().for_each(|statement| self.substatement(statement));
        self.body.land(end);
    }

    /// All three loops. `continue` leads to the `step`.
    fn repetition(
        &mut self,
        before: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
        after: Option<&Node<Expression>>,
    ) {
        let (head, next, end, line) = (self.body.mark(), self.body.mark(), self.body.mark(), self.body.line);
        self.body.land(head);
        self.body.enter();
        self.control.loops += 1;
        self.jump_unless(before, end);
        // Outside the body, a `break` or a `continue` belongs to the statement around the loop.
        self.control.breaks.push(end);
        self.control.continues.push(next);
        self.substatement(body);
        self.control.breaks.pop();
        self.control.continues.pop();
        self.body.land(next);
        self.evaluate(step);
        self.jump_unless(after, end);
        self.control.loops -= 1;
        self.body.line = line;
        self.body.repeat(head);
        self.body.land(end);
    }

    fn give_back(&mut self, value: Option<&Node<Expression>>) -> Lowered<()> {
        let result = match (value, self.control.result) {
            (Some(expression), Some(ty)) if *self.kind(ty) != Type::Void => {
                let value = self.value(expression)?;
                match self.control.destination.map(Operand::Register) {
                    Some(address) => Some(
                        self.write(Place::Memory { address, ty, class: Class::KEPT }, value, expression.span)
                            .map(|_| address)?,
                    ),
                    None => Some(self.convert(value, ty, expression.span)?.operand),
                }
            }
            (Some(expression), _) => self.effect(expression).map(|()| None)?,
            (None, _) => None,
        };
        self.body.emit(Instruction::Return(result));
        Ok(())
    }
}
