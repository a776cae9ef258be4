//! A state of a proof, which stands for a set of the machine's configurations.
//!
//! A configuration *lies in* a state if its frames are at the same places, each node can be given an object of its own
//! and each [`Value::Tree`] a tree of further cells, and then every value is as the state says. It has no other cell,
//! unless the state has garbage.

use super::object::{Kind, Node, Object, Symbol, Target, Value};
use super::range::Range;
use super::summary::Summaries;
use crate::base::budget::Outcome;
use crate::base::collections::FxIndexMap;
use crate::program::machine::code::Code;
use crate::program::machine::ids::{ENTRY, FunctionId, OUTERMOST, Register, ScopeId, StatementId};
use crate::program::machine::memory;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub(super) function: FunctionId,
    pub(super) place: StatementId,
    pub(super) scope: ScopeId,
    pub(super) idle_since: StatementId,
    pub(super) registers: Vec<Value>,
    /// The variables in memory, sorted by their first words.
    pub(super) variables: Vec<(u32, Node)>,
    /// What the call has reserved on the stack, oldest first.
    pub(super) reserved: Vec<Node>,
}

impl Frame {
    pub(super) fn new(code: &Code, function: FunctionId) -> Self {
        Self {
            function,
            place: ENTRY,
            scope: OUTERMOST,
            idle_since: memory::Frame::NOT_IDLE,
            registers: vec![Value::ZERO; code.function(function).registers.len()],
            variables: Vec::new(),
            reserved: Vec::new(),
        }
    }

    pub(super) fn memory(&self) -> impl Iterator<Item = Node> {
        self.variables.iter().map(|variable| variable.1).chain(self.reserved.iter().copied())
    }

    pub(super) fn memory_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.variables.iter_mut().map(|variable| &mut variable.1).chain(&mut self.reserved)
    }

    /// The register for the result of the call that the frame has just made.
    pub(super) fn awaited(&self, code: &Code) -> Option<Register> {
        code.function(self.function).statements[self.place - 1].instruction.result()
    }

    pub(super) fn variable(&self, word: u32) -> Option<Node> {
        self.variables.iter().find(|variable| variable.0 == word).map(|variable| variable.1)
    }
}

/// No edge between two nodes is marked, except while the state is being folded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) frames: Vec<Frame>,
    pub(super) nodes: Vec<Object>,
    /// Whether there may be cells that only dangling or dead pointers lead to.
    pub(super) has_garbage: bool,
    /// Within a call that is proven apart from its callers, the number of its entry, and pointers to its cutpoints.
    pub(super) entry: Option<usize>,
    pub(super) cutpoints: Vec<Value>,
}

impl State {
    pub(super) fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    pub(super) fn top_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    pub(super) fn add(&mut self, object: Object) -> Node {
        self.nodes.push(object);
        self.nodes.len() - 1
    }

    /// The number of its values, by which work on it is charged.
    pub(super) fn size(&self) -> usize {
        let registers = self.frames.iter().map(|frame| 4 + frame.registers.len());
        registers.chain(self.nodes.iter().map(|node| 4 + node.slots.len())).sum()
    }

    pub(super) fn registers(&self) -> impl Iterator<Item = Value> {
        self.frames.iter().flat_map(|frame| &frame.registers).chain(&self.cutpoints).copied()
    }

    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        self.registers().chain(self.nodes.iter().flat_map(Object::values))
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let registers =
            self.frames.iter_mut().flat_map(|frame| &mut frame.registers).chain(&mut self.cutpoints);
        registers.chain(self.nodes.iter_mut().flat_map(Object::values_mut))
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = (Node, &Object)> {
        self.nodes.iter().enumerate().filter(|node| node.1.kind == Kind::Cell)
    }

    /// Gives all the numbers with this symbol a smaller range, and another symbol.
    pub(super) fn refine(&mut self, symbol: Symbol, range: Range, new: Symbol) {
        for value in self.values_mut() {
            if matches!(*value, Value::Number(_, own @ Some(_)) if own == symbol) {
                *value = Value::Number(range, if range.constant().is_none() { new } else { None });
            }
        }
    }

    /// Changes the targets of all pointers. Those to a node that gets no number dangle.
    pub(super) fn redirect(
        &mut self,
        new: impl Fn(Node) -> Option<Node>,
        summaries: &mut Summaries<'_>,
    ) -> Outcome<()> {
        for value in self.values_mut() {
            match value {
                Value::Pointer(edge, Target::Node(node)) => {
                    *value =
                        new(*node).map_or(Value::Dangling, |node| Value::Pointer(*edge, Target::Node(node)));
                }
                Value::Tree(_, id, _) => *id = summaries.relabel(*id, &new)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives up the locations of the freed cells, for when a new cell may take any of them.
    pub(super) fn let_freed_cells_dangle(&mut self, summaries: &mut Summaries<'_>) -> Outcome<()> {
        let is_freed: Vec<bool> = self.nodes.iter().map(|node| node.kind == Kind::Freed).collect();
        if is_freed.contains(&true) {
            self.redirect(|node| (!is_freed[node]).then_some(node), summaries)
        } else {
            Ok(())
        }
    }

    /// Keeps these nodes, in this order. They must include the frames' memory, and all that a kept node leads to.
    pub(super) fn keep(&mut self, kept: &[Node], summaries: &mut Summaries<'_>) -> Outcome<()> {
        if kept.iter().copied().eq(0..self.nodes.len()) {
            return Ok(());
        }
        let mut new = vec![0; self.nodes.len()];
        kept.iter().enumerate().for_each(|(place, &node)| new[node] = place);
        self.nodes = kept.iter().map(|&node| std::mem::take(&mut self.nodes[node])).collect();
        self.frames.iter_mut().flat_map(Frame::memory_mut).for_each(|node| *node = new[*node]);
        self.redirect(|node| Some(new[node]), summaries)
    }

    /// Numbers the symbols in order from 0, and drops those that occur once.
    pub(super) fn order_symbols(&mut self) {
        let mut is_shared = FxIndexMap::default();
        for value in self.values() {
            if let Value::Number(_, Some(symbol)) = value {
                is_shared.entry(symbol).and_modify(|is_shared| *is_shared = true).or_insert(false);
            }
        }
        is_shared.retain(|_, is_shared| *is_shared);
        for value in self.values_mut() {
            if let Value::Number(_, symbol) = value {
                *symbol = symbol.and_then(|old| is_shared.get_index_of(&old)).map(|new| new as u32);
            }
        }
    }
}
