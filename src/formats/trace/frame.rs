//! The JSON forms of a data frame, under the names that pandas gives them. `records` is an array of states.

use super::doubts::Doubts;
use super::json::Read;
use super::names;
use super::shape::{Nested, Shape};
use crate::base::error::Error;
use crate::base::text::canonical_name;
use crate::model::columns::Columns;
use crate::model::trace::{State, Trace};
use indexmap::{IndexMap, IndexSet};
use serde::de::MapAccess;
use serde_json::value::RawValue;

type Json = Box<RawValue>;

/// The keys under which a state or a trace has an object or an array of its own.
const PARTS: [&str; 6] = ["props", "stack", "heap", "ints", "states", "witness"];
const SPLIT: [&str; 6] = ["columns", "name", "index", "data", "index_names", "column_names"];

/// An object, in the order of the text.
#[derive(Default)]
struct Object(IndexMap<String, Json>);

impl Nested for Object {
    const EXPECTED: &str = "an object";

    fn entry<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<(), A::Error> {
        match self.0.insert(canonical_name(key).into_owned(), map.next_value()?) {
            Some(_) => Err(serde::de::Error::custom(format_args!("`{key}` is given twice"))),
            None => Ok(()),
        }
    }
}

fn object(text: &str) -> Result<IndexMap<String, Json>, serde_json::Error> {
    Ok(serde_json::from_str::<Shape<Object>>(text)?.nested::<serde_json::Error>()?.0)
}

fn array(json: &Json) -> Option<Vec<Json>> {
    serde_json::from_str(json.get()).ok()
}

fn name(json: &Json) -> String {
    let text = serde_json::from_str::<String>(json.get()).unwrap_or_else(|_| json.get().to_owned());
    canonical_name(&text).into_owned()
}

fn malformed(error: serde_json::Error) -> Error {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&message[..], |(message, _)| message);
    Error::input(format!("in the data frame, {message}"))
}

pub(super) enum Frame {
    /// `split`, or an array for each column.
    Rows(Vec<String>, Vec<Vec<Json>>),
    /// `values`, which has names only if someone put them in the first row.
    Values(Vec<Vec<Json>>),
    /// `columns` or `index`, which look the same.
    Labelled(IndexMap<String, Json>),
}

impl Frame {
    /// Nothing if the text is not JSON in the shape of a data frame.
    pub(super) fn recognise(text: &str) -> Option<Self> {
        if text.trim_start().starts_with('[') {
            let rows: Vec<Vec<Json>> = serde_json::from_str(text).ok()?;
            return if rows.is_empty() { None } else { Some(Self::Values(rows)) };
        }
        let top = object(text).ok()?;
        // No variable is called `0`, so such keys under `stack` are the labels of rows.
        let has_labels = |part: &str| {
            let inner = top.get(part).and_then(|json| object(json.get()).ok());
            inner.is_some_and(|inner| !inner.is_empty() && inner.keys().all(|key| is_ordinal(key)))
        };
        if top.keys().all(|key| PARTS.contains(&key.as_str())) && !has_labels("stack") && !has_labels("ints")
        {
            return None;
        }
        if let Some(frame) = Self::split(&top).or_else(|| Self::table(&top)) {
            return Some(frame);
        }
        if top.values().all(|json| json.get().starts_with('{')) {
            // A state may have an object of its own beside `stack`, but not one with the same row labels.
            let keys =
                |json: &Json| object(json.get()).ok().map(|inner| inner.into_keys().collect::<Vec<_>>());
            let first = keys(&top[0]);
            let has_part = PARTS.iter().any(|&part| top.contains_key(part));
            let has_variables = (top.contains_key("stack") || top.contains_key("ints"))
                && first.iter().flatten().any(|key| !is_ordinal(key));
            return (!has_part || (!has_variables && top.values().all(|json| keys(json) == first)))
                .then_some(Self::Labelled(top));
        }
        if top.contains_key("props") || top.contains_key("states") {
            return None;
        }
        let columns: Vec<Vec<Json>> = top.values().map(array).collect::<Option<_>>()?;
        let length = columns.iter().map(Vec::len).max()?;
        let row = |index| columns.iter().filter_map(|column| column.get(index).cloned()).collect();
        Some(Self::Rows(top.into_keys().collect(), (0..length).map(row).collect()))
    }

    fn split(top: &IndexMap<String, Json>) -> Option<Self> {
        if !top.keys().all(|key| SPLIT.contains(&key.as_str())) {
            return None;
        }
        let data = array(top.get("data")?)?;
        if let Some(names) = top.get("columns") {
            let rows = data.iter().map(array).collect::<Option<_>>()?;
            return Some(Self::Rows(array(names)?.iter().map(name).collect(), rows));
        }
        // A series has one column.
        let only = top.get("name").filter(|json| json.get().starts_with('"'))?;
        Some(Self::Rows(vec![name(only)], data.into_iter().map(|cell| vec![cell]).collect()))
    }

    fn table(top: &IndexMap<String, Json>) -> Option<Self> {
        if top.len() != 2 {
            return None;
        }
        object(top.get("schema")?.get()).ok()?.get("fields")?;
        let records = array(top.get("data")?)?;
        let records: Vec<_> =
            records.iter().map(|record| object(record.get()).ok()).collect::<Option<_>>()?;
        let names = keys_of(&records);
        let rows =
            records.iter().map(|record| names.iter().map(|name| cell(record, name)).collect()).collect();
        Some(Self::Rows(names, rows))
    }

    pub(super) fn read(self, columns: Option<&Columns>, doubts: &mut Doubts) -> Result<Trace, Error> {
        let (names, rows) = match self {
            Self::Rows(names, rows) => (names, rows),
            Self::Values(rows) => headed(rows)?,
            Self::Labelled(top) => oriented(top, columns, doubts)?,
        };
        if let Some(columns) = columns
            && !has_nested_states(&names, &rows)
        {
            if let Some(missing) = columns.missing(&names).next() {
                return Err(names::no_column(missing, &names, columns, ""));
            }
            if columns.reads_heap && !names.iter().any(|name| name == "heap") {
                doubts.lack_heap();
            }
        }
        let keys: Vec<String> =
            names.iter().map(|name| serde_json::Value::from(&name[..]).to_string()).collect();
        let mut states = Vec::new();
        for (index, row) in rows.into_iter().enumerate() {
            if row.len() != names.len() {
                return Err(Error::input(format!(
                    "row {index} of the data frame has {} values, but there are {} columns",
                    row.len(),
                    names.len()
                )));
            }
            let entries: Vec<String> =
                keys.iter().zip(row).map(|(key, cell)| format!("{key}:{cell}")).collect();
            let Read::<State>(state, unknown) =
                serde_json::from_str(&format!("{{{}}}", entries.join(","))).map_err(malformed)?;
            doubts.ignore(unknown);
            states.push(state);
        }
        Ok(Trace { states, ..Trace::default() })
    }
}

/// Whether the names are inside the cells of a column `props` or `stack`, so that no header lists them.
fn has_nested_states(names: &[String], rows: &[Vec<Json>]) -> bool {
    let is_nested = |(name, cell): (&String, &Json)| {
        (name == "props" && cell.get().starts_with('[')) || (name == "stack" && cell.get().starts_with('{'))
    };
    rows.iter().any(|row| names.iter().zip(row).any(is_nested))
}

fn keys_of(objects: &[IndexMap<String, Json>]) -> Vec<String> {
    let keys: IndexSet<&String> = objects.iter().flat_map(IndexMap::keys).collect();
    keys.into_iter().cloned().collect()
}

/// A value that is left out is null, as it is to pandas.
fn cell(object: &IndexMap<String, Json>, key: &str) -> Json {
    object.get(key).cloned().unwrap_or_default()
}

/// A row of strings is the header only if a column below it holds something else.
fn headed(mut rows: Vec<Vec<Json>>) -> Result<(Vec<String>, Vec<Vec<Json>>), Error> {
    let is_text = |json: &Json| json.get().starts_with('"');
    let first = rows.remove(0);
    if first.iter().all(is_text) && rows.iter().flatten().any(|json| !is_text(json) && json.get() != "null") {
        return Ok((first.iter().map(name).collect(), rows));
    }
    Err(Error::input("the trace is an array of arrays, so its columns have no names")
        .with_help("write an object for each state; in pandas, use `orient=\"records\"`, not `\"values\"`"))
}

/// The names of the formula tell columns from rows, or else labels that are numbers or dates do.
fn oriented(
    top: IndexMap<String, Json>,
    columns: Option<&Columns>,
    doubts: &mut Doubts,
) -> Result<(Vec<String>, Vec<Vec<Json>>), Error> {
    let objects: Vec<_> =
        top.values().map(|json| object(json.get())).collect::<Result<_, _>>().map_err(malformed)?;
    let (outer, inner): (Vec<String>, _) = (top.into_keys().collect(), keys_of(&objects));
    let [outer_rank, inner_rank] = [&outer, &inner].map(|keys| {
        let has_all = columns.is_none_or(|columns| columns.missing(keys).next().is_none());
        (has_all, !keys.iter().all(|key| is_ordinal(key)))
    });
    if outer_rank == inner_rank {
        doubts.add(
            "the outer keys of the data frame are taken for its columns, but they may be its rows",
            "in pandas, write it with `orient=\"records\"`",
        );
    }
    if outer_rank >= inner_rank {
        let inner = row_labels(&objects, doubts);
        check_order(&inner, doubts);
        let row = |label: &String| objects.iter().map(|column| cell(column, label)).collect();
        Ok((outer, inner.iter().map(row).collect()))
    } else {
        check_order(&outer, doubts);
        let rows = objects.iter().map(|row| inner.iter().map(|name| cell(row, name)).collect()).collect();
        Ok((inner, rows))
    }
}

/// A column may leave rows out, so the fullest one gives their order.
fn row_labels(columns: &[IndexMap<String, Json>], doubts: &mut Doubts) -> Vec<String> {
    let Some(fullest) = columns.iter().rev().max_by_key(|column| column.len()) else { return Vec::new() };
    let agrees = |column: &IndexMap<String, Json>| {
        let mut labels = fullest.keys();
        column.keys().all(|key| labels.any(|label| label == key))
    };
    if !columns.iter().all(agrees) {
        doubts.add(
            "no column of the data frame lists the rows of all the others in their order, so the order is a guess",
            "give every column the same rows, or write an array with an object for each state",
        );
    }
    let labels: IndexSet<&String> = fullest.keys().chain(columns.iter().flat_map(IndexMap::keys)).collect();
    labels.into_iter().cloned().collect()
}

/// The runs of digits in a label, each of which compares as its number does.
fn numerals(label: &str) -> Vec<(usize, &str)> {
    let runs = label.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty());
    runs.map(|run| run.trim_start_matches('0')).map(|run| (run.len(), run)).collect()
}

fn is_ordinal(label: &str) -> bool {
    label.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
}

/// A tool that sorts the keys of an object puts row 10 before row 2.
fn check_order(labels: &[String], doubts: &mut Doubts) {
    let number = |label: &str| label.trim_start_matches(char::is_alphabetic).parse::<f64>().ok();
    let descends = |pair: &&[String]| match (number(&pair[0]), number(&pair[1])) {
        (Some(first), Some(second)) => first > second,
        _ => {
            let [first, second] = [&pair[0], &pair[1]].map(|label| label.replace(char::is_numeric, ""));
            let are_alike = first == second || (is_ordinal(&pair[0]) && is_ordinal(&pair[1]));
            are_alike && numerals(&pair[0]) > numerals(&pair[1])
        }
    };
    if let Some([first, second]) = labels.windows(2).find(descends) {
        doubts.add(
            format_args!(
                "the rows are read in the order of the file, where `{first}` comes before `{second}`"
            ),
            "sort the data frame by its index, or write it with `orient=\"records\"`",
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (Trace, usize) {
        let mut doubts = Doubts::default();
        (Frame::recognise(text).unwrap().read(None, &mut doubts).unwrap(), doubts.warnings().len())
    }

    #[test]
    fn every_form_gives_the_same_states() {
        let plain = Trace::parse(r#"[{"p": 1, "q": 2}, {"p": 0, "q": null}]"#).unwrap();
        for text in [
            r#"{"p": {"9": 1, "10": 0}, "q": {"9": 2.0}}"#,
            r#"{"2024-01-01": {"p": 1, "q": 2}, "2024-01-02": {"q": null, "p": 0}}"#,
            r#"{"columns": ["p", "q"], "data": [[1, 2], [0, null]]}"#,
            r#"{"schema": {"fields": []}, "data": [{"p": 1, "q": 2}, {"p": 0, "q": null}]}"#,
            r#"{"p": [1, 0], "q": [2, null]}"#,
            r#"[["p", "q"], [1, 2], [0, null]]"#,
        ] {
            assert_eq!(read(text), (plain.clone(), 0), "{text}");
        }
    }

    #[test]
    fn a_doubtful_order_or_orientation_is_reported() {
        assert_eq!(read(r#"{"p": {"10": 1, "2": 0}}"#).1, 1);
        assert_eq!(read(r#"{"p": {"a": 1, "b": 0}}"#).1, 1);
    }

    #[test]
    fn a_number_anywhere_in_a_label_shows_the_order() {
        for form in ["t_N", "row N", "(0, N)", "Ns", "1/N/2024"] {
            for (labels, warnings) in [(["10", "2"], 1), (["2", "10"], 0)] {
                let mut doubts = Doubts::default();
                check_order(&labels.map(|number| form.replace('N', number)), &mut doubts);
                assert_eq!(doubts.warnings().len(), warnings, "{form}");
            }
        }
    }

    #[test]
    fn a_column_that_leaves_a_row_out_does_not_move_it() {
        let plain = Trace::parse(r#"[{"p": 1, "q": 1}, {"p": null, "q": 2}, {"p": 0, "q": 3}]"#).unwrap();
        assert_eq!(read(r#"{"p": {"0": 1, "2": 0}, "q": {"0": 1, "1": 2, "2": 3}}"#), (plain, 0));
        assert_eq!(read(r#"{"p": {"0": 1, "1": 0}, "q": {"1": 1, "0": 2}}"#).1, 1);
    }

    #[test]
    fn a_state_is_no_frame() {
        assert!(Frame::recognise(r#"{"stack": {"x": 1}, "old": {"x": 2}}"#).is_none());
        assert!(Frame::recognise(r#"{"schema": {"fields": []}, "data": [{"p": 1}], "loop": 0}"#).is_none());
        for text in [r#"{"stack": {"x": 1}, "meta": {"a": 1}}"#, r#"{"props": ["p"], "tags": [1]}"#, "{}"] {
            assert!(Frame::recognise(text).is_none(), "{text}");
        }
    }
}
