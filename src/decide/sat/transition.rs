//! Asks the solver for one successor of a set of obligations, and keeps only what it needs.

use super::circuit::{Circuit, ENDS, Gate, GateId};
use crate::base::bdd::Cube;
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::solver::Lit;
use crate::isomorphism::Theory;
use crate::lnfg::context::Context;
use crate::lnfg::normal_form::Item;
use crate::temporal::Id;
use std::sync::Arc;

/// The cost of a gate that the model does not satisfy.
const UNMET: u32 = u32::MAX;
/// A flag counts as this many plain obligations, so that steps which meet eventualities are preferred.
const FLAG_COST: u32 = 64;

pub(super) struct Step {
    pub(super) letter: Cube,
    /// The next state's items are sorted. They are `None` if the interval ends.
    pub(super) next: Option<Vec<Item>>,
}

/// A step, or obligations that together have none.
pub(super) type Successor = Result<Step, Vec<Item>>;

#[derive(Clone, Copy, Default)]
struct Visit {
    model: u32,
    cost: u32,
    justified: bool,
}

pub(super) struct Transitions {
    pub(super) circuit: Circuit,
    budget: Arc<Budget>,
    invariants: GateId,
    visits: Vec<Visit>,
    /// Counts the models, so that visits need no clearing.
    model: u32,
}

impl Transitions {
    pub(super) fn new(cx: &mut Context, invariants: Id) -> Outcome<Self> {
        let budget = cx.budget().clone();
        let mut circuit = Circuit::new(&budget, cx.models)?;
        let invariants = circuit.require(cx, invariants)?;
        Ok(Self { circuit, budget, invariants, visits: Vec::new(), model: 0 })
    }

    /// The obligations that leave no step under the `condition`, as far as the circuit is known.
    pub(super) fn refute(
        &mut self,
        cx: &mut Context,
        items: &[Item],
        condition: &[Lit],
    ) -> Outcome<Option<Vec<Item>>> {
        let mut assumptions = condition.to_vec();
        for &item in items {
            assumptions.push(self.circuit.now(cx, item).map(|gate| self.circuit.literal(gate))?);
        }
        if self.circuit.solver.solve(&assumptions)? {
            return Ok(None);
        }
        let core = items
            .iter()
            .zip(&assumptions[condition.len()..])
            .filter(|(_, literal)| self.circuit.solver.is_in_core(**literal));
        Ok(Some(core.map(|(&item, _)| item).collect()))
    }

    pub(super) fn successor(
        &mut self,
        cx: &mut Context,
        theory: &mut Theory,
        items: &[Item],
        condition: &[Lit],
    ) -> Outcome<Successor> {
        loop {
            if let Some(core) = self.refute(cx, items, condition)? {
                return Ok(Err(core));
            }
            let mut roots =
                items.iter().map(|&item| self.circuit.now(cx, item)).collect::<Outcome<Vec<_>>>()?;
            roots.push(self.invariants);
            let (step, folded) = self.justify(roots)?;
            if !folded.is_empty() {
                folded.into_iter().try_for_each(|gate| self.circuit.unfold(cx, gate))?;
                continue;
            }
            let Err(conflict) = theory.realize(&step.letter)? else { return Ok(Ok(step)) };
            let clause = conflict
                .into_iter()
                .map(|literal| Ok(!self.circuit.letter(literal)?))
                .collect::<Outcome<Vec<_>>>()?;
            self.circuit.solver.clause(&clause)?;
        }
    }

    /// The part of the last model that the gates need, and the gates on the way that are not unfolded.
    fn justify(&mut self, mut pending: Vec<GateId>) -> Outcome<(Step, Vec<GateId>)> {
        self.model = self.model.wrapping_add(1);
        if self.model == 0 {
            (self.visits, self.model) = (Vec::new(), 1);
        }
        self.visits.resize(self.circuit.gates.len(), Visit::default());
        let mut costs =
            Costs { circuit: &self.circuit, visits: &mut self.visits, model: self.model, computed: 0 };
        let (mut letter, mut next, mut folded) = (Cube::new(), Vec::new(), Vec::new());
        while let Some(gate) = pending.pop() {
            costs.of(gate);
            if std::mem::replace(&mut costs.visits[gate.index()].justified, true) {
                continue;
            }
            match &self.circuit.gates[gate.index()].0 {
                Gate::Input => {}
                &Gate::Letter(variable, value) => letter.push((variable, value)),
                &Gate::Next(item) => next.extend([item, Item::plain(item.formula())]),
                Gate::All(inputs) => pending.extend(inputs),
                Gate::Any(inputs) => {
                    pending.extend(inputs.iter().min_by_key(|&&input| costs.of_choosing(input)))
                }
                Gate::Cases(_, cases) => match costs.case(cases) {
                    Some((cube, case)) => {
                        letter.extend(cube);
                        pending.push(*case);
                    }
                    None => folded.push(gate),
                },
            }
        }
        self.budget.spend_on_credit(costs.computed)?;
        letter.sort_unstable();
        letter.dedup();
        next.sort_unstable();
        next.dedup();
        let ends = self.circuit.solver.value(self.circuit.literal(ENDS));
        Ok((Step { letter, next: (!ends).then_some(next) }, folded))
    }
}

/// Estimates how much each gate leaves for the next state, given the inputs of the last model.
struct Costs<'a> {
    circuit: &'a Circuit,
    visits: &'a mut [Visit],
    model: u32,
    computed: usize,
}

impl<'a> Costs<'a> {
    /// A gate may have a case for each of very many letters, so each literal that is read counts as work.
    fn case(&mut self, cases: &'a [(Cube, GateId)]) -> Option<&'a (Cube, GateId)> {
        cases.iter().find(|(cube, _)| {
            cube.iter().all(|&(variable, value)| {
                self.computed += 1;
                self.circuit.value_of_letter(variable) == value
            })
        })
    }

    fn of_choosing(&mut self, gate: GateId) -> u32 {
        let cost = self.of(gate);
        if self.visits[gate.index()].justified { 0 } else { cost }
    }

    fn of(&mut self, gate: GateId) -> u32 {
        if self.visits[gate.index()].model == self.model {
            return self.visits[gate.index()].cost;
        }
        self.computed += 1;
        // Until it is known, the gate cannot be a reason for itself.
        self.visits[gate.index()] = Visit { model: self.model, cost: UNMET, justified: false };
        let (kind, literal) = &self.circuit.gates[gate.index()];
        let if_true = |cost: u32| if self.circuit.solver.value(*literal) { cost } else { UNMET };
        let cost = match kind {
            Gate::Input | Gate::Letter(..) => if_true(0),
            Gate::Next(item) => if_true(if item.is_flagged() { FLAG_COST } else { 1 }),
            Gate::All(inputs) => deep(|| {
                let add =
                    |sum: u32, cost: u32| (cost != UNMET).then(|| sum.saturating_add(cost).min(UNMET - 1));
                inputs.iter().try_fold(0, |sum, &input| add(sum, self.of(input))).unwrap_or(UNMET)
            }),
            Gate::Any(inputs) => deep(|| inputs.iter().map(|&input| self.of(input)).min().unwrap_or(UNMET)),
            Gate::Cases(_, cases) => match (if_true(1), self.case(cases)) {
                (_, Some(&(_, case))) => deep(|| self.of(case)),
                (guess, None) => guess,
            },
        };
        self.visits[gate.index()].cost = cost;
        cost
    }
}
