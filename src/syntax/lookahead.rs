//! Tokens whose meaning depends on what follows them: `*`, `next`, and the letters that are also names.

use super::lexer::Token;
use super::parser::Parser;
use super::{Binary, Junction, Unary};

/// Words that are operators only where a name could not stand.
pub(super) const LETTER_OPERATORS: [(&str, Token<'static>); 8] = [
    ("Y", Token::Prefix(Unary::Yesterday)),
    ("Z", Token::Prefix(Unary::WeakYesterday)),
    ("O", Token::Prefix(Unary::Once)),
    ("H", Token::Prefix(Unary::Historically)),
    ("WX", Token::Prefix(Unary::WeakNext(1))),
    ("S", Token::Binary(Binary::Since)),
    ("T", Token::Binary(Binary::Trigger)),
    ("becomes", Token::Binary(Binary::Becomes)),
];

impl<'a> Parser<'a> {
    /// The next token, with a `*` that is no star read as `#`.
    pub(super) fn infix(&self) -> Token<'a> {
        match self.peek(0) {
            Token::Symbol('*') if self.starts_operand(1) => Token::Junction(Junction::Separate),
            token => self
                .letter_operator(0)
                .filter(|operator| matches!(operator, Token::Binary(_)))
                .unwrap_or(token),
        }
    }

    /// The operator that a name spells, if something follows that could not follow a name.
    pub(super) fn letter_operator(&self, ahead: usize) -> Option<Token<'static>> {
        let Token::Name(name) = self.peek(ahead) else { return None };
        let &(_, operator) = LETTER_OPERATORS.iter().find(|(word, _)| *word == name)?;
        let has_operand = match self.peek(ahead + 1) {
            // In `emp becomes #x >= 1`, the `#` counts predecessors.
            Token::Junction(Junction::Separate) => matches!(self.peek(ahead + 3), Token::Comparison(_)),
            Token::Symbol('[') => matches!(name, "WX" | "O" | "H" | "S"),
            // In `O S p`, the `O` is a name. Looking no further keeps a row of such letters linear.
            Token::Name("S" | "T" | "becomes") if matches!(operator, Token::Prefix(_)) => {
                !self.could_start_operand(ahead + 2) && self.peek(ahead + 2) != Token::Symbol('[')
            }
            _ => self.could_start_operand(ahead + 1),
        };
        (has_operand && !self.shadowed.contains(&name)).then_some(operator)
    }

    fn starts_operand(&self, ahead: usize) -> bool {
        self.could_start_operand(ahead) && !matches!(self.letter_operator(ahead), Some(Token::Binary(_)))
    }

    fn could_start_operand(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            Token::Name("in") => self.open_lets == 0,
            Token::Name(_) | Token::Quoted(_) | Token::Number(_) | Token::Null | Token::Constant(_) => true,
            Token::Emp | Token::Extent(_) | Token::Prefix(_) | Token::Quantifier(_) | Token::Let => true,
            Token::Sharp | Token::Symbol('(') | Token::Junction(Junction::Separate) => true,
            _ => false,
        }
    }

    /// Whether `next(...)` and a relation follow. Otherwise `next` is the operator.
    pub(super) fn sees_step(&self) -> bool {
        /// Far enough to see past a mistake such as `next(next(x))`.
        const LOOKAHEAD: usize = 12;
        if !self.sees_word("next") || self.peek(1) != Token::Symbol('(') {
            return false;
        }
        let mut depth = 0;
        for ahead in 1..LOOKAHEAD {
            depth += i32::from(self.peek(ahead) == Token::Symbol('('))
                - i32::from(self.peek(ahead) == Token::Symbol(')'));
            if depth == 0 {
                return matches!(self.peek(ahead + 1), Token::Relation(_) | Token::Unequal);
            }
        }
        false
    }
}
