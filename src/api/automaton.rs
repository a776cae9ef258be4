//! The result of a translation: a graph to walk, to convert and to write.

use crate::automaton::emerson_lei::Term;
use crate::automaton::graph::StateId;
use crate::base::bdd::{self};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::FxMap;
use crate::base::error::Diagnostic;
use crate::base::options::{Letters, Options};
use crate::formats::dot::{KnownLetters, automaton_dot, dot_text};
use crate::formats::guards::Notation;
use crate::formats::hoa::frozen::{Frozen, FrozenEdge};
use crate::formats::hoa::labels::Label;
use crate::formats::never::{Names, never_claim};
use crate::isomorphism::{HeapSteps, Isomorphism};
use crate::model::verdict::Statistics;
use crate::syntax::Formula;
use crate::temporal::{Id, StateFormulas, Store};
use petgraph::graph::{DiGraph, NodeIndex};
use std::fmt;

/// The work that a picture may spend on finding the impossible letters.
const REAL_LETTERS_FUEL: u64 = 20_000_000;

/// The translation of a formula. `Display` writes it as HOA.
///
/// States are numbered from 0. By default, a run accepts if it takes an edge of each acceptance set again and again.
/// A deterministic automaton has another condition; see [`Self::accepts`].
#[derive(Clone, Debug)]
pub struct Automaton {
    pub(super) graph: Frozen,
    /// What was translated. Only a picture needs to know which letters are impossible, so it finds them.
    pub(super) source: (Formula, HeapSteps, Options),
    pub(super) locations: Option<u64>,
    pub(super) statistics: Statistics,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Automaton {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.graph.states.len()
    }

    /// The number of edges. One edge may read many letters.
    pub fn edges(&self) -> usize {
        self.graph.states.iter().map(Vec::len).sum()
    }

    /// The number of acceptance sets, at most 32.
    pub fn acceptance_sets(&self) -> usize {
        self.graph.header.sets as usize
    }

    /// Whether a run accepts, given for each acceptance set whether it takes an edge of that set again and again.
    pub fn accepts(&self, recurs: impl Fn(usize) -> bool) -> bool {
        let header = &self.graph.header;
        header.conditions.evaluate(|atom| recurs(atom.set as usize) == atom.infinitely_often)
            [header.acceptance.index()]
    }

    /// The acceptance condition in the syntax of HOA, such as `Fin(0) & Inf(1)`. [`Self::to_hoa_model`] has it as a tree.
    pub fn acceptance(&self) -> String {
        self.graph.accepting.term(self.graph.header.sets).to_string()
    }

    /// The name that HOA has for the condition, such as `parity min even 3` or `Rabin 2`, if it has one.
    pub fn acceptance_name(&self) -> Option<String> {
        let words = &self.graph.header.acceptance_name;
        (!words.is_empty()).then(|| words.join(" "))
    }

    /// The names of the propositions, in the order of their numbers. Unless all models are infinite, the
    /// first is [`Options::alive`].
    pub fn propositions(&self) -> &[String] {
        &self.graph.header.propositions
    }

    /// The state in which every run starts.
    pub fn initial_state(&self) -> usize {
        StateId::INITIAL.index()
    }

    /// The edges that leave a state. A number that is no state has none.
    pub fn edges_from(&self, state: usize) -> impl ExactSizeIterator<Item = Edge<'_>> {
        let edges = self.graph.states.raw.get(state).map_or(&[][..], Vec::as_slice);
        edges.iter().map(|&edge| Edge { graph: &self.graph, edge })
    }

    /// The number of locations, if the formula speaks of memory.
    pub fn locations(&self) -> Option<u64> {
        self.locations
    }

    /// How much work the translation took.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// What is likely to surprise, such as that the automaton stands for one number of locations only.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A graph in which the index of each node is the number of its state.
    pub fn to_petgraph(&self) -> DiGraph<(), Edge<'_>> {
        let mut graph = DiGraph::with_capacity(self.states(), self.edges());
        for _ in 0..self.states() {
            graph.add_node(());
        }
        for source in 0..self.states() {
            for edge in self.edges_from(source) {
                graph.add_edge(NodeIndex::new(source), NodeIndex::new(edge.target()), edge);
            }
        }
        graph
    }

    /// What the HOA text says, as data. [`emptiness_of`](crate::emptiness_of) takes it.
    pub fn to_hoa_model(&self) -> pptl_hoa::Automaton {
        self.graph.to_model()
    }

    /// A picture, in the language of Graphviz. Its labels leave out what only excludes impossible letters.
    pub fn to_dot(&self) -> String {
        self.picture().unwrap_or_else(|_| {
            format!("digraph automaton {{ label={}; }}\n", dot_text(["the automaton is too large to draw"]))
        })
    }

    fn picture(&self) -> Outcome<String> {
        let (formula, steps, options) = &self.source;
        let budget = Budget::new(&Options::default());
        let mut store = Store::new(&budget, StateFormulas::Merged)?;
        let mut letters = KnownLetters { real: bdd::Guard::TRUE, at_the_end: Vec::new() };
        if self.locations.is_some()
            && let Ok((mut isomorphism, _)) = Isomorphism::new(formula, *steps, options, &mut store)
        {
            letters.at_the_end = isomorphism.values_at_the_end(&budget)?;
            let numbering = isomorphism.numbering();
            // For `true`, since a letter that only the formula forbids must show in the labels.
            let real = || {
                let letters = isomorphism.real_words(&mut store, Id::TRUE)?.letters;
                store.bdds.renumbered(letters, &numbering, &mut FxMap::default())
            };
            if options.letters == Letters::Exact
                && let Ok(Some(real)) = budget.attempt(REAL_LETTERS_FUEL, real)
            {
                letters.real = real;
            }
        }
        automaton_dot(&self.to_hoa_model(), &self.graph.accepting, options.models, &letters, &mut store.bdds)
    }

    fn is_buchi(&self) -> bool {
        self.graph.is_state_based && self.graph.accepting.term(self.graph.header.sets) == Term::Inf(0)
    }

    /// A never claim for Spin, if the automaton was made with [`Options::buchi`].
    pub fn to_never_claim(&self) -> Option<String> {
        self.is_buchi().then(|| never_claim(&self.to_hoa_model(), Names::Any, None))
    }

    /// Like [`Self::to_never_claim`], where each proposition is named by a Promela expression, as those of
    /// [`Syntax::Spin`](crate::Syntax::Spin) are. The claim holds that text, and is called `name`.
    pub fn to_promela_claim(&self, name: Option<&str>) -> Option<String> {
        self.is_buchi().then(|| never_claim(&self.to_hoa_model(), Names::Promela, name))
    }
}

impl fmt::Display for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.graph.to_text())
    }
}

/// An edge of an [`Automaton`].
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    graph: &'a Frozen,
    edge: FrozenEdge,
}

impl<'a> Edge<'a> {
    /// The state that it leads to.
    pub fn target(&self) -> usize {
        self.edge.target.index()
    }

    /// The acceptance sets that hold it, in ascending order. With [`Options::buchi`] or
    /// [`Options::state_based`], they are those of the state that it leaves.
    pub fn marks(&self) -> impl Iterator<Item = usize> + use<> {
        self.edge.marks.sets().map(|set| set as usize)
    }

    /// The letters that it reads.
    pub fn guard(&self) -> Guard<'a> {
        Guard { graph: self.graph, label: self.edge.label }
    }
}

impl fmt::Debug for Edge<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edge")
            .field("guard", &self.guard())
            .field("target", &self.target())
            .field("marks", &Vec::from_iter(self.marks()))
            .finish()
    }
}

/// The letters that an [`Edge`] reads.
///
/// `Display` writes it as a formula. A part that would be very long is written as an alias, such as `@g0`,
/// which [`Automaton::to_hoa_model`] defines.
#[derive(Clone, Copy)]
pub struct Guard<'a> {
    graph: &'a Frozen,
    label: Label,
}

impl Guard<'_> {
    /// Whether it holds of a letter, which says of each place in [`Automaton::propositions`] whether that
    /// proposition is true.
    pub fn holds(&self, letter: impl Fn(usize) -> bool) -> bool {
        self.graph.reads(self.label, &|proposition| letter(proposition as usize))
    }
}

impl fmt::Display for Guard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let notation = Notation::of_formulas(&self.graph.header);
        f.pad(&match self.label {
            Label::Cube(cube) => notation.cube(self.graph.cubes().literals(cube)),
            Label::Expression(id) => notation.guard(id),
        })
    }
}

impl fmt::Debug for Guard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
