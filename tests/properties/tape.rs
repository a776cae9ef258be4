//! Feeds the generators from a tape of choices, which proptest draws and, after a failure, shrinks.

use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::ops::{Bound, RangeBounds};

/// How many choices proptest draws for a case, and so can shrink.
const DRAWN_CHOICES: usize = 128;
const MOST_SHRINKING_STEPS: u32 = 20_000;

/// A smaller entry picks an earlier alternative or a smaller size.
pub struct Tape {
    drawn: std::vec::IntoIter<u16>,
    /// Goes on where the drawn choices end, as a case with many traces needs.
    rest: fastrand::Rng,
}

impl Tape {
    pub fn u64(&mut self, range: impl RangeBounds<u64>) -> u64 {
        let low = match range.start_bound() {
            Bound::Included(&low) => low,
            Bound::Excluded(&low) => low + 1,
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&high) => high + 1,
            Bound::Excluded(&end) => end,
            Bound::Unbounded => panic!("a choice needs an upper bound"),
        };
        let entry = self.drawn.next().unwrap_or_else(|| self.rest.u16(..));
        low + ((u64::from(entry) * (end - low)) >> u16::BITS)
    }

    pub fn usize(&mut self, range: impl RangeBounds<usize>) -> usize {
        self.u64((range.start_bound().map(|&n| n as u64), range.end_bound().map(|&n| n as u64))) as usize
    }

    pub fn u8(&mut self, range: impl RangeBounds<u8>) -> u8 {
        self.u64((range.start_bound().map(|&n| u64::from(n)), range.end_bound().map(|&n| u64::from(n)))) as u8
    }

    pub fn bool(&mut self) -> bool {
        self.u64(..2) == 1
    }
}

/// Tests `count` cases. `PPTL_SEED` picks other cases, and `PPTL_ROUNDS` multiplies their number.
pub fn for_all(count: u32, property: impl FnMut(Tape)) {
    let setting = |name, default: u32| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let mut runner = TestRunner::new(Config {
        cases: count * setting("PPTL_ROUNDS", 1),
        rng_seed: RngSeed::Fixed(setting("PPTL_SEED", 0).into()),
        failure_persistence: None,
        max_shrink_iters: MOST_SHRINKING_STEPS,
        ..Config::default()
    });
    let property = std::cell::RefCell::new(property);
    let tapes = (proptest::collection::vec(any::<u16>(), DRAWN_CHOICES), any::<u64>());
    let outcome = runner.run(&tapes, |(drawn, seed)| {
        property.borrow_mut()(Tape { drawn: drawn.into_iter(), rest: fastrand::Rng::with_seed(seed) });
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

#[test]
#[should_panic(expected = "the size is 5.")]
fn a_failure_shrinks_to_the_smallest_case() {
    for_all(100, |mut tape| {
        let size = tape.usize(..1000);
        assert!(size < 5, "the size is {size}.");
    });
}
