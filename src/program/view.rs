//! What a formula sees of a program: its pointers, the heap of one link, labels and quoted conditions.

use super::links::{default_link, link_offsets, pointer_fields};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::base::error::Error;
use crate::program::c::quoted::{Quote, add_probe};
use crate::program::machine::code::Code;
use crate::program::machine::ids::START;
use crate::program::machine::memory::Configuration;
use crate::program::machine::names::Namesakes;
use crate::program::machine::probe::Probe;
use crate::program::machine::word::{Region, Word};
use crate::program::machine::{Halt, Machine, Obstacle};
use crate::program::parsed::Program;
use crate::syntax::Formula;
use std::cell::RefCell;

/// What a variable of a formula stands for.
pub(crate) enum Pointer {
    Variable(Namesakes),
    Expression(Probe),
}

/// The value of a quoted condition.
#[derive(Clone, Copy)]
pub(crate) struct Truth {
    pub(crate) holds: bool,
    /// Whether it may depend on a number that was never set.
    pub(crate) is_guessed: bool,
}

/// What is seen, or what keeps it from being seen.
pub(crate) type Seen<T> = Result<T, Obstacle>;

pub(crate) struct View {
    /// The program's code, with that of the quoted expressions.
    pub(crate) code: Code,
    /// The formula's variables and conditions, by their text.
    pub(crate) pointers: FxIndexMap<String, Pointer>,
    pub(crate) conditions: FxIndexMap<String, Probe>,
    /// The variables of `main` and the global ones, which a failing run shows.
    pub(crate) shown: FxIndexMap<String, Namesakes>,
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

fn is_a_name(text: &str) -> bool {
    text.chars().all(|c| c == '_' || c == '$' || c.is_alphanumeric())
}

impl View {
    pub(crate) fn new(
        program: &Program,
        property: Option<&Formula>,
        link: Option<&str>,
        locations: u64,
    ) -> Result<Self, Error> {
        let types = &program.code.types;
        let fields = || listed(pointer_fields(types).map(|field| field.0), "pointer field");
        let name = link.unwrap_or_else(|| default_link(types));
        let has_link = pointer_fields(types).any(|field| field.0 == name);
        if !has_link && link.is_some() {
            return Err(
                Error::input(format!("the program has no pointer field `{name}`")).with_help(fields())
            );
        }
        let code = Code { links: link_offsets(types, name), ..program.code.clone() };
        let outer = [code.main, START].into_iter().flat_map(|function| code.variables(function));
        let names =
            outer.map(|(_, variable)| &variable.name).filter(|name| !name.is_empty() && is_a_name(name));
        let mut view = Self {
            shown: names.map(|name| (name.clone(), code.outer_namesakes(name))).collect(),
            code,
            pointers: FxIndexMap::default(),
            conditions: FxIndexMap::default(),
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
            return Err(error.with_help("use a quantifier, as in `exists v: ...`, or compare a number in a quoted condition, as in \"n == 1\""));
        }
        if !has_link && formula.tree.reads_heap(formula.root) {
            let error =
                Error::input("the formula speaks of the heap, but it is not clear which field is the link");
            return Err(error.with_help(format!("name one with `options.link`; {}", fields())));
        }
        for text in names.variables.iter().map(|&name| formula.tree.text(name)) {
            let pointer = view.pointer(program, text)?;
            view.pointers.insert(text.to_owned(), pointer);
        }
        for text in names.propositions.iter().map(|&name| formula.tree.text(name)) {
            if !program.code.labels.contains(text) {
                let condition = view.condition(program, text)?;
                view.conditions.insert(text.to_owned(), condition);
            }
        }
        Ok(view)
    }

    fn pointer(&mut self, program: &Program, text: &str) -> Result<Pointer, Error> {
        let code = &mut self.code;
        if !text.splitn(2, ':').all(is_a_name) {
            return add_probe(code, &program.environment, text, Quote::Pointer).map(Pointer::Expression);
        }
        let namesakes = code.namesakes(text)?;
        let types: Vec<_> = namesakes.0.iter().map(|&id| code.variable(id).ty).collect();
        let help = match types.first() {
            _ if types.iter().any(|&ty| code.types.pointee(ty).is_some()) => {
                return Ok(Pointer::Variable(namesakes));
            }
            Some(&ty) if code.types.is_aggregate(ty) => {
                format!(
                    "name a pointer in it by a C expression in quotes, such as \"{text}.head\" or \"{text}[0]\""
                )
            }
            Some(_) => format!("a formula sees a number only in a quoted condition, such as \"{text} == 0\""),
            None if pointer_fields(&code.types).any(|field| field.0 == text) => {
                format!("that is a field; put the whole expression in quotes, as in \"p->{text}\"")
            }
            None => match add_probe(code, &program.environment, text, Quote::Pointer) {
                Ok(of_a_macro) => return Ok(Pointer::Expression(of_a_macro)),
                Err(_) => {
                    let own = code.functions.indices().filter(|&function| code.is_own(function));
                    let variables = [code.main, START]
                        .into_iter()
                        .chain(own)
                        .flat_map(|function| code.variables(function));
                    let pointers = variables
                        .filter(|(_, one)| code.types.pointee(one.ty).is_some() && !one.name.is_empty());
                    listed(pointers.map(|(_, one)| one.name.as_str()), "pointer variable")
                }
            },
        };
        Err(Error::input(format!("the program has no pointer variable `{text}`")).with_help(help))
    }

    fn condition(&mut self, program: &Program, text: &str) -> Result<Probe, Error> {
        add_probe(&mut self.code, &program.environment, text, Quote::Condition).map_err(|error| {
            if !is_a_name(text) || program.code.namesakes(text).is_err() {
                return error;
            }
            Error::input(format!("the program has no label `{text}`"))
                .with_help(listed(program.code.labels.iter().map(String::as_str), "label"))
        })
    }

    /// A pointer into a cell counts as that cell's location, and one that was never set as null.
    #[inline]
    pub(crate) fn location(&self, pointer: Word) -> Seen<u64> {
        match pointer.region {
            Region::Cell => Ok(pointer.object.into()),
            _ if pointer.forgotten != 0 => Err(Obstacle::UnknownBytes),
            Region::None if pointer.bits == 0 => Ok(0),
            Region::Unset => Ok(0),
            _ if self.has_quantifier => Err(Obstacle::PointerToNoCell),
            _ => {
                Ok(self.locations.saturating_add(1 + self.others.borrow_mut().insert_full(pointer).0 as u64))
            }
        }
    }

    /// Each cell that has the link, with where that leads.
    pub(crate) fn heap(&self, configuration: &Configuration) -> impl Iterator<Item = Seen<(u64, u64)>> {
        let links = configuration.allocated().filter_map(|(cell, _)| Some((cell, configuration.link(cell)?)));
        links.map(|(cell, link)| Ok((cell.into(), self.location(link)?)))
    }

    /// The value of a name. It is 0 while no block with that name is open, or if it is no pointer there.
    pub(crate) fn variable(&self, namesakes: &Namesakes, configuration: &Configuration) -> Seen<u64> {
        let code = &self.code;
        match namesakes.find(code, configuration) {
            Some((depth, id)) if code.types.pointee(code.variable(id).ty).is_some() => {
                self.location(configuration.value_of(code, depth, id))
            }
            _ => Ok(0),
        }
    }

    /// The value of a formula's variable, and whether that may depend on a number that was never set.
    pub(crate) fn value(
        &self,
        pointer: &Pointer,
        machine: Machine<'_>,
        configuration: &mut Configuration,
    ) -> Outcome<(Seen<u64>, bool)> {
        let probe = match pointer {
            Pointer::Variable(namesakes) => return Ok((self.variable(namesakes, configuration), false)),
            Pointer::Expression(probe) => probe,
        };
        let reading = machine.read(probe, configuration)?;
        let value = match reading.halt {
            Halt::Answer(pointer) => self.location(pointer),
            Halt::Stuck(obstacle) => Err(obstacle),
            _ => Ok(0),
        };
        Ok((value, reading.is_guessed))
    }
}

/// A condition is false where it would fault.
pub(crate) fn truth(
    condition: &Probe,
    machine: Machine<'_>,
    configuration: &mut Configuration,
) -> Outcome<Seen<Truth>> {
    let reading = machine.read(condition, configuration)?;
    let holds = match reading.halt {
        Halt::Answer(value) => value.is_true() && value.region != Region::Unset,
        Halt::Stuck(obstacle) => return Ok(Err(obstacle)),
        _ => false,
    };
    Ok(Ok(Truth { holds, is_guessed: reading.is_guessed }))
}
