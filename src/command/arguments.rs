//! The command line.

use super::values::{
    ACCEPTANCES, ALPHABETS, LETTERS, LEVELS, MODELS, STAGES, SYNTAXES, one_of, seconds, size,
};
use crate::{Acceptance, Alphabet, Letters, Models, Optimize, Options, Stage, Syntax};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint, value_parser};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

/// Compile PPTL^SL, an interval temporal logic over heaps, to Büchi automata, and decide it
#[derive(Parser)]
#[command(
    name = "pptl",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  pptl translate -f 'F ls(x, 0) ; F ls(y, 0)'
  pptl sat -f 'X (x = 0) | G (x |-> 0)'

Exit status:
  0  translated, or the answer is yes
  1  the answer is no
  2  bad usage or input
  3  a limit was reached, so the answer is unknown

Formulas:
  state     p  \"any text\"  true  false  x = y  x != 0
  heap      emp  x |-> y  x ~> y  alloc(x)  ls(x, 0)  lseg(x, y)  A # B  exists v: A
  Boolean   !P  P & Q  P | Q  P -> Q  P <-> Q  P xor Q
  future    X P  wX P  F P  G P  P U Q  P R Q  P W Q  F[1:3] P  G[1:3] P  P U[1:3] Q
  past      Y P  Z P  O P  H P  P S Q  O[1:3] P  H[1:3] P  P S[1:3] Q
  interval  P ; Q  P*  P+  (P1, P2) prj Q  empty  skip  len(3)  finite  fin(P)  keep(P)
  step      next(x) = y  stable(x, heap)  A becomes B"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile formulas to automata
    #[command(after_help = "\
Examples:
  pptl translate -f 'F ls(x, 0) ; F ls(y, 0)'
  pptl translate --models infinite --buchi -f 'G (req -> F ack)'
  pptl translate --models finite --deterministic -f '(a ; b)*'
  pptl translate --models infinite --deterministic --acceptance rabin -f 'G F a -> G F b'")]
    Translate {
        #[command(flatten)]
        formulas: Formulas,
        #[command(flatten)]
        shape: Shape,
        #[command(flatten)]
        common: Common,
    },
    /// Decide whether a formula has a model, and show one
    #[command(after_help = "\
Examples:
  pptl sat -f 'X (x = 0) | G (x |-> 0)'
  pptl sat --json --locations 2 -f 'alloc(x) # alloc(y) # alloc(z)'")]
    Sat(Question),
    /// Decide whether every interval is a model, and show one that is not
    #[command(after_help = "\
Examples:
  pptl valid -f 'x |-> y # ls(y, 0) -> ls(x, 0)'
  pptl valid --models finite -f 'G F p -> F G p'")]
    Valid(Question),
    /// Decide whether two formulas have the same models, and show an interval that tells them apart
    #[command(after_help = "\
Examples:
  pptl equiv -f 'F p' -f 'true ; p'
  pptl equiv --models infinite -f 'X p' -f 'wX p'")]
    Equiv(Question),
    /// Evaluate formulas on a recorded interval
    #[command(after_help = "\
Examples:
  pptl check --trace run.json -f 'G lseg(x, 0)'
  pptl sat --json -f 'G F p' | pptl check --trace - -f 'F p'")]
    Check {
        /// A JSON trace, a JSON verdict with a witness, or JSON Lines; - is standard input
        #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        trace: PathBuf,
        #[command(flatten)]
        formulas: Formulas,
        #[command(flatten)]
        common: Common,
    },
    /// Decide whether HOA automata, from any tool, accept a word, and show one
    #[command(after_help = "\
Examples:
  pptl emptiness automaton.hoa
  pptl translate -f 'F ls(x, 0)' | pptl emptiness")]
    Emptiness {
        /// Files of automata; - or none is standard input
        #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        display: Display,
        #[command(flatten)]
        common: Common,
    },
    /// Check every run of a pointer program for memory errors, and against formulas
    #[command(after_help = "\
Examples:
  pptl verify reverse.c
  pptl verify reverse.c -f 'F ls(x, 0) ; F ls(y, 0)'
  pptl verify reverse.c -I include -D COUNT=3")]
    #[command(mut_arg("file", |file| file.help(
        "More of the program if the name ends in .c or .i, or else a file with one formula"
    )))]
    Verify {
        /// The program, or its first file; - is standard input
        #[arg(value_hint = ValueHint::FilePath)]
        program: PathBuf,
        #[command(flatten)]
        compiler: Compiler,
        #[command(flatten)]
        checks: Checks,
        #[command(flatten)]
        question: Question,
    },
    /// Show one stage of the translation
    #[command(after_help = "\
Examples:
  pptl explain --stage restricted --cells 2 -f 'x |-> 0 # y |-> 0'
  pptl explain --stage lnfg --format dot -f 'F p ; G q'")]
    Explain {
        /// The stage to show
        #[arg(long, value_parser = one_of(STAGES))]
        stage: Stage,
        #[command(flatten)]
        question: Question,
    },
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  source <(pptl completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  pptl man | man -l -")]
    Man,
}

#[derive(Args)]
pub struct Question {
    #[command(flatten)]
    pub formulas: Formulas,
    #[command(flatten)]
    pub display: Display,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone)]
pub struct Formulas {
    /// A formula; may be repeated
    #[arg(short = 'f', long, value_name = "FORMULA")]
    pub formula: Vec<String>,
    /// A file with one formula on each line; - is standard input
    #[arg(short = 'F', long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub formulas: Vec<PathBuf>,
    /// A file with one formula over any number of lines; - is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub file: Vec<PathBuf>,
    /// With --syntax spin, take only the ltl block of this name
    #[arg(long, value_name = "NAME")]
    pub claim: Option<String>,
    /// Whether the files come after a program, so that those of C are no formulas.
    #[arg(skip)]
    pub follow_a_program: bool,
}

#[derive(Args)]
pub struct Display {
    /// Write text or a picture; svg needs Graphviz
    #[arg(long, value_enum, default_value_t = View::Text)]
    pub format: View,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum View {
    Text,
    Dot,
    Svg,
}

#[derive(Args)]
pub struct Shape {
    /// How to write the automaton; svg needs Graphviz, and never is a claim for Spin
    #[arg(long, value_enum, default_value_t = Format::Hoa)]
    pub format: Format,
    /// Accept only the words of real models, or be right on those and short on the rest [default: exact, unless
    /// steps of the heap make that too costly]
    #[arg(long, value_parser = one_of(LETTERS))]
    pub letters: Option<Letters>,
    /// Translate the negation of each formula, as a model checker needs it
    #[arg(long)]
    pub negate: bool,
    /// Make a state-based Büchi automaton
    #[arg(long)]
    pub buchi: bool,
    /// Make a deterministic automaton: the minimal one with --models finite, and otherwise a parity automaton
    #[arg(long)]
    pub deterministic: bool,
    /// The acceptance of a deterministic automaton; generic is any condition, for the fewest states
    #[arg(long, value_parser = one_of(ACCEPTANCES))]
    pub acceptance: Option<Acceptance>,
    /// Make a Büchi automaton that is deterministic from its first mark on, and good for decision processes
    #[arg(long)]
    pub limit_deterministic: bool,
    /// Put the marks on states
    #[arg(long)]
    pub state_based: bool,
    /// Give every state an edge for every letter
    #[arg(long)]
    pub complete: bool,
    /// The proposition that is true until a finite model has ended
    #[arg(long, value_name = "NAME", default_value = "alive")]
    pub alive: String,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Hoa,
    Dot,
    Svg,
    Never,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Whose grammar and meaning the formulas have
    #[arg(long, default_value = "pptl", value_parser = one_of(SYNTAXES))]
    pub syntax: Syntax,
    /// Which intervals count [default: all, or infinite with another tool's syntax]
    #[arg(long, value_parser = one_of(MODELS))]
    pub models: Option<Models>,
    /// The number of locations [default: from the formula or the trace; 128 for a program]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(..=i64::MAX as u64))]
    locations: Option<u64>,
    /// What propositions stand for: heap atoms, or the paper's equations
    #[arg(long, default_value = "atoms", value_parser = one_of(ALPHABETS))]
    alphabet: Alphabet,
    /// The length of the cell vector of the equations [default: N]
    #[arg(long, value_name = "K")]
    cells: Option<u64>,
    /// Trade time for size; the language stays the same
    #[arg(long, value_name = "LEVEL", default_value = "small", value_parser = one_of(LEVELS))]
    optimize: Optimize,
    /// Give up on a formula after so long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Give up on a formula after so many states
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// Give up on a formula after so much memory, such as 500M [default: 4G, or half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<usize>,
    /// Work on so many formulas at once [default: all cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Write one JSON object on a line for each result
    #[arg(long)]
    pub json: bool,
    /// Report sizes and time on standard error
    #[arg(long)]
    pub stats: bool,
    /// Write the results to a file, whole or not at all
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Print nothing but errors; the exit status has the answer
    #[arg(short, long)]
    pub quiet: bool,
}

impl Common {
    pub fn options(&self) -> Options {
        Options {
            models: self.models.unwrap_or(self.syntax.models()),
            locations: self.locations,
            alphabet: self.alphabet,
            cells: self.cells,
            optimize: self.optimize,
            timeout: self.timeout,
            max_states: self.max_states,
            max_memory: self.max_memory,
            watch_process_memory: true,
            ..Options::default()
        }
    }
}

/// What a compiler would be told about a program.
#[derive(Args)]
pub struct Compiler {
    /// Define a macro, as 1 if no text is given; may be repeated
    #[arg(short = 'D', value_name = "NAME[=TEXT]")]
    pub definitions: Vec<String>,
    /// Look for headers in this folder too; may be repeated
    #[arg(short = 'I', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub include_folders: Vec<PathBuf>,
}

/// What counts as a failure of a program, and what a formula sees of it.
#[derive(Args)]
pub struct Checks {
    /// Let cells become unreachable
    #[arg(long)]
    allow_leaks: bool,
    /// Fail if the program ends with a cell left
    #[arg(long)]
    check_cleanup: bool,
    /// Fail if the program reads what C leaves without a value
    #[arg(long)]
    check_uninitialized: bool,
    /// Let malloc and calloc also give NULL
    #[arg(long)]
    malloc_may_fail: bool,
    /// The field that formulas see as the link [default: the only one to its own struct, or next]
    #[arg(long, value_name = "FIELD")]
    link: Option<String>,
    /// Show what the proof has found at each loop and label
    #[arg(long)]
    invariants: bool,
}

impl Checks {
    pub fn apply_to(&self, options: &mut Options) {
        options.allow_leaks = self.allow_leaks;
        options.check_cleanup = self.check_cleanup;
        options.check_uninitialized = self.check_uninitialized;
        options.malloc_may_fail = self.malloc_may_fail;
        options.invariants = self.invariants;
        options.link.clone_from(&self.link);
    }
}
