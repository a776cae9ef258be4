//! The types that specifiers and declarators spell.

use super::floats::{FLOAT_BYTES, LONG_DOUBLE_BYTES};
use super::lowering::{Binding, Lowered, Lowering, Refusal};
use super::outline::{Uses, innermost, name_of};
use super::placement::{Placement, extensions_of, has_attribute};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, WORD_BYTES};
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;

/// What the specifiers of a declaration say about each of its names.
#[derive(Clone, Copy)]
pub(super) struct Base {
    pub(super) ty: TypeId,
    placement: Placement,
}

#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    base: Base,
    declaration: &'a Node<ParameterDeclaration>,
}

impl<'a> Parameter<'a> {
    pub(super) fn name(self) -> Option<&'a Node<Identifier>> {
        name_of(&self.declaration.node.declarator.as_ref()?.node)
    }
}

pub(super) struct Declared<'a> {
    pub(super) name: Option<&'a Node<Identifier>>,
    pub(super) ty: TypeId,
    pub(super) placement: Placement,
    /// Only a function has parameters.
    pub(super) parameters: Vec<Parameter<'a>>,
}

impl Lowering {
    pub(super) fn declared_type(&mut self, specifiers: &[Node<DeclarationSpecifier>]) -> Lowered<Base> {
        let (mut words, mut extensions) = (Vec::new(), Vec::new());
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(word) => words.push(word),
                DeclarationSpecifier::Extension(more) => extensions.extend(more),
                _ => {}
            }
        }
        self.base(&words, extensions)
    }

    pub(super) fn qualified_type(&mut self, specifiers: &[Node<SpecifierQualifier>]) -> Lowered<Base> {
        let (mut words, mut extensions) = (Vec::new(), Vec::new());
        for specifier in specifiers {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(word) => words.push(word),
                SpecifierQualifier::Extension(more) => extensions.extend(more),
                SpecifierQualifier::TypeQualifier(_) => {}
            }
        }
        self.base(&words, extensions)
    }

    fn base(&mut self, words: &[&Node<TypeSpecifier>], extensions: Vec<&Node<Extension>>) -> Lowered<Base> {
        let ty = self.base_type(words)?;
        let (ty, placement) = self.with_attributes(ty, extensions.into_iter())?;
        Ok(Base { ty, placement })
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Lowered<TypeId> {
        let base = self.qualified_type(&name.node.specifiers)?;
        let declared = self.declarator(base, name.node.declarator.as_ref())?;
        self.own_alignment(&declared, name.span)
    }

    /// Only a struct has an alignment of its own choosing.
    pub(super) fn own_alignment(&self, declared: &Declared<'_>, span: Span) -> Lowered<TypeId> {
        let own = self.code.types.layout(declared.ty).map_or(0, |layout| layout.alignment);
        if ![0, own].contains(&declared.placement.alignment) {
            return Err(Refusal::unsupported("a type that differs from another in its alignment", span));
        }
        Ok(declared.ty)
    }

    fn base_type(&mut self, words: &[&Node<TypeSpecifier>]) -> Lowered<TypeId> {
        let (mut integer, mut other) = (Integer::INT, None);
        for word in words {
            match &word.node {
                TypeSpecifier::Int | TypeSpecifier::Signed => {}
                TypeSpecifier::Unsigned => integer.signed = false,
                TypeSpecifier::Char => integer.bits = i8::BITS as u8,
                TypeSpecifier::Short => integer.bits = i16::BITS as u8,
                TypeSpecifier::Long => integer.bits = i64::BITS as u8,
                TypeSpecifier::Void => other = Some(Type::Void),
                TypeSpecifier::Bool => other = Some(Type::Bool),
                TypeSpecifier::Float => other = Some(Type::Float(FLOAT_BYTES)),
                TypeSpecifier::Double if words.iter().any(|word| word.node == TypeSpecifier::Long) => {
                    other = Some(Type::Float(LONG_DOUBLE_BYTES))
                }
                TypeSpecifier::Double => other = Some(Type::Float(WORD_BYTES)),
                TypeSpecifier::Struct(record) => return self.record(&record.node, false),
                TypeSpecifier::Enum(enumeration) => return self.enumeration(enumeration),
                TypeSpecifier::TypedefName(name) => match self.lookup(&name.node.name) {
                    Some(&Binding::Typedef(ty)) => return Ok(ty),
                    Some(Binding::Broken) => return Err(Refusal::new("", word.span)),
                    Some(Binding::Refused(cause)) => return Err(cause.clone().at(word.span)),
                    _ if name.node.name == "__builtin_va_list" => return Ok(self.list_type()),
                    _ => {
                        return Err(Refusal::new(format!("`{}` is no type here", name.node.name), word.span));
                    }
                },
                TypeSpecifier::TypeOf(Node { node: TypeOf::Type(name), .. }) => return self.type_name(name),
                TypeSpecifier::TypeOf(Node { node: TypeOf::Expression(operand), .. }) => {
                    return self.evaluated_type_of(operand, Self::is_variably_modified);
                }
                TypeSpecifier::Atomic(name) => return self.type_name(name),
                TypeSpecifier::Complex | TypeSpecifier::TS18661Float(_) => {
                    return Err(Refusal::unsupported("this type", word.span));
                }
            }
        }
        Ok(self.code.types.add(other.unwrap_or(Type::Integer(integer))))
    }

    pub(super) fn declarator<'a>(
        &mut self,
        base: Base,
        declarator: Option<&'a Node<Declarator>>,
    ) -> Lowered<Declared<'a>> {
        self.derive(base, declarator, None)
    }

    /// The part that `decays` is the array that a parameter is written as.
    fn derive<'a>(
        &mut self,
        base: Base,
        whole: Option<&'a Node<Declarator>>,
        decays: Option<&DerivedDeclarator>,
    ) -> Lowered<Declared<'a>> {
        let mut declared =
            Declared { name: None, ty: base.ty, placement: base.placement, parameters: Vec::new() };
        let mut declarator = whole;
        while let Some(Node { node: Declarator { kind, derived, .. }, .. }) = declarator.take() {
            // Stars bind from the left, and then brackets from the right.
            let stars =
                derived.iter().take_while(|part| matches!(part.node, DerivedDeclarator::Pointer(_))).count();
            for part in derived[..stars].iter().chain(derived[stars..].iter().rev()) {
                let ty = match &part.node {
                    pointer if has_attribute(pointer) => {
                        return Err(Refusal::unsupported("this attribute after a `*`", part.span));
                    }
                    DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_) => Type::Pointer(declared.ty),
                    DerivedDeclarator::Array(array)
                        if decays.is_some_and(|own| std::ptr::eq(own, &part.node)) =>
                    {
                        let mut uses = Uses::default();
                        uses.visit_array_declarator(&array.node, &array.span);
                        if uses.may_act() {
                            return Err(Refusal::unsupported(
                                "a call or an assignment in a parameter",
                                part.span,
                            ));
                        }
                        Type::Pointer(declared.ty)
                    }
                    DerivedDeclarator::Array(array) => {
                        self.array(declared.ty, &array.node.size, part.span)?
                    }
                    DerivedDeclarator::Function(function) => {
                        let outer = self.prototype.clone();
                        self.prototype.get_or_insert_default();
                        let signature = self.signature(&mut declared, &function.node);
                        self.prototype = outer;
                        signature?
                    }
                    DerivedDeclarator::KRFunction(names) if names.is_empty() => {
                        declared.parameters.clear();
                        Type::Function { result: declared.ty, parameters: None, is_variadic: false }
                    }
                    DerivedDeclarator::KRFunction(_) => {
                        return Err(Refusal::unsupported("a parameter without a type", part.span));
                    }
                };
                declared.ty = self.code.types.add(ty);
            }
            match &kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Identifier(name) => declared.name = Some(name),
                DeclaratorKind::Declarator(inner) => declarator = Some(inner),
            }
        }
        let (ty, own) = self.with_attributes(declared.ty, extensions_of(whole))?;
        let placement = Placement {
            alignment: own.alignment.max(base.placement.alignment),
            is_packed: own.is_packed || base.placement.is_packed,
        };
        Ok(Declared { ty, placement, ..declared })
    }

    /// Outside a prototype, this computes the lengths in it.
    pub(super) fn parameter_type(
        &mut self,
        Parameter { base, declaration }: Parameter<'_>,
    ) -> Lowered<TypeId> {
        let declarator = declaration.node.declarator.as_ref();
        let ty =
            self.derive(base, declarator, declarator.and_then(|declarator| innermost(&declarator.node)))?.ty;
        let (ty, _) = self.with_attributes(ty, declaration.node.extensions.iter())?;
        Ok(match *self.kind(ty) {
            Type::Array(element, _) | Type::VariableArray(element, _) => self.pointer_to(element),
            Type::Function { .. } => self.pointer_to(ty),
            _ => ty,
        })
    }

    fn signature<'a>(
        &mut self,
        declared: &mut Declared<'a>,
        function: &'a FunctionDeclarator,
    ) -> Lowered<Type> {
        let mut parameters = Vec::new();
        declared.parameters.clear();
        for declaration in &function.parameters {
            let parameter =
                Parameter { base: self.declared_type(&declaration.node.specifiers)?, declaration };
            let ty = self.parameter_type(parameter)?;
            if *self.kind(ty) != Type::Void {
                parameters.push(ty);
                declared.parameters.push(parameter);
                let name = parameter.name().map(|name| name.node.name.clone());
                self.prototype.get_or_insert_default().extend(name);
            }
        }
        Ok(Type::Function {
            result: declared.ty,
            parameters: Some(parameters),
            is_variadic: function.ellipsis == Ellipsis::Some,
        })
    }
}
