//! Spells out the bounded testers as testers of `Y`, for an automaton or a search.
//!
//! `P S[m:n] Q` is `H[0:m-1] P & O[m:m] (P S[0:n-m] Q)`, which leaves two kinds. For `P S[0:n] Q` only the latest Q
//! matters, so its age is kept in a binary counter, which has n + 1 values. `O[m:m] P` must remember the last m
//! values of P, in a shift register.

use super::atoms::Lowering;
use super::derived::LONG_COUNT;
use super::past::{Lookback, Tester};
use crate::base::bdd::Variable;
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxSet;
use crate::base::cost::Cost;
use crate::syntax::{Junction, Node, NodeId, Tree, Unary};
use crate::temporal::{Id, Store};

/// One place of a shift register takes about this much at least.
const PLACE_BYTES: usize = 256;

/// A formula with the value of one bit of a counter, since `explain` prints letters as formulas. `node` is the
/// counter's own letter, `Y (P S[0:oldest] Q)`. No other letter is a temporal conjunction of two operands.
fn age_bit(tree: &mut Tree, node: NodeId, place: u32, oldest: u32) -> Outcome<NodeId> {
    // Q is the last operand under the conjunction, the `Y` and the since.
    let goal = (0..3).try_fold(node, |node, _| tree[node].operands().next_back()).ok_or(Stop::Internal)?;
    let younger =
        |tree: &mut Tree, age: u32| tree.add(Node::Unary(Unary::OnceWithin(0, oldest.min(age - 1)), goal));
    let (below, within) = (younger(tree, 1 << place), younger(tree, 2 << place));
    let reached = tree.not(below);
    let mut is_set = tree.join(Junction::And, vec![reached, within]);
    // Each higher bit repeats the pattern of the ages below it.
    for age in (place + 1..u32::BITS - oldest.leading_zeros()).map(|higher| 1 << higher) {
        let below = younger(tree, age);
        let shifted = vec![tree.not(below), tree.add(Node::Unary(Unary::OnceWithin(age, age), is_set))];
        let shifted = tree.join(Junction::And, shifted);
        is_set = tree.join(Junction::Or, vec![is_set, shifted]);
    }
    let was_set = tree.add(Node::Unary(Unary::Yesterday, is_set));
    Ok(tree.join(Junction::And, vec![node, was_set]))
}

impl Lowering {
    /// Replaces each bounded tester that counts no further than [`Self::longest_spelt`]. Its letter keeps its meaning.
    pub(super) fn spell_out_windows(&mut self, tree: &mut Tree, store: &mut Store) -> Outcome<()> {
        let (atoms, testers) = (self.atoms(), std::mem::take(&mut self.testers));
        let mut defined: FxSet<Variable> = testers.iter().map(|tester| tester.before).collect();
        for tester in testers {
            let node = atoms[tester.before.index()];
            match tester.lookback {
                Lookback::AtMost(steps) if steps <= self.longest_spelt => {
                    if steps >= LONG_COUNT {
                        store.budget.suspect(Cost::Counts);
                    }
                    self.counter(tree, node, tester, steps, store)?;
                }
                Lookback::Exactly(steps) if steps <= self.longest_spelt => {
                    self.shift_register(tree, node, tester, &mut defined, store)?;
                }
                _ => self.testers.push(tester),
            }
        }
        Ok(())
    }

    /// The bits count the states between the latest goal and now. They are 0 where the tester's letter is false.
    fn counter(
        &mut self,
        tree: &mut Tree,
        node: NodeId,
        tester: Tester,
        steps: u32,
        store: &mut Store,
    ) -> Outcome<()> {
        let (oldest, mut bits, mut has_time) = (steps - 1, Vec::new(), Id::FALSE);
        for place in 0..u32::BITS - oldest.leading_zeros() {
            let name = age_bit(tree, node, place, oldest)?;
            let letter = self.letter(tree, name);
            let set = store.proposition(letter)?;
            let clear = store.negate(set)?;
            // The age is below `oldest`, as far as the bits up to this one tell.
            has_time = store.junction(oldest >> place & 1 == 0, &[clear, has_time])?;
            bits.push((letter, set, clear));
        }
        let before = store.proposition(tester.before)?;
        let lasts = store.and(&[tester.meanwhile, before, has_time])?;
        self.testers.push(Tester::yesterday(tester.before, store.or(&[tester.goal, lasts])?));
        let ages = store.negate(tester.goal).and_then(|no_goal| store.and(&[no_goal, lasts]))?;
        let mut carry = Id::TRUE;
        for (letter, set, clear) in bits {
            let no_carry = store.negate(carry)?;
            let cases = [store.and(&[set, no_carry])?, store.and(&[clear, carry])?];
            let sum = store.or(&cases)?;
            self.testers.push(Tester::yesterday(letter, store.and(&[ages, sum])?));
            carry = store.and(&[carry, set])?;
        }
        Ok(())
    }

    /// Delays of one operand share their places, which are `defined` once.
    fn shift_register(
        &mut self,
        tree: &mut Tree,
        node: NodeId,
        tester: Tester,
        defined: &mut FxSet<Variable>,
        store: &mut Store,
    ) -> Outcome<()> {
        let Node::Unary(Unary::OnceWithin(steps, _), operand) = tree[node] else {
            return Err(Stop::Internal);
        };
        if steps >= LONG_COUNT {
            store.budget.suspect(Cost::Counts);
        }
        store.budget.afford((steps as usize).saturating_mul(PLACE_BYTES))?;
        let mut later = tester.before;
        for delay in (1..steps).rev() {
            store.budget.charge(PLACE_BYTES)?;
            let place = tree.add(Node::Unary(Unary::OnceWithin(delay, delay), operand));
            let place = self.letter(tree, place);
            self.testers.push(Tester::yesterday(later, store.proposition(place)?));
            if !defined.insert(place) {
                return Ok(());
            }
            later = place;
        }
        self.testers.push(Tester::yesterday(later, tester.goal));
        Ok(())
    }
}
