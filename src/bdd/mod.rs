//! Binary decision diagrams with complemented edges, in the order of the variables' numbers.
//!
//! One manager serves one formula and is dropped whole, so nothing is collected. Its tables start small,
//! and running out of memory is an ordinary [`Stop`](crate::budget::Stop).

mod cover;
mod factor;
mod sample;

pub(crate) use cover::Cube;
pub(crate) use sample::Sample;

use crate::budget::{Budget, Outcome, deep};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bdd(u32);

impl Bdd {
    pub(crate) const TRUE: Bdd = Bdd(0);
    pub(crate) const FALSE: Bdd = Bdd(1);

    pub(crate) fn constant(value: bool) -> Bdd {
        if value { Bdd::TRUE } else { Bdd::FALSE }
    }

    pub(crate) fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// Of a function and its negation, exactly one is complemented.
    pub(crate) fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn negated_if(self, negate: bool) -> Bdd {
        Bdd(self.0 ^ u32::from(negate))
    }

    /// A small number that no other function of the manager has.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        Bdd(self.0 ^ 1)
    }
}

/// A variable and its value.
pub(crate) type Literal = (u32, bool);

#[derive(Clone, Copy, PartialEq)]
struct Node {
    variable: u32,
    low: Bdd,
    /// Never complemented.
    high: Bdd,
}

const INITIAL_SLOTS: usize = 256;
const LARGEST_CACHE: usize = 1 << 20;
const UNUSED: [Bdd; 4] = [Bdd::TRUE; 4];
/// Stands in the cache for the third operand of [`Bdds::intersects`].
const INTERSECTS: Bdd = Bdd(u32::MAX);

pub(crate) struct Bdds {
    nodes: Vec<Node>,
    /// Open addressing, with 0 for a free slot.
    unique: Vec<u32>,
    /// Three operands and their result.
    cache: Vec<[Bdd; 4]>,
    /// For the first nodes, filled on demand.
    samples: Vec<Sample>,
    pub(crate) budget: Rc<Budget>,
}

fn slot(a: u32, b: u32, c: u32, slots: usize) -> usize {
    let mixed = ((u64::from(a) << 32 | u64::from(b)) ^ u64::from(c).wrapping_mul(0x2545_f491_4f6c_dd1d))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> (64 - slots.trailing_zeros())) as usize
}

impl Bdds {
    pub(crate) fn new(budget: &Rc<Budget>) -> Self {
        let mut nodes = Vec::with_capacity(INITIAL_SLOTS / 2);
        nodes.push(Node { variable: u32::MAX, low: Bdd::TRUE, high: Bdd::TRUE });
        Self {
            nodes,
            unique: vec![0; INITIAL_SLOTS],
            cache: vec![UNUSED; INITIAL_SLOTS],
            samples: Vec::new(),
            budget: budget.clone(),
        }
    }

    /// The first variable of `f`, or `u32::MAX` for a constant.
    #[inline]
    pub(crate) fn top(&self, f: Bdd) -> u32 {
        self.nodes[f.index() >> 1].variable
    }

    /// What `f` is when its first variable is false, and when it is true.
    #[inline]
    pub(crate) fn branches(&self, f: Bdd) -> (Bdd, Bdd) {
        let node = self.nodes[f.index() >> 1];
        (node.low.negated_if(f.is_complemented()), node.high.negated_if(f.is_complemented()))
    }

    /// Like [`Self::branches`], for a variable at or before the first of `f`.
    #[inline]
    pub(crate) fn cofactors(&self, f: Bdd, variable: u32) -> (Bdd, Bdd) {
        if self.top(f) == variable { self.branches(f) } else { (f, f) }
    }

    /// The variable must come before all of those in `low` and `high`.
    pub(crate) fn node(&mut self, variable: u32, low: Bdd, high: Bdd) -> Outcome<Bdd> {
        if low == high {
            return Ok(low);
        }
        let negate = high.is_complemented();
        let node = Node { variable, low: low.negated_if(negate), high: high.negated_if(negate) };
        if self.nodes.len() * 2 >= self.unique.len() {
            self.grow()?;
        }
        let at = self.find(node);
        if self.unique[at] == 0 {
            self.unique[at] = self.nodes.len() as u32;
            self.nodes.push(node);
        }
        Ok(Bdd(self.unique[at] << 1).negated_if(negate))
    }

    #[inline]
    fn find(&self, node: Node) -> usize {
        let mut at = slot(node.low.0, node.high.0, node.variable, self.unique.len());
        while self.unique[at] != 0 && self.nodes[self.unique[at] as usize] != node {
            at = (at + 1) & (self.unique.len() - 1);
        }
        at
    }

    #[cold]
    fn grow(&mut self) -> Outcome<()> {
        let slots = self.unique.len() * if self.unique.len() < 1 << 16 { 4 } else { 2 };
        if slots > 1 << 31 {
            return Err(crate::budget::Stop::Memory);
        }
        let cached = (slots / 2).min(LARGEST_CACHE);
        self.budget
            .reserve((slots - self.unique.len()) * 10 + cached.saturating_sub(self.cache.len()) * 16)?;
        self.unique = vec![0; slots];
        self.nodes.reserve_exact(slots / 2 - self.nodes.len());
        for index in 1..self.nodes.len() {
            let at = self.find(self.nodes[index]);
            self.unique[at] = index as u32;
        }
        if cached > self.cache.len() {
            self.cache = vec![UNUSED; cached];
        }
        Ok(())
    }

    pub(crate) fn literal(&mut self, (variable, value): Literal) -> Outcome<Bdd> {
        self.node(variable, Bdd::constant(!value), Bdd::constant(value))
    }

    #[inline]
    fn cached(&self, f: Bdd, g: Bdd, h: Bdd) -> Option<Bdd> {
        let entry = self.cache[slot(f.0, g.0, h.0, self.cache.len())];
        (entry[0] == f && entry[1] == g && entry[2] == h).then_some(entry[3])
    }

    #[inline]
    fn remember(&mut self, f: Bdd, g: Bdd, h: Bdd, result: Bdd) -> Bdd {
        let at = slot(f.0, g.0, h.0, self.cache.len());
        self.cache[at] = [f, g, h, result];
        result
    }

    #[inline]
    pub(crate) fn and(&mut self, f: Bdd, g: Bdd) -> Outcome<Bdd> {
        let (f, g) = (f.min(g), f.max(g));
        match f {
            Bdd::TRUE => Ok(g),
            _ if f == g => Ok(g),
            _ if f == Bdd::FALSE || f == !g => Ok(Bdd::FALSE),
            _ => self.cached(f, g, Bdd::FALSE).map_or_else(|| self.conjoin(f, g), Ok),
        }
    }

    fn conjoin(&mut self, f: Bdd, g: Bdd) -> Outcome<Bdd> {
        self.budget.tick()?;
        let variable = self.top(f).min(self.top(g));
        let ((f0, f1), (g0, g1)) = (self.cofactors(f, variable), self.cofactors(g, variable));
        let (low, high) = deep(|| Ok((self.and(f0, g0)?, self.and(f1, g1)?)))?;
        let result = self.node(variable, low, high)?;
        Ok(self.remember(f, g, Bdd::FALSE, result))
    }

    #[inline]
    pub(crate) fn or(&mut self, f: Bdd, g: Bdd) -> Outcome<Bdd> {
        Ok(!self.and(!f, !g)?)
    }

    /// `g` where `f` holds, and `h` elsewhere.
    pub(crate) fn ite(&mut self, f: Bdd, g: Bdd, h: Bdd) -> Outcome<Bdd> {
        match (f, g, h) {
            (Bdd::TRUE, ..) => return Ok(g),
            (Bdd::FALSE, ..) => return Ok(h),
            (_, Bdd::TRUE, _) => return self.or(f, h),
            (_, Bdd::FALSE, _) => return self.and(!f, h),
            (_, _, Bdd::TRUE) => return self.or(!f, g),
            (_, _, Bdd::FALSE) => return self.and(f, g),
            _ if g == h => return Ok(g),
            _ => {}
        }
        if let Some(result) = self.cached(f, g, h) {
            return Ok(result);
        }
        self.budget.tick()?;
        let variable = self.top(f).min(self.top(g)).min(self.top(h));
        let [(f0, f1), (g0, g1), (h0, h1)] = [f, g, h].map(|operand| self.cofactors(operand, variable));
        let (low, high) = deep(|| Ok((self.ite(f0, g0, h0)?, self.ite(f1, g1, h1)?)))?;
        let result = self.node(variable, low, high)?;
        Ok(self.remember(f, g, h, result))
    }

    /// Whether `f & g` has a solution, without building it.
    pub(crate) fn intersects(&mut self, f: Bdd, g: Bdd) -> Outcome<bool> {
        let (f, g) = (f.min(g), f.max(g));
        if f.is_constant() || f == g || f == !g {
            return Ok(f != Bdd::FALSE && g != Bdd::FALSE && f != !g);
        }
        if let Some(result) = self.cached(f, g, INTERSECTS) {
            return Ok(result == Bdd::TRUE);
        }
        self.budget.tick()?;
        let variable = self.top(f).min(self.top(g));
        let ((f0, f1), (g0, g1)) = (self.cofactors(f, variable), self.cofactors(g, variable));
        let result = deep(|| Ok(self.intersects(f0, g0)? || self.intersects(f1, g1)?))?;
        self.remember(f, g, INTERSECTS, Bdd::constant(result));
        Ok(result)
    }

    pub(crate) fn implies(&mut self, f: Bdd, g: Bdd) -> Outcome<bool> {
        Ok(!self.intersects(f, !g)?)
    }

    /// Works from the last variable up, which is linear for operands that follow one another.
    pub(crate) fn all(&mut self, mut operands: Vec<Bdd>) -> Outcome<Bdd> {
        operands.sort_unstable_by_key(|&operand| (self.top(operand), operand));
        operands.into_iter().try_rfold(Bdd::TRUE, |rest, operand| self.and(operand, rest))
    }

    pub(crate) fn any(&mut self, mut operands: Vec<Bdd>) -> Outcome<Bdd> {
        operands.iter_mut().for_each(|operand| *operand = !*operand);
        Ok(!self.all(operands)?)
    }

    pub(crate) fn cube(&mut self, literals: &[Literal]) -> Outcome<Bdd> {
        let operands = literals.iter().map(|&literal| self.literal(literal)).collect::<Outcome<_>>()?;
        self.all(operands)
    }

    /// What is left of `f` once every variable before `end` has its `value`.
    pub(crate) fn descend(&self, mut f: Bdd, end: u32, mut value: impl FnMut(u32) -> bool) -> Bdd {
        while self.top(f) < end {
            let (low, high) = self.branches(f);
            f = if value(self.top(f)) { high } else { low };
        }
        f
    }

    pub(crate) fn evaluate(&self, f: Bdd, value: impl FnMut(u32) -> bool) -> bool {
        self.descend(f, u32::MAX, value) == Bdd::TRUE
    }

    /// A cube that implies `f`, which must have one. It sets variables false where it can.
    pub(crate) fn pick(&self, mut f: Bdd) -> Cube {
        let mut cube = Vec::new();
        while !f.is_constant() {
            let (low, high) = self.branches(f);
            let value = low == Bdd::FALSE || high == Bdd::TRUE;
            cube.push((self.top(f), value));
            f = if value { high } else { low };
        }
        cube
    }
}
