//! A value in a flat state or a table, as loggers and spreadsheets spell it.

use crate::base::text::is_blank;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// The value of a flat field. A formula's use of the name says whether `0` and `1` are truth values or
/// locations.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Field {
    /// `true` or `false`.
    Truth(bool),
    /// A whole number from 0 up.
    Number(u64),
    /// `null`.
    Null,
    /// Anything else, such as a word, a time or a fraction.
    Text(String),
}

const TRUE: &str = "true t yes y on wahr ja vrai oui verdadero sí si sì vero verdadeiro sim waar sant sann sand \
                    tosi prawda tak pravda igaz doğru истина да";
const FALSE: &str = "false f no n off falsch nein faux non falso não onwaar nee falskt usann falsk nej epätosi \
                     fałsz nie nepravda hamis yanlış yanliş ложь нет";
const NULL: &str = "null nil (nil) nullptr none";

fn is_among(words: &str, text: &str) -> bool {
    let text = text.trim_matches(is_blank).to_lowercase();
    words.split(' ').any(|word| word == text)
}

impl Field {
    pub(crate) fn from_text(text: &str) -> Self {
        let text = text.trim_matches(is_blank);
        if let Some(number) = whole_number(text) {
            Self::Number(number)
        } else if text.eq_ignore_ascii_case("true") {
            Self::Truth(true)
        } else if text.eq_ignore_ascii_case("false") {
            Self::Truth(false)
        } else {
            Self::Text(text.to_owned())
        }
    }

    pub(crate) fn from_float(number: f64) -> Self {
        // From 2^53 on, the digits that were written may have been rounded away.
        if number.fract() == 0.0 && (0.0..9_007_199_254_740_992.0).contains(&number) {
            Self::Number(number as u64)
        } else {
            Self::Text(format!("{number:?}"))
        }
    }

    /// An error says what is wrong, and how to put it right.
    pub(crate) fn truth(&self) -> Result<bool, String> {
        match self {
            Self::Truth(truth) => Ok(*truth),
            Self::Number(0) | Self::Null => Ok(false),
            Self::Number(1) => Ok(true),
            Self::Text(text) if is_among(TRUE, text) => Ok(true),
            Self::Text(text) if is_among(FALSE, text) => Ok(false),
            _ => Err(self.instead_of("a truth value: 1, 0, true or false")),
        }
    }

    /// A location, or 0 for null.
    pub(crate) fn value(&self) -> Result<u64, String> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Null => Ok(0),
            Self::Text(text) if is_among(NULL, text) => Ok(0),
            _ => Err(self.instead_of("a whole number from 0 up, or null")),
        }
    }

    pub(crate) fn instead_of(&self, expected: &str) -> String {
        match self {
            Self::Text(text) if text.is_empty() => format!("the value is blank; write {expected}"),
            Self::Text(text) if is_ambiguous(text) => {
                format!("`{text}` may have decimals or a thousands separator; write it with digits only")
            }
            _ => format!("found `{:.60}`, but expected {expected}", self.to_string()),
        }
    }

    /// A name with two values keeps both, so that only a formula that uses it is refused.
    pub(crate) fn add_to(self, fields: &mut BTreeMap<String, Self>, name: String) {
        let field = match fields.remove(&name) {
            Some(Self::Text(earlier)) if earlier.ends_with(" (given twice)") => Self::Text(earlier),
            Some(earlier) if earlier != self => Self::Text(format!("{earlier} and {self} (given twice)")),
            _ => self,
        };
        fields.insert(name, field);
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truth(truth) => truth.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Null => f.write_str("null"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// As `1,000` is, which is one in some countries and a thousand in others.
fn is_ambiguous(text: &str) -> bool {
    text.split_once(['.', ',']).is_some_and(|(whole, rest)| {
        let is_digits = whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit());
        is_digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    })
}

fn whole_number(text: &str) -> Option<u64> {
    if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return u64::from_str_radix(digits, 16).ok();
    }
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if is_ambiguous(text) || decimals.bytes().any(|digit| digit != b'0') {
        return None;
    }
    whole.parse().ok()
}

/// Reads `1->2->0, 4->2` or `emp`.
pub(crate) fn heap(text: &str) -> Result<BTreeMap<u64, u64>, String> {
    let mut heap = BTreeMap::new();
    let refused = || Field::Text(text.to_owned()).instead_of("a heap, such as `1->2->0, 4->2` or `emp`");
    if text.eq_ignore_ascii_case("emp") {
        return Ok(heap);
    }
    for chain in text.split([',', ';']) {
        let (first, rest) = chain.split_once("->").ok_or_else(refused)?;
        let mut cell = Field::from_text(first).value()?;
        for next in rest.split("->") {
            let next = Field::from_text(next).value()?;
            if cell == 0 {
                return Err("0 is null, so it points nowhere; number the cells from 1".to_owned());
            }
            if heap.insert(cell, next).is_some_and(|earlier| earlier != next) {
                return Err(format!("the cell {cell} has two contents; keep one"));
            }
            cell = next;
        }
    }
    Ok(heap)
}
