//! Reads the outline of a program: its struct, its type names, its function and its variables.

use super::cursor::{Cursor, any_token, name, token};
use super::expressions::Place;
use super::outline::{Instruction, Outline, Path};
use crate::base::collections::FxMap;
use crate::base::error::Error;
use crate::base::text::canonical_name;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_till;
use nom::combinator::{opt, verify};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, preceded};

const DEEPEST_NESTING: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Int,
    Struct,
    Pointer,
}

pub(super) struct Reader<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) code: Outline,
    types: FxMap<&'a str, Type>,
    tag: Option<&'a str>,
    pub(super) field: Option<&'a str>,
    /// The variables of the blocks that are open.
    pub(super) in_scope: crate::base::collections::FxIndexSet<String>,
    /// For each loop around this place, its `break`s.
    pub(super) breaks: Vec<Vec<usize>>,
    nesting: usize,
}

pub(super) fn read(text: &str) -> Result<Outline, Error> {
    let (code, types, in_scope) = Default::default();
    let mut reader = Reader {
        cursor: Cursor::new(text),
        code,
        types,
        tag: None,
        field: None,
        in_scope,
        breaks: Vec::new(),
        nesting: 0,
    };
    while !reader.cursor.peek().is_empty() {
        reader.item()?;
    }
    if reader.code.instructions.is_empty() {
        return Err(reader.cursor.expected("a function, such as `int main(void) { ... }`"));
    }
    Ok(Outline { field: reader.field.map(str::to_owned), ..reader.code })
}

impl<'a> Reader<'a> {
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.nesting == DEEPEST_NESTING {
            return Err(Error::limit(format!(
                "the program nests deeper than the limit of {DEEPEST_NESTING} levels"
            )));
        }
        self.nesting += 1;
        let result = crate::base::budget::deep(|| read(self));
        self.nesting -= 1;
        result
    }

    fn item(&mut self) -> Result<(), Error> {
        let include = (token("#"), token("include"), take_till(|c| c == '\n'));
        let built_in = verify(any_token, |name: &str| {
            matches!(name, "nondet" | "assume" | "assert" | "malloc" | "free")
        });
        let result = (opt(token("extern")), any_token, opt(token("*")));
        let prototype = (result, built_in, token("("), take_till(|c| c == ')'), token(")"), token(";"));
        if self.cursor.take(alt((include.map(drop), prototype.map(drop), token(";").map(drop)))).is_some() {
            return Ok(());
        }
        if self.cursor.eat("typedef") {
            return self.type_names();
        }
        if self.cursor.sees((token("struct"), opt(name), alt((token("{"), token(";"))))).is_some() {
            self.structure()?;
            return if self.cursor.sees(alt((name, token("*")))).is_some() {
                Err(self.cursor.unsupported("a global variable", self.cursor.here()))
            } else {
                Ok(())
            };
        }
        self.function()
    }

    /// `struct`, and its tag, its fields or both.
    fn structure(&mut self) -> Result<(), Error> {
        let start = self.cursor.offset();
        self.cursor.expect("struct")?;
        let tag = self.cursor.take(name);
        let has_body = self.cursor.peek() == "{";
        if (has_body && self.field.is_some()) || self.tag.is_some_and(|known| tag != Some(known)) {
            return Err(self.cursor.unsupported("a second struct", self.cursor.since(start)));
        }
        self.tag = tag;
        self.types.extend(tag.filter(|tag| !self.types.contains_key(tag)).map(|tag| (tag, Type::Struct)));
        if !self.cursor.eat("{") {
            return if tag.is_some() { Ok(()) } else { Err(self.cursor.expected("the name of the struct")) };
        }
        loop {
            let start = self.cursor.offset();
            let base = self
                .base_type()?
                .ok_or_else(|| self.cursor.expected("a field, such as `struct Node *next;`"))?;
            let (kind, field) = self.declarator(base)?;
            if kind != Type::Pointer || self.field.replace(field).is_some() || self.cursor.peek() == "," {
                let what =
                    if kind == Type::Pointer { "a second field" } else { "a field that is not a pointer" };
                return Err(self
                    .cursor
                    .unsupported(what, self.cursor.since(start))
                    .with_help("a cell holds one link and nothing else"));
            }
            self.cursor.expect(";")?;
            if self.cursor.eat("}") {
                return Ok(());
            }
        }
    }

    fn type_names(&mut self) -> Result<(), Error> {
        let base = match self.cursor.peek() {
            "struct" => self.structure().map(|()| Type::Struct)?,
            _ => self.base_type()?.ok_or_else(|| self.cursor.expected("a type"))?,
        };
        loop {
            let (kind, alias) = self.declarator(base)?;
            self.types.insert(alias, kind);
            if !self.cursor.eat(",") {
                return self.cursor.expect(";");
            }
        }
    }

    pub(super) fn is_type(&self, word: &str) -> bool {
        matches!(word, "int" | "struct") || (self.types.contains_key(word) && !self.in_scope.contains(word))
    }

    pub(super) fn base_type(&mut self) -> Result<Option<Type>, Error> {
        let start = self.cursor.offset();
        if self.cursor.eat("struct") {
            let tag = self.cursor.expect_name("the name of the struct")?;
            return match self.tag {
                Some(known) if known == tag => Ok(Some(Type::Struct)),
                _ => Err(self
                    .cursor
                    .error(format!("`struct {tag}` is not declared"), self.cursor.since(start))),
            };
        }
        let word = self.cursor.peek();
        Ok((self.is_type(word) && self.cursor.eat(word))
            .then(|| self.types.get(word).copied().unwrap_or(Type::Int)))
    }

    /// The stars after a type.
    pub(super) fn starred(&mut self, base: Type) -> Result<Type, Error> {
        let start = self.cursor.offset();
        match (base, self.cursor.take(many1_count(token("*")))) {
            (_, None) => Ok(base),
            (Type::Struct, Some(1)) => Ok(Type::Pointer),
            (Type::Int, _) => Err(self.cursor.unsupported("a pointer to an `int`", self.cursor.since(start))),
            _ => Err(self.cursor.unsupported("a pointer to a pointer", self.cursor.since(start))),
        }
    }

    fn declarator(&mut self, base: Type) -> Result<(Type, &'a str), Error> {
        Ok((self.starred(base)?, self.cursor.expect_name("a name")?))
    }

    fn function(&mut self) -> Result<(), Error> {
        let start = self.cursor.offset();
        self.code.starts_zeroed = self.cursor.eat("function");
        if !self.code.starts_zeroed && !self.cursor.eat("void") && self.base_type()?.is_none() {
            return Err(self.cursor.expected("a struct or a function"));
        }
        self.code.name =
            self.cursor.take(preceded(many0_count(token("*")), name)).unwrap_or_default().to_owned();
        let span = self.cursor.since(start);
        match self.cursor.peek() {
            _ if self.code.name.is_empty() => return Err(self.cursor.expected("the name of the function")),
            ";" | "," | "=" | ":=" => {
                return Err(self
                    .cursor
                    .unsupported("a global variable", span)
                    .with_help("declare it in the function"));
            }
            "(" if !self.code.instructions.is_empty() => {
                return Err(self.cursor.unsupported("a second function", span));
            }
            "(" => {}
            _ => return Err(self.cursor.expected("`(`")),
        }
        if self.cursor.take(delimited(token("("), opt(token("void")), token(")"))).is_none() {
            return Err(self.cursor.unsupported("a function with parameters", span));
        }
        if self.cursor.peek() == ";" {
            return Err(self.cursor.unsupported("the prototype of a function", span));
        }
        self.cursor.expect("{")?;
        while self.declaration()? {}
        self.code.opening = self.code.instructions.len();
        let last_line = self.rest_of_block()?;
        self.code.instructions.push((Instruction::End, last_line));
        Ok(())
    }

    /// Reads a declaration of variables, if one stands here.
    pub(super) fn declaration(&mut self) -> Result<bool, Error> {
        let Some(base) = self.base_type()? else { return Ok(false) };
        loop {
            let (start, line) = (self.cursor.offset(), self.cursor.line());
            let (kind, variable) = self.declarator(base)?;
            let place = self.declare(kind, canonical_name(variable).into_owned(), start)?;
            if self.cursor.take(alt((token("="), token(":=")))).is_some() {
                self.assign(place, line)?;
            } else {
                self.code.instructions.extend(match place {
                    Place::Int(variable) => Some((Instruction::DeclareInt(variable), line)),
                    Place::Pointer(path) => {
                        path.variable.map(|variable| (Instruction::DeclarePointer(variable), line))
                    }
                });
            }
            if !self.cursor.eat(",") {
                return self.cursor.expect(";").map(|()| true);
            }
        }
    }

    /// A name that two blocks declare is one variable, since a formula knows it by its name alone.
    fn declare(&mut self, kind: Type, variable: String, start: usize) -> Result<Place, Error> {
        let (span, code) = (self.cursor.since(start), &mut self.code);
        if kind == Type::Struct {
            return Err(self
                .cursor
                .unsupported("a struct on the stack", span)
                .with_help(format!("declare a pointer: `*{variable}`")));
        }
        let other_kind = if kind == Type::Int { &code.pointers } else { &code.ints };
        if other_kind.contains(&variable) || !self.in_scope.insert(variable.clone()) {
            return Err(self
                .cursor
                .error(format!("`{variable}` is declared already"), span)
                .with_help("give it another name"));
        }
        if code.labels.contains(&variable) {
            return Err(self
                .cursor
                .error(format!("`{variable}` is a label already"), span)
                .with_help("give it another name"));
        }
        Ok(match kind {
            Type::Int => Place::Int(code.ints.insert_full(variable).0),
            _ => Place::Pointer(Path { variable: Some(code.pointers.insert_full(variable).0), links: 0 }),
        })
    }
}
