//! `check`, and the forms that a trace may take.

use crate::{piped, pptl};
use serde_json::json;

#[test]
fn a_loop_makes_the_interval_infinite() {
    let ran = pptl("check --json --trace fixtures/traces/blink.json -f 'inf & G F on' -f 'G F start'");
    assert_eq!(ran.results(), ["holds", "fails"]);
}

#[test]
fn a_failure_is_settled_only_where_nothing_could_save_it() {
    let ran = pptl("check --json --trace fixtures/traces/requests.jsonl -f 'G (req -> X ack)' -f 'F other'");
    assert_eq!([&ran.json()[0]["settled_at"], &ran.json()[1]["settled_at"]], [&json!(1), &json!(null)]);
}

#[test]
fn several_formulas_share_a_piped_trace() {
    let ran = piped("check --json --trace - -f skip -f empty", "{}\n{}\n");
    assert_eq!(ran.results(), ["holds", "fails"]);
}

#[test]
fn locations_default_to_the_largest_number() {
    let (state, full) = (r#"{"heap": {"1": 0, "2": 0}}"#, "-f 'forall u: u != 0 -> alloc(u)'");
    assert_eq!(piped(&format!("check --trace - {full}"), state).status, 0);
    assert_eq!(piped(&format!("check --trace - {full} --locations 3"), state).status, 1);
}

#[test]
fn a_large_heap_is_split_without_search() {
    let heap: serde_json::Map<_, _> = (1..=2000)
        .map(|cell| (cell.to_string(), json!(if cell % 1000 == 0 { 0 } else { cell + 1 })))
        .collect();
    let state = json!({"stack": {"x": 1, "y": 1001}, "heap": heap}).to_string();
    let ran = piped("check --json --trace - -f 'ls(x, 0) # ls(y, 0)' -f 'ls(x, 0) # ls(x, 0) # true'", state);
    assert_eq!(ran.results(), ["holds", "fails"]);
}

#[test]
fn a_log_is_not_kept() {
    let log = "{\"props\": [\"req\"]}\n{\"props\": [\"ack\"]}\n".repeat(50_000);
    assert_eq!(piped("check --trace - --max-memory 2M -f 'G (req -> F ack)'", log).status, 0);
}
