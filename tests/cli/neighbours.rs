//! Other tools' text in the default syntax: spellings, warnings, the note, and refusals.

use crate::{piped, pptl};
use pptl::Formula;

#[test]
fn new_spellings_leave_old_formulas_alone() {
    for (text, plain) in [
        ("(a --> b) & (a ==> b) & (a <--> b) & (a ^ b)", "(a -> b) & (a -> b) & (a <-> b) & (a xor b)"),
        ("WX a", "wX a"),
        ("x |-> --> p", "(x |-> -) -> p"),
        ("x ~> -* emp", "alloc(x) # emp"),
        ("O U H & S * T & WX", r#""O" U "H" & "S" # "T" & "WX""#),
        ("let Y(p) = X p in Y(a)", "X a"),
    ] {
        assert_eq!(Formula::parse(text).unwrap(), Formula::parse(plain).unwrap());
    }
}

#[test]
fn a_warning_shows_the_other_reading() {
    for (text, reading) in [
        ("tt", "`true`"),
        ("G ff", "`false`"),
        ("F last", "`empty`"),
        ("x = nullptr", "`null`"),
        ("x |-> _", "`x |-> -`"),
        ("x' = x", "`next(x)`"),
        ("p -> p'", "`X p`"),
        ("X a & X[!] b", "`wX`"),
        ("a | b xor c", "parentheses"),
        ("a ^ (b) | c", "parentheses"),
        ("a\u{305}", "--syntax spot"),
        ("Grant", "`G rant`"),
        ("always req -> next ack", "`always (a -> b)`"),
    ] {
        let ran = piped("sat --json", text);
        let warnings = ran.json()[0]["warnings"].as_array().unwrap().clone();
        assert!(
            warnings.len() == 1 && warnings[0].as_str().unwrap().contains(reading),
            "{text}: {warnings:?}"
        );
    }
}

#[test]
fn plain_text_draws_no_warning() {
    for text in [
        r#""tt" & "last" & FULL & G_1"#,
        "let tt = true in tt",
        "always (a -> b) & ((always a) -> b) & (G a -> b)",
        "exists _: x |-> _",
        "h1 = h1' & x' = y",
        "last = x",
        "X[!] a & wX b",
        "(a | b) xor (c | d) xor a & b",
        "F empty",
    ] {
        assert_eq!(piped("sat", text).err, "", "{text}");
    }
}

#[test]
fn a_length_draws_a_warning_on_infinite_intervals() {
    for word in ["empty", "skip", "finite"] {
        piped("sat --models infinite", format!("G F {word}")).refuses(1, &format!("`\"{word}\"`"));
    }
    assert_eq!(piped("sat --models infinite", "(a & skip)*").err, "");
}

#[test]
fn a_note_tells_of_another_verdict_in_ltl() {
    for (command, status, other) in [
        ("sat -f 'X a <-> X !a'", 0, "`unsatisfiable`"),
        ("valid -f 'X true'", 1, "`valid`"),
        ("equiv -f '!X a' -f 'X !a'", 1, "`equivalent`"),
    ] {
        pptl(command).refuses(status, &format!("--models infinite, as in LTL, the answer is {other}"));
        assert_eq!(pptl(&format!("{command} --models all")).err, "");
    }
    assert_eq!(pptl("sat -f 'F a' -f 'wX false' -f 'F empty' -f 'emp & !X true'").err, "");
}

#[test]
fn a_refusal_names_the_construct_and_the_way_out() {
    for (text, cause) in [
        ("x |-> y -* emp", "magic wand"),
        ("emp −∗ emp", "magic wand"),
        ("{a;b}[]-> c", "--syntax spot"),
        ("a[*2]", "--syntax spot"),
        ("F[1..2] a", "`F[1:3] p`"),
        ("F[1.2] a", "`F[1:3] p`"),
        ("a R[1:2] b", "takes no bound"),
        ("byte n;\nltl p { [] a }", "--syntax spin"),
        ("a until b", "`U`"),
        ("eventually (a)", "`F`"),
        ("AG p", "CTL"),
        ("E[a U b]", "CTL"),
        ("a |=> b", "--syntax spot"),
        ("a T[1,2] b", "takes no bound"),
        ("bit a; ltl { a }", "--syntax spin"),
        ("G (flag == true)", "\"flag == true\""),
        ("x |-> y, z", "one value"),
        ("G (n > 0)", "\"n > 0\""),
        ("G(a -> count<=max U b)", "\"count<=max\""),
        ("F (x = y + 1)", "\"x = y + 1\""),
        ("G P[0]@cs", "\"P[0]@cs\""),
        ("preds(x) > 1", "`>=`"),
        ("x->next = y", "`x ~> y`"),
        ("G (q == p.next)", "`p ~> q`"),
        ("x |-> (y, z)", "one value"),
    ] {
        piped("sat", text).refuses(2, cause);
    }
}

#[test]
fn the_words_of_monitors_get_a_spelling_that_works() {
    for (flags, text, advice, mended) in [
        ("", "G (ack -> once(req))", "`O p`", "G (ack -> O req)"),
        ("", "G (ack -> once[0:3] req)", "`O[0:3] p`", "G (ack -> O[0:3] req)"),
        ("", "G (ack -> (not ack since req))", "`S`", "G (ack -> (not ack S req))"),
        ("", "G (ack -> prev req)", "`Y p`", "G (ack -> Y req)"),
        ("", "historically (ok)", "`H p`", "H (ok)"),
        ("", "never (a & b)", "`G !(p)`", "G !(a & b)"),
        ("", "G (req -> eventually! ack)", "`F p`, without", "G (req -> F ack)"),
        ("", "req until! ack", "`p U q`, without", "req U ack"),
        ("", "G (ack -> O[2:] req)", "`O[2:2] O p`", "G (ack -> O[2:2] O req)"),
        ("", "never {a}", "`G !(p)`", "G !(a)"),
        ("--syntax spot", "always {a} |=> {b}", "`G (...)`", "G ({a} |=> {b})"),
        ("--syntax spot", "never (a & b)", "`G !(...)`", "G !(a & b)"),
        ("--syntax spot", "a until b", "`W`", "a W b"),
    ] {
        crate::pptl(&format!("sat {flags} -f '{text}'")).refuses(2, advice);
        assert_eq!(crate::pptl(&format!("sat {flags} -f '{mended}'")).status, 0, "{mended}");
    }
    assert_eq!(crate::pptl("sat -f 'once & X since & never'").status, 0);
}

#[test]
fn a_past_formula_that_is_judged_in_the_first_state_draws_a_warning() {
    let check = |formula: &str| crate::piped(&format!("check --trace - -f '{formula}'"), "ok\n1\n0\n");
    for formula in ["H ok", "ok -> O ok", "H ok & F !ok"] {
        let ran = check(formula);
        assert!(
            ran.status == 0 && ran.err.contains("`fin(...)`") && ran.err.contains("`G (...)`"),
            "{formula}"
        );
    }
    for mended in ["fin(H ok)", "G (H ok)"] {
        let ran = check(mended);
        assert_eq!((ran.status, ran.err.as_str()), (1, ""));
    }
    assert!(
        crate::piped("verify - -f 'H l'", "int main(void) { l: skip; skip; }").err.contains("first state")
    );
    assert!(crate::pptl("sat --models finite -f 'LAST V ok'").err.contains("`empty`"));
}

#[test]
fn each_form_in_the_table_of_the_help_is_a_formula() {
    let help = crate::pptl("--help").out;
    let rows = help.split_once("Formulas:\n").unwrap().1.lines();
    let forms: Vec<&str> =
        rows.flat_map(|row| row.split("  ").map(str::trim).filter(|form| !form.is_empty()).skip(1)).collect();
    assert!(forms.len() > 40);
    for form in forms {
        assert_eq!(crate::pptl(&format!("explain --stage parsed -f '{form}'")).status, 0, "{form}");
    }
}
