//! Guards as HOA labels. Each factor is a sum of products where that is short, and otherwise its diagram,
//! by aliases. The guards of a dense automaton come in factors that many edges share, each of which is an alias.

use crate::base::bdd::{Bdds, Guard, Literal};
use crate::base::budget::{Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use index_vec::{IndexVec, index_vec};
use pptl_hoa::{Automaton, Expression, ExpressionId};

/// The fuel for one sum of products: at first, and once all of them together have cost the third amount.
const COVER_FUEL: u64 = 20_000;
const LATE_COVER_FUEL: u64 = 400;
const TICKS_FOR_EARLY_COVERS: u64 = 100_000;
const MOST_CUBES: usize = 128;
/// An expression with its operands, and its entry in a table.
const EXPRESSION_BYTES: usize = 2 * size_of::<Expression<u32>>() + entry_bytes::<(Guard, ExpressionId)>();
/// Three expressions, a name and a line of the header.
const ALIAS_BYTES: usize = 4 * EXPRESSION_BYTES;
/// The name of an alias takes about so many bytes as text.
const ALIAS_WIDTH: usize = 6;

index_vec::define_index_type! {
    /// A conjunction of literals in [`Cubes`].
    pub(crate) struct CubeId = u32;
}

impl CubeId {
    const EMPTY: Self = Self::from_raw_unchecked(0);
}

/// The first literal of a cube, and the cube of the others.
#[derive(Clone, Copy, Debug)]
struct Link {
    proposition: u32,
    value: bool,
    rest: CubeId,
    /// The length of the whole cube's text.
    width: u32,
}

/// Cubes that share their tails, as their diagrams did.
#[derive(Clone, Debug)]
pub(crate) struct Cubes(IndexVec<CubeId, Link>);

impl Cubes {
    /// Each a proposition and its value.
    pub(crate) fn literals(&self, mut cube: CubeId) -> impl Iterator<Item = (u32, bool)> {
        std::iter::from_fn(move || {
            if cube == CubeId::EMPTY {
                return None;
            }
            let link = self.0[cube];
            cube = link.rest;
            Some((link.proposition, link.value))
        })
    }
}

/// Most guards of a large automaton are cubes, which need no expression.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Label {
    Cube(CubeId),
    Expression(ExpressionId),
}

pub(crate) struct Labels<'a> {
    hoa: &'a mut Automaton,
    bdds: &'a mut Bdds,
    /// Each variable maps to the number of its proposition.
    numbers: Vec<u32>,
    known: FxMap<Guard, ExpressionId>,
    aliased: FxMap<Guard, ExpressionId>,
    ticks_for_covers: u64,
    cubes: Cubes,
    /// A guard's index gives its cube, or the empty cube if none is known. A large automaton asks for each of its
    /// edges.
    known_cubes: Vec<CubeId>,
    /// The text of each expression is about this long.
    widths: Vec<usize>,
}

impl<'a> Labels<'a> {
    pub(crate) fn new(hoa: &'a mut Automaton, bdds: &'a mut Bdds, numbers: Vec<u32>) -> Self {
        let empty = Link { proposition: 0, value: true, rest: CubeId::EMPTY, width: 0 };
        Self {
            hoa,
            bdds,
            numbers,
            known: FxMap::default(),
            aliased: FxMap::default(),
            ticks_for_covers: 0,
            cubes: Cubes(index_vec![empty]),
            known_cubes: Vec::new(),
            widths: Vec::new(),
        }
    }

    pub(crate) fn into_cubes(self) -> Cubes {
        self.cubes
    }

    pub(crate) fn label(&mut self, guard: Guard) -> Outcome<Label> {
        if let Some(cube) = self.cube(guard)? {
            return Ok(Label::Cube(cube));
        }
        let id = self.of(guard)?;
        self.measure_new_expressions();
        Ok(Label::Expression(id))
    }

    /// The sum of products of two factors each, and about how long its text is.
    pub(crate) fn sum(&mut self, terms: impl Iterator<Item = (Guard, Guard)>) -> Outcome<(Label, usize)> {
        let mut products = Vec::new();
        let mut last = None;
        for (earlier, later) in terms {
            self.bdds.budget.reserve(size_of::<Expression<u32>>() + 2 * size_of::<ExpressionId>())?;
            let mut product = self.alias(earlier)?;
            if later != Guard::TRUE {
                let factors = vec![product, self.alias(later)?];
                product = self.hoa.labels.all(factors);
            }
            products.extend(last.replace(product));
        }
        let width = 2 * ALIAS_WIDTH * (products.len() + 1);
        // Most edges have one term, which needs no list.
        let sum = match last {
            Some(only) if products.is_empty() => only,
            _ => {
                products.extend(last);
                self.hoa.labels.any(products)
            }
        };
        Ok((Label::Expression(sum), width))
    }

    /// Estimates how long the label's text is.
    pub(crate) fn width(&self, label: Label) -> usize {
        match label {
            Label::Cube(cube) => self.cubes.0[cube].width as usize,
            Label::Expression(id) => self.widths[id.index()],
        }
    }

    fn measure_new_expressions(&mut self) {
        for expression in self.hoa.labels.iter().skip(self.widths.len()) {
            let index = self.widths.len();
            let is_alias = self.hoa.aliases.binary_search_by_key(&index, |(_, id)| id.index()).is_ok();
            let with_operator = |operand: &ExpressionId| 1 + self.widths[operand.index()];
            let width = match expression {
                _ if is_alias => ALIAS_WIDTH,
                Expression::Constant(_) => 1,
                Expression::Atom(proposition) => digits(*proposition) as usize,
                Expression::Not(operand) => with_operator(operand),
                Expression::And(operands) | Expression::Or(operands) => {
                    operands.iter().map(with_operator).sum()
                }
            };
            self.widths.push(width);
        }
    }

    /// Returns `None` if the guard is no cube.
    fn cube(&mut self, guard: Guard) -> Outcome<Option<CubeId>> {
        if guard.is_constant() {
            return Ok((guard == Guard::TRUE).then_some(CubeId::EMPTY));
        }
        if let Some(&known) = self.known_cubes.get(guard.index())
            && known != CubeId::EMPTY
        {
            return Ok(Some(known));
        }
        let (value, rest) = match self.bdds.branches(guard) {
            (Guard::FALSE, high) => (true, high),
            (low, Guard::FALSE) => (false, low),
            _ => return Ok(None),
        };
        let Some(rest) = deep(|| self.cube(rest))? else { return Ok(None) };
        self.bdds.budget.reserve(size_of::<Link>() + 2 * size_of::<CubeId>())?;
        let proposition = self.numbers[self.bdds.top(guard).index()];
        let width = self.cubes.0[rest].width.saturating_add(u32::from(!value) + digits(proposition) + 1);
        let cube = self.cubes.0.push(Link { proposition, value, rest, width });
        if self.known_cubes.len() <= guard.index() {
            self.known_cubes.resize(2 * guard.index(), CubeId::EMPTY);
        }
        self.known_cubes[guard.index()] = cube;
        Ok(Some(cube))
    }

    fn of(&mut self, guard: Guard) -> Outcome<ExpressionId> {
        if let Some(&known) = self.known.get(&guard) {
            return Ok(known);
        }
        self.bdds.budget.charge(EXPRESSION_BYTES)?;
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
            (Guard::FALSE, Guard::TRUE) => Expression::Atom(self.numbers[variable.index()]),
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
        let fuel = if self.ticks_for_covers < TICKS_FOR_EARLY_COVERS { COVER_FUEL } else { LATE_COVER_FUEL };
        let before = self.bdds.budget.ticks();
        let cover = self.bdds.budget.clone().attempt(fuel, || self.bdds.cover(guard))?;
        self.ticks_for_covers += self.bdds.budget.ticks() - before;
        let Some(cubes) = cover.filter(|cubes| cubes.len() <= MOST_CUBES) else {
            return self.alias(guard);
        };
        let length: usize = cubes.iter().map(Vec::len).sum();
        self.bdds.budget.reserve(size_of::<ExpressionId>() * length + EXPRESSION_BYTES / 2 * cubes.len())?;
        let mut products = Vec::with_capacity(cubes.len());
        for cube in cubes {
            let literals = cube.into_iter().map(|literal| self.literal(literal)).collect::<Outcome<_>>()?;
            products.push(self.hoa.labels.all(literals));
        }
        Ok(self.hoa.labels.any(products))
    }

    fn alias(&mut self, guard: Guard) -> Outcome<ExpressionId> {
        if let Some(&known) = self.aliased.get(&guard) {
            return Ok(known);
        }
        let (variable, (low, high)) = (self.bdds.top(guard), self.bdds.branches(guard));
        if low.is_constant() && high.is_constant() {
            return self.of(guard);
        }
        self.bdds.budget.charge(ALIAS_BYTES)?;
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

fn digits(number: u32) -> u32 {
    1 + number.checked_ilog10().unwrap_or(0)
}
