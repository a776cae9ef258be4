//! The corners of the front end: the order of evaluation, overridden initialisers, and names that gcc has taken.

use crate::piped;

const OUTSIDE: &str = "#include <assert.h>
    int n, a[4], *p = a; struct s { int x, y; }; struct t { struct s s; char text[4]; };
    int next(void) { return ++n; }
    int moved(int x) { p++; return 7; }
    void *fresh(void) { n++; return a; }";

/// The body of `main`, and a condition that holds at its end when gcc compiles it.
const CLAIMS: &[(&str, &str)] = &[
    ("n = n + next();", "n == 2"),
    ("int d = n - next();", "d == -1"),
    ("int same = n == next();", "same"),
    ("a[n] = moved(next());", "a[1] == 7"),
    ("*p = moved(n++);", "a[0] == 7"),
    ("int (*f)(int) = moved; *p = f(0);", "a[0] == 7"),
    ("int *b[2] = {0}; b[n] = fresh();", "b[0] == a"),
    ("a[next()] = n;", "a[1] == 1"),
    ("struct s v = {.y = next(), .x = next()};", "v.x == 1 && v.y == 2"),
    ("int b[2] = {[0] = next(), [0] = 5};", "n == 0 && b[0] == 5 && b[1] == 0"),
    ("struct s v = {1, 2}; struct t w = {.s = v, .s.x = 5};", "w.s.x == 5 && w.s.y == 0"),
    ("struct s v = {1, 2}; struct t w = {.s.y = next(), .s = v};", "w.s.y == 2 && n == 0"),
    ("struct t w = {.text = \"abc\", .text[1] = 'x'};", "w.text[1] == 'x' && w.text[2] == 'c'"),
    ("for (int i = 0; i < 3; i++) { while (({ if (i == 1) break; 0; })); n++; }", "n == 1"),
    ("for (int i = 0; i < 3; i++) { for (int j = 0; !j; ({ j++; if (i == 1) continue; })); n++; }", "n == 2"),
];

fn program(body: &str, claim: &str) -> String {
    format!("{OUTSIDE}\nint main(void) {{ {body} assert({claim}); }}\n")
}

#[test]
fn claims_hold_and_their_opposites_fail() {
    for (body, claim) in CLAIMS {
        assert_eq!(piped("verify -", program(body, claim)).status, 0, "{body}");
        assert_eq!(piped("verify -", program(body, &format!("!({claim})"))).status, 1, "{body}");
    }
}

#[test]
fn what_would_lose_its_meaning_is_refused() {
    for (text, cause) in [
        ("int g(void) { return 1; } void f(int a[g()]) {} int main() { f(0); }", "in a parameter"),
        ("int main() { return sizeof((int[]){}); }", "without elements"),
    ] {
        let ran = piped("verify -", text);
        assert!(ran.status == 2 && ran.err.contains(cause), "{text}: {}", ran.err);
    }
}

#[test]
fn words_that_gcc_has_taken_are_names_where_they_can_be_nothing_else() {
    for name in ["restrict", "linux", "unix"] {
        let text = format!(
            "struct Node {{ Node *next; }}; function f() {{ Node *{name}; {name} := new(Node); free({name}); }}"
        );
        let ran = piped("verify -", text);
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{name}");
    }
    assert_eq!(piped("verify -", program("int *restrict q = a;", "linux + unix == 2 && q == a")).status, 0);
}
