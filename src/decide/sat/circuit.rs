//! One step of any set of obligations, as a monotone circuit in the SAT solver.
//!
//! Its inputs are the letter, whether the interval ends, and which obligations are left for the next
//! state. A gate's literal implies what the gate says, and not the other way round.
//!
//! This is the encoding of \[Tseitin68\] in one direction, which is enough as no gate is ever negated.
//!
//! **Invariant.** A [`Gate::Cases`] is unconstrained on the letters that it has no case for. So a refutation
//! always stands, and a model stands once each such gate that it uses has a case for its letter.
//!
//! **Example.** `p U q` is the gate `Any(q, All(p, All(goes on, Next(p U q))))`.

use crate::base::bdd::{Cube, Guard, Literal, Variable};
use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::{FxIndexMap, FxMap};
use crate::base::options::Models;
use crate::base::solver::{Lit, Solver};
use crate::lnfg::context::Context;
use crate::lnfg::finite::Letter;
use crate::lnfg::normal_form::{Item, Unfolding};
use crate::temporal::{Id, Pptl};
use std::sync::Arc;

/// The fuel for unfolding a chop, star or projection on all letters at once.
const UNFOLDING_FUEL: u64 = 200_000;

/// A place in [`Circuit::gates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct GateId(u32);

impl GateId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) enum Gate {
    /// An input's literal alone says whether it holds.
    Input,
    Letter(Variable, bool),
    Next(Item),
    All(Box<[GateId]>),
    Any(Box<[GateId]>),
    /// A chop, star or projection, unfolded for the letters that models have had so far.
    Cases(Item, Vec<(Cube, GateId)>),
}

const TRUE: GateId = GateId(0);
const FALSE: GateId = GateId(1);
pub(super) const ENDS: GateId = GateId(2);
const GOES_ON: GateId = GateId(3);

pub(super) struct Circuit {
    pub(super) solver: Solver,
    pub(super) gates: Vec<(Gate, Lit)>,
    /// Implies that no flag is left for the next state.
    pub(super) at_breakpoint: Lit,
    budget: Arc<Budget>,
    letters: FxIndexMap<Variable, Lit>,
    guards: FxMap<Guard, GateId>,
    now: FxMap<Item, GateId>,
    next: FxMap<Item, GateId>,
}

impl Circuit {
    pub(super) fn new(budget: &Arc<Budget>, models: Models) -> Outcome<Self> {
        let mut solver = Solver::new(budget);
        let ends =
            if models == Models::Infinite { solver.constant(false) } else { !solver.fresh_reluctant()? };
        let gates = [solver.constant(true), solver.constant(false), ends, !ends]
            .map(|literal| (Gate::Input, literal));
        Ok(Self {
            at_breakpoint: solver.fresh_reluctant()?,
            solver,
            gates: gates.into(),
            budget: budget.clone(),
            letters: FxIndexMap::default(),
            guards: FxMap::default(),
            now: FxMap::default(),
            next: FxMap::default(),
        })
    }

    pub(super) fn literal(&self, gate: GateId) -> Lit {
        self.gates[gate.index()].1
    }

    fn add(&mut self, gate: Gate, literal: Lit) -> Outcome<GateId> {
        self.budget.reserve(entry_bytes::<(Gate, Lit)>())?;
        self.gates.push((gate, literal));
        Ok(GateId(self.gates.len() as u32 - 1))
    }

    fn junction(&mut self, conjunction: bool, mut inputs: Vec<GateId>) -> Outcome<GateId> {
        let neutral = self.solver.constant(conjunction);
        inputs.retain(|&input| self.literal(input) != neutral);
        match inputs[..] {
            [] => return Ok(if conjunction { TRUE } else { FALSE }),
            [only] => return Ok(only),
            _ if inputs.iter().any(|&input| self.literal(input) == !neutral) => {
                return Ok(if conjunction { FALSE } else { TRUE });
            }
            _ => {}
        }
        let output = self.solver.fresh()?;
        let literals: Vec<Lit> = inputs.iter().map(|&input| self.literal(input)).collect();
        if conjunction {
            literals.iter().try_for_each(|&literal| self.solver.clause(&[!output, literal]))?;
        } else {
            self.solver.clause(&[&literals[..], &[!output]].concat())?;
        }
        self.add(if conjunction { Gate::All(inputs.into()) } else { Gate::Any(inputs.into()) }, output)
    }

    pub(super) fn letter(&mut self, (variable, value): Literal) -> Outcome<Lit> {
        if !self.letters.contains_key(&variable) {
            self.letters.insert(variable, self.solver.fresh()?);
        }
        Ok(self.letters[&variable] ^ !value)
    }

    /// Reads the letter in the last model.
    pub(super) fn value_of_letter(&self, variable: Variable) -> bool {
        self.letters.get(&variable).is_some_and(|&literal| self.solver.value(literal))
    }

    fn guard(&mut self, cx: &mut Context, letters: Guard) -> Outcome<GateId> {
        if let Some(&known) = self.guards.get(&letters) {
            return Ok(known);
        }
        let variable = cx.store.bdds.top(letters);
        let gate = match cx.store.bdds.branches(letters) {
            _ if letters.is_constant() => return Ok(if letters == Guard::TRUE { TRUE } else { FALSE }),
            (low, high) if low.is_constant() && high.is_constant() => {
                let literal = self.letter((variable, high == Guard::TRUE))?;
                self.add(Gate::Letter(variable, high == Guard::TRUE), literal)?
            }
            (low, high) => {
                let mut cases = Vec::new();
                for (value, rest) in [(false, low), (true, high)] {
                    let first = cx.bdds().literal((variable, value))?;
                    let both = vec![self.guard(cx, first)?, deep(|| self.guard(cx, rest))?];
                    cases.push(self.junction(true, both)?);
                }
                self.junction(false, cases)?
            }
        };
        self.guards.insert(letters, gate);
        Ok(gate)
    }

    /// The gate that leaves an obligation for the next state, if there is one.
    pub(super) fn next(&mut self, cx: &mut Context, item: Item) -> Outcome<GateId> {
        if let Some(&known) = self.next.get(&item) {
            return Ok(known);
        }
        let gate = match cx.store[item.formula()].clone() {
            Pptl::State(Guard::TRUE) => TRUE,
            Pptl::State(Guard::FALSE) => FALSE,
            Pptl::And(operands) => {
                let each = operands
                    .iter()
                    .map(|&operand| self.next(cx, Item::plain(operand)))
                    .collect::<Outcome<_>>()?;
                self.junction(true, each)?
            }
            _ => {
                let literal = self.solver.fresh_reluctant()?;
                if item.is_flagged() {
                    let plain = self.next(cx, Item::plain(item.formula()))?;
                    self.solver.clause(&[!literal, self.literal(plain)])?;
                    self.solver.clause(&[!literal, !self.at_breakpoint])?;
                }
                self.add(Gate::Next(item), literal)?
            }
        };
        self.next.insert(item, gate);
        Ok(gate)
    }

    /// A strong or a weak next.
    fn later(&mut self, cx: &mut Context, item: Item, strong: bool) -> Outcome<GateId> {
        let inputs = vec![if strong { GOES_ON } else { ENDS }, self.next(cx, item)?];
        self.junction(strong, inputs)
    }

    /// The gate that meets an obligation in this state. A flag passes to what postpones it.
    pub(super) fn now(&mut self, cx: &mut Context, item: Item) -> Outcome<GateId> {
        if let Some(&known) = self.now.get(&item) {
            return Ok(known);
        }
        let gate = deep(|| self.build(cx, item))?;
        self.now.insert(item, gate);
        Ok(gate)
    }

    fn build(&mut self, cx: &mut Context, item: Item) -> Outcome<GateId> {
        let formula = cx.store[item.formula()].clone();
        match formula {
            Pptl::State(letters) => self.guard(cx, letters),
            Pptl::And(ref operands) | Pptl::Or(ref operands) => {
                let each = operands
                    .iter()
                    .map(|&operand| self.now(cx, Item::plain(operand)))
                    .collect::<Outcome<_>>()?;
                self.junction(matches!(formula, Pptl::And(_)), each)
            }
            Pptl::Next(..) | Pptl::WeakNext(..) => {
                let later = cx.store.after_nexts(item.formula(), 1)?;
                self.later(cx, Item::plain(later), matches!(formula, Pptl::Next(..)))
            }
            Pptl::Within(..) | Pptl::Throughout(..) => {
                let unrolled = cx.store.unrolled(item.formula())?;
                self.now(cx, Item::plain(unrolled))
            }
            Pptl::Until(a, b) | Pptl::WeakUntil(a, b) | Pptl::Release(a, b) | Pptl::StrongRelease(a, b) => {
                let is_until = matches!(formula, Pptl::Until(..) | Pptl::WeakUntil(..));
                let again =
                    self.later(cx, item, matches!(formula, Pptl::Until(..) | Pptl::StrongRelease(..)))?;
                let (a, b) = (self.now(cx, Item::plain(a))?, self.now(cx, Item::plain(b))?);
                let waiting = self.junction(is_until, vec![a, again])?;
                self.junction(!is_until, vec![b, waiting])
            }
            _ => {
                let literal = self.solver.fresh_reluctant()?;
                self.add(Gate::Cases(item, Vec::new()), literal)
            }
        }
    }

    /// Gives a [`Gate::Cases`] a case for the letter of the last model: for all letters if that is easy.
    pub(super) fn unfold(&mut self, cx: &mut Context, gate: GateId) -> Outcome<()> {
        let Gate::Cases(item, ref cases) = self.gates[gate.index()].0 else { return Ok(()) };
        let whole = if cases.is_empty() {
            self.budget.attempt(UNFOLDING_FUEL, || cx.unfold(item.formula()))?
        } else {
            None
        };
        let (unfolding, cube) = match whole {
            Some(unfolding) => (unfolding, Cube::new()),
            None => {
                let last = self.letters.keys().max().map_or(0, |last| last.0);
                let letter: Letter =
                    (0..=last).map(|variable| self.value_of_letter(Variable(variable))).collect();
                cx.on_letter(letter, |cx| cx.unfold(item.formula()))?
            }
        };
        let case = self.unfolded(cx, &unfolding, item.is_flagged())?;
        let mut clause =
            cube.iter().map(|&literal| Ok(!self.letter(literal)?)).collect::<Outcome<Vec<_>>>()?;
        clause.extend([!self.literal(gate), self.literal(case)]);
        self.solver.clause(&clause)?;
        if let Gate::Cases(_, cases) = &mut self.gates[gate.index()].0 {
            cases.push((cube, case));
        }
        Ok(())
    }

    fn unfolded(&mut self, cx: &mut Context, unfolding: &Unfolding, flagged: bool) -> Outcome<GateId> {
        let mut ways = Vec::new();
        for step in &unfolding.later {
            let owed = flagged && step.postponing && cx.family(step.formula)?.is_some();
            let item = if owed { Item::flagged(step.formula) } else { Item::plain(step.formula) };
            let inputs = vec![self.guard(cx, step.guard)?, self.later(cx, item, true)?];
            ways.push(self.junction(true, inputs)?);
        }
        if unfolding.universal {
            ways.push(ENDS);
        }
        let inputs = vec![self.now(cx, Item::plain(unfolding.now))?, self.junction(false, ways)?];
        self.junction(unfolding.universal, inputs)
    }

    /// Adds a clause about the next state, which the last state need not meet.
    pub(super) fn forbid_going_on(&mut self, mut clause: Vec<Lit>) -> Outcome<()> {
        clause.push(self.literal(ENDS));
        self.solver.clause(&clause)
    }

    /// Makes a formula hold in every state.
    pub(super) fn require(&mut self, cx: &mut Context, invariant: Id) -> Outcome<GateId> {
        let gate = self.now(cx, Item::plain(invariant))?;
        self.solver.clause(&[self.literal(gate)])?;
        Ok(gate)
    }
}
