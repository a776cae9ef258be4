//! The whole file: first everything outside functions, then each function's body.

use super::control::Control;
use super::declarators::{Declared, name_of};
use super::expressions::FREE_AS_A_VALUE;
use super::lowering::{Binding, Lowered, Lowering, Names, Refusal, Value};
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::program::machine::builder::Builder;
use crate::program::machine::code::{Code, Function, Home, Instruction, Operand, Role, START};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Region, Word};
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

/// The names that a piece of code takes the address of, and those that it calls.
#[derive(Default)]
struct Uses<'a> {
    addressed: FxSet<String>,
    called: Vec<&'a Expression>,
}

impl<'a> Visit<'a> for Uses<'a> {
    fn visit_unary_operator_expression(&mut self, unary: &'a UnaryOperatorExpression, span: &'a Span) {
        if let (UnaryOperator::Address, Expression::Identifier(name)) =
            (&unary.operator.node, &unary.operand.node)
        {
            self.addressed.insert(name.node.name.clone());
        }
        visit::visit_unary_operator_expression(self, unary, span);
    }

    fn visit_call_expression(&mut self, call: &'a CallExpression, span: &'a Span) {
        self.called.push(&call.callee.node);
        visit::visit_call_expression(self, call, span);
    }
}

/// The names of all declarations outside functions that are not `extern`.
fn globals(unit: &TranslationUnit) -> impl Iterator<Item = String> {
    let is_extern = |specifier: &Node<DeclarationSpecifier>| matches!(&specifier.node, DeclarationSpecifier::StorageClass(class) if class.node == StorageClassSpecifier::Extern);
    let declarators = unit.0.iter().flat_map(move |item| match &item.node {
        ExternalDeclaration::Declaration(declaration)
            if !declaration.node.specifiers.iter().any(is_extern) =>
        {
            &declaration.node.declarators[..]
        }
        _ => &[],
    });
    declarators.filter_map(|one| Some(name_of(&one.node.declarator.node)?.node.name.clone()))
}

fn definitions(unit: &TranslationUnit) -> impl Iterator<Item = (&Node<Identifier>, &FunctionDefinition)> {
    unit.0.iter().filter_map(|item| match &item.node {
        ExternalDeclaration::FunctionDefinition(function) => {
            Some((name_of(&function.node.declarator.node)?, &function.node))
        }
        _ => None,
    })
}

impl Lowering {
    pub(super) fn program(mut self, unit: &TranslationUnit) -> Result<(Code, Names), Error> {
        for (Node { node: Identifier { name }, span }, _) in definitions(unit) {
            let number = START + 1 + self.defined.len() as u32;
            if *self.defined.entry(name.clone()).or_insert(number) != number {
                self.report::<()>(Err(Refusal::new(format!("`{name}` is defined already"), *span)));
            }
        }
        self.code.functions = vec![Function::default(); 1 + self.defined.len()];
        let mut own =
            self.defined.iter().filter(|function| function.0 != FREE_AS_A_VALUE).map(|function| function.1);
        let only = own.next().filter(|_| own.next().is_none());
        self.globals = globals(unit).collect();
        let no_main = || {
            Error::input("the program has no `main`")
                .with_help("add `int main(void) { ... }`, which builds some input and calls the functions")
        };
        self.code.main = *self.defined.get("main").or(only).ok_or_else(no_main)?;

        let mut bodies = Vec::new();
        self.without_steps(|this| {
            for item in &unit.0 {
                match &item.node {
                    ExternalDeclaration::Declaration(declaration) => this.declaration(declaration),
                    ExternalDeclaration::StaticAssert(assertion) => this.static_assertion(assertion),
                    ExternalDeclaration::FunctionDefinition(function) => {
                        bodies.extend(
                            this.full(function.span, |this| this.head(&function.node))
                                .map(|head| (head, &function.node)),
                        );
                    }
                }
            }
        });
        // A prototype after the definition may have said less than it.
        for (Declared { name, ty, .. }, _) in &bodies {
            name.iter().for_each(|name| {
                self.bind(
                    &name.node.name,
                    Binding::Function { ty: *ty, number: self.defined.get(&name.node.name).copied() },
                )
            });
        }
        self.start = std::mem::take(&mut self.body);
        for (head, function) in bodies {
            self.function(&head, &function.statement);
        }
        self.take_errors()?;

        let callee = Operand::Constant(Word::pointer(Region::Function, self.code.main, 0));
        self.start.scope = 0;
        self.start.compute(|to| Instruction::Call { to, callee, arguments: Box::default() });
        self.start.emit(Instruction::End);
        self.code.functions[START as usize] = self.start.finish();
        self.choices.finish(&mut self.code);
        Ok((self.code, self.blocks.swap_remove(0)))
    }

    fn head<'a>(&mut self, function: &'a FunctionDefinition) -> Lowered<Declared<'a>> {
        let name = name_of(&function.declarator.node).map_or("", |name| &name.node.name);
        self.bind(name, Binding::Broken);
        let base = self.declared_type(&function.specifiers)?;
        let mut head = self.declarator(base, Some(&function.declarator))?;
        let Type::Function { result, parameters, is_variadic } = self.kind(head.ty).clone() else {
            return Err(Refusal::new("only a function can have a body", function.declarator.span));
        };
        head.ty = self.code.types.add(Type::Function {
            result,
            parameters: Some(parameters.unwrap_or_default()),
            is_variadic,
        });
        self.bind(name, Binding::Function { ty: head.ty, number: self.defined.get(name).copied() });
        Ok(head)
    }

    fn function(&mut self, head: &Declared<'_>, body: &Node<Statement>) {
        let (Some(name), Type::Function { result, parameters, .. }, Statement::Compound(items)) =
            (head.name, self.kind(head.ty).clone(), &body.node)
        else {
            return;
        };
        let (number, mut uses) = (self.defined[&name.node.name], Uses::default());
        uses.visit_statement(&body.node, &body.span);
        self.addressed = uses.addressed;
        self.body = Builder::new(&name.node.name);
        self.body.line = self.line(name.span);
        self.body.function.returns_pointer = self.code.types.pointee(result).is_some();
        self.control = Control::new(result, number == self.code.main);
        self.blocks.push(Names::default());
        if self.code.types.record(result).is_some() && !self.control.is_main {
            let destination = self.body.register(Role::Temporary);
            self.body.function.parameters.push(destination);
            self.control.destination = Some(destination);
        }
        for (place, (parameter, ty)) in head.parameters.iter().zip(parameters.unwrap_or_default()).enumerate()
        {
            let (name, span) = parameter.map_or(("", name.span), |name| (&name.node.name, name.span));
            let declared = if self.control.is_main {
                self.parameter_of_main(name, span, ty, place)
            } else {
                self.parameter(name, span, ty)
            };
            if self.report(declared).is_none() {
                self.bind(name, Binding::Broken);
            }
        }
        let opening = if self.control.is_main { self.opening(items) } else { 0 };
        items[opening..].iter().for_each(|item| self.item(item));
        self.body.line = self.last_line(body.span);
        self.body.emit(Instruction::Return(None));
        self.check_labels();
        self.blocks.pop();
        self.code.functions[number as usize] = std::mem::take(&mut self.body).finish();
    }

    fn parameter(&mut self, name: &str, span: Span, ty: TypeId) -> Lowered<()> {
        let variable = self.variable(name, ty, false, span)?;
        if let Home::Register(register) = variable.home {
            self.body.function.parameters.push(register);
        } else {
            let register = self.body.register(Role::Temporary);
            self.body.function.parameters.push(register);
            let place = self.place_of(&variable, false);
            self.write(place, Value::new(Operand::Register(register), ty), span)?;
        }
        self.bind(name, Binding::Variable { variable, is_global: false, known: None });
        Ok(())
    }

    /// `argc` is a choice, and nothing is known of `argv`.
    fn parameter_of_main(&mut self, name: &str, span: Span, ty: TypeId, place: usize) -> Lowered<()> {
        if self.body.function.name != "main" {
            return Err(Refusal::new(
                "a program without `main` starts at its only function, which can have no parameters",
                span,
            ));
        }
        if place > 0 {
            self.bind(name, Binding::Unusable("holds the command line, which is not supported"));
            return Ok(());
        }
        let variable = self.variable(name, ty, false, span)?;
        let (place, count) =
            (self.place_of(&variable, false), self.choose(Integer::INT, 1..=Integer::INT.most()));
        self.write(place, count, span)?;
        self.bind(name, Binding::Variable { variable, is_global: false, known: None });
        Ok(())
    }

    /// Lowers the declarations that open `main` and set the first state, up to the first that calls one of the
    /// program's functions. Returns their number.
    fn opening(&mut self, items: &[Node<BlockItem>]) -> usize {
        let is_plain = |item: &&Node<BlockItem>| {
            let mut uses = Uses::default();
            uses.visit_block_item(&item.node, &item.span);
            let is_library = |callee: &&Expression| matches!(callee, Expression::Identifier(name) if !self.defined.contains_key(&name.node.name));
            matches!(item.node, BlockItem::Declaration(_)) && uses.called.iter().all(is_library)
        };
        let count = items.iter().take_while(is_plain).count();
        self.body.emit(Instruction::Prepare);
        self.control.step = Some(Instruction::Prepare);
        items[..count].iter().for_each(|item| self.item(item));
        self.control.step = Some(Instruction::Step);
        count
    }
}
