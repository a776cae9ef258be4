//! `_Generic`. The machine's types have no qualifiers, and do not tell `char` from `signed char`, `long` from
//! `long long`, or an enum from its integer. A selection that could depend on that is refused.

use super::lowering::{Lowered, Lowering, Refusal};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::Node;
use std::mem::discriminant;

fn qualifiers(name: &TypeName) -> impl Iterator<Item = &TypeQualifier> {
    name.specifiers.iter().filter_map(|word| match &word.node {
        SpecifierQualifier::TypeQualifier(qualifier) => Some(&qualifier.node),
        _ => None,
    })
}

/// `None` if the specifiers have more than keywords.
fn keywords(name: &TypeName) -> Option<Vec<std::mem::Discriminant<TypeSpecifier>>> {
    use TypeSpecifier::*;
    let words = name.specifiers.iter().filter_map(|word| match &word.node {
        SpecifierQualifier::TypeSpecifier(word) => Some(&word.node),
        _ => None,
    });
    let is_keyword = |word: &TypeSpecifier| !matches!(word, Atomic(_) | Enum(_) | TypedefName(_) | TypeOf(_));
    words.map(|word| is_keyword(word).then(|| discriminant(word))).collect()
}

impl Lowering {
    pub(super) fn selected<'a>(&mut self, selection: &'a GenericSelection) -> Lowered<&'a Node<Expression>> {
        let subject = &selection.expression;
        let own = self.dry_run(|this| this.value(subject))?.0.ty;
        let (mut default, mut found) = (None, None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(expression) => default = Some(&**expression),
                GenericAssociation::Type(Node {
                    node: GenericAssociationType { type_name, expression },
                    ..
                }) => {
                    let ty = self.dry_run(|this| this.type_name(type_name))?.0;
                    // A value has no qualifiers.
                    let is_qualified =
                        type_name.node.declarator.is_none() && qualifiers(&type_name.node).next().is_some();
                    if is_qualified || !self.may_be_compatible(own, ty) {
                        continue;
                    }
                    if own != ty
                        || found.is_some()
                        || !self.surely_has_type(&subject.node, &type_name.node, ty)
                    {
                        let what =
                            "a selection that could depend on a qualifier or on the spelling of a type";
                        return Err(Refusal::unsupported(what, type_name.span));
                    }
                    found = Some(&**expression);
                }
            }
        }
        found.or(default).ok_or_else(|| Refusal::new("no association has this type", subject.span))
    }

    fn may_be_compatible(&self, mut a: TypeId, mut b: TypeId) -> bool {
        loop {
            (a, b) = match (self.kind(a), self.kind(b)) {
                (Type::Array(_, Some(first)), Type::Array(_, Some(second))) if first != second => {
                    return false;
                }
                (&Type::Pointer(a), &Type::Pointer(b))
                | (
                    &(Type::Array(a, _) | Type::VariableArray(a, _)),
                    &(Type::Array(b, _) | Type::VariableArray(b, _)),
                )
                | (&Type::Function { result: a, .. }, &Type::Function { result: b, .. }) => (a, b),
                _ => return a == b,
            };
        }
    }

    /// For a subject that has the same type as the `name` to the machine.
    fn surely_has_type(&self, subject: &Expression, name: &TypeName, ty: TypeId) -> bool {
        let is_unique = |ty: TypeId| match *self.kind(ty) {
            Type::Bool | Type::Float(_) | Type::Record(_) | Type::Void => true,
            // An enum is compatible with its integer, but not with another enum.
            Type::Integer(Integer::UNSIGNED) => keywords(name).is_some(),
            Type::Integer(integer) => integer.bits < 64 && integer != Integer::CHAR,
            _ => false,
        };
        let Expression::Cast(cast) = subject else { return is_unique(ty) };
        let cast = &cast.node.type_name.node;
        let is_plain = |name: &TypeName| {
            let parts = name.declarator.iter().flat_map(|declarator| &declarator.node.derived);
            parts.map(|part| &part.node).all(|part| match part {
                DerivedDeclarator::Pointer(qualifiers) => qualifiers.is_empty(),
                other => matches!(other, DerivedDeclarator::Array(_)),
            })
        };
        let is_alike = qualifiers(cast).eq(qualifiers(name)) && is_plain(cast) && is_plain(name);
        let is_fully_qualified = qualifiers(cast).eq([&TypeQualifier::Const, &TypeQualifier::Volatile]);
        is_unique(ty)
            || is_alike && keywords(cast).is_some() && keywords(cast) == keywords(name)
            || is_alike && is_fully_qualified && self.code.types.pointee(ty).is_some_and(is_unique)
    }
}
