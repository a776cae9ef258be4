//! Reads from `HOA:` to `--BODY--`.

use crate::lexer::Token;
use crate::{Automaton, Error, Expression, ExpressionId, Expressions, Reader, Recurrence, Value};
use std::collections::HashSet;

impl Reader<'_> {
    pub(crate) fn header(&mut self) -> Result<Automaton, Error> {
        self.require(Token::Header("HOA"), "`HOA: v1`")?;
        match self.token {
            Token::Word(version) if version == "v1" || version.starts_with("v1.") => self.advance(),
            _ => return Err(self.expected("the version `v1`")),
        }
        let mut automaton = Automaton::default();
        let mut seen = HashSet::new();
        while let Token::Header(name) = self.token {
            if name == "HOA" || name == "State" {
                break;
            }
            if !seen.insert(name) && !matches!(name, "Start" | "Alias" | "properties") {
                return Err(self.error(format!("`{name}:` may appear only once")));
            }
            self.advance();
            self.header_item(name, &mut automaton)?;
        }
        if self.token != Token::Body {
            return Err(self.expected("a header item or `--BODY--`"));
        }
        if !seen.contains("Acceptance") {
            return Err(self.error("the header lacks `Acceptance:`"));
        }
        self.check_forward_references(&automaton)?;
        self.advance();
        Ok(automaton)
    }

    /// Header items come in any order, so `Start:` and `Alias:` are checked last.
    fn check_forward_references(&self, automaton: &Automaton) -> Result<(), Error> {
        let undeclared = |state: &&u32| automaton.declared_states.is_some_and(|count| **state >= count);
        if let Some(state) = automaton.start.iter().flatten().find(undeclared) {
            return Err(self.error(format!("`Start:` names state {state}, which `States:` does not declare")));
        }
        for label in automaton.labels.iter() {
            if let Expression::Atom(number) = label
                && *number as usize >= automaton.propositions.len()
            {
                return Err(
                    self.error(format!("an alias uses proposition {number}, which `AP:` does not declare"))
                );
            }
        }
        Ok(())
    }

    fn header_item(&mut self, name: &str, automaton: &mut Automaton) -> Result<(), Error> {
        match name {
            "States" => automaton.declared_states = Some(self.number("states", None)?),
            "Start" => {
                let (first, others) = self.state_conjunction(None)?;
                automaton.start.push([vec![first], others].concat());
            }
            "AP" => automaton.propositions = self.propositions()?,
            "Alias" => {
                let Token::Alias(alias) = self.token else {
                    return Err(self.expected("a name such as `@a`"));
                };
                if self.aliases.contains_key(alias) {
                    return Err(self.error(format!("the alias @{alias} is already defined")));
                }
                self.advance();
                let label = self.label(&mut automaton.labels, None)?;
                self.aliases.insert(alias, label);
                automaton.aliases.push((alias.to_owned(), label));
            }
            "Acceptance" => {
                let sets = self.number("acceptance sets", None)?;
                automaton.sets = sets;
                automaton.conditions = Expressions::default();
                automaton.acceptance =
                    self.expression(&mut automaton.conditions, false, |reader, arena| {
                        reader.recurrence(arena, sets)
                    })?;
            }
            "acc-name" => automaton.acceptance_name = self.words(),
            "properties" => {
                // The model keeps every label on an edge, which would make these two false.
                let still_true = |word: &String| word != "state-labels" && word != "implicit-labels";
                automaton.properties.extend(self.words().into_iter().filter(still_true));
            }
            "name" => automaton.name = Some(self.text().ok_or_else(|| self.expected("a string"))?),
            "tool" => {
                automaton.tool = Some((self.text().ok_or_else(|| self.expected("a string"))?, self.text()))
            }
            _ => automaton.headers.push((name.to_owned(), self.values()?)),
        }
        Ok(())
    }

    fn propositions(&mut self) -> Result<Vec<String>, Error> {
        let span = self.span.clone();
        let count = self.number("propositions", None)?;
        let names: Vec<String> = std::iter::from_fn(|| self.text()).collect();
        if let Token::Invalid(reason) = self.token {
            return Err(self.error(reason));
        }
        let mut seen = HashSet::new();
        let message = match names.iter().find(|name| !seen.insert(*name)) {
            Some(name) => format!("`AP:` lists {name:?} twice"),
            None if names.len() == count as usize => return Ok(names),
            None => format!("`AP:` announces {count} propositions and lists {}", names.len()),
        };
        Err(Error { message, span })
    }

    fn recurrence(&mut self, arena: &mut Expressions<Recurrence>, sets: u32) -> Result<ExpressionId, Error> {
        let Token::Word(word @ ("Inf" | "Fin")) = self.token else {
            return Err(self.expected("`Inf`, `Fin`, `t`, `f` or `(`"));
        };
        self.advance();
        self.require(Token::Symbol('('), "`(`")?;
        let complemented = self.skip(Token::Symbol('!'));
        let set = self.number("an acceptance set", Some(sets))?;
        self.require(Token::Symbol(')'), "`)`")?;
        Ok(arena.add(Expression::Atom(Recurrence { infinitely_often: word == "Inf", set, complemented })))
    }

    /// Version 1.1 may negate a word. Such a word claims nothing in version 1, and is dropped.
    fn words(&mut self) -> Vec<String> {
        let mut words = Vec::new();
        loop {
            let negated = self.skip(Token::Symbol('!'));
            let (Token::Word(word) | Token::Integer(word)) = self.token else { return words };
            words.extend((!negated).then(|| word.to_owned()));
            self.advance();
        }
    }

    fn values(&mut self) -> Result<Vec<Value>, Error> {
        let mut values = Vec::new();
        loop {
            match self.token {
                Token::Integer(_) => values.push(Value::Integer(self.number("anything", None)?)),
                Token::Text(_) => values.extend(self.text().map(Value::Text)),
                Token::Word(word) => {
                    values.push(Value::Word(word.to_owned()));
                    self.advance();
                }
                _ => return Ok(values),
            }
        }
    }
}
