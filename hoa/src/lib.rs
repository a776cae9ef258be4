//! The Hanoi Omega-Automata format, version 1: a model, a reader and a writer.
//!
//! ```
//! let text = r#"HOA: v1 Start: 0 AP: 1 "a" Acceptance: 1 Inf(0)
//!               --BODY-- State: 0 [0] 0 {0} [!0] 0 --END--"#;
//! let automaton = pptl_hoa::read(text).next().unwrap()?;
//! assert_eq!(automaton.states[0].edges.len(), 2);
//! assert!(automaton.to_string().contains("[0] 0 {0}"));
//! # Ok::<(), pptl_hoa::Error>(())
//! ```

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod body;
mod expression;
mod header;
mod lexer;
mod model;
mod reader;
mod writer;

pub use expression::{Expression, ExpressionId, Expressions};
pub use model::{Automaton, Edge, Recurrence, State, Value};
pub use reader::{Error, Reader, read};
pub use writer::Writer;
