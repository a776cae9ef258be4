//! Spot's formulas and SEREs, by precedence climbing.

use super::lexer::{Count, Counted, Lexer, Token};
use super::sere::SereId;
use super::writer::Writer;
use crate::base::budget::deep;
use crate::base::error::Error;
use crate::base::text::canonical_name;
use crate::syntax::refusals::spelling_for_spot;
use crate::syntax::{
    Binary, DEEPEST_NESTING, Formula, Junction, Node, NodeId, Unary, check_length, too_deep,
};
use std::ops::Range;

// The levels of the infix operators, from the loosest. Spot's manual puts `xor` below `|`; its parser does not.
const CONCATENATION: u8 = 0;
const FUSION: u8 = 1;
const DELAY: u8 = 2;
const IMPLICATION: u8 = 3;
const OR: u8 = 4;
const XOR: u8 = 5;
const AND: u8 = 6;
const UNTIL: u8 = 7;
const POSTFIX: u8 = 8;
const OPERAND: u8 = 9;

pub(crate) fn parse(text: &str) -> Result<Formula, Error> {
    check_length(text)?;
    let mut lexer = Lexer::new(text);
    let (token, span) = lexer.next_token()?;
    let mut parser = Parser { text, lexer, token, span, end: 0, depth: 0, writer: Writer::default() };
    let root = parser.formula(IMPLICATION)?;
    if parser.token != Token::End {
        return Err(parser.expected("an operator or the end of the formula"));
    }
    parser.writer.finish(root)
}

/// The level of an operator, and the loosest level in its right operand.
fn levels(operator: Binary) -> (u8, u8) {
    match operator {
        Binary::Implies | Binary::Iff => (IMPLICATION, IMPLICATION),
        Binary::Xor => (XOR, AND),
        _ => (UNTIL, UNTIL),
    }
}

struct Parser<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Range<usize>,
    /// Where the token before ends.
    end: usize,
    depth: usize,
    writer: Writer,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token<'a>, Error> {
        let (token, span) = self.lexer.next_token()?;
        self.end = std::mem::replace(&mut self.span, span).end;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.token {
            Token::End => "the end".to_owned(),
            Token::Name(_) => "a name".to_owned(),
            _ => format!("`{}`", self.text[self.span.clone()].chars().take(20).collect::<String>().trim()),
        };
        let error =
            Error::input(format!("expected {what}, but found {found}")).at(self.text, self.span.clone());
        if let Some(spelling) = spelling_for_spot(self.text, self.span.start) {
            return error.with_help(spelling);
        }
        match self.token {
            Token::Suffix { .. } => {
                error.with_help("this operator follows a SERE in braces, as in `{a;b}[]-> c`")
            }
            Token::Concatenation | Token::Fusion | Token::FirstMatch => {
                error.with_help("this operator belongs in a SERE, as in `{a;b}!`")
            }
            _ => error,
        }
    }

    fn expect(&mut self, symbol: char) -> Result<(), Error> {
        if self.token != Token::Symbol(symbol) {
            return Err(self.expected(&format!("`{symbol}`")));
        }
        self.advance().map(drop)
    }

    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep().at(self.text, self.span.clone()));
        }
        let read = deep(|| rule(self));
        self.depth -= 1;
        read
    }

    /// Reads operands joined by operators of level `loosest` or tighter.
    fn formula(&mut self, loosest: u8) -> Result<NodeId, Error> {
        let mut left = self.nested(Self::operand)?;
        loop {
            left = match self.token {
                Token::Or if loosest <= OR => self.junction(Junction::Or, left)?,
                Token::And | Token::ShortAnd | Token::Star if loosest <= AND => {
                    self.junction(Junction::And, left)?
                }
                Token::Binary(operator) if loosest <= levels(operator).0 => {
                    self.advance()?;
                    let right = self.nested(|parser| parser.formula(levels(operator).1))?;
                    self.writer.add(Node::Binary(operator, left, right))
                }
                _ => return Ok(left),
            };
        }
    }

    fn junction(&mut self, junction: Junction, first: NodeId) -> Result<NodeId, Error> {
        let mut operands = vec![first];
        loop {
            let level = match (junction, &self.token) {
                (Junction::Or, Token::Or) => OR,
                (Junction::And, Token::And | Token::ShortAnd | Token::Star) => AND,
                _ => return Ok(self.writer.add(Node::Junction(junction, operands.into()))),
            };
            self.advance()?;
            operands.push(self.formula(level + 1)?);
        }
    }

    fn operand(&mut self) -> Result<NodeId, Error> {
        match self.token {
            Token::Not => {
                self.advance()?;
                let operand = self.formula(OPERAND)?;
                Ok(self.writer.add(Node::Unary(Unary::Not, operand)))
            }
            Token::Counted {
                operator: operator @ (Counted::Next | Counted::Sometimes | Counted::Always),
                count,
                strong,
            } => {
                self.advance()?;
                let operand = self.formula(OPERAND)?;
                Ok(self.writer.bounded(operator == Counted::Always, count, strong, operand))
            }
            Token::Symbol('(') => {
                self.advance()?;
                let inner = self.formula(IMPLICATION)?;
                self.expect(')').map(|()| inner)
            }
            Token::Symbol('{') => self.sere_formula(),
            _ => self.atom("a formula"),
        }
    }

    fn atom(&mut self, wanted: &str) -> Result<NodeId, Error> {
        let node = match &self.token {
            Token::Constant(value) => Node::Constant(*value),
            Token::Name(name) => Node::Proposition(self.writer.tree.name(&canonical_name(name))),
            _ => return Err(self.expected(wanted)),
        };
        let atom = self.writer.add(node);
        if matches!(self.advance()?, Token::Name(_))
            && matches!(self.token, Token::Value(_))
            && self.advance()? == Token::Value(false)
        {
            return Ok(self.writer.not(atom));
        }
        Ok(atom)
    }

    /// A formula that starts with a SERE in braces.
    fn sere_formula(&mut self) -> Result<NodeId, Error> {
        let start = self.span.start;
        self.advance()?;
        let sere = self.sere(CONCATENATION)?;
        let is_strong = self.token == Token::StrongClose;
        if is_strong {
            self.advance()?;
        } else {
            self.expect('}')?;
        }
        let span = start..self.end;
        let written = match self.token {
            _ if is_strong => self.writer.strong_closure(sere),
            Token::Suffix { universal, overlapping } => {
                self.advance()?;
                let suffix = self.formula(IMPLICATION)?;
                self.writer.suffix(sere, universal, overlapping, suffix)
            }
            Token::Symbol('(') => {
                let suffix = self.formula(OPERAND)?;
                self.writer.suffix(sere, true, true, suffix)
            }
            _ => self.writer.weak_closure(sere),
        };
        written.map_err(|error| error.at(self.text, span))
    }

    fn sere(&mut self, loosest: u8) -> Result<SereId, Error> {
        let start = self.span.start;
        let mut left = self.nested(Self::sere_operand)?;
        loop {
            let (level, right_level) = match self.token {
                Token::Concatenation => (CONCATENATION, FUSION),
                Token::Fusion => (FUSION, DELAY),
                Token::Counted { operator: Counted::Delay, .. } => (DELAY, IMPLICATION),
                Token::Or => (OR, XOR),
                Token::And | Token::ShortAnd => (AND, POSTFIX),
                Token::Binary(operator @ (Binary::Implies | Binary::Iff | Binary::Xor)) => levels(operator),
                Token::Counted { operator: Counted::Next | Counted::Sometimes | Counted::Always, .. } => {
                    return Ok(left);
                }
                Token::Counted { .. } | Token::Star => (POSTFIX, OPERAND),
                _ => return Ok(left),
            };
            if level < loosest {
                return Ok(left);
            }
            let (left_span, operator) = (start..self.end, self.advance()?);
            if level == POSTFIX {
                left = self.repetition(left, left_span, &operator)?;
                continue;
            }
            let right_start = self.span.start;
            let right = self.nested(|parser| parser.sere(right_level))?;
            left = match operator {
                Token::Binary(operator) => {
                    let (left, right) =
                        (self.boolean(left, left_span)?, self.boolean(right, right_start..self.end)?);
                    let boolean = self.writer.add(Node::Binary(operator, left, right));
                    self.writer.letter(boolean)
                }
                _ => self.joined(left, &operator, right),
            };
        }
    }

    fn joined(&mut self, left: SereId, operator: &Token, right: SereId) -> SereId {
        let writer = &mut self.writer;
        match (operator, writer.boolean(left).zip(writer.boolean(right))) {
            (Token::Concatenation, _) => writer.seres.concatenation(left, right),
            (Token::Counted { count, .. }, _) if count.most != Some(0) => {
                writer.seres.delay(left, *count, right)
            }
            (_, Some((left, right))) => {
                let boolean =
                    if *operator == Token::Or { writer.or(left, right) } else { writer.and(left, right) };
                writer.letter(boolean)
            }
            (Token::Or, _) => writer.seres.union(left, right),
            (Token::And, _) => writer.seres.intersection(left, right),
            (Token::ShortAnd, _) => writer.seres.longer(left, right),
            _ => writer.seres.fusion(left, right),
        }
    }

    fn repetition(&mut self, sere: SereId, span: Range<usize>, token: &Token) -> Result<SereId, Error> {
        let &Token::Counted { operator, count, .. } = token else {
            return Ok(self.writer.seres.repeat(sere, Count::ANY));
        };
        Ok(match operator {
            Counted::FusedRepeat => self.writer.seres.fused_repeat(sere, count),
            Counted::Goto | Counted::Occurrences => {
                let boolean = self.boolean(sere, span)?;
                let negated = self.writer.not(boolean);
                let (other, seres) = (self.writer.letter(negated), &mut self.writer.seres);
                let wait = seres.repeat(other, Count::ANY);
                let once = seres.concatenation(wait, sere);
                let goto = seres.repeat(once, count);
                match operator {
                    Counted::Goto => goto,
                    _ if count == Count::ANY => seres.repeat(SereId::ANY_LETTER, count),
                    _ => seres.concatenation(goto, wait),
                }
            }
            _ => self.writer.seres.repeat(sere, count),
        })
    }

    fn boolean(&mut self, sere: SereId, span: Range<usize>) -> Result<NodeId, Error> {
        self.writer.boolean(sere).ok_or_else(|| {
            Error::input("this operand must be a Boolean formula")
                .with_help("in a SERE, `!`, `xor`, `->`, `<->`, `[=n]` and `[->n]` speak of single states")
                .at(self.text, span)
        })
    }

    fn sere_operand(&mut self) -> Result<SereId, Error> {
        match self.token {
            Token::Not => {
                self.advance()?;
                let (start, operand) = (self.span.start, self.sere(OPERAND)?);
                let boolean = self.boolean(operand, start..self.end)?;
                let negated = self.writer.not(boolean);
                Ok(self.writer.letter(negated))
            }
            Token::Symbol(open @ ('(' | '{')) => {
                self.advance()?;
                let inner = self.sere(CONCATENATION)?;
                self.expect(if open == '(' { ')' } else { '}' }).map(|()| inner)
            }
            Token::FirstMatch => {
                self.advance()?;
                self.expect('(')?;
                let inner = self.sere(CONCATENATION)?;
                self.expect(')').map(|()| self.writer.seres.first_match(inner))
            }
            Token::Star | Token::Counted { operator: Counted::Repeat, .. } => {
                let operator = self.advance()?;
                self.repetition(SereId::ANY_LETTER, self.span.clone(), &operator)
            }
            Token::Counted { operator: Counted::Delay, count, .. } => {
                self.advance()?;
                let (later, wait) =
                    (self.sere(IMPLICATION)?, self.writer.seres.repeat(SereId::ANY_LETTER, count));
                Ok(self.writer.seres.concatenation(wait, later))
            }
            _ => self.atom("a SERE").map(|atom| self.writer.letter(atom)),
        }
    }
}
