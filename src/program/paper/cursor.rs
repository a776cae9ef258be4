//! The tokens of a program, and a place in its text that nom parsers move on.

use crate::base::error::Error;
use crate::base::text::is_curly_quote;
use crate::syntax::skip_blanks;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{anychar, one_of, satisfy};
use nom::combinator::{recognize, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};
use std::ops::Range;

/// Words and signs of C that the language lacks, and what to call them.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("do", "a `do` loop"),
    ("continue", "`continue`"),
    ("goto", "`goto`"),
    ("switch case default", "`switch`"),
    ("union", "a union"),
    ("enum", "an enum"),
    ("static extern volatile register const auto inline", "a qualifier such as `static` or `const`"),
    (
        "bool _Bool char short long unsigned signed float double size_t",
        "a type other than `int` and the struct",
    ),
    ("[", "an array"),
    ("?", "the conditional operator `?:`"),
    ("&", "the operator `&`"),
    ("| ^ ~ << >> &= |= ^=", "a bitwise operator"),
    (".", "field access with `.`"),
    ("\"", "a string"),
    ("'", "a character constant"),
    ("#", "a preprocessor line other than `#include`"),
];

const RESERVED: &str = "if else while for break return skip assert assume free new malloc sizeof nondet \
    struct typedef function int void NULL null nil nullptr true false";

fn lexeme(input: &str) -> IResult<&str, &str> {
    let word = (satisfy(|c| c == '_' || c.is_alphanumeric()), take_while(unicode_ident::is_xid_continue));
    let pair = alt((tag("->"), tag("&&"), tag("||"), tag("++"), tag("--"), tag("<<"), tag(">>")));
    alt((recognize(word), pair, recognize((one_of(":=!<>+-*/%&|^"), tag("="))), recognize(anychar)))
        .parse(input)
}

pub(super) fn any_token(input: &str) -> IResult<&str, &str> {
    preceded(blanks, lexeme).parse(input)
}

fn blanks(input: &str) -> IResult<&str, ()> {
    Ok((skip_blanks(input), ()))
}

pub(super) fn token<'a>(
    wanted: &str,
) -> impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>> {
    verify(any_token, move |found: &str| found == wanted)
}

pub(super) fn name(input: &str) -> IResult<&str, &str> {
    let is_name = |word: &str| {
        word.starts_with(|c: char| c == '_' || c.is_alphabetic())
            && !RESERVED.split_whitespace().any(|reserved| reserved == word)
            && unsupported_name(word).is_none()
    };
    verify(any_token, is_name).parse(input)
}

fn unsupported_name(found: &str) -> Option<&'static str> {
    let found = if found.starts_with(is_curly_quote) { "\"" } else { found };
    UNSUPPORTED.iter().find(|(tokens, _)| tokens.split(' ').any(|token| token == found)).map(|entry| entry.1)
}

pub(super) struct Cursor<'a> {
    text: &'a str,
    /// Starts with a token.
    rest: &'a str,
    last_end: usize,
    line: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut cursor = Self { text, rest: text, last_end: 0, line: 1 };
        cursor.move_to(text);
        cursor
    }

    fn move_to(&mut self, rest: &'a str) {
        let start = self.offset();
        self.last_end = self.text.len() - rest.len();
        self.rest = skip_blanks(rest);
        self.line += self.text[start..self.offset()].matches('\n').count();
    }

    pub(super) fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(super) fn line(&self) -> usize {
        self.line
    }

    /// Empty at the end of the text.
    pub(super) fn peek(&self) -> &'a str {
        self.sees(any_token).unwrap_or("")
    }

    pub(super) fn sees<P: Parser<&'a str, Error = nom::error::Error<&'a str>>>(
        &self,
        mut parser: P,
    ) -> Option<P::Output> {
        parser.parse(self.rest).ok().map(|(_, output)| output)
    }

    pub(super) fn take<P: Parser<&'a str, Error = nom::error::Error<&'a str>>>(
        &mut self,
        mut parser: P,
    ) -> Option<P::Output> {
        let (rest, output) = parser.parse(self.rest).ok()?;
        self.move_to(rest);
        Some(output)
    }

    pub(super) fn eat(&mut self, wanted: &str) -> bool {
        self.take(token(wanted)).is_some()
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), Error> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub(super) fn expect_name(&mut self, what: &str) -> Result<&'a str, Error> {
        self.take(name).ok_or_else(|| self.expected(what))
    }

    /// From `start` to the end of what was taken last.
    pub(super) fn since(&self, start: usize) -> Range<usize> {
        start..self.last_end.max(start)
    }

    pub(super) fn here(&self) -> Range<usize> {
        self.offset()..self.offset() + self.peek().len()
    }

    pub(super) fn error(&self, message: impl Into<String>, span: Range<usize>) -> Error {
        Error::input(message).at(self.text, span)
    }

    pub(super) fn unsupported(&self, what: &str, span: Range<usize>) -> Error {
        self.error(format!("{what} is not supported in the paper's spelling"), span)
            .with_help("write the program in C, with `int main(void)`, `=` and `malloc`")
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = self.peek();
        if self.rest.starts_with("/*") {
            return self
                .error("this comment is never closed", self.offset()..self.offset() + 2)
                .with_help("end it with `*/`");
        }
        if let Some(construct) = unsupported_name(found) {
            return self.unsupported(construct, self.here());
        }
        // What is missing at the end of a line belongs there.
        let is_missing =
            found.is_empty() || (what == "`;`" && self.text[self.last_end..self.offset()].contains('\n'));
        let found = if found.is_empty() { "the end of the program".to_owned() } else { format!("`{found}`") };
        self.error(
            format!("expected {what}, found {found}"),
            if is_missing { self.last_end..self.last_end } else { self.here() },
        )
    }
}
