//! Declarations of variables, type names and functions.

use super::declarators::{Declared, name_of};
use super::lowering::{Binding, Lowered, Lowering, Refusal};
use crate::program::machine::code::{Home, Instruction, OUTERMOST, Role, Variable};
use crate::program::machine::types::{LARGEST_OBJECT, Type, TypeId};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

impl Lowering {
    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) {
        let Declaration { specifiers, declarators } = &declaration.node;
        let base = self.declared_type(specifiers);
        let base = self.report(base);
        let (mut storage, mut is_constant) = (None, false);
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => storage = Some(&class.node),
                DeclarationSpecifier::TypeQualifier(qualifier) => {
                    is_constant |= qualifier.node == TypeQualifier::Const
                }
                _ => {}
            }
        }
        for one in declarators {
            let Some(name) = name_of(&one.node.declarator.node) else { continue };
            let declared = base.and_then(|base| {
                self.full(one.span, |this| this.declare(base, storage, is_constant, &one.node))
            });
            if declared.is_none() && !self.block().ordinary.contains_key(&name.node.name) {
                self.bind(&name.node.name, Binding::Broken);
            }
        }
    }

    pub(super) fn static_assertion(&mut self, assertion: &Node<StaticAssert>) {
        self.full(assertion.span, |this| match this.constant(&assertion.node.expression)? {
            0 => Err(Refusal::new("this static assertion is false", assertion.span)),
            _ => Ok(()),
        });
    }

    fn declare(
        &mut self,
        base: TypeId,
        storage: Option<&StorageClassSpecifier>,
        is_constant: bool,
        one: &InitDeclarator,
    ) -> Lowered<()> {
        let Declared { name: Some(Node { node: Identifier { name }, span }), ty, .. } =
            self.declarator(base, Some(&one.declarator))?
        else {
            return Ok(());
        };
        let in_file = self.blocks[0].ordinary.get(name).cloned();
        let is_defined_here =
            !self.is_in_a_function() && self.globals.contains(name) && self.code.types.layout(ty).is_some();
        let binding = match storage {
            Some(StorageClassSpecifier::Typedef) => Binding::Typedef(ty),
            _ if matches!(self.kind(ty), Type::Function { .. }) => match in_file {
                Some(defined @ Binding::Function { number: Some(_), .. }) if self.is_in_a_function() => {
                    defined
                }
                _ => Binding::Function { ty, number: self.defined.get(name).copied() },
            },
            Some(StorageClassSpecifier::Extern) if one.initializer.is_none() && !is_defined_here => {
                in_file.unwrap_or(Binding::Unusable("is declared `extern`, and this file does not define it"))
            }
            Some(StorageClassSpecifier::Static) if self.is_in_a_function() => {
                std::mem::swap(&mut self.body, &mut self.start);
                let result = self.without_steps(|this| {
                    this.define(name, *span, ty, true, is_constant, one.initializer.as_ref())
                });
                self.body.in_use = 0;
                std::mem::swap(&mut self.body, &mut self.start);
                return result;
            }
            _ => {
                return self.define(
                    name,
                    *span,
                    ty,
                    !self.is_in_a_function(),
                    is_constant,
                    one.initializer.as_ref(),
                );
            }
        };
        self.bind(name, binding);
        Ok(())
    }

    fn define(
        &mut self,
        name: &str,
        span: Span,
        ty: TypeId,
        is_global: bool,
        is_constant: bool,
        initializer: Option<&Node<Initializer>>,
    ) -> Lowered<()> {
        let ty = match (self.kind(ty).clone(), initializer) {
            (Type::Array(element, None), Some(initializer)) => self.array_for(element, initializer)?,
            _ => ty,
        };
        let is_in_a_function = self.is_in_a_function();
        // A formula sees the static variables of `main`, unless a global one has the name.
        let is_hidden =
            is_global && is_in_a_function && (!self.control.is_main || self.globals.contains(name));
        let variable = match self.block().ordinary.get(name) {
            // A file may declare a variable many times.
            Some(Binding::Variable { variable, .. }) if !is_in_a_function && variable.ty == ty => {
                variable.clone()
            }
            Some(Binding::Variable { .. }) => {
                return Err(Refusal::new(format!("`{name}` is declared already"), span));
            }
            _ if is_hidden => {
                self.variable(&format!("{}:{name}", self.start.function.name), ty, true, span)?
            }
            _ => self.variable(name, ty, is_global, span)?,
        };
        self.bind(name, Binding::Variable { variable: variable.clone(), is_global, known: None });
        let Some(initializer) = initializer else {
            if let Home::Register(register) = variable.home {
                self.body.emit(Instruction::Unset(register));
            }
            return Ok(());
        };
        if let (Initializer::Expression(value), Some(integer), true) =
            (&initializer.node, self.code.types.integer(ty), is_constant)
        {
            let known =
                self.try_constant(value)?.filter(|&value| integer.holds(value)).map(|value| value as u64);
            self.bind(name, Binding::Variable { variable: variable.clone(), is_global, known });
        }
        let start = self.body.here();
        let place = self.place_of(&variable, is_global);
        self.initialize(place, initializer)?;
        if is_global && self.acts_since(start) {
            return Err(Refusal::new(
                "a global or static variable must start with a constant",
                initializer.span,
            ));
        }
        self.step();
        Ok(())
    }

    /// A new variable in the innermost block. Without a name, it always has an address.
    pub(super) fn variable(
        &mut self,
        name: &str,
        ty: TypeId,
        is_global: bool,
        span: Span,
    ) -> Lowered<Variable> {
        let size = self.size_of(ty, span)?;
        let home = if is_global
            || name.is_empty()
            || self.code.types.is_aggregate(ty)
            || self.addressed.contains(name)
        {
            self.body.memory(size)
        } else {
            Home::Register(self.body.register(self.role_of(ty)))
        };
        if self.body.function.memory_words > LARGEST_OBJECT {
            return Err(Refusal::unsupported("more than 8 MiB of variables", span));
        }
        let (class, scope) = (self.code.new_class(), if is_global { OUTERMOST } else { self.block().scope });
        Ok(self.body.declare(name, ty, home, class, scope))
    }

    pub(super) fn role_of(&self, ty: TypeId) -> Role {
        if self.code.types.pointee(ty).is_some() { Role::Pointer } else { Role::Number }
    }
}
