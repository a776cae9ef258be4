//! Spot's infix LTL and PSL, with the meaning that its manual of operators gives them.

mod chops;
mod closure;
mod lexer;
mod parser;
mod sere;
mod writer;

pub(super) use parser::parse;
