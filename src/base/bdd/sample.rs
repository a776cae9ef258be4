//! The values of a function on 128 fixed letters, which settle most comparisons in one operation.

use super::{Bdds, Diagram, Kind, Variable};
use crate::base::budget::Outcome;

/// The letters take every combination of so many first variables, and the others at random.
const COMPLETE_VARIABLES: u32 = 7;

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) bits: u128,
    /// The bits are the whole truth table.
    pub(crate) is_complete: bool,
}

/// The columns of the truth table of those variables.
const COLUMNS: [u128; COMPLETE_VARIABLES as usize] = {
    let (mut columns, mut variable) = ([0; COMPLETE_VARIABLES as usize], 0);
    while variable < columns.len() {
        columns[variable] = u128::MAX / ((1 << (1 << variable)) + 1);
        variable += 1;
    }
    columns
};

fn pattern(Variable(variable): Variable) -> u128 {
    if let Some(&column) = COLUMNS.get(variable as usize) {
        return column;
    }
    let mix = |bits: u128| (bits ^ bits >> 61).wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645);
    mix(mix(variable.into()))
}

impl Bdds {
    #[inline]
    pub(crate) fn sample<K: Kind>(&mut self, f: Diagram<K>) -> Outcome<Sample> {
        if f.index() >> 1 >= self.samples.len() {
            self.sample_new_nodes()?;
        }
        Ok(self.known_sample(f))
    }

    #[inline]
    fn known_sample<K: Kind>(&self, f: Diagram<K>) -> Sample {
        let sample = self.samples[f.index() >> 1];
        Sample { bits: if f.is_complemented() { !sample.bits } else { sample.bits }, ..sample }
    }

    #[inline(never)]
    fn sample_new_nodes(&mut self) -> Outcome<()> {
        self.budget.reserve(size_of::<Sample>() * (self.nodes.len() - self.samples.len()))?;
        self.samples.reserve(self.nodes.capacity() - self.samples.len());
        if self.samples.is_empty() {
            self.samples.push(Sample { bits: u128::MAX, is_complete: true });
        }
        while let Some(&node) = self.nodes.get(self.samples.len()) {
            let (low, high) = (self.known_sample(node.low), self.known_sample(node.high));
            let chosen = pattern(node.variable);
            self.samples.push(Sample {
                bits: chosen & high.bits | !chosen & low.bits,
                is_complete: node.variable.0 < COMPLETE_VARIABLES && low.is_complete && high.is_complete,
            });
        }
        Ok(())
    }

    /// [`Self::intersects`], for functions that are compared again and again.
    #[inline]
    pub(crate) fn overlap<K: Kind>(&mut self, f: Diagram<K>, g: Diagram<K>) -> Outcome<bool> {
        match (self.sample(f)?, self.sample(g)?) {
            (a, b) if a.bits & b.bits != 0 => Ok(true),
            (a, b) if a.is_complete && b.is_complete => Ok(false),
            _ => self.intersects(f, g),
        }
    }
}
