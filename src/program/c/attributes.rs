//! GNU C's attributes, `_Alignas` and `#pragma pack`.
//!
//! They may stand in more places than the parser knows, so the tokens are prepared first. What bears on layout is
//! kept, what changes a program in another way is refused, and the rest are hints or unknown to gcc, and are dropped.

use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::preprocess::Token;

/// `weak` and `transparent_union` are not among them: where they matter, the program is refused without them.
const REFUSED: &str = "alias cleanup constructor copy destructor ifunc interrupt ms_struct naked noinit \
    scalar_storage_order vector_size weakref";
const LARGEST_ALIGNMENT: &str = "16";

/// A struct's own attributes become static assertions at its end, with these messages.
pub(super) const ALIGNED: &str = "\"__pptl_aligned\"";
pub(super) const PACKED: &str = "\"__pptl_packed\"";
pub(super) const PRAGMA_PACK: &str = "\"__pptl_pack\"";
/// A packed enum starts with this enumerator.
pub(super) const PACKED_ENUM: &str = "__pptl_packed";

type Prepared<'a, T> = Result<T, (Error, &'a Token)>;

/// One that is kept: `aligned`, `packed` or `mode`.
struct Attribute<'a> {
    name: &'a str,
    token: &'a Token,
    argument: Vec<Token>,
}

/// A struct, union or enum whose body is open.
struct Body<'a> {
    is_enum: bool,
    /// The place of its brace in the output.
    brace: usize,
    attributes: Vec<Attribute<'a>>,
}

fn words<'a>(text: &'a str, at: &'a Token) -> impl Iterator<Item = Token> {
    text.split(' ').map(|word| at.with_text(word))
}

/// What is inside the parentheses that the tokens start with, and what follows them.
fn parenthesized(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth <= 0
    })?;
    tokens[0].is("(").then(|| (&tokens[1..end], &tokens[end + 1..]))
}

/// Takes all the `__attribute__`s that the tokens start with.
fn take<'a>(tokens: &mut &'a [Token]) -> Prepared<'a, Vec<Attribute<'a>>> {
    let mut kept = Vec::new();
    while let [keyword, rest @ ..] = *tokens
        && (keyword.is("__attribute__") || keyword.is("__attribute"))
    {
        let malformed = || (Error::input("expected a list in double parentheses after this"), keyword);
        let (outer, after) = parenthesized(rest).ok_or_else(malformed)?;
        let (mut list, _) = parenthesized(outer).ok_or_else(malformed)?;
        while let [token, later @ ..] = list {
            let (argument, later) = parenthesized(later).unwrap_or((&[], later));
            let name = token.text.trim_matches('_');
            if REFUSED.split_whitespace().any(|refused| refused == name) {
                return Err((
                    Error::input(format!("the attribute `{}` is not supported", token.text)),
                    token,
                ));
            }
            let argument = match (name, argument) {
                ("aligned", []) => words(LARGEST_ALIGNMENT, token).collect(),
                _ => argument.to_vec(),
            };
            if matches!(name, "aligned" | "packed" | "mode") {
                kept.push(Attribute { name, token, argument });
            }
            list = later;
        }
        *tokens = after;
    }
    Ok(kept)
}

/// Leaves attributes only where the parser takes them. The `type_names` are the words that start a type.
pub(super) fn prepare<'a>(mut tokens: &'a [Token], type_names: &FxSet<&str>) -> Prepared<'a, Vec<Token>> {
    let (mut output, mut open) = (Vec::with_capacity(tokens.len()), Vec::new());
    loop {
        take(&mut tokens)?.into_iter().for_each(|attribute| attribute.write(&mut output));
        let [token, rest @ ..] = tokens else { return Ok(output) };
        tokens = rest;
        match &*token.text {
            "_Alignas" => {
                let missing = || (Error::input("expected parentheses after this"), token);
                let (operand, rest) = parenthesized(tokens).ok_or_else(missing)?;
                let is_type = operand.first().is_some_and(|first| type_names.contains(&*first.text));
                let mut argument: Vec<Token> =
                    words(if is_type { "_Alignof (" } else { "(" }, token).collect();
                argument.extend(operand.iter().cloned().chain(words(")", token)));
                Attribute { name: "aligned", token, argument }.write(&mut output);
                tokens = rest;
            }
            "struct" | "union" | "enum" => {
                output.push(token.clone());
                let attributes = take(&mut tokens)?;
                let tag = usize::from(tokens.first().is_some_and(Token::is_name));
                if tokens.get(tag).is_some_and(|next| next.is("{")) {
                    output.extend_from_slice(&tokens[..=tag]);
                    open.push(Some(Body { is_enum: token.is("enum"), brace: output.len() - 1, attributes }));
                    tokens = &tokens[tag + 1..];
                }
            }
            text => {
                if text == "{" {
                    open.push(None);
                } else if text == "}"
                    && let Some(Some(mut body)) = open.pop()
                {
                    body.attributes.extend(take(&mut tokens)?);
                    body.close(token, &mut output)?;
                }
                output.push(token.clone());
            }
        }
    }
}

impl Attribute<'_> {
    /// The parser allows no blank between the double parentheses.
    fn write(self, output: &mut Vec<Token>) {
        output.extend(words("__attribute__ ((", self.token).chain(words(self.name, self.token)));
        if !self.argument.is_empty() {
            output.extend(words("(", self.token).chain(self.argument).chain(words(")", self.token)));
        }
        output.extend(words("))", self.token));
    }
}

impl<'a> Body<'a> {
    fn close(self, brace: &Token, output: &mut Vec<Token>) -> Prepared<'a, ()> {
        let mut notes = Vec::new();
        let mut is_packed = false;
        for Attribute { name, token, argument } in self.attributes {
            match name {
                "packed" => is_packed = true,
                "aligned" if !self.is_enum => notes.push((argument, ALIGNED)),
                _ => {
                    return Err((
                        Error::input(format!("the attribute `{name}` is not supported here")),
                        token,
                    ));
                }
            }
        }
        if self.is_enum {
            if is_packed {
                let start = self.brace + 1;
                output.splice(start..start, [brace.with_text(PACKED_ENUM), brace.with_text(",")]);
            }
            return Ok(());
        }
        notes.extend(is_packed.then(|| (vec![brace.with_text("1")], PACKED)));
        notes.extend((brace.pack > 0).then(|| (vec![brace.with_text(brace.pack.to_string())], PRAGMA_PACK)));
        for (argument, message) in notes {
            output.extend(words("_Static_assert (", brace).chain(argument));
            output.extend([",", message, ")", ";"].map(|word| brace.with_text(word)));
        }
        Ok(())
    }
}
