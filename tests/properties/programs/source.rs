//! Small programs: some statements, the label `a`, some more, and at times an endless loop.

use crate::random::pick;
use crate::tape::Tape;
use std::fmt;

#[derive(Clone, Copy)]
pub enum Pointer {
    Null,
    Variable(&'static str),
    Next(&'static str),
}

#[derive(Clone, Copy)]
pub enum Condition {
    Any,
    Same(Pointer, Pointer, bool),
}

pub enum Statement {
    New(&'static str),
    Assign(Pointer, Pointer),
    Free(Pointer),
    Skip,
    Label,
    Assert(Condition),
    Assume(Condition),
    If(Condition, Vec<Statement>, Vec<Statement>),
}

pub struct Source {
    pub once: Vec<Statement>,
    /// It makes no choice, so that each run is a lasso.
    pub for_ever: Option<Vec<Statement>>,
}

fn place(tape: &mut Tape) -> Pointer {
    let name = pick(tape, &["x", "y"]);
    if tape.u8(..3) == 0 { Pointer::Next(name) } else { Pointer::Variable(name) }
}

fn pointer(tape: &mut Tape) -> Pointer {
    if tape.u8(..5) == 0 { Pointer::Null } else { place(tape) }
}

/// `cells` is how many more may be allocated.
fn block(tape: &mut Tape, most: usize, chooses: bool, cells: &mut u8) -> Vec<Statement> {
    let statement = |_| {
        let test = Condition::Same(pointer(tape), pointer(tape), tape.bool());
        match tape.u8(..16) {
            0..4 if chooses && *cells > 0 => {
                *cells -= 1;
                Statement::New(pick(tape, &["x", "y"]))
            }
            4..7 if most > 1 => {
                let condition = if chooses && tape.bool() { Condition::Any } else { test };
                Statement::If(
                    condition,
                    block(tape, most - 1, chooses, cells),
                    block(tape, 1, chooses, cells),
                )
            }
            7 | 8 => Statement::Free(place(tape)),
            9 => Statement::Skip,
            10 if tape.bool() => Statement::Assert(test),
            10 => Statement::Assume(test),
            _ => Statement::Assign(place(tape), pointer(tape)),
        }
    };
    (0..most).map(statement).collect()
}

impl Source {
    pub fn random(tape: &mut Tape) -> Self {
        let (mut once, mut cells) = (vec![Statement::New("x")], 2);
        once.extend(tape.bool().then_some(Statement::New("y")));
        once.extend(block(tape, 2, true, &mut cells));
        once.push(Statement::Label);
        once.extend(block(tape, 2, true, &mut cells));
        Self { once, for_ever: (tape.u8(..3) == 0).then(|| block(tape, 2, false, &mut cells)) }
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => write!(f, "NULL"),
            Self::Variable(name) => write!(f, "{name}"),
            Self::Next(name) => write!(f, "{name}->next"),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => write!(f, "nondet()"),
            Self::Same(a, b, same) => write!(f, "{a} {} {b}", if *same { "==" } else { "!=" }),
        }
    }
}

fn text(block: &[Statement]) -> String {
    let line = |statement: &Statement| match statement {
        Statement::New(name) => format!("{name} := new(Node);\n"),
        Statement::Assign(place, value) => format!("{place} := {value};\n"),
        Statement::Free(cell) => format!("free({cell});\n"),
        Statement::Skip => "skip;\n".to_owned(),
        Statement::Label => "a: ".to_owned(),
        Statement::Assert(condition) => format!("assert({condition});\n"),
        Statement::Assume(condition) => format!("assume({condition});\n"),
        Statement::If(condition, then, other) => {
            format!("if ({condition}) {{\n{}}} else {{\n{}}}\n", text(then), text(other))
        }
    };
    block.iter().map(line).collect()
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "struct Node {{ struct Node *next; }};\nfunction f() {{\nNode *x, *y;\n{}",
            text(&self.once)
        )?;
        self.for_ever.iter().try_for_each(|body| writeln!(f, "while (1) {{\n{}}}", text(body)))?;
        writeln!(f, "}}")
    }
}
