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

mod automaton;
mod bdd;
mod budget;
mod check;
mod claim;
mod decide;
mod emptiness;
mod error;
mod explain;
mod finite;
mod graph;
mod heap;
mod isomorphism;
mod lnfg;
mod normal_form;
mod options;
mod program;
mod render;
mod solver;
mod syntax;
mod system;
mod temporal;
mod text;
mod trace;
mod verdict;

pub use automaton::{Automaton, translate};
pub use check::{check, check_stream};
pub use decide::{equiv, sat, valid};
pub use emptiness::emptiness;
pub use error::{Diagnostic, Error, ErrorKind};
pub use explain::{Explanation, Stage, explain};
pub use options::{Alphabet, Models, Optimize, Options, Progress};
pub use program::{Program, verify};
pub use syntax::Formula;
pub use text::read_text;
pub use trace::{Field, State, Trace};
pub use verdict::{Answer, BoundedBy, Statistics, Verdict, Violation};

type FxMap<K, V> = rustc_hash::FxHashMap<K, V>;
type FxSet<T> = rustc_hash::FxHashSet<T>;
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
