//! `scanf`, `getchar`, `fgets` and their kin. The library keeps the state of each stream (see `library/input.c`).
//!
//! A format is followed here, so that each conversion is a choice of its own, with samples that suit its uses. The
//! choice goes straight to the place that `&place` names, so one that is only printed multiplies no states.

use super::library_names::plain_name;
use super::lowering::{Lowered, Lowering, Refusal, Value};
use super::places::Place;
use super::printing::literal_text;
use super::scan_formats::{Conversion, Directive, directives};
use crate::model::verdict::BoundedBy;
use crate::program::machine::instruction::{Form, Instruction, Operand};
use crate::program::machine::types::{Class, Type, TypeId};
use crate::program::machine::word::{Integer, Operator};
use lang_c::ast::*;
use lang_c::span::{Node, Span};

/// Far from null, and in no object.
const WILD_ADDRESS: i128 = 1 << 60;

#[derive(Clone, Copy)]
pub(super) enum Scanner {
    Format {
        has_stream: bool,
    },
    Character {
        has_stream: bool,
    },
    /// The library's function, which is also told whether the input may end.
    Line(&'static str),
}

pub(super) fn scanner(name: &str) -> Option<Scanner> {
    Some(match name {
        "scanf" | "fscanf" => Scanner::Format { has_stream: name == "fscanf" },
        "getchar" | "getc" | "fgetc" | "_IO_getc" => Scanner::Character { has_stream: name != "getchar" },
        "fgets" => Scanner::Line("__fgets"),
        "fread" => Scanner::Line("__fread"),
        "gets" => Scanner::Line("__gets"),
        "getline" => Scanner::Line("__getline"),
        _ => return None,
    })
}

/// The `x` of `&x`.
fn addressed(argument: &Node<Expression>) -> Option<&Node<Expression>> {
    match &argument.node {
        Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Address => {
            Some(&unary.node.operand)
        }
        _ => None,
    }
}

/// If this is a call of `scanf`, its parts without the `&` of each target, which needs no address.
pub(super) fn without_addresses(call: &CallExpression) -> Option<impl Iterator<Item = &Node<Expression>>> {
    let Expression::Identifier(name) = &call.callee.node else { return None };
    let Scanner::Format { .. } = scanner(plain_name(&name.node.name))? else { return None };
    Some(call.arguments.iter().map(|argument| addressed(argument).unwrap_or(argument)).chain([&*call.callee]))
}

impl Conversion {
    /// The library's function that moves on to it, and says whether it comes.
    fn beginning(&self) -> &'static str {
        match self {
            Self::Integer(_, Form::Signed | Form::Unsigned) => "__begin_decimal",
            Self::Integer(..) | Self::Float(_) => "__begin_number",
            Self::Word => "__begin_word",
            Self::Character | Self::Set(_) => "__begin_character",
        }
    }

    fn helpers(&self) -> Vec<&'static str> {
        match self {
            Self::Integer(..) | Self::Float(_) => vec![self.beginning()],
            Self::Word => vec![self.beginning(), "__read_word"],
            Self::Character => vec![self.beginning(), "__take_space", "__drop_character"],
            Self::Set(_) => vec![self.beginning(), "__read_set"],
        }
    }
}

impl Scanner {
    pub(super) fn helpers(self, arguments: &[Node<Expression>]) -> Vec<&'static str> {
        let (has_stream, mut helpers) = match self {
            Self::Line(function) => return vec![function],
            Self::Character { has_stream } => (has_stream, Conversion::Character.helpers()),
            Self::Format { has_stream } => {
                let format =
                    arguments.get(usize::from(has_stream)).and_then(literal_text).unwrap_or_default();
                let helpers = directives(&format).unwrap_or_default().into_iter().flat_map(|one| match one {
                    Directive::Space => vec!["__skip_space"],
                    Directive::Literal(_) => vec!["__match"],
                    Directive::Convert { conversion, .. } => conversion.helpers(),
                });
                (has_stream, helpers.collect())
            }
        };
        helpers.extend(if has_stream { &["__source", "__is_file"][..] } else { &["__input"] });
        helpers
    }
}

/// One call that reads.
#[derive(Clone, Copy)]
struct Reading {
    stream: Value,
    may_be_a_file: bool,
    may_end: Value,
    span: Span,
}

#[derive(Clone, Copy)]
enum Target {
    /// An element of an array has its index and the length. Its address may be that of the end, but no store may go there.
    Place(Place, Option<[Operand; 2]>),
    /// The address need not be a pointer: the `&` may have been forgotten.
    Address(Value),
    Missing,
}

impl Lowering {
    pub(super) fn scan(
        &mut self,
        scanner: Scanner,
        arguments: &[Node<Expression>],
        is_used: bool,
        span: Span,
    ) -> Lowered<Value> {
        let may_end = is_used || self.links.library_function("feof").is_some();
        let may_end = self.number(may_end.into(), Integer::INT);
        let result = match scanner {
            Scanner::Line(function) => {
                let values = self.values(arguments)?;
                self.call_library(function, [values, vec![may_end]].concat(), span)?
            }
            Scanner::Character { has_stream } | Scanner::Format { has_stream } => {
                let (file, rest) = arguments.split_at(arguments.len().min(has_stream.into()));
                let file = self.values(file)?;
                let stream =
                    self.call_library(if has_stream { "__source" } else { "__input" }, file, span)?;
                let reading = Reading { stream, may_be_a_file: has_stream, may_end, span };
                match (scanner, rest) {
                    (Scanner::Format { .. }, [format, targets @ ..]) => {
                        self.scan_format(reading, format, targets)?
                    }
                    (Scanner::Character { .. }, []) => self.get_character(reading, is_used)?,
                    _ => return Err(Refusal::new("this call has the wrong number of arguments", span)),
                }
            }
        };
        self.step();
        Ok(result)
    }

    fn ask(&mut self, function: &str, reading: Reading, further: &[Value]) -> Lowered<Value> {
        self.call_library(function, [&[reading.stream], further].concat(), reading.span)
    }

    fn get_character(&mut self, reading: Reading, is_used: bool) -> Lowered<Value> {
        let (to, end) = (self.body.temporary(), self.body.mark());
        self.body.emit(Instruction::Copy { to, from: Operand::number(-1) });
        let comes = self.ask(Conversion::Character.beginning(), reading, &[reading.may_end])?;
        self.body.jump_if(comes.operand, false, end);
        if is_used {
            let from = self.next_character(reading)?.operand;
            self.body.emit(Instruction::Copy { to, from });
        } else {
            self.ask("__drop_character", reading, &[])?;
        }
        self.body.land(end);
        Ok(Value::new(Operand::Register(to), comes.ty))
    }

    fn next_character(&mut self, reading: Reading) -> Lowered<Value> {
        let (to, end) = (self.body.temporary(), self.body.mark());
        let (space, none) = (self.ask("__take_space", reading, &[])?, self.number(-1, Integer::INT));
        self.body.emit(Instruction::Copy { to, from: space.operand });
        let is_open = self.binary(Operator::Equal, space, none, reading.span)?;
        self.body.jump_if(is_open.operand, false, end);
        let from = self.choose(Integer::INT, b'!'.into()..=b'~'.into()).operand;
        self.echo(reading, from, Form::Byte)?;
        self.body.emit(Instruction::Copy { to, from });
        self.body.land(end);
        Ok(Value::new(Operand::Register(to), space.ty))
    }

    fn echo(&mut self, reading: Reading, value: Operand, form: Form) -> Lowered<()> {
        if reading.may_be_a_file {
            let is_file = self.ask("__is_file", reading, &[])?;
            self.body.unless(is_file.operand, Instruction::Echo { value, form });
        } else {
            self.body.emit(Instruction::Echo { value, form });
        }
        Ok(())
    }

    fn scan_target(&mut self, argument: &Node<Expression>) -> Lowered<Target> {
        // An earlier conversion may change the variable that holds the index or the address.
        if let Some(Node { node: Expression::BinaryOperator(binary), .. }) = addressed(argument)
            && binary.node.operator.node == BinaryOperator::Index
        {
            let (place, bounds) = self.element(&binary.node, true)?;
            let keep = |[from, length]: [Operand; 2]| {
                [self.body.compute(|to| Instruction::Copy { to, from }), length]
            };
            return Ok(Target::Place(place, bounds.map(keep)));
        }
        if let Some(operand) = addressed(argument)
            && let Some(place) = self.try_place(operand, true)?
        {
            return Ok(Target::Place(place, None));
        }
        let value = self.value(argument)?;
        Ok(Target::Address(Value::new(
            self.body.compute(|to| Instruction::Copy { to, from: value.operand }),
            value.ty,
        )))
    }

    fn scan_format(
        &mut self,
        reading: Reading,
        format: &Node<Expression>,
        targets: &[Node<Expression>],
    ) -> Lowered<Value> {
        let text = literal_text(format)
            .ok_or_else(|| Refusal::unsupported("a format for input that is no literal", format.span))?;
        let directives = directives(&text).map_err(|what| Refusal::unsupported(what, format.span))?;
        // gcc evaluates arguments from the last to the first.
        let mut targets =
            targets.iter().rev().map(|one| self.scan_target(one)).collect::<Lowered<Vec<_>>>()?;
        let (to, end, mut count) = (self.body.temporary(), self.body.mark(), 0);
        for (place, directive) in directives.iter().enumerate() {
            self.body
                .emit(Instruction::Copy { to, from: Operand::number(if count == 0 { -1 } else { count }) });
            // It is 1 for a match, 0 for none, and -1 at the end of the input.
            let status = match *directive {
                Directive::Space => self.ask("__skip_space", reading, &[]).map(|_| None)?,
                Directive::Literal(byte) => {
                    let byte = self.number(byte.into(), Integer::INT);
                    Some(self.ask("__match", reading, &[reading.may_end, byte])?)
                }
                Directive::Convert { ref conversion, width, is_stored } => {
                    let comes = self.ask(conversion.beginning(), reading, &[reading.may_end])?;
                    if reading.may_end.known() == Some(0) {
                        // The input has ended earlier. To go on would keep the old value of every target alive.
                        self.body.unless(comes.operand, Instruction::Cut(BoundedBy::Choices));
                    } else {
                        self.body.jump_if(comes.operand, false, end);
                    }
                    let target = is_stored.then(|| targets.pop().unwrap_or(Target::Missing));
                    self.conversion(reading, conversion, width, target, directives.get(place + 1))?
                }
            };
            if let Some(status) = status {
                self.body.emit(Instruction::Copy {
                    to,
                    from: if count == 0 { status.operand } else { Operand::number(count) },
                });
                let one = self.number(1, Integer::INT);
                let has_matched = self.binary(Operator::Equal, status, one, reading.span)?;
                self.body.jump_if(has_matched.operand, false, end);
            }
            count += i128::from(matches!(directive, Directive::Convert { is_stored: true, .. }));
        }
        self.body.emit(Instruction::Copy { to, from: Operand::number(count) });
        self.body.land(end);
        Ok(Value::new(Operand::Register(to), self.integer_type(Integer::INT)))
    }

    /// Returns the status of a conversion that may match nothing.
    fn conversion(
        &mut self,
        reading: Reading,
        conversion: &Conversion,
        width: Option<u32>,
        target: Option<Target>,
        next: Option<&Directive>,
    ) -> Lowered<Option<Value>> {
        let (span, size) = (reading.span, self.number(width.unwrap_or(0).into(), Integer::SIZE));
        let value = match (conversion, target) {
            (&Conversion::Integer(integer, form), _) => {
                let value = self.choose(integer, Conversion::range(integer, form, width));
                self.echo(reading, value.operand, form).map(|()| value)?
            }
            (&Conversion::Float(float), _) => {
                let value = self.choose_float(float);
                self.echo(reading, value.operand, Form::Float(float)).map(|()| value)?
            }
            (Conversion::Character, None) => return self.ask("__drop_character", reading, &[]).map(|_| None),
            (Conversion::Character, _) => {
                let (character, ty) = (self.next_character(reading)?, self.integer_type(Integer::CHAR));
                self.convert(character, ty, span)?
            }
            (Conversion::Word, None) => {
                return self.echo(reading, Operand::number(b'a'.into()), Form::Byte).map(|()| None);
            }
            (Conversion::Word, Some(target)) => {
                return self
                    .through_address(target, span, |this, to| this.ask("__read_word", reading, &[to, size]))
                    .map(|_| None);
            }
            (Conversion::Set(set), _) => {
                let next = if let Some(&Directive::Literal(byte)) = next { byte } else { b'\n' };
                let escapes: String = set.iter().map(|byte| format!("\\{byte:03o}")).collect();
                let set = self.string(&Node::new(vec![format!("\"{escapes}\"")], span))?;
                let (set, next) = (self.read(set), self.number(next.into(), Integer::INT));
                let is_stored = self.number(target.is_some().into(), Integer::INT);
                let target = target.unwrap_or(Target::Address(self.number(0, Integer::INT)));
                let read =
                    |this: &mut Self, to| this.ask("__read_set", reading, &[set, next, is_stored, to, size]);
                return self.through_address(target, span, read).map(Some);
            }
        };
        if let Some(Target::Place(_, Some([index, length]))) = target {
            self.body.emit(Instruction::Within { index, length });
        }
        match target {
            None => {}
            Some(Target::Place(place, _)) if self.is_stored_alike(place.ty(), value.ty) => {
                self.write(place, value, span)?;
            }
            Some(target) => {
                self.through_address(target, span, |this, to| {
                    let pointer = Value::new(to.operand, this.pointer_to(value.ty));
                    let place = this.target_of(pointer, span)?;
                    this.write(place, value, span)
                })?;
            }
        }
        Ok(None)
    }

    fn is_stored_alike(&self, a: TypeId, b: TypeId) -> bool {
        a == b
            || matches!((self.kind(a), self.kind(b)), (Type::Integer(a), Type::Integer(b)) if a.bits == b.bits)
    }

    /// Gives `store` the target as a `void *`. A variable in a register moves to memory for that time.
    fn through_address(
        &mut self,
        target: Target,
        span: Span,
        store: impl FnOnce(&mut Self, Value) -> Lowered<Value>,
    ) -> Lowered<Value> {
        let void = self.nothing().ty;
        let pointer = self.pointer_to(void);
        let address = match target {
            Target::Place(place @ Place::Register { register, ty }, _) => {
                let scope = self.body.scope;
                let single = self.code.types.add(Type::Array(ty, Some(1)));
                let address = self.room_for(single, span)?;
                let room = Place::Memory { address, ty, class: Class::KEPT };
                self.write(room, Value::new(Operand::Register(register), ty), span)?;
                let (result, stored) = (store(self, Value::new(address, pointer))?, self.read(room));
                self.write(place, stored, span)?;
                self.body.scope = scope;
                return Ok(result);
            }
            Target::Place(Place::Memory { address, class, .. }, _) => {
                self.code.take_address(class);
                address
            }
            Target::Address(value) if matches!(self.kind(value.ty), Type::Pointer(_) | Type::Integer(_)) => {
                value.operand
            }
            // The function takes whatever a register holds for the address.
            _ => Operand::number(WILD_ADDRESS),
        };
        store(self, Value::new(address, pointer))
    }
}
