//! Initialisers, with designators and with braces left out (C11 6.7.9).

use super::lowering::{Lowered, Lowering, Refusal};
use super::places::Place;
use crate::program::machine::code::{Instruction, Operand};
use crate::program::machine::types::{Class, LARGEST_OBJECT, Type, TypeId};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// A part of the object that is initialised.
#[derive(Clone, Copy)]
struct Part {
    ty: TypeId,
    offset: u32,
    class: Class,
}

/// An aggregate, and the place of the member that the next initialiser is for.
type Position = (Part, usize);

/// Each part with its value. A part without one is cleared.
type Plan<'a> = Vec<(Part, Option<&'a Node<Expression>>)>;

impl Lowering {
    pub(super) fn initialize(&mut self, place: Place, initializer: &Node<Initializer>) -> Lowered<()> {
        let mut plan = Vec::new();
        self.plan(Part { ty: place.ty(), offset: 0, class: place.class() }, initializer, &mut plan)?;
        self.carry_out(place, plan)
    }

    pub(super) fn compound_literal(&mut self, literal: &Node<CompoundLiteral>) -> Lowered<Place> {
        let whole = Part { ty: self.type_name(&literal.node.type_name)?, offset: 0, class: Class::KEPT };
        let mut plan = Vec::new();
        let length = self.plan_list(whole, &literal.node.initializer_list, &mut plan)?;
        if let Type::Array(element, None) = *self.kind(whole.ty) {
            plan[0].0.ty = self.code.types.add(Type::Array(element, Some(length)));
        }
        let is_global = self.body.function.name.is_empty();
        let variable = self.variable("", plan[0].0.ty, is_global, literal.span)?;
        self.code.take_address(variable.class);
        let place = self.place_of(&variable, is_global);
        self.carry_out(place, plan)?;
        Ok(place)
    }

    /// The type of an array whose length its initialiser gives.
    pub(super) fn array_for(&mut self, element: TypeId, initializer: &Node<Initializer>) -> Lowered<TypeId> {
        let whole =
            Part { ty: self.code.types.add(Type::Array(element, None)), offset: 0, class: Class::KEPT };
        let length = match &initializer.node {
            Initializer::List(items) => self.plan_list(whole, items, &mut Vec::new())?,
            Initializer::Expression(string) => {
                self.type_of(string).and_then(|ty| self.size_of(ty, string.span))?
            }
        };
        Ok(self.code.types.add(Type::Array(element, Some(length))))
    }

    fn carry_out(&mut self, whole: Place, plan: Plan<'_>) -> Lowered<()> {
        for (Part { ty, offset, class }, value) in plan {
            let (in_use, size) = (self.body.in_use, self.code.types.size(ty));
            let place = self.part_of(whole, offset, ty, class);
            match (value, place) {
                (Some(value), Place::Memory { address: to, .. }) if self.is_string_for(ty, value) => {
                    let string = self.type_of(value)?;
                    let (from, length) = (self.value(value)?.operand, self.code.types.size(string));
                    self.body.emit(Instruction::Fill {
                        to,
                        byte: Operand::number(0),
                        size: Operand::number(size.into()),
                    });
                    self.body.emit(Instruction::CopyBytes {
                        to,
                        from,
                        size: Operand::number(length.min(size).into()),
                    });
                }
                (Some(expression), _) => {
                    let value = self.value(expression)?;
                    self.write(place, value, expression.span)?;
                }
                (None, Place::Memory { address: to, .. }) => self.body.emit(Instruction::Fill {
                    to,
                    byte: Operand::number(0),
                    size: Operand::number(size.into()),
                }),
                (None, Place::Register { register: to, .. }) => {
                    let from = self.nothing().operand;
                    self.body.emit(Instruction::Copy { to, from });
                }
            }
            self.body.in_use = in_use;
        }
        Ok(())
    }

    fn is_string_for(&self, ty: TypeId, value: &Node<Expression>) -> bool {
        matches!(*self.kind(ty), Type::Array(element, _) if self.code.types.size(element) == 1 && !self.code.types.is_aggregate(element))
            && matches!(value.node, Expression::StringLiteral(_))
    }

    fn plan<'a>(
        &mut self,
        part: Part,
        initializer: &'a Node<Initializer>,
        plan: &mut Plan<'a>,
    ) -> Lowered<()> {
        match &initializer.node {
            Initializer::Expression(value) => plan.push((part, Some(value))),
            Initializer::List(items) => drop(self.plan_list(part, items, plan)?),
        }
        Ok(())
    }

    /// Returns how many members of the whole the list reaches.
    fn plan_list<'a>(
        &mut self,
        whole: Part,
        items: &'a [Node<InitializerListItem>],
        plan: &mut Plan<'a>,
    ) -> Lowered<u32> {
        plan.push((whole, None));
        if let [only] = items
            && let Initializer::Expression(value) = &only.node.initializer.node
            && (!self.code.types.is_aggregate(whole.ty) || self.is_string_for(whole.ty, value))
        {
            plan.push((whole, Some(value)));
            let ty = self.type_of(value)?;
            return Ok(self.code.types.size(ty));
        }
        let (mut path, mut length): (Vec<Position>, _) = (vec![(whole, 0)], 0);
        for Node { node: InitializerListItem { designation, initializer }, span } in items {
            if !designation.is_empty() {
                path = self.designated(whole, designation)?;
            }
            let mut part = self.current(&path, *span)?;
            while let Initializer::Expression(value) = &initializer.node
                && self.code.types.is_aggregate(part.ty)
                && !self.is_string_for(part.ty, value)
                && (self.code.types.record(part.ty).is_none() || !self.has_type(value, part.ty))
            {
                path.push((part, 0));
                part = self.current(&path, *span)?;
            }
            self.plan(part, initializer, plan)?;
            length = length.max(path[0].1 as u32 + 1);
            self.move_on(&mut path);
        }
        Ok(length)
    }

    /// An error in the expression is found again when it is lowered.
    fn has_type(&mut self, value: &Node<Expression>, ty: TypeId) -> bool {
        // Lowering a compound literal twice at each level of a nest would take exponential time.
        match &value.node {
            Expression::CompoundLiteral(literal) => self.type_name(&literal.node.type_name),
            _ => self.type_of(value),
        }
        .is_ok_and(|own| own == ty)
    }

    fn member(&self, (aggregate, place): Position) -> Option<Part> {
        if let Type::Array(element, length) = *self.kind(aggregate.ty) {
            let place =
                u32::try_from(place).ok().filter(|&place| place < length.unwrap_or(LARGEST_OBJECT))?;
            let offset = place
                .checked_mul(self.code.types.size(element))
                .filter(|&offset| offset <= LARGEST_OBJECT)?;
            return Some(Part { ty: element, offset: aggregate.offset + offset, ..aggregate });
        }
        let field = self.code.types.record(aggregate.ty)?.fields.get(place)?;
        Some(Part { ty: field.ty, offset: aggregate.offset + field.offset, class: field.class })
    }

    fn current(&self, path: &[Position], span: Span) -> Lowered<Part> {
        path.last()
            .and_then(|&position| self.member(position))
            .ok_or_else(|| Refusal::new("there is no room for this initialiser", span))
    }

    fn move_on(&self, path: &mut Vec<Position>) {
        while let Some((aggregate, place)) = path.pop() {
            let is_union = self.code.types.record(aggregate.ty).is_some_and(|record| record.is_union);
            let next = (aggregate, if is_union { usize::MAX } else { place + 1 });
            if path.is_empty() || self.member(next).is_some() {
                path.push(next);
                return;
            }
        }
    }

    fn designated(&mut self, whole: Part, designation: &[Node<Designator>]) -> Lowered<Vec<Position>> {
        let (mut path, mut part) = (Vec::new(), whole);
        for designator in designation {
            let places = match &designator.node {
                Designator::Member(name) => self.code.types.path_to(part.ty, &name.node.name),
                Designator::Index(index) if matches!(self.kind(part.ty), Type::Array(..)) => {
                    usize::try_from(self.constant(index)?).ok().map(|place| vec![place])
                }
                _ => return Err(Refusal::unsupported("this designator", designator.span)),
            };
            for place in places.ok_or_else(|| Refusal::new("there is no such member", designator.span))? {
                path.push((part, place));
                part = self.current(&path, designator.span)?;
            }
        }
        Ok(path)
    }
}
