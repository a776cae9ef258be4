//! Calls of functions that have a body, in the program or in the library.

use super::builtins::{LIBRARY, overrides_a_definition};
use super::lowering::{Binding, Lowered, Lowering, Refusal, Value};
use super::outline::Uses;
use crate::program::machine::ids::FunctionId;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::{Integer, WORD_BYTES, Word};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

impl Lowering {
    pub(super) fn call(&mut self, call: &Node<CallExpression>, is_used: bool) -> Lowered<Value> {
        let (CallExpression { callee, arguments }, span) = (&call.node, call.span);
        if let Expression::Identifier(name) = &callee.node {
            let name = name.node.name.as_str();
            match self.lookup(name) {
                None => return self.call_by_name(name, None, call, is_used),
                Some(&Binding::Function(ty)) => return self.call_by_name(name, Some(ty), call, is_used),
                _ => {}
            }
        }
        let callee = self.value(callee)?;
        let values = self.values(arguments)?;
        self.call_value(callee, values, is_used, span)
    }

    fn call_by_name(
        &mut self,
        name: &str,
        declared: Option<TypeId>,
        call: &Node<CallExpression>,
        is_used: bool,
    ) -> Lowered<Value> {
        let (CallExpression { callee, arguments }, span) = (&call.node, call.span);
        if let ("__builtin_constant_p", [operand]) = (name, &arguments[..]) {
            let (value, has_code) = self.dry_run(|this| this.value(operand))?;
            // Without optimisation, gcc does not look into a `const` variable.
            let is_variable =
                |name: &&str| matches!(self.lookup(name), Some(Binding::Variable { known: Some(_), .. }));
            let is_number =
                value.known().is_some() && !has_code && !Uses::of(operand).mentioned.iter().any(is_variable);
            let is_constant = is_number || matches!(operand.node, Expression::StringLiteral(_));
            return Ok(self.number(is_constant.into(), Integer::INT));
        }
        let number = self.links.function(name);
        let is_users = number.is_some_and(|number| !self.links.is_library(number));
        if (!is_users || overrides_a_definition(name))
            && let Some(result) = self
                .list_call(name, arguments, span)
                .or_else(|| self.built_in_call(name, arguments, is_used, span))
        {
            let is_implicit = declared.is_none() && is_used && !self.is_unevaluated;
            return if is_implicit { self.undeclared_result(name, result?, callee.span) } else { result };
        }
        let Some(number) = number else {
            if let Some(&Type::Function { result, .. }) = declared.map(|ty| self.kind(ty))
                && self.is_unevaluated
            {
                return Ok(Value::new(
                    self.body.compute(|to| Instruction::Copy { to, from: Operand::number(0) }),
                    result,
                ));
            }
            let what = format!("a call of `{name}`, which has no body here,");
            self.report::<()>(Err(Refusal::unsupported(&what, callee.span).with_help(LIBRARY)));
            return self.values(arguments).and(Err(Refusal::new("", span)));
        };
        let function = self.function_value(number, declared, callee.span)?;
        let mut values = self.values(arguments)?;
        if !is_users {
            return self.call_value(function, values, is_used, span);
        }
        let Some(Type::Function { result, parameters, is_variadic }) = self.signature_of(function) else {
            return Err(Refusal::new("", span));
        };
        let differs =
            || Refusal::new(format!("`{name}` is declared otherwise than it is defined"), callee.span);
        let is_elsewhere = self.links.signatures[&number].unit != self.links.unit;
        let (promised, prototype) = match declared.map(|ty| self.kind(ty).clone()) {
            Some(Type::Function { result, parameters, .. }) => (result, parameters),
            _ if is_elsewhere
                && is_used
                && *self.kind(result) != Type::Void
                && self.code.types.integer(result).is_none_or(|own| own.bits > 32) =>
            {
                return Err(Refusal::new(
                    format!("`{name}` returns no `int`, and this file does not declare it"),
                    callee.span,
                )
                .with_help(
                    "include its header: without a declaration, a compiler takes the result for an `int`",
                ));
            }
            _ => (result, None),
        };
        let parameters = parameters.unwrap_or_default();
        let alike = |(&a, &b): (&TypeId, &TypeId)| self.is_passed_alike(a, b);
        if is_used && *self.kind(promised) != Type::Void && !alike((&promised, &result))
            || prototype
                .as_ref()
                .is_some_and(|own| own.len() < parameters.len() || !own.iter().zip(&parameters).all(alike))
        {
            return Err(differs());
        }
        // A function does not see the arguments that it has no parameters for.
        let count = prototype.as_ref().map_or(values.len(), Vec::len);
        if !is_variadic && values.len() == count && (parameters.is_empty() || is_elsewhere) {
            values.truncate(parameters.len());
        }
        if !self.has_prototype(name, span) && !self.code.starts_zeroed {
            self.pass_unconverted(&mut values, &parameters, span)?;
        }
        for (value, (&own, &theirs)) in values.iter_mut().zip(prototype.iter().flatten().zip(&parameters)) {
            if value.ty == own && self.code.types.record(own).is_some() {
                value.ty = theirs;
            }
        }
        let value = self.call_value(function, values, is_used, span)?;
        match self.kind(promised) {
            Type::Record(_) => Ok(Value { ty: promised, ..value }),
            _ if is_used => self.convert(value, promised, span),
            _ => Ok(value),
        }
    }

    /// Whether one type can stand for the other where two files disagree about a function.
    fn is_passed_alike(&self, a: TypeId, b: TypeId) -> bool {
        std::mem::discriminant(self.kind(a)) == std::mem::discriminant(self.kind(b))
            && self.code.types.size(a) == self.code.types.size(b)
    }

    /// A pointer to a function, with the type of its definition as soon as that is known.
    pub(super) fn function_value(
        &mut self,
        number: FunctionId,
        declared: Option<TypeId>,
        span: Span,
    ) -> Lowered<Value> {
        let defined = self.links.signatures.get(&number).and_then(|signature| signature.ty);
        let ty = defined
            .or(declared)
            .ok_or_else(|| Refusal::new("the type of this function is not known here", span))?;
        if number == self.code.main
            && let Type::Function { parameters: Some(parameters), .. } = self.kind(ty)
            && !parameters.is_empty()
        {
            return Err(Refusal::unsupported("a call of a `main` that has parameters", span));
        }
        Ok(Value::new(Operand::Constant(Word::function(number)), self.pointer_to(ty)))
    }

    /// Calls the library's function, even if the user has defined one of that name. The result need not be set.
    pub(super) fn call_library(&mut self, name: &str, values: Vec<Value>, span: Span) -> Lowered<Value> {
        let missing = || Refusal::unsupported(&format!("this, which needs `{name}`,"), span);
        let number = self.links.library_function(name).ok_or_else(missing)?;
        let function = self.function_value(number, None, span)?;
        self.call_value(function, values, false, span)
    }

    fn signature_of(&self, callee: Value) -> Option<Type> {
        self.code.types.pointee(callee.ty).map(|ty| self.kind(ty).clone())
    }

    fn call_value(
        &mut self,
        callee: Value,
        mut values: Vec<Value>,
        is_used: bool,
        span: Span,
    ) -> Lowered<Value> {
        let Some(Type::Function { result, parameters, is_variadic }) = self.signature_of(callee) else {
            return Err(self.mismatch("a function", callee.ty, span));
        };
        let mut operands = match parameters {
            Some(parameters) if is_variadic && values.len() >= parameters.len() => {
                let further = values.split_off(parameters.len());
                let mut operands = self.converted(values, &parameters, span)?;
                operands.push(self.pack(further, span)?);
                operands
            }
            Some(parameters) => self.converted(values, &parameters, span)?,
            None => values
                .into_iter()
                .map(|value| Ok(self.as_argument(value, span)?.operand))
                .collect::<Lowered<_>>()?,
        };
        if self.code.types.record(result).is_some() {
            operands.insert(0, self.room_for(result, span)?);
        }
        let to = self.body.temporary();
        self.body.emit(Instruction::Call { to, callee: callee.operand, arguments: operands.into() });
        if is_used && *self.kind(result) != Type::Void {
            self.body.emit(Instruction::Read(to));
        }
        Ok(Value::new(Operand::Register(to), result))
    }

    /// The default promotions, for an argument that has no parameter.
    pub(super) fn as_argument(&mut self, value: Value, span: Span) -> Lowered<Value> {
        match *self.kind(value.ty) {
            Type::Bool | Type::Integer(_) => Ok(self.promoted(value, span)?.0),
            Type::Float(..WORD_BYTES) => {
                let double = self.code.types.add(Type::Float(WORD_BYTES));
                self.convert(value, double, span)
            }
            Type::Void => Err(self.mismatch("an argument", value.ty, span)),
            _ => Ok(value),
        }
    }

    /// Evaluates them from the last to the first, as gcc does, and reports each that is refused.
    pub(super) fn values(&mut self, arguments: &[Node<Expression>]) -> Lowered<Vec<Value>> {
        let results: Vec<_> = arguments.iter().rev().map(|argument| self.value(argument)).collect();
        let mut values = Vec::new();
        for (argument, value) in arguments.iter().zip(results.into_iter().rev()) {
            values.push(self.report(value).ok_or_else(|| Refusal::new("", argument.span)));
        }
        values.into_iter().collect()
    }

    pub(super) fn converted(
        &mut self,
        values: Vec<Value>,
        parameters: &[TypeId],
        span: Span,
    ) -> Lowered<Vec<Operand>> {
        if values.len() != parameters.len() {
            return Err(Refusal::new(
                format!("this call needs {} arguments, not {}", parameters.len(), values.len()),
                span,
            ));
        }
        values
            .into_iter()
            .zip(parameters)
            .map(|(value, &ty)| Ok(self.convert(value, ty, span)?.operand))
            .collect()
    }

    /// The address of a variable that ends with the full expression.
    pub(super) fn room_for(&mut self, ty: TypeId, span: Span) -> Lowered<Operand> {
        let size = self.size_of(ty, span)?;
        self.body.open_scope(self.body.line);
        let home = self.body.memory(size);
        let variable = self.body.declare("", ty, home, Class::KEPT, self.body.scope);
        Ok(self.read(self.place_of(&variable, false)).operand)
    }
}
