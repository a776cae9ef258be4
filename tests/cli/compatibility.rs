//! Files that a release wrote still open whole. Never write them anew.

use crate::pptl;
use serde_json::json;

#[test]
fn files_of_0_1() {
    let word = &pptl("emptiness --json fixtures/written-0.1/automaton.hoa").json()[0]["witness"];
    assert_eq!((&word["loop"], &word["locations"]), (&json!(null), &json!(3)));
    assert_eq!(word["states"][1]["props"], json!(["a b", "ls(x, 0)"]));
    for (trace, formula) in
        [("verdict", "inf & G F (p & x |-> 0) & G F emp"), ("run", "len(3) & fin(x = y & y |-> 0)")]
    {
        let ran = pptl(&format!("check --trace fixtures/written-0.1/{trace}.json -f '{formula}'"));
        assert_eq!((ran.status, ran.err), (0, String::new()), "{trace}");
    }
}

#[test]
fn files_of_393a0ae() {
    for (automaton, result) in [
        ("buchi", "nonempty"),
        ("generalized", "nonempty"),
        ("deterministic", "nonempty"),
        ("empty", "empty"),
    ] {
        let ran = pptl(&format!("emptiness --json fixtures/written-393a0ae/{automaton}.hoa"));
        assert_eq!(ran.results(), [result], "{automaton}");
    }
    let word = &pptl("emptiness --json fixtures/written-393a0ae/buchi.hoa").json()[0]["witness"];
    assert_eq!((&word["loop"], &word["locations"]), (&json!(null), &json!(3)));
    assert_eq!(word["states"][1]["props"], json!(["a b", "ls(x, 0)"]));
    for (trace, formula) in [
        ("verdict", "inf & G F (p & Y !p & x |-> 0) & G F emp & G stable(x)"),
        ("run", "finite & emp & F alloc(x) & !G emp"),
    ] {
        let ran = pptl(&format!("check --trace fixtures/written-393a0ae/{trace}.json -f '{formula}'"));
        assert_eq!((ran.status, ran.err), (0, String::new()), "{trace}");
    }
}
