//! The contract of a proof's graph, held against the machine on generated programs.

mod membership;
mod programs;

use super::doubt::Trouble;
use super::graph::{Graph, Move};
use super::interpreter::Interpreter;
use super::object::Value;
use super::observe::Vocabulary;
use super::precision::{LEVELS, Precision};
use super::summary::Summaries;
use crate::base::budget::Budget;
use crate::base::collections::{FxMap, FxSet};
use crate::base::options::Options;
use crate::heap::shape::{Flow, Region};
use crate::program::Program;
use crate::program::machine::encoding::encode;
use crate::program::machine::liveness::Liveness;
use crate::program::machine::memory::Configuration;
use crate::program::machine::renaming::{Renaming, Symmetry};
use crate::program::machine::samples::samples;
use crate::program::machine::{Execution, Halt, Machine, Pick, Rules};
use crate::program::view::View;
use fastrand::Rng;
use membership::{Regions, embeddings};

const PROGRAMS: u64 = 108;
const LOCATIONS: u64 = 5;
/// The ticks for a graph at each level. Lists of lists have many states, and get their graphs at the first.
const FUEL: [u64; LEVELS.len()] = [4_000_000, 600_000, 600_000, 600_000];
/// A program with more configurations has so many of them checked.
const MOST_CONFIGURATIONS: usize = 1200;

/// The whole graph, unless the proof meets an alarm or needs too long.
fn whole_graph<'a>(machine: Machine<'a>, level: usize, is_watched: bool) -> Option<(Graph, Summaries<'a>)> {
    let vocabulary = Vocabulary {
        pointers: Vec::new(),
        labels: Vec::new(),
        conditions: Vec::new(),
        has_steps: false,
        has_quantifier: false,
    };
    let summaries = Summaries::new(Precision::new(LEVELS[level], machine.code), machine.budget);
    let (mut interpreter, mut graph) = (Interpreter::new(machine, summaries, is_watched), Graph::default());
    let is_whole = machine.budget.attempt(FUEL[level], || {
        loop {
            match graph.explore(&mut interpreter, is_watched.then_some(&vocabulary), !is_watched) {
                Ok(()) => return Ok(true),
                Err(Trouble::Blurred) => interpreter.summaries.clear(),
                Err(Trouble::Doubt(_)) => return Ok(false),
                Err(Trouble::Stopped(stop)) => return Err(stop),
            }
        }
    });
    (is_whole.unwrap() == Some(true)).then_some((graph, interpreter.summaries))
}

/// Every way from a configuration to the machine's next halt.
fn steps(machine: Machine<'_>, configuration: Configuration) -> Vec<(Halt, Execution)> {
    let mut first = Execution { configuration, ..Execution::default() };
    first.restart();
    let (mut pending, mut halted, mut picks) = (vec![first], Vec::new(), Vec::new());
    while let Some(mut execution) = pending.pop() {
        match machine.run(&mut execution).unwrap() {
            Halt::Choice => {
                machine.picks(&execution.configuration, &mut picks);
                for &pick in &picks {
                    pending.push(execution.clone());
                    pending.last_mut().unwrap().picks.push(pick);
                }
            }
            halt => halted.push((halt, execution)),
        }
    }
    halted
}

/// Whether each cell has come by one of the flows, and some cell by each flow that is sure.
fn cells_follow(flows: &[Flow], before: &Regions, after: &Regions, picks: &[Pick]) -> bool {
    let source = |cell: u32| match picks.contains(&Pick::Cell(cell)) {
        true => Some(Region::Pool),
        false => before.get(&cell).copied().map(Region::Node),
    };
    let real: Vec<_> = after.iter().map(|(&cell, &region)| (source(cell), Region::Node(region))).collect();
    let ends = |flow: &Flow| (Some(flow.from), flow.to);
    real.iter().all(|&real| flows.iter().any(|flow| ends(flow) == real))
        && flows.iter().all(|flow| !flow.is_sure || real.contains(&ends(flow)))
}

/// Follows the machine through the graph, and returns how many configurations had cells in a summary.
fn follow(
    machine: Machine<'_>,
    graph: &Graph,
    summaries: &Summaries<'_>,
    random: &mut Rng,
) -> Result<usize, String> {
    let lies_in = |configuration: &Configuration, state: usize| {
        embeddings(machine, configuration, &graph.states[state].0, summaries)
    };
    let first = Configuration::first(machine.code);
    let regions = lies_in(&first, 0).pop().ok_or("the first configuration is not in the first state")?;
    let (mut pending, mut seen, mut folded) = (vec![(first, 0, regions)], FxSet::default(), 0);
    for _ in 0..MOST_CONFIGURATIONS {
        if pending.is_empty() {
            break;
        }
        // Long runs matter most, since they are the ones that outgrow a range or a summary.
        let place = if random.u8(..16) == 0 { random.usize(..pending.len()) } else { pending.len() - 1 };
        let (configuration, state, before) = pending.swap_remove(place);
        let source = &graph.states[state].0;
        folded += usize::from(source.values().any(|value| matches!(value, Value::Tree(..))));
        let mut steps = steps(machine, configuration);
        random.shuffle(&mut steps);
        for (halt, Execution { configuration: next, picks, site, .. }) in steps {
            let missed =
                |what: &str| format!("{what} on line {}\nfrom {source:?}\nto {next:?}", site.line.number);
            match halt {
                Halt::Step | Halt::Prepare => {}
                Halt::End if graph.moves(state).any(|taken| taken.target.is_none()) => continue,
                _ => return Err(missed(&format!("the graph misses {halt:?}"))),
            }
            let (mut settled, mut renaming, mut key) = (next.clone(), Renaming::default(), Vec::new());
            machine.liveness.forget(machine.code, &mut settled, true);
            encode(&mut settled, &mut renaming, Symmetry::FULL, &mut key);
            if renaming.leaks && !machine.rules.allow_leaks {
                return Err(missed("the graph misses a leak"));
            }
            let arrival = |Move { target, seen, .. }| {
                let is_right = |after: &Regions| {
                    seen.is_none_or(|(_, flows)| cells_follow(&graph.flows[flows], &before, after, &picks))
                };
                Some((target?, lies_in(&next, target?).into_iter().find(is_right)?))
            };
            let Some((target, after)) = graph.moves(state).find_map(arrival) else {
                let is_covered = graph
                    .moves(state)
                    .filter_map(|taken| taken.target)
                    .any(|target| !lies_in(&next, target).is_empty());
                return Err(missed(if is_covered {
                    "no move has the flows of the step"
                } else {
                    "no move covers the step"
                }));
            };
            if seen.insert((key, target)) {
                pending.push((next, target, after));
            }
        }
    }
    Ok(folded)
}

#[test]
fn every_run_of_the_machine_has_a_path_in_the_graph() {
    let (mut by_level, mut by_family) = ([0; LEVELS.len()], FxMap::default());
    for seed in 0..PROGRAMS {
        let (mut random, family) = (Rng::with_seed(seed), seed as usize % programs::FAMILIES.len());
        let (text, allow_leaks) = programs::FAMILIES[family].program(&mut random);
        let view = View::new(&Program::parse(&text).unwrap(), None, None, LOCATIONS).unwrap();
        let (code, budget) = (&view.code, &Budget::new(&Options::default()));
        let liveness = &Liveness::of(code, false, budget).unwrap();
        let samples = &samples(code, liveness, budget).unwrap();
        let rules = Rules {
            locations: LOCATIONS,
            allow_leaks,
            check_uninitialized: false,
            check_cleanup: false,
            malloc_may_fail: false,
        };
        let machine = Machine { code, liveness, samples, rules, forgets: false, budget };
        let has_proof = by_family.entry(family).or_insert(0);
        for (level, graphs) in by_level.iter_mut().enumerate() {
            let Some((graph, summaries)) = whole_graph(machine, level, random.bool()) else { continue };
            let folded = follow(machine, &graph, &summaries, &mut random)
                .unwrap_or_else(|fault| panic!("seed {seed}, level {level}: {fault}\n{text}"));
            *graphs += u64::from(folded > 0);
            *has_proof += u64::from(folded > 0);
        }
    }
    assert!(by_level.iter().all(|&graphs| graphs >= 5), "too few graphs with summaries: {by_level:?}");
    assert!(by_level[0] >= PROGRAMS / 2, "too few graphs with summaries: {by_level:?}");
    assert!(by_family.values().all(|&graphs| graphs >= 8), "too few graphs with summaries: {by_family:?}");
}
