//! The library's automata and verdicts, for the classes of the same names in Python to hold.

use crate::errors::{Warnings, raised};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

#[pyclass(frozen, module = "pptl._native")]
pub struct Automaton {
    pub automaton: pptl::Automaton,
    /// The formula's syntax says whether its propositions are Promela.
    pub syntax: pptl::Syntax,
}

#[pymethods]
impl Automaton {
    /// The states, the edges, the acceptance sets, the initial state and the locations.
    fn sizes(&self) -> (usize, usize, usize, usize, Option<u64>) {
        let automaton = &self.automaton;
        (
            automaton.states(),
            automaton.edges(),
            automaton.acceptance_sets(),
            automaton.initial_state(),
            automaton.locations(),
        )
    }

    /// The condition, and its name.
    fn acceptance(&self) -> (String, Option<String>) {
        (self.automaton.acceptance(), self.automaton.acceptance_name())
    }

    fn propositions(&self) -> &[String] {
        self.automaton.propositions()
    }

    /// Each with its guard, its target and its marks.
    fn edges_from(&self, state: usize) -> PyResult<Vec<(String, usize, Vec<usize>)>> {
        if state >= self.automaton.states() {
            return Err(PyIndexError::new_err(format!("the automaton has no state {state}")));
        }
        Ok(self
            .automaton
            .edges_from(state)
            .map(|edge| (edge.guard().to_string(), edge.target(), edge.marks().collect()))
            .collect())
    }

    fn to_hoa(&self, py: Python<'_>) -> String {
        py.detach(|| self.automaton.to_string())
    }

    fn to_dot(&self, py: Python<'_>) -> String {
        py.detach(|| self.automaton.to_dot())
    }

    fn to_never_claim(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| match self.syntax {
            pptl::Syntax::Spin => self.automaton.to_promela_claim(None),
            _ => self.automaton.to_never_claim(),
        })
    }
}

#[pyclass(frozen, module = "pptl._native")]
pub struct Verdict(pub pptl::Verdict);

impl Verdict {
    pub fn new(
        result: Result<pptl::Verdict, pptl::Error>,
        origin: &str,
        warnings: &mut Warnings,
    ) -> PyResult<Self> {
        let verdict = result.map_err(|error| raised(&error, origin))?;
        warnings.add(&verdict.warnings, origin);
        Ok(Self(verdict))
    }
}

#[pymethods]
impl Verdict {
    fn is_yes(&self) -> bool {
        self.0.answer.is_yes()
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| serde_json::to_string(&self.0)).map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn to_dot(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_dot())
    }

    /// Empty without a witness.
    fn table(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.witness.as_ref().map(ToString::to_string).unwrap_or_default())
    }
}
