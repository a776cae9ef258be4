//! The types that specifiers and declarators spell, with the structs and enums that they define on the way.

use super::lowering::{Binding, Lowered, Lowering, Refusal};
use crate::program::machine::types::{Class, Field, Type, TypeId};
use crate::program::machine::word::{Integer, WORD_BYTES};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

const FLOAT_BYTES: u32 = 4;

pub(super) struct Declared<'a> {
    pub(super) name: Option<&'a Node<Identifier>>,
    pub(super) ty: TypeId,
    /// For a function, the names of its parameters.
    pub(super) parameters: Vec<Option<&'a Node<Identifier>>>,
}

/// Without looking at the type, which may be refused.
pub(super) fn name_of(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(name),
        DeclaratorKind::Declarator(inner) => name_of(&inner.node),
    }
}

impl Lowering {
    pub(super) fn declared_type(&mut self, specifiers: &[Node<DeclarationSpecifier>]) -> Lowered<TypeId> {
        self.base_type(specifiers.iter().filter_map(|specifier| match &specifier.node {
            DeclarationSpecifier::TypeSpecifier(word) => Some(word),
            _ => None,
        }))
    }

    fn qualified_type(&mut self, specifiers: &[Node<SpecifierQualifier>]) -> Lowered<TypeId> {
        self.base_type(specifiers.iter().filter_map(|specifier| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(word) => Some(word),
            _ => None,
        }))
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Lowered<TypeId> {
        let base = self.qualified_type(&name.node.specifiers)?;
        Ok(self.declarator(base, name.node.declarator.as_ref())?.ty)
    }

    fn base_type<'a>(&mut self, words: impl Iterator<Item = &'a Node<TypeSpecifier>>) -> Lowered<TypeId> {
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
                TypeSpecifier::Double => other = Some(Type::Float(WORD_BYTES)),
                TypeSpecifier::Struct(record) => return self.record(record),
                TypeSpecifier::Enum(enumeration) => return self.enumeration(&enumeration.node),
                TypeSpecifier::TypedefName(name) => match self.lookup(&name.node.name) {
                    Some(&Binding::Typedef(ty)) => return Ok(ty),
                    Some(Binding::Broken) => return Err(Refusal::new("", word.span)),
                    // Only the parser's own `__builtin_va_list` has no declaration.
                    _ => return Ok(self.list_type()),
                },
                TypeSpecifier::TypeOf(Node { node: TypeOf::Type(name), .. }) => return self.type_name(name),
                TypeSpecifier::TypeOf(Node { node: TypeOf::Expression(operand), .. }) => {
                    return self.type_of(operand);
                }
                _ => return Err(Refusal::unsupported("this type", word.span)),
            }
        }
        Ok(self.code.types.add(other.unwrap_or(Type::Integer(integer))))
    }

    pub(super) fn declarator<'a>(
        &mut self,
        base: TypeId,
        mut declarator: Option<&'a Node<Declarator>>,
    ) -> Lowered<Declared<'a>> {
        let mut declared = Declared { name: None, ty: base, parameters: Vec::new() };
        while let Some(Node { node: Declarator { kind, derived, .. }, .. }) = declarator.take() {
            // Stars bind from the left, and then brackets from the right.
            let stars =
                derived.iter().take_while(|part| matches!(part.node, DerivedDeclarator::Pointer(_))).count();
            for part in derived[..stars].iter().chain(derived[stars..].iter().rev()) {
                let ty = match &part.node {
                    DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_) => Type::Pointer(declared.ty),
                    DerivedDeclarator::Array(array) => {
                        self.array(declared.ty, &array.node.size, part.span)?
                    }
                    DerivedDeclarator::Function(function) => self.signature(&mut declared, &function.node)?,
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
        Ok(declared)
    }

    fn array(&mut self, element: TypeId, size: &ArraySize, span: Span) -> Lowered<Type> {
        self.size_of(element, span)?;
        let (ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length)) = size else {
            return Ok(Type::Array(element, None));
        };
        let variable = || {
            Refusal::unsupported("an array of variable length", span)
                .with_help("give it a constant length, or use `malloc`")
        };
        let length = self.try_constant(length)?.ok_or_else(variable)?;
        let length = u32::try_from(length)
            .map_err(|_| Refusal::new(format!("an array cannot have {length} elements"), span))?;
        Ok(Type::Array(element, Some(length)))
    }

    fn signature<'a>(
        &mut self,
        declared: &mut Declared<'a>,
        function: &'a FunctionDeclarator,
    ) -> Lowered<Type> {
        let mut parameters = Vec::new();
        declared.parameters.clear();
        for parameter in function.parameters.iter().map(|parameter| &parameter.node) {
            let base = self.declared_type(&parameter.specifiers)?;
            // An array parameter is a pointer, so its length may well name another parameter.
            let mut declarator = parameter.declarator.clone();
            let mut parts = declarator.iter_mut().flat_map(|declarator| &mut declarator.node.derived);
            if let Some(DerivedDeclarator::Array(array)) = parts
                .find(|part| !matches!(part.node, DerivedDeclarator::Pointer(_)))
                .map(|part| &mut part.node)
                && !matches!(
                    parameter.declarator.as_ref().map(|outer| &outer.node.kind.node),
                    Some(DeclaratorKind::Declarator(_))
                )
            {
                array.node.size = ArraySize::Unknown;
            }
            let ty = self.declarator(base, declarator.as_ref())?.ty;
            parameters.push(match *self.kind(ty) {
                Type::Void => continue,
                Type::Array(element, _) => self.pointer_to(element),
                Type::Function { .. } => self.pointer_to(ty),
                _ => ty,
            });
            declared
                .parameters
                .push(parameter.declarator.as_ref().and_then(|declarator| name_of(&declarator.node)));
        }
        Ok(Type::Function {
            result: declared.ty,
            parameters: Some(parameters),
            is_variadic: function.ellipsis == Ellipsis::Some,
        })
    }

    fn record(&mut self, record: &Node<StructType>) -> Lowered<TypeId> {
        let StructType { kind, identifier, declarations } = &record.node;
        let (is_union, tag) = (kind.node == StructKind::Union, identifier.as_ref().map(|tag| &tag.node.name));
        let searched = if declarations.is_some() { 1 } else { self.blocks.len() };
        let known = tag.and_then(|tag| {
            self.blocks.iter().rev().take(searched).find_map(|block| block.tags.get(tag).copied())
        });
        let ty = known.unwrap_or_else(|| self.new_record(tag, is_union));
        let Some(declarations) = declarations else { return Ok(ty) };
        let mut fields = Vec::new();
        for declaration in declarations {
            if let StructDeclaration::Field(field) = &declaration.node {
                self.fields(&field.node, is_union, &mut fields)?;
            }
        }
        let head = identifier.as_ref().map_or(kind.span, |tag| tag.span);
        let is_complete = self.code.types.layout(ty).is_some();
        let unit = self.links.unit;
        if is_complete && self.links.records.insert(ty, unit).is_none_or(|last| last == unit) {
            return Err(Refusal::new("this struct is defined already", head));
        }
        let own = if is_complete { self.code.types.new_record(is_union) } else { ty };
        let unfit = || Refusal::new("this struct has a field of unknown size, or more than 1 MiB", head);
        self.code.types.complete(own, fields).ok_or_else(unfit)?;
        if is_complete {
            if !self.code.types.is_alike(own, ty) {
                self.links.sharing.differing.extend(tag.cloned());
            }
            self.code.types.discard(own);
            return Ok(ty);
        }
        if tag.is_none() && !self.is_in_a_function() && unit > 0 {
            let earlier =
                self.links.records.iter().filter(|record| *record.1 != unit).map(|record| *record.0);
            if let Some(twin) =
                earlier.filter(|&other| self.code.types.is_alike(other, ty)).min_by_key(|ty| ty.0)
            {
                self.code.types.discard(ty);
                return Ok(twin);
            }
        }
        self.links.records.insert(ty, unit);
        for place in 0..if is_union { 0 } else { self.code.types.fields_mut(ty).len() } {
            let Field { name, offset, .. } = self.code.types.fields_mut(ty)[place].clone();
            if !name.is_empty() {
                let class =
                    *self.links.classes.entry((name, offset)).or_insert_with(|| self.code.new_class());
                self.code.types.fields_mut(ty)[place].class = class;
            }
        }
        Ok(ty)
    }

    /// Outside functions, it is the struct that other units have under this tag.
    fn new_record(&mut self, tag: Option<&String>, is_union: bool) -> TypeId {
        let Some(tag) = tag else { return self.code.types.new_record(is_union) };
        let sharing = &self.links.sharing;
        let ty = if self.is_in_a_function() || sharing.is_off || sharing.differing.contains(tag) {
            self.code.types.new_record(is_union)
        } else {
            let key = format!("{} {tag}", if is_union { "union" } else { "struct" });
            *self.links.tags.entry(key).or_insert_with(|| self.code.types.new_record(is_union))
        };
        self.block().tags.insert(tag.clone(), ty);
        ty
    }

    fn fields(&mut self, declaration: &StructField, is_union: bool, fields: &mut Vec<Field>) -> Lowered<()> {
        let base = self.qualified_type(&declaration.specifiers)?;
        if declaration.declarators.is_empty() && self.code.types.record(base).is_some() {
            fields.push(Field { name: String::new(), ty: base, offset: 0, class: Class::KEPT });
        }
        for Node { node: StructDeclarator { declarator, bit_width }, span } in &declaration.declarators {
            let Declared { name: Some(name), mut ty, .. } = self.declarator(base, declarator.as_ref())?
            else {
                continue;
            };
            // A bit-field gets bytes of its own, which only a union could tell.
            match (bit_width, self.kind(ty).clone()) {
                (None, _) | (Some(_), Type::Bool) => {}
                (Some(width), Type::Integer(whole)) if !is_union => {
                    let bits = u8::try_from(self.constant(width)?)
                        .ok()
                        .filter(|bits| (1..=whole.bits).contains(bits));
                    let bits =
                        bits.ok_or_else(|| Refusal::new("a bit-field cannot have this width", width.span))?;
                    ty = self.integer_type(Integer { bits, ..whole });
                }
                _ => return Err(Refusal::unsupported("this bit-field", *span)),
            }
            fields.push(Field { name: name.node.name.clone(), ty, offset: 0, class: Class::KEPT });
        }
        Ok(())
    }

    /// As with GCC and Clang, it is unsigned unless a value is negative.
    fn enumeration(&mut self, enumeration: &EnumType) -> Lowered<TypeId> {
        let tag = enumeration.identifier.as_ref().map(|tag| &tag.node.name);
        let known =
            tag.and_then(|tag| self.blocks.iter().rev().find_map(|block| block.tags.get(tag).copied()));
        if let Some(ty) = known.filter(|_| enumeration.enumerators.is_empty()) {
            return Ok(ty);
        }
        let (mut integer, mut next) = (Integer::UNSIGNED, 0);
        for Node { node: Enumerator { identifier, expression, .. }, span } in &enumeration.enumerators {
            let value = expression.as_ref().map_or(Ok(next), |value| self.constant(value))?;
            if !Integer::INT.holds(value) {
                return Err(Refusal::unsupported("an enumerator that is no `int`", *span));
            }
            self.bind(&identifier.node.name, Binding::Enumerator(value));
            integer.signed |= value < 0;
            next = value + 1;
        }
        let ty = self.integer_type(integer);
        self.block().tags.extend(tag.map(|tag| (tag.clone(), ty)));
        Ok(ty)
    }
}
