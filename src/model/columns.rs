//! Gives flat fields the meaning that a formula's use of their names asks for.

use crate::base::error::{Diagnostic, Error};
use crate::model::field;
use crate::model::field::Field;
use crate::model::trace::State;
use std::borrow::Cow;

/// What a formula reads of a state.
pub(crate) struct Columns {
    pub(crate) propositions: Vec<String>,
    pub(crate) variables: Vec<String>,
    pub(crate) reads_heap: bool,
    unseen: Vec<String>,
    saw_fields: bool,
    saw_loop: bool,
}

impl Columns {
    pub(crate) fn new(propositions: Vec<String>, variables: Vec<String>, reads_heap: bool) -> Self {
        let mut unseen = [&propositions[..], &variables[..]].concat();
        unseen.sort();
        unseen.dedup();
        Self { propositions, variables, reads_heap, unseen, saw_fields: false, saw_loop: false }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.propositions.iter().chain(&self.variables)
    }

    pub(crate) fn uses(&self, name: &str) -> bool {
        self.names().any(|used| used == name)
    }

    /// Moves the fields that the formula names into `props` and `stack`, and drops the others. What is in
    /// those two already stays.
    pub(crate) fn bind<'s>(&mut self, state: &'s State) -> Result<Cow<'s, State>, Error> {
        self.unseen.retain(|name| {
            !state.props.contains(name) && !state.stack.contains_key(name) && !state.fields.contains_key(name)
        });
        if state.fields.is_empty() {
            return Ok(Cow::Borrowed(state));
        }
        self.saw_fields = true;
        self.saw_loop |= state.fields.len() == 1 && state.fields.contains_key("loop") && !self.uses("loop");
        let refuse = |name: &str, problem: String| Error::input(format!("in the field `{name}`, {problem}"));
        let mut bound = State {
            props: state.props.clone(),
            stack: state.stack.clone(),
            heap: state.heap.clone(),
            line: state.line,
            ints: state.ints.clone(),
            ..State::default()
        };
        for name in &self.propositions {
            let Some(field) = state.fields.get(name) else { continue };
            if !state.props.contains(name) && field.truth().map_err(|problem| refuse(name, problem))? {
                bound.props.insert(name.clone());
            }
        }
        for name in &self.variables {
            let Some(field) = state.fields.get(name) else { continue };
            if !state.stack.contains_key(name) {
                bound.stack.insert(name.clone(), field.value().map_err(|problem| refuse(name, problem))?);
            }
        }
        if self.reads_heap && state.heap.is_empty() && !self.uses("heap") {
            match state.fields.get("heap") {
                None | Some(Field::Null) => {}
                Some(text) => {
                    bound.heap = field::heap(&text.to_string()).map_err(|problem| refuse("heap", problem))?;
                }
            }
        }
        Ok(Cow::Owned(bound))
    }

    /// What looks like a slip, once every state has been bound.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if self.saw_fields {
            for name in &self.unseen {
                let warning = Error::input(format!("no state of the trace has `{name}`"))
                    .with_help("a proposition that a state lacks is false there; check the spelling");
                warnings.push(warning.into_warning());
            }
        }
        if self.saw_loop {
            let warning = Error::input("`loop` is read as a field of a state, so it makes no loop")
                .with_help("for an infinite trace, write one JSON object with `states` and `loop`");
            warnings.push(warning.into_warning());
        }
        warnings
    }
}
