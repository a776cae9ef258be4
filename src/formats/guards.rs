//! The labels of an automaton's edges in another notation.

use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::formats::hoa::ATOMS_ITEM;
use crate::syntax::print_name;
use pptl_hoa::{Automaton, Expression, ExpressionId, Value};

/// How a notation spells the constants and the connectives.
pub(crate) struct Words {
    pub(crate) falsity: &'static str,
    pub(crate) truth: &'static str,
    pub(crate) and: &'static str,
    pub(crate) or: &'static str,
}

pub(crate) struct Notation<'a> {
    pub(crate) hoa: &'a Automaton,
    /// The text of each proposition, safe to negate unless it has one of the `negations`.
    pub(crate) propositions: Vec<String>,
    pub(crate) negations: FxMap<u32, String>,
    pub(crate) aliases: FxMap<ExpressionId, String>,
    pub(crate) words: Words,
}

impl<'a> Notation<'a> {
    /// The notation of formulas, with `@name` for an alias.
    pub(crate) fn of_formulas(hoa: &'a Automaton) -> Self {
        let atoms =
            hoa.headers.iter().find(|(name, _)| name == ATOMS_ITEM).map_or(&[][..], |(_, values)| values);
        let proposition = |(name, number): (&String, u32)| match atoms.contains(&Value::Integer(number)) {
            true if name.contains(['#', '=', '>', ':']) => format!("({name})"),
            true => name.clone(),
            false => print_name(name).into_owned(),
        };
        Self {
            hoa,
            propositions: hoa.propositions.iter().zip(0..).map(proposition).collect(),
            negations: FxMap::default(),
            aliases: hoa.aliases.iter().map(|(name, id)| (*id, format!("@{name}"))).collect(),
            words: Words { falsity: "false", truth: "true", and: " & ", or: " | " },
        }
    }

    /// The conjunction of literals, each a proposition and its value.
    pub(crate) fn cube(&self, literals: impl Iterator<Item = (u32, bool)>) -> String {
        let literals: Vec<String> =
            literals.map(|(proposition, value)| self.literal(proposition, value)).collect();
        if literals.is_empty() { self.words.truth.to_owned() } else { literals.join(self.words.and) }
    }

    fn literal(&self, proposition: u32, value: bool) -> String {
        let text = &self.propositions[proposition as usize];
        match self.negations.get(&proposition) {
            _ if value => text.clone(),
            Some(negation) => negation.clone(),
            None => format!("!{text}"),
        }
    }

    pub(crate) fn guard(&self, id: ExpressionId) -> String {
        self.aliases.get(&id).cloned().unwrap_or_else(|| self.definition(id))
    }

    /// What an expression is, even if it has an alias.
    pub(crate) fn definition(&self, id: ExpressionId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    fn write(&self, id: ExpressionId, text: &mut String) {
        match &self.hoa.labels[id] {
            Expression::Constant(false) => *text += self.words.falsity,
            Expression::Constant(true) => *text += self.words.truth,
            Expression::Atom(proposition) => *text += &self.propositions[*proposition as usize],
            Expression::Not(operand) => match self.hoa.labels[*operand] {
                Expression::Atom(proposition) => *text += &self.literal(proposition, false),
                _ => {
                    text.push('!');
                    self.write_operand(*operand, true, text);
                }
            },
            junction @ (Expression::And(operands) | Expression::Or(operands)) => {
                let is_conjunction = matches!(junction, Expression::And(_));
                for (position, &operand) in operands.iter().enumerate() {
                    if position > 0 {
                        *text += if is_conjunction { self.words.and } else { self.words.or };
                    }
                    self.write_operand(
                        operand,
                        is_conjunction && matches!(self.hoa.labels[operand], Expression::Or(_)),
                        text,
                    );
                }
            }
        }
    }

    fn write_operand(&self, id: ExpressionId, parenthesized: bool, text: &mut String) {
        if let Some(alias) = self.aliases.get(&id) {
            return text.push_str(alias);
        }
        let (open, close) = if parenthesized { ("(", ")") } else { ("", "") };
        *text += open;
        deep(|| self.write(id, text));
        *text += close;
    }
}

/// The diagram of each expression. `first` is the variable of the first proposition.
pub(crate) fn diagrams(hoa: &Automaton, first: u32, bdds: &mut Bdds) -> Outcome<Vec<Guard>> {
    let mut guards: Vec<Guard> = Vec::with_capacity(hoa.labels.iter().len());
    for expression in hoa.labels.iter() {
        bdds.budget.tick()?;
        guards.push(match expression {
            Expression::Constant(value) => Guard::constant(*value),
            Expression::Atom(proposition) => bdds.literal((Variable(first + proposition), true))?,
            Expression::Not(operand) => !guards[operand.index()],
            Expression::And(operands) => {
                bdds.all(operands.iter().map(|operand| guards[operand.index()]).collect())?
            }
            Expression::Or(operands) => {
                bdds.any(operands.iter().map(|operand| guards[operand.index()]).collect())?
            }
        });
    }
    Ok(guards)
}
