//! The shortcuts of the machine and its search change no verdict.

use crate::piped;

/// The violation or else the result, and whether it is bounded.
fn outcome(outside: &str, body: &str, flags: &str) -> String {
    let program =
        format!("#include <assert.h>\n#include <stdlib.h>\n{outside}\nint main(void) {{ {body} return 0; }}");
    let ran = piped(&format!("verify - --json {flags}"), program);
    assert!(!ran.err.contains("internal"), "{body}: {}", ran.err);
    let verdict = &ran.json()[0];
    let word = verdict["violation"].as_str().or(verdict["result"].as_str()).unwrap();
    if verdict["bounded"] == true { format!("bounded {word}") } else { word.to_owned() }
}

#[test]
fn a_number_that_meets_a_pointer_is_not_dead() {
    let cell = "char *p = malloc(1); unsigned long x = (unsigned long)p;";
    for (body, expected) in [
        ("unsigned long mask = ~1UL; x &= mask; p = 0;", "holds"),
        ("unsigned long mask = 1; x &= mask; p = 0;", "leak"),
        ("static unsigned long mask = ~1UL; x = mask & x; p = 0;", "holds"),
        ("unsigned long tag = 500; x |= tag; assert(0);", "unknown"),
        ("unsigned long low = 5; int is_above = x > low; assert(0);", "unknown"),
    ] {
        assert_eq!(outcome("", &format!("{cell} {body}"), ""), expected, "{body}");
    }
}

#[test]
fn addresses_that_are_made_of_numbers_have_no_sign() {
    let body = "char *last = (char *)-1, *first = (char *)1; assert(last > first && last - first == -2);";
    assert_eq!(outcome("", body, ""), "holds");
}

#[test]
fn a_tag_in_the_spare_bits_of_a_pointer_loses_no_cell() {
    let union = "union { void *p; unsigned tag : 1; short parts[4]; } u;";
    for (writes, expected) in [
        ("u.tag = 1; u.tag = 0;", "unknown"),
        ("u.parts[3] = 1; u.parts[3] = 0;", "unknown"),
        ("u.parts[0] = 1;", "leak"),
        ("free(u.p); u.tag = 1; u.p = 0;", "holds"),
    ] {
        assert_eq!(
            outcome(union, &format!("u.p = malloc(1); {writes} free(u.p);"), ""),
            expected,
            "{writes}"
        );
    }
}

#[test]
fn a_choice_that_a_formula_sees_as_a_pointer_is_not_covered_by_its_tests() {
    let body = "int x = nondet(); void *p = 0, *one = (void *)1; p = (void *)(long)x; done: one = 0;";
    for formula in [r#"G (done & "x > 0" -> "(void *)(long)x" = one)"#, r#"G (done & "x > 0" -> p = one)"#] {
        assert_ne!(outcome("", body, &format!("-f '{formula}'")), "holds", "{formula}");
    }
    let body = "int x = nondet(), y; y = 1; done: y = 2;";
    assert_ne!(outcome("", body, r#"-f 'G ("x > 0" -> "(void *)(long)x" = "(void *)1")'"#), "holds");
    assert_eq!(outcome("", body, r#"-f 'G ("x" | "x == 0")'"#), "holds");
}

#[test]
fn a_run_that_overflows_the_stack_is_cut() {
    let deep = "void f(int n) { char a[1 << 20]; if (n) f(n - 1); }";
    assert_eq!(outcome(deep, "f(2);", ""), "holds");
    // The assertion stops a proof, which would take the stack to have room.
    assert_eq!(
        outcome(deep, "if (nondet()) f(9); int x = rand() % 2; assert(x * x == x);", ""),
        "bounded holds"
    );
}
