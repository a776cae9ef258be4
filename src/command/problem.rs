//! The exit statuses, and the problems that take the place of a result.

use crate::{Diagnostic, Error, ErrorKind};
use std::io::{self, IsTerminal};
use std::sync::LazyLock;

/// A batch ends with the greatest status of its items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes,
    No,
    Limit,
    Bad,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Yes => 0,
            Self::No => 1,
            Self::Bad => 2,
            Self::Limit => 3,
        }
    }
}

fn colour_is_allowed() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub static COLOURED_ERRORS: LazyLock<bool> =
    LazyLock::new(|| io::stderr().is_terminal() && colour_is_allowed());

/// Each field of the options has a flag of the same name.
pub fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    diagnostic.naming_options(|field, value| match value {
        None | Some("true") => format!("--{}", field.replace('_', "-")),
        Some(value) => format!("--{} {value}", field.replace('_', "-")),
    })
}

/// Why there is no result.
#[derive(Clone)]
pub struct Problem {
    pub status: Status,
    /// The message fits in one line.
    pub message: String,
    /// This text goes to standard error.
    pub text: String,
    /// The JSON says how far the check of a program got.
    pub held_up_to: Option<u64>,
    pub growing: Vec<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        let message = message.into().replace(char::is_control, " ");
        let title = if *COLOURED_ERRORS { "\x1b[1;91merror\x1b[0m" } else { "error" };
        Self {
            status: Status::Bad,
            text: format!("{title}: {message}\n"),
            message,
            held_up_to: None,
            growing: Vec::new(),
        }
    }

    pub fn with_help(mut self, help: &str) -> Self {
        let help = help.replace(char::is_control, " ");
        self.text += &format!("  = help: {help}\n");
        self.message += &format!("; {help}");
        self
    }

    pub fn of(error: &Error, origin: &str, first_line: usize) -> Self {
        let diagnostic = with_flags(error.diagnostic());
        let in_one_line = |diagnostic: &Diagnostic| {
            let (origin, first_line) = diagnostic.file().map_or((origin, first_line), |file| (file, 1));
            let place = diagnostic
                .position()
                .map(|(line, column)| format!("{origin}:{}:{column}: ", line + first_line - 1));
            let help = diagnostic.help().map(|help| format!("; {help}"));
            place.unwrap_or_default() + diagnostic.message() + &help.unwrap_or_default()
        };
        Self {
            held_up_to: error.held_up_to(),
            growing: error.growing().to_vec(),
            status: if error.kind() == ErrorKind::Input { Status::Bad } else { Status::Limit },
            message: [&diagnostic]
                .into_iter()
                .chain(diagnostic.others())
                .map(in_one_line)
                .collect::<Vec<_>>()
                .join("; "),
            text: diagnostic.render(origin, first_line, *COLOURED_ERRORS) + "\n",
        }
    }
}
