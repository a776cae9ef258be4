//! The letters that one heap has under all stacks, without listing them.
//!
//! The unknowns (variables and `next` terms) get values one by one, and an atom is evaluated as soon as its
//! last unknown has one. All that matters of the earlier unknowns is the values of the *live* ones, which a
//! later atom still reads. Stacks that agree on those share one node of a layered graph, whose paths are the
//! letters. So a chain of atoms takes linear time.
//!
//! **Contract.** Every letter found is real. Unless a layer was cut, these are all the letters of the heap
//! that have the required values.
//!
//! **Invariant.** No atom can tell apart the *spare* values, which are neither in the heap nor constants. They
//! are numbered in the order of their first use, so stacks that differ by a renaming share a node.
//!
//! **Example.** For the letters `x = y`, `y = z` and `x = z` and at least three values, the layer after `y` has
//! two nodes: `x` and `y` are equal, or not. The paths give every combination but the three in which exactly
//! two letters hold.

use crate::base::bdd::{Bdds, Cube, Guard, Variable};
use crate::base::budget::{Budget, Outcome, entry_bytes};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::heap::{Assertion, AssertionId, Assertions, Evaluator, Memory};
use crate::syntax::{NULL, Name, Vocabulary};

/// An atom, and its letter.
#[derive(Clone, Copy)]
pub(super) struct Letter<'a> {
    pub(super) variable: Variable,
    pub(super) assertion: AssertionId,
    pub(super) names: &'a Vocabulary,
    /// Stacks that give it the other value are of no interest.
    pub(super) required: Option<bool>,
}

/// The values of the live unknowns, each as its position in [`Values::all`].
type Stack = Vec<usize>;

/// The literals that a value settles, and the node of the next layer that it leads to.
type Edge = (Guard, usize);

/// The values that unknowns and quantifiers try.
struct Values {
    /// The spare ones come last.
    all: Vec<u64>,
    first_spare: usize,
}

impl Values {
    /// The first spare value that the stack does not use.
    fn fresh(&self, stack: &[usize]) -> usize {
        stack.iter().map(|value| value + 1).fold(self.first_spare, usize::max)
    }

    /// The values at the `kept` positions, with the spare ones numbered anew.
    fn canonical(&self, stack: &[usize], kept: &[usize]) -> Stack {
        let mut canonical = Stack::with_capacity(kept.len());
        let mut fresh = self.first_spare;
        for (count, &position) in kept.iter().enumerate() {
            let value = stack[position];
            if value < self.first_spare {
                canonical.push(value);
            } else if let Some(same) = kept[..count].iter().position(|&earlier| stack[earlier] == value) {
                canonical.push(canonical[same]);
            } else {
                canonical.push(fresh);
                fresh += 1;
            }
        }
        canonical
    }
}

pub(super) struct Found {
    pub(super) letters: Guard,
    /// Some stacks were left out.
    pub(super) was_cut: bool,
}

/// What the search does alike for every heap.
pub(super) struct StackSearch<'a> {
    assertions: &'a Assertions,
    budget: &'a Budget,
    locations: u64,
    unknowns: FxIndexSet<Name>,
    /// The letters whose atoms have no unknown.
    closed: Vec<Letter<'a>>,
    /// Each unknown lists the letters whose last unknown it is.
    settled: Vec<Vec<Letter<'a>>>,
    /// The last layer that reads each unknown.
    last_read: FxMap<Name, usize>,
    constants: Vec<u64>,
    quantifier_depth: usize,
}

impl<'a> StackSearch<'a> {
    pub(super) fn new(
        assertions: &'a Assertions,
        letters: &[Letter<'a>],
        locations: u64,
        budget: &'a Budget,
    ) -> Self {
        let unknowns = ordered_unknowns(letters);
        let (mut closed, mut settled) = (Vec::new(), vec![Vec::new(); unknowns.len()]);
        let (mut last_read, mut constants) = (FxMap::default(), Vec::new());
        for &letter in letters {
            constants.extend(letter.names.constants.iter().copied());
            // Where only variables are compared, null is a value like any other.
            if !matches!(assertions[letter.assertion], Assertion::Equal(a, b) if a != NULL && b != NULL) {
                constants.push(0);
            }
            let Some(layer) = letter.names.unknowns().filter_map(|name| unknowns.get_index_of(&name)).max()
            else {
                closed.push(letter);
                continue;
            };
            settled[layer].push(letter);
            for name in letter.names.unknowns() {
                let last = last_read.entry(name).or_insert(layer);
                *last = layer.max(*last);
            }
        }
        let quantifier_depth = letters.iter().map(|letter| letter.names.quantifier_depth).max().unwrap_or(0);
        Self {
            assertions,
            budget,
            locations,
            unknowns,
            closed,
            settled,
            last_read,
            constants,
            quantifier_depth,
        }
    }

    /// The letters of the model's heap and propositions. A layer keeps the nodes for about `effort` edges, and
    /// always that of the model's own stack.
    pub(super) fn letters_of(&self, bdds: &mut Bdds, model: &Memory, effort: usize) -> Outcome<Found> {
        let (values, own_values) = self.values(model);
        let mut memory = model.clone();
        let Some(closed) = self.literals(&self.closed, &memory, &values.all)? else {
            return Ok(Found { letters: Guard::FALSE, was_cut: false });
        };
        let (mut live, mut own) = (Vec::new(), Stack::new());
        let mut nodes = FxIndexSet::from_iter([Stack::new()]);
        let (mut layers, mut was_cut, mut charged) = (Vec::new(), false, 0);
        for (layer, &unknown) in self.unknowns.iter().enumerate() {
            live.push(unknown);
            own.push(own_values[layer]);
            let kept: Vec<usize> = (0..live.len()).filter(|&at| self.last_read[&live[at]] > layer).collect();
            let width = effort / (values.first_spare + kept.len() + 1);
            let mut next_nodes = FxIndexSet::from_iter([values.canonical(&own, &kept)]);
            let mut edges_by_node = Vec::with_capacity(nodes.len());
            for mut stack in nodes {
                for (&name, &value) in live.iter().zip(&stack) {
                    memory.set(name, values.all[value]);
                }
                let choices = values.all.len().min(values.fresh(&stack) + 1);
                let domain = &values.all[..values.all.len().min(choices + self.quantifier_depth)];
                let mut edges: Vec<Edge> = Vec::new();
                for value in 0..choices {
                    self.budget.spend(live.len())?;
                    stack.push(value);
                    let target = values.canonical(&stack, &kept);
                    stack.pop();
                    if next_nodes.len() > width && !next_nodes.contains(&target) {
                        was_cut = true;
                        continue;
                    }
                    memory.set(unknown, values.all[value]);
                    if let Some(literals) = self.literals(&self.settled[layer], &memory, domain)? {
                        let edge = (bdds.cube(&literals)?, next_nodes.insert_full(target).0);
                        if !edges.contains(&edge) {
                            edges.push(edge);
                        }
                    }
                }
                let bytes =
                    edges.len() * (size_of::<Edge>() + size_of_val(&kept[..])) + entry_bytes::<Stack>();
                self.budget.charge(bytes)?;
                charged += bytes;
                edges_by_node.push(edges);
            }
            layers.push(edges_by_node);
            nodes = next_nodes;
            live = kept.iter().map(|&at| live[at]).collect();
            own = kept.iter().map(|&at| own[at]).collect();
        }
        let (closed, open) = (bdds.cube(&closed)?, paths(bdds, layers)?);
        self.budget.refund(charged);
        Ok(Found { letters: bdds.and(closed, open)?, was_cut })
    }

    /// Also numbers the model's value of each unknown. The numbers of the values are yet to be made canonical.
    fn values(&self, model: &Memory) -> (Values, Vec<usize>) {
        let in_heap = model.heap.cells().iter().flat_map(|&(location, content)| [location, content]);
        let mut named: FxIndexSet<u64> = self.constants.iter().copied().chain(in_heap).collect();
        let spare = (0..=self.locations).filter(|value| !named.contains(value));
        let all = named.iter().copied().chain(spare.take(self.unknowns.len() + self.quantifier_depth));
        let values = Values { all: all.collect(), first_spare: named.len() };
        (values, self.unknowns.iter().map(|&name| named.insert_full(model.get(name)).0).collect())
    }

    /// The values of the letters, unless one is not as required.
    fn literals(&self, letters: &[Letter], memory: &Memory, domain: &[u64]) -> Outcome<Option<Cube>> {
        let mut cube = Cube::with_capacity(letters.len());
        for letter in letters {
            let holds = match self.assertions[letter.assertion] {
                // Most letters are these, and an evaluator allocates.
                Assertion::Equal(a, b) => memory.value(a) == memory.value(b),
                _ => Evaluator::new(self.assertions, memory, domain, self.budget).holds(letter.assertion)?,
            };
            if letter.required == Some(!holds) {
                return Ok(None);
            }
            cube.push((letter.variable, holds));
        }
        Ok(Some(cube))
    }
}

/// In the order of the letters, which suits the diagram, but with `next(x)` beside `x`, which keeps few live.
fn ordered_unknowns(letters: &[Letter]) -> FxIndexSet<Name> {
    let used: FxIndexSet<Name> = letters.iter().flat_map(|letter| letter.names.unknowns()).collect();
    let variables =
        letters.iter().flat_map(|letter| letter.names.variables.iter().chain(&letter.names.stepped));
    variables.flat_map(|&name| [name, name.next()]).filter(|name| used.contains(name)).collect()
}

/// The letters along the paths through the layers. No unknown is live at the end, so one node is left there.
fn paths(bdds: &mut Bdds, layers: Vec<Vec<Vec<Edge>>>) -> Outcome<Guard> {
    let mut later = vec![Guard::TRUE];
    for layer in layers.into_iter().rev() {
        let mut here = Vec::with_capacity(layer.len());
        for edges in layer {
            let cases = edges.into_iter().map(|(literals, target)| bdds.and(literals, later[target]));
            let cases = cases.collect::<Outcome<_>>()?;
            here.push(bdds.any(cases)?);
        }
        later = here;
    }
    Ok(later[0])
}
