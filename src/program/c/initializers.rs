//! Initialisers, with designators and with braces left out (C11 6.7.9).

use super::lowering::{Lowered, Lowering, Refusal, Value};
use super::outline::Uses;
use super::places::Place;
use crate::base::collections::FxMap;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Class, LARGEST_OBJECT, Type, TypeId};
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::Visit;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A part of the object that is initialised.
#[derive(Clone, Copy)]
struct Part {
    ty: TypeId,
    offset: u32,
    shift: Option<u8>,
    class: Class,
}

/// An aggregate, and the place of the member that the next initialiser is for.
type Position = (Part, usize);

/// Each part with its value. A part without one is cleared.
type Plan<'a> = Vec<(Part, Option<&'a Node<Expression>>)>;

impl Lowering {
    pub(super) fn initialize(&mut self, place: Place, initializer: &Node<Initializer>) -> Lowered<()> {
        let mut plan = Vec::new();
        self.plan(
            Part { ty: place.ty(), offset: 0, shift: None, class: place.class() },
            initializer,
            &mut plan,
        )?;
        self.carry_out(place, plan)
    }

    pub(super) fn compound_literal(&mut self, literal: &Node<CompoundLiteral>) -> Lowered<Place> {
        let whole =
            Part { ty: self.type_name(&literal.node.type_name)?, offset: 0, shift: None, class: Class::KEPT };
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
        let whole = Part {
            ty: self.code.types.add(Type::Array(element, None)),
            offset: 0,
            shift: None,
            class: Class::KEPT,
        };
        let length = match &initializer.node {
            Initializer::List(items) => self.plan_list(whole, items, &mut Vec::new())?,
            Initializer::Expression(string) => self.length_of_string(string)?,
        };
        Ok(self.code.types.add(Type::Array(element, Some(length))))
    }

    fn length_of_string(&mut self, string: &Node<Expression>) -> Lowered<u32> {
        let ty = self.type_of(string)?;
        match *self.kind(ty) {
            Type::Array(_, Some(length)) => Ok(length),
            _ => Err(self.mismatch("a string or a list in braces", ty, string.span)),
        }
    }

    /// gcc sets the parts in the order of their addresses, and does not evaluate what a later initialiser overrides.
    fn in_order<'a>(&self, plan: Plan<'a>) -> Plan<'a> {
        let types = &self.code.types;
        let mut kept: BTreeMap<(u64, Reverse<u64>, usize), (Part, Option<_>)> = BTreeMap::new();
        for (number, (part, value)) in plan.into_iter().enumerate() {
            let start = u64::from(part.offset) * 8 + u64::from(part.shift.unwrap_or(0));
            let end = start
                + match part.shift.and(types.integer(part.ty)) {
                    Some(integer) => u64::from(integer.bits),
                    None => u64::from(types.size(part.ty)) * 8,
                };
            // A part comes before those inside it.
            let first = (start, Reverse(end), 0);
            if start < end {
                while let Some((&inner, _)) = kept.range(first..(end, Reverse(u64::MAX), 0)).next() {
                    kept.remove(&inner);
                }
                // To set a member of a struct discards the value that the whole was given.
                if let Some((&(_, Reverse(last), _), (Part { ty, .. }, whole))) =
                    kept.range_mut(..first).next_back()
                    && last >= end
                    && types.record(*ty).is_some()
                {
                    *whole = None;
                }
            }
            kept.insert((start, Reverse(end), number), (part, value));
        }
        kept.into_values().collect()
    }

    fn carry_out(&mut self, whole: Place, plan: Plan<'_>) -> Lowered<()> {
        for (Part { ty, offset, shift, class }, value) in self.in_order(plan) {
            let (in_use, size) = (self.body.in_use, self.code.types.size(ty));
            let place = self.field_of(whole, offset, shift, ty, class);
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
                    self.body.emit(Instruction::Copy { to, from: Operand::number(0) })
                }
                (None, Place::Bits { .. }) => {
                    let zero = Value::new(Operand::number(0), ty);
                    self.write(place, zero, Span::none())?;
                }
            }
            self.body.in_use = in_use;
        }
        Ok(())
    }

    fn is_string_for(&mut self, ty: TypeId, value: &Node<Expression>) -> bool {
        let (&Type::Array(element, _), Expression::StringLiteral(_)) = (self.kind(ty), &value.node) else {
            return false;
        };
        let (own, types) = (self.type_of(value), &self.code.types);
        matches!(own.map(|own| &types[own]), Ok(&Type::Array(character, _))
            if types.integer(element).is_some() && types.size(element) == types.size(character))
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
        if let [only, more @ ..] = items
            && only.node.designation.is_empty()
            && (more.is_empty() || !self.code.types.is_aggregate(whole.ty))
            && let Initializer::Expression(value) = &only.node.initializer.node
            && (!self.code.types.is_aggregate(whole.ty) || self.is_string_for(whole.ty, value))
        {
            plan.push((whole, Some(value)));
            return if self.code.types.is_aggregate(whole.ty) { self.length_of_string(value) } else { Ok(1) };
        }
        if let (false, [first, ..]) = (self.code.types.is_aggregate(whole.ty), items) {
            return self.plan(whole, &first.node.initializer, plan).map(|()| 1);
        }
        let (mut path, mut length): (Vec<Position>, _) = (vec![(whole, 0)], 0);
        let mut unions = FxMap::default();
        for Node { node: InitializerListItem { designation, initializer }, span } in items {
            let starts = if designation.is_empty() {
                vec![path.clone()]
            } else {
                self.designated(whole, designation)?
            };
            let mut uses = Uses::default();
            if starts.len() > 1 {
                uses.visit_initializer(&initializer.node, &initializer.span);
            }
            if uses.may_act() || uses.has_compound_literal {
                return Err(Refusal::unsupported("a range whose value has an effect", *span));
            }
            for start in starts {
                self.count_work(*span)?;
                path = start;
                // gcc drops an initialiser that there is no room for.
                if let Some(part) = self.part_for(&mut path, initializer, *span)? {
                    for &(union, place) in path.iter().filter(|outer| self.is_union(outer.0.ty)) {
                        if unions.insert((union.ty, union.offset), place).is_some_and(|last| last != place) {
                            plan.push((union, None));
                        }
                    }
                    self.plan(part, initializer, plan)?;
                    length = length.max(path[0].1 as u32 + 1);
                }
                self.move_on(&mut path);
            }
        }
        Ok(length)
    }

    /// Goes into the members whose braces are left out.
    fn part_for(
        &mut self,
        path: &mut Vec<Position>,
        initializer: &Node<Initializer>,
        span: Span,
    ) -> Lowered<Option<Part>> {
        while let Some(&position) = path.last() {
            let Some(part) = self.member(position) else {
                if matches!(self.kind(position.0.ty), Type::Array(_, None)) {
                    return Err(Refusal::unsupported("an array of more than 1 MiB", span));
                }
                break;
            };
            if matches!(self.kind(part.ty), Type::Array(_, None)) {
                return Err(Refusal::unsupported("an initialiser for a flexible array member", span));
            }
            let Initializer::Expression(value) = &initializer.node else { return Ok(Some(part)) };
            if !self.code.types.is_aggregate(part.ty)
                || self.is_string_for(part.ty, value)
                || (self.code.types.record(part.ty).is_some() && self.has_type(value, part.ty))
            {
                return Ok(Some(part));
            }
            path.push((part, 0));
        }
        Ok(None)
    }

    fn is_union(&self, ty: TypeId) -> bool {
        self.code.types.record(ty).is_some_and(|record| record.is_union)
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
        Some(Part {
            ty: field.ty,
            offset: aggregate.offset + field.offset,
            shift: field.shift,
            class: field.class,
        })
    }

    fn move_on(&self, path: &mut Vec<Position>) {
        while let Some((aggregate, place)) = path.pop() {
            let next =
                (aggregate, if self.is_union(aggregate.ty) { usize::MAX } else { place.saturating_add(1) });
            if path.is_empty() || self.member(next).is_some() {
                path.push(next);
                return;
            }
        }
    }

    /// The path to each member that is designated. Only a range has several.
    fn designated(&mut self, whole: Part, designation: &[Node<Designator>]) -> Lowered<Vec<Vec<Position>>> {
        let mut paths = vec![(Vec::new(), whole)];
        for Node { node: designator, span } in designation {
            let missing = || Refusal::new("there is no such member", *span);
            let mut longer = Vec::new();
            for (path, part) in paths {
                let (low, high) = match designator {
                    Designator::Member(name) => {
                        let places = self.code.types.path_to(part.ty, &name.node.name).ok_or_else(missing)?;
                        longer.push(self.extended(path, part, &places).ok_or_else(missing)?);
                        continue;
                    }
                    _ if !matches!(self.kind(part.ty), Type::Array(..)) => return Err(missing()),
                    Designator::Index(index) => (index, index),
                    Designator::Range(range) => (&range.node.from, &range.node.to),
                };
                for index in self.constant(low)?..=self.constant(high)? {
                    self.count_work(*span)?;
                    let place = usize::try_from(index).map_err(|_| missing())?;
                    longer.push(self.extended(path.clone(), part, &[place]).ok_or_else(missing)?);
                }
            }
            if longer.is_empty() {
                return Err(missing());
            }
            paths = longer;
        }
        Ok(paths.into_iter().map(|(path, _)| path).collect())
    }

    fn extended(
        &self,
        mut path: Vec<Position>,
        mut part: Part,
        places: &[usize],
    ) -> Option<(Vec<Position>, Part)> {
        for &place in places {
            path.push((part, place));
            part = self.member((part, place))?;
        }
        Some((path, part))
    }
}
