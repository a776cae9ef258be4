//! Declarations of variables, type names and functions.

use super::declarators::Base;
use super::lowering::{Binding, Lowered, Lowering, Names, Refusal};
use super::outline::{has_storage, name_of};
use crate::base::collections::FxSet;
use crate::program::machine::code::{Home, Role, Variable};
use crate::program::machine::ids::OUTERMOST;
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::{LARGEST_OBJECT, Type, TypeId};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// One variable of a declaration.
#[derive(Clone, Copy)]
struct Object<'a> {
    name: &'a str,
    span: Span,
    ty: TypeId,
    is_constant: bool,
    initializer: Option<&'a Node<Initializer>>,
}

impl Lowering {
    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) {
        let is_static = has_storage(&declaration.node.specifiers, StorageClassSpecifier::Static);
        self.each_object(declaration, |this, object| {
            if is_static { this.define_static(object) } else { this.define_local(object) }
        });
    }

    /// Returns the initialisers, which have to wait until all units have declared their variables.
    pub(super) fn outer_declaration<'a>(
        &mut self,
        declaration: &'a Node<Declaration>,
        statics: &FxSet<&str>,
    ) -> Vec<(Variable, &'a Node<Initializer>)> {
        let mut initializers = Vec::new();
        self.each_object(declaration, |this, object| {
            let variable = this.define_global(object, statics.contains(object.name))?;
            initializers.extend(variable.zip(object.initializer));
            Ok(())
        });
        initializers
    }

    /// Binds the names that need no memory, and lets `define` have the others.
    fn each_object<'a>(
        &mut self,
        declaration: &'a Node<Declaration>,
        mut define: impl FnMut(&mut Self, Object<'a>) -> Lowered<()>,
    ) {
        let Declaration { specifiers, declarators } = &declaration.node;
        if let ([Node { node: DeclarationSpecifier::TypeSpecifier(word), .. }], []) =
            (&specifiers[..], &declarators[..])
            && let TypeSpecifier::Struct(record) = &word.node
        {
            self.full(declaration.span, |this| this.record(&record.node, true));
            return;
        }
        // A header declares much that a program does not use.
        let can_wait = !self.is_in_a_function()
            && declarators.iter().all(|one| one.node.initializer.is_none())
            && [StorageClassSpecifier::Typedef, StorageClassSpecifier::Extern]
                .into_iter()
                .any(|class| has_storage(specifiers, class));
        let base = self.full(declaration.span, |this| match this.declared_type(specifiers) {
            Err(refusal) if refusal.is_valid_c && can_wait && !declarators.is_empty() => Ok(Err(refusal)),
            base => base.map(Ok),
        });
        for one in declarators {
            let Some(name) = name_of(&one.node.declarator.node) else { continue };
            let block = self.block().scope;
            let declared = base.clone().and_then(|base| {
                self.full(one.span, |this| {
                    match base.and_then(|base| this.declare(base, specifiers, name, &one.node)) {
                        Ok(Some(object)) => return define(this, object),
                        Ok(None) => {}
                        Err(cause) if cause.is_valid_c && can_wait => {
                            this.bind(&name.node.name, Binding::Refused(cause))
                        }
                        Err(cause) => return Err(cause),
                    }
                    Ok(())
                })
            });
            // An array of variable length has opened a scope.
            if self.block().scope != block {
                self.body.scope = self.block().scope;
            }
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

    fn declare<'a>(
        &mut self,
        base: Base,
        specifiers: &[Node<DeclarationSpecifier>],
        name: &'a Node<Identifier>,
        one: &'a InitDeclarator,
    ) -> Lowered<Option<Object<'a>>> {
        let (span, name, initializer) = (name.span, name.node.name.as_str(), one.initializer.as_ref());
        let declared = self.declarator(base, Some(&one.declarator))?;
        let mut ty = declared.ty;
        if matches!(self.kind(ty), Type::Function { parameters: Some(_), .. }) {
            self.note_prototype(name, span);
        }
        let binding = match *self.kind(ty) {
            _ if has_storage(specifiers, StorageClassSpecifier::Typedef) => {
                Binding::Typedef(self.own_alignment(&declared, span)?)
            }
            Type::Function { ref parameters, .. } => match self.lookup(name) {
                // A declaration with `()` says less than an earlier one may have.
                Some(earlier @ Binding::Function(_)) if parameters.is_none() => earlier.clone(),
                _ => Binding::Function(ty),
            },
            _ if has_storage(specifiers, StorageClassSpecifier::Extern) && initializer.is_none() => {
                match self.blocks[0].ordinary.get(name) {
                    Some(defined @ Binding::Variable { .. }) => defined.clone(),
                    _ => Binding::External(ty),
                }
            }
            _ => {
                if let (&Type::Array(element, None), Some(initializer)) = (self.kind(ty), initializer) {
                    ty = match self.lookup(name) {
                        Some(
                            &(Binding::External(known)
                            | Binding::Variable { variable: Variable { ty: known, .. }, .. }),
                        ) if !self.is_in_a_function() && self.code.types.layout(known).is_some() => known,
                        _ => self.array_for(element, initializer)?,
                    };
                }
                let qualifiers = specifiers.iter().filter_map(|word| match &word.node {
                    DeclarationSpecifier::TypeQualifier(qualifier) => Some(&qualifier.node),
                    _ => None,
                });
                let is_constant = qualifiers.eq([&TypeQualifier::Const]);
                return Ok(Some(Object { name, span, ty, is_constant, initializer }));
            }
        };
        self.bind(name, binding);
        Ok(None)
    }

    /// `None` for an array whose length a later declaration must give.
    fn define_global(&mut self, object: Object<'_>, is_static: bool) -> Lowered<Option<Variable>> {
        let Object { name, span, ty, .. } = object;
        let is_open = matches!(self.kind(ty), Type::Array(_, None));
        let variable = match self.links.own_variable(name).cloned() {
            // A file may declare a variable many times.
            Some(variable) if (variable.ty == ty || is_open) && object.initializer.is_none() => {
                return Ok(Some(variable));
            }
            Some(variable) if variable.ty == ty && !self.initialized.contains(&variable.class.0) => variable,
            Some(_) => return Err(Refusal::new(format!("`{name}` is declared already"), span)),
            None if is_open => {
                self.bind(name, Binding::External(ty));
                return Ok(None);
            }
            None => {
                let shown = match self.links.globals.get(name) {
                    _ if self.links.is_in_the_library() => String::new(),
                    // A formula must not get one of two variables by chance.
                    Some(2..) if is_static => {
                        format!("{}:{name}", self.code.sources.name(self.line(span).file).unwrap_or(""))
                    }
                    _ => name.to_owned(),
                };
                let variable = self.variable(&shown, ty, true, span)?;
                if self.links.define_variable(name, &variable) && !is_static {
                    return Err(Refusal::new(format!("`{name}` is defined already, in another file"), span)
                        .with_help("declare it `extern` in all files but one"));
                }
                variable
            }
        };
        self.initialized.extend(object.initializer.map(|_| variable.class.0));
        self.bind_object(object, &variable, true)?;
        Ok(Some(variable))
    }

    fn check_new(&mut self, Object { name, span, .. }: Object<'_>) -> Lowered<()> {
        match self.block().ordinary.get(name) {
            Some(Binding::Variable { .. }) => {
                Err(Refusal::new(format!("`{name}` is declared already"), span))
            }
            _ => Ok(()),
        }
    }

    fn define_static(&mut self, object: Object<'_>) -> Lowered<()> {
        self.check_new(object)?;
        // A formula sees the static variables of `main`, unless a global one has the name.
        let shown = match object.name {
            _ if self.links.is_in_the_library() => String::new(),
            name if self.control.is_main && !self.links.globals.contains_key(name) => name.to_owned(),
            name => format!("{}:{name}", self.body.function.name),
        };
        self.start.line = self.body.line;
        std::mem::swap(&mut self.body, &mut self.start);
        let start = self.body.here();
        let result = self.without_steps(|this| {
            let variable = this.variable(&shown, object.ty, true, object.span)?;
            this.bind_object(object, &variable, true)?;
            object.initializer.map_or(Ok(()), |initializer| this.initialize_global(&variable, initializer))
        });
        if result.is_err() {
            self.body.function.statements.truncate(start.index());
        }
        self.body.in_use = 0;
        std::mem::swap(&mut self.body, &mut self.start);
        result
    }

    fn define_local(&mut self, object: Object<'_>) -> Lowered<()> {
        let Object { name, ty, span, .. } = object;
        if self.has_variable_size(ty) && object.initializer.is_none() {
            self.check_new(object)?;
            return self.define_variable_array(name, ty, span);
        }
        let variable = if self.code.starts_zeroed && !self.links.is_in_the_library() {
            self.lasting_variable(object)?
        } else {
            self.check_new(object)?;
            self.variable(name, ty, false, span)?
        };
        self.bind_object(object, &variable, false)?;
        match (object.initializer, variable.home) {
            (Some(initializer), _) => {
                self.initialize(self.place_of(&variable, false), initializer)?;
                self.step();
            }
            (None, Home::Register(register)) => self.body.emit(Instruction::Unset(register)),
            (None, _) => {}
        }
        Ok(())
    }

    /// In the paper's spelling, a variable belongs to the whole function, whichever blocks declare it.
    fn lasting_variable(&mut self, Object { name, ty, span, .. }: Object<'_>) -> Lowered<Variable> {
        let variable = match self.blocks[1].ordinary.get(name) {
            Some(Binding::Variable { variable, is_global: false, .. }) if variable.ty == ty => {
                variable.clone()
            }
            Some(Binding::Variable { .. }) => {
                return Err(Refusal::new(format!("`{name}` is declared already, in another way"), span));
            }
            _ => {
                self.blocks.push(Names { scope: OUTERMOST, ..Names::default() });
                let variable = self.variable(name, ty, false, span);
                self.blocks.pop();
                variable?
            }
        };
        let binding = Binding::Variable { variable: variable.clone(), is_global: false, known: None };
        self.blocks[1].ordinary.insert(name.to_owned(), binding);
        Ok(variable)
    }

    fn bind_object(&mut self, object: Object<'_>, variable: &Variable, is_global: bool) -> Lowered<()> {
        self.bind(object.name, Binding::Variable { variable: variable.clone(), is_global, known: None });
        if let (Some(Initializer::Expression(value)), Some(integer), true) = (
            object.initializer.map(|one| &one.node),
            self.code.types.integer(variable.ty),
            object.is_constant,
        ) {
            let known =
                self.try_constant(value)?.filter(|&value| integer.holds(value)).map(|value| value as u64);
            self.bind(object.name, Binding::Variable { variable: variable.clone(), is_global, known });
        }
        Ok(())
    }

    pub(super) fn initialize_global(
        &mut self,
        variable: &Variable,
        initializer: &Node<Initializer>,
    ) -> Lowered<()> {
        let start = self.body.here();
        self.initialize(self.place_of(variable, true), initializer)?;
        if self.acts_since(start) {
            return Err(Refusal::new(
                "a global or static variable must start with a constant",
                initializer.span,
            ));
        }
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
