//! Reads a JSON value by its shape, and words a wrong shape in a user's terms.

use crate::model::field::Field;
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::fmt;
use std::marker::PhantomData;

/// A JSON object or array that is built one entry at a time.
pub(super) trait Nested: Default {
    const EXPECTED: &str;
    const IS_OBJECT: bool = true;
    const IS_LIST: bool = false;

    fn entry<'de, A: MapAccess<'de>>(&mut self, _key: &str, map: &mut A) -> Result<(), A::Error> {
        map.next_value().map(|IgnoredAny| ())
    }

    /// Whether there was one more.
    fn item<'de, A: SeqAccess<'de>>(&mut self, list: &mut A) -> Result<bool, A::Error> {
        Ok(list.next_element::<IgnoredAny>()?.is_some())
    }
}

/// Any object or array, skipped.
impl Nested for () {
    const EXPECTED: &str = "a value";
    const IS_LIST: bool = true;
}

pub(super) enum Shape<T> {
    /// A string is kept as it was written.
    Scalar(Field),
    Nested(T),
}

impl<T: Nested> Shape<T> {
    pub(super) fn nested<E: Error>(self) -> Result<T, E> {
        match self {
            Self::Nested(nested) => Ok(nested),
            Self::Scalar(field) => Err(E::custom(field.instead_of(T::EXPECTED))),
        }
    }

    pub(super) fn optional<E: Error>(self) -> Result<Option<T>, E> {
        if let Self::Scalar(Field::Null) = self { Ok(None) } else { self.nested().map(Some) }
    }
}

impl<'de, T: Nested> Deserialize<'de> for Shape<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShapeVisitor(PhantomData))
    }
}

struct ShapeVisitor<T>(PhantomData<T>);

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] std::borrow::Cow<'a, str>);

impl<'de, T: Nested> Visitor<'de> for ShapeVisitor<T> {
    type Value = Shape<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_unit<E>(self) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::Null))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::Truth(truth)))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::Number(number)))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::from_text(&number.to_string())))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::from_float(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Shape<T>, E> {
        Ok(Shape::Scalar(Field::Text(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Shape<T>, A::Error> {
        if !T::IS_LIST {
            return Err(Error::custom(format_args!("found an array, but expected {}", T::EXPECTED)));
        }
        let mut nested = T::default();
        while nested.item(&mut list)? {}
        Ok(Shape::Nested(nested))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Shape<T>, A::Error> {
        if !T::IS_OBJECT {
            return Err(Error::custom(format_args!("found an object, but expected {}", T::EXPECTED)));
        }
        let mut nested = T::default();
        while let Some(Key(key)) = map.next_key()? {
            nested.entry(&key, &mut map)?;
        }
        Ok(Shape::Nested(nested))
    }
}
