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
