//! Structs, unions and enums.

use super::attributes::{ALIGNED, PACKED, PACKED_ENUM, PRAGMA_PACK};
use super::layout::{Member, Rules, lay_out};
use super::lowering::{Binding, Lowered, Lowering, Refusal};
use super::placement::Placement;
use crate::program::machine::types::{Class, Field, Layout, Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// Each member has its field, except a bit-field without a name.
type Members = Vec<(Member, Option<Field>)>;

impl Lowering {
    /// What a tag means at this place.
    fn tagged(&self, tag: &Node<Identifier>) -> Option<TypeId> {
        let name = &tag.node.name;
        let is_later = self.links.tag_starts.get(&(self.links.unit, name.clone())) > Some(&tag.span.start);
        let blocks = &self.blocks[usize::from(is_later && !self.links.is_forgiving)..];
        blocks.iter().rev().find_map(|block| block.tags.get(name).copied())
    }

    fn declare_tag(&mut self, tag: &Node<Identifier>, ty: TypeId) {
        if !self.is_in_a_function() {
            self.links.tag_starts.entry((self.links.unit, tag.node.name.clone())).or_insert(tag.span.start);
        }
        self.block().tags.insert(tag.node.name.clone(), ty);
    }

    /// With `is_alone`, nothing else is declared, and the tag is a new one of this block.
    pub(super) fn record(&mut self, record: &StructType, is_alone: bool) -> Lowered<TypeId> {
        let StructType { kind, identifier: tag, declarations } = record;
        let (is_union, head) =
            (kind.node == StructKind::Union, tag.as_ref().map_or(kind.span, |tag| tag.span));
        let known = match tag {
            Some(tag) if is_alone || declarations.is_some() => self.block().tags.get(&tag.node.name).copied(),
            Some(tag) => self.tagged(tag),
            None => None,
        };
        let ty = known.unwrap_or_else(|| self.new_record(tag.as_ref(), is_union));
        if self.code.types.record(ty).is_none_or(|record| record.is_union != is_union) {
            return Err(Refusal::new("this tag is that of another kind of type", head));
        }
        let Some(declarations) = declarations else { return Ok(ty) };
        let (fields, layout) = self.body_of(declarations, is_union, head)?;
        let unit = self.links.unit;
        if self.code.types.layout(ty).is_some() {
            if self.links.records.insert(ty, unit).is_none_or(|last| last == unit) {
                return Err(Refusal::new("this struct is defined already", head));
            }
            if !self.code.types.has_body(ty, &fields, layout) {
                self.links.sharing.differing.extend(tag.as_ref().map(|tag| tag.node.name.clone()));
            }
            return Ok(ty);
        }
        if tag.is_none() && !self.is_in_a_function() && unit > 0 {
            let types = &self.code.types;
            let is_twin = |&(&other, &last): &(&TypeId, &usize)| {
                last != unit
                    && types.record(other).is_some_and(|other| other.is_union == is_union)
                    && types.has_body(other, &fields, layout)
            };
            if let Some((&twin, _)) = self.links.records.iter().filter(is_twin).min_by_key(|twin| twin.0.0) {
                self.links.records.insert(twin, unit);
                return Ok(twin);
            }
        }
        self.links.records.insert(ty, unit);
        self.code.types.complete(ty, fields, layout);
        Ok(ty)
    }

    /// Outside functions, it is the struct that other units have under this tag.
    fn new_record(&mut self, tag: Option<&Node<Identifier>>, is_union: bool) -> TypeId {
        let Some(tag) = tag else { return self.code.types.new_record(is_union) };
        let (sharing, name) = (&self.links.sharing, &tag.node.name);
        let ty = if self.is_in_a_function() || sharing.is_off || sharing.differing.contains(name) {
            self.code.types.new_record(is_union)
        } else {
            let key = (is_union, name.clone());
            *self.links.tags.entry(key).or_insert_with(|| self.code.types.new_record(is_union))
        };
        self.declare_tag(tag, ty);
        ty
    }

    /// Fields of one name in one place are one class, in whichever struct.
    pub(super) fn class_for(&mut self, name: &str, offset: u32) -> Class {
        *self.links.classes.entry((name.to_owned(), offset)).or_insert_with(|| self.code.new_class())
    }

    fn body_of(
        &mut self,
        declarations: &[Node<StructDeclaration>],
        is_union: bool,
        head: Span,
    ) -> Lowered<(Vec<Field>, Layout)> {
        let (mut members, mut rules) = (Members::new(), Rules { is_union, ..Rules::default() });
        for declaration in declarations {
            match &declaration.node {
                StructDeclaration::Field(field) => self.members(field, &mut members)?,
                StructDeclaration::StaticAssert(assertion) => {
                    let StaticAssert { expression, message } = &assertion.node;
                    match message.node.concat().as_str() {
                        PACKED => rules.placement.is_packed = true,
                        PRAGMA_PACK => rules.pack = Some(self.alignment(expression)?.max(1)),
                        ALIGNED => rules.placement.alignment = self.alignment(expression)?,
                        _ => self.static_assertion(assertion),
                    }
                }
            }
        }
        let (members, fields): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let too_large = || Refusal::unsupported("a struct of more than 1 MiB", head);
        let (starts, layout) = lay_out(rules, &members).ok_or_else(too_large)?;
        let mut placed = Vec::new();
        for (field, start) in fields.into_iter().zip(starts) {
            let Some(mut field) = field else { continue };
            field.offset = (start / u64::from(u8::BITS)) as u32;
            field.shift = field.shift.map(|_| (start % u64::from(u8::BITS)) as u8);
            if !is_union && field.shift.is_none() && !field.name.is_empty() {
                field.class = self.class_for(&field.name, field.offset);
            }
            placed.push(field);
        }
        Ok((placed, layout))
    }

    fn members(&mut self, declaration: &Node<StructField>, members: &mut Members) -> Lowered<()> {
        let StructField { specifiers, declarators } = &declaration.node;
        let base = self.qualified_type(specifiers)?;
        let is_anonymous = |word: &Node<SpecifierQualifier>| {
            matches!(&word.node, SpecifierQualifier::TypeSpecifier(Node { node: TypeSpecifier::Struct(record), .. })
                if record.node.identifier.is_none())
        };
        if declarators.is_empty() && specifiers.iter().any(is_anonymous) {
            let declared = self.declarator(base, None)?;
            members.push(self.one_member("", declared.ty, declared.placement, None, declaration.span)?);
        }
        for Node { node: StructDeclarator { declarator, bit_width }, span } in declarators {
            let declared = self.declarator(base, declarator.as_ref())?;
            let name = declared.name.map_or("", |name| &name.node.name);
            members.push(self.one_member(
                name,
                declared.ty,
                declared.placement,
                bit_width.as_deref(),
                *span,
            )?);
        }
        Ok(())
    }

    fn one_member(
        &mut self,
        name: &str,
        ty: TypeId,
        placement: Placement,
        width: Option<&Node<Expression>>,
        span: Span,
    ) -> Lowered<(Member, Option<Field>)> {
        if self.is_variably_modified(ty) {
            return Err(Refusal::unsupported("a field of variable length", span));
        }
        let layout = match *self.kind(ty) {
            Type::Array(element, None) => Layout { size: 0, ..self.layout_of(element, span)? },
            _ => self.layout_of(ty, span)?,
        };
        let mut member = Member { layout, placement, width: None, has_name: !name.is_empty() };
        let mut field = Field { name: name.to_owned(), ty, offset: 0, shift: None, class: Class::KEPT };
        let Some(width) = width else { return Ok((member, Some(field))) };
        let whole = self.code.types.integer(ty).ok_or_else(|| self.mismatch("an integer", ty, span))?;
        let bits = match u8::try_from(self.constant(width)?) {
            Ok(bits) if (u8::from(member.has_name)..=whole.bits).contains(&bits) => bits,
            _ => return Err(Refusal::new("a bit-field cannot have this width", width.span)),
        };
        (member.width, field.shift) = (Some(bits), Some(0));
        if member.has_name && *self.kind(ty) != Type::Bool {
            field.ty = self.integer_type(Integer { bits, ..whole });
        }
        Ok((member, member.has_name.then_some(field)))
    }

    /// An enum is unsigned unless a value is negative, and as wide as an `int` unless it is packed or needs more.
    pub(super) fn enumeration(&mut self, enumeration: &Node<EnumType>) -> Lowered<TypeId> {
        let EnumType { identifier: tag, enumerators } = &enumeration.node;
        if let (Some(ty), []) = (tag.as_ref().and_then(|tag| self.tagged(tag)), &enumerators[..]) {
            return Ok(ty);
        }
        let (mut values, mut next, mut narrowest) = (Vec::new(), 0, Integer::INT.bits);
        for Enumerator { identifier, expression, .. } in enumerators.iter().map(|one| &one.node) {
            let name = &identifier.node.name;
            if name == PACKED_ENUM {
                narrowest = Integer::CHAR.bits;
                continue;
            }
            let (value, own) = match expression {
                Some(expression) => (self.constant(expression)?, Some(self.type_of(expression)?)),
                None => (next, None),
            };
            let wide = own.unwrap_or_else(|| {
                self.integer_type(Integer { bits: 64, signed: !Integer::SIZE.holds(value - 1) })
            });
            self.bind(
                name,
                if Integer::INT.holds(value) {
                    Binding::Enumerator(value)
                } else {
                    Binding::Wide(value, wide)
                },
            );
            values.push((name, value));
            next = value + 1;
        }
        let signed = values.iter().any(|&(_, value)| value < 0);
        let fits =
            |integer: &Integer| integer.bits >= narrowest && values.iter().all(|one| integer.holds(one.1));
        let integer = [8, 16, 32, 64].map(|bits| Integer { bits, signed }).into_iter().find(fits);
        let ty = self.integer_type(
            integer
                .ok_or_else(|| Refusal::new("no integer type holds all these values", enumeration.span))?,
        );
        for (name, value) in values.into_iter().filter(|one| !Integer::INT.holds(one.1)) {
            self.bind(name, Binding::Wide(value, ty));
        }
        if let Some(tag) = tag {
            // What was declared with the bare tag has been taken to be an `unsigned`.
            if self.block().tags.get(&tag.node.name).is_some_and(|&earlier| earlier != ty) {
                return Err(Refusal::new(
                    "this enum is no `unsigned`, and its tag is used before it",
                    tag.span,
                )
                .with_help("move its definition before the first use"));
            }
            self.declare_tag(tag, ty);
        }
        Ok(ty)
    }
}
