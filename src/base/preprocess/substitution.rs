//! Puts a macro's arguments into its body, with `#`, `##` and `__VA_OPT__` (C11 6.10.3.1 to 6.10.3.3).

use super::expansion::Pending;
use super::macros::Macro;
use super::preprocessor::Preprocessor;
use super::tokens::{Token, escaped, token_length, trimmed};
use crate::base::error::Error;
use std::mem::take;

enum Piece {
    Token(Token),
    Blank,
    /// An empty operand of `##`, which the standard calls a placemarker.
    Nothing,
    Paste,
}

struct Call<'a> {
    name: &'a Token,
    definition: &'a Macro,
    arguments: &'a [Vec<Token>],
    /// An argument is expanded only if it is needed so, and only once, as `__COUNTER__` can tell.
    expanded: Vec<Option<(Vec<Token>, bool)>>,
}

impl Call<'_> {
    fn raw(&self, parameter: usize) -> &[Token] {
        self.arguments.get(parameter).map_or(&[], Vec::as_slice)
    }

    fn is_rest(&self, parameter: usize) -> bool {
        self.definition.is_variadic && parameter + 1 == self.expanded.len()
    }

    fn is_option(&self, token: &Token) -> bool {
        self.definition.is_variadic && token.is("__VA_OPT__")
    }

    fn own(&self, text: impl Into<std::sync::Arc<str>>, has_own_blank: bool) -> Piece {
        Piece::Token(Token {
            starts_line: false,
            follows_blank: false,
            has_own_blank,
            ..self.name.with_text(text)
        })
    }
}

impl Preprocessor<'_> {
    pub(super) fn replacement(
        &mut self,
        name: &Token,
        definition: &Macro,
        arguments: &[Vec<Token>],
    ) -> Result<Vec<Pending>, Error> {
        let parameters = definition.parameters.as_ref().map_or(0, |parameters| parameters.len());
        let mut call = Call { name, definition, arguments, expanded: vec![None; parameters] };
        let pieces = self.pieces(&definition.body, &mut call)?;
        let (mut tokens, ends_in_blank) = self.pasted(pieces, name)?;
        let is_blank_left = ends_in_blank || (tokens.is_empty() && name.follows_blank);
        if let Some(first) = tokens.first_mut() {
            first.follows_blank |= name.follows_blank;
        }
        Ok(tokens.into_iter().map(Pending::Token).chain(is_blank_left.then_some(Pending::Blank)).collect())
    }

    fn pieces(&mut self, body: &[Token], call: &mut Call<'_>) -> Result<Vec<Piece>, Error> {
        let (mut pieces, mut rest) = (Vec::new(), body);
        while let Some(token) = rest.split_off_first() {
            let (start, is_pasted) = (pieces.len(), matches!(pieces.last(), Some(Piece::Paste)));
            if token.is_paste() {
                self.grow(1, call.name)?;
                if !is_pasted {
                    pieces.push(Piece::Paste);
                }
                continue;
            }
            if token.follows_blank && !is_pasted && rest.len() + 1 < body.len() {
                pieces.push(Piece::Blank);
            }
            if let Some(parameter) = call.definition.parameter(token) {
                if let [.., Piece::Token(comma), Piece::Paste] = &pieces[..]
                    && comma.is(",")
                    && call.is_rest(parameter)
                {
                    // GNU's `, ## __VA_ARGS__` pastes nothing, and drops the comma if the rest is left out.
                    pieces.truncate(start - if parameter < call.arguments.len() { 1 } else { 2 });
                    let has_blank = call.raw(parameter).first().is_some_and(|first| first.has_own_blank);
                    pieces.extend(has_blank.then_some(Piece::Blank));
                    pieces.extend(trimmed(call.raw(parameter)).into_iter().map(Piece::Token));
                } else if is_pasted || rest.first().is_some_and(Token::is_paste) {
                    pieces.extend(trimmed(call.raw(parameter)).into_iter().map(Piece::Token));
                    pieces.extend(call.raw(parameter).is_empty().then_some(Piece::Nothing));
                } else {
                    let (tokens, ends_in_blank) = self.argument(parameter, call)?;
                    pieces.extend(tokens.iter().cloned().map(Piece::Token));
                    pieces.extend(ends_in_blank.then_some(Piece::Blank));
                }
            } else if call.is_option(token) {
                pieces.extend(self.option(&mut rest, call)?);
            } else if token.is_hash()
                && let Some(quoted) = self.operand_of_hash(&mut rest, call)?
            {
                pieces.push(call.own(stringified(&quoted), false));
            } else {
                pieces.push(call.own(token.text.clone(), token.has_own_blank));
            }
            self.count_pieces(pieces.get(start.saturating_sub(1)..).unwrap_or_default(), call.name)?;
        }
        Ok(pieces)
    }

    fn count_pieces(&mut self, pieces: &[Piece], name: &Token) -> Result<(), Error> {
        let bytes = |piece: &Piece| if let Piece::Token(token) = piece { token.text.len() } else { 0 };
        self.grow(1 + pieces.iter().map(bytes).sum::<usize>(), name)
    }

    fn argument<'c>(
        &mut self,
        parameter: usize,
        call: &'c mut Call<'_>,
    ) -> Result<&'c (Vec<Token>, bool), Error> {
        let expanded = match call.expanded[parameter].take() {
            Some(known) => known,
            None => self.expanded(call.raw(parameter))?,
        };
        Ok(call.expanded[parameter].insert(expanded))
    }

    /// Takes what follows a `#`, if that is something to quote.
    fn operand_of_hash(
        &mut self,
        rest: &mut &[Token],
        call: &mut Call<'_>,
    ) -> Result<Option<Vec<Token>>, Error> {
        let [operand, later @ ..] = *rest else { return Ok(None) };
        if let Some(parameter) = call.definition.parameter(operand) {
            *rest = later;
            return Ok(Some(call.raw(parameter).to_vec()));
        }
        if !call.is_option(operand) {
            return Ok(None);
        }
        *rest = later;
        let pieces = self.option(rest, call)?;
        Ok(Some(self.pasted(pieces, call.name)?.0))
    }

    /// Takes the parentheses after a `__VA_OPT__`.
    fn option(&mut self, rest: &mut &[Token], call: &mut Call<'_>) -> Result<Vec<Piece>, Error> {
        let mut open = 0;
        let close = rest.iter().position(|token| {
            open += i32::from(token.is("(")) - i32::from(token.is(")"));
            open <= 0
        });
        let inside = close.and_then(|close| rest.get(1..close));
        let Some(inside) = inside.filter(|inside| !inside.iter().any(|token| call.is_option(token))) else {
            return Err(self.error("a `__VA_OPT__` in this macro is malformed", call.name));
        };
        *rest = &rest[inside.len() + 2..];
        self.grow(inside.len(), call.name)?;
        let is_wanted = !self.argument(call.expanded.len() - 1, call)?.0.is_empty();
        let pieces = if is_wanted { self.pieces(inside, call)? } else { Vec::new() };
        Ok(if pieces.is_empty() { vec![Piece::Nothing] } else { pieces })
    }

    /// Returns the pasted tokens, and whether a blank is left over at their end.
    fn pasted(&mut self, pieces: Vec<Piece>, name: &Token) -> Result<(Vec<Token>, bool), Error> {
        let mut tokens: Vec<Token> = Vec::with_capacity(pieces.len());
        let (mut owes_blank, mut has_left, mut pastes) = (false, false, false);
        for piece in pieces {
            match piece {
                Piece::Paste => pastes = has_left,
                Piece::Blank => (owes_blank, has_left, pastes) = (true, false, false),
                Piece::Nothing => has_left = take(&mut pastes),
                Piece::Token(mut token) => {
                    has_left = true;
                    if take(&mut pastes)
                        && let Some(left) = tokens.last_mut()
                    {
                        let text = format!("{}{}", left.text, token.text);
                        self.grow(text.len(), name)?;
                        if token_length(&text) == text.len() {
                            *left = Token {
                                follows_blank: left.follows_blank,
                                has_own_blank: false,
                                ..name.with_text(text)
                            };
                            continue;
                        }
                        if !self.is_forgiving() {
                            let message =
                                format!("pasting `{}` and `{}` gives no token", left.text, token.text);
                            return Err(self.error(message, name));
                        }
                    }
                    token.follows_blank |= take(&mut owes_blank);
                    tokens.push(token);
                }
            }
        }
        Ok((tokens, owes_blank))
    }
}

fn stringified(tokens: &[Token]) -> String {
    let mut text = String::from('"');
    for (place, token) in tokens.iter().enumerate() {
        if place > 0 && token.follows_blank {
            text.push(' ');
        }
        // A backslash outside any literal stays single.
        text += &if token.is("\\") { token.text.to_string() } else { escaped(&token.text) };
    }
    text + "\""
}
