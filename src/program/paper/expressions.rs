//! Reads expressions, and tells pointers from `int`s.

use super::cursor::{any_token, name, token};
use super::declarations::{Reader, Type};
use super::outline::{Action, Expression, ExpressionId, Path};
use crate::base::error::Error;
use crate::base::text::canonical_name;
use crate::program::machine::word::Operator;
use nom::branch::alt;
use nom::sequence::{preceded, terminated};

/// What can be assigned to.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Int(usize),
    Pointer(Path),
}

#[derive(Clone, Copy)]
enum Value {
    Int(ExpressionId),
    /// A truth value that depends on `nondet()`.
    Choice(ExpressionId),
    Pointer(Path),
    /// The paper's `new` gives a link of 0, and `malloc` one without a value.
    NewCell {
        is_zeroed: bool,
    },
}

/// A value, and where its text starts.
type Operand = (Value, usize);

/// How tightly an infix sign binds, and its operator unless it is `&&` or `||`.
fn infix(sign: &str) -> Option<(u8, Option<Operator>)> {
    Some(match sign {
        "||" => (1, None),
        "&&" => (2, None),
        "==" => (3, Some(Operator::Equal)),
        "!=" => (3, Some(Operator::Unequal)),
        "<" => (4, Some(Operator::Less)),
        "<=" => (4, Some(Operator::AtMost)),
        ">" => (4, Some(Operator::Greater)),
        ">=" => (4, Some(Operator::AtLeast)),
        "+" => (5, Some(Operator::Add)),
        "-" => (5, Some(Operator::Subtract)),
        "*" => (6, Some(Operator::Multiply)),
        "/" => (6, Some(Operator::Divide)),
        "%" => (6, Some(Operator::Remainder)),
        _ => return None,
    })
}

impl Reader<'_> {
    pub(super) fn expression(&mut self, expression: Expression) -> ExpressionId {
        self.code.expressions.push(expression);
        self.code.expressions.len() - 1
    }

    pub(super) fn condition(&mut self) -> Result<ExpressionId, Error> {
        self.whole().and_then(|operand| self.as_condition(operand))
    }

    pub(super) fn int(&mut self) -> Result<ExpressionId, Error> {
        self.whole().and_then(|operand| self.as_int(operand))
    }

    pub(super) fn pointer(&mut self) -> Result<Path, Error> {
        self.whole().and_then(|operand| self.as_pointer(operand))
    }

    /// Reads the right side, which may be a new cell.
    pub(super) fn pointer_assignment(&mut self, to: Path) -> Result<Action, Error> {
        match self.whole()? {
            (Value::NewCell { is_zeroed }, _) => Ok(Action::Allocate { to, is_zeroed }),
            operand => self.as_pointer(operand).map(|from| Action::Copy { to, from }),
        }
    }

    pub(super) fn place(&mut self) -> Result<Place, Error> {
        let start = self.cursor.offset();
        if self.cursor.sees(alt((name, token("("), token("*")))).is_none() {
            return Err(self.cursor.expected("a statement"));
        }
        match self.prefixed()?.0 {
            Value::Pointer(path) if path != Path::NULL => return Ok(Place::Pointer(path)),
            Value::Int(id) => {
                if let Expression::Variable(variable) = self.code.expressions[id] {
                    return Ok(Place::Int(variable));
                }
            }
            _ => {}
        }
        Err(self.cursor.error("only a variable or a link can be assigned to", self.cursor.since(start)))
    }

    fn is_zero(&self, value: Value) -> bool {
        matches!(value, Value::Int(id) if matches!(self.code.expressions[id], Expression::Number(0)))
    }

    fn misplaced(&self, (value, start): Operand, wanted: &str) -> Error {
        let span = self.cursor.since(start);
        match value {
            Value::NewCell { .. } => self
                .cursor
                .unsupported("an allocation inside an expression", span)
                .with_help("assign the new cell to a variable first"),
            Value::Choice(_) => self
                .cursor
                .unsupported("`nondet()` as a value", span)
                .with_help("use it as a condition, as in `while (n < 5 && nondet()) n++;`"),
            Value::Int(_) => self.cursor.error(format!("expected {wanted}, found an `int`"), span),
            Value::Pointer(_) => self.cursor.error(format!("expected {wanted}, found a pointer"), span),
        }
    }

    fn as_condition(&mut self, operand: Operand) -> Result<ExpressionId, Error> {
        match operand.0 {
            Value::Int(id) | Value::Choice(id) => Ok(id),
            Value::Pointer(path) => {
                let is_null = self.expression(Expression::Same(path, Path::NULL));
                Ok(self.expression(Expression::Not(is_null)))
            }
            Value::NewCell { .. } => Err(self.misplaced(operand, "a condition")),
        }
    }

    fn as_int(&self, operand: Operand) -> Result<ExpressionId, Error> {
        if let Value::Int(id) = operand.0 { Ok(id) } else { Err(self.misplaced(operand, "an `int`")) }
    }

    fn as_pointer(&self, operand: Operand) -> Result<Path, Error> {
        match operand.0 {
            Value::Pointer(path) => Ok(path),
            value if self.is_zero(value) => Ok(Path::NULL),
            _ => Err(self.misplaced(operand, "a pointer")),
        }
    }

    fn whole(&mut self) -> Result<Operand, Error> {
        let operand = self.binding_over(0)?;
        match self.cursor.peek() {
            "=" | ":=" | "+=" | "-=" | "++" | "--" => {
                let error = self.cursor.unsupported("an assignment inside an expression", self.cursor.here());
                Err(error.with_help("compare with `==`, or make the assignment a statement of its own"))
            }
            _ => Ok(operand),
        }
    }

    fn binding_over(&mut self, least: u8) -> Result<Operand, Error> {
        let mut left = self.prefixed()?;
        while let Some((strength, operator)) = infix(self.cursor.peek()).filter(|infix| infix.0 > least) {
            let sign = self.cursor.take(any_token);
            let right = self.binding_over(strength)?;
            left.0 = match operator {
                Some(operator) => self.apply(operator, left, right)?,
                None => {
                    let (a, b) = (self.as_condition(left)?, self.as_condition(right)?);
                    let id = self.expression(if sign == Some("&&") {
                        Expression::And(a, b)
                    } else {
                        Expression::Or(a, b)
                    });
                    if matches!(left.0, Value::Choice(_)) || matches!(right.0, Value::Choice(_)) {
                        Value::Choice(id)
                    } else {
                        Value::Int(id)
                    }
                }
            };
        }
        Ok(left)
    }

    fn apply(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Value, Error> {
        let compares = matches!(operator, Operator::Equal | Operator::Unequal);
        let negated_if = |reader: &mut Self, negate: bool, id| {
            if negate { reader.expression(Expression::Not(id)) } else { id }
        };
        match (left.0, right.0) {
            (Value::Choice(id), zero) | (zero, Value::Choice(id)) if compares && self.is_zero(zero) => {
                Ok(Value::Choice(negated_if(self, operator == Operator::Equal, id)))
            }
            (Value::Pointer(_), _) | (_, Value::Pointer(_)) if compares => {
                let same = Expression::Same(self.as_pointer(left)?, self.as_pointer(right)?);
                let same = self.expression(same);
                Ok(Value::Int(negated_if(self, operator == Operator::Unequal, same)))
            }
            (Value::Pointer(_), _) | (_, Value::Pointer(_)) => {
                Err(self.cursor.unsupported("pointer arithmetic or ordering", self.cursor.since(left.1)))
            }
            _ => self.arithmetic(operator, self.as_int(left)?, self.as_int(right)?, left.1).map(Value::Int),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        a: ExpressionId,
        b: ExpressionId,
        start: usize,
    ) -> Result<ExpressionId, Error> {
        let is_safe = matches!(self.code.expressions[b], Expression::Number(divisor) if divisor != 0);
        if matches!(operator, Operator::Divide | Operator::Remainder) && !is_safe {
            return Err(self
                .cursor
                .unsupported("division by anything but a number other than 0", self.cursor.since(start)));
        }
        Ok(self.expression(Expression::Binary(operator, a, b)))
    }

    fn prefixed(&mut self) -> Result<Operand, Error> {
        let start = self.cursor.offset();
        let value = self.nested(|reader| {
            if reader.cursor.eat("!") {
                let operand = reader.prefixed()?;
                let negation =
                    reader.as_condition(operand).map(|id| reader.expression(Expression::Not(id)))?;
                return Ok(if matches!(operand.0, Value::Choice(_)) {
                    Value::Choice(negation)
                } else {
                    Value::Int(negation)
                });
            }
            match reader.cursor.take(alt((token("-"), token("+")))) {
                Some("-") if reader.cursor.peek().starts_with(|c: char| c.is_ascii_digit()) => {
                    reader.number(-1)
                }
                Some(sign) => {
                    let zero = (Value::Int(reader.expression(Expression::Number(0))), start);
                    let operand = reader.prefixed()?;
                    reader.apply(if sign == "-" { Operator::Subtract } else { Operator::Add }, zero, operand)
                }
                None => reader.primary().and_then(|value| reader.links((value, start))),
            }
        })?;
        Ok((value, start))
    }

    fn links(&mut self, mut operand: Operand) -> Result<Value, Error> {
        while self.cursor.peek() == "->" {
            let Value::Pointer(path) = operand.0 else { return Err(self.misplaced(operand, "a pointer")) };
            self.cursor.eat("->");
            match self.field {
                Some(field) if self.cursor.eat(field) => {
                    operand.0 = Value::Pointer(Path { links: path.links + 1, ..path })
                }
                Some(field) => {
                    return Err(self.cursor.expected(&format!("`{field}`, the field of the struct")));
                }
                None => return Err(self.cursor.error("the struct has no fields yet", self.cursor.here())),
            }
        }
        Ok(operand.0)
    }

    fn number(&mut self, sign: i64) -> Result<Value, Error> {
        let (span, digits) = (self.cursor.here(), self.cursor.take(any_token).unwrap_or_default());
        let magnitude = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
            Some(digits) => i64::from_str_radix(digits, 16),
            None => i64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
        };
        let number = magnitude.ok().and_then(|magnitude| i32::try_from(sign * magnitude).ok());
        let number =
            number.ok_or_else(|| self.cursor.error(format!("`{digits}` is no 32-bit `int`"), span))?;
        Ok(Value::Int(self.expression(Expression::Number(number))))
    }

    fn primary(&mut self) -> Result<Value, Error> {
        let (span, word) = (self.cursor.here(), self.cursor.peek());
        match word {
            "NULL" | "null" | "nil" | "nullptr" if self.cursor.eat(word) => Ok(Value::Pointer(Path::NULL)),
            "true" | "false" if self.cursor.eat(word) => {
                Ok(Value::Int(self.expression(Expression::Number((word == "true").into()))))
            }
            "nondet" if self.cursor.eat(word) => {
                self.cursor.expect("(")?;
                self.cursor.expect(")").map(|()| Value::Choice(self.expression(Expression::Nondet)))
            }
            "new" | "malloc" => self.allocation().map(|()| Value::NewCell { is_zeroed: word == "new" }),
            "(" => self.parenthesized(),
            "*" => Err(self
                .cursor
                .unsupported("dereferencing with `*`", span)
                .with_help("follow a link with `->`")),
            "++" | "--" => Err(self.cursor.unsupported("an assignment inside an expression", span)),
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => self.number(1),
            _ if self.cursor.sees(terminated(name, token("("))).is_some() => {
                let error = self.cursor.unsupported(&format!("a call of `{word}`"), span);
                Err(error
                    .with_help("the built-in functions are new, malloc, free, nondet, assert and assume"))
            }
            _ => {
                let variable = canonical_name(self.cursor.expect_name("an expression")?);
                let is_declared = self.in_scope.contains(&*variable);
                match (self.code.pointers.get_index_of(&*variable), self.code.ints.get_index_of(&*variable)) {
                    (Some(pointer), _) if is_declared => {
                        Ok(Value::Pointer(Path { variable: Some(pointer), links: 0 }))
                    }
                    (_, Some(int)) if is_declared => {
                        Ok(Value::Int(self.expression(Expression::Variable(int))))
                    }
                    _ => Err(self.cursor.error(format!("`{variable}` is not declared"), span)),
                }
            }
        }
    }

    /// An expression in parentheses, or a cast.
    fn parenthesized(&mut self) -> Result<Value, Error> {
        let start = self.cursor.offset();
        self.cursor.expect("(")?;
        let Some(base) = self.base_type()? else {
            let (value, _) = self.whole()?;
            return self.cursor.expect(")").map(|()| value);
        };
        let kind = self.starred(base)?;
        self.cursor.expect(")")?;
        match (kind, self.prefixed()?) {
            (Type::Pointer, (cell @ Value::NewCell { .. }, _)) => Ok(cell),
            (Type::Pointer, operand) => self.as_pointer(operand).map(Value::Pointer),
            (Type::Int, operand) => self.as_int(operand).map(Value::Int),
            (Type::Struct, _) => Err(self.cursor.unsupported("a cast to a struct", self.cursor.since(start))),
        }
    }

    /// `new(Node)` or `malloc(sizeof(Node))`, and their usual variants.
    fn allocation(&mut self) -> Result<(), Error> {
        let (start, is_malloc) = (self.cursor.offset(), self.cursor.take(any_token) == Some("malloc"));
        if is_malloc {
            self.cursor.expect("(")?;
            self.cursor.expect("sizeof")?;
        }
        let is_parenthesized = self.cursor.eat("(");
        let size = match self.base_type()? {
            Some(base) => self.starred(base)?,
            None if is_malloc && self.cursor.eat("*") => {
                self.prefixed().and_then(|cell| self.as_pointer(cell)).map(|_| Type::Struct)?
            }
            None => return Err(self.cursor.expected("the name of the struct")),
        };
        if size != Type::Struct {
            return Err(self
                .cursor
                .unsupported("an allocation of anything but the struct", self.cursor.since(start)));
        }
        self.cursor.take(preceded(token("("), token(")")));
        [is_parenthesized, is_malloc]
            .into_iter()
            .filter(|&open| open)
            .try_for_each(|_| self.cursor.expect(")"))
    }
}
