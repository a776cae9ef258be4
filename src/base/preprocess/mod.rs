//! The preprocessor of C and Promela, with the meaning that gcc 12 gives it on x86-64 Linux.

mod conditions;
mod directives;
mod expansion;
mod features;
mod includes;
mod macros;
mod pragmas;
mod preprocessor;
mod settings;
mod sources;
mod substitution;
#[cfg(test)]
pub(crate) mod tests;
mod tokens;

pub(crate) use macros::Macros;
pub(crate) use preprocessor::{Unit, preprocess};
pub(crate) use settings::{IMPLIED_HEADER, Language, Settings, SourceFile};
pub(crate) use sources::{Line, Sources};
pub(crate) use tokens::{Origin, Token, tokens, would_join};
