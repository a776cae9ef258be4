//! Writes the model as HOA text.

use crate::{Automaton, Expression, ExpressionId, Expressions, Recurrence, Value};

use std::fmt::{self, Display, Formatter, Write};

impl Display for Automaton {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut writer = Writer::default();
        for state in &self.states {
            writer.state(state.number, state.name.as_deref(), state.marks.iter().copied());
            for edge in &state.edges {
                let targets = std::iter::once(edge.target).chain(edge.further_targets.iter().copied());
                writer.edge(self, edge.label, targets, edge.marks.iter().copied());
            }
        }
        f.write_str(&writer.finish(self))
    }
}

/// Writes an automaton edge by edge, for one that is too large to build as [`Automaton::states`] first.
#[derive(Debug, Default)]
pub struct Writer {
    body: String,
    labels: Printer,
}

impl Writer {
    /// Begins a state, to which the next edges belong.
    pub fn state(&mut self, number: u32, name: Option<&str>, marks: impl IntoIterator<Item = u32>) {
        self.body.push_str("State: ");
        push_number(&mut self.body, &number);
        self.body.extend(name.map(|name| format!(" {}", Quoted(name))));
        end_line_with_marks(&mut self.body, marks);
    }

    /// An edge whose label is among those of `header`.
    pub fn edge(
        &mut self,
        header: &Automaton,
        label: ExpressionId,
        targets: impl IntoIterator<Item = u32>,
        marks: impl IntoIterator<Item = u32>,
    ) {
        self.labels.learn(&header.aliases);
        self.body.push('[');
        self.labels.push(&mut self.body, &header.labels, push_number, label);
        self.end_edge(targets, marks);
    }

    /// An edge that gives some propositions a value each.
    pub fn cube_edge(&mut self, literals: &[(u32, bool)], target: u32, marks: impl IntoIterator<Item = u32>) {
        self.body.push('[');
        for (proposition, value) in literals {
            if !value {
                self.body.push('!');
            }
            push_number(&mut self.body, proposition);
            self.body.push('&');
        }
        if literals.is_empty() {
            self.body.push('t')
        } else {
            self.body.truncate(self.body.len() - 1)
        }
        self.end_edge([target], marks);
    }

    fn end_edge(&mut self, targets: impl IntoIterator<Item = u32>, marks: impl IntoIterator<Item = u32>) {
        self.body.push(']');
        for (position, target) in targets.into_iter().enumerate() {
            self.body.push(if position == 0 { ' ' } else { '&' });
            push_number(&mut self.body, &target);
        }
        end_line_with_marks(&mut self.body, marks);
    }

    /// How long the text has grown.
    pub fn bytes(&self) -> usize {
        self.body.len()
    }

    /// The whole text, under the items of `header`.
    pub fn finish(mut self, header: &Automaton) -> String {
        let mut items = String::new();
        // Writing to a string cannot fail.
        header.write_header(&mut items).unwrap_or_default();
        self.body.insert_str(0, &(items + "--BODY--\n"));
        self.body + "--END--\n"
    }
}

impl Automaton {
    fn write_header(&self, out: &mut String) -> fmt::Result {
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
        let mut printer = Printer::default();
        printer.push(out, &self.conditions, push_recurrence, self.acceptance);
        out.push('\n');
        if !self.properties.is_empty() {
            write_item(out, "properties", &self.properties)?;
        }
        for (name, values) in &self.headers {
            write_item(out, name, values)?;
        }
        for (earlier, (name, label)) in self.aliases.iter().enumerate() {
            write!(out, "Alias: @{name} ")?;
            printer.learn(&self.aliases[..earlier]);
            printer.push(out, &self.labels, push_number, *label);
            out.push('\n');
        }
        Ok(())
    }
}

fn write_item(out: &mut String, name: &str, values: impl IntoIterator<Item = impl Display>) -> fmt::Result {
    write!(out, "{name}:")?;
    values.into_iter().try_for_each(|value| write!(out, " {value}"))?;
    writeln!(out)
}

fn end_line_with_marks(out: &mut String, marks: impl IntoIterator<Item = u32>) {
    let start = out.len();
    for mark in marks {
        out.push_str(if out.len() == start { " {" } else { " " });
        push_number(out, &mark);
    }
    if out.len() > start {
        out.push('}');
    }
    out.push('\n');
}

/// Large automata are mostly numbers, and `write!` costs several times this.
#[inline]
fn push_number(out: &mut String, number: &u32) {
    if *number >= 10 {
        push_leading_digits(out, number / 10);
    }
    out.push(char::from(b'0' + (number % 10) as u8));
}

#[inline(never)]
fn push_leading_digits(out: &mut String, number: u32) {
    push_number(out, &number);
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

#[derive(Debug)]
enum Task {
    Text(&'static str),
    /// An expression, and whether `&` and `|` need parentheses where it stands.
    Print(ExpressionId, bool, bool),
}

#[derive(Debug, Default)]
struct Printer {
    /// The aliases are listed by the index of their expression.
    aliases: Vec<Option<Box<str>>>,
    learnt: usize,
    tasks: Vec<Task>,
}

impl Printer {
    /// Takes in the aliases that were added since the last call.
    fn learn(&mut self, aliases: &[(String, ExpressionId)]) {
        for (name, label) in aliases.iter().skip(self.learnt) {
            if self.aliases.len() <= label.index() {
                self.aliases.resize(label.index() + 1, None);
            }
            self.aliases[label.index()].get_or_insert_with(|| ["@", name].concat().into());
        }
        self.learnt = aliases.len();
    }

    fn push<A>(
        &mut self,
        out: &mut String,
        arena: &Expressions<A>,
        push_atom: fn(&mut String, &A),
        root: ExpressionId,
    ) {
        self.tasks.push(Task::Print(root, false, false));
        while let Some(task) = self.tasks.pop() {
            if let Task::Print(id, ..) = task
                && let Some(Some(alias)) = self.aliases.get(id.index())
            {
                out.push_str(alias);
                continue;
            }
            match task {
                Task::Text(text) => out.push_str(text),
                Task::Print(id, wrap_and, wrap_or) => match &arena[id] {
                    Expression::Constant(value) => out.push(if *value { 't' } else { 'f' }),
                    Expression::Atom(atom) => push_atom(out, atom),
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
