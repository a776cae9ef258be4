//! LTL in the prefix form of LBT, which Storm and PRISM hand to a translator.

use super::{Binary, DEEPEST_NESTING, Formula, Junction, Node, NodeId, Tree, Unary, check_length, too_deep};
use crate::base::budget::deep;
use crate::base::error::{Error, printable};
use crate::base::text::canonical_name;
use std::ops::Range;

const GRAMMAR: &str = "LBT has `t` and `f`, the names `p0`, `p1` and `\"any text\"`, the unary `! X F G`, and the \
    binary `& | i e ^ U V R W M`, each before its operands; for `a U b`, write `U \"a\" \"b\"`";

struct Parser<'a> {
    text: &'a str,
    position: usize,
    tree: Tree,
}

pub(super) fn parse(text: &str) -> Result<Formula, Error> {
    check_length(text)?;
    let mut parser = Parser { text, position: 0, tree: Tree::default() };
    let root = parser.formula(0)?;
    if parser.skip_blanks().is_some() {
        return Err(parser.error(
            "the formula is complete, and this is left over",
            parser.position..text.trim_end().len(),
        ));
    }
    Ok(Formula::new(parser.tree, root))
}

impl Parser<'_> {
    fn error(&self, message: impl Into<String>, span: Range<usize>) -> Error {
        Error::input(message).at(self.text, span).with_help(GRAMMAR)
    }

    /// Returns the character after them.
    fn skip_blanks(&mut self) -> Option<char> {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn formula(&mut self, depth: usize) -> Result<NodeId, Error> {
        if depth > DEEPEST_NESTING {
            return Err(too_deep());
        }
        let Some(first) = self.skip_blanks() else {
            let end = self.text.trim_end().len();
            return Err(self.error("expected an operand, but the formula ends here", end..end));
        };
        let (start, rest) = (self.position, &self.text[self.position..]);
        if first == '"' {
            return self.quoted();
        }
        // A word is read whole, so that `true` or `foo` is never taken for `t` or `f` and something else.
        let is_in_word = |letter: char| letter.is_lowercase() || letter.is_ascii_digit() || letter == '_';
        let length =
            if is_in_word(first) { rest.find(|letter| !is_in_word(letter)) } else { Some(first.len_utf8()) };
        let token = &rest[..length.unwrap_or(rest.len())];
        self.position += token.len();
        let mut operand = || deep(|| self.formula(depth + 1));
        let node = match token {
            "t" | "f" => Node::Constant(token == "t"),
            "!" => Node::Unary(Unary::Not, operand()?),
            "X" => Node::Unary(Unary::Next(1), operand()?),
            "F" => Node::Unary(Unary::Sometimes, operand()?),
            "G" => Node::Unary(Unary::Always, operand()?),
            "&" => Node::Junction(Junction::And, [operand()?, operand()?].into()),
            "|" => Node::Junction(Junction::Or, [operand()?, operand()?].into()),
            "i" => Node::Binary(Binary::Implies, operand()?, operand()?),
            "e" => Node::Binary(Binary::Iff, operand()?, operand()?),
            "^" => Node::Binary(Binary::Xor, operand()?, operand()?),
            "U" => Node::Binary(Binary::Until, operand()?, operand()?),
            "V" | "R" => Node::Binary(Binary::Release, operand()?, operand()?),
            "W" => Node::Binary(Binary::WeakUntil, operand()?, operand()?),
            "M" => Node::Binary(Binary::StrongRelease, operand()?, operand()?),
            _ if token.len() > 1 && first == 'p' && token[1..].bytes().all(|byte| byte.is_ascii_digit()) => {
                Node::Proposition(self.tree.name(token))
            }
            _ => {
                let message = format!("`{}` is no operator or name of LBT", printable(token));
                return Err(self.error(message, start..self.position));
            }
        };
        Ok(self.tree.add(node))
    }

    /// A name in quotes, in which a backslash escapes the next character.
    fn quoted(&mut self) -> Result<NodeId, Error> {
        let (start, mut name) = (self.position, String::new());
        let mut letters = self.text[start..].char_indices().skip(1);
        while let Some((offset, letter)) = letters.next() {
            match letter {
                '"' => {
                    self.position += offset + 1;
                    let name = self.tree.name(&canonical_name(&name));
                    return Ok(self.tree.add(Node::Proposition(name)));
                }
                '\\' => name.extend(letters.next().map(|(_, escaped)| escaped)),
                _ => name.push(letter),
            }
        }
        Err(self.error("this `\"` is never closed", start..start + 1))
    }
}
