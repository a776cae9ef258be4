//! Expands `let`, and settles whether each name is a variable or a proposition.
//!
//! Arguments are expanded where they are used, in the scope where they were written. A quantifier that
//! would then capture a variable is noted, and a second pass gives it another name.

use super::parser::{Parsed, Phrase, PhraseId};
use super::refusals::foreign_word;
use super::warnings::{MOST_WARNINGS, about_prime, about_proposition, about_variable, warnings_if_infinite};
use super::{
    Binary, DEEPEST_NESTING, Formula, Junction, Name, Node, NodeId, Quantifier, Term, Tree, Unary, too_deep,
};
use crate::base::budget::deep;
use crate::base::collections::{FxIndexMap, FxMap, FxSet};
use crate::base::error::{Diagnostic, Error};
use crate::base::text::canonical_name;

pub(super) const LARGEST_EXPANSION: usize = 10_000_000;
pub(super) const DEEPEST_QUANTIFIERS: usize = 1000;

/// The innermost entry of a chain in [`Resolver::entries`].
type Scope = Option<usize>;

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Abbreviation {
        parameters: &'a [&'a str],
        definition: PhraseId,
        scope: Scope,
    },
    /// A place in [`Resolver::quantifiers`].
    Bound(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Variable,
    Proposition,
}

struct Resolver<'a> {
    text: &'a str,
    parsed: &'a Parsed<'a>,
    tree: Tree,
    entries: Vec<(Name, Meaning<'a>, Scope)>,
    /// Names that some `let` or quantifier has defined. No other needs looking up.
    defined: FxSet<Name>,
    /// The quantifiers around the place being built, and the names they bind.
    quantifiers: Vec<(PhraseId, Name)>,
    capturing: FxSet<PhraseId>,
    captured: bool,
    roles: FxMap<Name, Role>,
    /// Where each free name is first written without quotation marks.
    first_uses: FxIndexMap<Name, PhraseId>,
    steps: usize,
    depth: usize,
}

pub(super) fn resolve(text: &str, parsed: &Parsed<'_>) -> Result<Formula, Error> {
    let mut resolver = Resolver {
        text,
        parsed,
        tree: Tree::default(),
        entries: Vec::new(),
        defined: FxSet::default(),
        quantifiers: Vec::new(),
        capturing: FxSet::default(),
        captured: false,
        roles: FxMap::default(),
        first_uses: FxIndexMap::default(),
        steps: 0,
        depth: 0,
    };
    loop {
        let root = resolver.formula(parsed.root, None)?;
        if !std::mem::take(&mut resolver.captured) {
            let (warnings, warnings_if_infinite) = (resolver.warnings(), warnings_if_infinite(text, parsed));
            return Ok(Formula { warnings, warnings_if_infinite, ..Formula::new(resolver.tree, root) });
        }
    }
}

impl<'a> Resolver<'a> {
    fn error(&self, id: PhraseId, message: String) -> Error {
        Error::input(message).at(self.text, self.parsed.phrases[id].1.clone())
    }

    fn name(&mut self, text: &str) -> Name {
        if text.is_ascii() {
            self.tree.name(text)
        } else {
            self.tree.name(&canonical_name(&text.replace(['’', '′'], "'")))
        }
    }

    fn define(&mut self, text: &str, meaning: Meaning<'a>, scope: Scope) -> Scope {
        let name = self.name(text);
        self.defined.insert(name);
        self.entries.push((name, meaning, scope));
        Some(self.entries.len() - 1)
    }

    fn meaning(&mut self, name: Name, mut scope: Scope) -> Option<Meaning<'a>> {
        if !self.defined.contains(&name) {
            return None;
        }
        loop {
            let (defined, meaning, outer) = self.entries[scope?];
            if defined == name {
                return Some(meaning);
            }
            self.steps += usize::from(scope? % 16 == 0);
            scope = outer;
        }
    }

    fn nested<T>(
        &mut self,
        id: PhraseId,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.steps += 1;
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep().at(self.text, self.parsed.phrases[id].1.clone()));
        }
        if self.steps > LARGEST_EXPANSION {
            return Err(Error::limit(format!(
                "with `let` expanded, the formula is over the limit of {LARGEST_EXPANSION} symbols"
            )));
        }
        let entries = self.entries.len();
        let built = deep(|| work(self));
        self.entries.truncate(entries);
        self.depth -= 1;
        built
    }

    fn formula(&mut self, id: PhraseId, scope: Scope) -> Result<NodeId, Error> {
        self.nested(id, |resolver| resolver.build(id, scope))
    }

    fn formulas(&mut self, ids: &[PhraseId], scope: Scope) -> Result<Box<[NodeId]>, Error> {
        ids.iter().map(|&id| self.formula(id, scope)).collect()
    }

    fn build(&mut self, id: PhraseId, scope: Scope) -> Result<NodeId, Error> {
        let node = match &self.parsed.phrases[id].0 {
            Phrase::Leaf(node) => node.clone(),
            Phrase::Number(number @ (0 | 1)) => Node::Constant(*number == 1),
            Phrase::Number(_) | Phrase::Null => {
                return Err(self
                    .error(id, "this is a term, but a formula must stand here".into())
                    .with_help("compare it, as in `x = 2`"));
            }
            Phrase::Name(text) => return self.application(id, text, &[], scope),
            Phrase::Call(text, arguments) => return self.application(id, text, arguments, scope),
            Phrase::Quoted(text) => {
                let name = self.tree.name(&canonical_name(&unescape(text)));
                Node::Proposition(self.cast(id, name, Role::Proposition)?)
            }
            Phrase::Relation(relation, left, right) => {
                let (left, right) = (self.term(*left, scope)?, self.term(*right, scope)?);
                self.tree.relation(*relation, left, right)
            }
            Phrase::Alloc(term) => Node::Alloc(self.term(*term, scope)?),
            Phrase::Cell(term) => Node::Cell(self.term(*term, scope)?),
            Phrase::Preds(term, comparison, count) => {
                Node::Preds(self.term(*term, scope)?, *comparison, *count)
            }
            Phrase::Unary(operator, operand) => Node::Unary(*operator, self.formula(*operand, scope)?),
            Phrase::Binary(operator, left, right) => {
                let operands = [self.formula(*left, scope)?, self.formula(*right, scope)?];
                if *operator == Binary::Becomes {
                    let help = "prefix operators bind tighter than `becomes`, as in `G (A becomes B)`";
                    self.check_state_formulas("becomes", &[*left, *right], &operands, help)?;
                }
                Node::Binary(*operator, operands[0], operands[1])
            }
            Phrase::Junction(junction, phrases) => {
                let operands = self.formulas(phrases, scope)?;
                if *junction == Junction::Separate {
                    let help = "prefix operators bind tighter than `#`, as in `G (A # B)`; and a `*` before an operand means `#`";
                    self.check_state_formulas("#", phrases, &operands, help)?;
                }
                Node::Junction(*junction, operands)
            }
            Phrase::Projection(parts, projected) => {
                Node::Projection(self.formulas(parts, scope)?, self.formula(*projected, scope)?)
            }
            Phrase::Quantified(quantifier, text, body) => {
                self.quantified(id, *quantifier, text, *body, scope)?
            }
            Phrase::Let { name, parameters, definition, body } => {
                let inner = self.define(
                    name,
                    Meaning::Abbreviation { parameters, definition: *definition, scope },
                    scope,
                );
                return self.formula(*body, inner);
            }
        };
        Ok(self.tree.add(node))
    }

    fn check_state_formulas(
        &self,
        operator: &str,
        phrases: &[PhraseId],
        operands: &[NodeId],
        about_time: &str,
    ) -> Result<(), Error> {
        for (&phrase, &operand) in phrases.iter().zip(operands) {
            if let Some(fault) = self.tree.beyond_one_heap(operand) {
                let error =
                    self.error(phrase, format!("this {fault}, but `{operator}` joins state formulas only"));
                let about_frames = "one `becomes` changes several parts at once, as in `A # C becomes B # D`";
                return Err(error.with_help(if self.tree.is_temporal(operand) {
                    about_time
                } else {
                    about_frames
                }));
            }
        }
        Ok(())
    }

    fn application(
        &mut self,
        id: PhraseId,
        text: &str,
        arguments: &[PhraseId],
        scope: Scope,
    ) -> Result<NodeId, Error> {
        let name = self.name(text);
        match self.meaning(name, scope) {
            Some(Meaning::Abbreviation { parameters, definition, scope: mut inner }) => {
                if parameters.len() != arguments.len() {
                    let (wanted, given) = (parameters.len(), arguments.len());
                    return Err(
                        self.error(id, format!("`{text}` takes {wanted} argument(s), but is given {given}"))
                    );
                }
                for (parameter, &argument) in parameters.iter().zip(arguments) {
                    inner = self.define(
                        parameter,
                        Meaning::Abbreviation { parameters: &[], definition: argument, scope },
                        inner,
                    );
                }
                self.formula(definition, inner)
            }
            // Unlike the other built-in names, this one may be defined by a `let`.
            _ if text == "stable" && !arguments.is_empty() => self.stable(arguments, scope),
            _ if !arguments.is_empty() => Err(self.undefined(id, text)),
            Some(Meaning::Bound(_)) => Err(self.both_roles(id, text)),
            None => {
                self.first_uses.entry(name).or_insert(id);
                let name = self.cast(id, name, Role::Proposition)?;
                Ok(self.tree.add(Node::Proposition(name)))
            }
        }
    }

    fn quantified(
        &mut self,
        id: PhraseId,
        quantifier: Quantifier,
        text: &str,
        body: PhraseId,
        scope: Scope,
    ) -> Result<Node, Error> {
        if self.quantifiers.len() == DEEPEST_QUANTIFIERS {
            let message = format!("quantifiers nest deeper than the limit of {DEEPEST_QUANTIFIERS}");
            return Err(Error::limit(message).at(self.text, self.parsed.phrases[id].1.clone()));
        }
        let mut name = self.name(text);
        if self.capturing.contains(&id) {
            let in_use = |resolver: &Self, name: Name| {
                resolver.roles.contains_key(&name)
                    || resolver.quantifiers.iter().any(|(_, bound)| *bound == name)
            };
            while in_use(self, name) {
                name = self.tree.name(&format!("{}'", self.tree.text(name)));
            }
        } else {
            self.cast(id, name, Role::Variable)?;
        }
        let inner = self.define(text, Meaning::Bound(self.quantifiers.len()), scope);
        self.quantifiers.push((id, name));
        let body = self.formula(body, inner)?;
        self.quantifiers.pop();
        Ok(Node::Quantified(quantifier, name, body))
    }

    fn stable(&mut self, arguments: &[PhraseId], scope: Scope) -> Result<NodeId, Error> {
        let mut kept = Vec::new();
        for &argument in arguments {
            let is_heap = matches!(self.parsed.phrases[argument].0, Phrase::Name("heap"));
            kept.push(if is_heap { None } else { Some(self.free_variable(argument, scope, "stable")?) });
        }
        Ok(self.tree.stable(&kept))
    }

    fn free_variable(&mut self, id: PhraseId, scope: Scope, operator: &str) -> Result<Name, Error> {
        let term = self.term(id, scope)?;
        // A quantifier that only captures the variable gets another name in the next pass.
        let is_bound =
            |name: Name| self.quantifiers.iter().any(|(_, bound)| *bound == name) && !self.captured;
        match term {
            Term::Variable(name) if !name.is_next() && !is_bound(name) => Ok(name),
            _ => Err(self
                .error(id, format!("`{operator}` takes a free variable, and this is none"))
                .with_help(
                    "numbers and quantified variables never change, and a step looks only one state ahead",
                )),
        }
    }

    fn term(&mut self, id: PhraseId, scope: Scope) -> Result<Term, Error> {
        let (text, is_quoted) = match self.parsed.phrases[id].0 {
            Phrase::Number(number) => return Ok(Term::Number(number)),
            Phrase::Null => return Ok(Term::Number(0)),
            Phrase::Name(text) => (text, false),
            Phrase::Quoted(text) => (text, true),
            Phrase::Unary(Unary::Next(1), variable)
                if self.text[self.parsed.phrases[id].1.clone()].starts_with("next") =>
            {
                let variable = self.nested(id, |resolver| resolver.free_variable(variable, scope, "next"))?;
                return Ok(Term::Variable(variable.next()));
            }
            _ => {
                return Err(
                    self.error(id, "this is a formula, but it is used where a term must stand".into())
                );
            }
        };
        let name = if is_quoted { self.tree.name(&canonical_name(&unescape(text))) } else { self.name(text) };
        let (name, first_inside) = match self.meaning(name, scope) {
            Some(Meaning::Abbreviation { parameters: [], definition, scope }) => {
                return self.nested(id, |resolver| resolver.term(definition, scope));
            }
            Some(Meaning::Abbreviation { .. }) => {
                return Err(self.error(id, format!("`{text}` is a formula with parameters, not a term")));
            }
            Some(Meaning::Bound(position)) => (self.quantifiers[position].1, position + 1),
            None => {
                self.first_uses.entry(name).or_insert(id);
                (self.cast(id, name, Role::Variable)?, 0)
            }
        };
        for (quantifier, bound) in &self.quantifiers[first_inside..] {
            self.captured |= *bound == name && self.capturing.insert(*quantifier);
        }
        Ok(Term::Variable(name))
    }

    fn cast(&mut self, id: PhraseId, name: Name, role: Role) -> Result<Name, Error> {
        if *self.roles.entry(name).or_insert(role) == role {
            Ok(name)
        } else {
            Err(self.both_roles(id, self.tree.text(name)))
        }
    }

    fn both_roles(&self, id: PhraseId, text: &str) -> Error {
        self.error(id, format!("`{text}` is used both as a variable and as a proposition"))
            .with_help(format!("rename one of them, or compare the variable, as in `{text} != 0`"))
    }

    fn undefined(&self, id: PhraseId, text: &str) -> Error {
        let error = foreign_word(text).unwrap_or_else(|| {
            Error::input(format!("`{text}` is not defined here")).with_help(
                "len, fin, keep, halt, stable, alloc, ls, lseg and preds are built in; \
                 `let name(a, b) = P in Q` defines others, without recursion",
            )
        });
        error.at(self.text, self.parsed.phrases[id].1.clone())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let about_names = self.first_uses.iter().filter_map(|(name, &id)| {
            let span = self.parsed.phrases[id].1.clone();
            let (written, role) = (&self.text[span.clone()], self.roles.get(name));
            let is_variable = role == Some(&Role::Variable);
            let unprimed = self.tree.text(*name).strip_suffix('\'').filter(|plain| {
                self.tree.find_name(plain).is_some_and(|plain| self.roles.get(&plain) == role)
            });
            let warning = if is_variable { about_variable(written) } else { about_proposition(written) };
            Some(warning.or_else(|| about_prime(unprimed?, is_variable))?.at(self.text, span).into_warning())
        });
        self.parsed.warnings.iter().cloned().chain(about_names).take(MOST_WARNINGS).collect()
    }
}

/// Only `\"` and `\\` are escapes. Any other backslash stands for itself.
fn unescape(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let mut plain = String::with_capacity(text.len());
    while let Some(c) = characters.next() {
        plain.push(characters.next_if(|&next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c));
    }
    plain
}
