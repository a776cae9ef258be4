//! State formulas in the form that the evaluator and the solver share.

use crate::base::budget::{Budget, Outcome, Stop, deep};
use crate::base::collections::FxMap;
use crate::syntax::{
    Binary, Comparison, Extent, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary,
};

/// An assertion with its entries in the tables. This sets its cost in fuel too.
const ASSERTION_BYTES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AssertionId(u32);

#[derive(Clone, Debug)]
pub(crate) enum Assertion {
    Constant(bool),
    Proposition(Name),
    Equal(Term, Term),
    /// The heap is exactly this.
    Exactly(Shape),
    /// Part of the heap is this.
    Contains(Shape),
    Preds(Term, Comparison, u64),
    Not(AssertionId),
    Iff(AssertionId, AssertionId),
    And(Vec<AssertionId>),
    Or(Vec<AssertionId>),
    /// `#` of the parts, and of `true` if it is open. Enumerable parts come first.
    Separate {
        parts: Vec<AssertionId>,
        open: bool,
    },
    Exists(Name, AssertionId),
    /// The operand holds in the next state. Only the evaluator knows this assertion.
    Later(AssertionId),
    /// `A becomes B`. The solver does not know this assertion either.
    Becomes(AssertionId, AssertionId),
}

/// What fits at most one part of any heap: its *footprint*.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Empty,
    /// One cell, holding anything.
    Cell(Term),
    PointsTo(Term, Term),
    Ls(Term, Term),
    Lseg(Term, Term),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    pub(crate) reads_heap: bool,
    /// The parts of a heap that satisfy it can be listed from footprints.
    pub(super) enumerable: bool,
    /// The assertion is a disjunction of `#`-conjunctions of shapes, under conditions that ignore the heap.
    pub(super) symbolic: bool,
    /// The assertion is a Boolean combination of `symbolic` ones.
    pub(super) combines_symbolic: bool,
    /// The assertion counts predecessors, or has a quantifier or a `becomes`.
    pub(crate) counts: bool,
    pub(crate) quantifier_depth: usize,
    /// The most cells that it can count: 1 for an atom, summed over `#`.
    pub(super) weight: u64,
    /// A quantifier in it has a body that reads the heap.
    pub(super) quantifies_heap: bool,
    /// The assertion has a `preds`.
    pub(super) has_preds: bool,
    pub(super) size: Size,
}

/// Bounds on the number of cells in a heap that satisfies an assertion.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size {
    pub(super) least: u64,
    pub(super) most: u64,
}

impl Size {
    fn of(assertion: &Assertion, operands: &[Traits]) -> Self {
        const ANY: u64 = u64::MAX;
        let least = operands.iter().map(|operand| operand.size.least);
        let most = operands.iter().map(|operand| operand.size.most);
        let (least, most) = match assertion {
            Assertion::Exactly(Shape::Empty) => (0, 0),
            Assertion::Exactly(Shape::Cell(_) | Shape::PointsTo(..)) => (1, 1),
            Assertion::Exactly(Shape::Ls(..)) | Assertion::Contains(Shape::Cell(_) | Shape::PointsTo(..)) => {
                (1, ANY)
            }
            Assertion::Preds(_, Comparison::AtLeast | Comparison::Exactly, count) => (*count, ANY),
            Assertion::And(_) | Assertion::Exists(..) => {
                (least.max().unwrap_or(0), most.min().unwrap_or(ANY))
            }
            Assertion::Or(_) => (least.min().unwrap_or(0), most.max().unwrap_or(ANY)),
            Assertion::Separate { open, .. } => (
                least.fold(0, u64::saturating_add),
                if *open { ANY } else { most.fold(0, u64::saturating_add) },
            ),
            _ => (0, ANY),
        };
        Self { least, most }
    }
}

#[derive(Default)]
pub(crate) struct Assertions {
    all: Vec<(Assertion, Traits)>,
    of_node: FxMap<NodeId, AssertionId>,
    cores: FxMap<AssertionId, Option<AssertionId>>,
}

impl std::ops::Index<AssertionId> for Assertions {
    type Output = Assertion;

    fn index(&self, id: AssertionId) -> &Assertion {
        &self.all[id.0 as usize].0
    }
}

impl Assertions {
    pub(crate) fn traits(&self, id: AssertionId) -> Traits {
        self.all[id.0 as usize].1
    }

    /// The node must be a state formula.
    pub(crate) fn of(&mut self, tree: &Tree, node: NodeId, budget: &Budget) -> Outcome<AssertionId> {
        if let Some(&known) = self.of_node.get(&node) {
            return Ok(known);
        }
        budget.charge(ASSERTION_BYTES)?;
        let operands = if let Node::Junction(junction, _) = tree[node] {
            tree.flattened(junction, node)
        } else {
            tree[node].operands().collect()
        };
        let mut operands = operands
            .into_iter()
            .map(|operand| deep(|| self.of(tree, operand, budget)))
            .collect::<Outcome<Vec<_>>>()?;
        let assertion = match tree[node] {
            Node::Constant(value) => Assertion::Constant(value),
            Node::Proposition(name) => Assertion::Proposition(name),
            Node::Relation(Relation::Equal, a, b) => Assertion::Equal(a, b),
            Node::Relation(Relation::PointsTo, a, b) => Assertion::Exactly(Shape::PointsTo(a, b)),
            Node::Relation(Relation::Holds, a, b) => Assertion::Contains(Shape::PointsTo(a, b)),
            Node::Relation(Relation::Ls, a, b) => Assertion::Exactly(Shape::Ls(a, b)),
            Node::Relation(Relation::Lseg, a, b) => Assertion::Exactly(Shape::Lseg(a, b)),
            Node::Relation(Relation::Unequal, a, b) => Assertion::Not(self.add(Assertion::Equal(a, b))),
            Node::Cell(a) => Assertion::Exactly(Shape::Cell(a)),
            // A step is read only where there is a next state.
            Node::HeapStep(_) => return Ok(operands[0]),
            Node::Unary(Unary::Next(1) | Unary::WeakNext(1), _) => Assertion::Later(operands[0]),
            Node::Extent(extent) => Assertion::Constant(extent == Extent::More),
            Node::Emp => Assertion::Exactly(Shape::Empty),
            Node::Alloc(a) => Assertion::Contains(Shape::Cell(a)),
            Node::Preds(a, comparison, count) => Assertion::Preds(a, comparison, count),
            Node::Unary(Unary::Not, _) => Assertion::Not(operands[0]),
            Node::Binary(Binary::Implies, ..) => {
                Assertion::Or(vec![self.add(Assertion::Not(operands[0])), operands[1]])
            }
            Node::Binary(Binary::Becomes, ..) => {
                // The evaluator asks whether each side is open.
                for &side in &operands {
                    self.core(side);
                }
                Assertion::Becomes(operands[0], operands[1])
            }
            Node::Binary(Binary::Iff, ..) => Assertion::Iff(operands[0], operands[1]),
            Node::Binary(Binary::Xor, ..) => {
                Assertion::Iff(self.add(Assertion::Not(operands[0])), operands[1])
            }
            Node::Junction(Junction::And, _) => Assertion::And(operands),
            Node::Junction(Junction::Or, _) => Assertion::Or(operands),
            Node::Junction(Junction::Separate, _) => {
                let weight =
                    operands.iter().fold(0, |sum: u64, &part| sum.saturating_add(self.traits(part).weight));
                let mut open = false;
                for part in &mut operands {
                    open |= self.core(*part).map(|core| *part = core).is_some();
                }
                operands.sort_by_key(|&part| !self.traits(part).enumerable);
                let id = self.add(Assertion::Separate { parts: operands, open });
                self.all[id.0 as usize].1.weight = weight;
                return Ok(*self.of_node.entry(node).or_insert(id));
            }
            Node::Quantified(Quantifier::Exists, name, _) => Assertion::Exists(name, operands[0]),
            Node::Quantified(Quantifier::Forall, name, _) => {
                let counterexample = self.add(Assertion::Not(operands[0]));
                Assertion::Not(self.add(Assertion::Exists(name, counterexample)))
            }
            _ => return Err(Stop::Internal),
        };
        let id = self.add(assertion);
        Ok(*self.of_node.entry(node).or_insert(id))
    }

    pub(crate) fn equality(&mut self, a: Term, b: Term) -> AssertionId {
        self.add(Assertion::Equal(a, b))
    }

    /// Whether a side of a `becomes` is known to stay true when cells are added.
    pub(super) fn is_open(&self, side: AssertionId) -> bool {
        matches!(self.cores.get(&side), Some(Some(_)))
    }

    /// An enumerable C for which the assertion is `C # true`, if one is easy to see.
    pub(super) fn core(&mut self, id: AssertionId) -> Option<AssertionId> {
        if let Some(&known) = self.cores.get(&id) {
            return known;
        }
        let core = deep(|| self.find_core(id)).map(|core| self.add(core));
        self.cores.insert(id, core);
        core
    }

    fn find_core(&mut self, id: AssertionId) -> Option<Assertion> {
        Some(match self[id].clone() {
            _ if !self.traits(id).reads_heap => {
                Assertion::And(vec![id, self.add(Assertion::Exactly(Shape::Empty))])
            }
            Assertion::Contains(shape) => Assertion::Exactly(shape),
            Assertion::Or(operands) => {
                Assertion::Or(operands.into_iter().map(|operand| self.core(operand)).collect::<Option<_>>()?)
            }
            Assertion::Exists(name, body) => Assertion::Exists(name, self.core(body)?),
            Assertion::And(operands) => {
                let (spatial, mut conditions): (Vec<_>, Vec<_>) =
                    operands.iter().partition(|&&operand| self.traits(operand).reads_heap);
                let [only] = spatial[..] else { return None };
                conditions.push(self.core(only)?);
                Assertion::And(conditions)
            }
            Assertion::Separate { parts, open: true }
                if parts.iter().all(|&part| self.traits(part).enumerable) =>
            {
                Assertion::Separate { parts, open: false }
            }
            _ => return None,
        })
    }

    fn add(&mut self, assertion: Assertion) -> AssertionId {
        let operands: Vec<Traits> = match &assertion {
            Assertion::Not(a) | Assertion::Later(a) | Assertion::Exists(_, a) => vec![self.traits(*a)],
            Assertion::Iff(a, b) | Assertion::Becomes(a, b) => vec![self.traits(*a), self.traits(*b)],
            Assertion::And(all) | Assertion::Or(all) | Assertion::Separate { parts: all, .. } => {
                all.iter().map(|&id| self.traits(id)).collect()
            }
            _ => Vec::new(),
        };
        let (all, any) = (
            |test: fn(&Traits) -> bool| operands.iter().all(test),
            |test: fn(&Traits) -> bool| operands.iter().any(test),
        );
        let boolean = Traits {
            reads_heap: any(|operand| operand.reads_heap),
            enumerable: false,
            symbolic: all(|operand| !operand.reads_heap && !operand.counts),
            combines_symbolic: all(|operand| operand.combines_symbolic),
            counts: any(|operand| operand.counts),
            quantifier_depth: operands.iter().map(|operand| operand.quantifier_depth).max().unwrap_or(0),
            weight: operands.iter().map(|operand| operand.weight).max().unwrap_or(1),
            quantifies_heap: any(|operand| operand.quantifies_heap),
            has_preds: any(|operand| operand.has_preds),
            size: Size::of(&assertion, &operands),
        };
        let (enumerable, symbolic) = (all(|operand| operand.enumerable), all(|operand| operand.symbolic));
        let counting = Traits { counts: true, symbolic: false, combines_symbolic: false, ..boolean };
        let traits = match &assertion {
            // Unlike `a |-> b`, it does not name its content, so the bound for symbolic heaps does not cover it.
            Assertion::Exactly(Shape::Cell(_)) => {
                Traits { reads_heap: true, enumerable: true, symbolic: false, ..boolean }
            }
            Assertion::Exactly(_) => Traits { reads_heap: true, enumerable: true, ..boolean },
            Assertion::Contains(_) => Traits { reads_heap: true, ..boolean },
            Assertion::Preds(.., count) => {
                Traits { reads_heap: true, has_preds: true, weight: count.saturating_add(1), ..counting }
            }
            Assertion::Or(_) => Traits { enumerable, symbolic, ..boolean },
            Assertion::And(_) => {
                let spatial = operands.iter().filter(|operand| operand.reads_heap).count();
                Traits {
                    enumerable: any(|operand| operand.enumerable),
                    symbolic: symbolic && spatial <= 1,
                    ..boolean
                }
            }
            Assertion::Separate { open, .. } => Traits {
                reads_heap: true,
                enumerable: enumerable && !open,
                symbolic,
                combines_symbolic: symbolic,
                ..boolean
            },
            // It quantifies over frames.
            Assertion::Becomes(..) => Traits { reads_heap: true, quantifies_heap: true, ..counting },
            Assertion::Exists(..) => Traits {
                enumerable,
                quantifies_heap: boolean.reads_heap,
                quantifier_depth: boolean.quantifier_depth + 1,
                ..counting
            },
            _ => boolean,
        };
        self.all.push((assertion, traits));
        AssertionId(self.all.len() as u32 - 1)
    }
}
