//! What `verify` claims of runs that it does not follow to their end.

use crate::{OWN_SQUARE, piped};
use serde_json::{Value, json};

/// No program that calls `cons` is proven, which would leave no run cut.
const LIST: &str = "struct node { int key; struct node *next; }; typedef struct node Node;
Node *cons(int key, Node *next) { Node *n = malloc(sizeof *n); n->key = key; n->next = next; assert(is_own_square(rand() % 2)); return n; }
void down(void) { int here; here = 1; down(); }";
const GROWS: &str = "Node *h = NULL; while (1) h = cons(0, h);";

/// The body starts on line 4.
fn verdict(body: &str, flags: &str) -> Value {
    piped(&format!("verify - --json {flags}"), format!("{OWN_SQUARE} {LIST}\nint main(void) {{ {body} }}"))
        .json()
        .remove(0)
}

#[track_caller]
fn assert_settles(body: &str, flags: &str, bounded_by: Value) -> u64 {
    let found = verdict(body, flags);
    assert_eq!(
        (&found["violation"], &found["bounded_by"]),
        (&json!("property"), &bounded_by),
        "{flags}: {found}"
    );
    let settled = found["settled_at"].as_u64().unwrap();
    assert_eq!(found["witness"]["states"].as_array().unwrap().len() as u64, settled + 1, "{found}");
    settled
}

fn warning(body: &str, flags: &str) -> Option<String> {
    let found = verdict(body, flags);
    assert_eq!(found["result"], "holds", "{found}");
    found["warnings"][0].as_str().map(str::to_owned)
}

#[test]
fn a_prefix_that_settles_a_failure_is_one() {
    assert_eq!(assert_settles(GROWS, "-f 'G emp'", Value::Null), 1);
    for formula in [
        "G (h = 0)",
        "G (h != 0 -> Y (h != 0))",
        "G (more -> X h = h) & G !\"h && h->next\"",
        "forall v: G (h = v & v != 0 -> G h = v)",
        "exists v: F h = v & G (h = 0 | h = v)",
        "G !(exists v: h ~> v & v != 0)",
        // No single node of the negation accepts all that can follow.
        "F (h = 0 & X X \"h->key\") & G (h = 0)",
        "G F \"h->key\" & F G !\"h->key\"",
    ] {
        assert_settles(GROWS, &format!("--locations 6 -f '{formula}'"), Value::Null);
    }
    assert_settles("int n = 0; n = 1; down();", "-f 'G \"n == 0\"'", Value::Null);
    assert_settles("int n = 0; n = 1; free(malloc(1 << 30));", "-f 'G \"n == 0\"'", Value::Null);
}

#[test]
fn a_prefix_that_could_still_be_saved_is_no_failure() {
    for formula in ["F \"h->key\"", "finite", "G (h != 0 -> F h = 0)", "G more", "G (h = 0 | !emp)"] {
        let found = verdict(GROWS, &format!("--locations 4 -f '{formula}'"));
        assert_eq!(found["result"], "unknown", "{formula}: {found}");
    }
}

#[test]
fn the_state_at_a_cut_counts_but_may_have_more_labels() {
    let body = "Node *p = NULL, *q = NULL; p = calloc(1, sizeof *p); early: if (malloc(1)) { late: q = cons(0, p); }";
    let flags = |formula: &str| format!("--allow-leaks --locations 1 -f '{formula}'");
    assert_eq!(assert_settles(body, &flags("G p = 0"), Value::Null), 1);
    assert_eq!(assert_settles(body, &flags("G !early"), Value::Null), 1);
    for formula in ["G (early -> late)", "G (late -> !early)"] {
        assert_eq!(verdict(body, &flags(formula))["result"], "unknown", "{formula}");
    }
    // The first state comes after the opening declarations.
    assert_eq!(
        verdict(
            "Node *p = malloc(sizeof *p); free(p); assert(is_own_square(rand() % 2));",
            "--locations 0 -f 'p != 0'"
        )["result"],
        "unknown"
    );
}

#[test]
fn a_prefix_that_might_not_count_fails_with_a_bound() {
    let discarded = "Node *h = NULL; for (int i = 0; i < 5; i++) h = cons(0, h); assume(!h);";
    assert_settles(discarded, "--locations 3 -f 'G emp'", json!(["locations"]));
    assert_eq!(verdict(discarded, "--locations 5 -f 'G emp'")["result"], "holds");
    assert_settles(GROWS, "--models finite -f 'G emp'", json!(["locations"]));
    // A run that is discarded before any cut is not judged.
    let apart =
        "Node *h = NULL; int n = 0; if (nondet()) { n = 1; assume(0); } while (nondet()) h = cons(0, h);";
    assert_eq!(verdict(apart, "--locations 3 -f 'G \"n == 0\"'")["result"], "holds");
}

#[test]
fn a_loop_that_would_break_the_formula_by_growing_is_named() {
    for (line, body) in [
        (5, "Node *h = NULL;\nwhile (nondet()) {\nh = cons(0, h);\n}\ndone: ;"),
        (6, "Node *h = NULL;\n\nfor (int i = 0; nondet(); i = !i)\nh = cons(i, h);\ndone: ;"),
        (3, "if (nondet()) down(); done: ;"),
        // The first loop to be cut is harmless.
        (
            6,
            "Node *h = NULL; if (nondet()) {\ndone: while (nondet()) h = cons(0, h); } else {\nwhile (nondet()) { h = h; h = cons(0, h); } goto done; }",
        ),
    ] {
        let warning = warning(body, "--locations 8 -f 'F done'").unwrap();
        assert!(warning.starts_with(&format!("{line}:")) && warning.contains("grow"), "{body}: {warning}");
    }
    let stack = "Node *h = NULL; while (1) { idle: if (nondet()) h = cons(0, h); else h = h; }";
    assert_eq!(warning(stack, "-f 'G F idle'"), None);
    let ending = "Node *h = NULL; while (nondet()) h = cons(0, h); done: ;";
    assert_eq!(warning(ending, "--models finite -f 'F done'"), None);
    assert_eq!(warning(ending, "-f 'G (done -> ls(h, 0) | h = 0)'"), None);
}

#[test]
fn runs_that_only_merge_are_not_whole() {
    let body = "Node *h = NULL; int n = 0; if (nondet()) n = 0; else h = NULL; while (1) h = cons(rand() % 2, h), assume(h->key < 2);";
    let found = verdict(body, "--max-states 3000");
    assert_eq!((&found["result"], &found["held_up_to"]), (&json!("unknown"), &Value::Null), "{found}");
}

#[test]
fn a_probe_fills_an_array_that_breadth_cannot() {
    let body = "int stack[100] = {0}, top = 0, sum = 0;
        while (1) switch (rand() % 4) {
            case 0: stack[top++] = rand() % 3; break;
            case 1: if (top) sum = stack[--top]; assert(sum < 3); break;
            case 2: top = 0; break;
            default: return 0;
        }";
    assert_eq!(verdict(body, "")["violation"], "invalid-access");
}

#[test]
fn a_trial_that_needs_forgotten_bytes_starts_anew() {
    let body = "Node *h = cons(1, NULL); while (nondet()) h->next = cons(rand() % 2, h->next);
        struct tree { int tag; struct tree *l, *r; } *root = calloc(1, sizeof *root), *t; root->tag = 1;
        while (nondet()) { for (t = root; t->l && t->r;) t = nondet() ? t->l : t->r;
            if (!t->l && nondet()) t->l = calloc(1, sizeof *t); else if (!t->r) t->r = calloc(1, sizeof *t); }";
    let found = verdict(body, "--locations 128 --max-states 20000 -f 'G !\"*(int *)root == 1\"'");
    assert_eq!(found["violation"], "property", "{found}");
}
