//! A formula on an interval that is not yet whole, and the state at which its value is settled.

pub(crate) mod progression;
mod spool;
pub(crate) mod stream;
