//! What a reader skipped or assumed without being certain.

use crate::base::error::{Diagnostic, Error};
use crate::model::columns::Columns;

/// A warning names no more of the ignored fields that the formula does not read.
const MOST_IGNORED: usize = 10;

/// Keeps the first doubt of each kind, so that a stream takes constant memory.
#[derive(Default)]
pub(super) struct Doubts {
    firsts: Vec<(&'static str, Diagnostic)>,
    /// The fields that the formula may read.
    wanted: Vec<String>,
    ignored: Vec<String>,
}

impl Doubts {
    pub(super) fn new(columns: Option<&Columns>) -> Self {
        let wanted = columns.into_iter().flat_map(Columns::possible_names).cloned().collect();
        Self { wanted, ..Self::default() }
    }

    /// Doubts with the same `help` are of one kind.
    pub(super) fn add(&mut self, message: impl std::fmt::Display, help: &'static str) {
        if self.firsts.iter().all(|(known, _)| *known != help) {
            self.firsts.push((help, Error::input(message.to_string()).with_help(help).into_warning()));
        }
    }

    pub(super) fn lack_heap(&mut self) {
        self.add(
            "the table has no column for the heap, so every heap is empty",
            "add a column `heap`, with cells such as `1->2->0, 4->2` or `emp`",
        );
    }

    /// A field that the formula reads has a warning of its own, which harmless ones cannot crowd out.
    pub(super) fn ignore(&mut self, fields: Vec<String>) {
        for field in fields {
            if self.wanted.contains(&field) {
                self.add(
                    format_args!(
                        "the formula reads `{field}`, but an object or an array under that name is ignored"
                    ),
                    "a state counts as lacking such a field; give it one value in every state",
                );
            } else if self.ignored.len() < MOST_IGNORED && !self.ignored.contains(&field) {
                self.ignored.push(field);
            }
        }
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings: Vec<_> = self.firsts.iter().map(|(_, warning)| warning.clone()).collect();
        let message = match &self.ignored[..] {
            [] => return warnings,
            [field] => format!("the trace has a field `{field}`, which is ignored"),
            fields => format!("the trace has fields that are ignored, such as `{}`", fields.join("`, `")),
        };
        let help = "a trace has `states`, `loop` and `locations`, and a state `props`, `stack` and `heap`";
        warnings.push(Error::input(message).with_help(help).into_warning());
        warnings
    }
}
