//! What the attributes in a parsed declaration ask for: an alignment, packing, or the width of an integer.

use super::lowering::{Lowered, Lowering, Refusal};
use crate::program::machine::types::{LARGEST_OBJECT, Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::{Declarator, DeclaratorKind, DerivedDeclarator, Expression, Extension, PointerQualifier};
use lang_c::span::Node;

/// What the attributes of one declared name ask for.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    /// 0 if they ask for none.
    pub(super) alignment: u32,
    pub(super) is_packed: bool,
}

/// Returns the extensions that stand in a declarator, at any depth.
pub(super) fn extensions_of(declarator: Option<&Node<Declarator>>) -> impl Iterator<Item = &Node<Extension>> {
    let levels = std::iter::successors(declarator, |outer| match &outer.node.kind.node {
        DeclaratorKind::Declarator(inner) => Some(inner),
        _ => None,
    });
    levels.flat_map(|level| &level.node.extensions)
}

/// Whether an attribute follows this `*`.
pub(super) fn has_attribute(part: &DerivedDeclarator) -> bool {
    matches!(part, DerivedDeclarator::Pointer(qualifiers)
        if qualifiers.iter().any(|qualifier| matches!(qualifier.node, PointerQualifier::Extension(_))))
}

impl Lowering {
    pub(super) fn alignment(&mut self, expression: &Node<Expression>) -> Lowered<u32> {
        match u32::try_from(self.constant(expression)?) {
            Ok(alignment @ ..=LARGEST_OBJECT) if alignment.count_ones() <= 1 => Ok(alignment),
            _ => Err(Refusal::new("an alignment must be a power of 2, up to 1 MiB", expression.span)),
        }
    }

    /// Returns the type as `mode` leaves it.
    pub(super) fn with_attributes<'a>(
        &mut self,
        mut ty: TypeId,
        extensions: impl Iterator<Item = &'a Node<Extension>>,
    ) -> Lowered<(TypeId, Placement)> {
        let mut placement = Placement::default();
        for Node { node, span } in extensions {
            let Extension::Attribute(attribute) = node else { continue };
            match (attribute.name.node.as_str(), &attribute.arguments[..], self.kind(ty)) {
                ("packed", [], _) => placement.is_packed = true,
                ("aligned", [value], _) => {
                    placement.alignment = placement.alignment.max(self.alignment(value)?)
                }
                ("mode", [Node { node: Expression::Identifier(mode), .. }], &Type::Integer(integer)) => {
                    let bits = match mode.node.name.trim_matches('_') {
                        "QI" | "byte" => 8,
                        "HI" => 16,
                        "SI" => 32,
                        "DI" | "word" | "pointer" | "unwind_word" => 64,
                        _ => return Err(Refusal::unsupported("this mode", *span)),
                    };
                    ty = self.integer_type(Integer { bits, ..integer });
                }
                _ => return Err(Refusal::unsupported("this use of an attribute", *span)),
            }
        }
        Ok((ty, placement))
    }
}
