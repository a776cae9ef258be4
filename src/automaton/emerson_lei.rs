//! The acceptance condition of a finished automaton, with the canonical names and formulas of the HOA format.

use crate::base::bdd::{Bdds, Condition};
use crate::base::budget::Outcome;
use std::fmt;

/// A positive combination of "this set recurs" and "this set does not".
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Inf(u32),
    Fin(u32),
    And(Vec<Term>),
    Or(Vec<Term>),
}

impl Term {
    fn join(is_conjunction: bool, operands: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for operand in operands {
            match (operand, is_conjunction) {
                (Self::And(inner), true) | (Self::Or(inner), false) => flat.extend(inner),
                (other, _) => flat.push(other),
            }
        }
        match (flat.len(), is_conjunction) {
            (1, _) => flat.remove(0),
            (_, true) => Self::And(flat),
            (_, false) => Self::Or(flat),
        }
    }

    pub(super) fn of(condition: Condition, bdds: &mut Bdds) -> Outcome<Self> {
        bdds.budget.charge(2 * size_of::<Self>())?;
        if condition.is_constant() {
            return Ok(Self::join(condition == Condition::TRUE, []));
        }
        for is_conjunction in [true, false] {
            if let Some(factors) = bdds.factors(condition.negated_if(!is_conjunction))? {
                let [first, second] = factors.map(|factor| factor.negated_if(!is_conjunction));
                return Ok(Self::join(is_conjunction, [Self::of(first, bdds)?, Self::of(second, bdds)?]));
            }
        }
        let (set, (low, high)) = (bdds.top(condition).0, bdds.branches(condition));
        let mut cases = Vec::new();
        for (atom, own, other) in [(Self::Fin(set), low, high), (Self::Inf(set), high, low)] {
            if own != Condition::FALSE {
                let rest = Self::of(own, bdds)?;
                cases.push(if bdds.implies(own, other)? { rest } else { Self::join(true, [atom, rest]) });
            }
        }
        Ok(Self::join(false, cases))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (operands, joint, neutral) = match self {
            Self::Inf(set) => return write!(f, "Inf({set})"),
            Self::Fin(set) => return write!(f, "Fin({set})"),
            Self::And(operands) => (operands, " & ", "t"),
            Self::Or(operands) => (operands, " | ", "f"),
        };
        let enclosed = |operand: &Self| match operand {
            Self::Inf(_) | Self::Fin(_) => operand.to_string(),
            Self::And(_) | Self::Or(_) => format!("({operand})"),
        };
        let text = Vec::from_iter(operands.iter().map(enclosed)).join(joint);
        f.write_str(if operands.is_empty() { neutral } else { &text })
    }
}

/// Which runs accept. The number of sets is that of the graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Accepting {
    GeneralizedBuchi,
    GeneralizedCoBuchi,
    /// The least set that recurs decides. If none does, the number of sets stands in for it.
    Parity {
        is_even: bool,
    },
    Rabin,
    Streett,
    Unnamed(Term),
}

impl Accepting {
    pub(super) fn of(term: Term, sets: u32) -> Self {
        let [even, odd] = [true, false].map(|is_even| Self::Parity { is_even });
        let mut named = vec![Self::GeneralizedBuchi, Self::GeneralizedCoBuchi, even, odd];
        if sets.is_multiple_of(2) {
            named.extend([Self::Rabin, Self::Streett]);
        }
        named.into_iter().find(|named| named.term(sets) == term).unwrap_or(Self::Unnamed(term))
    }

    pub(crate) fn term(&self, sets: u32) -> Term {
        let pair =
            |is_rabin: bool, pair: u32| Term::join(is_rabin, [Term::Fin(2 * pair), Term::Inf(2 * pair + 1)]);
        match *self {
            Self::GeneralizedBuchi => Term::join(true, (0..sets).map(Term::Inf)),
            Self::GeneralizedCoBuchi => Term::join(false, (0..sets).map(Term::Fin)),
            Self::Parity { is_even } => {
                let accepts = |set: u32| set.is_multiple_of(2) == is_even;
                (0..sets).rfold(Term::join(accepts(sets), []), |rest, set| {
                    Term::join(
                        !accepts(set),
                        [if accepts(set) { Term::Inf(set) } else { Term::Fin(set) }, rest],
                    )
                })
            }
            Self::Rabin => Term::join(false, (0..sets / 2).map(|number| pair(true, number))),
            Self::Streett => Term::join(true, (0..sets / 2).map(|number| pair(false, number))),
            Self::Unnamed(ref term) => term.clone(),
        }
    }

    /// The words of the header item `acc-name:`, which are none if the condition has no name.
    pub(crate) fn name(&self, sets: u32) -> Vec<String> {
        let name = match (self, sets) {
            (Self::GeneralizedBuchi, 0) => "all".to_owned(),
            (Self::GeneralizedBuchi, 1) => "Buchi".to_owned(),
            (Self::GeneralizedBuchi, _) => format!("generalized-Buchi {sets}"),
            (Self::GeneralizedCoBuchi, 0) => "none".to_owned(),
            (Self::GeneralizedCoBuchi, 1) => "co-Buchi".to_owned(),
            (Self::GeneralizedCoBuchi, _) => format!("generalized-co-Buchi {sets}"),
            (Self::Parity { is_even: true }, _) => format!("parity min even {sets}"),
            (Self::Parity { is_even: false }, _) => format!("parity min odd {sets}"),
            (Self::Rabin, _) => format!("Rabin {}", sets / 2),
            (Self::Streett, _) => format!("Streett {}", sets / 2),
            (Self::Unnamed(_), _) => String::new(),
        };
        name.split_whitespace().map(str::to_owned).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Term::{And, Fin, Inf, Or};
    use super::{Accepting, Term};
    use crate::automaton::testing::manager;
    use crate::base::bdd::{Condition, Variable};

    #[test]
    fn parity_conditions_nest_as_the_format_writes_them() {
        assert_eq!(Accepting::Parity { is_even: true }.term(3), Or(vec![Inf(0), And(vec![Fin(1), Inf(2)])]));
        assert_eq!(Accepting::Parity { is_even: false }.term(1), Fin(0));
        assert_eq!(Accepting::Parity { is_even: true }.term(0), And(Vec::new()));
    }

    #[test]
    fn a_diagram_gets_the_name_of_its_formula() {
        let (mut bdds, _) = manager();
        let [a, b, c, d]: [Condition; 4] =
            [0, 1, 2, 3].map(|set| bdds.literal((Variable(set), true)).unwrap());
        let pairs = vec![bdds.or(!a, b).unwrap(), bdds.or(!c, d).unwrap()];
        let streett = bdds.all(pairs).unwrap();
        assert_eq!(Accepting::of(Term::of(streett, &mut bdds).unwrap(), 4), Accepting::Streett);
        assert_eq!(Accepting::of(Term::of(!streett, &mut bdds).unwrap(), 4).name(4), [""; 0]);
    }
}
