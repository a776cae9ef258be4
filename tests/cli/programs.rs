//! The corners of programs in the paper's spelling.

use crate::piped;

/// The violation, or else the result.
fn outcome(body: &str, flags: &str) -> String {
    let program = format!("typedef struct Node {{ struct Node *next; }} Node;\nfunction main() {{ {body} }}");
    let ran = piped(&format!("verify - --json {flags}"), program);
    let verdict = &ran.json()[0];
    verdict["violation"]
        .as_str()
        .or(verdict["message"].as_str())
        .or(verdict["result"].as_str())
        .unwrap()
        .into()
}

#[test]
fn steps_and_labels() {
    for (body, formula) in [
        ("", "empty"),
        ("Node *x = malloc(sizeof *x), *y = x; int i = 3; skip;", "skip & x |-> 0 & y = x"),
        ("skip; Node *x = (Node *) malloc(sizeof(Node));", "len(2) & X emp & fin(x |-> 0)"),
        ("int i; for (i = 0; i < 3; i++) a: skip;", "len(7) & !a & X (a & X (!a & X a))"),
        ("int i; while (i < 2) { i += 1; if (i == 1) break; } done: ;", "skip & fin(done) & !done"),
        ("while (1) {}", "inf"),
        ("for (;;) { a: if (0) skip; }", "inf & G a"),
        ("while (nondet()) {} end: return 0;", "G (end <-> empty)"),
        ("a: b: skip; return 0; c: skip;", "a & b & skip & G !c"),
        ("if (nondet()) { a: skip; } else { b: skip; skip; }", "a & !b & skip | b & !a & len(2)"),
        ("if (nondet()) { skip; assume(0); }", "empty"),
        ("int i; while (nondet()) { i++; assume(i < 3); }", "!X[3] true"),
        ("Node *x; free(x); free(NULL);", "len(2)"),
    ] {
        assert_eq!(outcome(body, &format!("-f '{formula}'")), "holds", "{body}");
        assert_eq!(outcome(body, &format!("-f '!({formula})'")), "property", "{body}");
    }
}

#[test]
fn built_in_failures() {
    for (body, expected) in [
        ("Node *x; if (x && x->next) skip; if (!x || x->next) skip;", "holds"),
        ("Node *x; if (nondet() && x->next) skip;", "null-dereference"),
        ("Node *x, *y = x->next;", "null-dereference"),
        ("Node *x = new(Node); x->next->next = x;", "null-dereference"),
        ("Node *x = new(Node); x->next = new(Node); free(x);", "leak"),
        ("Node *x = new(Node); x->next = x; x = NULL;", "leak"),
        ("Node *x = new(Node), *y; free(x); y = new(Node); assert(x != y);", "assertion"),
        ("Node *x = new(Node); free(x); x->next = NULL;", "use-after-free"),
        ("int i = -2147483647 - 1; assert(i < 0); i--;", "overflow"),
        ("int i = -2147483648 - 1;", "overflow"),
        ("int i = 65536; if (i * i > 0) skip;", "overflow"),
        ("int i = -7; assert(i / 2 == -3 && i % 2 == -1 && 1 + 2 * 3 == 7);", "holds"),
        ("Node *x; if (nondet()) { skip; skip; assert(0); } skip; x = x->next;", "null-dereference"),
    ] {
        assert_eq!(outcome(body, ""), expected, "{body}");
    }
}

#[test]
fn a_variable_of_a_loop_keeps_its_value() {
    let body = "for (int i = 0; i < 2; i++) { int x; if (i == 0) x = 1; assert(x == 1); }";
    assert_eq!([outcome(body, ""), outcome(body, "--check-uninitialized")], ["holds", "holds"]);
}

#[test]
fn leaks_may_be_allowed_and_the_formula_sees_them() {
    let body = "Node *x = new(Node); x = NULL;";
    assert_eq!(outcome(body, "--allow-leaks -f 'G !emp'"), "holds");
}

#[test]
fn a_quantifier_tells_a_new_cell_from_the_one_before() {
    let body = "Node *x = new(Node), *t; while (1) { t = new(Node); free(x); x = t; }";
    for (formula, expected) in [
        ("G (forall v: x = v -> F (x != v))", "holds"),
        ("exists v: G F (x = v)", "holds"),
        ("exists v: F G (x = v)", "property"),
        ("G (forall v: x = v -> G F (x = v))", "property"),
    ] {
        assert_eq!(outcome(body, &format!("--locations 3 -f '{formula}'")), expected, "{formula}");
    }
}

#[test]
fn models_picks_the_runs_that_count() {
    let body = "while (nondet()) skip;";
    let outcomes = ["all", "finite"].map(|models| outcome(body, &format!("--models {models} -f finite")));
    assert_eq!(outcomes, ["property", "holds"]);
}
