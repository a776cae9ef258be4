//! `--syntax spot`. `tests/peers` compares it with Spot itself.

use crate::piped;
use pptl::{Formula, Options, Syntax};

/// On finite and infinite intervals alike.
#[track_caller]
fn means(theirs: &str, ours: &str) {
    let read = Formula::parse_as(theirs, Syntax::Spot).unwrap();
    let verdict = pptl::equiv(&read, &Formula::parse(ours).unwrap(), &Options::default()).unwrap();
    assert!(verdict.answer.is_yes(), "{theirs} was read as {read}");
    assert_eq!(Formula::parse(&read.to_string()).unwrap().to_string(), read.to_string());
}

#[test]
fn names_and_precedence_are_spots() {
    means("GFack & Fskip & F1", r#"G F ack & F "skip" & "F1""#);
    means("p=0Uq=1", "!p U q");
    means("Up U P0.cs", r#"Up U "P0.cs""#);
    means("a | b xor c", "a | (b xor c)");
    means("a * b + c /* one /* two */ */", "a & b | c");
    means("□(a̅∨◇b) ∧ Ⓧc", "G (!a | F b) & X c");
    means("a & {b}[]-> c | d", "a & (b -> c | d)");
}

#[test]
fn nexts_are_weak_unless_marked() {
    means("X a", "wX a");
    means("X[2!] a", "X X a");
    means("F[1:2] a", "wX (a | wX a)");
    means("F[1:2!] a", "X (a | X a)");
    means("G[1:2!] a", "X (a & X a)");
    means("G[2:] a", "wX wX G a");
}

#[test]
fn the_empty_word_is_skipped_by_concatenation_and_matches_no_prefix() {
    means("{a[*]}!", "a");
    means("{[*0]}[]-> 0", "true");
    means("{a[*]}[]=> b", "b & !(a U (a & X !b))");
    means("{a[*];b[*]}<>-> c", "c M a | a U (c M b)");
    means("{a[*]:b}!", "b M a");
    means("{a[*] && b[*];c}!", "(a & b) U c");
    means("{{a;b} & c[*]}<>-> d", "a & X b & (X d | c & X (d M c))");
    means("{first_match(a[*]);b}!", "b");
}

#[test]
fn repetitions_become_stars() {
    means("{{a;b}[*];c}!", "(a & X (b & skip))* ; c");
    means("{{a;b}[:+]}<>-> c", "(a & X b & skip)+ ; c");
    means("{first_match([*];a)}[]-> b", "!a W (a & b)");
    means("{a[*2..3][:*1..2]}<>-> c", "a U[1:4] (a & c)");
    means("{a[*3][:*1..2]}<>-> c", "a U[2:2] (a & c) | a U[4:4] (a & c)");
    means("{a[->2]}!", "F (a & X F a)");
    means("{a ##[1:2] b}!", "a & F[1:2] b");
}

#[test]
fn a_weak_closure_needs_no_match_but_one_must_stay_possible() {
    means("{a[*];b}", "a W b");
    means("{a;b}", "a & wX b");
    means("{first_match(a[+];b)}", "a & wX (a W b)");
    means("{a[*];{b && !b}}", "false");
    means("{a[+] && {a[*];!a}}", "false");
    means("!{[*];a}", "false");
}

#[test]
fn the_count_of_a_boolean_stays_a_number() {
    let read = Formula::parse_as("{a[*1000000];b}!", Syntax::Spot).unwrap();
    assert_eq!(read.to_string(), "a U[1000000:1000000] b");
}

#[test]
fn models_are_infinite_unless_chosen() {
    assert_eq!(piped("sat --syntax spot --json", "X 0").results(), ["unsatisfiable"]);
    assert_eq!(piped("sat --syntax spot --json --models finite", "X 0").results(), ["satisfiable"]);
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, status, cause) in [
        ("a ; b", 2, "belongs in a SERE"),
        ("a []-> b", 2, "follows a SERE in braces"),
        ("{a -> {b;c}}!", 2, "must be a Boolean formula"),
        ("{a[*3..1]}!", 2, "ends before it starts"),
        ("{a;b", 2, "expected `}`"),
        ("F[2] a", 2, "take a range"),
        ("x = y", 2, "double quotes"),
        ("{{a;b}[*999999999]}!", 3, "with its SEREs written out"),
        ("{{!c}[*];a;{!c}[*30];b}", 3, "weak closure is too large"),
    ] {
        piped("sat --syntax spot", text).refuses(status, cause);
    }
}

#[test]
fn deep_nesting_is_read_or_reaches_a_limit() {
    for (before, open, close, after) in
        [("", "(", ")", ""), ("", "X", "", ""), ("{", "{", "}", "}"), ("{", "a;(", ")", "}!")]
    {
        let nested = |depth| format!("{before}{}a{}{after}", open.repeat(depth), close.repeat(depth));
        assert!(Formula::parse_as(&nested(20_000), Syntax::Spot).is_ok());
        piped("sat --syntax spot", nested(200_000)).refuses(3, "nests deeper");
    }
}
