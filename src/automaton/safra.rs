//! From a Büchi automaton to a deterministic parity automaton [Piterman07], pruned by inclusion.
//!
//! A state is a tree whose nodes hold the runs so far. A run that takes an accepting edge moves to a new
//! child of its node. Of two runs in one state, the one that is further along stays: that in the older
//! branch, or else the deeper one. A node *flashes* when all its runs are in its children, and takes them
//! back. A word is accepted exactly if some node lives for ever and flashes again and again. Nodes are
//! numbered by age, so that is a parity condition.
//!
//! Four things keep the trees few. A run ends in one component, so it returns to the root whenever it
//! changes component. The runs in components whose edges all accept share one node, as in [MH84]. And a run
//! is dropped if another in its node simulates it, or if each of its words is accepted by a run ahead of it:
//! one in a later component, or further along in the same. An accepting run can hand over to the first kind
//! only finitely often, and handing over to the second is the progress that makes a node flash.
//!
//! Last, at first only one child of a node is active. Later runs *queue* in a second, which has no children
//! and so cannot flash, until the first dies. Their order of arrival is then not recorded.
//!
//! Contract: neither dropping nor queueing adds a word, but both can lose one, since inclusion is judged on
//! samples and a queue may never move. So the complement is checked to share no word with the graph. If it
//! does, the trees are built again with more samples, or without queues.
//!
//! For example, `F G p` waits in state 0 and accepts in state 1. The root holds 0, and its one child holds 1.
//! The child flashes on each `p`, with priority 2, and dies on `!p`, with priority 1.

use super::graph::{Edge, Graph, StateComponents, StateId, state_bytes};
use super::marks::Marks;
use super::parity::{Parity, ParityEdge};
use super::samples::{Missed, Samples, Signature};
use super::simulation::{Direction, Simulation};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Outcome, Stop};
use crate::base::collections::FxIndexSet;
use index_vec::{IndexVec, index_vec};

const ROOT: usize = 0;
/// The priority of a step in which no node dies or flashes. It is odd.
const UNEVENTFUL: u32 = u32::MAX;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Tree {
    /// Of each node, the oldest first. The root is its own.
    parents: Vec<usize>,
    /// Each state that a run is in, in order, with its node.
    runs: Vec<(StateId, usize)>,
}

/// A way for a run to go on. One that is ahead of another is less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    /// The component of the target, and the place of the node in post-order.
    standing: (usize, usize),
    target: StateId,
    node: usize,
}

/// The Büchi automaton, and what decides which of its runs are kept.
struct Source<'a> {
    graph: &'a Graph,
    components: StateComponents,
    /// Whether each component has edges inside, and all of them accept.
    weak: Vec<bool>,
    simulation: Simulation,
    signatures: IndexVec<StateId, Signature>,
    queues: bool,
    /// The trees are the states of the automaton that is wanted, so the limit on states holds for them.
    limits_trees: bool,
}

/// A Büchi automaton for the words that `domain` can read and `graph` does not accept. `graph` has at most
/// one set, and `domain` is deterministic.
pub(super) fn complement(graph: &Graph, domain: &Graph, bdds: &mut Bdds) -> Outcome<Graph> {
    Ok(pruned_by_samples(Source::new(graph, bdds)?, domain, bdds)?.1)
}

/// What shows that the runs ahead of another accept all its words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pruning {
    /// One of them simulates it. That is certain, so nothing queues and nothing is checked.
    Simulation,
    /// They accept its samples. That finds far more, and costs more.
    Samples,
}

/// A parity automaton for the words over `letters` that `graph` accepts. `graph` has at most one set.
pub(super) fn parity(graph: &Graph, letters: Guard, pruning: Pruning, bdds: &mut Bdds) -> Outcome<Parity> {
    let reads_all = Edge { target: StateId::INITIAL, marks: Marks::NONE, guard: letters };
    let domain = Graph { states: index_vec![vec![reads_all]], sets: 0 };
    let mut source = Source { limits_trees: true, ..Source::new(graph, bdds)? };
    if pruning == Pruning::Samples {
        return Ok(pruned_by_samples(source, &domain, bdds)?.0);
    }
    source.queues = false;
    // A state's signature has a bit for each state that it simulates. The simulation itself is as large again.
    let (states, words) = (graph.states.len(), graph.states.len().div_ceil(64));
    bdds.budget.afford(2 * size_of::<u64>() * words * states)?;
    source.signatures = index_vec![vec![0; words]; states];
    for (stronger, signature) in source.signatures.iter_mut_enumerated() {
        bdds.budget.spend(words)?;
        for weaker in graph.states.indices().filter(|&weaker| source.simulation.holds(weaker, stronger)) {
            signature[weaker.index() / 64] |= 1 << (weaker.index() % 64);
        }
    }
    determinize(&source, &domain, bdds)
}

/// The parity automaton, and its complement, by which it was checked.
fn pruned_by_samples(mut source: Source, domain: &Graph, bdds: &mut Bdds) -> Outcome<(Parity, Graph)> {
    let mut samples = Samples::new(source.graph, bdds)?;
    let mut has_retried = false;
    loop {
        source.signatures = samples.signatures(&bdds.budget)?;
        let parity = determinize(&source, domain, bdds)?;
        let complement = parity.clone().complement(bdds)?;
        match samples.learn_from(&complement, bdds)? {
            Missed::Nothing => return Ok((parity, complement)),
            Missed::NewSamples if !has_retried => has_retried = true,
            // Where nothing queues, no sample can be lost.
            Missed::OldSamples if !source.queues => return Err(Stop::Internal),
            Missed::NewSamples | Missed::OldSamples => source.queues = false,
        }
    }
}

/// The result has an edge wherever `domain` has.
fn determinize(source: &Source, domain: &Graph, bdds: &mut Bdds) -> Outcome<Parity> {
    let first = Tree { parents: vec![ROOT], runs: vec![(StateId::INITIAL, ROOT)] };
    let mut found = FxIndexSet::from_iter([(first, StateId::INITIAL)]);
    let (mut parity, mut bytes) = (Parity { states: 0, edges: Vec::new() }, 0);
    while let Some((tree, place)) = found.get_index(parity.states).cloned() {
        if source.limits_trees {
            bdds.budget.admit_state(parity.states + 1)?;
        }
        bytes += state_bytes(0) + size_of_val(&tree.parents[..]) + size_of_val(&tree.runs[..]);
        bdds.budget.afford(bytes + size_of_val(&parity.edges[..]))?;
        let (parents, moves) = source.moves(&tree);
        for allowed in &domain.states[place] {
            for (guard, moves) in letter_classes(allowed.guard, &moves, bdds)? {
                bdds.budget.spend(parents.len() + moves.len())?;
                let (next, priority) = settled(&parents, tree.parents.len(), &source.survivors(moves));
                let target = StateId::new(found.insert_full((next, allowed.target)).0);
                parity.edges.push(ParityEdge {
                    source: StateId::new(parity.states),
                    target,
                    priority,
                    guard,
                });
            }
        }
        parity.states += 1;
    }
    Ok(parity)
}

impl<'a> Source<'a> {
    fn new(graph: &'a Graph, bdds: &mut Bdds) -> Outcome<Self> {
        debug_assert!(graph.sets <= 1, "the automaton is degeneralized");
        let components = graph.components(&bdds.budget)?;
        let mut weak = vec![None; components.len()];
        for (source, edge) in graph.edges().filter(|(source, edge)| components.together(*source, edge.target))
        {
            *weak[components.of(source)].get_or_insert(true) &= edge.marks == graph.all_marks();
        }
        let weak = weak.into_iter().map(|all_accept| all_accept == Some(true)).collect();
        let simulation = Simulation::new(graph, Direction::Forward, bdds)?;
        Ok(Self {
            graph,
            components,
            weak,
            simulation,
            signatures: IndexVec::new(),
            queues: true,
            limits_trees: false,
        })
    }

    fn is_weak(&self, state: StateId) -> bool {
        self.weak[self.components.of(state)]
    }

    /// The tree with a new child for each node and one more for the weak components, and the moves into it.
    fn moves(&self, tree: &Tree) -> (Vec<usize>, Vec<(Guard, Move)>) {
        let old = tree.parents.len();
        let parents: Vec<usize> = tree.parents.iter().copied().chain(0..old).chain([ROOT]).collect();
        let ranks = post_order(&parents);
        let has_weak_node = tree.runs.iter().any(|&(state, node)| node != ROOT && self.is_weak(state));
        // Where the runs of each node go on an accepting edge.
        let (mut promoted, mut has_child): (Vec<usize>, _) = ((old..2 * old).collect(), vec![false; old]);
        for (node, &parent) in tree.parents.iter().enumerate().skip(1) {
            if std::mem::replace(&mut has_child[parent], true) && self.queues {
                (promoted[parent], promoted[node]) = (node, node);
            }
        }
        let weak_node = if promoted[ROOT] < old { promoted[ROOT] } else { 2 * old };
        let mut moves = Vec::new();
        for &(state, node) in &tree.runs {
            for &Edge { target, marks, guard } in &self.graph.states[state] {
                let node = match node {
                    _ if !self.components.together(state, target) => ROOT,
                    ROOT if self.is_weak(state) && has_weak_node => ROOT,
                    ROOT if self.is_weak(state) => weak_node,
                    _ if marks == self.graph.all_marks() => promoted[node],
                    _ => node,
                };
                let standing = (self.components.of(target), ranks[node]);
                moves.push((guard, Move { standing, target, node }));
            }
        }
        moves.sort_unstable_by_key(|&(guard, _)| guard);
        (parents, moves)
    }

    /// The moves that no other makes redundant, in the order of their targets.
    fn survivors(&self, mut moves: Vec<Move>) -> Vec<Move> {
        moves.sort_unstable();
        moves.dedup();
        let (mut ahead, mut kept) = (vec![0; self.signatures[StateId::INITIAL].len()], Vec::new());
        for level in moves.chunk_by(|a, b| a.standing == b.standing) {
            let simulates = |better: &Move, worse: &Move| self.simulation.holds(worse.target, better.target);
            let is_beaten = |step| {
                level.iter().any(|other| simulates(other, step) && (other < step || !simulates(step, other)))
            };
            let adds = |step: &Move| {
                self.signatures[step.target].iter().zip(&ahead).any(|(own, all)| own & !all != 0)
            };
            kept.extend(level.iter().filter(|step| adds(step) && !is_beaten(step)));
            for step in level {
                ahead.iter_mut().zip(&self.signatures[step.target]).for_each(|(all, own)| *all |= own);
            }
        }
        kept.sort_unstable_by_key(|step: &Move| step.target);
        kept
    }
}

/// The place of each node when children come before their parent, and older ones first.
fn post_order(parents: &[usize]) -> Vec<usize> {
    let mut sizes = vec![1; parents.len()];
    (1..parents.len()).rev().for_each(|node| sizes[parents[node]] += sizes[node]);
    // The first place in each subtree that no child has taken. In the end it is the node's own.
    let mut free = vec![0; parents.len()];
    for node in 1..parents.len() {
        free[node] = free[parents[node]];
        free[parents[node]] += sizes[node];
    }
    free
}

/// The classes of `letters` that no guard tells apart, each with its moves. Equal guards are neighbours.
fn letter_classes(
    letters: Guard,
    moves: &[(Guard, Move)],
    bdds: &mut Bdds,
) -> Outcome<Vec<(Guard, Vec<Move>)>> {
    let mut classes = vec![(letters, Vec::with_capacity(moves.len()))];
    for same in moves.chunk_by(|a, b| a.0 == b.0) {
        bdds.budget.spend(classes.len())?;
        for index in 0..classes.len() {
            let (letters, guard) = (classes[index].0, same[0].0);
            let inside = bdds.and(letters, guard)?;
            if inside == Guard::FALSE {
                continue;
            }
            if inside != letters {
                classes.push((bdds.and(letters, !guard)?, classes[index].1.clone()));
            }
            classes[index].0 = inside;
            classes[index].1.extend(same.iter().map(|&(_, step)| step));
        }
    }
    Ok(classes)
}

/// The tree after the moves, and the priority of the step. Only the first `old` nodes were there before.
fn settled(parents: &[usize], old: usize, moves: &[Move]) -> (Tree, u32) {
    let mut holds_runs = vec![false; parents.len()];
    moves.iter().for_each(|step| holds_runs[step.node] = true);
    let mut lives = holds_runs.clone();
    (1..parents.len()).rev().for_each(|node| lives[parents[node]] |= lives[node]);
    let (mut tree, mut priority) = (Tree { parents: vec![ROOT], runs: Vec::new() }, UNEVENTFUL);
    let (mut renamed, mut takes_back) = (vec![ROOT; parents.len()], vec![false; parents.len()]);
    for (node, &parent) in parents.iter().enumerate().skip(1) {
        if takes_back[parent] {
            (renamed[node], takes_back[node]) = (renamed[parent], true);
        } else if lives[node] {
            (renamed[node], takes_back[node]) = (tree.parents.len(), !holds_runs[node]);
            tree.parents.push(renamed[parent]);
        }
        if node < old && !holds_runs[node] {
            priority = priority.min(2 * node as u32 - u32::from(!lives[node]));
        }
    }
    tree.runs = moves.iter().map(|step| (step.target, renamed[step.node])).collect();
    (tree, priority)
}

#[cfg(test)]
mod tests {
    use super::{complement, post_order};
    use crate::automaton::testing::{ANY, graph, manager};

    #[test]
    fn older_branches_and_deeper_nodes_come_first() {
        assert_eq!(post_order(&[0, 0, 0, 1, 1]), [4, 2, 3, 0, 1]);
    }

    #[test]
    fn the_complement_of_a_persistence_is_a_recurrence() {
        let (mut bdds, p) = manager();
        let persistence = graph(1, &[(0, ANY, 0, &[]), (0, p, 1, &[]), (1, p, 1, &[0])]);
        // The only edge that does not accept is the loop at the end of a row of `p`.
        let on_p = [(0, p, 1, &[0][..]), (1, p, 2, &[0]), (2, p, 2, &[])];
        let otherwise = [0, 1, 2].map(|state| (state, !p, 0, &[0][..]));
        let recurrence = graph(1, &[otherwise, on_p].concat());
        let complement = complement(&persistence, &graph(0, &[(0, ANY, 0, &[])]), &mut bdds).unwrap();
        assert_eq!(complement, recurrence);
    }
}
