//! Large inputs work, and those past a limit are refused.

use crate::{piped, pptl};

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect::<Vec<_>>().join(separator)
}

fn nested(depth: usize, open: &str, inside: &str, close: &str) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

/// Its automaton has over 2^40 states.
const HUGE: &str = "translate --models finite --deterministic -f 'true ; a & len(40)'";

#[test]
fn large_formulas_work() {
    let conjuncts = joined(25_000, " & ", |k| format!("p{k}"));
    for formula in
        [nested(5000, "(", "a", ")"), nested(5000, "X !(", "a", ")"), conjuncts, "len(100000)".into()]
    {
        for command in ["translate", "sat", "valid"] {
            let ran = piped(command, formula.as_str());
            assert_eq!(ran.status, i32::from(command == "valid"), "{command}: {}", ran.err);
        }
    }
}

#[test]
fn deep_nesting_is_refused() {
    piped("sat", nested(200_000, "(", "a", ")")).refuses(3, "limit of 100000 levels");
    piped("sat", nested(200_000, "!", "a", "")).refuses(3, "limit of 100000 levels");
    let program = format!("struct N {{ struct N *next; }}; int main() {}", nested(200_000, "{", "", "}"));
    piped("verify -", program).refuses(3, "limit");
    piped("check --trace - -f a", nested(200_000, "{\"witness\":", "{}", "}")).refuses(2, "limit");
}

#[test]
fn a_deep_label_is_read() {
    let label = nested(200_000, "!(", "0", ")");
    let hoa = format!("HOA: v1 Start: 0 AP: 1 \"a\" Acceptance: 0 t --BODY-- State: 0 [{label}] 0 --END--");
    assert_eq!(piped("emptiness", hoa).status, 0);
}

#[test]
fn abbreviations_that_double_are_refused() {
    let doubling = joined(60, " ", |k| format!("let f{}(p) = f{k}(f{k}(p)) in", k + 1));
    piped("sat", format!("let f0(p) = (p ; X p) in {doubling} f60(a)")).refuses(3, "limit");
}

#[test]
fn each_limit_stops_the_work_and_names_its_flag() {
    for (flag, value) in [("--timeout", "0.2"), ("--max-states", "1000"), ("--max-memory", "20M")] {
        let ran = pptl(&format!("{HUGE} {flag} {value}"));
        ran.refuses(3, flag);
        assert_eq!(ran.out, "");
    }
}

#[test]
fn many_cells_are_refused_as_equations() {
    pptl("translate --alphabet equations --locations 100 -f 'ls(x, 0)'").refuses(3, "--cells");
}

#[test]
fn the_sizes_that_a_header_claims_cost_nothing() {
    let hoa = "HOA: v1 States: 2000000000 Start: 1999999999 Acceptance: 2000000000 Inf(1999999999)
               --BODY-- State: 1999999999 [t] 1999999999 {1999999999} --END--";
    assert_eq!(piped("emptiness --max-memory 10M", hoa).status, 0);
    piped("emptiness", "HOA: v1 AP: 2000000000 \"a\" Acceptance: 0 t --BODY-- --END--")
        .refuses(2, "2000000000");
}

#[test]
fn sat_does_not_build_the_automaton() {
    let responses = joined(200, " & ", |k| format!("G (p{k} -> X F p{})", k + 1));
    assert_eq!(piped("sat --max-memory 500M", format!("p0 & {responses}")).status, 0);
    assert_eq!(
        piped("sat --max-memory 500M --models finite", format!("p0 & G !p200 & {responses}")).status,
        1
    );
}
