//! Writes the model as HOA text.

use crate::{Automaton, Expression, ExpressionId, Expressions, Recurrence, Value};
use std::collections::HashMap;
use std::fmt::{self, Display, Formatter, Write};

impl Display for Automaton {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        let mut labels = Printer::new(&self.labels, push_number);
        self.write_header(&mut out, &mut labels)?;
        out.push_str("--BODY--\n");
        for state in &self.states {
            out.push_str("State: ");
            push_number(&mut out, &state.number);
            if let Some(name) = &state.name {
                write!(out, " {}", Quoted(name))?;
            }
            end_line_with_marks(&mut out, &state.marks);
            for edge in &state.edges {
                out.push('[');
                labels.push(&mut out, edge.label);
                out.push_str("] ");
                push_number(&mut out, &edge.target);
                for target in &edge.further_targets {
                    write!(out, "&{target}")?;
                }
                end_line_with_marks(&mut out, &edge.marks);
            }
            f.write_str(&out)?;
            out.clear();
        }
        writeln!(f, "{out}--END--")
    }
}

impl Automaton {
    fn write_header<'a>(&'a self, out: &mut String, labels: &mut Printer<'a, u32>) -> fmt::Result {
        out.push_str("HOA: v1\n");
        if let Some(name) = &self.name {
            writeln!(out, "name: {}", Quoted(name))?;
        }
        if let Some((tool, version)) = &self.tool {
            write_item(out, "tool", std::iter::once(tool).chain(version).map(|text| Quoted(text)))?;
        }
        if let Some(count) = self.declared_states {
            writeln!(out, "States: {count}")?;
        }
        for states in &self.start {
            writeln!(out, "Start: {}", states.iter().map(u32::to_string).collect::<Vec<_>>().join("&"))?;
        }
        write!(out, "AP: {}", self.propositions.len())?;
        for name in &self.propositions {
            write!(out, " {}", Quoted(name))?;
        }
        out.push('\n');
        if !self.acceptance_name.is_empty() {
            write_item(out, "acc-name", &self.acceptance_name)?;
        }
        write!(out, "Acceptance: {} ", self.sets)?;
        Printer::new(&self.conditions, push_recurrence).push(out, self.acceptance);
        out.push('\n');
        if !self.properties.is_empty() {
            write_item(out, "properties", &self.properties)?;
        }
        for (name, values) in &self.headers {
            write_item(out, name, values)?;
        }
        for (name, label) in &self.aliases {
            write!(out, "Alias: @{name} ")?;
            labels.push(out, *label);
            out.push('\n');
            labels.aliases.entry(*label).or_insert(name);
        }
        Ok(())
    }
}

fn write_item(out: &mut String, name: &str, values: impl IntoIterator<Item = impl Display>) -> fmt::Result {
    write!(out, "{name}:")?;
    values.into_iter().try_for_each(|value| write!(out, " {value}"))?;
    writeln!(out)
}

fn end_line_with_marks(out: &mut String, marks: &[u32]) {
    for (position, mark) in marks.iter().enumerate() {
        out.push_str(if position == 0 { " {" } else { " " });
        push_number(out, mark);
    }
    out.push_str(if marks.is_empty() { "\n" } else { "}\n" });
}

/// Large automata are mostly numbers, and `write!` costs several times this.
fn push_number(out: &mut String, number: &u32) {
    if *number >= 10 {
        push_number(out, &(number / 10));
    }
    out.push(char::from(b'0' + (number % 10) as u8));
}

fn push_recurrence(out: &mut String, atom: &Recurrence) {
    out.push_str(if atom.infinitely_often { "Inf(" } else { "Fin(" });
    out.push_str(if atom.complemented { "!" } else { "" });
    push_number(out, &atom.set);
    out.push(')');
}

struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Integer(number) => number.fmt(f),
            Value::Text(text) => Quoted(text).fmt(f),
            Value::Word(word) => word.fmt(f),
        }
    }
}

enum Task {
    Text(&'static str),
    /// An expression, and whether `&` and `|` need parentheses where it stands.
    Print(ExpressionId, bool, bool),
}

struct Printer<'a, A> {
    arena: &'a Expressions<A>,
    atom: fn(&mut String, &A),
    aliases: HashMap<ExpressionId, &'a str>,
    tasks: Vec<Task>,
}

impl<'a, A> Printer<'a, A> {
    fn new(arena: &'a Expressions<A>, atom: fn(&mut String, &A)) -> Self {
        Self { arena, atom, aliases: HashMap::new(), tasks: Vec::new() }
    }

    fn push(&mut self, out: &mut String, root: ExpressionId) {
        self.tasks.push(Task::Print(root, false, false));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Text(text) => out.push_str(text),
                Task::Print(id, ..) if self.aliases.contains_key(&id) => out.extend(["@", self.aliases[&id]]),
                Task::Print(id, wrap_and, wrap_or) => match &self.arena[id] {
                    Expression::Constant(value) => out.push(if *value { 't' } else { 'f' }),
                    Expression::Atom(atom) => (self.atom)(out, atom),
                    Expression::Not(operand) => {
                        out.push('!');
                        self.tasks.push(Task::Print(*operand, true, true));
                    }
                    Expression::And(operands) => self.schedule(out, operands, true, wrap_and),
                    Expression::Or(operands) => self.schedule(out, operands, false, wrap_or),
                },
            }
        }
    }

    fn schedule(&mut self, out: &mut String, operands: &[ExpressionId], conjunction: bool, wrap: bool) {
        if operands.is_empty() {
            return out.push(if conjunction { 't' } else { 'f' });
        }
        if wrap {
            out.push('(');
            self.tasks.push(Task::Text(")"));
        }
        for (position, operand) in operands.iter().enumerate().rev() {
            self.tasks.push(Task::Print(*operand, false, conjunction));
            if position > 0 {
                self.tasks.push(Task::Text(if conjunction { "&" } else { " | " }));
            }
        }
    }
}
