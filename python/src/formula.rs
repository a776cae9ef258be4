//! Formulas, as objects and as arguments.

use crate::errors::{Warnings, detached, raised};
use crate::options::{Settings, word};
use pptl::command::values::SYNTAXES;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};
use std::borrow::Cow;

pub const ORIGIN: &str = "<formula>";

/// A parsed formula. `str` gives text that parses back, and `~`, `&`, `|` and `^` combine formulas.
///
/// `syntax` is "pptl", "spot", "spin" or "lbt". It says only how the text is read: for the verdicts of those tools, also
/// give `models="infinite"` to the function that takes the formula.
#[pyclass(frozen, eq, hash, module = "pptl")]
#[derive(PartialEq, Hash)]
pub struct Formula(pptl::Formula);

#[pymethods]
impl Formula {
    #[new]
    #[pyo3(signature = (text, syntax = "pptl"))]
    fn new(py: Python<'_>, text: &str, syntax: &str) -> PyResult<Self> {
        let syntax = word("syntax", syntax, SYNTAXES)?;
        detached(py, |warnings| parse(text, syntax, warnings).map(Self))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Formula({})", PyString::new(py, &self.0.to_string()).repr()?))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.0.to_string(),))
    }

    fn __invert__(&self) -> Self {
        Self(!self.0.clone())
    }

    fn __and__(&self, other: &Self) -> PyResult<Self> {
        combined(self.0.clone() & other.0.clone())
    }

    fn __or__(&self, other: &Self) -> PyResult<Self> {
        combined(self.0.clone() | other.0.clone())
    }

    fn __xor__(&self, other: &Self) -> PyResult<Self> {
        combined(self.0.clone() ^ other.0.clone())
    }
}

fn combined(formula: Result<pptl::Formula, pptl::Error>) -> PyResult<Formula> {
    formula.map(Formula).map_err(|error| raised(&error, ""))
}

fn parse(text: &str, syntax: pptl::Syntax, warnings: &mut Warnings) -> PyResult<pptl::Formula> {
    let formula = pptl::Formula::parse_as(text, syntax).map_err(|error| raised(&error, ORIGIN))?;
    warnings.add(formula.warnings(), ORIGIN);
    Ok(formula)
}

/// Text is parsed later, without the interpreter's lock.
pub enum Argument {
    Text(String),
    Parsed(Py<Formula>),
}

impl FromPyObject<'_, '_> for Argument {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return value.extract().map(Self::Text);
        }
        value
            .extract()
            .map(Self::Parsed)
            .map_err(|_| PyTypeError::new_err("expected a string or a pptl.Formula"))
    }
}

impl Argument {
    pub fn read(&self, settings: &Settings, warnings: &mut Warnings) -> PyResult<Cow<'_, pptl::Formula>> {
        let formula = match self {
            Self::Text(text) => Cow::Owned(parse(text, settings.syntax, warnings)?),
            Self::Parsed(formula) => Cow::Borrowed(&formula.get().0),
        };
        warnings.add(formula.warnings_on(settings.models.unwrap_or_default()), ORIGIN);
        Ok(formula)
    }
}
