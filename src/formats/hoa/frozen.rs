//! A finished automaton. It needs no manager of diagrams, so it can outlive the call that made it.

use super::labels::{Cubes, Label, Labels};
use crate::automaton::deterministic::finite::LaterFactors;
use crate::automaton::emerson_lei::Accepting;
use crate::automaton::graph::{Edge, Graph, StateId};
use crate::automaton::marks::Marks;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use crate::base::options::{Models, Options};
use crate::isomorphism::ALIVE;
use index_vec::IndexVec;
use pptl_hoa::{Automaton, Expression, ExpressionId, Expressions, State, Writer};

/// Text grows by doubling, and its reader will copy it.
const COPIES_OF_TEXT: usize = 3;
/// An edge's brackets, target and marks take about so many bytes as text.
const EDGE_TEXT_BYTES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FrozenEdge {
    pub(crate) target: StateId,
    pub(crate) marks: Marks,
    pub(crate) label: Label,
}

#[derive(Clone, Debug)]
pub(crate) struct Frozen {
    /// All but the states, with the expressions of the labels that are no cubes.
    pub(crate) header: Automaton,
    pub(crate) states: IndexVec<StateId, Vec<FrozenEdge>>,
    pub(crate) accepting: Accepting,
    /// All edges of a state have the same marks, which are written on the state.
    pub(crate) is_state_based: bool,
    cubes: Cubes,
}

impl Frozen {
    /// Writing has no budget, so the memory that the HOA text will take is charged here. `places` has the
    /// place of each variable among `alive` and the propositions.
    pub(crate) fn new(
        mut header: Automaton,
        graph: Graph,
        accepting: Accepting,
        factors: Option<LaterFactors>,
        places: &[u32],
        options: &Options,
        bdds: &mut Bdds,
    ) -> Outcome<Self> {
        super::describe(&mut header, &graph, &accepting, options, bdds)?;
        let budget = bdds.budget.clone();
        let first = u32::from(options.models == Models::Infinite);
        let ended: Guard = bdds.literal((ALIVE, false))?;
        let numbers = places.iter().map(|place| place.saturating_sub(first)).collect();
        let mut labels = Labels::new(&mut header, bdds, numbers);
        let mut states = IndexVec::with_capacity(graph.states.len());
        let mut factors = factors.map(|factors| factors.0.into_iter());
        let is_factored = factors.is_some();
        let are_one = |a: &Edge, b: &Edge| is_factored && a.target == b.target && b.guard != ended;
        for edges in graph.states {
            let mut frozen = Vec::with_capacity(edges.len());
            for terms in edges.chunk_by(are_one) {
                let Edge { target, marks, guard } = terms[0];
                let (label, width) = match &mut factors {
                    Some(later) => labels.sum(terms.iter().map(|term| term.guard).zip(later))?,
                    None => labels.label(guard).map(|label| (label, labels.width(label)))?,
                };
                budget.charge(COPIES_OF_TEXT.saturating_mul(EDGE_TEXT_BYTES + width))?;
                frozen.push(FrozenEdge { target, marks, label });
            }
            states.push(frozen);
        }
        let cubes = labels.into_cubes();
        Ok(Self { header, states, accepting, is_state_based: options.buchi || options.state_based, cubes })
    }

    /// The marks that are written on the state with these edges.
    fn state_marks(&self, edges: &[FrozenEdge]) -> Marks {
        match edges.first() {
            Some(edge) if self.is_state_based => edge.marks,
            _ => Marks::NONE,
        }
    }

    /// The text of [`Self::to_model`], without the memory that the model takes.
    pub(crate) fn to_text(&self) -> String {
        let (mut writer, mut literals) = (Writer::default(), Vec::new());
        for (state, edges) in self.states.iter_enumerated() {
            let on_state = self.state_marks(edges);
            writer.state(state.raw(), None, on_state.sets());
            for edge in edges {
                let (target, marks) = (edge.target.raw(), edge.marks.without(on_state).sets());
                match edge.label {
                    Label::Cube(cube) => {
                        literals.clear();
                        literals.extend(self.cubes.literals(cube));
                        writer.cube_edge(&literals, target, marks);
                    }
                    Label::Expression(id) => writer.edge(&self.header, id, [target], marks),
                }
            }
        }
        writer.finish(&self.header)
    }

    pub(crate) fn to_model(&self) -> Automaton {
        let mut model = self.header.clone();
        let literals: Vec<[ExpressionId; 2]> = (0..model.propositions.len() as u32)
            .map(|proposition| {
                let atom = model.labels.add(Expression::Atom(proposition));
                [model.labels.add(Expression::Not(atom)), atom]
            })
            .collect();
        let literal = |(proposition, value): (u32, bool)| literals[proposition as usize][usize::from(value)];
        let mut conjunctions = FxMap::default();
        for (number, edges) in self.states.iter_enumerated() {
            let on_state = self.state_marks(edges);
            let mut state = State::new(number.raw());
            state.marks = on_state.sets().collect();
            for edge in edges {
                let label = match edge.label {
                    Label::Cube(cube) => *conjunctions.entry(cube).or_insert_with(|| {
                        model.labels.all(self.cubes.literals(cube).map(literal).collect())
                    }),
                    Label::Expression(id) => id,
                };
                let marks = edge.marks.without(on_state).sets().collect();
                state.edges.push(pptl_hoa::Edge::new(label, edge.target.raw(), marks));
            }
            model.states.push(state);
        }
        model
    }

    pub(crate) fn cubes(&self) -> &Cubes {
        &self.cubes
    }

    /// Whether the label reads the letter that gives each proposition its `value`.
    pub(crate) fn reads(&self, label: Label, value: &impl Fn(u32) -> bool) -> bool {
        match label {
            Label::Cube(cube) => {
                self.cubes.literals(cube).all(|(proposition, wanted)| value(proposition) == wanted)
            }
            Label::Expression(id) => evaluate(&self.header.labels, id, value, &mut FxMap::default()),
        }
    }
}

/// Aliases share operands, so without `known` this could take exponential time.
fn evaluate(
    labels: &Expressions<u32>,
    id: ExpressionId,
    value: &impl Fn(u32) -> bool,
    known: &mut FxMap<ExpressionId, bool>,
) -> bool {
    if let Some(&known) = known.get(&id) {
        return known;
    }
    let mut holds = |&operand: &ExpressionId| deep(|| evaluate(labels, operand, value, known));
    let result = match &labels[id] {
        Expression::Constant(constant) => return *constant,
        Expression::Atom(proposition) => return value(*proposition),
        Expression::Not(operand) => !holds(operand),
        Expression::And(operands) => operands.iter().all(holds),
        Expression::Or(operands) => operands.iter().any(holds),
    };
    known.insert(id, result);
    result
}
