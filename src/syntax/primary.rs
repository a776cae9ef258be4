//! The operands of the grammar: atoms, parentheses, calls, quantifiers and `let`.

use super::lexer::Token;
use super::lookahead::LETTER_OPERATORS;
use super::parser::{Parser, Phrase, PhraseId};
use super::{Comparison, Extent, Junction, Node, Relation, Unary};
use crate::base::collections::FxSet;
use crate::base::error::Error;

pub(super) const LONGEST_LENGTH: u64 = 1_000_000_000;
const OPEN: Token<'static> = Token::Symbol('(');
const CLOSE: Token<'static> = Token::Symbol(')');
const COMMA: Token<'static> = Token::Symbol(',');
const BUILT_IN: [&str; 8] = ["len", "fin", "keep", "halt", "alloc", "ls", "lseg", "preds"];

impl<'a> Parser<'a> {
    pub(super) fn primary(&mut self) -> Result<PhraseId, Error> {
        let start = self.span().start;
        let phrase = match self.peek(0) {
            OPEN => {
                let parts = self.formulas()?;
                match parts[..] {
                    _ if self.skip(Token::Prj) => Phrase::Projection(parts, self.projected()?),
                    [only] => return Ok(only),
                    _ => return Err(self.expected("`prj` after a list of formulas")),
                }
            }
            Token::Name(name) if self.peek(1) == OPEN && (name != "in" || self.open_lets == 0) => {
                self.advance();
                self.call(name)?
            }
            Token::Name("in") if self.open_lets > 0 => return Err(self.expected("a formula")),
            Token::Name(_) | Token::Number(_) | Token::Null => return self.term_or_relation(),
            Token::Prefix(_) => return self.term_or_relation(),
            Token::Quoted(_) if matches!(self.peek(1), Token::Relation(_) | Token::Unequal) => {
                return self.term_or_relation();
            }
            Token::Quantifier(_) => return self.quantified(),
            Token::Let => self.abbreviation()?,
            Token::Sharp | Token::Junction(Junction::Separate) => {
                self.advance();
                let parenthesised = self.skip(OPEN);
                let term = self.term()?;
                if parenthesised {
                    self.require(CLOSE, "`)`")?;
                }
                self.predecessors(term)?
            }
            token => {
                let phrase = match token {
                    Token::Quoted(text) => Phrase::Quoted(text),
                    Token::Constant(value) => Phrase::Leaf(Node::Constant(value)),
                    Token::Emp => Phrase::Leaf(Node::Emp),
                    Token::Extent(extent) => Phrase::Leaf(Node::Extent(extent)),
                    _ => return Err(self.expected("a formula, such as `p`, `x = 0`, `F p` or `(p ; q)`")),
                };
                self.advance();
                phrase
            }
        };
        Ok(self.finish(phrase, start))
    }

    /// Reads `(P, ...)`.
    fn formulas(&mut self) -> Result<Vec<PhraseId>, Error> {
        let opening = self.span();
        self.advance();
        let mut parts = vec![self.formula()?];
        while self.skip(COMMA) {
            parts.push(self.formula()?);
        }
        match self.peek(0) {
            CLOSE => self.advance(),
            Token::End => {
                return Err(Error::input("this `(` is never closed")
                    .at(self.text, opening)
                    .with_help("add a `)`"));
            }
            _ => return Err(self.expected_operator("`)`")),
        }
        Ok(parts)
    }

    fn call(&mut self, name: &'a str) -> Result<Phrase<'a>, Error> {
        if !BUILT_IN.contains(&name) {
            return Ok(Phrase::Call(name, self.formulas()?));
        }
        self.advance();
        let phrase = match name {
            "len" => Phrase::Leaf(Node::Extent(Extent::Length(self.length()?))),
            "fin" => Phrase::Unary(Unary::Fin, self.formula()?),
            "keep" => Phrase::Unary(Unary::Keep, self.formula()?),
            "halt" => Phrase::Unary(Unary::Halt, self.formula()?),
            "alloc" => Phrase::Alloc(self.term()?),
            "preds" => {
                let term = self.term()?;
                self.require(CLOSE, "`)`")?;
                return self.predecessors(term);
            }
            _ => {
                let from = self.term()?;
                self.require(COMMA, &format!("`,` and a second term, as in `{name}(x, 0)`"))?;
                Phrase::Relation(if name == "ls" { Relation::Ls } else { Relation::Lseg }, from, self.term()?)
            }
        };
        self.require(CLOSE, "`)`")?;
        Ok(phrase)
    }

    fn predecessors(&mut self, term: PhraseId) -> Result<Phrase<'a>, Error> {
        let comparison = match self.peek(0) {
            Token::Comparison(comparison) => comparison,
            Token::Relation(Relation::Equal) => Comparison::Exactly,
            _ => return Err(self.expected("`>=`, `<=` or `=` and a number of predecessors")),
        };
        self.advance();
        Ok(Phrase::Preds(term, comparison, self.number()?))
    }

    fn term_or_relation(&mut self) -> Result<PhraseId, Error> {
        let start = self.span().start;
        let left = self.term()?;
        let relation = match self.peek(0) {
            Token::Relation(relation) => relation,
            Token::Unequal => Relation::Unequal,
            _ => return Ok(left),
        };
        self.advance();
        let atom = match relation {
            Relation::PointsTo if self.skip(Token::Symbol('-')) => Phrase::Cell(left),
            Relation::Holds if self.skip(Token::Symbol('-')) => Phrase::Alloc(left),
            _ => Phrase::Relation(relation, left, self.term()?),
        };
        Ok(self.finish(atom, start))
    }

    fn term(&mut self) -> Result<PhraseId, Error> {
        let start = self.span().start;
        let phrase = match self.peek(0) {
            Token::Number(_) => Phrase::Number(self.number()?),
            _ if self.skip(Token::Null) => Phrase::Null,
            _ if self.sees_word("next") && self.peek(1) == OPEN => {
                self.advance();
                self.advance();
                let span = self.span();
                let name = self.variable("a variable, which is all that `next` takes as a term")?;
                let variable = self.finish(name, span.start);
                self.require(CLOSE, "`)`")?;
                Phrase::Unary(Unary::Next(1), variable)
            }
            _ => self.variable("a term: a variable, a number or `nil`")?,
        };
        Ok(self.finish(phrase, start))
    }

    fn variable(&mut self, what: &str) -> Result<Phrase<'a>, Error> {
        let Token::Quoted(text) = self.peek(0) else { return self.name(what).map(Phrase::Name) };
        self.advance();
        Ok(Phrase::Quoted(text))
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Error> {
        let Token::Name(name) = self.peek(0) else { return Err(self.expected(what)) };
        self.advance();
        Ok(name)
    }

    fn names(&mut self, what: &str) -> Result<Vec<&'a str>, Error> {
        let mut names = vec![self.name(what)?];
        while self.skip(COMMA) {
            names.push(self.name(what)?);
        }
        Ok(names)
    }

    fn number(&mut self) -> Result<u64, Error> {
        let Token::Number(digits) = self.peek(0) else { return Err(self.expected("a number")) };
        let number = digits
            .parse::<i64>()
            .map_err(|_| Error::input("a number must be less than 2^63").at(self.text, self.span()))?;
        self.advance();
        Ok(number as u64)
    }

    pub(super) fn length(&mut self) -> Result<u32, Error> {
        let span = self.span();
        match self.number()? {
            length @ ..=LONGEST_LENGTH => Ok(length as u32),
            _ => Err(Error::limit(format!("this length is over the limit of {LONGEST_LENGTH}"))
                .at(self.text, span)),
        }
    }

    fn quantified(&mut self) -> Result<PhraseId, Error> {
        let (Token::Quantifier(quantifier), start) = (self.peek(0), self.span().start) else {
            return Err(self.expected("a quantifier"));
        };
        self.advance();
        let names = self.names("the name of a variable")?;
        self.require(Token::Symbol(':'), "`:` or `,`")?;
        let body = self.formula()?;
        Ok(names
            .into_iter()
            .rfold(body, |body, name| self.finish(Phrase::Quantified(quantifier, name, body), start)))
    }

    fn abbreviation(&mut self) -> Result<Phrase<'a>, Error> {
        self.advance();
        let span = self.span();
        let name = self.name("a name to define")?;
        let mut parameters = Vec::new();
        if self.skip(OPEN) {
            if BUILT_IN.contains(&name) {
                return Err(Error::input(format!("`{name}(...)` is built in"))
                    .at(self.text, span)
                    .with_help("choose another name"));
            }
            parameters = self.names("the name of a parameter")?;
            self.require(CLOSE, "`,` or `)`")?;
        }
        let mut distinct = FxSet::default();
        if let Some(twice) = parameters.iter().find(|parameter| !distinct.insert(**parameter)) {
            return Err(
                Error::input(format!("`{name}` has two parameters named `{twice}`")).at(self.text, span)
            );
        }
        self.require(Token::Relation(Relation::Equal), "`=`")?;
        let is_operator = |name: &&str| LETTER_OPERATORS.iter().any(|(word, _)| word == name);
        let outer = self.shadowed.len();
        self.shadowed.extend(parameters.iter().copied().filter(is_operator));
        self.open_lets += 1;
        let definition = self.formula()?;
        self.open_lets -= 1;
        if !self.skip(Token::Name("in")) {
            return Err(self.expected_operator("`in`"));
        }
        self.shadowed.truncate(outer);
        self.shadowed.extend(Some(name).filter(is_operator));
        let body = self.formula()?;
        // Otherwise the word would end the body in silence, and be the operator again.
        if name == "becomes" && self.peek(0) == Token::Name(name) {
            return Err(Error::input("a `let` has made `becomes` a name here")
                .at(self.text, self.span())
                .with_help("rename the abbreviation, or write the operator as `⇝`"));
        }
        self.shadowed.truncate(outer);
        Ok(Phrase::Let { name, parameters, definition, body })
    }
}
