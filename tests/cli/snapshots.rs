//! Output that must not change unnoticed. `cargo insta review` goes through the changes.

use crate::{formulas, piped, pptl};

fn assert_snapshot(name: &str, text: String) {
    insta::with_settings!({snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, text);
    });
}

/// Each case is the arguments and the standard input.
fn transcript<A: AsRef<str>, I: AsRef<str>>(cases: impl IntoIterator<Item = (A, I)>) -> String {
    let entry = |(arguments, input): (A, I)| {
        let ran = piped(arguments.as_ref(), input.as_ref());
        let shown: String = input.as_ref().lines().map(|line| format!("< {line}\n")).collect();
        format!("$ pptl {}\n{shown}{}{}status {}\n\n", arguments.as_ref(), ran.out, ran.err, ran.status)
    };
    cases.into_iter().map(entry).collect()
}

const FIXTURES: [&str; 4] = ["ltl", "intervals", "heaps", "paper"];

#[test]
fn automata() {
    for name in FIXTURES {
        assert_snapshot(
            &format!("automata_{name}"),
            pptl(&format!("translate -F fixtures/formulas/{name}.pptl")).out,
        );
    }
}

#[test]
fn verdicts() {
    for name in FIXTURES {
        let cases =
            formulas(name).into_iter().flat_map(|formula| [("sat", formula.clone()), ("valid", formula)]);
        assert_snapshot(&format!("verdicts_{name}"), transcript(cases));
    }
}

#[test]
fn sizes() {
    let shapes = ["infinite", "infinite --buchi", "all", "finite", "finite --deterministic"];
    let mut table = format!("states/edges for --models {}\n", shapes.join(", "));
    for formula in
        FIXTURES.into_iter().flat_map(formulas).flat_map(|formula| [format!("!({formula})"), formula])
    {
        for shape in shapes {
            let sizes = &piped(&format!("translate --json --models {shape}"), formula.as_str()).json()[0];
            table += &format!("{:8}", format!("{}/{}", sizes["states"], sizes["edges"]));
        }
        table += &format!("{formula}\n");
    }
    assert_snapshot("sizes", table);
}

#[test]
fn the_worked_examples_of_the_paper() {
    let stages = ["restricted", "isomorphic --alphabet equations"]
        .map(|stage| format!("explain --cells 2 --stage {stage}"));
    let worked = formulas("paper");
    let cases = worked[..3].iter().flat_map(|formula| stages.iter().map(move |stage| (stage, formula)));
    assert_snapshot("paper_translations", transcript(cases));
    let views = ["normal-form", "lnfg", "lnfg --format dot", "lnfg --alphabet equations --cells 2"];
    assert_snapshot(
        "paper_graph",
        transcript(views.map(|view| (format!("explain --stage {view}"), &worked[2]))),
    );
}

#[test]
fn formats() {
    let cases = [
        ("translate --models infinite --buchi", "G F a & G F b"),
        ("translate --models infinite --format never", "G (req -> F ls(x, 0))"),
        ("translate --models finite --deterministic", "true ; a & skip"),
        ("translate --format dot", "a U b"),
        ("translate --json", "a"),
        ("translate --alphabet equations --locations 1", "G (x |-> 0)"),
        ("sat --format dot", "G (ls(x, x) # y |-> x) & inf"),
        ("sat --json", "F ls(x, 0)"),
        ("equiv --json -F -", "X a\nwX a"),
        ("explain --stage lnfg", "G (len(2)* ; a)"),
        ("verify fixtures/programs/dispose_early.c", ""),
        ("verify --json fixtures/programs/drop_head.c", ""),
    ];
    assert_snapshot("formats", transcript(cases));
}

#[test]
fn errors_in_formulas() {
    let formulas = [
        "a &",
        "G (a ->\n  F b",
        "a b",
        "a ; b -> c",
        "a $ b",
        "\"open",
        "a /* open",
        "x & x = 0",
        "F a # emp",
        "ls(x)",
        "len(a)",
        "(a, b)",
        "exists: emp",
        "let f(p) = p in f(a, b)",
        "x = 99999999999999999999",
        "Greq",
    ];
    let flags = [
        ("sat --locations 2", "alloc(3)"),
        ("translate --deterministic --buchi", "F G a & inf"),
        ("translate --acceptance rabin", "a"),
        ("translate --syntax lbt", "U p0 b"),
        ("equiv", "a"),
        ("sat --json", "a U"),
    ];
    assert_snapshot(
        "errors_formulas",
        transcript(formulas.map(|formula| ("sat", formula)).into_iter().chain(flags)),
    );
}

#[test]
fn errors_in_traces() {
    let traces = [
        r#"{"states": []}"#,
        r#"{"states": [{"stack": {"x": 0}}], "loop": 1}"#,
        r#"{"states": [{"stack": {"x": 0}}, {}]}"#,
        r#"{"states": [{"stack": {"x": 3}}], "locations": 2}"#,
        r#"{"stack": {"x": 1, "x": 2}}"#,
        r#"{"stack": {"x": -1}}"#,
        r#"{"stack": {"x": 1}, "heap": {"0": 1}}"#,
        r#"{"stack": {"x": 0}, "hepa": {}}"#,
        "{\"stack\": {\"x\": 0}}\n{\"stack\": ",
        r#"{"result": "unsatisfiable"}"#,
    ];
    assert_snapshot(
        "errors_traces",
        transcript(traces.map(|trace| ("check --trace - -f 'G lseg(x, 0)'", trace))),
    );
}

#[test]
fn errors_in_automata() {
    let automata = [
        "HOA: v2",
        "HOA: v1 Start: 0 --BODY-- --END--",
        "HOA: v1 Start: 0&1 Acceptance: 0 t --BODY-- --END--",
        "HOA: v1 Start: 0 Acceptance: 0 t Colours: 3 --BODY-- --END--",
        "HOA: v1 Start: 0 Acceptance: 1 Inf(1) --BODY-- --END--",
        "HOA: v1 Start: 0 Acceptance: 0 t --BODY-- State: 0 [0] 0 --END--",
        "HOA: v1 Start: 0 Acceptance: 0 t --BODY-- State: 0 [t] 0",
    ];
    assert_snapshot("errors_automata", transcript(automata.map(|automaton| ("emptiness", automaton))));
}

#[test]
fn errors_in_programs() {
    let program =
        |body: &str| format!("struct N {{ struct N *next; }};\nint main() {{ N *x; int i;\n  {body}\n}}");
    let bodies = [
        "x = y;",
        "x = *x;",
        "x = NULL",
        "x->prev = x;",
        "_Complex double z;",
        "x = mmap(x, 8);",
        "goto end;",
        "break;",
    ];
    let properties = ["F done", "y = 0", "i = 0", "x = 1"]
        .map(|formula| (format!("verify - -f '{formula}'"), program("skip;")));
    let cases = bodies.map(|body| ("verify -".to_owned(), program(body))).into_iter().chain(properties);
    assert_snapshot("errors_programs", transcript(cases));
}
