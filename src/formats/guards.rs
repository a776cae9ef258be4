//! The labels of an automaton's edges in another notation.

use crate::base::budget::deep;
use crate::base::collections::FxMap;
use pptl_hoa::{Automaton, Expression, ExpressionId};

pub(crate) struct Notation<'a> {
    pub(crate) hoa: &'a Automaton,
    /// The text of each proposition, safe to negate.
    pub(crate) propositions: Vec<String>,
    pub(crate) aliases: FxMap<ExpressionId, String>,
    /// False, true, and, or.
    pub(crate) words: [&'static str; 4],
}

impl Notation<'_> {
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
            Expression::Constant(value) => *text += self.words[usize::from(*value)],
            Expression::Atom(proposition) => *text += &self.propositions[*proposition as usize],
            Expression::Not(operand) => {
                text.push('!');
                self.write_operand(*operand, !matches!(self.hoa.labels[*operand], Expression::Atom(_)), text);
            }
            junction @ (Expression::And(operands) | Expression::Or(operands)) => {
                let is_conjunction = matches!(junction, Expression::And(_));
                for (position, &operand) in operands.iter().enumerate() {
                    *text += if position == 0 { "" } else { self.words[if is_conjunction { 2 } else { 3 }] };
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
        text.extend(parenthesized.then_some('('));
        deep(|| self.write(id, text));
        text.extend(parenthesized.then_some(')'));
    }
}
