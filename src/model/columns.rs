//! Gives flat fields the meaning that a formula's use of their names asks for.

use crate::base::error::{Diagnostic, Error};
use crate::model::comparison::{Comparison, place_field, refused};
use crate::model::field;
use crate::model::field::Field;
use crate::model::trace::State;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// What a formula reads of a state.
pub(crate) struct Columns {
    /// These propositions are not comparisons.
    pub(crate) propositions: Vec<String>,
    pub(crate) variables: Vec<String>,
    pub(crate) reads_heap: bool,
    /// The formula compares these pairs of variables by `=` or `!=`.
    equated: Vec<[String; 2]>,
    comparisons: Vec<Comparison>,
    states: usize,
    /// The first state in which each name is null or empty.
    gaps: BTreeMap<String, usize>,
    unseen: Vec<String>,
    /// These propositions stand in some state where only variables or a run's place do.
    misplaced: BTreeSet<String>,
    saw_fields: bool,
    /// The trace is known to be flat, so a field that a state lacks is null. A witness lists comparisons in `props`.
    is_flat: bool,
    saw_loop: bool,
}

impl Columns {
    pub(crate) fn new(
        mut propositions: Vec<String>,
        variables: Vec<String>,
        equated: Vec<[String; 2]>,
        reads_heap: bool,
    ) -> Self {
        let comparisons: Vec<_> = propositions.iter().filter_map(|name| Comparison::parse(name)).collect();
        propositions.retain(|name| Comparison::parse(name).is_none());
        let mut unseen = [&propositions[..], &variables[..]].concat();
        unseen.sort();
        unseen.dedup();
        Self {
            propositions,
            variables,
            reads_heap,
            equated,
            comparisons,
            states: 0,
            gaps: BTreeMap::new(),
            unseen,
            misplaced: BTreeSet::new(),
            saw_fields: false,
            is_flat: false,
            saw_loop: false,
        }
    }

    /// One name for each thing that the formula reads. For a comparison, it is the likeliest column.
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        let compared = self.comparisons.iter().filter_map(|comparison| comparison.columns().next());
        self.propositions.iter().chain(&self.variables).chain(compared)
    }

    /// Lists every field that the formula may read, whichever side of a comparison is its column.
    pub(crate) fn possible_names(&self) -> impl Iterator<Item = &String> {
        let compared =
            self.comparisons.iter().flat_map(|comparison| comparison.columns().chain([&comparison.name]));
        self.propositions.iter().chain(&self.variables).chain(compared)
    }

    /// Lists the [`Self::names`] that a table with this header does not provide for.
    pub(crate) fn missing(&self, header: &[String]) -> impl Iterator<Item = &String> {
        let plain = self.propositions.iter().chain(&self.variables);
        plain.chain(self.compared(header)).filter(|name| !header.contains(name))
    }

    /// The columns that a table with this header has to hand over as fields, for the comparisons.
    pub(crate) fn compared(&self, header: &[String]) -> Vec<&String> {
        let mut names = Vec::new();
        for comparison in &self.comparisons {
            if header.contains(&comparison.name) {
                names.push(&comparison.name);
            } else if comparison.columns().any(|name| header.contains(name)) {
                names.extend(comparison.columns().filter(|name| header.contains(name)));
            } else {
                names.extend(comparison.columns().next());
            }
        }
        names
    }

    /// Whether every comparison that may read the column has a number on its other side.
    pub(crate) fn is_measured(&self, column: &str) -> bool {
        let mut readers = self.comparisons.iter().filter(|own| own.columns().any(|name| name == column));
        readers.all(Comparison::has_number)
    }

    /// Lists the variables that the formula compares with the variable `name`.
    pub(crate) fn equated_with(&self, name: &str) -> impl Iterator<Item = &String> {
        let sides = self.equated.iter().flat_map(|[left, right]| [(left, right), (right, left)]);
        sides.filter(move |(own, _)| *own == name).map(|(_, other)| other)
    }

    /// A header has shown that every name exists, even one that is never true.
    pub(crate) fn trust_names(&mut self) {
        self.unseen.clear();
    }

    /// The trace is flat, even if its first states have no field.
    pub(crate) fn expect_fields(&mut self) {
        self.is_flat = true;
    }

    pub(crate) fn uses(&self, name: &str) -> bool {
        self.names().any(|used| used == name)
    }

    /// Moves the fields that the formula names into `props` and `stack`, and drops the others. What is in
    /// those two already stays.
    pub(crate) fn bind<'s>(&mut self, state: &'s State) -> Result<Cow<'s, State>, Error> {
        self.unseen.retain(|name| {
            let is_variable = state.stack.contains_key(name) && self.variables.contains(name);
            !state.props.contains(name) && !is_variable && !state.fields.contains_key(name)
        });
        for name in self.unseen.iter().filter(|&name| !self.variables.contains(name)) {
            if state.stack.contains_key(name)
                || state.ints.contains_key(name)
                || place_field(state, name).is_some()
            {
                self.misplaced.insert(name.clone());
            }
        }
        let index = self.states;
        self.saw_fields |= !state.fields.is_empty();
        let mut compared = Vec::new();
        for comparison in &mut self.comparisons {
            if comparison.holds(state, index, self.is_flat || self.saw_fields)? {
                compared.push(comparison.name.clone());
            }
        }
        if state.fields.is_empty() && compared.is_empty() {
            self.states += 1;
            return Ok(Cow::Borrowed(state));
        }
        self.saw_loop |= state.fields.len() == 1 && state.fields.contains_key("loop") && !self.uses("loop");
        let refuse = |name: &str, problem: String| refused(index, name, &problem);
        let mut bound = State {
            props: state.props.clone(),
            stack: state.stack.clone(),
            heap: state.heap.clone(),
            line: state.line,
            ints: state.ints.clone(),
            ..State::default()
        };
        bound.props.extend(compared);
        for name in self.propositions.iter().filter(|&name| !state.props.contains(name)) {
            let Some(field) = state.fields.get(name) else { continue };
            if field.is_missing() {
                self.gaps.entry(name.clone()).or_insert(index);
            } else if field.truth_of(name).map_err(|problem| refuse(name, problem))? {
                bound.props.insert(name.clone());
            }
        }
        for name in &self.variables {
            let Some(field) = state.fields.get(name) else { continue };
            if !state.stack.contains_key(name) {
                bound.stack.insert(name.clone(), field.value().map_err(|problem| refuse(name, problem))?);
                if field.is_missing() {
                    self.gaps.entry(name.clone()).or_insert(index);
                }
            }
        }
        if self.reads_heap && state.heap.is_empty() && !self.uses("heap") {
            match state.fields.get("heap") {
                None => {}
                Some(Field::Null) => {
                    self.gaps.entry("heap".to_owned()).or_insert(index);
                }
                Some(text) => {
                    bound.heap = field::heap(&text.to_string()).map_err(|problem| refuse("heap", problem))?;
                }
            }
        }
        self.states += 1;
        Ok(Cow::Owned(bound))
    }

    /// What looks like a slip, once every state has been bound.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for name in &self.unseen {
            if self.misplaced.contains(name) {
                let warning = Error::input(format!(
                    "the trace gives `{name}` a value, but not as a proposition, so it is false"
                ))
                .with_help("list a proposition in `props`, or give each state a flat field of that name");
                warnings.push(warning.into_warning());
            } else if self.saw_fields {
                let warning = Error::input(format!("no state of the trace has `{name}`"))
                    .with_help("a proposition that a state lacks is false there; check the spelling");
                warnings.push(warning.into_warning());
            }
        }
        for (name, index) in &self.gaps {
            let help = if self.propositions.contains(name) {
                "it is read as false; write true or false in every state"
            } else if self.variables.contains(name) {
                "it is read as the null pointer; write 0 if that is meant"
            } else {
                "it is read as the empty heap; write `emp` if that is meant"
            };
            let warning = Error::input(format!("`{name}` is null or empty, first in state {index}"));
            warnings.push(warning.with_help(help).into_warning());
        }
        warnings.extend(self.comparisons.iter().flat_map(|comparison| comparison.warnings(self.states)));
        if self.saw_loop {
            let warning = Error::input("`loop` is read as a field of a state, so it makes no loop")
                .with_help("for an infinite trace, write one JSON object with `states` and `loop`");
            warnings.push(warning.into_warning());
        }
        warnings
    }
}
