//! Each route of the translation accepts the models, and so do the others when it is switched off.
//!
//! The switches are read from `PPTL_OFF` once in a process, so these tests run themselves again in a child.

use crate::automata::{
    assert_languages, nested_negated_star, repeated_operand, row_of_chops, wide_relation, with_suspendables,
};
use crate::deterministic::with_responses;
use crate::reference::Formula;
use crate::tape::Tape;
use crate::{for_all, options, random};
use pptl::{Models, Options, Statistics};
use std::collections::BTreeSet;
use std::process::Command;

/// The routes that are switched off, if this process is such a child.
fn switched_off() -> Option<String> {
    std::env::var("PPTL_OFF").ok().filter(|off| std::env::var("PPTL_CHILD").as_ref() == Ok(off))
}

fn run_again(test: &str, off: &str) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([&format!("routes::{test}"), "--exact"]).envs([("PPTL_OFF", off), ("PPTL_CHILD", off)]);
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains(" 1 passed"), "without {off}:\n{text}");
}

fn deterministic() -> Options {
    let mut options = options(Models::Finite, None);
    options.deterministic = true;
    options
}

fn parity() -> Options {
    let mut options = options(Models::Infinite, None);
    options.deterministic = true;
    options
}

/// Checks 100 formulas without the `rival`, and that the `route` builds the automaton of `fewest` or more.
fn assert_forced(
    test: &str,
    rival: &str,
    route: &str,
    fewest: usize,
    case: fn(&mut Tape) -> (Formula, Options),
) {
    if switched_off().is_none() {
        return run_again(test, rival);
    }
    let mut won = 0;
    for_all(100, |mut tape| {
        let (formula, options) = case(&mut tape);
        won += usize::from(assert_languages(&mut tape, &formula, &[options])[0].won == Some(route));
    });
    assert!(won >= fewest, "{route} built only {won}");
}

#[test]
fn safra_trees_accept_the_models() {
    assert_forced("safra_trees_accept_the_models", "graph", "complement", 60, |tape| {
        (nested_negated_star(tape), options(random::pick(tape, &[Models::Infinite, Models::All]), None))
    });
}

#[test]
fn the_graph_of_a_negated_star_accepts_the_models() {
    assert_forced("the_graph_of_a_negated_star_accepts_the_models", "complement", "graph", 100, |tape| {
        let piece = random::temporal(tape, 5, &random::proposition);
        (piece.under("*").under("!"), options(Models::All, None))
    });
}

#[test]
fn composition_accepts_the_models() {
    assert_forced("composition_accepts_the_models", "graph", "composition", 40, |tape| {
        (with_suspendables(tape, 3), options(Models::Infinite, None))
    });
}

#[test]
fn safra_trees_accept_a_whole_combination() {
    assert_forced("safra_trees_accept_a_whole_combination", "splitting", "safra", 30, |tape| {
        (with_suspendables(tape, 2), parity())
    });
}

fn many_parts(tape: &mut Tape) -> (Formula, Options) {
    let [a, b, c] = [4, 4, 4].map(|size| random::temporal(tape, size, &random::proposition));
    let [inner, outer] = [(); 2].map(|()| random::pick(tape, &["&", "|"]));
    (a.under("F").join(inner, b.under("G")).join(outer, c), deterministic())
}

#[test]
fn products_accept_the_models() {
    assert_forced("products_accept_the_models", "residuals", "products", 40, many_parts);
}

#[test]
fn residuals_accept_the_models() {
    assert_forced("residuals_accept_the_models", "products", "residuals", 100, many_parts);
}

/// Its deterministic automaton has a state for each set of goals, and is dense.
fn many_goals(tape: &mut Tape) -> Formula {
    let goals = ["d", "e", "p", "g", "h", "i", "j", "k"].map(|name| Formula::Word(name).under("F"));
    let all = goals.into_iter().fold(Formula::Word("true"), |all, goal| all.join("&", goal));
    all.join("|", random::linear(tape, 2).under("G"))
}

/// Checks formulas that between them take every route.
fn check_every_kind() -> Vec<Statistics> {
    let mut statistics = Vec::new();
    let mut check = |count, options: Options, formula: fn(&mut Tape) -> Formula| {
        for_all(count, |mut tape| {
            let formula = formula(&mut tape);
            statistics.extend(assert_languages(&mut tape, &formula, std::slice::from_ref(&options)));
        });
    };
    let (all, infinite) = (|| options(Models::All, None), || options(Models::Infinite, None));
    check(20, all(), |tape| random::temporal(tape, 9, &random::proposition));
    check(20, infinite(), |tape| with_suspendables(tape, 4));
    check(5, infinite(), repeated_operand);
    check(5, infinite(), row_of_chops);
    check(10, infinite(), nested_negated_star);
    check(1, infinite(), wide_relation);
    check(1, deterministic(), many_goals);
    check(10, deterministic(), |tape| many_parts(tape).0);
    check(30, parity(), |tape| with_suspendables(tape, 3));
    check(20, parity(), with_responses);
    statistics
}

#[test]
fn every_route_runs_and_none_is_needed() {
    let ran: BTreeSet<&str> = check_every_kind().into_iter().flat_map(|statistics| statistics.ran).collect();
    if let Some(off) = switched_off() {
        return assert!(!ran.contains(off.as_str()), "{off} ran");
    }
    let rows = include_str!("../../docs/routes.md").lines().filter_map(|line| line.strip_prefix("| `"));
    let documented: BTreeSet<&str> = rows.filter_map(|row| row.split('`').next()).collect();
    assert_eq!(ran, documented);
    // The last resorts cannot be done without, and the tests above force their rivals.
    for route in ran.into_iter().filter(|route| !["graph", "residuals", "safra"].contains(route)) {
        run_again("every_route_runs_and_none_is_needed", route);
    }
}
