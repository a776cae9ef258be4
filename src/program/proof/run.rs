//! A state on its way to the next step, and the operands of its instructions.

use super::doubt::{Attempt, Cause, Trouble};
use super::object::{Kind, Node, Object, Symbol, Value};
use super::range::Range;
use super::state::State;
use crate::base::budget::Stop;
use crate::model::verdict::Violation;
use crate::program::machine::ids::Register;
use crate::program::machine::word::{Region, Word};

/// An index or a size with at most so many values is split into them.
const MOST_CASES: i64 = 64;

#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) state: State,
    /// Control has passed these labels since the last step. They are sorted.
    pub(super) labels: Vec<u32>,
    /// Whether it has jumped back since then.
    pub(super) has_looped: bool,
    /// The values that a formula has read.
    pub(super) seen: Vec<Value>,
    /// The links that some cells had before the run changed them, or may have.
    pub(super) old_links: Vec<(Node, Option<Value>)>,
    /// No symbol from this one on is in use.
    symbols: u32,
}

/// Why a run does not simply go on with its next instruction.
pub(super) enum Halt {
    Step,
    Prepare,
    End,
    Discarded,
    Answer(Value),
    /// The run has pushed the frame of a call that is proven apart.
    Call,
    /// Such a call has ended, and has put its result after its cutpoints.
    Return,
    /// These runs cover it.
    Cases(Vec<Run>),
    Trouble(Trouble),
}

impl<T: Into<Trouble>> From<T> for Halt {
    fn from(trouble: T) -> Self {
        Self::Trouble(trouble.into())
    }
}

/// What the machine's own halt means for a proof.
pub(super) fn trouble_of(halt: crate::program::machine::Halt) -> Trouble {
    match halt {
        crate::program::machine::Halt::Fault(violation) => violation.into(),
        _ => Cause::Address.into(),
    }
}

impl Run {
    pub(super) fn new(state: State) -> Self {
        let symbol = |value: Value| if let Value::Number(_, symbol) = value { symbol } else { None };
        let symbols = state.values().filter_map(symbol).max().map_or(0, |last| last + 1);
        Self {
            state,
            labels: Vec::new(),
            has_looped: false,
            seen: Vec::new(),
            old_links: Vec::new(),
            symbols,
        }
    }

    /// The node, for a change. If its link is folded, the change must leave that alone.
    pub(super) fn change(&mut self, node: Node) -> &mut Object {
        let object = &mut self.state.nodes[node];
        // Only a cell that a formula sees has an origin.
        if object.origins != 0 && self.old_links.iter().all(|old| old.0 != node) {
            let link = object.seen_link();
            self.old_links.extend((!link.is_some_and(Value::is_folded)).then_some((node, link)));
        }
        object
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        self.state.top_mut().registers[register.index()] = value;
    }

    /// Gives a number that is no constant a symbol, so that what is learnt of a copy is learnt of it too.
    pub(super) fn with_symbol(&mut self, value: Value) -> Value {
        match value {
            Value::Number(range, None) if range.constant().is_none() => {
                self.symbols += 1;
                Value::Number(range, Some(self.symbols - 1))
            }
            _ => value,
        }
    }

    /// A variable in the memory of a frame. One that no scope has begun is zero.
    pub(super) fn variable(&mut self, depth: usize, word: u32, size: u32) -> Attempt<Node> {
        if let Some(node) = self.state.frames[depth].variable(word) {
            return if self.state.nodes[node].size == size { Ok(node) } else { Err(Cause::Size.into()) };
        }
        // A call that is proven apart was given every global variable that it may name.
        if depth == 0 && self.state.entry.is_some() {
            return Err(Cause::Cutpoints.into());
        }
        let node = self.state.add(Object::new(Kind::Variable, size, true));
        let variables = &mut self.state.frames[depth].variables;
        variables.insert(variables.partition_point(|other| other.0 < word), (word, node));
        Ok(node)
    }

    /// The value of a word that is known before the program runs.
    pub(super) fn constant(&mut self, word: Word) -> Attempt<Value> {
        match word.region {
            Region::None if word.unset | word.forgotten == 0 => Ok(Value::exactly(word.bits)),
            Region::Variable => {
                Ok(Value::pointer(self.variable(0, word.object, word.extent())?, word.offset() as i32))
            }
            Region::Literal | Region::Function => Ok(Value::Fixed(word)),
            Region::Unset => Ok(Value::UnsetPointer),
            _ => Err(Cause::Address.into()),
        }
    }

    /// The word with which the machine's own operations can work on a value. A node stands for its location.
    pub(super) fn word(&self, value: Value) -> Attempt<Word> {
        match value {
            Value::Pointer(edge, _) => {
                let node = value.node().ok_or(Stop::Internal)?;
                let region = if self.state.nodes[node].kind == Kind::Variable {
                    Region::Variable
                } else {
                    Region::Cell
                };
                Ok(Word::pointer(region, node as u32, 0).moved(edge.offset.into())?)
            }
            Value::Fixed(word) => Ok(word),
            Value::UnsetPointer => Err(Violation::Uninitialized.into()),
            Value::Dangling => Err(Violation::UseAfterFree.into()),
            _ => value.constant().map(Word::number).ok_or(Cause::Address.into()),
        }
    }

    /// The same run at the instruction that it is in, which it tries again on each of these states.
    pub(super) fn again(&self, states: impl IntoIterator<Item = State>) -> Halt {
        let case = |mut state: State| {
            state.top_mut().place -= 1;
            Self {
                state,
                labels: self.labels.clone(),
                seen: self.seen.clone(),
                old_links: self.old_links.clone(),
                ..*self
            }
        };
        Halt::Cases(states.into_iter().map(case).collect())
    }

    /// Tries the instruction again with each of these ranges for a symbol.
    pub(super) fn again_with(&self, symbol: Symbol, ranges: impl IntoIterator<Item = Range>) -> Halt {
        if symbol.is_none() {
            return Stop::Internal.into();
        }
        self.again(ranges.into_iter().map(|range| {
            let mut state = self.state.clone();
            state.refine(symbol, range, symbol);
            state
        }))
    }

    /// The one value of a number, after a split into cases if need be.
    pub(super) fn exact(&self, value: Value) -> Result<u64, Halt> {
        let Value::Number(range, symbol) = value else { return Err(Cause::Address.into()) };
        range.constant().ok_or_else(|| match range.most.checked_sub(range.least) {
            Some(..MOST_CASES) => {
                self.again_with(symbol, (range.least..=range.most).map(|value| Range::exactly(value as u64)))
            }
            _ => Cause::Size.into(),
        })
    }

    /// Whether a value is not zero, after a split into cases if need be.
    pub(super) fn truth(&self, value: Value) -> Result<bool, Halt> {
        match value {
            Value::Number(range, symbol) if range.has(0) && range != Range::ZERO => {
                let signs = [Range { most: -1, ..Range::ANY }, Range::ZERO, Range { least: 1, ..Range::ANY }];
                Err(self.again_with(symbol, signs.into_iter().filter_map(|sign| sign.meet(range))))
            }
            Value::UnsetPointer => Err(Violation::Uninitialized.into()),
            _ => Ok(value.constant() != Some(0)),
        }
    }
}
