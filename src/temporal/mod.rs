//! PPTL formulas over numbered propositions, hash-consed and in negation normal form.

mod bounded;
mod display;
mod facts;
mod invariant;
mod negate;
mod rewrite;
mod store;
#[cfg(test)]
mod tests;
mod transplant;

pub(crate) use display::Speller;
pub(crate) use rewrite::{rewrite, rewrite_with_suspendables_outside};
pub(crate) use store::{END, Id, Pptl, StateFormulas, Store};
