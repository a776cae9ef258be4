//! Which values the search gives each choice.
//!
//! A choice is followed forwards through the code. If it is only copied and compared with constants, one value for
//! each way in which those comparisons can come out shows every behaviour, and the samples are *complete*. Any other
//! choice takes a few small values, and those beside the constants that it meets.

use super::code::{Choice, Code, Domain, Role};
use super::float::FloatOperation;
use super::ids::{ENTRY, FunctionId, Register, StatementId};
use super::instruction::{Instruction, Operand};
use super::liveness::Liveness;
use super::types::Class;
use super::word::{Integer, Operator};
use crate::base::budget::{Budget, Outcome};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// A range with at most so many values is tried in full.
const SMALL_RANGE: i128 = 16;
/// A choice that is kept in memory again and again gets the fewest values, because they multiply.
const STORED: RangeInclusive<i128> = -1..=2;
const REPEATED: RangeInclusive<i128> = -1..=3;
const MADE_ONCE: RangeInclusive<i128> = -1..=5;
const CHARACTERS: [i128; 5] = [b'a' as i128, b'b' as i128, b'\n' as i128, 0, -1];
const FLOATS: [f64; 4] = [1.0, 2.0, 0.0, -1.0];
/// So many constants give samples, the smallest first.
const MOST_CONSTANTS: usize = 12;
/// A choice that is compared with more constants than this counts as incomplete.
const MOST_TESTS: usize = 512;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Samples {
    /// There is at least one.
    pub(crate) values: Vec<u64>,
    /// Whether they show every behaviour that any value would.
    pub(crate) is_complete: bool,
}

/// Where a value can be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// The value is in this register just before the statement at this place.
    Register {
        function: FunctionId,
        place: StatementId,
        register: Register,
    },
    Memory(Class),
    /// The result of this function. `None` stands for that of a call through a pointer.
    Result(Option<FunctionId>),
}

/// How the value in a holder relates to the choice.
#[derive(Clone, Copy)]
enum Relation {
    Same,
    /// The value is likely the choice plus this much. That only suggests samples.
    Near(i128),
}

impl Relation {
    fn plus(self, more: i128) -> Self {
        Self::Near(self.shift().saturating_add(more))
    }

    fn shift(self) -> i128 {
        if let Self::Near(shift) = self { shift } else { 0 }
    }
}

/// What all choices of a program share.
struct Index<'a> {
    code: &'a Code,
    liveness: &'a Liveness,
    /// The registers that each class of memory and each result is read into.
    readers: FxMap<Holder, Vec<Holder>>,
    /// The classes of scalar variables that nothing but their names can reach.
    private: FxSet<Class>,
    /// What the program's own code compares anything with.
    constants: BTreeSet<i128>,
}

/// What becomes of one choice.
#[derive(Default)]
struct Uses {
    /// The choice is on the left of each.
    tests: FxIndexSet<(Operator, i128)>,
    floats: Vec<f64>,
    /// Whether anything but the tests can tell its values apart.
    is_computed_with: bool,
    is_stored: bool,
    pending: Vec<(Holder, Relation)>,
}

/// The samples of each choice of the code. `liveness` must have been computed for it.
pub(crate) fn samples(code: &Code, liveness: &Liveness, budget: &Budget) -> Outcome<Vec<Samples>> {
    let (index, choices) = Index::of(code, liveness);
    let mut starts = vec![Vec::new(); code.choices.len()];
    choices.into_iter().for_each(|(choice, holder)| starts[choice].push((holder, Relation::Same)));
    let sample = |(choice, pending): (&Choice, _)| {
        let uses = index.follow(choice, Uses { pending, ..Uses::default() }, budget)?;
        Ok(match &choice.domain {
            Domain::Integers(range) => integers(choice, range, uses, &index.constants),
            Domain::Floats(float) => {
                let near = uses.floats.iter().take(MOST_CONSTANTS).flat_map(|&at| [at, at + 1.0, at - 1.0]);
                let mut met: Vec<f64> = uses.floats.iter().copied().take(MOST_CONSTANTS).collect();
                met.sort_by(f64::total_cmp);
                // No other sample need lie between two constants that are close.
                let close = met.windows(2).filter(|pair| pair[1] - pair[0] <= 1.0);
                let all = FLOATS.into_iter().chain(near).chain(close.map(|pair| pair[0].midpoint(pair[1])));
                let values: FxIndexSet<u64> = all.filter(|x| x.is_finite()).map(|x| float.bits(x)).collect();
                Samples { values: values.into_iter().collect(), is_complete: false }
            }
            Domain::Words => Samples { values: (0..code.words.len() as u64).collect(), is_complete: false },
        })
    };
    code.choices.iter().zip(starts).map(sample).collect()
}

impl<'a> Index<'a> {
    /// Also returns where each choice first is.
    fn of(code: &'a Code, liveness: &'a Liveness) -> (Self, Vec<(usize, Holder)>) {
        let variables = code.functions.iter().flat_map(|function| &function.variables);
        let private = variables
            .filter(|variable| !code.types.is_aggregate(variable.ty) && !code.escapes(variable.class))
            .map(|variable| variable.class)
            .collect();
        let mut index =
            Self { code, liveness, readers: FxMap::default(), private, constants: BTreeSet::new() };
        let mut choices = Vec::new();
        for (number, function) in code.functions.iter_enumerated() {
            for (place, statement) in function.statements.iter_enumerated() {
                let after = |register| Holder::Register { function: number, place: place + 1, register };
                let (source, to) = match statement.instruction {
                    Instruction::Load { to, from } | Instruction::LoadBits { to, from, .. } => {
                        (Holder::Memory(code.class_of(from)), to)
                    }
                    Instruction::Call { to, callee, .. } => (Holder::Result(callee.function()), to),
                    Instruction::Choose { to, choice } => {
                        choices.push((choice, after(to)));
                        continue;
                    }
                    Instruction::Arithmetic { operator, integer, left, right, .. }
                        if operator.is_comparison() && !function.is_library =>
                    {
                        let constants = [left, right].into_iter().filter_map(Operand::known);
                        index.constants.extend(constants.map(|bits| integer.value(bits)));
                        continue;
                    }
                    _ => continue,
                };
                index.readers.entry(source).or_default().push(after(to));
            }
        }
        (index, choices)
    }

    fn follow(&self, choice: &Choice, mut uses: Uses, budget: &Budget) -> Outcome<Uses> {
        let mut seen = FxSet::default();
        while let Some((holder, relation)) = uses.pending.pop() {
            budget.tick()?;
            if !seen.insert((holder, matches!(relation, Relation::Same))) {
                continue;
            }
            match holder {
                Holder::Register { function, place, register } => {
                    self.step(choice, (function, place, register), relation, &mut uses);
                }
                _ => {
                    let readers = self.readers.get(&holder).into_iter().flatten();
                    uses.pending.extend(readers.map(|&reader| (reader, relation)));
                }
            }
        }
        Ok(uses)
    }

    /// Follows the value in a register over one statement.
    fn step(
        &self,
        choice: &Choice,
        at: (FunctionId, StatementId, Register),
        relation: Relation,
        uses: &mut Uses,
    ) {
        let ((function, place, register), code) = (at, self.code);
        if !self.liveness.register(code, function, place, register) {
            return;
        }
        let instruction = &code.function(function).statements[place].instruction;
        // A formula compares pointer variables with each other.
        uses.is_computed_with |= code.function(function).registers[register] == Role::Pointer;
        let held = |function, place, register| Holder::Register { function, place, register };
        if instruction.result() != Some(register) {
            uses.pending
                .extend(instruction.successors(place).map(|next| (held(function, next, register), relation)));
        }
        let watchers =
            code.watches.iter().filter(|watch| (watch.function, watch.register) == (function, register));
        uses.pending.extend(watchers.map(|watch| (held(watch.probe, ENTRY, watch.parameter), relation)));
        let own = Operand::Register(register);
        if !instruction.operands().any(|operand| operand == own) {
            return;
        }
        let result = instruction.result().map(|to| held(function, place + 1, to));
        let fits = |integer: Integer| choice.domain.fits(integer);
        let mut computed = |flows: Option<(Holder, Relation)>| {
            uses.is_computed_with = true;
            uses.pending.extend(flows);
        };
        match *instruction {
            Instruction::Read(_) | Instruction::Echo { .. } => {}
            Instruction::Copy { .. } => uses.pending.extend(result.map(|to| (to, relation))),
            Instruction::Convert { integer, .. } if fits(integer) => {
                uses.pending.extend(result.map(|to| (to, relation)));
            }
            Instruction::Branch { .. } | Instruction::Answer(_) => {
                // A condition answers with a comparison. So this is a pointer, which a formula compares with others.
                uses.is_computed_with |= matches!(instruction, Instruction::Answer(_));
                uses.tests.insert((Operator::Unequal, -relation.shift()));
            }
            Instruction::Arithmetic { operator, integer, left, right, .. } => {
                let (operator, other) =
                    if left == own { (operator, right) } else { (operator.mirrored(), left) };
                match (operator, other.known().map(|bits| integer.value(bits)), other) {
                    (_, Some(bound), _) if operator.is_comparison() => {
                        uses.is_computed_with |= !fits(integer);
                        uses.tests.insert((operator, bound.saturating_sub(relation.shift())));
                    }
                    // What it is compared with, such as the index of a loop, meets constants that matter to it too.
                    (_, _, Operand::Register(other)) if operator.is_comparison() => {
                        computed(Some((held(function, place, other), relation.plus(0))));
                    }
                    (Operator::Add, Some(more), _) => computed(result.map(|to| (to, relation.plus(more)))),
                    (Operator::Subtract, Some(less), _) => {
                        computed(result.map(|to| (to, relation.plus(-less))))
                    }
                    _ => computed(result.map(|to| (to, relation.plus(0)))),
                }
            }
            Instruction::Within { length, .. } => {
                computed(None);
                let length = length.known().map(i128::from);
                uses.tests
                    .extend(length.map(|length| (Operator::Less, length.saturating_sub(relation.shift()))));
            }
            Instruction::Float { operation, left, right, .. } => {
                computed(result.map(|to| (to, relation.plus(0))));
                if let FloatOperation::Arithmetic(float, operator) = operation
                    && operator.is_comparison()
                {
                    uses.floats.extend(
                        [left, right].into_iter().filter_map(Operand::known).map(|bits| float.value(bits)),
                    );
                }
            }
            Instruction::Store { to, .. } | Instruction::StoreBits { to, .. } if to.address != own => {
                let class = code.class_of(to);
                if self.liveness.class(class) {
                    // Other memory may be read in parts, or as another field.
                    let is_shared = !self.private.contains(&class) || self.liveness.keeps_memory;
                    uses.is_computed_with |= is_shared;
                    uses.is_stored |= is_shared;
                    uses.pending.push((Holder::Memory(class), relation));
                }
            }
            Instruction::Return(_) => {
                uses.pending.extend([Some(function), None].map(|callee| (Holder::Result(callee), relation)));
            }
            Instruction::Call { callee, ref arguments, .. } => {
                let known = callee.function();
                uses.is_computed_with |= known.is_none();
                let callees = known.map_or(0..code.functions.len(), |known| known.index()..known.index() + 1);
                for callee in callees.map(FunctionId::new) {
                    let passed = arguments.iter().zip(&code.function(callee).parameters);
                    let parameters = passed.filter(|(argument, _)| **argument == own);
                    uses.pending
                        .extend(parameters.map(|(_, &parameter)| (held(callee, ENTRY, parameter), relation)));
                }
            }
            _ => computed(result.map(|to| (to, relation.plus(0)))),
        }
    }
}

fn smallest(constants: impl Iterator<Item = i128>) -> impl Iterator<Item = i128> {
    let mut constants: Vec<i128> = constants.collect::<BTreeSet<_>>().into_iter().collect();
    constants.sort_by_key(|constant| constant.unsigned_abs());
    constants.into_iter().take(MOST_CONSTANTS)
}

/// One value for each way in which the tests can come out. A preferred value stands for its way if it can.
fn representatives(
    tests: &[(Operator, i128)],
    range: &RangeInclusive<i128>,
    preferred: &[i128],
) -> Vec<i128> {
    // The outcomes change only at the constants, so each is had at or beside one, or in the whole range.
    let near =
        tests.iter().map(|test| test.1).chain([0]).flat_map(|at| [0, 1, -1].map(|by| at.saturating_add(by)));
    let mut near: Vec<i128> = near.map(|value| value.clamp(*range.start(), *range.end())).collect();
    near.sort_by_key(|&value| (value.unsigned_abs(), value < 0));
    let outcomes =
        |value: i128| -> Vec<_> { tests.iter().map(|&(test, at)| test.compare(value, at)).collect() };
    let mut seen = FxSet::default();
    let candidates = preferred.iter().copied().filter(|value| range.contains(value)).chain(near);
    candidates.filter(|&value| seen.insert(outcomes(value))).collect()
}

fn integers(
    choice: &Choice,
    range: &RangeInclusive<i128>,
    uses: Uses,
    constants: &BTreeSet<i128>,
) -> Samples {
    let is_character = !choice.is_narrowed && (127..=255).contains(range.end());
    let mut tests: Vec<(Operator, i128)> = uses.tests.into_iter().collect();
    let is_decided = !uses.is_computed_with && tests.len() <= MOST_TESTS;
    let is_small = range.end() - range.start() < SMALL_RANGE;
    let values: FxIndexSet<i128> = if is_decided {
        representatives(&tests, range, if is_character { &CHARACTERS } else { &[1] }).into_iter().collect()
    } else if is_small {
        range.clone().collect()
    } else if is_character {
        tests.truncate(MOST_TESTS);
        CHARACTERS.into_iter().chain(representatives(&tests, range, &CHARACTERS)).collect()
    } else {
        let met: Vec<i128> = smallest(tests.iter().map(|test| test.1)).collect();
        tests.retain(|test| met.contains(&test.1));
        let mut values = representatives(&tests, range, &[]);
        values.extend(choice.is_narrowed.then_some(*range.end()));
        // A count can reach any comparison by way of control alone.
        let constants = smallest(constants.iter().copied());
        if choice.is_made_once {
            values.extend(MADE_ONCE.chain(constants.chain(met).flat_map(|at| at - 1..=at + 1)));
        } else if uses.is_stored {
            values.extend(STORED);
        } else {
            values.extend(REPEATED.chain(constants.flat_map(|at| at..=at + 1)));
        }
        values.sort_by_key(|&value| (value.unsigned_abs(), value < 0));
        values.into_iter().collect()
    };
    let values = values.into_iter().filter(|value| range.contains(value)).map(|value| value as u64);
    Samples { values: values.collect(), is_complete: is_decided || is_small }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_has_a_representative_that_passes_the_same_tests() {
        let operators =
            [Operator::Equal, Operator::Unequal, Operator::Less, Operator::AtMost, Operator::Greater];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let tests: Vec<(Operator, i128)> = (0..random.usize(0..5))
                .map(|_| (operators[random.usize(0..5)], random.i128(-12..12)))
                .collect();
            let start = random.i128(-10..10);
            let range = start..=start + random.i128(0..15);
            let chosen = representatives(&tests, &range, &[3]);
            assert!(chosen.iter().all(|value| range.contains(value)));
            for value in range {
                let is_alike =
                    |other: &i128| tests.iter().all(|t| t.0.compare(value, t.1) == t.0.compare(*other, t.1));
                assert_eq!(chosen.iter().filter(|other| is_alike(other)).count(), 1, "{tests:?} {value}");
            }
        }
    }
}
