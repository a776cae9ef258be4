//! C's library and its input, as `verify` reads them. `tests/peers` compares both with glibc.

use crate::piped;
use serde_json::Value;

const HEADERS: &str = "#include <assert.h>\n#include <ctype.h>\n#include <errno.h>\n#include <math.h>
#include <stdarg.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include <time.h>\n";

fn verdict(outside: &str, body: &str, flags: &str) -> Value {
    let program = format!("{HEADERS}{outside}\nint main(int argc, char **argv) {{ {body} }}");
    piped(&format!("verify - --json {flags}"), program).json().remove(0)
}

/// The violation, or else the error, or else the result, with `bounded` for a `holds` that is.
fn outcome(outside: &str, body: &str) -> String {
    let verdict = verdict(outside, body, "");
    let word = match verdict["result"].as_str() {
        Some("holds") if verdict["bounded"] == true => Some("bounded"),
        Some("holds") => Some("holds"),
        _ => verdict["violation"].as_str().or(verdict["message"].as_str()),
    };
    word.unwrap().to_owned()
}

fn expect(cases: &[(&str, &str)]) {
    let wrong = |&(body, expected): &(&str, &str)| {
        let found = outcome("", body);
        (!found.contains(expected)).then(|| format!("{body}\n  {found}"))
    };
    let wrong: Vec<String> = cases.iter().filter_map(wrong).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn functions_give_the_results_of_glibc() {
    for body in [
        r#"char *a = "a"; assert(strcmp(a, "d") == -3 && strncasecmp("ABx", "aby", 2) == 0 && __builtin_strlen("abc") == 3);"#,
        r#"char s[] = "a,,b"; assert(*strtok(s, ",") == 'a' && *strtok(0, ",") == 'b' && !strtok(0, ","));"#,
        r#"char s[32]; sprintf(s, "%-3d|%#x|%05.1f|%.1s", -1, 255, 2.25, "ab"); assert(!strcmp(s, "-1 |0xff|002.2|a"));"#,
        r#"char s[64]; sprintf(s, "%g %g %G %.1e %.4f %f", .5, 999999.5, 1e-5, -1.25e100, .001, 1e20);
            assert(!strcmp(s, "0.5 1e+06 1E-05 -1.2e+100 0.0010 100000000000000000000.000000"));"#,
        r#"int n; char s[4]; assert(sscanf("12 abcd", "%d %3s", &n, s) == 2 && n == 12 && s[2] == 'c');"#,
        r#"int n; assert(printf("%d%n\n", 123, &n) == 4 && n == 3 && puts("ab") == 3);"#,
        r#"assert(strtol("99999999999999999999", 0, 0) > 0 && errno == ERANGE && atof("1.5e1") == 15);"#,
        "div_t d = div(-7, 2); assert(d.quot == -3 && d.rem == -1 && sqrt(2.25) == 1.5 && isinf(HUGE_VAL));",
        "assert(isalpha('a') == 1024 && toupper('a') == 'A' && __builtin_clz(1) == 31);",
        r#"char w[2][2] = {"b", "a"}; qsort(w, 2, 2, (void *)strcmp); assert(w[0][0] == 'a');"#,
        "int **p = malloc(8); *p = malloc(4); p = realloc(p, 16); memmove(p + 1, p, 8); free(p[1]); free(p);",
    ] {
        assert_eq!(outcome("", body), "holds", "{body}");
    }
}

#[test]
fn each_access_is_checked() {
    expect(&[
        (r#"char *s = malloc(strlen("ab")); strcpy(s, "ab");"#, "invalid-access"),
        (r#"char s[] = "abc"; strcpy(s, s + 1);"#, "invalid-access"),
        (r#"char s[8] = ""; memcpy(s, s + 3, 4);"#, "invalid-access"),
        (r#"char s[8] = ""; memcpy(s, s + 4, 4);"#, "holds"),
        (r#"memcmp("a", "bcd", 3);"#, "invalid-access"),
        (r#"strtok("a b", " ");"#, "invalid-access"),
        (r#"char s[3]; sprintf(s, "%d", 100);"#, "invalid-access"),
        (r#"strdup("a");"#, "leak"),
        ("abs(-2147483647 - 1);", "overflow"),
        ("char *p = alloca(2); p[2] = 0;", "invalid-access"),
        ("atoi(argv[1]);", "null-dereference"),
        ("if (argc > 1) atoi(argv[1]); assert(!argv[argc]);", "bounded"),
        (r#"strlen(getenv("HOME"));"#, "null-dereference"),
        (r#"if (getenv("HOME")) strlen(getenv("HOME"));"#, "bounded"),
        ("atexit(0);", "no body"),
    ]);
}

#[test]
fn an_array_inside_an_object_has_its_own_end() {
    expect(&[
        (r#"struct { char name[4]; int age; } p; strcpy(p.name, "abcd");"#, "invalid-access"),
        (r#"struct { char name[4]; int age; } p; strcpy(p.name, "ab"); strcat(p.name, "c");"#, "holds"),
        (r#"char rows[2][3]; sprintf(rows[0], "%d", 100);"#, "invalid-access"),
        (r#"struct { int n; char s[1]; } *p = malloc(16); strcpy(p->s, "abcd"); free(p);"#, "holds"),
        (r#"struct { int a[2], b; } s; int n = 2; scanf("%d", &s.a[n]);"#, "invalid-access"),
        (r#"int a[2], n = 0; scanf("%d%d", &n, &a[n]);"#, "holds"),
    ]);
}

#[test]
fn an_allocation_that_fails_sets_errno() {
    for body in [
        "void *p = malloc(1); assert(errno == (p ? 0 : ENOMEM)); free(p);",
        r#"char *p = strdup("a"); assert(p || errno == ENOMEM); free(p);"#,
        "void *p = malloc(1); if (p) assert(!realloc(p, 0) && !errno);",
    ] {
        assert_eq!(verdict("", body, "--malloc-may-fail")["result"], "holds", "{body}");
    }
}

#[test]
fn pointers_can_be_sorted_and_written() {
    let by_value = "int by_value(const void *a, const void *b) { return **(int **)a - **(int **)b; }";
    let body = "int *a[2] = {malloc(4), malloc(4)}; *a[0] = 2; *a[1] = 1; qsort(a, 2, 8, by_value);
        assert(*a[0] == 1); fwrite(a, 8, 2, stdout); free(a[0]); free(a[1]);";
    assert_eq!(outcome(by_value, body), "holds");
    expect(&[
        ("fwrite(NULL, 1, 1, stdout);", "null-dereference"),
        ("void *p = malloc(1); free(p); fwrite(p, 1, 1, stdout);", "use-after-free"),
    ]);
}

#[test]
fn printing_reads_its_strings_and_nothing_else() {
    expect(&[
        (r#"char *s = strdup("a"); free(s); printf("%d %s", 1, s);"#, "use-after-free"),
        (r#"char *s = strdup("a"); free(s); printf("%p", s);"#, "holds"),
        (r#"char *s = strdup("a"), *f = "%s"; free(s); fprintf(stderr, f, s);"#, "use-after-free"),
        (r#"char s[2] = "ab"; printf("%.2s %.*s", s, 1, s);"#, "holds"),
        (r#"char s[2] = "ab"; puts(s);"#, "invalid-access"),
        (r#"char *s = 0; printf("%s", s);"#, "null-dereference"),
        (r#"printf("%s", 'a');"#, "invalid-access"),
        (r#"printf("%d %s", 1.5, "a");"#, "invalid-access"),
        (r#"int x; scanf("%d", &x); printf("%d", x); srand(time(NULL));"#, "holds"),
    ]);
    let logger = "void say(char *f, ...) { va_list l; va_start(l, f); vprintf(f, l); va_end(l); }";
    assert_eq!(outcome(logger, r#"say("%g %s", 1.5, "a");"#), "holds");
    assert_eq!(outcome(logger, r#"say("%d %s", 1, NULL);"#), "null-dereference");
}

#[test]
fn a_failing_run_has_its_input() {
    for (body, input) in [
        (r#"int a, b; scanf("%d%d", &a, &b); assert(a != 7 || b != -3);"#, "7\n-3"),
        (r#"int a; char c; scanf("%d", &a); scanf("%c", &c); assert(a != 4 || c != '\n');"#, "4\n"),
        (r#"int a; char c; scanf("%x, %c", &a, &c); assert(a != 26 || c != 'y');"#, "1a,y"),
        (r#"char s[9]; scanf("%8s", s); assert(strcmp(s, "quit"));"#, "quit"),
        (r#"char s[3]; scanf("%s", s);"#, "aaaa"),
        (r#"double x; scanf("%lf", &x); assert(x <= 2.25 || x >= 2.75);"#, "2.5"),
        (
            r#"char s[9]; int a, b; scanf("%8s", s); if (sscanf(s, "%d/%d", &a, &b) > 1) assert(b < 12);"#,
            "12/12",
        ),
        (r#"int a[2], n = 0; scanf("%d%d", &a[n++], &a[n++]); assert(a[0] != 1 || a[1] != 2);"#, "2\n1"),
        (r#"char s[9]; fgets(s, 9, stdin); assert(strcmp(s, "go\n"));"#, "go\n"),
        (r#"int a; if (scanf("%d", &a) == 1 && a == 9) assert(scanf("%d", &a) == 1);"#, "9\n"),
    ] {
        let verdict = verdict("", body, "");
        assert_eq!(verdict["input"].as_str().map(str::trim_end), Some(input.trim_end()), "{body}");
    }
}

#[test]
fn input_behaves_as_a_stream() {
    expect(&[
        ("if (getchar() == EOF) assert(getchar() == EOF && feof(stdin));", "bounded"),
        ("int c = getchar(); ungetc(c, stdin); assert(getchar() == c);", "bounded"),
        ("assert(getchar() != 200);", "bounded"),
        (r#"int x; scanf("%d", &x); assert(isspace(getchar()));"#, "bounded"),
        (r#"int x; scanf("%d", &x); getchar();"#, "holds"),
        (r#"char s[4]; scanf("%3s", s); fgets(s, 4, stdin); scanf("%3[^\n]", s);"#, "bounded"),
        ("char s[4]; fgets(s, 5, stdin);", "invalid-access"),
        ("char s[4]; gets(s);", "invalid-access"),
        ("char *s = 0; size_t n; while (getline(&s, &n, stdin) > 0) puts(s); free(s);", "bounded"),
        ("char *s = 0; size_t n; if (getline(&s, &n, stdin) > 0) free(s); s = 0;", "leak"),
        (r#"char *f = "%d"; int x; scanf(f, &x);"#, "no literal"),
    ]);
}

#[test]
fn a_wrong_target_does_what_it_does_when_compiled() {
    expect(&[
        (r#"char c; scanf("%d", &c);"#, "invalid-access"),
        (r#"char c; scanf("%s", &c);"#, "invalid-access"),
        (r#"float x; scanf("%lf", &x);"#, "invalid-access"),
        (r#"int x = 0; scanf("%d", x);"#, "null-dereference"),
        (r#"scanf("%d");"#, "invalid-access"),
        (r#"long x = 0; scanf("%d", &x); assert(x >= 0);"#, "bounded"),
        (r#"int x = 256; scanf("%c", &x); assert(x > 256);"#, "bounded"),
    ]);
}

#[test]
fn a_file_may_be_missing_and_is_not_echoed() {
    expect(&[
        (r#"fclose(fopen("a", "r"));"#, "null-dereference"),
        (r#"FILE *f = fopen("a", "w"); if (f) { fclose(f); fprintf(f, "a"); }"#, "use-after-free"),
        (
            r#"FILE *f = fopen("a", "r"); int x; if (f) { while (!feof(f)) fscanf(f, "%d", &x); fclose(f); }"#,
            "bounded",
        ),
    ]);
    let failure = verdict(
        "",
        r#"FILE *f = fopen("a", "r"); int x; if (f) { fscanf(f, "%d", &x); assert(x != 3); }"#,
        "",
    );
    assert_eq!(failure["violation"], "assertion");
    assert_eq!(failure["input"].as_str().unwrap_or_default(), "");
}

#[test]
fn a_call_that_the_library_cannot_follow_draws_a_warning() {
    let warns = |body, flags| verdict("", body, flags)["warnings"].to_string().contains("cannot follow");
    let reread = r#"FILE *f = fopen("a", "w"); if (f) { fclose(f); fopen("a", "r"); }"#;
    assert!(warns(reread, "") && warns(reread, "-f finite"));
    assert!(!warns("if (getchar() == 'a') puts(argv[0]);", ""));
}

#[test]
fn the_names_of_other_verifiers_are_known() {
    let declared = "unsigned char nondet_small(void); char *nondet_text(void);";
    assert_eq!(outcome(declared, r#"__CPROVER_assert(nondet_small() < 256, "fits");"#), "holds");
    assert_eq!(
        outcome(declared, "int x = nondet_int(); __CPROVER_assume(x == 3); assert(x != 3);"),
        "assertion"
    );
    assert_eq!(outcome(declared, r#"if (!nondet_text()) __assert_fail("", "", 1, "");"#), "assertion");
}

#[test]
fn a_function_of_the_program_does_not_change_the_library() {
    let own = "size_t strlen(const char *s) { return 0; }";
    assert_eq!(
        outcome(own, r#"char *s = strdup("ab"); assert(s[1] == 'b' && !strlen(s)); free(s);"#),
        "holds"
    );
}

#[test]
fn a_call_that_writes_or_reads_input_takes_one_step() {
    let states = |body: &str| {
        verdict("", &format!("char s[9]; {body} assert(0);"), "")["trace"]
            .to_string()
            .matches("\"line\"")
            .count()
    };
    assert_eq!(states(r#"strcpy(s, "abc"); scanf("%3s", s); strlen(s);"#), states("s[0] = 1; s[1] = 2;"));
}
