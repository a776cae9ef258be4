//! Runs an automaton, as read back from its text, on an interval.

use petgraph::algo::{has_path_connecting, tarjan_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use pptl::{Answer, Options, Trace};
use pptl_hoa::Automaton;
use std::collections::{BTreeSet, HashMap};

type Marked = DiGraph<(), Vec<u32>>;

pub fn read(automaton: &pptl::Automaton) -> Automaton {
    pptl_hoa::read(&automaton.to_string()).next().unwrap().unwrap()
}

/// The name of a heap atom, a step or an equation is a formula, which is read on the suffix from the point.
fn is_true(name: &str, trace: &Trace, point: usize) -> bool {
    if name.len() == 1 || name == "alive" {
        return name == "alive" || trace.states[point].props.contains(name);
    }
    let mut trace = trace.clone();
    for state in &mut trace.states {
        for (cell, location) in (1..).zip((1..=trace.locations.unwrap()).rev()) {
            let content = state.heap.get(&location).copied();
            state.stack.insert(format!("h{cell}"), content.map_or(0, |_| location));
            state.stack.insert(format!("h{cell}'"), content.unwrap_or(0));
        }
    }
    if let Some(start) = trace.loop_start {
        trace.states.extend_from_within(start..point.max(start));
        trace.loop_start = Some(start.saturating_sub(point));
    }
    trace.states.drain(..point);
    pptl::check(&crate::parse(name), &trace, &Options::default()).unwrap().answer == Answer::Holds
}

pub fn reads(hoa: &Automaton, letter: &[bool]) -> Vec<bool> {
    hoa.labels.evaluate(|&proposition| letter[proposition as usize])
}

pub fn accepts(hoa: &Automaton, trace: &Trace) -> bool {
    let letter = |point| hoa.propositions.iter().map(|name| is_true(name, trace, point)).collect();
    let mut letters: Vec<Vec<bool>> = (0..trace.states.len()).map(letter).collect();
    if trace.loop_start.is_none() {
        letters.push(hoa.propositions.iter().map(|name| name != "alive").collect());
    }
    let readable: Vec<Vec<bool>> = letters.iter().map(|letter| reads(hoa, letter)).collect();
    let mut product = Marked::new();
    let start = (hoa.start[0][0], 0);
    let (mut nodes, mut pending) = (HashMap::from([(start, product.add_node(()))]), vec![start]);
    while let Some(source @ (number, point)) = pending.pop() {
        let state = &hoa.states[number as usize];
        let next = if point + 1 < letters.len() { point + 1 } else { trace.loop_start.unwrap_or(point) };
        for edge in state.edges.iter().filter(|edge| readable[point][edge.label.index()]) {
            let target = *nodes.entry((edge.target, next)).or_insert_with(|| {
                pending.push((edge.target, next));
                product.add_node(())
            });
            product.add_edge(nodes[&source], target, [&state.marks[..], &edge.marks].concat());
        }
    }
    !on_accepting_cycles(&product, hoa).is_empty()
}

/// The states that some accepting run visits.
pub fn useful_states(hoa: &Automaton) -> usize {
    let mut graph = Marked::new();
    let nodes: Vec<_> = hoa.states.iter().map(|_| graph.add_node(())).collect();
    for (state, &source) in hoa.states.iter().zip(&nodes) {
        for edge in &state.edges {
            graph.add_edge(source, nodes[edge.target as usize], [&state.marks[..], &edge.marks].concat());
        }
    }
    let goals = on_accepting_cycles(&graph, hoa);
    let leads = |from, to| has_path_connecting(&graph, from, to, None);
    let start = nodes[hoa.start[0][0] as usize];
    nodes.iter().filter(|&&node| leads(start, node) && goals.iter().any(|&goal| leads(node, goal))).count()
}

/// One node of each component whose edges together satisfy the condition. That finds every accepting cycle
/// under a generalized Büchi condition, and under any other in the run of a deterministic automaton.
fn on_accepting_cycles(graph: &Marked, hoa: &Automaton) -> Vec<NodeIndex> {
    let accepts = |component: &Vec<NodeIndex>| {
        let inside = component.iter().flat_map(|&node| graph.edges(node));
        let inside: Vec<_> = inside.filter(|edge| component.contains(&edge.target())).collect();
        let marks: BTreeSet<_> = inside.iter().flat_map(|edge| edge.weight()).collect();
        let values = hoa.conditions.evaluate(|atom| marks.contains(&atom.set) == atom.infinitely_often);
        !inside.is_empty() && values[hoa.acceptance.index()]
    };
    tarjan_scc(graph).into_iter().filter(accepts).map(|component| component[0]).collect()
}
