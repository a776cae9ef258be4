//! Irredundant sums of products, by the algorithm of Minato and Morreale.
//!
//! **Contract.** The recursion \[Minato93\] takes two functions, `least` inside `most`, and returns one between
//! them, whose cubes it appends. It covers first what needs the top variable false, then what needs it true,
//! and last the rest, with cubes that leave the variable out.
//!
//! **Example.** For `a || b`, nothing needs `!a`. The point `a && !b` needs `a`, and widens to the cube `a`.
//! What is left is covered by `b`.

use super::{Bdds, Cube, Diagram, Kind};
use crate::base::budget::{Outcome, deep};

impl Bdds {
    /// Cubes whose union is `f`, none of which can be dropped or widened. There may be exponentially
    /// many, so call this in a [`Budget::attempt`](crate::base::budget::Budget::attempt) where that matters.
    pub(crate) fn cover<K: Kind>(&mut self, f: Diagram<K>) -> Outcome<Vec<Cube>> {
        let mut cubes = Vec::new();
        self.cover_between(f, f, &mut Vec::new(), &mut cubes)?;
        Ok(cubes)
    }

    /// A function with a short cover that agrees with `f` wherever `care` holds.
    pub(crate) fn simplified<K: Kind>(&mut self, f: Diagram<K>, care: Diagram<K>) -> Outcome<Diagram<K>> {
        let (least, most) = (self.and(f, care)?, self.or(f, !care)?);
        self.cover_between(least, most, &mut Vec::new(), &mut Vec::new())
    }

    fn cover_between<K: Kind>(
        &mut self,
        least: Diagram<K>,
        most: Diagram<K>,
        prefix: &mut Cube,
        cubes: &mut Vec<Cube>,
    ) -> Outcome<Diagram<K>> {
        if least == Diagram::FALSE {
            return Ok(Diagram::FALSE);
        }
        if most == Diagram::TRUE {
            self.budget.spend(1 + prefix.len())?;
            cubes.push(prefix.clone());
            return Ok(Diagram::TRUE);
        }
        let variable = self.top(least).min(self.top(most));
        let ((least0, least1), (most0, most1)) =
            (self.cofactors(least, variable), self.cofactors(most, variable));
        deep(|| {
            let mut side = |bdds: &mut Self,
                            value: bool,
                            least: Diagram<K>,
                            most: Diagram<K>,
                            most_otherwise: Diagram<K>| {
                let only_here = bdds.and(least, !most_otherwise)?;
                prefix.push((variable, value));
                let covered = bdds.cover_between(only_here, most, prefix, cubes)?;
                prefix.pop();
                Ok((covered, bdds.and(least, !covered)?))
            };
            let (covered0, left0) = side(self, false, least0, most0, most1)?;
            let (covered1, left1) = side(self, true, least1, most1, most0)?;
            let (left, room) = (self.or(left0, left1)?, self.and(most0, most1)?);
            let either_way = self.cover_between(left, room, prefix, cubes)?;
            let split = self.node(variable, covered0, covered1)?;
            self.or(split, either_way)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::bdd::{Guard, Variable};
    use crate::base::budget::Budget;
    use crate::base::options::Options;

    #[test]
    fn the_cubes_of_a_disjunction_are_as_wide_as_can_be() {
        let mut bdds = Bdds::new(&Budget::new(&Options::default()));
        let literals = [(Variable(0), true), (Variable(1), true)];
        let [a, b]: [Guard; 2] = literals.map(|literal| bdds.literal(literal).unwrap());
        let either = bdds.or(a, b).unwrap();
        assert_eq!(bdds.cover(either).unwrap(), literals.map(|literal| vec![literal]));
    }
}
