//! What a verdict says beside its result word.

use crate::{piped, pptl};
use serde_json::json;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

fn program(body: &str) -> String {
    format!("typedef struct Node {{ struct Node *next; }} Node;\nint main() {{ Node *x, *t; {body} }}")
}

#[test]
fn too_few_cells_are_named() {
    for question in ["--cells 0 -f emp", "--cells 1 -f '!(x |-> 0 # y |-> 0)'"] {
        let ask = |flag| pptl(&format!("valid --alphabet equations {flag} {question}"));
        assert_eq!(ask("--json").json()[0]["bounded_by"], json!(["cells"]));
        assert!(ask("").out.contains("more cells might change this"));
    }
}

#[test]
fn a_failure_that_a_larger_future_could_save_is_not_settled() {
    for (flags, formula) in [
        ("--locations 2", "(exists u: X x = u & X y != u) & (exists u: X y = u) & X x != 0 & X y != 0"),
        ("", "F (alloc(x) & forall u: alloc(u) -> u = x)"),
        ("--locations 1", "F (x |-> 0 # y |-> 0)"),
        ("", "F exists u: p & u = x"),
    ] {
        let ran = piped(
            &format!("check --json --trace - {flags} -f '{formula}'"),
            r#"{"states": [{"x": 0, "y": 0}]}"#,
        );
        assert_eq!((ran.status, &ran.json()[0]["settled_at"]), (1, &json!(null)), "{formula}");
    }
}

#[test]
fn a_proposition_needs_no_location() {
    assert_eq!(pptl("sat --locations 0 -f 'p # q'").status, 0);
}

#[test]
fn a_quantifier_over_time_gets_its_locations_and_a_warning() {
    let ran = pptl("translate --json -f 'len(2) & G exists v: x = v & wX G x != v'");
    assert_eq!(ran.json()[0]["locations"], 5);
    assert!(ran.json()[0]["warnings"][0].as_str().unwrap().contains("N = 5 locations only"));
    assert_eq!(pptl("translate -f 'F ls(x, 0)'").err, "");
}

#[test]
fn verify_says_when_it_judged_no_run() {
    let long = program("for (int i = 0; i < 200; i++) { t = new(Node); t->next = x; x = t; } assert(0);");
    piped("verify - --locations 128", long.clone()).refuses(3, "no run fits in 128 locations");
    // Without the flag, the alarm of the proof leads to a search with more cells.
    assert!(piped("verify -", long).out.starts_with("fails - assertion"));
    let discarded = piped("verify - --json -f false", program("skip; assume(0);"));
    assert!(discarded.json()[0]["warnings"][0].as_str().unwrap().contains("discards every run"));
    piped("verify - --models infinite -f false", program("skip;")).refuses(0, "no infinite run");
}

#[test]
fn a_pipe_that_stays_open_gets_its_answer() {
    for (formulas, expected) in [
        (&["G !bad"][..], "fails"),
        (&["F (x = 2)"], "holds"),
        (&["G (bad -> F (x = 1 & x = 2))"], "fails"),
        (&["G forall v: x = v -> wX G (x = v)"], "fails"),
        (&["F bad", "G (x = 1)"], "holds fails"),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pptl"));
        command.args(["check", "--trace", "-"]).args(formulas.iter().flat_map(|formula| ["-f", formula]));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(b"bad,x\n0,1\n1,2\n").unwrap();
        let mut out = String::new();
        child.stdout.take().unwrap().read_to_string(&mut out).unwrap();
        child.wait().unwrap();
        let words: Vec<&str> = out.lines().map(|line| line.split(' ').next().unwrap()).collect();
        assert_eq!(words.join(" "), expected, "{formulas:?}");
    }
}

#[test]
fn a_terminal_shows_a_limit_once() {
    let line = format!("{} sat --max-states 10 -f 'len(1000)'", env!("CARGO_BIN_EXE_pptl"));
    let terminal = rexpect::spawn(&line, None).unwrap().exp_eof().unwrap();
    assert_eq!(terminal.matches("limit of 10 states").count(), 1, "{terminal}");
    assert!(terminal.contains("unknown"));
}
