//! Propositions that compare a column with a number or a word.

use crate::{Ran, piped};
use pptl::{Monitor, Options, Trace};

const TABLE: &str = "event,top speed,ok\norder,0.5,1\npay,1.750,0\nsign off,1e+05,1.0\n";
const ROWS: [&str; 3] = [
    r#"{"event": "order", "top speed": 0.5, "ok": true}"#,
    r#"{"event": "pay", "top speed": 1.750, "ok": false}"#,
    r#"{"event": "sign off", "top speed": 1e+05, "ok": 1.0}"#,
];

fn check(formula: &str, trace: &str) -> Ran {
    piped(&format!("check --trace - -f {}", shlex::try_quote(formula).unwrap()), trace)
}

#[track_caller]
fn holds_in_silence(formula: &str, trace: &str) {
    let ran = check(formula, trace);
    assert_eq!((ran.status, &ran.err[..]), (0, ""), "{formula} on {trace}");
}

#[test]
fn each_relation_has_its_values_in_each_form() {
    for (name, values) in [
        ("top speed > 1.75", "001"),
        ("top speed>=1.75", "011"),
        ("top speed < 100000", "110"),
        ("top speed <= -1", "000"),
        ("1.75 > top speed", "100"),
        ("'top speed' = 1e5", "001"),
        ("top speed != .5", "011"),
        ("event == pay", "010"),
        ("pay != event", "101"),
        ("event = 'sign off'", "001"),
        ("sign off == event", "001"),
        ("ok == true", "101"),
        ("ok == 0", "010"),
    ] {
        let literal = |(at, value)| format!("X[{at}] {}\"{name}\"", if value == '1' { "" } else { "!" });
        let formula = values.chars().enumerate().map(literal).collect::<Vec<_>>().join(" & ");
        for trace in [TABLE, &ROWS.join("\n"), &format!("[{}]", ROWS.join(","))] {
            holds_in_silence(&formula, trace);
        }
        let mut monitor = Monitor::new(&formula.parse().unwrap(), &Options::default()).unwrap();
        let states = Trace::parse(TABLE).unwrap().states;
        let answers: Vec<_> = states.iter().map(|state| monitor.step(state).unwrap()).collect();
        assert_eq!(answers, [None, None, Some(true)], "{name}");
    }
}

#[test]
fn large_numbers_compare_exactly() {
    for (small, large) in
        [(1i128 << 53, (1i128 << 53) + 1), (1 << 70, (1 << 70) + 1), (-(1 << 70) - 1, -(1 << 70))]
    {
        for trace in [format!("n\n{large}\n"), format!("{{\"n\": {large}}}")] {
            holds_in_silence(&format!(r#""n > {small}" & "n == {large}" & "n != {small}""#), &trace);
        }
    }
}

#[test]
fn a_column_of_the_whole_name_wins() {
    holds_in_silence(r#"!"n > 0" & X "n > 0""#, "n,n > 0\n5,0\n0,1\n");
    holds_in_silence(r#"!"n != 0" & X "n != 0""#, r#"[{"props": []}, {"props": ["n != 0"]}]"#);
    holds_in_silence(r#"G (!err & "n > 0")"#, "n,err\n5,0\n");
    holds_in_silence("x = 100000 & p", "x,p\n1e+05,1.0\n");
}

#[test]
fn a_word_for_a_gap_can_be_asked_for() {
    holds_in_silence(r#""e == 'NA'" & X "e != NA""#, "e\nNA\nEU\n");
    check("G ok", "ok\nTRUE\nNA\n").refuses(2, " == true");
    assert_eq!(check(r#""ok == true" & X !"ok == true""#, "ok\nTRUE\nNA\n").status, 0);
}

#[test]
fn doubt_draws_a_warning() {
    for (formula, trace, warning) in [
        (r#"G !"event == Pay""#, TABLE, "no state has the word `Pay`"),
        (r#"X !"n > 0""#, "t,n\n0,1\n1,\n", "null or empty, first in state 1"),
        (r#"X "n != 1""#, "{\"n\": 1}\n{\"n\": null}", "null or empty"),
        (r#"!"n == 1""#, "n\nfast\n", "`n` is no number"),
        (r#"!"n > 1" & X "n > 1""#, "n\nNA\n2\n", "null or empty, first in state 0"),
        (r#"G !"n <= 1""#, "n\n2\nNaN\n#N/A\n", "null or empty, first in state 1"),
        (r#"G "e != null""#, "e\npay\nNA\n", r#"write `"e == 'NA'"`"#),
        (r#"G "ok != false""#, "ok\n1\nfailed\n", "no truth value, first in state 1"),
        (r#"!"m > 1""#, r#"{"n": 2}"#, "no state of the trace has `m`"),
        (r#"!"x > 1""#, r#"{"stack": {"x": 2}}"#, "only flat fields"),
        (r#"G !"n > 5""#, r#"{"props": ["a"]}"#, "no state of the trace has `n`"),
        (r#""n > 0.1""#, "n\n1.000000000000000056e-01\n", "may be 0.1 after rounding"),
        (r#""n > 123456789012""#, "n\n1.23457E+11\n", "after rounding"),
        (r#""n < 2""#, "t;n\n0;1,125\n", "may separate thousands"),
        (r#"G "n < 4""#, "t,n\n0,1\n1,2\n,3\n", "line 4 looks like a row of totals"),
        (r#"G "n < 4""#, "t,n\n0,1\n1,2\nMittel,1.5\n", "line 4 looks like a row of totals"),
        ("G !err", r#"[{"err": false}, {"err": null}]"#, "null or empty, first in state 1"),
        ("G !err", "t,err\n0,0\n1,\n", "null or empty, first in state 1"),
    ] {
        let ran = check(formula, trace);
        assert!(ran.status == 0 && ran.err.contains(warning), "{formula}: {}", ran.err);
    }
}

#[test]
fn the_advice_of_each_refusal_works() {
    for (formula, trace, cause, advised) in [
        ("n > 0", "n\n1\n", r#""n > 0""#, r#""n > 0""#),
        ("event", TABLE, r#""event == order""#, r#""event == order""#),
        ("F (event == pay)", TABLE, r#"quotes, as in `"event == pay"`"#, r#"F "event == pay""#),
        ("pay != e", r#"{"e": {"0": "pay"}}"#, r#"as in `"e == pay"`"#, r#""e == pay""#),
        (r#""e == pay""#, "e,pay\npay,3\n", r#""e == 'pay'""#, r#""e == 'pay'""#),
        (r#""event < pay""#, TABLE, "compare words with", r#"X !"event != pay""#),
        (r#""sped > 1""#, TABLE, "no column `sped`", r#"F "top speed > 1""#),
    ] {
        check(formula, trace).refuses(2, cause);
        holds_in_silence(advised, trace);
    }
    check(r#"G "n > 0""#, "t,n\n0,1\n1,fast\n").refuses(2, "1,fast");
    check(r#"G "n > 0""#, r#"[{"n": 1}, {"n": "fast"}]"#).refuses(2, "state 1: in the field `n`");
    check(r#""n == 1""#, "t\tn\n0\t1,000\n").refuses(2, "separator; write `1.000` or `1000`");
    check(r#""n <> 1""#, "n\n2\n").refuses(2, "a comparison has one of the signs");
}

#[test]
fn a_line_that_is_no_row_does_not_pass_for_a_word() {
    holds_in_silence(r#"empty & "e == pay""#, "| e | t |\n|---|---|\n| pay | 1 |\n");
    for (trace, warning) in [
        ("e\tt\n---\t---\npay\t1\n", "line 2 looks like a rule"),
        ("\u{feff}e,t\nship,1\n\u{feff}e,t\npay,2\n", "line 3 repeats the header"),
        ("e,t\nship,1\n\"e\", \"t\"\npay,2\n", "line 3 repeats the header"),
    ] {
        let ran = check(r#"F "e == pay""#, trace);
        assert!(ran.err.contains(warning), "{trace}{}", ran.err);
    }
}

#[test]
fn the_word_of_a_comparison_does_not_make_its_row_the_header() {
    holds_in_silence(r#"skip & "e == pay" & X "e != pay""#, "#id,e\na,pay\nb,ship\n");
    holds_in_silence(r#"skip & X "e == pay""#, "# e\nship\npay\n");
}

#[test]
fn a_compared_column_may_have_another_use_or_a_special_name() {
    assert_eq!(check(r#"G (ok xor "ok == null")"#, "t,ok\n0,1\n1,\n").status, 0);
    holds_in_silence(r#""heap == emp""#, "heap\nemp\n");
}

#[test]
fn a_point_among_decimal_commas_may_separate_thousands() {
    for trace in ["t;n\n0;999\n1;1.250\n", "t\tn\n0\t1.250\n1\t999,5\n"] {
        assert!(check(r#"G "n < 1000""#, trace).err.contains("may separate thousands"), "{trace}");
    }
    for trace in ["t,n\n0,1.250\n", "t;n\n0;1.250\n1;0.5\n"] {
        holds_in_silence(r#"G "n < 1000""#, trace);
    }
}

#[test]
fn a_field_is_null_where_it_is_lacking_even_in_the_first_state() {
    for trace in ["{}\n{\"e\": null}\n", r#"[{}, {"e": null}]"#] {
        holds_in_silence(r#"G "e == null""#, trace);
    }
    let ran = check(r#"!"e == null" & F "e == 1""#, "{\"props\": []}\n{\"e\": 1}");
    assert!(ran.status == 0 && ran.err.contains("state 0 has no flat field"), "{}", ran.err);
}

#[test]
fn the_place_of_a_run_can_be_compared() {
    let state = r#"{"props": [], "stack": {}, "heap": {}, "line": 3, "function": "main", "file": "a.h"}"#;
    holds_in_silence(r#""line == 3" & "line < 4" & "main == function" & "file == a.h""#, state);
}

#[test]
fn a_value_that_the_formula_misses_is_named() {
    for (formula, trace, warning) in [
        ("G !err", "{\"tags\": [], \"err\": false}\n{\"tags\": [], \"err\": {\"code\": 5}}", "reads `err`"),
        (r#"G "err == null""#, r#"[{"t": 0, "tags": [], "err": [1]}]"#, "reads `err`"),
        ("finite", r#"{"meta": {}, "states": [{}], "loop_start": 0}"#, "`meta`, `loop_start`"),
        ("!err", r#"{"stack": {"err": 1}}"#, "not as a proposition"),
        ("!err", r#"{"ints": {"err": 1}}"#, "not as a proposition"),
        (r#""event != pay""#, "pay,t\nship,1\n", "no column `event`"),
    ] {
        let ran = check(formula, trace);
        assert!(ran.status == 0 && ran.err.contains(warning), "{formula}: {}", ran.err);
    }
}

#[test]
fn numbers_that_are_certain_draw_no_warning() {
    holds_in_silence(r#""n == 1.125" & F "n == 0.5""#, "t;n\n0;1,125\n1;0,5\n");
    holds_in_silence(r#""n == '1,125'""#, "t;n\n0;1,125\n");
    holds_in_silence(r#"G "n > 0.1""#, "t,n\n0,2.000000000000000111e-01\n1,1.23457E+11\nx,1\n3,1\n");
    holds_in_silence(
        r#""n == inf" & "m < 0" & "s == Infinity_""#,
        r#"{"n": Infinity, "m": -Infinity, "s": "Infinity_"}"#,
    );
}
