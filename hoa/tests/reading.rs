//! The corners of the format. Each automaton is compared by what it writes.

use pptl_hoa::{Automaton, read};

fn one(text: &str) -> Automaton {
    let automaton = read(text).next().unwrap().unwrap();
    let written = automaton.to_string();
    assert_eq!(read(&written).next().unwrap().unwrap().to_string(), written);
    automaton
}

fn with_body(body: &str) -> String {
    format!(r#"HOA: v1 Start: 0 AP: 2 "a" "b" Acceptance: 2 Inf(0) | Fin(!1) --BODY-- {body} --END--"#)
}

/// For each edge, the letters that it reads. The first proposition is the lowest bit.
fn letters(automaton: &Automaton) -> Vec<Vec<u32>> {
    let reads = |label: usize, letter: u32| automaton.labels.evaluate(|&bit| letter >> bit & 1 == 1)[label];
    let edges = automaton.states.iter().flat_map(|state| &state.edges);
    edges.map(|edge| (0..4).filter(|&letter| reads(edge.label.index(), letter)).collect()).collect()
}

#[test]
fn implicit_labels_count_up_from_the_first_proposition() {
    assert_eq!(letters(&one(&with_body("State: 0 0 0 0 0"))), [[0], [1], [2], [3]]);
}

#[test]
fn a_state_label_goes_to_each_edge() {
    assert_eq!(letters(&one(&with_body("State: [0 & !1] 0 0 1"))), [[1], [1]]);
}

#[test]
fn not_binds_tighter_than_and_and_that_tighter_than_or() {
    let automaton = one(&with_body("State: 0 [!0 & 1 | 0 & !1] 0 [!(0 | 1) | f] 0 [t & (0 | 1) & 1] 0"));
    assert_eq!(letters(&automaton), [vec![1, 2], vec![0], vec![2, 3]]);
}

#[test]
fn an_alias_may_use_an_earlier_one() {
    let text =
        with_body("State: 0 [!@not-both] 0").replace("AP:", "Alias: @both 0&1 Alias: @not-both !@both AP:");
    assert_eq!(letters(&one(&text)), [[3]]);
}

#[test]
fn marks_may_be_on_states_and_on_edges() {
    let state = &one(&with_body(r#"State: 0 "a \"name\"" {0} [t] 0 {1}"#)).states[0];
    assert_eq!((&state.marks, &state.edges[0].marks), (&vec![0], &vec![1]));
    assert_eq!(state.name.as_deref(), Some("a \"name\""));
}

#[test]
fn comments_nest() {
    assert_eq!(one(&with_body("State: /* /* */ State: 1 */ 0")).states.len(), 1);
}

#[test]
fn starts_may_be_many_or_none() {
    assert_eq!(one(&with_body("").replace("Start: 0", "Start: 0 Start: 1")).start, [[0], [1]]);
    assert!(one(&with_body("").replace("Start: 0", "")).start.is_empty());
}

#[test]
fn universal_branching_is_kept() {
    assert!(one(&with_body("State: 0 [t] 0&1")).branches_universally());
    assert!(!one(&with_body("State: 0 [t] 0")).branches_universally());
}

#[test]
fn a_stream_goes_on_after_an_abort_and_after_an_error() {
    let stream =
        [with_body(""), "HOA: v1 AP: 2 \"a\" --ABORT--".to_owned(), with_body("State: ["), with_body("")];
    assert_eq!(read(&stream.join("\n")).map(|read| read.is_ok()).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn what_the_format_forbids_is_an_error() {
    let bodies = [
        "State: 0 [2] 0",
        "State: 0 [t] 0 {2}",
        "State: 0 [@none] 0",
        "State: 0 State: 0",
        "State: 0 0 0 0",
        "State: 0 [t] 0 0",
        "State: [t] 0 [t] 0",
        "State: 99999999999",
        "/*",
    ];
    let headers = ["States: 1 Start: 1", "Acceptance: 0 t", "Alias: @a t Alias: @a t"];
    let headers = headers.map(|header| with_body("").replace("Start: 0", header));
    for text in bodies.map(with_body).into_iter().chain(headers) {
        assert!(read(&text).next().unwrap().is_err(), "{text}");
    }
}
