//! The C preprocessor, which Spin runs first. A macro can hold operators, so its text decides what a block means.

use super::conditions;
use super::lexer::Token;
use crate::base::budget::deep;
use crate::base::collections::{FxMap, FxSet};
use crate::base::error::{Diagnostic, Error};
use crate::syntax::resolve::LARGEST_EXPANSION;
use std::borrow::Cow;
use std::rc::Rc;

const DEEPEST_ARGUMENTS: usize = 1000;

struct Macro<'a> {
    parameters: Option<Vec<Cow<'a, str>>>,
    body: Vec<Token<'a>>,
}

/// An `#if` that waits for its `#endif`.
struct Conditional<'a> {
    opening: Token<'a>,
    is_read: bool,
    /// No later branch is read.
    is_settled: bool,
}

enum Pending<'a> {
    Token(Token<'a>),
    EndOf(Cow<'a, str>),
}

#[derive(Default)]
struct Preprocessor<'a> {
    text: &'a str,
    macros: FxMap<Cow<'a, str>, Rc<Macro<'a>>>,
    expanding: FxSet<Cow<'a, str>>,
    conditionals: Vec<Conditional<'a>>,
    warnings: Vec<Diagnostic>,
    size: usize,
}

pub(super) fn preprocess<'a>(
    text: &'a str,
    tokens: &[Token<'a>],
) -> Result<(Vec<Token<'a>>, Vec<Diagnostic>), Error> {
    let mut preprocessor = Preprocessor { text, ..Preprocessor::default() };
    let (mut expanded, mut rest) = (Vec::new(), tokens);
    let starts_directive = |token: &Token<'_>| token.starts_line && token.is("#");
    while let [first, after @ ..] = rest {
        let is_directive = starts_directive(first);
        let ends = |token: &Token<'_>| if is_directive { token.starts_line } else { starts_directive(token) };
        let piece;
        (piece, rest) = rest.split_at(1 + after.iter().position(ends).unwrap_or(after.len()));
        match piece {
            [_, name, operands @ ..] if is_directive => preprocessor.directive(name, operands)?,
            _ if !is_directive && preprocessor.is_read() => expanded.extend(preprocessor.expand(piece, 0)?),
            _ => {}
        }
    }
    match preprocessor.conditionals.last() {
        Some(open) => Err(open.opening.error(text, "this has no `#endif`")),
        None => Ok((expanded, preprocessor.warnings)),
    }
}

impl<'a> Preprocessor<'a> {
    fn is_read(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.is_read)
    }

    fn directive(&mut self, name: &Token<'a>, operands: &[Token<'a>]) -> Result<(), Error> {
        let text = self.text;
        let unopened = || name.error(text, "this belongs to no `#if`");
        match (&*name.text, operands) {
            ("if" | "ifdef" | "ifndef", _) => {
                let is_read = self.is_read() && self.holds(name, operands)?;
                let is_settled = is_read || !self.is_read();
                self.conditionals.push(Conditional { opening: name.clone(), is_read, is_settled });
            }
            ("elif" | "else", _) => {
                let Conditional { opening, is_settled, .. } = self.conditionals.pop().ok_or_else(unopened)?;
                let is_read = !is_settled && (name.is("else") || self.holds(name, operands)?);
                self.conditionals.push(Conditional { opening, is_read, is_settled: is_settled || is_read });
            }
            ("endif", _) => _ = self.conditionals.pop().ok_or_else(unopened)?,
            _ if !self.is_read() => {}
            ("define", [defined, body @ ..]) if defined.is_word() => self.define(defined, body)?,
            ("undef", [defined, ..]) => _ = self.macros.remove(&defined.text),
            ("define" | "undef", _) => {
                return Err(name.error(text, "expected the name of a macro after this"));
            }
            ("error", _) => return Err(name.error(text, "the model stops with an error here")),
            ("include", _) if self.warnings.is_empty() => {
                let warning = name
                    .error(text, "included files are not read, so their macros and `ltl` blocks are unknown")
                    .with_help("if they matter, pass the model through `cpp` first");
                self.warnings.push(warning.into_warning());
            }
            _ => {}
        }
        Ok(())
    }

    fn define(&mut self, name: &Token<'a>, mut body: &[Token<'a>]) -> Result<(), Error> {
        let mut parameters = None;
        if body.first().is_some_and(|first| first.is("(") && first.span.start == name.span.end) {
            let Some(closing) = body.iter().position(|token| token.is(")")) else {
                return Err(body[0].error(self.text, "this `(` is never closed"));
            };
            let names = body[1..closing].iter().filter(|token| token.is_word());
            let mut names: Vec<_> = names.map(|token| token.text.clone()).collect();
            names.extend(body[closing - 1].is(".").then_some("__VA_ARGS__".into()));
            (parameters, body) = (Some(names), &body[closing + 1..]);
        }
        self.macros.insert(name.text.clone(), Rc::new(Macro { parameters, body: body.to_vec() }));
        Ok(())
    }

    fn holds(&mut self, directive: &Token<'a>, operands: &[Token<'a>]) -> Result<bool, Error> {
        if let ("ifdef" | "ifndef", [name, ..]) = (&*directive.text, operands) {
            return Ok(self.macros.contains_key(&name.text) == directive.is("ifdef"));
        }
        let (mut condition, mut rest) = (Vec::new(), operands);
        while let [first, after @ ..] = rest {
            let (tested, after) = match after {
                [opening, name, _, after @ ..] if first.is("defined") && opening.is("(") => {
                    (Some(name), after)
                }
                [name, after @ ..] if first.is("defined") => (Some(name), after),
                _ => (None, after),
            };
            let truth = tested.map(|name| if self.macros.contains_key(&name.text) { "1" } else { "0" });
            condition.push(Token { text: truth.map_or(first.text.clone(), Cow::from), ..first.clone() });
            rest = after;
        }
        conditions::holds(&self.expand(&condition, 0)?).ok_or_else(|| {
            directive
                .error(self.text, "this condition cannot be evaluated")
                .with_help("pass the model through `cpp` first")
        })
    }

    fn grow(&mut self, size: usize) -> Result<(), Error> {
        self.size += size;
        if self.size > LARGEST_EXPANSION {
            return Err(Error::limit(format!(
                "the macros expand past the limit of {LARGEST_EXPANSION} symbols"
            )));
        }
        Ok(())
    }

    fn expand(&mut self, tokens: &[Token<'a>], depth: usize) -> Result<Vec<Token<'a>>, Error> {
        if depth > DEEPEST_ARGUMENTS {
            return Err(Error::limit(format!(
                "macros nest deeper than the limit of {DEEPEST_ARGUMENTS} levels"
            )));
        }
        let mut pending: Vec<_> = tokens.iter().rev().cloned().map(Pending::Token).collect();
        let mut expanded = Vec::new();
        while let Some(mut token) = self.take(&mut pending) {
            token.is_final |= self.expanding.contains(&token.text);
            let Some(called) = self.macros.get(&token.text).filter(|_| !token.is_final).cloned() else {
                expanded.push(token);
                continue;
            };
            let mut arguments = Vec::new();
            if let Some(parameters) = &called.parameters {
                let next = self.take(&mut pending);
                if !next.as_ref().is_some_and(|next| next.is("(")) {
                    pending.extend(next.map(Pending::Token));
                    expanded.push(token);
                    continue;
                }
                arguments = self.arguments(&token, parameters, &mut pending)?;
            }
            let replacement = self.substitute(&called, &arguments, depth)?;
            self.expanding.insert(token.text.clone());
            pending.push(Pending::EndOf(token.text));
            let placed = replacement.into_iter().map(|part| Token { span: token.span.clone(), ..part });
            pending.extend(placed.rev().map(Pending::Token));
        }
        Ok(expanded)
    }

    fn take(&mut self, pending: &mut Vec<Pending<'a>>) -> Option<Token<'a>> {
        loop {
            match pending.pop()? {
                Pending::Token(token) => return Some(token),
                Pending::EndOf(name) => _ = self.expanding.remove(&name),
            }
        }
    }

    /// Takes what follows the `(` of a call, and gives one argument for each parameter.
    fn arguments(
        &mut self,
        name: &Token<'a>,
        parameters: &[Cow<'a, str>],
        pending: &mut Vec<Pending<'a>>,
    ) -> Result<Vec<Vec<Token<'a>>>, Error> {
        let (mut arguments, mut argument, mut depth) = (Vec::new(), Vec::new(), 0usize);
        loop {
            self.grow(1)?;
            let token =
                self.take(pending).ok_or_else(|| name.error(self.text, "this call is never closed"))?;
            let takes_rest = parameters.get(arguments.len()).is_some_and(|name| name == "__VA_ARGS__");
            match &*token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 && !takes_rest => arguments.push(std::mem::take(&mut argument)),
                text => {
                    depth = depth + usize::from(text == "(") - usize::from(text == ")");
                    argument.push(token);
                }
            }
        }
        arguments.extend((!parameters.is_empty() || !argument.is_empty()).then_some(argument));
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            let message = format!("`{}` takes {wanted} argument(s), but is given {given}", name.text);
            return Err(name.error(self.text, message));
        }
        Ok(arguments)
    }

    fn substitute(
        &mut self,
        called: &Macro<'a>,
        arguments: &[Vec<Token<'a>>],
        depth: usize,
    ) -> Result<Vec<Token<'a>>, Error> {
        let mut replacement: Vec<Token<'a>> = Vec::new();
        let pastes = |at: usize| called.body.get(at).is_some_and(|token| token.is("##"));
        let mut has_left = false;
        for (at, token) in called.body.iter().enumerate().filter(|&(at, _)| !pastes(at)) {
            let is_pasted = at > 0 && pastes(at - 1);
            let mut part = match called.parameters.iter().flatten().position(|name| *name == token.text) {
                Some(number) if is_pasted || pastes(at + 1) => arguments[number].clone(),
                Some(number) => deep(|| self.expand(&arguments[number], depth + 1))?,
                None => vec![token.clone()],
            };
            self.grow(1 + arguments.len() + part.iter().map(|token| token.text.len()).sum::<usize>())?;
            let joins = is_pasted && has_left;
            has_left = joins || !part.is_empty();
            if let Some(left) = replacement.last_mut().filter(|_| joins && !part.is_empty()) {
                left.text.to_mut().push_str(&part.remove(0).text);
            }
            replacement.extend(part);
        }
        Ok(replacement)
    }
}
