//! The tokens of the format.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, one_of, satisfy};
use nom::combinator::{map, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Header(&'a str),
    Word(&'a str),
    Alias(&'a str),
    Integer(&'a str),
    /// Still escaped.
    Text(&'a str),
    Symbol(char),
    Body,
    End,
    Abort,
    EndOfInput,
    /// What is wrong with the text here.
    Invalid(&'static str),
}

/// Skips white space and comments. Stops at a comment that is never closed.
pub(crate) fn skip_blanks(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        match after_comment(input) {
            Some(rest) => input = rest,
            None => return input,
        }
    }
}

fn after_comment(input: &str) -> Option<&str> {
    let mut rest = input.strip_prefix("/*")?;
    let mut depth = 1usize;
    while depth > 0 {
        let step: IResult<&str, isize> =
            alt((value(1, tag("/*")), value(-1, tag("*/")), value(0, anychar))).parse(rest);
        let (after, change) = step.ok()?;
        depth = depth.saturating_add_signed(change);
        rest = after;
    }
    Some(rest)
}

/// The token at the start of `input`, and what follows it.
pub(crate) fn token(input: &str) -> (&str, Token<'_>) {
    let mut characters = input.chars();
    match (valid_token(input), characters.next()) {
        (Ok(found), _) => found,
        (_, None) => (input, Token::EndOfInput),
        (_, Some('"')) => ("", Token::Invalid("this string is never closed")),
        _ if input.starts_with("/*") => ("", Token::Invalid("this comment is never closed")),
        _ => (characters.as_str(), Token::Invalid("this character is not part of HOA")),
    }
}

fn valid_token(input: &str) -> IResult<&str, Token<'_>> {
    // Dots belong to version 1.1, whose header items Spot can write.
    let in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.');
    let word = recognize((satisfy(|c| c.is_ascii_alphabetic() || c == '_'), take_while(in_word)));
    let text = recognize(many0_count(alt((preceded(char('\\'), anychar), none_of("\\\"")))));
    alt((
        map(digit1, Token::Integer),
        map(one_of("[]{}()!&|"), Token::Symbol),
        map((word, opt(char(':'))), |(word, colon)| colon.map_or(Token::Word(word), |_| Token::Header(word))),
        map(preceded(char('@'), take_while1(in_word)), Token::Alias),
        map(delimited(char('"'), text, char('"')), Token::Text),
        value(Token::Body, tag("--BODY--")),
        value(Token::End, tag("--END--")),
        value(Token::Abort, tag("--ABORT--")),
    ))
    .parse(input)
}

pub(crate) fn unescape(text: &str) -> String {
    let mut characters = text.chars();
    let mut plain = String::with_capacity(text.len());
    while let Some(c) = characters.next() {
        plain.extend(if c == '\\' { characters.next() } else { Some(c) });
    }
    plain
}
