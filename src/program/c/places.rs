//! The expressions that name an object, and reading and writing those.

use super::floats::LONG_DOUBLE_BYTES;
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use crate::program::machine::code::{Home, Variable};
use crate::program::machine::ids::Register;
use crate::program::machine::instruction::{Access, Instruction, Operand};
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::{Integer, Operator, Region, WORD_BYTES, Word};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

const FUNCTION_NAMES: [&str; 3] = ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"];

#[derive(Clone, Copy)]
pub(super) enum Place {
    Register { register: Register, ty: TypeId },
    Memory { address: Operand, ty: TypeId, class: Class },
    Bits { address: Operand, ty: TypeId, shift: u8 },
}

impl Place {
    pub(super) fn ty(self) -> TypeId {
        match self {
            Self::Register { ty, .. } | Self::Memory { ty, .. } | Self::Bits { ty, .. } => ty,
        }
    }

    pub(super) fn class(self) -> Class {
        if let Self::Memory { class, .. } = self { class } else { Class::KEPT }
    }
}

impl Lowering {
    /// `None`, and no code, if the expression names no object. With `is_address`, an index may be one past the end.
    pub(super) fn try_place(
        &mut self,
        expression: &Node<Expression>,
        is_address: bool,
    ) -> Lowered<Option<Place>> {
        Ok(Some(match &expression.node {
            Expression::Identifier(name) => match self.lookup(&name.node.name).cloned() {
                Some(Binding::Variable { variable, is_global, .. }) => self.place_of(&variable, is_global),
                Some(Binding::External(ty)) => self.external(&name.node.name, ty, name.span)?,
                None if FUNCTION_NAMES.contains(&name.node.name.as_str()) => self.function_name(name.span)?,
                None => match self.links.variable(&name.node.name) {
                    Some((variable, true)) => self.place_of(variable, true),
                    _ => return Ok(None),
                },
                _ => return Ok(None),
            },
            Expression::StringLiteral(pieces) => self.string(pieces)?,
            Expression::CompoundLiteral(literal) => self.compound_literal(literal)?,
            Expression::Member(member) => self.field(&member.node)?.0,
            Expression::GenericSelection(selection) => {
                let selected = self.selected(&selection.node)?;
                return self.try_place(selected, is_address);
            }
            Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Indirection => {
                let pointer = self.value(&unary.node.operand)?;
                self.target_of(pointer, unary.node.operand.span)?
            }
            Expression::BinaryOperator(binary) if binary.node.operator.node == BinaryOperator::Index => {
                self.element(&binary.node, is_address)?.0
            }
            _ => return Ok(None),
        }))
    }

    /// A variable that is declared `extern`, as this type.
    fn external(&mut self, name: &str, ty: TypeId, span: Span) -> Lowered<Place> {
        match self.links.variable(name) {
            Some((variable, is_library)) if is_library || variable.ty == ty => {
                Ok(self.place_of(variable, true))
            }
            Some((variable, _)) => {
                let (whole, variable) = (self.place_of(variable, true), variable.clone());
                if matches!((self.kind(ty), self.kind(variable.ty)), (Type::Array(a, None), Type::Array(b, _)) if a == b)
                {
                    return Ok(whole);
                }
                self.code.take_address(variable.class);
                Ok(self.part_of(whole, 0, ty, variable.class))
            }
            None if self.is_unevaluated => {
                let address = self.body.compute(|to| Instruction::Copy { to, from: Operand::number(0) });
                Ok(Place::Memory { address, ty, class: Class::KEPT })
            }
            None => Err(Refusal::unsupported(
                &format!("`{name}`, which is declared and which no file defines,"),
                span,
            )),
        }
    }

    pub(super) fn place(&mut self, expression: &Node<Expression>) -> Lowered<Place> {
        match self.try_place(expression, false)? {
            Some(place) => Ok(place),
            None => {
                self.value(expression).and(Err(Refusal::new("this cannot be assigned to", expression.span)))
            }
        }
    }

    pub(super) fn place_of(&self, variable: &Variable, is_global: bool) -> Place {
        let (&Variable { ty, class, .. }, size) = (variable, self.code.types.size(variable.ty));
        let address = match variable.home {
            Home::Register(register) => return Place::Register { register, ty },
            Home::Indirect(register) => Operand::Register(register),
            Home::Memory(word) if is_global => Operand::Constant(Word::pointer(Region::Variable, word, size)),
            Home::Memory(word) => Operand::Local { word, size },
        };
        Place::Memory { address, ty, class }
    }

    pub(super) fn part_of(&mut self, whole: Place, offset: u32, ty: TypeId, class: Class) -> Place {
        match whole {
            Place::Memory { address, .. } => {
                Place::Memory { address: self.offset(address, Operand::number(offset.into()), 1), ty, class }
            }
            Place::Register { .. } | Place::Bits { .. } => whole,
        }
    }

    /// With a `shift`, the part is a bit-field.
    pub(super) fn field_of(
        &mut self,
        whole: Place,
        offset: u32,
        shift: Option<u8>,
        ty: TypeId,
        class: Class,
    ) -> Place {
        match (self.part_of(whole, offset, ty, class), shift) {
            (Place::Memory { address, .. }, Some(shift)) => Place::Bits { address, ty, shift },
            (place, _) => place,
        }
    }

    pub(super) fn target_of(&mut self, pointer: Value, span: Span) -> Lowered<Place> {
        let ty = self
            .code
            .types
            .pointee(pointer.ty)
            .ok_or_else(|| self.mismatch("a pointer", pointer.ty, span))?;
        if self.code.types.record(ty).is_some() {
            self.shape(pointer.operand, ty);
        }
        Ok(Place::Memory { address: pointer.operand, ty, class: Class::PLAIN })
    }

    /// Also returns whether the field is the last of its struct.
    fn field(&mut self, member: &MemberExpression) -> Lowered<(Place, bool)> {
        let (value, span, name) =
            (self.value(&member.expression)?, member.expression.span, &member.identifier);
        let whole = match member.operator.node {
            MemberOperator::Indirect => self.target_of(value, span)?,
            MemberOperator::Direct => {
                Place::Memory { address: value.operand, ty: value.ty, class: Class::KEPT }
            }
        };
        if self.code.types.record(whole.ty()).is_none() {
            return Err(self.mismatch("a struct", whole.ty(), span));
        }
        self.size_of(whole.ty(), span)?;
        let missing = || Refusal::new(format!("this struct has no field `{}`", name.node.name), name.span);
        let field = self.code.types.field(whole.ty(), &name.node.name).ok_or_else(missing)?;
        // A struct that is a part of another is used here without any pointer to it.
        if member.operator.node == MemberOperator::Direct
            && self.code.types.pointee(field.ty).is_some()
            && !self.has_just_shaped(value)
        {
            self.shape(value.operand, value.ty);
        }
        let is_last = self.code.types.is_last_field(whole.ty(), &name.node.name);
        Ok((self.field_of(whole, field.offset, field.shift, field.ty, field.class), is_last))
    }

    /// Also returns the index and the length, if the element is one of an array that has a length.
    pub(super) fn element(
        &mut self,
        binary: &BinaryOperatorExpression,
        is_address: bool,
    ) -> Lowered<(Place, Option<[Operand; 2]>)> {
        let (base, is_last_field) = match &binary.lhs.node {
            Expression::Member(member) => {
                self.field(&member.node).map(|(place, is_last)| (Some(place), is_last))?
            }
            _ => (self.try_place(&binary.lhs, false)?, false),
        };
        if let Some(Place::Memory { address, ty, class }) = base
            && let Type::Array(element, _) | Type::VariableArray(element, _) = *self.kind(ty)
        {
            let span = binary.rhs.span;
            let index = self.value(&binary.rhs).and_then(|index| self.index(index, span))?;
            let length = match *self.kind(ty) {
                // A last field of length 0 or 1 is an old way to say that the cell goes on.
                Type::Array(_, Some(0 | 1)) if is_last_field => None,
                Type::Array(_, Some(length)) => Some(self.number(length.into(), Integer::LONG)),
                Type::VariableArray(_, length) => self.length_of(length),
                _ => None,
            };
            if let Some(mut length) = length {
                if is_address {
                    let one = self.number(1, Integer::LONG);
                    length = self.binary(Operator::Add, length, one, span)?;
                }
                self.body.emit(Instruction::Within { index: index.operand, length: length.operand });
            }
            let address = self.move_by(address, index, 1, element, span)?;
            let bounds = length.map(|length| [index.operand, length.operand]);
            return Ok((Place::Memory { address, ty: element, class }, bounds));
        }
        let base = match base {
            Some(place) => self.read(place),
            None => self.value(&binary.lhs)?,
        };
        let index = self.value(&binary.rhs)?;
        let pointer = self.binary(Operator::Add, base, index, binary.lhs.span)?;
        Ok((self.target_of(pointer, binary.lhs.span)?, None))
    }

    pub(super) fn address(&mut self, operand: &Node<Expression>) -> Lowered<Value> {
        match self.try_place(operand, true)? {
            Some(Place::Memory { address, ty, class }) => {
                self.code.take_address(class);
                Ok(Value::new(address, self.pointer_to(ty)))
            }
            Some(_) => Err(Refusal::new("this has no address", operand.span)),
            None => {
                let value = self.value(operand)?;
                let is_function =
                    matches!(value.operand, Operand::Constant(word) if word.region == Region::Function);
                if is_function { Ok(value) } else { Err(Refusal::new("this has no address", operand.span)) }
            }
        }
    }

    fn access(&mut self, address: Operand, ty: TypeId, class: Class) -> Access {
        match *self.kind(ty) {
            Type::Pointer(_) => Access::pointer(address),
            // No such number is read back, so it has a class that nothing needs.
            Type::Float(LONG_DOUBLE_BYTES) => {
                Access { address, integer: Some(Integer::SIZE), class: self.class_for("long double", 0) }
            }
            Type::Float(size) => Access {
                address,
                integer: Some(Integer { bits: (size * u8::BITS) as u8, signed: false }),
                class,
            },
            _ => Access { address, integer: self.code.types.integer(ty), class },
        }
    }

    fn halves(&mut self, address: Operand, ty: TypeId) -> [Access; 2] {
        [0, WORD_BYTES].map(|offset| {
            let address = self.offset(address, Operand::number(offset.into()), 1);
            self.access(address, ty, Class::KEPT)
        })
    }

    pub(super) fn read(&mut self, place: Place) -> Value {
        let (address, ty, class) = match place {
            Place::Register { register, ty } => {
                self.body.emit(Instruction::Read(register));
                return Value::new(Operand::Register(register), ty);
            }
            Place::Bits { address, ty, shift } => {
                let from = self.access(address, ty, Class::KEPT);
                return Value::new(self.body.compute(|to| Instruction::LoadBits { to, from, shift }), ty);
            }
            Place::Memory { address, ty, class } => (address, ty, class),
        };
        match *self.kind(ty) {
            Type::Record(_) | Type::Void => Value::new(address, ty),
            Type::Function { .. } => Value::new(address, self.pointer_to(ty)),
            Type::Float(LONG_DOUBLE_BYTES) => {
                for from in self.halves(address, ty) {
                    self.body.compute(|to| Instruction::Load { to, from });
                }
                self.on_floats(None, [], ty)
            }
            Type::Array(element, _) | Type::VariableArray(element, _) => {
                self.code.take_address(class);
                Value::new(address, self.pointer_to(element))
            }
            _ => {
                let from = self.access(address, ty, class);
                Value::new(self.body.compute(|to| Instruction::Load { to, from }), ty)
            }
        }
    }

    /// Returns the value as it was stored.
    pub(super) fn write(&mut self, place: Place, value: Value, span: Span) -> Lowered<Value> {
        let size = self.size_of(place.ty(), span)?;
        let Value { operand: from, ty, .. } = self.convert(value, place.ty(), span)?;
        let instruction = match place {
            Place::Register { register: to, .. } => Instruction::Copy { to, from },
            Place::Bits { address, shift, .. } => {
                Instruction::StoreBits { to: self.access(address, ty, Class::KEPT), from, shift }
            }
            Place::Memory { address: to, .. } if self.code.types.is_aggregate(ty) => {
                Instruction::CopyBytes { to, from, size: Operand::number(size.into()) }
            }
            Place::Memory { address, .. } if size == LONG_DOUBLE_BYTES => {
                let [low, high] = self.halves(address, ty);
                self.body.emit(Instruction::Store { to: low, from });
                Instruction::Store { to: high, from }
            }
            Place::Memory { address, class, .. } => {
                Instruction::Store { to: self.access(address, ty, class), from }
            }
        };
        self.body.emit(instruction);
        Ok(Value::new(from, ty))
    }
}
