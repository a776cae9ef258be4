//! What a formula sees of a C program, and what the machine makes of pointers that are unset or kept as numbers.

use crate::piped;
use serde_json::{Value, json};

const LIST: &str = "#include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
    typedef struct node { int key; struct node *next; } Node;\n";

fn verdict(outside: &str, body: &str, flags: &str) -> Value {
    piped(&format!("verify - --json {flags}"), format!("{LIST}{outside}\nint main(void) {{ {body} }}"))
        .json()
        .remove(0)
}

/// The violation, or else the message, or else the result.
fn outcome(outside: &str, body: &str, flags: &str) -> String {
    let verdict = verdict(outside, body, flags);
    ["violation", "message", "result"].iter().find_map(|key| verdict[key].as_str()).unwrap().to_owned()
}

fn assert_sees(outside: &str, body: &str, formula: &str) {
    assert_eq!(outcome(outside, body, &format!("-f '{formula}'")), "holds", "{formula}");
    let opposite = verdict(outside, body, &format!("-f '!({formula})'"));
    assert_eq!(opposite["violation"], "property", "{formula}");
    assert_eq!(
        piped(&format!("check --trace - -f '{formula}'"), opposite.to_string()).status,
        0,
        "{formula}"
    );
}

#[test]
fn a_cell_has_its_link_from_the_time_that_it_is_used_as_the_struct() {
    let base = "struct base { int key; }; struct base *make(void) { return calloc(1, sizeof(Node)); }";
    let deep = "struct in { struct { Node link; } inner; }; struct out { long pad; struct in in; };";
    for (outside, body) in [
        ("", "char *raw = calloc(1, sizeof(Node)); Node *p = (Node *)raw; p->next = p;"),
        (deep, "struct out *p = calloc(1, sizeof *p); p->in.inner.link.next = &p->in.inner.link;"),
        (
            "struct pool { long pad; Node all[2]; };",
            "struct pool *p = calloc(1, sizeof *p); p->all[1].next = p->all;",
        ),
        (base, "struct base *b = make(); b->key = 1; Node *p = (Node *)b; p->next = p;"),
        ("void get(void **out) { *out = calloc(1, 16); }", "Node *p; get((void **)&p); p->next = p;"),
        ("", "uintptr_t bits = (uintptr_t)calloc(1, 16); Node *p = (Node *)bits; p->next = p;"),
        ("", "Node *p = malloc(1); p = realloc(p, sizeof *p); p->next = p;"),
        (deep, "struct out *o = calloc(1, sizeof *o); Node *p = &o->in.inner.link; p->next = p;"),
    ] {
        assert_sees(outside, body, "!(p ~> p) & fin(p |-> p)");
    }
    // A number in the link's place is no null, even if nothing reads it.
    let union =
        "struct leaf { long value; }; struct cell { union { struct cell *next; struct leaf leaf; }; };";
    assert_sees(
        union,
        "struct cell *p = calloc(1, sizeof *p); p->leaf.value = 5;",
        "p |-> 0 & fin(alloc(p) & !(p |-> 0))",
    );
}

#[test]
fn formulas_name_expressions_and_the_variables_of_other_functions() {
    let helpers = "struct queue { Node *front; };
        void put(struct queue *q) { Node *n = calloc(1, sizeof *n); n->next = q->front; in_put: q->front = n; }
        void walk(Node *n) { static int calls; Node *at = n; calls++; if (n) walk(n->next); }";
    let body = "struct queue *q = calloc(1, sizeof *q); put(q); put(q); built: walk(q->front);";
    for formula in [
        "G (built -> ls(\"q->front\", 0) & \"q->front->next\" != 0 & \"q->front->next->next->next\" = 0)",
        "\"put:n\" = 0 & G (in_put -> \"put:n\" ~> \"q->front\") & fin(\"put:n\" = 0)",
        "G (in_put -> \"put:q == q && put:n->next == q->front\" & \"put:n->next\" = \"put:q->front\")",
        "at = 0 & F (at = \"q->front\" & at != 0 & X F (at != 0 & at = \"q->front->next\"))",
        "\"calls == 0\" & fin(\"walk:calls == 3\")",
    ] {
        assert_sees(helpers, body, formula);
    }
    for (formula, message) in [
        ("n = 0", "write \"put:n\" or \"walk:n\""),
        ("G \"n != 0\"", "several functions have a variable `n`"),
        ("\"q->front->key\" = 0", "expected a pointer"),
        ("\"put:at\" = 0", "no pointer variable `put:at`"),
        ("\"q->back\" = 0", "no field `back`"),
        ("\"q->front = 0\" = 0", "cannot assign"),
    ] {
        let found = outcome(helpers, body, &format!("-f '{formula}'"));
        assert!(found.contains(message), "{formula}: {found}");
    }
}

#[test]
fn a_pointer_that_was_never_set_fails_where_it_is_used() {
    let helpers = "Node *none(void) {} Node *same(Node *p) { return p; }";
    for (body, expected) in [
        ("Node *p; if (p) skip;", "uninitialized"),
        ("Node *p, *q = p; free(q);", "uninitialized"),
        ("Node *p; p->key = 1;", "uninitialized"),
        ("Node *p = malloc(sizeof *p), q = *p; return q.next != NULL;", "uninitialized"),
        ("Node *p, q; q.next = same(p); return !q.next;", "uninitialized"),
        ("Node *p = none(); return p == NULL;", "uninitialized"),
        ("void (*f)(void); f();", "uninitialized"),
        ("for (int i = 0; i < 2; i++) { Node *p; if (i && p) skip; p = NULL; }", "uninitialized"),
        ("Node *p, *q = same(p); none(); q = NULL; free(q);", "holds"),
        ("Node n; memset(&n, 0, sizeof n); free(n.next);", "holds"),
    ] {
        assert_eq!(outcome(helpers, body, ""), expected, "{body}");
    }
}

#[test]
fn an_unset_number_bounds_the_verdict_if_anything_depends_on_it() {
    for (body, flags, bounds) in [
        ("int x; if (x == 7) free(&x);", "", json!(["unset"])),
        ("Node *p = malloc(sizeof *p); int y = p->key; if (y) free(p); free(p);", "", json!(["unset"])),
        ("int x; printf(\"%d\", x);", "", Value::Null),
        ("int x; skip; x = 0;", "-f 'G \"x == 0\"'", json!(["unset"])),
        ("int x; skip; x = 0; set: skip;", "-f 'G (set -> \"x == 0\")'", Value::Null),
    ] {
        let found = verdict("", body, flags);
        assert_eq!((&found["result"], &found["bounded_by"]), (&json!("holds"), &bounds), "{body}");
    }
    let bits = "struct bits { unsigned a : 1, b : 1; };";
    assert_eq!(outcome(bits, "struct bits x; x.a = 1; return x.a;", "--check-uninitialized"), "holds");
    assert_eq!(
        outcome(bits, "struct bits x; x.a = 1; return x.b;", "--check-uninitialized"),
        "uninitialized"
    );
}

#[test]
fn a_pointer_that_is_kept_as_a_number_is_not_lost() {
    let helpers = "union word { void *p; struct { long bits; } raw; char bytes[8]; };
        long hide(void) { return (long)malloc(8); } void keep(long *to, long bits, int unused) { *to = bits; }";
    for body in [
        "union word a, b; a.p = malloc(8); b.raw.bits = a.raw.bits; a.p = NULL; free(b.p);",
        "long bits = hide(); skip; free((void *)bits);",
        "long bits = hide(); skip;",
        "union word a; int n; keep(&a.raw.bits, hide(), n = 1); free(a.p);",
        "uintptr_t tagged = (uintptr_t)malloc(8) | 1; if (tagged & 1) free((void *)(tagged & ~(uintptr_t)1));",
    ] {
        assert_eq!(outcome(helpers, body, ""), "holds", "{body}");
    }
    assert_eq!(outcome(helpers, "long bits = hide(); bits = 0;", ""), "leak");
    // What the machine cannot follow is unknown, and no leak.
    for body in [
        "union word a, b; a.p = malloc(8); for (int i = 0; i < 8; i++) b.bytes[i] = a.bytes[i]; a.p = NULL; free(b.p);",
        "union word a; a.raw.bits = hide() ^ 0xff00; a.raw.bits ^= 0xff00; free(a.p);",
        "char raw[9]; void *p = malloc(8); memcpy(raw + 1, &p, 8); p = NULL; memcpy(&p, raw + 1, 8); free(p);",
    ] {
        assert_eq!(verdict(helpers, body, "")["result"], "unknown", "{body}");
    }
}

#[test]
fn a_choice_that_is_only_compared_with_constants_is_covered_in_full() {
    let helpers = "int option; int ask(void) { return nondet(); } int is_big(int n) { return n > 1000; }";
    for (body, bounds) in [
        ("int n = ask(); if (is_big(n) && n < 1001) assert(0);", Value::Null),
        ("option = ask(); switch (option) { case 70: assert(option == 70); }", Value::Null),
        ("int n = ask(); char c = n; if (c == 1 && n > 255) skip;", json!(["choices"])),
        ("int n = ask(); if (n > 5u) skip;", json!(["choices"])),
        ("int n = ask(), m = ask(); if (n < m) skip;", json!(["choices"])),
        ("int n = ask(); if (((char *)&n)[2] == 9) skip;", json!(["choices"])),
    ] {
        let found = verdict(
            &format!("{helpers} {}", crate::OWN_SQUARE),
            &format!("{body} assert(is_own_square(rand() % 2));"),
            "",
        );
        assert_eq!((&found["result"], &found["bounded_by"]), (&json!("holds"), &bounds), "{body}");
        assert_eq!(verdict(helpers, body, "")["bounded"], false, "{body}");
    }
    assert_eq!(outcome(helpers, "int n = ask(); assert(!is_big(n) || n > 1001);", ""), "assertion");
    assert_eq!(outcome(helpers, "int n = ask(); skip;", "-f 'G !\"n == 4711\"'"), "property");
}

#[test]
fn numbers_in_text_take_the_values_that_the_program_compares_with() {
    let body = "char b[8]; int a[10] = {0}; if (!fgets(b, 8, stdin)) return 0; int i = atoi(b); if (i >= 0 && i <= 10) return a[i];";
    let found = verdict("", body, "");
    assert_eq!(
        (&found["violation"], found["input"].as_str().map(str::trim)),
        (&json!("invalid-access"), Some("10"))
    );
    assert_eq!(verdict("", "long double d = 1e30; int i = d;", "")["result"], "unknown");
}
