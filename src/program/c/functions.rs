//! A function's head, parameters and body.

use super::declarators::Declared;
use super::function_state::Control;
use super::linking::{ARGUMENT_COUNT, ARGUMENTS};
use super::lowering::{Binding, Lowered, Lowering, Names, Refusal, Value};
use super::outline::{Definition, Uses};
use crate::program::machine::builder::Builder;
use crate::program::machine::code::{Home, Role, Variable};
use crate::program::machine::ids::{FunctionId, Register};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;

impl Lowering {
    pub(super) fn head<'a>(&mut self, name: &str, function: &'a FunctionDefinition) -> Lowered<Declared<'a>> {
        self.bind(name, Binding::Broken);
        let base = self.declared_type(&function.specifiers)?;
        let mut head = self.declarator(base, Some(&function.declarator))?;
        let Type::Function { result, parameters, is_variadic } = self.kind(head.ty).clone() else {
            return Err(Refusal::new("only a function can have a body", function.declarator.span));
        };
        self.bind(name, Binding::Function(head.ty));
        self.note_prototype(name, function.declarator.span);
        let parameters = Some(parameters.unwrap_or_default());
        head.ty = self.code.types.add(Type::Function { result, parameters, is_variadic });
        Ok(head)
    }

    /// Without a head, which has been refused, only its labels are of use.
    pub(super) fn function(
        &mut self,
        number: FunctionId,
        head: Option<&Declared<'_>>,
        definition: &Definition<'_>,
    ) {
        let (name, body) = (definition.name, &definition.function.statement);
        let refusals = self.refusals;
        self.addressed = definition.uses.addressed.iter().map(|&name| name.to_owned()).collect();
        self.body = Builder::new(&name.node.name);
        self.body.line = self.line(name.span);
        self.body.function.is_library = self.links.is_in_the_library();
        if let (Some(head), Statement::Compound(items)) = (head, &body.node) {
            self.blocks.push(Names::default());
            self.body.function.scopes[0].last_line = self.last_line(body.span);
            self.parameters(head, definition, number);
            let opening = if self.control.is_main { self.opening(items) } else { 0 };
            items[opening..].iter().for_each(|item| self.item(item));
            self.check_labels();
            self.blocks.pop();
        }
        if head.is_none() || self.refusals > refusals {
            // Either nothing can call it, or the program is refused.
            self.body.function.statements.clear();
            self.code.labels.extend(definition.uses.labels.iter().map(|&label| label.to_owned()));
        }
        self.body.line = self.last_line(body.span);
        self.body.emit(Instruction::Return(None));
        self.code.functions[number] = std::mem::take(&mut self.body).finish();
    }

    fn hidden_parameter(&mut self) -> Register {
        let register = self.body.register(Role::Temporary);
        self.body.function.parameters.push(register);
        register
    }

    fn parameters(&mut self, head: &Declared<'_>, definition: &Definition<'_>, number: FunctionId) {
        let is_main = number == self.code.main;
        let Type::Function { result, parameters, is_variadic } = self.kind(head.ty).clone() else { return };
        self.body.function.returns_pointer = self.code.types.pointee(result).is_some();
        self.control = Control::new(result, is_main);
        (self.control.function, self.control.has_compound_literal) =
            (Some(number), definition.uses.has_compound_literal);
        if self.body.function.is_library {
            self.control.step = None;
        }
        if self.code.types.record(result).is_some() && !is_main {
            self.control.destination = Some(self.hidden_parameter());
        }
        let mut count = None;
        for (place, (parameter, ty)) in head.parameters.iter().zip(parameters.unwrap_or_default()).enumerate()
        {
            let (name, span) =
                parameter.name().map_or(("", definition.name.span), |name| (&name.node.name, name.span));
            let declared = if is_main {
                self.argument_of_main(definition, place, &mut count, span)
                    .and_then(|value| self.parameter_of_main(name, span, ty, value))
            } else if self.is_variably_modified(ty) {
                self.parameter_type(*parameter).and_then(|ty| self.parameter(name, span, ty))
            } else {
                self.parameter(name, span, ty)
            };
            if self.report(declared).is_none() {
                self.bind(name, Binding::Broken);
            }
        }
        if is_variadic && !is_main {
            self.control.further_arguments = Some(self.hidden_parameter());
        }
    }

    fn parameter(&mut self, name: &str, span: Span, ty: TypeId) -> Lowered<()> {
        let variable = self.variable(name, ty, false, span)?;
        if let Home::Register(register) = variable.home {
            self.body.function.parameters.push(register);
        } else {
            let register = self.hidden_parameter();
            let place = self.place_of(&variable, false);
            self.write(place, Value::new(Operand::Register(register), ty), span)?;
        }
        self.bind(name, Binding::Variable { variable, is_global: false, known: None });
        Ok(())
    }

    /// The library makes a command line, and an empty environment, if `main` looks at them.
    fn argument_of_main(
        &mut self,
        main: &Definition<'_>,
        place: usize,
        count: &mut Option<Value>,
        span: Span,
    ) -> Lowered<Option<Value>> {
        if self.body.function.name != "main" {
            let message =
                "a program without `main` starts at its only function, which can have no parameters";
            return Err(Refusal::new(message, span));
        }
        let length = match place {
            0 if main.uses_parameter(0) || main.uses_parameter(1) => {
                *count = Some(self.call_library(ARGUMENT_COUNT, Vec::new(), span)?);
                return Ok(*count);
            }
            0 => return Ok(Some(self.choose(Integer::INT, 1..=Integer::INT.most()))),
            _ if !main.uses_parameter(place) => return Ok(None),
            1 => count.ok_or_else(|| Refusal::new("", span))?,
            2 => self.number(0, Integer::INT),
            _ => return Err(Refusal::new("`main` has at most three parameters", span)),
        };
        self.call_library(ARGUMENTS, vec![length], span).map(Some)
    }

    fn parameter_of_main(&mut self, name: &str, span: Span, ty: TypeId, value: Option<Value>) -> Lowered<()> {
        let Some(value) = value else { return Ok(()) };
        let variable = self.variable(name, ty, false, span)?;
        self.write(self.place_of(&variable, false), value, span)?;
        self.bind(name, Binding::Variable { variable, is_global: false, known: None });
        Ok(())
    }

    /// Lowers the declarations that open `main` and set the first state, up to the first that could take steps in
    /// a loop or in one of the program's functions. Returns their number.
    fn opening(&mut self, items: &[Node<BlockItem>]) -> usize {
        self.body.in_use = 0;
        self.body.emit(Instruction::Prepare);
        self.control.step = Some(Instruction::Prepare);
        let mut count = 0;
        while count < items.len() && self.is_plain_declaration(&items[count]) {
            self.item(&items[count]);
            count += 1;
        }
        self.control.step = Some(Instruction::Step);
        count
    }

    fn is_plain_declaration(&self, item: &Node<BlockItem>) -> bool {
        let mut uses = Uses::default();
        uses.visit_block_item(&item.node, &item.span);
        let is_users = |name: &&str| match self.lookup(name) {
            Some(Binding::Variable { variable: Variable { ty, .. }, .. } | Binding::External(ty)) => self
                .code
                .types
                .pointee(*ty)
                .is_some_and(|target| matches!(self.kind(target), Type::Function { .. })),
            _ => self.links.function(name).is_some_and(|number| !self.links.is_library(number)),
        };
        // The library calls a function that it is given.
        let may_call = !uses.called.is_empty() && uses.mentioned.iter().any(is_users)
            || uses.called.iter().any(|callee| !matches!(callee, Expression::Identifier(_)));
        !matches!(item.node, BlockItem::Statement(_)) && !may_call && !uses.can_repeat
    }
}
