//! The order of the diagrams' variables, from the structure of a formula.
//!
//! A diagram stays small if letters that are read together are near each other. `a1 & b1 | ... | an & bn` has 2n
//! nodes in the order of its pairs, and 2^n with every `a` first. So the letters of each subformula form a *group*,
//! as in \[AMS03\], and a small group binds more than a large one. The next letter is always the one with the
//! greatest part of its groups behind it. Of equals it is the most connected, since it steers the others, and only
//! then the one that was written first.
//!
//! **Example.** In `(a1 | a2) & (a1 -> b1) & (a2 -> b2)`, `a1` is the first of the most connected. That leaves `b1`
//! nothing to wait for, while `a2` still has `b2`. The order is `a1`, `b1`, `a2`, `b2`.
//!
//! A deterministic automaton keeps all its states in one diagram. There the letters that are *stored* for the next
//! state, such as `r` in `G (X g -> r)`, go last: the tests that differ from state to state then come first, and all
//! states share the part that finds the successor.

use super::atoms::{ALIVE, Lowering, Timing, Values};
use super::past::{defined, polarities};
use crate::base::bdd::Variable;
use crate::base::budget::{Budget, Outcome, deep};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use crate::base::options::Options;
use crate::base::route::Route;
use crate::base::tuning::order::{
    FEWEST_REORDERED, LARGEST_GROUP, TOLERANCE, TRIAL_FUEL, TRIAL_FUEL_FOR_EACH_TICK,
};
use crate::syntax::{NodeId, Tree, Vocabulary};
use crate::temporal::{Id, Pptl, StateFormulas, Store};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// The unit of the weights, which are whole numbers so that their sums do not depend on their order.
const UNIT: u64 = 1 << 24;
/// Parts of a letter's groups are told apart up to one in so many.
const PRECISION: u64 = 1 << 16;

#[derive(Default)]
struct Groups {
    /// Each in ascending order.
    all: FxIndexSet<Vec<Variable>>,
    /// The place in `all` of each formula's letters, unless they are too many.
    known: FxMap<Id, Option<usize>>,
    /// The places in `all` of the groups of state formulas.
    of_states: FxIndexSet<usize>,
    /// Each junction of state formulas and nexts lists the letters of the former and of the latter.
    steps: Vec<[Vec<Variable>; 2]>,
}

impl Groups {
    fn add(&mut self, store: &Store, id: Id) -> Outcome<Option<usize>> {
        if let Some(&known) = self.known.get(&id) {
            return Ok(known);
        }
        let mut letters =
            if let Pptl::State(guard) = store[id] { store.bdds.support(guard)? } else { Vec::new() };
        let (mut is_small, mut step) = (true, [Vec::new(), Vec::new()]);
        for (operand, _) in polarities(&store[id], true) {
            let Some(group) = deep(|| self.add(store, operand))? else {
                is_small = false;
                continue;
            };
            letters.extend(&self.all[group]);
            if store.facts(operand).is_state {
                step[0].extend(&self.all[group]);
            } else if matches!(store[operand], Pptl::Next(..) | Pptl::WeakNext(..)) {
                step[1].extend(&self.all[group]);
            }
        }
        if matches!(store[id], Pptl::And(_) | Pptl::Or(_)) && !step.iter().any(Vec::is_empty) {
            self.steps.push(step.map(distinct));
        }
        store.budget.charge(size_of_val(&letters[..]))?;
        let letters = distinct(letters);
        let group = (is_small && letters.len() <= LARGEST_GROUP).then(|| self.all.insert_full(letters).0);
        if store.facts(id).is_state {
            self.of_states.extend(group);
        }
        self.known.insert(id, group);
        Ok(group)
    }

    /// Whether each letter more often decides what the next state must satisfy than it is asked of that state.
    /// Letters that decide the same thing need one bit between them, so they share one vote.
    fn stored(&self, letters: usize) -> Vec<bool> {
        let (mut votes, mut decided) = (vec![[0; 2]; letters], FxSet::default());
        for step in self.steps.iter().filter(|[_, later]| decided.insert(later)) {
            for (side, letters) in step.iter().enumerate() {
                letters.iter().for_each(|letter| votes[letter.index()][side] += UNIT / letters.len() as u64);
            }
        }
        votes.into_iter().map(|[now, later]| now > later && now >= UNIT / 2).collect()
    }
}

fn distinct(mut letters: Vec<Variable>) -> Vec<Variable> {
    letters.sort_unstable();
    letters.dedup();
    letters
}

/// The letters of a formula in two orders, each with `alive` first.
pub(super) struct Order {
    pub(super) written: Vec<NodeId>,
    pub(super) chosen: Vec<NodeId>,
}

/// Returns `None` if the letters are to stay as they were written. `names` are those of the formula.
pub(super) fn choose(
    tree: &mut Tree,
    root: NodeId,
    names: &Vocabulary,
    options: &Options,
    budget: &Arc<Budget>,
) -> Outcome<Option<Order>> {
    // Heap atoms are also tied by their theory, of which the formula's structure says nothing.
    if names.has_memory || names.propositions.len() < FEWEST_REORDERED || !budget.takes(Route::Order) {
        return Ok(None);
    }
    let (charged, ticks) = (budget.charged(), budget.ticks());
    // Only lowering finds the letters of the past. While state formulas stay apart, it builds no large diagram.
    let mut store = Store::new(budget, StateFormulas::Apart)?;
    let mut lowering = Lowering::new(tree, Values::UpTo(0), Timing::Ahead);
    let formula = lowering.lower_whole(tree, root, &mut store)?;
    let formula = defined(&mut store, formula, &lowering.testers)?;
    let (written, mut groups) = (lowering.atoms(), Groups::default());
    groups.add(&store, formula)?;
    let atoms = |order: &[Variable]| -> Vec<NodeId> {
        [ALIVE].iter().chain(order).map(|letter| written[letter.index()]).collect()
    };
    let stored = groups.stored(written.len());
    let mut order = near_their_groups(groups, written.len(), budget)?;
    let mut chosen = atoms(&order);
    if options.determinizes() && !order.is_sorted_by_key(|letter| stored[letter.index()]) {
        order.sort_by_key(|letter| stored[letter.index()]);
        // This parts letters from their groups, which the state formulas may not bear.
        let fuel = TRIAL_FUEL + TRIAL_FUEL_FOR_EACH_TICK * (budget.ticks() - ticks);
        if budget.attempt(fuel, || merge_states(tree, root, &atoms(&order), budget))?.is_some() {
            chosen = atoms(&order);
        }
    }
    budget.refund(budget.charged().saturating_sub(charged));
    Ok((chosen != written).then_some(Order { written, chosen }))
}

/// Builds the diagrams of the state formulas in this order, and drops them.
fn merge_states(tree: &mut Tree, root: NodeId, order: &[NodeId], budget: &Arc<Budget>) -> Outcome<Id> {
    let mut store = Store::new(budget, StateFormulas::Merged)?;
    let mut lowering = Lowering::new(tree, Values::UpTo(0), Timing::Ahead);
    lowering.reserve(order, &mut store)?;
    lowering.lower_whole(tree, root, &mut store)
}

/// The variables from 1 to before `letters`, in their own order if that is about as good as the one found.
fn near_their_groups(groups: Groups, letters: usize, budget: &Budget) -> Outcome<Vec<Variable>> {
    let of_states = groups.of_states.iter().map(|&group| &groups.all[group]).filter(|group| group.len() > 1);
    let of_states: Vec<_> = of_states.cloned().collect();
    let groups: Vec<_> = groups.all.into_iter().filter(|group| group.len() > 1).collect();
    let mut order = arrange(&groups, letters, budget)?;
    let mut places = vec![0; letters];
    order.iter().zip(1..).for_each(|(letter, place)| places[letter.index()] = place);
    // A state formula should also have its selectors first. Nested untils are better with the outermost first.
    let measures = |places: &[usize]| [distances(&groups, places).0, distances(&of_states, places).1];
    let (own, arranged) = (measures(&Vec::from_iter(0..letters)), measures(&places));
    if own.into_iter().zip(arranged).all(|(own, arranged)| own <= TOLERANCE * arranged) {
        order.sort_unstable();
    }
    Ok(order)
}

fn weight(group: &[Variable]) -> u64 {
    UNIT / (group.len() * group.len()) as u64
}

/// Gives each letter the weight of all its groups.
fn totals(groups: &[Vec<Variable>], letters: usize) -> Vec<u64> {
    let mut totals = vec![0; letters];
    for group in groups {
        group.iter().for_each(|letter| totals[letter.index()] += weight(group));
    }
    totals
}

/// How long the groups of the letters stretch, and how far each letter is from their ends, which is for how long a
/// diagram must remember it. A letter counts once, however many groups it has.
fn distances(groups: &[Vec<Variable>], places: &[usize]) -> (f64, f64) {
    let (totals, mut sums) = (totals(groups, places.len()), (0.0, 0.0));
    for group in groups {
        let each = || group.iter().map(|letter| places[letter.index()]);
        let (first, last) = (each().min().unwrap_or(0), each().max().unwrap_or(0));
        for letter in group {
            let part = weight(group) as f64 / totals[letter.index()] as f64;
            sums.0 += part * (last - first) as f64;
            sums.1 += part * (last - places[letter.index()]) as f64;
        }
    }
    sums
}

fn arrange(groups: &[Vec<Variable>], letters: usize, budget: &Budget) -> Outcome<Vec<Variable>> {
    let (mut memberships, totals) = (vec![Vec::new(); letters], totals(groups, letters));
    for (index, group) in groups.iter().enumerate() {
        group.iter().for_each(|letter| memberships[letter.index()].push(index));
    }
    // A group that has begun gives its weight in equal parts to the letters that it still waits for.
    let share = |group: &[Variable], waiting: usize| match waiting {
        _ if waiting == 0 || waiting == group.len() => 0,
        _ => weight(group) / waiting as u64,
    };
    let rank = |letter: Variable, behind: u64| {
        let total = totals[letter.index()];
        (behind.saturating_mul(PRECISION).div_ceil(total.max(1)), total, Reverse(letter))
    };
    let mut waiting: Vec<usize> = groups.iter().map(Vec::len).collect();
    let (mut behind, mut is_placed) = (vec![0; letters], vec![false; letters]);
    let mut candidates: BinaryHeap<_> = (1..letters as u32).map(|letter| rank(Variable(letter), 0)).collect();
    let mut order = Vec::with_capacity(letters);
    // Ranks only rise, so a letter's latest entry is the first to come out.
    while let Some((.., Reverse(letter))) = candidates.pop() {
        if std::mem::replace(&mut is_placed[letter.index()], true) {
            continue;
        }
        order.push(letter);
        let mut risen = Vec::new();
        for &index in &memberships[letter.index()] {
            let group = &groups[index];
            budget.spend(group.len())?;
            waiting[index] -= 1;
            for &other in group.iter().filter(|other| !is_placed[other.index()]) {
                behind[other.index()] += share(group, waiting[index]) - share(group, waiting[index] + 1);
                risen.push(other);
            }
        }
        candidates.extend(distinct(risen).into_iter().map(|other| rank(other, behind[other.index()])));
    }
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(groups: &[&[u32]], letters: usize) -> Vec<u32> {
        let groups: Vec<Vec<_>> =
            groups.iter().map(|group| group.iter().copied().map(Variable).collect()).collect();
        let order = arrange(&groups, letters, &Budget::new(&Options::default())).unwrap();
        order.into_iter().map(|letter| letter.0).collect()
    }

    #[test]
    fn partners_come_together_though_one_side_excludes_itself() {
        let groups: [&[u32]; 6] = [&[1, 2], &[1, 3], &[2, 3], &[1, 4], &[2, 5], &[3, 6]];
        assert_eq!(order(&groups, 7), [1, 4, 2, 5, 3, 6]);
    }

    #[test]
    fn selectors_come_before_what_they_select() {
        let groups: [&[u32]; 4] = [&[1, 5, 6], &[2, 5, 6], &[3, 5, 6], &[4, 5, 6]];
        assert_eq!(order(&groups, 7), [5, 6, 1, 2, 3, 4]);
    }
}
