//! The JSON forms of a state and a trace. A key that is given twice is an error, not a choice.

use super::shape::{Nested, Shape};
use crate::base::text::canonical_name;
use crate::model::field::Field;
use crate::model::trace::{State, Trace};
use indexmap::IndexSet;
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess};
use std::collections::{BTreeMap, BTreeSet};

/// What was read, and the fields in it that mean nothing here.
pub(super) struct Read<T>(pub(super) T, pub(super) Vec<String>);

fn first_time<T, E: Error>(earlier: Option<T>, key: &str) -> Result<(), E> {
    earlier.map_or(Ok(()), |_| Err(E::custom(format_args!("`{key}` is given twice"))))
}

/// Reads a number that was written as a string.
fn unquoted(field: Field) -> Field {
    if let Field::Text(text) = field { Field::from_text(&text) } else { field }
}

fn scalar<'de, A: MapAccess<'de>>(key: &str, map: &mut A) -> Result<Field, A::Error> {
    match map.next_value()? {
        Shape::Scalar(field) => Ok(unquoted(field)),
        Shape::Nested(()) => Err(Error::custom(format_args!("expected one whole number for `{key}`"))),
    }
}

/// A location, or 0 or `null`.
fn value<'de, A: MapAccess<'de>>(key: &str, map: &mut A) -> Result<u64, A::Error> {
    scalar(key, map)?.value().map_err(Error::custom)
}

fn count<'de, A: MapAccess<'de>>(key: &str, map: &mut A) -> Result<Option<u64>, A::Error> {
    match scalar(key, map)? {
        Field::Null => Ok(None),
        Field::Number(number) => Ok(Some(number)),
        other => Err(Error::custom(other.instead_of(&format!("a whole number from 0 up for `{key}`")))),
    }
}

impl Nested for BTreeSet<String> {
    const EXPECTED: &str = r#"the names of the true propositions, such as ["p", "q"]"#;
    const IS_OBJECT: bool = false;
    const IS_LIST: bool = true;

    fn item<'de, A: SeqAccess<'de>>(&mut self, list: &mut A) -> Result<bool, A::Error> {
        match list.next_element::<Shape<()>>()? {
            None => return Ok(false),
            Some(Shape::Scalar(Field::Text(name))) => {
                self.insert(if name.is_ascii() { name } else { canonical_name(&name).into_owned() })
            }
            Some(_) => return Err(Error::custom(format_args!("expected {}", Self::EXPECTED))),
        };
        Ok(true)
    }
}

impl Nested for BTreeMap<String, u64> {
    const EXPECTED: &str = r#"a stack, such as {"x": 1}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        first_time(self.insert(canonical_name(key).into_owned(), value(key, map)?), key)
    }
}

impl Nested for BTreeMap<u64, u64> {
    const EXPECTED: &str = r#"a heap, such as {"1": 0}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match Field::from_text(key) {
            Field::Number(location @ 1..) => first_time(self.insert(location, value(key, map)?), key),
            _ => {
                Err(Error::custom(format_args!("`{key}` is no location: those are whole numbers from 1 up")))
            }
        }
    }
}

impl Nested for BTreeMap<String, i32> {
    const EXPECTED: &str = r#"the `int` variables, such as {"i": -1}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        let field = scalar(key, map)?;
        let Ok(number) = field.to_string().parse() else {
            return Err(Error::custom(field.instead_of("a whole number that fits an `int`")));
        };
        first_time(self.insert(key.to_owned(), number), key)
    }
}

#[derive(Default)]
struct StateFields {
    props: Option<BTreeSet<String>>,
    stack: Option<BTreeMap<String, u64>>,
    heap: Option<BTreeMap<u64, u64>>,
    ints: Option<BTreeMap<String, i32>>,
    flat: BTreeMap<String, Field>,
    unknown: Vec<String>,
}

/// Logs hold numbers such as `1e999` and half characters, which matter only if a formula names their field.
fn any_value<'de, A: MapAccess<'de>>(map: &mut A) -> Result<Shape<()>, A::Error> {
    let text = map.next_value::<&serde_json::value::RawValue>()?.get();
    if text.starts_with(['{', '[']) {
        return Ok(Shape::Nested(()));
    }
    if text.starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
        return Ok(Shape::Scalar(Field::from_json_number(text)));
    }
    Ok(serde_json::from_str(text).unwrap_or_else(|_| Shape::Scalar(Field::Text(text.to_owned()))))
}

/// Fills the slot with an object or an array. A scalar is a flat field of the same name.
fn part<'de, T: Nested, A: MapAccess<'de>>(
    slot: &mut Option<T>,
    key: &str,
    map: &mut A,
) -> Result<Option<Field>, A::Error> {
    match map.next_value()? {
        Shape::Scalar(field) => Ok(Some(field)),
        Shape::Nested(nested) => first_time(slot.replace(nested), key).map(|()| None),
    }
}

impl Nested for StateFields {
    const EXPECTED: &str = r#"a state, such as {"p": true, "x": 1, "heap": {"1": 0}}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        let flat = match key {
            "props" => part(&mut self.props, key, map)?,
            "stack" => part(&mut self.stack, key, map)?,
            "heap" => part(&mut self.heap, key, map)?,
            "ints" => part(&mut self.ints, key, map)?,
            _ => match any_value(map)? {
                Shape::Scalar(field) => Some(field),
                Shape::Nested(()) => None,
            },
        };
        match (flat, key) {
            (Some(field), _) => unquoted(field).add_to(&mut self.flat, canonical_name(key).into_owned()),
            (None, "props" | "stack" | "heap" | "ints") => {}
            (None, "states") => {
                return Err(Error::custom(
                    "`states` belongs to a whole trace, not to a state; write one JSON object with `states`",
                ));
            }
            (None, _) => self.unknown.push(canonical_name(key).into_owned()),
        }
        Ok(())
    }
}

impl StateFields {
    fn finish(mut self) -> Read<State> {
        let mut run = State::default();
        // A program's run has all three parts. Elsewhere `line` is a name like any other.
        if self.props.is_some()
            && self.stack.is_some()
            && self.heap.is_some()
            && let Some(&Field::Number(number)) = self.flat.get("line")
        {
            run.line = usize::try_from(number).ok();
            self.flat.remove("line");
            for (key, slot) in [("function", &mut run.function), ("file", &mut run.file)] {
                if let Some(Field::Text(text)) = self.flat.get(key) {
                    *slot = Some(text.clone());
                    self.flat.remove(key);
                }
            }
            // The key `changes` only repeats for people what the next state holds.
            self.unknown.retain(|key| key != "changes");
        }
        // Null stands for a part that is left out, unless the state is flat.
        let is_nested = self.props.is_some() || self.stack.is_some();
        self.flat.retain(|name, field| match name.as_str() {
            "props" => *field != Field::Null,
            "stack" | "heap" | "line" if is_nested => *field != Field::Null,
            _ => true,
        });
        let state = State {
            props: self.props.unwrap_or_default(),
            stack: self.stack.unwrap_or_default(),
            heap: self.heap.unwrap_or_default(),
            ints: self.ints.unwrap_or_default(),
            fields: self.flat,
            ..run
        };
        Read(state, self.unknown)
    }
}

impl<'de> Deserialize<'de> for Read<State> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Shape::deserialize(deserializer)?.nested().map(StateFields::finish)
    }
}

impl Nested for Vec<Read<State>> {
    const EXPECTED: &str = r#"an array of states, such as [{"p": true}, {"p": false}]"#;
    const IS_OBJECT: bool = false;
    const IS_LIST: bool = true;

    fn item<'de, A: SeqAccess<'de>>(&mut self, list: &mut A) -> Result<bool, A::Error> {
        let Some(state) = list.next_element()? else { return Ok(false) };
        self.push(state);
        Ok(true)
    }
}

/// The fields of a trace, or of a verdict around one.
#[derive(Default)]
struct TraceFields {
    states: Option<Vec<Read<State>>>,
    loop_start: Option<Option<u64>>,
    locations: Option<Option<u64>>,
    witness: Option<Option<Read<Trace>>>,
    result: Option<String>,
    unknown: IndexSet<String>,
}

impl Nested for TraceFields {
    const EXPECTED: &str = r#"a trace, such as {"states": [{"props": ["p"]}], "loop": 0}"#;
    const IS_LIST: bool = true;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key {
            "states" => first_time(self.states.replace(map.next_value::<Shape<_>>()?.nested()?), key),
            "loop" => first_time(self.loop_start.replace(count(key, map)?), key),
            "locations" => first_time(self.locations.replace(count(key, map)?), key),
            "witness" => {
                let witness = map.next_value::<Shape<Self>>()?.optional()?;
                first_time(self.witness.replace(witness.map(Self::finish).transpose()?), key)
            }
            "result" => match map.next_value::<Shape<()>>()? {
                Shape::Scalar(result) => first_time(self.result.replace(result.to_string()), key),
                Shape::Nested(()) => Err(Error::custom("expected one word for `result`")),
            },
            _ => {
                self.unknown.insert(key.to_owned());
                map.next_value().map(|IgnoredAny| ())
            }
        }
    }

    fn item<'de, A: SeqAccess<'de>>(&mut self, list: &mut A) -> Result<bool, A::Error> {
        self.states.get_or_insert_default().item(list)
    }
}

impl TraceFields {
    fn finish<E: Error>(self) -> Result<Read<Trace>, E> {
        match (self.states, self.witness.flatten(), self.result) {
            (Some(_), Some(_), _) => Err(E::custom("there are both `states` and a `witness`")),
            (None, Some(witness), _) => Ok(witness),
            (None, None, Some(result)) => {
                Err(E::custom(format_args!("this verdict, `{result}`, has no witness")))
            }
            (None, None, None) => Err(E::custom("a trace needs `states`, or else one state on each line")),
            (Some(states), None, _) => {
                let mut unknown = self.unknown;
                unknown.extend(states.iter().flat_map(|state| state.1.iter().cloned()));
                let unknown = unknown.into_iter().collect();
                let states = states.into_iter().map(|state| state.0).collect();
                let loop_start =
                    self.loop_start.flatten().map(|start| usize::try_from(start).unwrap_or(usize::MAX));
                Ok(Read(Trace { locations: self.locations.flatten(), loop_start, states }, unknown))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Read<Trace> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Shape::<TraceFields>::deserialize(deserializer)?.nested()?.finish()
    }
}

/// Just enough of an object to tell a state from a whole trace or a verdict.
#[derive(Default)]
pub(super) struct Outline {
    holds_states: bool,
    has_formula: bool,
    has_others: bool,
    result: Option<String>,
}

impl Nested for Outline {
    const EXPECTED: &str = StateFields::EXPECTED;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match (key, any_value(map)?) {
            ("states" | "witness", Shape::Nested(())) => self.holds_states = true,
            ("result", Shape::Scalar(Field::Text(word))) => self.result = Some(word),
            ("formula", Shape::Scalar(Field::Text(_))) => self.has_formula = true,
            ("witness", Shape::Scalar(Field::Null)) => {}
            _ => self.has_others = true,
        }
        Ok(())
    }
}

impl Outline {
    pub(super) fn is_state(&self) -> bool {
        let is_verdict = match self.result.as_deref() {
            Some("unsatisfiable" | "valid" | "equivalent" | "holds") => self.has_formula || !self.has_others,
            Some(_) => self.has_formula,
            None => false,
        };
        !self.holds_states && !is_verdict
    }
}
