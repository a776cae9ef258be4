//! Guards as HOA labels. Each factor is a sum of products where that is short, and otherwise its diagram,
//! by aliases.

use crate::base::bdd::{Bdds, Guard, Literal};
use crate::base::budget::{Outcome, deep};
use crate::base::collections::FxMap;
use pptl_hoa::{Automaton, Expression, ExpressionId, Writer};

const COVER_FUEL: u64 = 20_000;
const MOST_CUBES: usize = 128;

pub(super) struct Labels<'a> {
    hoa: &'a mut Automaton,
    bdds: &'a mut Bdds,
    /// The variable of the first proposition.
    first: u32,
    known: FxMap<Guard, ExpressionId>,
    aliased: FxMap<Guard, ExpressionId>,
    cube: Vec<(u32, bool)>,
}

impl<'a> Labels<'a> {
    pub(super) fn new(hoa: &'a mut Automaton, bdds: &'a mut Bdds, first: u32) -> Self {
        Self { hoa, bdds, first, known: FxMap::default(), aliased: FxMap::default(), cube: Vec::new() }
    }

    pub(super) fn write_edge(
        &mut self,
        writer: &mut Writer,
        guard: Guard,
        target: u32,
        marks: impl Iterator<Item = u32>,
    ) -> Outcome<()> {
        let before = writer.bytes();
        if self.read_cube(guard) {
            writer.cube_edge(&self.cube, target, marks);
        } else {
            let label = self.of(guard)?;
            writer.edge(self.hoa, label, [target], marks);
        }
        // The text grows by doubling, and its reader will copy it.
        self.bdds.budget.charge(3 * (writer.bytes() - before))
    }

    /// Most guards of a large automaton are cubes, which need no expression.
    fn read_cube(&mut self, mut guard: Guard) -> bool {
        self.cube.clear();
        while !guard.is_constant() {
            let (low, high) = self.bdds.branches(guard);
            if low != Guard::FALSE && high != Guard::FALSE {
                return false;
            }
            self.cube.push((self.bdds.top(guard).0 - self.first, low == Guard::FALSE));
            guard = if low == Guard::FALSE { high } else { low };
        }
        guard == Guard::TRUE
    }

    fn of(&mut self, guard: Guard) -> Outcome<ExpressionId> {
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
        self.of(guard)
    }

    fn build(&mut self, guard: Guard) -> Outcome<ExpressionId> {
        let variable = self.bdds.top(guard);
        let expression = match self.bdds.branches(guard) {
            _ if guard.is_constant() => Expression::Constant(guard == Guard::TRUE),
            (Guard::FALSE, Guard::TRUE) => Expression::Atom(variable.0 - self.first),
            (Guard::TRUE, Guard::FALSE) => Expression::Not(self.of(!guard)?),
            _ => match self.bdds.factors(guard)? {
                Some([first, second]) => Expression::And(vec![self.of(first)?, self.of(second)?]),
                None => match self.bdds.factors(!guard)? {
                    Some([first, second]) => Expression::Or(vec![self.of(!first)?, self.of(!second)?]),
                    None => return self.sum_of_products(guard),
                },
            },
        };
        Ok(self.hoa.labels.add(expression))
    }

    fn sum_of_products(&mut self, guard: Guard) -> Outcome<ExpressionId> {
        let cover = self.bdds.budget.clone().attempt(COVER_FUEL, || self.bdds.cover(guard))?;
        let Some(cubes) = cover.filter(|cubes| cubes.len() <= MOST_CUBES) else {
            return self.alias(guard);
        };
        let length: usize = cubes.iter().map(Vec::len).sum();
        self.bdds.budget.reserve(4 * length + 48 * cubes.len())?;
        let mut products = Vec::with_capacity(cubes.len());
        for cube in cubes {
            let literals = cube.into_iter().map(|literal| self.literal(literal)).collect::<Outcome<_>>()?;
            products.push(self.hoa.labels.all(literals));
        }
        Ok(self.hoa.labels.any(products))
    }

    fn alias(&mut self, guard: Guard) -> Outcome<ExpressionId> {
        let (variable, (low, high)) = (self.bdds.top(guard), self.bdds.branches(guard));
        if low.is_constant() && high.is_constant() {
            return self.of(guard);
        }
        if let Some(&known) = self.aliased.get(&guard) {
            return Ok(known);
        }
        self.bdds.budget.charge(400)?;
        let mut cases = Vec::new();
        for (value, rest) in
            [(false, low), (true, high)].into_iter().filter(|(_, rest)| *rest != Guard::FALSE)
        {
            let mut operands = vec![self.literal((variable, value))?];
            if rest != Guard::TRUE {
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
