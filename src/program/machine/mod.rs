//! The small machine that both spellings are lowered to. It runs from one step to the next, and halts in between
//! wherever there is a choice.

mod access;
mod arithmetic;
pub(super) mod builder;
pub(super) mod bytes;
pub(super) mod code;
pub(super) mod encoding;
mod execution;
pub(super) mod float;
mod frames;
mod halt;
pub(super) mod ids;
pub(super) mod instruction;
mod interpreter;
pub(super) mod liveness;
pub(super) mod memory;
pub(super) mod names;
pub(super) mod probe;
pub(super) mod renaming;
pub(super) mod samples;
#[cfg(test)]
mod tests;
pub(super) mod types;
pub(super) mod word;

pub(super) use access::bit_field;
pub(super) use arithmetic::on_addresses;
pub(super) use execution::{Execution, Pick, Site};
pub(super) use frames::OUTER_FRAMES;
pub(super) use halt::{Halt, Obstacle};
pub(super) use interpreter::{Machine, Rules};
