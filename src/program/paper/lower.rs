//! Turns an outline into code for the machine.

use super::outline::{self, Action, Expression, ExpressionId, Outline, Path};
use crate::base::budget::deep;
use crate::program::machine::builder::{Builder, Mark};
use crate::program::machine::code::{
    Access, Choice, Code, Home, Instruction, OUTERMOST, Operand, Register, Role,
};
use crate::program::machine::types::{Class, Field, Type, TypeId};
use crate::program::machine::word::{Integer, Operator, Region, WORD_BYTES, Word};
use crate::program::sources::Line;

const MAIN: u32 = 1;

struct Lowering<'a> {
    outline: &'a Outline,
    body: Builder,
    node: TypeId,
}

pub(super) fn lower(outline: &Outline, text: &str) -> Code {
    let mut code = Code {
        main: MAIN,
        labels: outline.labels.clone(),
        choices: vec![Choice { values: vec![1, 0], is_complete: true }],
        starts_zeroed: outline.starts_zeroed,
        ..Code::default()
    };
    code.sources.add(None, text);
    let node = code.types.new_record(false);
    let (pointer, int) = (code.types.add(Type::Pointer(node)), code.types.add(Type::Integer(Integer::INT)));
    let name = outline.field.clone().unwrap_or_else(|| "next".to_owned());
    code.types.complete(node, vec![Field { name, ty: pointer, offset: 0, class: Class::KEPT }]);

    // The pointers take the first registers, and the `int`s the next.
    let mut body = Builder::new(&outline.name);
    for (names, ty, role) in [(&outline.pointers, pointer, Role::Pointer), (&outline.ints, int, Role::Number)]
    {
        for name in names {
            let home = Home::Register(body.register(role));
            body.declare(name, ty, home, Class::KEPT, OUTERMOST);
        }
    }
    let mut lowering = Lowering { outline, body, node };
    lowering.instructions();

    let mut start = Builder::new("");
    let callee = Operand::Constant(Word::pointer(Region::Function, MAIN, 0));
    start.compute(|to| Instruction::Call { to, callee, arguments: Box::default() });
    start.emit(Instruction::End);
    Code { functions: vec![start.finish(), lowering.body.finish()], ..code }
}

impl Lowering<'_> {
    fn instructions(&mut self) {
        let marks: Vec<Mark> = self.outline.instructions.iter().map(|_| self.body.mark()).collect();
        self.body.emit(Instruction::Prepare);
        for (place, &(instruction, line)) in self.outline.instructions.iter().enumerate() {
            (self.body.line, self.body.in_use) = (Line { file: 0, number: line as u32 }, 0);
            self.body.land(marks[place]);
            match instruction {
                outline::Instruction::Step(action) => {
                    self.action(action);
                    self.body.emit(if place < self.outline.opening {
                        Instruction::Prepare
                    } else {
                        Instruction::Step
                    });
                }
                outline::Instruction::DeclareInt(variable) => {
                    self.body.emit(Instruction::Unset(self.int(variable)))
                }
                outline::Instruction::DeclarePointer(variable) => {
                    self.body.emit(Instruction::Unset(variable as Register))
                }
                outline::Instruction::Label(label) => self.body.emit(Instruction::Label(label as u32)),
                outline::Instruction::Jump(target) => self.body.emit(Instruction::Jump(marks[target])),
                outline::Instruction::Branch(condition, otherwise) => {
                    let condition = self.value(condition);
                    self.body.jump_if(condition, false, marks[otherwise]);
                }
                outline::Instruction::Assert(condition) => {
                    let condition = self.value(condition);
                    self.body.unless(condition, Instruction::FailAssertion);
                }
                outline::Instruction::Assume(condition) => {
                    let condition = self.value(condition);
                    self.body.unless(condition, Instruction::DiscardRun);
                }
                outline::Instruction::Enter => self.body.emit(Instruction::Enter),
                outline::Instruction::Repeat(head) => self.body.repeat(marks[head]),
                outline::Instruction::End => self.body.emit(Instruction::Return(None)),
            }
        }
    }

    fn int(&self, variable: usize) -> Register {
        (self.outline.pointers.len() + variable) as Register
    }

    fn read(&mut self, register: Register) -> Operand {
        self.body.emit(Instruction::Read(register));
        Operand::Register(register)
    }

    fn follow(&mut self, path: Path) -> Operand {
        let start = path.variable.map_or(Operand::number(0), |variable| self.read(variable as Register));
        let to = self.body.temporary();
        (0..path.links).fold(start, |address, _| {
            self.body.emit(Instruction::Load { to, from: Access::pointer(address) });
            Operand::Register(to)
        })
    }

    fn assign(&mut self, path: Path, from: Operand) {
        let instruction = match (path.variable, path.links) {
            (Some(variable), 0) => Instruction::Copy { to: variable as Register, from },
            _ => {
                let cell = self.follow(Path { links: path.links.saturating_sub(1), ..path });
                Instruction::Store { to: Access::pointer(cell), from }
            }
        };
        self.body.emit(instruction);
    }

    fn action(&mut self, action: Action) {
        match action {
            Action::Skip => {}
            Action::Count(variable, value) => {
                let (to, from) = (self.int(variable), self.value(value));
                self.body.emit(Instruction::Copy { to, from });
            }
            Action::Copy { to, from } => {
                let from = self.follow(from);
                self.assign(to, from);
            }
            Action::Allocate { to, is_zeroed } => {
                // The target is tried first, so a dangling one fails even if the new cell takes its place.
                if to.links > 0 {
                    let cell = self.follow(Path { links: to.links - 1, ..to });
                    self.body.emit(Instruction::CopyBytes { to: cell, from: cell, size: WORD_BYTES });
                }
                let (count, size) = (Operand::number(1), Operand::number(WORD_BYTES.into()));
                let pointer = self.body.compute(|to| Instruction::Allocate { to, count, size, is_zeroed });
                self.body.emit(Instruction::Shape { pointer, ty: self.node });
                self.assign(to, pointer);
            }
            Action::Free(cell) => {
                let cell = self.follow(cell);
                self.body.emit(Instruction::Free(cell));
            }
        }
    }

    /// Leaves at most one more temporary in use, however large the expression is.
    fn value(&mut self, id: ExpressionId) -> Operand {
        let (in_use, expression) = (self.body.in_use, self.outline.expressions[id]);
        let mut value = |operand: ExpressionId| deep(|| self.value(operand));
        let (operator, left, right) = match expression {
            Expression::Number(number) => return Operand::number(number.into()),
            Expression::Variable(variable) => return self.read(self.int(variable)),
            Expression::Nondet => return self.body.compute(|to| Instruction::Choose { to, choice: 0 }),
            Expression::And(a, b) => return self.either(a, b, false),
            Expression::Or(a, b) => return self.either(a, b, true),
            Expression::Same(a, b) => {
                let (left, right) = (self.follow(a), self.follow(b));
                self.body.in_use = in_use;
                return self.body.compute(|to| Instruction::Relate {
                    to,
                    operator: Operator::Equal,
                    left,
                    right,
                });
            }
            Expression::Binary(operator, a, b) => (operator, value(a), value(b)),
            Expression::Not(operand) => (Operator::Equal, value(operand), Operand::number(0)),
        };
        self.body.in_use = in_use;
        self.body.compute(|to| Instruction::Arithmetic { to, operator, integer: Integer::INT, left, right })
    }

    /// `a || b` if `decisive` is true, and `a && b` if not.
    fn either(&mut self, a: ExpressionId, b: ExpressionId, decisive: bool) -> Operand {
        let (in_use, end) = (self.body.in_use, self.body.mark());
        let mut truth = Operand::number(0);
        for operand in [a, b] {
            self.body.in_use = in_use;
            let (left, right) = (deep(|| self.value(operand)), Operand::number(0));
            self.body.in_use = in_use;
            let (operator, integer) = (Operator::Unequal, Integer::INT);
            truth = self.body.compute(|to| Instruction::Arithmetic { to, operator, integer, left, right });
            self.body.jump_if(truth, decisive, end);
        }
        self.body.land(end);
        truth
    }
}
