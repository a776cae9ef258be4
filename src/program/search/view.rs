//! What a formula sees of a program: its pointer variables, the heap of one link, labels and quoted conditions.

use crate::base::budget::Outcome;
use crate::base::collections::FxIndexSet;
use crate::base::error::Error;
use crate::program::Program;
use crate::program::c::conditions::add_condition;
use crate::program::machine::code::{Code, START, Variable};
use crate::program::machine::memory::{Configuration, Frame};
use crate::program::machine::renaming::Links;
use crate::program::machine::types::{Type, TypeId, Types};
use crate::program::machine::word::{Region, Word};
use crate::program::machine::{Halt, Machine, Passage, Rules};
use crate::syntax::Formula;
use std::cell::RefCell;
use std::collections::BTreeSet;

const USUAL_LINK: &str = "next";

pub(super) struct Condition {
    pub(super) text: String,
    /// Where its code starts, for each scope of `main`.
    entries: Vec<Option<u32>>,
}

pub(super) struct View {
    /// The program's code, with that of the conditions.
    pub(super) code: Code,
    pub(super) links: Links,
    pub(super) conditions: Vec<Condition>,
    /// The names that are pointers in some block of `main`, or outside functions.
    pub(super) pointers: FxIndexSet<String>,
    has_quantifier: bool,
    locations: u64,
    /// The pointers to something other than a cell that have been seen. They get numbers after the locations.
    others: RefCell<FxIndexSet<Word>>,
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>, kind: &str) -> String {
    match names.into_iter().collect::<FxIndexSet<_>>().into_iter().collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => format!("it has no {kind}s at all"),
        names => format!("its {kind}s are: {names}"),
    }
}

fn variables(code: &Code) -> impl Iterator<Item = &Variable> {
    [code.main, START].into_iter().flat_map(|function| &code.function(function).variables)
}

/// The pointer fields of all structs, each with whether it points to its own struct.
fn pointer_fields(types: &Types) -> impl Iterator<Item = (&str, bool)> {
    types.ids().filter_map(|id| Some((id, types.record(id)?))).flat_map(move |(id, record)| {
        record
            .fields
            .iter()
            .filter_map(move |field| Some((field.name.as_str(), types.pointee(field.ty)? == id)))
    })
}

/// The offset of a struct's own field of that name, or else of the first in a struct that is part of it.
fn links(types: &Types, name: &str) -> Vec<Option<u32>> {
    let own = |id: TypeId| {
        types.field(id, name).filter(|field| types.pointee(field.ty).is_some()).map(|field| field.offset)
    };
    let inner =
        |id: TypeId| types.record(id)?.fields.iter().find_map(|part| Some(part.offset + own(part.ty)?));
    types.ids().map(|id| own(id).or_else(|| inner(id))).collect()
}

impl View {
    pub(super) fn new(
        program: &Program,
        property: Option<&Formula>,
        link: Option<&str>,
        locations: u64,
    ) -> Result<Self, Error> {
        let types = &program.code.types;
        let fields = || listed(pointer_fields(types).map(|field| field.0), "pointer field");
        let recursive: BTreeSet<&str> =
            pointer_fields(types).filter(|field| field.1).map(|field| field.0).collect();
        let name = link.or(recursive.first().copied().filter(|_| recursive.len() == 1)).unwrap_or(USUAL_LINK);
        let has_link = pointer_fields(types).any(|field| field.0 == name);
        if !has_link && link.is_some() {
            return Err(
                Error::input(format!("the program has no pointer field `{name}`")).with_help(fields())
            );
        }
        let (code, links) = (Code { links: links(types, name), ..program.code.clone() }, Links);
        let is_pointer = |variable: &&Variable| types.pointee(variable.ty).is_some() && variable.is_visible();
        let pointers = variables(&code).filter(is_pointer).map(|variable| variable.name.clone()).collect();
        let mut view = Self {
            code,
            links,
            pointers,
            conditions: Vec::new(),
            has_quantifier: false,
            locations,
            others: RefCell::default(),
        };
        let Some(formula) = property else { return Ok(view) };
        let names = formula.tree.vocabulary(formula.root);
        view.has_quantifier = names.quantifier_depth > 0;
        if let Some(constant) = names.constants.first() {
            let error = Error::input(format!(
                "the formula names the location {constant}, but a program cannot choose its locations"
            ));
            return Err(error.with_help("use a quantifier, as in `exists v: ...`"));
        }
        if !has_link && formula.tree.reads_heap(formula.root) {
            let error =
                Error::input("the formula speaks of the heap, but it is not clear which field is the link");
            return Err(error.with_help(format!("name one with `options.link`; {}", fields())));
        }
        names.variables.iter().try_for_each(|&name| view.require_pointer(formula.tree.text(name)))?;
        for text in names
            .propositions
            .iter()
            .map(|&name| formula.tree.text(name))
            .filter(|&text| !program.code.labels.contains(text))
        {
            view.add_condition(program, text)?;
        }
        Ok(view)
    }

    fn require_pointer(&self, name: &str) -> Result<(), Error> {
        if self.pointers.contains(name) {
            return Ok(());
        }
        let help = match variables(&self.code)
            .find(|variable| variable.name == name)
            .map(|variable| &self.code.types[variable.ty])
        {
            Some(Type::Integer(_) | Type::Bool) => {
                format!("a formula sees a number only in a quoted condition, such as \"{name} == 0\"")
            }
            Some(_) => format!("a formula sees the parts of `{name}` only in a quoted condition"),
            None => listed(self.pointers.iter().map(String::as_str), "pointer variable"),
        };
        Err(Error::input(format!("the program has no pointer variable `{name}`")).with_help(help))
    }

    fn add_condition(&mut self, program: &Program, text: &str) -> Result<(), Error> {
        let is_a_word = text.chars().all(|c| c == '_' || c.is_alphanumeric());
        let no_label = || {
            Error::input(format!("the program has no label `{text}`"))
                .with_help(listed(program.code.labels.iter().map(String::as_str), "label"))
        };
        let entries = add_condition(&mut self.code, &program.environment, text)
            .map_err(|error| if is_a_word { no_label() } else { error })?;
        self.conditions.push(Condition { text: text.to_owned(), entries });
        Ok(())
    }

    /// A pointer into a cell counts as that cell's location. `None` for one that a quantifier could not reach.
    #[inline]
    pub(super) fn location(&self, pointer: Word) -> Option<u64> {
        match pointer.region {
            Region::Cell => Some(pointer.object.into()),
            Region::None if pointer.bits == 0 => Some(0),
            _ => self.other(pointer),
        }
    }

    #[cold]
    fn other(&self, pointer: Word) -> Option<u64> {
        let number = || 1 + self.others.borrow_mut().insert_full(pointer).0 as u64;
        (!self.has_quantifier).then(|| self.locations.saturating_add(number()))
    }

    /// Each cell that has the link, with where that leads.
    pub(super) fn heap<'a>(
        &'a self,
        configuration: &'a Configuration,
    ) -> impl Iterator<Item = (u64, Option<u64>)> {
        let link =
            |(cell, _): (u32, _)| Some((cell.into(), self.location(self.links.of(configuration, cell)?)));
        configuration.allocated().filter_map(link)
    }
}

impl Condition {
    /// How its code halts on a copy of the configuration. It is true only if that is `Answer(true)`.
    pub(super) fn halt(&self, machine: Machine<'_>, configuration: &Configuration) -> Outcome<Halt> {
        let (Some(&main), Some(place)) =
            (configuration.frames.get(1), self.entries[configuration.scope_of_main() as usize])
        else {
            return Ok(Halt::Answer(false));
        };
        machine.budget.spend(configuration.size() / 8)?;
        let mut passage = Passage { configuration: configuration.clone(), ..Passage::default() };
        passage.configuration.frames.push(Frame { place, ..main });
        let rules = Rules { check_uninitialized: false, ..machine.rules };
        Machine { rules, ..machine }.run(&mut passage)
    }
}
