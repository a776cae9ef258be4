//! C23, GNU C, old C and the paper's spelling.

use crate::piped;

/// The violation, or else the message, or else the result.
fn outcome(program: &str, flags: &str) -> String {
    let verdict = piped(&format!("verify - --json {flags}"), program).json().remove(0);
    ["violation", "message", "result"].iter().find_map(|key| verdict[key].as_str()).unwrap().to_owned()
}

#[test]
fn forms_mean_what_they_do_for_gcc() {
    for (outside, body, claim) in [
        ("[[nodiscard, gnu::cold]] int f([[maybe_unused]] int a, int) { return a; }", "", "f(1, 2) == 1"),
        (
            "",
            "int x = 0; switch (1) { case 1: x++; [[fallthrough]]; case 2: int y = x; x += y; default: }",
            "x == 2",
        ),
        ("static_assert(sizeof(int) == 4);", "bool b = 7; int *p = nullptr;", "b == true && !false && !p"),
        ("typedef int bool; enum { false, true };", "bool b = 7;", "b == 7 && true"),
        (
            "int constexpr = 2, alignas = 3; int thread_local(void) { return 4; }",
            "",
            "constexpr + alignas + thread_local() == 9",
        ),
        ("int f(void) { static thread_local int n; return ++n; } __thread int g;", "f();", "f() == 2 && !g"),
        (
            "constexpr int n = 3;",
            "int a[n] = {}; typeof_unqual(n) m = 1; m++;",
            "sizeof a == 12 && !a[2] && m == 2",
        ),
        (
            "",
            "long a[3] = {5}; auto p = a; __auto_type v = *p++; auto int i = 1;",
            "sizeof p == 8 && v == 5 && p == a + i",
        ),
        ("", "char *s = \"\\e\\%\\ \\u00e9\";", "s[0] == 27 && s[1] == '%' && s[2] == ' ' && s[4] && !s[5]"),
        ("struct s { int a, b; }; void g(void) {}", "struct s s = {1, 2}; s = (struct s){};", "!s.b"),
        (
            "typedef T; int f(a, b); int n = sizeof(n); f(a, b) T a; { return a - b; }",
            "",
            "f(3, 1) == 2 && n == 4",
        ),
        ("", "", "1'000'000 == 1000000 && 0b1'01 == 5"),
        (
            "int n; int f(void) { return n++; }",
            "int a = f() ?: 7, b = f() ?: 8, c = 0 ?: 0 ?: a;",
            "a == 7 && b == 1 && c == 7 && n == 2",
        ),
        ("", "int i = 1, x = 0; if (i) x = i ? i++ ?: 5 : 6; x += i-- ?: i ? 3 : 4;", "x == 3 && i == 1"),
        (
            "static x = 2; y; twice(a) { register b = a; return a + b; }",
            "const z = 1;",
            "twice(x) + y + z == 5",
        ),
        ("long f(a, p, c) char c, *p; { return a + *p + sizeof c; }", "char c = 2;", "f(1, &c, 0) == 4"),
        (
            "static __inline __signed__ f(int *__restrict p) { return __extension__ *p; }",
            "__const int i = 3;",
            "f((int *)&i) == 3",
        ),
        ("int f(void) __asm__(\"other\"); int f(void) { return 1; };;", "", "f()"),
        (
            "struct e {}; struct s { ; int a;; int b };",
            "struct s s = {b: 1, a: 2};",
            "s.b == 1 && !sizeof(struct e)",
        ),
        (
            "",
            "int n = 0; { __label__ a; goto a; n = 9; a: n++; } { __label__ a; goto a; n = 9; a: n++; }",
            "n == 2",
        ),
        ("typedef struct { int größe; } Maß;", "Maß m = {.größe = 1}; int a$b = 2;", "m.größe + a$b == 3"),
        ("typedef __int128 wide; wide f(wide); extern _Float128 g(_Float128);", "", "1"),
        ("typedef int function; function new(int a) { return a; }", "int x = new(2);", "x == 2"),
    ] {
        for (claim, expected) in [(claim.to_owned(), "holds"), (format!("!({claim})"), "assertion")] {
            let program = format!("{outside}\nmain() {{ {body} assert({claim}); }}");
            assert_eq!(outcome(&program, ""), expected, "{program}");
        }
    }
}

#[test]
fn what_has_no_equivalent_is_refused_by_name() {
    for (program, cause) in [
        ("int main() { int f(int a) { return a; } }", "a function inside a function"),
        ("int main() { void *p = &&a; a: goto *p; }", "a computed `goto`"),
        ("enum e : char { A }; int main() {}", "an enum with a type of its own"),
        ("typedef __int128 wide; int main() { wide w; }", "128 bits"),
        ("int a; extern int b asm(\"a\"); int main() {}", "makes two names one"),
        ("int main() { int x = 1; { auto x = x; } }", "the same name"),
        ("int main() { [[gnu::cleanup(free)]] int x; }", "cleanup"),
        ("int main() { a: goto a; a: ; }", "label `a` already"),
        ("int main() { größe = 1; }", "`größe` is not declared"),
    ] {
        piped("verify -", program).refuses(2, cause);
    }
}

#[test]
fn the_liberties_of_the_paper_are_read_in_both_spellings() {
    for (program, formula) in [
        (
            "struct N { N *next; } function f() { N *x := new N; x->next := new N(); return x; }",
            "skip & fin(ls(x, 0))",
        ),
        (
            "struct N { N *next; } function f() { N *x; x := (N *) new(struct N); if (x) return; return 0; }",
            "x = 0 & skip",
        ),
        (
            "struct N { N *next; } typedef N *L; int main() { L x = malloc(sizeof N); x->next = nil; }",
            "fin(x |-> 0)",
        ),
        (
            "struct N { N *next; } int main() { N *größe = null; früh: skip; früh: skip; spät: }",
            "früh & X (früh & X spät) & größe = 0",
        ),
        ("function f() { if (0) a: int i := 1; skip; }", "skip & !a"),
    ] {
        assert_eq!(outcome(program, &format!("-f '{formula}'")), "holds", "{program}");
        assert_eq!(outcome(program, &format!("-f '!({formula})'")), "property", "{program}");
    }
}

#[test]
fn c_has_its_own_meaning_however_small_the_program_is() {
    let program = "struct N { N *next; } int main() { { N *x = malloc(sizeof(N)); } skip; }";
    assert_eq!(outcome(program, ""), "leak");
}
