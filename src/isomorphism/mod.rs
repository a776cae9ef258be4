//! From PPTL^SL to PPTL: heap atoms become propositions, and a theory says which letters exist.
//!
//! The reduction is that of \[LDT15\].

mod atoms;
mod derived;
mod equations;
mod letters;
mod order;
pub(crate) mod past;
mod past_operators;
pub(crate) mod steps;
mod theory;
mod window;

pub(crate) use atoms::{ALIVE, Lowering, Timing, Values};
pub(crate) use equations::restrict;
pub(crate) use theory::Theory;

use crate::base::bdd::{Cube, Variable};
use crate::base::budget::{Budget, Failure};
use crate::base::collections::FxMap;
use crate::base::cost::Cost;
use crate::base::error::Error;
use crate::base::options::{Alphabet, Letters, Options};
use crate::heap::{Bound, Memory, paper_cell_bound};
use crate::model::claim::Scope;
use crate::model::trace::State;
use crate::model::verdict::Statistics;
use crate::syntax::{Formula, Name, Node, NodeId, Tree, Vocabulary};
use crate::temporal::{Id, Store};
use std::sync::Arc;

/// Returns `None` if the formula does not speak of memory. `searched` takes its place in the search, and has a
/// model exactly if it has.
pub(crate) fn choose_scope(
    formula: &Formula,
    searched: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Scope>, Failure> {
    let names = formula.tree.vocabulary(formula.root);
    if !names.has_memory {
        return Ok(None);
    }
    let bound_of = |formula: &Formula| {
        Bound::of_formula(&formula.tree, formula.root, &formula.tree.vocabulary(formula.root), budget)
    };
    let bound = bound_of(searched)?;
    let as_written =
        if names.quantifies_over_time || !names.stepped.is_empty() { bound_of(formula)? } else { bound };
    let locations = options.locations.unwrap_or(bound.locations.max(as_written.locations));
    check_constants(&names, locations)?;
    Ok(Some(Scope { locations, cells: None, enough: bound.enough }))
}

pub(crate) fn check_constants(names: &Vocabulary, locations: u64) -> Result<(), Error> {
    match names.constants.iter().max().filter(|&&constant| constant > locations) {
        Some(constant) => Err(Error::input(format!(
            "the constant {constant} is above the number of locations, {locations}"
        ))
        .with_help(format!("give `options.locations = {constant}` or more"))),
        None => Ok(()),
    }
}

/// How an automaton's letters speak of a step of the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeapSteps {
    /// Each step is one proposition.
    Atoms,
    /// Each step is spelt out, with propositions for the cells.
    Cells,
}

impl HeapSteps {
    pub(crate) fn of(options: &Options) -> Self {
        let is_free = options.letters == Letters::Free && options.alphabet == Alphabet::Atoms;
        if is_free { Self::Atoms } else { Self::Cells }
    }
}

/// What the propositions of the PPTL formula stand for.
pub(crate) struct Isomorphism {
    pub(crate) tree: Tree,
    /// The formula in that tree, after any translation to equations.
    pub(crate) root: NodeId,
    /// The atoms are listed by the number of their proposition.
    pub(crate) letters: Vec<NodeId>,
    /// The formula's letters in the order in which it names them, which is the order that users see.
    written: Vec<NodeId>,
    pub(crate) theory: Theory,
    pub(crate) scope: Option<Scope>,
    lowering: Lowering,
    variables: Vec<Name>,
    /// The address and the content of each cell of the equations alphabet.
    cells: Vec<(Name, Name)>,
}

impl Isomorphism {
    /// Prepares for an automaton of the formula, and also returns the PPTL formula.
    pub(crate) fn new(
        formula: &Formula,
        steps: HeapSteps,
        options: &Options,
        store: &mut Store,
    ) -> Result<(Self, Id), Failure> {
        let budget: Arc<Budget> = store.budget.clone();
        let mut normal = steps::normalized(formula, &budget)?;
        // The default N is that of the search for a model, so that the two agree.
        let mut scope = choose_scope(
            formula,
            &steps::picking::with_stable_variables(&normal, &budget)?,
            options,
            &budget,
        )?;
        let is_free = options.letters == Letters::Free;
        let counts = |formula: &Formula| formula.tree.quantifies_over_time(formula.root);
        let steps_count = counts(&normal) || normal.tree.has_becomes(normal.root);
        normal = match steps {
            HeapSteps::Atoms => steps::heap::with_atoms(normal, &budget)?,
            HeapSteps::Cells => {
                steps::becomes::spelt_out(normal, scope.map_or(0, |scope| scope.locations), &budget)?
            }
        };
        if let Some(scope) = &mut scope {
            if counts(&normal) || (steps_count && !is_free) {
                scope.enough = None;
            } else if is_free {
                scope.enough = Some(0);
            }
        }
        if steps == HeapSteps::Atoms && !is_free {
            normal = steps::heap::with_opaque_becomes(normal);
        }
        Self::over_atoms(normal, scope, options, store)
    }

    /// The formula must be [`steps::normalized`]. Each `becomes` is spelt out for the scope.
    pub(crate) fn within(
        formula: Formula,
        scope: Option<Scope>,
        options: &Options,
        store: &mut Store,
    ) -> Result<(Self, Id), Failure> {
        let locations = scope.map_or(0, |scope| scope.locations);
        Self::over_atoms(steps::becomes::spelt_out(formula, locations, &store.budget)?, scope, options, store)
    }

    /// Like [`Self::within`], but a `becomes` stays one letter, which the theory cannot decide.
    pub(crate) fn over_atoms(
        mut formula: Formula,
        mut scope: Option<Scope>,
        options: &Options,
        store: &mut Store,
    ) -> Result<(Self, Id), Failure> {
        let budget: Arc<Budget> = store.budget.clone();
        budget.suspect(Cost::Obligations);
        let names = formula.tree.vocabulary(formula.root);
        let variables = names.variables.iter().copied().collect();
        let mut cells = Vec::new();
        if let (Alphabet::Equations, Some(scope)) = (options.alphabet, &mut scope) {
            let restricted =
                restrict(&steps::with_cases(formula, &budget)?, scope.locations, options.cells, &budget)?;
            if restricted.reads_heap {
                scope.cells = Some(restricted.cells.len() as u64);
            }
            (formula, cells) = (restricted.formula, restricted.cells);
        }
        let (mut tree, root) = (formula.tree, formula.root);
        let count = scope.map_or(0, |scope| scope.locations);
        let mut lowering = Lowering::new(&mut tree, Values::UpTo(count), Timing::Ahead);
        let mut written = None;
        if store.merges_states()
            && let Some(order) = order::choose(&mut tree, root, &names, options, &budget)?
        {
            lowering.reserve(&order.chosen, store)?;
            written = Some(order.written);
        }
        let lowered = lowering.lower_whole(&mut tree, root, store)?;
        let lowered = past::justified(store, lowered, &lowering.testers)?;
        let letters = lowering.atoms();
        let theory = Theory::new(&tree, &letters, count, &budget)?;
        let written = written.unwrap_or_else(|| letters.clone());
        Ok((Self { tree, root, letters, written, theory, scope, lowering, variables, cells }, lowered))
    }

    fn locations(&self) -> u64 {
        self.scope.map_or(0, |scope| scope.locations)
    }

    pub(crate) fn statistics(&self, formula: &Formula, explored: usize) -> Statistics {
        let paper_cell_bound = self.scope.map(|_| paper_cell_bound(&formula.tree, formula.root));
        Statistics { explored, propositions: self.shown().count(), paper_cell_bound, ..Statistics::default() }
    }

    /// The letters after `alive` that an automaton shows, which those of the past are not.
    pub(crate) fn shown(&self) -> impl Iterator<Item = NodeId> {
        self.written[1..].iter().copied().filter(|&letter| !self.tree.is_temporal(letter))
    }

    /// Maps each number that [`Self::numbering`] gives to the place of that letter among `alive` and those shown.
    pub(crate) fn places(&self) -> Vec<u32> {
        let places: FxMap<NodeId, u32> = self.shown().zip(1..).collect();
        [0].into_iter().chain(self.letters.iter().filter_map(|letter| places.get(letter).copied())).collect()
    }

    /// Gives each letter so far its number among those that are shown.
    pub(crate) fn numbering(&self) -> Vec<Option<Variable>> {
        let mut numbers = (0..).map(Variable);
        self.letters
            .iter()
            .map(|&letter| if self.tree.is_temporal(letter) { None } else { numbers.next() })
            .collect()
    }

    /// The name of each proposition after `alive`, for an automaton's header.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = |letter: NodeId| match self.tree[letter] {
            Node::Proposition(name) => self.tree.text(name).to_owned(),
            _ => self.tree.print(letter),
        };
        self.shown().map(name).collect()
    }

    /// The state of a memory in which the literals hold. For the equations alphabet, this is the paper's `H`.
    pub(crate) fn state(&self, cube: &Cube, memory: &Memory) -> State {
        let mut state = State::default();
        let stated =
            cube.iter().filter(|literal| literal.1).filter_map(|literal| self.letters.get(literal.0.index()));
        for &letter in
            stated.chain(self.theory.propositions_true_in(memory).map(|letter| &self.letters[letter.index()]))
        {
            if let Node::Proposition(name) = self.tree[letter] {
                state.props.insert(self.tree.text(name).to_owned());
            }
        }
        state
            .stack
            .extend(self.variables.iter().map(|&name| (self.tree.text(name).to_owned(), memory.get(name))));
        state.heap.extend(memory.heap.cells().iter().copied());
        state.heap.extend(
            self.cells
                .iter()
                .map(|&(address, content)| (memory.get(address), memory.get(content)))
                .filter(|cell| cell.0 != 0),
        );
        state
    }
}
