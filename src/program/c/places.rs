//! The expressions that name an object, and reading and writing those.

use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use crate::program::machine::code::{Access, Home, Instruction, Operand, Register, Variable};
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::{Integer, Operator, Region, Word};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Register { register: Register, ty: TypeId },
    Memory { address: Operand, ty: TypeId, class: Class },
}

impl Place {
    pub(super) fn ty(self) -> TypeId {
        match self {
            Self::Register { ty, .. } | Self::Memory { ty, .. } => ty,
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
                None => match self.links.variable(&name.node.name) {
                    Some((variable, true)) => self.place_of(variable, true),
                    _ => return Ok(None),
                },
                _ => return Ok(None),
            },
            Expression::StringLiteral(pieces) => self.string(pieces)?,
            Expression::CompoundLiteral(literal) => self.compound_literal(literal)?,
            Expression::Member(member) => self.field(&member.node)?,
            Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Indirection => {
                let pointer = self.value(&unary.node.operand)?;
                self.target_of(pointer, unary.node.operand.span)?
            }
            Expression::BinaryOperator(binary) if binary.node.operator.node == BinaryOperator::Index => {
                self.element(&binary.node, is_address)?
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
            Place::Register { .. } => whole,
        }
    }

    pub(super) fn target_of(&self, pointer: Value, span: Span) -> Lowered<Place> {
        let ty = self
            .code
            .types
            .pointee(pointer.ty)
            .ok_or_else(|| self.mismatch("a pointer", pointer.ty, span))?;
        Ok(Place::Memory { address: pointer.operand, ty, class: Class::KEPT })
    }

    fn field(&mut self, member: &MemberExpression) -> Lowered<Place> {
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
        Ok(self.part_of(whole, field.offset, field.ty, field.class))
    }

    fn element(&mut self, binary: &BinaryOperatorExpression, is_address: bool) -> Lowered<Place> {
        let base = self.try_place(&binary.lhs, false)?;
        if let Some(Place::Memory { address, ty, class }) = base
            && let Type::Array(element, length) = *self.kind(ty)
        {
            let (index, long) = (self.value(&binary.rhs)?, self.integer_type(Integer::LONG));
            let index = self.convert(index, long, binary.rhs.span)?.operand;
            // A last field of length 0 or 1 is an old way to say that the cell goes on.
            let is_open = matches!(binary.lhs.node, Expression::Member(_))
                && length <= Some(1)
                && self.code.types.is_last_field(class);
            if let Some(length) = length.filter(|_| !is_open) {
                self.body.emit(Instruction::Within {
                    index,
                    length: Operand::number(i128::from(length) + i128::from(is_address)),
                });
            }
            let address = self.offset(address, index, self.code.types.size(element).into());
            return Ok(Place::Memory { address, ty: element, class });
        }
        let base = match base {
            Some(place) => self.read(place),
            None => self.value(&binary.lhs)?,
        };
        let index = self.value(&binary.rhs)?;
        let pointer = self.binary(Operator::Add, base, index, binary.lhs.span)?;
        self.target_of(pointer, binary.lhs.span)
    }

    pub(super) fn address(&mut self, operand: &Node<Expression>) -> Lowered<Value> {
        match self.try_place(operand, true)? {
            Some(Place::Memory { address, ty, class }) => {
                self.code.take_address(class);
                Ok(Value::new(address, self.pointer_to(ty)))
            }
            _ => {
                let value = self.value(operand)?;
                let is_function =
                    matches!(value.operand, Operand::Constant(word) if word.region == Region::Function);
                if is_function { Ok(value) } else { Err(Refusal::new("this has no address", operand.span)) }
            }
        }
    }

    fn access(&self, address: Operand, ty: TypeId, class: Class) -> Access {
        match *self.kind(ty) {
            Type::Pointer(_) => Access::pointer(address),
            Type::Float(size) => Access {
                address,
                integer: Some(Integer { bits: (size * u8::BITS) as u8, signed: false }),
                class,
            },
            _ => Access { address, integer: self.code.types.integer(ty), class },
        }
    }

    pub(super) fn read(&mut self, place: Place) -> Value {
        let (address, ty, class) = match place {
            Place::Register { register, ty } => {
                self.body.emit(Instruction::Read(register));
                return Value::new(Operand::Register(register), ty);
            }
            Place::Memory { address, ty, class } => (address, ty, class),
        };
        match *self.kind(ty) {
            Type::Record(_) | Type::Void => Value::new(address, ty),
            Type::Function { .. } => Value::new(address, self.pointer_to(ty)),
            Type::Array(element, _) => {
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
        self.body.emit(match place {
            Place::Register { register: to, .. } => Instruction::Copy { to, from },
            Place::Memory { address: to, .. } if self.code.types.is_aggregate(ty) => {
                Instruction::CopyBytes { to, from, size: Operand::number(size.into()) }
            }
            Place::Memory { address, class, .. } => {
                Instruction::Store { to: self.access(address, ty, class), from }
            }
        });
        Ok(Value::new(from, ty))
    }
}
