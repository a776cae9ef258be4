//! A stream of automata, and the token-level steps that the header and the body share.

use crate::lexer::{self, Token};
use crate::{Automaton, Expression, ExpressionId, Expressions};
use std::collections::HashMap;
use std::ops::Range;

/// Why a text is not HOA.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// The bytes of the text at fault.
    pub span: Range<usize>,
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Reads a stream of automata. One that `--ABORT--` cuts short is skipped, and after one with an error
/// the stream goes on at the next `HOA:`.
pub fn read(text: &str) -> Reader<'_> {
    let mut reader = Reader { text, token: Token::EndOfInput, span: 0..0, aliases: HashMap::new() };
    reader.advance();
    reader
}

/// The iterator that [`read`] returns.
#[derive(Debug)]
pub struct Reader<'a> {
    text: &'a str,
    pub(crate) token: Token<'a>,
    pub(crate) span: Range<usize>,
    pub(crate) aliases: HashMap<&'a str, ExpressionId>,
}

impl Iterator for Reader<'_> {
    type Item = Result<Automaton, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.token != Token::EndOfInput {
            self.aliases.clear();
            let outcome = self.header().and_then(|automaton| self.body(automaton));
            if outcome.is_ok() {
                return Some(outcome);
            }
            while !matches!(self.token, Token::Header("HOA") | Token::Abort | Token::End | Token::EndOfInput)
            {
                self.advance();
            }
            if !self.skip(Token::Abort) {
                self.skip(Token::End);
                return Some(outcome);
            }
        }
        None
    }
}

/// The operands read so far inside one pair of parentheses.
#[derive(Default)]
struct Group {
    negated: bool,
    disjuncts: Vec<ExpressionId>,
    conjuncts: Vec<ExpressionId>,
}

impl<'a> Reader<'a> {
    pub(crate) fn advance(&mut self) {
        let start = lexer::skip_blanks(&self.text[self.span.end..]);
        let (rest, token) = lexer::token(start);
        self.token = token;
        self.span = self.text.len() - start.len()..self.text.len() - rest.len();
    }

    pub(crate) fn skip(&mut self, token: Token<'_>) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error { message: message.into(), span: self.span.clone() }
    }

    pub(crate) fn expected(&self, what: &str) -> Error {
        self.error(match self.token {
            Token::Invalid(reason) => reason.to_owned(),
            Token::EndOfInput => format!("expected {what}, but the input ends here"),
            _ => format!("expected {what}"),
        })
    }

    pub(crate) fn require(&mut self, token: Token<'_>, what: &str) -> Result<(), Error> {
        if self.skip(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// Reads the number of a `what`, of which the header declares `count`.
    pub(crate) fn number(&mut self, what: &str, count: Option<u32>) -> Result<u32, Error> {
        let Token::Integer(digits) = self.token else {
            return Err(self.expected(&format!("the number of {what}")));
        };
        let number = digits.parse::<i32>().map_err(|_| self.error("a number must be less than 2^31"))? as u32;
        if let Some(count) = count.filter(|&count| number >= count) {
            return Err(
                self.error(format!("{number} is not the number of {what}: the header declares {count}"))
            );
        }
        self.advance();
        Ok(number)
    }

    pub(crate) fn text(&mut self) -> Option<String> {
        let Token::Text(text) = self.token else { return None };
        self.advance();
        Some(lexer::unescape(text))
    }

    pub(crate) fn state_conjunction(&mut self, count: Option<u32>) -> Result<(u32, Vec<u32>), Error> {
        let first = self.number("a state", count)?;
        let mut others = Vec::new();
        while self.skip(Token::Symbol('&')) {
            others.push(self.number("a state", count)?);
        }
        Ok((first, others))
    }

    pub(crate) fn label(
        &mut self,
        labels: &mut Expressions<u32>,
        count: Option<u32>,
    ) -> Result<ExpressionId, Error> {
        self.expression(labels, true, |reader, labels| match reader.token {
            Token::Alias(name) => {
                let known = reader.aliases.get(name).copied();
                let label = known.ok_or_else(|| reader.error(format!("the alias @{name} is not defined")))?;
                reader.advance();
                Ok(label)
            }
            Token::Integer(_) => Ok(labels.add(Expression::Atom(reader.number("a proposition", count)?))),
            _ => Err(reader.expected("a proposition's number, an alias, `t`, `f`, `!` or `(`")),
        })
    }

    /// Reads `&`, `|`, `!` and parentheses with a stack of its own, so any depth is safe.
    pub(crate) fn expression<A>(
        &mut self,
        arena: &mut Expressions<A>,
        negation_allowed: bool,
        atom: impl Fn(&mut Self, &mut Expressions<A>) -> Result<ExpressionId, Error>,
    ) -> Result<ExpressionId, Error> {
        let mut enclosing: Vec<Group> = Vec::new();
        let mut group = Group::default();
        loop {
            let mut negated = false;
            while negation_allowed && self.skip(Token::Symbol('!')) {
                negated = !negated;
            }
            let mut operand = if self.skip(Token::Symbol('(')) {
                enclosing.push(std::mem::replace(&mut group, Group { negated, ..Group::default() }));
                continue;
            } else if let Token::Word(word @ ("t" | "f")) = self.token {
                self.advance();
                arena.add(Expression::Constant(word == "t"))
            } else {
                atom(self, arena)?
            };
            loop {
                group.conjuncts.push(if negated { arena.add(Expression::Not(operand)) } else { operand });
                if self.skip(Token::Symbol('&')) {
                    break;
                }
                group.disjuncts.push(arena.all(std::mem::take(&mut group.conjuncts)));
                if self.skip(Token::Symbol('|')) {
                    break;
                }
                operand = arena.any(std::mem::take(&mut group.disjuncts));
                negated = group.negated;
                let Some(outer) = enclosing.pop() else { return Ok(operand) };
                self.require(Token::Symbol(')'), "`&`, `|` or `)`")?;
                group = outer;
            }
        }
    }
}
