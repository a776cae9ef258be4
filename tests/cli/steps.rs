//! `next(x)`, `stable` and `x |-> -`.

use crate::{lines, piped, pptl};

#[test]
fn evolutions_have_their_known_verdicts_and_translate() {
    for row in lines("fixtures/formulas/evolution.tsv") {
        let [verdict, models, locations, letters, formula] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let command = if verdict.ends_with("valid") { "valid" } else { "sat" };
        let locations = if locations == "-" { String::new() } else { format!("--locations {locations}") };
        let flags = format!("--models {models} {locations}");
        assert_eq!(piped(&format!("{command} --json {flags}"), formula).results(), [verdict], "{row}");
        if letters != "-" {
            let ran = piped(&format!("translate --letters {letters} {flags}"), formula);
            assert_eq!(ran.status, 0, "{row}\n{}", ran.err);
        }
    }
}

#[test]
fn the_term_next_takes_only_a_free_variable() {
    piped("sat", "exists v: next(v) = x").refuses(2, "`next` takes a free variable");
    piped("sat", "next(1) = x").refuses(2, "expected a variable");
    piped("sat", "x = next(next(x))").refuses(2, "expected a variable");
}

#[test]
fn next_before_a_formula_is_the_operator() {
    assert_eq!(pptl("equiv --json -f 'next (p)' -f 'X p'").results(), ["equivalent"]);
}

#[test]
fn an_abbreviation_may_be_named_stable() {
    let ran = pptl("equiv --json -f 'let stable(p) = G p in stable(a)' -f 'G a'");
    assert_eq!(ran.results(), ["equivalent"]);
}

#[test]
fn a_limit_names_the_costly_construct_and_what_to_try() {
    let ran = piped("valid --locations 12 --max-states 20", "(forall v: F (x = v)) -> inf");
    ran.refuses(3, "a quantifier over time");
    ran.refuses(3, "lower --locations");
}
