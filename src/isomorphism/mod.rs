//! From PPTL^SL to PPTL: heap atoms become propositions, and a theory says which letters exist.
//!
//! The reduction is that of \[LDT15\].

mod atoms;
mod equalities;
mod equations;
mod theory;

pub(crate) use atoms::{ALIVE, Letters, Values};
pub(crate) use equations::restrict;
pub(crate) use theory::Theory;

use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Failure, Outcome, Stop};
use crate::base::error::Error;
use crate::base::options::{Alphabet, Options};
use crate::heap::{Bound, paper_cell_bound};
use crate::model::claim::Scope;
use crate::model::trace::State;
use crate::model::verdict::Statistics;
use crate::syntax::{Formula, Name, Node, NodeId, Tree, Vocabulary};
use crate::temporal::{Id, Store};
use std::sync::Arc;

/// `None` if the formula does not speak of memory.
fn choose_scope(
    formula: &Formula,
    names: &Vocabulary,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Scope>, Failure> {
    if !names.has_memory {
        return Ok(None);
    }
    let bound = Bound::of_formula(&formula.tree, formula.root, names, budget)?;
    let locations = options.locations.unwrap_or(bound.locations);
    check_constants(names, locations)?;
    Ok(Some(Scope { locations, cells: None, enough: bound.proven.then_some(bound.locations) }))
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

/// What the propositions of the PPTL formula stand for.
pub(crate) struct Isomorphism {
    pub(crate) tree: Tree,
    /// The formula in that tree, after any translation to equations.
    pub(crate) root: NodeId,
    /// By the number of the proposition.
    pub(crate) letters: Vec<NodeId>,
    pub(crate) theory: Theory,
    pub(crate) scope: Option<Scope>,
    variables: Vec<Name>,
    /// The address and the content of each cell of the equations alphabet.
    cells: Vec<(Name, Name)>,
}

impl Isomorphism {
    pub(crate) fn new(
        formula: &Formula,
        options: &Options,
        store: &mut Store,
    ) -> Result<(Self, Id), Failure> {
        let budget: Arc<Budget> = store.budget.clone();
        let names = formula.tree.vocabulary(formula.root);
        let mut scope = choose_scope(formula, &names, options, &budget)?;
        let (mut tree, mut root, mut cells) = (formula.tree.clone(), formula.root, Vec::new());
        if let (Alphabet::Equations, Some(scope)) = (options.alphabet, &mut scope) {
            let restricted = restrict(formula, scope.locations, options.cells, &budget)?;
            if restricted.reads_heap {
                scope.cells = Some(restricted.cells.len() as u64);
            }
            (tree, root, cells) = (restricted.formula.tree, restricted.formula.root, restricted.cells);
        }
        let count = scope.map_or(0, |scope| scope.locations);
        let mut letters = Letters::new(&mut tree, Values::UpTo(count));
        let lowered = letters.lower(&mut tree, root, store)?;
        let letters = letters.into_atoms();
        let theory = Theory::new(&tree, &letters, count, &budget)?;
        Ok((
            Self {
                tree,
                root,
                letters,
                theory,
                scope,
                variables: names.variables.into_iter().collect(),
                cells,
            },
            lowered,
        ))
    }

    pub(crate) fn statistics(&self, formula: &Formula, explored: usize) -> Statistics {
        let paper_cell_bound = self.scope.map(|_| paper_cell_bound(&formula.tree, formula.root));
        Statistics { explored, propositions: self.letters.len() - 1, paper_cell_bound }
    }

    /// The name of each proposition after `alive`, for an automaton's header.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = |&letter: &NodeId| match self.tree[letter] {
            Node::Proposition(name) => self.tree.text(name).to_owned(),
            _ => self.tree.print(letter),
        };
        self.letters[1..].iter().map(name).collect()
    }

    /// A state in which the literals hold. For the equations alphabet, this is the paper's `H`.
    pub(crate) fn state(&mut self, cube: &Cube) -> Outcome<State> {
        let memory = self.theory.realize(cube)?.map_err(|_| Stop::Internal)?;
        let mut state = State::default();
        let stated =
            cube.iter().filter(|literal| literal.1).filter_map(|literal| self.letters.get(literal.0.index()));
        for &letter in stated
            .chain(self.theory.propositions_true_in(&memory).map(|letter| &self.letters[letter.index()]))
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
        Ok(state)
    }
}
