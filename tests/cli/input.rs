//! Where formulas come from, and how they may be spelt.

use crate::{piped, pptl};

fn parsed(formula: &str) -> String {
    let ran = piped("explain --stage parsed", formula);
    assert_eq!(ran.status, 0, "{}", ran.err);
    ran.out.trim_end().to_owned()
}

#[test]
fn inputs_keep_the_order_of_the_command_line() {
    let ran = piped("sat --json -f a -F - fixtures/formulas/reversal.pptl -f d", "b\n\n// no\n# no\nc");
    let firsts: Vec<_> =
        ran.json().iter().map(|line| line["formula"].as_str().unwrap()[..1].to_owned()).collect();
    assert_eq!(firsts, ["a", "b", "c", "/", "d"]);
}

#[test]
fn an_error_in_a_list_names_its_line() {
    piped("sat -F -", "a\n\nb &\n").refuses(2, "<stdin>:3:4:");
}

#[test]
fn a_formula_in_place_of_a_file_suggests_the_flag() {
    pptl("sat 'F p'").refuses(2, "-f 'F p'");
    piped("sat", "F p\nG q\n").refuses(2, "use -F");
}

#[test]
fn every_spelling_is_read() {
    for (spellings, printed) in [
        ("~a,¬a,not a", "!a"),
        ("a && b,a /\\ b,a ∧ b,a and b", "a & b"),
        ("a || b,a \\/ b,a ∨ b,a or b", "a | b"),
        ("a => b,a → b", "a -> b"),
        ("a <=> b,a ↔ b", "a <-> b"),
        ("a ⊕ b", "a xor b"),
        ("○a,◯ a,() a,next a,X[!] a,Xa", "X a"),
        ("⊙ a", "wX a"),
        ("<>a,◇a,sometimes a", "F a"),
        ("[]a,□a,always a", "G a"),
        ("GFp0", "G F p0"),
        ("a V b", "a R b"),
        ("ε", "empty"),
        ("1,TRUE,True,⊤", "true"),
        ("0,FALSE,⊥", "false"),
        ("x == nil,x = null,x = NULL", "x = 0"),
        ("x ≠ y", "x != y"),
        ("x ↦ y", "x |-> y"),
        ("x ↪ y", "x ~> y"),
        ("♯x ≥ 2,#x >= 2", "preds(x) >= 2"),
        ("emp * emp,emp ∗ emp", "emp # emp"),
        ("∃ u. alloc(u)", "exists u: alloc(u)"),
        ("∀u: alloc(u)", "forall u: alloc(u)"),
        ("/* one */ a // two", "a"),
        ("\"len\",len", "len"),
    ] {
        for spelling in spellings.split(',') {
            assert_eq!(parsed(spelling), parsed(printed), "{spelling}");
        }
    }
}

#[test]
fn operators_bind_as_the_manual_says() {
    for (plain, bracketed) in [
        ("!a*", "!(a*)"),
        ("X x = 0", "X (x = 0)"),
        ("!emp # emp U a", "((!emp) # emp) U a"),
        ("a U b R c & d", "(a U (b R c)) & d"),
        ("a & b | c xor d", "((a & b) | c) xor d"),
        ("a xor b -> c <-> d", "(a xor b) -> (c <-> d)"),
        ("a | b ; c ; d", "(a | b) ; (c ; d)"),
        ("(a, b) prj X c & d", "((a, b) prj (X c)) & d"),
        ("a & exists u: x = u | b ; c", "a & (exists u: ((x = u | b) ; c))"),
        ("a* & b", "(a*) & b"),
    ] {
        assert_eq!(parsed(plain), parsed(bracketed));
    }
}

#[test]
fn an_abbreviation_captures_no_variable() {
    let formula = "let other(p) = exists u: u != p in forall u: other(u)";
    assert_eq!(piped("valid --locations 2", formula).status, 0);
}

#[test]
fn a_name_that_spot_would_split_draws_one_warning() {
    let ran = piped("sat", "Grant & X Grant & X0");
    assert_eq!((ran.status, ran.err.matches("warning").count()), (0, 1));
}
