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
                assert_eq!((&found["unproven"], &found["warnings"]), (&Value::Null, &Value::Null), "{row}");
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
