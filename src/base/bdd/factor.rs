//! Splits a function into two that share no variable.

use super::{Bdds, Diagram, Kind};
use crate::base::budget::Outcome;

/// The most nodes in the first factor.
const LARGEST_FACTOR: usize = 32;

impl Bdds {
    /// Two functions whose conjunction is `f`, if all paths to `true` soon meet in one node.
    pub(crate) fn factors<K: Kind>(&mut self, f: Diagram<K>) -> Outcome<Option<[Diagram<K>; 2]>> {
        let (mut passed, mut frontier) = (Vec::new(), vec![f]);
        while passed.len() < LARGEST_FACTOR && !frontier.contains(&Diagram::TRUE) {
            if let (&[second], 1..) = (&frontier[..], passed.len()) {
                return self.cut_off(&passed, second).map(|first| Some([first, second]));
            }
            frontier.sort_unstable_by_key(|&node| std::cmp::Reverse(self.top(node)));
            let Some(node) = frontier.pop() else { break };
            passed.push(node);
            for branch in <[Diagram<K>; 2]>::from(self.branches(node)) {
                if branch != Diagram::FALSE && !frontier.contains(&branch) {
                    frontier.push(branch);
                }
            }
        }
        Ok(None)
    }

    /// The first of `nodes`, with `true` in the place of `end`. Each node comes before its branches.
    fn cut_off<K: Kind>(&mut self, nodes: &[Diagram<K>], end: Diagram<K>) -> Outcome<Diagram<K>> {
        let mut copies = vec![(end, Diagram::TRUE)];
        for &node in nodes.iter().rev() {
            let copy =
                |branch| copies.iter().find(|copy| copy.0 == branch).map_or(Diagram::FALSE, |copy| copy.1);
            let [low, high] = <[Diagram<K>; 2]>::from(self.branches(node)).map(copy);
            copies.push((node, self.node(self.top(node), low, high)?));
        }
        Ok(copies[nodes.len()].1)
    }
}
