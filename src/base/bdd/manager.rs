//! The tables of nodes and of results, and the Boolean operations.
//!
//! The diagrams are reduced and ordered \[Bryant86\], and shared through a unique table \[BRB90\], so two
//! functions are equal exactly if their ids are.

use super::{Cube, Diagram, Guard, Kind, Literal, Sample, Variable};
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::FxMap;
use std::sync::Arc;

/// The tables keep diagrams of every kind as this one.
type Stored = Guard;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node {
    pub(super) variable: Variable,
    pub(super) low: Stored,
    /// Never complemented.
    pub(super) high: Stored,
}

const INITIAL_SLOTS: usize = 256;
const LARGEST_CACHE: usize = 1 << 20;
/// Below this, the table grows fourfold, since rehashing costs more than the memory.
const SMALL_TABLE: usize = 1 << 16;
/// A table has two slots for each node that it can hold.
const BYTES_FOR_EACH_SLOT: usize = size_of::<u32>() + size_of::<Node>() / 2;
const UNUSED: [Stored; 4] = [Diagram::TRUE; 4];
/// Stands in the cache for the third operand of [`Bdds::intersects`].
const INTERSECTS: Stored = Diagram::of(u32::MAX);

pub(crate) struct Bdds {
    pub(super) nodes: Vec<Node>,
    /// Open addressing, with 0 for a free slot.
    unique: Vec<u32>,
    /// Three operands and their result.
    cache: Vec<[Stored; 4]>,
    /// The samples of the first nodes are filled in on demand.
    pub(super) samples: Vec<Sample>,
    pub(crate) budget: Arc<Budget>,
}

fn slot(a: u32, b: u32, c: u32, slots: usize) -> usize {
    let mixed = ((u64::from(a) << 32 | u64::from(b)) ^ u64::from(c).wrapping_mul(0x2545_f491_4f6c_dd1d))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> (64 - slots.trailing_zeros())) as usize
}

impl Bdds {
    pub(crate) fn new(budget: &Arc<Budget>) -> Self {
        let mut nodes = Vec::with_capacity(INITIAL_SLOTS / 2);
        nodes.push(Node { variable: Variable::NONE, low: Diagram::TRUE, high: Diagram::TRUE });
        Self {
            nodes,
            unique: vec![0; INITIAL_SLOTS],
            cache: vec![UNUSED; INITIAL_SLOTS],
            samples: Vec::new(),
            budget: budget.clone(),
        }
    }

    /// The first variable of `f`, or [`Variable::NONE`] for a constant.
    #[inline]
    pub(crate) fn top<K: Kind>(&self, f: Diagram<K>) -> Variable {
        self.nodes[f.index() >> 1].variable
    }

    /// What `f` is when its first variable is false, and when it is true.
    #[inline]
    pub(crate) fn branches<K: Kind>(&self, f: Diagram<K>) -> (Diagram<K>, Diagram<K>) {
        let node = self.nodes[f.index() >> 1];
        (node.low.cast().negated_if(f.is_complemented()), node.high.cast().negated_if(f.is_complemented()))
    }

    /// Like [`Self::branches`], for a variable at or before the first of `f`.
    #[inline]
    pub(crate) fn cofactors<K: Kind>(&self, f: Diagram<K>, variable: Variable) -> (Diagram<K>, Diagram<K>) {
        if self.top(f) == variable { self.branches(f) } else { (f, f) }
    }

    /// The variable must come before all of those in `low` and `high`.
    pub(crate) fn node<K: Kind>(
        &mut self,
        variable: Variable,
        low: Diagram<K>,
        high: Diagram<K>,
    ) -> Outcome<Diagram<K>> {
        if low == high {
            return Ok(low);
        }
        debug_assert!(variable < self.top(low) && variable < self.top(high), "variables are out of order");
        let negate = high.is_complemented();
        let node =
            Node { variable, low: low.negated_if(negate).cast(), high: high.negated_if(negate).cast() };
        if self.nodes.len() * 2 >= self.unique.len() {
            self.grow()?;
        }
        let at = self.find(node);
        if self.unique[at] == 0 {
            self.unique[at] = self.nodes.len() as u32;
            self.nodes.push(node);
        }
        Ok(Diagram::of(self.unique[at] << 1).negated_if(negate))
    }

    #[inline]
    fn find(&self, node: Node) -> usize {
        let mut at = slot(node.low.0, node.high.0, node.variable.0, self.unique.len());
        while self.unique[at] != 0 && self.nodes[self.unique[at] as usize] != node {
            at = (at + 1) & (self.unique.len() - 1);
        }
        at
    }

    #[cold]
    fn grow(&mut self) -> Outcome<()> {
        let slots = self.unique.len() * if self.unique.len() < SMALL_TABLE { 4 } else { 2 };
        if slots > 1 << 31 {
            return Err(crate::base::budget::Stop::Memory);
        }
        let cached = (slots / 2).min(LARGEST_CACHE);
        self.budget.reserve(
            (slots - self.unique.len()) * BYTES_FOR_EACH_SLOT
                + cached.saturating_sub(self.cache.len()) * size_of_val(&UNUSED),
        )?;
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

    pub(crate) fn literal<K: Kind>(&mut self, (variable, value): Literal) -> Outcome<Diagram<K>> {
        self.node(variable, Diagram::constant(!value), Diagram::constant(value))
    }

    #[inline]
    fn cached<K: Kind>(&self, f: Diagram<K>, g: Diagram<K>, h: Diagram<K>) -> Option<Diagram<K>> {
        let entry = self.cache[slot(f.0, g.0, h.0, self.cache.len())];
        (entry[0].0 == f.0 && entry[1].0 == g.0 && entry[2].0 == h.0).then_some(entry[3].cast())
    }

    #[inline]
    fn remember<K: Kind>(
        &mut self,
        f: Diagram<K>,
        g: Diagram<K>,
        h: Diagram<K>,
        result: Diagram<K>,
    ) -> Diagram<K> {
        let at = slot(f.0, g.0, h.0, self.cache.len());
        self.cache[at] = [f, g, h, result].map(Diagram::cast);
        result
    }

    #[inline]
    pub(crate) fn and<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<Diagram<K>> {
        let (f, g) = (f.min(g), f.max(g));
        match f {
            _ if f == Diagram::TRUE => Ok(g),
            _ if f == g => Ok(g),
            _ if f == Diagram::FALSE || f == !g => Ok(Diagram::FALSE),
            _ => self.cached(f, g, Diagram::FALSE).map_or_else(|| self.conjoin(f, g), Ok),
        }
    }

    fn conjoin<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<Diagram<K>> {
        self.budget.tick()?;
        let variable = self.top(f).min(self.top(g));
        let ((f0, f1), (g0, g1)) = (self.cofactors(f, variable), self.cofactors(g, variable));
        let (low, high) = deep(|| Ok((self.and(f0, g0)?, self.and(f1, g1)?)))?;
        let result = self.node(variable, low, high)?;
        Ok(self.remember(f, g, Diagram::FALSE, result))
    }

    #[inline]
    pub(crate) fn or<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<Diagram<K>> {
        Ok(!self.and(!f, !g)?)
    }

    /// `g` where `f` holds, and `h` elsewhere.
    pub(crate) fn ite<K: Kind>(
        &mut self,
        f: Diagram<K>,
        g: Diagram<K>,
        h: Diagram<K>,
    ) -> Outcome<Diagram<K>> {
        if f.is_constant() || g == h {
            return Ok(if f == Diagram::TRUE { g } else { h });
        }
        if g.is_constant() {
            return if g == Diagram::TRUE { self.or(f, h) } else { self.and(!f, h) };
        }
        if h.is_constant() {
            return if h == Diagram::TRUE { self.or(!f, g) } else { self.and(f, g) };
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
    pub(crate) fn intersects<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<bool> {
        let (f, g) = (f.min(g), f.max(g));
        if f.is_constant() || f == g || f == !g {
            return Ok(f != Diagram::FALSE && g != Diagram::FALSE && f != !g);
        }
        if let Some(result) = self.cached(f, g, INTERSECTS.cast()) {
            return Ok(result == Diagram::TRUE);
        }
        self.budget.tick()?;
        let variable = self.top(f).min(self.top(g));
        let ((f0, f1), (g0, g1)) = (self.cofactors(f, variable), self.cofactors(g, variable));
        let result = deep(|| Ok(self.intersects(f0, g0)? || self.intersects(f1, g1)?))?;
        self.remember(f, g, INTERSECTS.cast(), Diagram::constant(result));
        Ok(result)
    }

    pub(crate) fn implies<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<bool> {
        Ok(!self.intersects(f, !g)?)
    }

    /// Works from the last variable up, which is linear for operands that follow one another.
    pub(crate) fn all<K: Kind>(&mut self, mut operands: Vec<Diagram<K>>) -> Outcome<Diagram<K>> {
        operands.sort_unstable_by_key(|&operand| (self.top(operand), operand));
        operands.into_iter().try_rfold(Diagram::TRUE, |rest, operand| self.and(operand, rest))
    }

    pub(crate) fn any<K: Kind>(&mut self, mut operands: Vec<Diagram<K>>) -> Outcome<Diagram<K>> {
        operands.iter_mut().for_each(|operand| *operand = !*operand);
        Ok(!self.all(operands)?)
    }

    pub(crate) fn cube<K: Kind>(&mut self, literals: &[Literal]) -> Outcome<Diagram<K>> {
        let operands = literals.iter().map(|&literal| self.literal(literal)).collect::<Outcome<_>>()?;
        self.all(operands)
    }

    /// Gives each variable its new number, in the same order, and quantifies those without one existentially.
    /// `known` has earlier results.
    pub(crate) fn renumbered(
        &mut self,
        f: Guard,
        numbering: &[Option<Variable>],
        known: &mut FxMap<Guard, Guard>,
    ) -> Outcome<Guard> {
        let Some(&number) = numbering.get(self.top(f).index()) else {
            return Ok(Guard::constant(f != Guard::FALSE));
        };
        if let Some(&result) = known.get(&f) {
            return Ok(result);
        }
        self.budget.tick()?;
        let (low, high) = self.branches(f);
        let (low, high) =
            deep(|| Ok((self.renumbered(low, numbering, known)?, self.renumbered(high, numbering, known)?)))?;
        let result = match number {
            Some(variable) => self.node(variable, low, high)?,
            None => self.or(low, high)?,
        };
        known.insert(f, result);
        Ok(result)
    }

    /// Whether some values of the variables from `first` on make `f` true. `known` has earlier results.
    pub(crate) fn exists_from(
        &mut self,
        f: Guard,
        first: Variable,
        known: &mut FxMap<Guard, Guard>,
    ) -> Outcome<Guard> {
        if self.top(f) >= first {
            return Ok(Guard::constant(f != Guard::FALSE));
        }
        if let Some(&result) = known.get(&f) {
            return Ok(result);
        }
        self.budget.tick()?;
        let (low, high) = self.branches(f);
        let (low, high) =
            deep(|| Ok((self.exists_from(low, first, known)?, self.exists_from(high, first, known)?)))?;
        let result = self.node(self.top(f), low, high)?;
        known.insert(f, result);
        Ok(result)
    }

    /// What is left of `f` once every variable before `end` has its `value`.
    pub(crate) fn descend<K: Kind>(
        &self,
        mut f: Diagram<K>,
        end: Variable,
        mut value: impl FnMut(Variable) -> bool,
    ) -> Diagram<K> {
        while self.top(f) < end {
            let (low, high) = self.branches(f);
            f = if value(self.top(f)) { high } else { low };
        }
        f
    }

    pub(crate) fn evaluate<K: Kind>(&self, f: Diagram<K>, value: impl FnMut(Variable) -> bool) -> bool {
        self.descend(f, Variable::NONE, value) == Diagram::TRUE
    }

    /// A cube that implies `f`, which must have one. It sets variables false where it can.
    pub(crate) fn pick<K: Kind>(&self, mut f: Diagram<K>) -> Cube {
        let mut cube = Vec::new();
        while !f.is_constant() {
            let (low, high) = self.branches(f);
            let value = low == Diagram::FALSE || high == Diagram::TRUE;
            cube.push((self.top(f), value));
            f = if value { high } else { low };
        }
        cube
    }
}
