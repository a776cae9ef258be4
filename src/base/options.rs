//! The settings that the commands share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

/// Which intervals count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Models {
    /// Finite and infinite ones.
    #[default]
    All,
    /// Finite ones only.
    Finite,
    /// Infinite ones only.
    Infinite,
}

/// What the propositions of an automaton stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// The formula's propositions, and its largest heap subformulas that are no Boolean combinations.
    #[default]
    Atoms,
    /// Equations over the variables and a vector of cells `h1, h1', h2, h2', ...`.
    Equations,
}

/// Which words an automaton has to get right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Letters {
    /// All: it accepts only the words of real models, so it is empty exactly if the formula is unsatisfiable.
    #[default]
    Exact,
    /// The letters of real intervals are right. That is enough for a product with a system, and costs nothing for
    /// heap atoms.
    Free,
}

/// How much time to spend on a small automaton. The language is the same at every level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimize {
    /// The labelled normal form graph, without its useless states.
    None,
    /// The formula is also rewritten, and bisimilar states are merged.
    Fast,
    /// Also reduce by simulation, and minimise where a weak deterministic automaton exists.
    #[default]
    Small,
}

/// The acceptance condition of a deterministic automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Acceptance {
    /// The least set that recurs decides, with as few sets as the language allows.
    Parity,
    /// For some pair of sets, the second recurs and the first does not.
    Rabin,
    /// Any Emerson-Lei condition, for the fewest states.
    Generic,
}

/// Settings. Start from `Options::default()` and assign to the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which intervals count.
    pub models: Models,
    /// The number N of locations. By default it is derived from the formula, and 128 for a program.
    pub locations: Option<u64>,
    /// What propositions stand for.
    pub alphabet: Alphabet,
    /// The length of the cell vector of [`Alphabet::Equations`]. By default N.
    pub cells: Option<u64>,
    /// Which words an automaton has to get right.
    pub letters: Letters,
    /// Let a formula whose heap changes get free letters, with a warning, if its exact ones are not soon found.
    /// This applies only while `locations` is `None`. The command sets it unless `--letters` is given.
    pub may_free_letters: bool,
    /// The name of the proposition that is true until a finite model has ended.
    pub alive: String,
    /// Translate to a state-based Büchi automaton.
    pub buchi: bool,
    /// Translate to a deterministic automaton: the minimal one for [`Models::Finite`], and otherwise one with parity
    /// acceptance. With `buchi`, it is an input error if the language has no deterministic Büchi automaton.
    pub deterministic: bool,
    /// Another acceptance than the usual one. Needs `deterministic`.
    pub acceptance: Option<Acceptance>,
    /// Translate to a Büchi automaton that is deterministic from its first mark on, and good for Markov
    /// decision processes.
    pub limit_deterministic: bool,
    /// Put the marks on states, whatever the acceptance.
    pub state_based: bool,
    /// Give every state an edge for every letter.
    pub complete: bool,
    /// How hard to work on a small automaton.
    pub optimize: Optimize,
    /// Let a program lose cells.
    pub allow_leaks: bool,
    /// The field that a formula sees as the link of a program's cells. By default the only field that points to
    /// its own struct, or else `next`.
    pub link: Option<String>,
    /// Let a program fail if it reads what C leaves without a value. Otherwise that is 0, and draws a warning.
    pub check_uninitialized: bool,
    /// Let a program fail if it ends with a cell left.
    pub check_cleanup: bool,
    /// Let `malloc` and `calloc` also give null.
    pub malloc_may_fail: bool,
    /// Let the verdict on a program show what its proof has found at each loop and label.
    pub invariants: bool,
    /// Stop reading a stream of states once no later one can change the verdict, as suits a live log.
    pub stop_when_settled: bool,
    /// The longest that one call may take.
    pub timeout: Option<Duration>,
    /// The most states that one graph may have.
    pub max_states: Option<usize>,
    /// The most bytes that one call may use. By default 4 GiB, or half of the machine's if that is less.
    pub max_memory: Option<usize>,
    /// Where to count the work done, for another thread to show.
    pub progress: Option<Progress>,
    /// Lets another thread stop the call.
    pub cancel: Option<Cancel>,
    /// The growth of the whole process also counts against `max_memory`. That catches what the call's own count
    /// misses, but suits only a process that does nothing else.
    pub watch_process_memory: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            models: Models::default(),
            locations: None,
            alphabet: Alphabet::default(),
            cells: None,
            letters: Letters::default(),
            may_free_letters: false,
            alive: "alive".to_owned(),
            buchi: false,
            deterministic: false,
            acceptance: None,
            limit_deterministic: false,
            state_based: false,
            complete: false,
            optimize: Optimize::default(),
            allow_leaks: false,
            link: None,
            check_uninitialized: false,
            check_cleanup: false,
            invariants: false,
            malloc_may_fail: false,
            stop_when_settled: false,
            timeout: None,
            max_states: None,
            max_memory: None,
            progress: None,
            cancel: None,
            watch_process_memory: false,
        }
    }
}

impl Options {
    /// Whether the automaton is deterministic, or is made from one that is.
    pub(crate) fn determinizes(&self) -> bool {
        self.deterministic || self.limit_deterministic
    }
}

/// A switch that stops calls. Its clones share the switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    is_set: Arc<AtomicBool>,
    condition: Option<fn() -> bool>,
}

impl Cancel {
    /// A switch that also sets itself once the condition is true. A call asks it very often, on its own thread,
    /// which suits a host that can look for Ctrl-C only there.
    pub fn when(condition: fn() -> bool) -> Self {
        Self { condition: Some(condition), ..Self::default() }
    }
    /// Makes each call that was given this switch end soon, with an error of the kind `Cancelled`.
    pub fn cancel(&self) {
        self.is_set.store(true, Ordering::Relaxed);
    }

    /// Whether the switch is set.
    pub fn is_cancelled(&self) -> bool {
        if self.condition.is_some_and(|condition| condition()) {
            self.cancel();
        }
        self.is_set.load(Ordering::Relaxed)
    }
}

/// A count of work done. Its clones share the count.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// The states built so far, by all calls that were given this counter.
    pub fn states(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn add_state(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}
