//! The JSON forms of a state and a trace. A key that is given twice is an error, not a choice.

use super::{State, Trace};
use crate::text::canonical_name;
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, Visitor};
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

/// What was read, and the first field in it that means nothing here.
pub(super) struct Read<T>(pub(super) T, pub(super) Option<String>);

/// A JSON object that is built one entry at a time.
trait Object: Default {
    const EXPECTED: &str;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error>;
}

struct Entries<T>(T);

impl<'de, T: Object> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(EntryVisitor(PhantomData)).map(Self)
    }
}

struct EntryVisitor<T>(PhantomData<T>);

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] std::borrow::Cow<'a, str>);

impl<'de, T: Object> Visitor<'de> for EntryVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<T, A::Error> {
        let mut object = T::default();
        while let Some(Key(key)) = map.next_key()? {
            object.entry(&key, &mut map)?;
        }
        Ok(object)
    }
}

fn first_time<T, E: Error>(earlier: Option<T>, key: &str) -> Result<(), E> {
    earlier.map_or(Ok(()), |_| Err(E::custom(format_args!("`{key}` is given twice"))))
}

fn field<'de, T: Deserialize<'de>, A: MapAccess<'de>>(
    slot: &mut Option<T>,
    key: &str,
    map: &mut A,
) -> Result<(), A::Error> {
    first_time(slot.replace(map.next_value()?), key)
}

/// A location, or 0 or `null`.
fn value<'de, A: MapAccess<'de>>(map: &mut A) -> Result<u64, A::Error> {
    let Some(number) = map.next_value::<Option<serde_json::Number>>()? else { return Ok(0) };
    number
        .as_u64()
        .ok_or_else(|| Error::custom(format_args!("{number} is no value: those are whole numbers from 0 up")))
}

impl Object for BTreeMap<String, u64> {
    const EXPECTED: &str = r#"a stack, such as {"x": 1}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        first_time(self.insert(canonical_name(key).into_owned(), value(map)?), key)
    }
}

impl Object for BTreeMap<u64, u64> {
    const EXPECTED: &str = r#"a heap, such as {"1": 0}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key.parse() {
            Ok(location @ 1..) => first_time(self.insert(location, value(map)?), key),
            _ => {
                Err(Error::custom(format_args!("`{key}` is no location: those are whole numbers from 1 up")))
            }
        }
    }
}

#[derive(Default)]
struct StateFields {
    props: Option<Option<Vec<String>>>,
    stack: Option<Option<Entries<BTreeMap<String, u64>>>>,
    heap: Option<Option<Entries<BTreeMap<u64, u64>>>>,
    line: Option<Option<usize>>,
    ints: Option<BTreeMap<String, i32>>,
    unknown: Option<String>,
}

impl Object for StateFields {
    const EXPECTED: &str = r#"a state, such as {"props": ["p"], "stack": {"x": 1}, "heap": {"1": 0}}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key {
            "props" => field(&mut self.props, key, map),
            "stack" => field(&mut self.stack, key, map),
            "heap" => field(&mut self.heap, key, map),
            "line" => field(&mut self.line, key, map),
            "ints" => field(&mut self.ints, key, map),
            "loop" | "locations" | "states" => Err(Error::custom(format_args!(
                "`{key}` belongs to a whole trace, not to a state; write one JSON object with `states`"
            ))),
            _ => {
                self.unknown.get_or_insert_with(|| key.to_owned());
                map.next_value().map(|IgnoredAny| ())
            }
        }
    }
}

impl<'de> Deserialize<'de> for Read<State> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Entries::<StateFields>(fields) = Entries::deserialize(deserializer)?;
        let props = fields.props.flatten().into_iter().flatten();
        let state = State {
            props: props
                .map(|name| if name.is_ascii() { name } else { canonical_name(&name).into_owned() })
                .collect(),
            stack: fields.stack.flatten().map(|entries| entries.0).unwrap_or_default(),
            heap: fields.heap.flatten().map(|entries| entries.0).unwrap_or_default(),
            line: fields.line.flatten(),
            ints: fields.ints.unwrap_or_default(),
            source: String::new(),
        };
        Ok(Self(state, fields.unknown))
    }
}

/// The fields of a trace, or of a verdict around one.
#[derive(Default)]
struct TraceFields {
    states: Option<Vec<Read<State>>>,
    loop_start: Option<Option<usize>>,
    locations: Option<Option<u64>>,
    witness: Option<Option<Read<Trace>>>,
    result: Option<String>,
    unknown: Option<String>,
}

impl Object for TraceFields {
    const EXPECTED: &str = r#"a trace, such as {"states": [{"props": ["p"]}], "loop": 0}"#;

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match key {
            "states" => field(&mut self.states, key, map),
            "loop" => field(&mut self.loop_start, key, map),
            "locations" => field(&mut self.locations, key, map),
            "witness" => field(&mut self.witness, key, map),
            "result" => field(&mut self.result, key, map),
            _ => {
                self.unknown.get_or_insert_with(|| key.to_owned());
                map.next_value().map(|IgnoredAny| ())
            }
        }
    }
}

impl<'de> Deserialize<'de> for Read<Trace> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Entries::<TraceFields>(fields) = Entries::deserialize(deserializer)?;
        match (fields.states, fields.witness.flatten(), fields.result) {
            (Some(_), Some(_), _) => Err(Error::custom("there are both `states` and a `witness`")),
            (None, Some(witness), _) => Ok(witness),
            (None, None, Some(result)) => {
                Err(Error::custom(format_args!("this verdict, `{result}`, has no witness")))
            }
            (None, None, None) => {
                Err(Error::custom("a trace needs `states`, or else one state on each line"))
            }
            (Some(states), None, _) => {
                let unknown = fields.unknown.or_else(|| states.iter().find_map(|state| state.1.clone()));
                let states = states.into_iter().map(|state| state.0).collect();
                let (loop_start, locations) = (fields.loop_start.flatten(), fields.locations.flatten());
                Ok(Self(Trace { locations, loop_start, states }, unknown))
            }
        }
    }
}
