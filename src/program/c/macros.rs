//! Expands macros, by the rules of C11 6.10.3. A token remembers the macros that made it, and is never expanded
//! by one of those again, as in Prosser's algorithm.

use super::tokens::{Ancestry, Token};
use crate::base::collections::FxMap;
use crate::base::error::Error;
use crate::program::sources::Sources;
use std::sync::Arc;

/// For all expansions of one program together.
const MOST_BYTES: usize = 4 << 20;
const DEEPEST_EXPANSION: usize = 200;
const REST: &str = "__VA_ARGS__";

#[derive(Debug)]
struct Macro {
    parameters: Option<Vec<Arc<str>>>,
    /// Whether the last parameter takes all further arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Macros {
    defined: FxMap<Arc<str>, Arc<Macro>>,
    expanded_bytes: usize,
    depth: usize,
}

impl Macros {
    pub(super) fn has(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub(super) fn remove(&mut self, name: &str) {
        self.defined.remove(name);
    }

    /// `None` if the parameters are malformed.
    pub(super) fn define(&mut self, name: &Token, rest: &[Token]) -> Option<()> {
        let mut definition = Macro { parameters: None, is_variadic: false, body: rest.to_vec() };
        if rest.first().is_some_and(|next| next.is("(") && !next.follows_blank) {
            let close = rest.iter().position(|token| token.is(")"))?;
            let mut parameters = Vec::new();
            for parameter in rest[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
                definition.is_variadic = parameter.last()?.is("...");
                parameters.push(match &parameter[..parameter.len() - usize::from(definition.is_variadic)] {
                    [] => REST.into(),
                    [name] if name.is_name() => name.text.clone(),
                    _ => return None,
                });
            }
            (definition.parameters, definition.body) = (Some(parameters), rest[close + 1..].to_vec());
        }
        self.defined.insert(name.text.clone(), Arc::new(definition));
        Some(())
    }

    pub(super) fn expand(&mut self, mut input: Vec<Token>, sources: &Sources) -> Result<Vec<Token>, Error> {
        let mut output = Vec::with_capacity(input.len());
        input.reverse();
        while let Some(token) = input.pop() {
            let mut ancestors =
                std::iter::successors(token.ancestry.as_deref(), |inner| inner.outer.as_deref());
            let is_called = input.last().is_some_and(|next| next.is("("));
            let definition = (self.defined.get(&token.text))
                .filter(|definition| definition.parameters.is_none() || is_called)
                .filter(|_| ancestors.all(|ancestor| ancestor.name != token.text));
            match definition.cloned() {
                Some(definition) => {
                    let replacement = self.replace(&token, &definition, &mut input, sources)?;
                    input.extend(replacement.into_iter().rev());
                }
                None if token.is("__LINE__") => {
                    output.push(token.with_text(
                        sources.line_at(token.origin.file, token.origin.start).number.to_string(),
                    ));
                }
                None if token.is("__FILE__") => output.push(token.with_text("\"\"")),
                None => output.push(token),
            }
        }
        Ok(output)
    }

    /// Takes the macro's arguments from the end of the reversed `input`.
    fn replace(
        &mut self,
        name: &Token,
        definition: &Macro,
        input: &mut Vec<Token>,
        sources: &Sources,
    ) -> Result<Vec<Token>, Error> {
        let here = |error: Error| name.origin.point(sources, error);
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        let (arguments, last) = match definition.parameters {
            Some(_) => arguments(name, definition, input).map_err(here)?,
            None => (Vec::new(), name.clone()),
        };
        // A call whose name came out of a macro, but whose end did not, is no longer inside that macro.
        let depth_of = |token: &Token| token.ancestry.as_ref().map_or(0, |outer| outer.depth);
        let outer = if depth_of(&last) < depth_of(name) { &last } else { name };
        let depth = depth_of(outer) + 1;
        if depth.max(self.depth) > DEEPEST_EXPANSION {
            return Err(here(Error::limit(format!(
                "macros nest deeper than the limit of {DEEPEST_EXPANSION} levels"
            ))));
        }
        let ancestry =
            Some(Arc::new(Ancestry { name: name.text.clone(), outer: outer.ancestry.clone(), depth }));
        let argument =
            |token: &Token| Some(&arguments[parameters.iter().position(|name| *name == token.text)?]);
        let own = |text: Arc<str>, like: &Token| Token {
            ancestry: ancestry.clone(),
            follows_blank: like.follows_blank,
            ..name.with_text(text)
        };
        let (mut output, mut body): (Vec<Token>, _) = (Vec::new(), definition.body.iter().peekable());
        // After `##`, whether its left side had any token.
        let (mut pastes, mut last_was_empty) = (false, true);
        while let Some(token) = body.next() {
            if token.is("##") {
                pastes = true;
                continue;
            }
            let is_raw = pastes || body.peek().is_some_and(|next| next.is("##"));
            let mut piece = match (argument(token), body.peek().and_then(|next| argument(next))) {
                (None, Some(quoted)) if token.is("#") => {
                    body.next().map(|_| own(stringified(quoted).into(), token)).into_iter().collect()
                }
                (None, _) => vec![own(token.text.clone(), token)],
                (Some(raw), _) if is_raw => raw.clone(),
                (Some(raw), _) => {
                    self.depth += 1;
                    let expanded = self.expand(raw.clone(), sources);
                    self.depth -= 1;
                    expanded?
                }
            };
            let (is_joined, is_empty) = (std::mem::take(&mut pastes) && !last_was_empty, piece.is_empty());
            match output.last_mut().filter(|_| is_joined) {
                // GNU's `, ## __VA_ARGS__` drops the comma if nothing follows it.
                Some(left) if left.is(",") => output.truncate(output.len() - usize::from(is_empty)),
                Some(left) if !is_empty => {
                    *left = own(format!("{}{}", left.text, piece.remove(0).text).into(), left)
                }
                _ => {}
            }
            last_was_empty = is_empty && !is_joined;
            self.expanded_bytes +=
                output.last().into_iter().chain(&piece).map(|token| 1 + token.text.len()).sum::<usize>();
            if self.expanded_bytes > MOST_BYTES {
                return Err(here(Error::limit(format!(
                    "macros expand to more than the limit of {} MiB",
                    MOST_BYTES >> 20
                ))));
            }
            output.extend(piece);
        }
        // An argument keeps its place in the file, but is now part of this expansion too.
        for token in output.iter_mut().filter(|token| depth_of(token) < depth || token.text == name.text) {
            token.ancestry = ancestry.clone();
        }
        self.expanded_bytes += 1 + arguments.iter().map(Vec::len).sum::<usize>();
        Ok(output)
    }
}

/// With the parenthesis that closes them.
fn arguments(
    name: &Token,
    definition: &Macro,
    input: &mut Vec<Token>,
) -> Result<(Vec<Vec<Token>>, Token), Error> {
    let wanted = definition.parameters.as_ref().map_or(0, Vec::len);
    let (mut arguments, mut argument, mut open) = (Vec::new(), Vec::new(), 0);
    input.pop();
    let last = loop {
        let token = input
            .pop()
            .ok_or_else(|| Error::input(format!("the call of `{}` is never closed", name.text)))?;
        match &*token.text {
            ")" if open == 0 => break token,
            "," if open == 0 && !(definition.is_variadic && arguments.len() + 1 == wanted) => {
                arguments.push(std::mem::take(&mut argument));
                continue;
            }
            "(" => open += 1,
            ")" => open -= 1,
            _ => {}
        }
        argument.push(token);
    };
    if wanted > 0 || !argument.is_empty() {
        arguments.push(argument);
    }
    if definition.is_variadic && arguments.len() + 1 == wanted {
        arguments.push(Vec::new());
    }
    if arguments.len() != wanted {
        return Err(Error::input(format!(
            "`{}` takes {wanted} arguments, not {}",
            name.text,
            arguments.len()
        )));
    }
    Ok((arguments, last))
}

pub(super) fn spelling(tokens: &[Token]) -> String {
    let spaced = |(place, token): (usize, &Token)| {
        format!("{}{}", if place > 0 && token.follows_blank { " " } else { "" }, token.text)
    };
    tokens.iter().enumerate().map(spaced).collect()
}

fn stringified(tokens: &[Token]) -> String {
    format!("\"{}\"", spelling(tokens).replace('\\', "\\\\").replace('"', "\\\""))
}
