//! The sizes of types, which for an array of variable length are computed as the program runs.

use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use super::outline::Uses;
use crate::model::verdict::Violation;
use crate::program::machine::code::{Home, Role};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Layout, Length, Type, TypeId};
use crate::program::machine::word::{Integer, Operator};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

impl Lowering {
    pub(super) fn layout_of(&self, ty: TypeId, span: Span) -> Lowered<Layout> {
        self.code.types.layout(ty).ok_or_else(|| match self.kind(ty) {
            Type::Array(_, Some(_)) => Refusal::unsupported("an array of more than 1 MiB", span),
            Type::VariableArray(..) => Refusal::new("an array of variable length cannot stand here", span),
            _ => Refusal::new("the size of this type is not known here", span),
        })
    }

    pub(super) fn size_of(&self, ty: TypeId, span: Span) -> Lowered<u32> {
        Ok(self.layout_of(ty, span)?.size)
    }

    pub(super) fn has_variable_size(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::VariableArray(..))
    }

    /// Whether it is an array of variable length, or leads to one.
    pub(super) fn is_variably_modified(&self, ty: TypeId) -> bool {
        let inner = |&ty: &TypeId| match *self.kind(ty) {
            Type::Pointer(inner) | Type::Array(inner, _) => Some(inner),
            _ => None,
        };
        std::iter::successors(Some(ty), inner).any(|ty| self.has_variable_size(ty))
    }

    /// The operand of `sizeof` or `typeof` is evaluated only for some types.
    pub(super) fn evaluated_type_of(
        &mut self,
        operand: &Node<Expression>,
        is_evaluated: fn(&Self, TypeId) -> bool,
    ) -> Lowered<TypeId> {
        let ty = self.type_of(operand)?;
        if is_evaluated(self, ty) { self.unconverted_type(operand) } else { Ok(ty) }
    }

    pub(super) fn array(&mut self, element: TypeId, size: &ArraySize, span: Span) -> Lowered<Type> {
        if !self.has_variable_size(element) {
            self.size_of(element, span)?;
        }
        let length = match size {
            ArraySize::Unknown => return Ok(Type::Array(element, None)),
            ArraySize::VariableUnknown => return Ok(Type::VariableArray(element, None)),
            ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length) => length,
        };
        if let Some(parameters) = &self.prototype {
            let uses = Uses::of(length);
            if parameters.iter().any(|name| uses.mentioned.contains(name.as_str())) {
                return Ok(Type::VariableArray(element, None));
            }
        }
        match self.try_constant(length)? {
            Some(length) if !self.has_variable_size(element) => {
                let impossible = |_| Refusal::new(format!("an array cannot have {length} elements"), span);
                return Ok(Type::Array(element, Some(u32::try_from(length).map_err(impossible)?)));
            }
            _ if self.prototype.is_some() => return Ok(Type::VariableArray(element, None)),
            _ => {}
        }
        let outside = || Refusal::new("outside a function, the length of an array must be a constant", span);
        let function = self.control.function.ok_or_else(outside)?;
        let value = self.value(length)?;
        let (from, register) = (self.index(value, length.span)?.operand, self.body.register(Role::Temporary));
        self.body.emit(Instruction::Copy { to: register, from });
        Ok(Type::VariableArray(element, Some(Length { function, register })))
    }

    /// A `long`. `None` in any other function than the one that has computed it.
    pub(super) fn length_of(&mut self, length: Option<Length>) -> Option<Value> {
        let Length { function, register } = length?;
        let long = self.integer_type(Integer::LONG);
        (self.control.function == Some(function)).then_some(Value::new(Operand::Register(register), long))
    }

    /// A `long`. GNU C counts one byte for `void` and for a function.
    pub(super) fn bytes_in(&mut self, mut ty: TypeId, span: Span) -> Lowered<Value> {
        let mut count = None;
        while let Type::VariableArray(element, length) = *self.kind(ty) {
            let unknown = || Refusal::new("the length of this array is not known here", span);
            let length = self.length_of(length).ok_or_else(unknown)?;
            count =
                Some(count.map_or(Ok(length), |count| self.binary(Operator::Multiply, count, length, span))?);
            ty = element;
        }
        let size = match self.kind(ty) {
            Type::Void | Type::Function { .. } => 1,
            _ => self.size_of(ty, span)?,
        };
        let size = self.number(size.into(), Integer::LONG);
        count.map_or(Ok(size), |count| self.binary(Operator::Multiply, count, size, span))
    }

    pub(super) fn size(&mut self, ty: TypeId, span: Span) -> Lowered<Value> {
        let (bytes, size) = (self.bytes_in(ty, span)?, self.integer_type(Integer::SIZE));
        self.convert(bytes, size, span)
    }

    pub(super) fn alignment_of(&mut self, name: &Node<TypeName>) -> Lowered<Value> {
        let (mut ty, _) = self.dry_run(|this| this.type_name(name))?;
        while let Type::Array(element, _) | Type::VariableArray(element, _) = *self.kind(ty) {
            ty = element;
        }
        let alignment = match self.kind(ty) {
            Type::Void | Type::Function { .. } => 1,
            _ => self.layout_of(ty, name.span)?.alignment,
        };
        Ok(self.number(alignment.into(), Integer::SIZE))
    }

    pub(super) fn offset_of(&mut self, expression: &OffsetOfExpression) -> Lowered<Value> {
        let (mut ty, mut sum) = (self.type_name(&expression.type_name)?, self.number(0, Integer::SIZE));
        let first = OffsetMember::Member(expression.designator.node.base.clone());
        let span = expression.designator.span;
        for member in
            [&first].into_iter().chain(expression.designator.node.members.iter().map(|one| &one.node))
        {
            let offset = match (member, self.kind(ty).clone()) {
                (OffsetMember::Member(name), _) => {
                    let missing =
                        || Refusal::new(format!("this type has no field `{}`", name.node.name), name.span);
                    let field = self.code.types.field(ty, &name.node.name).ok_or_else(missing)?;
                    if field.shift.is_some() {
                        return Err(Refusal::new("a bit-field has no offset", name.span));
                    }
                    ty = field.ty;
                    self.number(field.offset.into(), Integer::SIZE)
                }
                (OffsetMember::Index(index), Type::Array(element, _)) => {
                    ty = element;
                    let (index, size) = (self.value(index)?, self.size(element, span)?);
                    self.binary(Operator::Multiply, index, size, span)?
                }
                _ => return Err(Refusal::new("there is no such member", span)),
            };
            sum = self.binary(Operator::Add, sum, offset, span)?;
        }
        Ok(sum)
    }

    /// A negative size fails where it is reserved, but two negative lengths give a positive one.
    fn check_inner_lengths(&mut self, mut ty: TypeId, span: Span) -> Lowered<()> {
        while let Type::VariableArray(element, _) = *self.kind(ty)
            && let Type::VariableArray(_, length) = *self.kind(element)
            && let Some(length) = self.length_of(length)
        {
            let zero = self.number(0, Integer::LONG);
            let is_valid = self.binary(Operator::AtLeast, length, zero, span)?;
            self.body.unless(is_valid.operand, Instruction::Fail(Violation::InvalidAccess));
            ty = element;
        }
        Ok(())
    }

    /// The array lives from here to the end of its block, so the rest of that is a scope of its own.
    pub(super) fn define_variable_array(&mut self, name: &str, ty: TypeId, span: Span) -> Lowered<()> {
        let size = self.bytes_in(ty, span)?.operand;
        self.check_inner_lengths(ty, span)?;
        let block = self.block().scope;
        self.body.scope = block;
        self.body.open_scope(self.body.function.scopes[block].last_line);
        self.block().scope = self.body.scope;
        let (to, class) = (self.body.register(Role::Pointer), self.code.new_class());
        let variable = self.body.declare(name, ty, Home::Indirect(to), class, self.body.scope);
        self.body.emit(Instruction::Reserve { to, size });
        self.bind(name, Binding::Variable { variable, is_global: false, known: None });
        Ok(())
    }
}
