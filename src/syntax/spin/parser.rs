//! The body of an `ltl` block, by precedence climbing.
//!
//! Spin has one grammar for formulas and expressions, so `a && b` may yet turn out to be the operand of a
//! `==`. Phrases are therefore gathered first, and the propositions are cut out of them afterwards.

use super::lexer::Token;
use crate::base::budget::deep;
use crate::base::error::{Error, printable};
use crate::syntax::{Binary, DEEPEST_NESTING, Formula, Junction, Node, NodeId, Tree, Unary, too_deep};
use std::ops::Range;

const PREFIX: u8 = 13;

/// How tightly an infix operator binds. All of them group to the left, even `U` and `->`.
fn level(operator: &str) -> Option<u8> {
    Some(match (connective(operator), operator) {
        (Some(Connective::Binary(Binary::Implies | Binary::Iff)), _) => 1,
        (Some(Connective::Junction(Junction::Or)), _) => 2,
        (Some(Connective::Junction(_)), _) => 3,
        (Some(Connective::Binary(_)), _) => 4,
        (_, "|") => 5,
        (_, "^") => 6,
        (_, "&") => 7,
        (_, "==" | "!=") => 8,
        (_, "<" | "<=" | ">" | ">=") => 9,
        (_, "<<" | ">>") => 10,
        (_, "+" | "-") => 11,
        (_, "*" | "/" | "%") => 12,
        _ => return None,
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Connective {
    Unary(Unary),
    Binary(Binary),
    Junction(Junction),
}

fn connective(spelling: &str) -> Option<Connective> {
    Some(match spelling {
        "!" => Connective::Unary(Unary::Not),
        "[]" | "always" => Connective::Unary(Unary::Always),
        "<>" | "eventually" => Connective::Unary(Unary::Sometimes),
        "X" | "next" => Connective::Unary(Unary::Next(1)),
        "->" | "implies" => Connective::Binary(Binary::Implies),
        "<->" | "equivalent" => Connective::Binary(Binary::Iff),
        "U" | "until" | "stronguntil" => Connective::Binary(Binary::Until),
        "W" | "weakuntil" => Connective::Binary(Binary::WeakUntil),
        "V" | "release" => Connective::Binary(Binary::Release),
        "||" | "\\/" => Connective::Junction(Junction::Or),
        "&&" | "/\\" => Connective::Junction(Junction::And),
        _ => return None,
    })
}

/// A place in [`Parser::phrases`].
type PhraseId = usize;

enum Phrase {
    /// Places in [`Parser::tokens`].
    Expression(Range<usize>),
    Unary(Unary, PhraseId),
    Binary(Binary, PhraseId, PhraseId),
    Junction(Junction, Vec<PhraseId>),
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token<'a>],
    /// The byte at which the formula ends.
    end: usize,
    position: usize,
    depth: usize,
    /// Each with the place of a token in it that no Promela expression has, if there is one.
    phrases: Vec<(Phrase, Option<usize>)>,
    is_infix: Vec<bool>,
}

pub(super) fn parse(text: &str, tokens: &[Token<'_>], end: usize) -> Result<Formula, Error> {
    let is_infix = vec![false; tokens.len()];
    let mut parser = Parser { text, tokens, end, position: 0, depth: 0, phrases: Vec::new(), is_infix };
    let root = parser.operators(0)?;
    while parser.skip(";") {}
    if parser.position < tokens.len() {
        return Err(parser.expected("an operator such as `&&`, `->` or `U`, or the end of the formula"));
    }
    let mut tree = Tree::default();
    let root = parser.build(root, &mut tree, 0)?;
    Ok(Formula::new(tree, root))
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.get(self.position).map_or("", |token| &token.text)
    }

    fn skip(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.position += usize::from(found);
        found
    }

    fn require(&mut self, text: &str) -> Result<(), Error> {
        if self.skip(text) { Ok(()) } else { Err(self.expected(&format!("an operator or `{text}`"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let Some(token) = self.tokens.get(self.position) else {
            let error = Error::input(format!("expected {what}, but the formula ends here"));
            return error.at(self.text, self.end..self.end);
        };
        let found: String = token.text.chars().take(40).collect();
        let error = token.error(self.text, format!("expected {what}, found `{}`", printable(&found)));
        let previous = self.position.checked_sub(1).map_or("", |at| &self.tokens[at].text);
        match (previous, self.peek()) {
            (_, "=") => error.with_help("Promela compares with `==`"),
            ("G" | "F", _) | (_, "R") => {
                error.with_help("Spin writes `[]`, `<>` and `V` for `G`, `F` and `R`")
            }
            ("not", _) | (_, "and" | "or") => error.with_help("Spin writes `!`, `&&` and `||`"),
            (_, ":") => {
                error.with_help("Spin reads no conditional expression in a formula; use `&&` and `||`")
            }
            _ => error,
        }
    }

    fn add(&mut self, phrase: Phrase, temporal: Option<usize>) -> PhraseId {
        self.phrases.push((phrase, temporal));
        self.phrases.len() - 1
    }

    /// The tokens from `start` up to here, as one expression.
    fn expression(&mut self, start: usize) -> PhraseId {
        self.add(Phrase::Expression(start..self.position), None)
    }

    fn require_value(&self, operand: PhraseId) -> Result<(), Error> {
        let Some(token) = self.phrases[operand].1.map(|at| &self.tokens[at]) else { return Ok(()) };
        let help = match connective(&token.text) {
            Some(Connective::Unary(_)) => {
                "a prefix operator binds tightest, so write `[] (n <= 1)` and `#define p (n <= 1)`"
            }
            _ => "only `!`, `&&` and `||` make a value; formulas are joined with `&&`, `||` and `<->`",
        };
        let message = format!("this `{}` makes a formula, but it is inside a Promela expression", token.text);
        Err(token.error(self.text, message).with_help(help))
    }

    /// Reads operands joined by operators of level `loosest` or tighter.
    fn operators(&mut self, loosest: u8) -> Result<PhraseId, Error> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep());
        }
        let start = self.position;
        let mut left = deep(|| self.operand())?;
        while let Some(level) = level(self.peek()).filter(|&level| level >= loosest) {
            let (operator, at) = (connective(self.peek()), self.position);
            self.is_infix[at] = true;
            self.position += 1;
            let right = deep(|| self.operators(level + 1))?;
            left = match operator {
                Some(Connective::Binary(binary)) => self.add(Phrase::Binary(binary, left, right), Some(at)),
                Some(Connective::Junction(junction)) => self.join(junction, left, right),
                _ => {
                    self.require_value(left)?;
                    self.require_value(right)?;
                    self.expression(start)
                }
            };
        }
        self.depth -= 1;
        Ok(left)
    }

    /// A long row of one junction stays flat.
    fn join(&mut self, junction: Junction, left: PhraseId, right: PhraseId) -> PhraseId {
        let temporal = self.phrases[left].1.or(self.phrases[right].1);
        match &mut self.phrases[left] {
            (Phrase::Junction(same, operands), known) if *same == junction => {
                operands.push(right);
                *known = temporal;
                left
            }
            _ => self.add(Phrase::Junction(junction, vec![left, right]), temporal),
        }
    }

    fn value(&mut self, loosest: u8) -> Result<(), Error> {
        let operand = self.operators(loosest)?;
        self.require_value(operand)
    }

    fn operand(&mut self) -> Result<PhraseId, Error> {
        let (start, first) = (self.position, self.peek());
        if let Some(Connective::Unary(unary)) = connective(first) {
            self.position += 1;
            let operand = self.operators(PREFIX)?;
            let temporal = if unary == Unary::Not { self.phrases[operand].1 } else { Some(start) };
            return Ok(self.add(Phrase::Unary(unary, operand), temporal));
        }
        if self.skip("(") {
            let inner = self.operators(0)?;
            return self.require(")").map(|()| inner);
        }
        let is_number = !first.is_empty() && first.bytes().all(|byte| byte.is_ascii_digit());
        let is_character = first.len() > 1 && first.starts_with('\'');
        if self.skip("-") || self.skip("~") {
            self.value(PREFIX)?;
        } else if is_number || is_character || (first.starts_with("c_expr") && first.ends_with('}')) {
            self.position += 1;
        } else {
            self.name("a formula, such as `p`, `n > 0` or `[] p`")?;
            self.suffixes()?;
        }
        Ok(self.expression(start))
    }

    fn name(&mut self, what: &str) -> Result<(), Error> {
        if !self.tokens.get(self.position).is_some_and(Token::is_word) || connective(self.peek()).is_some() {
            return Err(self.expected(what));
        }
        self.position += 1;
        Ok(())
    }

    /// Calls, indices, fields, remote references, and polls of a channel.
    fn suffixes(&mut self) -> Result<(), Error> {
        // `G (p)` is a slip, and no call.
        if !["G", "F", "not"].contains(&&*self.tokens[self.position - 1].text) && self.skip("(") {
            return self.values(")");
        }
        loop {
            if self.skip("[") {
                self.value(0)?;
                self.require("]")?;
            } else if self.skip(".") || self.skip("@") || self.skip(":") {
                self.name("the name of a field, a label or a variable")?;
            } else if self.skip("?") || self.skip("??") {
                if !self.skip("[") {
                    return Err(
                        self.expected("`[`, since a formula can only poll a channel, as in `q?[ack]`")
                    );
                }
                return self.values("]");
            } else {
                return Ok(());
            }
        }
    }

    fn values(&mut self, closing: &str) -> Result<(), Error> {
        self.value(0)?;
        while self.skip(",") {
            self.value(0)?;
        }
        self.require(closing)
    }

    /// The text of an expression, spaced in one way so that `n<1` and `n < 1` are one proposition.
    fn spelling(&self, places: Range<usize>) -> String {
        let mut spelling = String::new();
        for at in places {
            let text = match &*self.tokens[at].text {
                "/\\" => "&&",
                "\\/" => "||",
                text => text,
            };
            match text {
                _ if self.is_infix[at] => spelling.extend([" ", text, " "]),
                "," => spelling += ", ",
                // Promela has the operators `--` and `!!`.
                "-" | "!" if spelling.ends_with(text) => spelling.extend([" ", text]),
                _ if text.starts_with("c_expr") => {
                    spelling += &text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
                }
                _ => spelling += text,
            }
        }
        spelling
    }

    fn build(&self, id: PhraseId, tree: &mut Tree, depth: usize) -> Result<NodeId, Error> {
        if depth > DEEPEST_NESTING {
            return Err(too_deep());
        }
        let mut operand = |id: &PhraseId| deep(|| self.build(*id, tree, depth + 1));
        let node = match &self.phrases[id].0 {
            Phrase::Unary(unary, inner) => Node::Unary(*unary, operand(inner)?),
            Phrase::Binary(binary, left, right) => Node::Binary(*binary, operand(left)?, operand(right)?),
            Phrase::Junction(junction, operands) => {
                Node::Junction(*junction, operands.iter().map(operand).collect::<Result<_, _>>()?)
            }
            Phrase::Expression(places) => match self.spelling(places.clone()).as_str() {
                "true" | "skip" => Node::Constant(true),
                "false" => Node::Constant(false),
                text => match text.parse::<i32>() {
                    Ok(number) => Node::Constant(number != 0),
                    Err(_) => Node::Proposition(tree.name(text)),
                },
            },
        };
        Ok(tree.add(node))
    }
}
