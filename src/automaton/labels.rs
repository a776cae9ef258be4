//! Guards as HOA labels: a sum of products where that is short, and otherwise the diagram, by aliases.

use crate::FxMap;
use crate::bdd::{Bdd, Bdds, Literal};
use crate::budget::{Outcome, deep};
use pptl_hoa::{Automaton, Expression, ExpressionId};

const COVER_FUEL: u64 = 20_000;
const MOST_CUBES: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) expression: ExpressionId,
    /// How many literals it prints.
    pub(super) length: usize,
}

pub(super) struct Labels<'a> {
    hoa: &'a mut Automaton,
    bdds: &'a mut Bdds,
    /// The variable of the first proposition.
    first: u32,
    known: FxMap<Bdd, Label>,
    aliased: FxMap<Bdd, ExpressionId>,
}

impl<'a> Labels<'a> {
    pub(super) fn new(hoa: &'a mut Automaton, bdds: &'a mut Bdds, first: u32) -> Self {
        Self { hoa, bdds, first, known: FxMap::default(), aliased: FxMap::default() }
    }

    pub(super) fn of(&mut self, guard: Bdd) -> Outcome<Label> {
        if let Some(&known) = self.known.get(&guard) {
            return Ok(known);
        }
        self.bdds.budget.charge(96)?;
        let label = deep(|| self.build(guard))?;
        self.known.insert(guard, label);
        Ok(label)
    }

    fn literal(&mut self, literal: Literal) -> Outcome<ExpressionId> {
        let guard = self.bdds.literal(literal)?;
        Ok(self.of(guard)?.expression)
    }

    fn build(&mut self, guard: Bdd) -> Outcome<Label> {
        let variable = self.bdds.top(guard);
        let (expression, length) = match self.bdds.branches(guard) {
            _ if guard.is_constant() => (Expression::Constant(guard == Bdd::TRUE), 1),
            (Bdd::FALSE, Bdd::TRUE) => (Expression::Atom(variable - self.first), 1),
            (Bdd::TRUE, Bdd::FALSE) => (Expression::Not(self.of(!guard)?.expression), 1),
            (low, high) if low.is_constant() || high.is_constant() => {
                let (value, rest) = if low.is_constant() { (true, high) } else { (false, low) };
                let (is_conjunction, rest) = (low == Bdd::FALSE || high == Bdd::FALSE, self.of(rest)?);
                let operands = vec![self.literal((variable, value == is_conjunction))?, rest.expression];
                (
                    if is_conjunction { Expression::And(operands) } else { Expression::Or(operands) },
                    rest.length + 1,
                )
            }
            _ => return self.sum_of_products(guard),
        };
        Ok(Label { expression: self.hoa.labels.add(expression), length })
    }

    fn sum_of_products(&mut self, guard: Bdd) -> Outcome<Label> {
        let cover = self.bdds.budget.clone().attempt(COVER_FUEL, || self.bdds.cover(guard))?;
        let Some(cubes) = cover.filter(|cubes| cubes.len() <= MOST_CUBES) else {
            return Ok(Label { expression: self.alias(guard)?, length: 1 });
        };
        let length = cubes.iter().map(Vec::len).sum();
        self.bdds.budget.reserve(4 * length + 48 * cubes.len())?;
        let mut products = Vec::with_capacity(cubes.len());
        for cube in cubes {
            let literals = cube.into_iter().map(|literal| self.literal(literal)).collect::<Outcome<_>>()?;
            products.push(self.hoa.labels.all(literals));
        }
        Ok(Label { expression: self.hoa.labels.any(products), length })
    }

    fn alias(&mut self, guard: Bdd) -> Outcome<ExpressionId> {
        let (variable, (low, high)) = (self.bdds.top(guard), self.bdds.branches(guard));
        if low.is_constant() && high.is_constant() {
            return Ok(self.of(guard)?.expression);
        }
        if let Some(&known) = self.aliased.get(&guard) {
            return Ok(known);
        }
        self.bdds.budget.charge(400)?;
        let mut cases = Vec::new();
        for (value, rest) in [(false, low), (true, high)].into_iter().filter(|(_, rest)| *rest != Bdd::FALSE)
        {
            let mut operands = vec![self.literal((variable, value))?];
            if rest != Bdd::TRUE {
                operands.push(deep(|| self.alias(rest))?);
            }
            cases.push(self.hoa.labels.all(operands));
        }
        let expression = self.hoa.labels.any(cases);
        self.hoa.aliases.push((format!("g{}", self.hoa.aliases.len()), expression));
        self.aliased.insert(guard, expression);
        Ok(expression)
    }
}
