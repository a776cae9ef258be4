//! A compiler from PPTL^SL, an interval temporal logic whose states are heaps, to Büchi automata.
//!
//! ```
//! use pptl::{Answer, Formula, Options};
//!
//! let formula = Formula::parse("F ls(x, 0) ; F ls(y, 0)")?;
//! let options = Options::default();
//!
//! let automaton = pptl::translate(&formula, &options)?;
//! assert!(automaton.to_string().starts_with("HOA: v1"));
//!
//! let verdict = pptl::sat(&formula, &options)?;
//! assert_eq!(verdict.answer, Answer::Satisfiable);
//! let witness = verdict.witness.expect("a satisfiable formula has a witness");
//! assert_eq!(pptl::check(&formula, &witness, &options)?.answer, Answer::Holds);
//! # Ok::<(), pptl::Error>(())
//! ```
//!
//! Nothing here prints or exits. A limit in [`Options`] ends a call with an [`Error`] of the kind
//! [`ErrorKind::Limit`], never with a guess.

// The modules are in the order of the pipeline. Each uses only those before it.
mod base;

mod syntax;

mod model;

mod heap;

mod temporal;

mod isomorphism;

mod lnfg;

mod automaton;

mod decide;

mod program;

mod formats;

mod api;

// The binary and the Python package share the command line. It is no part of the public interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;

pub use api::automaton::{Automaton, Edge, Guard};
pub use api::check::{check, check_stream};
pub use api::emptiness::{emptiness, emptiness_of};
pub use api::explain::{Explanation, Stage, explain};
pub use api::monitor::Monitor;
pub use api::sat::{differs_on_infinite, equiv, sat, valid};
pub use api::translate::translate;
pub use api::verify::verify;
pub use base::error::{Diagnostic, Error, ErrorKind};
pub use base::options::{Acceptance, Alphabet, Cancel, Letters, Models, Optimize, Options, Progress};
pub use base::text::{read_source, read_text};
pub use model::field::Field;
pub use model::invariant::Invariant;
pub use model::trace::{State, Trace};
pub use model::verdict::{Answer, BoundedBy, LaterFailure, Statistics, Unproven, Verdict, Violation};
pub use program::{Program, ProgramReader};
pub use syntax::build::Term;
pub use syntax::dialect::Syntax;
pub use syntax::spin::LtlBlock;
pub use syntax::view::{Subformula, View};
pub use syntax::{Binary, Comparison, Extent, Formula, Junction, Quantifier, Relation, Unary};

pub use {petgraph, pptl_hoa};
