//! Proofs for heaps of every size, and what a verdict says where there is none.

use crate::{OWN_SQUARE, lines, piped, pptl};
use serde_json::{Value, json};

fn verdict(body: &str, flags: &str) -> Value {
    let program = format!(
        "typedef struct Node {{ struct Node *next; }} Node; {OWN_SQUARE}\nint main(void) {{ {body} }}"
    );
    piped(&format!("verify - --json {flags}"), program).json().remove(0)
}

#[test]
fn the_fixtures_are_proven_for_every_size() {
    for row in lines("fixtures/programs/proven/expected.tsv") {
        let [program, result, formula] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let property = if formula == "-" { String::new() } else { format!("-f '{formula}'") };
        let verify =
            || pptl(&format!("verify fixtures/programs/proven/{program} --json {property}")).json().remove(0);
        match result {
            "proven" => {
                let found = verify();
                assert_eq!((&found["result"], &found["bounded"]), (&json!("holds"), &json!(false)), "{row}");
                assert_eq!(found["unproven"], Value::Null, "{row}");
                // The one warning is that the stack is assumed to have room.
                assert_eq!(found["warnings"].is_null(), program != "recursive.c", "{row}");
            }
            "fails" => assert_eq!(verify()["violation"], "property", "{row}"),
            // The search would take long over these. The prover's own tests have them.
            _ => assert_eq!(result, "grows"),
        }
    }
}

#[test]
fn a_proof_covers_the_runs_that_the_search_cuts() {
    let grows = "Node *h = NULL, *p = NULL; while (1) { p = malloc(sizeof *p); p->next = h; h = p; }";
    for formula in ["G more", "G (h = 0 | !emp)", "G F lseg(h, 0)"] {
        let found = verdict(grows, &format!("--locations 4 -f '{formula}'"));
        assert_eq!((&found["result"], &found["bounded"]), (&json!("holds"), &json!(false)), "{formula}");
    }
    assert_eq!(verdict(grows, "--locations 4 -f finite")["result"], "unknown");
}

#[test]
fn a_loop_that_frees_or_loses_what_it_allocates_never_runs_out() {
    for body in ["x = malloc(sizeof *x); free(x);", "x = malloc(sizeof *x); x = NULL;"] {
        for flags in ["--locations 1", "--locations 3"] {
            let found = verdict(
                &format!("Node *x = NULL; while (1) {{ {body} }}"),
                &format!("--allow-leaks {flags} -f finite"),
            );
            assert_ne!(found["result"], "holds", "{body} {flags}");
        }
    }
}

#[test]
fn a_bounded_verdict_says_what_has_stopped_the_proof() {
    let body = "Node *h = NULL; while (nondet()) { Node *p = malloc(sizeof *p); p->next = h; h = p; }
        assert(is_own_square(rand() % 2));";
    let found = verdict(body, "--locations 4");
    assert_eq!((&found["result"], &found["bounded_by"]), (&json!("holds"), &json!(["locations"])));
    assert_eq!(found["unproven"]["line"], 3, "{found}");
    assert_eq!(found["unproven"]["reason"], "its summaries do not rule out `assertion`");
    let text = pptl(
        "verify fixtures/programs/proven/singly.c --locations 2 -f 'G (forall v: alloc(v) -> F !alloc(v))'",
    )
    .out;
    assert!(text.contains("\n  the proof for every size stopped on line "), "{text}");
}

#[test]
fn an_alarm_leads_to_a_failure_although_no_run_fits_in_the_default_locations() {
    let body = "Node *h = NULL, *p = NULL;
        for (int i = 0; i < 200; i++) { p = malloc(sizeof *p); p->next = h; h = p; }
        while (h) { p = h; h = h->next; free(p); }
        free(p);";
    assert_eq!(verdict(body, "")["violation"], "double-free");
    assert_eq!(verdict(body, "--locations 128")["result"], "unknown");
}

#[test]
fn a_number_that_was_never_set_takes_the_values_of_its_type() {
    let bounded = |body: &str| verdict(body, "")["bounded"].clone();
    assert_eq!(bounded("signed char c; int n = c; assert(n / 2 < 64);"), false);
    assert_eq!(bounded("signed char c; int n = c; assert(n / 2 < 63);"), true);
}

#[test]
fn a_recursion_that_cannot_return_is_named_as_the_cause() {
    let program = "void spin(int n) { spin(n); } int main(void) { if (nondet()) spin(1); }";
    let found = piped("verify - --json", program).json().remove(0);
    assert_eq!(found["unproven"]["reason"], "its summaries allow a recursive call that cannot return");
}

#[test]
fn invariants_are_given_once_for_each_loop_and_label() {
    let found =
        verdict("Node *h = NULL;\nfirst: h = NULL;\nsecond: while (nondet()) h = NULL;", "--invariants");
    let place = |invariant: &Value| json!([invariant["line"], invariant["label"]]);
    let places: Vec<Value> = found["invariants"].as_array().unwrap().iter().map(place).collect();
    assert_eq!(places, [json!([3, "first"]), json!([4, "second"]), json!([4, null])]);
}
