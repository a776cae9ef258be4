//! Runs an automaton, as read back from its text, on an interval.

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;
use pptl::{Answer, Options, State, Trace};
use pptl_hoa::Automaton;
use std::collections::{BTreeSet, HashMap};

pub fn read(automaton: &pptl::Automaton) -> Automaton {
    pptl_hoa::read(&automaton.to_string()).next().unwrap().unwrap()
}

/// The name of a heap atom or of an equation parses back to it.
fn is_true(name: &str, state: &State, locations: Option<u64>) -> bool {
    if name.len() == 1 || name == "alive" {
        return name == "alive" || state.props.contains(name);
    }
    let (mut only, mut state) = (Trace::default(), state.clone());
    for (cell, location) in (1..).zip((1..=locations.unwrap()).rev()) {
        let content = state.heap.get(&location).copied();
        state.stack.insert(format!("h{cell}"), content.map_or(0, |_| location));
        state.stack.insert(format!("h{cell}'"), content.unwrap_or(0));
    }
    (only.states, only.locations) = (vec![state], locations);
    pptl::check(&crate::parse(name), &only, &Options::default()).unwrap().answer == Answer::Holds
}

pub fn reads(hoa: &Automaton, letter: &[bool]) -> Vec<bool> {
    hoa.labels.evaluate(|&proposition| letter[proposition as usize])
}

pub fn accepts(hoa: &Automaton, trace: &Trace) -> bool {
    let letter = |state| hoa.propositions.iter().map(|name| is_true(name, state, trace.locations)).collect();
    let mut letters: Vec<Vec<bool>> = trace.states.iter().map(letter).collect();
    if trace.loop_start.is_none() {
        letters.push(hoa.propositions.iter().map(|name| name != "alive").collect());
    }
    let readable: Vec<Vec<bool>> = letters.iter().map(|letter| reads(hoa, letter)).collect();
    let mut product = DiGraph::new();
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
    tarjan_scc(&product).iter().any(|component| {
        let inside = component.iter().flat_map(|&node| product.edges(node));
        let inside: Vec<_> = inside.filter(|edge| component.contains(&edge.target())).collect();
        let marks: BTreeSet<_> = inside.iter().flat_map(|edge| edge.weight()).collect();
        !inside.is_empty() && marks.len() == hoa.sets as usize
    })
}
