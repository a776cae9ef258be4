//! What a reader skipped or assumed without being certain.

use crate::base::error::{Diagnostic, Error};

/// Keeps the first doubt of each kind, so that a stream takes constant memory.
#[derive(Default)]
pub(super) struct Doubts(Vec<(&'static str, Diagnostic)>);

impl Doubts {
    /// Doubts with the same `help` are of one kind.
    pub(super) fn add(&mut self, message: impl std::fmt::Display, help: &'static str) {
        if self.0.iter().all(|(known, _)| *known != help) {
            self.0.push((help, Error::input(message.to_string()).with_help(help).into_warning()));
        }
    }

    pub(super) fn ignore(&mut self, field: Option<String>) {
        if let Some(field) = field {
            self.add(
                format_args!("the trace has a field `{field}`, which is ignored"),
                "a trace has `states`, `loop` and `locations`, and a state `props`, `stack` and `heap`",
            );
        }
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        self.0.iter().map(|(_, warning)| warning.clone()).collect()
    }
}
