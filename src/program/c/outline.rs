//! What a translation unit defines and mentions, as far as its tree tells without any types.

use super::operators::operator_of;
use crate::base::collections::{FxIndexSet, FxSet};
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

/// What a piece of code does with names.
#[derive(Default)]
pub(super) struct Uses<'a> {
    pub(super) mentioned: FxSet<&'a str>,
    pub(super) addressed: FxSet<&'a str>,
    pub(super) called: Vec<&'a Expression>,
    pub(super) assigns: bool,
    pub(super) has_compound_literal: bool,
    pub(super) labels: Vec<&'a str>,
    /// Whether it has a loop or a label, whose iterations are steps.
    pub(super) can_repeat: bool,
}

impl<'a> Uses<'a> {
    pub(super) fn of(expression: &'a Node<Expression>) -> Self {
        let mut uses = Self::default();
        uses.visit_expression(&expression.node, &expression.span);
        uses
    }

    pub(super) fn may_act(&self) -> bool {
        self.assigns || !self.called.is_empty()
    }
}

impl<'a> Visit<'a> for Uses<'a> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::Identifier(name) => drop(self.mentioned.insert(&name.node.name)),
            Expression::Call(call) => {
                self.called.push(&call.node.callee.node);
                if let Some(parts) = super::scanning::without_addresses(&call.node) {
                    return parts.for_each(|part| self.visit_expression(&part.node, &part.span));
                }
            }
            Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Address => {
                if let Expression::Identifier(name) = &unary.node.operand.node {
                    self.addressed.insert(&name.node.name);
                }
            }
            Expression::UnaryOperator(unary) => {
                use UnaryOperator::*;
                self.assigns |= matches!(
                    unary.node.operator.node,
                    PreIncrement | PreDecrement | PostIncrement | PostDecrement
                );
            }
            Expression::BinaryOperator(binary) => {
                let sign = &binary.node.operator.node;
                self.assigns |=
                    operator_of(sign).map_or(*sign == BinaryOperator::Assign, |(_, assigns)| assigns);
            }
            Expression::CompoundLiteral(_) => self.has_compound_literal = true,
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        match statement {
            Statement::Labeled(labelled) => {
                if let Label::Identifier(name) = &labelled.node.label.node {
                    self.labels.push(&name.node.name);
                    self.can_repeat = true;
                }
            }
            Statement::While(_) | Statement::DoWhile(_) | Statement::For(_) => self.can_repeat = true,
            _ => {}
        }
        visit::visit_statement(self, statement, span);
    }
}

pub(super) struct Definition<'a> {
    pub(super) name: &'a Node<Identifier>,
    pub(super) function: &'a FunctionDefinition,
    pub(super) is_inline: bool,
    pub(super) uses: Uses<'a>,
}

#[derive(Default)]
pub(super) struct Outline<'a> {
    pub(super) items: &'a [Node<ExternalDeclaration>],
    pub(super) functions: Vec<Definition<'a>>,
    /// The unit defines these variables outside functions.
    pub(super) variables: FxIndexSet<&'a str>,
    pub(super) statics: FxSet<&'a str>,
    /// The declarations outside functions make these uses.
    pub(super) uses: Uses<'a>,
}

pub(super) fn has_storage(specifiers: &[Node<DeclarationSpecifier>], wanted: StorageClassSpecifier) -> bool {
    specifiers
        .iter()
        .any(|word| matches!(&word.node, DeclarationSpecifier::StorageClass(class) if class.node == wanted))
}

/// Finds the declared name without looking at the type, which may be refused.
pub(super) fn name_of(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(name),
        DeclaratorKind::Declarator(inner) => name_of(&inner.node),
    }
}

/// The part of a declarator that says what its name is: a pointer, an array or a function.
pub(super) fn innermost(declarator: &Declarator) -> Option<&DerivedDeclarator> {
    let mut parts = declarator.derived.iter().map(|part| &part.node);
    let own = parts.clone().find(|part| !matches!(part, DerivedDeclarator::Pointer(_))).or(parts.next_back());
    match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => innermost(&inner.node).or(own),
        _ => own,
    }
}

impl<'a> Outline<'a> {
    pub(super) fn of(unit: &'a TranslationUnit) -> Self {
        let mut outline = Self { items: &unit.0, ..Self::default() };
        for item in &unit.0 {
            match &item.node {
                ExternalDeclaration::Declaration(declaration) => outline.declaration(declaration),
                ExternalDeclaration::FunctionDefinition(function) => outline.function(function),
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        outline
    }

    fn declaration(&mut self, declaration: &'a Node<Declaration>) {
        self.uses.visit_declaration(&declaration.node, &declaration.span);
        let has = |class| has_storage(&declaration.node.specifiers, class);
        for InitDeclarator { declarator, initializer } in
            declaration.node.declarators.iter().map(|one| &one.node)
        {
            let Some(name) = name_of(&declarator.node).map(|name| name.node.name.as_str()) else { continue };
            if has(StorageClassSpecifier::Static) {
                self.statics.insert(name);
            }
            let is_function = matches!(
                innermost(&declarator.node),
                Some(DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_))
            );
            let is_elsewhere = has(StorageClassSpecifier::Extern) && initializer.is_none();
            if !is_function && !is_elsewhere && !has(StorageClassSpecifier::Typedef) {
                self.variables.insert(name);
            }
        }
    }

    fn function(&mut self, definition: &'a Node<FunctionDefinition>) {
        let function = &definition.node;
        let Some(name) = name_of(&function.declarator.node) else { return };
        if has_storage(&function.specifiers, StorageClassSpecifier::Static) {
            self.statics.insert(&name.node.name);
        }
        let is_inline = function.specifiers.iter().any(|word| {
            matches!(&word.node, DeclarationSpecifier::Function(word) if word.node == FunctionSpecifier::Inline)
        });
        let mut uses = Uses::default();
        uses.visit_function_definition(function, &definition.span);
        self.functions.push(Definition { name, function, is_inline, uses });
    }

    pub(super) fn defined(&self) -> impl Iterator<Item = &'a str> {
        self.functions.iter().map(|one| one.name.node.name.as_str()).chain(self.variables.iter().copied())
    }

    pub(super) fn mentioned(&self) -> impl Iterator<Item = &'a str> {
        let uses = self.functions.iter().map(|one| &one.uses).chain([&self.uses]);
        uses.flat_map(|uses| &uses.mentioned).copied()
    }
}

impl<'a> Definition<'a> {
    /// Whether the body mentions the parameter at this place.
    pub(super) fn uses_parameter(&self, place: usize) -> bool {
        let Some(DerivedDeclarator::Function(signature)) = innermost(&self.function.declarator.node) else {
            return false;
        };
        let declarator = signature.node.parameters.get(place).and_then(|one| one.node.declarator.as_ref());
        declarator
            .and_then(|declarator| name_of(&declarator.node))
            .is_some_and(|name| self.uses.mentioned.contains(name.node.name.as_str()))
    }
}
