//! A proposition such as `"speed > 1.5"` or `"event == pay"`, which compares a column with a constant.

use crate::base::error::{Diagnostic, Error};
use crate::base::text::{canonical_name, is_blank};
use crate::model::decimal::Decimal;
use crate::model::field::Field;
use crate::model::trace::State;
use std::cmp::Ordering::{self, Equal, Greater, Less};

/// Each with the orders of left and right under which it holds. A longer sign comes before its prefix.
const RELATIONS: [(&str, &[Ordering]); 10] = [
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("≠", &[Less, Greater]),
    ("≤", &[Less, Equal]),
    ("≥", &[Greater, Equal]),
];

fn relation_at(text: &str) -> Option<(&'static str, &'static [Ordering])> {
    RELATIONS.into_iter().find(|(sign, _)| text.starts_with(sign))
}

fn find_relation(text: &str) -> Option<usize> {
    text.char_indices().map(|(at, _)| at).find(|&at| relation_at(&text[at..]).is_some())
}

struct Side {
    text: String,
    is_quoted: bool,
    number: Option<Decimal>,
    /// What a cell with this text is read as.
    field: Field,
}

impl Side {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim_matches(is_blank);
        let quoted = text.strip_prefix(['\'', '‘']).and_then(|rest| rest.strip_suffix(['\'', '’']));
        if quoted.is_none() && (text.is_empty() || find_relation(text).is_some()) {
            return None;
        }
        let (text, is_quoted) = (quoted.unwrap_or(text), quoted.is_some());
        let field = Field::from_text(text);
        let number = if is_quoted || field.is_ambiguous_number() { None } else { Decimal::parse(text) };
        Some(Self { text: text.to_owned(), is_quoted, number, field })
    }

    fn is_null(&self) -> bool {
        self.text.is_empty() || (!self.is_quoted && self.text == "null")
    }
}

/// A comparison, and what the states so far have shown of it.
pub(crate) struct Comparison {
    pub(crate) name: String,
    sides: [Side; 2],
    holds_if: &'static [Ordering],
    /// The sides that may name the column. Which one does is up to the trace.
    candidates: Vec<usize>,
    column: Option<usize>,
    /// The trace has the whole text as a name, so there is nothing to compare.
    is_given: bool,
    is_variable: bool,
    saw_constant: bool,
    first_gap: Option<usize>,
    first_absence: Option<usize>,
    /// The first state whose lack of the field did not count as null, since no state had shown any field yet.
    first_bare: Option<usize>,
    /// The first value that is not of the constant's kind, where that is a number or a truth value.
    first_word: Option<usize>,
    /// The first value whose writer may have rounded the constant to it, and its state.
    first_rounded: Option<(usize, String)>,
    /// The first word such as `NA` that was compared with null, and its state.
    first_near_null: Option<(usize, String)>,
}

impl Comparison {
    pub(crate) fn parse(name: &str) -> Option<Self> {
        let start = name.strip_prefix('\'').and_then(|rest| rest.find('\'')).unwrap_or(0);
        let (left, rest) = name.split_at(start + name.get(start..).and_then(find_relation)?);
        let (sign, holds_if) = relation_at(rest)?;
        let sides = [Side::parse(left)?, Side::parse(&rest[sign.len()..])?];
        let mut candidates: Vec<usize> = (0..2).filter(|&side| sides[side].number.is_none()).collect();
        if candidates.iter().any(|&side| !sides[side].is_quoted) {
            candidates.retain(|&side| !sides[side].is_quoted);
        } else {
            candidates.truncate(1);
        }
        candidates.first()?;
        Some(Self {
            name: name.to_owned(),
            sides,
            holds_if,
            candidates,
            column: None,
            is_given: false,
            is_variable: false,
            saw_constant: false,
            first_gap: None,
            first_absence: None,
            first_bare: None,
            first_word: None,
            first_rounded: None,
            first_near_null: None,
        })
    }

    /// The names that its column may have, the likelier first.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        self.candidates.iter().map(|&side| &self.sides[side].text)
    }

    pub(crate) fn has_number(&self) -> bool {
        self.sides.iter().any(|side| side.number.is_some())
    }

    /// Whether the comparison is true of the fields of the state with this index. Unless the trace `is_flat`, it may
    /// be a witness, which lists all that is true in `props`.
    pub(crate) fn holds(&mut self, state: &State, index: usize, is_flat: bool) -> Result<bool, Error> {
        let own = state.fields.get(&self.name);
        self.is_given |= own.is_some() || state.props.contains(&self.name);
        if self.is_given {
            if own.is_some_and(Field::is_missing) {
                self.first_gap.get_or_insert(index);
                return Ok(false);
            }
            return own
                .map_or(Ok(false), |field| field.truth_of(&self.name))
                .map_err(|problem| refused(index, &self.name, &problem));
        }
        for &side in &self.candidates {
            let name = &self.sides[side].text;
            self.is_variable |= state.stack.contains_key(name) || state.ints.contains_key(name);
            if state.fields.contains_key(name) && *self.column.get_or_insert(side) != side {
                return Err(self.two_columns());
            }
        }
        if self.column.is_none() && !self.is_variable {
            let is_place = |&side: &usize| place_field(state, &self.sides[side].text).is_some();
            self.column = self.candidates.iter().copied().find(is_place);
        }
        let side = self.column.unwrap_or(self.candidates[0]);
        let place = self.column.and_then(|side| place_field(state, &self.sides[side].text));
        let Some(field) = state.fields.get(&self.sides[side].text).or(place.as_ref()) else {
            // Like any proposition that a state lacks, it is false, unless it asks for just that.
            self.first_absence.get_or_insert(index);
            let asks_for_null = self.sides[1 - side].is_null() && self.when_missing(1 - side);
            if asks_for_null && !is_flat {
                self.first_bare.get_or_insert(index);
            }
            return Ok(asks_for_null && is_flat);
        };
        if self.is_ordering() && self.sides[1 - side].number.is_none() {
            let other = &self.sides[1 - side].text;
            return Err(Error::input(format!("`\"{}\"` orders by `{other}`, which is no number", self.name))
                .with_help("write a number such as `1.5` or `1000`, or compare words with `==` or `!=`"));
        }
        // Among words, `NA` may be North America. Among numbers, it can only be a gap.
        let is_gap =
            self.sides[1 - side].number.is_some() && field.number().is_none() && field.looks_missing();
        if field.is_missing() || is_gap {
            self.first_gap.get_or_insert(index);
            return Ok(self.when_missing(1 - side));
        }
        self.compare(field, side, index).map_err(|problem| refused(index, &self.sides[side].text, &problem))
    }

    fn is_ordering(&self) -> bool {
        self.holds_if.contains(&Less) != self.holds_if.contains(&Greater)
    }

    fn when_equal(&self, is_equal: bool) -> bool {
        self.holds_if.contains(&Equal) == is_equal
    }

    fn when_missing(&self, constant: usize) -> bool {
        !self.is_ordering() && self.when_equal(self.sides[constant].is_null())
    }

    fn compare(&mut self, field: &Field, side: usize, index: usize) -> Result<bool, String> {
        let constant = &self.sides[1 - side];
        if field.is_given_twice() {
            return Err(field.instead_of("one value"));
        }
        let Some(number) = &constant.number else {
            let is_equal = match (&constant.field, field) {
                (Field::Truth(truth), _) if !constant.is_quoted => {
                    let own = field.truth();
                    if own.is_none() {
                        self.first_word.get_or_insert(index);
                    }
                    own == Some(*truth)
                }
                (Field::Text(word), Field::Text(text)) => *word == canonical_name(text),
                (constant, field) => constant == field,
            };
            if !is_equal && constant.is_null() && self.first_near_null.is_none() && field.looks_missing() {
                self.first_near_null = Some((index, field.to_string()));
            }
            self.saw_constant |= is_equal;
            return Ok(self.when_equal(is_equal));
        };
        let Some(own) = field.number() else {
            if field.is_ambiguous_number() {
                let [decimal, whole] = [".", ""].map(|mark| field.to_string().replace(',', mark));
                return Err(format!(
                    "`{field}` may have decimals or a thousands separator; write `{decimal}` or `{whole}`"
                ));
            }
            if self.is_ordering() {
                return Err(field.instead_of(&format!("a number for `\"{}\"`", self.name)));
            }
            self.first_word.get_or_insert(index);
            return Ok(self.when_equal(false));
        };
        if let Field::Text(text) = field
            && self.first_rounded.is_none()
            && own != *number
            && may_be_written_as(&constant.text, text)
        {
            self.first_rounded = Some((index, text.clone()));
        }
        Ok(self.holds_if.contains(&if side == 0 { own.compare(number) } else { number.compare(&own) }))
    }

    fn two_columns(&self) -> Error {
        let [left, right] = [&self.sides[0].text, &self.sides[1].text];
        let help = if self.is_ordering() {
            "add a column that holds the result, and name that".to_owned()
        } else {
            let sign = if self.when_equal(true) { "==" } else { "!=" };
            format!(
                "for the word, write `\"{left} {sign} '{right}'\"`; else add a column that holds the result"
            )
        };
        Error::input(format!(
            "`{left}` and `{right}` are both columns, but one side must be a number or a word"
        ))
        .with_help(help)
    }

    /// What looks like a slip, after so many `states`.
    pub(crate) fn warnings(&self, states: usize) -> Vec<Diagnostic> {
        let name = &self.name;
        let side = self.column.unwrap_or(self.candidates[0]);
        let (column, constant) = (&self.sides[side].text, &self.sides[1 - side]);
        let mut warnings = Vec::new();
        let mut warn = |message: String, help: &str| {
            warnings.push(Error::input(message).with_help(help).into_warning());
        };
        let when_missing = self.when_missing(1 - side);
        if let Some(index) = self.first_bare
            && self.column.is_some()
        {
            warn(
                format!("state {index} has no flat field, so `\"{name}\"` is a proposition that it lacks"),
                &format!("to make it true there, write `\"{column}\": null`"),
            );
        }
        if self.is_given {
            if self.column.is_some() {
                warn(
                    format!("`\"{name}\"` compares `{column}` only until a state has that whole name"),
                    "give it a value in every state, or in none",
                );
            } else if let Some(index) = self.first_gap {
                warn(
                    format!("`{name}` is null or empty, first in state {index}"),
                    "give it a value in every state",
                );
            }
        } else if self.column.is_none() {
            if self.is_variable {
                warn(
                    format!("`\"{name}\"` finds nothing to compare, since it reads only flat fields"),
                    &format!("give each state a field `{column}` of its own, outside `stack` and `ints`"),
                );
            } else if states > 0 {
                warn(
                    format!("no state of the trace has `{column}`"),
                    &format!(
                        "check the spelling; `\"{name}\"` needs a flat field of that name, or to be listed in `props`"
                    ),
                );
            }
        } else if let Some((index, word)) = &self.first_near_null {
            warn(
                format!("`{word}` in `{column}` is read as a word and not as null, first in state {index}"),
                &format!("to find it, write `\"{column} == '{word}'\"`"),
            );
        } else if !constant.is_null() {
            if let Some(index) = self.first_gap {
                warn(
                    format!("`{column}` is null or empty, first in state {index}"),
                    &format!("`\"{name}\"` is {when_missing} there; give it a value in every state"),
                );
            }
            if let Some(index) = self.first_absence {
                warn(
                    format!("`{column}` is missing, first in state {index}"),
                    &format!("`\"{name}\"` is false there; give it a value in every state"),
                );
            }
            if let Some((index, text)) = &self.first_rounded {
                warn(
                    format!(
                        "`{text}` in `{column}` may be {} after rounding, first in state {index}",
                        constant.text
                    ),
                    &format!(
                        "`\"{name}\"` takes the two to differ; write the shortest digits that are exact"
                    ),
                );
            }
            if let Some(index) = self.first_word {
                let kind = if constant.number.is_some() { "number" } else { "truth value" };
                warn(
                    format!("`{column}` is no {kind}, first in state {index}"),
                    &format!("`\"{name}\"` takes it to differ from {}", constant.text),
                );
            }
            match &constant.field {
                _ if constant.number.is_some() => {}
                Field::Number(number) if number.to_string() != constant.text => warn(
                    format!("`'{}'` equals every spelling of the number {number}", constant.text),
                    &format!("write {number}, without quotes"),
                ),
                Field::Text(word) if !self.saw_constant && side != self.candidates[0] => warn(
                    format!(
                        "the trace has no column `{word}`, so that is taken for a word, which `{column}` never has"
                    ),
                    "check the spelling and the letter case",
                ),
                Field::Text(word) if !self.saw_constant => warn(
                    format!("no state has the word `{word}` in `{column}`, of the {states} read"),
                    "check the spelling and the letter case",
                ),
                _ => {}
            }
        }
        warnings
    }
}

/// Whether a program may have written the number `constant` as `cell`: with every digit of the nearest binary
/// fraction, as NumPy does, or without its last whole digits, as a spreadsheet does.
fn may_be_written_as(constant: &str, cell: &str) -> bool {
    /// A binary fraction is told from its neighbours by so many digits.
    const ALL_DIGITS: usize = 17;
    if cell.len() <= ALL_DIGITS && !cell.contains('E') {
        return false;
    }
    let float = |text: &str| text.replace(',', ".").parse::<f64>().ok();
    let (mantissa, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
    let (Some(constant), Some(value), Some((_, decimals))) =
        (float(constant), float(cell), mantissa.split_once(['.', ',']))
    else {
        return false;
    };
    let places = decimals.len();
    let lacks_units = places < ALL_DIGITS && exponent.parse().is_ok_and(|exponent: usize| exponent > places);
    constant == value || (lacks_units && float(&format!("{constant:.places$e}")) == Some(value))
}

/// A program's run writes its place as flat fields, which a state keeps apart from the others.
pub(super) fn place_field(state: &State, name: &str) -> Option<Field> {
    match name {
        "line" => state.line.map(|line| Field::Number(line as u64)),
        "function" => state.function.as_deref().map(Field::from_text),
        "file" => state.file.as_deref().map(Field::from_text),
        _ => None,
    }
}

pub(super) fn refused(index: usize, name: &str, problem: &str) -> Error {
    Error::input(format!("state {index}: in the field `{name}`, {problem}"))
}
