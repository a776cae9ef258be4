//! The operators, by precedence climbing. Names are left for [`super::resolve`] to sort out.

use super::lexer::{Spanned, Token, tokenize};
use super::refusals::foreign;
use super::warnings::{about_always, about_plain_next, about_xor};
use super::{Binary, Comparison, DEEPEST_NESTING, Junction, Node, Quantifier, Relation, Unary, too_deep};
use crate::base::budget::deep;
use crate::base::error::{Diagnostic, Error};
use std::ops::Range;

/// A place in [`Parsed::phrases`].
pub(super) type PhraseId = usize;

#[derive(Debug)]
pub(super) enum Phrase<'a> {
    Leaf(Node),
    Name(&'a str),
    Quoted(&'a str),
    Number(u64),
    Null,
    Call(&'a str, Vec<PhraseId>),
    Relation(Relation, PhraseId, PhraseId),
    Alloc(PhraseId),
    Cell(PhraseId),
    Preds(PhraseId, Comparison, u64),
    Unary(Unary, PhraseId),
    Binary(Binary, PhraseId, PhraseId),
    Junction(Junction, Vec<PhraseId>),
    Quantified(Quantifier, &'a str, PhraseId),
    Projection(Vec<PhraseId>, PhraseId),
    Let { name: &'a str, parameters: Vec<&'a str>, definition: PhraseId, body: PhraseId },
}

pub(super) struct Parsed<'a> {
    pub(super) phrases: Vec<(Phrase<'a>, Range<usize>)>,
    pub(super) root: PhraseId,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) const CHOP: u8 = 1;
pub(super) const ARROW: u8 = 2;
pub(super) const PREFIX: u8 = 9;

pub(super) fn binary_level(operator: Binary) -> u8 {
    match operator {
        Binary::Chop => CHOP,
        Binary::Implies | Binary::Iff => ARROW,
        Binary::Xor => 3,
        Binary::Until | Binary::Release | Binary::WeakUntil | Binary::StrongRelease => 6,
        Binary::UntilWithin(..) | Binary::Since | Binary::Trigger | Binary::SinceWithin(..) => 6,
        Binary::Becomes => 7,
    }
}

pub(super) fn junction_level(junction: Junction) -> u8 {
    match junction {
        Junction::Or => 4,
        Junction::And => 5,
        Junction::Separate => 8,
    }
}

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    tokens: Vec<Spanned<'a>>,
    position: usize,
    phrases: Vec<(Phrase<'a>, Range<usize>)>,
    depth: usize,
    /// How many `let`s wait for their `in`.
    pub(super) open_lets: usize,
    /// A `let` or a parameter in scope has taken these [letter operators](super::lookahead::LETTER_OPERATORS) for
    /// names.
    pub(super) shadowed: Vec<&'a str>,
    /// The first `X` without `[!]`.
    plain_next: Option<Range<usize>>,
    has_marked_next: bool,
    /// The first `xor` with a bare `|` in an operand.
    mixed_xor: Option<Range<usize>>,
}

pub(super) fn parse(text: &str) -> Result<Parsed<'_>, Error> {
    let tokens = tokenize(text)?;
    let phrases = Vec::with_capacity(tokens.len());
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        phrases,
        depth: 0,
        open_lets: 0,
        shadowed: Vec::new(),
        plain_next: None,
        has_marked_next: false,
        mixed_xor: None,
    };
    if parser.peek(0) == Token::End {
        return Err(Error::input("there is no formula here, only blanks and comments"));
    }
    let root = parser.formula()?;
    match parser.peek(0) {
        Token::End => Ok(Parsed { warnings: parser.warnings(), phrases: parser.phrases, root }),
        Token::Symbol(')') => Err(Error::input("this `)` closes nothing").at(text, parser.span())),
        _ => Err(parser.expected_operator("the end of the formula")),
    }
}

impl<'a> Parser<'a> {
    fn warnings(&self) -> Vec<Diagnostic> {
        let next = if self.has_marked_next { self.plain_next.clone() } else { None };
        let next = next.map(|span| about_plain_next().at(self.text, span));
        let xor = self.mixed_xor.clone().map(|span| about_xor().at(self.text, span));
        let always = self.phrases.iter().find_map(|(phrase, span)| {
            let is_arrow = matches!(phrase, Phrase::Binary(Binary::Implies | Binary::Iff, ..));
            let first = self.tokens.partition_point(|(_, token)| token.start < span.start);
            let word = self.tokens.get(first)?.1.clone();
            (is_arrow && &self.text[word.clone()] == "always").then(|| about_always().at(self.text, word))
        });
        next.into_iter().chain(xor).chain(always).map(Error::into_warning).collect()
    }

    /// Whether the operand that began at byte `start` is a disjunction without parentheses.
    fn is_bare_or(&self, operand: PhraseId, start: usize) -> bool {
        matches!(&self.phrases[operand], (Phrase::Junction(Junction::Or, _), span) if span.start == start)
    }

    pub(super) fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.position + ahead).map_or(Token::End, |(token, _)| *token)
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.tokens[self.position].1.clone()
    }

    pub(super) fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    pub(super) fn skip(&mut self, token: Token<'_>) -> bool {
        let found = self.peek(0) == token;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn require(&mut self, token: Token<'_>, what: &str) -> Result<(), Error> {
        if self.skip(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.peek(0) {
            Token::End => "but the formula ends here".to_owned(),
            _ => format!("found `{}`", shortened(&self.text[self.span()])),
        };
        foreign(self.text, self.span())
            .unwrap_or_else(|| Error::input(format!("expected {what}, {found}")).at(self.text, self.span()))
    }

    pub(super) fn expected_operator(&self, or_else: &str) -> Error {
        let error = self.expected(&format!("an operator such as `&`, `|`, `U` or `;`, or {or_else}"));
        match self.peek(0) {
            _ if error.diagnostic().help().is_some() => error,
            Token::Prj => error.with_help("the parts before `prj` go in parentheses: `(P1, P2) prj Q`"),
            Token::Relation(_) | Token::Unequal => {
                error.with_help("only a variable, a number or `nil` can stand before this")
            }
            _ => error,
        }
    }

    /// Adds a phrase that began at byte `start` and ends with the last token taken.
    pub(super) fn finish(&mut self, phrase: Phrase<'a>, start: usize) -> PhraseId {
        let end = self.tokens[self.position.saturating_sub(1)].1.end;
        self.phrases.push((phrase, start..end));
        self.phrases.len() - 1
    }

    pub(super) fn formula(&mut self) -> Result<PhraseId, Error> {
        self.nested(|parser| parser.operators(CHOP))
    }

    fn nested(&mut self, rule: impl FnOnce(&mut Self) -> Result<PhraseId, Error>) -> Result<PhraseId, Error> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep().at(self.text, self.span()));
        }
        let phrase = deep(|| rule(self));
        self.depth -= 1;
        phrase
    }

    /// Reads operands joined by operators of level `loosest` or tighter.
    fn operators(&mut self, loosest: u8) -> Result<PhraseId, Error> {
        let start = self.span().start;
        let mut left = self.prefixed()?;
        let mut arrow = None;
        loop {
            let phrase = match self.infix() {
                Token::Junction(junction) if junction_level(junction) >= loosest => {
                    let mut operands = vec![left];
                    while self.infix() == Token::Junction(junction) {
                        self.advance();
                        operands.push(self.operators(junction_level(junction) + 1)?);
                    }
                    Phrase::Junction(junction, operands)
                }
                Token::Binary(Binary::Chop) if loosest == CHOP => return self.chops(left, start, arrow),
                Token::Binary(operator) if binary_level(operator) >= loosest => {
                    let (level, span) = (binary_level(operator), self.span());
                    arrow = if level == ARROW { Some(self.span()) } else { None };
                    self.advance();
                    let operator = match operator {
                        Binary::Until => {
                            self.bounds()?.map_or(operator, |(first, last)| Binary::UntilWithin(first, last))
                        }
                        Binary::Since => {
                            self.bounds()?.map_or(operator, |(first, last)| Binary::SinceWithin(first, last))
                        }
                        other => other,
                    };
                    let right_start = self.span().start;
                    let tighter = u8::from(matches!(operator, Binary::Xor | Binary::Becomes));
                    let right = self.nested(|parser| parser.operators(level + tighter))?;
                    if operator == Binary::Becomes && self.infix() == Token::Binary(operator) {
                        return Err(Error::input("`becomes` does not chain")
                            .at(self.text, self.span())
                            .with_help("write two steps as `(A becomes B) & X (B becomes C)`"));
                    }
                    if operator == Binary::Xor
                        && (self.is_bare_or(left, start) || self.is_bare_or(right, right_start))
                    {
                        self.mixed_xor.get_or_insert(span);
                    }
                    Phrase::Binary(operator, left, right)
                }
                _ => return Ok(left),
            };
            left = self.finish(phrase, start);
        }
    }

    /// Reads the rest of a chain of `;` whose first operand, with the bare `arrow` in it if any, is read.
    fn chops(
        &mut self,
        first: PhraseId,
        start: usize,
        arrow: Option<Range<usize>>,
    ) -> Result<PhraseId, Error> {
        let mut parts = vec![(first, start)];
        while let (Token::Binary(Binary::Chop), chop) = (self.peek(0), self.span()) {
            self.advance();
            let part_start = self.span().start;
            parts.push((self.operators(ARROW + 1)?, part_start));
            if let Some(arrow) = arrow {
                return Err(self.ambiguity(start, arrow, chop));
            }
            if let (Token::Binary(Binary::Implies | Binary::Iff), arrow) = (self.peek(0), self.span()) {
                self.advance();
                self.operators(ARROW)?;
                return Err(self.ambiguity(start, chop, arrow));
            }
        }
        let last = parts.pop().map_or(first, |(part, _)| part);
        Ok(parts.into_iter().rfold(last, |right, (left, start)| {
            self.finish(Phrase::Binary(Binary::Chop, left, right), start)
        }))
    }

    fn ambiguity(&self, start: usize, first: Range<usize>, second: Range<usize>) -> Error {
        let end = self.tokens[self.position - 1].1.end;
        let [a, b, c] = [start..first.start, first.end..second.start, second.end..end]
            .map(|span| shortened(&self.text[span]));
        let (one, two) = (&self.text[first], &self.text[second.clone()]);
        Error::input(format!("`{one}` and `{two}` cannot be mixed without parentheses"))
            .at(self.text, second)
            .with_help(format!("write `({a} {one} {b}) {two} {c}` or `{a} {one} ({b} {two} {c})`"))
    }

    pub(super) fn prefixed(&mut self) -> Result<PhraseId, Error> {
        let start = self.span().start;
        if let Token::Prefix(operator) = self.letter_operator(0).unwrap_or(self.peek(0))
            && !self.sees_step()
        {
            if self.sees_word("X") {
                if (self.peek(1), self.peek(2)) == (Token::Symbol('['), Token::Prefix(Unary::Not)) {
                    self.has_marked_next = true;
                } else {
                    self.plain_next.get_or_insert(start..start + 1);
                }
            }
            self.advance();
            let operator = match operator {
                Unary::Next(_) => Unary::Next(self.repetitions(true)?),
                Unary::WeakNext(_) => Unary::WeakNext(self.repetitions(false)?),
                Unary::Sometimes => {
                    self.bounds()?.map_or(operator, |(first, last)| Unary::SometimesWithin(first, last))
                }
                Unary::Always => {
                    self.bounds()?.map_or(operator, |(first, last)| Unary::AlwaysWithin(first, last))
                }
                Unary::Once => {
                    self.bounds()?.map_or(operator, |(first, last)| Unary::OnceWithin(first, last))
                }
                Unary::Historically => {
                    self.bounds()?.map_or(operator, |(first, last)| Unary::HistoricallyWithin(first, last))
                }
                other => other,
            };
            let operand = self.nested(Self::prefixed)?;
            return Ok(self.finish(Phrase::Unary(operator, operand), start));
        }
        let mut operand = self.primary()?;
        while let Token::Symbol(symbol @ ('*' | '+')) = self.infix() {
            self.advance();
            operand = self
                .finish(Phrase::Unary(if symbol == '*' { Unary::Star } else { Unary::Plus }, operand), start);
        }
        Ok(operand)
    }

    pub(super) fn sees_word(&self, word: &str) -> bool {
        &self.text[self.span()] == word
    }

    pub(super) fn projected(&mut self) -> Result<PhraseId, Error> {
        self.nested(Self::prefixed)
    }

    /// The `[m:n]` or `[m,n]` after `F`, `G`, `U`, `O`, `H` or `S`, if there is one.
    fn bounds(&mut self) -> Result<Option<(u32, u32)>, Error> {
        let start = self.span().start;
        if !self.skip(Token::Symbol('[')) {
            return Ok(None);
        }
        let first = self.length()?;
        // The token also stands for `.`, and `F[1.5]` is no range.
        if !self.sees_word(":") && !self.sees_word(",") {
            return Err(self.expected("`:` and the last step, as in `F[1:3] p`"));
        }
        self.advance();
        let (last, end) = (self.length()?, self.span().end);
        self.require(Token::Symbol(']'), "`]`")?;
        if last < first {
            let error = Error::input("the first bound is above the second").at(self.text, start..end);
            return Err(error.with_help(format!("write `[{last}:{first}]`")));
        }
        Ok(Some((first, last)))
    }

    /// The `[n]` after a next, or the `[!]` that Spot writes for a strong one.
    fn repetitions(&mut self, strong: bool) -> Result<u32, Error> {
        if !self.skip(Token::Symbol('[')) {
            return Ok(1);
        }
        let count = if strong && self.skip(Token::Prefix(Unary::Not)) { 1 } else { self.length()? };
        self.require(Token::Symbol(']'), "`]`")?;
        Ok(count)
    }
}

/// A piece of the source, on one line and short enough for a message.
pub(super) fn shortened(source: &str) -> String {
    let line =
        crate::base::error::printable(&source.split_whitespace().take(40).collect::<Vec<_>>().join(" "));
    if line.chars().count() <= 40 { line } else { line.chars().take(36).chain(" ...".chars()).collect() }
}

#[cfg(test)]
mod tests {
    use crate::syntax::Formula;

    #[test]
    fn operators_group_by_level() {
        for (bare, grouped) in
            [("a | b & c", "a | (b & c)"), ("a -> b -> c", "a -> (b -> c)"), ("emp * emp", "emp # emp")]
        {
            assert_eq!(Formula::parse(bare).unwrap(), Formula::parse(grouped).unwrap());
        }
    }

    #[test]
    fn a_chop_and_an_arrow_need_parentheses() {
        assert!(super::parse("a ; b -> c").is_err());
    }
}
