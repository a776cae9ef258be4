//! C means what it does to gcc, in one file and in several.

use crate::{piped, pptl};

/// What stands outside `main`, its body, and a condition that holds at its end when gcc compiles it.
const CLAIMS: &[(&str, &str, &str)] = &[
    // Layout
    ("struct s { char a; int b : 4, : 0; char c; long : 3; };", "", "sizeof(struct s) == 8 && offsetof(struct s, c) == 4"),
    ("struct s { int a : 30, b : 4; _Bool c : 1; };", "struct s x = {-1, 9, 2};", "sizeof x == 8 && x.b == -7 && x.c"),
    ("union u { struct { unsigned low : 4, high : 4; }; unsigned char all; };", "union u x = {.all = 0x5a}; x.low++;", "x.high == 5 && x.all == 0x5b"),
    ("struct s { unsigned long a : 40; };", "struct s x = {0xffffffffff};", "x.a + 1 == 0"),
    ("#pragma pack(push, 2)\nstruct s { char a; long b; };\n#pragma pack(pop)", "struct s x = {1, -2};", "sizeof x == 10 && x.b == -2"),
    ("struct __attribute__((packed)) s { char a; int b : 12, c : 28; };", "struct s x = {1, 2, -3};", "sizeof x == 6 && x.c == -3"),
    ("struct s { char a; int b __attribute__((packed)); } __attribute__((aligned(8)));", "", "offsetof(struct s, b) == 1 && _Alignof(struct s) == 8"),
    ("struct s { char a; _Alignas(16) char b; _Alignas(long) char c; };", "_Alignas(32) int x = 1;", "sizeof(struct s) == 32 && offsetof(struct s, c) == 24 && x"),
    ("typedef struct { char a; int b; } T __attribute__((packed));", "", "sizeof(T) == 8"),
    ("typedef int tiny __attribute__((__mode__(__QI__)));", "", "sizeof(tiny) == 1 && sizeof(long double) == 16 && sizeof(void) == 1"),
    ("enum __attribute__((packed)) e { A = 255 }; enum f { B = -1, C = 0x80000000 };", "", "sizeof(enum e) == 1 && sizeof C == 8 && sizeof B == 4"),
    ("struct s { int n; struct t { int m; }; short a[]; };", "", "sizeof(struct s) == 4 && offsetof(struct s, a[3]) == 10"),
    // Scopes
    ("struct s { char a; };", "struct s; struct t { struct s *p; }; struct s { long a; }; struct t x;", "sizeof *x.p == 8"),
    ("int f(void) { struct s *p; struct s { long a; }; return sizeof *p; } struct s { char a; };", "", "f() == 8"),
    ("enum { A = 1 };", "if (sizeof(enum { A = 2 })) {}", "A == 1"),
    ("const char *f(void) { static const char *name = __func__; return name; }", "", "*f() == 'f' && sizeof __func__ == 5"),
    // Arrays of variable length
    ("int at(int n, int m, int a[n][m]) { return a[n - 1][m - 1] + sizeof *a; }", "int n = 2, m = 3, a[n][m]; a[1][2] = 5; n = m = 9;", "at(2, 3, a) == 17 && sizeof a == 24"),
    ("", "int n = 3; typedef char row[n++]; row a[2], *p = a + 1;", "sizeof a == 6 && p - a == 1 && *p - *a == 3 && n == 4"),
    ("", "int sum = 0; for (int n = 1; n < 4; n++) { long a[n]; a[n - 1] = n; sum += a[n - 1]; }", "sum == 6"),
    ("", "int n = 1; int *a[n]; a[0] = malloc(4); int *b = malloc(4);", "a[0] != b"),
    // Numbers
    ("", "float f = 0.1f; double d = 0.1; d += 0.2;", "f != 0.1 && d != 0.3 && (int)(d * -10) == -3 && !-0.0 && 0x1.8p1 == 3"),
    ("#include <float.h>", "double least = DBL_MAX; long double wide = 2; wide *= least;", "least > 1e308 && FLT_EPSILON < 1e-6 && (1 ? 1 : 2.) / 2 > 0"),
    ("", "int x = 4; unsigned long n = (unsigned long)&x; int *p = (int *)n;", "*p == 4 && 1 << 31 < 0"),
    ("", "int wide[] = L\"\\x100é\";", "'ab' == 0x6162 && '\\xff' < 0 && sizeof wide == 12 && wide[1] == 0xe9 && sizeof \"\\u00e9\" == 3 && sizeof u'a' == 2"),
    ("", "short s = 0;", "_Generic(s + 1.f, int: 0, float: 1) && _Generic(s, const short: 0, default: 1) && __builtin_choose_expr(1, 1, 0)"),
    ("", "int n = 0; switch (7) { case 1 ... 6: n = 1; break; case 7 ... 9: n = 2; }", "n == 2 && !__builtin_constant_p(n)"),
    // Initialisers and the order of evaluation
    ("union u { int i; char c; };", "int a[] = {[1 ... 3] = 7, 8}, b[1] = {1, 2}; union u x = {.i = 258, .c = 1};", "sizeof a == 20 && a[3] + a[4] == 15 && *b == 1 && x.i == 1"),
    ("struct s { int a; };", "struct s x = ({ struct s y = {3}; y; });", "x.a == 3"),
    ("int n; int next(void) { return ++n; } int minus(int a, int b) { return a - b; }", "int a[3] = {0}; a[n] = next(); int d = minus(next(), next());", "a[0] == 1 && d == 1"),
    ("struct n { struct n *next; } a, b;", "struct n *p = &a; struct n *q = p->next = &b; p = p->next;", "p == q"),
    (
        "#include <stdarg.h>\nstruct s { char a[9]; };
         double rest(va_list list) { return va_arg(list, struct s).a[8] + 0.; }
         double sum(int n, ...) { va_list a, b; va_start(a, n); double d = va_arg(a, int); d += va_arg(a, double);
             va_copy(b, a); d += rest(b); va_end(a); va_end(b); return d; }",
        "struct s x = {.a[8] = 4};",
        "sum(0, (char)1, 2.5f, x) == 7.5",
    ),
    ("#include <string.h>", "", r#"strcmp("a", "d") == -1 && memcmp("da", "ab", 2) == 1 && strncmp("a", "d", 2) == -3"#),
    // Calls without a prototype
    ("long early(int n) { return late(n); } int late(long n) { return n < 0; }", "", "!early(-1) && late(-1)"),
    ("#include <stdarg.h>\nint ends(int n, ...) { va_list a; va_start(a, n); return !va_arg(a, char *); }", "", "ends(1, 0)"),
    ("int old() { return 1; } void unused(void) { __asm__(\"nop\"); }", "", "old(1, 2)"),
];

fn program(outside: &str, body: &str) -> String {
    format!(
        "#include <assert.h>\n#include <stddef.h>\n#include <stdlib.h>\n{outside}\nint main(void) {{ {body} }}\n"
    )
}

/// The violation, or else the message, or else the result.
fn summary(verdict: &serde_json::Value) -> String {
    ["violation", "message", "result"].iter().find_map(|key| verdict[key].as_str()).unwrap().to_owned()
}

fn outcome(outside: &str, body: &str) -> String {
    summary(&piped("verify - --json", program(outside, body)).json()[0])
}

#[test]
fn claims_hold_and_their_opposites_fail() {
    let wrong: Vec<String> = (CLAIMS.iter())
        .flat_map(|(outside, body, claim)| {
            [("", "holds"), ("!", "assertion")].into_iter().filter_map(move |(sign, expected)| {
                let found = outcome(outside, &format!("{body} assert({sign}({claim}));"));
                (found != expected).then(|| format!("{claim}: {found}"))
            })
        })
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn gcc_agrees_with_the_claims() {
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("claim.c"), folder.path().join("claim"));
    for (outside, body, claim) in CLAIMS {
        std::fs::write(&source, program(outside, &format!("{body} assert({claim});"))).unwrap();
        let compiled =
            std::process::Command::new("gcc").arg("-w").arg(&source).arg("-o").arg(&binary).status();
        let Ok(compiled) = compiled else { return eprintln!("skipped: gcc is not installed") };
        assert!(
            compiled.success() && std::process::Command::new(&binary).status().unwrap().success(),
            "{claim}"
        );
    }
}

#[test]
fn faults_are_found_and_the_rest_is_refused() {
    for (outside, body, expected) in [
        ("", "int n = 2, a[n][n]; a[0][n] = 0;", "invalid-access"),
        ("", "int n = 2, *p; { int a[n]; p = a; } *p = 0;", "invalid-access"),
        ("", "int *p; if (1) p = &(int){1}; *p = 0;", "invalid-access"),
        ("", "int n = 1; { void *a[n]; a[0] = malloc(1); } return 0;", "leak"),
        ("", "int n = -1, a[n][n];", "invalid-access"),
        ("typedef enum e E; enum e { A = -1 };", "E x = A; assert(x < 0);", "tag is used before it"),
        ("typedef enum e E; enum e { A = 1 };", "E x = A; assert(x - 2 > 0);", "holds"),
        ("", "double d = 1e10; return d;", "overflow"),
        (
            "#include <stdarg.h>\nint f(int n, ...) { va_list a; va_start(a, n); return va_arg(a, int); }",
            "f(0);",
            "invalid-access",
        ),
        ("void f(int *p) {}", "int x __attribute__((cleanup(f)));", "`cleanup` is not supported"),
        ("typedef int wide __attribute__((aligned(16)));", "", "holds"),
        ("typedef int wide __attribute__((aligned(16)));", "wide x;", "alignment is not supported"),
        ("", "long n = 0; return _Generic(n, long long: 1, default: 0);", "spelling of a type"),
        ("struct s { int n, a[]; } x = {1, {2}};", "", "flexible array member"),
        ("void used(void) { __asm__(\"nop\"); } void (*f)(void) = used;", "", "assembly"),
        ("void unused(void) { x = 1; }", "", "`x` is not declared"),
    ] {
        let found = outcome(outside, body);
        assert!(found.contains(expected), "{outside} {body}: {found}");
    }
}

#[test]
fn a_call_without_a_prototype_gets_no_conversions() {
    for (text, expected) in [
        (r#"int main(void) { char s[] = "a b"; return *strtok(s, " "); }"#, "its result for an `int`"),
        (r#"int main(void) { assert(atof("2.5") == 2.5); }"#, "its result for an `int`"),
        (r#"int main(void) { assert(atol("4294967297") == 1); }"#, "holds"),
        (r#"double atof(); int main(void) { assert(atof("2.5") == 2.5); }"#, "holds"),
        (r#"int main(void) { char s[] = "a b"; assert(strtok(s, " ") != NULL); }"#, "holds"),
        ("int main(void) { f(1); } void f(double d) {}", "without a prototype"),
        ("int main(void) { f(1.5f); } void f(float d) {}", "without a prototype"),
        ("int main(void) { f(1.5f); } void f(double d) { assert(d == 1.5); }", "holds"),
        ("int main(void) { void f(double); f(1); } void f(double d) { assert(d == 1); }", "holds"),
    ] {
        let found = summary(&piped("verify - --json", text).json()[0]);
        assert!(found.contains(expected), "{text}: {found}");
    }
}

#[test]
fn a_header_that_is_not_read_draws_a_warning_only_where_a_conditional_may_depend_on_it() {
    let warns = |outside| piped("verify -", program(outside, "")).err.contains("`signal.h` was not read");
    assert!(warns("#include <signal.h>\n#ifdef SIGKILL\n#endif"));
    assert!(!warns("#ifdef SIGKILL\n#endif\n#include <signal.h>\n#ifdef _WIN32\n#endif"));
}

#[test]
fn a_missing_name_is_an_error_in_the_program_that_lists_the_headers_that_were_not_read() {
    for (outside, body, expected) in [
        ("#include <setjmp.h>\njmp_buf back;", "", ":5:1: `jmp_buf` is no known type"),
        ("#include <setjmp.h>", "return SIGINT;", "`SIGINT` is not declared"),
    ] {
        let error = piped("verify -", program(outside, body)).err;
        assert!(error.contains(expected) && error.contains("taken to be empty: setjmp.h"), "{error}");
    }
}

#[test]
fn files_are_linked_as_by_a_compiler() {
    let folder = tempfile::tempdir().unwrap();
    for (other, outside, body, expected) in [
        (
            "int n = 3, a[2] = {1, 2};",
            "extern int a[]; int *p = a + 1;",
            "extern int n; assert(*p + n == 5);",
            "holds",
        ),
        (
            "static int f(void) { return 1; } int g(void) { return f(); }",
            "static int f(void) { return 2; }",
            "assert(f() - g() == 1);",
            "holds",
        ),
        (
            "long twice(long n) { return 2 * n; }",
            "long twice();",
            "assert(twice(-1L) == -2 && twice(-1) > 0);",
            "holds",
        ),
        (
            "struct s { int a; }; struct s make(void) { return (struct s){4}; }",
            "struct s { int a; } make(void);",
            "assert(make().a == 4);",
            "holds",
        ),
        (
            "struct s { char a; }; int size(void) { return sizeof(struct s); }",
            "struct s { long a; };",
            "assert(size() + sizeof(struct s) == 9);",
            "holds",
        ),
        (
            "inline int one(void) { return 1; } extern int one(void);",
            "inline int one(void) { return 1; }",
            "assert(one());",
            "holds",
        ),
        (
            "unsigned long strlen(const char *s) { return 7; }",
            "unsigned long strlen(const char *);",
            "char *s = \"\"; assert(strlen(s) == 7);",
            "holds",
        ),
        ("int f(void) { return 1; }", "int f(void) { return 2; }", "", "`f` is defined already"),
        ("int n;", "int n;", "", "`n` is defined already"),
        ("static int n;", "extern int n;", "return n;", "no file defines"),
        ("int *f(void) { return 0; }", "", "int *p = f();", "does not declare it"),
        ("int f(double d) { return d; }", "int f(int);", "f(1);", "declared otherwise"),
    ] {
        let (first, second) = (folder.path().join("main.c"), folder.path().join("other.c"));
        std::fs::write(&first, program(outside, body)).unwrap();
        std::fs::write(&second, other).unwrap();
        let found =
            summary(&pptl(&format!("verify --json '{}' '{}'", first.display(), second.display())).json()[0]);
        assert!(found.contains(expected), "{other}: {found}");
    }
}

/// Seeded structs and unions, each with the bytes that gcc gives it when one field has all its bits set.
#[test]
fn random_layouts_are_those_of_gcc() {
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        return;
    }
    let mut seed = 1u64;
    let mut below = |bound: u64| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) % bound
    };
    let (mut types, mut checks) = (String::new(), String::new());
    for number in 0..300 {
        let attributes = ["__attribute__((packed))", "__attribute__((aligned(4)))", "", "", "", ""];
        let name = format!("{} s{number}", if below(5) == 0 { "union" } else { "struct" });
        types += &format!("#pragma pack({})\n{name} {{ ", ["1", "2", "4", "", "", "", ""][below(7) as usize]);
        for place in 0..4 {
            let size = below(4);
            let (ty, attribute) =
                (["char", "short", "int", "long"][size as usize], attributes[below(6) as usize]);
            let width = 1 + below((8 << size).min(56));
            types += &match below(6) {
                0 if place < 3 => format!("{ty} : 0; "),
                1 if place < 3 => format!("{ty} : {width}; "),
                2 | 3 => format!("{ty} f{place} {attribute}; "),
                _ => format!("{ty} f{place} : {width} {attribute}; "),
            };
        }
        types += &format!("}} {};\n", attributes[below(6) as usize]);
        checks += &format!(
            "{{ static {name} x; x.f3 = -1; CHECK({number}, digest(&x, sizeof x) * 64 + _Alignof({name})); }}\n"
        );
    }
    let digest = "unsigned long digest(void *p, int size) { unsigned long sum = size;
        for (int i = 0; i < size; i++) sum = sum * 31 + ((unsigned char *)p)[i]; return sum; }";
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("layout.c"), folder.path().join("layout"));
    let printing = "#include <stdio.h>\n#define CHECK(n, value) printf(\"%luu,\", value)";
    std::fs::write(&source, program(&format!("{printing}\n{types}{digest}"), &checks)).unwrap();
    let compiled = std::process::Command::new("gcc").arg("-w").arg(&source).arg("-o").arg(&binary).output();
    if compiled.is_err() {
        return eprintln!("skipped: gcc is not installed");
    }
    let values = String::from_utf8(std::process::Command::new(&binary).output().unwrap().stdout).unwrap();
    let asserting =
        format!("unsigned long gcc[] = {{{values}}};\n#define CHECK(n, value) assert(gcc[n] == value)");
    let ran = piped("verify -", program(&format!("{asserting}\n{types}{digest}"), &checks));
    assert!(ran.out.starts_with("holds"), "{}{}", ran.out.lines().next().unwrap_or(""), ran.err);
}
