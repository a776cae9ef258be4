//! A system header that is not built in is taken to be empty. A name that it lacks is an error where the program uses
//! it, but a conditional would quietly go another way.

use crate::base::error::{Diagnostic, Error};
use crate::base::preprocess::{Sources, Token, Unit, tokens};

/// Says where a name that is missing may have been meant to come from.
pub(super) fn explained(error: Error, headers: &[String]) -> Error {
    let lacks_a_name = ["is no known type", "is not declared", "type is not known here"]
        .iter()
        .any(|end| error.diagnostic().message().ends_with(end))
        || error.diagnostic().help().is_some_and(|help| help.contains("`typedef`"));
    if headers.is_empty() || !lacks_a_name {
        return error;
    }
    error.with_help(format!(
        "these headers are not built in, and were taken to be empty: {}",
        headers.join(", ")
    ))
}

/// Points at the first conditional of a file that tests a macro which such a header could have defined.
pub(super) fn warning(unit: &Unit, text: &str, file: u32, sources: &Sources) -> Option<Diagnostic> {
    let (header, include) = unit.unknown_headers.first()?;
    // The names of other systems and compilers start with `_`.
    let is_open = |name: &&Token| {
        name.is_name() && !name.is("defined") && !name.text.starts_with('_') && !unit.macros.has(&name.text)
    };
    let all = tokens(text, file, sources).ok()?;
    let name = all.chunk_by(|_, next| !next.starts_line).find_map(|line| match line {
        [hash, directive, rest @ ..]
            if hash.is("#")
                && (directive.text.starts_with("if") || directive.text.starts_with("elif"))
                && (include.file != file || include.start < hash.origin.start) =>
        {
            rest.iter().find(is_open)
        }
        _ => None,
    })?;
    let message =
        format!("`{}` is taken to be undefined, but `{header}` was not read and may define it", name.text);
    Some(name.origin.point(sources, Error::input(message)).into_warning())
}
