//! The paper's `f` and `F`: heap atoms as equations over a vector of cells `h1, h1', h2, h2', ...`.
//!
//! Cell i is at the address `hi` and holds `hi'`, or is absent if `hi = 0`. The paper gives each side of
//! a `#` a vector of its own, and then puts in every pair of values. A sub-heap is only a choice of
//! cells, though, so here it is a mask, and a cell outside the mask counts as absent.

use crate::base::budget::{Budget, Failure, deep};
use crate::base::collections::FxMap;
use crate::base::error::Error;
use crate::syntax::{
    Comparison, Formula, Junction, NULL, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary,
};

/// One part of the translated formula. This sets its cost in fuel too.
const PART_BYTES: usize = 128;

const MOST_CELLS: u64 = 6;
const MOST_STEPS: usize = 200_000;

type Mask = u32;

pub(crate) struct Restricted {
    pub(crate) formula: Formula,
    /// The address and the content of each cell. None if the formula ignores the heap.
    pub(crate) cells: Vec<(Name, Name)>,
    pub(crate) reads_heap: bool,
}

struct Translation<'a> {
    tree: Tree,
    cells: Vec<(Name, Name)>,
    locations: u64,
    budget: &'a Budget,
    known: FxMap<(NodeId, Mask), NodeId>,
    steps: usize,
}

pub(crate) fn restrict(
    formula: &Formula,
    locations: u64,
    cells: Option<u64>,
    budget: &Budget,
) -> Result<Restricted, Failure> {
    let mut tree = formula.tree.clone();
    let reads_heap = tree.reads_heap(formula.root);
    let count = if reads_heap { cells.unwrap_or(locations) } else { 0 };
    if count > MOST_CELLS {
        let message =
            format!("the equations alphabet is limited to {MOST_CELLS} cells, and this needs {count}");
        return Err(Error::limit(message)
            .with_help("lower `options.cells` or `options.locations`, or use `options.alphabet = atoms`")
            .into());
    }
    let mut cell_name = |text: String| match tree.find_name(&text) {
        Some(_) => Err(Error::input(format!("`{text}` names a cell in the equations alphabet"))
            .with_help("rename it in the formula")),
        None => Ok(tree.name(&text)),
    };
    let cells = (1..=count)
        .map(|cell| Ok((cell_name(format!("h{cell}"))?, cell_name(format!("h{cell}'"))?)))
        .collect::<Result<_, Error>>()?;
    let mut translation = Translation { tree, cells, locations, budget, known: FxMap::default(), steps: 0 };
    let translated = translation.translate(formula.root, (1 << count) - 1)?;
    let distinct = translation.distinct_addresses();
    let root = translation.join(Junction::And, [translated].into_iter().chain(distinct).collect());
    Ok(Restricted { formula: Formula::new(translation.tree, root), cells: translation.cells, reads_heap })
}

fn submasks(mask: Mask) -> impl Iterator<Item = Mask> {
    (0..=mask).filter(move |part| part & !mask == 0)
}

impl Translation<'_> {
    fn step(&mut self) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            let message = format!("as equations, the formula is over the limit of {MOST_STEPS} parts");
            return Err(Error::limit(message)
                .with_help("lower `options.cells` or `options.locations`, or use `options.alphabet = atoms`")
                .into());
        }
        Ok(self.budget.charge(PART_BYTES)?)
    }

    fn address(&self, cell: usize) -> Term {
        Term::Variable(self.cells[cell].0)
    }

    fn content(&self, cell: usize) -> Term {
        Term::Variable(self.cells[cell].1)
    }

    fn members(&self, mask: Mask) -> impl Iterator<Item = usize> + use<> {
        (0..self.cells.len()).filter(move |cell| mask >> cell & 1 == 1)
    }

    /// Each pair of terms has one equation: cells stand on the left, and numbers on the right.
    fn equation(&mut self, a: Term, b: Term, truth: bool) -> NodeId {
        let is_cell = |term: Term| {
            self.cells
                .first()
                .is_some_and(|first| matches!(term, Term::Variable(name) if name.base() >= first.0))
        };
        let (a, b) = if (!is_cell(a), a) <= (!is_cell(b), b) { (a, b) } else { (b, a) };
        if a == b || matches!(a, Term::Number(_)) {
            return self.tree.add(Node::Constant((a == b) == truth));
        }
        let equal = self.tree.add(Node::Relation(Relation::Equal, a, b));
        if truth { equal } else { self.tree.not(equal) }
    }

    fn join(&mut self, junction: Junction, operands: Vec<NodeId>) -> NodeId {
        let neutral = junction == Junction::And;
        if operands.iter().any(|&operand| self.tree[operand] == Node::Constant(!neutral)) {
            return self.tree.add(Node::Constant(!neutral));
        }
        let flat = operands.into_iter().flat_map(|operand| self.tree.flattened(junction, operand));
        let distinct: crate::base::collections::FxIndexSet<NodeId> =
            flat.filter(|&operand| self.tree[operand] != Node::Constant(neutral)).collect();
        self.steps += distinct.len() / 8;
        self.tree.join(junction, distinct.into_iter().collect())
    }

    fn all(&mut self, equations: Vec<(Term, Term, bool)>) -> NodeId {
        let conjuncts = equations.into_iter().map(|(a, b, truth)| self.equation(a, b, truth)).collect();
        self.join(Junction::And, conjuncts)
    }

    fn absent(&self, mask: Mask) -> Vec<(Term, Term, bool)> {
        self.members(mask).map(|cell| (self.address(cell), NULL, true)).collect()
    }

    /// The paper leaves this out, and so lets `x |-> 0 # x |-> 0` have a model.
    fn distinct_addresses(&mut self) -> Option<NodeId> {
        let mut conjuncts = Vec::new();
        for (a, b) in (0..self.cells.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let either = vec![
                self.equation(self.address(a), NULL, true),
                self.equation(self.address(a), self.address(b), false),
            ];
            conjuncts.push(self.join(Junction::Or, either));
        }
        let distinct = (!conjuncts.is_empty()).then(|| self.join(Junction::And, conjuncts))?;
        Some(self.tree.add(Node::Unary(Unary::Always, distinct)))
    }

    fn translate(&mut self, id: NodeId, mask: Mask) -> Result<NodeId, Failure> {
        if let Some(&known) = self.known.get(&(id, mask)) {
            return Ok(known);
        }
        self.step()?;
        let translated = deep(|| self.build(id, mask))?;
        self.known.insert((id, mask), translated);
        Ok(translated)
    }

    fn build(&mut self, id: NodeId, mask: Mask) -> Result<NodeId, Failure> {
        let mut cases = Vec::new();
        match self.tree[id].clone() {
            Node::Relation(Relation::Equal, a, b) => cases.push(self.equation(a, b, true)),
            Node::Relation(Relation::Unequal, a, b) => cases.push(self.equation(a, b, false)),
            Node::Cell(a) => cases.extend(self.members(mask).map(|cell| {
                let here = vec![(self.address(cell), NULL, false), (self.address(cell), a, true)];
                self.all([here, self.absent(mask & !(1 << cell))].concat())
            })),
            Node::Emp => cases.push(self.all(self.absent(mask))),
            Node::Alloc(a) => cases.extend(self.members(mask).map(|cell| {
                self.all(vec![(self.address(cell), NULL, false), (self.address(cell), a, true)])
            })),
            Node::Relation(relation @ (Relation::PointsTo | Relation::Holds), a, b) => {
                for cell in self.members(mask) {
                    let others = if relation == Relation::PointsTo {
                        self.absent(mask & !(1 << cell))
                    } else {
                        Vec::new()
                    };
                    let (address, content) = (self.address(cell), self.content(cell));
                    cases.push(
                        self.all(
                            [
                                &[(address, NULL, false)],
                                &others[..],
                                &[(address, a, true), (content, b, true)],
                            ]
                            .concat(),
                        ),
                    );
                }
            }
            Node::Relation(Relation::Ls, a, b) => cases.push(self.list(a, b, mask)?),
            Node::Relation(Relation::Lseg, a, b) => {
                cases.push(self.all([vec![(a, b, true)], self.absent(mask)].concat()));
                let non_empty = vec![self.equation(a, b, false), self.list(a, b, mask)?];
                cases.push(self.join(Junction::And, non_empty));
            }
            Node::Preds(a, comparison, count) => cases.push(self.predecessors(a, comparison, count, mask)),
            Node::Junction(Junction::Separate, parts) => {
                let rest = self.tree.join(Junction::Separate, parts[1..].to_vec());
                self.steps += parts.len();
                for share in submasks(mask) {
                    self.step()?;
                    let sides = vec![self.translate(parts[0], share)?, self.translate(rest, mask & !share)?];
                    cases.push(self.join(Junction::And, sides));
                }
            }
            Node::Quantified(quantifier, name, body) => {
                for value in 0..=self.locations {
                    self.step()?;
                    let instance = self.tree.substitute(body, name, value, self.budget)?;
                    cases.push(self.translate(instance, mask)?);
                }
                return Ok(self.join(
                    if quantifier == Quantifier::Exists { Junction::Or } else { Junction::And },
                    cases,
                ));
            }
            node => {
                return node
                    .map_operands(|operand| self.translate(operand, mask))
                    .map(|node| self.tree.add(node));
            }
        }
        Ok(self.join(Junction::Or, cases))
    }

    /// Some cell is at `from`, and either holds `to` and is the only one, or leads on to a shorter list.
    fn list(&mut self, from: Term, to: Term, mask: Mask) -> Result<NodeId, Failure> {
        let mut cases = Vec::new();
        for cell in self.members(mask) {
            let (address, content, others) = (self.address(cell), self.content(cell), mask & !(1 << cell));
            let shorter = self.tree.add(Node::Relation(Relation::Ls, content, to));
            let goes_on = vec![self.equation(content, to, false), self.translate(shorter, others)?];
            let rest = vec![
                self.all([vec![(content, to, true)], self.absent(others)].concat()),
                self.join(Junction::And, goes_on),
            ];
            let conjuncts = vec![
                self.all(vec![(address, NULL, false), (address, from, true)]),
                self.join(Junction::Or, rest),
            ];
            cases.push(self.join(Junction::And, conjuncts));
        }
        Ok(self.join(Junction::Or, cases))
    }

    fn predecessors(&mut self, value: Term, comparison: Comparison, count: u64, mask: Mask) -> NodeId {
        let mut cases = Vec::new();
        for holding in submasks(mask).filter(|holding| comparison.holds(holding.count_ones().into(), count)) {
            let mut conjuncts = vec![self.equation(value, NULL, false)];
            for cell in self.members(mask) {
                let holds = holding >> cell & 1 == 1;
                let both = vec![
                    self.equation(self.address(cell), NULL, !holds),
                    self.equation(self.content(cell), value, holds),
                ];
                conjuncts.push(self.join(if holds { Junction::And } else { Junction::Or }, both));
            }
            cases.push(self.join(Junction::And, conjuncts));
        }
        self.join(Junction::Or, cases)
    }
}
