//! The small-step semantics: where control can go from a configuration, and what a step does there.

use super::code::{Action, Code, Expression, ExpressionId, Instruction, Operator, Path};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxSet;
use crate::model::verdict::Violation;

/// The content of a location that is not allocated.
pub(super) const FREE: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Configuration {
    /// The next instruction.
    pub(super) place: usize,
    pub(super) ints: Vec<i32>,
    pub(super) pointers: Vec<u32>,
    /// The content of each location from 1 up.
    pub(super) cells: Vec<u32>,
}

/// Where control comes to rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rest {
    Step,
    End,
    Fault(Violation),
}

/// One way from a configuration to its next step, to the end or to a failure.
#[derive(Clone, Debug)]
pub(super) struct Route {
    /// Those passed on the way, sorted.
    pub(super) labels: Vec<usize>,
    pub(super) place: usize,
    pub(super) rest: Rest,
}

/// What an expression can come to. Only a truth value can come to more than one thing.
#[derive(Clone, Copy, Default)]
struct Results {
    zero: bool,
    other: Option<i32>,
    fault: Option<Violation>,
}

impl Results {
    fn of(result: Result<i32, Violation>) -> Self {
        Self { zero: result == Ok(0), other: result.ok().filter(|&value| value != 0), fault: result.err() }
    }

    fn only(self) -> Result<i32, Violation> {
        self.fault.map_or(Ok(self.other.unwrap_or(0)), Err)
    }

    fn negated(self) -> Self {
        Self { zero: self.other.is_some(), other: self.zero.then_some(1), ..self }
    }
}

fn apply(operator: Operator, a: i32, b: i32) -> Option<i32> {
    Some(match operator {
        Operator::Add => a.checked_add(b)?,
        Operator::Subtract => a.checked_sub(b)?,
        Operator::Multiply => a.checked_mul(b)?,
        Operator::Divide => a.checked_div(b)?,
        Operator::Remainder => a.checked_rem(b)?,
        Operator::Equal => (a == b).into(),
        Operator::Unequal => (a != b).into(),
        Operator::Less => (a < b).into(),
        Operator::AtMost => (a <= b).into(),
        Operator::Greater => (a > b).into(),
        Operator::AtLeast => (a >= b).into(),
    })
}

impl Configuration {
    pub(super) fn first(code: &Code) -> Self {
        Self {
            place: 0,
            ints: vec![0; code.ints.len()],
            pointers: vec![0; code.pointers.len()],
            cells: Vec::new(),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.ints.len() + self.pointers.len() + self.cells.len()
    }

    pub(super) fn content(&self, location: u32) -> Result<u32, Violation> {
        match location.checked_sub(1).map(|index| self.cells[index as usize]) {
            None => Err(Violation::NullDereference),
            Some(FREE) => Err(Violation::UseAfterFree),
            Some(content) => Ok(content),
        }
    }

    /// Each allocated location and its content.
    pub(super) fn heap(&self) -> impl Iterator<Item = (u64, u64)> {
        (1..)
            .zip(&self.cells)
            .filter(|cell| *cell.1 != FREE)
            .map(|(location, &content)| (location, content.into()))
    }

    fn follow(&self, path: Path) -> Result<u32, Violation> {
        let start = path.variable.map_or(0, |variable| self.pointers[variable]);
        (0..path.links).try_fold(start, |location, _| self.content(location))
    }

    fn store(&mut self, path: Path, value: u32) -> Result<(), Violation> {
        if let (Some(variable), 0) = (path.variable, path.links) {
            self.pointers[variable] = value;
            return Ok(());
        }
        let location = self.follow(Path { links: path.links.saturating_sub(1), ..path })?;
        self.content(location)?;
        self.cells[location as usize - 1] = value;
        Ok(())
    }

    fn evaluate(&self, code: &Code, id: ExpressionId) -> Results {
        let evaluate = |operand: ExpressionId| deep(|| self.evaluate(code, operand));
        let both = |first: Results, second: &dyn Fn() -> Results| {
            let second = if first.other.is_some() { second() } else { Results::default() };
            Results {
                zero: first.zero || second.zero,
                other: second.other.map(|_| 1),
                fault: first.fault.or(second.fault),
            }
        };
        match code.expressions[id] {
            Expression::Number(number) => Results::of(Ok(number)),
            Expression::Variable(variable) => Results::of(Ok(self.ints[variable])),
            Expression::Binary(operator, a, b) => Results::of(
                evaluate(a)
                    .only()
                    .and_then(|a| apply(operator, a, evaluate(b).only()?).ok_or(Violation::Overflow)),
            ),
            Expression::Same(a, b) => {
                Results::of(self.follow(a).and_then(|a| Ok((a == self.follow(b)?).into())))
            }
            Expression::Not(operand) => evaluate(operand).negated(),
            Expression::And(a, b) => both(evaluate(a), &|| evaluate(b)),
            Expression::Or(a, b) => both(evaluate(a).negated(), &|| evaluate(b).negated()).negated(),
            Expression::Nondet => Results { zero: true, other: Some(1), fault: None },
        }
    }

    pub(super) fn routes(&self, code: &Code, budget: &Budget) -> Outcome<Vec<Route>> {
        // `idle` is the depth of the outermost loop whose iteration has begun since the last step.
        let mut pending = vec![(self.place, Vec::new(), usize::MAX)];
        let (mut routes, mut seen) = (Vec::new(), FxSet::default());
        while let Some((place, mut labels, idle)) = pending.pop() {
            budget.spend(1 + code.expressions.len() / 64)?;
            let mut rest_here = |rest: Rest| routes.push(Route { labels: labels.clone(), place, rest });
            match code.instructions[place].0 {
                Instruction::Step(_) => rest_here(Rest::Step),
                Instruction::Repeat { depth, .. } if idle <= depth => rest_here(Rest::Step),
                Instruction::End => rest_here(Rest::End),
                Instruction::Jump(target) | Instruction::Repeat { head: target, .. } => {
                    pending.push((target, labels, idle))
                }
                Instruction::Enter(depth) => pending.push((place + 1, labels, idle.min(depth))),
                Instruction::Label(label) => {
                    labels
                        .binary_search(&label)
                        .err()
                        .into_iter()
                        .for_each(|position| labels.insert(position, label));
                    pending.push((place + 1, labels, idle));
                }
                test @ (Instruction::Branch(condition, _)
                | Instruction::Assert(condition)
                | Instruction::Assume(condition)) => {
                    if !seen.insert((place, labels.clone(), idle)) {
                        continue;
                    }
                    budget.afford(seen.len() * (128 + 16 * labels.len()))?;
                    let Results { zero, other, fault } = self.evaluate(code, condition);
                    let failed =
                        (zero && matches!(test, Instruction::Assert(_))).then_some(Violation::Assertion);
                    fault.or(failed).into_iter().for_each(|violation| rest_here(Rest::Fault(violation)));
                    if let (Instruction::Branch(_, otherwise), true) = (test, zero) {
                        pending.push((otherwise, labels.clone(), idle));
                    }
                    pending.extend(other.map(|_| (place + 1, labels, idle)));
                }
            }
        }
        Ok(routes)
    }

    /// Takes the step at `place`. If it allocates, it takes `new_cell`, which must not be allocated.
    pub(super) fn after(&self, code: &Code, place: usize, new_cell: u32) -> Result<Self, Violation> {
        let mut next = Self { place: place + 1, ..self.clone() };
        match code.instructions[place].0 {
            Instruction::Step(Action::Count(variable, value)) => {
                next.ints[variable] = self.evaluate(code, value).only()?
            }
            Instruction::Step(Action::Copy { to, from }) => next.store(to, self.follow(from)?)?,
            Instruction::Step(Action::Allocate(to)) => {
                // The target is found first, so a dangling one fails even if the new cell takes its place.
                next.store(to, new_cell)?;
                next.cells.resize(next.cells.len().max(new_cell as usize), FREE);
                next.cells[new_cell as usize - 1] = 0;
            }
            Instruction::Step(Action::Free(cell)) => {
                if let Some(index) = self.follow(cell)?.checked_sub(1)
                    && std::mem::replace(&mut next.cells[index as usize], FREE) == FREE
                {
                    return Err(Violation::DoubleFree);
                }
            }
            Instruction::Repeat { head, .. } => next.place = head,
            _ => {}
        }
        Ok(next)
    }
}
