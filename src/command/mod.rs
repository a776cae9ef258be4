//! The `pptl` command. The binary is this, and so is the script that the Python package installs.

mod arguments;
mod batch;
mod commands;
mod documents;
mod extension;
mod graphviz;
mod input;
mod output;
mod problem;
mod progress;
mod report;
mod tee;
pub mod values;

use arguments::{Arguments, Command};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches};
use std::ffi::OsString;

/// Returns the exit status. The first of the words is the command's own name.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let mut definition = Arguments::command();
    let words: Vec<OsString> = words.into_iter().collect();
    let all =
        definition.try_get_matches_from_mut(&words).unwrap_or_else(|error| explained(error, &words).exit());
    let command = Arguments::from_arg_matches(&all).unwrap_or_else(|error| error.exit()).command;
    let matches = all.subcommand().map_or(&all, |(_, matches)| matches);
    if let Some(warning) = extension::warning(&command) {
        batch::remark(&warning);
    }
    let finished = match &command {
        Command::Translate { formulas, shape, common } => {
            commands::translate(formulas, shape, common, matches)
        }
        Command::Sat(question) => commands::decide(question, matches, crate::sat),
        Command::Valid(question) => commands::decide(question, matches, crate::valid),
        Command::Equiv(question) => commands::equiv(question, matches),
        Command::Check { trace, formulas, common } => commands::check(trace, formulas, common, matches),
        Command::Emptiness { files, display, common } => commands::emptiness(files, display.format, common),
        Command::Verify { program, compiler, checks, question } => {
            commands::verify(program, compiler, checks, question, matches)
        }
        Command::Explain { stage, question } => commands::explain(*stage, question, matches),
        Command::Completions { shell } => documents::completions(*shell),
        Command::Man => documents::manual(),
    };
    let status = finished.unwrap_or_else(|problem| {
        batch::remark(&problem.text);
        problem.status
    });
    status.code()
}

/// A compiler's flag such as `-std=c99` is named whole, and not as the short flag that it starts with.
fn explained(mut error: clap::Error, words: &[OsString]) -> clap::Error {
    if error.kind() != ErrorKind::UnknownArgument || words.get(1).is_none_or(|word| word != "verify") {
        return error;
    }
    let Some(ContextValue::String(flag)) = error.get(ContextKind::InvalidArg) else { return error };
    if !["-s", "-W", "-O", "-g", "-l", "-L", "-m", "-p", "-c", "-U"].contains(&flag.as_str()) {
        return error;
    }
    if let Some(word) = words.iter().filter_map(|word| word.to_str()).find(|word| word.starts_with(flag)) {
        let tip = "of a compiler's flags, only -D and -I are read";
        error.insert(ContextKind::InvalidArg, ContextValue::String(word.to_owned()));
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}
