//! Where jumps lead in the function that is being lowered: labels, `switch`, `break` and `continue`.

use super::function_state::{Switch, Target};
use super::lowering::{Lowered, Lowering, Refusal};
use crate::program::machine::ids::StatementId;
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::word::Operator;
use lang_c::ast::*;
use lang_c::span::Node;

impl Lowering {
    pub(super) fn step(&mut self) {
        self.control.step.iter().for_each(|step| self.body.emit(step.clone()));
    }

    pub(super) fn without_steps<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let step = self.control.step.take();
        let result = lower(self);
        self.control.step = step;
        result
    }

    /// Whether the code from this place on does more than compute and store values.
    pub(super) fn acts_since(&self, start: StatementId) -> bool {
        self.body.function.statements[start..].iter().any(|statement| {
            use Instruction::*;
            matches!(
                statement.instruction,
                Allocate { .. }
                    | Free(_)
                    | Choose { .. }
                    | Call { .. }
                    | Return(_)
                    | Enter
                    | Step
                    | Prepare
                    | FailAssertion
                    | ReachError
                    | DiscardRun
                    | End
            )
        })
    }

    fn target(&mut self, label: &Node<Identifier>) -> &mut Target {
        let new = || Target { mark: self.body.mark(), is_placed: false, first_use: label.span };
        self.control.labels.entry(label.node.name.clone()).or_insert_with(new)
    }

    /// A jump backwards ends an iteration of the loop that it makes.
    pub(super) fn goto(&mut self, label: &Node<Identifier>) {
        match *self.target(label) {
            Target { mark, is_placed: true, .. } => self.body.repeat(mark),
            Target { mark, .. } => self.body.emit(Instruction::Jump(mark)),
        }
    }

    pub(super) fn check_labels(&mut self) {
        for (name, target) in
            std::mem::take(&mut self.control.labels).into_iter().filter(|label| !label.1.is_placed)
        {
            self.report::<()>(Err(Refusal::new(
                format!("this function has no label `{name}`"),
                target.first_use,
            )));
        }
    }

    pub(super) fn label(&mut self, label: &Node<Label>) -> Lowered<()> {
        let value = match &label.node {
            Label::Identifier(name) => return self.named_label(name),
            Label::Case(value) => Some([self.constant(value)?; 2]),
            Label::Default => None,
            Label::CaseRange(range) => {
                Some([self.constant(&range.node.low)?, self.constant(&range.node.high)?])
            }
        };
        let mark = self.body.mark();
        self.body.land(mark);
        let switch = self
            .control
            .switches
            .last_mut()
            .ok_or_else(|| Refusal::new("this stands outside every `switch`", label.span))?;
        match value {
            Some(value) => switch.cases.push((value, mark)),
            None => switch.default = Some(mark),
        }
        Ok(())
    }

    fn named_label(&mut self, name: &Node<Identifier>) -> Lowered<()> {
        if self.is_unevaluated {
            return Ok(());
        }
        let target = self.target(name);
        let mark = target.mark;
        if std::mem::replace(&mut target.is_placed, true) {
            return Err(Refusal::new(
                format!("this function has a label `{}` already", name.node.name),
                name.span,
            ));
        }
        self.body.land(mark);
        if self.body.function.is_library {
            return Ok(());
        }
        self.body.enter();
        let label = self.code.labels.insert_full(name.node.name.clone()).0;
        self.body.emit(Instruction::Label(label as u32));
        Ok(())
    }

    /// The tests come after the body, which has to be read to know them.
    pub(super) fn switch(&mut self, switch: &SwitchStatement) {
        let (tests, end, line) = (self.body.mark(), self.body.mark(), self.body.line);
        let (in_use, subject) = (self.body.in_use, self.body.temporary());
        let typed = self.full(switch.expression.span, |this| {
            let value = this.value(&switch.expression)?;
            let (value, integer) = this.promoted(value, switch.expression.span)?;
            this.body.emit(Instruction::Copy { to: subject, from: value.operand });
            Ok(integer)
        });
        self.body.emit(Instruction::Jump(tests));
        self.control.breaks.push(end);
        self.control.switches.push(Switch::default());
        self.substatement(&switch.statement);
        self.control.breaks.pop();
        self.body.emit(Instruction::Jump(end));
        self.body.land(tests);
        self.body.line = line;
        if let (Some(integer), Some(Switch { cases, default })) = (typed, self.control.switches.pop()) {
            let to = self.body.temporary();
            for (range, case) in cases {
                let [low, high] = range.map(|end| integer.value(integer.wrap(end as u64)));
                let next = self.body.mark();
                let tests = [(Operator::Less, low, next), (Operator::AtMost, high, case)];
                let single = [(Operator::Equal, low, case)];
                for &(operator, value, target) in if low == high { &single[..] } else { &tests } {
                    let (left, right) = (Operand::Register(subject), Operand::number(value));
                    self.body.emit(Instruction::Arithmetic { to, operator, integer, left, right });
                    self.body.jump_if(Operand::Register(to), true, target);
                }
                self.body.land(next);
            }
            self.body.emit(Instruction::Jump(default.unwrap_or(end)));
        }
        self.body.land(end);
        self.body.in_use = in_use;
    }
}
