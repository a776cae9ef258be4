//! Reads from `--BODY--` to `--END--`, and moves state labels and implicit labels onto the edges.

use crate::lexer::Token;
use crate::{Automaton, Edge, Error, Expression, ExpressionId, Reader, State};
use std::collections::HashSet;

impl Reader<'_> {
    pub(crate) fn body(&mut self, mut automaton: Automaton) -> Result<Automaton, Error> {
        let mut listed = HashSet::new();
        let mut letters = Vec::new();
        while self.skip(Token::Header("State")) {
            let state_label = self.optional_label(&mut automaton)?;
            let span = self.span.clone();
            let mut state = State::new(self.number("a state", automaton.declared_states)?);
            if !listed.insert(state.number) {
                return Err(Error { message: format!("state {} is listed twice", state.number), span });
            }
            state.name = self.text();
            state.marks = self.marks(automaton.sets)?;
            let implicit = state_label.is_none() && matches!(self.token, Token::Integer(_));
            while matches!(self.token, Token::Symbol('[') | Token::Integer(_)) {
                let labelled = self.token == Token::Symbol('[');
                if labelled == (implicit || state_label.is_some()) {
                    return Err(self.error("label the state, or all of its edges, or none of them"));
                }
                let label = match self.optional_label(&mut automaton)?.or(state_label) {
                    Some(label) => label,
                    None => self.implicit_label(&mut automaton, &mut letters, state.edges.len())?,
                };
                let (target, further_targets) = self.state_conjunction(automaton.declared_states)?;
                state.edges.push(Edge { label, target, further_targets, marks: self.marks(automaton.sets)? });
            }
            if implicit
                && self.token != Token::Abort
                && state.edges.len() != 1 << automaton.propositions.len()
            {
                let message = "edges without labels must be one for each letter, 2^AP in all".to_owned();
                return Err(Error { message, span });
            }
            automaton.states.push(state);
        }
        self.require(Token::End, "an edge, `State:` or `--END--`")?;
        Ok(automaton)
    }

    fn optional_label(&mut self, automaton: &mut Automaton) -> Result<Option<ExpressionId>, Error> {
        if !self.skip(Token::Symbol('[')) {
            return Ok(None);
        }
        let label = self.label(&mut automaton.labels, Some(automaton.propositions.len() as u32))?;
        self.require(Token::Symbol(']'), "`&`, `|` or `]`")?;
        Ok(Some(label))
    }

    /// The letter whose propositions are the bits of `position`. States share these through `letters`.
    fn implicit_label(
        &self,
        automaton: &mut Automaton,
        letters: &mut Vec<ExpressionId>,
        position: usize,
    ) -> Result<ExpressionId, Error> {
        let count = automaton.propositions.len() as u32;
        if count > 30 {
            return Err(self.error("edges need labels when there are more than 30 propositions"));
        }
        if position == letters.len() {
            let labels = &mut automaton.labels;
            let literals = (0..count).map(|bit| {
                let atom = labels.add(Expression::Atom(bit));
                if position >> bit & 1 == 1 { atom } else { labels.add(Expression::Not(atom)) }
            });
            let literals = literals.collect();
            letters.push(labels.all(literals));
        }
        Ok(letters[position])
    }

    fn marks(&mut self, sets: u32) -> Result<Vec<u32>, Error> {
        let mut marks = Vec::new();
        if self.skip(Token::Symbol('{')) {
            while matches!(self.token, Token::Integer(_)) {
                marks.push(self.number("an acceptance set", Some(sets))?);
            }
            self.require(Token::Symbol('}'), "the number of an acceptance set, or `}`")?;
        }
        Ok(marks)
    }
}
