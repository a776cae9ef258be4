//! The library's monitor, with states as Python values.

use crate::errors::{detached, input_error, raised};
use crate::formula::{Argument, ORIGIN};
use crate::options::Settings;
use crate::results::Verdict;
use pptl::{Field, State, Trace};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList};
use std::sync::{Mutex, PoisonError};

const STATE: &str = "<state>";
/// The keys that mean more than a field of that name.
const PARTS: [&str; 6] = ["props", "stack", "heap", "ints", "line", "states"];

#[pyclass(frozen, module = "pptl._native")]
pub struct Monitor(Mutex<pptl::Monitor>);

/// The states that monitors mostly get, which need not go through JSON: truth values by name, or a list of `props`.
fn plain(values: &Bound<'_, PyAny>) -> Option<State> {
    let mut state = State::default();
    let name = |value: &Bound<'_, PyAny>| value.extract::<String>().ok().filter(|name| name.is_ascii());
    for (key, value) in values.cast_exact::<PyDict>().ok()? {
        match name(&key)? {
            key if key == "props" => {
                state.props = value
                    .cast_exact::<PyList>()
                    .ok()?
                    .iter()
                    .map(|prop| name(&prop))
                    .collect::<Option<_>>()?
            }
            key if PARTS.contains(&key.as_str()) => return None,
            key => drop(state.fields.insert(key, Field::Truth(value.cast_exact::<PyBool>().ok()?.is_true()))),
        }
    }
    Some(state)
}

fn any(values: &Bound<'_, PyAny>) -> PyResult<State> {
    let text: String =
        values.py().import("pptl._traces")?.call_method1("state_json", (values,))?.extract()?;
    let trace =
        Trace::parse(&format!("{{\"states\": [\n{text}]}}")).map_err(|error| raised(&error, STATE))?;
    trace.states.into_iter().next().ok_or_else(|| input_error("expected a state".to_owned()))
}

#[pymethods]
impl Monitor {
    #[new]
    fn new(py: Python<'_>, formula: Argument, keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let settings = Settings::new("Monitor", keywords)?;
        detached(py, |warnings| {
            let monitor = pptl::Monitor::new(&*formula.read(&settings, warnings)?, &settings.options);
            let monitor = monitor.map_err(|error| raised(&error, ORIGIN))?;
            warnings.add(&monitor.warnings(), ORIGIN);
            Ok(Self(Mutex::new(monitor)))
        })
    }

    fn step(&self, py: Python<'_>, state: &Bound<'_, PyAny>) -> PyResult<Option<bool>> {
        let state = plain(state).map_or_else(|| any(state), Ok)?;
        detached(py, |_| {
            self.0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .step(&state)
                .map_err(|error| raised(&error, STATE))
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Verdict> {
        detached(py, |warnings| {
            Verdict::new(self.0.lock().unwrap_or_else(PoisonError::into_inner).finish(), STATE, warnings)
        })
    }
}
