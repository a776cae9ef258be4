//! Tokens, with every spelling of an operator mapped to one of them.

use super::refusals::foreign;
use super::{Binary, Comparison, Extent, Junction, Quantifier, Relation, Unary};
use crate::base::error::Error;
use crate::base::text::{is_blank, is_curly_quote};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, satisfy};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    /// Still escaped.
    Quoted(&'a str),
    Number(&'a str),
    Null,
    Constant(bool),
    Emp,
    Extent(Extent),
    Prefix(Unary),
    Binary(Binary),
    Junction(Junction),
    Relation(Relation),
    Unequal,
    Comparison(Comparison),
    Quantifier(Quantifier),
    Let,
    Prj,
    /// `♯`, which only ever counts predecessors.
    Sharp,
    Symbol(char),
    End,
}

pub(super) type Spanned<'a> = (Token<'a>, Range<usize>);

/// Longer spellings come before their prefixes.
const SYMBOLS: &[(&str, Token<'static>)] = &[
    ("()", Token::Prefix(Unary::Next(1))),
    ("(", Token::Symbol('(')),
    (")", Token::Symbol(')')),
    ("&&", Token::Junction(Junction::And)),
    ("&", Token::Junction(Junction::And)),
    ("|->", Token::Relation(Relation::PointsTo)),
    ("||", Token::Junction(Junction::Or)),
    ("|", Token::Junction(Junction::Or)),
    ("!=", Token::Unequal),
    ("!", Token::Prefix(Unary::Not)),
    ("~>", Token::Relation(Relation::Holds)),
    ("~", Token::Prefix(Unary::Not)),
    ("->", Token::Binary(Binary::Implies)),
    ("-->", Token::Binary(Binary::Implies)),
    ("-", Token::Symbol('-')),
    ("==>", Token::Binary(Binary::Implies)),
    ("<-->", Token::Binary(Binary::Iff)),
    ("^", Token::Binary(Binary::Xor)),
    ("=>", Token::Binary(Binary::Implies)),
    ("<->", Token::Binary(Binary::Iff)),
    ("<=>", Token::Binary(Binary::Iff)),
    ("==", Token::Relation(Relation::Equal)),
    ("=", Token::Relation(Relation::Equal)),
    (";", Token::Binary(Binary::Chop)),
    ("#", Token::Junction(Junction::Separate)),
    (",", Token::Symbol(',')),
    ("*", Token::Symbol('*')),
    ("+", Token::Symbol('+')),
    (":", Token::Symbol(':')),
    (".", Token::Symbol(':')),
    ("/\\", Token::Junction(Junction::And)),
    ("\\/", Token::Junction(Junction::Or)),
    ("<>", Token::Prefix(Unary::Sometimes)),
    ("[]", Token::Prefix(Unary::Always)),
    ("[", Token::Symbol('[')),
    ("]", Token::Symbol(']')),
    (">=", Token::Comparison(Comparison::AtLeast)),
    ("<=", Token::Comparison(Comparison::AtMost)),
    ("≥", Token::Comparison(Comparison::AtLeast)),
    ("≤", Token::Comparison(Comparison::AtMost)),
    ("⊤", Token::Constant(true)),
    ("⊥", Token::Constant(false)),
    ("≠", Token::Unequal),
    ("↦", Token::Relation(Relation::PointsTo)),
    ("↪", Token::Relation(Relation::Holds)),
    ("⇝", Token::Binary(Binary::Becomes)),
    ("♯", Token::Sharp),
    ("∗", Token::Symbol('*')),
    ("∃", Token::Quantifier(Quantifier::Exists)),
    ("∀", Token::Quantifier(Quantifier::Forall)),
    ("¬", Token::Prefix(Unary::Not)),
    ("∧", Token::Junction(Junction::And)),
    ("∨", Token::Junction(Junction::Or)),
    ("→", Token::Binary(Binary::Implies)),
    ("↔", Token::Binary(Binary::Iff)),
    ("⊕", Token::Binary(Binary::Xor)),
    ("○", Token::Prefix(Unary::Next(1))),
    ("◯", Token::Prefix(Unary::Next(1))),
    ("⊙", Token::Prefix(Unary::WeakNext(1))),
    ("◇", Token::Prefix(Unary::Sometimes)),
    ("□", Token::Prefix(Unary::Always)),
];

fn keyword(word: &str) -> Option<Token<'static>> {
    Some(match word {
        "nil" | "null" | "NULL" => Token::Null,
        "emp" => Token::Emp,
        "empty" | "ε" => Token::Extent(Extent::Empty),
        "more" => Token::Extent(Extent::More),
        "skip" => Token::Extent(Extent::Skip),
        "finite" => Token::Extent(Extent::Finite),
        "inf" => Token::Extent(Extent::Infinite),
        "not" => Token::Prefix(Unary::Not),
        "next" => Token::Prefix(Unary::Next(1)),
        "wX" => Token::Prefix(Unary::WeakNext(1)),
        "sometimes" => Token::Prefix(Unary::Sometimes),
        "always" => Token::Prefix(Unary::Always),
        "and" => Token::Junction(Junction::And),
        "or" => Token::Junction(Junction::Or),
        "xor" => Token::Binary(Binary::Xor),
        "U" => Token::Binary(Binary::Until),
        "R" | "V" => Token::Binary(Binary::Release),
        "W" => Token::Binary(Binary::WeakUntil),
        "M" => Token::Binary(Binary::StrongRelease),
        "exists" => Token::Quantifier(Quantifier::Exists),
        "forall" => Token::Quantifier(Quantifier::Forall),
        "let" => Token::Let,
        "prj" => Token::Prj,
        _ if word.eq_ignore_ascii_case("true") => Token::Constant(true),
        _ if word.eq_ignore_ascii_case("false") => Token::Constant(false),
        _ => return None,
    })
}

fn without_operators(word: &str) -> &str {
    word.trim_start_matches(['F', 'G', 'X'])
}

/// Whether the word is operators, as in `GF`, or operators and a short name, as in `GFa` and `Xp0`.
fn is_operator_word(word: &str) -> bool {
    let mut rest = without_operators(word).chars();
    rest.as_str().len() < word.len()
        && rest.next().is_none_or(|c| c.is_ascii_lowercase())
        && rest.all(|c| c.is_ascii_digit())
}

/// How Spot reads a word that is a name here, if it reads operators in it.
pub(super) fn spot_reading(name: &str) -> Option<String> {
    let mut operators = name.len() - without_operators(name).len();
    if name[operators..].starts_with(|c: char| c.is_ascii_digit()) {
        operators = operators.saturating_sub(1);
    }
    let spaced: String = name[..operators].chars().flat_map(|operator| [operator, ' ']).collect();
    if operators > 0 { Some(spaced + &name[operators..]) } else { None }
}

/// Whether the text, written bare, is read as this one name.
pub(super) fn is_plain_name(text: &str) -> bool {
    matches!(word(text), Ok(("", _)))
        && keyword(text).is_none()
        && !is_operator_word(text)
        && !text.contains(['’', '′'])
}

fn word(input: &str) -> IResult<&str, &str> {
    let first = satisfy(|c| c == '_' || unicode_ident::is_xid_start(c));
    let primes = take_while(|c| matches!(c, '\'' | '’' | '′'));
    recognize((first, take_while(unicode_ident::is_xid_continue), primes)).parse(input)
}

fn quoted(input: &str) -> IResult<&str, &str> {
    let escape = || preceded(char('\\'), anychar);
    let straight = recognize(many0_count(alt((escape(), none_of("\\\"")))));
    let curly = recognize(many0_count(alt((escape(), none_of("\\\"“”")))));
    let closing = satisfy(|c| c == '"' || is_curly_quote(c));
    alt((delimited(char('"'), straight, char('"')), delimited(satisfy(is_curly_quote), curly, closing)))
        .parse(input)
}

/// Skips white space and comments, which programs write as formulas do. Stops at an unclosed comment.
fn skip_blanks(input: &str) -> &str {
    let input = input.trim_start_matches(is_blank);
    if !input.starts_with('/') {
        return input;
    }
    let line = preceded(tag("//"), take_till(|c| c == '\n' || c == '\r'));
    let block = delimited(tag("/*"), take_until("*/"), tag("*/"));
    let skipped: IResult<&str, usize> = many0_count(alt((take_while1(is_blank), line, block))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

pub(super) fn tokenize(text: &str) -> Result<Vec<Spanned<'_>>, Error> {
    let mut tokens = Vec::with_capacity(text.len() / 2 + 1);
    let (mut rest, mut end) = (skip_blanks(text), 0);
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (length, token) = if let Ok((_, word)) = word(rest) {
            match keyword(word) {
                Some(token) => (word.len(), token),
                None if is_operator_word(word) => {
                    let name = without_operators(word);
                    for (offset, letter) in word[..word.len() - name.len()].char_indices() {
                        let operator = match letter {
                            'F' => Unary::Sometimes,
                            'G' => Unary::Always,
                            _ => Unary::Next(1),
                        };
                        tokens.push((Token::Prefix(operator), start + offset..start + offset + 1));
                    }
                    end = start + word.len() - name.len();
                    rest = skip_blanks(&text[end..]);
                    continue;
                }
                None => (word.len(), Token::Name(word)),
            }
        } else if rest.starts_with("-->")
            && matches!(tokens.last(), Some((Token::Relation(Relation::PointsTo | Relation::Holds), _)))
        {
            // `x |-> --> p` is `x |-> - -> p`.
            (1, Token::Symbol('-'))
        } else if let Some((spelling, token)) =
            SYMBOLS.iter().find(|(spelling, _)| rest.starts_with(spelling))
        {
            (spelling.len(), *token)
        } else if let Ok((_, digits)) = digit1::<_, ()>(rest) {
            (digits.len(), Token::Number(digits))
        } else if let Ok((after, content)) = quoted(rest) {
            (rest.len() - after.len(), Token::Quoted(content))
        } else {
            let span = start..start + first.len_utf8();
            return Err(foreign(text, span.clone()).unwrap_or_else(|| stray(first, rest).at(text, span)));
        };
        end = start + length;
        tokens.push((token, start..end));
        rest = skip_blanks(&text[end..]);
    }
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn stray(character: char, rest: &str) -> Error {
    let error =
        Error::input(format!("`{character}` (U+{:04X}) is not part of the language", character as u32));
    match character {
        '"' | '“' | '”' | '„' => Error::input("this quotation mark is never closed"),
        '/' if rest.starts_with("/*") => Error::input("this comment is never closed"),
        '\'' | '‘' | '’' | '`' => {
            error.with_help("put a proposition in double quotes, as in \"any text\"")
        }
        '–' | '—' | '−' => error.with_help("this is a dash; `->` and `|->` are written with a hyphen"),
        '<' | '>' => error.with_help(
            "values are compared with `=` and `!=`, and `preds` with `>=`, `<=` and `=`; \
             any other test is a proposition in quotes, such as \"n > 0\"",
        ),

        _ => error,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_spelling_wins() {
        assert_eq!(tokenize("|->").unwrap()[0], (Token::Relation(Relation::PointsTo), 0..3));
    }

    #[test]
    fn operators_split_only_from_a_short_name() {
        assert_eq!(tokenize("GFa").unwrap()[2], (Token::Name("a"), 2..3));
        assert_eq!(tokenize("Full").unwrap()[0].0, Token::Name("Full"));
    }
}
