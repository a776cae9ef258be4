//! A loop that grew until its run was cut, and what the formula would say if it never ended.

use super::ids::StateId;
use super::product::Product;
use super::space::Space;
use crate::automaton::emptiness::search::{self as emptiness, Search, Successors};
use crate::base::budget::Outcome;
use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::error::{Diagnostic, Error};
use crate::base::options::Models;
use crate::base::preprocess::Line;
use crate::lnfg::normal_form::Family;
use crate::model::verdict::BoundedBy;
use crate::program::machine::Site;
use crate::program::machine::code::Code;
use crate::program::machine::ids::{FunctionId, StatementId};
use crate::program::machine::instruction::Instruction;
use crate::program::machine::memory::{Configuration, Frame};

/// One round of the pattern that a run ends in.
pub(super) struct Lap {
    letters: Vec<usize>,
    /// The line is that of the loop, or of the recursive call.
    pub(super) line: Line,
    is_recursion: bool,
    bound: BoundedBy,
}

/// Lists where the open calls of a state are. A recursion counts once, so that there are few such lists.
pub(super) fn calls(space: &Space<'_>, state: StateId) -> Outcome<Vec<(FunctionId, StatementId)>> {
    let (configuration, mut met) = (space.configuration(state), FxSet::default());
    space.machine.budget.spend(configuration.size() / 4)?;
    Ok(configuration
        .frames
        .iter()
        .map(|frame| (frame.function, frame.place))
        .filter(|&call| met.insert(call))
        .collect())
}

/// The period with which the longest start of the items repeats, if it comes at least twice.
fn period<T: PartialEq>(items: &[T]) -> Option<usize> {
    let (mut best, mut covered) = (None, 0);
    for period in 1..=items.len() / 2 {
        // Two periods that fit in a stretch together have a common one, so this covers no more than the best.
        if best.is_some_and(|best| period + best <= covered) {
            continue;
        }
        let length = period + items.iter().zip(&items[period..]).take_while(|(a, b)| a == b).count();
        if length >= 2 * period && length > covered {
            (best, covered) = (Some(period), length);
        }
    }
    best
}

/// The line of the innermost loop that all these stacks of calls are in.
fn loop_around(code: &Code, stacks: &[Vec<Frame>]) -> Option<Line> {
    let first = stacks.first()?;
    let depth = stacks.iter().map(Vec::len).min()?;
    let parting =
        (0..depth).find(|&level| stacks.iter().any(|stack| stack[level].place != first[level].place));
    (0..=parting.unwrap_or(depth.checked_sub(1)?)).rev().find_map(|level| {
        let statements = &code.function(first[level].function).statements;
        let places = || stacks.iter().map(|stack| stack[level].place);
        let (low, high) = (places().min()?, places().max()?);
        statements.iter().skip(high.index()).find_map(|statement| match statement.instruction {
            Instruction::Jump(head) if head <= low => Some(statement.line),
            _ => None,
        })
    })
}

impl Lap {
    /// The `moves` lead to the state `end`, and are listed from the last back, each as its first state, its site and
    /// its letter. `None` unless they end in a pattern of which a round adds to what the `bound` limits.
    pub(super) fn last(
        space: &Space<'_>,
        end: StateId,
        moves: &[(StateId, Site, usize)],
        bound: BoundedBy,
    ) -> Outcome<Option<Self>> {
        let (mut shown, mut configuration) = (Vec::new(), Configuration::default());
        for &(state, site, letter) in moves {
            space.load(state, &mut configuration);
            space.machine.budget.spend(4 + configuration.size() / 8)?;
            // The place tells the steps of one line apart.
            shown.push((configuration.top().place, site, letter));
        }
        let Some(period) = period(&shown) else { return Ok(None) };
        let (lap, start, code) = (&moves[..period], moves[period - 1].0, space.machine.code);
        let frames = |state: StateId| space.configuration(state).frames;
        let (depth, last) = (frames(start).len(), frames(end));
        let is_recursion = last.len() > depth;
        let grows = if bound == BoundedBy::CallDepth {
            is_recursion
        } else {
            space.locations(end) > space.locations(start)
        };
        if !grows {
            return Ok(None);
        }
        let line = if is_recursion {
            // The innermost call that is open twice is part of the recursion.
            let is_repeated = |&(level, call): &(usize, &Frame)| {
                last[..level].iter().any(|outer| (outer.function, outer.place) == (call.function, call.place))
            };
            let call = last[..last.len() - 1].iter().enumerate().rfind(is_repeated);
            call.map(|(_, call)| code.function(call.function).statements[call.place - 1].line)
        } else {
            loop_around(code, &lap.iter().map(|&(state, ..)| frames(state)).collect::<Vec<_>>())
        };
        let letters = lap.iter().rev().map(|&(.., letter)| letter).collect();
        Ok(line.map(|line| Self { letters, line, is_recursion, bound }))
    }

    /// Whether the graph accepts the lap's endless repetition from one of the nodes.
    pub(super) fn is_accepted_for_ever(&self, product: &mut Product<'_>, nodes: &[u32]) -> Outcome<bool> {
        let budget = product.space.subject.budget;
        let mut laps = Laps { product, letters: &self.letters };
        for &node in nodes {
            if Search::new((0, node), Models::Infinite).run(&mut laps, budget)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn warning(&self, space: &Space<'_>) -> Diagnostic {
        let what = if self.is_recursion { "recursion" } else { "loop" };
        let growing = if self.bound == BoundedBy::CallDepth { "the stack of calls" } else { "the heap" };
        let warning = Error::input(format!(
            "if this {what} went on for ever as it does in a run that was cut, {growing} would grow without end, and that run would break the formula"
        ));
        space.machine.code.sources.point_at_line(warning, self.line).into_warning()
    }
}

/// The product of the graph with a cycle of letters.
struct Laps<'a, 'b> {
    product: &'b mut Product<'a>,
    letters: &'b [usize],
}

impl emptiness::Space for Laps<'_, '_> {
    /// A place among the letters, and a node.
    type State = (usize, u32);

    fn successors(&mut self, (place, node): Self::State) -> Outcome<Successors<Self::State>> {
        let (edges, next) =
            (&self.product.expansion(node, self.letters[place])?.edges, (place + 1) % self.letters.len());
        Ok(Successors {
            ending: None,
            steps: edges.iter().map(|edge| ((next, edge.target), edge.label, 0)).collect(),
        })
    }

    fn labels(&self) -> &FxIndexSet<Vec<Family>> {
        emptiness::Space::labels(self.product)
    }
}

#[cfg(test)]
mod tests {
    use super::period;

    #[test]
    fn the_period_is_that_of_the_longest_repetition() {
        for (text, expected) in
            [("abcabcabx", Some(3)), ("aabaabaab", Some(3)), ("aaaa", Some(1)), ("abcab", None), ("", None)]
        {
            assert_eq!(period(text.as_bytes()), expected, "{text}");
        }
    }
}
