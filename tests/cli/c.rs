//! The C that `verify` reads, and what it says about it.

use crate::{OWN_SQUARE, piped, pptl};
use serde_json::{Value, json};

const LIST: &str = "struct node { int key; struct node *next; }; typedef struct node Node;
    Node *cons(int key, Node *next) { Node *n = malloc(sizeof *n); n->key = key; n->next = next; return n; }\n";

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

#[test]
fn constructs_mean_what_they_do_in_c() {
    for (outside, body, claim) in [
        ("enum colour { RED, GREEN = 5, BLUE };", "enum colour c = BLUE;", "c == 6 && sizeof c == 4"),
        ("int g[3] = {1, 2}, *p = g + 1; static long z;", "*p += 5;", "g[1] == 7 && !g[2] && !z"),
        ("", "int m[2][3] = {1, 2, 3, {4}}; int (*row)[3] = m + 1;", "(*row)[0] == 4 && m[0][2] == 3"),
        (
            "",
            "char s[] = \"a\\n\\x41\" \"b\"; const char *t = \"xy\";",
            "sizeof s == 5 && s[2] == 'A' && t[2] == 0",
        ),
        (
            "",
            "unsigned char c = 255; c++; unsigned u = 0; u--; bool b = 6;",
            "c == 0 && u > 0 && b == 1 && -1 > 0u",
        ),
        ("union u { int i; unsigned char b[4]; };", "union u x = {258};", "x.b[0] == 2 && x.b[1] == 1"),
        (
            "struct b { unsigned red : 1; int level : 3; };",
            "struct b x = {3, 5};",
            "x.red == 1 && x.level == -3",
        ),
        (
            "struct s { struct { int a; }; double d; };",
            "struct s x = {.a = 2, .d = -1.5}, y; y = x; printf(\"%f\", y.d);",
            "y.a == 2",
        ),
        (
            "int twice(int x) { return 2 * x; } int on(int (*f)(int), int x) { return f(x); }",
            "",
            "on(twice, 4) == 8",
        ),
        (
            "int odd(int); int even(int n) { return !n || odd(n - 1); } int odd(int n) { return n && even(n - 1); }",
            "",
            "even(10)",
        ),
        (
            "void swap(int *a, int *b) { int t = *a; *a = *b; *b = t; }",
            "int x = 1, y = 2; swap(&x, &y);",
            "x == 2 && y == 1",
        ),
        (
            "int sum(int n, int a[n]) { return a[0] + a[n - 1]; }",
            "const int n = 2; int a[n]; a[0] = a[1] = 3;",
            "sum(n, a) == 6",
        ),
        ("", "int x = 1; { int x = 2; x++; } int i = 0; again: if (++i < 3) goto again;", "x == 1 && i == 3"),
        (
            "",
            "int n = 0; switch (2) { int unused; case 1: n++; case 2: n++; default: n++; break; case 3: n = 9; }",
            "n == 2",
        ),
        (
            "",
            "int *a = calloc(3, sizeof(int)), *end = a + 3; long n = end - a; int last = a[2]; free(a);",
            "n == 3 && !last",
        ),
        (
            "#define OWNER(p) ((Node *)((char *)(p) - offsetof(Node, next)))",
            "Node n = {7}; Node **p = &n.next;",
            "OWNER(p)->key == 7",
        ),
        ("#define MAX(a, b) ({ __typeof__(a) x = (a), y = (b); x > y ? x : y; })", "", "MAX(2, 3) == 3"),
        (
            "#define CAT(a, b) a##b\n#define TEXT(a) #a\n#define FIRST(a, ...) a",
            "int xy = 4;",
            "CAT(x, y) == FIRST(4, 5, 6) && TEXT(q)[0] == 'q'",
        ),
        ("#define f(x) (x + f)\n#define ID(x) x", "int f = 1;", "f(f(1)) == 3 && ID(ID(2)) == 2"),
        (
            "#if defined(A) || 1 << 40 < 2\n#error no\n#elif !B\n#define N \\\n 3\n#else\nit's skipped\n#endif",
            "",
            "N == 3",
        ),
        (
            "typedef enum { false, true } bool; extern void stop(void) __attribute__((noreturn));",
            "bool b = true;",
            "b",
        ),
        ("struct Pair { int a; Pair *other; };", "Pair p = {1, &p};", "p.other->a == 1"),
        (
            "#define CAT(a, b) a##b\n#define XCAT(a, b) CAT(a, b)\n#define V1(x) XCAT(x, 1)",
            "int a1 = 5;",
            "XCAT(V, 1)(a) == 5",
        ),
        ("extern Node b; Node a = {1, &b}; Node b = {2, &a};", "", "a.next->next == &a"),
        ("int first(int n, ...) { return n; }", "puts(\"; function f() :=\");", "first(1, 2, 3) == 1"),
        ("void with(void (*f)(void *), Node *n) { f(n); }", "with(free, cons(1, NULL));", "1"),
        // What is written as one field and read as another must not be forgotten.
        (
            "struct other { int first; };",
            "Node *n = cons(5, NULL); int seen = ((struct other *)n)->first; free(n);",
            "seen == 5",
        ),
    ] {
        assert_eq!(outcome(outside, &format!("{body} assert({claim});"), ""), "holds", "{outside} {body}");
        assert_eq!(
            outcome(outside, &format!("{body} assert(!({claim}));"), ""),
            "assertion",
            "{outside} {body}"
        );
    }
}

#[test]
fn each_failure_has_its_name() {
    for (outside, body, flags, expected) in [
        ("", "int a[3]; for (int i = 0; i <= 3; i++) a[i] = 0;", "", "invalid-access"),
        ("struct s { int a[2], b; };", "struct s x = {0}; int i = 2; x.a[i] = 1;", "", "invalid-access"),
        ("", "Node *n = malloc(sizeof(Node *)); n->next = NULL;", "", "invalid-access"),
        ("int *local(void) { int x = 1; return &x; }", "return *local();", "", "invalid-access"),
        ("", "int *p; { int x = 1; p = &x; } { int y = 2; *p = y; }", "", "invalid-access"),
        ("", "Node n; free(&n);", "", "invalid-access"),
        ("struct s { int a[1], b; };", "struct s x = {0}; x.a[1] = 1;", "", "invalid-access"),
        ("struct s { int n, a[1]; };", "struct s *p = malloc(12); p->a[1] = 1;", "", "holds"),
        ("", "int a[100]; a[rand() % 101] = 0;", "", "invalid-access"),
        (
            "",
            "int n = 0; again: ; int x; if (n++) return x; x = 1; goto again;",
            "--check-uninitialized",
            "uninitialized",
        ),
        ("", "Node *n = cons(1, NULL); free(&n->next);", "", "invalid-access"),
        ("", "char *s = \"text\"; s[0] = 'T';", "", "invalid-access"),
        ("", "Node *n = NULL; n->next = n;", "", "null-dereference"),
        ("", "Node *n = cons(1, NULL); free(n); printf(\"%d\", n->key);", "", "use-after-free"),
        ("", "long x = LONG_MAX; x++;", "", "overflow"),
        ("", "int zero = 0; return 1 / zero;", "", "division-by-zero"),
        ("", "reach_error();", "", "assertion"),
        ("#define NDEBUG\n#include <assert.h>", "assert(0);", "", "holds"),
        ("", "cons(1, NULL);", "", "leak"),
        ("", "{ Node *n = cons(1, NULL); } return 0;", "", "leak"),
        ("void lose(void) { Node *n = cons(1, NULL); }", "lose(); while (1) {}", "", "leak"),
        ("", "Node *n = cons(1, cons(2, cons(3, NULL)));", "", "holds"),
        ("", "Node *n = cons(1, NULL);", "--check-cleanup", "leak"),
        ("", "Node *n = cons(1, NULL); exit(0);", "--check-cleanup --allow-leaks", "leak"),
        ("", "Node *n = cons(1, NULL); assert(0);", "--check-cleanup", "assertion"),
        ("", "reach_error();", "--check-cleanup", "assertion"),
        ("", "free(cons(1, NULL));", "--check-cleanup", "holds"),
        ("", "free(cons(1, NULL));", "--malloc-may-fail", "null-dereference"),
        ("", "int x; printf(\"%d\", x);", "--check-uninitialized", "uninitialized"),
        (
            "",
            "for (int i = 0; i < 2; i++) { int x; if (i) return x; x = 1; }",
            "--check-uninitialized",
            "uninitialized",
        ),
        (
            "int maybe(int x) { if (x) return 1; }",
            "maybe(0); return maybe(0);",
            "--check-uninitialized",
            "uninitialized",
        ),
        ("", "Node a, b; a.key = 1; b = a; return b.key;", "--check-uninitialized", "holds"),
        (
            "",
            "Node *n = malloc(sizeof *n); n->next = NULL; return n->key;",
            "--check-uninitialized",
            "uninitialized",
        ),
    ] {
        assert_eq!(outcome(outside, body, flags), expected, "{outside} {body} {flags}");
    }
}

#[test]
fn a_leak_names_the_failure_that_follows() {
    let body = "Node *p = cons(1, cons(2, NULL));\nfree(p);\np = p->next;";
    let found = verdict("", body, "");
    assert_eq!(
        (&found["violation"], &found["then"]),
        (&json!("leak"), &json!({"violation": "use-after-free", "line": 6}))
    );
    assert_eq!(
        verdict("", "Node *p = cons(1, NULL); reach_error();", "--check-cleanup")["then"]["violation"],
        "assertion"
    );
    assert_eq!(verdict("", "cons(1, NULL); if (nondet()) assume(0);", "")["then"], Value::Null);
}

#[test]
fn a_verdict_is_bounded_exactly_where_a_behaviour_may_be_left_out() {
    for (outside, body, bounds) in [
        (
            "",
            "if (nondet() > 1000) skip; switch (rand()) { case 7: skip; } int d = rand() % 6; assert(d < 6);",
            Value::Null,
        ),
        ("", "Node *n = cons(nondet(), NULL); printf(\"%d\", n->key); free(n);", Value::Null),
        ("", "int x = nondet(); if (x > 0) assert(x != 2 * (x / 2) + 2);", json!(["choices"])),
        (
            "void down(void) { if (nondet()) down(); }",
            "down(); int x = rand() % 2; assert(x * x == x);",
            json!(["call-depth"]),
        ),
        ("", "if (nondet()) free(calloc(1ul << 63, 2));", json!(["cell-size"])),
        ("", "size_t total = 0; while (nondet()) total++; printf(\"%zu\", total);", Value::Null),
        ("", "Node *l = NULL; while (nondet()) l = cons(nondet(), l);", Value::Null),
        (
            OWN_SQUARE,
            "Node *l = NULL; while (nondet()) l = cons(nondet(), l); assert(is_own_square(rand() % 2));",
            json!(["locations"]),
        ),
    ] {
        let found = verdict(outside, body, "");
        assert_eq!((&found["result"], &found["bounded_by"]), (&json!("holds"), &bounds), "{body}");
    }
    for body in [
        "assert(nondet() != 123456);",
        "assert(rand() % 6 != 4);",
        "const int n = 10; int a[10] = {[7] = 1}; assert(!a[rand() % n]);",
        "int a[10] = {[7] = 1}; assert(!a[rand() % (sizeof a / sizeof *a)]);",
        "assert(nondet() % 3 >= 0);",
        "switch (nondet()) { case 0: case 1: case -1: break; default: assert(0); }",
        "int x = nondet(); if (x > 500) assert(x < 400);",
        "int n = nondet(), count = 0; for (int i = 0; i < n; i++) count++; assert(count * count - 16);",
    ] {
        assert_eq!(outcome("", body, ""), "assertion", "{body}");
    }
}

#[test]
fn a_limit_says_how_far_the_program_held() {
    let body = "Node *l = NULL; while (nondet()) l = cons(rand() % 2, l); for (Node *p = l; p; p = p->next) assert(p->key * p->key == p->key);";
    let found = verdict("", body, "--max-states 5000");
    assert_eq!((&found["result"], &found["growing"]), (&json!("unknown"), &json!(["heap", "key"])));
    let held = found["held_up_to"].as_u64().filter(|&held| held >= 4).unwrap();
    assert_eq!(outcome("", body, &format!("--locations {held}")), "holds");
    // The claim stops short of the first size that fails.
    let faulty = format!("{body} int n = 0; for (Node *p = l; p; p = p->next) assert(++n < 6);");
    for states in [200, 800, 1600] {
        assert!(
            verdict("", &faulty, &format!("--max-states {states}"))["held_up_to"]
                .as_u64()
                .is_none_or(|held| held < 6)
        );
    }
    let guessing = verdict("", &format!("assert(nondet() / 7 != 100); {body}"), "--max-states 5000");
    assert!(guessing["message"].as_str().unwrap().contains("no run that was tried"), "{guessing}");
    // A formula fails on a small heap, though the large ones are out of reach.
    assert_eq!(outcome("", body, "--max-states 5000 -f 'G !\"l && l->next\"'"), "property");
    assert_eq!(verdict("", "int n = 0; while (nondet()) n++;", "--max-states 5000")["growing"], json!(["n"]));
}

#[test]
fn a_long_run_on_a_small_heap_is_found_before_the_large_heaps() {
    let body = "Node *l = NULL; while (nondet()) l = cons(rand() % 4, l); if (l) assume(l->key < 9);
        for (int i = 0; i < 60; i++) {} assert(!l);";
    assert_eq!(outcome("", body, "--max-states 20000"), "assertion");
}

#[test]
fn formulas_see_variables_links_labels_and_conditions() {
    let tree = "struct tree { struct tree *left, *right; } *root; void mark(void) { marked: skip; }";
    let grow = "root = calloc(1, sizeof *root); root->left = calloc(1, sizeof *root); mark();";
    for (outside, body, flags, formula) in [
        (tree, grow, "--link left", "fin(exists v: root |-> v # v |-> 0) & F marked"),
        (tree, grow, "--link right", "fin(root |-> 0 # !emp)"),
        (
            "",
            "Node *p = cons(4, NULL); int n = 1; n++;",
            "",
            "!\"p->key == 4\" & F (\"p->key == 4\" & \"n == 1\" & X \"n == 2\")",
        ),
        (
            "",
            "Node *p = cons(4, NULL); free(p);",
            "",
            "fin(!\"p->key == 4\" & !\"p->key != 4\" & p != 0 & emp)",
        ),
        (
            "",
            "{ Node *p = cons(1, NULL); free(p); } { int p = 3; skip; } skip;",
            "",
            "F alloc(p) & F (\"p == 3\" & p = 0) & fin(p = 0)",
        ),
        (
            "",
            "Node head = {0}, *tail = &head; tail = tail->next = cons(1, NULL);",
            "",
            "tail != 0 & !alloc(tail) & fin(tail |-> 0)",
        ),
        (
            "void f(int x) { x = 1; }",
            "int a = 1, b[2] = {1, 2}; f(a); a = b[0] = 2; do {} while (0);",
            "",
            "len(3)",
        ),
        ("", "again: goto again;", "", "inf & G again"),
        ("", "static Node *l; unsigned long rounds = 0; while (1) rounds++;", "", "inf & G l = 0"),
    ] {
        assert_eq!(outcome(outside, body, &format!("{flags} -f '{formula}'")), "holds", "{formula}");
        assert_eq!(outcome(outside, body, &format!("{flags} -f '!({formula})'")), "property", "{formula}");
    }
    for (flags, message) in [
        ("--link up", "no pointer field `up`"),
        ("-f '\"q->key\"'", "`q` is not declared"),
        ("-f '\"p = NULL\"'", "cannot assign"),
        ("-f gone", "no label `gone`"),
        ("-f 'exists v: p = v'", "leads to no cell"),
    ] {
        let found = outcome("", "Node n, *p = &n;", flags);
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_failing_run_is_a_trace_that_fails_the_formula() {
    let formula = "-f 'G (\"l && l->key == 2\" -> l |-> 0)'";
    let found = verdict("", "Node *l = cons(1, NULL); l = cons(2, l);", formula);
    assert_eq!(found["witness"]["states"][0]["function"], "cons");
    let checked = piped(&format!("check --trace - {formula}"), found.to_string());
    assert_eq!((checked.status, checked.err.as_str()), (1, ""));
}

#[test]
fn all_that_is_not_supported_is_listed_at_once() {
    let ran = piped(
        "verify -",
        "int main(void) {\n fork();\n _Complex double d;\n int n = 3; struct { int v[n]; } s;\n __asm__(\"nop\"); }",
    );
    assert_eq!(ran.status, 2);
    let lines: Vec<&str> =
        ran.err.lines().filter_map(|line| line.strip_prefix("error: <stdin>:")?.split(':').next()).collect();
    assert_eq!(lines, ["2", "3", "4", "5"], "{}", ran.err);
}

#[test]
fn headers_are_read_from_beside_the_program() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let verify = || pptl(&format!("verify '{}'", folder.path().join("main.c").display()));
    write(
        "main.c",
        "#include \"list.h\"\n#include \"list.h\"\n#include \"stdlib.h\"\nint main(void) { return first(NULL); }",
    );
    write("list.h", "#pragma once\nstruct node { int key; };\nint first(struct node *n) { return n->key; }");
    assert!(verify().out.starts_with("fails - null-dereference on line 3 of list.h"));
    write("list.h", "\nint x = y;");
    verify().refuses(2, "list.h:2:9: `y` is not declared");
    write("list.h", "#include \"list.h\"");
    verify().refuses(3, "headers nest deeper");
}

#[test]
fn hostile_programs_get_a_refusal_or_a_limit() {
    let nested = |open: &str, inside: &str, close: &str, depth: usize| {
        open.repeat(depth) + inside + &close.repeat(depth)
    };
    let doubling: String = (1..60).map(|level| format!("#define M{level} M{0} M{0}\n", level - 1)).collect();
    for (outside, body, message) in [
        (String::new(), format!("return {};", nested("(", "1", ")", 100_000)), "brackets nest"),
        (String::new(), format!("return {};", nested("- ", "1", "", 100_000)), "longer than"),
        (String::new(), nested("if (1) ; else ", ";", "", 100_000), "longer than"),
        (String::new(), nested("-- ", "struct", "", 60), "increments"),
        (nested("struct { ", "int x;", "} s;", 100), String::new(), "types nest"),
        (format!("void f{};", nested("(int (*g)", "(void)", ")", 100)), String::new(), "types nest"),
        (format!("#define M0 1;\n{doubling}"), "M59".to_owned(), "macros expand"),
        (format!("#define M0\n{doubling}"), "M59".to_owned(), "macros expand"),
        (
            "#define D(x) x + x".to_owned(),
            format!("return {};", nested("D(", "1", ")", 100)),
            "macros expand",
        ),
        ("int f(int n) { return f(n); }".to_owned(), "f(0);".to_owned(), "nested calls"),
        ("char big[1 << 30];".to_owned(), String::new(), "more than 1 MiB"),
        (String::new(), "int a, b; return &a < &b;".to_owned(), "different objects"),
        (
            String::new(),
            "long double third = 1; third /= 3; assert(third < 1);".to_owned(),
            "cannot be computed",
        ),
    ] {
        let found = outcome(&outside, &body, "");
        assert!(found.contains(message), "{message}: {found}");
    }
    // What is just inside the limits is read.
    for body in [
        nested("if (0) ; else ", ";", "", 1300),
        format!("return {};", nested("-(", "1", ")", 120)),
        format!("return {};", nested("!", "1", "", 3900)),
    ] {
        assert_eq!(outcome("", &body, ""), "holds");
    }
}
