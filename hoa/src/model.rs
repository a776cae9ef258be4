//! What an HOA file says, with every label on an edge.

use crate::{Expression, ExpressionId, Expressions};

/// An automaton. `Display` writes it as HOA.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Automaton {
    /// `name:`.
    pub name: Option<String>,
    /// `tool:`, with its version.
    pub tool: Option<(String, Option<String>)>,
    /// `States:`. Only a claim: nothing is allocated from it.
    pub declared_states: Option<u32>,
    /// One entry for each `Start:` line. More than one state in an entry is universal branching.
    pub start: Vec<Vec<u32>>,
    /// `AP:`.
    pub propositions: Vec<String>,
    /// Each `Alias:`, named without its `@`.
    pub aliases: Vec<(String, ExpressionId)>,
    /// The labels of edges and aliases, over the numbers of propositions.
    pub labels: Expressions<u32>,
    /// The number of acceptance sets.
    pub sets: u32,
    /// The acceptance condition and its parts.
    pub conditions: Expressions<Recurrence>,
    /// The acceptance condition.
    pub acceptance: ExpressionId,
    /// The words of `acc-name:`.
    pub acceptance_name: Vec<String>,
    /// The words of `properties:`.
    pub properties: Vec<String>,
    /// Header items that the format leaves open, named without their colon.
    pub headers: Vec<(String, Vec<Value>)>,
    /// The states that the body lists, in its order. Any other state has no edges.
    pub states: Vec<State>,
}

impl Default for Automaton {
    /// No states, and the acceptance condition `t`.
    fn default() -> Self {
        let mut conditions = Expressions::default();
        let acceptance = conditions.add(Expression::Constant(true));
        Self {
            name: None,
            tool: None,
            declared_states: None,
            start: Vec::new(),
            propositions: Vec::new(),
            aliases: Vec::new(),
            labels: Expressions::default(),
            sets: 0,
            conditions,
            acceptance,
            acceptance_name: Vec::new(),
            properties: Vec::new(),
            headers: Vec::new(),
            states: Vec::new(),
        }
    }
}

impl Automaton {
    /// Whether a `Start:` line or an edge leads to several states at once.
    pub fn branches_universally(&self) -> bool {
        self.start.iter().any(|states| states.len() > 1)
            || self.states.iter().flat_map(|state| &state.edges).any(|edge| !edge.further_targets.is_empty())
    }
}

/// An atom of an acceptance condition: `Inf(n)`, `Fin(n)`, `Inf(!n)` or `Fin(!n)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Recurrence {
    /// `Inf` rather than `Fin`.
    pub infinitely_often: bool,
    /// The acceptance set.
    pub set: u32,
    /// Speaks of the edges outside the set.
    pub complemented: bool,
}

/// An argument of a header item.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A number.
    Integer(u32),
    /// A quoted string.
    Text(String),
    /// An identifier, `t` or `f`.
    Word(String),
}

/// A state and the edges that leave it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The number that edges know it by.
    pub number: u32,
    /// The state's name, if it has one.
    pub name: Option<String>,
    /// Acceptance sets that hold all of its edges.
    pub marks: Vec<u32>,
    /// The edges that leave the state.
    pub edges: Vec<Edge>,
}

impl State {
    /// A state without a name, marks or edges.
    pub fn new(number: u32) -> Self {
        Self { number, name: None, marks: Vec::new(), edges: Vec::new() }
    }
}

/// A transition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The letters it reads, in [`Automaton::labels`].
    pub label: ExpressionId,
    /// The state it leads to.
    pub target: u32,
    /// The other states of a universal branch.
    pub further_targets: Vec<u32>,
    /// The acceptance sets that hold it, besides those of its state.
    pub marks: Vec<u32>,
}

impl Edge {
    /// An edge to one state.
    pub fn new(label: ExpressionId, target: u32, marks: Vec<u32>) -> Self {
        Self { label, target, further_targets: Vec::new(), marks }
    }
}
