//! The functions of the standard library that are written in C, and which of them a program needs.
//!
//! In the files of `library/`, blank lines separate the definitions, and each is found by its name. So a program
//! pays only for the parsing of those that it can reach. They use no macros and no headers, and call each other only
//! by names that start with `__`, or else by those of [`builtins`](super::builtins).

use super::builtins;
use super::library_names::plain_name;
use crate::base::collections::{FxMap, FxSet};
use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// Types and variables come before their uses.
const FILES: [&str; 6] = [
    include_str!("library/stdlib.c"),
    include_str!("library/ctype.c"),
    include_str!("library/string.c"),
    include_str!("library/math.c"),
    include_str!("library/format.c"),
    include_str!("library/input.c"),
];

struct Library {
    definitions: Vec<&'static str>,
    places: FxMap<&'static str, usize>,
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let without_comment = |text: &'static str| {
        text.strip_prefix("/*").and_then(|rest| rest.split_once("*/")).map_or(text, |parts| parts.1)
    };
    let paragraphs = FILES.iter().flat_map(|file| file.split("\n\n")).map(without_comment);
    let definitions: Vec<&str> = paragraphs.filter(|text| !text.trim().is_empty()).collect();
    let mut places = FxMap::default();
    for (place, text) in definitions.iter().enumerate() {
        if let Some(enumerators) = text.trim_start().strip_prefix("enum ") {
            places.extend(words(enumerators).map(|name| (name, place)));
        } else {
            let head = text.split(['(', '{', '=', ';']).next();
            places.extend(head.and_then(|head| words(head).last()).map(|name| (name, place)));
        }
    }
    Library { definitions, places }
});

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The last translation unit of a program that needs these names.
pub(super) fn source(names: &BTreeSet<&str>) -> String {
    let Library { definitions, places } = &*LIBRARY;
    let mut open: Vec<usize> = names.iter().filter_map(|name| places.get(name).copied()).collect();
    let mut needed = BTreeSet::new();
    while let Some(place) = open.pop() {
        if needed.insert(place) {
            let inner = words(definitions[place]).filter(|word| word.starts_with("__") || *word == "size_t");
            open.extend(inner.filter_map(|name| places.get(name)));
        }
    }
    needed.into_iter().flat_map(|place| [definitions[place], "\n"]).collect()
}

/// What the library must define for a unit that leaves these names `undefined`.
pub(super) fn needed_by<'a>(
    items: &'a [Node<ExternalDeclaration>],
    undefined: &BTreeSet<&'a str>,
) -> FxSet<&'a str> {
    let mut search = Search { undefined, needed: FxSet::default(), is_in_a_value: false };
    items.iter().for_each(|item| search.visit_external_declaration(&item.node, &item.span));
    search.needed
}

struct Search<'a, 'b> {
    undefined: &'b BTreeSet<&'a str>,
    needed: FxSet<&'a str>,
    /// In GNU C's `({ ... })`, a statement may give the value.
    is_in_a_value: bool,
}

impl<'a> Search<'a, '_> {
    fn expression(&mut self, expression: &'a Expression, span: &'a Span, is_used: bool) {
        if let Expression::Call(call) = expression
            && let CallExpression { callee, arguments } = &call.node
            && let Expression::Identifier(name) = &callee.node
            && self.undefined.contains(name.node.name.as_str())
        {
            let name = name.node.name.as_str();
            self.needed.extend(
                builtins::helpers(name, arguments, is_used).unwrap_or_else(|| vec![name, plain_name(name)]),
            );
            return arguments
                .iter()
                .for_each(|argument| self.visit_expression(&argument.node, &argument.span));
        }
        if let Expression::Identifier(name) = expression {
            self.needed.extend(self.undefined.get(name.node.name.as_str()));
        }
        let outer = std::mem::replace(&mut self.is_in_a_value, true);
        visit::visit_expression(self, expression, span);
        self.is_in_a_value = outer;
    }
}

impl<'a> Visit<'a> for Search<'a, '_> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        self.expression(expression, span, true);
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        match statement {
            Statement::Expression(Some(only)) => self.expression(&only.node, &only.span, self.is_in_a_value),
            _ => visit::visit_statement(self, statement, span),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_program_can_reach_is_given() {
        assert_eq!(source(&["x", "main"].into()), "");
        let text = source(&["strlen"].into());
        assert!(text.contains("size_t __length(") && text.contains("typedef") && !text.contains("strcpy"));
    }

    #[test]
    fn each_definition_has_a_name_of_its_own() {
        let named: BTreeSet<usize> = LIBRARY.places.values().copied().collect();
        assert_eq!(named.len(), LIBRARY.definitions.len());
    }

    #[test]
    fn the_whole_library_can_be_lowered() {
        let functions = LIBRARY
            .places
            .iter()
            .filter(|(name, place)| LIBRARY.definitions[**place].contains(&format!("{name}(")));
        let uses: String = functions.map(|(name, _)| format!("all = {name};")).collect();
        let file = crate::base::preprocess::SourceFile {
            text: format!("int main(void) {{ void *all; {uses} }}"),
            ..Default::default()
        };
        super::super::read(&[file], &[], &[]).unwrap();
    }
}
