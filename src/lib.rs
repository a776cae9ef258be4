//! x
#![allow(dead_code, unused_imports)]
mod bdd;
mod budget;
mod error;
mod finite;
mod graph;
mod heap;
mod isomorphism;
mod lnfg;
mod normal_form;
mod options;
mod solver;
mod syntax;
mod system;
mod temporal;
mod text;

pub use error::{Diagnostic, Error, ErrorKind};
pub use options::{Alphabet, Models, Optimize, Options, Progress};
pub use syntax::Formula;
pub use text::read_text;
#[derive(Default)]
pub struct State { props: std::collections::BTreeSet<String>, stack: std::collections::BTreeMap<String,u64>, heap: std::collections::BTreeMap<u64,u64> }

type FxMap<K, V> = rustc_hash::FxHashMap<K, V>;
type FxSet<T> = rustc_hash::FxHashSet<T>;
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
