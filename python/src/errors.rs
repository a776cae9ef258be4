//! The library's errors and warnings as Python's, and Ctrl-C during a call.

use pptl::{Diagnostic, Error, ErrorKind};
use pyo3::prelude::*;
use std::cell::Cell;
use std::time::{Duration, Instant};

pyo3::import_exception!(pptl._errors, InputError);
pyo3::import_exception!(pptl._errors, LimitError);

/// Looking for a signal takes the interpreter's lock, so a call does it only this often.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

thread_local! {
    static NEXT_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What the signal's handler raised.
    static INTERRUPTION: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// The condition of every call's `Cancel`. Python runs signal handlers only on its main thread.
pub fn is_interrupted() -> bool {
    let now = Instant::now();
    if NEXT_LOOK.get().is_some_and(|next| now < next) {
        return false;
    }
    NEXT_LOOK.set(Some(now + BETWEEN_LOOKS));
    let raised = Python::try_attach(|py| py.check_signals()).and_then(Result::err);
    raised.map(|error| INTERRUPTION.set(Some(error))).is_some()
}

/// Renders the diagnostic as the command line does, but with keyword arguments in place of flags.
fn rendered(diagnostic: &Diagnostic, origin: &str) -> String {
    let spelt = diagnostic.naming_options(|field, value| match value {
        None => format!("`{field}`"),
        Some("true") => format!("`{field}=True`"),
        Some(number) if number.parse::<u64>().is_ok() => format!("`{field}={number}`"),
        Some(word) => format!("`{field}=\"{word}\"`"),
    });
    let text = spelt.render(origin, 1, false);
    text.strip_prefix("error: ").or(text.strip_prefix("warning: ")).unwrap_or(&text).to_owned()
}

/// The `origin` names the input that the error's place is in.
pub fn raised(error: &Error, origin: &str) -> PyErr {
    let message = rendered(error.diagnostic(), origin);
    match (error.kind(), INTERRUPTION.take()) {
        (_, Some(interruption)) => interruption,
        (ErrorKind::Input, _) => InputError::new_err((message, error.diagnostic().position())),
        _ => LimitError::new_err((message, error.held_up_to(), error.growing().to_vec())),
    }
}

pub fn input_error(message: String) -> PyErr {
    InputError::new_err((message,))
}

/// What a call has to warn of.
#[derive(Default)]
pub struct Warnings(Vec<String>);

impl Warnings {
    pub fn add(&mut self, diagnostics: &[Diagnostic], origin: &str) {
        self.0.extend(diagnostics.iter().map(|diagnostic| rendered(diagnostic, origin)));
    }

    pub fn add_note(&mut self, note: &str) {
        self.0.push(note.to_owned());
    }
}

/// Runs `work` without the interpreter's lock, and then issues its warnings.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut Warnings) -> PyResult<T> + Send,
) -> PyResult<T> {
    let mut warnings = Warnings::default();
    NEXT_LOOK.set(Some(Instant::now() + BETWEEN_LOOKS));
    let result = py.detach(|| work(&mut warnings));
    // The library may have had its answer before it heard of the signal.
    INTERRUPTION.take().map_or(Ok(()), Err)?;
    for warning in warnings.0 {
        py.import("pptl._errors")?.call_method1("warn", (warning,))?;
    }
    result
}
