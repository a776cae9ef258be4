//! Keyword arguments as the library's options. They have the names and the values of the command line's flags.

use crate::errors::{input_error, is_interrupted};
use pptl::command::values::{ACCEPTANCES, ALPHABETS, LETTERS, LEVELS, MODELS, SYNTAXES, Words, size};
use pptl::{Cancel, Models, Options, Syntax};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use std::time::Duration;

pub struct Settings {
    pub options: Options,
    pub syntax: Syntax,
    /// What the caller chose, if anything.
    pub models: Option<Models>,
}

pub fn word<T: Copy>(name: &str, given: &str, words: Words<T>) -> PyResult<T> {
    words.iter().find(|word| word.0 == given).map(|word| word.1).ok_or_else(|| {
        let known: Vec<String> = words.iter().map(|word| format!("{:?}", word.0)).collect();
        input_error(format!("`{name}` must be one of {}, not {given:?}", known.join(", ")))
    })
}

impl Settings {
    /// A value of `None` stands for the default. Only `translate` and `verify` know the keywords of their own flags.
    pub fn new(function: &str, keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut settings = Self { options: Options::default(), syntax: Syntax::Pptl, models: None };
        settings.options.may_free_letters = true;
        for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
            let name: PyBackedStr = name.extract()?;
            settings.set(function, &name, &value)?;
        }
        // A trace or a program says itself whether it ends, whatever the syntax.
        let usual = if matches!(function, "check" | "Monitor" | "verify") {
            Models::All
        } else {
            settings.syntax.models()
        };
        settings.options.models = settings.models.unwrap_or(usual);
        settings.options.cancel = Some(Cancel::when(is_interrupted));
        Ok(settings)
    }

    fn set(&mut self, function: &str, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let wrong = |wanted: &str| input_error(format!("`{name}` must be {wanted}, not {value:?}"));
        let text = || value.extract::<String>().map_err(|_| wrong("a string"));
        let count = || {
            value
                .extract::<i64>()
                .ok()
                .and_then(|count| u64::try_from(count).ok())
                .ok_or_else(|| wrong("a whole number from 0 up"))
        };
        let options = &mut self.options;
        match (function, name) {
            (_, "syntax") => self.syntax = word(name, &text()?, SYNTAXES)?,
            (_, "models") => self.models = Some(word(name, &text()?, MODELS)?),
            (_, "locations") => options.locations = Some(count()?),
            (_, "alphabet") => options.alphabet = word(name, &text()?, ALPHABETS)?,
            (_, "cells") => options.cells = Some(count()?),
            (_, "optimize") => options.optimize = word(name, &text()?, LEVELS)?,
            (_, "max_states") => options.max_states = Some(usize::try_from(count()?).unwrap_or(usize::MAX)),
            (_, "max_memory") => {
                options.max_memory = Some(
                    size(value.str()?.to_str()?)
                        .map_err(|_| wrong("a number of bytes, or a size such as \"500M\""))?,
                );
            }
            (_, "timeout") => {
                let duration =
                    value.extract().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
                options.timeout = Some(
                    duration
                        .filter(|duration| !duration.is_zero())
                        .ok_or_else(|| wrong("a number of seconds above 0"))?,
                );
            }
            ("translate", "letters") => {
                (options.letters, options.may_free_letters) = (word(name, &text()?, LETTERS)?, false);
            }
            ("translate", "alive") => options.alive = text()?,
            ("translate", "buchi") => options.buchi = value.is_truthy()?,
            ("translate", "deterministic") => options.deterministic = value.is_truthy()?,
            ("translate", "acceptance") => options.acceptance = Some(word(name, &text()?, ACCEPTANCES)?),
            ("translate", "limit_deterministic") => options.limit_deterministic = value.is_truthy()?,
            ("translate", "state_based") => options.state_based = value.is_truthy()?,
            ("translate", "complete") => options.complete = value.is_truthy()?,
            ("verify", "link") => options.link = Some(text()?),
            ("verify", "allow_leaks") => options.allow_leaks = value.is_truthy()?,
            ("verify", "invariants") => options.invariants = value.is_truthy()?,
            ("verify", "check_cleanup") => options.check_cleanup = value.is_truthy()?,
            ("verify", "check_uninitialized") => options.check_uninitialized = value.is_truthy()?,
            ("verify", "malloc_may_fail") => options.malloc_may_fail = value.is_truthy()?,
            _ => {
                return Err(PyTypeError::new_err(format!(
                    "{function}() got an unexpected keyword argument '{name}'"
                )));
            }
        }
        Ok(())
    }
}
