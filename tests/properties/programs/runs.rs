//! Every run of a program, one by one, with no states merged.

use super::source::{Condition, Pointer, Source, Statement};
use pptl::{State, Trace, Violation};
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Run {
    /// Its last state is the present one.
    pub trace: Trace,
    pub violation: Option<Violation>,
    used: u64,
}

impl Run {
    fn now(&mut self) -> &mut State {
        self.trace.states.last_mut().unwrap()
    }

    fn cell(&mut self, name: &str) -> Result<u64, Violation> {
        let state = self.now();
        match state.stack[name] {
            0 => Err(Violation::NullDereference),
            cell if state.heap.contains_key(&cell) => Ok(cell),
            _ => Err(Violation::UseAfterFree),
        }
    }

    fn value(&mut self, pointer: Pointer) -> Result<u64, Violation> {
        match pointer {
            Pointer::Null => Ok(0),
            Pointer::Variable(name) => Ok(self.now().stack[name]),
            Pointer::Next(name) => self.cell(name).map(|cell| self.now().heap[&cell]),
        }
    }

    fn outcomes(&mut self, condition: Condition) -> Result<Vec<bool>, Violation> {
        match condition {
            Condition::Any => Ok(vec![true, false]),
            Condition::Same(a, b, same) => Ok(vec![(self.value(a)? == self.value(b)?) == same]),
        }
    }

    fn step(&self, allow_leaks: bool, change: impl FnOnce(&mut State)) -> Self {
        let mut run = self.clone();
        let mut state = run.now().clone();
        state.props.clear();
        change(&mut state);
        let mut reached: BTreeSet<u64> = state.stack.values().copied().collect();
        for _ in &state.heap {
            reached.extend(reached.clone().iter().filter_map(|cell| state.heap.get(cell)));
        }
        let leaks = state.heap.keys().any(|cell| !reached.contains(cell));
        run.violation = (leaks && !allow_leaks).then_some(Violation::Leak);
        run.used = state.heap.keys().copied().fold(run.used, u64::max);
        run.trace.states.push(state);
        run
    }

    fn through(self, block: &[Statement], allow_leaks: bool) -> Vec<Self> {
        block.iter().fold(vec![self], |runs, statement| {
            let go_on = |mut run: Self| match run
                .violation
                .map_or_else(|| run.execute(statement, allow_leaks), Err)
            {
                Ok(runs) => runs,
                Err(violation) => vec![Self { violation: Some(violation), ..run }],
            };
            runs.into_iter().flat_map(go_on).collect()
        })
    }

    fn execute(&mut self, statement: &Statement, allow_leaks: bool) -> Result<Vec<Self>, Violation> {
        Ok(match *statement {
            Statement::New(name) => {
                let heap = self.now().heap.clone();
                let allocate = |cell: u64| {
                    self.step(allow_leaks, |state| {
                        state.heap.insert(cell, 0);
                        state.stack.insert(name.to_owned(), cell);
                    })
                };
                (1..=self.used + 1).filter(|cell| !heap.contains_key(cell)).map(allocate).collect()
            }
            Statement::Assign(place, value) => {
                let value = self.value(value)?;
                vec![match place {
                    Pointer::Next(name) => {
                        let cell = self.cell(name)?;
                        self.step(allow_leaks, |state| _ = state.heap.insert(cell, value))
                    }
                    _ => self.step(allow_leaks, |state| _ = state.stack.insert(place.to_string(), value)),
                }]
            }
            Statement::Free(pointer) => match self.value(pointer)? {
                cell @ 1.. if !self.now().heap.contains_key(&cell) => return Err(Violation::DoubleFree),
                cell => vec![self.step(allow_leaks, |state| _ = state.heap.remove(&cell))],
            },
            Statement::Skip => vec![self.step(allow_leaks, |_| ())],
            Statement::Label => {
                self.now().props.insert("a".to_owned());
                vec![self.clone()]
            }
            Statement::Assert(condition) if self.outcomes(condition)? == [false] => {
                return Err(Violation::Assertion);
            }
            Statement::Assume(condition) if self.outcomes(condition)? == [false] => Vec::new(),
            Statement::Assert(_) | Statement::Assume(_) => vec![self.clone()],
            Statement::If(condition, ref then, ref other) => {
                let branches =
                    self.outcomes(condition)?.into_iter().map(|taken| if taken { then } else { other });
                branches.flat_map(|branch| self.clone().through(branch, allow_leaks)).collect()
            }
        })
    }

    /// Repeats the body until an iteration starts as an earlier one did.
    fn for_ever(mut self, body: &[Statement], allow_leaks: bool) -> Option<Self> {
        let mut starts: Vec<usize> = Vec::new();
        while self.violation.is_none() {
            let (last, states) = (self.trace.states.len() - 1, &self.trace.states);
            if let Some(&start) = starts.iter().find(|&&start| states[start] == states[last]) {
                self.trace.states.pop();
                self.trace.loop_start = Some(start);
                break;
            }
            starts.push(last);
            self = self.through(body, allow_leaks).pop()?;
            if self.violation.is_none() && self.trace.states.len() == last + 1 {
                self = self.step(allow_leaks, |_| ());
            }
        }
        Some(self)
    }
}

pub fn all(source: &Source, allow_leaks: bool, locations: u64) -> Vec<Run> {
    let mut start = Run { trace: Trace::default(), violation: None, used: 0 };
    (start.trace.states, start.trace.locations) = (vec![State::default()], Some(locations));
    start.now().stack.extend(["x", "y"].map(|name| (name.to_owned(), 0)));
    let runs = start.through(&source.once, allow_leaks);
    match &source.for_ever {
        Some(body) => runs.into_iter().filter_map(|run| run.for_ever(body, allow_leaks)).collect(),
        None => runs,
    }
}
