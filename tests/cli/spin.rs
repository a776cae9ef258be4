//! Spin's syntax, and whole Promela files.

use crate::{piped, pptl};
use pptl::{ErrorKind, Formula, LtlBlock, Syntax};

const MUTEX: &str = "--syntax spin fixtures/promela/mutex.pml";

#[track_caller]
fn assert_reads(spin: &str, ours: &str) {
    assert_eq!(Formula::parse_as(spin, Syntax::Spin).unwrap(), Formula::parse(ours).unwrap(), "{spin}");
}

#[test]
fn operators_group_as_in_spin() {
    for (spin, ours) in [
        ("a U b U c", "(a U b) U c"),
        ("a W b V c", "(a W b) R c"),
        ("a -> b -> c", "(a -> b) -> c"),
        ("a <-> b implies c", "(a <-> b) -> c"),
        ("a || b && c until d", "a | b & (c U d)"),
        ("[] a U ! b", "(G a) U !b"),
        ("always eventually next a equivalent b", "G F X a <-> b"),
        (r"a /\ b \/ skip && 0", "a & b | true & false"),
        ("!!a;", "!!a"),
    ] {
        assert_reads(spin, ours);
    }
}

#[test]
fn each_largest_expression_is_a_proposition() {
    for (spin, ours) in [
        ("[] (n<=1 && (n <= 1))", r#"G ("n <= 1" & "n <= 1")"#),
        ("a U b == 1", r#"a U "b == 1""#),
        ("!n == 1", r#""!n == 1""#),
        ("a | b", r#""a | b""#),
        ("<> ((a || b) != (n+1)*2)", r#"F "(a || b) != (n + 1) * 2""#),
        ("n - -1 > - -n", r#""n - -1 > - -n""#),
        ("P[0]@cs -> P[i+1]:s.f[2] == 'x'", r#""P[0]@cs" -> "P[i + 1]:s.f[2] == 'x'""#),
        ("q?[ack,eval(n)] U len(q)>0", r#""q?[ack, eval(n)]" U "len(q) > 0""#),
        ("[] c_expr { now.n >\n  0 }", r#"G "c_expr { now.n > 0 }""#),
        ("GFa && emp && F && more", r#""GFa" & "emp" & "F" & "more""#),
    ] {
        assert_reads(spin, ours);
    }
}

#[test]
fn macros_expand_as_text() {
    for (spin, ours) in [
        ("#define p x == 1\nltl { !p }", r#""!x == 1""#),
        ("#define leads(a, b) [] (a -> \\\n <> b)\nltl { leads(p, leads(q, r)) }", "G (p -> F G (q -> F r))"),
        ("#define p (q)\n#define q (p + 1)\n[] p", r#"G "p + 1""#),
        ("#define at(i) P@cs ## i\n#define f at\nf(1) U at", r#""P@cs1" U at"#),
        ("#define p a\nltl { p }\n#undef p\n#define p b", "a"),
        (
            "#define N 3\n#if N > 3\nltl { a }\n#elif defined(N) && !M\nltl { b }\n#else\nltl { c }\n#endif",
            "b",
        ),
        ("#ifdef A\n#ifndef B\nltl { a }\n#else\nltl { b }\n#endif\n#else\nltl { c }\n#endif", "c"),
        ("// ltl { a }\n/* ltl { b } */ init { printf(\"ltl { c } /*\") } ltl { d /* } */ }", "d"),
    ] {
        assert_reads(spin, ours);
    }
}

#[test]
fn a_file_is_preprocessed_as_by_gcc() {
    for (spin, ours) in [
        ("#ifdef __linux__\n#define K 1\n#else\n#define K 0\n#endif\nltl { [] (n <= K) }", r#"G "n <= 1""#),
        ("#if -1 > 0u && 'a' == 97 && __STDC_VERSION__ == 199901 ? 1 : 1 / 0\nltl { a }\n#endif", "a"),
        ("#define all(p, ...) p __VA_OPT__(&& __VA_ARGS__)\nltl { all(a) U all(b, c) }", "a U b & c"),
        (
            "#define N 2\nltl { []<>c_expr { now.n > N }<->n--N>0 }",
            r#"G F "c_expr { now.n > 2 }" <-> "n - -2 > 0""#,
        ),
        ("ltl { n == unix }", r#""n == 1""#),
        ("linux U unix /* no ltl block */", "linux U unix"),
        ("#define p linux\n[] p", "G linux"),
    ] {
        assert_reads(spin, ours);
    }
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("[] n <= 1", "[] (n <= 1)"),
        ("[] (n = 1)", "`==`"),
        ("G (p)", "`[]`"),
        ("ltl p { [] a", "never closed"),
        ("#if 1\nltl p { a }", "#endif"),
        ("#define f(a, b) a\nltl p { f(1) }", "takes 2"),
        ("active proctype P() { skip }", "no `ltl` block"),
    ] {
        piped("sat --syntax spin", text).refuses(2, cause);
    }
    assert!(piped("sat --syntax spin", "#include \"a.h\"\nltl { p }").err.contains("cpp"));
}

#[test]
fn each_block_is_a_formula() {
    let text = "ltl { a }\nltl bad { a U }\nltl { a && !a }";
    let names: Vec<String> = LtlBlock::read_all(text).unwrap().into_iter().map(|block| block.name).collect();
    assert_eq!(names, ["ltl_0", "bad", "ltl_1"]);
    for flags in ["", "-F -"] {
        let ran = piped(&format!("sat --syntax spin --json {flags}"), text);
        assert_eq!(ran.results(), ["satisfiable", "error", "unsatisfiable"]);
        assert_eq!(ran.json()[1]["claim"], "bad");
        ran.refuses(2, "<stdin>:2:15");
    }
}

#[test]
fn a_claim_holds_the_text_and_the_name() {
    let ran = pptl(&format!("translate --format never --negate --claim fair {MUTEX}"));
    assert!(ran.out.starts_with("never not_fair {") && ran.out.contains("!(P[0]@cs)"), "{}", ran.out);
    assert_eq!((ran.out.matches("never").count(), ran.err.as_str()), (1, ""));
    assert!(pptl(&format!("translate --format never {MUTEX}")).err.contains("--negate"));
    pptl(&format!("sat --claim other {MUTEX}")).refuses(2, "`safe`, `fair`");
}

#[test]
fn deep_and_growing_text_meets_a_limit() {
    let nested = |open: &str, close: &str, depth| format!("{}a{}", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("[]", ""), ("", " U a"), ("a[", "]"), ("-", "")] {
        assert!(Formula::parse_as(&nested(open, close, 20_000), Syntax::Spin).is_ok());
        let error = Formula::parse_as(&nested(open, close, 100_001), Syntax::Spin).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
    let doubling = format!("#define f(x) x ## x\n#define g(x) f(x)\n{}", nested("g(", ")", 60));
    assert_eq!(Formula::parse_as(&doubling, Syntax::Spin).unwrap_err().kind(), ErrorKind::Limit);
}
