//! Spot's tokens. What a capital letter means depends on whether an operand has just ended.

use crate::base::error::Error;
use crate::syntax::Binary;
use crate::syntax::primary::LONGEST_LENGTH;
use std::borrow::Cow;
use std::ops::Range;

/// An operator that bounds may follow in square brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Counted {
    Next,
    Sometimes,
    Always,
    /// `[*`
    Repeat,
    /// `[:*`
    FusedRepeat,
    /// `[=`
    Occurrences,
    /// `[->`
    Goto,
    /// `##`
    Delay,
}

/// A count runs from `least` to `most` times, or without end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Count {
    pub(super) least: u32,
    pub(super) most: Option<u32>,
}

impl Count {
    pub(super) const ANY: Self = Self { least: 0, most: None };
    pub(super) const SOME: Self = Self { least: 1, most: None };

    pub(super) const fn exactly(times: u32) -> Self {
        Self { least: times, most: Some(times) }
    }

    /// What is left after one time.
    pub(super) fn less_one(self) -> Self {
        Self { least: self.least.saturating_sub(1), most: self.most.map(|most| most.saturating_sub(1)) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(Cow<'a, str>),
    Constant(bool),
    /// `=0`, `=1` or an overbar, after a name.
    Value(bool),
    Not,
    /// `&`, which in a SERE lets the lengths differ.
    ShortAnd,
    And,
    Or,
    /// `*`: a repetition in a SERE, and elsewhere a conjunction.
    Star,
    Binary(Binary),
    Concatenation,
    Fusion,
    FirstMatch,
    Counted {
        operator: Counted,
        count: Count,
        strong: bool,
    },
    /// `[]->`, `<>->`, `[]=>` or `<>=>`.
    Suffix {
        universal: bool,
        overlapping: bool,
    },
    Symbol(char),
    /// `}!`
    StrongClose,
    End,
}

const BOXES: &[&str] = &["[]", "□", "⬜", "◻"];
const DIAMONDS: &[&str] = &["<>", "◇", "⋄", "♢"];
const ARROWS: &[&str] = &["->", "-->", "→", "⟶"];
const DOUBLE_ARROWS: &[&str] = &["=>", "⇒", "⟹"];

const fn counted(operator: Counted, count: Count) -> Token<'static> {
    Token::Counted { operator, count, strong: false }
}

const NEXT: Token<'static> = counted(Counted::Next, Count::exactly(1));
const SOMETIMES: Token<'static> = counted(Counted::Sometimes, Count::ANY);
const ALWAYS: Token<'static> = counted(Counted::Always, Count::ANY);

/// Longer spellings come before their prefixes.
const SYMBOLS: &[(&[&str], Token<'static>)] = &[
    (&["()", "○", "◯"], NEXT),
    (&["("], Token::Symbol('(')),
    (&[")"], Token::Symbol(')')),
    (&["!", "~", "¬"], Token::Not),
    (&["&&", "/\\", "∧", "∩"], Token::And),
    (&["&"], Token::ShortAnd),
    (&["||", "|", "+", "\\/", "∨", "∪"], Token::Or),
    (&["{"], Token::Symbol('{')),
    (&["}"], Token::Symbol('}')),
    (&[";"], Token::Concatenation),
    (&[":"], Token::Fusion),
    (&["*"], Token::Star),
    (ARROWS, Token::Binary(Binary::Implies)),
    (DOUBLE_ARROWS, Token::Binary(Binary::Implies)),
    (&["<->", "<-->", "<=>", "↔", "⇔"], Token::Binary(Binary::Iff)),
    (&["^", "⊕"], Token::Binary(Binary::Xor)),
    (&["1"], Token::Constant(true)),
    (&["0"], Token::Constant(false)),
    (&["=0", "\u{305}", "\u{304}"], Token::Value(false)),
    (&["=1"], Token::Value(true)),
    (BOXES, ALWAYS),
    (DIAMONDS, SOMETIMES),
    (&["Ⓧ"], Token::Counted { operator: Counted::Next, count: Count::exactly(1), strong: true }),
    (&["↦"], Token::Suffix { universal: true, overlapping: true }),
    (&["⤇"], Token::Suffix { universal: true, overlapping: false }),
    (&["[+]"], counted(Counted::Repeat, Count::SOME)),
    (&["[:+]"], counted(Counted::FusedRepeat, Count::SOME)),
    (&["##[+]"], counted(Counted::Delay, Count::SOME)),
    (&["##[*]"], counted(Counted::Delay, Count::ANY)),
];

const OPENING_BRACKETS: &[(&[&str], Counted)] = &[
    (&["[*"], Counted::Repeat),
    (&["[:*"], Counted::FusedRepeat),
    (&["[="], Counted::Occurrences),
    (&["[->", "[-->", "[→", "[⟶"], Counted::Goto),
    (&["##["], Counted::Delay),
];

pub(super) struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    after_operand: bool,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0, after_operand: false }
    }

    pub(super) fn next_token(&mut self) -> Result<(Token<'a>, Range<usize>), Error> {
        let end = self.offset;
        self.skip_blanks()?;
        let start = self.offset;
        let token = match self.rest().chars().next() {
            None => return Ok((Token::End, end..end)),
            Some('"') => self.quoted()?,
            Some(first) if is_in_name(first) && !first.is_ascii_digit() => self.word(first)?,
            Some(first) => self.symbol(first)?,
        };
        self.after_operand = matches!(
            token,
            Token::Name(_)
                | Token::Constant(_)
                | Token::Value(_)
                | Token::Symbol(')' | '}')
                | Token::StrongClose
        );
        Ok((token, start..self.offset))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = self.rest();
        let found = spellings.iter().find(|spelling| rest.starts_with(**spelling));
        self.offset += found.map_or(0, |spelling| spelling.len());
        found.is_some()
    }

    fn eat_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.len() - rest.trim_start_matches(wanted).len();
        self.offset += length;
        &rest[..length]
    }

    fn error(&self, start: usize, message: impl Into<String>) -> Error {
        Error::input(message).at(self.text, start..self.offset)
    }

    /// Comments nest.
    fn skip_blanks(&mut self) -> Result<(), Error> {
        let (mut depth, mut start) = (0usize, self.offset);
        loop {
            self.eat_while(char::is_whitespace);
            if depth == 0 {
                start = self.offset;
            }
            if self.eat(&["/*"]) {
                depth += 1;
            } else if depth == 0 {
                return Ok(());
            } else if self.eat(&["*/"]) {
                depth -= 1;
            } else if let Some(skipped) = self.rest().chars().next() {
                self.offset += skipped.len_utf8();
            } else {
                return Err(self.error(start, "this comment is never closed"));
            }
        }
    }

    fn quoted(&mut self) -> Result<Token<'a>, Error> {
        let (mut name, mut characters) = (String::new(), self.rest().chars());
        characters.next();
        while let Some(character) = characters.next() {
            match character {
                '"' => {
                    self.offset = self.text.len() - characters.as_str().len();
                    return Ok(Token::Name(name.into()));
                }
                '\\' => name.extend(characters.next()),
                _ => name.push(character),
            }
        }
        Err(self.error(self.offset, "this quotation mark is never closed"))
    }

    fn word(&mut self, first: char) -> Result<Token<'a>, Error> {
        let (start, rest) = (self.offset, self.rest());
        let infix = match first {
            'U' => Some(Binary::Until),
            'R' | 'V' => Some(Binary::Release),
            'W' => Some(Binary::WeakUntil),
            'M' => Some(Binary::StrongRelease),
            _ => None,
        };
        // `p=0Uq=1` has an until, but `Uq` alone is a name. So is `V`, which Spot prints without quotes.
        if let Some(operator) = infix
            && (self.after_operand || first != 'V' && !rest[1..].starts_with(is_in_name))
        {
            self.offset += 1;
            return Ok(Token::Binary(operator));
        }
        if matches!(first, 'F' | 'G' | 'X') && !rest[1..].starts_with(|next: char| next.is_ascii_digit()) {
            if rest.get(.."false".len()).is_some_and(|word| word.eq_ignore_ascii_case("false")) {
                self.offset += "false".len();
                return Ok(Token::Constant(false));
            }
            self.offset += 1;
            let (operator, plain) = match first {
                'F' => (Counted::Sometimes, SOMETIMES),
                'G' => (Counted::Always, ALWAYS),
                _ => (Counted::Next, NEXT),
            };
            let Some(inside) =
                self.rest().trim_start().strip_prefix('[').filter(|inside| !inside.starts_with(']'))
            else {
                return Ok(plain);
            };
            self.offset = self.text.len() - inside.len();
            return self.bounds(operator, start);
        }
        Ok(match self.eat_while(is_in_name) {
            "xor" => Token::Binary(Binary::Xor),
            "first_match" => Token::FirstMatch,
            word if word.eq_ignore_ascii_case("true") => Token::Constant(true),
            word if word.eq_ignore_ascii_case("false") => Token::Constant(false),
            word => Token::Name(word.into()),
        })
    }

    fn symbol(&mut self, first: char) -> Result<Token<'a>, Error> {
        let start = self.offset;
        let universal = self.eat(BOXES) || self.eat(&["|"]);
        if universal || self.eat(DIAMONDS) {
            let overlapping = self.eat(ARROWS);
            if overlapping || self.eat(DOUBLE_ARROWS) {
                return Ok(Token::Suffix { universal, overlapping });
            }
        } else if self.eat(&["}"]) {
            self.eat_while(|blank| matches!(blank, ' ' | '\t'));
            if self.eat(&["!"]) {
                return Ok(Token::StrongClose);
            }
        }
        self.offset = start;
        if let Some((_, token)) = SYMBOLS.iter().find(|(spellings, _)| self.eat(spellings)) {
            return Ok(token.clone());
        }
        if let Some(&(_, operator)) = OPENING_BRACKETS.iter().find(|(spellings, _)| self.eat(spellings)) {
            return self.bounds(operator, start);
        }
        if self.eat(&["##"]) {
            let delay =
                self.number()?.ok_or_else(|| self.error(start, "expected a number or `[` after `##`"))?;
            return Ok(counted(Counted::Delay, Count::exactly(delay)));
        }
        let message = format!("`{first}` (U+{:04X}) is not part of Spot's syntax here", first as u32);
        Err(self.error(start, message).with_help("a proposition with such a character goes in double quotes"))
    }

    fn number(&mut self) -> Result<Option<u32>, Error> {
        self.skip_blanks()?;
        let start = self.offset;
        let digits = self.eat_while(|digit| digit.is_ascii_digit());
        let number = digits.parse().ok().filter(|&number| u64::from(number) <= LONGEST_LENGTH);
        if number.is_none() && !digits.is_empty() {
            let message = format!("this bound is over the limit of {LONGEST_LENGTH}");
            return Err(Error::limit(message).at(self.text, start..self.offset));
        }
        self.skip_blanks()?;
        Ok(number)
    }

    /// Reads from after the opening bracket of the operator at `start`.
    fn bounds(&mut self, operator: Counted, start: usize) -> Result<Token<'a>, Error> {
        let first = self.number()?;
        let is_range = self.eat(&["..", ":", ",", "to"]);
        let last = if is_range { self.number()? } else { first };
        if is_range && last.is_none() && self.eat(&["$", "inf"]) {
            self.skip_blanks()?;
        }
        let is_temporal = matches!(operator, Counted::Next | Counted::Sometimes | Counted::Always);
        let strong = is_temporal && self.eat(&["!]"]);
        if !strong && !self.eat(&["]"]) {
            return Err(self.error(self.offset, "expected bounds such as `2` or `2..5`, and then `]`"));
        }
        let count = match (operator, first, last) {
            (Counted::Next, ..) if is_range || (first.is_none() && !strong) => {
                return Err(self.error(start, "`X[n]` takes one number"));
            }
            (Counted::Sometimes | Counted::Always, ..) if !is_range || first.is_none() => {
                return Err(self.error(start, "`F[m:n]` and `G[m:n]` take a range with a start"));
            }
            (Counted::Next | Counted::Goto, None, None) if !is_range => Count::exactly(1),
            (_, Some(first), Some(last)) if is_temporal => {
                Count { least: first.min(last), most: Some(first.max(last)) }
            }
            _ => Count { least: first.unwrap_or(u32::from(operator == Counted::Goto)), most: last },
        };
        if count.most.is_some_and(|most| most < count.least) {
            return Err(self.error(start, "this range ends before it starts"));
        }
        Ok(Token::Counted { operator, count, strong })
    }
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '.')
}
