//! A value in a flat state or a table, as loggers and spreadsheets spell it.

use crate::base::text::is_blank;
use crate::model::decimal::Decimal;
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
const NO_VALUE: &str = "na n/a #n/a <na> nan -nan nat null none nil";
const TWICE: &str = " (given twice)";
/// From here on, a floating-point number may have lost its last digits.
const INEXACT: u64 = 1 << 53;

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
        if number.fract() == 0.0 && (0.0..INEXACT as f64).contains(&number) {
            Self::Number(number as u64)
        } else {
            Self::Text(format!("{number:?}"))
        }
    }

    /// Keeps every digit. In JSON, a point never separates thousands.
    pub(crate) fn from_json_number(text: &str) -> Self {
        match Decimal::parse(text).and_then(|number| number.whole()) {
            Some(number) if number < INEXACT || !text.contains(['.', 'e', 'E']) => Self::Number(number),
            _ => Self::Text(text.to_owned()),
        }
    }

    pub(crate) fn is_missing(&self) -> bool {
        matches!(self, Self::Null) || matches!(self, Self::Text(text) if text.is_empty())
    }

    /// Whether it is a word that R, pandas, SQL or a spreadsheet writes for a missing value.
    pub(crate) fn looks_missing(&self) -> bool {
        matches!(self, Self::Text(text) if is_among(NO_VALUE, text))
    }

    pub(crate) fn is_given_twice(&self) -> bool {
        matches!(self, Self::Text(text) if text.ends_with(TWICE))
    }

    pub(crate) fn may_have_thousands(&self) -> bool {
        matches!(self, Self::Text(text) if is_ambiguous(text.trim_start_matches(['-', '−', '+'])))
    }

    /// A measurement often has three decimals, so a comparison refuses only `1,250`, and not `1.250`.
    pub(crate) fn is_ambiguous_number(&self) -> bool {
        matches!(self, Self::Text(text) if text.contains(',')) && self.may_have_thousands()
    }

    /// Returns the field's value in a comparison.
    pub(crate) fn number(&self) -> Option<Decimal> {
        match self {
            Self::Truth(truth) => Decimal::parse(if *truth { "1" } else { "0" }),
            Self::Number(number) => Decimal::parse(&number.to_string()),
            Self::Text(text) if !self.is_ambiguous_number() => Decimal::parse(text),
            _ => None,
        }
    }

    pub(crate) fn truth(&self) -> Option<bool> {
        match self {
            Self::Truth(truth) => Some(*truth),
            Self::Number(0) | Self::Null => Some(false),
            Self::Number(1) => Some(true),
            Self::Text(text) if is_among(TRUE, text) => Some(true),
            Self::Text(text) if is_among(FALSE, text) => Some(false),
            _ => None,
        }
    }

    /// Reads the field as the proposition `column`. An error says what is wrong, and how to put it right.
    pub(crate) fn truth_of(&self, column: &str) -> Result<bool, String> {
        self.truth()
            .ok_or_else(|| self.instead_of("a truth value: 1, 0, true or false") + &self.advice(column))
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

    /// Says how to ask for this value, if the value and its column can stand in a comparison as they are.
    fn advice(&self, column: &str) -> String {
        let text = self.to_string();
        let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_-+. ".contains(c));
        if column.contains(['"', '\\', '\'', '=', '<', '>', '!']) {
            String::new()
        } else if self.looks_missing() {
            format!("; to take it as false, write `\"{column} == true\"`, with the double quotes")
        } else if is_plain && (1..=60).contains(&text.len()) {
            format!("; to compare, write `\"{column} == {text}\"`, with the double quotes")
        } else {
            String::new()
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
            Some(earlier) if earlier.is_given_twice() => earlier,
            Some(earlier) if earlier != self => Self::Text(format!("{earlier} and {self}{TWICE}")),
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

/// A number such as `1,000` is ambiguous: it is one in some countries and a thousand in others.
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
    if let Some((mantissa, exponent)) = text.split_once(['e', 'E']) {
        let number = Decimal::parse(text)?.whole()?;
        let decimals = mantissa.split_once(['.', ',']).map_or("", |(_, decimals)| decimals);
        // A spreadsheet shows 1204 as `1.20E+03`. R and Python write `1.2e+07` only if that is exact.
        let is_fixed_width = !decimals.is_empty() && (text.contains('E') || decimals.ends_with('0'));
        let may_be_rounded = is_fixed_width && exponent.parse::<i64>().ok()? > decimals.len() as i64;
        return (number < INEXACT && !may_be_rounded).then_some(number);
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
