//! What is known of a formula from its shape, computed once as it is built.

use super::{Id, Pptl};
use crate::base::options::Models;

/// A count from which a search spends most of its time on counting.
const LONG_COUNT: u32 = 10_000;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Facts {
    /// The number of operators, counting a shared operand each time.
    pub(crate) size: u32,
    /// How many chops follow one another to the right.
    pub(crate) chops_in_a_row: u32,
    /// The formula has no infinite model.
    pub(crate) must_end: bool,
    /// The formula speaks of the first state alone.
    pub(crate) is_state: bool,
    /// The formula holds no chop, star or projection, negated or not, and nothing that is derived from them.
    pub(crate) is_ltl: bool,
    /// The formula is one of LTL without a promise such as `F`, so a prefix refutes each infinite interval that fails it.
    pub(crate) is_safety: bool,
    /// The negation of the formula is a safety formula.
    pub(crate) is_guarantee: bool,
    /// On infinite intervals, the formula equals a Boolean combination of safety formulas [CP03], and so has a weak
    /// deterministic automaton.
    pub(crate) is_obligation: bool,
    /// The formula holds a chop or a star.
    pub(crate) cuts: bool,
    /// The formula holds a star that is not negated, at a place where the interval may be infinite.
    has_star: bool,
    /// The formula holds a negated star at such a place, and so needs a complement.
    pub(crate) has_negated_star: bool,
    /// The formula holds a long row of nexts, or a far deadline.
    pub(crate) counts_far: bool,
    /// The formula holds a residual or a state of an automaton, so no user wrote it.
    pub(crate) derived: bool,
    /// `F P` is `P`: on any interval, and on infinite ones.
    eventual: [bool; 2],
    /// `G P` is `P`: on any interval, and on infinite ones.
    universal: [bool; 2],
}

impl Facts {
    pub(crate) fn is_eventual(self, models: Models) -> bool {
        self.eventual[usize::from(models == Models::Infinite)]
    }

    pub(crate) fn is_universal(self, models: Models) -> bool {
        self.universal[usize::from(models == Models::Infinite)]
    }

    /// The formula has the same value on every suffix, as `G F p` does.
    pub(crate) fn ignores_prefixes(self, models: Models) -> bool {
        self.is_eventual(models) && self.is_universal(models)
    }

    pub(super) fn of(formula: &Pptl, known: &[Facts]) -> Facts {
        let of = |id: &Id| known[id.index()];
        let (many, few): (&[Id], _) = match formula {
            Pptl::And(operands) | Pptl::Or(operands) => (operands, [None, None]),
            Pptl::Prj(parts, last) | Pptl::NotPrj(parts, last) => (parts, [Some(last), None]),
            Pptl::Next(_, a) | Pptl::WeakNext(_, a) | Pptl::Star(a) | Pptl::NotStar(a) => {
                (&[], [Some(a), None])
            }
            Pptl::Until(a, b) | Pptl::Release(a, b) | Pptl::WeakUntil(a, b) | Pptl::StrongRelease(a, b) => {
                (&[], [Some(a), Some(b)])
            }
            Pptl::Within(_, a, b) | Pptl::Throughout(_, a, b) => (&[], [Some(a), Some(b)]),
            Pptl::Chop(a, b) | Pptl::AllCuts(a, b) => (&[], [Some(a), Some(b)]),
            Pptl::State(_) | Pptl::Residual(_) | Pptl::Minimal(_) | Pptl::Complement(..) => {
                (&[], [None, None])
            }
        };
        let operands = || many.iter().chain(few.into_iter().flatten()).map(of);
        let count = match *formula {
            Pptl::Next(count, _) | Pptl::WeakNext(count, _) => count,
            Pptl::Within(count, ..) | Pptl::Throughout(count, ..) => count,
            _ => 0,
        };
        let is_of_intervals = matches!(
            formula,
            Pptl::Chop(..)
                | Pptl::AllCuts(..)
                | Pptl::Star(_)
                | Pptl::NotStar(_)
                | Pptl::Prj(..)
                | Pptl::NotPrj(..)
        );
        let stars = |id: &Id| [of(id).has_star, of(id).has_negated_star];
        let either = |a: [bool; 2], b: [bool; 2]| [a[0] || b[0], a[1] || b[1]];
        let own_stars = match formula {
            Pptl::Star(piece) => Some([true, of(piece).has_negated_star]),
            Pptl::NotStar(piece) => Some([of(piece).has_negated_star, true]),
            Pptl::Chop(_, right) | Pptl::AllCuts(_, right) => Some(stars(right)),
            Pptl::Prj(parts, projected) => {
                Some(either(parts.last().map_or([false; 2], stars), stars(projected)))
            }
            Pptl::NotPrj(parts, projected) => {
                let [plain, negated] = parts.last().map_or([false; 2], stars);
                Some(either([negated, plain], stars(projected)))
            }
            _ => None,
        };
        // What holds of every operand or of some, in one pass.
        let mut all = Facts {
            size: 1,
            is_ltl: !is_of_intervals,
            is_safety: !is_of_intervals && !matches!(formula, Pptl::Until(..) | Pptl::StrongRelease(..)),
            is_guarantee: !is_of_intervals && !matches!(formula, Pptl::Release(..) | Pptl::WeakUntil(..)),
            is_obligation: match formula {
                Pptl::Until(_, settled) | Pptl::StrongRelease(settled, _) => of(settled).is_guarantee,
                Pptl::Release(_, kept) | Pptl::WeakUntil(kept, _) => of(kept).is_safety,
                _ => !is_of_intervals,
            },
            cuts: matches!(formula, Pptl::Chop(..) | Pptl::Star(_)),
            counts_far: count >= LONG_COUNT,
            eventual: [true; 2],
            universal: [true; 2],
            ..Facts::default()
        };
        let (mut is_state, mut inner_stars) = (true, [false; 2]);
        for operand in operands() {
            all.size = all.size.saturating_add(operand.size);
            all.is_ltl &= operand.is_ltl;
            all.is_safety &= operand.is_safety;
            all.is_guarantee &= operand.is_guarantee;
            all.is_obligation &= operand.is_obligation;
            all.cuts |= operand.cuts;
            all.counts_far |= operand.counts_far;
            all.derived |= operand.derived;
            all.eventual = [0, 1].map(|kind| all.eventual[kind] & operand.eventual[kind]);
            all.universal = [0, 1].map(|kind| all.universal[kind] & operand.universal[kind]);
            is_state &= operand.is_state;
            inner_stars = either(inner_stars, [operand.has_star, operand.has_negated_star]);
        }
        [all.has_star, all.has_negated_star] = own_stars.unwrap_or(inner_stars);
        let none = Facts { eventual: [false; 2], universal: [false; 2], ..all };
        let unless =
            |left: &Id, constant: Id, otherwise: [bool; 2]| otherwise.map(|holds| holds || *left == constant);
        match formula {
            Pptl::State(letters) if letters.is_constant() => {
                Facts { is_state, must_end: letters.is_complemented(), ..all }
            }
            Pptl::State(_) => Facts { is_state, ..none },
            Pptl::And(_) => Facts { is_state, must_end: operands().any(|operand| operand.must_end), ..all },
            Pptl::Or(_) => Facts { is_state, must_end: operands().all(|operand| operand.must_end), ..all },
            Pptl::Next(_, a) => {
                Facts { must_end: of(a).must_end, universal: [false, all.universal[1]], ..all }
            }
            Pptl::WeakNext(_, a) => {
                Facts { must_end: of(a).must_end, eventual: [false, all.eventual[1]], ..all }
            }
            Pptl::Until(a, b) => Facts {
                must_end: of(b).must_end,
                eventual: unless(a, Id::TRUE, of(b).eventual),
                universal: of(b).universal,
                ..all
            },
            Pptl::Release(a, b) => Facts {
                must_end: of(b).must_end,
                eventual: of(b).eventual,
                universal: unless(a, Id::FALSE, of(b).universal),
                ..all
            },
            Pptl::WeakUntil(_, b) => Facts { universal: of(b).universal, ..all },
            Pptl::StrongRelease(a, b) => {
                Facts { must_end: of(a).must_end || of(b).must_end, eventual: of(b).eventual, ..all }
            }
            Pptl::Chop(_, b) => {
                Facts { must_end: of(b).must_end, chops_in_a_row: of(b).chops_in_a_row + 1, ..none }
            }
            Pptl::Residual(_) | Pptl::Minimal(_) | Pptl::Complement(..) => {
                Facts { size: 1, derived: true, ..Facts::default() }
            }
            _ => none,
        }
    }
}
