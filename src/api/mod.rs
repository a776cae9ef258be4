//! The public functions. Each joins the layers above it.

pub(crate) mod automaton;
pub(crate) mod check;
pub(crate) mod emptiness;
pub(crate) mod explain;
pub(crate) mod monitor;
pub(crate) mod sat;
pub(crate) mod translate;
pub(crate) mod verify;
