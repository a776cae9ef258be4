//! Reads statements, and writes their instructions as it goes.

use super::cursor::{any_token, name, token};
use super::declarations::Reader;
use super::expressions::Place;
use super::outline::{Action, Expression, ExpressionId, Instruction};
use crate::base::error::Error;
use crate::base::text::canonical_name;
use crate::program::machine::word::Operator;
use nom::branch::alt;
use nom::sequence::terminated;

impl Reader<'_> {
    fn emit(&mut self, instruction: Instruction, line: usize) -> usize {
        self.code.instructions.push((instruction, line));
        self.code.instructions.len() - 1
    }

    /// Leads a jump to the instruction that will be written next.
    fn land(&mut self, jump: usize) {
        let here = self.code.instructions.len();
        if let Instruction::Jump(target) | Instruction::Branch(_, target) =
            &mut self.code.instructions[jump].0
        {
            *target = here;
        }
    }

    /// Returns the line of the closing brace.
    pub(super) fn rest_of_block(&mut self) -> Result<usize, Error> {
        let outer = self.in_scope.len();
        loop {
            let line = self.cursor.line();
            match self.cursor.peek() {
                "" | "}" => {
                    self.in_scope.truncate(outer);
                    return self.cursor.expect("}").map(|()| line);
                }
                _ => self.nested(Self::statement)?,
            }
        }
    }

    fn statement(&mut self) -> Result<(), Error> {
        let (start, line) = (self.cursor.offset(), self.cursor.line());
        if let Some(label) = self.cursor.take(terminated(name, token(":"))) {
            return self.labelled(canonical_name(label).into_owned(), start, line);
        }
        let keyword = self.cursor.peek();
        if matches!(keyword, "{" | "if" | "while" | "for" | "break" | "return" | "assert" | "assume") {
            self.cursor.eat(keyword);
        }
        let instruction = match keyword {
            "{" => return self.rest_of_block().map(drop),
            "if" => return self.conditional(line),
            "while" => {
                let condition = self.parenthesized_condition()?;
                return self.repetition(condition, Vec::new(), line);
            }
            "for" => return self.counted_loop(line),
            "break" => {
                let jump = self.code.instructions.len();
                let breaks = self.breaks.last_mut();
                breaks
                    .ok_or_else(|| self.cursor.error("`break` stands outside every loop", start..start + 5))?
                    .push(jump);
                Instruction::Jump(jump)
            }
            "return" => {
                // Nothing sees the result, but computing it can fail.
                if self.cursor.peek() != ";" {
                    let (result, next) = (self.condition()?, self.code.instructions.len() + 1);
                    self.emit(Instruction::Branch(result, next), line);
                }
                Instruction::End
            }
            "assert" => Instruction::Assert(self.parenthesized_condition()?),
            "assume" => Instruction::Assume(self.parenthesized_condition()?),
            _ if self.declaration()? => return Ok(()),
            _ => return self.actions(";"),
        };
        self.emit(instruction, line);
        self.cursor.expect(";")
    }

    fn labelled(&mut self, label: String, start: usize, line: usize) -> Result<(), Error> {
        if self.code.pointers.contains(&label) || self.code.ints.contains(&label) {
            let error =
                self.cursor.error(format!("`{label}` is a variable already"), self.cursor.since(start));
            return Err(error.with_help("give the label another name"));
        }
        let label = self.code.labels.insert_full(label).0;
        self.emit(Instruction::Label(label), line);
        if self.cursor.peek() == "}" { Ok(()) } else { self.nested(Self::statement) }
    }

    fn parenthesized_condition(&mut self) -> Result<ExpressionId, Error> {
        self.cursor.expect("(")?;
        let condition = self.condition()?;
        self.cursor.expect(")").map(|()| condition)
    }

    fn conditional(&mut self, line: usize) -> Result<(), Error> {
        let condition = self.parenthesized_condition()?;
        let mut exit = self.emit(Instruction::Branch(condition, 0), line);
        self.nested(Self::statement)?;
        if self.cursor.eat("else") {
            let over = self.emit(Instruction::Jump(0), line);
            self.land(std::mem::replace(&mut exit, over));
            self.nested(Self::statement)?;
        }
        self.land(exit);
        Ok(())
    }

    fn counted_loop(&mut self, line: usize) -> Result<(), Error> {
        let outer = self.in_scope.len();
        self.cursor.expect("(")?;
        if !self.declaration()? {
            self.actions(";")?;
        }
        let condition = if self.cursor.peek() == ";" {
            self.expression(Expression::Number(1))
        } else {
            self.condition()?
        };
        self.cursor.expect(";")?;
        let head = self.code.instructions.len();
        self.actions(")")?;
        let closing_steps = self.code.instructions.split_off(head);
        self.repetition(condition, closing_steps, line)?;
        self.in_scope.truncate(outer);
        Ok(())
    }

    fn repetition(
        &mut self,
        condition: ExpressionId,
        closing_steps: Vec<(Instruction, usize)>,
        line: usize,
    ) -> Result<(), Error> {
        let head = self.emit(Instruction::Enter, line);
        let test = self.emit(Instruction::Branch(condition, 0), line);
        self.breaks.push(vec![test]);
        self.nested(Self::statement)?;
        self.code.instructions.extend(closing_steps);
        self.emit(Instruction::Repeat(head), line);
        self.breaks.pop().into_iter().flatten().for_each(|exit| self.land(exit));
        Ok(())
    }

    /// Any number of steps with commas between them, and the token after them.
    fn actions(&mut self, end: &str) -> Result<(), Error> {
        if self.cursor.peek() != end {
            self.action()?;
            while self.cursor.eat(",") {
                self.action()?;
            }
        }
        self.cursor.expect(end)
    }

    fn action(&mut self) -> Result<(), Error> {
        let line = self.cursor.line();
        let action = if self.cursor.eat("skip") {
            Action::Skip
        } else if self.cursor.eat("free") {
            self.cursor.expect("(")?;
            let cell = self.pointer()?;
            self.cursor.expect(")").map(|()| Action::Free(cell))?
        } else {
            return self.update(line);
        };
        self.emit(Instruction::Step(action), line);
        Ok(())
    }

    fn update(&mut self, line: usize) -> Result<(), Error> {
        let start = self.cursor.offset();
        let before = self.cursor.take(alt((token("++"), token("--"))));
        let place = self.place()?;
        let sign = before.unwrap_or_else(|| self.cursor.peek());
        let operator = match sign {
            "=" | ":=" => None,
            "++" | "+=" => Some(Operator::Add),
            "--" | "-=" => Some(Operator::Subtract),
            "*=" => Some(Operator::Multiply),
            "/=" => Some(Operator::Divide),
            "%=" => Some(Operator::Remainder),
            _ => return Err(self.cursor.expected("`=` or `:=`")),
        };
        if before.is_none() {
            self.cursor.take(any_token);
        }
        let Some(operator) = operator else { return self.assign(place, line) };
        let Place::Int(variable) = place else {
            return Err(self.cursor.unsupported("pointer arithmetic", self.cursor.since(start)));
        };
        let change = if sign.ends_with('=') { self.int()? } else { self.expression(Expression::Number(1)) };
        let old = self.expression(Expression::Variable(variable));
        let new = self.arithmetic(operator, old, change, start)?;
        self.emit(Instruction::Step(Action::Count(variable, new)), line);
        Ok(())
    }

    /// Reads the right side of an assignment.
    pub(super) fn assign(&mut self, place: Place, line: usize) -> Result<(), Error> {
        let action = match place {
            Place::Int(variable) => Action::Count(variable, self.int()?),
            Place::Pointer(to) => self.pointer_assignment(to)?,
        };
        self.emit(Instruction::Step(action), line);
        Ok(())
    }
}
