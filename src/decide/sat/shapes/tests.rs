//! Real runs must lie in the shapes, and move their locations along the flows. Membership is tested by brute force,
//! and the atoms are evaluated by the trace checker, so neither shares code with the shapes.

use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::Budget;
use crate::base::options::Options;
use crate::decide::trace::holds;
use crate::heap::shape::{Atoms, Case, Count, Flow, Link, NULL, Region, Shape, Transition, lasting};
use crate::model::trace::{State, Trace};
use crate::syntax::{Formula, Term, Tree};
use fastrand::Rng;
use std::cmp::Ordering;

const LOCATIONS: u64 = 6;
const VARIABLES: [&str; 3] = ["x", "y", "z"];
const ATOMS: [&str; 29] = [
    "emp becomes emp",
    "x |-> next(x) becomes emp",
    "x |-> next(x) becomes x |-> y",
    "y |-> - becomes y |-> z",
    "y |-> - becomes y |-> -",
    "z |-> - becomes emp",
    "emp becomes z |-> -",
    "x |-> 0 becomes x |-> next(x) # next(x) |-> 0",
    "ls(x, 0) becomes emp",
    "emp becomes ls(next(y), x)",
    "lseg(x, y) becomes lseg(x, z)",
    "ls(y, z) becomes ls(y, z)",
    "(emp | y |-> x) becomes (emp | x |-> y)",
    "(exists v: x |-> v # v |-> -) becomes x |-> 0",
    "x |-> - becomes true",
    "alloc(y) becomes emp",
    "emp becomes !emp",
    "2 |-> - becomes 2 |-> x",
    "next(y) = x",
    "x ~> next(x)",
    "z ~> next(y)",
    "ls(x, 0)",
    "ls(x, 0) # true",
    "ls(y, z) # true",
    "ls(z, z) # true",
    "lseg(x, y) # lseg(y, 0)",
    "alloc(z)",
    "x |-> - # !emp",
    "x = y",
];

/// Without the first three, a shape forgets its variables at each step. The others let it count a heap that is built.
const KEEPING: [&str; 5] = ["next(x) = x", "next(y) = y", "next(z) = z", "emp", "emp becomes next(x) |-> x"];

fn value(state: &State, term: Term, tree: &Tree) -> u64 {
    match term {
        Term::Variable(name) => state.stack[tree.text(name)],
        Term::Number(number) => number,
    }
}

/// The region of each location, if the memory is as the shape says with its nodes at these locations.
fn regions(shape: &Shape, nodes: &[u64], state: &State) -> Option<Vec<Region>> {
    let fits = |count: Count, cells: u32| count.least <= cells && count.most.is_none_or(|most| cells <= most);
    let (mut regions, mut rest) = (vec![Region::Pool; LOCATIONS as usize + 1], state.heap.len() as u32);
    nodes.iter().enumerate().for_each(|(node, &location)| regions[location as usize] = Region::Node(node));
    for (node, link) in shape.links.iter().enumerate() {
        match (*link, state.heap.get(&nodes[node]).copied()) {
            (Link::Unknown, _) | (Link::Absent, None) => {}
            (Link::Present, Some(_)) => rest -= 1,
            (Link::Path { target, inner }, Some(mut next)) => {
                let mut cells = 0;
                while regions[next as usize] == Region::Pool {
                    regions[next as usize] = Region::Inner(node);
                    (next, cells) = (*state.heap.get(&next)?, cells + 1);
                }
                (next == nodes[target] && fits(inner, cells)).then_some(())?;
                rest -= 1 + cells;
            }
            _ => return None,
        }
    }
    fits(shape.rest, rest).then_some(regions)
}

/// Each way in which the memory lies in the shape. The `values` are those of the stack's slots.
fn embeddings(shape: &Shape, values: &[u64], state: &State) -> Vec<Vec<Region>> {
    let agrees = |node, location| {
        shape.stack.iter().zip(values).all(|(&at, &value)| at != Some(node) || value == location)
    };
    let mut placings = if agrees(NULL, 0) { vec![vec![0]] } else { Vec::new() };
    for node in 1..shape.links.len() {
        let longer = |nodes: &Vec<u64>| {
            let free =
                (1..=LOCATIONS).filter(|&location| !nodes.contains(&location) && agrees(node, location));
            free.map(|location| [&nodes[..], &[location]].concat()).collect::<Vec<_>>()
        };
        placings = placings.iter().flat_map(longer).collect();
    }
    placings.iter().filter_map(|nodes| regions(shape, nodes, state)).collect()
}

fn follows(flows: &[Flow], before: &[Region], after: &[Region], growth: Ordering) -> bool {
    let mut moves: Vec<(Region, Region)> =
        before.iter().copied().zip(after.iter().copied()).skip(1).collect();
    moves.extend(growth.is_gt().then_some((Region::Vacant, Region::Occupied)));
    moves.extend(growth.is_lt().then_some((Region::Occupied, Region::Vacant)));
    let is_flow =
        |step| step == (Region::Pool, Region::Pool) || flows.iter().any(|flow| (flow.from, flow.to) == step);
    // An inner cell of a removed path goes to the pool, from where the same step may take it again.
    let mut taken = Vec::new();
    for (from, to) in moves {
        let ways = [vec![(from, to)], vec![(from, Region::Pool), (Region::Pool, to)]];
        let ways = ways.into_iter().take(if matches!(from, Region::Inner(_)) { 2 } else { 1 });
        let Some(way) = ways.filter(|way| way.iter().copied().all(is_flow)).reduce(|a, b| [a, b].concat())
        else {
            return false;
        };
        taken.extend(way);
    }
    flows.iter().all(|flow| !flow.is_sure || taken.contains(&(flow.from, flow.to)))
}

/// Mostly a long list, with the variables on it.
fn first_state(rng: &mut Rng) -> State {
    let mut state = State::default();
    state.heap.extend(
        (1..=rng.u64(..=LOCATIONS))
            .map(|cell| (cell, if rng.u8(..6) == 0 { rng.u64(..=LOCATIONS) } else { cell - 1 })),
    );
    state.stack.extend(VARIABLES.map(|name| (name.to_owned(), rng.u64(..=state.heap.len() as u64))));
    state
}

fn changed(state: &State, rng: &mut Rng) -> State {
    let mut next = state.clone();
    for _ in 0..rng.usize(..4) {
        let [(name, own), (_, other)] =
            [(); 2].map(|()| VARIABLES[rng.usize(..3)]).map(|name| (name, state.stack[name]));
        let (any, content) = (rng.u64(1..=LOCATIONS), state.heap.get(&own).copied().unwrap_or(0));
        match rng.u8(..8) {
            0 => _ = next.stack.insert(name.to_owned(), other),
            1 => _ = next.stack.insert(name.to_owned(), content),
            2 => _ = (next.heap.insert(any, own), next.stack.insert(name.to_owned(), any)),
            3 => _ = (next.heap.remove(&own), next.stack.insert(name.to_owned(), content)),
            4 => _ = (next.heap.insert(own, other), next.stack.insert(name.to_owned(), content)),
            5 => _ = next.heap.insert(own, if rng.bool() { other } else { any }),
            6 => _ = next.heap.remove(&own),
            _ => _ = std::iter::successors(Some(own), |cell| next.heap.remove(cell)).count(),
        }
    }
    next.heap.remove(&0);
    next
}

fn pushed(state: &State) -> State {
    let (mut next, cell) = (state.clone(), state.heap.len() as u64 + 1);
    next.heap.insert(cell, state.stack["x"]);
    next.stack.insert("x".to_owned(), cell);
    next
}

/// Holds a part of a run that ends as it began, and so can be repeated for ever, against the argument for liveness.
fn assert_lasting(cycle: &[Vec<Flow>], budget: &Budget) {
    let length = cycle.len() as u32;
    let transitions: Vec<Transition<'_>> = (0..)
        .zip(cycle)
        .map(|(source, flows)| Transition { source, target: (source + 1) % length, flows })
        .collect();
    assert_eq!(lasting(&transitions, budget), Ok(vec![true; cycle.len()]), "{cycle:?}");
}

#[test]
fn every_state_of_a_run_lies_in_a_shape_and_every_step_follows_its_flows() {
    let (mut rng, mut long_paths, mut long_cycles) = (Rng::with_seed(21), 0, 0);
    for _ in 0..300 {
        let mut texts: Vec<&str> = rng.choose_multiple(ATOMS, 7);
        for text in KEEPING {
            if rng.u8(..4) > 0 {
                texts.push(text);
            }
        }
        let whole = Formula::parse(&format!("X ({})", texts.join(") & X ("))).unwrap();
        let (budget, mut tree) = (Budget::new(&Options::default()), whole.tree.clone());
        let letters = tree.atoms(whole.root);
        let atoms = Atoms::new(&mut tree, &letters, &budget).unwrap();
        let values =
            |state: &State| atoms.terms.iter().map(|&term| value(state, term, &tree)).collect::<Vec<_>>();
        let (mut bdds, precision) = (Bdds::new(&budget), rng.u32(1..4));
        let pushes = if rng.u8(..4) == 0 { rng.usize(1..=5) } else { 0 };
        let (mut shape, mut state) = (atoms.first_shape(), first_state(&mut rng));
        if pushes > 0 {
            state.heap.clear();
            state.stack.values_mut().for_each(|value| *value = 0);
        }
        let mut before = embeddings(&shape, &values(&state), &state).pop().unwrap();
        let (mut visited, mut moves) = (Vec::new(), Vec::new());
        for time in 0..10 {
            visited.push((state.clone(), shape.clone(), before.clone()));
            let next = match rng.u8(..4) {
                _ if time < pushes => pushed(&state),
                0 => visited[time.saturating_sub(1)].0.clone(),
                _ => changed(&state, &mut rng),
            };
            let step = Trace {
                states: vec![state.clone(), next.clone()],
                locations: Some(LOCATIONS),
                ..Trace::default()
            };
            let mut guard = Guard::TRUE;
            for (number, &letter) in letters.iter().enumerate() {
                let Ok(truth) = holds(&Formula::new(tree.clone(), letter), &step, &budget) else {
                    panic!("{texts:?}")
                };
                if truth || rng.u8(..4) == 0 {
                    let literal = bdds.literal((Variable(number as u32), truth)).unwrap();
                    guard = bdds.and(guard, literal).unwrap();
                }
            }
            let cases = atoms.successors(Case::of(&shape), guard, &bdds).unwrap();
            let found = cases.iter().map(|case| case.abstracted(precision)).find_map(|(later, flows)| {
                let after = embeddings(&later, &values(&next), &next)
                    .into_iter()
                    .find(|after| follows(&flows, &before, after, next.heap.len().cmp(&state.heap.len())))?;
                Some((later, after, flows))
            });
            let flows;
            (shape, before, flows) =
                found.unwrap_or_else(|| panic!("{texts:?}\n{shape:?}\n{state:?}\n{next:?}"));
            moves.push(flows);
            if let Some(start) =
                visited.iter().position(|old| (&old.0, &old.1, &old.2) == (&next, &shape, &before))
            {
                assert_lasting(&moves[start..], &budget);
                long_cycles += usize::from(start < time);
            }
            long_paths += before.iter().filter(|region| matches!(region, Region::Inner(_))).count();
            state = next;
        }
    }
    assert!(long_paths > 100 && long_cycles > 100, "{long_paths} {long_cycles}");
}
